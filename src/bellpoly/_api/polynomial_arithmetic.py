"""Sums and products of polynomials, in steps that are short enough for Ctrl-C to act between them.

A polynomial here is a list of terms with equally many exponents, in the order of `term_order`.
"""

from collections.abc import Iterable
from functools import cached_property
from heapq import merge
from itertools import groupby
from operator import add, itemgetter, sub

from flint import fmpz, fmpz_mpoly, fmpz_mpoly_ctx

from bellpoly._api.partitions import Term
from bellpoly._api.polynomial_sizes import BLOCK_SECONDS, Size, product_seconds
from bellpoly._series.addition_chain import follow_chain

# One call of GMP multiplies integers of up to this many bits within about `BLOCK_SECONDS`.
_LONGEST_FACTOR_BITS = 2**24
# A block with more exponents, or more bits of coefficients, takes too long to convert to FLINT.
_MOST_BLOCK_EXPONENTS, _MOST_BLOCK_BITS = 2**20, 2**27


def term_order(term: Term) -> tuple[int, ...]:
    """Return the key that sorts terms by the exponent of the last variable, and so on downward."""
    return term[1][::-1]


def add_terms(*summands: Iterable[Term]) -> list[Term]:
    """Return the sum of polynomials, by merging their sorted terms."""
    groups = groupby(merge(*summands, key=term_order), itemgetter(1))
    totals = ((sum(c for c, _ in group), exponents) for exponents, group in groups)
    return [term for term in totals if term[0]]


def multiply_terms(a: list[Term], b: list[Term]) -> list[Term]:
    """Return the product of two polynomials.

    FLINT multiplies the terms, except those whose coefficients are too long for one short call.
    """
    if len(a) > len(b):
        a, b = b, a
    if len(a) <= 1:
        return _times_term(b, a[0]) if a else []
    (a_short, a_long), (b_short, b_long) = _by_length(a), _by_length(b)
    product = _product_in_flint(a_short, b_short) if a_short and b_short else []
    for long_terms, other in ((a_long, b), (b_long, a_short)):
        for term in long_terms:
            product = add_terms(product, _times_term(other, term))
    return product


def power_of_terms(terms: list[Term], exponent: int) -> list[Term]:
    """Return a positive power of a polynomial."""
    if len(terms) > 1:
        return follow_chain(terms, exponent, lambda a, b, _: multiply_terms(a, b))
    # A single term may have an exponent that is too long for an addition chain.
    return [
        (_integer_power(c, exponent), tuple(_integer_product(e, exponent) for e in powers))
        for c, powers in terms
    ]


def _integer_power(base: int, exponent: int) -> int:
    if abs(base) == 1:
        return base if exponent & 1 else 1
    return follow_chain(base, exponent, lambda a, b, _: _integer_product(a, b))


def _by_length(terms: list[Term]) -> tuple[list[Term], list[Term]]:
    """Separate the terms that FLINT may multiply from those with very long coefficients."""
    parts: tuple[list[Term], list[Term]] = [], []
    for term in terms:
        parts[term[0].bit_length() > _LONGEST_FACTOR_BITS].append(term)
    return parts


def _times_term(terms: list[Term], factor: Term) -> list[Term]:
    scale, shift = factor
    return [(_integer_product(c, scale), tuple(map(add, powers, shift))) for c, powers in terms]


def _integer_product(a: int, b: int) -> int:
    """Multiply integers of any length, by Karatsuba's method down to lengths that GMP may take."""
    shorter, longer = sorted((a.bit_length(), b.bit_length()))
    if shorter < 1000:
        return a * b
    if longer <= _LONGEST_FACTOR_BITS:
        return int(fmpz(a) * fmpz(b))
    half = longer // 2
    if shorter <= half:
        a, b = (a, b) if a.bit_length() == longer else (b, a)
        low = _integer_product(a & ((1 << half) - 1), b)
        return (_integer_product(a >> half, b) << half) + low
    (a_high, a_low), (b_high, b_low) = ((x >> half, x & ((1 << half) - 1)) for x in (a, b))
    high, low = _integer_product(a_high, b_high), _integer_product(a_low, b_low)
    middle = _integer_product(a_high + a_low, b_high + b_low) - high - low
    return (((high << half) + middle) << half) + low


class _Block:
    """Consecutive terms of a factor, which FLINT multiplies in one call.

    FLINT gets the variables in reverse, so that its lexicographic order is that of `term_order`.
    """

    def __init__(self, terms: list[Term], context: fmpz_mpoly_ctx) -> None:
        self.terms, self._context = terms, context

    @cached_property
    def is_too_long(self) -> bool:
        """Whether converting the block would take too long for one step."""
        too_many = len(self.terms) * self._context.nvars() > _MOST_BLOCK_EXPONENTS
        return len(self.terms) > 1 and (too_many or self.size.total_bits > _MOST_BLOCK_BITS)

    @cached_property
    def size(self) -> Size:
        return Size.of(self.terms)

    @cached_property
    def halves(self) -> tuple["_Block", "_Block"]:
        middle = len(self.terms) // 2
        return _Block(self.terms[:middle], self._context), _Block(
            self.terms[middle:], self._context
        )

    @cached_property
    def factored(self) -> tuple[fmpz_mpoly, fmpz_mpoly]:
        """The monomial that divides all terms, and the quotient, which FLINT may treat as dense."""
        lows = [span.low for span in reversed(self.size.exponents)]
        quotient = {tuple(map(sub, powers[::-1], lows)): c for c, powers in self.terms}
        return self._context.from_dict({tuple(lows): 1}), self._context.from_dict(quotient)


def _product_in_flint(a: list[Term], b: list[Term]) -> list[Term]:
    context = fmpz_mpoly_ctx.get(("x", len(a[0][1])), "lex")
    total, left = context.constant(0), _Block(a, context)
    _add_product(total, left, left if a is b else _Block(b, context))
    return [
        (int(total.coefficient(i)), tuple(map(int, total.monomial(i)[::-1])))
        for i in reversed(range(len(total)))
    ]


def _add_product(total: fmpz_mpoly, a: _Block, b: _Block) -> None:
    """Add a * b to `total` in place, halving the blocks until each product is quick."""
    if b.is_too_long or (not a.is_too_long and len(b.terms) > len(a.terms)):
        a, b = b, a
    if a.is_too_long or (len(a.terms) > 1 and product_seconds(a.size, b.size) > BLOCK_SECONDS):
        for half in a.halves:
            _add_product(total, half, b)
        return
    (a_monomial, a_quotient), (b_monomial, b_quotient) = a.factored, b.factored
    total.iadd(a_quotient * b_quotient * (a_monomial * b_monomial))
