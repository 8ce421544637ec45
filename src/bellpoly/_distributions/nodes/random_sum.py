"""A random sum that is computed where its mass lies, for claims of either sign.

The sum is a polynomial in the claim's probability generating function f. It is evaluated by the
baby-step giant-step method of Paterson and Stockmeyer, over the counts that matter and with the
negligible ends of every product dropped. All terms are positive.
"""

from math import ceil, gcd, inf, isqrt, log
from typing import TypeAlias

import numpy as np

from bellpoly._backends.probabilities import Scaled, Summands, convolve_above
from bellpoly._distributions.nodes.base import Node, SegmentRequest, Underflows
from bellpoly._distributions.nodes.chernoff import CgfBound, chernoff_quantile
from bellpoly._distributions.nodes.compound import Compound, Count
from bellpoly._distributions.nodes.explicit import FiniteNode, require_points
from bellpoly._distributions.nodes.general_count import GeneralCount
from bellpoly._distributions.nodes.moments import cumulant_of_random_sum
from bellpoly._distributions.nodes.numerics import (
    log_add,
    log_sum,
    moment_product,
    padded_slice,
    scaled,
    weighted_sum,
)
from bellpoly._distributions.nodes.panjer import PanjerNode
from bellpoly._distributions.nodes.parametric_counts import PanjerCount
from bellpoly._distributions.nodes.ranges import Range, RangeNode, range_of
from bellpoly._errors import LimitError
from bellpoly._inputs.options import Options
from bellpoly._limits import require
from bellpoly._types import Array

# This is a Laurent polynomial: the index of its first coefficient, and the coefficients.
_Polynomial: TypeAlias = tuple[int, Scaled]

# At most this many counts are summed. The rest is reported as an error, up to this log probability.
_MOST_COUNTS, _LOG_MOST_NEGLECTED = 2**18, -14.0


def count_as_node(count: Count) -> Node:
    """Return a node with the distribution of a count."""
    if count.lowest == count.highest and not count.missing_mass:
        return FiniteNode(np.array([int(count.lowest)]), np.ones(1))
    if isinstance(count, PanjerCount):
        return PanjerNode(count)
    if isinstance(count, GeneralCount) and count.at_zero is None:
        return count.base
    return Compound(count, FiniteNode(np.array([1]), np.ones(1)))


class _Products:
    """Products that drop the entries below a floor, and record whether any were dropped."""

    def __init__(self, log_floor: float, options: Options) -> None:
        self._floor, self._options, self.has_dropped = log_floor / log(2), options, False

    def __call__(self, share: float, *factors: tuple[_Polynomial, int]) -> _Polynomial:
        """Return the product of these powers, right to this share of rtol."""
        summands = [Summands(entries, k) for (_, entries), k in factors if k]
        terms = 1 + sum(k * max(len(entries.mantissas) - 1, 0) for (_, entries), k in factors)
        start, entries, intact = convolve_above(summands, terms, self._floor, self._options, share)
        self.has_dropped |= intact < inf
        return start + sum(k * first for (first, _), k in factors), entries


def _evaluate(least: int, weights: Scaled, f: _Polynomial, times: _Products) -> _Polynomial:
    """Return the sum of weights[j] f^(least + j)."""
    count = len(weights.mantissas)
    size = isqrt(count - 1) + 1
    babies = [(0, scaled(np.ones(1)))]
    for _ in range(size - 1):
        babies.append(times(1 / (8 * size), (babies[-1], 1), (f, 1)))
    giant, total = times(1 / (8 * size), (f, size)), None
    for first in reversed(range(0, count, size)):
        block = weighted_sum(babies, padded_slice(weights, first, first + size))
        if total:
            higher = times(1 / (8 * size), (total, 1), (giant, 1))
            block = weighted_sum([block, higher], scaled(np.ones(2)))
        total = block
    assert total
    return times(1 / 8, (total, 1), (f, least))


class RandomSum(RangeNode):
    """The sum of a random number of independent claims. No mass may be missing."""

    def __init__(self, count: Count, claim: Node) -> None:
        self.count, self.claim = count, claim
        self._set_operands(count, claim)
        self._count_node = count_as_node(count)
        low, high = count.span(-50)
        self.is_costly |= high - low > _MOST_COUNTS / 16
        ends = count.lowest, count.highest
        self.lowest = min(moment_product(n, claim.lowest) for n in ends)
        self.highest = max(moment_product(n, claim.highest) for n in ends)
        self.anchor = count.anchor * claim.anchor
        self.stride = gcd(claim.stride, count.stride * claim.anchor)
        self.has_long_lower_tail = claim.has_long_lower_tail
        self.tail_errors = count.tail_errors.plus(claim.tail_errors.times(count.typical(-40)))

    def underflows(self) -> Underflows:
        is_affected = min(*self.claim.underflows(), *self.count.underflows()) < inf
        return Underflows(-inf if is_affected else inf)

    def _cumulant(self, order: int) -> float:
        return cumulant_of_random_sum(self.count.cumulant, self.claim.cumulant, order)

    def cgf_bound(self, log_tolerance: float) -> CgfBound:
        return self.count.cgf_bound_of_sum(self.claim, log_tolerance)

    def _claim_end(self, sign: int, edge: int, most: int, log_tolerance: float) -> int:
        """Return a claim past which the sum is all but sure to lie past `edge`, on this side.

        Either such a claim is negligible, or it is negligible that the others make up for it, or
        the product of the two chances is.
        """

        def end(log_large: float, log_others: float) -> int:
            claim = self.claim.cgf_bound(log_others - 2 - log(most))
            others = chernoff_quantile(lambda t: most * max(claim(-sign * t), 0), log_others - 1)
            large = sign * self.claim.span(log_large - log(most))[sign > 0]
            return max(large, sign * edge + ceil(others))

        negligible = sign * self.claim.span(log_tolerance - log(most))[sign > 0]
        if self.claim.highest - self.claim.lowest < 4096:
            return sign * negligible
        shared = (end(share * log_tolerance, (1 - share) * log_tolerance) for share in (0.02, 0.5))
        return sign * min(negligible, *shared)

    def range(self, request: SegmentRequest) -> Range:
        first, stop, options = int(request.first), request.stop, request.options
        log_share = request.log_tolerance - 3
        least, most = self.count.span(log_share)
        is_cut, most = most > least + _MOST_COUNTS, min(max(most, 1), least + _MOST_COUNTS)
        if is_cut and self.count.span(_LOG_MOST_NEGLECTED)[1] > most:
            raise LimitError("this count varies too widely for such claims; truncate it")
        low = self._claim_end(-1, first, most, log_share)
        end = self._claim_end(1, stop, most, log_share) + 1
        require(0, 1e-8 * (most - least) * (end - low) * isqrt(most - least), "use a larger step")
        of_counts = self.queries_on(self._count_node, options._replace(rtol=options.rtol / 4))
        counts = range_of(of_counts, least, most + 1, log_share, is_cut)
        rtol = max(options.rtol / 2 ** (most.bit_length() + 2), 1e-15)
        of_claim = self.queries_on(self.claim, options._replace(rtol=rtol))
        claim = range_of(of_claim, low, end, log_share - log(most))
        times = _Products(log_share - log(most) - 22, options)
        start, entries = _evaluate(least, counts.entries, (low, claim.entries), times)
        is_exact = (
            not times.has_dropped
            and (least, most) == (self.count.lowest, self.count.highest)
            and max(claim.log_below, claim.log_above) == -inf
        )
        inherited = log_sum(
            np.array([counts.log_error, counts.log_above, claim.log_tail_error + log(most)])
        )
        log_error = log_add(inherited, -inf if is_exact else log_share + 2)
        n, weights = np.arange(float(least), most + 1), counts.entries

        def log_any(log_chance: float) -> float:
            """Return the log probability that some claim lies in a tail with this mass."""
            with np.errstate(divide="ignore"):
                each = np.log(n) + log_chance if log_chance < -60 else np.log(any_of(log_chance, n))
            return log_sum(weights.logs() + each)

        def any_of(log_chance: float, trials: Array) -> Array:
            return -np.expm1(trials * np.log1p(-min(np.exp(log_chance), 1 - 1e-16)))

        size = len(entries.mantissas)
        cut, far_from = (min(max(i - start, 0), size) for i in (first, stop))
        far = padded_slice(entries, far_from, size)

        def excess() -> float:
            of_small = float((start - stop + np.arange(far_from, size)) @ far.values())
            large = claim.excess() + end * np.exp(claim.log_above)
            small = np.arange(float(low), end) @ claim.entries.values()
            beside = n * (large + small * any_of(claim.log_above, n - 1))
            return of_small + float(weights.values() @ (beside - stop * any_of(claim.log_above, n)))

        require_points(stop - first)
        return Range(
            padded_slice(entries, first - start, stop - start),
            log_add(log_sum(padded_slice(entries, 0, cut).logs()), log_any(claim.log_below)),
            log_add(log_sum(far.logs()), log_any(claim.log_above)),
            excess,
            log_error,
            log_error,
        )
