"""A law or observed losses as a variable on the grid, computed only as far as is asked."""

from functools import cached_property
from math import ceil, exp, floor, inf

import numpy as np

from bellpoly._distributions.adapters.continuous import Continuous
from bellpoly._distributions.adapters.lattice import FARTHEST, SUMMED, Lattice
from bellpoly._distributions.adapters.quadrature import Estimate, integrals
from bellpoly._distributions.adapters.reader import Atoms, Law, is_law, read_law
from bellpoly._distributions.nodes.base import Envelope, Underflows, atoms_envelope
from bellpoly._distributions.nodes.discretization import Placement
from bellpoly._distributions.nodes.discretized_continuous import FromDensity
from bellpoly._distributions.nodes.explicit import Given, Leaf, lacking, real_array
from bellpoly._types import Array, Numbers, SciPyLaw


def observed(name: str, source: Numbers) -> Atoms:
    try:
        losses = real_array(name, source).astype(float)
    except TypeError:
        raise TypeError(
            f"{name} must be a frozen SciPy distribution, or a sequence of real losses"
        ) from None
    if losses.ndim != 1 or len(losses) == 0:
        raise ValueError(f"{name} must be one non-empty sequence of losses")
    if (bad := np.flatnonzero(~(np.isfinite(losses) & (losses >= 0)))).size:
        raise ValueError(
            f"losses must be finite and not negative, and {name}[{bad[0]}] is {losses[bad[0]]}"
        )
    values, counts = np.unique(losses, return_counts=True)
    return Atoms(values, counts / len(losses))


def law_of_losses(name: str, source: SciPyLaw) -> Law:
    law = read_law(name, source) if is_law(source) else observed(name, source)
    if isinstance(law, Continuous):
        negative = float(law.cdf(np.array([-1e-300]))[0]) if law.lowest < 0 else 0
    else:
        amounts, masses = tabulated(law) if isinstance(law, Lattice) else law
        negative = float(masses[amounts < 0].sum())
    if negative > 1e-12:
        raise ValueError(f"{name} gives negative losses, with probability {negative:.2g}")
    return law


def tabulated(law: Lattice) -> Atoms:
    return Atoms(np.arange(law.first, law.stop) + law.shift, law.table)


def on_grid(law: Law, placement: Placement) -> Leaf:
    if isinstance(law, Continuous):
        return FromDensity(law, placement)
    if isinstance(law, Atoms):
        return _from_atoms(law, placement)
    if law.goes_on:
        return FromLattice(law, placement)
    return Given(*placement.atoms(*tabulated(law)), support=_support(law, placement))


def _from_atoms(loss: Atoms, placement: Placement) -> Given:
    """Mass that they lack lies at least a step past the last amount; a limit caps it too."""
    amounts, masses = loss
    if not (lost := lacking(masses)):
        return Given(*placement.atoms(amounts, masses))
    unknown = amounts[-1] + placement.step
    if placement.places(unknown) >= placement.places(inf):
        return Given(*placement.atoms(np.append(amounts, unknown), np.append(masses, lost)))
    return Given(*placement.atoms(amounts, masses), known=int(placement.places(unknown)))


def _support(law: Lattice, placement: Placement) -> tuple[float, float]:
    places = placement.places(np.array([law.lowest, law.highest]) + law.shift)
    lowest, highest = placement.points(places).tolist()
    return float(np.floor(places[0])) if placement.method == "unbiased" else lowest, highest


class FromLattice(Leaf):
    """A discrete law whose tail is too long for a table."""

    def __init__(self, law: Lattice, placement: Placement) -> None:
        self.law, self.placement = law, placement
        self.lowest, self.highest = _support(law, placement)
        self._head = Given(*placement.atoms(*tabulated(law)), support=(self.lowest, self.highest))
        self.first = self._head.first
        self._capped = placement.deductible + placement.cap - law.shift  # from this k on

    def underflows(self) -> Underflows:
        return Underflows(self._head.underflows().lower, self.span(-690)[1] + 1)

    def _k_near(self, index: int) -> int:
        """Within this one's step, and so surely before the losses that go to the next index."""
        return floor(float(self.placement.losses(index)) - self.law.shift)

    def _atoms(self, first: int, stop: int) -> Given:
        """Of these k. If they reach the limit, all the later ones are among them."""
        law = self.law
        masses = law.masses(first, int(max(min(stop, self._capped + 2), first + 1)))
        if first + len(masses) - 1 >= self._capped:
            last = first + len(masses)
            masses[-1] += law.masses(last, last + SUMMED).sum()
            masses[-1] += law.integral_from(last + SUMMED, np.ones_like).value
        points, masses = self.placement.atoms(first + np.arange(len(masses)) + law.shift, masses)
        return Given(np.append(points, points[-1] + 1), np.append(masses, 5e-324), support=(0, 0))

    def cells(self, first: int, stop: int) -> Array:
        last = self._k_near(stop + 1) + 2
        atoms = self._head if last <= self.law.stop else self._atoms(self.law.first, last)
        return atoms.cells(first, int(min(stop, self.highest + 1)))

    def mass_from(self, index: int) -> float:
        return self._moment_from(index, 0, 0).value

    def _moment_from(self, index: int, centre: float, order: int) -> Estimate:
        law, placement = self.law, self.placement
        if index > self.highest:
            return Estimate(0.0, 0.0)
        first = law.first if index <= self.first else max(self._k_near(index - 1) - 1, law.first)
        stop = max(self._k_near(index + 1), first) + SUMMED
        near = self._atoms(first, stop).moment_from(index, centre, order)
        if stop - 1 >= self._capped:
            return Estimate(near, 0.0)
        # Further out, rounding moves the amounts by its mean over many steps.
        losses = np.arange(stop, stop + 1000 * min(ceil(placement.step), 100)) + law.shift
        places = placement._replace(cap=inf).places(losses)
        bias = 0 if placement.method == "unbiased" else np.mean(placement.points(places) - places)
        top = placement.cap / placement.step if placement.method == "unbiased" else self.highest

        def weight(k: Array) -> Array:
            moved = np.where(k < self._capped, placement.places(k + law.shift) + bias, top)
            return (moved - centre) ** order

        far, error = law.integral_from(stop, weight)
        return Estimate(near + far, error)

    @cached_property
    def _rungs(self) -> tuple[Array, Array]:
        """Rising values of k past the table, and the mass from each to the next."""
        law = self.law
        edges = law.stop + np.unique(np.floor(np.geomspace(1, FARTHEST, 2000))) - 1
        masses = integrals(lambda _, k: law.at(np.floor(k)), edges[:-1], edges[1:], inf)[0]
        return edges, 1.01 * masses

    def _span(self, depth: float) -> tuple[int, int]:
        edges, masses = self._rungs
        beyond = np.cumsum(masses[::-1])[::-1]
        if beyond[0] < exp(depth) / 2:
            return self.first, self._head.span(depth - 0.7)[1]
        last = edges[np.count_nonzero(beyond > exp(depth) / 2)] + self.law.shift
        return self.first, int(self.placement.points(self.placement.places(last)))

    def envelope(self, depth: float) -> Envelope:
        (edges, masses), head, last = self._rungs, self._head, self.span(depth)[1]
        far = self.placement.points(self.placement.places(edges[1:] + self.law.shift))
        points, masses = np.append(head.points, far), np.append(head.masses, masses)
        return atoms_envelope(points[points <= last], masses[points <= last])
