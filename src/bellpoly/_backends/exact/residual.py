"""Results far below their bound: add primes until a bound on the residual proves them.

The wanted series g solves a linear recurrence with integer coefficients, whose magnitudes sum to
less than 2^w in every step. Let G be the small integers that are congruent to D g modulo M, the
product of the primes. Then every residual of G in the recurrence is a multiple of M. If 2^w times
the largest |G_n| is below M, the residuals must be zero, and if also G_0 = D, then g = G / D.

The denominator D and the number of primes are guesses, which decide only how soon that succeeds.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from math import prod

from flint import fmpz

from bellpoly import _costs
from bellpoly._backends.exact.arithmetic import ExactArithmetic, height
from bellpoly._backends.exact.denominators import Cleared
from bellpoly._backends.exact.multimodular import Plan, over
from bellpoly._backends.flint.arithmetic import REMEDY, Exact
from bellpoly._limits import as_float, require
from bellpoly._native import core

_PRIME_BITS = 48.9  # Each of the core's primes has at least this many bits.
_MARGIN = 24  # A sample counts as an integer if it is this many bits shorter than the modulus.
_CANCELLED = 210**4  # The samples may all lose small factors of the denominator by chance.


@dataclass(frozen=True)
class Recurrence(ABC):
    """The series that starts with 1, and in which x[j - 1] weights the entry j places back."""

    ops: ExactArithmetic
    x: list[Exact]  # This is not all zeros.

    @abstractmethod
    def prepare(self, x: Cleared, first: int, terms: int, denominator: int) -> Plan:
        """Prepare the core's job for the entries first ... terms - 1, times the denominator."""

    @abstractmethod
    def weight(self, terms: int) -> int:
        """Bound the integers by which a step multiplies the new entry, and each entry of x."""

    @abstractmethod
    def divisor(self, terms: int) -> int:
        """Return a common denominator that the results would have if x held integers."""

    @abstractmethod
    def solve(self, terms: int) -> list[Exact]:
        """Return a few entries, by any algorithm."""

    def plan(self, first: int, terms: int) -> Plan:
        """Prepare the core's job with a denominator and bounds that hold for any input."""
        # Even the bounds take a time in proportion to the number of terms.
        require(0, as_float(terms) * _costs.SCALAR_SECONDS, REMEDY)
        x = Cleared(self.x[: terms - 1])
        denominator = x.denominator_of_terms(terms - 1, terms - 1, 1, terms - first)
        return self.prepare(x, first, terms, denominator * self.divisor(terms))

    def residual_bits(self, x: Cleared, terms: int) -> int:
        return (self.weight(terms) * (x.common + sum(map(abs, x.numerators)))).bit_length()


def by_residual(recurrence: Recurrence, first: int, terms: int) -> list[Exact] | None:
    """Return the entries first ... terms - 1, or None if they seem to be near their bound.

    A preview of the first eighth shows whether they are. Its cost is negligible.
    """
    short = max(terms // 8, 2)
    if not any(recurrence.x[: short - 1]):
        return None
    is_long = short >= _costs.RESIDUAL_PROOF_TERMS
    preview = by_residual(recurrence, 0, short) if is_long else recurrence.solve(short)
    if preview is None:
        return None
    bound, seen = recurrence.plan(short - 1, short).most_bits, Cleared(preview)
    bits = max(map(abs, seen.numerators)).bit_length()
    extra = recurrence.residual_bits(Cleared(recurrence.x[: short - 1]), short)
    # The proof needs all entries, even if the caller wants only the last.
    share = _costs.RESIDUAL_PROOF_SHARE if 2 * first < terms else _costs.RESIDUAL_PROOF_SHARE_OF_ONE
    if bits + extra / 2 > share * bound + 32:
        return None
    require(as_float(terms) * (bits / 2 + 1000), 0, REMEDY)
    divisor = recurrence.divisor(terms) if seen.common > 1 else 1
    results = _proved(recurrence, terms, divisor, bits, 16 * bound + 1000)
    return results and results[first:]


def _proved(
    recurrence: Recurrence, terms: int, divisor: int, bits: float, most_bits: float
) -> list[Exact] | None:
    """Try results of so many bits, and then ever larger ones up to `most_bits`."""
    x, workers = Cleared(recurrence.x[: terms - 1]), recurrence.ops.workers
    extra, handle = recurrence.residual_bits(x, terms), recurrence.prepare(x, 0, terms, 1).handle
    bits += extra
    while bits <= most_bits + extra:
        seconds = terms * (
            bits * _costs.RESIDUE_BIT_SECONDS + (bits / 64) ** 2 * _costs.LIMB_SECONDS
        )
        require(terms * (bits / 2 + 1000), seconds, REMEDY)
        samples, primes = core.exact_samples(handle, bits, workers)
        modulus = fmpz(prod(primes))
        if (guess := _denominator(samples, modulus, x.common, divisor)) is None:
            bits = 1.2 * modulus.bit_length()
            continue
        denominator, size = guess
        count = int((size + extra + 2) / _PRIME_BITS) + 1
        if count > len(primes):
            bits = max(count * _PRIME_BITS, modulus.bit_length())
            continue
        numerators = core.exact_candidates(handle, denominator, count, workers)
        largest = max(max(numerators), -min(numerators))
        if numerators[0] == denominator and largest << extra < prod(primes[:count]):
            return over(numerators, denominator)
        return None
    return None


def _guesses(common: int, divisor: int, most_bits: int) -> Iterator[fmpz]:
    """Yield multiples of likely denominators, which are powers of that of x times the divisor."""
    power = fmpz(1)
    while power.bit_length() < most_bits:
        yield power
        if 1 < divisor.bit_length() < most_bits - power.bit_length():
            yield power * divisor
        if common == 1:
            return
        power = power**2 if power > 1 else fmpz(common)


def _denominator(
    samples: list[int], modulus: fmpz, common: int, divisor: int
) -> tuple[int, int] | None:
    """Guess the samples' denominator, and the number of bits in the numerators over it."""
    half, most_bits = modulus // 2, modulus.bit_length() - _MARGIN
    for guess in _guesses(common, divisor, most_bits):
        numerators = []
        for sample in samples:
            numerators.append((guess * sample + half) % modulus - half)
            if numerators[-1].bit_length() > most_bits:
                break
        else:
            spare = guess
            for numerator in numerators:
                spare = spare.gcd(numerator)
            spare //= spare.gcd(_CANCELLED)
            denominator = int(guess // spare)
            return denominator, height([denominator, *(int(v // spare) for v in numerators)])
    return None
