"""Convolutions of wide sequences, by the core."""

from math import inf

import numpy as np

from bellpoly._backends.floating.entrywise import blank_for
from bellpoly._backends.floating.extended import UNIT, Extended, compounded
from bellpoly._native import core

# A transform's own noise leaves it little to accept below this tolerance.
TIGHTEST = 640 * UNIT
WITH_SIGNS = 4 * TIGHTEST  # the accuracy to spare is what cancellation can use up
FINEST = 2.0**-92
LOOSEST = 1e-7
_SHORTEST_LATTICE = 64


def _lattice(x: Extended) -> tuple[int, int]:
    """The first non-zero index, and the largest step that reaches all the others from it."""
    if len(x) < _SHORTEST_LATTICE or x.data[0, 1, len(x) // 2 : len(x) // 2 + 2].all():
        return 0, 1
    support = x.support()
    return (int(support[0]), int(np.gcd.reduce(np.diff(support)))) if len(support) else (0, 0)


def every(x: Extended, first: int, step: int) -> Extended:
    part = x[first::step]
    low = None if part.low is None else np.ascontiguousarray(part.low)
    return Extended(np.ascontiguousarray(part.data), x.error, low)


def spread(x: Extended, first: int, step: int, count: int) -> Extended:
    out = Extended.zeros(count, len(x.data), x.channels, x.low is not None)
    out.place(slice(first, first + step * len(x), step), x)
    return out.with_error(x.error)


def product(
    a: Extended,
    b: Extended,
    low: int,
    high: int,
    tolerance: float,
    workers: int,
    is_fine: bool = False,
    growth: tuple[float, float] = (0, inf),
) -> Extended:
    """Entries low ... high - 1 of the convolution.

    With errors e and f in the factors, each term errs by e + f + e f of the product of their
    majorants, and the majorant of the result is the sum of those products. With `growth` =
    (start, knee), what the product itself adds may be (start + n) / knee times as large in entry n.
    """
    if high - low > 4 and (lattice := _lattice(a))[1] != 1:
        (a_first, a_step), (b_first, b_step) = lattice, lattice if b is a else _lattice(b)
        if (step := int(np.gcd(a_step, b_step))) > 1 and (first := a_first + b_first) < high:
            left = every(a, a_first, step)
            right = left if b is a else every(b, b_first, step)
            start, stop = (len(range(first, end, step)) for end in (low, high))
            thinned = (growth[0] + first) / step, growth[1] / step
            dense = product(left, right, start, stop, tolerance, workers, is_fine, thinned)
            return spread(dense, first + start * step - low, step, high - low)
    out = blank_for(high - low, is_fine, a, b)
    if is_fine:
        error = core.extended_product(a, b, low, max(tolerance, FINEST), out, workers, *growth)
        return out.with_error(compounded(a.error, b.error, error))
    left, right = a.plain(out.channels), b.plain(out.channels)
    tolerance = min(max(tolerance, TIGHTEST), LOOSEST)
    error = core.extended_product(left, right, low, tolerance, out, workers, *growth)
    return out.with_error(compounded(a.plain_error, b.plain_error, error))
