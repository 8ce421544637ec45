"""Probabilities, quantiles and stop-loss premiums of a node."""

from collections.abc import Callable, Iterator
from functools import cached_property
from math import inf, log

import numpy as np

from bellpoly._distributions.nodes.base import LOG_UNDERFLOW
from bellpoly._distributions.nodes.cumulative import CumulativeSums
from bellpoly._distributions.nodes.explicit import require_points
from bellpoly._distributions.nodes.segments import LOG_ATOL, LOG_ATOL_NEAR_ONE, Segments, logs_of
from bellpoly._types import Array

# Quantiles and premiums tolerate errors of this many times rtol in a user's distribution.
_SLACK = 1000
# An upper tail below this is summed from its own end, even for the cdf and for quantiles.
_FAR_TAIL = 1e-4
# Probabilities this close count as equal, so that rounding cannot move a quantile.
_TIE, _TAIL_TIE, _HALF_ULP = 5e-13, 1e-11, 2.0**-54
# A premium may be this many times less than the terms whose difference it is.
_MOST_CANCELLED = 1001


class Queries(Segments):
    """The queries on one node, with a cache of the segments that they needed.

    Indices are one-dimensional arrays of integer-valued doubles.
    """

    @cached_property
    def completed(self) -> "Queries":
        """The queries on the node with its missing mass at the least possible value."""
        return Queries(self.node.completed(), self.options) if self.node.missing_mass else self

    def pmf(self, indices: Array, is_log: bool = False) -> Array:
        """Return P(S = i)."""
        node, log_atol = self.node, -inf if is_log else LOG_ATOL
        result = np.full(len(indices), log_atol if is_log else 0.0)
        chosen = self._reachable(indices, log_atol)
        if node.stride > 1:
            chosen[chosen] = indices[chosen] % node.stride == node.anchor % node.stride
        if len(asked := indices[chosen]):
            sums = self._accurate_sums(asked, lambda sums: sums.pmf(asked, True), log_atol, False)
            result[chosen] = sums.pmf(asked, is_log)
        return result

    def _lower_tail(self, indices: Array, is_log: bool, log_atol: float) -> Array:
        """Return P(S <= i), summed from below."""
        total = 1 - self.node.missing_mass
        result = np.where((indices < self.node.lowest) | (indices == -inf), 0, total)
        result = logs_of(result) if is_log else result
        if len(asked := indices[chosen := self._reachable(indices, LOG_ATOL_NEAR_ONE)]):
            sums = self._accurate_sums(asked, lambda sums: sums.cdf(asked, True), log_atol, False)
            result[chosen] = sums.cdf(asked, is_log)
        return result

    def _upper_tail(self, indices: Array, is_log: bool, log_atol: float, slack: float = 1) -> Array:
        """Return P(S > i), summed from above."""
        result = np.full(len(indices), self.node.missing_mass)
        result = logs_of(result) if is_log else result
        chosen = self._reachable(indices, log_atol) & (indices < self.node.highest)
        if len(asked := indices[chosen]):
            sums = self._accurate_sums(
                asked, lambda sums: sums.sf(asked, True), log_atol, True, slack
            )
            result[chosen] = sums.sf(asked, is_log)
        return result

    def _tails(self, indices: Array, small: float, log_atol: float) -> tuple[Array, Array]:
        """Return P(S <= i) and P(S > i). The latter is summed directly if below `small`."""
        below, above = np.ones(len(indices)), np.zeros(len(indices))
        is_far = indices >= self.node.span(log(small))[1]
        if (
            not self._cached(indices.max(where=~is_far, initial=-inf) + 1, inf, False, inf)
            and is_far.any()
        ):
            # The far indices go first, because their segment will serve the others too.
            self._upper_tail(indices[is_far], False, log_atol)
        below[~is_far] = self._lower_tail(indices[~is_far], False, LOG_ATOL_NEAR_ONE)
        is_far |= below > 1 - small
        above[is_far] = self._upper_tail(indices[is_far], False, log_atol)
        return np.where(is_far, 1 - above, below), np.where(is_far, above, 1 - below)

    def cdf(self, indices: Array, is_log: bool = False) -> Array:
        """Return P(S <= i)."""
        if is_log:
            below, above = self._tails(indices, 0.1, LOG_ATOL)
            result, small = np.log1p(-np.minimum(above, 0.9)), below < 0.5
        else:
            result = self._tails(indices, _FAR_TAIL, LOG_ATOL_NEAR_ONE)[0]
            small = result < 0.5
        result[small] = self._lower_tail(indices[small], is_log, -inf if is_log else LOG_ATOL)
        return result

    def sf(self, indices: Array, is_log: bool = False) -> Array:
        """Return P(S > i)."""
        below, above = self._tails(indices, 0.1, LOG_ATOL)
        if not is_log:
            return above
        result, near_one, tiny = logs_of(above), below < 0.5, above < 1e-290
        result[near_one] = np.log1p(-self._lower_tail(indices[near_one], False, LOG_ATOL))
        result[tiny] = self._upper_tail(indices[tiny], True, -inf)
        return result

    def _stops(self, above: float) -> Iterator[float]:
        """Yield increasing guesses at the quantile with this upper tail.

        Chernoff's bound alone would be far too high for a heavy tail.
        """
        node = self.node
        low, high = node.span(log(min(above, 0.5)) - 0.01)
        start = node.lowest if node.lowest > -inf else low
        middle = min(node.span(-0.7)[0], high)
        stops = [high + 1.0]
        while (
            2**13 <= (stop := middle + (stops[-1] - middle) // 4) - start <= (stops[-1] - start) / 3
        ):
            stops.append(stop)
        yield from stops[::-1]
        yield high + 1.0 + (high - low + 16)

    def _search(
        self,
        found_in: Callable[[CumulativeSums], Array],
        least: float,
        above: float,
        with_tail: bool,
    ) -> Array:
        """Lengthen the segment until `found_in` finds every quantile in it.

        `least` is the smallest probability to be resolved, and `above` the smallest upper tail.
        """
        log_tolerance = max(log(least) + self._log_rtol, LOG_UNDERFLOW)
        if self.node.is_costly:
            log_tolerance += log(_SLACK)
        cached = self._cached(-inf, log_tolerance, with_tail, inf)
        if cached and (found := found_in(cached)).max() < inf:
            return found
        reach = 1024
        while self.node.has_long_lower_tail:
            low, high = self.node.span(-0.7)
            require_points(high - low + 2 * reach)
            sums = self.cumulative_sums(high + reach, log_tolerance, with_tail, low - reach)
            if (found := found_in(sums)).max() < inf:
                return found
            reach *= 4
        for stop in self._stops(above - self.node.missing_mass):
            sums = self.cumulative_sums(stop, log_tolerance - 2, with_tail)
            if (found := found_in(sums)).max() < inf:
                return found
        raise ValueError(
            f"the quantile with {above:.3g} above it is within rounding of the mass that is missing"
        )

    def quantiles(self, below: Array, above: Array, is_from_above: bool) -> Array:
        """Return the first index with a cdf of at least `below`, or an sf of at most `above`.

        The two add up to 1, and `is_from_above` says which of them is exact.
        """
        node = self.node
        result = np.where(
            below == 0, float(node.lowest), inf if node.missing_mass else float(node.highest)
        )
        far, near = (above < _FAR_TAIL) & (above > 0), (above >= _FAR_TAIL) & (below > 0)
        if far.any():
            leaving = above[far] * (1 + _TAIL_TIE) + (0 if is_from_above else _HALF_ULP)
            least = float(above[far].min())
            result[far] = self._search(lambda sums: sums.first_leaving(leaving), least, least, True)
            # This call is made only for the warnings that it may give.
            self._upper_tail(result[far] - 1, False, LOG_ATOL, _SLACK)
        if near.any():
            ties = np.where(below[near] < 1e-3, _TAIL_TIE, _TIE)
            reaching = below[near] * (1 - ties) - (_HALF_ULP if is_from_above else 0)
            least, top = float(below[near].min()), float(above[near].min())
            result[near] = self._search(
                lambda sums: sums.first_reaching(reaching), min(least, top), top, False
            )
        return result

    def excess(self, positions: Array, beside: Array | float = 0.0) -> Array:
        """Return E[(S - x)+]. No mass may be missing.

        The caller will add `beside` to the result, so that much more cancellation is harmless.
        """
        node, mean = self.node, self.node.cumulant(1)
        result = np.where(
            positions == inf, 0, np.maximum(mean - positions, 0) if mean < inf else inf
        )
        result[positions >= node.highest] = 0
        chosen = self._reachable(np.floor(positions), LOG_ATOL) & (positions < node.highest)
        if not mean < inf or not chosen.any():
            return result
        x, beside = positions[chosen], np.broadcast_to(beside, positions.shape)[chosen]
        i = np.floor(x)
        is_cached = self._cached(i.max() + 1, inf, True)
        if not (is_cached or node.has_long_lower_tail) and i.max() < node.span(-12)[1]:
            # E[(S - x)+] = E[S] - x + E[(x - S)+] needs no upper tail, but it may cancel.
            sums = self.cumulative_sums(i.max() + 1, self._log_rtol - 20, False)
            shortfall = sums.shortfall(i) + (x - i) * sums.cdf(i)
            result[chosen] = values = mean - x + shortfall
            sizes = np.maximum(shortfall, abs(mean))
            if np.all(sizes <= np.maximum(10 * values, _MOST_CANCELLED * beside)):
                return result
        # Neglected mass counts in proportion to its distance, so e^8 is kept in reserve.
        sums = self._accurate_sums(i, lambda sums: sums.sf(i, True) - 8, LOG_ATOL, True, _SLACK)
        result[chosen] = sums.excess(i + 1) + (i + 1 - x) * sums.sf(i)
        return result
