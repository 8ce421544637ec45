"""The product of many extended-exponent series and of their powers.

Factors of one length become the rows of a batch, which is halved until one row is left. The errors
of all products add up, so each may use an equal share of what the earlier ones left over.
"""

from collections.abc import Sequence
from math import inf
from typing import NamedTuple

import numpy as np

from bellpoly._backends.floating.entrywise import balanced
from bellpoly._backends.floating.extended import POSITIVE, UNIT, Extended, require_room
from bellpoly._backends.floating.level import SIGNED_TOLERANCE, TIGHTEST_DOUBLE, Level
from bellpoly._backends.floating.power_chain import PowerChain
from bellpoly._backends.floating.products import product
from bellpoly._backends.floating.trimming import AboveFloor, Segment, Trimming, trimmed
from bellpoly._limits import as_float
from bellpoly._series.product_tree import shortest_first

_SHORTEST_TRIMMED = 48


class Factors(NamedTuple):
    """Stands for the product of these rows to this power, of which `terms` entries are wanted."""

    rows: Extended
    power: int
    terms: int


def as_rows(x: Extended, length: int) -> Extended:
    """Cut one series into rows of this length."""
    data, low = (
        part if part is None else part[0].reshape(len(part[0]), -1, length).swapaxes(0, 1)
        for part in (x.data, x.low)
    )
    assert data is not None
    return Extended(data, x.error, low)


def _rows(x: Extended, chosen: slice) -> Extended:
    return Extended(x.data[chosen], x.error, None if x.low is None else x.low[chosen])


def product_of_all(
    groups: Sequence[Factors], terms: int, level: Level, floor: AboveFloor | None = None
) -> Segment:
    """Return the first `terms` entries. With a floor, all factors must be distributions."""
    chains = sum(group.power > 1 for group in groups)
    products = sum(len(group.rows.data) for group in groups) - 1
    for_chains = level.tolerance * (0.5 if products else 0.95) if chains else 0
    tree = _Tree(terms, level, floor, products, 0.95 * level.tolerance - for_chains)
    segments = []
    for rows, power, wanted in groups:
        if power == 1:
            segments += tree.halved(rows)
            continue
        share = for_chains / chains / (2 if len(rows.data) > 1 else 1)
        inner = _Tree(wanted, level, floor, len(rows.data), share / as_float(power))
        base = shortest_first(inner.halved(rows), _size, inner.times)
        segments.append(_power(base, power, wanted, level._replace(tolerance=share), floor))
    return shortest_first(segments, _size, tree.times)


def _power(base: Segment, k: int, terms: int, level: Level, floor: AboveFloor | None) -> Segment:
    terms = min(terms, (base.start + len(base.entries) - 1) * k + 1)
    if base.entries.leaves_range_at(k) and not floor:
        return Segment(0, Extended.of(np.ones(terms)).with_error(inf))
    return PowerChain(k, terms, 0, level, floor or Trimming()).segment(base)


def _size(segment: Segment) -> int:
    return len(segment.entries)


class _Tree:
    """Makes this many `products`, which together may add this `error`."""

    def __init__(
        self, terms: int, level: Level, floor: AboveFloor | None, products: int, error: float
    ) -> None:
        self.terms, self.level, self.floor = terms, level, floor
        self.products, self.left, self.least = products, error, error / 100

    def _product(self, a: Extended, b: Extended, start: int) -> Extended:
        rows, workers = len(a.data), self.level.workers
        count = min(len(a) + len(b) - 1, self.terms - start)
        if count <= 0 or not len(a) or not len(b):
            return Extended.zeros(0, rows)
        require_room(rows * count)
        share = max(self.left, self.least) / max(self.products, rows)
        if max(a.channels, b.channels) == POSITIVE:
            is_double_double = share < min((min(len(a), len(b)) + 4) * UNIT, TIGHTEST_DOUBLE)
        else:
            is_double_double, share = (
                self.level.is_double_double and share < SIGNED_TOLERANCE,
                min(share, SIGNED_TOLERANCE),
            )
            if self.level.tightens:
                a, b = balanced(a, b, share if is_double_double else TIGHTEST_DOUBLE)
        result = product(a, b, 0, count, share, workers, is_double_double)
        if result.error < inf:
            self.left -= rows * min(result.error - a.error - b.error, 2 * share)
        self.products -= rows
        return result

    def times(self, a: Segment, b: Segment) -> Segment:
        start = a.start + b.start
        both = Segment(start, self._product(a.entries, b.entries, start))
        return trimmed(both, self.floor, 1) if self.floor else both

    def halved(self, x: Extended) -> list[Segment]:
        """Multiply the rows in pairs, and return a few single rows with the same product."""
        singles, starts = [], np.zeros(len(x.data), np.int64)
        x = x[: self.terms]
        while True:
            if len(starts) % 2:
                singles.append(Segment(int(starts[-1]), _rows(x, slice(-1, None))))
            if (half := len(starts) // 2) == 0:
                return singles
            starts = starts[:half] + starts[half : 2 * half]
            first, second = _rows(x, slice(half)), _rows(x, slice(half, 2 * half))
            x = self._product(first, second, int(starts.min()))
            if self.floor and len(x) > _SHORTEST_TRIMMED:
                x, starts = self.floor.trimmed_rows(x, starts)
