"""Newton's iterations, which double the number of correct terms with each step."""

from fractions import Fraction

from bellpoly import _series as series
from bellpoly._choice import Algorithm, Cost
from bellpoly._series import Arithmetic, S
from bellpoly._types import Rational


def sizes(terms: int) -> list[int]:
    """Return lengths from 2 up to `terms`, each at most twice the one before."""
    return [*sizes((terms + 1) // 2), terms] if terms > 1 else []


def _longer_inverse(ops: Arithmetic[S], a: S, w: S, size: int) -> S:
    """Improve w = 1 / a by the step w += w (1 - a w)."""
    excess = series.product(ops, a[:size], w, size, first=len(w))
    more = series.negate(ops, series.product(ops, w, excess, size - len(w)))
    return series.fit(ops, ops.join(w, more), size)


def _reciprocal(ops: Arithmetic[S], x: S, terms: int, first: int) -> S:
    result = ops.constants([1])
    base = ops.join(result, series.negate(ops, x))
    for size in sizes(terms):
        result = _longer_inverse(ops, base, result, size)
    return result[first:]


def _exp_of_integral(ops: Arithmetic[S], derivative: S, terms: int) -> S:
    """Return the y with y' = derivative y and y_0 = 1.

    If g agrees with y in m terms, then y / g is 1 plus the integral of (derivative g - g') / g, to
    2 m terms.
    """
    reciprocals = ops.reciprocals(terms - 1)
    y = inverse = ops.constants([1])
    for size in sizes(terms):
        known = len(y)
        excess = series.product(ops, derivative[: size - 1], y, size - 1, first=known - 1)
        quotient = series.product(ops, excess, inverse, size - known)
        integral = ops.multiply(quotient, reciprocals[known - 1 :])
        y = series.fit(ops, ops.join(y, series.product(ops, y, integral, size - known)), size)
        if size < terms:
            inverse = _longer_inverse(ops, y, inverse, size)
    return y


def _exp(ops: Arithmetic[S], x: S, terms: int) -> S:
    return _exp_of_integral(ops, ops.multiply(x, series.naturals(ops, len(x))), terms)


def binomial_by_logarithm(ops: Arithmetic[S], x: S, r: Rational, terms: int) -> S:
    """Return (1 - X)^-r as exp(-r log(1 - X)), which divides by every index."""
    derivative = ops.scale(series.log_derivative(ops, x, terms - 1), ops.constants([r]))
    return _exp_of_integral(ops, derivative, terms)


def _binomial_by_root(ops: Arithmetic[S], x: S, r: Rational, terms: int) -> S:
    """Return (1 - X)^-r from y = (1 - X)^(-1/b), which divides only by r's denominator b."""
    one, order = ops.constants([1]), r.denominator
    base, step = ops.join(one, series.negate(ops, x)), ops.constants([Fraction(-1, order)])
    y = one
    # Each step is y += y (1 - (1 - X) y^b) / b.
    for size in sizes(terms):
        excess = series.product(
            ops, base[:size], series.power(ops, y, order, size), size, first=len(y)
        )
        change = ops.scale(series.product(ops, y, excess, size - len(y)), step)
        y = series.fit(ops, ops.join(y, change), size)
    if r < 0:  # (1 - X)^(1/b) is (1 - X) y^(b - 1).
        rest = series.power(ops, y, order - 1, terms) if order > 1 else one
        y = series.product(ops, base, rest, terms)
    return series.power(ops, y, abs(r.numerator), terms)


def _reciprocal_cost(ops: Arithmetic[S], x: S, terms: int, _: int) -> Cost:
    return ops.product_cost(3, terms)


def _exp_cost(ops: Arithmetic[S], x: S, terms: int) -> Cost:
    return ops.product_cost(8, terms)


def _binomial_cost(ops: Arithmetic[S], x: S, r: Rational, terms: int) -> Cost:
    return ops.product_cost(8, terms)


RECIPROCAL = Algorithm("newton", _reciprocal, _reciprocal_cost)
EXP = Algorithm("newton", _exp, _exp_cost)
BINOMIAL_BY_LOGARITHM = Algorithm("logarithm", binomial_by_logarithm, _binomial_cost)
BINOMIAL_BY_ROOT = Algorithm("newton_root", _binomial_by_root, _binomial_cost)
