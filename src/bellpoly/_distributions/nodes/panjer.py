"""A Poisson, binomial or negative binomial variable as a term of a sum.

SciPy's `pmf` takes these from logarithms of gamma functions, and loses digits for a large mean.
"""

from math import inf

import numpy as np
from flint import arb

from bellpoly._backends.probabilities import ball_precision
from bellpoly._distributions.nodes.base import Beyond, Envelope, Model, Request, Window, from_logs
from bellpoly._distributions.nodes.explicit import require_points
from bellpoly._distributions.nodes.parametric_counts import Panjer


class Counted(Model):
    def __init__(self, count: Panjer) -> None:
        self.count, self.lowest, self.highest = count, count.lowest, count.highest

    def _cumulant(self, order: int) -> float:
        return self.count.cumulant(order)

    def envelope(self, depth: float) -> Envelope:
        return self.count.envelope(depth)

    def repeated(self, copies: int) -> "Counted":
        count = self.count.repeated(copies)
        assert isinstance(count, Panjer)
        return Counted(count)

    def window(self, request: Request) -> Window:
        low, high = self.span(request.depth - 1)
        stop = max(request.stop, high + 1) if request.with_tail else request.stop
        require_points(count := max(min(stop, high + 1) - low, 1))
        with ball_precision(300):
            first = self.count.log_pmf(low) / arb(2).log()
            exponent = float(first) // 1
            fraction = float(first - exponent)
        steps = np.log2(self.count.ratios(np.arange(count - 1, dtype=np.longdouble) + low))
        entries = from_logs(np.append(0, np.cumsum(steps)) + fraction)
        entries.exponents[:] += exponent
        intact = -inf if low > self.lowest else high + 1 if high < self.highest else inf
        log_error = request.depth if intact < inf else -inf
        beyond = Beyond(-inf, float, log_error) if stop > high else None
        return Window(low, entries, max(stop, low + 1), beyond, log_error, intact)
