"""The algorithms for an exact product."""

from dataclasses import replace
from typing import cast

from bellpoly import _costs
from bellpoly._backends.exact.arithmetic import ExactArithmetic, heights_of
from bellpoly._backends.flint import algorithms as flint
from bellpoly._backends.flint.arithmetic import REMEDY, Exact
from bellpoly._choice import Algorithm, Chooser, Cost
from bellpoly._limits import as_float
from bellpoly._native import core
from bellpoly._series import product_tree
from bellpoly._series.operations import Run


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


def _tree_cost(ops: ExactArithmetic, runs: list[tuple[list[Exact], Run]], terms: int) -> Cost:
    """Estimate the result's memory, since the products that would be refused come last."""
    lead_bits = all_bits = degree = largest = 0.0
    for x, run in runs:
        copies, heights = as_float(run.power), [max(bits - 1, 0) for bits in heights_of(x)]
        lead_bits += copies * sum(heights[:: run.length])
        all_bits += copies * sum(heights) / run.length
        degree += copies * (len(x) - len(x) // run.length)
        largest = max(largest, *heights)
    count = min(as_float(terms), degree + 1)
    return Cost(0, count * min(all_bits, lead_bits + count * largest) / 8, REMEDY)


PRODUCT_OF_ALL: Chooser[list[Exact]] = Chooser(
    "exact.product_of_all", replace(product_tree.PRODUCT_OF_ALL, cost=_tree_cost)
)
