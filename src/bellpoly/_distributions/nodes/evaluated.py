"""The adapter that lets any non-negative node serve as a claim or as a count."""

from math import inf

import numpy as np

from bellpoly._distributions.adapters.quadrature import Estimate
from bellpoly._distributions.nodes.base import Node, Underflows
from bellpoly._distributions.nodes.chernoff import CgfBound
from bellpoly._distributions.nodes.explicit import ExplicitNode, require_points
from bellpoly._distributions.nodes.moments import moment_from_cumulants
from bellpoly._distributions.nodes.queries import Queries
from bellpoly._types import Array


class Evaluated(ExplicitNode):
    """A node whose probabilities are read as doubles from the queries on it."""

    def __init__(self, base: Queries) -> None:
        self.base = base
        node: Node = base.node
        self.first, self.lowest, self.highest = int(node.lowest), node.lowest, node.highest
        self.anchor, self.stride = node.anchor, node.stride
        self._set_operands(node)
        self.missing_mass, self.missing_from = node.missing_mass, node.missing_from
        self.tail_errors = node.tail_errors
        if node.highest > 2**16:
            self.first = node.span(-750)[0]

    def underflows(self) -> Underflows:
        # A span overstates the tail, so the cells may underflow well before its end.
        low, high = self.span(-690)
        upper = low + (high - low) // 2 if high < self.highest else inf
        own = Underflows(self.lowest if low > self.lowest else inf, upper)
        return Underflows(*map(min, own, self.base.node.underflows()))

    def completed(self) -> "Evaluated":
        return Evaluated(self.base.completed) if self.missing_mass else self

    def _cumulant(self, order: int) -> float:
        return self.base.node.cumulant(order)

    def cgf_bound(self, log_tolerance: float) -> CgfBound:
        return self.base.node.cgf_bound(log_tolerance)

    def _span(self, log_tolerance: float) -> tuple[int, int]:
        return self.base.node.span(log_tolerance)

    def cells(self, first: int, stop: int) -> Array:
        stop = int(max(min(stop, self.highest + 1, self.span(-750)[1] + 1), first + 1))
        require_points(stop - first)
        begin = min(max(first, self.first), stop - 1)
        return np.append(np.zeros(begin - first), self.base.entries(begin, stop).values())

    def mass_from(self, index: int) -> float:
        return float(self.base.sf(np.array([index - 1.0]))[0])

    def _moment_from(self, index: int, centre: float, order: int) -> Estimate:
        if order == 1:
            excess = float(self.base.excess(np.array([float(index)]))[0])
            return Estimate(excess + (index - centre) * self.mass_from(index), 0.0)
        cells = self.cells(0, index)
        below = float((np.arange(len(cells)) - centre) ** order @ cells)
        return Estimate(
            moment_from_cumulants(self.cumulant, order, centre) - below, 1e-15 * abs(below)
        )
