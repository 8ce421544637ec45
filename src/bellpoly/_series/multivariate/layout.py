"""The multi-indices within a box and a total order, in the order that the core stores them."""

from collections.abc import Iterable
from functools import lru_cache
from math import prod
from typing import NamedTuple

import numpy as np

from bellpoly._limits import as_float, require
from bellpoly._types import Array

REMEDY = "use a smaller shape= or order="
# The multi-indices of a layout are cached if they hold at most this many numbers.
KEPT_NUMBERS = 50_000


class Layout(NamedTuple):
    """The multi-indices below `shape` whose sum is at most `order`, in lexicographic order."""

    shape: tuple[int, ...]
    order: int

    @classmethod
    def of(cls, shape: Iterable[int], order: int | None = None) -> "Layout":
        """Make a layout in which neither bound is larger than the other allows."""
        sizes = tuple(size if order is None else min(size, order + 1) for size in shape)
        corner = sum(sizes) - len(sizes)
        return cls(sizes, corner if order is None else min(order, corner))

    @classmethod
    def around(cls, indices: Array) -> "Layout":
        shape = indices.max(axis=0, initial=0) + 1
        return cls.of(shape.tolist(), int(degrees_of(indices).max(initial=0)))

    @property
    def is_box(self) -> bool:
        return self.order == sum(self.shape) - len(self.shape)

    @property
    def size(self) -> int:
        return prod(self.shape) if self.is_box else int(_running_counts(self)[0][-1])

    def within(self, other: "Layout") -> "Layout":
        return Layout.of(map(min, self.shape, other.shape), min(self.order, other.order))

    def plus(self, other: "Layout") -> "Layout":
        """Return the layout of a product."""
        return Layout.of(
            (a + b - 1 for a, b in zip(self.shape, other.shape)), self.order + other.order
        )

    def times(self, k: int) -> "Layout":
        """Return the layout of a k-th power."""
        return Layout.of(((size - 1) * k + 1 for size in self.shape), self.order * k)

    def sizes_by_order(self) -> Array:
        """Return the size that the layout has if it is cut at each order in turn."""
        return _running_counts(self)[0]

    def indices(self) -> Array:
        """Return a row for each multi-index. The array is cached, and must not be changed."""
        require(20 * as_float(self.size) * len(self.shape), 0, REMEDY)
        return (_kept_indices if self.size * len(self.shape) <= KEPT_NUMBERS else _indices)(self)

    def holds(self, indices: Array) -> Array:
        inside = degrees_of(indices) <= self.order
        for column, size in zip(indices.T, self.shape):
            inside &= (column < size) & (column >= 0)
        return inside

    def positions(self, indices: Array) -> Array:
        """Return the positions of multi-indices, all of which the layout must hold."""
        places, left = np.zeros(len(indices), np.int64), self.order
        if self.is_box:
            for column, size in zip(indices.T, self.shape):
                places *= size
                places += column
            return places
        for column, later in zip(indices.T, _running_counts(self)[1:]):
            sums = np.concatenate([[0], np.cumsum(later.astype(np.int64))])
            places += sums[left + 1] - sums[left + 1 - column]
            left = left - column
        return places

    def sources(self, indices: Array) -> Array:
        """Return the positions of any multi-indices, with -1 for those that it does not hold."""
        inside, places = self.holds(indices), np.full(len(indices), -1)
        places[inside] = self.positions(indices[inside])
        return places


def _indices(layout: Layout) -> Array:
    if layout.is_box and len(layout.shape) < 32:
        return np.indices(layout.shape).reshape(len(layout.shape), -1).T
    left, steps = np.array([layout.order]), []
    for size in layout.shape:
        counts = np.minimum(left + 1, size)
        parents = np.repeat(np.arange(len(left)), counts)
        values = np.arange(len(parents)) - (np.cumsum(counts) - counts)[parents]
        left = left[parents] - values
        steps.append((parents, values))
    columns, entries = np.empty((len(steps), len(left)), np.int64), np.arange(len(left))
    for axis in reversed(range(len(steps))):
        columns[axis], entries = steps[axis][1][entries], steps[axis][0][entries]
    return columns.T


_kept_indices = lru_cache(maxsize=32)(_indices)


def degrees_of(indices: Array) -> Array:
    return np.asarray(indices.sum(axis=1))


def distinct_rows(indices: Array) -> tuple[Array, Array]:
    """Return the distinct rows in lexicographic order, and each given row's place among them."""
    order = np.lexsort(indices.T[::-1])
    ordered, is_first = indices[order], np.ones(len(indices), bool)
    is_first[1:] = (ordered[1:] != ordered[:-1]).any(axis=1)
    places = np.empty(len(indices), np.int64)
    places[order] = np.cumsum(is_first) - 1
    return ordered[is_first], places


@lru_cache(maxsize=64)
def _running_counts(layout: Layout) -> list[Array]:
    """Count, for each axis and each s, the indices from that axis on whose sum is at most s."""
    require(32 * as_float(layout.order) * len(layout.shape), 0, REMEDY)
    counts = [np.ones(layout.order + 1)]
    for size in reversed(layout.shape):
        sums = np.cumsum(counts[-1])
        sums[size:] -= sums[:-size].copy()
        counts.append(np.clip(sums, 1, 1e60))
    return counts[::-1]
