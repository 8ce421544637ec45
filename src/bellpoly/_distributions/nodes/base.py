"""The interface of an expression node, which is a random variable on the integers.

Nodes know nothing of amounts: a value is the index of a grid point. Probabilities that may
underflow are passed as natural logarithms. In particular, a `log_tolerance` is the logarithm of a
total probability that a computation may neglect.

A new operation on random variables needs one subclass of `Node`, which sets its support and
implements `_cumulant`, `cgf_bound` and `segment`, and one entry in ``pickling.py``. A subclass of
`RangeNode` implements `range` in place of `segment`. ``operations.py`` chooses among the nodes.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property
from math import ceil, floor, inf
from typing import NamedTuple

from bellpoly._backends.probabilities import Scaled
from bellpoly._distributions.adapters.noise import TailErrors
from bellpoly._distributions.nodes.chernoff import CgfBound, chernoff_quantile
from bellpoly._inputs.options import Options

LOG_UNDERFLOW = -746.0  # A probability with a smaller logarithm is 0 as a double.


class SegmentRequest(NamedTuple):
    """A request for the probabilities of the indices before `stop`."""

    stop: int
    log_tolerance: float
    with_tail: bool  # The caller also needs the `UpperTail` from `stop` on.
    options: Options
    # A node with a long lower tail may sum up the indices before this one.
    first: float = -inf


class UpperTail(NamedTuple):
    """A summary of the probabilities from a segment's `stop` on, including the missing mass."""

    log_mass: float
    # This returns E[(S - stop)+]. It is a function because it is costly and seldom needed.
    excess: Callable[[], float] = float
    log_error: float = -inf  # This bounds the logarithm of the absolute error in the mass.


class Underflows(NamedTuple):
    """The first indices whose probabilities suffer from underflow in a user's distribution.

    From `lower` on, masses that underflowed in a lower tail are absent. From `upper` on, the same
    holds for an upper tail; that error is proportional to the cdf at the index.
    """

    lower: float = inf
    upper: float = inf


class Segment(NamedTuple):
    """The probabilities of the indices from `start` to before `stop`, each right to rtol.

    Those that `entries` does not reach are 0. The entries from the index `error_from` on may lack
    a total mass of exp(log_error). Only a node with a long lower tail has a mass exp(log_below)
    before `start`.
    """

    start: int
    entries: Scaled
    stop: int
    upper_tail: UpperTail | None
    log_error: float = -inf
    error_from: float = inf
    log_below: float = -inf


class Term(ABC):
    """A random variable with known support, cumulants and tail bounds.

    That is all that the terms of a sum and the counts of a random sum have in common. A `Node` can
    also compute its own probabilities.
    """

    # Every value lies from `lowest` to `highest`, and equals `anchor` modulo `stride`.
    lowest: float
    highest: float
    anchor: int = 0
    stride: int = 1
    # Given probabilities may sum to less than 1. The rest lies at `missing_from` or above.
    missing_mass: float = 0.0
    missing_from: float = inf
    # These are the absolute errors that the tails inherit from users' distributions.
    tail_errors: TailErrors = TailErrors()
    # If this is set, the lower tail cannot be enumerated, so each request says where to start.
    has_long_lower_tail: bool = False
    depth: int = 0  # This is the height of the expression tree.
    # If this is set, some operand has a long lower tail, and every further digit is costly.
    is_costly: bool = False

    def _set_operands(self, *operands: "Term") -> None:
        """Set the attributes that follow from the operands alone."""
        self.depth = max(operand.depth for operand in operands) + 1
        self.is_costly = any(x.is_costly or x.has_long_lower_tail for x in operands)

    def underflows(self) -> Underflows:
        """Return where underflow in a user's distribution starts to affect this variable."""
        return Underflows()

    @cached_property
    def _cumulants(self) -> dict[int, float]:
        return {}

    def cumulant(self, order: int) -> float:
        """Return a cumulant, such as the mean or the variance. No mass may be missing."""
        if order not in self._cumulants:
            self._cumulants[order] = self._cumulant(order)
        return self._cumulants[order]

    @abstractmethod
    def _cumulant(self, order: int) -> float:
        """Compute the cumulant of order 1 to 4, which `cumulant` caches."""

    @abstractmethod
    def cgf_bound(self, log_tolerance: float) -> CgfBound:
        """Return an upper bound on the cumulant generating function.

        The bound may ignore an event within the tolerance, so that a heavy tail has one too.
        """

    @cached_property
    def _spans(self) -> dict[float, tuple[int, int]]:
        return {}

    def span(self, log_tolerance: float) -> tuple[int, int]:
        """Return two indices with at most the tolerated mass below and above them.

        The missing mass is not counted.
        """
        if self.lowest == self.highest:
            return int(self.lowest), int(self.lowest)
        if len(self._spans) > 100:
            self._spans.clear()
        return self._spans.get(log_tolerance) or self._spans.setdefault(
            log_tolerance, self._span(log_tolerance)
        )

    def _span(self, log_tolerance: float) -> tuple[int, int]:
        """Compute the span from Chernoff's bound, with a little of the tolerance held back."""
        cgf_bound = self.cgf_bound(log_tolerance - 3)
        high = min(chernoff_quantile(cgf_bound, log_tolerance - 0.06), self.highest)
        low = -chernoff_quantile(lambda t: cgf_bound(-t), log_tolerance - 0.06)
        return floor(min(max(low, self.lowest), high)), ceil(max(high, self.lowest))


class Node(Term):
    """A random variable that can compute any initial range of its probabilities."""

    @abstractmethod
    def segment(self, request: SegmentRequest) -> Segment:
        """Compute the requested probabilities. The result may reach further than was asked."""

    def completed(self) -> "Node":
        """Return this variable with its missing mass placed at the least possible value."""
        return self

    def repeated(self, copies: int) -> "Node | None":
        """Return the sum of independent copies as one node, or None if it has no closed form."""
        return None

    def practical_stop(self, request: SegmentRequest) -> int:
        """Return the index at which a computation should stop.

        If the upper tail is wanted and ends soon, it is cheapest to compute all of it.
        """
        stop = int(min(request.stop, self.highest + 1))
        if not request.with_tail:
            return stop
        low, high = self.span(request.log_tolerance)
        return max(high + 1, stop) if high - low <= 3 * max(stop - low, 0) + 2**16 else stop
