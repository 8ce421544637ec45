"""The rule by which a loss becomes a claim on the grid."""

from math import inf
from typing import NamedTuple

import numpy as np

from bellpoly._distributions.grid import Grid, in_steps, real_number
from bellpoly._types import Array, Reals

# The grid point i takes the amounts from i + shift - 1 to i + shift steps.
SHIFTS = {"round": 0.5, "upper": 1.0, "lower": 0.0}
METHODS = (*SHIFTS, "unbiased")
_LARGEST_INDEX = 2.0**62


class Discretization(NamedTuple):
    """A step, a rounding method and the terms of a policy.

    The claim is min(max(loss - deductible, floor), cap). The floor is 0, or -inf for a variable
    that may be negative.
    """

    step: float = 1.0
    method: str = "round"
    deductible: float = 0.0
    cap: float = inf
    floor: float = 0.0

    @property
    def has_policy_terms(self) -> bool:
        """Whether there is a deductible or a limit."""
        return bool(self.deductible) or self.cap < inf

    def positions(self, losses: Reals) -> Array:
        """Return the claims for these losses, in steps and not yet rounded."""
        claims = np.clip(np.asarray(losses, float) - self.deductible, self.floor, self.cap)
        return in_steps(claims, self.step, abs(self.deductible))

    def losses(self, positions: Reals) -> Array:
        """Return the losses whose claims lie at these positions, ignoring the floor and cap."""
        return Grid(self.step).amounts(positions) + self.deductible

    def points(self, positions: Reals) -> Array:
        """Return the highest grid point that gets any of the mass at each position."""
        if self.method == "round":
            return np.floor(np.add(positions, 0.5))
        return np.maximum(np.ceil(np.subtract(positions, SHIFTS.get(self.method, 0))), self.floor)

    def atoms(self, losses: Array, masses: Array) -> tuple[Array, Array]:
        """Return the grid points and their masses for losses in increasing order."""
        positions = self.positions(losses)
        if np.abs(positions[[0, -1]]).max() > _LARGEST_INDEX:
            raise ValueError(
                f"{losses[-1]:g} is too many steps of {self.step:g}; use a larger step"
            )
        if self.method != "unbiased":
            return pooled_atoms(self.points(positions), masses)
        # Each mass is shared between its two neighbours so that its mean is kept.
        below = np.floor(positions)
        points, down = pooled_atoms(below, masses * (1 - (positions - below)))
        points, both = np.stack([points, points + 1], 1), np.stack([down, down], 1)
        both[:, 1] = pooled_atoms(below, masses * (positions - below))[1]
        return pooled_atoms(points.ravel(), both.ravel())


def pooled_atoms(points: Array, masses: Array) -> tuple[Array, Array]:
    """Add up the masses of equal points. The points must be sorted."""
    firsts = np.append(0, np.flatnonzero(points[1:] != points[:-1]) + 1)
    return points[firsts].astype(np.int64), np.add.reduceat(masses, firsts)


def checked_discretization(
    step: float, method: str, deductible: float, limit: float | None
) -> Discretization:
    """Validate the arguments of `compound` or `discretize` that describe the grid."""
    if method not in METHODS:
        raise ValueError(f"method must be one of {', '.join(METHODS)}, not {method!r}")
    return Discretization(
        real_number("step", step, positive=True),
        method,
        real_number("deductible", deductible),
        inf if limit in (None, inf) else real_number("limit", limit, positive=True),
    )
