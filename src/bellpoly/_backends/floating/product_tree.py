"""The product of many wide sequences and of their powers.

Factors of one length are the rows of a batch, which is halved until one row is left. The errors of
all products add up, so each may use an equal share of what the earlier ones left over.
"""

from collections.abc import Sequence
from math import inf
from typing import NamedTuple

import numpy as np

from bellpoly._backends.floating import powers
from bellpoly._backends.floating.entrywise import balanced
from bellpoly._backends.floating.extended import POSITIVE, UNIT, Extended
from bellpoly._backends.floating.powers import AboveFloor, Effort, Window
from bellpoly._backends.floating.products import TIGHTEST, WITH_SIGNS, product
from bellpoly._limits import as_float
from bellpoly._series.product_tree import shortest_first

_SHORTEST_TRIMMED = 48


class Factors(NamedTuple):
    """The product of these rows to this power, of which `terms` entries are wanted."""

    rows: Extended
    power: int
    terms: int


def as_rows(x: Extended, length: int) -> Extended:
    """One sequence, cut into rows."""
    data, low = (
        part if part is None else part[0].reshape(len(part[0]), -1, length).swapaxes(0, 1)
        for part in (x.data, x.low)
    )
    assert data is not None
    return Extended(data, x.error, low)


def _rows(x: Extended, chosen: slice) -> Extended:
    return Extended(x.data[chosen], x.error, None if x.low is None else x.low[chosen])


def product_of_all(
    groups: Sequence[Factors], terms: int, effort: Effort, floor: AboveFloor | None = None
) -> Window:
    """The first `terms` entries. With a floor, all factors must be distributions."""
    chains = sum(group.power > 1 for group in groups)
    products = sum(len(group.rows.data) for group in groups) - 1
    for_chains = effort.tolerance * (0.5 if products else 0.95) if chains else 0
    tree = _Tree(terms, effort, floor, products, 0.95 * effort.tolerance - for_chains)
    windows = []
    for rows, power, wanted in groups:
        if power == 1:
            windows += tree.halved(rows)
            continue
        share = for_chains / chains / (2 if len(rows.data) > 1 else 1)
        inner = _Tree(wanted, effort, floor, len(rows.data), share / as_float(power))
        base = shortest_first(inner.halved(rows), _size, inner.times)
        windows.append(
            powers.cut_power(base, power, wanted, effort._replace(tolerance=share), floor)
        )
    return shortest_first(windows, _size, tree.times)


def _size(window: Window) -> int:
    return len(window.entries)


class _Tree:
    def __init__(
        self, terms: int, effort: Effort, floor: AboveFloor | None, products: int, error: float
    ) -> None:
        self.terms, self.effort, self.floor = terms, effort, floor
        self.products, self.left, self.least = products, error, error / 100

    def _product(self, a: Extended, b: Extended, start: int) -> Extended:
        rows, workers = len(a.data), self.effort.workers
        count = min(len(a) + len(b) - 1, self.terms - start)
        if count <= 0 or not len(a) or not len(b):
            return Extended.zeros(0, rows)
        powers.require_room(rows * count)
        share = max(self.left, self.least) / max(self.products, rows)
        if max(a.channels, b.channels) == POSITIVE:
            is_fine = share < min((min(len(a), len(b)) + 4) * UNIT, TIGHTEST)
        else:
            is_fine, share = self.effort.is_fine and share < WITH_SIGNS, min(share, WITH_SIGNS)
            if self.effort.tightens:
                a, b = balanced(a, b, share if is_fine else TIGHTEST)
        result = product(a, b, 0, count, share, workers, is_fine)
        if result.error < inf:
            self.left -= rows * min(result.error - a.error - b.error, 2 * share)
        self.products -= rows
        return result

    def times(self, a: Window, b: Window) -> Window:
        start = a.start + b.start
        both = Window(start, self._product(a.entries, b.entries, start))
        return powers.trimmed(both, self.floor, 1) if self.floor else both

    def halved(self, x: Extended) -> list[Window]:
        """Single rows with the same product."""
        singles, starts = [], np.zeros(len(x.data), np.int64)
        x = x[: self.terms]
        while True:
            if len(starts) % 2:
                singles.append(Window(int(starts[-1]), _rows(x, slice(-1, None))))
            if (half := len(starts) // 2) == 0:
                return singles
            starts = starts[:half] + starts[half : 2 * half]
            first, second = _rows(x, slice(half)), _rows(x, slice(half, 2 * half))
            x = self._product(first, second, int(starts.min()))
            if self.floor and len(x) > _SHORTEST_TRIMMED:
                x, starts = self.floor.trimmed_rows(x, starts)
