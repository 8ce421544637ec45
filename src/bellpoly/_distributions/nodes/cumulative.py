"""The cumulative sums of a computed segment, from which tails and premiums are read."""

from functools import cached_property
from math import exp, inf

import numpy as np

from bellpoly._backends.probabilities import cumulative_sums
from bellpoly._distributions.nodes.base import Segment
from bellpoly._distributions.nodes.numerics import sums_from_the_end
from bellpoly._types import Array

# A sum below this may have lost terms to underflow.
_FULL_PRECISION = 1e-290


def _log_sums(sums: Array, logs_of_terms: Array) -> Array:
    """Return the logarithms of the cumulative sums, recomputing those that underflowed."""
    tiny = int(np.searchsorted(sums, _FULL_PRECISION))
    return np.append(np.logaddexp.accumulate(logs_of_terms[:tiny]), np.log(sums[tiny:]))


class CumulativeSums:
    """A segment with its cumulative sums from both ends, each computed on first use.

    The methods accept any index before the segment's stop. Those that concern the upper tail need
    `has_tail`.
    """

    def __init__(self, segment: Segment, log_tolerance: float) -> None:
        self.segment, self.log_tolerance = segment, log_tolerance
        self.start, self.stop, self.has_tail = segment.start, segment.stop, bool(segment.upper_tail)
        self._count = len(segment.entries.mantissas)
        self._log_tail_mass = segment.upper_tail.log_mass if segment.upper_tail else -inf

    @cached_property
    def _values(self) -> Array:
        return self.segment.entries.values()

    @cached_property
    def _logs(self) -> Array:
        return self.segment.entries.logs()

    @cached_property
    def _lower_sums(self) -> Array:
        """Entry j is the total of the first j probabilities and of the mass below them."""
        sums = cumulative_sums(self._values, 1)
        return sums + exp(self.segment.log_below) if self.segment.log_below > -inf else sums

    @cached_property
    def _upper_sums(self) -> Array:
        """Entry j is the total from the probability j on, including the upper tail."""
        return sums_from_the_end(np.append(self._values, exp(self._log_tail_mass)))

    @cached_property
    def _log_lower_sums(self) -> Array:
        return _log_sums(self._lower_sums, np.append(self.segment.log_below, self._logs))

    @cached_property
    def _log_upper_sums(self) -> Array:
        return _log_sums(self._upper_sums[::-1], np.append(self._log_tail_mass, self._logs[::-1]))[
            ::-1
        ]

    def _count_through(self, indices: Array) -> Array:
        """Return how many of the segment's entries lie at or before each index."""
        return np.clip(indices - (self.start - 1), 0, self._count).astype(np.intp)

    def pmf(self, indices: Array, log: bool = False) -> Array:
        """Return P(S = i)."""
        result = np.full(indices.shape, -inf if log else 0.0)
        inside = (indices >= self.start) & (indices < self.start + self._count)
        offsets = (indices[inside] - self.start).astype(np.intp)
        result[inside] = (self._logs if log else self._values)[offsets]
        return result

    def cdf(self, indices: Array, log: bool = False) -> Array:
        """Return P(S <= i)."""
        return np.minimum(
            (self._log_lower_sums if log else self._lower_sums)[self._count_through(indices)],
            1 - log,
        )

    def sf(self, indices: Array, log: bool = False) -> Array:
        """Return P(S > i)."""
        return np.minimum(
            (self._log_upper_sums if log else self._upper_sums)[self._count_through(indices)],
            1 - log,
        )

    def log_errors(self, indices: Array) -> Array:
        """Return the logarithms of the absolute errors of `pmf` and `cdf`."""
        return np.where(indices >= self.segment.error_from, self.segment.log_error, -inf)

    @property
    def log_tail_error(self) -> float:
        """The logarithm of the absolute error of `sf`."""
        assert self.segment.upper_tail
        return float(np.logaddexp(self.segment.log_error, self.segment.upper_tail.log_error))

    def first_reaching(self, levels: Array) -> Array:
        """Return the first index whose cdf reaches each level, or inf if it is not here."""
        found = np.searchsorted(self._lower_sums[1:], levels)
        return self._index_at(found, levels <= self._lower_sums[0])

    def first_leaving(self, levels: Array) -> Array:
        """Return the first index whose sf is at most each level, or inf if it is not here."""
        found = self._count - np.searchsorted(self._upper_sums[:0:-1], levels, "right")
        return self._index_at(found, levels >= self._upper_sums[0])

    def _index_at(self, offsets: Array, is_passed: Array) -> Array:
        """Turn offsets into indices. A level may have been passed within the mass below."""
        is_outside = (offsets >= self._count) | (is_passed & (self.segment.log_below > -inf))
        return np.where(is_outside, inf, offsets + float(self.start))

    @cached_property
    def _shortfalls(self) -> Array:
        return cumulative_sums(self._lower_sums)

    def shortfall(self, indices: Array) -> Array:
        """Return E[(i - S)+]."""
        offsets = self._count_through(indices - 1)
        further = np.maximum(indices - self.start - self._count, 0)
        return np.asarray(self._shortfalls[offsets] + further * self._lower_sums[-1])

    @cached_property
    def _excesses(self) -> Array:
        assert self.segment.upper_tail
        last = (
            self.segment.upper_tail.excess()
            + (self.stop - self.start - self._count) * self._upper_sums[-1]
        )
        return sums_from_the_end(np.append(self._upper_sums[1:], last))

    def excess(self, indices: Array) -> Array:
        """Return E[(S - i)+]."""
        offsets = self._count_through(indices - 1)
        slopes = np.where(indices < self.start, self._upper_sums[0], self._upper_sums[-1])
        return np.asarray(self._excesses[offsets] + (self.start + offsets - indices) * slopes)
