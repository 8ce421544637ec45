"""Sums of independent variables, from what users give."""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from math import inf

import numpy as np

from bellpoly._api.products import each_of
from bellpoly._distributions.adapters.continuous import Continuous
from bellpoly._distributions.adapters.lattice import Lattice
from bellpoly._distributions.adapters.reader import Atoms, is_law, read_law
from bellpoly._distributions.conversion import named_count
from bellpoly._distributions.distribution import Distribution, same_step
from bellpoly._distributions.grid import Grid, as_written, common_measure, positions
from bellpoly._distributions.nodes.base import Part
from bellpoly._distributions.nodes.discretization import Placement
from bellpoly._distributions.nodes.discretized_lattice import on_grid
from bellpoly._distributions.nodes.explicit import (
    ROUNDING_OF_A_SUM,
    Given,
    checked_probabilities,
    labelled,
    on_points,
    real_array,
)
from bellpoly._distributions.nodes.panjer import Counted
from bellpoly._distributions.nodes.parametric_counts import Panjer
from bellpoly._distributions.nodes.short_terms import LONGEST_ROW, Rows
from bellpoly._distributions.nodes.sum import Sum
from bellpoly._distributions.window import USUAL_TAIL, Framing, checked_tail
from bellpoly._inputs import members
from bellpoly._inputs.options import Options, checked_options
from bellpoly._types import Array, Indices, Numbers

_PLAIN = {list, tuple, np.ndarray}
# A part before the step is known. An array has the probabilities of 0, 1, 2, ...
_Read = Distribution | Atoms | Lattice | tuple[Panjer, float, object] | np.ndarray


def independent_sum(
    parts: Iterable[object],
    *,
    counts: Indices | None = None,
    tail: float = USUAL_TAIL,
    rtol: float = 1e-10,
    workers: int | None = None,
) -> Distribution:
    """The distribution of a sum of independent variables, with every probability right to `rtol`.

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
    options, framing = checked_options(rtol=rtol, workers=workers), Framing(checked_tail(tail))
    if isinstance(parts, dict | Distribution) or is_law(parts):
        raise TypeError("parts must be a list of distributions, and this is a single one")
    listed = members("parts", parts)
    copies = each_of("counts", counts, len(listed), "parts", 0)
    if len({*copies}) == 1 and (table := _table(listed)) is not None:
        return _framed(Sum([(Rows(table), copies[0])]), Grid(1.0), framing, options)
    listed = [*listed]
    sources: dict[int, tuple[str, object]] = {}
    for i, source in enumerate(listed):
        sources.setdefault(id(source), (f"parts[{i}]", source))
    read = {key: _read(*named) for key, named in sources.items()}
    step = _step([*read.values()])
    placed = {key: _placed(sources[key][0], part, step) for key, part in read.items()}
    pairs = [(placed[id(source)], k) for source, k in zip(listed, copies)]
    origin = sum((k * origin for (origin, _), k in pairs if origin), Fraction(0))
    return _framed(Sum((part, k) for (_, part), k in pairs), Grid(step, origin), framing, options)


def poisson_binomial(
    p: Numbers, *, tail: float = USUAL_TAIL, rtol: float = 1e-10, workers: int | None = None
) -> Distribution:
    """The number of heads among coins of unequal chances, with both tails right to `rtol`.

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
    options, framing = checked_options(rtol=rtol, workers=workers), Framing(checked_tail(tail))
    heads = heads_among("p", p)
    return _framed(Sum([(heads._model, 1)]), heads._grid, framing, options)


def heads_among(name: str, p: Numbers) -> Distribution:
    """With nothing computed yet."""
    chances = real_array(name, p).astype(float)
    if chances.ndim != 1:
        raise ValueError(f"{name} must be one sequence of probabilities")
    if (bad := np.flatnonzero(~((chances >= 0) & (chances <= 1)))).size:
        raise ValueError(
            f"probabilities must be from 0 to 1, and {name}[{bad[0]}] is {chances[bad[0]]}"
        )
    certain, chances = int(np.sum(chances == 1)), chances[(chances > 0) & (chances < 1)]
    coins = [(Rows(np.stack([1 - chances, chances], 1), are_coins=True), 1)] if len(chances) else []
    return Distribution._of(Sum(coins), Grid(1.0, Fraction(certain)), Framing(USUAL_TAIL))


def _framed(model: Sum, grid: Grid, framing: Framing, options: Options) -> Distribution:
    total = Distribution._of(model, grid, framing, options)
    if all(isinstance(part, Given | Rows) for part, _ in model.parts):
        total._frame  # noqa: B018  (the limits that hold now apply)
    return total


def _table(parts: Sequence[object]) -> Array | None:
    """Many complete sequences of one length, read at once."""
    if (
        len(parts) < 32
        or not {*map(type, parts[:1] if hasattr(parts, "ndim") else parts)} <= _PLAIN
    ):
        return None
    try:
        table = np.array(parts, order="C")
    except ValueError:  # unequal lengths
        return None
    if table.dtype != float or table.ndim != 2 or not 0 < table.shape[1] <= LONGEST_ROW:
        return None
    is_complete = table.min() >= 0 and np.abs(table.sum(axis=1) - 1).max() <= ROUNDING_OF_A_SUM
    return table if is_complete else None


def _read(name: str, source: object) -> _Read:
    if isinstance(source, Distribution):
        return source
    if not is_law(source):
        return labelled(name, source) or checked_probabilities(name, source)
    count, shift = named_count(name, source) or (None, 0)
    if isinstance(count, Panjer):
        if count.highest - count.lowest > 1:
            return count, shift, source
        chance = count.cumulant(1) - count.lowest
        return Atoms(np.arange(2) + count.lowest + shift, np.array([1 - chance, chance]))
    law = read_law(name, source)
    if isinstance(law, Continuous):
        raise TypeError(
            f"{name} is continuous; put it on a grid first, as in compound(1, law, step=0.01)"
        )
    return law


def _step(parts: list[_Read]) -> float:
    steps = [part.step for part in parts if isinstance(part, Distribution)]
    if steps:
        return same_step(steps + [1.0] * any(isinstance(part, np.ndarray) for part in parts))
    atoms = [part.amounts for part in parts if isinstance(part, Atoms)]
    gaps = np.unique(np.concatenate([[0], *(amounts - amounts[0] for amounts in atoms)]))
    sizes = max((float(np.abs(amounts).max()) for amounts in atoms), default=0)
    # The largest power of ten that the gaps are multiples of, but for rounding.
    for digits in range(13):
        if not ((places := positions(gaps, 10.0**-digits, sizes)) % 1).any():
            break
    else:
        return float(gaps[gaps > 0].min())
    measure = common_measure(*(Fraction(int(place), 10**digits) for place in places))
    if len(atoms) < len(parts) or (digits == 0 and gaps.max() < 1000):
        measure = common_measure(measure, Fraction(1))
    return float(measure)


def _placed(name: str, part: _Read, step: float) -> tuple[Fraction, Part]:
    """The amount of the part's index 0, and the part."""
    if isinstance(part, Distribution):
        return part._grid.origin, part._model
    if isinstance(part, Atoms):
        return on_points(name, part, step)
    if (scale := float(positions(1, step))) % 1:
        raise ValueError(f"{name} has a step of 1, which is no multiple of the others' {step:g}")
    if isinstance(part, np.ndarray):
        return Fraction(0), Given(np.arange(len(part)) * int(scale), part)
    if isinstance(part, tuple):
        count, shift, source = part
        if scale == 1:
            return as_written(shift), Counted(count)
        return _placed(name, read_law(name, source), step)  # type: ignore[arg-type]
    return as_written(part.shift), on_grid(part, Placement(step, deductible=part.shift, floor=-inf))
