"""Newton's iterations, which double the number of known terms with each step."""

from __future__ import annotations

from fractions import Fraction
from typing import TYPE_CHECKING

from bellpoly._types import Rational

if TYPE_CHECKING:
    from bellpoly._series.arithmetic import Arithmetic, S


def sizes(terms: int) -> list[int]:
    """From 2 up, each at most twice the one before."""
    return [*sizes((terms + 1) // 2), terms] if terms > 1 else []


def _longer_inverse(ops: Arithmetic[S], series: S, inverse: S, size: int) -> S:
    """w += w (1 - series w)"""
    excess = ops.middle(series, inverse, len(inverse), size)
    more = ops.negate(ops.product(inverse, excess, size - len(inverse)))
    return ops.fit(ops.join(inverse, more), size)


def inverse(ops: Arithmetic[S], x: S, terms: int) -> S:
    """1 / (1 - X), without dividing."""
    ops.expect(3, terms)
    result = ops.constants([1])
    base = ops.join(result, ops.negate(x[:terms]))
    for size in sizes(terms):
        result = _longer_inverse(ops, base, result, size)
    return result


def exp_of_integral(ops: Arithmetic[S], derivative: S, terms: int) -> S:
    """The y with y' = derivative y and y_0 = 1. If a guess g is right to m terms, then
    y / g is 1 plus the integral of (derivative g - g') / g, to 2 m terms."""
    ops.expect(8, terms)
    reciprocals = ops.naturals(terms - 1, inverse=True)
    y = w = ops.constants([1])  # w is 1 / y
    for size in sizes(terms):
        known = len(y)
        quotient = ops.product(ops.middle(derivative, y, known - 1, size - 1), w, size - known)
        integral = ops.multiply(quotient, reciprocals[known - 1 :])
        y = ops.fit(ops.join(y, ops.product(y, integral, size - known)), size)
        w = _longer_inverse(ops, y, w, size) if size < terms else w
    return y


def exp(ops: Arithmetic[S], x: S, terms: int) -> S:
    return exp_of_integral(ops, ops.multiply(x, ops.naturals(len(x))), terms)


def power_by_logarithm(ops: Arithmetic[S], x: S, r: Rational, terms: int) -> S:
    """(1 - X)^-r, dividing by the indices."""
    derivative = ops.scale(ops.log_derivative(x, terms - 1), ops.constants([r]))
    return exp_of_integral(ops, derivative, terms)


def power_by_root(ops: Arithmetic[S], x: S, r: Rational, terms: int) -> S:
    """(1 - X)^-r from y = (1 - X)^(-1/b), where b is r's denominator. Divides only by b."""
    ops.expect(8, terms)
    one, order = ops.constants([1]), r.denominator
    base, step = ops.join(one, ops.negate(x)), ops.constants([Fraction(-1, order)])
    y = one
    for size in sizes(terms):  # y += y (1 - (1 - X) y^b) / b
        excess = ops.middle(base, ops.power(y, order, size), len(y), size)
        y = ops.fit(ops.join(y, ops.scale(ops.product(y, excess, size - len(y)), step)), size)
    if r < 0:
        y = ops.product(base, ops.power(y, order - 1, terms) if order > 1 else one, terms)
    return ops.power(y, abs(r.numerator), terms)
