"""The inverse of a series under composition, from Lagrange's inversion formula."""

from fractions import Fraction

from bellpoly import _series as series
from bellpoly._choice import Algorithm
from bellpoly._series import Arithmetic, S
from bellpoly._series.baby_giant import diagonal_cost, diagonal_of_powers
from bellpoly._series.entrywise import unit_tail


def _by_powers(ops: Arithmetic[S], x: S, n: int, ordinary: bool) -> S:
    """The inverse of X has the coefficient [z^(k-1)] (z / X)^k / k at z^k."""
    h = series.rational_power(ops, series.divide_factorials(ops, x, 1, ordinary), -1, n)
    entries = diagonal_of_powers(ops, h, n, lambda k: k - 1)
    if ordinary:
        return ops.multiply(entries, ops.reciprocals(n))
    return series.times_factorials(ops, entries, 0)


def _by_row(ops: Arithmetic[S], x: S, n: int, ordinary: bool) -> S:
    """With F the inverse, [z^n] X^k is k / n times [z^(n-k)] (z / F)^n.

    So one row of ordinary Bell polynomials gives (z / F)^n, and F is a root of that.
    """
    row = series.row(ops, series.divide_factorials(ops, x, 1, ordinary), n, True)
    power = ops.every(ops.multiply(series.fit(ops, row, n), ops.reciprocals(n)), -1, -1)
    root = series.binomial_series(ops, unit_tail(ops, power, n), Fraction(1, n), n)
    return series.times_factorials(ops, ops.scale(root, ops.lead_power(x, -1)), 1, ordinary)


REVERT = Algorithm("lagrange", _by_powers, diagonal_cost)
REVERT_BY_ROW = Algorithm("bell_row", _by_row)
