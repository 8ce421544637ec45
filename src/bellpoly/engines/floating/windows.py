"""One coefficient of a long power, from a narrow window of each power on the way.

Tilted to its saddle point, the base is a distribution whose k-fold sum has the wanted index as
its mean. Dropping a share d of the tilted mass of any power changes the tilted k-th power by at
most d for each time that power is a factor, so the loss has a bound to be checked at the end.
"""

from collections.abc import Callable
from math import inf, log2
from typing import NamedTuple

import numpy as np

from bellpoly.engines.floating.wide import UNIT, Wide
from bellpoly.engines.series.addition_chain import follow_chain
from bellpoly.engines.series.saddle_point import saddle_slope

_WINDOW_BITS = 110  # entries further than this below the tilted peak are dropped


class _Window(NamedTuple):
    start: int
    entries: Wide


def coefficient_of_power(
    x: Wide, k: int, n: int, multiply: Callable[[Wide, Wide, int, int, int], Wide]
) -> Wide | None:
    """Entry n of x^k; None if the windows would lose too much of it.

    ``multiply(a, b, low, high, exponent)`` gives entries low ... high - 1 of a product.
    """
    support = np.flatnonzero(x.data[1])
    if len(support) < 2 or not support[0] < n / k < support[-1] or x.error == inf:
        return None
    logs = x.data[0, support] + np.log2(x.data[1, support])
    # With a wider spread, the windows would be no narrower than the whole.
    slope = saddle_slope(support.astype(float), logs, n / k, k, widest=n / 16)
    if slope is None:
        return None
    tilted = logs + slope * support
    near = tilted[tilted > tilted.max() - _WINDOW_BITS]
    log_mass = float(near.max()) + log2(np.exp2(near - near.max()).sum() * (1 + 1e-12))

    def trimmed(start: int, entries: Wide) -> _Window:
        heights = entries.data[0] + slope * np.arange(len(entries))
        kept = np.flatnonzero(heights >= heights.max(initial=-inf) - _WINDOW_BITS)
        return (
            _Window(start + int(kept[0]), entries[kept[0] : kept[-1] + 1])
            if len(kept)
            else _Window(start, entries)
        )

    def step(a: _Window, b: _Window, exponent: int) -> _Window:
        start = a.start + b.start
        high = max(min(n + 1 - start, len(a.entries) + len(b.entries) - 1), 1)
        if exponent == k:
            return _Window(n, multiply(a.entries, b.entries, n - start, n - start + 1, k))
        return trimmed(start, multiply(a.entries, b.entries, 0, high, exponent))

    result = follow_chain(trimmed(0, x), k, step).entries
    # Fewer than 2 k trims count, each of at most n + 1 entries; a factor of 8 covers rounding.
    log_loss = k * log_mass - slope * n + log2(16 * k * (n + 1)) - _WINDOW_BITS
    if result.data[1, 0] == 0 or log_loss - (result.data[0, 0] - 1) > log2(UNIT):
        return None
    return Wide(result.data, result.error + UNIT)
