"""A count with any law, through a table of its probabilities.

With f the claim's generating function and u = (1 - f) / (1 - z) that of its tail, the sum's tail
has the generating function u Q(f), where Q's coefficients are the count's tail. One more such step
gives the excess. All terms are positive, so no window needs extending, however long the tail.
"""

from fractions import Fraction
from math import ceil, inf

import numpy as np

from bellpoly import _series as series
from bellpoly._backends.probabilities import evaluate_scaled
from bellpoly._distributions.nodes.base import (
    Beyond,
    Envelope,
    Request,
    Underflows,
    Window,
    atoms_envelope,
    log_of,
    sums_from_the_end,
    times,
)
from bellpoly._distributions.nodes.compound import Count
from bellpoly._distributions.nodes.explicit import Leaf
from bellpoly._limits import require
from bellpoly._series import Arithmetic, Formula, S
from bellpoly._types import Array

_DEPTH = -800.0  # counts are left out where so many claims are this unlikely to fit the window


def _polynomial_in_claim(
    ops: Arithmetic[S], terms: int, f0: Fraction, most: int, weights: S, rest: S
) -> S:
    """The sum of weights[k] (f0 + rest)^k, with at most `most` claims above zero.

    By Taylor's theorem about f0, the weight of rest^j is the sum of weights[k] C(k, j) f0^(k - j).
    """
    if f0:
        count = len(weights)
        backwards = ops.every(series.times_factorials(ops, weights, 0), count - 1, -1)
        powers = series.exp(ops, ops.constants([f0]), count)
        shifted = series.product(
            ops, backwards, series.fit(ops, powers, count), count, first=max(count - most - 1, 0)
        )
        weights = series.divide_factorials(ops, ops.every(shifted, len(shifted) - 1, -1), 0)
    composed = series.compose(ops, weights[1 : most + 1], rest, terms - 1, True)
    return series.fit(ops, ops.join(weights[:1], composed), terms)


def _tail_entry(
    ops: Arithmetic[S],
    _: int,
    terms: int,
    order: int,
    f0: Fraction,
    most: int,
    weights: S,
    rest: S,
    above: S,
) -> S:
    total = _polynomial_in_claim(ops, terms, f0, most, weights, rest)
    factor = series.product(ops, above, above, terms, 4) if order == 2 else above
    return series.fit(ops, ops.coefficient(factor, total, terms - 1), 1)


def _most_claims(cells: Array, stop: int) -> float:
    """By Chernoff's bound, P(k claims stay below `stop`) <= M(-t)^k e^(t stop)."""
    envelope = atoms_envelope(np.arange(len(cells)), cells)
    falls = [(t, -envelope(-t) - 1e-15) for t in np.geomspace(0.1 / stop, 50, 40).tolist()]
    return min(((t * stop - _DEPTH + 40) / fall for t, fall in falls if fall > 0), default=inf)


class Tabulated(Count):
    def __init__(self, law: Leaf, at_zero: float | None = None) -> None:
        self.law, self.at_zero, self._scale = law, at_zero, 1.0
        self.lowest, self.highest, self.known = law.lowest, law.highest, law.known
        if at_zero is None:
            self.anchor, self.stride = law.anchor, law.stride
        else:
            self._scale = (1 - at_zero) / law.mass_from(1)
            self.lowest = 0 if at_zero else max(law.lowest, 1)
            self.highest = law.highest if at_zero < 1 else 0
        self.lost = law.lost * self._scale

    def _weights(self, stop: int) -> Array:
        require(200 * stop, 0, "this claim count has a long tail: use a smaller terms=")
        weights = self.law.cells(0, stop) * self._scale
        if self.at_zero is not None:
            weights[0] = self.at_zero
        return weights

    def _mass_from(self, count: int) -> float:
        return max(self.law.mass_from(count) - self.law.lost, 0) * self._scale

    def underflows(self) -> Underflows:
        return self.law.underflows()

    def completed(self) -> "Tabulated":
        return Tabulated(self.law.completed(), self.at_zero)

    def _cumulant(self, order: int) -> float:
        if self.at_zero is None:
            return self.law.cumulant(order)
        if (centre := self.cumulant(1) if order > 1 else 0) == inf:
            return inf
        above_zero = times(self._scale, self.law.moment_from(1, centre, order))
        return float(self.at_zero * (-centre) ** order + above_zero)

    def envelope(self, depth: float) -> Envelope:
        if self.at_zero is None:
            return self.law.envelope(depth)
        at_zero, scale = log_of(self.at_zero), log_of(self._scale)
        inner = self.law.envelope(depth - max(scale, 0))
        return lambda t: float(np.logaddexp(at_zero, scale + inner(t))) if t > 0 else 0.0

    def any_of(self, chance: float) -> float:
        """Of an endless table, the far counts are taken as the first of them."""
        weights = self._weights(int(min(self.highest + 1, 2**20)))
        weights = np.append(weights, self._mass_from(len(weights)))[1:]
        none = np.log1p(-chance) if chance < 1 else -inf
        return float(weights @ -np.expm1(np.arange(1, len(weights) + 1) * none))

    def window_of_sum(self, claim: Leaf, request: Request) -> Window:
        stop, _, with_tail, options = request
        require(250 * stop, 0, "use a larger step, or give a smaller terms=")
        cells = claim.cells(0, stop)
        f0, rest, sizes = Fraction(cells[0]), cells[1:], np.flatnonzero(cells[1:]) + 1
        fitting = (stop - 1) // int(sizes[0]) if len(sizes) else 0
        needed = min(self.highest, inf if f0 else fitting)
        last = ceil(min(needed, _most_claims(cells, stop), 1e30))
        most = min(fitting, last)
        if f0 and most > 64:
            most = ceil(min(most, _most_claims(np.append(0, rest / (1 - cells[0])), stop)))
        log_error = _DEPTH if last < needed or most < min(fitting, last) else -inf
        weights = self._weights(last + 1)
        entries = evaluate_scaled(
            Formula(_polynomial_in_claim, (f0, most), stop), [weights, rest], options
        )
        if not with_tail:
            return Window(0, entries, stop, None, log_error, 0)
        count_above = sums_from_the_end(np.append(weights[1:], self._mass_from(len(weights))))
        above = np.full(stop, claim.mass_from(stop))
        above[: len(cells)] = sums_from_the_end(np.append(rest, above[0]))

        def entry(order: int, weights: Array) -> float:
            formula = Formula(_tail_entry, (stop, order, f0, most), 1, "scalar")
            return float(evaluate_scaled(formula, [weights, rest, above], options).logs()[0])

        def excess() -> float:
            far = self._scale * self.law.moment_from(len(weights), len(weights), 1)
            count_excess = sums_from_the_end(np.append(count_above[1:], far))
            of_one = self.cumulant(1) * claim.moment_from(stop, stop, 1)
            return of_one + float(np.exp(entry(2, count_excess)))

        log_mass = float(np.logaddexp(entry(1, count_above), log_of(self.lost)))
        return Window(0, entries, stop, Beyond(log_mass, excess, log_error), log_error, 0)
