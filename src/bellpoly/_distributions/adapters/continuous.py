"""A continuous distribution with both tails made as accurate as its functions allow."""

import numpy as np

from bellpoly._distributions.adapters.calls import complement
from bellpoly._distributions.adapters.density import IntegratedDensity
from bellpoly._distributions.adapters.noise import HARMLESS_ERROR, TailErrors
from bellpoly._distributions.adapters.protocols import Function
from bellpoly._distributions.adapters.tails import checked_tail_function
from bellpoly._errors import warn_accuracy
from bellpoly._types import Array

FARTHEST = 1e60  # Quantiles are not searched for beyond this amount.


class ContinuousAdapter:
    """A distribution that is known by any of its cdf, its survival function and its density.

    `cdf` is accurate below the `median` and `sf` above it, up to the absolute `tail_errors`.
    `resolution` is the spacing near 1 of the floating-point type that the given cdf returns.
    """

    def __init__(
        self,
        name: str,
        source: object,
        lowest: float,
        highest: float,
        cdf: Function | None,
        sf: Function | None,
        pdf: Function | None,
        centre: float = 0.0,
        resolution: float = 2.0**-53,
    ) -> None:
        self.name, self.source, self.lowest, self.highest = name, source, lowest, highest
        self.pdf = pdf
        if cdf or sf:
            self._cdf, self._sf = cdf or complement(sf), sf or complement(cdf)
            if not pdf:
                self._require_increasing()
            self.median = self.isf(0.5, 8)
            self.tail_errors = self._check_tails(0 if sf or pdf else resolution)
        else:
            errors = self._integrate(centre)
            self.median = self.isf(0.5, 8)
            # The check shows whether the density itself is noisy.
            self.tail_errors = errors.plus(self._check_tails(0))
        if (error := max(self.tail_errors)) > 1e-10:
            warn_accuracy(
                f"the functions of {name} are noisy or disagree with each other, so its "
                f"probabilities may be off by {error:.0e}"
            )

    def cdf(self, amounts: Array) -> Array:
        """Return P(X <= x)."""
        return np.fmax(self._cdf(amounts), 0)

    def sf(self, amounts: Array) -> Array:
        """Return P(X > x)."""
        return np.fmax(self._sf(amounts), 0)

    def _check_tails(self, least_upper_error: float) -> TailErrors:
        """Replace each tail's function by the best one available, and return their errors."""
        cdf, sf, pdf, median = self._cdf, self._sf, self.pdf, np.array([self.median])
        mismatch = abs(float(cdf(median)[0] + sf(median)[0]) - 1)
        mismatch = 0.0 if mismatch <= HARMLESS_ERROR else min(1.0, mismatch)
        upper = checked_tail_function(sf, pdf, self.median, self.highest)
        lower = checked_tail_function(
            lambda x: cdf(-x), (lambda x: pdf(-x)) if pdf else None, -self.median, -self.lowest
        )
        self._cdf, self._sf = lambda x: lower.function(-x), upper.function
        return TailErrors(max(lower.error, mismatch), max(upper.error, mismatch, least_upper_error))

    def _integrate(self, centre: float) -> TailErrors:
        """Take both tails from the density, and return their errors."""
        assert self.pdf
        integral = IntegratedDensity(self.pdf, self.lowest, self.highest, centre)
        if not abs(unexplained := integral.normalize()) < 1e-7:
            raise ValueError(
                f"the density of {self.name} integrates to {1 - unexplained:.8g}, not 1; if it has "
                "a narrow peak, define its _cdf too"
            )
        self._cdf, self._sf = integral.cdf, integral.sf
        # The mass that is unaccounted for might lie anywhere, even in a peak far out.
        error = abs(unexplained) if abs(unexplained) > 1e-12 else 0.0
        return TailErrors(error, max(error, integral.error))

    def _require_increasing(self) -> None:
        """Refuse a function that is evidently not a cdf."""
        if (end := self.isf(1e-9)) >= FARTHEST:
            raise ValueError(f"{self.name} must be a distribution function, which rises to 1")
        if np.any(np.diff(self.cdf(np.geomspace(end * 1e-12 + 1e-300, 2 * end + 1, 200))) < -1e-9):
            raise ValueError(f"{self.name} must be a distribution function, which never falls")

    def isf(self, tail: float, refinements: int = 3) -> float:
        """Return nearly the least non-negative amount that has at most `tail` above it.

        The amount is bracketed between powers of 2, and each refinement divides the bracket by 64.
        """
        powers, start = 2.0 ** np.arange(17), max(self.lowest, 0)
        edges = np.append(0, powers)
        while not (is_past := self.sf(start + edges) <= tail).any():
            if edges[-1] > FARTHEST:
                return FARTHEST
            edges = edges[-1] * powers
        while is_past[1] and not is_past[0] and edges[0] == 0 and edges[1] > 1e-280:
            edges = np.append(0, edges[1] / powers[::-1])
            is_past = self.sf(start + edges) <= tail
        for _ in range(refinements):
            if (first := int(is_past.argmax())) > 0:
                edges = np.linspace(edges[first - 1], edges[first], 65)
                is_past = np.append(self.sf(start + edges[:-1]) <= tail, True)
        return min(start + float(edges[is_past.argmax()]), self.highest)
