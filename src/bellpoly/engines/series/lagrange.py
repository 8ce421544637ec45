"""Lagrange's inversion: the inverse of X has the coefficient [z^(k-1)] (z / X)^k / k at z^k."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from bellpoly.engines.series.arithmetic import Arithmetic, S


def revert(ops: Arithmetic[S], x: S, n: int, ordinary: bool) -> S:
    h = ops.rational_power(ops.divide_factorials(x[:n], 1, ordinary), -1, n)
    entries = ops.diagonal_of_powers(h, n, lambda k: k - 1)
    if ordinary:
        return ops.multiply(entries, ops.naturals(n, inverse=True))
    return ops.times_factorials(entries, 0)
