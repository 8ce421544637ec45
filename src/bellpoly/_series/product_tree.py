"""The product of many series, the shortest two first, so that each product is balanced."""

from __future__ import annotations

import heapq
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, NamedTuple, TypeVar

if TYPE_CHECKING:
    from bellpoly._series.arithmetic import Arithmetic, S

T = TypeVar("T")


class Run(NamedTuple):
    """How one series holds several factors, end to end."""

    length: int  # of each
    power: int  # of each, at least 1


def shortest_first(factors: Iterable[T], size: Callable[[T], int], times: Callable[[T, T], T]) -> T:
    heap = [(size(factor), i, factor) for i, factor in enumerate(factors)]
    heapq.heapify(heap)
    while len(heap) > 1:
        (_, i, a), (_, _, b) = heapq.heappop(heap), heapq.heappop(heap)
        heapq.heappush(heap, (size(both := times(a, b)), i, both))
    return heap[0][2]


def product_of_all(ops: Arithmetic[S], runs: list[tuple[S, Run]], terms: int) -> S:
    weight = sum(len(x) // run.length * run.power for x, run in runs)

    def product(factors: Iterable[S]) -> S:
        return shortest_first(factors, len, lambda a, b: ops.product(a, b, terms, weight))

    def power(x: S, run: Run) -> S:
        base = product(x[i : i + min(run.length, terms)] for i in range(0, len(x), run.length))
        return base if run.power == 1 else ops.power(base, run.power, terms)

    return product(power(x, run) for x, run in runs)
