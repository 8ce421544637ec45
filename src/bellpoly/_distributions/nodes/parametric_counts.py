"""The named laws of a count, each through its probability generating function P."""

from abc import abstractmethod
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import pairwise
from math import ceil, inf, isnan

import numpy as np
from flint import arb, ctx

from bellpoly import _series as series
from bellpoly._backends.probabilities import Scaled, ball_precision, evaluate_scaled, to_real_ball
from bellpoly._distributions.nodes.base import (
    Beyond,
    Envelope,
    Request,
    Window,
    atoms_envelope,
    chernoff,
    cut,
    log_of,
    log_sum,
)
from bellpoly._distributions.nodes.compound import Count
from bellpoly._distributions.nodes.explicit import Leaf, require_points
from bellpoly._errors import LimitError
from bellpoly._inputs.options import Options
from bellpoly._series import Arithmetic, Formula, S
from bellpoly._types import Array

_NUDGE = (1, -1100)  # 2^-1100, the step of a difference quotient; no pole is that near


def _extra_precision() -> AbstractContextManager[None]:
    """Enough for third differences, of a probability that is as near to 1 as doubles can be."""
    return ball_precision(6000)


def _sum_of_claims(ops: Arithmetic[S], terms: int, count: "Named", f0: Fraction, rest: S) -> S:
    return series.fit(ops, count.series(ops, f0, rest, terms), terms)


class Named(Count):
    """In every method, f0 is the mass of a claim at zero and `rest` the masses from one step on."""

    lowest, highest = 0, inf

    @abstractmethod
    def pgf(self, z: arb) -> arb:
        """P at a ball; not finite where the series diverges."""

    @abstractmethod
    def series(self, ops: Arithmetic[S], f0: Fraction, rest: S, terms: int) -> S:
        """The coefficients of P(f0 + rest), all from positive terms."""

    def _from_zero(self, ops: Arithmetic[S], f0: Fraction, relative: S) -> S:
        return ops.scale(relative, ops.from_balls(lambda: [self.pgf(to_real_ball(f0))]))

    def _cumulant(self, order: int) -> float:
        with _extra_precision():
            nudge = arb(_NUDGE)
            values = [self.pgf((-i * nudge).exp()).log() for i in range(order + 1)]
            for _ in range(order):
                values = [(a - b) / nudge for a, b in pairwise(values)]
            return float(values[0]) + 0.0 if abs(values[0]) > arb((1, -1000)) else 0.0

    def envelope(self, depth: float) -> Envelope:
        def bound(t: float) -> float:
            with ball_precision(120):
                value = float(self.pgf(arb(max(t, -1e4)).exp()).log())
            return inf if isnan(value) else value

        return bound

    def any_of(self, chance: float) -> float:
        with _extra_precision():
            return float(1 - self.pgf(1 - arb(min(chance, 1)))) if chance else 0.0

    def _sums(self, cells: Array, terms: int, options: Options) -> Scaled:
        require_points(terms)
        formula = Formula(_sum_of_claims, (self, Fraction(cells[0])), terms)
        return evaluate_scaled(formula, [cells[1:]], options)

    def window_of_sum(self, claim: Leaf, request: Request) -> Window:
        """The tail is the sums with a claim beyond the window, and what the others put there. For
        those, the window is extended until the rest cannot matter."""
        stop, depth, with_tail, options = request
        require_points(stop)
        cells = claim.cells(0, stop)
        if not with_tail:
            return Window(0, self._sums(cells, stop, options), stop, None)
        of_count, of_claim = self.envelope(depth), atoms_envelope(np.arange(len(cells)), cells)
        reach = ceil(chernoff(lambda t: of_count(of_claim(t)), depth))
        if is_whole := (end := self.highest * max(len(cells) - 1, 1) + 1) <= max(reach, stop):
            reach = int(end)
        try:
            if reach > 64 * stop + 2**22:
                raise LimitError
            entries = self._sums(cells, max(reach, stop), options)
        except LimitError:
            return self._by_subtraction(claim, self._sums(cells, stop, options), options)
        far, large = cut(entries, stop, len(entries.mantissas)), claim.mass_from(stop)

        def excess() -> float:
            of_small = float(np.arange(len(far.mantissas)) @ far.values())
            return of_small + self._excess_of_large(claim, cells, stop, large)

        log_mass = log_sum(np.append(far.logs(), log_of(self.any_of(large))))
        beyond = Beyond(log_mass, excess, -inf if is_whole else depth)
        return Window(0, cut(entries, 0, stop), stop, beyond)

    def _excess_of_large(self, claim: Leaf, cells: Array, stop: int, large: float) -> float:
        """E[S - stop; a claim is large]. A small claim counts if one of the others is large."""
        if not large:
            return 0.0
        mean, small = self.cumulant(1), float(np.arange(len(cells)) @ cells)
        with ball_precision(8000):
            nudge, none = arb((1, -2200)), 1 - arb(min(large, 1))
            at_one, at_none = ((self.pgf(z + nudge) - self.pgf(z)) / nudge for z in (arb(1), none))
            rest = float(stop * (at_one * large - 1 + self.pgf(none)) + small * (at_one - at_none))
        return mean * claim.moment_from(stop, stop, 1) + rest

    def _by_subtraction(self, claim: Leaf, entries: Scaled, options: Options) -> Window:
        values = entries.values()
        stop, mass = len(values), max(1 - float(values.sum()), 0)

        def excess() -> float:
            shortfall = float(np.arange(stop, 0, -1) @ values)
            return max(self.cumulant(1) * claim.cumulant(1) - stop + shortfall, 0)

        return Window(0, entries, stop, Beyond(log_of(mass), excess, log_of(options.rtol / 100)))


class Panjer(Named):
    """Each probability is a simple multiple of the one before."""

    @abstractmethod
    def ratios(self, k: Array) -> Array:
        """P(k + 1) / P(k)"""

    @abstractmethod
    def log_pmf(self, k: int) -> arb: ...


@dataclass
class Poisson(Panjer):
    mean: float

    def __post_init__(self) -> None:
        self.highest = inf if self.mean else 0

    def pgf(self, z: arb) -> arb:
        return (self.mean * (z - 1)).exp()

    def series(self, ops: Arithmetic[S], f0: Fraction, rest: S, terms: int) -> S:
        return self._from_zero(
            ops, f0, series.exp(ops, ops.scale(rest, ops.constants([Fraction(self.mean)])), terms)
        )

    def ratios(self, k: Array) -> Array:
        return self.mean / (k + 1)

    def log_pmf(self, k: int) -> arb:
        return k * arb(self.mean).log() - self.mean - arb(k + 1).lgamma()

    def repeated(self, copies: int) -> "Poisson":
        return Poisson(self.mean * copies)


@dataclass
class Binomial(Panjer):
    n: int
    p: float

    def __post_init__(self) -> None:
        self.lowest, self.highest = self.n if self.p == 1 else 0, self.n if self.p else 0
        self.anchor, self.stride = int(self.lowest), int(self.lowest < self.highest)

    def pgf(self, z: arb) -> arb:
        return (1 - arb(self.p) + self.p * z) ** self.n if self.n else arb(1)

    def series(self, ops: Arithmetic[S], f0: Fraction, rest: S, terms: int) -> S:
        # A convolution power, because Panjer's recursion has terms of both signs here.
        p = Fraction(self.p)
        trial = ops.join(ops.constants([1 - p + p * f0]), ops.scale(rest, ops.constants([p])))
        return series.power(ops, trial, self.n, terms) if self.n else ops.constants([1])

    def ratios(self, k: Array) -> Array:
        return (self.n - k) * self.p / ((k + 1) * (1 - k.dtype.type(self.p)))

    def log_pmf(self, k: int) -> arb:
        ways = arb(self.n + 1).lgamma() - arb(k + 1).lgamma() - arb(self.n - k + 1).lgamma()
        return ways + k * arb(self.p).log() + (self.n - k) * arb(-self.p).log1p()

    def repeated(self, copies: int) -> "Binomial":
        return replace(self, n=self.n * copies)


@dataclass
class NegativeBinomial(Panjer):
    r: float
    p: float

    def __post_init__(self) -> None:
        self.highest = inf if self.p < 1 else 0

    def pgf(self, z: arb) -> arb:
        return (-self.r * ((1 - (1 - arb(self.p)) * z) / self.p).log()).exp()

    def series(self, ops: Arithmetic[S], f0: Fraction, rest: S, terms: int) -> S:
        q = 1 - Fraction(self.p)
        scaled = ops.scale(rest, ops.constants([q / (1 - q * f0)]))
        return self._from_zero(
            ops, f0, series.binomial_series(ops, scaled, Fraction(self.r), terms)
        )

    def ratios(self, k: Array) -> Array:
        return (k + self.r) * (1 - k.dtype.type(self.p)) / (k + 1)

    def log_pmf(self, k: int) -> arb:
        ways = (arb(self.r) + k).lgamma() - arb(self.r).lgamma() - arb(k + 1).lgamma()
        return ways + self.r * arb(self.p).log() + k * arb(-self.p).log1p()

    def repeated(self, copies: int) -> "NegativeBinomial":
        return replace(self, r=self.r * copies)


@dataclass
class Logarithmic(Named):
    p: float
    lowest = 1

    def pgf(self, z: arb) -> arb:
        return (-self.p * z).log1p() / arb(-self.p).log1p()

    def series(self, ops: Arithmetic[S], f0: Fraction, rest: S, terms: int) -> S:
        p = Fraction(self.p)
        derivative = series.log_derivative(
            ops, ops.scale(rest, ops.constants([p / (1 - p * f0)])), terms
        )
        logarithm = ops.multiply(derivative, ops.reciprocals(terms))
        scaled = ops.scale(logarithm, ops.from_balls(lambda: [-1 / arb(-self.p).log1p()]))
        return ops.join(self._from_zero(ops, f0, ops.constants([1])), scaled)


@dataclass
class Shifted(Named):
    """`shift` claims more than `law` gives."""

    law: Named
    shift: int

    def __post_init__(self) -> None:
        self.lowest, self.highest = self.law.lowest + self.shift, self.law.highest + self.shift

    def pgf(self, z: arb) -> arb:
        return self.law.pgf(z) * z**self.shift

    def series(self, ops: Arithmetic[S], f0: Fraction, rest: S, terms: int) -> S:
        certain = Binomial(self.shift, 1.0).series(ops, f0, rest, terms)
        return series.product(ops, self.law.series(ops, f0, rest, terms), certain, terms, 8)


@dataclass
class ZeroModified(Named):
    """`law`, with the chance of no claim changed and the other chances scaled to fit."""

    law: Named
    at_zero: float

    def __post_init__(self) -> None:
        self.lowest = 0 if self.at_zero else max(self.law.lowest, 1)
        self.highest = self.law.highest if self.at_zero < 1 else 0
        with ball_precision(8000):
            self._original = self.law.pgf(arb(0))
            self._scale = (1 - arb(self.at_zero)) / (1 - self._original)

    def pgf(self, z: arb) -> arb:
        if z.is_zero() or self.at_zero == 1:
            return arb(self.at_zero)
        with ball_precision(
            ctx.prec + 2200
        ):  # the two probabilities may agree as far as doubles can
            return self.at_zero + self._scale * (self.law.pgf(z) - self._original)

    def series(self, ops: Arithmetic[S], f0: Fraction, rest: S, terms: int) -> S:
        scaled = ops.scale(
            self.law.series(ops, f0, rest, terms)[1:], ops.from_balls(lambda: [self._scale])
        )
        return ops.join(self._from_zero(ops, f0, ops.constants([1])), scaled)
