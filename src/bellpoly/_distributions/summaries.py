"""The moments, risk measures and expectations of a `Distribution`."""

from collections.abc import Callable
from math import inf, isfinite, nan, sqrt
from typing import TYPE_CHECKING, Any, Literal, overload

import numpy as np

from bellpoly._distributions import missing_mass
from bellpoly._distributions.expectation import expectation
from bellpoly._distributions.functions import Many, ProbabilityFunctions, Scalar, unwrapped
from bellpoly._distributions.nodes.moments import HIGHEST_CUMULANT, moment_from_cumulants
from bellpoly._distributions.window import checked_tail
from bellpoly._inputs import checked_integer
from bellpoly._types import Array, Reals

if TYPE_CHECKING:
    pass


class Summaries(ProbabilityFunctions):
    """The numbers that sum up a distribution. `Distribution` inherits these methods."""

    def _cumulant(self, order: int) -> float:
        value = self._queries.completed.node.cumulant(order)
        missing_mass.check_moment(self._node, self._grid, order, value)
        return value

    def mean(self) -> float:
        """Return E[S], which may be inf. It does not depend on the window."""
        return self._cumulant(1) * self.step + float(self._grid.origin)

    def var(self) -> float:
        """Return the variance of S, which may be inf. It does not depend on the window."""
        return self._cumulant(2) * self.step * self.step

    def std(self) -> float:
        """Return the standard deviation of S."""
        return sqrt(self._cumulant(2)) * self.step

    def skew(self) -> float:
        """Return the skewness of S, or nan if its variance is 0 or inf."""
        variance = self._cumulant(2)
        return self._cumulant(3) / variance / sqrt(variance) if 0 < variance < inf else nan

    def kurtosis(self, *, convention: Literal["excess", "non-excess"] = "excess") -> float:
        """Return the kurtosis of S, or nan if its variance is 0 or inf.

        A normal variable has 0 by the default convention, and 3 by the other.
        """
        if convention not in ("excess", "non-excess"):
            raise ValueError(f'convention must be "excess" or "non-excess", not {convention!r}')
        variance = self._cumulant(2)
        excess = self._cumulant(4) / variance / variance if 0 < variance < inf else nan
        return excess if convention == "excess" else excess + 3

    def moment(
        self, order: int = 1, kind: Literal["raw", "central", "standardized"] = "raw"
    ) -> float:
        """Return E[S^order], or the same of S less its mean, or of that over the deviation.

        Above the fourth order, the moment is summed as by `expect`.
        """
        order = checked_integer("order", order)
        if kind not in ("raw", "central", "standardized"):
            raise ValueError(f'kind must be "raw", "central" or "standardized", not {kind!r}')
        if not order:
            return 1.0
        centre = 0.0 if kind == "raw" else self.mean()
        unit = self.std() if kind == "standardized" else 1.0
        if not (isfinite(centre) and 0 < unit < inf):
            return inf if kind == "central" and order % 2 == 0 else nan

        def cumulant(r: int) -> float:
            return self.mean() if r == 1 else self._cumulant(r) * self.step**r

        if order <= HIGHEST_CUMULANT:
            return moment_from_cumulants(cumulant, order, centre) / unit**order
        if cumulant(HIGHEST_CUMULANT) == inf:
            is_below, is_above = self._node.lowest == -inf, self._node.highest == inf
            return inf if order % 2 == 0 or not is_below else nan if is_above else -inf
        return self.expect(lambda x: ((x - centre) / unit) ** order)

    def _stop_loss(self, d: "Scalar | Many", beside: Reals = 0.0) -> "float | Array":
        """Return E[(S - d)+], accurate relative to its sum with `beside`."""
        positions = self._grid.positions(np.asarray(d))
        result, chosen = np.full(positions.shape, nan), ~np.isnan(positions)
        steps = np.broadcast_to(beside, positions.shape)[chosen] / self.step
        result[chosen] = self._queries.completed.excess(positions[chosen], steps)
        missing_mass.check_premiums(self._queries, self._grid, positions[chosen], result[chosen])
        return unwrapped(result * self.step)

    @overload
    def stop_loss(self, d: Scalar) -> float: ...
    @overload
    def stop_loss(self, d: Many) -> Array: ...
    def stop_loss(self, d: "Scalar | Many") -> "float | Array":
        """Return E[(S - d)+], the net premium for the retention d."""
        return self._stop_loss(d)

    def _tail_average(self, q: "Scalar | Many", conditional: bool) -> "float | Array":
        """Return VaR + E[(S - VaR)+] / p, where p is P(S > VaR) if `conditional`, or 1 - q."""
        levels = np.asarray(q, float)
        if not np.all((levels >= 0) & (levels < 1)):
            raise ValueError("q must be at least 0 and below 1")
        at_risk = self.ppf(np.maximum(levels, 1e-300) if self._node.lowest == -inf else levels)
        share = np.asarray(self.sf(at_risk) if conditional else 1 - levels)
        premium = self._stop_loss(at_risk, share * at_risk)
        return unwrapped(at_risk + premium / np.where(share > 0, share, 1))

    @overload
    def tvar(self, q: Scalar) -> float: ...
    @overload
    def tvar(self, q: Many) -> Array: ...
    def tvar(self, q: "Scalar | Many") -> "float | Array":
        """Return the tail value at risk: the mean of the quantiles from q to 1."""
        return self._tail_average(q, False)

    @overload
    def cte(self, q: Scalar) -> float: ...
    @overload
    def cte(self, q: Many) -> Array: ...
    def cte(self, q: "Scalar | Many") -> "float | Array":
        """Return the mean of S given that it exceeds ppf(q), or ppf(q) if it cannot."""
        return self._tail_average(q, True)

    def expect(self, f: Callable[[Any], Any], *, tail: float | None = None) -> float:
        """Return E[f(S)], and warn if a noticeable part of it could not be summed.

        The sum extends past `amounts` as far as f needs. With `tail`, it covers exactly a window
        that leaves out that much probability.
        """
        if tail is None:
            window = self._window
        else:
            rule = self._window_rule._replace(tail=checked_tail(tail), terms=None, is_strict=True)
            window = rule.compute(self._queries)
        value: float = expectation(f, self._queries, self._grid, window, tail is None).item()
        return value
