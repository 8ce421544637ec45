"""The part of a random variable that falls in a reinsurance layer."""

from __future__ import annotations

from functools import cached_property
from math import gcd, inf, log

import numpy as np

from bellpoly._distributions.nodes.base import (
    LOG_UNDERFLOW,
    Node,
    Segment,
    SegmentRequest,
    Underflows,
    UpperTail,
)
from bellpoly._distributions.nodes.chernoff import CgfBound
from bellpoly._distributions.nodes.explicit import require_points
from bellpoly._distributions.nodes.moments import (
    cumulant_from_moments,
    cumulant_of_atoms,
    moment_from_cumulants,
)
from bellpoly._distributions.nodes.numerics import from_logs, log_of, padded_slice
from bellpoly._distributions.nodes.queries import Queries
from bellpoly._distributions.nodes.segments import warn_if_missed
from bellpoly._errors import LimitError, warn_accuracy
from bellpoly._types import Array

# A range of up to this many points is summed in full.
_MOST_SUMMED = 2**21
# Neglected mass counts in a moment by its distance, so the tolerance is smaller by this logarithm.
_LOG_RESERVE = 35


class Layer(Node):
    """The variable min(max(scale S - attachment, 0), cap), where `base` answers queries on S.

    The integer `scale` refines the grid. All layers of one variable share its cached probabilities.
    """

    def __init__(self, base: Queries, scale: int, attachment: int, cap: float) -> None:
        self.base, self.scale, self.attachment, self.cap = base, scale, attachment, cap
        node = self._operand = base.node
        self._set_operands(node)
        # The layer is 0 up to the first of these indices of S, and exhausted from the second on.
        self._last_zero = attachment // scale
        self._first_exhausted = -(-(attachment + int(cap)) // scale) if cap < inf else inf
        self.lowest = self._value_at(node.lowest)
        self.highest = self._value_at(node.highest)
        self.tail_errors = node.tail_errors
        if node.missing_mass and node.missing_from < self._first_exhausted:
            self.missing_mass = node.missing_mass
            self.missing_from = self._value_at(node.missing_from)
        elif node.missing_mass:
            self.highest = cap
        offset = scale * node.anchor - attachment
        self.stride = gcd(scale * node.stride, offset, int(cap) if cap < inf else 0)

    def _value_at(self, index: float) -> float:
        """Return the layer's value when S equals this index."""
        return min(max(self.scale * index - self.attachment, 0), self.cap)

    def underflows(self) -> Underflows:
        return Underflows(
            *(self._value_at(i) if i < inf else i for i in self._operand.underflows())
        )

    @cached_property
    def _completed(self) -> Layer:
        return Layer(self.base.completed, self.scale, self.attachment, self.cap)

    def completed(self) -> Layer:
        return self._completed if self.missing_mass else self

    def cgf_bound(self, log_tolerance: float) -> CgfBound:
        inner = self._operand.cgf_bound(log_tolerance)
        missing_mass = self._operand.missing_mass - self.missing_mass

        def bound(t: float) -> float:
            free = inner(self.scale * t) - t * self.attachment
            if t < 0:
                return min(float(np.logaddexp(free, t * self.cap)), 0)
            return t * self.cap if missing_mass else min(float(np.logaddexp(free, 0)), t * self.cap)

        return bound

    def _span(self, log_tolerance: float) -> tuple[int, int]:
        low, high = self._operand.span(log_tolerance)
        return int(self._value_at(low)), int(
            self.cap if self._operand.missing_mass > self.missing_mass else self._value_at(high)
        )

    def segment(self, request: SegmentRequest) -> Segment:
        """Copy the probabilities of S inside the layer, and collect its tails at 0 and the cap."""
        log_tolerance, node = request.log_tolerance, self._operand
        stop = max(self.practical_stop(request), 1)
        if request.with_tail and self.cap < _MOST_SUMMED:
            stop = int(self.highest) + 1
        is_capped = stop > self.cap
        wanted = self._first_exhausted if is_capped else -(-(stop + self.attachment) // self.scale)
        end = int(min(max(wanted, self._last_zero + 1), node.span(log_tolerance - 1)[1] + 1))
        sums = self.base.cumulative_sums(
            end, log_tolerance - 1, request.with_tail or is_capped, self._last_zero
        )
        segment, end = sums.segment, max(end, min(sums.stop, int(wanted)))
        first = max(self._last_zero + 1, segment.start)
        inside = padded_slice(
            segment.entries, first - segment.start, max(first, end) - segment.start
        )
        require_points(count := stop if is_capped else int(min(self._value_at(end), stop - 1)) + 1)
        entries = from_logs(np.full(count, -inf))
        for target, source in zip(entries, inside):
            target[int(self._value_at(first)) :: self.scale][: len(source)] = source
        errors = [segment.log_error]
        error_from = self._value_at(segment.error_from) if segment.error_from < inf else inf
        if end < min(max(wanted, self._last_zero + 1), node.highest + 1):
            errors, error_from = [*errors, log_tolerance - 1], min(error_from, self._value_at(end))
        ends = {0: sums.cdf(np.array([float(self._last_zero)]), True)[0]}
        upper_tail = None
        # A cached tail that was not requested here may be too inaccurate to pass on.
        if request.with_tail or is_capped:
            log_above = float(sums.sf(np.array([wanted - 1.0]), True)[0])
            if end < wanted:
                log_above = log_of(node.missing_mass)
            upper_tail = UpperTail(log_above, lambda: self._excess(stop), sums.log_tail_error)
            if is_capped:
                ends[stop - 1] = (
                    log_of(np.exp(log_above) - self.missing_mass)
                    if self.missing_mass
                    else log_above
                )
                errors, error_from = [*errors, sums.log_tail_error], min(error_from, self.cap)
                upper_tail = UpperTail(log_of(self.missing_mass))
        for target, source in zip(entries, from_logs(np.array([*ends.values()]) / log(2))):
            target[[*ends]] = source
        return Segment(0, entries, stop, upper_tail, float(np.logaddexp.reduce(errors)), error_from)

    def _excess(self, index: int) -> float:
        """Return the layer's stop-loss premium at this index."""
        low, high = (np.array([index, self.cap], float) + self.attachment) / self.scale
        if self.cap == inf:
            return self.scale * float(self.base.excess(np.array([low]))[0])
        # The premiums of S at the two ends may be infinite or cancel, so its sf is integrated.
        chance = self.base.sf(np.floor([low]))[0]
        high = min(high, self._operand.span(self._log_tolerance_for(chance))[1] + 1)
        if high <= low:
            return 0.0
        require_points(high - low)
        indices = np.arange(np.floor(low), high)
        widths = np.minimum(indices + 1, high) - np.maximum(indices, low)
        return self.scale * float(widths @ self.base.sf(indices))

    def _log_tolerance_for(self, chance: float) -> float:
        """Return the tolerance for a moment that comes from an event with this probability."""
        return max(log_of(chance) + log(self.base.options.rtol) - _LOG_RESERVE, LOG_UNDERFLOW)

    def _atoms(self, end: int, log_tolerance: float) -> tuple[Array, Array]:
        """Return the layer's values and their masses, with all of S >= end in the last one."""
        log_tolerance += _LOG_RESERVE * self.is_costly
        sums = self.base.cumulative_sums(end, log_tolerance, True, self._last_zero)
        if self.is_costly:
            warn_if_missed(sums.log_tail_error, log_tolerance)
        indices = np.arange(float(max(self._last_zero + 1, min(sums.start, end))), end)
        below = sums.cdf(np.array([float(min(self._last_zero, end - 1))]))
        masses = np.concatenate([below, sums.pmf(indices), sums.sf(np.array([end - 1.0]))])
        last = self.cap if self._operand.missing_mass else self._value_at(end)
        return np.concatenate([[0], indices * self.scale - self.attachment, [last]]), masses

    def _cumulant(self, order: int) -> float:
        base, node = self.base, self._operand
        if self.lowest == self.highest:
            return self.lowest if order == 1 else 0.0
        if self.cap == inf and not node.has_long_lower_tail and node.cumulant(order) == inf:
            return inf
        # The variance may be as small as the chance of reaching the layer, or of not exhausting it.
        rare = base.sf(np.array([float(self._last_zero)]))[0]
        if self.cap < inf and self._first_exhausted <= node.span(-0.7)[0]:
            rare = base.cdf(np.array([self._first_exhausted - 1.0]))[0]
        log_tolerance = self._log_tolerance_for(rare)
        low, high = node.span(log_tolerance)
        end = int(min(self._first_exhausted, high + 1))
        low = max(low, self._last_zero) if node.has_long_lower_tail else low
        if self.cap == inf and end - low > 4 * max(self._last_zero - low, 0) + _MOST_SUMMED:
            return self._by_subtraction(order)
        return cumulant_of_atoms(*self._atoms(end, log_tolerance), order)

    def _by_subtraction(self, order: int) -> float:
        """Return a cumulant of an unlimited layer from the moments of S less those below it.

        This serves a heavy tail, which is too long to sum.
        """
        point, node = self.attachment / self.scale, self._operand
        mean = float(self.base.excess(np.array([point]))[0])
        if order == 1:
            return self.scale * mean
        if node.has_long_lower_tail:
            raise LimitError("both tails are too long to sum for this moment; set an upper limit")
        sums = self.base.cumulative_sums(
            self._last_zero + 1, log(self.base.options.rtol) - 60, False
        )
        indices = np.arange(float(sums.start), self._last_zero + 1)

        def below(r: int) -> float:
            return float((indices - point) ** r @ sums.pmf(indices))

        def moment(r: int) -> float:
            return mean if r == 1 else moment_from_cumulants(node.cumulant, r, point) - below(r)

        result = cumulant_from_moments(moment, order)
        if (cancelled := abs(below(order))) > 1e5 * abs(result):
            share = min(1e-12 * cancelled / (abs(result) or 1e-300), 1)
            warn_accuracy(
                f"this moment may be off by {share:.0e} of itself; give the layer a limit"
            )
        return self.scale**order * result
