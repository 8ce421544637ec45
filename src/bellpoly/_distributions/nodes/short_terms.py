"""Many short terms of a sum, stored as the rows of one matrix for speed."""

from collections import defaultdict
from collections.abc import Iterable
from functools import cached_property
from math import expm1, inf

import numpy as np

from bellpoly._distributions.nodes.base import Term
from bellpoly._distributions.nodes.chernoff import CgfBound
from bellpoly._distributions.nodes.explicit import FiniteNode
from bellpoly._types import Array

LONGEST_ROW = 4096


class ShortTerms(Term):
    """The constant `start` plus one independent variable for each row of the matrix.

    A row holds the probabilities of 0, 1, 2, ... If `are_coins`, each row is (1 - p, p), where p is
    exact and 1 - p is rounded.
    """

    def __init__(self, matrix: Array, start: int = 0, are_coins: bool = False) -> None:
        self.matrix, self.start, self.are_coins = matrix, start, are_coins
        rows, length = matrix.shape
        columns = np.arange(length)
        self.lowest, self.highest = start, start + rows * (length - 1)
        if not (matrix[:, 0].all() and matrix[:, -1].all()):
            self.lowest += int((matrix > 0).argmax(axis=1).sum())
            self.highest -= int((matrix[:, ::-1] > 0).argmax(axis=1).sum())
        if length > 2:
            columns = np.flatnonzero(matrix.any(axis=0))
        self.anchor = start + rows * int(columns[0])
        self.stride = int(np.gcd.reduce(columns - columns[0]))

    @cached_property
    def _means(self) -> Array:
        if self.are_coins:
            return self.matrix[:, 1]
        return np.asarray(self.matrix @ np.arange(float(self.matrix.shape[1])))

    def _cumulant(self, order: int) -> float:
        if order == 1:
            return self.start + float(self._means.sum())
        if self.are_coins and order == 2:
            return float(np.einsum("i,i", *self.matrix.T))
        deviations = np.arange(self.matrix.shape[1])[:, None] - self._means
        moments = (deviations**order * self.matrix.T).sum(axis=0)
        if order == 4:
            moments -= 3 * (deviations**2 * self.matrix.T).sum(axis=0) ** 2
        return float(moments.sum())

    def cgf_bound(self, log_tolerance: float) -> CgfBound:
        """Use Bennett's inequality, which needs only the variance and a bound on each term."""
        mean, variance, width = self.cumulant(1), self.cumulant(2), max(self.matrix.shape[1] - 1, 1)

        def bound(t: float) -> float:
            x = abs(t) * width
            growth = x * x * (0.5 + x) if x < 1e-3 else expm1(x) - x if x < 700 else inf
            spread = t * mean + (variance * growth / width**2 if variance else 0)
            return min(spread, t * (self.highest if t > 0 else self.lowest))

        return bound


def pooled(terms: Iterable[tuple[FiniteNode | ShortTerms, int]]) -> list[tuple[ShortTerms, int]]:
    """Gather the terms into one matrix for each length and number of copies."""
    groups: dict[tuple[int, int, bool], list[tuple[Array, int]]] = defaultdict(list)
    for term, copies in terms:
        if isinstance(term, ShortTerms):
            groups[term.matrix.shape[1], copies, term.are_coins].append((term.matrix, term.start))
        else:
            row = term.cells(term.first, int(term.highest) + 1)
            groups[len(row), copies, False].append((row[None], term.first))
    return [
        (
            ShortTerms(np.concatenate([x for x, _ in group]), sum(i for _, i in group), are_coins),
            copies,
        )
        for (_, copies, are_coins), group in groups.items()
    ]
