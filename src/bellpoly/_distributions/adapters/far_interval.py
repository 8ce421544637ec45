"""A continuous distribution given an interval whose probability underflows."""

from math import inf

import numpy as np

from bellpoly._distributions.adapters.calls import quiet_method
from bellpoly._distributions.adapters.continuous import ContinuousAdapter
from bellpoly._distributions.adapters.density import IntegratedDensity
from bellpoly._distributions.adapters.halves import Half
from bellpoly._distributions.adapters.noise import TailErrors
from bellpoly._distributions.adapters.protocols import Function
from bellpoly._types import Array

# A log density below this has a rounding error that would show in the probabilities.
_LEAST_LOG_DENSITY = -1e5


class FarInterval(ContinuousAdapter):
    """The distribution of `parent` given that it lies from `lowest` to `highest`.

    Both tails are integrals of `density`, which is in proportion to the parent's.
    """

    def __init__(
        self, parent: ContinuousAdapter, lowest: float, highest: float, density: Function
    ) -> None:
        self.name, self.source, self.parent = parent.name, parent.source, parent
        self.lowest, self.highest = lowest, highest
        integral = IntegratedDensity(density, lowest, highest, lowest)
        total = integral.total
        self.pdf = lambda x: density(x) / total
        self._cdf = lambda x: integral.cdf(np.clip(x, lowest, highest)) / total
        self._sf = lambda x: integral.sf(np.clip(x, lowest, highest)) / total
        self.median = self.isf(0.5, 8)
        error = integral.error / total
        self.tail_errors = TailErrors(error, error) if error > 1e-12 else TailErrors()


def far_interval(loss: ContinuousAdapter, low: float, high: float) -> FarInterval | None:
    """Return a distribution given an interval in one tail, or None without a usable `logpdf`."""
    low, high = max(low, loss.lowest), min(high, loss.highest)
    loss = loss.parent if isinstance(loss, FarInterval) else loss
    sign, logpdf = loss.sign if isinstance(loss, Half) else 1, quiet_method(loss.source, "logpdf")
    if not logpdf or low >= high:
        return None
    edge, end = (
        (low, min(high, 100 * low)) if low > loss.median else (high, low + (high - low) / 100)
    )
    top, further = logpdf(sign * np.array([edge, (edge + end) / 2])).tolist()
    # SciPy's generic logpdf is the logarithm of the density, so it never gets below underflow.
    if not (_LEAST_LOG_DENSITY < top < inf and -inf < further < -746):
        return None

    def density(x: Array) -> Array:
        return np.where((x >= low) & (x <= high), np.nan_to_num(np.exp(logpdf(sign * x) - top)), 0)

    return FarInterval(loss, low, high, density)
