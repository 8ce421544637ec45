"""A variable that equals one of several others, chosen at random."""

from collections.abc import Sequence
from math import fsum, gcd, inf, isfinite, log

import numpy as np

from bellpoly._distributions.nodes.base import Node, SegmentRequest, Underflows
from bellpoly._distributions.nodes.chernoff import CgfBound
from bellpoly._distributions.nodes.moments import (
    cumulant_from_moments,
    moment_from_cumulants,
    total_of,
)
from bellpoly._distributions.nodes.numerics import log_sum, scaled, weighted_sum
from bellpoly._distributions.nodes.ranges import Range, RangeNode, range_of


class Mixture(RangeNode):
    """A mixture of parts with positive weights that sum to 1."""

    def __init__(self, parts: Sequence[tuple[Node, float]]) -> None:
        self.parts, nodes = [*parts], [node for node, _ in parts]
        self._set_operands(*nodes)
        self.lowest = min(node.lowest for node in nodes)
        self.highest = max(node.highest for node in nodes)
        self.anchor = nodes[0].anchor
        self.stride = gcd(*(gcd(node.stride, node.anchor - self.anchor) for node in nodes))
        self.has_long_lower_tail = any(node.has_long_lower_tail for node in nodes)
        self.missing_mass = fsum(weight * node.missing_mass for node, weight in parts)
        self.missing_from = min(node.missing_from for node in nodes)
        for node, weight in parts:
            self.tail_errors = self.tail_errors.plus(node.tail_errors.times(weight))

    def underflows(self) -> Underflows:
        return Underflows(*map(min, zip(*(node.underflows() for node, _ in self.parts))))

    def completed(self) -> "Mixture":
        if not self.missing_mass:
            return self
        return Mixture([(node.completed(), weight) for node, weight in self.parts])

    def _moment(self, order: int, centre: float) -> float:
        return total_of(w * moment_from_cumulants(x.cumulant, order, centre) for x, w in self.parts)

    def _cumulant(self, order: int) -> float:
        centre = self.cumulant(1) if order > 1 else 0.0
        centre = centre if isfinite(centre) else 0.0
        return cumulant_from_moments(lambda r: self._moment(r, centre), order)

    def cgf_bound(self, log_tolerance: float) -> CgfBound:
        bounds = [(node.cgf_bound(log_tolerance), log(weight)) for node, weight in self.parts]

        def bound(t: float) -> float:
            logs = np.array([inner(t) + log_weight for inner, log_weight in bounds])
            return log_sum(logs) if logs.max() < inf else inf

        return bound

    def _span(self, log_tolerance: float) -> tuple[int, int]:
        lows, highs = zip(*(node.span(log_tolerance) for node, _ in self.parts))
        return min(lows), max(highs)

    def range(self, request: SegmentRequest) -> Range:
        stop, log_tolerance, with_tail, options, first = request
        weights = np.array([weight for _, weight in self.parts])
        ranges = [
            range_of(self.queries_on(node, options), int(first), stop, log_tolerance, with_tail)
            for node, _ in self.parts
        ]
        logs = np.array([(r.log_below, r.log_above, r.log_error, r.log_tail_error) for r in ranges])
        below, above, error, tail_error = map(log_sum, logs.T + np.log(weights))
        _, entries = weighted_sum([(0, r.entries) for r in ranges], scaled(weights))

        def excess() -> float:
            return float(weights @ [r.excess() for r in ranges])

        return Range(entries, below, above, excess, error, tail_error)
