"""The window: the range of grid points that `probabilities` and `amounts` show."""

from math import log
from typing import NamedTuple

import numpy as np

from bellpoly._backends.probabilities import Scaled
from bellpoly._distributions.grid import real_number
from bellpoly._distributions.nodes.base import Node
from bellpoly._distributions.nodes.explicit import require_points
from bellpoly._distributions.nodes.queries import Queries

DEFAULT_TAIL = 1e-10
# Past this many points, the window need not reach the default tail or the end of the support.
_LONG = 2**22
# A support with fewer points than this is shown in full.
_SHORT = 128


def checked_tail(tail: float) -> float:
    """Validate the argument `tail`."""
    if not 1e-280 <= (tail := real_number("tail", tail)) < 1:
        raise ValueError(f"tail must be from 1e-280 to below 1, not {tail}")
    return tail


class Window(NamedTuple):
    """The probabilities in the window, which starts at the index `first`."""

    first: int
    entries: Scaled


class WindowRule(NamedTuple):
    """A rule for the window: it leaves out at most `tail`, or it has `terms` points.

    A tail of 0 asks for the entire support.
    """

    tail: float = 0.0
    from_zero: bool = False
    terms: int | None = None
    # If this is set, even a heavy tail is followed down to `tail`.
    is_strict: bool = False

    def _tail(self, node: Node) -> float:
        """Return the mass that may be left out, which is 0 if the support is short enough."""
        width = node.highest - (0 if self.from_zero else node.lowest)
        if width < (_LONG if not self.tail else 0 if self.from_zero else _SHORT):
            return 0.0
        return self.tail or DEFAULT_TAIL

    def stop(self, node: Node) -> int:
        """Return the end of the window or an upper bound on it, without computing probabilities."""
        if self.terms is not None:
            return self.terms
        if not (tail := self._tail(node)):
            return int(node.highest) + 1
        low, high = node.span(log(tail / (1 if self.from_zero else 2)))
        if high - low > _LONG and tail == DEFAULT_TAIL and not self.is_strict:
            high = min(high, max(low + _LONG - 1, node.span(log(1e-4))[1]))
        return high + 1

    def _two_sided(self, queries: Queries) -> Window:
        """Compute the window of a node with a long lower tail, which is cut like an upper one."""
        node, tail = queries.node, self.tail or DEFAULT_TAIL
        low, high = node.span(log(tail / 2))
        if high - low > _LONG // 64 and tail == DEFAULT_TAIL and not self.is_strict:
            middle, (least, most) = sum(node.span(-0.7)) // 2, node.span(log(1e-4))
            reach = min(max(middle - least, most - middle, _LONG // 128), _LONG // 8)
            low, high = max(low, middle - reach), min(high, middle + reach)
        require_points(high - low)
        return Window(low, queries.entries(low, high + 1))

    def compute(self, queries: Queries) -> Window:
        """Compute the probabilities in the window."""
        node = queries.node
        if node.has_long_lower_tail:
            return self._two_sided(queries)
        stop, tail = self.stop(node), self._tail(node)
        if self.from_zero or not tail:
            first = 0 if self.from_zero else int(node.lowest)
            require_points(stop - first)
            return Window(first, queries.entries(first, stop))
        is_cut = stop <= node.span(log(tail / 2))[1]
        log_tolerance = log(tail * queries.options.rtol) - 16
        sums = queries.cumulative_sums(stop, log_tolerance, not is_cut)
        if not is_cut:
            last = sums.first_leaving(np.array([tail / 2 + node.missing_mass * (1 + 1e-15)]))[0]
            stop = int(min(last + 1, stop))
        first = int(min(sums.first_reaching(np.array([tail / 2]))[0], stop - 1))
        return Window(first, queries.entries(first, stop))
