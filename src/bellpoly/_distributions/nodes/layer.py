"""The part of a variable that falls in a layer."""

from __future__ import annotations

from functools import cached_property
from math import gcd, inf, log
from typing import TYPE_CHECKING

import numpy as np

from bellpoly._distributions.nodes.base import (
    UNDERFLOW,
    Beyond,
    Envelope,
    Model,
    Request,
    Underflows,
    Window,
    cut,
    from_logs,
    log_of,
)
from bellpoly._distributions.nodes.explicit import require_points
from bellpoly._errors import warn_accuracy
from bellpoly._types import Array

if TYPE_CHECKING:
    from bellpoly._distributions.nodes.queries import Questions

_MOST_SUMMED = 2**21


class Layer(Model):
    """min(max(scale S - attachment, 0), cap). Layers of one variable share its windows."""

    def __init__(self, base: Questions, scale: int, attachment: int, cap: float) -> None:
        self.base, self.scale, self.attachment, self.cap = base, scale, attachment, cap
        model = self._model = base.model
        self._last_zero = attachment // scale
        self._first_full = -(-(attachment + int(cap)) // scale) if cap < inf else inf
        self.lowest, self.highest, self.noise = (
            self._of(model.lowest),
            self._of(model.highest),
            model.noise,
        )
        if model.lost and model.known < self._first_full:
            self.lost, self.known = model.lost, self._of(model.known)
        elif model.lost:
            self.highest = cap
        offset = scale * model.anchor - attachment
        self.stride = gcd(scale * model.stride, offset, int(cap) if cap < inf else 0)

    def _of(self, index: float) -> float:
        return min(max(self.scale * index - self.attachment, 0), self.cap)

    def underflows(self) -> Underflows:
        return Underflows(*(self._of(i) if i < inf else i for i in self._model.underflows()))

    @cached_property
    def _completed(self) -> Layer:
        return Layer(self.base.completed, self.scale, self.attachment, self.cap)

    def completed(self) -> Layer:
        return self._completed if self.lost else self

    def envelope(self, depth: float) -> Envelope:
        inner, lost = self._model.envelope(depth), self._model.lost - self.lost

        def bound(t: float) -> float:
            free = inner(self.scale * t) - t * self.attachment
            if t < 0:
                return min(float(np.logaddexp(free, t * self.cap)), 0)
            return t * self.cap if lost else min(float(np.logaddexp(free, 0)), t * self.cap)

        return bound

    def _span(self, depth: float) -> tuple[int, int]:
        low, high = self._model.span(depth)
        return int(self._of(low)), int(self.cap if self._model.lost > self.lost else self._of(high))

    def window(self, request: Request) -> Window:
        depth, model = request.depth, self._model
        stop = max(self.widened(request), 1)
        if request.with_tail and self.cap < _MOST_SUMMED:
            stop = int(self.highest) + 1
        is_capped = stop > self.cap
        wanted = self._first_full if is_capped else -(-(stop + self.attachment) // self.scale)
        end = int(min(max(wanted, self._last_zero + 1), model.span(depth - 1)[1] + 1))
        view = self.base.view(end, depth - 1, request.with_tail or is_capped)
        window, end = view.window, max(end, min(view.stop, int(wanted)))
        first = max(self._last_zero + 1, window.start)
        inside = cut(window.entries, first - window.start, max(first, end) - window.start)
        require_points(count := stop if is_capped else int(min(self._of(end), stop - 1)) + 1)
        entries = from_logs(np.full(count, -inf))
        for part, source in zip(entries, inside):
            part[int(self._of(first)) :: self.scale][: len(source)] = source
        errors, intact = [window.log_error], self._of(window.intact) if window.intact < inf else inf
        if end < min(max(wanted, self._last_zero + 1), model.highest + 1):
            errors, intact = [*errors, depth - 1], min(intact, self._of(end))
        ends = {0: view.at_most(np.array([float(self._last_zero)]), True)[0]}
        beyond = None
        if request.with_tail or is_capped:  # a tail that was not asked for may be too shallow
            log_above = float(view.above(np.array([wanted - 1.0]), True)[0])
            if end < wanted:
                log_above = log_of(model.lost)
            beyond = Beyond(log_above, lambda: self._excess(stop), view.log_tail_error)
            if is_capped:
                ends[stop - 1] = log_of(np.exp(log_above) - self.lost) if self.lost else log_above
                errors, intact = [*errors, view.log_tail_error], min(intact, self.cap)
                beyond = Beyond(log_of(self.lost))
        for part, source in zip(entries, from_logs(np.array([*ends.values()]) / log(2))):
            part[[*ends]] = source
        return Window(0, entries, stop, beyond, float(np.logaddexp.reduce(errors)), intact)

    def _excess(self, index: int) -> float:
        places = (np.array([index, self.cap], float) + self.attachment) / self.scale
        return self.scale * float(-np.diff(self.base.excess(places))[0])

    def _atoms(self, end: int, depth: float) -> tuple[Array, Array]:
        """The values for S before `end`, then that for `end` with all the mass from there on."""
        view = self.base.view(end, depth, True)
        indices = np.arange(float(max(self._last_zero + 1, min(view.start, end))), end)
        below = view.at_most(np.array([float(min(self._last_zero, end - 1))]))
        masses = np.concatenate([below, view.at(indices), view.above(np.array([end - 1.0]))])
        last = self.cap if self._model.lost else self._of(end)
        return np.concatenate([[0], indices * self.scale - self.attachment, [last]]), masses

    def _cumulant(self, order: int) -> float:
        base, model = self.base, self._model
        if self.lowest == self.highest:
            return self.lowest if order == 1 else 0.0
        if self.cap == inf and model.cumulant(order) == inf:
            return inf
        # The variance may be as small as the chance of reaching the layer, or of not exhausting it.
        rare = base.above(np.array([float(self._last_zero)]))[0]
        if self.cap < inf and self._first_full <= model.span(-0.7)[0]:
            rare = base.at_most(np.array([self._first_full - 1.0]))[0]
        depth = max(log_of(rare) + log(base.options.rtol) - 35, UNDERFLOW)
        low, high = model.span(depth)
        end = int(min(self._first_full, high + 1))
        if self.cap == inf and end - low > 4 * max(self._last_zero - low, 0) + _MOST_SUMMED:
            return self._by_subtraction(order)
        values, masses = self._atoms(end, depth)
        centre = values[masses.argmax()] if order > 1 else 0
        return _central([float((values - centre) ** r @ masses) for r in (1, 2, 3)], order)

    def _by_subtraction(self, order: int) -> float:
        """For an endless layer of a heavy tail: the moments of S, less what lies below."""
        point, model = self.attachment / self.scale, self._model
        mean = float(self.base.excess(np.array([point]))[0])
        if order == 1:
            return self.scale * mean
        view = self.base.view(self._last_zero + 1, log(self.base.options.rtol) - 60, False)
        indices = np.arange(float(view.start), self._last_zero + 1)
        gap, variance = model.cumulant(1) - point, model.cumulant(2)
        whole = [variance + gap**2]
        whole += [model.cumulant(3) + 3 * variance * gap + gap**3] if order == 3 else []
        below = [float((indices - point) ** r @ view.at(indices)) for r in (2, 3)]
        result = _central([mean, *(a - b for a, b in zip(whole, below))], order)
        if (cancelled := abs(below[order - 2])) > 1e5 * abs(result):
            share = min(1e-12 * cancelled / (abs(result) or 1e-300), 1)
            warn_accuracy(
                f"this moment may be off by {share:.0e} of itself; give the layer a limit"
            )
        return self.scale**order * result


def _central(raw: list[float], order: int) -> float:
    """The cumulant, from the first moments about any point; the mean, from that about 0."""
    if order < 3:
        return raw[0] if order == 1 else max(raw[1] - raw[0] ** 2, 0)
    return raw[2] - 3 * raw[1] * raw[0] + 2 * raw[0] ** 3
