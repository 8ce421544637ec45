"""Bounds on the size of a product or a power of polynomials, which are known before it is formed.

They let an oversized operation be refused at once, and never after part of the work.
"""

from collections.abc import Sequence
from itertools import accumulate, count, zip_longest
from math import comb, log2, prod
from operator import mul
from typing import NamedTuple

from bellpoly import _costs
from bellpoly._api.partitions import Term
from bellpoly._limits import as_float, require
from bellpoly._series.addition_chain import follow_chain

# FLINT cannot be interrupted, so a product is cut into blocks that each take about this long.
BLOCK_SECONDS = 0.2

_PAIR_SECONDS = 1e-8  # FLINT multiplies two terms with small coefficients.
_DENSE_BIT_SECONDS = 4e-9  # FLINT computes one bit of a dense product.
_DENSE_RATIO = 128  # FLINT multiplies densely if there are this many pairs for each possible term.
_MOST_COUNTING_STEPS = 150_000
_REMEDY = "evaluate the polynomials first, and combine their values"


class Span(NamedTuple):
    """The least and the greatest value that some quantity has among the terms."""

    low: int
    high: int

    @property
    def width(self) -> int:
        return self.high - self.low

    def plus(self, other: "Span") -> "Span":
        return Span(self.low + other.low, self.high + other.high)


class Size(NamedTuple):
    """Upper bounds on the size of a polynomial.

    A term's degree is the sum of its exponents e_i, its weight is the sum of i * e_i, and its
    excess is the weight less the degree. All three are constant in a partial Bell polynomial.
    """

    terms: float
    norm_bits: float  # This is log2 of the sum of the magnitudes of the coefficients.
    total_bits: float  # This is the length of all coefficients together.
    exponents: tuple[Span, ...]
    degree: Span
    weight: Span
    excess: Span

    @classmethod
    def of(cls, terms: Sequence[Term]) -> "Size":
        """Measure a polynomial from its terms."""
        degrees = [sum(exponents) for _, exponents in terms]
        weights = [sum(map(mul, exponents, count(1))) for _, exponents in terms]
        return cls(
            len(terms),
            _norm_bits(terms),
            sum(c.bit_length() for c, _ in terms),
            _exponent_spans(terms),
            _span(degrees),
            _span(weights),
            _span([weight - degree for weight, degree in zip(weights, degrees)]),
        )

    @classmethod
    def of_bell(cls, n: int, k: int | None, ordinary: bool, terms: int, variables: int) -> "Size":
        """Bound the size of a Bell polynomial without making its terms."""
        if not variables:
            return cls.of([(1, ())] * terms)
        degree = Span(1, n) if k is None else Span(k, k)
        excess = Span(n - degree.high, n - degree.low)
        exponents = (
            Span(max(2 * degree.low - n, 0), degree.high),
            *(
                Span(0, min(degree.high, n // i, excess.high // (i - 1)))
                for i in range(2, variables + 1)
            ),
        )
        # The coefficients add up to a number of compositions, or of set partitions. The former is
        # at most C(n, k), and the latter at most C(n, k) k^(n - k).
        bits = min(as_float(n), as_float(min(degree.high, excess.high)) * log2(n))
        bits += 0 if ordinary else excess.high * log2(degree.high)
        return cls(terms, bits, terms * (bits + 1), exponents, degree, Span(n, n), excess)

    @property
    def memory(self) -> float:
        """The bytes that the terms take, in FLINT and as Python objects together."""
        exponent_bytes = sum(12 + span.high.bit_length() // 4 for span in self.exponents)
        return self.terms * (200 + exponent_bytes) + self.total_bits / 2

    def times(self, other: "Size", most_terms: float) -> "Size":
        """Bound the size of a product that is known to have at most `most_terms` terms."""
        product = self._replace(
            exponents=_added(self.exponents, other.exponents),
            degree=self.degree.plus(other.degree),
            weight=self.weight.plus(other.weight),
            excess=self.excess.plus(other.excess),
        )
        terms = product._monomials(min(most_terms, self.terms * other.terms))
        bits = self.norm_bits + other.norm_bits
        by_pairs = self.total_bits * other.terms + other.total_bits * self.terms
        return product._replace(
            terms=terms, norm_bits=bits, total_bits=min(terms * (bits + 1), by_pairs)
        )

    def _monomials(self, most: float) -> float:
        """Bound the number of monomials within the spans, if that improves on `most`."""
        widths = [span.width for span in self.exponents]
        most = min(most, _box(widths))
        if most < 10_000:  # A better bound could not matter.
            return most
        lows = [span.low for span in self.exponents]
        # Once the other exponents are chosen, the degree or the weight settles that of x1.
        first_choices = as_float(1 + min(widths[0], self.degree.width, self.weight.width))
        for span, grades, choices in (
            (self.degree, [1] * len(lows), 1.0),
            (self.weight, range(1, len(lows) + 1), 1.0),
            (self.excess, range(len(lows)), first_choices),
        ):
            base = sum(map(mul, grades, lows))
            steps = [(grade, width) for grade, width in zip(grades, widths) if grade and width]
            if (span.high - base + 1) * max(len(steps), 1) <= _MOST_COUNTING_STEPS:
                counts = _counts_by_total(steps, span.high - base)
                most = min(most, choices * as_float(sum(counts[max(span.low - base, 0) :])))
        return most


def _norm_bits(terms: Sequence[Term]) -> float:
    logs = [log2(abs(c)) for c, _ in terms] or [0.0]
    largest = max(logs)
    return largest + log2(sum(2 ** (log - largest) for log in logs))


def _span(values: Sequence[int]) -> Span:
    return Span(min(values, default=0), max(values, default=0))


def _exponent_spans(terms: Sequence[Term]) -> tuple[Span, ...]:
    """Return the span of each variable's exponent."""
    variables = len(terms[0][1]) if terms else 0
    return tuple(_span([exponents[i] for _, exponents in terms]) for i in range(variables))


def _added(a: Sequence[Span], b: Sequence[Span]) -> tuple[Span, ...]:
    """Return the spans of the exponents in a product, from those in its factors."""
    return tuple(u.plus(v) for u, v in zip_longest(a, b, fillvalue=Span(0, 0)))


def _box(widths: Sequence[int]) -> float:
    """Return the number of monomials whose exponents vary by these widths."""
    return min(prod((as_float(width + 1) for width in widths), start=1.0), 1e60)


def _counts_by_total(steps: Sequence[tuple[int, int]], last: int) -> list[int]:
    """Count the vectors e with 0 <= e_i <= width_i, for each sum of grade_i * e_i up to `last`.

    The counts are the coefficients of the product of (1 - z^(grade (width + 1))) / (1 - z^grade).
    """
    counts = [1] + [0] * last
    for grade, width in steps:
        for residue in range(min(grade, last + 1)):
            counts[residue::grade] = accumulate(counts[residue::grade])
        shift = grade * (width + 1)
        counts[shift:] = [a - b for a, b in zip(counts[shift:], counts)]
    return counts


def _monomials_in_power(terms: float, exponent: int) -> float:
    """Return the number of ways to choose `exponent` of so many terms, with repetition."""
    chosen = int(min(terms - 1, exponent))
    return 1e60 if chosen > 200 else as_float(comb(int(terms) - 1 + exponent, chosen))


def product_seconds(a: Size, b: Size) -> float:
    """Estimate the time of a product in FLINT, by the faster of its sparse and dense algorithms."""
    pairs = a.terms * b.terms
    if not pairs:
        return 0.0
    # GMP multiplies long integers in less than quadratic time.
    shorter = max(min(a.total_bits / a.terms, b.total_bits / b.terms) / 64, 2)
    saving = min(1, 6 / shorter**0.5, 20 * log2(shorter) / shorter)
    limb_products = a.total_bits / 64 * b.total_bits / 64
    sparse = pairs * _PAIR_SECONDS * (1 + len(a.exponents) / 16)
    sparse += limb_products * saving * _costs.LIMB_SECONDS
    box = _box([span.width for span in _added(a.exponents, b.exponents)])
    if box * _DENSE_RATIO >= pairs:
        return sparse
    # A dense product pads all coefficients to the longest. Cutting it into m by m blocks makes it
    # m times as slow.
    dense = box * (a.norm_bits + b.norm_bits + 64) * _DENSE_BIT_SECONDS
    return dense * max(1, dense / BLOCK_SECONDS)


def _conversion_seconds(size: Size) -> float:
    return size.terms * (4 + len(size.exponents)) * _costs.SCALAR_SECONDS


def require_sum(a: Size, b: Size) -> None:
    """Raise LimitError unless the sum of two polynomials is within the limits."""
    padding = 8 * abs(len(a.exponents) - len(b.exponents))
    memory = a.memory + b.memory + padding * min(a, b, key=lambda x: len(x.exponents)).terms
    require(memory, _conversion_seconds(a) + _conversion_seconds(b), _REMEDY)


def _require_step(a: Size, b: Size, product: Size, earlier_seconds: float) -> float:
    """Check one product against the limits, and return the time up to its end."""
    seconds = earlier_seconds + product_seconds(a, b) + _conversion_seconds(product)
    require(max(a.memory, b.memory) + product.memory, seconds, _REMEDY)
    return seconds


def require_product(a: Size, b: Size) -> None:
    """Raise LimitError unless the product of two polynomials is within the limits."""
    _require_step(a, b, a.times(b, 1e60), 0)


def require_power(base: Size, exponent: int) -> None:
    """Raise LimitError unless every product on the way to a power is within the limits."""
    # The largest coefficient gives a quick verdict on an exponent that is too long to follow.
    require(base.norm_bits * as_float(exponent) / 2, 0, _REMEDY)
    if not base.norm_bits:  # This is zero, or one term with the coefficient 1 or -1.
        return
    seconds = 0.0

    def multiply(a: Size, b: Size, power: int) -> Size:
        nonlocal seconds
        product = a.times(b, _monomials_in_power(base.terms, power))
        seconds = _require_step(a, b, product, seconds)
        return product

    follow_chain(base, exponent, multiply)
