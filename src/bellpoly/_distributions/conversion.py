"""Conversions from adapters, which work in amounts, to nodes and counts, which work in indices."""

from collections.abc import Mapping
from fractions import Fraction
from math import inf

import numpy as np

from bellpoly._distributions.adapters.continuous import ContinuousAdapter
from bellpoly._distributions.adapters.finite import Atoms
from bellpoly._distributions.adapters.halves import halves
from bellpoly._distributions.adapters.reader import (
    Adapter,
    StandardFamily,
    is_distribution,
    read_discrete,
)
from bellpoly._distributions.grid import Grid, as_written
from bellpoly._distributions.lattice import lattice_positions
from bellpoly._distributions.nodes import operations
from bellpoly._distributions.nodes.base import Node
from bellpoly._distributions.nodes.compound import Count
from bellpoly._distributions.nodes.dense import Dense
from bellpoly._distributions.nodes.discretization import Discretization, pooled_atoms
from bellpoly._distributions.nodes.discretized_continuous import DiscretizedContinuous
from bellpoly._distributions.nodes.discretized_lattice import DiscretizedLattice, grid_support
from bellpoly._distributions.nodes.explicit import ExplicitNode, FiniteNode, shortfall_from_one
from bellpoly._distributions.nodes.general_count import GeneralCount
from bellpoly._distributions.nodes.panjer import PanjerNode
from bellpoly._distributions.nodes.parametric_counts import (
    Binomial,
    Logarithmic,
    NegativeBinomial,
    ParametricCount,
    Poisson,
    Shifted,
    ZeroModified,
)
from bellpoly._distributions.nodes.queries import Queries
from bellpoly._inputs import checked_integer
from bellpoly._inputs.options import DEFAULTS, Options
from bellpoly._limits import require

_NOT_A_COUNT = "frequency must take only the values 0, 1, 2, ..."


def on_grid(loss: Adapter, rule: Discretization) -> ExplicitNode:
    """Return the claim that this rule makes of a loss."""
    if isinstance(loss, ContinuousAdapter):
        return DiscretizedContinuous(loss, rule)
    if isinstance(loss, Atoms):
        return _discretized_atoms(loss, rule)
    if loss.continues:
        return DiscretizedLattice(loss, rule)
    node = FiniteNode(*rule.atoms(*loss.atoms()), support=grid_support(loss, rule))
    node.tail_errors = loss.tail_errors
    return node


def claim_on_grid(loss: Adapter, rule: Discretization) -> Node:
    """Return `on_grid`, also for a continuous loss that may be negative.

    Such a loss is a mixture of its two sides. The floor and the cap must be equally far from 0.
    """
    if not rule.floor or not isinstance(loss, ContinuousAdapter):
        return on_grid(loss, rule)
    parts = []
    for half in halves(loss):
        mirrored = {"upper": "lower", "lower": "upper"}.get(rule.method) if half.sign < 0 else None
        node = DiscretizedContinuous(half, rule._replace(floor=0, method=mirrored or rule.method))
        parts.append((operations.affine(node, half.sign), half.chance))
    return operations.mixed(parts)


def _discretized_atoms(loss: Atoms, rule: Discretization) -> FiniteNode:
    """Round atoms to the grid. Missing mass lies a step or more past them, unless it is capped."""
    amounts, masses = loss
    if not (missing_mass := shortfall_from_one(masses)):
        return FiniteNode(*rule.atoms(amounts, masses))
    least = amounts[-1] + rule.step
    if rule.positions(least) >= rule.positions(inf):
        return FiniteNode(*rule.atoms(np.append(amounts, least), np.append(masses, missing_mass)))
    return FiniteNode(*rule.atoms(amounts, masses), missing_from=int(rule.positions(least)))


def atoms_on_grid(name: str, atoms: Atoms, step: float) -> tuple[Fraction, FiniteNode]:
    """Return the first amount and a node that counts steps from it. No amount is rounded."""
    amounts, masses = atoms
    positions = lattice_positions(amounts - amounts[0], step, float(np.abs(amounts).max()))
    if (off := np.flatnonzero((positions % 1 != 0) | (positions > 2.0**53))).size:
        raise ValueError(
            f"the amounts {amounts[0]:g} and {amounts[off[0]]:g} of {name} do not lie on one grid "
            f"of step {step:g}; round them, or use another step"
        )
    return Grid.through(amounts[0], step).origin, FiniteNode(*pooled_atoms(positions, masses))


def parametric_count(source: StandardFamily) -> tuple[ParametricCount, float]:
    """Return the count for one of SciPy's families, and the constant that SciPy adds to it."""
    values = source.parameters
    n, p, shift = values.get("n", 1), values.get("p", 0), values["loc"]
    match source.family:
        case "poisson":
            return Poisson(values["mu"]), shift
        case "binom" | "bernoulli":
            return Binomial(int(n), p), shift
        case "logser":
            return Logarithmic(p), shift
    return NegativeBinomial(n, p), shift + (source.family == "geom")


def count_of(node: Node, grid: Grid, options: Options) -> Count | ExplicitNode:
    """Return the variable with this node and grid in a form that `read_count` takes."""
    step, origin = as_written(grid.step), grid.origin
    if node.lowest == node.highest and not node.missing_mass:
        node, step, origin = operations.constant(0), Fraction(1), origin + step * int(node.lowest)
    if step.denominator > 1 or origin.denominator > 1:
        node, step, origin = _on_integers(node, grid), Fraction(1), Fraction(0)
    if int(step) * node.lowest + int(origin) < 0:
        raise ValueError(_NOT_A_COUNT)
    if node.missing_mass > 1e-6:
        raise ValueError(f"frequency sums to {1 - node.missing_mass:.10g}; it must sum to 1")
    if isinstance(node, PanjerNode) and step == 1 and origin >= 0:
        return Shifted(node.count, int(origin)) if origin else node.count
    return operations.explicit(operations.affine(node, int(step), int(origin)), options)


def _on_integers(node: Node, grid: Grid) -> FiniteNode:
    """Return a count whose grid has fractional points, which must all be empty."""
    if (grid.amounts([node.anchor, node.anchor + node.stride]) % 1).any() and not Dense.of(node):
        raise ValueError(_NOT_A_COUNT)
    atoms = operations.stored(Queries(node, DEFAULTS))
    return _finite_count(Atoms(grid.amounts(atoms.points), atoms.masses))


def read_count(frequency: object, at_zero: float | None) -> Count:
    """Return the count for the argument `frequency`, with P(N = 0) replaced by any `at_zero`."""
    count = _unmodified_count(frequency)
    if at_zero is not None and not count.highest:
        raise ValueError("frequency is always 0, so zero_probability cannot change it")
    if isinstance(count, ExplicitNode):
        return GeneralCount(count, at_zero)
    if at_zero is None:
        return count
    if isinstance(count, GeneralCount):
        return GeneralCount(count.base, at_zero)
    assert isinstance(count, ParametricCount)
    return ZeroModified(count, at_zero)


def _unmodified_count(frequency: object) -> Count | ExplicitNode:
    if isinstance(frequency, Count | ExplicitNode):
        return frequency
    if not (is_distribution(frequency) or isinstance(frequency, Mapping) or _has_axes(frequency)):
        return _fixed_count(frequency)
    refusal = "frequency must be a discrete distribution, not a continuous one"
    source = read_discrete("frequency", frequency, refusal)
    if isinstance(source, np.ndarray):
        return _finite_count(Atoms(np.arange(len(source)), source))
    if isinstance(source, Atoms):
        return _finite_count(source)
    if isinstance(source, StandardFamily):
        count, shift = parametric_count(source)
        if shift >= 0 and not shift % 1:
            return Shifted(count, int(shift)) if shift else count
        if shift + count.lowest < 0 or shift % 1:
            raise ValueError(_NOT_A_COUNT)
        source = source.lattice()
    if source.lowest + source.shift < 0 or source.shift % 1:
        raise ValueError(_NOT_A_COUNT)
    return on_grid(source, Discretization())


def _has_axes(value: object) -> bool:
    return np.asarray(value).ndim > 0


def _fixed_count(frequency: object) -> Count:
    if not hasattr(frequency, "__index__"):
        raise TypeError(
            "frequency must be an integer, a sequence of probabilities, or a frozen SciPy "
            f"distribution such as scipy.stats.poisson(mean), not {type(frequency).__name__}"
        )
    count = checked_integer("frequency", frequency)
    require(count.bit_length() ** 4, 0, "use a smaller count")
    return Binomial(count, 1.0)


def _finite_count(atoms: Atoms) -> FiniteNode:
    amounts, masses = atoms
    if np.any(((amounts < 0) | (amounts % 1 != 0)) & (masses > 0)):
        raise ValueError(_NOT_A_COUNT)
    if masses.sum() < 1 - 1e-6:
        raise ValueError(f"frequency sums to {masses.sum():.10g}; it must sum to 1")
    return FiniteNode(*Discretization().atoms(amounts, masses))
