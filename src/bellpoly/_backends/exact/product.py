"""The algorithms for an exact product."""

from typing import cast

from bellpoly import _costs
from bellpoly._backends.exact.arithmetic import ExactArithmetic
from bellpoly._backends.flint import algorithms as flint
from bellpoly._backends.flint.arithmetic import REMEDY, Exact
from bellpoly._choice import Algorithm, Chooser, Cost
from bellpoly._limits import as_float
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


PRODUCT: Chooser[list[Exact]] = Chooser(
    "exact.product",
    Algorithm("ntt", _by_ntt, lambda ops, a, b, terms, *_: ntt_cost(terms), cutoff=_is_long),
    flint.PRODUCT,
)
