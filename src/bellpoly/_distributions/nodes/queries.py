"""Probabilities, quantiles and premiums of a model, at indices.

Each answer comes from a window that is widened and deepened until what it neglects cannot matter.
A *floor* is the logarithm of an error that is small enough whatever the answer.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cached_property
from math import exp, inf, log

import numpy as np

from bellpoly._backends.probabilities import Scaled
from bellpoly._distributions.nodes.base import UNDERFLOW, Model, Request, cut
from bellpoly._distributions.nodes.cumulative import View
from bellpoly._errors import LimitError, warn_accuracy
from bellpoly._inputs.options import Options
from bellpoly._types import Array

_INVISIBLE = -730.0  # the floor for a double
_BELOW_ONE = -39.0  # the floor for what is subtracted from 1
_USUAL = -27.0  # the least answer that a first window should serve
_DEEPEST = -1e100  # an answer that is still 0 at this depth has underflowed in a law itself
_LOWER_BOUND = "a law's own probabilities underflow, so this is only a lower bound"
_FAR = 1e-4  # a smaller tail is summed from its own end, for the cdf and quantiles too
# Probabilities this close count as equal, so that rounding cannot move a quantile.
_TIE, _TAIL_TIE, _HALF_ULP = 5e-13, 1e-11, 2.0**-54
# A premium may be this many times less than the terms whose difference it is.
_MOST_CANCELLED = 1001


def _logs(values: Array) -> Array:
    with np.errstate(divide="ignore"):
        return np.log(np.maximum(values, 0))


class Questions:
    """Indices are whole numbers as doubles, in arrays of one dimension."""

    def __init__(self, model: Model, options: Options) -> None:
        self.model, self.options = model, options
        self._log_rtol = log(options.rtol / 4)
        self._views: dict[bool, View] = {}  # with a tail, and without

    @cached_property
    def completed(self) -> "Questions":
        return Questions(self.model.completed(), self.options) if self.model.lost else self

    def _held(self, stop: float, depth: float, with_tail: bool) -> View | None:
        stop = min(stop, self.model.highest + 1)
        for view in map(self._views.get, (True,) if with_tail else (True, False)):
            if view and view.stop >= stop:
                error = view.log_tail_error if with_tail else view.window.log_error
                if min(view.depth, error) <= depth:
                    return view
        return None

    def view(self, stop: float, depth: float, with_tail: bool) -> View:
        if view := self._held(stop, depth, with_tail):
            return view
        request = Request(int(min(stop, self.model.highest + 1)), depth, with_tail, self.options)
        window = None
        if old := self._views.get(with_tail):
            # More than is asked for, so that a loop over amounts does not start afresh each time.
            further = old.stop + (old.stop - old.start) // 2 * (stop > old.stop)
            deeper = min(old.depth, depth if depth >= old.depth else 1.2 * depth)
            with suppress(LimitError):
                ample = request._replace(stop=max(request.stop, further), depth=deeper)
                window, depth = self.model.window(ample), deeper
        view = View(window or self.model.window(request), depth)
        self._views[view.has_tail] = view
        return view

    def _certain(
        self, indices: Array, logs_in: Callable[[View], Array], floor: float, with_tail: bool
    ) -> View:
        """A view in which these answers are right to rtol."""
        stop, depth = indices.max() + 1, max(self._log_rtol + _USUAL, floor - 1)
        view = self._held(stop, inf, with_tail) or self.view(stop, depth, with_tail)
        while True:
            logs = logs_in(view)
            errors = view.log_tail_error if with_tail else view.log_errors(indices)
            allowed = np.maximum(logs + self._log_rtol, floor)
            if not (doubtful := errors > allowed).any():
                break
            if view.depth < _DEEPEST:
                warn_accuracy(_LOWER_BOUND)
                return view
            if np.max(errors) > view.depth + 1:  # the model can do no better
                if floor < _BELOW_ONE and (errors > allowed + log(4000)).any():
                    _warn_of(float(np.max(errors)), "the tail is too long to sum")
                break
            # An answer that is less than its error says little about how deep to go.
            needed = np.where(logs > errors, allowed, np.maximum(allowed, 2.5 * view.depth))
            depth = float(needed[doubtful].min()) - 2
            view = self.view(stop, min(depth, view.depth - 1), with_tail)
        if (self.model.noise and floor < _BELOW_ONE) or (floor == -inf and logs.min() < -690):
            self._check_the_law(indices, logs, floor, view.at_most(indices, True))
        return view

    def _check_the_law(self, indices: Array, logs: Array, floor: float, log_below: Array) -> None:
        allowed = np.maximum(logs + log(1000 * self.options.rtol), floor)
        if self.model.noise and (log(self.model.noise) + log_below > allowed).any():
            _warn_of(log(self.model.noise), "a law has only a cdf, and no sf or pdf")
        lower, upper = self.model.underflows()
        errors = np.where(indices >= lower, 0, np.where(indices >= upper, log_below, -inf))
        if (errors + UNDERFLOW + 10 > allowed).any():
            warn_accuracy(_LOWER_BOUND)

    def _reachable(self, indices: Array, floor: float) -> Array:
        """Leaves out those so far up that all above them is below the floor."""
        inside = (indices >= self.model.lowest) & (indices <= self.model.highest) & (indices < inf)
        inside &= indices > -inf
        if floor > -inf and inside.any() and not self._held(indices[inside].max() + 1, inf, False):
            far = inside & (indices > self.model.span(floor)[1])
            if self.model.noise and floor < _BELOW_ONE and far.any():
                _warn_of(log(self.model.noise), "a law has only a cdf, and no sf or pdf")
            inside &= ~far
        return inside

    def at(self, indices: Array, is_log: bool = False) -> Array:
        model, floor = self.model, -inf if is_log else _INVISIBLE
        result, chosen = (
            np.full(len(indices), floor if is_log else 0.0),
            self._reachable(indices, floor),
        )
        if model.stride > 1:
            chosen[chosen] = indices[chosen] % model.stride == model.anchor % model.stride
        if len(asked := indices[chosen]):
            view = self._certain(asked, lambda view: view.at(asked, True), floor, False)
            result[chosen] = view.at(asked, is_log)
        return result

    def entries(self, first: int, stop: int) -> Scaled:
        """Without `at`'s warnings of a law's own errors, which the last entries always have."""
        view = self._held(stop, inf, False) or self.view(stop, self._log_rtol + _USUAL, False)
        while view.window.intact < stop and _INVISIBLE < view.window.log_error <= view.depth + 1:
            indices = np.arange(float(max(first, view.window.intact, self.model.lowest)), stop)
            indices = indices[indices <= self.model.highest]
            if self.model.stride > 1:
                indices = indices[
                    indices % self.model.stride == self.model.anchor % self.model.stride
                ]
            needed = max(view.at(indices, True).min(initial=0) + self._log_rtol, _INVISIBLE)
            if view.window.log_error <= needed:
                break
            view = self.view(stop, max(needed, 2.5 * view.depth) - 2, view.has_tail)
        return cut(view.window.entries, first - view.start, stop - view.start)

    def around(self, first: int, stop: int) -> tuple[Array, Array]:
        """A rough picture of what lies outside these indices: other indices, and their masses."""
        view = self.view(stop, self._log_rtol + _USUAL, True)
        end = min(view.start + len(view.window.entries.mantissas), view.stop)
        indices = np.append(np.arange(float(view.start), first), np.arange(float(stop), end))
        last = np.array([max(end, stop) - 1.0])
        return np.append(indices, last + 1), np.append(view.at(indices), view.above(last))

    def _lower_tail(self, indices: Array, is_log: bool, floor: float) -> Array:
        """P(S <= i), summed from below."""
        total = 1 - self.model.lost
        result = np.where((indices < self.model.lowest) | (indices == -inf), 0, total)
        result = _logs(result) if is_log else result
        if len(asked := indices[chosen := self._reachable(indices, _BELOW_ONE)]):
            view = self._certain(asked, lambda view: view.at_most(asked, True), floor, False)
            result[chosen] = view.at_most(asked, is_log)
        return result

    def _upper_tail(self, indices: Array, is_log: bool, floor: float) -> Array:
        """P(S > i), summed from above."""
        result = np.full(len(indices), self.model.lost)
        result = _logs(result) if is_log else result
        chosen = self._reachable(indices, floor) & (indices < self.model.highest)
        if len(asked := indices[chosen]):
            view = self._certain(asked, lambda view: view.above(asked, True), floor, True)
            result[chosen] = view.above(asked, is_log)
        return result

    def _tails(self, indices: Array, small: float, floor: float) -> tuple[Array, Array]:
        """P(S <= i) and P(S > i). The second is right to the floor where it is below `small`."""
        below, above = np.ones(len(indices)), np.zeros(len(indices))
        is_far = indices >= self.model.span(log(small))[1]
        if (
            not self._held(indices.max(where=~is_far, initial=-inf) + 1, inf, False)
            and is_far.any()
        ):
            self._upper_tail(indices[is_far], False, floor)  # its window will serve for all
        below[~is_far] = self._lower_tail(indices[~is_far], False, _BELOW_ONE)
        is_far |= below > 1 - small
        above[is_far] = self._upper_tail(indices[is_far], False, floor)
        return np.where(is_far, 1 - above, below), np.where(is_far, above, 1 - below)

    def at_most(self, indices: Array, is_log: bool = False) -> Array:
        if is_log:
            below, above = self._tails(indices, 0.1, _INVISIBLE)
            result, small = np.log1p(-np.minimum(above, 0.9)), below < 0.5
        else:
            result = self._tails(indices, _FAR, _BELOW_ONE)[0]
            small = result < 0.5
        result[small] = self._lower_tail(indices[small], is_log, -inf if is_log else _INVISIBLE)
        return result

    def above(self, indices: Array, is_log: bool = False) -> Array:
        below, above = self._tails(indices, 0.1, _INVISIBLE)
        if not is_log:
            return above
        result, near_one, faint = _logs(above), below < 0.5, above < 1e-290
        result[near_one] = np.log1p(-self._lower_tail(indices[near_one], False, _INVISIBLE))
        result[faint] = self._upper_tail(indices[faint], True, -inf)
        return result

    def _stops(self, above: float) -> Iterator[float]:
        """Rising guesses at the quantile. For a heavy tail, Chernoff's bound is far too high."""
        model = self.model
        low, high = model.span(log(min(above, 0.5)) - 0.01)
        start = model.lowest if model.lowest > -inf else low
        middle = min(model.span(-0.7)[0], high)
        stops = [high + 1.0]
        while (
            2**13 <= (stop := middle + (stops[-1] - middle) // 4) - start <= (stops[-1] - start) / 3
        ):
            stops.append(stop)
        yield from stops[::-1]
        yield high + 1.0 + (high - low + 16)

    def _search(
        self, found_in: Callable[[View], Array], least: float, above: float, with_tail: bool
    ) -> Array:
        depth = max(log(least) + self._log_rtol, UNDERFLOW)
        held = self._held(-inf, depth, with_tail)
        if held and (found := found_in(held)).max() < inf:
            return found
        for stop in self._stops(above - self.model.lost):
            view = self.view(stop, depth - 2, with_tail)
            if (found := found_in(view)).max() < inf:
                return found
        raise ValueError(
            f"the quantile with {above:.3g} above it is within rounding of the mass that is missing"
        )

    def quantiles(self, below: Array, above: Array, is_from_above: bool) -> Array:
        """The first index with at least `below` up to it, and so at most `above` past it.

        One of the two was given, and the other is 1 minus it.
        """
        model = self.model
        result = np.where(
            below == 0, float(model.lowest), inf if model.lost else float(model.highest)
        )
        far, near = (above < _FAR) & (above > 0), (above >= _FAR) & (below > 0)
        if far.any():
            leaving = above[far] * (1 + _TAIL_TIE) + (0 if is_from_above else _HALF_ULP)
            least = float(above[far].min())
            result[far] = self._search(lambda view: view.first_leaving(leaving), least, least, True)
            self._upper_tail(result[far] - 1, False, _INVISIBLE)  # for its warnings
        if near.any():
            ties = np.where(below[near] < 1e-3, _TAIL_TIE, _TIE)
            reaching = below[near] * (1 - ties) - (_HALF_ULP if is_from_above else 0)
            least, top = float(below[near].min()), float(above[near].min())
            result[near] = self._search(
                lambda view: view.first_reaching(reaching), min(least, top), top, False
            )
        return result

    def excess(self, places: Array, beside: Array | float = 0.0) -> Array:
        """E[(S - x)+], where nothing is lost. It is to be added to `beside`."""
        model, mean = self.model, self.model.cumulant(1)
        result = np.where(places == inf, 0, np.maximum(mean - places, 0) if mean < inf else inf)
        result[places >= model.highest] = 0
        chosen = self._reachable(np.floor(places), _INVISIBLE) & (places < model.highest)
        if mean == inf or not chosen.any():
            return result
        x, beside = places[chosen], np.broadcast_to(beside, places.shape)[chosen]
        i = np.floor(x)
        if not self._held(i.max() + 1, inf, True) and i.max() < model.span(-12)[1]:
            view = self.view(i.max() + 1, self._log_rtol - 20, False)
            shortfall = view.shortfall(i) + (x - i) * view.at_most(i)
            result[chosen] = values = mean - x + shortfall
            sizes = np.maximum(shortfall, abs(mean))
            if np.all(sizes <= np.maximum(10 * values, _MOST_CANCELLED * beside)):
                return result
        # What the window neglects is weighted by its distance.
        view = self._certain(i, lambda view: view.above(i, True) - 8, _INVISIBLE, True)
        result[chosen] = view.excess(i + 1) + (i + 1 - x) * view.above(i)
        return result


def _warn_of(log_error: float, cause: str) -> None:
    size = f"{exp(log_error):.0e}" if log_error > -700 else f"exp({log_error:.0f})"
    warn_accuracy(f"{cause}, so this is right only to about {size} in probability")
