"""Newton's iterations, which double the number of known terms with each step."""

from __future__ import annotations

from fractions import Fraction
from typing import TYPE_CHECKING

from bellpoly._types import Rational

if TYPE_CHECKING:
    from bellpoly.engines.series.arithmetic import Arithmetic, S


def binomial_series(ops: Arithmetic[S], x: S, r: Rational, terms: int) -> S:
    """(1 - X)^-r from y = (1 - X)^(-1/b), where b is r's denominator. Divides only by b."""
    ops.expect(8, terms)
    one, order = ops.constants([1]), r.denominator
    base, step = ops.join(one, ops.negate(x)), ops.constants([Fraction(-1, order)])
    y = one
    while len(y) < terms:  # y += y (1 - (1 - X) y^b) / b
        size = min(2 * len(y), terms)
        excess = ops.product(base[:size], ops.power(y, order, size), size)[len(y) :]
        y = ops.fit(ops.join(y, ops.scale(ops.product(y, excess, size - len(y)), step)), size)
    if r < 0:
        y = ops.product(base, ops.power(y, order - 1, terms) if order > 1 else one, terms)
    return ops.power(y, abs(r.numerator), terms)


def exp(ops: Arithmetic[S], x: S, terms: int) -> S:
    ops.expect(16, terms)
    reciprocals = ops.multiply(ops.inverse_factorials(1, terms - 1), ops.factorials(0, terms - 1))
    y = ops.constants([1])
    while len(y) < terms:  # y += y (X - log y)
        size = min(2 * len(y), terms)
        minus_log = ops.multiply(ops.log_derivative(ops.negate(y[1:]), size - 1), reciprocals)
        excess = ops.add(x[: size - 1], minus_log)[len(y) - 1 :]
        y = ops.fit(ops.join(y, ops.product(y, excess, size - len(y))), size)
    return y
