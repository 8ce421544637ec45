"""An integer power of an extended-exponent series, along an addition chain, with an error budget.

The power x^e is a factor k / e times in the result, so the error of its step counts that often. The
first steps of a large power would thus need double-double. But an entry with the index i can be a
factor at most terms / i times in any result. So only their first entries need it, and the others
may have an error in proportion to their index. Indices add up in a product, so the larger `slope`
of the two factors holds for the product too.
"""

from math import ceil

from bellpoly import _costs
from bellpoly._backends.floating.entrywise import balanced, join
from bellpoly._backends.floating.extended import POSITIVE, UNIT, Extended, compounded, require_room
from bellpoly._backends.floating.level import SIGNED_TOLERANCE, TIGHTEST_DOUBLE, Level
from bellpoly._backends.floating.products import product
from bellpoly._backends.floating.trimming import Segment, Trimming, trimmed
from bellpoly._limits import as_float
from bellpoly._series.addition_chain import chain_for, follow_chain


class PowerChain:
    """One computation of the entries first ... terms - 1 of a k-th power."""

    def __init__(self, k: int, terms: int, first: int, level: Level, trimming: Trimming) -> None:
        self.k, self.terms, self.first = k, terms, first
        self.level, self.trimming = level, trimming
        self.steps = len(chain_for(k))  # This many steps are still to come.
        self.share = level.tolerance / (1.2 * self.steps)  # Each step may add this error.
        self.left = level.tolerance  # This much of the error budget is unspent.

    def segment(self, base: Segment) -> Segment:
        """Return the part of the power that trimming leaves."""
        self.left -= min(base.entries.double_error * as_float(self.k), self.left / 2)
        start, entries, slope = follow_chain(trimmed(base, self.trimming, 1), self.k, self._step)
        error = compounded(entries.error, 1.01 * slope * self.terms)
        return Segment(start, entries.with_error(error))

    def run(self, x: Extended) -> Extended:
        """Return all the wanted entries, with zeros where trimming dropped them."""
        start, entries, _ = self.segment(Segment(0, x))
        if start == self.first and len(entries) == self.terms - start:
            return entries
        before = min(start, self.terms) - self.first
        after = self.terms - self.first - before - len(entries)
        return join(Extended.zeros(before), entries, Extended.zeros(after))

    def _step(self, a: Segment, b: Segment, exponent: int) -> Segment:
        start, is_last = a.start + b.start, exponent == self.k
        stop = min(
            self.terms, start + len(a.entries) + len(b.entries) - 1, self.trimming.stop(exponent)
        )
        low = max(self.first - start, 0) if is_last else 0
        high = max(int(stop) - start, low) if len(a.entries) and len(b.entries) else low
        require_room(high - low)
        entries, slope = self._product(a.entries, b.entries, start, low, high, exponent)
        segment = Segment(start + low, entries, max(a.slope, b.slope) + slope)
        return segment if is_last else trimmed(segment, self.trimming, exponent)

    def _product(
        self, a: Extended, b: Extended, start: int, low: int, high: int, exponent: int
    ) -> tuple[Extended, float]:
        """Return the product that makes x^exponent, and the slope of the error that it adds."""
        count, workers = min(self.k / exponent, 1e30), self.level.workers
        if not self.level.is_double_double:  # This step may use what earlier ones left over.
            self.share = max(self.share, self.left / (self.steps + 0.5))
        self.steps -= 1
        needed = self.share / count
        if a.channels != POSITIVE:
            self.left -= self.share
            is_double_double = self.level.is_double_double and needed < SIGNED_TOLERANCE
            if self.level.tightens:
                a, b = balanced(a, b, needed if is_double_double else TIGHTEST_DOUBLE)
            return product(
                a, b, low, high, min(needed, SIGNED_TOLERANCE), workers, is_double_double
            ), 0
        # A step may take more than its share, where that spares it double-double.
        expected = min((min(len(a), len(b)) + 16) * UNIT, TIGHTEST_DOUBLE)
        affordable = max(self.share, 0 if self.level.is_double_double else self.left / 4)
        inherited = a.error + b.error
        if expected * count <= affordable or inherited * count > self.level.tolerance:
            if count < 4 or high - low < _costs.GRADED_TERMS:
                result = product(a, b, low, high, needed, workers)
                self.left -= (result.error - inherited) * count
                return result, 0
            knee = self.terms / count  # An entry past this index counts fewer than `count` times.
            result = product(a, b, low, high, needed / 2, workers, growth=(start, knee))
            self.left -= 2 * (result.error - inherited) * count
            return result, max(result.error - inherited, 0) * 1.01 / knee
        # The entries before the boundary are computed in double-double, and the rest in doubles.
        self.left -= 1.125 * self.share
        boundary = min(max(ceil(self.terms * 2 * TIGHTEST_DOUBLE / self.share) - start, low), high)
        head = product(a, b, low, boundary, needed / 8, workers, True)
        if boundary == high:
            return head, 0
        tail = product(
            a, b, boundary, high, 2 * TIGHTEST_DOUBLE, workers, growth=(start, start + boundary)
        )
        both = join(head.with_error(0), tail.with_error(0)).with_error(head.error)
        return both, max(tail.error - inherited, 0) * 1.01 / (start + boundary)
