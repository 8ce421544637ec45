"""A continuous distribution on the grid."""

from math import exp, floor, inf
from typing import NamedTuple

import numpy as np

from bellpoly._distributions.adapters.continuous import FARTHEST, ContinuousAdapter
from bellpoly._distributions.adapters.far_interval import far_interval
from bellpoly._distributions.adapters.noise import HARMLESS_ERROR, TailErrors
from bellpoly._distributions.adapters.quadrature import Estimate, integrals, tail_integral
from bellpoly._distributions.grid import in_steps
from bellpoly._distributions.nodes.base import LOG_UNDERFLOW, Underflows
from bellpoly._distributions.nodes.chernoff import CgfBound
from bellpoly._distributions.nodes.discretization import SHIFTS, Discretization
from bellpoly._distributions.nodes.explicit import ExplicitNode, require_points
from bellpoly._distributions.nodes.numerics import log_sum
from bellpoly._errors import warn_accuracy
from bellpoly._types import Array

# A cell with less than this share of its tail is integrated, since a difference would cancel.
_CANCELLATION_SHARE = 3e-4
# A moment sums at most n = 2^16 cells. The rest is an integral, which errs by 1 / (24 n^2).
_MOST_SUMMED = 2**16
_LEAST_VISIBLE_TAIL = 1e-11  # Down to this, 1 - cdf still shows its rate of decay.


class _Intervals(NamedTuple):
    """Consecutive intervals of one step. The first three fields have an entry for each edge."""

    edges: Array
    levels: Array  # These are the signed tail probabilities that `_levels` returns.
    upper: Array  # This marks the edges above the median.
    masses: Array
    sizes: Array  # This is the larger of the two levels whose difference is the mass.
    cancels: Array  # This marks the masses that should be integrated from the density.


class DiscretizedContinuous(ExplicitNode):
    """A claim whose cells are computed on demand from a continuous distribution."""

    def __init__(self, loss: ContinuousAdapter, rule: Discretization) -> None:
        self.loss, self.rule, self.tail_errors = loss, rule, loss.tail_errors
        self._is_unbiased = rule.method == "unbiased"
        self._shift = SHIFTS.get(rule.method, 0)
        self._cap = float(in_steps(rule.cap, rule.step))
        bottom, top = rule.positions([loss.lowest, loss.highest]).tolist()
        self.highest = float(rule.points(top))
        if rule.method == "round" and top < self._cap and top + 0.5 == self.highest:
            # The support ends exactly where the last cell would start.
            self.highest -= 1
        lowest = floor(bottom + (0.5 if rule.method == "round" else 0))
        self.first = self.lowest = int(min(lowest, self.highest))
        if rule.method == "lower" and lowest < self.highest:
            self.first = self.lowest = lowest + (not self._between(-inf, lowest))
        self.first = self._first_with_mass(5e-324, 4096)
        # An error in the lower tail is harmless if the first cell already dwarfs it.
        lower, upper = loss.tail_errors
        if lower and lower < HARMLESS_ERROR * self._between(
            -inf, self.lowest + (self._shift or 0.5)
        ):
            self.tail_errors = TailErrors(0.0, upper)

    def _levels(self, positions: Array) -> tuple[Array, Array]:
        """Return signed tail probabilities, and a mask of the positions above the median.

        The value is P(loss <= x) below the median and -P(loss > x) above it. Neither is near 1, so
        differences keep their digits in both tails.
        """
        losses = self.rule.losses(positions)
        upper, levels = losses > self.loss.median, np.zeros(losses.shape)
        for chosen, sign, tail in ((~upper, 1, self.loss.cdf), (upper, -1, self.loss.sf)):
            if chosen.any():
                levels[chosen] = sign * tail(losses[chosen])
        return levels, upper

    def _claim_levels(self, edges: Array) -> tuple[Array, Array]:
        """Return `_levels` for the claim, which has atoms at 0 and at the cap."""
        capped = edges > self._cap if self.rule.method == "round" else edges >= self._cap
        is_before = edges < (0 if self._shift < 1 else 0.5)
        levels, upper = self._levels(np.maximum(edges, 0))
        return np.where(capped | is_before, 0, levels), (capped | upper) & ~is_before

    def _between(self, low: float, high: float) -> float:
        """Return the probability that the claim lies between two positions."""
        levels, upper = self._claim_levels(np.array([low, high], float))
        return float(levels[1] - levels[0] + (upper[1] > upper[0]))

    def cells(self, first: int, stop: int, for_moments: bool = False) -> Array:
        """Return the probabilities of the indices from `first` to before `stop`.

        With `for_moments`, cancellation is tolerated, because those errors telescope in a sum.
        """
        stop = int(max(min(stop, self.highest + 1), first + 1))
        if stop - first > _MOST_SUMMED:
            stop = max(min(stop, self.span(LOG_UNDERFLOW)[1] + 1), first + 1)
        require_points(stop - first)
        if self._is_unbiased:
            down, up = self._shares(self._intervals(first, stop + 1, for_moments))
            cells = up[:-1] + down[1:]
        else:
            edges, _, _, cells, sizes, cancels = self._intervals(first, stop, for_moments)
            (chosen,) = np.nonzero(cancels)
            found = self._from_density(edges[chosen], 1, 0)
            agrees = np.abs(found - cells[chosen]) <= 1e-11 * sizes[chosen]
            cells[chosen[agrees]] = found[agrees]
        return np.asarray(cells)

    def underflows(self) -> Underflows:
        starts_tiny, last = self.cells(self.first, self.first + 1)[0] < 1e-300, self.span(-690)[1]
        return Underflows(self.lowest if starts_tiny else inf, last if last < self.highest else inf)

    def far_part(self, low: float, high: float) -> "DiscretizedContinuous | None":
        """Return this claim given a range of indices, if the range is too far out for doubles."""
        if self._is_unbiased or self.rule.has_policy_terms or high < 0:
            return None
        ends = np.maximum(self.rule.losses([low - 1 + self._shift, high + self._shift]), 0)
        if (
            min(self.loss.sf(ends[:1])[0], self.loss.cdf(np.minimum(ends[1:], FARTHEST))[0])
            > 1e-200
        ):
            return None
        far = far_interval(self.loss, *ends.tolist())
        return DiscretizedContinuous(far, self.rule) if far else None

    def share_from_below(self, point: int) -> float:
        """Return the mass that the unbiased method moves up to this point from below."""
        return float(self._shares(self._intervals(point, point + 1, False))[1][0])

    def _intervals(self, first: int, stop: int, for_moments: bool) -> _Intervals:
        """Return the intervals that belong to the indices from `first` to before `stop`."""
        edges = np.arange(first - 1.0, stop) + self._shift
        levels, upper = self._claim_levels(edges)
        masses = np.maximum(np.diff(levels) + np.diff(upper.astype(int)), 0)
        sizes = np.maximum(np.abs(levels[:-1]), np.abs(levels[1:]))
        cancels = (
            (masses < _CANCELLATION_SHARE * sizes) & (edges[1:] < self._cap) & (edges[:-1] >= 1)
        )
        cancels &= self.loss.pdf is not None and not for_moments
        return _Intervals(edges, levels, upper, masses, sizes, cancels)

    def _from_density(self, lows: Array, constant: float, slope: float) -> Array:
        """Integrate (constant + slope u) pdf(low + u) over one step, for each low."""
        pdf, step, starts = self.loss.pdf, self.rule.step, self.rule.losses(lows)

        def weighted(owners: Array, u: Array) -> Array:
            assert pdf
            return (constant + slope * u) * step * pdf(starts[owners] + u * step)

        return integrals(weighted, np.zeros(len(lows)), np.ones(len(lows)))[0]

    def _shares(self, intervals: _Intervals) -> tuple[Array, Array]:
        """Return the masses that the unbiased method moves to each interval's two ends.

        The lower end gets the mean over the interval of the mass below a point, and the upper end
        the mean of the mass above it. The larger share is then recomputed as the remainder, so that
        the two add up and the smaller one keeps its digits.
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

            noise = 1e-14 * sizes[cells] + 2 * max(self.loss.tail_errors)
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
            return float(self.loss.sf(self.rule.losses([index - 1 + self._shift]))[0])
        lows, highs = np.array([index - 1.0]), np.array([min(float(index), self._cap)])
        return float(integrals(lambda _, x: self._sf(x), lows, highs, self.tail_errors.upper)[0][0])

    def _sf(self, positions: Array) -> Array:
        return self.loss.sf(self.rule.losses(positions))

    def _moment_from(self, index: int, centre: float, order: int) -> Estimate:
        """Sum the first cells, and add the rest by parts.

        With g(i) = (i - centre)^order, the rest is the sum of (g(i + 1) - g(i)) P(X > i), which is
        taken as an integral.
        """
        if index > self.highest:
            return Estimate(0.0, 0.0)
        if index <= self.first:
            index = self._first_with_mass(1e-40, _MOST_SUMMED // 4)
        # The tail is evaluated only as far as it stands out from its own error.
        end, noise = FARTHEST, self.tail_errors.upper
        if noise:
            visible = self.loss.isf(min(1e5 * noise, _LEAST_VISIBLE_TAIL))
            if visible < FARTHEST or noise > _LEAST_VISIBLE_TAIL**2:
                end = min(float(self.rule.positions(visible)), FARTHEST)
            else:
                noise = 0.0  # The error matters only past the amounts that are evaluated.
        stop = int(min(index + _MOST_SUMMED, self.highest + 1, max(end, index) + 1))
        if stop - index > 2048:
            tail = max(self.mass_from(index) * 1e-25, 1e-300)
            stop = min(stop, max(self._point_with_tail(tail), index + 2048))
        cells = self.cells(index, stop, for_moments=True)
        near = float(((index - centre + np.arange(len(cells))) ** order * cells).sum())
        if stop > self.highest or not (mass := self.mass_from(stop)):
            return Estimate(near, 0.0)
        shift = 0.5 if self._is_unbiased else self._shift

        def increment(positions: Array) -> Array:
            middle = positions - shift + 0.5 - centre
            return order * middle ** (order - 1) + (middle if order == 4 else 0.25 * (order == 3))

        top = self._cap if self._is_unbiased else self.highest + shift - 0.5
        far, error = tail_integral(
            lambda x: increment(x) * self._sf(x),
            max(stop + shift - 0.5, 1e-9),
            top if top <= end + 1 or (top < inf and not noise) else end,
            top,
            (lambda x: increment(x) * noise) if noise else None,
        )
        return Estimate(near + (stop - centre) ** order * mass + far, error)

    def _first_with_mass(self, least: float, slack: int) -> int:
        """Skip the cells before a distant peak that hold less than `least`, up to `slack` cells."""
        low, high = float(self.first), float(self.rule.positions(self.loss.median))
        while high - low > slack * max(1, low / 2**50):
            edges = np.floor(np.linspace(low, high, 65))
            empty = np.count_nonzero(self.loss.cdf(self.rule.losses(edges[1:-1])) < least)
            if not empty and low == self.first and high - low < 64 * slack:
                break
            low, high = edges[empty], edges[empty + 1]
        return max(int(min(low, self.highest)) - 1, self.first)

    def _point_with_tail(self, tail: float) -> int:
        """Return a grid point with at most this probability above it."""
        position = self.rule.positions(self.loss.isf(tail, 3))
        return int(max(min(float(self.rule.points(position)), self.highest), self.first))

    def _span(self, log_tolerance: float) -> tuple[int, int]:
        return self.first, self._point_with_tail(exp(log_tolerance))

    def cgf_bound(self, log_tolerance: float) -> CgfBound:
        """Pool the mass in geometric bins, and move it to the end that raises E[exp(t X)]."""
        width = self.span(log_tolerance)[1] - self.first + 1.0
        distances = np.geomspace(1, width, int(min(150 * np.log(width), 3000)) + 2)
        ends = self.first - 1 + np.unique(np.rint(np.append(0, distances)))
        levels, upper = self._claim_levels(ends + self._shift)
        masses = np.diff(levels) + np.diff(upper.astype(int))
        lows, highs = (ends[:-1] + (not self._is_unbiased))[masses > 0], ends[1:][masses > 0]
        logs = np.log(masses[masses > 0])
        return lambda t: log_sum(logs + t * (highs if t > 0 else np.maximum(lows, 0)))
