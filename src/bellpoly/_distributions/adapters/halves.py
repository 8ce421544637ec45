"""One side of a continuous distribution that takes both signs."""

import numpy as np

from bellpoly._distributions.adapters.continuous import ContinuousAdapter
from bellpoly._distributions.adapters.noise import TailErrors
from bellpoly._types import Array


class Half(ContinuousAdapter):
    """The distribution of sign X, given that this is positive. `chance` is the chance of that.

    The functions of X have been checked already, so they are not checked again.
    """

    def __init__(self, signed: ContinuousAdapter, sign: int) -> None:
        self.name, self.source, self.sign = signed.name, signed.source, sign
        lowest, self.highest = sorted([sign * signed.lowest, sign * signed.highest])
        self.lowest = max(lowest, 0)
        below, above = (signed.cdf, signed.sf)[::sign]
        chance = self.chance = chance_of_sign(signed, sign)
        other_side = chance_of_sign(signed, -sign)

        def cdf(x: Array) -> Array:
            return (
                chance - above(sign * x) if chance < 0.5 else below(sign * x) - other_side
            ) / chance

        self._cdf, self._sf = cdf, lambda x: np.minimum(above(sign * x) / chance, 1)
        pdf = signed.pdf
        self.pdf = (lambda x: pdf(sign * x) / chance) if pdf else None
        self.median = self.isf(0.5, 8)
        self.tail_errors = TailErrors(*signed.tail_errors[::sign]).times(1 / chance)


def chance_of_sign(signed: ContinuousAdapter, sign: int) -> float:
    """Return the probability that sign X is positive."""
    return float((signed.sf if sign > 0 else signed.cdf)(np.zeros(1))[0])


def halves(signed: ContinuousAdapter) -> list[Half]:
    """Return the sides on which the distribution has any mass that doubles can express."""
    return [Half(signed, sign) for sign in (1, -1) if chance_of_sign(signed, sign) > 1e-300]
