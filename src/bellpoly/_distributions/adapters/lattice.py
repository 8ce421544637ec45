"""A discrete distribution on evenly spaced amounts, whose pmf is checked against its tails."""

from collections.abc import Callable
from math import floor, inf, isfinite, log
from typing import NamedTuple

import numpy as np

from bellpoly._distributions.adapters.calls import complement
from bellpoly._distributions.adapters.finite import Atoms
from bellpoly._distributions.adapters.noise import (
    HARMLESS_ERROR,
    RUN_LENGTH,
    TailErrors,
    rounding_noise,
)
from bellpoly._distributions.adapters.protocols import Function
from bellpoly._distributions.adapters.quadrature import Estimate, tail_integral
from bellpoly._errors import warn_accuracy
from bellpoly._limits import require
from bellpoly._types import Array

MOST_SUMMED = 2**18  # This many terms of a long tail are added one by one, and the rest integrated.
LARGEST_K = 2.0**50  # Past this, the tail is extrapolated.
# Masses that sum to 1 less closely than this are refused, after a search over this many points.
_LARGEST_DEFICIT, _LONGEST_SEARCH = 1e-8, 2**24
# A smaller deficit, if rounding does not explain it, is searched for over this many points.
_SHORT_SEARCH = 2**22
# A pmf that is a difference of numbers near 1 ends on a value in this range.
_ROUNDING_LEVEL = 1e-19, 1e-14


class DiscreteFunctions(NamedTuple):
    """The functions of k that a distribution has formulas for. It has `pmf` or `cdf`, or both."""

    pmf: Function | None
    cdf: Function | None
    sf: Function | None

    def differences(self, k: Array, half_width: Array | float = 0) -> Array:
        """Return the mean mass from k - half_width to k + half_width, from the nearer tail."""
        cdf, sf = self.cdf or complement(self.sf), self.sf or complement(self.cdf)
        low, high = k - half_width - 1, k + half_width
        masses = (above := sf(low)) - sf(high)
        if (is_lower := above > 0.5).any():
            masses[is_lower] = cdf(high[is_lower]) - cdf(low[is_lower])
        return np.maximum(masses, 0) / (2 * half_width + 1)


class LatticeAdapter:
    """A distribution on the amounts shift + k, for the integers k from `lowest` to `highest`.

    `stored` holds the masses from k = `first` to before `stop`. Unless the distribution `continues`
    past them, all its other masses underflow. The search for the mass starts at `centre`, and can
    end early if the distribution is known to be unimodal.
    """

    def __init__(
        self,
        name: str,
        source: object,
        functions: DiscreteFunctions,
        shift: float,
        lowest: float,
        highest: float,
        centre: float,
        is_unimodal: bool,
    ) -> None:
        self.name, self.source, self._functions = name, source, functions
        self.shift, self.lowest, self.highest = shift, lowest, highest
        self._is_unimodal, self._pmf = is_unimodal, functions.pmf
        middle = floor(centre) if isfinite(centre) else int(min(highest, 0))
        total = self._store(middle)
        if self._pmf and self._prefers_differences():
            self._pmf = None
            total = self._store(middle)
        self._warn_if_inaccurate(total)
        if abs(total - 1) > 1e-13:
            self._scale = 1 / total
            self.stored *= self._scale
        self.tail_errors = self._examine_ends()

    def _store(self, middle: int) -> float:
        """Store ever more masses around `middle` until all are found, and return their total."""
        self._scale, lowest, highest = 1.0, self.lowest, self.highest
        reach = 256 if self._is_unimodal else 2**14
        while True:
            self.first = int(max(middle - reach, lowest))
            self.stored = self.masses(self.first, int(min(middle + reach, highest)) + 1)
            self.stop = self.first + len(self.stored)
            self.continues = bool(self.stop <= highest and self.stored[-reach // 4 :].any())
            is_open = bool(self.first > lowest and self.stored[: reach // 4].any())
            is_exhausted = self.first == lowest and self.stop > highest
            total = float(self.stored.sum())
            if self._is_unimodal and self._pmf:
                self._refuse_noise(middle, total)
            if self.continues and (reach < MOST_SUMMED or highest - middle < 8 * MOST_SUMMED):
                is_open = True
            elif self.continues:
                total += self.integral_from(self.stop, np.ones_like).value
            if not is_open and abs(total - 1) <= _LARGEST_DEFICIT:
                if is_exhausted or reach >= _SHORT_SEARCH or not self._unlocated_mass(total):
                    return total
            elif reach >= _LONGEST_SEARCH or is_exhausted or total > 1.01:
                raise ValueError(
                    f"the probabilities of {self.name} from {self.first + self.shift:g} to "
                    f"{self.stop - 1 + self.shift:g} sum to {total:.10g}; they must sum to 1"
                )
            reach *= 4

    def _refuse_noise(self, middle: int, total: float) -> None:
        """Refuse a unimodal pmf at once if no further search can bring its total to 1."""
        run = self.stored[max(middle - self.first, 0) :][:RUN_LENGTH]
        is_noisy = (
            middle > 10**8
            and len(run) == RUN_LENGTH
            and run.all()
            and rounding_noise(np.log(run)) > 1e-6
        )
        is_found = total > 0.5 and self.stored[[0, -1]].max() < 1e-30
        # SciPy gives no median for a huge mean, and the search then starts far from the mass.
        is_lost = not total and len(self.stored) > MOST_SUMMED
        if is_noisy or is_lost or (is_found and abs(total - 1) > _LARGEST_DEFICIT):
            raise ValueError(
                f"SciPy's pmf of {self.name} is too inaccurate at this size; pass a poisson, binom "
                "or nbinom as Distribution(...), and any other as a continuous approximation"
            )

    def _bulk(self) -> Array:
        """Return the values of k at the quantiles 1%, 50% and 99% of the stored masses."""
        sums = np.cumsum(self.stored)
        return self.first + np.searchsorted(sums, sums[-1] * np.array([0.01, 0.5, 0.99]))

    def _unlocated_mass(self, total: float) -> float:
        """Return the mass that seems to lie beyond a gap after the stored masses."""
        if self._is_unimodal or self.stop > self.highest:
            return 0.0
        # A formula with factorials has a relative rounding error of about 1e-16 k log(k).
        size = float(np.abs(self._bulk()).max()) + 2
        if 1 - total > (1e-11 if self.continues else 4e-15) + 4e-16 * size * log(size):
            return 1 - total
        if self.continues or not self._functions.sf:
            return 0.0
        # An sf that never falls further is rounding noise.
        beyond, far_beyond = self._functions.sf(np.array([self.stop - 1.0, LARGEST_K]))
        is_cut_by_rounding = _ROUNDING_LEVEL[0] < self._end_masses()[1] < _ROUNDING_LEVEL[1]
        return float(beyond) if beyond > 2 * far_beyond + 1e-290 and not is_cut_by_rounding else 0.0

    def _end_masses(self) -> list[float]:
        """Return the first and the last stored mass that is not 0."""
        return list(self.stored[self.stored > 0][[0, -1]])

    def _noise(self, pmf: Function) -> float:
        """Return the relative rounding error of a pmf in the bulk of the distribution."""
        masses = pmf(self._bulk()[:, None] + np.arange(float(RUN_LENGTH)))
        noise = rounding_noise(np.log(masses[(masses > 1e-12).all(axis=1)]))
        # Larger irregularities are genuine.
        return float(noise[noise < 1e-6].max(initial=0))

    def _prefers_differences(self) -> bool:
        """Return whether differences of the tails are more accurate than the given pmf."""
        _, cdf, sf = self._functions
        if not (cdf or sf):
            return False
        if sf and not self._is_unimodal:
            # The pmf may end early through cancellation, while the sf goes on falling.
            last = float(self.first + np.flatnonzero(self.stored)[-1])
            above, further = sf(np.array([last, last + 1]))
            if _ROUNDING_LEVEL[0] < self._end_masses()[1] < _ROUNDING_LEVEL[1]:
                return bool(above > further > 0)
        noise = self._noise(self.at)
        return noise > HARMLESS_ERROR and self._noise(self._functions.differences) < noise / 4

    def _warn_if_inaccurate(self, total: float) -> None:
        """Warn of mass that was not found, and of errors above the default rtol in the bulk."""
        if unlocated := self._unlocated_mass(total):
            warn_accuracy(
                f"a probability of {unlocated:.0e} of {self.name} was not found up to "
                f"{self.stop - 1 + self.shift:g}, and is ignored; if it lies further out, give the "
                "probabilities as a dict"
            )
            return
        error = max(abs(total - 1), self._noise(self.at))
        if self._pmf and self._functions.cdf and not self._is_unimodal:
            points = self._bulk().astype(float)
            masses = self.at(points)
            gaps = np.abs(self._functions.differences(points) - masses)
            error = max(error, float((gaps / masses)[gaps > 1e-12].max(initial=0)))
        if error > 1e-10:
            warn_accuracy(
                f"the functions of {self.name} are noisy or disagree with each other, so its "
                f"probabilities may be off by {error:.0e} of themselves"
            )

    def _examine_ends(self) -> TailErrors:
        """Narrow the support to where the masses end abruptly, and return the tails' errors."""
        first, last = (self.first + np.flatnonzero(self.stored)[[0, -1]]).tolist()
        first_mass, last_mass = self._end_masses()
        least, most = _ROUNDING_LEVEL
        if first_mass >= most:
            self.lowest = first
        if last_mass >= most and not self.continues:
            self.highest = last
        has_only_cdf = not (self._pmf or self._functions.sf)

        def error_at_end(mass: float) -> float:
            """Return the mass that may be hidden past an end that is too high for underflow."""
            return 2.0**-52 if mass > least else mass if mass > 1e-50 else 0.0

        lower = error_at_end(first_mass) if first > self.lowest else 0.0
        if self.continues:
            return TailErrors(lower, 2.0**-52 * has_only_cdf)
        return TailErrors(lower, error_at_end(last_mass) if last < self.highest else 0.0)

    def atoms(self) -> Atoms:
        """Return the stored masses with their amounts."""
        return Atoms(np.arange(self.first, self.stop) + self.shift, self.stored)

    def at(self, k: Array) -> Array:
        """Return the mass at each k."""
        values = (self._pmf or self._functions.differences)(k)
        if (values < 0).any():
            raise ValueError(f"{self.name} has a negative probability at {k[values < 0][0]:g}")
        return np.where(values < inf, values * self._scale, 0)

    def smooth_at(self, k: Array) -> Array:
        """Return the mass at each k in a smooth far tail, where adjacent values of sf cancel."""
        if self._pmf:
            return self.at(k)
        return self._functions.differences(k, np.floor(np.abs(k) * 5e-6)) * self._scale

    def masses(self, first: int, stop: int) -> Array:
        """Return the masses from k = `first` to before `stop`."""
        require(100 * (stop - first), 0, "stop sooner, with upto=, limit= or terms=")
        return self.at(np.arange(float(first), stop))

    def integral_from(self, first: int, weight: Callable[[Array], Array]) -> Estimate:
        """Return the sum of weight(k) pmf(k) from `first` on, where both are smooth.

        That sum is the integral of the piecewise linear function through the terms, plus half of
        the first term.
        """

        def interpolated(x: Array) -> Array:
            k = np.floor(x)
            left, right = weight(k) * self.smooth_at(k), weight(k + 1) * self.smooth_at(k + 1)
            return left * (k + 1 - x) + right * (x - k)

        def noise(x: Array) -> Array:
            return weight(x - offset) * 2.0**-53 / np.maximum(1e-5 * x, 1)

        if first > self.highest:
            return Estimate(0.0, 0.0)
        # The integral needs positive arguments.
        offset, end = max(1 - first, 0), min(self.highest + 1, max(LARGEST_K, 4.0 * first))
        value, error = tail_integral(
            lambda x: interpolated(x - offset),
            first + offset,
            end + offset,
            inf if end <= self.highest else end + offset,
            None if self._pmf or self._functions.sf else noise,
        )
        return Estimate(value + float(interpolated(np.array([float(first)]))[0]) / 2, error)
