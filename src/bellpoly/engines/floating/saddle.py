"""One coefficient of a long power, from a narrow window of each power on the way.

Tilted to its saddle point, the base is a distribution whose k-fold sum has the wanted index as
its mean. Dropping a share d of the tilted mass of any power changes the tilted k-th power by at
most d for each time that power is a factor, so the loss has a bound to be checked at the end.
"""

from collections.abc import Callable
from math import inf, log2, sqrt
from typing import NamedTuple

import numpy as np

from bellpoly.engines.chains import follow_chain
from bellpoly.engines.floating.wide import UNIT, Array, Wide

_WINDOW_BITS = 110  # entries further than this below the tilted peak are dropped


class _Window(NamedTuple):
    start: int
    entries: Wide


def _saddle(indices: Array, logs: Array, mean: float, k: int) -> float | None:
    """A slope at which 2^(logs + slope * indices) has about this mean index; None if the windows
    would then be no narrower than the whole."""
    low, high, slope = -inf, inf, 0.0
    anchor = int(np.searchsorted(indices, mean))
    anchor_index, anchor_log = indices[anchor], logs[anchor]
    for _ in range(60):
        tilted = logs + slope * indices
        near = np.flatnonzero(tilted > tilted.max() - 40)
        weights = np.exp2(tilted[near] - tilted[near[0]])
        weights /= weights.sum()
        found = float((weights * indices[near]).sum())
        spread = sqrt(k * (weights * (indices[near] - found) ** 2).sum())
        if found < 2 * mean and 16 * spread > k * mean:
            return None
        if k * abs(found - mean) < spread or abs(slope) > 2**30:
            break
        low, high = (slope, high) if found < mean else (low, slope)
        if high - low == inf:
            slope = 4 * slope or (1 if found < mean else -1) / mean
            continue
        slope = (low + high) / 2
        # What is negligible at both ends of the bracket is so in between.
        reach = np.where(indices > anchor_index, high, low) * (indices - anchor_index)
        kept = logs + reach > anchor_log - 60
        indices, logs = indices[kept], logs[kept]
    return slope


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
    slope = _saddle(support.astype(float), logs, n / k, k)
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
