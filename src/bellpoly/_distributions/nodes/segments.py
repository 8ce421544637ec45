"""The cache of a node's segments, and the control of their accuracy.

Each answer is read from a segment of the node's probabilities. The segment is recomputed, longer or
with a smaller tolerance, until what it neglects is below rtol times the answer or below an absolute
tolerance. The argument `log_atol` is the logarithm of the latter.
"""

from collections.abc import Callable
from contextlib import suppress
from math import exp, inf, log

import numpy as np

from bellpoly._backends.probabilities import Scaled
from bellpoly._distributions.nodes.base import LOG_UNDERFLOW, Node, SegmentRequest, UpperTail
from bellpoly._distributions.nodes.cumulative import CumulativeSums
from bellpoly._distributions.nodes.numerics import log_add, log_of, log_sum, padded_slice
from bellpoly._errors import LimitError, warn_accuracy
from bellpoly._inputs.options import Options
from bellpoly._types import Array

# These are the values of `log_atol` for a result that is a double, and for one subtracted from 1.
LOG_ATOL, LOG_ATOL_NEAR_ONE = -730.0, -39.0
# The first segment is accurate enough for answers whose logarithm is above this. With long
# tails on both sides, accuracy costs far more, and the first segment aims at a ninth of that
# logarithm.
_LOG_USUAL_ANSWER = -27.0
# An answer that is still 0 at this log tolerance has underflowed in the user's distribution.
_LEAST_LOG_TOLERANCE = -1e100
_MARGIN = 256  # A range in a long lower tail is widened by this many indices on each side.
_LOWER_BOUND = "a distribution's own probabilities underflow, so this is only a lower bound"
_INACCURATE_INPUT = "a distribution has only a cdf, or its functions lose their digits in the tail"


def logs_of(values: Array) -> Array:
    with np.errstate(divide="ignore"):
        return np.log(np.maximum(values, 0))


class Segments:
    """The segments of one node that its queries have needed.

    Indices are one-dimensional arrays of integer-valued doubles.
    """

    def __init__(self, node: Node, options: Options) -> None:
        self.node, self.options = node, options
        self._log_rtol = log(options.rtol / 4)
        log_answer = _LOG_USUAL_ANSWER / 9 if node.is_costly else _LOG_USUAL_ANSWER
        self._first_log_tolerance = self._log_rtol + log_answer
        # The latest segment with an upper tail is kept under True, and one without under False.
        self._cache: dict[bool, CumulativeSums] = {}

    def _cached(
        self, stop: float, log_tolerance: float, with_tail: bool, first: float = -inf
    ) -> CumulativeSums | None:
        """Return a cached segment that is long and accurate enough, if there is one."""
        stop = min(stop, self.node.highest + 1)
        for sums in map(self._cache.get, (True,) if with_tail else (True, False)):
            if (
                sums
                and sums.stop >= stop
                and (sums.start <= first or sums.segment.log_below == -inf)
            ):
                error = sums.log_tail_error if with_tail else sums.segment.log_error
                if min(sums.log_tolerance, error) <= log_tolerance:
                    return sums
        return None

    def cumulative_sums(
        self, stop: float, log_tolerance: float, with_tail: bool, first: float = -inf
    ) -> CumulativeSums:
        """Return a segment that reaches `stop` within the tolerance, computing it if need be.

        If the lower tail is long, the segment need not start before `first`.
        """
        if sums := self._cached(stop, log_tolerance, with_tail, first):
            return sums
        request = SegmentRequest(
            int(min(stop, self.node.highest + 1)), log_tolerance, with_tail, self.options, first
        )
        segment = None
        if self.node.has_long_lower_tail:
            # Such a range costs about as much as a single point, and serves the neighbours too.
            request = request._replace(first=first - _MARGIN, stop=request.stop + _MARGIN)
        elif old := self._cache.get(with_tail):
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

    def covering(
        self, first: float, stop: int, log_tolerance: float, with_tail: bool
    ) -> CumulativeSums:
        """Return a segment for any range of an operand, computing no more than is needed.

        The range may lie outside the support, or reach far past all the mass that matters.
        """
        node = self.node
        if stop <= node.lowest and with_tail:
            stop = int(node.lowest) + 1
        if stop - max(first, node.lowest) < 4096 or stop <= (
            end := node.span(log_tolerance - 1)[1] + 1
        ):
            stop = int(max(stop, node.lowest + 1))
            return self.cumulative_sums(stop, log_tolerance, with_tail, min(first, node.highest))
        sums = self.cumulative_sums(end, log_tolerance - 1, with_tail, min(first, end - 1))
        if sums.stop >= min(stop, node.highest + 1):
            return sums
        segment = sums.segment
        cut = segment._replace(
            stop=stop,
            upper_tail=UpperTail(log_of(node.missing_mass)),
            log_error=log_add(segment.log_error, log_tolerance - 1),
            error_from=min(segment.error_from, segment.stop),
        )
        return CumulativeSums(cut, log_tolerance)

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
        first, stop, is_costly = indices.min(), indices.max() + 1, self.node.is_costly
        log_tolerance = max(self._first_log_tolerance, log_atol - 1)
        sums = self._cached(stop, inf, with_tail, first) or self.cumulative_sums(
            stop, log_tolerance, with_tail, first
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
                is_reported = is_costly or log_atol < LOG_ATOL_NEAR_ONE
                if is_reported and (errors > allowed + log(4 * slack if is_costly else 4000)).any():
                    _warn_of(float(np.max(errors)), "the tail is too long to sum")
                break
            # An answer below its own error says little about the tolerance that it needs.
            reached = min(sums.log_tolerance, float(np.max(errors)))
            needed = np.where(logs > errors, allowed, np.maximum(allowed, 2.5 * reached))
            log_tolerance = float(needed[doubtful].min()) - 2
            sums = self.cumulative_sums(stop, min(log_tolerance, reached - 1), with_tail, first)
        if any(self.node.tail_errors) and log_atol < LOG_ATOL_NEAR_ONE:
            self._check_tail_errors(logs + log(slack), sums.cdf(indices))
        if log_atol == -inf and logs.min() < -690:
            self._check_underflows(indices, logs, sums.cdf(indices, True))
        return sums

    def _check_tail_errors(self, logs: Array, below: Array) -> None:
        """Warn if the errors of a user's distribution spoil answers with these logarithms."""
        lower, upper = self.node.tail_errors
        errors = upper * below + lower * (below < 0.5)
        if (spoiled := logs_of(errors) > logs + log(self.options.rtol)).any():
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
            and not self._cached(indices[inside].max() + 1, inf, False, inf)
        ):
            far = inside & (indices > self.node.span(log_atol)[1])
            if self.node.tail_errors.upper and log_atol < LOG_ATOL_NEAR_ONE and far.any():
                _warn_of(log(self.node.tail_errors.upper), _INACCURATE_INPUT)
            inside &= ~far
        return inside

    def entries(self, first: int, stop: int) -> Scaled:
        """Return the probabilities of a range of indices.

        Unlike `pmf`, this does not warn of errors in a user's distribution, which the last entries
        of a long range always have.
        """
        sums = self._cached(stop, inf, False, first) or self.cumulative_sums(
            stop, self._first_log_tolerance, False, first
        )
        while (
            sums.segment.error_from < stop
            and LOG_ATOL < sums.segment.log_error <= sums.log_tolerance + 1
        ):
            indices = np.arange(float(max(first, sums.segment.error_from, self.node.lowest)), stop)
            indices = indices[indices <= self.node.highest]
            if self.node.stride > 1:
                indices = indices[indices % self.node.stride == self.node.anchor % self.node.stride]
            needed = max(sums.pmf(indices, True).min(initial=0) + self._log_rtol, LOG_ATOL)
            if sums.segment.log_error <= needed:
                break
            reached = min(sums.log_tolerance, sums.segment.log_error)
            sums = self.cumulative_sums(stop, max(needed, 2.5 * reached) - 2, sums.has_tail, first)
        if self.node.is_costly:
            warn_if_missed(sums.segment.log_error, sums.log_tolerance)
        return padded_slice(sums.segment.entries, first - sums.start, stop - sums.start)

    def mass_outside(self, first: int, stop: int) -> tuple[float, float]:
        """Return rough values of P(S < first) and P(S >= stop), without any warning."""
        sums = self.cumulative_sums(stop, self._first_log_tolerance, True, first)
        error = exp(sums.log_tail_error)
        below, above = sums.cdf(np.array([first - 1.0])), sums.sf(np.array([stop - 1.0]))
        return float(below[0]) + error, float(above[0]) + error

    def log_mass_between(self, low: int, high: int) -> float:
        """Return log P(low <= S <= high), summed entry by entry."""
        indices = np.arange(float(low), high + 1)

        def total(sums: CumulativeSums) -> Array:
            return np.array([log_sum(sums.pmf(indices, True))] * 2)

        return float(total(self._accurate_sums(indices[[0, -1]], total, -inf, False))[0])


def warn_if_missed(log_error: float, log_tolerance: float) -> None:
    """Warn if a node has given up before reaching the tolerance."""
    if log_error > log_tolerance + 1:
        _warn_of(log_error, "the tail is too long to sum")


def _warn_of(log_error: float, cause: str) -> None:
    """Warn that an answer has an absolute error with this logarithm."""
    size = f"{exp(log_error):.0e}" if log_error > -700 else f"exp({log_error:.0f})"
    warn_accuracy(f"{cause}, so this is right only to about {size} in probability")
