"""A variable given that it lies in an interval."""

from math import exp, inf, log

import numpy as np

from bellpoly._distributions.adapters.noise import TailErrors
from bellpoly._distributions.nodes.base import LOG_UNDERFLOW, SegmentRequest, Underflows
from bellpoly._distributions.nodes.chernoff import CgfBound
from bellpoly._distributions.nodes.explicit import require_points
from bellpoly._distributions.nodes.layer import Layer
from bellpoly._distributions.nodes.moments import (
    cumulant_from_moments,
    cumulant_of_atoms,
    moment_from_cumulants,
)
from bellpoly._distributions.nodes.numerics import log_add, log_sum, padded_slice, times_exp
from bellpoly._distributions.nodes.queries import Queries
from bellpoly._distributions.nodes.ranges import Range, RangeNode, range_of
from bellpoly._distributions.nodes.segments import warn_if_missed
from bellpoly._errors import LimitError

_MOST_SUMMED = 2**21  # A range of up to this many points is summed in full.
_LOG_SAFE = -600.0  # A probability with a larger logarithm can be used as a double.


class Truncated(RangeNode):
    """The variable S given that low <= S <= high, where `base` answers queries on S.

    Every tolerance is scaled by the probability of the interval, which is held as a logarithm. No
    missing mass of S may lie in the interval.
    """

    def __init__(self, base: Queries, low: float, high: float) -> None:
        self.base, self.low, self.high = base, low, high
        node = self._operand = base.node
        self.anchor, self.stride = node.anchor, node.stride
        self._set_operands(node)
        self.lowest, self.highest = max(low, node.lowest), min(high, node.highest)
        if self.lowest > -inf:
            self.lowest = int(self.lowest) + (node.anchor - int(self.lowest)) % (node.stride or 1)
        if self.highest < inf:
            self.highest = int(self.highest) - (int(self.highest) - node.anchor) % (
                node.stride or 1
            )
        # An end that cuts nothing off is open, so the tail of S can be used on that side.
        self._is_open_below = low <= node.lowest
        self._is_open_above = high >= node.highest and not node.missing_mass
        self.has_long_lower_tail = node.has_long_lower_tail and self._is_open_below
        self.log_mass = self._log_mass() if self.lowest <= self.highest else -inf
        if self.log_mass == -inf:
            raise ValueError(
                "the interval has no probability, or less than the distribution's own functions "
                "can express; widen it"
            )
        if any(node.tail_errors) or min(node.underflows()) < inf:
            lost = (exp(LOG_UNDERFLOW + 10) * (i < inf) for i in node.underflows())
            errors = node.tail_errors.plus(TailErrors(*lost))
            self.tail_errors = errors.times(exp(min(-self.log_mass, 700)))
            if max(self.tail_errors) < 1e-300:
                self.tail_errors = TailErrors()

    def _log_mass(self) -> float:
        """Return the log probability of the interval, without subtracting close numbers."""
        base, ends = self.base, np.array([self.lowest - 1, self.highest], float)
        if self._is_open_above:
            return float(base.sf(ends[:1], True)[0])
        if self._is_open_below:
            return float(base.cdf(ends[1:], True)[0])
        if self.highest - self.lowest > 4096:
            for tail, order in ((base.sf, 1), (base.cdf, -1)):
                larger, smaller = tail(ends, True)[::order].tolist()
                if smaller < larger - 1:
                    return float(larger + np.log1p(-np.exp(smaller - larger)))
        require_points(self.highest - self.lowest)
        return base.log_mass_between(int(self.lowest), int(self.highest))

    def underflows(self) -> Underflows:
        return self._operand.underflows()

    def _span(self, log_tolerance: float) -> tuple[int, int]:
        low, high = (
            int(min(max(i, self.lowest), self.highest))
            for i in self._operand.span(log_tolerance + self.log_mass)
        )
        return low, high

    def cgf_bound(self, log_tolerance: float) -> CgfBound:
        """Take the smaller of the rescaled bound of S and the bound from the ends of the span."""
        inner = self._operand.cgf_bound(log_tolerance - 1 + self.log_mass)
        low, high = self.span(log_tolerance - 2)
        return lambda t: min(inner(t) - self.log_mass, t * (high if t > 0 else low))

    def range(self, request: SegmentRequest) -> Range:
        """Copy the probabilities of S. Beside a closed end, the tail is summed up to that end."""
        stop, log_tolerance, with_tail, _, start = request
        first, high = int(start), self.span(log_tolerance - 1)[1]
        is_summed_above = with_tail and (not self._is_open_above or self.log_mass < _LOG_SAFE)
        begin = first if self._is_open_below else int(self.lowest)
        end = max(stop, high + 1) if is_summed_above else stop
        if begin >= end:
            begin, end = first, stop
        found = range_of(
            self.base,
            begin,
            end,
            log_tolerance - 1 + self.log_mass,
            with_tail and not is_summed_above,
        )
        inside = padded_slice(
            found.entries, max(int(max(self.lowest, begin)) - begin, 0), end - begin
        )
        begin = int(max(self.lowest, begin))
        entries = times_exp(inside, -self.log_mass)
        below = log_sum(padded_slice(entries, 0, max(first - begin, 0)).logs())
        if self._is_open_below:
            below = found.log_below - self.log_mass
        kept, error = (
            padded_slice(entries, first - begin, stop - begin),
            found.log_error - self.log_mass,
        )
        if not is_summed_above:
            above, tail_error = (
                found.log_above - self.log_mass,
                found.log_tail_error - self.log_mass,
            )
            return Range(
                kept, below, above, lambda: found.excess() / exp(self.log_mass), error, tail_error
            )
        far = padded_slice(entries, stop - begin, end - begin)
        return Range(
            kept,
            below,
            log_sum(far.logs()),
            lambda: float(np.arange(end - stop) @ far.values()),
            error,
            log_add(error, log_tolerance - 1) if end <= self.highest else error,
        )

    def _cumulant(self, order: int) -> float:
        log_tolerance = log(self.base.options.rtol) - 40
        low, high = self.span(log_tolerance)
        if self.highest - self.lowest <= 4096:
            low, high, log_tolerance = int(self.lowest), int(self.highest), LOG_UNDERFLOW
        if high - low > _MOST_SUMMED and self._is_open_above and self.log_mass > _LOG_SAFE:
            return self._from_layer(order)
        if high - low > _MOST_SUMMED and self.has_long_lower_tail:
            return self._by_subtraction(order)
        if self.is_costly:
            log_tolerance = log(self.base.options.rtol)
        found = self.range(SegmentRequest(high + 1, log_tolerance, False, self.base.options, low))
        warn_if_missed(found.log_error, log_tolerance)
        value = cumulant_of_atoms(np.arange(high + 1.0 - low), found.entries.values(), order)
        return value + low * (order == 1)

    def _from_layer(self, order: int) -> float:
        """Return a cumulant of a long upper tail, from the moments of max(S - low, 0)."""
        layer, mass = Layer(self.base, 1, int(self.lowest), inf), exp(self.log_mass)
        value = cumulant_from_moments(
            lambda r: moment_from_cumulants(layer.cumulant, r, 0) / mass, order
        )
        return value + self.lowest * (order == 1)

    def _by_subtraction(self, order: int) -> float:
        """Return a cumulant of a long lower tail, from the moments of S less those above it."""
        node, top, mass = self._operand, int(self.highest), exp(self.log_mass)
        layer = Layer(self.base, 1, top, inf)

        def moment(r: int) -> float:
            total = moment_from_cumulants(node.cumulant, r, top)
            above = moment_from_cumulants(layer.cumulant, r, 0)
            if not abs(above) <= 1e4 * abs(total - above):
                raise LimitError("this moment lies in a tail too long to sum; give low= as well")
            return (total - above) / mass

        return cumulant_from_moments(moment, order) + top * (order == 1)
