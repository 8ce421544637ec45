"""The operations of ``native/multivariate/task.hpp``, and what each will cost."""

from dataclasses import dataclass, field
from enum import IntEnum
from functools import lru_cache

import numpy as np

from bellpoly import _costs
from bellpoly._choice import Cost
from bellpoly._limits import as_float, require
from bellpoly._series.multivariate.layout import REMEDY, Layout, degrees_of
from bellpoly._types import Array, Rational


class Operation(IntEnum):
    """The comments give the inputs of each. The constant terms of x and g count as zero."""

    PRODUCT = 0  # This takes the factors a and b.
    EXP = 1  # This takes x.
    LOG = 2  # This takes x, and gives log(1 + x).
    POWER = 3  # This takes x and the pivot c, and gives (1 + x / c) ** exponent.
    RECIPROCAL = 4  # This is POWER for the exponent -1, which needs no division by an index.
    COMPOSE = 5  # This takes the inner functions g, and the entries of the outer ones.
    INVERT = 6  # This takes a map's terms of degree 2 and more, and its transposed Jacobian.


@dataclass(frozen=True, eq=False)
class Task:
    """One operation on given layouts.

    A *pivot* is the last input of an operation that divides by it. The core expects its inverse
    instead, followed by the exponent if the operation is a power.
    """

    operation: Operation
    layout: Layout  # This is the layout of the result.
    inputs: tuple[Layout, ...]  # Each of these lies within the layout of the result.
    terms: float  # This estimates the multiply-adds.
    cells: float  # This estimates the numbers that are held at once.
    ordinary: bool = True
    exponent: Rational = 1
    batch: int = 1  # The result interleaves this many series.
    # These are the multi-indices of an outer function's entries.
    outer: Array = field(default_factory=lambda: np.empty((0, 1), np.int64))
    by_chain_rule: bool = False

    @property
    def count(self) -> int:
        return self.layout.size * self.batch

    @property
    def is_power(self) -> bool:
        return self.operation in (Operation.POWER, Operation.RECIPROCAL)

    @property
    def has_pivot(self) -> bool:
        return self.is_power or self.operation == Operation.INVERT

    @property
    def subtracts(self) -> bool:
        return self.has_pivot or self.operation == Operation.LOG

    @property
    def largest_divisor(self) -> int:
        if self.ordinary and self.operation not in (Operation.EXP, Operation.LOG, Operation.POWER):
            return 0
        return max(max(self.layout.shape) - 1, int(self.outer.max(initial=0)))

    def seconds(self, term_seconds: float) -> float:
        """Estimate the time. Short rows cost more for each term, since each pair must be found."""
        rows = Layout.of((*self.layout.shape[:-1], 1), self.layout.order).size
        pairs = self.terms / (self.layout.size / rows) ** 2 / self.batch
        return (self.terms + 10 * self.cells) * term_seconds + pairs * _costs.ROW_PAIR_SECONDS

    def cost(self, cell_bytes: float, term_seconds: float, remedy: str = REMEDY) -> Cost:
        return Cost(self.seconds(term_seconds), self.cells * cell_bytes, remedy)


@lru_cache(maxsize=256)
def _terms_by_order(a: Layout, nonzero: int, b: Layout, result: Layout) -> Array:
    """Estimate how many terms a product has, if it is cut at each order in turn."""
    require(24 * as_float(result.size), 0, REMEDY)
    terms = np.ones(1)
    for own, other, size in zip(a.shape, b.shape, result.shape):
        n = np.arange(size)
        splits = np.minimum(n, own - 1) - np.maximum(n - other + 1, 0) + 1
        terms = np.convolve(terms, np.maximum(splits, 0))[: result.order + 1]
    sizes = result.sizes_by_order()
    if 8 * nonzero < Layout.of(a.shape, result.order).size:
        return np.asarray(np.minimum(np.cumsum(terms), nonzero * sizes))
    return np.cumsum(terms)


def product_task(a: Layout, nonzero: int, b: Layout, result: Layout) -> Task:
    """Describe a product. `nonzero` counts the terms of a; only the result's order may cut b."""
    terms = _terms_by_order(a, nonzero, b, result)[-1]
    return Task(Operation.PRODUCT, result, (a, b), terms, a.size + b.size + result.size)


def series_task(
    operation: Operation,
    x: Layout,
    nonzero: int,
    result: Layout,
    ordinary: bool = True,
    exponent: Rational = 1,
) -> Task:
    sums = 2 if operation == Operation.POWER else 1
    terms = sums * _terms_by_order(x, nonzero, result, result)[-1]
    return Task(operation, result, (x,), terms, sums * (x.size + result.size), ordinary, exponent)


def composition_task(
    outer: Array, batch: int, inner: Layout | None, nonzero: int, result: Layout, ordinary: bool
) -> Task:
    """Describe a composition, or without `inner` the inversion of a map with these outer terms."""
    own = inner or result
    terms, sizes = _terms_by_order(own, nonzero, result, result), result.sizes_by_order()
    # Horner's rule has a node for each entry, and for each multi-index on the way to one.
    at_least = np.cumsum(np.bincount(degrees_of(outer), minlength=1)[::-1])[::-1]
    degrees = np.arange(1, min(len(at_least), result.order + 1))
    with np.errstate(over="ignore"):
        nodes = np.minimum(np.cumprod((degrees + outer.shape[1] - 1) / degrees), at_least[degrees])
    work = float(batch * nodes @ terms[result.order + 1 - degrees])
    levels = np.append(nodes * sizes[result.order - degrees], result.size)
    held = batch * (2 * levels.max() if inner else levels.sum() + result.size)
    return Task(
        Operation.COMPOSE if inner else Operation.INVERT,
        result,
        (inner,) if inner else (),
        work,
        float(held) + own.size * outer.shape[1],
        ordinary,
        batch=batch,
        outer=np.ascontiguousarray(outer, np.int64),
    )
