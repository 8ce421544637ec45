"""The choice of a step for a claim, and the check of a step that the user gave."""

from collections.abc import Iterator, Sequence
from math import floor, inf, log, log10

import numpy as np

from bellpoly._distributions.adapters.continuous import FARTHEST, ContinuousAdapter
from bellpoly._distributions.adapters.finite import Atoms
from bellpoly._distributions.adapters.lattice import LatticeAdapter
from bellpoly._distributions.adapters.quadrature import tail_integral
from bellpoly._distributions.adapters.reader import Adapter
from bellpoly._distributions.conversion import on_grid
from bellpoly._distributions.grid import in_steps
from bellpoly._distributions.nodes.compound import Compound, Count
from bellpoly._distributions.nodes.discretization import Discretization
from bellpoly._distributions.nodes.explicit import ExplicitNode
from bellpoly._distributions.nodes.queries import Queries
from bellpoly._errors import warn_accuracy
from bellpoly._inputs.options import Options
from bellpoly._types import Array

USUAL_LEVELS = (0.9, 0.95, 0.99, 0.995, 0.999)
# With this many steps up to a quantile, an error of 1.25 steps is 0.04% of it.
_STEPS_TO_A_QUANTILE = 3000
# Rounding the claims may move the mean or a quantile by this share.
_DRIFT = 4e-4
# The grid has at most this many points up to the highest quantile.
_MOST_POINTS = 2**24


def _round_steps(most: float) -> Iterator[float]:
    """Yield the steps ..., 5, 2, 1, 0.5, ... in decreasing order, starting at or below `most`."""
    for power in range(floor(log10(most)) + 1, -300, -1):
        yield from (step for digit in (5, 2, 1) if (step := float(f"{digit}e{power}")) <= most)


def _limited(loss: Adapter, rule: Discretization, steps: float) -> ExplicitNode:
    """Return the claim capped at this many steps, so that its moments are finite and cheap."""
    return on_grid(loss, rule._replace(cap=min(rule.cap, steps * rule.step))).completed()


def _true_mean(loss: Adapter, rule: Discretization, steps: float) -> float:
    """Return the mean claim before rounding, measured in steps and capped at `steps`."""
    if not isinstance(loss, ContinuousAdapter):
        return _limited(loss, rule._replace(method="unbiased"), steps).cumulant(1)

    def above(positions: Array) -> Array:
        return loss.sf(rule.losses(positions))

    end = min(rule.cap / rule.step, steps, FARTHEST)
    noise = (lambda x: np.full(x.shape, loss.tail_errors.upper)) if loss.tail_errors.upper else None
    start = 1e-6 * min(end, float(rule.positions(loss.median)) or 1e-6)
    return tail_integral(above, start, end, inf if end == FARTHEST else end, noise).value


def drift_of_mean(loss: Adapter, rule: Discretization) -> float:
    """Return the relative change that rounding makes to the mean claim.

    Below 0.1%, the result may overstate the change.
    """
    if rule.method == "unbiased":
        return 0.0
    moved, mean = _limited(loss, rule, 4096).cumulant(1), _true_mean(loss, rule, 4096)
    if abs(moved - mean) > 1e-3 * mean and (uncapped_mean := _true_mean(loss, rule, inf)) < inf:
        return (moved - mean) / max(uncapped_mean, mean)
    return (moved - mean) / mean if mean else 0.0


def check_mean(loss: Adapter, rule: Discretization, allowed: float) -> None:
    """Warn if rounding changes the mean claim by more than the allowed share."""
    if abs(drift := drift_of_mean(loss, rule)) > allowed:
        warn_accuracy(
            f"a step of {rule.step:g} {'raises' if drift > 0 else 'lowers'} the mean claim by "
            f'{abs(drift):.2%}; use a smaller step, or method="unbiased"'
        )


def _typical_claim(loss: Adapter, rule: Discretization) -> float:
    """Return the median of the positive claims, or 0 if there are none."""
    if isinstance(loss, ContinuousAdapter):
        paid = float(loss.sf(np.array([rule.deductible]))[0])
        median = loss.isf(paid / 2) if paid else 0
    else:
        amounts, masses = loss.atoms() if isinstance(loss, LatticeAdapter) else loss
        sums = np.cumsum(masses * (amounts > rule.deductible))
        median = float(amounts[np.searchsorted(sums, sums[-1] / 2)]) if sums[-1] else 0
    return min(max(median - rule.deductible, 0), rule.cap)


def _rough_quantiles(
    count: Count, loss: Adapter, rule: Discretization, levels: list[float]
) -> list[float]:
    """Estimate the total's quantiles at the highest and lowest level, on coarse grids.

    A quantile that is 0 is left out.
    """

    def coarse(step: float) -> Compound:
        trial = rule._replace(step=step, method="unbiased")
        return Compound(count, on_grid(loss, trial)).completed()

    found: list[float] = []
    step = typical = _typical_claim(loss, rule)
    for level in sorted({min(levels), max(levels)}, reverse=True):
        tail = np.array([1 - level])
        for _ in range(12):
            if not found and (bound := coarse(step).span(log(tail[0]))[1]) > 8192:
                step *= bound / 4096
            queries = Queries(coarse(step), Options(rtol=1e-6))
            if (index := float(queries.quantiles(1 - tail, tail, False)[0])) >= 20:
                found.append(index * step)
                break
            step *= (index + 1) / 200
            if step < typical * 1e-9:
                break
    return found


def _exact_step(loss: Adapter, rule: Discretization, least: float, typical: float) -> float | None:
    """Return the largest round step, down to `least`, that divides every claim, if any does."""
    if isinstance(loss, ContinuousAdapter):
        return None
    losses = loss.amounts if isinstance(loss, Atoms) else loss.atoms().amounts
    claims = np.clip(losses - rule.deductible, 0, rule.cap)
    for step in _round_steps(typical):
        if step < least:
            break
        if not any((in_steps(x, step, rule.deductible) % 1).any() for x in (claims[:99], claims)):
            return step
    return None


def chosen(
    count: Count,
    loss: Adapter,
    rule: Discretization,
    levels: Sequence[float] = USUAL_LEVELS,
) -> float:
    """Return a round step that keeps the total's mean and these quantiles to 0.1%."""
    if not (typical := _typical_claim(loss, rule)) or not count.highest:
        return 1.0
    paying = count.any_of(_chance_of_payment(loss, rule))
    paid = [level for level in levels if 1 - level < 0.99 * paying]
    quantiles = _rough_quantiles(count, loss, rule, paid) if paid else []
    low, high = min(quantiles, default=typical), max(quantiles, default=typical)
    finest = high / _MOST_POINTS
    for step in _round_steps(max(low / _STEPS_TO_A_QUANTILE, 20 * finest)):
        trial = rule._replace(step=step)
        if exact := _exact_step(loss, rule, step / 2.6, typical):
            return exact
        if step < 2.5 * finest or _keeps_quantile(count, loss, trial, low):
            break
    # Prefer a step that divides the limit, so that the atom there is not moved.
    dividing = (h for h in _round_steps(step) if h < step / 5 or not in_steps(rule.cap, h) % 1)
    finer = next(dividing) if rule.cap < 2 * high else step
    return finer if finer >= max(step / 5, 4 * finest) else step


def _chance_of_payment(loss: Adapter, rule: Discretization) -> float:
    """Return the probability that a loss exceeds the deductible."""
    if isinstance(loss, ContinuousAdapter):
        return float(loss.sf(np.array([rule.deductible]))[0])
    amounts, masses = loss.atoms() if isinstance(loss, LatticeAdapter) else loss
    return float(masses[amounts > rule.deductible].sum())


def _keeps_quantile(count: Count, loss: Adapter, rule: Discretization, quantile: float) -> bool:
    """Return whether rounding at this step leaves the quantile in place.

    Rounding moves a quantile through the mean, and through the variance that it adds. The latter is
    estimated from a step four times smaller, and 3.1 standard deviations stand for the 99.9%
    quantile.
    """
    if abs(drift_of_mean(loss, rule)) > _DRIFT:
        return False
    steps = min(quantile // rule.step, 4096)
    finer = rule._replace(step=rule.step / 4)
    claims = [_limited(loss, rule, steps), _limited(loss, finer, 4 * steps)]
    many = count.span(log(1e-3))[1]
    at_step, at_quarter = (
        (many * x.cumulant(2)) ** 0.5 * h.step for x, h in zip(claims, (rule, finer))
    )
    spread = min(count.cumulant(2), many**2) ** 0.5 * claims[0].cumulant(1) * rule.step
    return bool(
        3.1 * abs(np.hypot(at_step, spread) - np.hypot(at_quarter, spread)) <= _DRIFT * quantile
    )
