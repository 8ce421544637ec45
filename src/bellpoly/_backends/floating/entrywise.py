"""Operations that treat each entry of an extended-exponent series by itself.

They work in double-double where the operands are accurate enough for that to matter, since it costs
next to nothing here.
"""

from math import floor, inf, log2

import numpy as np

from bellpoly._backends.floating.extended import (
    COMPLEX,
    DOUBLE_DOUBLE_UNIT,
    POSITIVE,
    SIGNED,
    UNIT,
    Extended,
    compounded,
)
from bellpoly._native import core
from bellpoly._types import Array

_NOTHING = Extended.zeros(0)
_LARGEST_TIGHT_ERROR = 2.0**-10


def blank_for(count: int, is_double_double: bool, *operands: Extended) -> Extended:
    rows, channels = max(len(x.data) for x in operands), max(x.channels for x in operands)
    return Extended.blank(rows, channels, count, is_double_double)


def _rounding(out: Extended) -> float:
    return DOUBLE_DOUBLE_UNIT * (3 if out.channels == COMPLEX else 1) + (
        UNIT if out.low is None else 0
    )


def join(*parts: Extended) -> Extended:
    error = max(part.error for part in parts)
    is_double_double = error < UNIT and any(part.low is not None for part in parts)
    rows, channels = max(len(x.data) for x in parts), max(x.channels for x in parts)
    joined, start = Extended.zeros(sum(map(len, parts)), rows, channels, is_double_double), 0
    for part in parts:
        joined.place(slice(start, start := start + len(part)), part)
    return joined.with_error(
        error if is_double_double else max(part.double_error for part in parts)
    )


def multiply(a: Extended, b: Extended, workers: int = 1, reuse: bool = False) -> Extended:
    """Multiply by b, which has the length of a or one entry. With `reuse`, a may be overwritten."""
    fits = reuse and a.channels >= b.channels and len(a.data) >= len(b.data)
    out = a if fits else blank_for(len(a), a.error + b.error < UNIT, a, b)
    core.extended_multiply(a, b, out, workers)
    out = out.with_error(compounded(a.error, b.error, _rounding(out)))
    return out.simplified() if a.channels == b.channels == SIGNED else out


def add(a: Extended, b: Extended, workers: int = 1) -> Extended:
    out = blank_for(max(len(a), len(b)), max(a.error, b.error) < UNIT, a, b)
    core.extended_add(a, 1, b, 1, out, workers)
    return out.with_error(compounded(max(a.error, b.error), _rounding(out)))


def add_correction(a: Extended, b: Extended) -> Extended:
    """Add a b that is far smaller than a, but far less accurate.

    Each term's absolute error is its relative error times its majorant. The sum is given a tiny
    relative error, and a majorant just large enough to cover both absolute errors with that.
    """
    error = 2.0**-90
    out = Extended.blank(
        max(len(a.data), len(b.data)),
        max(a.channels, b.channels, SIGNED),
        max(len(a), len(b)),
        True,
    )
    if inf in (a.error, b.error):
        return add(a, b)
    a_weight, b_weight = (compounded(x.error, _rounding(out)) / error for x in (a, b))
    core.extended_add(a, a_weight, b, b_weight, out, 1)
    return out.with_error(error)


def inverted(x: Extended) -> Extended:
    """Return the reciprocals of non-zero entries that are about as large as their majorants."""
    out = blank_for(len(x), x.error < UNIT, x)
    core.extended_invert(x, out)
    return out.with_error(compounded(x.error * 1.02, 4 * DOUBLE_DOUBLE_UNIT, _rounding(out)))


def _with_majorant_times(x: Extended, weight: float) -> Extended:
    out = blank_for(len(x), x.low is not None, x)
    core.extended_add(x, weight, _NOTHING, 1, out, 1)
    return out


def taken_as_exact(x: Extended) -> Extended:
    """Return the midpoints, for an approximation whose error is found afterwards."""
    return _with_majorant_times(x, 0)


def slack(x: Extended) -> float:
    """Estimate how many bits the majorants lie above the magnitudes."""
    return 0 if x.channels == POSITIVE or not 2.0**-300 < x.error < inf else core.extended_slack(x)


def tightened(x: Extended, bits: float) -> Extended:
    """Restate the same absolute errors with smaller majorants: e m = (2^bits e) (m / 2^bits)."""
    bits = floor(min(bits, log2(_LARGEST_TIGHT_ERROR / x.error))) if bits >= 2 else 0
    if bits < 2:
        return x
    return _with_majorant_times(x, 2.0**-bits).with_error(x.error * 2.0**bits)


def balanced(a: Extended, b: Extended, rounding: float) -> tuple[Extended, Extended]:
    """Tighten each factor of a product whose slack would multiply an error other than its own."""
    b_slack = slack(b)
    if b is a:
        return (tight := tightened(b, b_slack)), tight
    if b_slack < 2 and b.error + rounding <= 4 * a.error:
        return a, b
    a_slack = slack(a)
    return (
        tightened(a, a_slack) if b_slack >= 2 or b.error + rounding > 4 * a.error else a,
        tightened(b, b_slack) if a_slack >= 2 or a.error + rounding > 4 * b.error else b,
    )


def every(x: Extended, first: int, step: int) -> Extended:
    part = x[first::step]
    low = None if part.low is None else np.ascontiguousarray(part.low)
    return Extended(np.ascontiguousarray(part.data), x.error, low)


def spread(x: Extended, first: int, step: int, count: int) -> Extended:
    """Undo `every`, with zeros in the gaps."""
    out = Extended.zeros(count, len(x.data), x.channels, x.low is not None)
    out.place(slice(first, first + step * len(x), step), x)
    return out.with_error(x.error)


def taken(x: Extended, positions: Array) -> Extended:
    """Return the entries at these positions, with a zero for the position -1."""
    missing = np.flatnonzero(positions < 0)
    data, low = x.data.take(positions, axis=2), x.low
    data[..., missing] = Extended.zeros(1, 1, x.channels).data
    if low is not None:
        low = low.take(positions, axis=2)
        low[..., missing] = 0
    return Extended(data, x.error, low)
