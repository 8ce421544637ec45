"""Partial Bell polynomials, and sums of them, by the classical recurrence, which never divides."""

from collections import deque
from collections.abc import Iterator
from math import comb, factorial, perm

from bellpoly import _series as series
from bellpoly._choice import Algorithm, Cost, always
from bellpoly._limits import as_float
from bellpoly._series.addition_chain import follow_chain
from bellpoly._series.arithmetic import scalar_cost
from bellpoly._series.list_arithmetic import ListArithmetic, T


def _columns(
    ops: ListArithmetic[T], x: list[T], start: int, highest: int, terms: int, shrink: int
) -> Iterator[list[T]]:
    """Yield the columns 1 ... highest, where x[0] is x_start. Each has `shrink` fewer terms."""
    column = x[:terms]
    yield column
    # B(n, k) is the sum over i of C(n - 1, i - 1) x_i B(n - i, k - 1).
    for k in range(2, highest + 1):
        terms -= shrink
        previous, column = column, []
        for j in range(min(terms, len(previous) + len(x) - 1)):
            parts = range(max(0, j - len(previous) + 1), min(j + 1, len(x)))
            n = k * start + j
            column.append(
                ops.total(x[i] * comb(n - 1, start + i - 1) * previous[j - i] for i in parts)
            )
        yield column


def _operations(columns: int, x: list[T], terms: int) -> float:
    return as_float(columns) * terms * min(len(x), terms) / 2


def _column(
    ops: ListArithmetic[T], x: list[T], start: int, k: int, first: int, terms: int
) -> list[T]:
    return deque(_columns(ops, x, start, k, terms, 0), 1)[0][first:]


def _near_diagonal(
    ops: ListArithmetic[T], x: list[T], start: int, k: int, first: int, terms: int
) -> list[T]:
    """Return a column with fewer than k terms, in a time that does not grow with k.

    Most of the k sets then have the least size, so the sum runs over the number r of larger ones.
    """
    larger = [ops.constants([1]), *_columns(ops, x[1:], start + 1, terms - 1, terms - 1, 1)]
    power = follow_chain(x[0], k - terms + 1, lambda a, b, _: a * b)
    parts = []
    for r in reversed(range(terms)):
        least = k - r
        splits = perm(least * start, least * (start - 1)) // factorial(start) ** least
        ways = ops.constants(splits * comb(k * start + j, r * start + j) for j in range(r, terms))
        parts.append(series.fit(ops, ops.scale(ops.multiply(larger[r], ways), [power]), terms, r))
        power = power * x[0]
    return ops.add(*parts)[first:]


def _near_diagonal_cost(
    ops: ListArithmetic[T], x: list[T], start: int, k: int, first: int, terms: int
) -> Cost:
    return scalar_cost(_operations(terms, x, terms) + as_float(k * (start - 1)) ** 2 / 100)


def _table(ops: ListArithmetic[T], x: list[T], n: int, _: bool) -> list[list[T]]:
    return list(_columns(ops, x, 1, n, n, 1))


def _row(ops: ListArithmetic[T], x: list[T], n: int, ordinary: bool) -> list[T]:
    columns = series.table(ops, x, n, ordinary)
    return [series.fit(ops, column, n - k)[-1] for k, column in enumerate(columns)]


def _compose(ops: ListArithmetic[T], f: list[T], x: list[T], n: int, ordinary: bool) -> list[T]:
    columns = series.table(ops, x, n, ordinary)[: len(f)]
    terms = (series.fit(ops, ops.scale(c, [f[k]]), n, k) for k, c in enumerate(columns))
    return ops.add([], *terms)


def _revert(ops: ListArithmetic[T], x: list[T], n: int, ordinary: bool) -> list[T]:
    columns = [series.fit(ops, column, n) for column in series.table(ops, x, n, ordinary)]
    f = ops.lead_power(x, -1)
    scale = f[0]
    # The sum over k of f_k B(i, k) is zero for i > 1. Solving it for f_i inverts only x_1.
    for i in range(1, n):
        scale = scale * f[0]
        known = ops.total(f[k] * columns[k][i - k] for k in range(i))
        f.append(ops.total([known * scale * -1]))
    return f


COLUMN = Algorithm(
    "recurrence",
    _column,
    lambda ops, x, start, k, first, terms: scalar_cost(_operations(k, x, terms)),
)
COLUMN_NEAR_DIAGONAL = Algorithm(
    "near_diagonal",
    _near_diagonal,
    _near_diagonal_cost,
    applies=lambda ops, x, start, k, first, terms: k > terms,
    cutoff=always,
)
TABLE = Algorithm(
    "recurrence",
    _table,
    lambda ops, x, n, ordinary: scalar_cost(_operations(n, x, n)),
    applies=lambda ops, x, n, ordinary: not ordinary,
    cutoff=always,
)
ROW = Algorithm("table", _row)
COMPOSE = Algorithm("table", _compose)
REVERT = Algorithm("table", _revert)
