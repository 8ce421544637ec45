"""Products and powers of series that are held as their non-zero terms, in any number of variables.

The indices of a result follow from those of the factors alone. So each step is planned once, from
the indices, and can then run on the values in any number type. An array of indices has a row for
each term and a column for each variable.
"""

import numpy as np

from bellpoly._choice import Algorithm, Chooser
from bellpoly._limits import as_float, require
from bellpoly._series import Arithmetic, S
from bellpoly._series.operations import implementation, register
from bellpoly._types import Array

REMEDY = "use fewer terms or a smaller power"


def require_terms(count: int, variables: int = 1) -> None:
    require(as_float(count) * (200 + 24 * variables), 0, REMEDY)


class LikeTerms:
    """Collects the terms that have the same index."""

    def __init__(self, indices: Array) -> None:
        self.order = np.lexsort(indices.T[::-1])  # This brings like terms together.
        ordered, is_first = indices[self.order], np.ones(len(indices), bool)
        is_first[1:] = (ordered[1:] != ordered[:-1]).any(axis=1)
        self.indices, self.starts = ordered[is_first], np.flatnonzero(is_first)

    def sum_products(self, ops: Arithmetic[S], a: S, left: Array, b: S, right: Array) -> S:
        """Add up the terms a[left[i]] b[right[i]], which must be in `order`."""
        return implementation(type(ops), "sum_products")(ops, a, left, b, right, self.starts)


def _pairwise(ops: Arithmetic[S], a: S, left: Array, b: S, right: Array, starts: Array) -> S:
    terms = ops.multiply(ops.take(a, left), ops.take(b, right))
    counts = np.diff(starts, append=len(left))
    # Each pass adds the terms of every entry in pairs.
    while len(terms) > len(counts):
        halves = (counts + 1) // 2
        within = 2 * (np.arange(halves.sum()) - np.repeat(np.cumsum(halves) - halves, halves))
        even = np.repeat(np.cumsum(counts) - counts, halves) + within
        odd = np.where(within + 1 < np.repeat(counts, halves), even + 1, -1)
        terms, counts = ops.add(ops.take(terms, even), ops.take(terms, odd)), halves
    return terms


def _in_object_arrays(
    _: object, a: list[S], left: Array, b: list[S], right: Array, starts: Array
) -> list[S]:
    first, second = (np.fromiter(x, object, len(x)) for x in (a, b))
    return list(np.add.reduceat(first[left] * second[right], starts))


register(
    Arithmetic,
    sum_products=Chooser(
        "series.sum_products",
        Algorithm(
            "object_arrays",
            _in_object_arrays,
            applies=lambda ops, *_: getattr(ops, "total_only_adds", False),
        ),
        Algorithm("pairwise", _pairwise),
    ),
)


class SparseProduct:
    """Multiplies every term of one factor by every term of the other."""

    def __init__(self, a: Array, b: Array) -> None:
        require_terms(len(a) * len(b), a.shape[1])
        # The sort is fastest on a few long runs.
        is_swapped = len(a) > len(b)
        short, long = (b, a) if is_swapped else (a, b)
        self._like = LikeTerms((short[:, None] + long).reshape(-1, a.shape[1]))
        self.indices = self._like.indices
        positions = np.divmod(self._like.order, len(long))
        self._left, self._right = positions[::-1] if is_swapped else positions

    def run(self, ops: Arithmetic[S], a: S, b: S) -> S:
        return self._like.sum_products(ops, a, self._left, b, self._right)


class MultinomialPower:
    """Expands the k-th power of two or more terms by the multinomial theorem.

    The terms take their exponents in turn. If r is left of k, a term c may take any j <= r, which
    gives the factor C(r, j) c^j. The last term takes what is left.
    """

    def __init__(self, base: Array, k: int) -> None:
        self._k = k
        # Each stage has the earlier product that each new one extends, its j, and where C(r, j) is.
        self._stages: list[tuple[Array, Array, Array]] = []
        rest, indices = np.array([k]), base[:1] * 0
        for index in base[:-1]:
            require_terms(int(rest.sum()) + len(rest), base.shape[1])
            earlier = np.repeat(np.arange(len(rest)), rest + 1)
            j = np.arange(len(earlier)) - (np.cumsum(rest + 1) - rest - 1)[earlier]
            rest = rest[earlier]
            self._stages.append((earlier, j, rest * (rest + 1) // 2 + j))
            rest, indices = rest - j, indices[earlier] + j[:, None] * index
        self._like = LikeTerms(indices + rest[:, None] * base[-1])
        self.indices, self._rest = self._like.indices, rest[self._like.order]

    def run(self, ops: Arithmetic[S], x: S) -> S:
        one, zero = ops.constants([1]), ops.zeros(1)
        rows = [one]
        for _ in range(self._k):
            rows.append(ops.add(ops.join(rows[-1], zero), ops.join(zero, rows[-1])))
        pascal, products = ops.join(*rows), one
        for i, (earlier, j, binomials) in enumerate(self._stages):
            powers = ops.take(self._powers(ops, x[i : i + 1]), j)
            factors = ops.multiply(ops.take(pascal, binomials), powers)
            products = ops.multiply(ops.take(products, earlier), factors)
        last = self._powers(ops, x[len(x) - 1 :])
        return self._like.sum_products(ops, products, self._like.order, last, self._rest)

    def _powers(self, ops: Arithmetic[S], c: S) -> S:
        """Return 1, c, ..., c^k."""
        powers = c
        while (count := len(powers)) < self._k:
            powers = ops.join(powers, ops.scale(powers[: self._k - count], powers[count - 1 :]))
        return ops.join(ops.constants([1]), powers)
