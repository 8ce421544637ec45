"""An integer multiple of a variable, plus a constant."""

from math import inf

import numpy as np

from bellpoly._backends.probabilities import Scaled
from bellpoly._distributions.adapters.noise import TailErrors
from bellpoly._distributions.nodes.base import Node, SegmentRequest, Underflows
from bellpoly._distributions.nodes.chernoff import CgfBound
from bellpoly._distributions.nodes.explicit import require_points
from bellpoly._distributions.nodes.ranges import Range, RangeNode, range_of

# A tail is long if it takes more points than this to fall to the log probability beside it.
_LONG_TAIL, _LOG_END_OF_TAIL = 2**16, -200.0


class Affine(RangeNode):
    """The variable scale X + shift.

    If the scale is negative, X has no missing mass and no long lower tail; see `operations.affine`.
    """

    def __init__(self, base: Node, scale: int, shift: int) -> None:
        self.base, self.scale, self.shift = base, scale, shift
        self._set_operands(base)
        self.lowest, self.highest = sorted(scale * i + shift for i in (base.lowest, base.highest))
        self.anchor, self.stride = scale * base.anchor + shift, abs(scale) * base.stride
        if scale > 0:
            self.missing_mass, self.tail_errors = base.missing_mass, base.tail_errors
            self.missing_from = scale * base.missing_from + shift
            self.has_long_lower_tail = base.has_long_lower_tail
        else:
            self.tail_errors = TailErrors(*base.tail_errors[::-1])
            if base.highest - base.lowest > _LONG_TAIL:
                low, high = base.span(_LOG_END_OF_TAIL)
                self.has_long_lower_tail = high - low > _LONG_TAIL

    def underflows(self) -> Underflows:
        if self.scale > 0:
            return Underflows(*(self.scale * i + self.shift for i in self.base.underflows()))
        return Underflows(-inf if min(self.base.underflows()) < inf else inf)

    def completed(self) -> "Affine":
        return Affine(self.base.completed(), self.scale, self.shift) if self.missing_mass else self

    def _cumulant(self, order: int) -> float:
        return float(self.scale**order * self.base.cumulant(order) + self.shift * (order == 1))

    def cgf_bound(self, log_tolerance: float) -> CgfBound:
        inner = self.base.cgf_bound(log_tolerance)
        return lambda t: inner(self.scale * t) + self.shift * t

    def _span(self, log_tolerance: float) -> tuple[int, int]:
        low, high = sorted(self.scale * i + self.shift for i in self.base.span(log_tolerance))
        return low, high

    def range(self, request: SegmentRequest) -> Range:
        first, stop, size = int(request.first), request.stop, abs(self.scale)
        queries = self.queries_on(self.base, request.options)
        # The multiples of `size` from `low` to before `high` fall in the range after the shift.
        low, high = (-((self.shift - i) // size) for i in (first, stop))
        if self.scale > 0:
            found = range_of(queries, low, high, request.log_tolerance, request.with_tail)
        else:
            found = _reflected(range_of(queries, 1 - high, 1 - low, request.log_tolerance))

            def shortfall() -> float:
                sums = queries.covering(-inf, 1 - low, request.log_tolerance, True)
                return float(sums.shortfall(np.array([float(-high)]))[0])

            found = found._replace(excess=shortfall)
        require_points(stop - first)
        entries = Scaled(np.zeros(stop - first), np.zeros(stop - first))
        for target, source in zip(entries, found.entries):
            target[low * size + self.shift - first :: size] = source
        gap = high * size + self.shift - stop
        return found._replace(
            entries=entries,
            excess=lambda: size * found.excess() + gap * float(np.exp(found.log_above)),
        )


def _reflected(found: Range) -> Range:
    """Return the range of the negated variable, apart from its excess."""
    entries = Scaled(found.entries.mantissas[::-1], found.entries.exponents[::-1])
    log_error = max(found.log_error, found.log_tail_error)
    return Range(entries, found.log_above, found.log_below, float, log_error, found.log_error)
