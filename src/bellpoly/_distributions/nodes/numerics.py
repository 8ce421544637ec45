"""Helpers for probabilities that are held as logarithms or with separate exponents."""

from math import inf, log

import numpy as np

from bellpoly._backends.probabilities import Scaled, cumulative_sums
from bellpoly._types import Array, Reals


def log_of(value: float) -> float:
    """Return the natural logarithm, or -inf if the value is not positive."""
    return log(value) if value > 0 else -inf


def log_sum(logs: Array) -> float:
    """Return the logarithm of a sum from the logarithms of its terms."""
    top = float(logs.max(initial=-inf))
    return top + log(np.exp(np.maximum(logs - top, -700)).sum()) if top > -inf else top


def scaled(values: Reals) -> Scaled:
    """Split doubles into mantissas and exponents."""
    mantissas, exponents = np.frexp(values)
    return Scaled(mantissas, exponents.astype(float))


def from_logs(logs: Array) -> Scaled:
    """Return the numbers that have these logarithms to base 2."""
    exponents = np.where(logs > -inf, np.floor(logs) + 1, 0)
    return Scaled(np.exp2(logs - exponents).astype(float), exponents.astype(float))


def padded_slice(entries: Scaled, first: int, stop: int) -> Scaled:
    """Return the entries from `first` to before `stop`, with zeros outside the array."""
    if first >= 0 and stop <= len(entries.mantissas):
        return Scaled(entries.mantissas[first:stop], entries.exponents[first:stop])
    result = Scaled(np.zeros(stop - first), np.zeros(stop - first))
    low, high = max(first, 0), min(stop, len(entries.mantissas))
    for target, source in zip(result, entries if low < high else ()):
        target[low - first : high - first] = source[low:high]
    return result


def moment_product(a: float, b: float) -> float:
    """Return a times b, taking 0 times inf as 0, as is right for moments and supports."""
    return a * b if a and b else 0.0


def sums_from_the_end(values: Array) -> Array:
    """Return the compensated sum of values[i:] for every i."""
    return cumulative_sums(values[::-1])[::-1]
