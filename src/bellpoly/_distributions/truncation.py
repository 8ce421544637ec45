"""The check of a truncation on a default grid, which keeps or drops the cells at its ends whole."""

from math import ceil, floor, inf, sqrt

import numpy as np

from bellpoly._distributions.default_step import PROMISED_ERROR
from bellpoly._distributions.grid import Grid
from bellpoly._distributions.nodes.base import Node
from bellpoly._distributions.nodes.queries import Queries
from bellpoly._errors import warn_accuracy


def check_truncation(source: Node, result: Queries, grid: Grid, first: float, last: float) -> None:
    """Warn if cutting the end cells at the positions `first` and `last` would move the moments."""
    ends = []  # Each has an index, the direction that leads inward, and the exact position.
    if first > source.lowest:
        ends.append((ceil(first), 1, first))
    if last < source.highest:
        ends.append((floor(last), -1, last))
    surplus = []
    for index, inward, position in ends:
        # The smaller of two neighbours measures the density, since one may hold an atom.
        masses = result.pmf(np.array([index, index + inward], float))
        mass = float(masses.min() if result.node.lowest < result.node.highest else 1)
        surplus.append((index, mass * (0.5 - abs(position - index))))
    if sum(abs(mass) for _, mass in surplus) < PROMISED_ERROR / 4:
        return
    mean, variance = result.node.cumulant(1), result.node.cumulant(2)
    if variance == inf:
        return
    size = max(abs(mean + float(grid.origin) / grid.step), sqrt(variance))
    drift = sum(mass * (index - mean) for index, mass in surplus)
    spread = sum(mass * ((index - mean) ** 2 - variance) for index, mass in surplus)
    miss = max(abs(drift) / size, abs(spread) / (2 * variance)) if variance else 1.0
    if miss > PROMISED_ERROR:
        warn_accuracy(
            f"the default step of {grid.step:g} is coarse beside this interval, and may move the "
            f"mean or the standard deviation by {miss:.2%}; give the distribution a smaller step="
        )
