"""Operations on wide sequences that treat each entry alone. They keep two doubles where the
operands are accurate enough for that to matter, which costs next to nothing."""

from math import floor, inf, log2

import numpy as np

from bellpoly._backends.floating.extended import (
    COMPLEX,
    FINE_UNIT,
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


def blank_for(count: int, is_fine: bool, *operands: Extended) -> Extended:
    rows, channels = max(len(x.data) for x in operands), max(x.channels for x in operands)
    return Extended.blank(rows, channels, count, is_fine)


def _rounding(out: Extended) -> float:
    return FINE_UNIT * (3 if out.channels == COMPLEX else 1) + (UNIT if out.low is None else 0)


def join(*parts: Extended) -> Extended:
    error = max(part.error for part in parts)
    is_fine = error < UNIT and any(part.low is not None for part in parts)
    rows, channels = max(len(x.data) for x in parts), max(x.channels for x in parts)
    joined, start = Extended.zeros(sum(map(len, parts)), rows, channels, is_fine), 0
    for part in parts:
        joined.place(slice(start, start := start + len(part)), part)
    return joined.with_error(error if is_fine else max(part.plain_error for part in parts))


def multiply(a: Extended, b: Extended, workers: int = 1, reuse: bool = False) -> Extended:
    """b has the length of a, or one entry. With `reuse`, a may be overwritten."""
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
    """The sum, where b is far smaller than a but far less accurate.

    Each one's radius is its error times its majorant. The sum gets their total over a small error
    as its majorant, or its magnitude if that is larger.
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
    """For entries that are about as large as their majorants, and not zero."""
    out = blank_for(len(x), x.error < UNIT, x)
    core.extended_invert(x, out)
    return out.with_error(compounded(x.error * 1.02, 4 * FINE_UNIT, _rounding(out)))


def _with_majorant_times(x: Extended, weight: float) -> Extended:
    out = blank_for(len(x), x.low is not None, x)
    core.extended_add(x, weight, _NOTHING, 1, out, 1)
    return out


def taken_as_exact(x: Extended) -> Extended:
    """The midpoints, for an approximation whose error is found afterwards."""
    return _with_majorant_times(x, 0)


def slack(x: Extended) -> float:
    """About how many bits the majorants lie above the magnitudes."""
    return 0 if x.channels == POSITIVE or not 2.0**-300 < x.error < inf else core.extended_slack(x)


def tightened(x: Extended, bits: float) -> Extended:
    """The same radii as a larger share of smaller majorants: e m = (2^bits e) (m / 2^bits)."""
    bits = floor(min(bits, log2(_LARGEST_TIGHT_ERROR / x.error))) if bits >= 2 else 0
    if bits < 2:
        return x
    return _with_majorant_times(x, 2.0**-bits).with_error(x.error * 2.0**bits)


def balanced(a: Extended, b: Extended, rounding: float) -> tuple[Extended, Extended]:
    """The factors of a product, each tightened if its slack would multiply an error not its own."""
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


def taken(x: Extended, positions: Array) -> Extended:
    """The entries at these positions, and zero for -1."""
    missing = np.flatnonzero(positions < 0)
    data, low = x.data.take(positions, axis=2), x.low
    data[..., missing] = Extended.zeros(1, 1, x.channels).data
    if low is not None:
        low = low.take(positions, axis=2)
        low[..., missing] = 0
    return Extended(data, x.error, low)
