"""What to tell users whose probabilities sum to less than 1."""

from math import inf

import numpy as np

from bellpoly._distributions.grid import Grid
from bellpoly._distributions.nodes.base import Model
from bellpoly._distributions.nodes.compound import Compound
from bellpoly._distributions.nodes.queries import Questions
from bellpoly._errors import warn_accuracy
from bellpoly._types import Array

_NOTICEABLE = 1e-5  # the share of an answer that the missing mass may take without a warning


def _cause_and_remedy(model: Model, grid: Grid) -> tuple[str, str]:
    if isinstance(model, Compound) and model.claim.lost:
        return (
            f"the severity leaves out {model.claim.lost:.2g} from {grid.amounts(model.known):g} on",
            "raise upto= in discretize(), set a limit=, or pass the law itself",
        )
    return f"the given probabilities leave out {model.lost:.2g}", "make them sum to 1"


def _warn(model: Model, grid: Grid, consequence: str) -> None:
    cause, remedy = _cause_and_remedy(model, grid)
    warn_accuracy(f"{cause}, so {consequence}; {remedy}")


def check_levels(model: Model, grid: Grid, above: Array) -> None:
    if (unknown := (above > 0) & (above < model.lost * (1 - 1e-11) - 2.0**-53)).any():
        cause, remedy = _cause_and_remedy(model, grid)
        raise ValueError(
            f"the quantile with {above[unknown].min():.3g} above it is unknown: {cause}; {remedy}"
        )


def check_places(questions: Questions, grid: Grid, places: Array) -> None:
    """From `known` on, the missing mass might have landed on the grid after all."""
    model = questions.model
    if model.lost and (place := places.max(where=places < inf, initial=-inf)) >= model.known:
        rest = 1 - questions.at_most(np.floor([place]))[0] - model.lost
        if model.lost > 100 * _NOTICEABLE * rest:
            _warn(model, grid, "probabilities further out than that are bounds")


def _reach(model: Model) -> tuple[float, float]:
    """The least value, and how far above it the missing mass lies at the least."""
    lowest = model.lowest if model.lowest > -inf else model.span(-40)[0]
    return lowest, max(model.known - lowest, 1)


def check_moment(model: Model, grid: Grid, order: int, value: float) -> None:
    if model.lost:
        lowest, reach = _reach(model)
        if model.lost * reach**order > _NOTICEABLE * abs(value - lowest * (order == 1)):
            _warn(model, grid, "this counts that mass at its least amount")


def check_premiums(questions: Questions, grid: Grid, places: Array, premiums: Array) -> None:
    model, completed = questions.model, questions.completed
    if model.lost and (finite := np.isfinite(places)).any():
        lowest, reach = _reach(model)
        stake = model.lost * (reach + completed.model.cumulant(1) - lowest)
        retained = np.maximum(places[finite] - lowest, 0) * completed.above(
            np.floor(places[finite])
        )
        if np.any(stake > _NOTICEABLE * (premiums[finite] + retained)):
            _warn(model, grid, "this is a lower bound")
