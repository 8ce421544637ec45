"""One coefficient of a long power of non-negative balls, from products of integers.

Tilted to its saddle point and scaled to a sum of at most 1, the base fits in fixed point, where
all but a short segment of each power rounds to zero. The errors are summed over all entries, and
with factors of sum at most 1 those of a product are at most e_a + e_b + e_a e_b, and its own
rounding.
"""

from collections.abc import Callable
from math import log2
from operator import mul
from typing import NamedTuple

import numpy as np
from flint import arb

from bellpoly._backends.flint.calls import settings
from bellpoly._series.addition_chain import follow_chain
from bellpoly._series.saddle_point import saddle_slope

_GUARD_BITS = 40  # These allow for the number of entries, and for a wanted entry below the peak.
_TOLERATED_BITS = 8  # The result may be this much less accurate than a product of balls.


class _FixedPoint(NamedTuple):
    start: int
    entries: list[int]
    error: int  # This bounds the total error of all entries, in their units.


def _trimmed(start: int, entries: list[int], error: int) -> _FixedPoint:
    kept = [i for i, entry in enumerate(entries) if entry] or [0]
    return _FixedPoint(start + kept[0], entries[kept[0] : kept[-1] + 1] or [0], error)


def _slope(x: list[arb], k: int, n: int) -> float | None:
    sizes = {i: tuple(map(int, ball.mid().man_exp())) for i, ball in enumerate(x) if ball > 0}
    if len(sizes) < 2 or not min(sizes) < n / k < max(sizes):
        return None
    if any(abs(exponent) > 2**30 for _, exponent in sizes.values()):
        return None
    logs = np.array([log2(mantissa) + exponent for mantissa, exponent in sizes.values()])
    return saddle_slope(np.array(list(sizes), float), logs, n / k, k)


def coefficient_of_power(
    x: list[arb], k: int, n: int, precision: int, multiply: Callable[..., list[int]]
) -> arb | None:
    """Return entry n of x^k for k > 1, or None if this method fails or would give a wider ball.

    ``multiply(a, b, terms, bits)`` gives the first terms of a product of integers of that size.
    """
    if not all(ball >= 0 and ball.is_finite() for ball in x) or (slope := _slope(x, k, n)) is None:
        return None
    bits = precision + _GUARD_BITS

    def step(a: _FixedPoint, b: _FixedPoint, exponent: int) -> _FixedPoint:
        start = a.start + b.start
        terms = max(min(n + 1 - start, len(a.entries) + len(b.entries) - 1), 0)
        if exponent == k:  # The last step gives one entry, in units of 2^(-2 bits).
            reach = max(n + 1 - start, 0)
            backward = (b.entries + [0] * reach)[:reach][::-1]
            error = a.error * max(b.entries) + b.error * max(a.entries) + a.error * b.error
            return _FixedPoint(n, [sum(map(mul, a.entries, backward))], error)
        entries = [entry >> bits for entry in multiply(a.entries, b.entries, terms, bits)]
        return _trimmed(start, entries, a.error + b.error + (a.error * b.error >> bits) + terms + 1)

    with settings(bits + n.bit_length()):
        ratio, weight, tilted = (arb(2) ** slope).mid(), arb(1), []
        for ball in x:
            tilted.append(ball * weight)
            weight *= ratio
        mass = sum(tilted, arb(0)).upper()
        scale = arb((1, bits)) / mass
        scaled = [ball * scale for ball in tilted]
        entries = [int(ball.mid().floor().fmpz()) for ball in scaled]
        radii = sum((ball.rad() for ball in scaled), arb(0)).upper().ceil().fmpz()
        result = follow_chain(_trimmed(0, entries, int(radii) + len(x)), k, step)
        entry = arb(result.entries[0], result.error) * arb((1, -2 * bits)) * mass**k / ratio**n
    wanted = precision - (n + k).bit_length() - _TOLERATED_BITS
    return entry if entry.rel_accuracy_bits() >= wanted else None
