"""The choice of a step for a law or losses, and the check of a given one."""

from collections.abc import Iterator, Sequence
from math import floor, inf, log, log10

import numpy as np

from bellpoly._distributions.adapters.continuous import FARTHEST, Continuous
from bellpoly._distributions.adapters.lattice import Lattice
from bellpoly._distributions.adapters.quadrature import tail_integral
from bellpoly._distributions.adapters.reader import Atoms, Law
from bellpoly._distributions.grid import positions
from bellpoly._distributions.nodes.compound import Compound, Count
from bellpoly._distributions.nodes.discretization import Placement
from bellpoly._distributions.nodes.discretized_lattice import on_grid, tabulated
from bellpoly._distributions.nodes.explicit import Leaf
from bellpoly._distributions.nodes.queries import Questions
from bellpoly._errors import warn_accuracy
from bellpoly._inputs.options import Options
from bellpoly._types import Array

USUAL_LEVELS = (0.9, 0.95, 0.99, 0.995, 0.999)
_STEPS_TO_A_QUANTILE = 3000  # so that a step and a quarter is 0.04% of it
_DRIFT = 4e-4  # how far rounding the claims may move the mean, or a quantile
_MOST_POINTS = 2**24  # up to the highest quantile; half of that is kept for the mean's sake


def _round_steps(most: float) -> Iterator[float]:
    """..., 5, 2, 1, 0.5, ... from `most` down."""
    for power in range(floor(log10(most)) + 1, -300, -1):
        yield from (step for digit in (5, 2, 1) if (step := float(f"{digit}e{power}")) <= most)


def _limited(law: Law, placement: Placement, steps: float) -> Leaf:
    """With a cap at so many steps, so that a heavy tail has moments, and they are soon summed."""
    return on_grid(
        law, placement._replace(cap=min(placement.cap, steps * placement.step))
    ).completed()


def _true_mean(law: Law, placement: Placement, steps: float) -> float:
    """Of the claim before it is put on the grid, in steps, and with a cap at so many."""
    if not isinstance(law, Continuous):
        return _limited(law, placement._replace(method="unbiased"), steps).cumulant(1)

    def above(places: Array) -> Array:
        return law.sf(placement.losses(places))

    end = min(placement.cap / placement.step, steps, FARTHEST)
    noise = (lambda x: np.full(x.shape, law.noise)) if law.noise else None
    start = 1e-6 * min(end, float(placement.places(law.median)) or 1e-6)
    return tail_integral(above, start, end, end == FARTHEST, noise).value


def drift_of_mean(law: Law, placement: Placement) -> float:
    """The share by which the grid moves the mean claim, or a bound on that if it is below 0.1%."""
    if placement.method == "unbiased":
        return 0.0
    moved, mean = _limited(law, placement, 4096).cumulant(1), _true_mean(law, placement, 4096)
    if abs(moved - mean) > 1e-3 * mean and (whole := _true_mean(law, placement, inf)) < inf:
        return (moved - mean) / max(whole, mean)
    return (moved - mean) / mean if mean else 0.0


def check_mean(law: Law, placement: Placement, allowed: float) -> None:
    if abs(drift := drift_of_mean(law, placement)) > allowed:
        warn_accuracy(
            f"a step of {placement.step:g} {'raises' if drift > 0 else 'lowers'} the mean claim by "
            f'{abs(drift):.2%}; use a smaller step, or method="unbiased"'
        )


def _typical_claim(law: Law, placement: Placement) -> float:
    """The median of the claims above 0; 0 if there are none."""
    if isinstance(law, Continuous):
        paid = float(law.sf(np.array([placement.deductible]))[0])
        loss = law.isf(paid / 2) if paid else 0
    else:
        amounts, masses = tabulated(law) if isinstance(law, Lattice) else law
        sums = np.cumsum(masses * (amounts > placement.deductible))
        loss = float(amounts[np.searchsorted(sums, sums[-1] / 2)]) if sums[-1] else 0
    return min(max(loss - placement.deductible, 0), placement.cap)


def _rough_quantiles(
    count: Count, law: Law, placement: Placement, levels: list[float]
) -> list[float]:
    """The least and the greatest of those above 0, from coarse grids; none if all are 0."""

    def coarse(step: float) -> Compound:
        how = placement._replace(step=step, method="unbiased")
        return Compound(count, on_grid(law, how)).completed()

    found: list[float] = []
    step = typical = _typical_claim(law, placement)
    for level in sorted({min(levels), max(levels)}, reverse=True):
        tail = np.array([1 - level])
        for _ in range(12):
            if not found and (bound := coarse(step).span(log(tail[0]))[1]) > 8192:
                step *= bound / 4096
            questions = Questions(coarse(step), Options(rtol=1e-6))
            if (index := float(questions.quantiles(1 - tail, tail, False)[0])) >= 20:
                found.append(index * step)
                break
            step *= (index + 1) / 200
            if step < typical * 1e-9:
                break
    return found


def _exact_step(law: Law, placement: Placement, least: float, typical: float) -> float | None:
    """The largest round step that all claims are multiples of."""
    if isinstance(law, Continuous):
        return None
    losses = law.amounts if isinstance(law, Atoms) else tabulated(law).amounts
    claims = np.clip(losses - placement.deductible, 0, placement.cap)
    for step in _round_steps(typical):
        if step < least:
            break
        if not any(
            (positions(x, step, placement.deductible) % 1).any() for x in (claims[:99], claims)
        ):
            return step
    return None


def chosen(
    count: Count,
    law: Law,
    placement: Placement,
    levels: Sequence[float] = USUAL_LEVELS,
) -> float:
    """A round step that keeps the mean and these quantiles to 0.1%."""
    if not (typical := _typical_claim(law, placement)) or not count.highest:
        return 1.0
    paying = count.any_of(_chance_of_payment(law, placement))
    paid = [level for level in levels if 1 - level < 0.99 * paying]
    quantiles = _rough_quantiles(count, law, placement, paid) if paid else []
    low, high = min(quantiles, default=typical), max(quantiles, default=typical)
    finest = high / _MOST_POINTS
    for step in _round_steps(max(low / _STEPS_TO_A_QUANTILE, 20 * finest)):
        how = placement._replace(step=step)
        if exact := _exact_step(law, placement, step / 2.6, typical):
            return exact
        if step < 2.5 * finest or _is_fine_enough(count, law, how, low):
            break
    # A limit on the grid keeps its atom in place.
    dividing = (
        h for h in _round_steps(step) if h < step / 5 or not positions(placement.cap, h) % 1
    )
    finer = next(dividing) if placement.cap < 2 * high else step
    return finer if finer >= max(step / 5, 4 * finest) else step


def _chance_of_payment(law: Law, placement: Placement) -> float:
    if isinstance(law, Continuous):
        return float(law.sf(np.array([placement.deductible]))[0])
    amounts, masses = tabulated(law) if isinstance(law, Lattice) else law
    return float(masses[amounts > placement.deductible].sum())


def _is_fine_enough(count: Count, law: Law, placement: Placement, quantile: float) -> bool:
    """Rounding moves a quantile through the mean, and through the spread that it adds."""
    if abs(drift_of_mean(law, placement)) > _DRIFT:
        return False
    steps = min(quantile // placement.step, 4096)
    finer = placement._replace(step=placement.step / 4)
    claims = [_limited(law, placement, steps), _limited(law, finer, 4 * steps)]
    many = count.span(log(1e-3))[1]
    coarse, fine = (
        (many * x.cumulant(2)) ** 0.5 * h.step for x, h in zip(claims, (placement, finer))
    )
    spread = min(count.cumulant(2), many**2) ** 0.5 * claims[0].cumulant(1) * placement.step
    return bool(3.1 * abs(np.hypot(coarse, spread) - np.hypot(fine, spread)) <= _DRIFT * quantile)
