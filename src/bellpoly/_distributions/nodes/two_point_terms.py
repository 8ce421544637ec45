"""A sum of many variables that are each 0 or a size of their own, as the loans in a book are.

Stored densely, such terms would be nearly all zeros. The terms of one size are counted first, and
each count then enters the sum through one shifted copy for each of its values.
"""

from collections.abc import Iterator
from math import exp, inf, log

import numpy as np

from bellpoly._backends.probabilities import Scaled, Summands, convolve_above
from bellpoly._distributions.nodes.base import Node, Segment, SegmentRequest, UpperTail
from bellpoly._distributions.nodes.chernoff import CgfBound
from bellpoly._distributions.nodes.explicit import require_points
from bellpoly._distributions.nodes.numerics import scaled
from bellpoly._limits import require
from bellpoly._types import Array

# Down to this log tolerance, whatever underflows in doubles is negligible.
_LOG_TOLERANCE_OF_DOUBLES = -650.0


class TwoPointTerms(Node):
    """The sum of terms that are sizes[i] with the chance masses[i, 1], and otherwise 0.

    The sizes are positive and in increasing order, and both masses of a term are positive.
    """

    def __init__(self, sizes: Array, masses: Array) -> None:
        self.sizes, self.masses = sizes, masses
        self._distinct, self._firsts, self._counts = np.unique(
            sizes, return_index=True, return_counts=True
        )
        self.lowest, self.highest = 0, int(sizes.sum())
        self.stride = int(np.gcd.reduce(self._distinct))

    def _cumulant(self, order: int) -> float:
        q, p = self.masses.T
        of_coins = (p, p * q, p * q * (q - p), p * q * (1 - 6 * p * q))[order - 1]
        return float((self.sizes.astype(float) ** order * of_coins).sum())

    def cgf_bound(self, log_tolerance: float) -> CgfBound:
        """Give the terms of one size their mean chance, which by concavity raises the bound."""
        log_q, log_p = np.log(np.add.reduceat(self.masses, self._firsts).T / self._counts)
        return lambda t: float(
            (self._counts * np.logaddexp(log_q, log_p + t * self._distinct)).sum()
        )

    def _counted(self) -> list[Array]:
        """Return for each size the distribution of the number of its terms that are not 0."""
        found: dict[int, Array] = {}
        classes = np.frexp(self._counts)[1]
        for exponent in np.unique(classes):
            # Sizes with about equally many terms are counted together, padded with sure zeros.
            (chosen,) = np.nonzero(classes == exponent)
            counts = self._counts[chosen]
            sums = np.zeros((counts.max() + 1, len(chosen)))
            sums[0] = 1
            for i in range(counts.max()):
                rows = self.masses[self._firsts[chosen] + np.minimum(i, counts - 1)]
                q, p = np.where((i < counts)[:, None], rows, (1, 0)).T
                moved = sums[: i + 1] * p
                sums[: i + 1] *= q
                sums[1 : i + 2] += moved
            found.update(zip(chosen.tolist(), sums.T))
        return [found[i] for i in range(len(found))]

    def _in_doubles(self, log_tolerance: float) -> tuple[int, Scaled, bool]:
        """Return the start and the probabilities, and whether any were dropped."""
        low, high = self.span(log_tolerance)
        require_points(high - low + int(self.sizes[-1]))
        require(0, 2e-10 * (high - low) * len(self.sizes), "use a larger step")
        floor = exp(log_tolerance) / (4 * (self.highest + 1.0) * len(self.sizes))
        start, total, has_dropped = 0, np.ones(1), False
        for i, (size, chances) in enumerate(zip(self._distinct.tolist(), self._counted())):
            kept = np.flatnonzero(chances >= floor).tolist()
            has_dropped |= len(kept) <= self._counts[i]
            start, length = start + size * kept[0], len(total)
            result = np.zeros(length + size * (kept[-1] - kept[0]))
            np.multiply(total, chances[kept[0]], out=result[:length])
            for k in kept[1:]:
                result[size * (k - kept[0]) :][:length] += chances[k] * total
            total = result
            if len(kept) > 2 or i % 8 == 7:
                is_kept = total >= floor
                first, stop = int(is_kept.argmax()), len(total) - int(is_kept[::-1].argmax())
                has_dropped |= stop - first < len(total)
                start, total = start + first, total[first:stop]
        has_dropped |= float(np.log(self.masses.min(axis=1)).sum()) < -700
        return start, scaled(total), has_dropped

    def _dense_rows(self) -> Iterator[Summands]:
        for size, first, count in zip(self._distinct, self._firsts, self._counts):
            rows = np.zeros((count, size + 1))
            rows[:, [0, -1]] = self.masses[first : first + count]
            yield Summands(rows)

    def segment(self, request: SegmentRequest) -> Segment:
        log_tolerance, stop = request.log_tolerance, int(self.highest) + 1
        rounding = 3 * 2.0**-53 * len(self.sizes)
        if log_tolerance > _LOG_TOLERANCE_OF_DOUBLES and rounding < request.options.rtol:
            start, entries, has_dropped = self._in_doubles(log_tolerance)
        else:
            require_points(stop)
            floor = (log_tolerance - log(8.0 * stop * len(self.sizes))) / log(2)
            start, entries, intact = convolve_above(
                [*self._dense_rows()], stop, floor, request.options
            )
            has_dropped = intact < inf
        errors = (log_tolerance, -inf) if has_dropped else (-inf, inf)
        return Segment(start, entries, stop, UpperTail(-inf), *errors)
