"""The sum of independent variables.

Entries below a floor are dropped after each product. The other factors are distributions, so they
cannot make such an entry larger, and all that is dropped stays below the request's depth.
"""

from collections.abc import Iterable
from functools import cached_property
from math import exp, expm1, fsum, gcd, inf, log, log1p
from typing import NamedTuple

import numpy as np

from bellpoly._backends.probabilities import Scaled, Summands, convolve_above
from bellpoly._distributions.nodes.base import (
    Beyond,
    Envelope,
    Model,
    Part,
    Request,
    Underflows,
    Window,
    cut,
    log_of,
    log_sum,
    times,
)
from bellpoly._distributions.nodes.explicit import Given, Leaf
from bellpoly._distributions.nodes.panjer import Counted
from bellpoly._distributions.nodes.parametric_counts import Poisson
from bellpoly._distributions.nodes.short_terms import LONGEST_ROW, Rows, pooled
from bellpoly._limits import as_float

_MOST_SINGLES = 16  # more short terms than this are pooled in tables


class _Factor(NamedTuple):
    """A term, cut off where the sum no longer needs it. A table has no window, and is not cut."""

    part: Part
    copies: int
    start: int
    summands: Summands
    window: Window | None = None
    log_large: float = -inf  # the chance that it is beyond its window

    @property
    def width(self) -> int:
        """The largest index that one copy reaches."""
        given = self.summands.probabilities
        if isinstance(given, Scaled):
            return max(len(given.mantissas) - 1, 0)
        return given.size - len(given)


def _log_any(chances: Iterable[tuple[float, int]]) -> float:
    """That any of independent events happens, from the log of each chance and how often it is."""
    pairs = [(x, as_float(k)) for x, k in chances if x > -inf and k]
    if (union := log_sum(np.array([x + log(k) for x, k in pairs]))) < -40:
        return union
    return log(-expm1(fsum(k * log1p(-exp(x)) if x < 0 else -inf for x, k in pairs)))


def _simplified(parts: Iterable[tuple[Part, int]]) -> list[tuple[Part, int]]:
    merged: dict[int, tuple[Part, int]] = {}
    for outer, repeats in parts:
        for part, copies in outer.parts if isinstance(outer, Sum) else [(outer, 1)]:
            merged[id(part)] = part, merged.get(id(part), (part, 0))[1] + copies * repeats
    others: list[tuple[Part, int]] = []
    short: list[tuple[Given | Rows, int]] = []
    rates = []
    for part, copies in (pair for pair in merged.values() if pair[1]):
        if copies > 1 and isinstance(part, Model) and (repeated := part.repeated(copies)):
            part, copies = repeated, 1
        if isinstance(part, Counted) and isinstance(part.count, Poisson):
            rates.append(part.count.mean)
        elif isinstance(part, Rows) or (
            (isinstance(part, Given) and not part.lost and part.highest - part.lowest < LONGEST_ROW)
            and part.underflows() == Underflows()
        ):
            short.append((part, copies))
        else:
            others.append((part, copies))
    if rates:
        others.append((Counted(Poisson(fsum(rates))), 1))
    return [*others, *(pooled(short) if len(short) > _MOST_SINGLES else short)]


class Sum(Model):
    def __init__(self, parts: Iterable[tuple[Part, int]]) -> None:
        """Each part comes with its number of independent copies."""
        self.parts = _simplified(parts) or [(Given.of(np.ones(1)), 1)]
        self.lowest = sum(k * part.lowest for part, k in self.parts)
        self.highest = sum(k * part.highest for part, k in self.parts)
        self.anchor = sum(k * part.anchor for part, k in self.parts)
        self.stride = gcd(*(part.stride for part, _ in self.parts))
        self.noise = sum(k * part.noise for part, k in self.parts)
        self.lost = exp(_log_any((log_of(part.lost), k) for part, k in self.parts))
        self.known = min(self._moved(part, part.known) for part, _ in self.parts)
        self._terms = sum(k * (len(p.table) if isinstance(p, Rows) else 1) for p, k in self.parts)

    def _moved(self, part: Part, index: float) -> float:
        """The least sum in which this part has that value."""
        if index == inf or self.lowest == -inf:
            return inf if index == inf else -inf
        return index + self.lowest - part.lowest

    def underflows(self) -> Underflows:
        each = [[self._moved(part, i) for i in part.underflows()] for part, _ in self.parts]
        return Underflows(*map(min, zip(*each)))

    def _cumulant(self, order: int) -> float:
        return fsum(k * part.cumulant(order) for part, k in self.parts)

    def _inner(self, depth: float) -> float:
        return depth - log(8 * as_float(self._terms))

    def envelope(self, depth: float) -> Envelope:
        envelopes = [(part.envelope(self._inner(depth)), as_float(k)) for part, k in self.parts]
        return lambda t: sum(k * envelope(t) for envelope, k in envelopes)

    @cached_property
    def _completed(self) -> "Sum":
        return Sum((p.completed() if isinstance(p, Model) else p, k) for p, k in self.parts)

    def completed(self) -> "Sum":
        return self._completed if self.lost else self

    def _factors(self, request: Request) -> list[_Factor]:
        inner, options = self._inner(request.depth), request.options
        spans = [
            (p.start, p.highest) if isinstance(p, Rows) else p.span(inner) for p, _ in self.parts
        ]
        lows = [
            p.first if isinstance(p, Leaf) else low for (p, _), (low, _) in zip(self.parts, spans)
        ]
        room = max(request.stop - sum(k * low for (_, k), low in zip(self.parts, lows)), 1)
        computed = sum(k for part, k in self.parts if not isinstance(part, Rows | Leaf | Counted))
        shared = options._replace(rtol=max(options.rtol / (2 * as_float(computed or 1)), 1e-15))
        factors = []
        for (part, k), low, (_, high) in zip(self.parts, lows, spans):
            if isinstance(part, Rows):
                summands = Summands(part.table, k, part.are_coins)
                factors.append(_Factor(part, k, part.start, summands))
                continue
            assert isinstance(part, Model)
            is_cut, stop = low + room <= high, int(min(low + room, high + 1))
            window = part.window(Request(stop, inner, request.with_tail and is_cut, shared))
            if not is_cut and window.stop <= part.highest:
                error = float(np.logaddexp(window.log_error, inner))
                window = window._replace(log_error=error, intact=min(window.intact, window.stop))
            if is_cut and window.start < low:  # sums with a large term may still be small
                error = float(np.logaddexp(window.log_error, inner))
                window = window._replace(log_error=error, intact=-inf)
            large = window.beyond.log_mass if window.beyond and is_cut else log_of(part.lost)
            factors.append(
                _Factor(part, k, window.start, Summands(window.entries, k), window, large)
            )
        return factors

    def window(self, request: Request) -> Window:
        stop, depth = self.widened(request), request.depth
        is_whole = stop > self.highest or (request.with_tail and stop > self.span(depth)[1])
        factors = self._factors(request._replace(stop=stop))
        offset = sum(f.copies * f.start for f in factors)
        full = sum(f.copies * f.width for f in factors) + 1
        terms = full if request.with_tail and not is_whole else max(min(stop - offset, full), 1)
        # Each term counts in fewer than 2 powers and 2 products, of at most 2^27 entries.
        floor = (self._inner(depth) - log(min(terms, 2**27))) / log(2) - 1
        is_given = all(isinstance(f.part, Rows | Leaf | Counted) for f in factors)
        start, entries, uncut = convolve_above(
            [f.summands for f in factors], terms, floor, request.options, 1 if is_given else 0.5
        )
        start += offset
        errors, intact = [depth - 1] * (uncut < inf), offset + uncut
        far_errors = [depth] * (is_whole and stop <= self.highest)
        for part, copies, _, _, window, _ in factors:
            if window:
                errors.append(window.log_error + log(copies))
                far_errors.append(window.beyond.log_error + log(copies) if window.beyond else -inf)
                intact = min(intact, self._moved(part, window.intact))
        count = min(max(stop - start, 0), len(entries.mantissas))
        beyond = None
        if request.with_tail or is_whole:
            far = cut(entries, count, len(entries.mantissas))
            beyond = _beyond(factors, far, start + count - stop, stop - offset)
            beyond = beyond._replace(log_error=log_sum(np.array(far_errors)))
        kept = cut(entries, 0, count)
        return Window(min(start, stop), kept, stop, beyond, log_sum(np.array(errors)), intact)


def _beyond(factors: list[_Factor], far: Scaled, gap: int, room: int) -> Beyond:
    """The sums with a term beyond its window, and what the others put from `gap` past the stop on.

    `room` is from the least sum of the windows to the stop.
    """
    chances = [(f.log_large, f.copies) for f in factors]
    log_large = _log_any(chances)

    def excess() -> float:
        total = float((gap + np.arange(len(far.mantissas))) @ far.values())
        if log_large == -inf:
            return total
        for i, (_, copies, start, summands, window, large) in enumerate(factors):
            others = log_large
            if large > -inf:
                assert window and window.beyond
                others = _log_any((x, k - (i == j)) for j, (x, k) in enumerate(chances))
                total += copies * (window.beyond.excess() + (window.stop - start) * exp(large))
            given = summands.probabilities
            rows = given.values() if isinstance(given, Scaled) else given
            small = float((rows @ np.arange(rows.shape[-1])).sum())
            total += copies * times(small, exp(others))
        return max(total - room * exp(log_large), 0)

    return Beyond(log_sum(np.append(far.logs(), log_large)), excess)
