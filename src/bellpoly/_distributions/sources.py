"""The conversion of a user's source of probabilities to a variable on a grid of its own."""

from fractions import Fraction
from math import inf

import numpy as np

from bellpoly._distributions import default_step
from bellpoly._distributions.adapters.finite import Atoms, warn_if_labels_differ
from bellpoly._distributions.adapters.lattice import LatticeAdapter
from bellpoly._distributions.adapters.reader import (
    Adapter,
    StandardFamily,
    has_negative_losses,
    is_continuous,
    is_distribution,
    read_discrete,
    read_functions,
)
from bellpoly._distributions.common_grid import Variable, moved
from bellpoly._distributions.conversion import (
    atoms_on_grid,
    claim_on_grid,
    on_grid,
    parametric_count,
)
from bellpoly._distributions.grid import Grid, as_written, in_steps
from bellpoly._distributions.lattice import common_step
from bellpoly._distributions.nodes.discretization import Discretization
from bellpoly._distributions.nodes.explicit import FiniteNode
from bellpoly._distributions.nodes.parametric_counts import Binomial, PanjerCount
from bellpoly._distributions.nodes.random_sum import count_as_node
from bellpoly._inputs.options import DEFAULTS
from bellpoly._types import Array

_MOST_POINTS = 2**25  # Listed amounts are rounded if their lattice has more points than this.


def from_lattice(source: StandardFamily | LatticeAdapter) -> Variable:
    """Return a discrete distribution on its own grid, whose step is 1."""
    if isinstance(source, StandardFamily):
        count, shift = parametric_count(source)
        if isinstance(count, PanjerCount):
            return Variable(count_as_node(count), Grid(1.0, as_written(shift)))
        source = source.lattice()
    node = on_grid(source, Discretization(deductible=source.shift, floor=-inf))
    return Variable(node, Grid(1.0, as_written(source.shift)))


def from_atoms(name: str, atoms: Atoms, step: float | None) -> Variable:
    """Return listed amounts on the given grid, or else on their own lattice if they have one."""
    if step is None:
        gaps = atoms.amounts - atoms.amounts[0]
        lattice = common_step(gaps, float(np.abs(atoms.amounts).max()))
        # Integers are never rounded, since moments and queries near the start need no long array.
        if lattice is None or (
            lattice.denominator > 1 and gaps[-1] > _MOST_POINTS * float(lattice)
        ):
            return _rounded(atoms, None)
        step = 1.0 if lattice.denominator == 1 and gaps[-1] <= _MOST_POINTS else float(lattice)
    origin, node = atoms_on_grid(name, atoms, step)
    return Variable(node, Grid(step, origin))


def _rounded(loss: Adapter, step: float | None) -> Variable:
    """Round a distribution to the nearest points of a grid through 0."""
    rule = Discretization(step or 1.0, floor=-inf if has_negative_losses(loss, 0) else 0)
    grid = Grid(step) if step else default_step.chosen(Binomial(1, 1.0), loss, rule)
    rule = rule._replace(step=grid.step)
    if step:
        default_step.check_mean(loss, rule)
    return Variable(claim_on_grid(loss, rule), grid)


def with_step(variable: Variable, step: float | None) -> Variable:
    """Return a variable with the step that the user gave, if any.

    If it must be rounded, the new grid passes through 0.
    """
    if step is None:
        return variable
    origin = Fraction(0) if in_steps(variable.grid.step, step) % 1 else None
    node, grid = moved(variable, step, origin, DEFAULTS)
    return Variable(node, Grid(step, grid.origin))


def from_listed(name: str, source: object, listed: "Atoms | Array", step: float | None) -> Variable:
    """Return the variable for the probabilities that were read from `source`."""
    if isinstance(listed, Atoms):
        return from_atoms(name, listed, step)
    warn_if_labels_differ(name, source, step or 1)
    return Variable(FiniteNode.of(listed), Grid(step or 1.0))


def read_variable(name: str, source: object, step: float | None = None) -> Variable:
    """Read anything that `Distribution` takes, other than a `Distribution`."""
    if is_distribution(source) and is_continuous(name, source):
        return _rounded(read_functions(name, source), step)
    found = read_discrete(name, source, "")
    if isinstance(found, StandardFamily | LatticeAdapter):
        return with_step(from_lattice(found), step)
    return from_listed(name, source, found, step)
