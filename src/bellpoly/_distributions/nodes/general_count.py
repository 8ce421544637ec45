"""A count with an arbitrary distribution, whose random sum is a polynomial in the claim.

Let f be the claim's probability generating function, and u = (1 - f) / (1 - z) the generating
function of its tail probabilities. The sum's tail probabilities then have the generating function
u Q(f), where the coefficients of Q are the count's tail probabilities. Repeating that step gives
the stop-loss premiums. All terms are positive, so no probability past the requested ones is needed.
"""

from fractions import Fraction
from math import ceil, inf

import numpy as np

from bellpoly import _series as series
from bellpoly._backends.probabilities import evaluate_scaled
from bellpoly._distributions.nodes.base import Segment, SegmentRequest, Underflows, UpperTail
from bellpoly._distributions.nodes.chernoff import CgfBound, cgf_bound_of_atoms
from bellpoly._distributions.nodes.compound import Count
from bellpoly._distributions.nodes.explicit import ExplicitNode
from bellpoly._distributions.nodes.numerics import log_of, moment_product, sums_from_the_end
from bellpoly._limits import require
from bellpoly._series import Arithmetic, Formula, S
from bellpoly._types import Array

# A count is left out if its sum falls in the requested range with a smaller log probability.
_LOG_NEGLIGIBLE = -800.0


def _polynomial_in_claim(
    ops: Arithmetic[S], terms: int, f0: Fraction, most: int, weights: S, rest: S
) -> S:
    """Return the sum of weights[k] (f0 + rest)^k, with at most `most` non-zero claims.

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
    """Return the last coefficient of u^order Q(f), where `above` holds the coefficients of u."""
    total = _polynomial_in_claim(ops, terms, f0, most, weights, rest)
    factor = series.product(ops, above, above, terms, 4) if order == 2 else above
    return series.fit(ops, ops.coefficient(factor, total, terms - 1), 1)


def _most_claims(cells: Array, stop: int) -> float:
    """Return a number of claims whose sum is all but certain to reach `stop`.

    By Chernoff's bound, P(k claims stay below stop) <= M(-t)^k exp(t stop), where M is the claim's
    moment generating function.
    """
    cgf_bound = cgf_bound_of_atoms(np.arange(len(cells)), cells)
    falls = [(t, -cgf_bound(-t) - 1e-15) for t in np.geomspace(0.1 / stop, 50, 40).tolist()]
    return min(
        ((t * stop - _LOG_NEGLIGIBLE + 40) / fall for t, fall in falls if fall > 0), default=inf
    )


class GeneralCount(Count):
    """A count with the probabilities of `base`. If `at_zero` is given, it replaces P(N = 0)."""

    def __init__(self, base: ExplicitNode, at_zero: float | None = None) -> None:
        self.base, self.at_zero, self._scale = base, at_zero, 1.0
        self._set_operands(base)
        self.lowest, self.highest, self.missing_from = base.lowest, base.highest, base.missing_from
        if at_zero is None:
            self.anchor, self.stride = base.anchor, base.stride
        else:
            self._scale = (1 - at_zero) / base.mass_from(1)
            self.lowest = 0 if at_zero else base.lowest_above_zero()
            self.highest = base.highest if at_zero < 1 else 0
        self.missing_mass = base.missing_mass * self._scale
        self.tail_errors = base.tail_errors.times(self._scale)

    def _weights(self, stop: int) -> Array:
        """Return the probabilities of the counts before `stop`."""
        require(200 * stop, 0, "this claim count has a long tail: use a smaller terms=")
        weights = self.base.cells(0, stop) * self._scale
        if self.at_zero is not None:
            weights[0] = self.at_zero
        # The base leaves out trailing zeros, but a gap before further counts must stay in place.
        if len(weights) < stop and self._mass_from(len(weights)):
            return np.pad(weights, (0, stop - len(weights)))
        return weights

    def _mass_from(self, count: int) -> float:
        """Return P(N >= count), without the missing mass."""
        return max(self.base.mass_from(count) - self.base.missing_mass, 0) * self._scale

    def underflows(self) -> Underflows:
        return self.base.underflows()

    def completed(self) -> "GeneralCount":
        return GeneralCount(self.base.completed(), self.at_zero)

    def _cumulant(self, order: int) -> float:
        if self.at_zero is None:
            return self.base.cumulant(order)
        if (centre := self.cumulant(1) if order > 1 else 0) == inf:
            return inf
        above_zero = moment_product(self._scale, self.base.moment_from(1, centre, order))
        moment = float(self.at_zero * (-centre) ** order + above_zero)
        return moment - 3 * self.cumulant(2) ** 2 if order == 4 and moment < inf else moment

    def cgf_bound(self, log_tolerance: float) -> CgfBound:
        if self.at_zero is None:
            return self.base.cgf_bound(log_tolerance)
        at_zero, scale = log_of(self.at_zero), log_of(self._scale)
        inner = self.base.cgf_bound(log_tolerance - max(scale, 0))
        return lambda t: float(np.logaddexp(at_zero, scale + inner(t))) if t > 0 else 0.0

    def any_of(self, chance: float) -> float:
        """Sum over the counts, treating all those past 2^20 as equal to 2^20."""
        weights = self._weights(int(min(self.highest + 1, 2**20)))
        weights = np.append(weights, self._mass_from(len(weights)))[1:]
        none = np.log1p(-chance) if chance < 1 else -inf
        return float(weights @ -np.expm1(np.arange(1, len(weights) + 1) * none))

    def segment_of_sum(self, claim: ExplicitNode, request: SegmentRequest) -> Segment:
        stop, _, with_tail, options, _ = request
        require(250 * stop, 0, "use a larger step, or give a smaller terms=")
        cells = claim.cells(0, stop)
        f0, rest, sizes = Fraction(cells[0]), cells[1:], np.flatnonzero(cells[1:]) + 1
        fitting = (stop - 1) // int(sizes[0]) if len(sizes) else 0
        needed = min(self.highest, inf if f0 else fitting)
        last = ceil(min(needed, _most_claims(cells, stop), 1e30))
        most = min(fitting, last)
        if f0 and most > 64:
            most = ceil(min(most, _most_claims(np.append(0, rest / (1 - cells[0])), stop)))
        log_error = _LOG_NEGLIGIBLE if last < needed or most < min(fitting, last) else -inf
        weights = self._weights(last + 1)
        entries = evaluate_scaled(
            Formula(_polynomial_in_claim, (f0, most), stop), [weights, rest], options
        )
        if not with_tail:
            return Segment(0, entries, stop, None, log_error, 0)
        count_above = sums_from_the_end(np.append(weights[1:], self._mass_from(len(weights))))
        above = np.full(stop, claim.mass_from(stop))
        above[: len(cells)] = sums_from_the_end(np.append(rest, above[0]))

        def entry(order: int, weights: Array) -> float:
            formula = Formula(_tail_entry, (stop, order, f0, most), 1, "scalar")
            return float(evaluate_scaled(formula, [weights, rest, above], options).logs()[0])

        def excess() -> float:
            far = self._scale * self.base.moment_from(len(weights), len(weights), 1)
            count_excess = sums_from_the_end(np.append(count_above[1:], far))
            of_one = self.cumulant(1) * claim.moment_from(stop, stop, 1)
            return of_one + float(np.exp(entry(2, count_excess)))

        log_mass = float(np.logaddexp(entry(1, count_above), log_of(self.missing_mass)))
        return Segment(0, entries, stop, UpperTail(log_mass, excess, log_error), log_error, 0)
