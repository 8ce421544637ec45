"""A discrete law that is known only by its `pmf`: a table of it, and sums over what lies beyond."""

from collections.abc import Callable
from math import floor, inf, isfinite

import numpy as np

from bellpoly._distributions.adapters.finite import Atoms
from bellpoly._distributions.adapters.quadrature import Estimate, tail_integral
from bellpoly._limits import require
from bellpoly._types import Array

MOST_SUMMED = 2**18  # so many terms of a long tail are added one by one; the rest is an integral
LARGEST_K = 2.0**50
_LONGEST = 2**24
_TRUE_TO = 1e-8  # a pmf from logarithms of gamma functions sums to 1 only so nearly


class LatticeAdapter:
    """It takes the amounts shift + k, for whole k from `lowest` to `highest`.

    `table` has the masses from k = `first` on. Unless it `goes_on`, all the others underflow.
    """

    def __init__(
        self,
        name: str,
        source: object,
        pmf: Callable[[Array], Array],
        shift: float,
        lowest: float,
        highest: float,
        centre: float,
        has_one_mode: bool,
    ) -> None:
        self.name, self.source, self._pmf, self._scale = name, source, pmf, 1.0
        self.shift, self.lowest, self.highest = shift, lowest, highest
        middle = floor(centre) if isfinite(centre) else int(min(highest, 0))
        reach = 256 if has_one_mode else 2**14
        while True:
            self.first = int(max(middle - reach, lowest))
            self.stored = self.masses(self.first, int(min(middle + reach, highest)) + 1)
            self.stop = self.first + len(self.stored)
            self.continues = bool(self.stop <= highest and self.stored[-reach // 4 :].any())
            is_open = bool(self.first > lowest and self.stored[: reach // 4].any())
            total = float(self.stored.sum())
            if self.continues and (reach < MOST_SUMMED or highest - middle < 8 * MOST_SUMMED):
                is_open = True
            elif self.continues:
                total += self.integral_from(self.stop, np.ones_like).value
            if not is_open and abs(total - 1) <= _TRUE_TO:
                break
            if reach >= _LONGEST or (self.first == lowest and self.stop > highest) or total > 1.01:
                raise ValueError(
                    f"the probabilities of {name} from {self.first + shift:g} to "
                    f"{self.stop - 1 + shift:g} sum to {total:.10g}; they must sum to 1"
                )
            reach *= 4
        if abs(total - 1) > 1e-13:
            self._scale = 1 / total
            self.stored *= self._scale

    def atoms(self) -> Atoms:
        """Return the stored masses with their amounts."""
        return Atoms(np.arange(self.first, self.stop) + self.shift, self.stored)

    def at(self, points: Array) -> Array:
        values = self._pmf(points)
        if (values < 0).any():
            raise ValueError(f"{self.name} has a negative probability at {points[values < 0][0]:g}")
        return np.where(values < inf, values * self._scale, 0)

    def masses(self, first: int, stop: int) -> Array:
        require(100 * (stop - first), 0, "stop sooner, with upto=, limit= or terms=")
        return self.at(np.arange(float(first), stop))

    def integral_from(self, first: int, weight: Callable[[Array], Array]) -> Estimate:
        """The sum of weight(k) pmf(k) from `first` on, where both are smooth.

        The broken line through the terms has their sum as its integral, but for half of each end.
        """

        def line(x: Array) -> Array:
            k = np.floor(x)
            return weight(k) * self.at(k) * (k + 1 - x) + weight(k + 1) * self.at(k + 1) * (x - k)

        if first > self.highest:
            return Estimate(0.0, 0.0)
        offset, end = max(1 - first, 0), min(self.highest + 1, max(LARGEST_K, 4.0 * first))
        value, error = tail_integral(
            lambda x: line(x - offset), first + offset, end + offset, end <= self.highest
        )
        return Estimate(value + float(line(np.array([float(first)]))[0]) / 2, error)
