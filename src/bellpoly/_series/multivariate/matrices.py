"""Inverses of square matrices, which are stored as flat lists of their rows."""

from math import isqrt
from operator import mul
from typing import Any

from flint import fmpq, fmpq_mat

from bellpoly._series.list_arithmetic import ListArithmetic, T


def singular(qualifier: str = "") -> ValueError:
    return ValueError(
        f"the Jacobian of g, the matrix of its first derivatives, is singular{qualifier}, so the "
        "inverse map has no derivatives"
    )


def rational_inverse(entries: list[Any]) -> list[fmpq]:
    side = isqrt(len(entries))
    try:
        return list(fmpq_mat(side, side, entries).inv().entries())
    except ZeroDivisionError:
        raise singular() from None


def adjugate(ops: ListArithmetic[T], entries: list[T]) -> tuple[list[T], T]:
    """Return the adjugate and the determinant, or both negated, by Berkowitz's method."""
    side = isqrt(len(entries))
    rows = [entries[i * side : (i + 1) * side] for i in range(side)]

    def dot(a: list[T], b: list[T]) -> T:
        return ops.total(map(mul, a, b))

    # The characteristic polynomial of each leading block follows from that of the one before.
    polynomial = ops.constants([1])
    for k, row in enumerate(rows):
        factor, column = [ops.constant(1), row[k] * -1], [above[k] for above in rows[:k]]
        for _ in range(k):
            factor.append(dot(row, column) * -1)
            column = [dot(above, column) for above in rows[:k]]
        polynomial = [ops.coefficient(factor, polynomial, n)[0] for n in range(k + 2)]
    # By Cayley and Hamilton, the matrix times this sum is minus the constant term.
    columns = [ops.constants(int(i == j) for i in range(side)) for j in range(side)]
    for coefficient in polynomial[1:-1]:
        columns = [[dot(row, column) for row in rows] for column in columns]
        for j, column in enumerate(columns):
            column[j] = ops.total([column[j], coefficient])
    return [column[i] for i in range(side) for column in columns], ops.total([polynomial[-1] * -1])
