"""The algorithms for a product of extended-exponent series.

Both precisions call the compiled core, which makes the further choice between direct sums and
transforms in ``native/float/``. The product of the caller's own doubles is first tried without any
exponents; that choice is in ``evaluation.py``.
"""

from math import inf
from typing import NamedTuple

import numpy as np

from bellpoly._backends.floating.entrywise import blank_for, every, spread
from bellpoly._backends.floating.extended import Extended, compounded
from bellpoly._backends.floating.level import LOOSEST, TIGHTEST_DOUBLE, TIGHTEST_DOUBLE_DOUBLE
from bellpoly._choice import Algorithm, Chooser
from bellpoly._native import core

_SHORTEST_LATTICE = 64


class _Product(NamedTuple):
    a: Extended
    b: Extended
    low: int
    high: int
    tolerance: float
    workers: int
    is_double_double: bool
    growth: tuple[float, float]


def product(
    a: Extended,
    b: Extended,
    low: int,
    high: int,
    tolerance: float,
    workers: int,
    is_double_double: bool = False,
    growth: tuple[float, float] = (0, inf),
) -> Extended:
    """Return entries low ... high - 1 of the convolution.

    With errors e and f in the factors, each term errs by e + f + e f times the product of their
    majorants, and the majorant of the result is the sum of those products. With `growth` =
    (start, knee), the error that this product adds to entry n may be (start + n) / knee times
    larger.
    """
    return _PRODUCT(_Product(a, b, low, high, tolerance, workers, is_double_double, growth))


def _lattice(x: Extended) -> tuple[int, int]:
    """Return the first non-zero index, and the largest step that reaches all the others from it."""
    support = x.support()
    return (int(support[0]), int(np.gcd.reduce(np.diff(support)))) if len(support) else (0, 0)


def has_gaps(x: Extended) -> bool:
    """Say whether x is long and has a zero at its centre, as a series on a lattice must."""
    return len(x) >= _SHORTEST_LATTICE and not x.data[0, 1, len(x) // 2 : len(x) // 2 + 2].all()


def _on_lattice(p: _Product) -> Extended | None:
    """If both factors are zero except at every step-th index, multiply only those entries."""
    a_first, a_step = _lattice(p.a)
    b_first, b_step = (a_first, a_step) if p.b is p.a else _lattice(p.b)
    step, first = int(np.gcd(a_step, b_step)), a_first + b_first
    if step <= 1 or first >= p.high:
        return None
    left = every(p.a, a_first, step)
    right = left if p.b is p.a else every(p.b, b_first, step)
    start, stop = (len(range(first, end, step)) for end in (p.low, p.high))
    growth = (p.growth[0] + first) / step, p.growth[1] / step
    dense = _PRODUCT(p._replace(a=left, b=right, low=start, high=stop, growth=growth))
    return spread(dense, first + start * step - p.low, step, p.high - p.low)


def _in_double_double(p: _Product) -> Extended:
    out, tolerance = (
        blank_for(p.high - p.low, True, p.a, p.b),
        max(p.tolerance, TIGHTEST_DOUBLE_DOUBLE),
    )
    error = core.extended_product(p.a, p.b, p.low, tolerance, out, p.workers, *p.growth)
    return out.with_error(compounded(p.a.error, p.b.error, error))


def _in_doubles(p: _Product) -> Extended:
    out = blank_for(p.high - p.low, False, p.a, p.b)
    left, right = p.a.with_channels(out.channels), p.b.with_channels(out.channels)
    tolerance = min(max(p.tolerance, TIGHTEST_DOUBLE), LOOSEST)
    error = core.extended_product(left, right, p.low, tolerance, out, p.workers, *p.growth)
    return out.with_error(compounded(p.a.double_error, p.b.double_error, error))


_PRODUCT: Chooser[Extended] = Chooser(
    "floating.product",
    Algorithm(
        "lattice",
        _on_lattice,
        cutoff=lambda p: p.high - p.low > 4 and has_gaps(p.a) and has_gaps(p.b),
    ),
    Algorithm("double_double", _in_double_double, cutoff=lambda p: p.is_double_double),
    Algorithm("double", _in_doubles),
)
