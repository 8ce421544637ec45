"""The tilt that makes one coefficient of a power the centre of a distribution."""

from math import inf, sqrt

import numpy as np
from numpy.typing import NDArray


def saddle_slope(
    indices: NDArray[np.float64],
    logs: NDArray[np.float64],
    mean: float,
    k: int,
    widest: float = inf,
) -> float | None:
    """Return a slope at which 2^(logs + slope * indices) has about this mean index.

    The result is None if the standard deviation of its k-fold sum would be above `widest`.
    """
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
        if found < 2 * mean and spread > widest:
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
