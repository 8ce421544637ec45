"""Rules that say which entries of an intermediate power are proved not to matter.

Dropping them shortens the products of an addition chain.
"""

from math import inf, log2
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from bellpoly._backends.floating.extended import ZERO_EXPONENT, Extended
from bellpoly._series.saddle_point import saddle_slope
from bellpoly._types import Array


class Segment(NamedTuple):
    """The entries of a series from the index `start` on. All others are zero or negligible."""

    start: int
    entries: Extended
    slope: float = 0.0  # The entry with the index i has a further relative error of slope * i.


def _logs(x: Extended) -> tuple[Array, Array]:
    """Return the indices of the non-zero entries of the first row, and log2 of their majorants."""
    support = x.support()
    return support, x.data[0, 0, support] + np.log2(x.data[0, 1, support])


def _log_sum(logs: Array) -> float:
    """Return an upper bound on log2 of the sum of 2^logs."""
    top = float(logs.max())
    total = float(np.exp2(logs[logs > top - 110] - top).sum())
    return top + log2(total) + 1e-12 * (1 + abs(top))


class Trimming:
    """Says which entries of x^exponent to keep. This base class keeps them all."""

    def stop(self, exponent: int) -> float:
        """Return the index from which the power need not even be computed."""
        return inf

    def kept(self, start: int, exponents: Array, exponent: int) -> Array | None:
        """Mark the entries to keep, given their binary exponents. None means all of them."""
        return None


class AboveUnderflow(Trimming):
    """Drops what cannot add 2^floor to any result.

    With M(t) the sum of x_i 2^(t i), entry m of x^r is at most M(t)^r 2^(-t m). For t <= 0 that
    grows with m, so entry i of x^e meets nothing larger than its value at m = terms - 1 - i.
    Fewer than 2 k powers count, of at most `terms` entries; a factor of 4 covers rounding.
    """

    def __init__(self, x: Extended, k: int, terms: int, floor: int) -> None:
        (support, logs), self.k, self.last = _logs(x), k, terms - 1
        self.least = floor - log2(8 * k * terms)
        near, near_logs = support[:2048], logs[:2048]
        # This tilt shows the most entries at the start of the final power to be negligible.
        self.tilt = max(
            (-(4.0**-j) for j in range(-1, 12)),
            key=lambda t: (k * _log_sum(near_logs + t * near) - self.least) / t,
        )
        self.mass, self.tilted = _log_sum(logs), _log_sum(logs + self.tilt * support)

    def stop(self, exponent: int) -> float:
        reach = exponent * self.mass + (self.k - exponent) * self.tilted - self.least
        return self.last + 2 - max(reach / self.tilt, 0)

    def kept(self, start: int, exponents: Array, exponent: int) -> Array:
        rest = self.k - exponent
        room = np.arange(self.last - start, self.last - start - len(exponents), -1.0)
        return (
            exponents + np.minimum(rest * self.mass, rest * self.tilted - self.tilt * room)
            >= self.least
        )


class AboveFloor(Trimming):
    """Drops small probabilities, which a product with other distributions cannot make larger."""

    def __init__(self, least: float) -> None:
        self.least = least  # Entries below 2^least are dropped.
        self.intact = inf  # No result before this index has lost a term.

    def _note_cut(self, index: int, exponents: Array, kept: Array) -> None:
        """Dropping exact zeros loses nothing."""
        if index < self.intact and (exponents[~kept] > ZERO_EXPONENT / 2).any():
            self.intact = index

    def kept(self, start: int, exponents: Array, exponent: int) -> Array:
        kept = exponents >= self.least
        if len(kept) and not (kept[0] and kept[-1]):
            uncut = len(kept) - int(kept[::-1].argmax()) if kept[0] else 0
            self._note_cut(start + uncut, exponents, kept)
        return kept

    def trimmed_rows(self, x: Extended, starts: Array) -> tuple[Extended, Array]:
        """Trim a batch. Each row gets its own start, and all keep the length of the longest."""
        kept = x.data[:, 0] >= self.least
        first, stop = kept.argmax(axis=1), len(x) - kept[:, ::-1].argmax(axis=1)
        if (width := int((stop - first).max())) == len(x):
            return x, starts
        first = np.minimum(first, len(x) - width)
        self._note_cut(int((starts + np.where(first, 0, width)).min()), x.data[:, 0], kept)

        def cut(part: Array) -> Array:
            return sliding_window_view(part, width, axis=2)[np.arange(len(part)), :, first]

        return Extended(cut(x.data), x.error, None if x.low is None else cut(x.low)), starts + first


class AroundSaddle(Trimming):
    """Drops what hardly contributes to one coefficient.

    Tilted to its saddle point, the base is a distribution whose k-fold sum has the wanted index as
    its mean. Dropping a share d of the tilted mass of any power changes the tilted k-th power by at
    most d for each time that this power is a factor.
    """

    BITS = 110  # Entries further than this below the tilted peak are dropped.

    def __init__(self, tilt: float, log_mass: float) -> None:
        self.tilt, self.log_mass = tilt, log_mass

    @classmethod
    def of(cls, x: Extended, k: int, n: int) -> "AroundSaddle | None":
        support, logs = _logs(x)
        if len(support) < 2 or not support[0] < n / k < support[-1]:
            return None
        # With a wider spread, trimming would drop nothing.
        tilt = saddle_slope(support.astype(float), logs, n / k, k, widest=n / 16)
        return None if tilt is None else cls(tilt, _log_sum(logs + tilt * support))

    def kept(self, start: int, exponents: Array, exponent: int) -> Array:
        heights = exponents + self.tilt * np.arange(len(exponents))
        return heights >= heights.max(initial=-inf) - self.BITS

    def log_loss(self, k: int, n: int) -> float:
        """Return log2 of a bound on all that trimming takes from entry n of the k-th power."""
        # Fewer than 2 k cuts count, each of at most n + 1 entries; a factor of 8 covers rounding.
        return k * self.log_mass - self.tilt * n + log2(16 * k * (n + 1)) - self.BITS


def trimmed(segment: Segment, trimming: Trimming, exponent: int) -> Segment:
    kept = trimming.kept(segment.start, segment.entries.data[0, 0], exponent)
    if kept is None or not len(kept):
        return segment
    low, high = (int(kept.argmax()), len(kept) - int(kept[::-1].argmax())) if kept.any() else (0, 0)
    return Segment(segment.start + low, segment.entries[low:high], segment.slope)
