"""The public functions for sums of independent variables."""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from math import inf
from typing import TypeAlias

import numpy as np

from bellpoly._api.products import each_of
from bellpoly._distributions.adapters.finite import (
    ROUNDING_OF_A_SUM,
    Atoms,
    real_array,
    warn_if_labels_differ,
)
from bellpoly._distributions.adapters.lattice import LatticeAdapter
from bellpoly._distributions.adapters.reader import StandardFamily, is_distribution, read_discrete
from bellpoly._distributions.conversion import atoms_on_grid, on_grid, parametric_count
from bellpoly._distributions.distribution import Distribution, same_step
from bellpoly._distributions.grid import Grid, as_written, common_measure, in_steps
from bellpoly._distributions.nodes.base import Term
from bellpoly._distributions.nodes.discretization import Discretization
from bellpoly._distributions.nodes.explicit import LARGEST_EXCESS, FiniteNode
from bellpoly._distributions.nodes.panjer import PanjerNode
from bellpoly._distributions.nodes.parametric_counts import PanjerCount
from bellpoly._distributions.nodes.short_terms import LONGEST_ROW, ShortTerms
from bellpoly._distributions.nodes.sum import Sum
from bellpoly._distributions.window import DEFAULT_TAIL, WindowRule, checked_tail
from bellpoly._inputs import members
from bellpoly._inputs.options import Options, checked_options
from bellpoly._types import Array, Indices, Numbers

_ROW_TYPES = {list, tuple, np.ndarray}
# This is a part of a sum before the step is known. An array holds the probabilities of 0, 1, 2, ...
_Part: TypeAlias = "Distribution | Atoms | LatticeAdapter | StandardFamily | Array"


def independent_sum(
    parts: Iterable[object],
    *,
    counts: Indices | None = None,
    tail: float = DEFAULT_TAIL,
    rtol: float = 1e-10,
    workers: int | None = None,
) -> Distribution:
    """Return the distribution of a sum of independent variables, right to `rtol` in both tails.

    Parameters
    ----------
    parts : iterable
        Each is a `Distribution`, a discrete SciPy distribution, a sequence of the probabilities of
        0, 1, 2, ..., or a dict from amounts to probabilities.
    counts : int or sequence of int, optional
        How many independent copies of each part there are.
    tail : float
        The bound on the mass outside the result's `probabilities`. No other answer depends on it.
    rtol : float
        The relative error allowed in each probability.
    workers : int, optional
        The most threads to use; by default one for each core.

    Examples
    --------
    A thousand fair dice, and two even chances of losing 100:

    >>> die = dict.fromkeys(range(1, 7), 1 / 6)
    >>> total = bp.independent_sum([die, {-100: 0.5, 0: 0.5}], counts=[1000, 2])
    >>> round(total.mean(), 6), f"{total.sf(4500):.4e}"
    (3400.0, '1.9161e-80')
    """
    options = checked_options(rtol=rtol, workers=workers)
    window_rule = WindowRule(checked_tail(tail))
    if isinstance(parts, dict | Distribution) or is_distribution(parts):
        raise TypeError("parts must be a list of distributions, and this is a single one")
    listed = members("parts", parts)
    if hasattr(parts, "columns"):
        warn_if_labels_differ("each row of parts", parts, 1)
    copies = each_of("counts", counts, len(listed), "parts", 0)
    if len({*copies}) == 1 and (matrix := _as_matrix(listed)) is not None:
        return _as_distribution(
            Sum([(ShortTerms(matrix), copies[0])]), Grid(1.0), window_rule, options
        )
    listed = [*listed]
    sources: dict[int, tuple[str, object]] = {}
    for i, source in enumerate(listed):
        sources.setdefault(id(source), (f"parts[{i}]", source))
    read = {key: _read_part(*named) for key, named in sources.items()}
    step = _common_step([*read.values()])
    placed = {key: _as_term(sources[key][0], part, step) for key, part in read.items()}
    pairs = [(placed[id(source)], k) for source, k in zip(listed, copies)]
    origin = sum((k * origin for (origin, _), k in pairs if origin), Fraction(0))
    return _as_distribution(
        Sum((part, k) for (_, part), k in pairs), Grid(step, origin), window_rule, options
    )


def poisson_binomial(
    p: Numbers, *, tail: float = DEFAULT_TAIL, rtol: float = 1e-10, workers: int | None = None
) -> Distribution:
    """Return the distribution of the number of heads among coins of unequal chances.

    Parameters
    ----------
    p : sequence
        The chance of heads for each coin.
    tail : float
        The bound on the mass outside the result's `probabilities`. No other answer depends on it.
    rtol : float
        The relative error allowed in each probability.
    workers : int, optional
        The most threads to use; by default one for each core.

    Examples
    --------
    >>> bp.poisson_binomial([0.5, 0.5, 0.2]).probabilities
    array([0.2 , 0.45, 0.3 , 0.05])
    >>> heads = bp.poisson_binomial([0.1, 0.9] * 5000)
    >>> heads.ppf(0.999), round(heads.logsf(9999), 6)
    (5093.0, -12039.728043)
    """
    options = checked_options(rtol=rtol, workers=workers)
    window_rule = WindowRule(checked_tail(tail))
    heads = heads_among("p", p)
    return _as_distribution(Sum([(heads._node, 1)]), heads._grid, window_rule, options)


def heads_among(name: str, p: Numbers) -> Distribution:
    """Return the distribution of the number of heads, with no probability computed yet."""
    chances = real_array(name, p).astype(float)
    if chances.ndim != 1:
        raise ValueError(f"{name} must be one sequence of probabilities")
    if (bad := np.flatnonzero(~((chances >= 0) & (chances <= 1)))).size:
        raise ValueError(
            f"probabilities must be from 0 to 1, and {name}[{bad[0]}] is {chances[bad[0]]}"
        )
    certain, chances = int(np.sum(chances == 1)), chances[(chances > 0) & (chances < 1)]
    coins = (
        [(ShortTerms(np.stack([1 - chances, chances], 1), are_coins=True), 1)]
        if len(chances)
        else []
    )
    return Distribution._from_node(
        Sum(coins), Grid(1.0, Fraction(certain)), WindowRule(DEFAULT_TAIL)
    )


def _as_distribution(
    node: Sum, grid: Grid, window_rule: WindowRule, options: Options
) -> Distribution:
    """Wrap a sum. If all its terms are finite, compute its window under the current limits."""
    total = Distribution._from_node(node, grid, window_rule, options)
    if all(isinstance(part, FiniteNode | ShortTerms) for part, _ in node.terms):
        total._window  # noqa: B018
    return total


def _as_matrix(parts: "Sequence[object] | Array") -> Array | None:
    """Return many complete sequences of one length as a matrix, or None for any other parts."""
    if (
        len(parts) < 32
        or not {*map(type, parts[:1] if hasattr(parts, "ndim") else parts)} <= _ROW_TYPES
    ):
        return None
    try:
        matrix = np.array(parts, order="C")
    except ValueError:  # The sequences differ in length.
        return None
    if matrix.dtype != float or matrix.ndim != 2 or not 0 < matrix.shape[1] <= LONGEST_ROW:
        return None
    totals = matrix.sum(axis=1)
    if not (matrix.min() >= 0 and np.abs(totals - 1).max() <= ROUNDING_OF_A_SUM):
        return None
    has_excess = totals > 1 + LARGEST_EXCESS
    matrix[has_excess] /= totals[has_excess, None]
    return matrix


def _read_part(name: str, source: object) -> _Part:
    """Read one part of a sum, and keep a standard family only where its formulas help."""
    if isinstance(source, Distribution):
        return source
    refusal = f"{name} is continuous; put it on a grid first, as in compound(1, {name}, step=0.01)"
    part = read_discrete(name, source, refusal)
    if not isinstance(part, StandardFamily):
        return part
    count, shift = parametric_count(part)
    if not isinstance(count, PanjerCount):
        return part.lattice()
    if count.highest - count.lowest > 1:
        return part
    chance = count.cumulant(1) - count.lowest
    return Atoms(np.arange(2) + count.lowest + shift, np.array([1 - chance, chance]))


def _common_step(parts: list[_Part]) -> float:
    """Return the step of the sum: that of its `Distribution`s, or one that fits all amounts."""
    steps = [part.step for part in parts if isinstance(part, Distribution)]
    if steps:
        return same_step(steps + [1.0] * any(isinstance(part, np.ndarray) for part in parts))
    atoms = [part.amounts for part in parts if isinstance(part, Atoms)]
    gaps = np.unique(np.concatenate([[0], *(amounts - amounts[0] for amounts in atoms)]))
    sizes = max((float(np.abs(amounts).max()) for amounts in atoms), default=0)
    # Find the largest power of ten that divides all the gaps, apart from rounding.
    for digits in range(13):
        if not ((positions := in_steps(gaps, 10.0**-digits, sizes)) % 1).any():
            break
    else:
        return float(gaps[gaps > 0].min())
    measure = common_measure(*(Fraction(int(position), 10**digits) for position in positions))
    if len(atoms) < len(parts) or (digits == 0 and gaps.max() < 1000):
        measure = common_measure(measure, Fraction(1))
    return float(measure)


def _as_term(name: str, part: _Part, step: float) -> tuple[Fraction, Term]:
    """Return the amount that the part's index 0 stands for, and the part as a term of the sum."""
    if isinstance(part, Distribution):
        return part._grid.origin, part._node
    if isinstance(part, Atoms):
        return atoms_on_grid(name, part, step)
    if (scale := float(in_steps(1, step))) % 1:
        raise ValueError(f"{name} has a step of 1, which is no multiple of the others' {step:g}")
    if isinstance(part, np.ndarray):
        return Fraction(0), FiniteNode(np.arange(len(part)) * int(scale), part)
    if isinstance(part, StandardFamily):
        count, shift = parametric_count(part)
        if scale == 1 and isinstance(count, PanjerCount):
            return as_written(shift), PanjerNode(count)
        part = part.lattice()
    return as_written(part.shift), on_grid(
        part, Discretization(step, deductible=part.shift, floor=-inf)
    )
