"""Whole powers of wide sequences, along an addition chain.

The step that makes x^e is a factor k / e times, and its error counts as often. But an entry with
the index i fits at most `terms` / i times into a result. So in the first steps of a large power
only the first entries need two doubles; the error of the others is kept as a *slope*, so much for
each unit of the index. Indices add up in a product, so the larger slope of its factors holds.

Each power on the way may be cut to a window, where the rest is proved not to matter.
"""

from math import ceil, inf, log2
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from bellpoly import _costs
from bellpoly._backends.floating.entrywise import balanced, join
from bellpoly._backends.floating.extended import (
    LARGEST_EXPONENT,
    POSITIVE,
    UNIT,
    ZERO_EXPONENT,
    Extended,
    compounded,
)
from bellpoly._backends.floating.products import TIGHTEST, WITH_SIGNS, product
from bellpoly._limits import as_float, require
from bellpoly._series.addition_chain import chain_for, follow_chain
from bellpoly._series.saddle_point import saddle_slope
from bellpoly._types import Array

TERM_BYTES = 200  # the operands, the result and the transforms of a real product


class Effort(NamedTuple):
    tolerance: float  # what each operation aims for
    wanted: float  # of the results, which is more where cancellation is expected
    workers: int
    is_fine: bool  # products may be in two doubles throughout
    tightens: bool = True


class Window(NamedTuple):
    start: int
    entries: Extended
    slope: float = 0.0


def _logs(x: Extended) -> tuple[Array, Array]:
    support = x.support()
    return support, x.data[0, 0, support] + np.log2(x.data[0, 1, support])


def _log_sum(logs: Array) -> float:
    """An upper bound on log2 of the sum of 2^logs."""
    top = float(logs.max())
    total = float(np.exp2(logs[logs > top - 110] - top).sum())
    return top + log2(total) + 1e-12 * (1 + abs(top))


class _Whole:
    """Which entries of x^e to keep: here, all."""

    def stop(self, exponent: int) -> float:
        return inf

    def kept(self, start: int, exponents: Array, exponent: int) -> Array | None:
        return None


class _AboveUnderflow(_Whole):
    """Drops what cannot add 2^floor to any result.

    With M(t) the sum of x_i 2^(t i), entry m of x^r is at most M(t)^r 2^(-t m). For t <= 0 that
    grows with m, so entry i of x^e meets nothing larger than its value at m = terms - 1 - i.
    Fewer than 2 k powers count, of at most `terms` entries; a factor of 4 covers rounding.
    """

    def __init__(self, x: Extended, k: int, terms: int, floor: int) -> None:
        (support, logs), self.k, self.last = _logs(x), k, terms - 1
        self.least = floor - log2(8 * k * terms)
        near, near_logs = support[:2048], logs[:2048]
        # The tilt that shows most of the whole power's first entries to be negligible.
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


class AboveFloor(_Whole):
    """For products of distributions, whose other factors cannot make a dropped entry larger."""

    def __init__(self, least: float) -> None:
        self.least = least  # entries below 2^least are dropped
        self.intact = inf  # no result before this index has lost a term

    def _note_cut(self, index: int, exponents: Array, kept: Array) -> None:
        """Dropping exact zeros loses nothing."""
        if index < self.intact and (exponents[~kept] > ZERO_EXPONENT / 2).any():
            self.intact = index

    def kept(self, start: int, exponents: Array, exponent: int) -> Array:
        kept = exponents >= self.least
        if len(kept) and not (kept[0] and kept[-1]):
            whole = len(kept) - int(kept[::-1].argmax()) if kept[0] else 0
            self._note_cut(start + whole, exponents, kept)
        return kept

    def trimmed_rows(self, x: Extended, starts: Array) -> tuple[Extended, Array]:
        """Each row gets its own start, and all keep the widest one's length."""
        kept = x.data[:, 0] >= self.least
        first, stop = kept.argmax(axis=1), len(x) - kept[:, ::-1].argmax(axis=1)
        if (width := int((stop - first).max())) == len(x):
            return x, starts
        first = np.minimum(first, len(x) - width)
        self._note_cut(int((starts + np.where(first, 0, width)).min()), x.data[:, 0], kept)

        def cut(part: Array) -> Array:
            return sliding_window_view(part, width, axis=2)[np.arange(len(part)), :, first]

        return Extended(cut(x.data), x.error, None if x.low is None else cut(x.low)), starts + first


class _AroundSaddle(_Whole):
    """For one coefficient. Tilted to its saddle point, the base is a distribution whose k-fold sum
    has the wanted index as its mean. Dropping a share d of the tilted mass of any power changes the
    tilted k-th power by at most d for each time that power is a factor."""

    BITS = 110  # entries further than this below the tilted peak are dropped

    def __init__(self, tilt: float, log_mass: float) -> None:
        self.tilt, self.log_mass = tilt, log_mass

    @classmethod
    def of(cls, x: Extended, k: int, n: int) -> "_AroundSaddle | None":
        support, logs = _logs(x)
        if len(support) < 2 or not support[0] < n / k < support[-1]:
            return None
        # With a wider spread, the windows would be no narrower than the whole.
        tilt = saddle_slope(support.astype(float), logs, n / k, k, widest=n / 16)
        return None if tilt is None else cls(tilt, _log_sum(logs + tilt * support))

    def kept(self, start: int, exponents: Array, exponent: int) -> Array:
        heights = exponents + self.tilt * np.arange(len(exponents))
        return heights >= heights.max(initial=-inf) - self.BITS

    def log_loss(self, k: int, n: int) -> float:
        # Fewer than 2 k cuts count, each of at most n + 1 entries; a factor of 8 covers rounding.
        return k * self.log_mass - self.tilt * n + log2(16 * k * (n + 1)) - self.BITS


def _may_underflow(x: Extended, k: int, terms: int, floor: int) -> bool:
    """Judged by one term of the first entry and one of the last."""
    first, last, late = x.data[0, 0, 0], x.data[0, 0, -1], min(ceil(terms / len(x)), k)
    lowest = min(k * max(first, floor), (k - late) * max(first, floor) + late * max(last, floor))
    return bool(k * terms >= _costs.UNDERFLOW_WORK and lowest < 2 * floor)


def power(
    x: Extended, k: int, terms: int, first: int, effort: Effort, floor: int | None
) -> Extended:
    """Entries first ... terms - 1 of x^k. With a floor, an error of 2^floor is allowed in each."""
    x, terms = x[:terms], min(terms, (len(x) - 1) * k + 1)
    if k == 1 or first >= terms:
        return x[first:terms]
    is_long = len(x.data) == 1 and k > 2 and x.error < inf and x.data[0, 1].any()
    is_one_entry = is_long and first == terms - 1 >= _costs.SADDLE_TERMS
    if is_one_entry and (saddle := _AroundSaddle.of(x, k, first)):
        entry = _Chain(k, terms, first, effort, saddle).run(x)
        exponent, majorant = entry.data[0, :2, 0]
        if majorant and (share := saddle.log_loss(k, first) - (exponent - 1)) < -60:
            return entry.with_error(entry.error + 2.0**share)
    if is_long and floor is not None and _may_underflow(x, k, terms, floor):
        return _Chain(k, terms, first, effort, _AboveUnderflow(x, k, terms, floor)).run(x)
    return _Chain(k, terms, first, effort, _Whole()).run(x)


def cut_power(base: Window, k: int, terms: int, effort: Effort, floor: AboveFloor | None) -> Window:
    """The part of the power before `terms`, with no zeros added around it."""
    terms = min(terms, (base.start + len(base.entries) - 1) * k + 1)
    if as_float(k) * (base.entries.exponent_range() + 64) > LARGEST_EXPONENT and not floor:
        return Window(0, Extended.of(np.ones(terms)).with_error(inf))
    return _Chain(k, terms, 0, effort, floor or _Whole()).window(base)


def trimmed(window: Window, windows: _Whole, exponent: int) -> Window:
    kept = windows.kept(window.start, window.entries.data[0, 0], exponent)
    if kept is None or not len(kept):
        return window
    low, high = (int(kept.argmax()), len(kept) - int(kept[::-1].argmax())) if kept.any() else (0, 0)
    return Window(window.start + low, window.entries[low:high], window.slope)


def require_room(entries: int) -> None:
    require(TERM_BYTES * as_float(entries), 0, "use fewer terms, or a larger step")


class _Chain:
    def __init__(self, k: int, terms: int, first: int, effort: Effort, windows: _Whole) -> None:
        self.k, self.terms, self.first, self.effort, self.windows = k, terms, first, effort, windows
        self.steps = len(chain_for(k))
        self.share = effort.tolerance / (1.2 * self.steps)  # of the error, for each step
        self.left = effort.tolerance

    def window(self, base: Window) -> Window:
        self.left -= min(base.entries.plain_error * as_float(self.k), self.left / 2)
        start, entries, slope = follow_chain(trimmed(base, self.windows, 1), self.k, self._step)
        error = compounded(entries.error, 1.01 * slope * self.terms)
        return Window(start, entries.with_error(error))

    def run(self, x: Extended) -> Extended:
        start, entries, _ = self.window(Window(0, x))
        if start == self.first and len(entries) == self.terms - start:
            return entries
        before = min(start, self.terms) - self.first
        after = self.terms - self.first - before - len(entries)
        return join(Extended.zeros(before), entries, Extended.zeros(after))

    def _step(self, a: Window, b: Window, exponent: int) -> Window:
        start, is_last = a.start + b.start, exponent == self.k
        stop = min(
            self.terms, start + len(a.entries) + len(b.entries) - 1, self.windows.stop(exponent)
        )
        low = max(self.first - start, 0) if is_last else 0
        high = max(int(stop) - start, low) if len(a.entries) and len(b.entries) else low
        require_room(high - low)
        entries, slope = self._product(a.entries, b.entries, start, low, high, exponent)
        window = Window(start + low, entries, max(a.slope, b.slope) + slope)
        return window if is_last else trimmed(window, self.windows, exponent)

    def _product(
        self, a: Extended, b: Extended, start: int, low: int, high: int, exponent: int
    ) -> tuple[Extended, float]:
        count, workers = min(self.k / exponent, 1e30), self.effort.workers
        if not self.effort.is_fine:  # what earlier steps left over
            self.share = max(self.share, self.left / (self.steps + 0.5))
        self.steps -= 1
        needed = self.share / count
        if a.channels != POSITIVE:
            self.left -= self.share
            is_fine = self.effort.is_fine and needed < WITH_SIGNS
            if self.effort.tightens:
                a, b = balanced(a, b, needed if is_fine else TIGHTEST)
            return product(a, b, low, high, min(needed, WITH_SIGNS), workers, is_fine), 0
        # A step may take more than its share, where that spares it the second double.
        expected = min((min(len(a), len(b)) + 16) * UNIT, TIGHTEST)
        affordable = max(self.share, 0 if self.effort.is_fine else self.left / 4)
        inherited = a.error + b.error
        if expected * count <= affordable or inherited * count > self.effort.tolerance:
            if count < 4 or high - low < _costs.SLOPED_TERMS:
                result = product(a, b, low, high, needed, workers)
                self.left -= (result.error - inherited) * count
                return result, 0
            knee = self.terms / count
            result = product(a, b, low, high, needed / 2, workers, growth=(start, knee))
            self.left -= 2 * (result.error - inherited) * count
            return result, max(result.error - inherited, 0) * 1.01 / knee
        self.left -= 1.125 * self.share
        boundary = min(max(ceil(self.terms * 2 * TIGHTEST / self.share) - start, low), high)
        head = product(a, b, low, boundary, needed / 8, workers, True)
        if boundary == high:
            return head, 0
        tail = product(
            a, b, boundary, high, 2 * TIGHTEST, workers, growth=(start, start + boundary)
        )
        both = join(head.with_error(0), tail.with_error(0)).with_error(head.error)
        return both, max(tail.error - inherited, 0) * 1.01 / (start + boundary)
