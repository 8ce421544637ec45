"""Operations that reduce to simpler ones through their generating functions."""

from bellpoly import _series as series
from bellpoly._choice import Algorithm
from bellpoly._series import Arithmetic, S
from bellpoly._series.entrywise import unit_tail
from bellpoly._types import Rational


def _column(ops: Arithmetic[S], x: S, start: int, k: int, first: int, terms: int) -> S:
    """B(n, k) is n! / k! times the coefficient of z^n in (the sum of x_i z^i / i!)^k."""
    power = series.power(ops, series.divide_factorials(ops, x, start), k, terms, first)
    return ops.multiply(power, ops.factorials(k * start + first, len(power), over=k))


def _complete(ops: Arithmetic[S], x: S, first: int, n: int) -> S:
    """Y_n is n! times the coefficient of z^n in exp(the sum of x_i z^i / i!)."""
    exponential = series.exp(ops, series.divide_factorials(ops, x, 1), n + 1)
    return series.times_factorials(ops, exponential[first:], first)


def _inverse_complete(ops: Arithmetic[S], y: S, n: int) -> S:
    """x_n is n! times the coefficient of z^n in log(1 + the sum of y_i z^i / i!)."""
    minus_y = series.negate(ops, series.divide_factorials(ops, y, 1))
    derivative = series.log_derivative(ops, minus_y, n)
    return series.negate(ops, series.times_factorials(ops, derivative, 0))


def _log(ops: Arithmetic[S], x: S, terms: int) -> S:
    """The logarithm is the integral of its derivative."""
    derivative = series.log_derivative(ops, x, terms - 1)
    return series.negate(ops, ops.multiply(derivative, ops.reciprocals(len(derivative))))


def _rational_power(ops: Arithmetic[S], x: S, exponent: Rational, terms: int) -> S:
    """x^p is x[0]^p (1 - H)^p, where H has no constant term."""
    lead = ops.lead_power(x, exponent)
    return ops.scale(series.binomial_series(ops, unit_tail(ops, x, terms), -exponent, terms), lead)


COLUMN = Algorithm("power", _column)
COMPLETE = Algorithm("exponential", _complete)
INVERSE_COMPLETE = Algorithm("logarithm", _inverse_complete)
LOG = Algorithm("derivative", _log)
RATIONAL_POWER = Algorithm("binomial_series", _rational_power)
