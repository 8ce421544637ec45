"""What every random variable on the grid can do. Amounts are indices here, and tiny numbers logs.

A *depth* is the logarithm of a probability that may be neglected.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property
from math import ceil, exp, floor, inf, log
from typing import NamedTuple, TypeAlias

import numpy as np

from bellpoly._backends.probabilities import Scaled, cumulative_sums
from bellpoly._inputs.options import Options
from bellpoly._types import Array, Reals

# An upper bound on log E[exp(t X)], as a function of t.
Envelope: TypeAlias = Callable[[float], float]

UNDERFLOW = -746.0  # the depth at which a double is 0
_MOST_BINS = 4096


class Request(NamedTuple):
    stop: int  # the probabilities before this index are wanted
    depth: float
    with_tail: bool
    options: Options


class Beyond(NamedTuple):
    """What lies from a window's `stop` on, the lost mass included."""

    log_mass: float
    excess: Callable[[], float] = float  # the sum of (s - stop) P(S = s), found when asked for
    log_error: float = -inf


class Underflows(NamedTuple):
    """From these indices on, a law's masses below the least double are missing: those of its lower
    tail, and those of its upper one. The latter are a share of the mass up to the index."""

    lower: float = inf
    upper: float = inf


class Window(NamedTuple):
    """The probabilities before `stop`; those that `entries` does not reach are 0.

    Each is right to rtol. From `intact` on, exp(log_error) may be missing from them in all.
    """

    start: int
    entries: Scaled
    stop: int
    beyond: Beyond | None
    log_error: float = -inf
    intact: float = inf


class Part(ABC):
    """A term of a sum. It lies from `lowest` to `highest`, at `anchor` plus a multiple of `stride`.

    With the chance `lost`, its value is unknown but for being at least `known`. Its upper tail may
    err by `noise`, where a law has only a cdf.
    """

    lowest: float
    highest: float
    anchor: int = 0
    stride: int = 1
    lost: float = 0.0
    known: float = inf
    noise: float = 0.0

    def underflows(self) -> Underflows:
        return Underflows()

    @cached_property
    def _cumulants(self) -> dict[int, float]:
        return {}

    def cumulant(self, order: int) -> float:
        """The mean, the variance or the third central moment, where nothing is lost."""
        if order not in self._cumulants:
            self._cumulants[order] = self._cumulant(order)
        return self._cumulants[order]

    @abstractmethod
    def _cumulant(self, order: int) -> float: ...

    @abstractmethod
    def envelope(self, depth: float) -> Envelope:
        """It may leave out an event at this depth, so that a heavy tail has one too."""

    @cached_property
    def _spans(self) -> dict[float, tuple[int, int]]:
        return {}

    def span(self, depth: float) -> tuple[int, int]:
        """Two indices, with at most exp(depth) beyond each, besides what is lost."""
        if self.lowest == self.highest:
            return int(self.lowest), int(self.lowest)
        if len(self._spans) > 100:
            self._spans.clear()
        return self._spans.get(depth) or self._spans.setdefault(depth, self._span(depth))

    def _span(self, depth: float) -> tuple[int, int]:
        envelope = self.envelope(depth - 3)
        high = min(chernoff(envelope, depth - 0.06), self.highest)
        low = -chernoff(lambda t: envelope(-t), depth - 0.06)
        return floor(min(max(low, self.lowest), high)), ceil(max(high, self.lowest))


class Model(Part):
    """A variable whose probabilities can be computed."""

    @abstractmethod
    def window(self, request: Request) -> Window: ...

    def completed(self) -> "Model":
        """With what is lost put at the least value that it can have."""
        return self

    def repeated(self, copies: int) -> "Model | None":
        """The sum of independent copies, where that is of the same kind."""
        return None

    def widened(self, request: Request) -> int:
        """Where to stop. If a tail is wanted and soon ends, it is simplest to compute all of it."""
        stop = int(min(request.stop, self.highest + 1))
        if not request.with_tail:
            return stop
        low, high = self.span(request.depth)
        return max(high + 1, stop) if high - low <= 3 * max(stop - low, 0) + 2**16 else stop


def chernoff(envelope: Envelope, depth: float) -> float:
    """An n with P(X >= n) <= exp(depth), since P(X >= n) <= E[exp(t X)] / exp(t n) for t > 0."""

    def bound(log_t: float) -> float:
        value = (envelope(exp(log_t)) - depth) / exp(log_t)
        return value if value < inf else inf

    # Golden section; the bound falls and then rises with t, and is infinite past a pole.
    low, high, ratio = log(1e-70), log(800 - depth), (5**0.5 - 1) / 2
    left, right = high - ratio * (high - low), low + ratio * (high - low)
    at_left, at_right = bound(left), bound(right)
    while high - low > 0.01:
        if at_left <= at_right:
            high, right, at_right = right, left, at_left
            left = high - ratio * (high - low)
            at_left = bound(left)
        else:
            low, left, at_left = left, right, at_right
            right = low + ratio * (high - low)
            at_right = bound(right)
    return max(min(at_left, at_right, 1e60), -1e60)


def log_of(value: float) -> float:
    return log(value) if value > 0 else -inf


def log_sum(logs: Array) -> float:
    top = float(logs.max(initial=-inf))
    return top + log(np.exp(np.maximum(logs - top, -700)).sum()) if top > -inf else top


def atoms_envelope(points: Array, masses: Array) -> Envelope:
    """Many atoms are pooled in bins. Moving mass to a bin's ends, mean kept, raises E[exp(t X)]."""
    points, masses = points[masses > 0].astype(float), masses[masses > 0]
    if len(points) > _MOST_BINS:
        ranks = np.geomspace(1, len(points), 512), np.linspace(0, len(points), 1024)
        firsts = np.unique(np.concatenate(ranks).astype(np.intp))[:-1]
        sizes = np.diff(firsts, append=len(points))
        lows, highs = points[firsts], points[firsts + sizes - 1]
        shares = (points - np.repeat(lows, sizes)) / np.repeat(np.maximum(highs - lows, 1), sizes)
        pooled = [np.add.reduceat(masses * part, firsts) + 5e-324 for part in (1 - shares, shares)]
        points, masses = np.concatenate([lows, highs]), np.concatenate(pooled)
    logs = np.log(masses)
    return lambda t: log_sum(logs + t * points)


def scaled(values: Reals) -> Scaled:
    mantissas, exponents = np.frexp(values)
    return Scaled(mantissas, exponents.astype(float))


def from_logs(logs: Array) -> Scaled:
    """The logarithms are to base 2."""
    exponents = np.where(logs > -inf, np.floor(logs) + 1, 0)
    return Scaled(np.exp2(logs - exponents).astype(float), exponents.astype(float))


def cut(entries: Scaled, first: int, stop: int) -> Scaled:
    """Entries first ... stop - 1, with zeros where there are none."""
    if first >= 0 and stop <= len(entries.mantissas):
        return Scaled(entries.mantissas[first:stop], entries.exponents[first:stop])
    result = Scaled(np.zeros(stop - first), np.zeros(stop - first))
    low, high = max(first, 0), min(stop, len(entries.mantissas))
    for part, source in zip(result, entries if low < high else ()):
        part[low - first : high - first] = source[low:high]
    return result


def times(a: float, b: float) -> float:
    """With 0 times inf being 0, as it is for moments."""
    return a * b if a and b else 0.0


def sums_from_the_end(values: Array) -> Array:
    return cumulative_sums(values[::-1])[::-1]
