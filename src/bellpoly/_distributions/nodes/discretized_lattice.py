"""A discrete distribution with a long tail on the grid.

The integer k numbers the distribution's own atoms, and an index numbers the grid points.
"""

from functools import cached_property
from math import ceil, exp, floor, inf

import numpy as np

from bellpoly._distributions.adapters.lattice import LARGEST_K, MOST_SUMMED, LatticeAdapter
from bellpoly._distributions.adapters.quadrature import Estimate, integrals
from bellpoly._distributions.nodes.base import Underflows
from bellpoly._distributions.nodes.chernoff import CgfBound, cgf_bound_of_atoms
from bellpoly._distributions.nodes.discretization import Discretization
from bellpoly._distributions.nodes.explicit import ExplicitNode, FiniteNode
from bellpoly._types import Array


def grid_support(loss: LatticeAdapter, rule: Discretization) -> tuple[float, float]:
    """Return the lowest and the highest grid point that can get any mass."""
    positions = rule.positions(np.array([loss.lowest, loss.highest]) + loss.shift)
    lowest, highest = rule.points(positions).tolist()
    return float(np.floor(positions[0])) if rule.method == "unbiased" else lowest, highest


class DiscretizedLattice(ExplicitNode):
    """A claim whose tail is too long to store, so that it is evaluated on demand."""

    def __init__(self, loss: LatticeAdapter, rule: Discretization) -> None:
        self.loss, self.rule, self.tail_errors = loss, rule, loss.tail_errors
        self.lowest, self.highest = grid_support(loss, rule)
        self._head = FiniteNode(*rule.atoms(*loss.atoms()), support=(self.lowest, self.highest))
        self.first = self._head.first
        # Every k from this one on gives a claim at the cap.
        self._first_capped = rule.deductible + rule.cap - loss.shift

    def underflows(self) -> Underflows:
        return Underflows(self._head.underflows().lower, self.span(-690)[1] + 1)

    def lowest_above_zero(self) -> float:
        return self._head.lowest_above_zero()

    def _k_near(self, index: int) -> int:
        """Return a k that lies before all the losses that go to the next index."""
        return floor(float(self.rule.losses(index)) - self.loss.shift)

    def _atoms(self, first: int, stop: int) -> FiniteNode:
        """Put this range of k on the grid. If it reaches the cap, all later k are included."""
        loss = self.loss
        masses = loss.masses(first, int(max(min(stop, self._first_capped + 2), first + 1)))
        if first + len(masses) - 1 >= self._first_capped:
            last = first + len(masses)
            smooth_from = max(last + MOST_SUMMED, loss.stop)
            masses[-1] += loss.masses(last, smooth_from).sum()
            masses[-1] += loss.integral_from(smooth_from, np.ones_like).value
        points, masses = self.rule.atoms(first + np.arange(len(masses)) + loss.shift, masses)
        # The tiny last mass keeps the node from being empty where all the others underflow.
        return FiniteNode(
            np.append(points, points[-1] + 1), np.append(masses, 5e-324), support=(0, 0)
        )

    def cells(self, first: int, stop: int) -> Array:
        last = self._k_near(stop + 1) + 2
        atoms = self._head if last <= self.loss.stop else self._atoms(self.loss.first, last)
        return atoms.cells(first, int(min(stop, self.highest + 1)))

    def mass_from(self, index: int) -> float:
        return self._moment_from(index, 0, 0).value

    def _moment_from(self, index: int, centre: float, order: int) -> Estimate:
        """Sum the first atoms one by one, and integrate the rest."""
        loss, rule = self.loss, self.rule
        if index > self.highest:
            return Estimate(0.0, 0.0)
        first = loss.first if index <= self.first else max(self._k_near(index - 1) - 1, loss.first)
        stop = max(max(self._k_near(index + 1), first) + MOST_SUMMED, loss.stop)
        near = self._atoms(first, stop).moment_from(index, centre, order)
        if stop - 1 >= self._first_capped:
            return Estimate(near, 0.0)
        # Further out, rounding is represented by its mean effect over many steps.
        losses = np.arange(stop, stop + 1000 * min(ceil(rule.step), 100)) + loss.shift
        positions = rule._replace(cap=inf).positions(losses)
        bias = 0 if rule.method == "unbiased" else np.mean(rule.points(positions) - positions)
        top = rule.cap / rule.step if rule.method == "unbiased" else self.highest

        def weight(k: Array) -> Array:
            moved = np.where(k < self._first_capped, rule.positions(k + loss.shift) + bias, top)
            return (moved - centre) ** order

        far, error = loss.integral_from(stop, weight)
        # If rounding hides the end of a long tail, no moment of it can be trusted.
        return Estimate(near + far, inf if self.tail_errors.upper else error)

    @cached_property
    def _tail_bins(self) -> tuple[Array, Array]:
        """Return geometric bins of k past the stored masses, and a bound on each bin's mass."""
        loss = self.loss
        edges = loss.stop + np.unique(np.floor(np.geomspace(1, LARGEST_K, 2000))) - 1
        masses = integrals(lambda _, k: loss.smooth_at(np.floor(k)), edges[:-1], edges[1:], inf)[0]
        return edges, 1.01 * masses

    def _span(self, log_tolerance: float) -> tuple[int, int]:
        edges, masses = self._tail_bins
        tails = np.cumsum(masses[::-1])[::-1]
        if tails[0] < exp(log_tolerance) / 2:
            return self.first, self._head.span(log_tolerance - 0.7)[1]
        last = edges[np.count_nonzero(tails > exp(log_tolerance) / 2)] + self.loss.shift
        return self.first, int(self.rule.points(self.rule.positions(last)))

    def cgf_bound(self, log_tolerance: float) -> CgfBound:
        (edges, masses), head, last = self._tail_bins, self._head, self.span(log_tolerance)[1]
        far = self.rule.points(self.rule.positions(edges[1:] + self.loss.shift))
        points, masses = np.append(head.points, far), np.append(head.masses, masses)
        return cgf_bound_of_atoms(points[points <= last], masses[points <= last])
