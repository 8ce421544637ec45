"""The product of many series. The shortest two go first, so that each product is balanced."""

import heapq
from collections.abc import Callable, Iterable
from typing import TypeVar

from bellpoly import _series as series
from bellpoly._choice import Algorithm
from bellpoly._series import Arithmetic, S
from bellpoly._series.operations import Run

T = TypeVar("T")


def shortest_first(factors: Iterable[T], size: Callable[[T], int], times: Callable[[T, T], T]) -> T:
    heap = [(size(factor), i, factor) for i, factor in enumerate(factors)]
    heapq.heapify(heap)
    while len(heap) > 1:
        (_, i, a), (_, _, b) = heapq.heappop(heap), heapq.heappop(heap)
        heapq.heappush(heap, (size(both := times(a, b)), i, both))
    return heap[0][2]


def _product_of_all(ops: Arithmetic[S], runs: list[tuple[S, Run]], terms: int) -> S:
    weight = sum(len(x) // run.length * run.power for x, run in runs)

    def product(factors: Iterable[S]) -> S:
        return shortest_first(factors, len, lambda a, b: series.product(ops, a, b, terms, weight))

    def power(x: S, run: Run) -> S:
        base = product(x[i : i + min(run.length, terms)] for i in range(0, len(x), run.length))
        return series.power(ops, base, run.power, terms)

    return product(power(x, run) for x, run in runs)


PRODUCT_OF_ALL = Algorithm("product_tree", _product_of_all)
