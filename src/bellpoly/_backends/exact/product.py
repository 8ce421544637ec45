"""The algorithms for an exact product."""

from typing import cast

from bellpoly import _costs
from bellpoly._backends.exact.arithmetic import ExactArithmetic, height
from bellpoly._backends.flint import algorithms as flint
from bellpoly._backends.flint.arithmetic import REMEDY, Exact
from bellpoly._choice import Algorithm, Chooser, Cost
from bellpoly._limits import as_float, require
from bellpoly._native import core


def _by_ntt(
    ops: ExactArithmetic, a: list[Exact], b: list[Exact], terms: int, first: int, _: float
) -> list[Exact] | None:
    """The core declines fractions, and integers that need more than its few primes."""
    results = core.integer_product(a, b, terms, ops.workers)
    return None if results is None else cast("list[Exact]", results[first:] if first else results)


def ntt_cost(terms: int) -> Cost:
    return Cost(as_float(terms) * _costs.WORD_TERM_SECONDS, 150 * as_float(terms), REMEDY)


def _is_long(ops: ExactArithmetic, a: list[Exact], b: list[Exact], terms: int, *_: object) -> bool:
    return min(len(a), len(b), terms) >= _costs.NTT_PRODUCT_TERMS or terms > _costs.NTT_RESULT_TERMS


_DIGIT_BITS = 56  # The core's Kronecker substitution cuts integers into digits of this size.


def _are_integers(ops: ExactArithmetic, a: list[Exact], b: list[Exact], *_: object) -> bool:
    return core.samples(a).keys() == core.samples(b).keys() == {int}


def _by_kronecker(
    ops: ExactArithmetic, a: list[Exact], b: list[Exact], terms: int, first: int, _: float
) -> list[Exact] | None:
    """Decline a product that is too long for the core's transforms."""
    left = cast("list[int]", a[:terms])
    right = left if b is a else cast("list[int]", b[:terms])
    left_width, right_width = (height(x) // _DIGIT_BITS + 1 for x in (left, right))
    digits = (len(left) + len(right)) * (left_width + right_width)
    if digits > _costs.KRONECKER_DIGITS:
        return None
    cost = ntt_cost(3 * digits)
    require(cost.memory / 3, cost.seconds, REMEDY)
    results = core.kronecker_product(
        left, left_width, right, right_width, first, terms, ops.workers
    )
    return cast("list[Exact]", results)


def _has_long_factors(
    ops: ExactArithmetic, a: list[Exact], b: list[Exact], terms: int, *_: object
) -> bool:
    """Both factors must be long, and their integers of like size, or the slots are mostly empty."""
    if min(len(a), len(b), terms) < _costs.KRONECKER_TERMS:
        return False
    smaller, larger = sorted((height(a[:terms]), height(b[:terms])))
    return larger <= 4 * smaller and smaller * terms >= _costs.KRONECKER_BITS


PRODUCT: Chooser[list[Exact]] = Chooser(
    "exact.product",
    Algorithm("ntt", _by_ntt, lambda ops, a, b, terms, *_: ntt_cost(terms), cutoff=_is_long),
    Algorithm("kronecker", _by_kronecker, applies=_are_integers, cutoff=_has_long_factors),
    flint.PRODUCT,
)
