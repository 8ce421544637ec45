"""The operations of ``native/tables/task.hpp``, and what each will cost."""

from dataclasses import dataclass, field
from enum import IntEnum
from functools import lru_cache

import numpy as np

from bellpoly import _costs
from bellpoly._limits import as_float, require
from bellpoly._series.multivariate.layout import REMEDY, Layout, degrees_of
from bellpoly._types import Array, Rational


class Operation(IntEnum):
    """Each with its inputs. The constant terms of x and g count as zero."""

    PRODUCT = 0  # a, b
    EXP = 1  # x
    LOG = 2  # x, for log(1 + x)
    POWER = 3  # x and the pivot c, for (1 + x / c) ** exponent
    RECIPROCAL = 4  # the same for the exponent -1, with no division by an index
    COMPOSE = 5  # the inner functions g, and the outer ones' entries
    INVERT = 6  # a map's entries of degree 2 and more, and the pivot: its Jacobian, transposed


@dataclass(frozen=True, eq=False)
class Task:
    """The core takes the inverse of a pivot in its place, followed by the exponent of a power."""

    operation: Operation
    layout: Layout  # of the result
    inputs: tuple[Layout, ...]  # each lies within that of the result
    terms: float  # estimated multiply-adds
    cells: float  # estimated numbers held at once
    ordinary: bool = True
    exponent: Rational = 1
    batch: int = 1  # tables in the result
    # The multi-indices of an outer function's entries.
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
        """Short rows cost more for each term, as pairs of them have to be found."""
        rows = Layout.of((*self.layout.shape[:-1], 1), self.layout.order).size
        pairs = self.terms / (self.layout.size / rows) ** 2 / self.batch
        return (self.terms + 10 * self.cells) * term_seconds + pairs * _costs.TABLE_PAIR_SECONDS

    def require(self, cell_bytes: float, term_seconds: float, remedy: str = REMEDY) -> None:
        require(self.cells * cell_bytes, self.seconds(term_seconds), remedy)


@lru_cache(maxsize=256)
def _terms_by_order(a: Layout, nonzero: int, b: Layout, result: Layout) -> Array:
    """About how many terms a product has, were it cut at each order in turn."""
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
    """a has so many entries other than zero. Only the result's order may cut b's box."""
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
    """Without inner functions, the inversion of a map with these entries of degree 2 and more."""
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
