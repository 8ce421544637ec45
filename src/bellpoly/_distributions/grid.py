"""Conversions between amounts and positions on a grid.

A *position* is an amount measured in steps from the origin. It is an integer on a grid point.
"""

from decimal import Decimal
from fractions import Fraction
from math import gcd, isfinite, lcm
from numbers import Real
from typing import NamedTuple

import numpy as np

from bellpoly._types import Array, Reals


def real_number(name: str, value: object, *, positive: bool = False, signed: bool = False) -> float:
    """Return an argument as a finite float, which may be negative only if `signed`."""
    if not isinstance(value, Real | Decimal):
        raise TypeError(f"{name} must be a number, not {type(value).__name__}")
    number = float(value) if value == value and abs(value) < 1e308 else float("nan")  # type: ignore[operator]
    if not isfinite(number) or (number < 0 and not signed) or (positive and number == 0):
        condition = "" if signed else " and above 0" if positive else " and not negative"
        raise ValueError(f"{name} must be finite{condition}, not {number}")
    return number


def in_steps(
    amounts: Reals, step: float, scale: float = 0.0, rounding: Array | float = 0.0
) -> Array:
    """Return amounts / step, snapped to an integer where only rounding keeps it off one.

    `scale` is the size of any amount that was subtracted to get these amounts, and `rounding` is
    the error that they had before they became doubles.
    """
    with np.errstate(invalid="ignore", over="ignore"):
        raw = np.asarray(amounts, float) / step
        nearest = np.rint(raw)
        slack = 1e-14 * (np.abs(raw) + scale / step) + rounding / step
        return np.where(np.abs(raw - nearest) <= slack, nearest, raw)


def as_written(amount: float) -> Fraction:
    """Return the shortest decimal that rounds to this double, such as 1/10 for 0.1."""
    return Fraction(repr(float(amount)))


def common_measure(*amounts: Fraction) -> Fraction:
    """Return the largest amount of which all these are integer multiples."""
    return Fraction(gcd(*(a.numerator for a in amounts)), lcm(*(a.denominator for a in amounts)))


class Grid(NamedTuple):
    """An evenly spaced grid, on which the index i stands for the amount origin + i step."""

    step: float
    origin: Fraction = Fraction(0)

    @classmethod
    def through(cls, amount: float, step: float) -> "Grid":
        """Return the grid with this step whose origin is this amount."""
        position = float(in_steps(amount, step))
        return cls(step, as_written(amount) if position % 1 else int(position) * as_written(step))

    def positions(self, amounts: Reals) -> Array:
        """Return the positions of these amounts, allowing for the precision of their type."""
        origin, given = float(self.origin), np.asarray(amounts)
        rounding: Array | float = 0.0
        if given.dtype in (np.float16, np.float32):
            with np.errstate(invalid="ignore", over="ignore"):
                rounding = np.spacing(np.abs(given)).astype(float) / 2
        return in_steps(np.asarray(amounts, float) - origin, self.step, abs(origin), rounding)

    def amounts(self, indices: Reals) -> Array:
        """Return the amounts at these indices, rounded so that 3 steps of 0.1 give 0.3."""
        step, positions = as_written(self.step), np.asarray(indices, float)
        scale = lcm(step.denominator, self.origin.denominator)
        if scale * max(step, Fraction(1)) <= 10**9:
            return (positions * int(step * scale) + float(self.origin * scale)) / scale
        if (self.origin / step).denominator == 1:
            return (positions + float(self.origin / step)) * self.step
        return positions * self.step + float(self.origin)

    def refined(self, distances: list[Fraction]) -> tuple[int, list[int]]:
        """Return the least divisor of the step that puts these distances on the grid.

        The second result holds the distances in the refined steps.
        """
        amounts, size = np.array(distances, float), abs(float(self.origin))
        for scale in range(1, 1001):
            if not ((positions := in_steps(amounts, self.step / scale, size)) % 1).any():
                return scale, [int(position) for position in positions]
        raise ValueError(
            f"a layer must start and end on the grid, or at a simple fraction of its step of "
            f"{self.step:g}; round the amounts"
        )
