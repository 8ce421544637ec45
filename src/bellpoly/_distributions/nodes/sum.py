"""The sum of independent variables.

Negligible entries at both ends are dropped after each convolution. The other factors are
distributions, so they cannot make such an entry larger, and the total that is dropped stays within
the request's tolerance.
"""

from collections.abc import Iterable
from functools import cached_property
from math import exp, expm1, fsum, gcd, inf, log, log1p
from typing import NamedTuple

import numpy as np

from bellpoly._backends.probabilities import Scaled, Summands, convolve_above
from bellpoly._distributions.nodes.base import (
    Node,
    Segment,
    SegmentRequest,
    Term,
    Underflows,
    UpperTail,
)
from bellpoly._distributions.nodes.chernoff import CgfBound
from bellpoly._distributions.nodes.explicit import MISSING_MASS, ExplicitNode, FiniteNode
from bellpoly._distributions.nodes.moments import total_of
from bellpoly._distributions.nodes.numerics import log_of, log_sum, moment_product, padded_slice
from bellpoly._distributions.nodes.panjer import PanjerNode
from bellpoly._distributions.nodes.short_terms import ShortTerms
from bellpoly._distributions.nodes.simplify import simplified
from bellpoly._distributions.nodes.two_sided_sum import two_sided_sum
from bellpoly._limits import as_float


class _Factor(NamedTuple):
    """A term's probabilities, truncated where the sum no longer needs them.

    A `ShortTerms` is never truncated, and has no segment.
    """

    term: Term
    copies: int
    start: int
    summands: Summands
    segment: Segment | None = None
    # This is the log probability that the term lies past its segment.
    log_large: float = -inf

    @property
    def width(self) -> int:
        """The largest index that one copy reaches, counted from `start`."""
        given = self.summands.probabilities
        if isinstance(given, Scaled):
            return max(len(given.mantissas) - 1, 0)
        return given.size - len(given)


def _log_any(chances: Iterable[tuple[float, int]]) -> float:
    """Return the log probability that any of several independent events happens.

    Each event is given by its log probability and its number of copies.
    """
    pairs = [(x, as_float(k)) for x, k in chances if x > -inf and k]
    if (union := log_sum(np.array([x + log(k) for x, k in pairs]))) < -40:
        return union
    return log(-expm1(fsum(k * log1p(-exp(x)) if x < 0 else -inf for x, k in pairs)))


class Sum(Node):
    """A sum of independent terms."""

    def __init__(self, terms: Iterable[tuple[Term, int]]) -> None:
        """Take each term with its number of independent copies."""
        flattened = (
            (term, copies * repeats)
            for outer, repeats in terms
            for term, copies in (outer.terms if isinstance(outer, Sum) else [(outer, 1)])
        )
        self.terms: list[tuple[Term, int]] = simplified(flattened) or [
            (FiniteNode.of(np.ones(1)), 1)
        ]
        self._set_operands(*(term for term, _ in self.terms))
        self.has_long_lower_tail = any(term.has_long_lower_tail for term, _ in self.terms)
        self.lowest = sum(k * term.lowest for term, k in self.terms)
        self.highest = sum(k * term.highest for term, k in self.terms)
        self.anchor = sum(k * term.anchor for term, k in self.terms)
        self.stride = gcd(*(term.stride for term, _ in self.terms))
        for term, k in self.terms:
            if any(term.tail_errors):
                self.tail_errors = self.tail_errors.plus(term.tail_errors.times(k))
        self.missing_mass = exp(_log_any((log_of(term.missing_mass), k) for term, k in self.terms))
        if self.missing_mass and self.has_long_lower_tail:
            raise ValueError(MISSING_MASS)
        self.missing_from = min(
            self._least_sum_with(term, term.missing_from) for term, _ in self.terms
        )
        self._variable_count = sum(
            k * (len(p.matrix) if isinstance(p, ShortTerms) else 1) for p, k in self.terms
        )

    def _least_sum_with(self, term: Term, index: float) -> float:
        """Return the least value of the sum when this term equals `index`."""
        if index == inf or self.lowest == -inf:
            return inf if index == inf else -inf
        return index + self.lowest - term.lowest

    def underflows(self) -> Underflows:
        each = [
            [self._least_sum_with(term, i) for i in term.underflows()] for term, _ in self.terms
        ]
        return Underflows(*map(min, zip(*each)))

    def _cumulant(self, order: int) -> float:
        return total_of(k * term.cumulant(order) for term, k in self.terms)

    def _share_of_tolerance(self, log_tolerance: float) -> float:
        """Return the share of the tolerance that one copy of one term may use."""
        return log_tolerance - log(8 * as_float(self._variable_count))

    def cgf_bound(self, log_tolerance: float) -> CgfBound:
        bounds = [
            (term.cgf_bound(self._share_of_tolerance(log_tolerance)), as_float(k))
            for term, k in self.terms
        ]
        return lambda t: sum(k * cgf_bound(t) for cgf_bound, k in bounds)

    @cached_property
    def _completed(self) -> "Sum":
        return Sum((p.completed() if isinstance(p, Node) else p, k) for p, k in self.terms)

    def completed(self) -> "Sum":
        return self._completed if self.missing_mass else self

    def _factors(self, request: SegmentRequest) -> list[_Factor]:
        """Compute each term's probabilities as far as they can affect the requested ones."""
        log_share, options = self._share_of_tolerance(request.log_tolerance), request.options
        spans = [
            (p.start, p.highest) if isinstance(p, ShortTerms) else p.span(log_share)
            for p, _ in self.terms
        ]
        lows = [
            p.first if isinstance(p, ExplicitNode) else low
            for (p, _), (low, _) in zip(self.terms, spans)
        ]
        room = max(request.stop - sum(k * low for (_, k), low in zip(self.terms, lows)), 1)
        computed = sum(
            k
            for term, k in self.terms
            if not isinstance(term, ShortTerms | ExplicitNode | PanjerNode)
        )
        shared = options._replace(rtol=max(options.rtol / (2 * as_float(computed or 1)), 1e-15))
        factors = []
        for (term, k), low, (_, high) in zip(self.terms, lows, spans):
            if isinstance(term, ShortTerms):
                summands = Summands(term.matrix, k, term.are_coins)
                factors.append(_Factor(term, k, term.start, summands))
                continue
            assert isinstance(term, Node)
            is_cut, stop = low + room <= high, int(min(low + room, high + 1))
            segment = term.segment(
                SegmentRequest(stop, log_share, request.with_tail and is_cut, shared)
            )
            if not is_cut and segment.stop <= term.highest:
                error = float(np.logaddexp(segment.log_error, log_share))
                segment = segment._replace(
                    log_error=error, error_from=min(segment.error_from, segment.stop)
                )
            # With a large term beside it, a term below its span could still give a small sum.
            if is_cut and segment.start < low:
                error = float(np.logaddexp(segment.log_error, log_share))
                segment = segment._replace(log_error=error, error_from=-inf)
            large = (
                segment.upper_tail.log_mass
                if segment.upper_tail and is_cut
                else log_of(term.missing_mass)
            )
            factors.append(
                _Factor(term, k, segment.start, Summands(segment.entries, k), segment, large)
            )
        return factors

    @cached_property
    def _two_sided(self) -> Node:
        """The same sum as a tree, in which the terms with short lower tails form one leaf."""
        long = [(p, k) for p, k in self.terms if isinstance(p, Node) and p.has_long_lower_tail]
        short = [(p, k) for p, k in self.terms if not p.has_long_lower_tail]
        return two_sided_sum([*long, (Sum(short), 1)] if short else long)

    def segment(self, request: SegmentRequest) -> Segment:
        if self.has_long_lower_tail:
            return self._two_sided.segment(request)
        stop, log_tolerance = self.practical_stop(request), request.log_tolerance
        is_complete = stop > self.highest or (
            request.with_tail and stop > self.span(log_tolerance)[1]
        )
        factors = self._factors(request._replace(stop=stop))
        offset = sum(f.copies * f.start for f in factors)
        full = sum(f.copies * f.width for f in factors) + 1
        length = full if request.with_tail and not is_complete else max(min(stop - offset, full), 1)
        # A term enters at most 2 powers and 2 products, each of at most 2^27 entries.
        log2_cutoff = (self._share_of_tolerance(log_tolerance) - log(min(length, 2**27))) / log(
            2
        ) - 1
        are_exact = all(isinstance(f.term, ShortTerms | ExplicitNode | PanjerNode) for f in factors)
        start, entries, first_affected = convolve_above(
            [f.summands for f in factors],
            length,
            log2_cutoff,
            request.options,
            1 if are_exact else 0.5,
        )
        start += offset
        errors, error_from = [log_tolerance - 1] * (first_affected < inf), offset + first_affected
        far_errors = [log_tolerance] * (is_complete and stop <= self.highest)
        for term, copies, _, _, segment, _ in factors:
            if segment:
                errors.append(segment.log_error + log(copies))
                far_errors.append(
                    segment.upper_tail.log_error + log(copies) if segment.upper_tail else -inf
                )
                error_from = min(error_from, self._least_sum_with(term, segment.error_from))
        count = min(max(stop - start, 0), len(entries.mantissas))
        upper_tail = None
        if request.with_tail or is_complete:
            far = padded_slice(entries, count, len(entries.mantissas))
            upper_tail = _upper_tail(factors, far, start + count - stop, stop - offset)
            upper_tail = upper_tail._replace(log_error=log_sum(np.array(far_errors)))
        kept = padded_slice(entries, 0, count)
        return Segment(
            min(start, stop), kept, stop, upper_tail, log_sum(np.array(errors)), error_from
        )


def _upper_tail(factors: list[_Factor], far: Scaled, gap: int, room: int) -> UpperTail:
    """Return the upper tail of a sum.

    It consists of the outcomes in which some term lies past its segment, and of the entries `far`
    of the product, which start `gap` past the stop. `room` is the distance from the sum of the
    segments' starts to the stop.
    """
    chances = [(f.log_large, f.copies) for f in factors]
    log_large = _log_any(chances)

    def excess() -> float:
        total = float((gap + np.arange(len(far.mantissas))) @ far.values())
        if log_large == -inf:
            return total
        for i, (_, copies, start, summands, segment, large) in enumerate(factors):
            others = log_large
            if large > -inf:
                assert segment and segment.upper_tail
                others = _log_any((x, k - (i == j)) for j, (x, k) in enumerate(chances))
                total += copies * (
                    segment.upper_tail.excess() + (segment.stop - start) * exp(large)
                )
            given = summands.probabilities
            rows = given.values() if isinstance(given, Scaled) else given
            small = float((rows @ np.arange(rows.shape[-1])).sum())
            total += copies * moment_product(small, exp(others))
        return max(total - room * exp(log_large), 0)

    return UpperTail(log_sum(np.append(far.logs(), log_large)), excess)
