"""Products and whole powers of tables."""

from dataclasses import dataclass
from math import comb, prod
from typing import Generic

import numpy as np

from bellpoly import _costs
from bellpoly import _series as series
from bellpoly._limits import as_float, require
from bellpoly._series.addition_chain import chain_for, follow_chain
from bellpoly._series.arithmetic import Arithmetic, S
from bellpoly._series.multivariate.layout import REMEDY, Layout, distinct_rows
from bellpoly._series.multivariate.tasks import Task, product_task
from bellpoly._types import Array


@dataclass(frozen=True)
class Dense(Generic[S]):
    values: S
    layout: Layout
    nonzero: int  # at most


def moved(ops: Arithmetic[S], x: S, own: Layout, layout: Layout) -> S:
    """The same table in another layout."""
    return x if own == layout else ops.take(x, own.sources(layout.indices()))


def _packing(task: Task) -> Layout:
    """A box whose rows are so long that no term of the product runs over into the next."""
    a, b = task.inputs
    return Layout.of((task.layout.shape[0], *a.plus(b).shape[1:]))


def packed_seconds(task: Task, entry_seconds: float) -> float:
    return as_float(_packing(task).size) * entry_seconds


def packed_product(ops: Arithmetic[S], task: Task, a: S, b: S, weight: float) -> S:
    """By Kronecker's substitution, as one product in one variable."""
    box = _packing(task)
    require(100 * as_float(box.size), 0, REMEDY)

    def packed(x: S, layout: Layout) -> S:
        places = box.positions(layout.indices())
        sources = np.full(places[-1] + 1, -1)
        sources[places] = np.arange(len(places))
        return ops.take(x, sources)

    left = packed(a, task.inputs[0])
    right = left if b is a else packed(b, task.inputs[1])
    wanted = box.positions(task.layout.indices())
    terms = int(wanted[-1]) + 1
    return ops.take(series.fit(ops, series.product(ops, left, right, terms, weight), terms), wanted)


def _task(a: Dense[S], b: Dense[S], cut: Layout) -> Task:
    layout = a.layout.plus(b.layout).within(cut)
    return product_task(a.layout, a.nonzero, Layout.of(b.layout.shape, layout.order), layout)


def product(
    ops: Arithmetic[S], a: Dense[S], b: Dense[S], cut: Layout, weight: float = 1
) -> Dense[S]:
    """Of tables that lie within `cut`. The result is no larger than it has to be."""
    if a.nonzero > b.nonzero:
        a, b = b, a
    task = _task(a, b, cut)
    values = ops.table_product(
        task, a.values, moved(ops, b.values, b.layout, task.inputs[1]), weight
    )
    return Dense(values, task.layout, min(a.nonzero * b.nonzero, task.layout.size))


def most_terms(nonzero: int, k: int) -> int:
    """In the k-th power of a table with so many entries other than zero."""
    return comb(k + nonzero - 1, k) if min(k, nonzero) < 100 else 2**100


def power(ops: Arithmetic[S], x: Dense[S], k: int, cut: Layout) -> Dense[S]:
    """For k >= 1. A step that makes x^e is a factor k / e times, and so is its error."""
    steps = len(chain_for(k))

    def described(values: S, exponent: int) -> Dense[S]:
        layout = x.layout.times(exponent).within(cut)
        return Dense(values, layout, min(most_terms(x.nonzero, exponent), layout.size))

    def multiply(a: Dense[S], b: Dense[S], exponent: int) -> Dense[S]:
        weight = steps * min(k // exponent, 2**60)
        return described(product(ops, a, b, cut, weight).values, exponent)

    def seconds(a: int, b: int) -> float:
        task, costs = _task(described(x.values, a), described(x.values, b), cut), ops.table_costs
        return min(task.seconds(costs.term), packed_seconds(task, costs.packed_entry))

    require(0, steps * seconds(k // 2, k - k // 2) / 4 if k > 1 else 0, REMEDY)
    # The terms of a short table's power lie too far apart in size for a transform. Many products
    # with a low power of it can then cost less than the last step of the chain.
    stride = 1
    while stride < k and most_terms(x.nonzero, 2 * stride) <= _costs.SHORT_TABLE:
        stride *= 2
    rounds = k // stride
    if not 2 < rounds < 10**4 or rounds * seconds(stride, k - stride) > seconds(k // 2, k // 2) * 4:
        return follow_chain(x, k, multiply)
    factor = follow_chain(x, stride, multiply)
    result = follow_chain(x, k % stride or stride, multiply)
    for exponent in range((k % stride or stride) + stride, k + 1, stride):
        result = described(product(ops, factor, result, cut, rounds).values, exponent)
    return result


def scaled_by_factorials(ops: Arithmetic[S], x: S, layout: Layout, divide: bool) -> S:
    for column, size in zip(layout.indices().T, layout.shape):
        weights = ops.inverse_factorials(0, size) if divide else ops.factorials(0, size)
        x = ops.multiply(x, ops.take(weights, column))
    return x


class SparseProduct:
    """For tables that would fill only a small part of any layout, given by their multi-indices."""

    def __init__(self, a: Array, b: Array) -> None:
        require(as_float(len(a) * len(b)) * (200 + 24 * a.shape[1]), 0, REMEDY)
        self.indices, places = distinct_rows((a[:, None] + b).reshape(-1, a.shape[1]))
        self._left, self._right = np.divmod(np.argsort(places, kind="stable"), len(b))
        self._counts = np.bincount(places)

    def run(self, ops: Arithmetic[S], a: S, b: S) -> S:
        terms, counts = (
            ops.multiply(ops.take(a, self._left), ops.take(b, self._right)),
            self._counts,
        )
        while len(terms) > len(counts):  # adds the terms of each entry in pairs
            halves = (counts + 1) // 2
            within = 2 * (np.arange(halves.sum()) - np.repeat(np.cumsum(halves) - halves, halves))
            even = np.repeat(np.cumsum(counts) - counts, halves) + within
            odd = np.where(within + 1 < np.repeat(counts, halves), even + 1, -1)
            terms, counts = ops.add(ops.take(terms, even), ops.take(terms, odd)), halves
        return terms


def is_sparse(terms: int, layout: Layout) -> bool:
    """Whether a product with so many terms is best made without this layout."""
    least = terms * _costs.SPARSE_TERM_ENTRIES
    return prod(layout.shape) > least and (layout.order > least or layout.size > least)
