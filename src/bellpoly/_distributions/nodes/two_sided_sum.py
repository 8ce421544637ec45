"""The sum of two variables that may have long tails on opposite sides, as a difference has.

Let Y be cut to a window. An outcome with Y above the window puts the sum above the requested range
unless X is far down as well, and likewise on the other side. The error is therefore a product of
two tail probabilities, which falls much faster than either as the window grows.
"""

from math import inf, log

import numpy as np

from bellpoly._backends.probabilities import Scaled, Summands, convolve_above
from bellpoly._distributions.nodes.base import Node, SegmentRequest
from bellpoly._distributions.nodes.chernoff import CgfBound
from bellpoly._distributions.nodes.moments import total_of
from bellpoly._distributions.nodes.numerics import log_add, log_sum, padded_slice
from bellpoly._distributions.nodes.ranges import Range, RangeNode, range_of

# The window reaches this far at first and at most. Any error that remains is reported.
_FIRST_REACH, _LAST_REACH = 2**9, 2**21


class TwoSidedSum(RangeNode):
    """The sum X + Y of independent variables without missing mass. `Sum` builds these."""

    has_long_lower_tail = True

    def __init__(self, x: Node, y: Node) -> None:
        self.x, self.y = x, y
        self._set_operands(x, y)
        self.lowest, self.highest = x.lowest + y.lowest, x.highest + y.highest

    def _cumulant(self, order: int) -> float:
        return total_of([self.x.cumulant(order), self.y.cumulant(order)])

    def cgf_bound(self, log_tolerance: float) -> CgfBound:
        x, y = (node.cgf_bound(log_tolerance - 1) for node in (self.x, self.y))
        return lambda t: x(t) + y(t)

    def _span(self, log_tolerance: float) -> tuple[int, int]:
        x, y = (node.span(log_tolerance - 1) for node in (self.x, self.y))
        return x[0] + y[0], x[1] + y[1]

    def _window(self, request: SegmentRequest, reach: int) -> tuple[int, int]:
        """Return the first index and the stop of the values of Y that are enumerated."""
        (x_low, x_high), (y_low, y_high) = self.x.span(-1), self.y.span(-1)
        (x_least, x_most), (y_least, y_most) = (
            node.span(request.log_tolerance - 3) for node in (self.x, self.y)
        )
        first, stop = int(request.first), request.stop
        low = max(min(y_low, first - x_high) - reach, y_least, first - x_most)
        end = min(max(y_high, stop - x_low) + reach, y_most + 1, stop - x_least)
        return (low, end) if low < end else (min(low, y_most), min(low, y_most) + 1)

    def range(self, request: SegmentRequest) -> Range:
        first, stop, log_share = int(request.first), request.stop, request.log_tolerance - 3
        options = request.options._replace(rtol=max(request.options.rtol / 3, 1e-14))
        of_x, of_y = self.queries_on(self.x, options), self.queries_on(self.y, options)
        reach = _FIRST_REACH
        while True:
            low, end = self._window(request, reach)
            y = range_of(of_y, low, end, log_share)
            x = of_x.covering(first - end, stop - low + 1, log_share, True)
            log_crossing = log_add(
                y.log_above + float(x.cdf(np.array([stop - end - 1.0]), True)[0]),
                y.log_below + float(x.sf(np.array([float(first - low)]), True)[0]),
            )
            if log_crossing <= request.log_tolerance - 1 or reach >= _LAST_REACH:
                break
            reach *= 4
        begin = max(first - end + 1, x.start)
        count = min(stop - low - x.start, len(x.segment.entries.mantissas))
        errors = [log_crossing, y.log_error, y.log_tail_error, x.log_tail_error]
        entries = Scaled(np.zeros(stop - first), np.zeros(stop - first))
        if begin - x.start < count:
            factors = padded_slice(x.segment.entries, begin - x.start, count), y.entries
            terms = stop - begin - low
            start, product, intact = convolve_above(
                [*map(Summands, factors)], terms, (log_share - log(4 * terms)) / log(2), options
            )
            entries = padded_slice(product, first - begin - low - start, terms - start)
            errors.append(log_share if intact < inf else -inf)
        values, logs = np.arange(float(low), end), y.entries.logs()

        def excess() -> float:
            of_window = float(y.entries.values() @ x.excess(stop - values))
            beside_large = float(np.exp(y.log_above) * x.excess(np.array([float(stop - end)]))[0])
            return of_window + beside_large + y.excess()

        log_error = log_sum(np.array(errors))
        return Range(
            entries,
            log_add(log_sum(logs + x.cdf(first - 1 - values, True)), y.log_below),
            log_add(log_sum(logs + x.sf(stop - 1 - values, True)), y.log_above),
            excess,
            log_error,
            log_error,
        )


def two_sided_sum(terms: list[tuple[Node, int]]) -> Node:
    """Return a balanced tree of sums. The copies of a term are formed by repeated doubling."""
    nodes = []
    for node, copies in terms:
        for bit in range(copies.bit_length()):
            node = TwoSidedSum(node, node) if bit else node
            nodes += [node] * (copies >> bit & 1)
    while len(nodes) > 1:
        nodes.append(TwoSidedSum(nodes.pop(0), nodes.pop(0)))
    return nodes[0]
