"""Measures of the rounding errors in users' functions."""

from typing import NamedTuple

import numpy as np

from bellpoly._types import Array

RUN_LENGTH = 16  # `rounding_noise` needs about this many values in a row.
# A relative error below this is harmless, since rtol is 1e-10 by default.
HARMLESS_ERROR = 3e-11


class TailErrors(NamedTuple):
    """The absolute errors of the small probabilities in each tail, such as 1e-16 for 1 - cdf."""

    lower: float = 0.0
    upper: float = 0.0

    def times(self, factor: float) -> "TailErrors":
        """Return the errors of this many independent copies."""
        return TailErrors(self.lower * factor, self.upper * factor) if any(self) else self

    def plus(self, other: "TailErrors") -> "TailErrors":
        """Return the errors of a result that depends on both distributions."""
        return TailErrors(self.lower + other.lower, self.upper + other.upper)


def rounding_noise(values: Array) -> Array:
    """Estimate the largest rounding error in each row of a function's values at equal spacing.

    High differences of a smooth function shrink with their order, while those of independent errors
    grow: the eighth has sqrt(C(16, 8)) = 113 times their standard deviation. This follows Moré and
    Wild, "Estimating computational noise" (2011). The result is three standard deviations, if
    the largest difference in a row is taken as two.
    """
    sixth, eighth = (np.abs(np.diff(values, order)).max(axis=-1) for order in (6, 8))
    return np.where(eighth > 2 * sixth, eighth * (3 / (2 * 113)), 0)
