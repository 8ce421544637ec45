"""A continuous law as a variable on the grid."""

from math import exp, floor, inf
from typing import NamedTuple

import numpy as np

from bellpoly._distributions.adapters.continuous import FARTHEST, Continuous
from bellpoly._distributions.adapters.quadrature import Estimate, integrals, tail_integral
from bellpoly._distributions.grid import positions
from bellpoly._distributions.nodes.base import UNDERFLOW, Envelope, Underflows, log_sum
from bellpoly._distributions.nodes.discretization import SHIFTS, Placement
from bellpoly._distributions.nodes.explicit import Leaf, require_points
from bellpoly._errors import warn_accuracy
from bellpoly._types import Array

_CANCELS = 3e-4  # a cell with less than this share of its tail is taken from the density
_SUMMED = 2**16  # cells of a moment; past so many, an integral errs by 1 / (24 n^2)
_ABOVE_NOISE = 1e-11  # the last tail at which 1 - cdf still shows how it falls


class _Intervals(NamedTuple):
    edges: Array
    levels: Array
    upper: Array
    masses: Array
    sizes: Array  # of the levels whose difference each mass is
    cancels: Array


class FromDensity(Leaf):
    def __init__(self, law: Continuous, placement: Placement) -> None:
        self.law, self.placement, self.noise = law, placement, law.noise
        self._is_unbiased = placement.method == "unbiased"
        self._shift = SHIFTS.get(placement.method, 0)
        self._cap = float(positions(placement.cap, placement.step))
        bottom, top = placement.places([law.lowest, law.highest]).tolist()
        self.highest = float(placement.points(top))
        if placement.method == "round" and top < self._cap and top + 0.5 == self.highest:
            self.highest -= 1  # the support ends just where this cell starts
        lowest = floor(bottom + (0.5 if placement.method == "round" else 0))
        self.first = self.lowest = int(min(lowest, self.highest))
        if placement.method == "lower" and lowest < self.highest:
            self.first = self.lowest = lowest + (not self._between(-inf, lowest))

    def _levels(self, places: Array) -> tuple[Array, Array]:
        """P(loss <= x) below the median and -P(loss > x) above, so that neither is near 1."""
        losses = self.placement.losses(places)
        upper, levels = losses > self.law.median, np.zeros(losses.shape)
        for chosen, sign, tail in ((~upper, 1, self.law.cdf), (upper, -1, self.law.sf)):
            if chosen.any():
                levels[chosen] = sign * tail(losses[chosen])
        return levels, upper

    def _claim_levels(self, edges: Array) -> tuple[Array, Array]:
        """The same for the claim, which has atoms at 0 and at the cap."""
        capped = edges > self._cap if self.placement.method == "round" else edges >= self._cap
        is_before = edges < (0 if self._shift < 1 else 0.5)
        levels, upper = self._levels(np.maximum(edges, 0))
        return np.where(capped | is_before, 0, levels), (capped | upper) & ~is_before

    def _between(self, low: float, high: float) -> float:
        levels, upper = self._claim_levels(np.array([low, high], float))
        return float(levels[1] - levels[0] + (upper[1] > upper[0]))

    def cells(self, first: int, stop: int, is_rough: bool = False) -> Array:
        """Rough cells have errors that cancel in a sum."""
        stop = int(max(min(stop, self.highest + 1), first + 1))
        if stop - first > _SUMMED:
            stop = max(min(stop, self.span(UNDERFLOW)[1] + 1), first + 1)
        require_points(stop - first)
        if self._is_unbiased:
            down, up = self._shares(self._intervals(first, stop + 1, is_rough))
            cells = up[:-1] + down[1:]
        else:
            edges, _, _, cells, sizes, cancels = self._intervals(first, stop, is_rough)
            (chosen,) = np.nonzero(cancels)
            found = self._from_density(edges[chosen], 1, 0)
            agrees = np.abs(found - cells[chosen]) <= 1e-11 * sizes[chosen]
            cells[chosen[agrees]] = found[agrees]
        return np.asarray(cells)

    def underflows(self) -> Underflows:
        is_faint, last = self.cells(self.first, self.first + 1)[0] < 1e-300, self.span(-690)[1]
        return Underflows(self.first if is_faint else inf, last if last < self.highest else inf)

    def share_from_below(self, point: int) -> float:
        return float(self._shares(self._intervals(point, point + 1, False))[1][0])

    def _intervals(self, first: int, stop: int, is_rough: bool) -> _Intervals:
        edges = np.arange(first - 1.0, stop) + self._shift
        levels, upper = self._claim_levels(edges)
        masses = np.maximum(np.diff(levels) + np.diff(upper.astype(int)), 0)
        sizes = np.maximum(np.abs(levels[:-1]), np.abs(levels[1:]))
        cancels = (masses < _CANCELS * sizes) & (edges[1:] < self._cap) & (edges[:-1] >= 1)
        cancels &= self.law.pdf is not None and not is_rough
        return _Intervals(edges, levels, upper, masses, sizes, cancels)

    def _from_density(self, lows: Array, constant: float, slope: float) -> Array:
        """The integrals of (constant + slope u) times the density, for u from 0 to 1 step on."""
        pdf, step, starts = self.law.pdf, self.placement.step, self.placement.losses(lows)

        def weighted(owners: Array, u: Array) -> Array:
            assert pdf
            return (constant + slope * u) * step * pdf(starts[owners] + u * step)

        return integrals(weighted, np.zeros(len(lows)), np.ones(len(lows)))[0]

    def _shares(self, intervals: _Intervals) -> tuple[Array, Array]:
        """What each cell gives to its lower end and to its upper one.

        The first is the mean, over the cell, of the mass below, and the second of that above.
        Only the larger is taken as what the other leaves.
        """
        edges, levels, upper, masses, sizes, cancels = intervals
        down, up = np.zeros(len(masses)), np.where(edges[:-1] < 0, masses, 0)
        (smooth,) = np.nonzero(cancels)
        down[smooth], up[smooth] = (
            self._from_density(edges[smooth], *w) for w in ((1, -1), (0, 1))
        )
        is_done = cancels & (np.abs(down + up - masses) <= 1e-11 * sizes)
        (cells,) = np.nonzero(~is_done & (masses > 0) & (edges[:-1] >= 0))
        widths = np.minimum(self._cap - edges[cells], 1)
        for shares, ends, sign in ((down, cells, 1), (up, cells + 1, -1)):

            def mass(owners: Array, u: Array, ends: Array = ends, sign: int = sign) -> Array:
                inner, is_upper = self._levels(edges[cells[owners]] + u)
                end = ends[owners]
                return np.asarray(sign * (inner - levels[end]) + (is_upper != upper[end]))

            noise = 1e-14 * sizes[cells] + 2 * self.noise
            shares[cells], errors = integrals(mass, np.zeros(len(cells)), widths, noise)
            if (errors > 1e-9 * masses[cells] + 100 * noise).any():
                warn_accuracy(
                    "this distribution function is too noisy to keep the mean to full accuracy"
                )
        down[cells] += (1 - widths) * masses[cells]
        down[cells], up[cells] = (
            np.where(a[cells] > b[cells], masses[cells] - b[cells], a[cells])
            for a, b in ((down, up), (up, down))
        )
        return np.maximum(down, 0), np.maximum(up, 0)

    def mass_from(self, index: int) -> float:
        if index > self.highest or index <= self.first:
            return float(index <= self.first)
        if not self._is_unbiased:
            return float(self.law.sf(self.placement.losses([index - 1 + self._shift]))[0])
        lows, highs = np.array([index - 1.0]), np.array([min(float(index), self._cap)])
        return float(integrals(lambda _, x: self._sf(x), lows, highs, self.noise)[0][0])

    def _sf(self, places: Array) -> Array:
        return self.law.sf(self.placement.losses(places))

    def _moment_from(self, index: int, centre: float, order: int) -> Estimate:
        """Past the cells that are summed, it is the sum of (g(i + 1) - g(i)) P(X > i)."""
        if index > self.highest:
            return Estimate(0.0, 0.0)
        if index <= self.first:
            index = self._first_with_mass()
        end = FARTHEST
        if self.noise and self.law.highest == inf:
            end = float(self.placement.places(self.law.isf(_ABOVE_NOISE)))
        stop = int(min(index + _SUMMED, self.highest + 1, max(end, index) + 1))
        if stop - index > 2048:
            tail = max(self.mass_from(index) * 1e-25, 1e-300)
            stop = min(stop, max(self._point_with_tail(tail), index + 2048))
        cells = self.cells(index, stop, is_rough=True)
        near = float(((index - centre + np.arange(len(cells))) ** order * cells).sum())
        if stop > self.highest or not (mass := self.mass_from(stop)):
            return Estimate(near, 0.0)
        shift = 0.5 if self._is_unbiased else self._shift

        def rise(places: Array) -> Array:
            middle = places - shift + 0.5 - centre
            return order * middle ** (order - 1) + (0.25 if order == 3 else 0)

        top = self._cap if self._is_unbiased else self.highest + shift - 0.5
        far, error = tail_integral(
            lambda x: rise(x) * self._sf(x),
            max(stop + shift - 0.5, 1e-9),
            min(top, end) if top == inf else top,
            top == inf,
            (lambda x: rise(x) * self.noise) if self.noise else None,
        )
        return Estimate(near + (stop - centre) ** order * mass + far, error)

    def _first_with_mass(self) -> int:
        """So that the cells that are summed do not end before a narrow law begins."""
        low, high = float(self.first), float(self.placement.places(self.law.median))
        while high - low > _SUMMED / 4 * max(1, low / 2**50):
            edges = np.floor(np.linspace(low, high, 65))
            empty = np.count_nonzero(self.law.cdf(self.placement.losses(edges[1:-1])) < 1e-40)
            low, high = edges[empty], edges[empty + 1]
        return max(int(low) - 1, self.first)

    def _point_with_tail(self, tail: float) -> int:
        place = self.placement.places(self.law.isf(tail, 3))
        return int(max(min(float(self.placement.points(place)), self.highest), self.first))

    def _span(self, depth: float) -> tuple[int, int]:
        return self.first, self._point_with_tail(exp(depth))

    def envelope(self, depth: float) -> Envelope:
        """The mass between two rungs of a ladder is put at the higher, or for t < 0 the lower."""
        width = self.span(depth)[1] - self.first + 1.0
        rungs = np.geomspace(1, width, int(min(150 * np.log(width), 3000)) + 2)
        ends = self.first - 1 + np.unique(np.rint(np.append(0, rungs)))
        levels, upper = self._claim_levels(ends + self._shift)
        masses = np.diff(levels) + np.diff(upper.astype(int))
        lows, highs = (ends[:-1] + (not self._is_unbiased))[masses > 0], ends[1:][masses > 0]
        logs = np.log(masses[masses > 0])
        return lambda t: log_sum(logs + t * (highs if t > 0 else np.maximum(lows, 0)))
