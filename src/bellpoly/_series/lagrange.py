"""Lagrange's inversion: the inverse of X has the coefficient [z^(k-1)] (z / X)^k / k at z^k."""

from __future__ import annotations

from fractions import Fraction
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from bellpoly._series.arithmetic import Arithmetic, S


def revert(ops: Arithmetic[S], x: S, n: int, ordinary: bool) -> S:
    h = ops.rational_power(ops.divide_factorials(x[:n], 1, ordinary), -1, n)
    entries = ops.diagonal_of_powers(h, n, lambda k: k - 1)
    if ordinary:
        return ops.multiply(entries, ops.naturals(n, inverse=True))
    return ops.times_factorials(entries, 0)


def revert_by_row(ops: Arithmetic[S], x: S, n: int, ordinary: bool) -> S:
    """The other way round: with F the inverse, [z^n] X^k is k / n times [z^(n-k)] (z / F)^n."""
    row = ops.row(ops.divide_factorials(x[:n], 1, ordinary), n, True)
    power = ops.every(ops.multiply(ops.fit(row, n), ops.naturals(n, inverse=True)), -1, -1)
    rest = ops.scale(power[1:], ops.negate(ops.lead_power(power, -1)))
    series = ops.scale(ops.binomial_series(rest, Fraction(1, n), n), ops.lead_power(x, -1))
    return ops.times_factorials(series, 1, ordinary)
