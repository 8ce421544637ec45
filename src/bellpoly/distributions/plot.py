"""The picture of a compound distribution."""

from typing import TYPE_CHECKING

import numpy as np

from bellpoly._errors import import_extra
from bellpoly._types import Array

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_STEMS = 120


def draw(amounts: Array, probabilities: Array, survival: Array) -> "Figure":
    pyplot = import_extra("matplotlib.pyplot", "plot")
    figure, (body, tail) = pyplot.subplots(1, 2, figsize=(10, 4), layout="constrained")
    # A large mean would otherwise leave the whole distribution as a spike at the right edge.
    cumulative = np.cumsum(probabilities)
    first, last = np.searchsorted(cumulative, cumulative[-1] * np.array([1e-7, 1 - 2e-4]))
    first = first if first > last / 4 else 0
    shown = slice(first, last + 1)
    if last - first < _MOST_STEMS:
        body.vlines(amounts[shown], 0, probabilities[shown], linewidth=2)
    else:
        body.plot(amounts[shown], probabilities[shown], linewidth=1)
        body.fill_between(amounts[shown], probabilities[shown], alpha=0.2)
    body.set(title="Distribution", xlabel="total amount x", ylabel="P(S = x)", ylim=(0, None))
    tail.plot(
        amounts[first:], np.where(survival > 0, survival, np.nan)[first:], drawstyle="steps-post"
    )
    if survival.any():
        tail.set_yscale("log")
    tail.set(title="Tail", xlabel="total amount x", ylabel="P(S > x)")
    for axes in (body, tail):
        axes.grid(alpha=0.3)
    return figure
