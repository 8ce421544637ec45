"""The base of the nodes that compute a range of probabilities with the masses on both its sides.

Such a node treats its two tails alike, so its lower tail may be too long to enumerate.
"""

from abc import abstractmethod
from collections.abc import Callable
from functools import cached_property
from math import inf
from typing import NamedTuple

import numpy as np

from bellpoly._backends.probabilities import Scaled
from bellpoly._distributions.nodes.base import Node, Segment, SegmentRequest, UpperTail
from bellpoly._distributions.nodes.explicit import require_points
from bellpoly._distributions.nodes.numerics import log_add, log_of, padded_slice
from bellpoly._distributions.nodes.queries import Queries
from bellpoly._inputs.options import Options


class Range(NamedTuple):
    """The probabilities from one index to before another, and the log masses on either side."""

    entries: Scaled
    log_below: float
    log_above: float
    excess: Callable[[], float]  # This returns E[(S - stop)+].
    log_error: float  # This bounds the error of the entries and of the mass below them.
    log_tail_error: float


def range_of(
    queries: Queries, first: int, stop: int, log_tolerance: float, with_tail: bool = True
) -> Range:
    """Return a range of any node. Without `with_tail`, the upper tail is not meaningful."""
    require_points(stop - first)
    sums = queries.covering(first, stop, log_tolerance, with_tail)
    last = np.array([stop - 1.0])
    return Range(
        padded_slice(sums.segment.entries, first - sums.start, stop - sums.start),
        float(sums.cdf(np.array([first - 1.0]), True)[0]),
        float(sums.sf(last, True)[0]) if with_tail else -inf,
        lambda: float(sums.excess(last + 1)[0]) if stop <= queries.node.highest else 0.0,
        float(sums.log_errors(last)[0]),
        sums.log_tail_error if with_tail else -inf,
    )


class RangeNode(Node):
    """A node that is defined by its ranges."""

    @abstractmethod
    def range(self, request: SegmentRequest) -> Range:
        """Compute exactly the range from the request's `first` to its `stop`."""

    @cached_property
    def _operand_queries(self) -> dict[tuple[int, Options], Queries]:
        return {}

    def queries_on(self, operand: Node, options: Options) -> Queries:
        """Return the queries on an operand, whose cache lasts as long as this node."""
        key = id(operand), options
        return self._operand_queries.setdefault(key, Queries(operand, options))

    def segment(self, request: SegmentRequest) -> Segment:
        log_tolerance = request.log_tolerance - 2
        low, high = self.span(log_tolerance)
        if self.has_long_lower_tail:
            stop, first = int(min(request.stop, self.highest + 1)), max(request.first, low)
        else:
            stop = self.practical_stop(request)
            # Starting at the very first value, where that is cheap, leaves no error.
            first = self.lowest if low - self.lowest <= min(high, stop) - low + 4096 else low
        first = int(min(first, stop - 1))
        end = max(min(stop, high + 1), first + 1)
        if stop - end <= end - first + 4096:
            end = stop
        found = self.range(request._replace(first=first, stop=end, log_tolerance=log_tolerance))
        log_below, log_error = found.log_below, found.log_error
        error_from = -inf if log_error > -inf else inf
        if log_below > -inf and (first > request.first or not self.has_long_lower_tail):
            log_below, log_error, error_from = -inf, log_add(log_error, log_below), -inf
        upper_tail = UpperTail(found.log_above, found.excess, found.log_tail_error)
        if end < stop:
            log_error, error_from = log_add(log_error, log_tolerance), min(error_from, end)
            upper_tail = UpperTail(log_of(self.missing_mass), float, log_tolerance)
        tail = upper_tail if request.with_tail else None
        return Segment(first, found.entries, stop, tail, log_error, error_from, log_below)
