"""The algorithms for an integer power of floats."""

from math import ceil, expm1, inf
from typing import NamedTuple

import numpy as np

from bellpoly import _costs
from bellpoly._backends.floating.arithmetic import ExtendedArithmetic
from bellpoly._backends.floating.entrywise import every, spread
from bellpoly._backends.floating.extended import POSITIVE, Extended, compounded
from bellpoly._backends.floating.power_chain import PowerChain
from bellpoly._backends.floating.products import has_gaps
from bellpoly._backends.floating.trimming import AboveUnderflow, AroundSaddle, Trimming
from bellpoly._choice import Algorithm, Chooser, Cost
from bellpoly._limits import as_float
from bellpoly._native import core
from bellpoly._types import Array

_LARGEST_TRANSFORM_EXPONENT, _LONGEST_TRANSFORM = 2**24, 2**28  # The core accepts no more.


class _Power(NamedTuple):
    """Asks for the entries first ... terms - 1 of x^k. With a floor, each may err by 2^floor."""

    ops: ExtendedArithmetic
    x: Extended
    k: int
    terms: int
    first: int
    floor: int | None


def power(
    ops: ExtendedArithmetic, x: Extended, k: int, terms: int, first: int, is_final: bool
) -> Extended:
    return _POWER(_Power(ops, x, k, terms, first, ops.floor if is_final else None))


def _chain(p: _Power, trimming: Trimming) -> Extended:
    return PowerChain(p.k, p.terms, p.first, p.ops.level, trimming).run(p.x)


def _in_full(p: _Power) -> Extended:
    if p.x.leaves_range_at(p.k):
        return Extended.of(np.ones(p.terms - p.first)).with_error(inf)
    return _chain(p, Trimming())


def _can_trim(p: _Power) -> bool:
    """The rules for trimming look at a single row, which must not be all zeros."""
    is_usable = len(p.x.data) == 1 and p.x.error < inf and bool(p.x.data[0, 1].any())
    return is_usable and not p.x.leaves_range_at(p.k)


def _around_saddle(p: _Power) -> Extended | None:
    """This declines if the entry turns out so small that the dropped terms could matter."""
    if (saddle := AroundSaddle.of(p.x, p.k, p.first)) is None:
        return None
    entry = _chain(p, saddle)
    exponent, majorant = entry.data[0, :2, 0]
    if majorant and (share := saddle.log_loss(p.k, p.first) - (exponent - 1)) < -60:
        return entry.with_error(entry.error + 2.0**share)
    return None


def _above_underflow(p: _Power) -> Extended:
    assert p.floor is not None
    return _chain(p, AboveUnderflow(p.x, p.k, p.terms, p.floor))


def _much_underflows(p: _Power) -> bool:
    """Judge by one term of the first entry and one term of the last."""
    if p.floor is None or p.k == 2 or p.k * p.terms < _costs.UNDERFLOW_WORK:
        return False
    first, last = (max(p.x.data[0, 0, end], p.floor) for end in (0, -1))
    k, late = as_float(p.k), min(ceil(p.terms / len(p.x)), p.k)
    return bool(min(k * first, (k - late) * first + late * last) < 2 * p.floor)


def _by_transforms(p: _Power) -> Extended:
    """Raise tilted transforms to the power, and leave what they cannot certify to a chain."""
    x, level = p.x, p.ops.level
    if (step := int(np.gcd.reduce(x.support())) if has_gaps(x) else 1) > 1:
        dense = p._replace(x=every(x, 0, step), terms=len(range(0, p.terms, step)), first=0)
        return spread(_by_transforms(dense), 0, step, p.terms)[p.first :]
    out, done = Extended.blank(1, POSITIVE, p.terms), np.empty(p.terms, np.uint8)
    # A non-final power leaves most of the tolerance to the operations that follow.
    tolerance = level.tolerance / (16 if p.floor is None else 2)
    floor = -inf if p.floor is None else p.floor
    error = core.transform_power(x, p.k, tolerance, floor, out, done, level.workers)
    error = compounded(error, expm1(min(p.k * x.error, 1)))
    if not done[p.first :].all():
        error = max(error, _finish_ends(p, out, np.flatnonzero(done[p.first :] == 0) + p.first))
    return out[p.first :].with_error(error)


def _finish_ends(p: _Power, out: Extended, missing: Array) -> float:
    """Fill in the missing entries by chains from both ends of the power, and return their error."""
    x = p.x[: int(p.x.support()[-1]) + 1]
    full = (len(x) - 1) * p.k + 1
    # The chain from the start stops at the widest gap between missing entries.
    edges = np.r_[-1, missing, full]
    widest = int(np.diff(edges).argmax())
    head, tail = int(edges[widest]) + 1, full - int(edges[widest + 1])
    error = 0.0
    if head:
        part = _by_chain(p, x, head)
        out.data[..., :head], error = part.data, part.double_error
    if tail:
        part = _by_chain(p, _reversed(x), tail)
        start, stop = full - tail, min(full, p.terms)
        out.data[..., start:stop] = part.data[..., ::-1][..., : stop - start]
        error = max(error, part.double_error)
    return error


def _by_chain(p: _Power, x: Extended, terms: int) -> Extended:
    own = p._replace(x=x[:terms], terms=terms, first=0)
    return _above_underflow(own) if _much_underflows(own) else _in_full(own)


def _reversed(x: Extended) -> Extended:
    low = None if x.low is None else x.low[..., ::-1].copy()
    return Extended(x.data[..., ::-1].copy(), x.error, low)


def _can_transform(p: _Power) -> bool:
    is_in_range = 3 <= p.k <= _LARGEST_TRANSFORM_EXPONENT and p.terms <= _LONGEST_TRANSFORM
    starts_at_zero = p.x.channels == POSITIVE and bool(p.x.data[0, 1, 0])
    return is_in_range and starts_at_zero and not p.ops.level.is_double_double and _can_trim(p)


def _cost(p: _Power) -> Cost:
    return p.ops.product_cost(p.k.bit_length(), p.terms)


_POWER: Chooser[Extended] = Chooser(
    "floating.power",
    Algorithm(
        "around_saddle_point",
        _around_saddle,
        lambda p: p.ops.product_cost(1, p.terms),
        applies=lambda p: p.first == p.terms - 1 and _can_trim(p),
        cutoff=lambda p: p.k > 2 and p.first >= _costs.SADDLE_TERMS,
    ),
    Algorithm(
        "tilted_transforms",
        _by_transforms,
        lambda p: p.ops.product_cost(1, p.terms),
        applies=_can_transform,
        cutoff=lambda p: p.terms - p.first >= _costs.TRANSFORM_POWER_TERMS,
    ),
    Algorithm(
        "above_underflow",
        _above_underflow,
        _cost,
        applies=lambda p: p.floor is not None and _can_trim(p),
        cutoff=_much_underflows,
    ),
    Algorithm("addition_chain", _in_full, _cost),
)
