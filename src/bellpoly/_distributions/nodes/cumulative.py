"""A window with its running sums. It answers for all indices before its stop."""

from functools import cached_property
from math import exp, inf

import numpy as np

from bellpoly._backends.probabilities import cumulative_sums
from bellpoly._distributions.nodes.base import Window, sums_from_the_end
from bellpoly._types import Array

_FULL_PRECISION = 1e-290  # a sum below this may have lost terms to underflow


def _log_sums(sums: Array, logs_of_terms: Array) -> Array:
    """Of rising running sums."""
    faint = int(np.searchsorted(sums, _FULL_PRECISION))
    return np.append(np.logaddexp.accumulate(logs_of_terms[:faint]), np.log(sums[faint:]))


class View:
    def __init__(self, window: Window, depth: float) -> None:
        self.window, self.depth = window, depth
        self.start, self.stop, self.has_tail = window.start, window.stop, bool(window.beyond)
        self._count = len(window.entries.mantissas)
        self._log_beyond = window.beyond.log_mass if window.beyond else -inf

    @cached_property
    def _values(self) -> Array:
        return self.window.entries.values()

    @cached_property
    def _logs(self) -> Array:
        return self.window.entries.logs()

    @cached_property
    def _before(self) -> Array:
        return cumulative_sums(self._values, 1)

    @cached_property
    def _from(self) -> Array:
        return sums_from_the_end(np.append(self._values, exp(self._log_beyond)))

    @cached_property
    def _log_before(self) -> Array:
        return _log_sums(self._before, np.append(-inf, self._logs))

    @cached_property
    def _log_from(self) -> Array:
        return _log_sums(self._from[::-1], np.append(self._log_beyond, self._logs[::-1]))[::-1]

    def _after(self, indices: Array) -> Array:
        return np.clip(indices - (self.start - 1), 0, self._count).astype(np.intp)

    def at(self, indices: Array, log: bool = False) -> Array:
        result = np.full(indices.shape, -inf if log else 0.0)
        inside = (indices >= self.start) & (indices < self.start + self._count)
        places = (indices[inside] - self.start).astype(np.intp)
        result[inside] = (self._logs if log else self._values)[places]
        return result

    def at_most(self, indices: Array, log: bool = False) -> Array:
        return np.minimum(
            (self._log_before if log else self._before)[self._after(indices)], 1 - log
        )

    def above(self, indices: Array, log: bool = False) -> Array:
        return np.minimum((self._log_from if log else self._from)[self._after(indices)], 1 - log)

    def log_errors(self, indices: Array) -> Array:
        """Of `at` and `at_most`."""
        return np.where(indices >= self.window.intact, self.window.log_error, -inf)

    @property
    def log_tail_error(self) -> float:
        assert self.window.beyond
        return float(np.logaddexp(self.window.log_error, self.window.beyond.log_error))

    def first_reaching(self, levels: Array) -> Array:
        """The first index with so much up to it; inf if the window has none."""
        found = np.searchsorted(self._before[1:], levels)
        return np.where(found < self._count, found + float(self.start), inf)

    def first_leaving(self, levels: Array) -> Array:
        """The first index with at most so much above it; inf if the window has none."""
        found = self._count - np.searchsorted(self._from[:0:-1], levels, "right")
        return np.where(found < self._count, found + float(self.start), inf)

    @cached_property
    def _shortfalls(self) -> Array:
        return cumulative_sums(self._before)

    def shortfall(self, indices: Array) -> Array:
        """E[(i - S)+]"""
        places = self._after(indices - 1)
        further = np.maximum(indices - self.start - self._count, 0)
        return np.asarray(self._shortfalls[places] + further * self._before[-1])

    @cached_property
    def _excesses(self) -> Array:
        assert self.window.beyond
        last = self.window.beyond.excess() + (self.stop - self.start - self._count) * self._from[-1]
        return sums_from_the_end(np.append(self._from[1:], last))

    def excess(self, indices: Array) -> Array:
        """E[(S - i)+]"""
        places = self._after(indices - 1)
        slopes = np.where(indices < self.start, self._from[0], self._from[-1])
        return np.asarray(self._excesses[places] + (self.start + places - indices) * slopes)
