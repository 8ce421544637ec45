"""Runs the printed methods as a formula, so that they work on every number type."""

from collections.abc import Callable
from dataclasses import replace

from bellpoly import _costs
from bellpoly import _series as series
from bellpoly._limits import as_float, require
from bellpoly._paper.convolution import convolution
from bellpoly._paper.counts import METHODS, operation_count
from bellpoly._paper.factored import shifted
from bellpoly._paper.recurrence import recurrence
from bellpoly._series import Arithmetic, Formula, S
from bellpoly._types import Divisible, Number

Indices = Callable[[int, int], list[tuple[int, int]]]


def entry_indices(n: int, k: int) -> list[tuple[int, int]]:
    return [(n, k)]


def column_indices(n: int, k: int) -> list[tuple[int, int]]:
    return [(i, k) for i in range(n + 1)]


def row_indices(n: int, _: int) -> list[tuple[int, int]]:
    return [(n, j) for j in range(n + 1)]


def table_indices(n: int, _: int) -> list[tuple[int, int]]:
    return [(i, j) for j in range(n + 1) for i in range(n + 1)]


def by_method(
    formula: Formula, method: str, ordinary: bool, indices: Indices, n: int, k: int
) -> Formula:
    """Return a formula with the same results, each from its own run of a method of the paper."""
    if method not in METHODS:
        raise ValueError(f"method must be auto, {', '.join(METHODS)}; not {method!r}")
    remedy = 'use method="auto"'
    require(100 * n + (0 if ordinary else as_float(n) ** 2 * n.bit_length() / 16), 0, remedy)
    operations = 0
    for i, j in indices(n, k):
        operations += operation_count(i, j, method) if 1 <= j <= i else 1
        require(0, operations * _costs.SCALAR_SECONDS, remedy)
    parameters = (method, bool(ordinary), indices, n, k, formula.shape == "scalar")
    return replace(formula, function=_by_paper, parameters=parameters)


def _by_paper(
    ops: Arithmetic[S],
    count: int,
    method: str,
    ordinary: bool,
    indices: Indices,
    n: int,
    k: int,
    summed: bool,
    x: S,
) -> S:
    n0 = ops.leading_zeros(x) if method == "shifted" else 0

    def on_numbers(numbers: list[Divisible]) -> list[Number]:
        zero, one, *values = numbers

        def entry(i: int, j: int) -> Number:
            if not 1 <= j <= i:
                return one if i == j else zero
            arguments = (i, j, [zero, *values[: i - j + 1]], ordinary, 1)
            if method in ("factored", "shifted"):
                return shifted(*arguments, n0)
            return (recurrence if method == "recurrence" else convolution)(*arguments)

        entries = [entry(i, j) for i, j in indices(n, k)[: None if summed else count]]
        return [sum(entries[1:], entries[0])] if summed else entries

    return ops.with_entries(ops.join(ops.constants([0, 1]), series.fit(ops, x, n)), on_numbers)
