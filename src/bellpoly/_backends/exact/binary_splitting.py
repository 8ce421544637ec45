"""One distant term of a short linear recurrence, from a balanced product of its steps' matrices.

The numbers grow with each step. Multiplying matrices of equal size lets FLINT's fast products work,
where the recurrence itself would always multiply a long number by a short one.
"""

from collections.abc import Callable
from functools import reduce
from math import comb, log2
from operator import add, mul
from typing import Any

from flint import fmpz

from bellpoly import _costs
from bellpoly._limits import as_float

# For a range of j, this gives the lists of c_1(j), ..., c_L(j) in the recurrence
# G_j = c_1(j) G_(j-1) + ... + c_L(j) G_(j-L).
Steps = Callable[[range], list[list[int]]]
# Several matrices are multiplied at once, so each entry is a list with a number for each matrix.
_Matrices = list[list[list[Any]]]

_AT_ONCE = 2**13  # The matrices of this many steps are held in memory together.


def splitting_seconds(order: int, steps: int, bits: float) -> float:
    """Estimate the time for a recurrence whose coefficients have about `bits` bits."""
    size = as_float(steps)
    on_levels = bits * log2(size + 2) ** 2 / 8 * _costs.SPLITTING_BIT_SECONDS
    return 1e-4 + order**3 * size * (_costs.SCALAR_SECONDS / 5 + on_levels * 8)


def _times(later: _Matrices, earlier: _Matrices) -> _Matrices:
    def dots(row: list[list[Any]], column: tuple[list[Any], ...]) -> list[Any]:
        first, *rest = (map(mul, a, b) for a, b in zip(row, column))
        return list(reduce(lambda total, term: map(add, total, term), rest, first))

    return [[dots(row, column) for column in zip(*earlier)] for row in later]


def _product(steps: Steps, span: range, rows: int, columns: int) -> _Matrices:
    """Return the first rows and columns of the product of these steps' matrices."""
    if len(span) > _AT_ONCE:
        half = (len(span) // 2 + _AT_ONCE - 1) // _AT_ONCE * _AT_ONCE
        later, earlier = (
            _product(steps, span[half:], rows, 99),
            _product(steps, span[:half], 99, columns),
        )
        return _times(later, earlier)
    first = steps(span)
    count, order = len(span), len(first)
    level: _Matrices = [
        first,
        *([[int(i == j)] * count for j in range(order)] for i in range(order - 1)),
    ]
    while count > 1:
        if count % 2:
            level = [[[*e, int(i == j)] for j, e in enumerate(row)] for i, row in enumerate(level)]
        count = (count + 1) // 2
        level = _times(*([[e[parity::2] for e in row] for row in level] for parity in (1, 0)))
        if type(level[0][0][0]) is int and level[0][0][0].bit_length() > 300:
            level = [[list(map(fmpz, e)) for e in row] for row in level]
    return [row[:columns] for row in level[:rows]]


def last_term(steps: Steps, n: int) -> fmpz:
    """Return G_n, where G_0 is 1 and the terms before it are zero."""
    return fmpz(_product(steps, range(1, n + 1), 1, 1)[0][0][0]) if n else fmpz(1)


def power_coefficient(h: list[int], k: int, n: int) -> fmpz:
    """Return the coefficient g_n of h^k, times h[0]^(n - k).

    j h_0 g_j is the sum over i of ((k + 1) i - j) h_i g_(j-i). With G_j = j! h_0^(j-k) g_j, that
    recurrence has integer coefficients.
    """

    def steps(span: range) -> list[list[int]]:
        rows, falling = [], [1] * len(span)
        for i, value in enumerate(h[1:], 1):
            weight, top = value * h[0] ** (i - 1), (k + 1) * i
            rows.append([(top - j) * weight * f for j, f in zip(span, falling)])
            falling = [f * (j - i) for j, f in zip(span, falling)] if i + 1 < len(h) else []
        return rows

    return last_term(steps, n) // fmpz(1).rising(n)


def complete_value(x: list[int], n: int) -> fmpz:
    """Return the complete polynomial Y_n. Y_j is the sum over i of C(j - 1, i) x[i] Y_(j-1-i)."""
    return last_term(lambda span: [[comb(j - 1, i) * v for j in span] for i, v in enumerate(x)], n)
