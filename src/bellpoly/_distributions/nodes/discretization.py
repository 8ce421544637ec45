"""How a loss becomes a claim on the grid."""

from math import inf
from typing import NamedTuple

import numpy as np

from bellpoly._distributions.grid import Grid, positions, real_number
from bellpoly._types import Array, Reals

# Point i takes the amounts between i + shift - 1 and i + shift steps.
SHIFTS = {"round": 0.5, "upper": 1.0, "lower": 0.0}
METHODS = (*SHIFTS, "unbiased")
_LARGEST_INDEX = 2.0**62


class Placement(NamedTuple):
    """The claim is min(max(loss - deductible, floor), cap). Only a term of a sum has no floor."""

    step: float = 1.0
    method: str = "round"
    deductible: float = 0.0
    cap: float = inf
    floor: float = 0.0

    def places(self, losses: Reals) -> Array:
        claims = np.clip(np.asarray(losses, float) - self.deductible, self.floor, self.cap)
        return positions(claims, self.step, abs(self.deductible))

    def losses(self, places: Reals) -> Array:
        return Grid(self.step).amounts(places) + self.deductible

    def points(self, places: Reals) -> Array:
        """The highest point that gets any of the mass at each place."""
        if self.method == "round":
            return np.floor(np.add(places, 0.5))
        return np.maximum(np.ceil(np.subtract(places, SHIFTS.get(self.method, 0))), 0)

    def atoms(self, losses: Array, masses: Array) -> tuple[Array, Array]:
        """From losses in rising order, the points that get mass, and how much."""
        places = self.places(losses)
        if np.abs(places[[0, -1]]).max() > _LARGEST_INDEX:
            raise ValueError(
                f"{losses[-1]:g} is too many steps of {self.step:g}; use a larger step"
            )
        if self.method != "unbiased":
            return pooled_atoms(self.points(places), masses)
        below = np.floor(places)
        points, down = pooled_atoms(below, masses * (1 - (places - below)))
        points, both = np.stack([points, points + 1], 1), np.stack([down, down], 1)
        both[:, 1] = pooled_atoms(below, masses * (places - below))[1]
        return pooled_atoms(points.ravel(), both.ravel())


def pooled_atoms(points: Array, masses: Array) -> tuple[Array, Array]:
    firsts = np.append(0, np.flatnonzero(points[1:] != points[:-1]) + 1)
    return points[firsts].astype(np.int64), np.add.reduceat(masses, firsts)


def checked_placement(
    step: float, method: str, deductible: float, limit: float | None
) -> Placement:
    if method not in METHODS:
        raise ValueError(f"method must be one of {', '.join(METHODS)}, not {method!r}")
    return Placement(
        real_number("step", step, positive=True),
        method,
        real_number("deductible", deductible),
        inf if limit in (None, inf) else real_number("limit", limit, positive=True),
    )
