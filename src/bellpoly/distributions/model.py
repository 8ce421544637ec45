"""A claim count and a severity together: the probabilities of their sum, and its tail."""

from fractions import Fraction
from functools import cached_property
from math import ceil, fsum, inf, log
from typing import NamedTuple

import numpy as np
from flint import arb

from bellpoly._errors import LimitError
from bellpoly._limits import require
from bellpoly._types import Array
from bellpoly.distributions.frequencies import Law
from bellpoly.engines import Arithmetic, Formula, S
from bellpoly.engines.flint.calls import settings
from bellpoly.engines.floating.rungs import solve
from bellpoly.engines.floating.wide import Scaled
from bellpoly.engines.formula import Options

_ROUNDING_OF_A_SUM = 1e-13  # a severity that lacks less than this is taken as complete


class Beyond(NamedTuple):
    """The sums that lie past the grid, in steps, without those that hold a missing claim."""

    mass: float
    excess: float  # the sum of (s - terms) P(S = s)
    absolute_error: float = 0.0  # of the mass; 0 where it is right to rtol


def _sum_of_claims(ops: Arithmetic[S], terms: int, law: Law, f0: Fraction, rest: S) -> S:
    return ops.fit(law.series(ops, f0, rest, terms), terms)


class Model:
    def __init__(self, law: Law, severity: Array, options: Options) -> None:
        self.law, self.severity, self.options = law, severity, options
        self._sizes = np.flatnonzero(severity)
        self._masses = severity[self._sizes]
        self.largest = (
            law.largest * int(self._sizes[-1]) if self._sizes.any() and law.largest else 0
        )

    def probabilities(self, terms: int) -> Scaled:
        require(250 * terms, 0, "use a larger step, or give a smaller terms=")
        formula = Formula(_sum_of_claims, (self.law, Fraction(self.severity[0])), terms)
        options = self.options._replace(log=True)
        mantissas, exponents = solve(
            formula, [self.severity[None, 1:terms]], False, options
        ).results
        return Scaled(mantissas[0].copy(), exponents[0].copy())

    @cached_property
    def missing(self) -> float:
        """The chance that a claim is larger than the severity reaches."""
        lacking = -fsum([*self._masses.tolist(), -1.0])
        return lacking if lacking > _ROUNDING_OF_A_SUM else 0.0

    @cached_property
    def lost(self) -> float:
        """The chance of at least one such claim."""
        if not self.missing:
            return 0.0
        law, lacking = self.law.reaching(inf, 1 - self.missing, 1e-20)
        with settings(200):
            return float(law.pgf(arb(1)) - law.pgf(1 - arb(self.missing))) + lacking

    def moments(self) -> tuple[float, float]:
        """The mean and variance, with missing claims put just past the severity's end."""
        sizes = np.append(self._sizes, len(self.severity)).astype(float)
        masses = np.append(self._masses, self.missing)
        mean = float(sizes @ masses)
        variance = float((sizes - mean) ** 2 @ masses)
        if mean == 0:
            return 0.0, 0.0
        return self.law.mean * mean, (
            self.law.mean * variance if variance else 0
        ) + self.law.variance * mean**2

    def terms_for(self, tail: float) -> int:
        """A length of grid that leaves out less than `tail`, besides what is lost.

        By Chernoff's bound, P(S >= n) <= E[exp(t S)] / exp(t n) for every t > 0.
        """
        if self.largest == 0:
            return 1
        law, lacking = self.law.reaching(inf, 0, tail / 2)
        if lacking > tail / 2:
            raise LimitError(
                f"the claim count has too long a tail to leave out less than {tail:g}; "
                "give terms=, or raise tail="
            )
        widest, log_masses = float(self._sizes[-1]), np.log(self._masses)

        def length(log_t: float) -> float:
            t = float(np.exp(log_t))
            exponents = log_masses + t * self._sizes
            top = float(exponents.max())
            with settings(80):
                z = (arb(top) + float(np.log(np.exp(exponents - top).sum()))).exp()
                cumulant = float(law.pgf(z).log())
            bound = (cumulant - log(tail - lacking)) / t
            return bound if bound < inf else inf

        # Golden section; the length falls and then rises with t, and is infinite past a pole.
        low, high = log(1e-13 / widest), log(800)
        ratio = (5**0.5 - 1) / 2
        left, right = high - ratio * (high - low), low + ratio * (high - low)
        at_left, at_right = length(left), length(right)
        while high - low > 0.004:
            if at_left <= at_right:
                high, right, at_right = right, left, at_left
                left = high - ratio * (high - low)
                at_left = length(left)
            else:
                low, left, at_left = left, right, at_right
                right = low + ratio * (high - low)
                at_right = length(right)
        return max(ceil(min(at_left, at_right, self.largest, 1e60)), 0) + 1

    def beyond(self, probabilities: Array) -> Beyond:
        """What lies past these probabilities. Subtracting from 1 would lose a small tail, so the
        grid is extended until the rest cannot matter."""
        terms = len(probabilities)
        if terms > self.largest:
            return Beyond(0.0, 0.0)
        mass = max(1 - self.lost - float(probabilities.sum()), 0.0)
        if mass + self.lost < 0.1:
            # Until it is known, the last probability stands in for the tail.
            size = max(mass if mass > 1e-9 else 0, self.lost, float(probabilities[-1]), 1e-30)
            try:
                while (reach := self.terms_for(size * self.options.rtol / 8)) <= 64 * terms + 10**6:
                    far = self.probabilities(max(reach, terms + 1)).values()[terms:]
                    found = float(far.sum())
                    if found + self.lost >= size / 4 or reach > self.largest or size < 1e-280:
                        return Beyond(found, float(np.arange(len(far)) @ far))
                    size = max(found, size * 1e-30, 1e-290)
            except LimitError:
                pass
        mean, on_grid = self.moments()[0], float(np.arange(terms) @ probabilities)
        # The mean holds the sums with a missing claim too; they are at least this large.
        of_lost = self.lost * len(self.severity)
        return Beyond(
            mass, max(mean - on_grid - of_lost - terms * mass, 0.0), self.options.rtol / 100
        )
