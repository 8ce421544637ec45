"""The plot of a distribution: its probabilities beside its upper tail."""

from collections.abc import Iterable
from math import log
from typing import TYPE_CHECKING

import numpy as np

from bellpoly._distributions.nodes.queries import Queries
from bellpoly._distributions.window import WindowRule
from bellpoly._errors import import_extra
from bellpoly._types import Array

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# More points than this are drawn as a curve.
_MOST_STEMS = 120
_MOST_DRAWN = 2000  # A curve is thinned to about twice this many points.
_LONG_WINDOW = 2**16  # A longer window is drawn only between two quantiles.


def drawn_range(queries: Queries, rule: WindowRule, marks: Array) -> tuple[int, int] | None:
    """Return the first index and the stop to be drawn, or None if the window is short enough."""
    node = queries.node
    low, high = node.span(log(1e-10))
    if node.missing_mass or (rule.terms or high - (0 if rule.from_zero else low)) <= _LONG_WINDOW:
        return None
    for tail in (1e-7, 1e-4, 1e-3, 1e-2):
        low, high = node.span(log(tail))
        if high - low <= 8 * _LONG_WINDOW:
            break
    below = np.array([tail, 1 - tail])
    ends = np.append(queries.quantiles(below, 1 - below, False), marks[np.isfinite(marks)])
    first, last = int(ends.min()), int(ends.max())
    first = int(node.lowest) if first - node.lowest <= (last - first) / 3 else first
    return first, int(min(last + (last - first) // 10, node.highest)) + 1


def _thinned(count: int) -> Array:
    """Return the starts of bins that are narrow on both a linear and a logarithmic axis."""
    spaced = np.linspace(0, count - 2, _MOST_DRAWN), np.geomspace(1, count - 1, _MOST_DRAWN)
    return np.unique(np.rint(np.concatenate([*spaced, [count - 1]]))).astype(np.intp)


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
        bins = _thinned(len(amounts))
        peaks = np.maximum.reduceat(probabilities, bins)
        axes.plot(amounts[bins], peaks, linewidth=1)
        axes.fill_between(amounts[bins], peaks, alpha=0.2)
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


def _draw_tail(axes: "Axes", amounts: Array, survival: Array) -> None:
    """Draw the survival function on a logarithmic scale."""
    bins = _thinned(len(amounts)) if len(amounts) > _MOST_DRAWN else slice(None)
    axes.plot(amounts[bins], np.where(survival > 0, survival, np.nan)[bins], drawstyle="steps-post")
    if survival.any():
        axes.set_yscale("log")
    axes.set(title="Tail", xlabel="total amount x", ylabel="P(S > x)")


def _panels(ax: "Axes | Iterable[Axes] | None") -> "list[Axes]":
    """Return the one or two axes to draw in."""
    pyplot = import_extra("matplotlib.pyplot", "plot")
    if ax is None:
        return [*pyplot.subplots(1, 2, figsize=(10, 4), layout="constrained")[1]]
    panels = [*ax] if isinstance(ax, Iterable) else [ax]
    if len(panels) not in (1, 2) or not all(isinstance(axes, pyplot.Axes) for axes in panels):
        raise TypeError(
            "ax must be one Matplotlib axes, or a pair for the probabilities and the tail"
        )
    return panels


def draw(
    amounts: Array,
    probabilities: Array,
    survival: Array,
    quantiles: dict[float, float],
    ax: "Axes | Iterable[Axes] | None",
) -> "Figure":
    """Return the figure. `quantiles` maps each level to be marked to its amount."""
    panels = _panels(ax)
    last_mark = np.searchsorted(amounts, max(quantiles.values(), default=-np.inf))
    shown = _bulk(probabilities, int(last_mark))
    _draw_body(panels[0], amounts[shown], probabilities[shown])
    panels[0].set(title="Distribution", xlabel="total amount x", ylabel="P(S = x)")
    for axes in panels[1:]:
        _draw_tail(axes, amounts[shown.start :], survival[shown.start :])
    for i, (level, amount) in enumerate(quantiles.items()):
        for axes in panels:
            label = f"{100 * level:.12g}%: {amount:.12g}" if axes is panels[-1] else None
            axes.axvline(amount, label=label, color=f"C{i % 9 + 1}", linestyle="--", linewidth=1)
    if quantiles:
        panels[-1].legend(title="Quantiles", loc="lower left" if panels[1:] else "upper right")
    typical = amounts[np.argmax(survival <= survival[0] / 2)]
    for axes in panels:
        axes.grid(alpha=0.3)
        # A heavy tail gets a logarithmic axis of amounts.
        if amounts[0] >= 0 and axes.get_xlim()[1] > 50 * typical > 0:
            axes.set_xscale("symlog", linthresh=10 ** np.floor(np.log10(typical)))
            axes.set_xlim(-typical / 100, axes.dataLim.x1)
    figure: Figure = panels[0].figure.figure
    return figure
