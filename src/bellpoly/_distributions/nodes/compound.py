"""The number of claims, and the sum of that many."""

from abc import abstractmethod
from functools import cached_property
from math import gcd, inf, log

from bellpoly._distributions.nodes.base import (
    Beyond,
    Envelope,
    Model,
    Part,
    Request,
    Underflows,
    Window,
    log_of,
    scaled,
    times,
)
from bellpoly._distributions.nodes.explicit import Leaf


class Count(Part):
    @abstractmethod
    def any_of(self, chance: float) -> float:
        """The chance that an event befalls at least one of the claims, from its chance for each."""

    @abstractmethod
    def window_of_sum(self, claim: Leaf, request: Request) -> Window:
        """It stops just where the request does."""

    def completed(self) -> "Count":
        return self

    def repeated(self, copies: int) -> "Count | None":
        return None


class Compound(Model):
    def __init__(self, count: Count, claim: Leaf) -> None:
        self.count, self.claim = count, claim
        self.lowest = times(count.lowest, claim.lowest)
        self.highest = times(count.highest, claim.highest)
        self.anchor = count.anchor * claim.anchor
        self.stride = gcd(claim.stride, count.stride * claim.anchor)
        if claim.lost and count.highest:
            self.lost, self.known = count.any_of(claim.lost), claim.known
        if count.lost:
            self.lost += count.lost
            self.known = min(self.known, count.known * claim.lowest)
        if claim.noise:
            self.noise = claim.noise * self._claims(-40)

    def _claims(self, depth: float) -> float:
        """How many to expect, but for an event at this depth."""
        mean = self.count.cumulant(1)
        return max(mean if mean < inf else self.count.span(depth)[1], 1)

    def underflows(self) -> Underflows:
        pairs = zip(self.claim.underflows(), self.count.underflows())
        return Underflows(*(min(x, n * self.claim.lowest if n < inf else n) for x, n in pairs))

    def _cumulant(self, order: int) -> float:
        if not self.highest:
            return 0.0
        n, x = self.count.cumulant, self.claim.cumulant
        if inf in (n(order), x(order)):
            return inf
        total = n(1) * x(order) + (times(n(order), x(1) ** order) if order > 1 else 0)
        return total + 3 * n(2) * x(1) * x(2) if order == 3 else total

    def envelope(self, depth: float) -> Envelope:
        claim = self.claim.envelope(depth - log(2 * self._claims(depth - 2)))
        count = self.count.envelope(depth - 2)
        return lambda t: count(claim(t))

    def window(self, request: Request) -> Window:
        if not self.highest and not self.claim.lost:
            return Window(0, scaled([1 - self.lost]), 1, Beyond(log_of(self.lost)))
        stop = max(self.widened(request), 1)
        return self.count.window_of_sum(self.claim, request._replace(stop=stop))

    @cached_property
    def _completed(self) -> "Compound":
        return Compound(self.count.completed(), self.claim.completed())

    def completed(self) -> "Compound":
        return self._completed if self.lost else self

    def repeated(self, copies: int) -> "Compound | None":
        count = self.count.repeated(copies)
        return Compound(count, self.claim) if count else None
