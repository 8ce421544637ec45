"""Complete polynomials and their inverse without factorials, one whole row of binomials at a time.

Y_(i+1) is the sum over j of C(i, j) x_(j+1) Y_(i-j). That takes n^2 steps, but never divides.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from bellpoly._series.arithmetic import Arithmetic, S


def _rows(ops: Arithmetic[S], n: int, width: int) -> Iterator[S]:
    ops.expect(n, max(width, n // 100) // 4 + 200)
    row, zero = ops.constants([1]), ops.zeros(1)
    for _ in range(n):
        yield row
        row = ops.add(row, ops.join(zero, row[: width - 1]))


def complete(ops: Arithmetic[S], x: S, n: int) -> S:
    """Y_0 ... Y_n"""
    y = ops.constants([1])
    for i, binomials in enumerate(_rows(ops, n, max(len(x), 1))):
        y = ops.join(y, ops.coefficient(ops.multiply(binomials, x), y, i))
    return y


def inverse_complete(ops: Arithmetic[S], y: S, n: int) -> S:
    """x_1 ... x_n, from Y_1 ... Y_n."""
    x, minus_y = ops.zeros(0), ops.negate(ops.join(ops.zeros(1), y))
    for i, binomials in enumerate(_rows(ops, n, n)):
        known = ops.coefficient(ops.multiply(binomials, x), minus_y, i)
        x = ops.join(x, ops.add(known, y[i : i + 1]))
    return x
