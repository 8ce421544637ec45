"""Amounts and their places on a grid."""

from decimal import Decimal
from fractions import Fraction
from math import isfinite
from numbers import Real

import numpy as np

from bellpoly._types import Array, Reals


def real_number(name: str, value: object, *, positive: bool = False) -> float:
    if not isinstance(value, Real | Decimal):
        raise TypeError(f"{name} must be a number, not {type(value).__name__}")
    number = float(value) if value == value and abs(value) < 1e308 else float("nan")  # type: ignore[operator]
    if not isfinite(number) or number < 0 or (positive and number == 0):
        raise ValueError(
            f"{name} must be finite and {'above 0' if positive else 'not negative'}, not {number}"
        )
    return number


def positions(amounts: Reals, step: float, scale: float = 0.0) -> Array:
    """amounts / step, moved onto a grid point where only rounding keeps it off.

    `scale` is the size of any amount that was subtracted to get these.
    """
    with np.errstate(invalid="ignore", over="ignore"):
        raw = np.asarray(amounts, float) / step
        nearest = np.rint(raw)
        return np.where(np.abs(raw - nearest) <= 1e-14 * (np.abs(raw) + scale / step), nearest, raw)


def amounts_at(indices: Reals, step: float) -> Array:
    """indices * step, with 3 * 0.1 giving 0.3."""
    decimal = Fraction(repr(step))
    if max(decimal.numerator, decimal.denominator) > 10**9:
        return np.asarray(indices, float) * step
    return np.asarray(indices, float) * decimal.numerator / decimal.denominator
