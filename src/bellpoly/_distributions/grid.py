"""Amounts and their places on a grid."""

from decimal import Decimal
from fractions import Fraction
from math import gcd, isfinite, lcm
from numbers import Real
from typing import NamedTuple

import numpy as np

from bellpoly._types import Array, Reals


def real_number(name: str, value: object, *, positive: bool = False, signed: bool = False) -> float:
    if not isinstance(value, Real | Decimal):
        raise TypeError(f"{name} must be a number, not {type(value).__name__}")
    number = float(value) if value == value and abs(value) < 1e308 else float("nan")  # type: ignore[operator]
    if not isfinite(number) or (number < 0 and not signed) or (positive and number == 0):
        condition = "" if signed else " and above 0" if positive else " and not negative"
        raise ValueError(f"{name} must be finite{condition}, not {number}")
    return number


def positions(
    amounts: Reals, step: float, scale: float = 0.0, rounding: Array | float = 0.0
) -> Array:
    """amounts / step, moved onto a grid point where only rounding keeps it off.

    `scale` is the size of any amount that was subtracted to get these, and `rounding` what they
    may have lost before they became doubles.
    """
    with np.errstate(invalid="ignore", over="ignore"):
        raw = np.asarray(amounts, float) / step
        nearest = np.rint(raw)
        slack = 1e-14 * (np.abs(raw) + scale / step) + rounding / step
        return np.where(np.abs(raw - nearest) <= slack, nearest, raw)


def as_written(amount: float) -> Fraction:
    """The decimal that a double stands for: 1/10 for 0.1."""
    return Fraction(repr(float(amount)))


def common_measure(*amounts: Fraction) -> Fraction:
    """The largest amount of which all these are whole multiples."""
    return Fraction(gcd(*(a.numerator for a in amounts)), lcm(*(a.denominator for a in amounts)))


class Grid(NamedTuple):
    """The point with the index i stands for the amount origin + i step."""

    step: float
    origin: Fraction = Fraction(0)

    @classmethod
    def through(cls, amount: float, step: float) -> "Grid":
        place = float(positions(amount, step))
        return cls(step, as_written(amount) if place % 1 else int(place) * as_written(step))

    def places(self, amounts: Reals) -> Array:
        origin, given = float(self.origin), np.asarray(amounts)
        rounding: Array | float = 0.0
        if given.dtype in (np.float16, np.float32):
            with np.errstate(invalid="ignore", over="ignore"):
                rounding = np.spacing(np.abs(given)).astype(float) / 2
        return positions(np.asarray(amounts, float) - origin, self.step, abs(origin), rounding)

    def amounts(self, indices: Reals) -> Array:
        """With 3 steps of 0.1 giving 0.3."""
        step, places = as_written(self.step), np.asarray(indices, float)
        scale = lcm(step.denominator, self.origin.denominator)
        if scale * max(step, Fraction(1)) <= 10**9:
            return (places * int(step * scale) + float(self.origin * scale)) / scale
        if (self.origin / step).denominator == 1:
            return (places + float(self.origin / step)) * self.step
        return places * self.step + float(self.origin)

    def refined(self, distances: list[Fraction]) -> tuple[int, list[int]]:
        """Into how many to cut a step to make these whole numbers of those; and the numbers."""
        amounts, size = np.array(distances, float), abs(float(self.origin))
        for scale in range(1, 1001):
            if not ((places := positions(amounts, self.step / scale, size)) % 1).any():
                return scale, [int(place) for place in places]
        raise ValueError(
            f"a layer must start and end on the grid, or at a simple fraction of its step of "
            f"{self.step:g}; round the amounts"
        )
