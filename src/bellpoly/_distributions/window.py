"""Which probabilities a distribution shows: its *frame*."""

from math import log
from typing import NamedTuple

import numpy as np

from bellpoly._backends.probabilities import Scaled
from bellpoly._distributions.grid import real_number
from bellpoly._distributions.nodes.base import Model
from bellpoly._distributions.nodes.explicit import require_points
from bellpoly._distributions.nodes.queries import Questions

USUAL_TAIL = 1e-10
_LONG = 2**22  # points; past this, the usual tail or the whole support is not insisted on
_SHORT = 128  # a support with so few points is shown whole


def checked_tail(tail: float) -> float:
    if not 1e-280 <= (tail := real_number("tail", tail)) < 1:
        raise ValueError(f"tail must be from 1e-280 to below 1, not {tail}")
    return tail


class Frame(NamedTuple):
    first: int
    entries: Scaled


class Framing(NamedTuple):
    """It leaves out at most `tail`, or has `terms` points. A tail of 0 asks for everything."""

    tail: float = 0.0
    from_zero: bool = False
    terms: int | None = None
    is_strict: bool = False  # even a heavy tail is to be followed down to the usual `tail`

    def _tail(self, model: Model) -> float:
        width = model.highest - (0 if self.from_zero else model.lowest)
        if width < (_LONG if not self.tail else 0 if self.from_zero else _SHORT):
            return 0.0
        return self.tail or USUAL_TAIL

    def stop(self, model: Model) -> int:
        """The frame's end, or a bound on it."""
        if self.terms is not None:
            return self.terms
        if not (tail := self._tail(model)):
            return int(model.highest) + 1
        low, high = model.span(log(tail / (1 if self.from_zero else 2)))
        if high - low > _LONG and tail == USUAL_TAIL and not self.is_strict:
            high = min(high, max(low + _LONG - 1, model.span(log(1e-4))[1]))
        return high + 1

    def frame(self, questions: Questions) -> Frame:
        model = questions.model
        stop, tail = self.stop(model), self._tail(model)
        if self.from_zero or not tail:
            first = 0 if self.from_zero else int(model.lowest)
            require_points(stop - first)
            return Frame(first, questions.entries(first, stop))
        is_cut = stop <= model.span(log(tail / 2))[1]
        depth = log(tail * questions.options.rtol) - 16
        view = questions.view(stop, depth, not is_cut)
        if not is_cut:
            last = view.first_leaving(np.array([tail / 2 + model.lost * (1 + 1e-15)]))[0]
            stop = int(min(last + 1, stop))
        first = int(min(view.first_reaching(np.array([tail / 2]))[0], stop - 1))
        return Frame(first, questions.entries(first, stop))
