"""Products of series that would fill only a small part of any layout."""

from math import prod

import numpy as np

from bellpoly import _costs
from bellpoly._limits import as_float, require
from bellpoly._series import Arithmetic, S
from bellpoly._series.multivariate.layout import REMEDY, Layout, distinct_rows
from bellpoly._types import Array


class SparseProduct:
    """The plan for one product, made from the multi-indices of each factor's non-zero terms."""

    def __init__(self, a: Array, b: Array) -> None:
        require(as_float(len(a) * len(b)) * (200 + 24 * a.shape[1]), 0, REMEDY)
        self.indices, places = distinct_rows((a[:, None] + b).reshape(-1, a.shape[1]))
        self._left, self._right = np.divmod(np.argsort(places, kind="stable"), len(b))
        self._counts = np.bincount(places)

    def run(self, ops: Arithmetic[S], a: S, b: S) -> S:
        terms = ops.multiply(ops.take(a, self._left), ops.take(b, self._right))
        counts = self._counts
        # Each pass adds the terms of every entry in pairs.
        while len(terms) > len(counts):
            halves = (counts + 1) // 2
            within = 2 * (np.arange(halves.sum()) - np.repeat(np.cumsum(halves) - halves, halves))
            even = np.repeat(np.cumsum(counts) - counts, halves) + within
            odd = np.where(within + 1 < np.repeat(counts, halves), even + 1, -1)
            terms, counts = ops.add(ops.take(terms, even), ops.take(terms, odd)), halves
        return terms


def is_sparse(terms: int, layout: Layout) -> bool:
    """Say whether a product with so many terms is best computed without this layout."""
    least = terms * _costs.SPARSE_TERM_ENTRIES
    return prod(layout.shape) > least and (layout.order > least or layout.size > least)
