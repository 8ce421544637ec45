"""The random sum X_1 + ... + X_N, and the interface of its count N."""

from abc import abstractmethod
from functools import cached_property
from math import gcd, inf, log

from bellpoly._distributions.nodes.base import (
    Node,
    Segment,
    SegmentRequest,
    Term,
    Underflows,
    UpperTail,
)
from bellpoly._distributions.nodes.chernoff import CgfBound
from bellpoly._distributions.nodes.explicit import ExplicitNode
from bellpoly._distributions.nodes.moments import cumulant_of_random_sum
from bellpoly._distributions.nodes.numerics import log_of, moment_product, scaled

# A sum is worth computing away from 0 if its mass starts past this index.
_FAR = 2**19


class Count(Term):
    """The number of claims in a random sum."""

    @abstractmethod
    def any_of(self, chance: float) -> float:
        """Return the probability that some claim has a property that each has with `chance`."""

    @abstractmethod
    def segment_of_sum(self, claim: ExplicitNode, request: SegmentRequest) -> Segment:
        """Return the probabilities of the random sum, stopping exactly at the request's stop."""

    def completed(self) -> "Count":
        """Return this count with its missing mass placed at the least possible value."""
        return self

    def repeated(self, copies: int) -> "Count | None":
        """Return the sum of independent copies as one count, or None if it has no closed form."""
        return None

    def divided(self, pieces: int) -> "list[tuple[Count, int]]":
        """Return about this many independent counts that add up to this one, if it divides."""
        return []

    def typical(self, log_tolerance: float) -> float:
        """Return the mean count, or a high quantile if the mean is infinite; at least 1."""
        mean = self.completed().cumulant(1) if self.missing_mass else self.cumulant(1)
        return max(mean if mean < inf else self.span(log_tolerance)[1], 1)

    def cgf_bound_of_sum(self, claim: Term, log_tolerance: float) -> CgfBound:
        """Compose the bounds, since the sum's cumulant generating function is K_N(K_X(t))."""
        of_claim = claim.cgf_bound(log_tolerance - log(2 * self.typical(log_tolerance - 2)))
        of_count = self.cgf_bound(log_tolerance - 2)
        return lambda t: of_count(of_claim(t))


class Compound(Node):
    """The sum of a random number of independent claims that share one distribution."""

    def __init__(self, count: Count, claim: ExplicitNode) -> None:
        self.count, self.claim = count, claim
        self._set_operands(count, claim)
        self.lowest = moment_product(count.lowest, claim.lowest)
        self.highest = moment_product(count.highest, claim.highest)
        self.anchor = count.anchor * claim.anchor
        self.stride = gcd(claim.stride, count.stride * claim.anchor)
        if claim.missing_mass and count.highest:
            self.missing_mass = count.any_of(claim.missing_mass)
            self.missing_from = claim.missing_from
        if count.missing_mass:
            self.missing_mass += count.missing_mass
            self.missing_from = min(self.missing_from, count.missing_from * claim.lowest)
        self.tail_errors = count.tail_errors
        if any(claim.tail_errors):
            of_claims = claim.tail_errors.times(count.typical(-40))
            self.tail_errors = count.tail_errors.plus(of_claims)

    @cached_property
    def lies_far_from_zero(self) -> bool:
        """Whether most of the work from index 0 on would go into negligible probabilities."""
        if self.missing_mass or self.highest < _FAR:
            return False
        claim = self.claim.highest if self.claim.highest < 4096 else self.claim.span(-2)[1]
        if self.count.typical(-2) * claim < _FAR:
            return False
        low, high = self.span(-50)
        return low > max(_FAR, high - low)

    def underflows(self) -> Underflows:
        pairs = zip(self.claim.underflows(), self.count.underflows())
        return Underflows(*(min(x, n * self.claim.lowest if n < inf else n) for x, n in pairs))

    def _cumulant(self, order: int) -> float:
        if not self.highest:
            return 0.0
        return cumulant_of_random_sum(self.count.cumulant, self.claim.cumulant, order)

    def cgf_bound(self, log_tolerance: float) -> CgfBound:
        return self.count.cgf_bound_of_sum(self.claim, log_tolerance)

    def segment(self, request: SegmentRequest) -> Segment:
        if not self.highest and not self.claim.missing_mass:
            return Segment(
                0, scaled([1 - self.missing_mass]), 1, UpperTail(log_of(self.missing_mass))
            )
        stop = max(self.practical_stop(request), 1)
        return self.count.segment_of_sum(self.claim, request._replace(stop=stop))

    @cached_property
    def _completed(self) -> "Compound":
        return Compound(self.count.completed(), self.claim.completed())

    def completed(self) -> "Compound":
        return self._completed if self.missing_mass else self

    def repeated(self, copies: int) -> "Compound | None":
        count = self.count.repeated(copies)
        return Compound(count, self.claim) if count else None
