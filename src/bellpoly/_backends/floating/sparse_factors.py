"""The algorithms for a product of sparse factors with extended-exponent values."""

from dataclasses import replace
from math import expm1

import numpy as np

from bellpoly import _costs
from bellpoly._backends.floating import entrywise
from bellpoly._backends.floating.arithmetic import ExtendedArithmetic
from bellpoly._backends.floating.extended import Extended, compounded
from bellpoly._choice import Algorithm, Chooser, Cost
from bellpoly._native import core
from bellpoly._series import sparse_factors
from bellpoly._series.operations import SparseFactors


def _with_divisors_prepared(x: Extended, factors: SparseFactors) -> Extended:
    """Replace the values c_0, c_1, ... of each divisor by 1 / c_0, -c_1, ..., as the core wants."""
    lengths, divides = np.array(factors.lengths), np.array(factors.powers) < 0
    leads = (np.cumsum(lengths) - lengths)[divides]
    signs = np.where(np.repeat(divides, lengths), -1.0, 1.0)
    inverses = entrywise.inverted(entrywise.taken(x, leads))
    positions = np.arange(len(x))
    positions[leads] = len(x) + np.arange(len(leads))
    signed = entrywise.multiply(x, Extended.of(signs))
    return entrywise.taken(entrywise.join(signed, inverses), positions).simplified()


def _most_values(factors: SparseFactors, terms: int) -> int:
    """Bound the number of values in one term of a coefficient.

    Each copy of a factor gives one, and a divisor gives two more whenever it raises the index.
    """
    return sum(map(abs, factors.powers)) + 2 * terms * (min(factors.powers) < 0)


def _by_shifted_sums(
    ops: ExtendedArithmetic, x: Extended, factors: SparseFactors, terms: int
) -> Extended:
    if min(factors.powers) < 0:
        x = _with_divisors_prepared(x, factors)
    out = entrywise.blank_for(terms, True, x)
    rounding = core.extended_shifted_sums(x, factors, out, ops.workers)
    inherited = expm1(min(_most_values(factors, terms) * x.error, 1))
    return out.with_error(compounded(inherited, rounding))


def _stays_in_range(
    ops: ExtendedArithmetic, x: Extended, factors: SparseFactors, terms: int
) -> bool:
    return not x.leaves_range_at(_most_values(factors, terms))


def _shifted_sums_cost(
    ops: ExtendedArithmetic, x: Extended, factors: SparseFactors, terms: int
) -> Cost:
    work, _ = core.sparse_work(factors, terms)
    return ops.product_cost(0, terms)._replace(seconds=work * _costs.SHIFTED_FLOAT_SECONDS)


def _cost_in_python(
    ops: ExtendedArithmetic, x: Extended, factors: SparseFactors, terms: int
) -> Cost:
    cost = ops.product_cost(sum(abs(power).bit_length() for power in factors.powers), terms)
    return cost._replace(seconds=cost.seconds + len(factors.powers) * _costs.CALL_SECONDS)


PRODUCT_OF_SPARSE: Chooser[Extended] = Chooser(
    "floating.product_of_sparse",
    sparse_factors.DENSE_TREE,
    Algorithm("shifted_sums", _by_shifted_sums, _shifted_sums_cost, _stays_in_range),
    replace(sparse_factors.FACTOR_BY_FACTOR, cost=_cost_in_python),
)
