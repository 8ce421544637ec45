"""The plot of a distribution: its probabilities beside its upper tail."""

from typing import TYPE_CHECKING

import numpy as np

from bellpoly._errors import import_extra
from bellpoly._types import Array

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# More points than this are drawn as a curve.
_MOST_STEMS = 120


def _bulk(probabilities: Array, last_mark: int) -> slice:
    """Return the range to draw, so that a large mean does not leave one spike at the right edge."""
    cumulative = np.cumsum(probabilities)
    first, last = np.searchsorted(cumulative, cumulative[-1] * np.array([1e-7, 1 - 2e-4]))
    return slice(first if first > last / 4 else 0, max(last, last_mark) + 1)


def _draw_body(axes: "Axes", amounts: Array, probabilities: Array) -> None:
    """Draw the probabilities. An atom at either end that dwarfs the rest is cut and labelled."""
    if len(amounts) <= _MOST_STEMS:
        axes.vlines(amounts, 0, probabilities, linewidth=2)
    else:
        axes.plot(amounts, probabilities, linewidth=1)
        axes.fill_between(amounts, probabilities, alpha=0.2)
    inner = probabilities[1:-1].max(initial=0)
    atoms = [end for end in (0, -1) if 0 < 3 * inner < probabilities[end]]
    for end in atoms:
        axes.annotate(
            f"P(S = {amounts[end]:g}) = {probabilities[end]:.3g}",
            (amounts[end], 1.3 * inner),
            (-12 if end else 12, -14),
            textcoords="offset points",
            ha="right" if end else "left",
            arrowprops={"arrowstyle": "->"},
            bbox={"facecolor": "white", "edgecolor": "none"},
        )
    axes.set_ylim(0, 1.3 * inner if atoms else None)


def draw(
    amounts: Array, probabilities: Array, survival: Array, quantiles: dict[float, float]
) -> "Figure":
    """Return the figure. `quantiles` maps each level to be marked to its amount."""
    pyplot = import_extra("matplotlib.pyplot", "plot")
    figure, (body, tail) = pyplot.subplots(1, 2, figsize=(10, 4), layout="constrained")
    last_mark = np.searchsorted(amounts, max(quantiles.values(), default=-np.inf))
    shown = _bulk(probabilities, int(last_mark))
    _draw_body(body, amounts[shown], probabilities[shown])
    body.set(title="Distribution", xlabel="total amount x", ylabel="P(S = x)")
    visible = np.where(survival > 0, survival, np.nan)
    tail.plot(amounts[shown.start :], visible[shown.start :], drawstyle="steps-post")
    if survival.any():
        tail.set_yscale("log")
    tail.set(title="Tail", xlabel="total amount x", ylabel="P(S > x)")
    for i, (level, amount) in enumerate(quantiles.items()):
        style = {"color": f"C{i % 9 + 1}", "linestyle": "--", "linewidth": 1}
        body.axvline(amount, **style)
        tail.axvline(amount, label=f"{100 * level:.12g}%: {amount:.12g}", **style)
    if quantiles:
        tail.legend(title="Quantiles", loc="lower left")
    typical = amounts[np.argmax(survival <= survival[0] / 2)]
    for axes in (body, tail):
        axes.grid(alpha=0.3)
        # A heavy tail gets a logarithmic axis of amounts.
        if amounts[0] >= 0 and axes.get_xlim()[1] > 50 * typical > 0:
            axes.set_xscale("symlog", linthresh=10 ** np.floor(np.log10(typical)))
            axes.set_xlim(-typical / 100, axes.dataLim.x1)
    return figure
