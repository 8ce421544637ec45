"""Many short terms of a sum, as the rows of one table."""

from collections import defaultdict
from collections.abc import Iterable
from functools import cached_property
from math import expm1, inf

import numpy as np

from bellpoly._distributions.nodes.base import Envelope, Part
from bellpoly._distributions.nodes.explicit import Given
from bellpoly._types import Array

LONGEST_ROW = 4096


class Rows(Part):
    """`start` plus independent variables, each with a row's probabilities of 0, 1, 2, ...

    The rows of coins have 1 - p, rounded, and p.
    """

    def __init__(self, table: Array, start: int = 0, are_coins: bool = False) -> None:
        self.table, self.start, self.are_coins = table, start, are_coins
        rows, length = table.shape
        columns = np.arange(length)
        self.lowest, self.highest = start, start + rows * (length - 1)
        if not (table[:, 0].all() and table[:, -1].all()):
            self.lowest += int((table > 0).argmax(axis=1).sum())
            self.highest -= int((table[:, ::-1] > 0).argmax(axis=1).sum())
        if length > 2:
            columns = np.flatnonzero(table.any(axis=0))
        self.anchor = start + rows * int(columns[0])
        self.stride = int(np.gcd.reduce(columns - columns[0]))

    @cached_property
    def _means(self) -> Array:
        if self.are_coins:
            return self.table[:, 1]
        return np.asarray(self.table @ np.arange(float(self.table.shape[1])))

    def _cumulant(self, order: int) -> float:
        if order == 1:
            return self.start + float(self._means.sum())
        if self.are_coins and order == 2:
            return float(np.einsum("i,i", *self.table.T))
        deviations = np.arange(self.table.shape[1])[:, None] - self._means
        return float((deviations**order * self.table.T).sum())

    def envelope(self, depth: float) -> Envelope:
        """Bennett's inequality, which needs only the variance and a bound on each deviation."""
        mean, variance, width = self.cumulant(1), self.cumulant(2), max(self.table.shape[1] - 1, 1)

        def bound(t: float) -> float:
            x = abs(t) * width
            growth = x * x * (0.5 + x) if x < 1e-3 else expm1(x) - x if x < 700 else inf
            spread = t * mean + (variance * growth / width**2 if variance else 0)
            return min(spread, t * (self.highest if t > 0 else self.lowest))

        return bound


def pooled(parts: Iterable[tuple[Given | Rows, int]]) -> list[tuple[Rows, int]]:
    """One table for each length and number of copies."""
    groups: dict[tuple[int, int, bool], list[tuple[Array, int]]] = defaultdict(list)
    for part, copies in parts:
        if isinstance(part, Rows):
            groups[part.table.shape[1], copies, part.are_coins].append((part.table, part.start))
        else:
            row = part.cells(part.first, int(part.highest) + 1)
            groups[len(row), copies, False].append((row[None], part.first))
    return [
        (Rows(np.concatenate([x for x, _ in group]), sum(i for _, i in group), are_coins), copies)
        for (_, copies, are_coins), group in groups.items()
    ]
