"""Probabilities, quantiles and stop-loss premiums of a node.

Each answer is read from a segment of the node's probabilities. The segment is recomputed, longer or
with a smaller tolerance, until what it neglects is below rtol times the answer or below an absolute
tolerance. The argument `log_atol` is the logarithm of the latter.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cached_property
from math import exp, inf, log

import numpy as np

from bellpoly._backends.probabilities import Scaled
from bellpoly._distributions.nodes.base import LOG_UNDERFLOW, Node, SegmentRequest
from bellpoly._distributions.nodes.cumulative import CumulativeSums
from bellpoly._distributions.nodes.numerics import padded_slice
from bellpoly._errors import LimitError, warn_accuracy
from bellpoly._inputs.options import Options
from bellpoly._types import Array

# These are the values of `log_atol` for a result that is a double, and for one subtracted from 1.
_LOG_ATOL, _LOG_ATOL_NEAR_ONE = -730.0, -39.0
# The first segment is accurate enough for answers whose logarithm is above this.
_LOG_USUAL_ANSWER = -27.0
# An answer that is still 0 at this log tolerance has underflowed in the user's distribution.
_LEAST_LOG_TOLERANCE = -1e100
_LOWER_BOUND = "a distribution's own probabilities underflow, so this is only a lower bound"
_INACCURATE_INPUT = "a distribution has only a cdf, or its functions lose their digits in the tail"
# Quantiles and premiums tolerate errors of this many times rtol in a user's distribution.
_SLACK = 1000
# An upper tail below this is summed from its own end, even for the cdf and for quantiles.
_FAR_TAIL = 1e-4
# Probabilities this close count as equal, so that rounding cannot move a quantile.
_TIE, _TAIL_TIE, _HALF_ULP = 5e-13, 1e-11, 2.0**-54
# A premium may be this many times less than the terms whose difference it is.
_MOST_CANCELLED = 1001


def _logs(values: Array) -> Array:
    with np.errstate(divide="ignore"):
        return np.log(np.maximum(values, 0))


class Queries:
    """The queries on one node, with a cache of the segments that they needed.

    Indices are one-dimensional arrays of integer-valued doubles.
    """

    def __init__(self, node: Node, options: Options) -> None:
        self.node, self.options = node, options
        self._log_rtol = log(options.rtol / 4)
        # The latest segment with an upper tail is kept under True, and one without under False.
        self._cache: dict[bool, CumulativeSums] = {}

    @cached_property
    def completed(self) -> "Queries":
        """The queries on the node with its missing mass at the least possible value."""
        return Queries(self.node.completed(), self.options) if self.node.missing_mass else self

    def _cached(self, stop: float, log_tolerance: float, with_tail: bool) -> CumulativeSums | None:
        """Return a cached segment that is long and accurate enough, if there is one."""
        stop = min(stop, self.node.highest + 1)
        for sums in map(self._cache.get, (True,) if with_tail else (True, False)):
            if sums and sums.stop >= stop:
                error = sums.log_tail_error if with_tail else sums.segment.log_error
                if min(sums.log_tolerance, error) <= log_tolerance:
                    return sums
        return None

    def cumulative_sums(self, stop: float, log_tolerance: float, with_tail: bool) -> CumulativeSums:
        """Return a segment that reaches `stop` within the tolerance, computing it if need be."""
        if sums := self._cached(stop, log_tolerance, with_tail):
            return sums
        request = SegmentRequest(
            int(min(stop, self.node.highest + 1)), log_tolerance, with_tail, self.options
        )
        segment = None
        if old := self._cache.get(with_tail):
            # Compute more than is asked for, so that a loop over amounts seldom recomputes.
            further = old.stop + (old.stop - old.start) // 2 * (stop > old.stop)
            tighter = min(
                old.log_tolerance,
                log_tolerance if log_tolerance >= old.log_tolerance else 1.2 * log_tolerance,
            )
            with suppress(LimitError):
                generous = request._replace(stop=max(request.stop, further), log_tolerance=tighter)
                segment, log_tolerance = self.node.segment(generous), tighter
        sums = CumulativeSums(segment or self.node.segment(request), log_tolerance)
        self._cache[sums.has_tail] = sums
        return sums

    def _accurate_sums(
        self,
        indices: Array,
        logs_in: Callable[[CumulativeSums], Array],
        log_atol: float,
        with_tail: bool,
        slack: float = 1,
    ) -> CumulativeSums:
        """Return a segment in which the answers at these indices are accurate, or warn.

        `logs_in` reads the logarithms of the answers from a segment. The errors of users'
        distributions may reach `slack` times rtol without a warning.
        """
        stop = indices.max() + 1
        log_tolerance = max(self._log_rtol + _LOG_USUAL_ANSWER, log_atol - 1)
        sums = self._cached(stop, inf, with_tail) or self.cumulative_sums(
            stop, log_tolerance, with_tail
        )
        while True:
            logs = logs_in(sums)
            errors = sums.log_tail_error if with_tail else sums.log_errors(indices)
            allowed = np.maximum(logs + self._log_rtol, log_atol)
            if not (doubtful := errors > allowed).any():
                break
            if sums.log_tolerance < _LEAST_LOG_TOLERANCE:
                warn_accuracy(_LOWER_BOUND)
                return sums
            if np.max(errors) > sums.log_tolerance + 1:
                # The node missed the requested tolerance, so a smaller one would not help.
                if log_atol < _LOG_ATOL_NEAR_ONE and (errors > allowed + log(4000)).any():
                    _warn_of(float(np.max(errors)), "the tail is too long to sum")
                break
            # An answer below its own error says little about the tolerance that it needs.
            reached = min(sums.log_tolerance, float(np.max(errors)))
            needed = np.where(logs > errors, allowed, np.maximum(allowed, 2.5 * reached))
            log_tolerance = float(needed[doubtful].min()) - 2
            sums = self.cumulative_sums(stop, min(log_tolerance, reached - 1), with_tail)
        if any(self.node.tail_errors) and log_atol < _LOG_ATOL_NEAR_ONE:
            self._check_tail_errors(logs + log(slack), sums.cdf(indices))
        if log_atol == -inf and logs.min() < -690:
            self._check_underflows(indices, logs, sums.cdf(indices, True))
        return sums

    def _check_tail_errors(self, logs: Array, below: Array) -> None:
        """Warn if the errors of a user's distribution spoil answers with these logarithms."""
        lower, upper = self.node.tail_errors
        errors = upper * below + lower * (below < 0.5)
        if (spoiled := _logs(errors) > logs + log(self.options.rtol)).any():
            _warn_of(log(errors[spoiled].max()), _INACCURATE_INPUT)

    def _check_underflows(self, indices: Array, logs: Array, log_below: Array) -> None:
        """Warn if underflow in a user's distribution spoils answers with these logarithms."""
        lower, upper = self.node.underflows()
        errors = np.where(indices >= lower, 0, np.where(indices >= upper, log_below, -inf))
        if (errors + LOG_UNDERFLOW + 10 > logs + log(1000 * self.options.rtol)).any():
            warn_accuracy(_LOWER_BOUND)

    def _reachable(self, indices: Array, log_atol: float) -> Array:
        """Return a mask of the indices in the support whose upper tail is not negligible."""
        inside = (indices >= self.node.lowest) & (indices <= self.node.highest) & (indices < inf)
        inside &= indices > -inf
        if (
            log_atol > -inf
            and inside.any()
            and not self._cached(indices[inside].max() + 1, inf, False)
        ):
            far = inside & (indices > self.node.span(log_atol)[1])
            if self.node.tail_errors.upper and log_atol < _LOG_ATOL_NEAR_ONE and far.any():
                _warn_of(log(self.node.tail_errors.upper), _INACCURATE_INPUT)
            inside &= ~far
        return inside

    def pmf(self, indices: Array, is_log: bool = False) -> Array:
        """Return P(S = i)."""
        node, log_atol = self.node, -inf if is_log else _LOG_ATOL
        result = np.full(len(indices), log_atol if is_log else 0.0)
        chosen = self._reachable(indices, log_atol)
        if node.stride > 1:
            chosen[chosen] = indices[chosen] % node.stride == node.anchor % node.stride
        if len(asked := indices[chosen]):
            sums = self._accurate_sums(asked, lambda sums: sums.pmf(asked, True), log_atol, False)
            result[chosen] = sums.pmf(asked, is_log)
        return result

    def entries(self, first: int, stop: int) -> Scaled:
        """Return the probabilities of a range of indices.

        Unlike `pmf`, this does not warn of errors in a user's distribution, which the last entries
        of a long range always have.
        """
        sums = self._cached(stop, inf, False) or self.cumulative_sums(
            stop, self._log_rtol + _LOG_USUAL_ANSWER, False
        )
        while (
            sums.segment.error_from < stop
            and _LOG_ATOL < sums.segment.log_error <= sums.log_tolerance + 1
        ):
            indices = np.arange(float(max(first, sums.segment.error_from, self.node.lowest)), stop)
            indices = indices[indices <= self.node.highest]
            if self.node.stride > 1:
                indices = indices[indices % self.node.stride == self.node.anchor % self.node.stride]
            needed = max(sums.pmf(indices, True).min(initial=0) + self._log_rtol, _LOG_ATOL)
            if sums.segment.log_error <= needed:
                break
            reached = min(sums.log_tolerance, sums.segment.log_error)
            sums = self.cumulative_sums(stop, max(needed, 2.5 * reached) - 2, sums.has_tail)
        return padded_slice(sums.segment.entries, first - sums.start, stop - sums.start)

    def mass_outside(self, first: int, stop: int) -> tuple[float, float]:
        """Return rough values of P(S < first) and P(S >= stop), without any warning."""
        sums = self.cumulative_sums(stop, self._log_rtol + _LOG_USUAL_ANSWER, True)
        error = exp(sums.log_tail_error)
        below, above = sums.cdf(np.array([first - 1.0])), sums.sf(np.array([stop - 1.0]))
        return float(below[0]) + error, float(above[0]) + error

    def _lower_tail(self, indices: Array, is_log: bool, log_atol: float) -> Array:
        """Return P(S <= i), summed from below."""
        total = 1 - self.node.missing_mass
        result = np.where((indices < self.node.lowest) | (indices == -inf), 0, total)
        result = _logs(result) if is_log else result
        if len(asked := indices[chosen := self._reachable(indices, _LOG_ATOL_NEAR_ONE)]):
            sums = self._accurate_sums(asked, lambda sums: sums.cdf(asked, True), log_atol, False)
            result[chosen] = sums.cdf(asked, is_log)
        return result

    def _upper_tail(self, indices: Array, is_log: bool, log_atol: float, slack: float = 1) -> Array:
        """Return P(S > i), summed from above."""
        result = np.full(len(indices), self.node.missing_mass)
        result = _logs(result) if is_log else result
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
            not self._cached(indices.max(where=~is_far, initial=-inf) + 1, inf, False)
            and is_far.any()
        ):
            # The far indices go first, because their segment will serve the others too.
            self._upper_tail(indices[is_far], False, log_atol)
        below[~is_far] = self._lower_tail(indices[~is_far], False, _LOG_ATOL_NEAR_ONE)
        is_far |= below > 1 - small
        above[is_far] = self._upper_tail(indices[is_far], False, log_atol)
        return np.where(is_far, 1 - above, below), np.where(is_far, above, 1 - below)

    def cdf(self, indices: Array, is_log: bool = False) -> Array:
        """Return P(S <= i)."""
        if is_log:
            below, above = self._tails(indices, 0.1, _LOG_ATOL)
            result, small = np.log1p(-np.minimum(above, 0.9)), below < 0.5
        else:
            result = self._tails(indices, _FAR_TAIL, _LOG_ATOL_NEAR_ONE)[0]
            small = result < 0.5
        result[small] = self._lower_tail(indices[small], is_log, -inf if is_log else _LOG_ATOL)
        return result

    def sf(self, indices: Array, is_log: bool = False) -> Array:
        """Return P(S > i)."""
        below, above = self._tails(indices, 0.1, _LOG_ATOL)
        if not is_log:
            return above
        result, near_one, tiny = _logs(above), below < 0.5, above < 1e-290
        result[near_one] = np.log1p(-self._lower_tail(indices[near_one], False, _LOG_ATOL))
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
        cached = self._cached(-inf, log_tolerance, with_tail)
        if cached and (found := found_in(cached)).max() < inf:
            return found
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
            self._upper_tail(result[far] - 1, False, _LOG_ATOL, _SLACK)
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
        chosen = self._reachable(np.floor(positions), _LOG_ATOL) & (positions < node.highest)
        if mean == inf or not chosen.any():
            return result
        x, beside = positions[chosen], np.broadcast_to(beside, positions.shape)[chosen]
        i = np.floor(x)
        if not self._cached(i.max() + 1, inf, True) and i.max() < node.span(-12)[1]:
            # E[(S - x)+] = E[S] - x + E[(x - S)+] needs no upper tail, but it may cancel.
            sums = self.cumulative_sums(i.max() + 1, self._log_rtol - 20, False)
            shortfall = sums.shortfall(i) + (x - i) * sums.cdf(i)
            result[chosen] = values = mean - x + shortfall
            sizes = np.maximum(shortfall, abs(mean))
            if np.all(sizes <= np.maximum(10 * values, _MOST_CANCELLED * beside)):
                return result
        # Neglected mass counts in proportion to its distance, so e^8 is kept in reserve.
        sums = self._accurate_sums(i, lambda sums: sums.sf(i, True) - 8, _LOG_ATOL, True, _SLACK)
        result[chosen] = sums.excess(i + 1) + (i + 1 - x) * sums.sf(i)
        return result


def _warn_of(log_error: float, cause: str) -> None:
    """Warn that an answer has an absolute error with this logarithm."""
    size = f"{exp(log_error):.0e}" if log_error > -700 else f"exp({log_error:.0f})"
    warn_accuracy(f"{cause}, so this is right only to about {size} in probability")
