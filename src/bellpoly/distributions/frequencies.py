"""Laws of the claim count, each through its probability generating function P."""

from abc import ABC, abstractmethod
from contextlib import AbstractContextManager
from dataclasses import dataclass
from fractions import Fraction
from math import inf

import numpy as np
from flint import arb

from bellpoly._limits import require
from bellpoly._types import Array, Numbers, SciPyLaw
from bellpoly.engines import Arithmetic, S
from bellpoly.engines.flint.calls import settings
from bellpoly.engines.multiprecision.balls import to_real_ball
from bellpoly.inputs import sequence, whole

_LONGEST_LIST = 2**16  # of counts, where no grid bounds them


def checked_probabilities(name: str, source: Numbers) -> Array:
    try:
        raw = np.asarray(sequence(name, source))
        values = raw.astype(float, casting="unsafe" if raw.dtype == object else "same_kind")
    except (TypeError, OverflowError):
        raise TypeError(f"{name} must be a sequence of real numbers") from None
    if values.ndim != 1 or len(values) == 0:
        raise ValueError(f"{name} must be one non-empty sequence of probabilities")
    if (bad := np.flatnonzero(~((values >= 0) & (values <= 1 + 1e-9)))).size:
        raise ValueError(
            f"probabilities must be from 0 to 1, and {name}[{bad[0]}] is {values[bad[0]]}"
        )
    slack = 1e-9 if raw.dtype.kind != "f" else max(1e-9, 4 * float(np.finfo(raw.dtype).eps))
    if values.sum() > 1 + slack:
        raise ValueError(f"{name} sums to {values.sum():.10g}, which is more than 1")
    return values


class Law(ABC):
    """In every method, f0 is the mass of a claim at zero and `rest` the masses from one step on."""

    largest: float = inf
    mean: float
    variance: float

    @abstractmethod
    def pgf(self, z: arb) -> arb:
        """P at a ball; not finite where the series diverges."""

    @abstractmethod
    def series(self, ops: Arithmetic[S], f0: Fraction, rest: S, terms: int) -> S:
        """The coefficients of P(f0 + rest), all from positive terms."""

    def reaching(self, terms: float, f0: float, tail: float) -> tuple["Law", float]:
        """A law with a generating function that serves for this grid, and the mass it lacks."""
        return self, 0.0

    def _from_zero(self, ops: Arithmetic[S], f0: Fraction, relative: S) -> S:
        return ops.scale(relative, ops.from_balls(lambda: [self.pgf(to_real_ball(f0))]))


@dataclass
class Poisson(Law):
    mean: float

    def __post_init__(self) -> None:
        self.variance = self.mean

    def pgf(self, z: arb) -> arb:
        return (self.mean * (z - 1)).exp()

    def series(self, ops: Arithmetic[S], f0: Fraction, rest: S, terms: int) -> S:
        return self._from_zero(
            ops, f0, ops.exp(ops.scale(rest, ops.constants([Fraction(self.mean)])), terms)
        )


@dataclass
class Binomial(Law):
    n: int
    p: float

    def __post_init__(self) -> None:
        self.largest = self.n if self.p else 0
        self.mean, self.variance = self.n * self.p, self.n * self.p * (1 - self.p)

    def pgf(self, z: arb) -> arb:
        return (1 - arb(self.p) + self.p * z) ** self.n if self.n else arb(1)

    def series(self, ops: Arithmetic[S], f0: Fraction, rest: S, terms: int) -> S:
        # A convolution power, because Panjer's recursion has terms of both signs here.
        p = Fraction(self.p)
        trial = ops.join(ops.constants([1 - p + p * f0]), ops.scale(rest, ops.constants([p])))
        return ops.power(trial, self.n, terms) if self.n else ops.constants([1])


@dataclass
class NegativeBinomial(Law):
    r: float
    p: float

    def __post_init__(self) -> None:
        self.mean = self.r * (1 - self.p) / self.p
        self.variance = self.mean / self.p

    def pgf(self, z: arb) -> arb:
        return (-self.r * ((1 - (1 - arb(self.p)) * z) / self.p).log()).exp()

    def series(self, ops: Arithmetic[S], f0: Fraction, rest: S, terms: int) -> S:
        q = 1 - Fraction(self.p)
        scaled = ops.scale(rest, ops.constants([q / (1 - q * f0)]))
        return self._from_zero(ops, f0, ops.binomial_series(scaled, Fraction(self.r), terms))


@dataclass
class Logarithmic(Law):
    p: float

    def __post_init__(self) -> None:
        self.mean = -self.p / ((1 - self.p) * float(np.log1p(-self.p)))
        self.variance = self.mean * (1 / (1 - self.p) - self.mean)

    def pgf(self, z: arb) -> arb:
        return (-self.p * z).log1p() / arb(-self.p).log1p()

    def series(self, ops: Arithmetic[S], f0: Fraction, rest: S, terms: int) -> S:
        p = Fraction(self.p)
        derivative = ops.log_derivative(ops.scale(rest, ops.constants([p / (1 - p * f0)])), terms)
        logarithm = ops.multiply(derivative, ops.naturals(terms, inverse=True))
        scaled = ops.scale(logarithm, ops.from_balls(lambda: [-1 / arb(-self.p).log1p()]))
        return ops.join(self._from_zero(ops, f0, ops.constants([1])), scaled)


class Listed(Law):
    def __init__(self, probabilities: Array) -> None:
        self.counts = np.flatnonzero(probabilities) if probabilities.any() else np.zeros(1, int)
        self.largest = int(self.counts[-1])
        self.probabilities = probabilities[: self.largest + 1]
        weights = probabilities[self.counts]
        self.mean = float(self.counts @ weights)
        self.variance = float((self.counts - self.mean) ** 2 @ weights)

    def pgf(self, z: arb) -> arb:
        total = arb(0)
        for probability in self.probabilities[::-1].tolist():
            total = total * z + probability
        return total

    def series(self, ops: Arithmetic[S], f0: Fraction, rest: S, terms: int) -> S:
        weights = ops.constants(map(Fraction, self.probabilities.tolist()))
        if f0 == 0:
            return ops.substitute(weights, rest, 1, terms)
        return ops.substitute(weights, ops.join(ops.constants([f0]), rest), 0, terms)


class Other(Law):
    """Any other SciPy distribution. It acts through a list of its probabilities."""

    def __init__(self, distribution: SciPyLaw) -> None:
        self.distribution = distribution
        self.largest = float(distribution.support()[1])
        with np.errstate(all="ignore"):
            self.mean, self.variance = float(distribution.mean()), float(distribution.var())

    def reaching(self, terms: float, f0: float, tail: float) -> tuple[Law, float]:
        # More claims than this put over `terms` of them above zero, but for an underflowing chance.
        most = terms if f0 == 0 else (terms + 60 * terms**0.5 + 2000) / max(1 - f0, 1e-300)
        most, last = min(_LONGEST_LIST if terms == inf else most, self.largest), 64
        while last < most and self._goes_on(last, tail):
            last *= 2
            require(
                100 * last, last * 1e-3, "this claim count has a long tail: use a smaller terms="
            )
        lacking = float(self.distribution.sf(int(min(last, most))))
        listed = Listed(self.distribution.pmf(np.arange(int(min(last, most)) + 1)))
        return listed, lacking if last >= most else min(lacking, tail)

    def _goes_on(self, count: int, tail: float) -> bool:
        # SciPy's sf is often 1 - cdf, which is blind below 1e-16.
        return bool(
            self.distribution.sf(count) > max(tail, 1e-14)
            or self.distribution.pmf(count) * count > tail
        )

    def pgf(self, z: arb) -> arb:
        return self.reaching(inf, 0, 1e-30)[0].pgf(z)

    def series(self, ops: Arithmetic[S], f0: Fraction, rest: S, terms: int) -> S:
        return self.reaching(terms, float(f0), 0)[0].series(ops, f0, rest, terms)


@dataclass
class Shifted(Law):
    """`shift` claims more than `law` gives."""

    law: Law
    shift: int

    def __post_init__(self) -> None:
        self.largest, self.mean = self.law.largest + self.shift, self.law.mean + self.shift
        self.variance = self.law.variance

    def pgf(self, z: arb) -> arb:
        return self.law.pgf(z) * z**self.shift

    def series(self, ops: Arithmetic[S], f0: Fraction, rest: S, terms: int) -> S:
        certain = Binomial(self.shift, 1.0).series(ops, f0, rest, terms)
        return ops.product(self.law.series(ops, f0, rest, terms), certain, terms, 8)


class ZeroModified(Law):
    """`law`, with the chance of no claim changed and the other chances scaled to fit."""

    def __init__(self, law: Law, at_zero: float, original: tuple[int, int]) -> None:
        """`original` is the law's own chance of no claim, as a long mantissa and an exponent."""
        self.law, self.at_zero, self._original = law, at_zero, original
        scale = float(self._scale)
        self.largest, self.mean = law.largest if scale else 0, scale * law.mean
        self.variance = scale * (law.variance + float(1 - self._scale) * law.mean**2)

    @property
    def _scale(self) -> arb:
        with _extra_precision():
            return (1 - arb(self.at_zero)) / (1 - arb(self._original))

    def pgf(self, z: arb) -> arb:
        if z.is_zero():
            return arb(self.at_zero)
        with _extra_precision():
            return self.at_zero + self._scale * (self.law.pgf(z) - arb(self._original))

    def reaching(self, terms: float, f0: float, tail: float) -> tuple[Law, float]:
        law, lacking = self.law.reaching(terms, f0, tail / max(float(self._scale), 1))
        return ZeroModified(law, self.at_zero, self._original), lacking * float(self._scale)

    def series(self, ops: Arithmetic[S], f0: Fraction, rest: S, terms: int) -> S:
        scaled = ops.scale(
            self.law.series(ops, f0, rest, terms)[1:], ops.from_balls(lambda: [self._scale])
        )
        return ops.join(self._from_zero(ops, f0, ops.constants([1])), scaled)


def _extra_precision() -> AbstractContextManager[None]:
    """Enough for a difference of two probabilities that agree as far as doubles can."""
    return settings(2400)


def _parameters(distribution: SciPyLaw, *names: str) -> list[float]:
    given = {"loc": 0, **dict(zip((*names, "loc"), distribution.args)), **distribution.kwds}
    return [float(given[name]) for name in (*names, "loc")]


def _from_scipy(distribution: SciPyLaw) -> Law:
    lowest = distribution.support()[0]
    if np.ndim(lowest) or np.isnan(lowest):
        raise ValueError("frequency must be one distribution, with valid parameters")
    listed = getattr(getattr(distribution, "dist", distribution), "xk", np.zeros(1))
    if lowest < 0 or lowest % 1 or np.any((listed - listed[0]) % 1):
        raise ValueError("frequency must take only the values 0, 1, 2, ...")
    family = type(getattr(distribution, "dist", None))
    law: Law
    match family.__name__ if family.__module__.startswith("scipy.") else "":
        case "poisson_gen":
            mean, shift = _parameters(distribution, "mu")
            law = Poisson(mean)
        case "binom_gen":
            n, p, shift = _parameters(distribution, "n", "p")
            law = Binomial(int(n), p)
        case "nbinom_gen":
            r, p, shift = _parameters(distribution, "n", "p")
            law = NegativeBinomial(r, p)
        case "geom_gen":  # SciPy's starts at 1
            p, shift = _parameters(distribution, "p")
            law, shift = NegativeBinomial(1, p), shift + 1
        case "logser_gen" if lowest >= 1:
            p, shift = _parameters(distribution, "p")
            law = Logarithmic(p)
        case _:
            return Other(distribution)
    if not np.isfinite(law.mean):
        raise ValueError("frequency must have finite parameters")
    return Shifted(law, int(shift)) if shift else law


def law_of(frequency: SciPyLaw, zero_probability: float | None) -> Law:
    law: Law
    if hasattr(frequency, "freeze") and frequency.numargs:
        raise TypeError("frequency must be a frozen distribution: call it with its parameters")
    if hasattr(frequency, "pdf") and not hasattr(frequency, "pmf"):
        raise TypeError("frequency must be a discrete distribution, not a continuous one")
    if isinstance(frequency, Law):
        law = frequency
    elif hasattr(frequency, "pmf") and hasattr(frequency, "sf"):
        law = _from_scipy(frequency)
    elif np.ndim(frequency) == 0:
        if not hasattr(frequency, "__index__"):
            raise TypeError(
                "frequency must be a whole count, a sequence of probabilities, or a frozen SciPy "
                f"distribution such as scipy.stats.poisson(mean), not {type(frequency).__name__}"
            )
        count = whole("frequency", frequency)
        require(count.bit_length() ** 4, 0, "use a smaller count")
        law = Binomial(count, 1.0)
    else:
        probabilities = checked_probabilities("frequency", frequency)
        if probabilities.sum() < 1 - 1e-6:
            raise ValueError(f"frequency sums to {probabilities.sum():.10g}; it must sum to 1")
        law = Listed(probabilities)
    if zero_probability is None:
        return law
    with _extra_precision():
        original = law.reaching(1, 0, 0)[0].pgf(arb(0))
        if not original < 1:
            raise ValueError("frequency is always 0, so zero_probability cannot change it")
        mantissa, exponent = original.mid().man_exp()
        return ZeroModified(law, zero_probability, (int(mantissa), int(exponent)))
