"""The total of independent events that each have a chance and an amount, as in a loan book."""

from collections.abc import Sequence

import numpy as np

from bellpoly._distributions import default_step
from bellpoly._distributions.distribution import Distribution
from bellpoly._distributions.grid import Grid, real_number
from bellpoly._distributions.independent import checked_chances, two_point_sum
from bellpoly._distributions.window import DEFAULT_TAIL, WindowRule
from bellpoly._errors import warn_accuracy


def total_of_events(
    books: Sequence[tuple[str, list[float], list[float]]], copies: Sequence[int], step: float | None
) -> list[Distribution]:
    """Return the total of each book, which has a name, chances and amounts.

    All are rounded to one step. The default suits the sum of that many copies of each book.
    """
    chances = [checked_chances(name, p) for name, p, _ in books]
    amounts = [
        np.array([real_number(f"an amount in {name}", x, signed=True) for x in listed])
        for name, _, listed in books
    ]
    sizes, shares = np.concatenate(amounts), np.concatenate(chances)
    repeats = np.repeat(np.array(copies, float), [*map(len, chances)])
    if step is None:
        counts = (shares * repeats > 0) & (sizes != 0)
        step = (
            default_step.for_events(sizes[counts], shares[counts], repeats[counts]).step
            if counts.any()
            else 1.0
        )
    grid = Grid(real_number("step", step, positive=True))
    rounded = [grid.amounts(np.floor(grid.positions(x) + 0.5)) for x in amounts]
    weights = shares * repeats
    if abs(drift := weights @ (np.concatenate(rounded) - sizes)) > 0.01 * (
        mean := weights @ np.abs(sizes)
    ):
        warn_accuracy(
            f"a step of {step:g} moves the mean by {abs(drift) / mean:.2%}; use a smaller step"
        )
    variables = (
        two_point_sum(name, np.stack([0 * x, x], 1), np.stack([1 - p, p], 1), step)
        for (name, _, _), p, x in zip(books, chances, rounded)
    )
    return [Distribution._from_node(*variable, WindowRule(DEFAULT_TAIL)) for variable in variables]
