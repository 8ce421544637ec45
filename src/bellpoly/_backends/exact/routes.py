"""Exact arithmetic by the cheapest route: the compiled core, the power recurrence or FLINT."""

import itertools
from collections.abc import Callable, Sequence
from math import factorial, inf, isqrt, lgamma, log
from typing import TYPE_CHECKING, NamedTuple, TypeAlias, cast

from flint import fmpq, fmpz

from bellpoly import _costs
from bellpoly._backends.exact import binary_splitting
from bellpoly._backends.exact.denominators import Cleared
from bellpoly._backends.exact.power_recurrence import power_recurrence, recurrence_seconds
from bellpoly._backends.exact.rational import RationalArithmetic, height, whole_power
from bellpoly._backends.flint.arithmetic import REMEDY, Exact
from bellpoly._limits import as_float, require
from bellpoly._native import core
from bellpoly._series import bostan_mori, lagrange
from bellpoly._series.addition_chain import chain_for
from bellpoly._types import Rational

if TYPE_CHECKING:
    from bellpoly._series.multivariate.tasks import Task

_LARGEST_INDEX = 2**31  # the core multiplies indices together

# Gives its results, or the fields of an Estimate if it would take too long.
Job: TypeAlias = Callable[..., list[int] | tuple[float, float, float, float]]


class Estimate(NamedTuple):
    seconds: float
    memory: float
    total_bits: float
    most_bits: float


class _Stretch(NamedTuple):
    """The arguments of `Arithmetic.column` besides x."""

    start: int
    k: int
    first: int
    terms: int
    ordinary: bool


def _log2_factorial(n: int) -> float:
    return lgamma(as_float(n) + 1) / log(2)


def _watch_growth(denominator: list[Exact], n: int) -> None:
    """Once they grow at all, the numbers double in size each time that n halves."""
    if (bits := height(denominator)) > 64 * len(denominator):
        size = as_float(bits) * as_float(n) * len(denominator)
        require(size, size * _costs.FLINT_BIT_SECONDS, REMEDY)


def _stays_short(x: list[Exact], k: int) -> bool:
    """Whether a long power of integers is best made product by product, each with just the primes
    that it needs."""
    if len(x) < _costs.WORD_POWER_TERMS or core.samples(x).keys() != {int}:
        return False
    return k * (max(map(abs, cast("list[int]", x))) * len(x)).bit_length() < _costs.WORD_POWER_BITS


def _over(numerators: Sequence[Exact], denominator: int) -> list[Exact]:
    if denominator == 1:
        return numerators if type(numerators) is list else list(numerators)
    below = fmpq(denominator)
    return [value / below for value in numerators]


class ExactArithmetic(RationalArithmetic):
    table_costs = _costs.EXACT_TABLES
    is_exact = True

    def __init__(self, workers: int) -> None:
        self.workers = workers

    def leading_zeros(self, x: list[Exact]) -> int:
        return 0 if x and x[0] else super().leading_zeros(x)

    def in_core(
        self,
        job: Job,
        arguments: tuple[object, ...],
        denominator: int,
        rival_seconds: Callable[[Estimate], float],
    ) -> list[Exact] | Estimate:
        """The core's results; or its estimate, if the rival route is expected to be faster."""

        def review(fields: Sequence[float]) -> bool:
            estimate = Estimate(*fields)
            require(estimate.total_bits / 4, 0, REMEDY)
            if estimate.seconds == inf or rival_seconds(estimate) < estimate.seconds / self.workers:
                return False
            require(estimate.memory, estimate.seconds, REMEDY)
            return True

        *fields, handle = job(*arguments, denominator, self.workers)
        if fields[0] <= _costs.INSTANT_SECONDS or review(fields):
            return _over(core.run_exact(handle, self.workers), denominator)
        return Estimate(*fields)

    def _flint_bits(self, estimate: Estimate, terms: int, ordinary: bool) -> float:
        """FLINT carries the factorials along, as a common denominator."""
        return estimate.most_bits + (0 if ordinary else _log2_factorial(terms))

    def _flint_seconds(
        self, products: float, terms: int, ordinary: bool
    ) -> Callable[[Estimate], float]:
        return lambda e: (
            products * self._product_seconds(terms, self._flint_bits(e, terms, ordinary))
        )

    def product(self, a: list[Exact], b: list[Exact], terms: int, weight: float = 1) -> list[Exact]:
        terms = min(terms, len(a) + len(b) - 1)
        if min(len(a), len(b), terms) >= _costs.WORD_PRODUCT_TERMS or (a and b and terms > 20_000):
            require(150 * terms, terms * _costs.WORD_TERM_SECONDS, REMEDY)
            if (results := core.integer_product(a, b, terms, self.workers)) is not None:
                return cast("list[Exact]", results)
        return super().product(a, b, terms)

    def power(self, x: list[Exact], k: int, terms: int, first: int = 0) -> list[Exact]:
        zeros = self.leading_zeros(x)
        if (shift := zeros * k) >= terms or zeros == len(x):
            return []
        column = self.column(x[zeros:], 1, k, max(first - shift, 0), terms - shift, True)
        return self.zeros(max(shift - first, 0)) + column

    def column(
        self, x: list[Exact], start: int, k: int, first: int, terms: int, ordinary: bool
    ) -> list[Exact]:
        x = x[:terms]
        while not x[-1]:
            x.pop()
        terms = min(terms, (len(x) - 1) * k + 1)
        if k == 1 or first >= terms:
            return x[first:]
        if ordinary and _stays_short(x, k):
            require(400 * terms, k * terms * _costs.WORD_TERM_SECONDS, REMEDY)
            return cast(
                "list[Exact]", core.integer_power(x, chain_for(k), first, terms, self.workers)
            )
        cleared, stretch = Cleared(x), _Stretch(start, k, first, terms, ordinary)
        numerators, common = cleared.pair
        # Every term holds this power of x[0]. It can be most of the answer, and is cheap alone.
        removed = k - terms + 1
        lead_bits = k * (height(x[:1]) - 1)
        if removed <= 0 or (
            common > 1 and k < _LARGEST_INDEX and lead_bits < terms * common.bit_length()
        ):
            return self._column(x, cleared, stretch, 0)
        require(as_float(lead_bits) * (terms - first) / 8, 0, REMEDY)
        rest = self._column(list(numerators), Cleared(list(numerators)), stretch, removed)
        return self.scale(_over(rest, whole_power(common, terms - 1)), self.lead_power(x, removed))

    def _column(
        self, x: list[Exact], cleared: Cleared, stretch: _Stretch, removed: int
    ) -> list[Exact]:
        """The stretch over x[0] ** removed. If any is removed, x is whole."""
        start, k, first, terms, ordinary = stretch
        (numerators, common), chain = cleared.pair, chain_for(k)
        # Sizes double along the chain of an ordinary power, so only its end counts.
        by_flint = self._flint_seconds(2 if ordinary else len(chain) / 2, terms, ordinary)

        def by_recurrence(estimate: Estimate) -> float:
            bits = estimate.most_bits + as_float(k) * (common.bit_length() - 1)
            return recurrence_seconds(numerators, terms, bits, ordinary)

        by_splitting = inf
        if first == terms - 1 > 100 and 1 < len(x) <= _costs.SHORT_SERIES and start < 100:
            sizes = height(numerators) + (0 if ordinary else _log2_factorial(start + len(x)))
            step_bits = (len(x) - 1) * sizes / 2 + (k * terms).bit_length()
            by_splitting = binary_splitting.splitting_seconds(len(x) - 1, first, step_bits)
        if k * start + terms < _LARGEST_INDEX:
            outcome = self.in_core(
                core.exact_power,
                (cleared.pair, start, k, chain, first, terms, removed, ordinary),
                cleared.denominator_of_terms(k, terms - 1, 0),
                lambda e: min(by_splitting, by_recurrence(e), inf if removed else by_flint(e)),
            )
            if not isinstance(outcome, Estimate):
                return outcome
        else:
            bits = as_float(terms) * (height(numerators) + 2 * k.bit_length())
            outcome = Estimate(inf, inf, bits * terms, bits)
        if by_splitting < min(by_recurrence(outcome), inf if removed else by_flint(outcome)):
            require(first * step_bits * len(x) ** 2 / 2, by_splitting, REMEDY)
            return _over([self._far_entry(numerators, stretch, removed)], whole_power(common, k))
        if not removed and by_flint(outcome) < by_recurrence(outcome):
            scaled = self.divide_factorials(x, start, ordinary)
            power = self.flint_power(
                scaled, k, first, terms, self._flint_bits(outcome, terms, ordinary)
            )
            if ordinary:
                return power
            return self.multiply(power, self.factorials(k * start + first, len(power), over=k))
        require(outcome.most_bits * terms / 8, by_recurrence(outcome), REMEDY)
        lead = whole_power(numerators[0], k - removed)
        if not ordinary and start > 1:  # the ways to split k * start things into k equal sets
            orderings = whole_power(self.whole_factorials(start, 1)[0], k)
            lead *= int(fmpz(self.whole_factorials(k * start, 1, over=k)[0]) // orderings)
        column = power_recurrence(numerators, start, k, lead, terms, ordinary)[first:]
        return _over(list(map(int, column)), whole_power(common, k))

    def _far_entry(self, x: list[int], stretch: _Stretch, removed: int) -> int:
        start, k, n, _, ordinary = stretch
        top = 1 if ordinary else factorial(start + len(x) - 1)
        h = x if ordinary else [value * (top // factorial(start + i)) for i, value in enumerate(x)]
        value = binary_splitting.power_coefficient(h, k, n)
        # What is left is h[0]^(k - n) / top^k, over x[0]^removed.
        spare, scale = k - n - removed, h[0] // x[0]
        value *= whole_power(x[0], max(spare, 0))
        below = fmpz(whole_power(x[0], max(-spare, 0)))
        if not ordinary:
            value *= self.whole_factorials(k * start + n, 1, over=k)[0]
            below *= fmpz(whole_power(scale, n)) * whole_power(top // scale, k)
        return int(value // below)

    def complete(self, x: list[Exact], first: int, n: int, ordinary: bool) -> list[Exact]:
        x = x[:n]
        if not any(x):
            return self.constants([1])[first:]
        while not x[-1]:
            x.pop()
        if ordinary and first == n and self.is_far(n, x) and n > 1000:
            return bostan_mori.coefficient_of_inverse(self, x, n, _watch_growth)
        require(0, as_float(n) * _costs.SCALAR_SECONDS, REMEDY)
        cleared = Cleared(x)
        if first == n > 100 and not ordinary and len(x) <= _costs.SHORT_SERIES:
            common = cleared.pair[1]
            whole = [value * common**i for i, value in enumerate(cleared.pair[0])]
            step_bits = height(whole) / len(x) + n.bit_length()
            by_splitting = binary_splitting.splitting_seconds(len(x), n, step_bits)
            if by_splitting < n * n * step_bits * 1e-10:  # about the core's time
                require(n * step_bits * len(x) ** 2 / 2, by_splitting, REMEDY)
                return _over(
                    [int(binary_splitting.complete_value(whole, n))], whole_power(common, n)
                )

        def by_recurrence(estimate: Estimate) -> float:
            linear = ordinary and len(x) <= _costs.SHORT_SERIES
            return (
                recurrence_seconds(cleared.pair[0], n, estimate.most_bits, True) if linear else inf
            )

        outcome = self.in_core(
            core.exact_complete,
            (cleared.pair, first, n, ordinary),
            cleared.denominator_of_terms(n, n, 1),
            lambda e: min(by_recurrence(e), self._flint_seconds(3, n, ordinary)(e)),
        )
        if not isinstance(outcome, Estimate):
            return outcome
        require(outcome.most_bits * n / 8, 0, REMEDY)
        return RationalArithmetic().complete(x, first, n, ordinary)

    def table(self, x: list[Exact], n: int, ordinary: bool) -> list[list[Exact]]:
        require(60 * n * n, 0, REMEDY)
        flat = self._triangle(core.exact_table, x, n, ordinary, n / 2)
        if flat is None:
            return super().table(x, n, ordinary)
        ends = [k * n - k * (k - 1) // 2 for k in range(n + 1)]
        return [flat[low:high] for low, high in itertools.pairwise(ends)]

    def row(self, x: list[Exact], n: int, ordinary: bool) -> list[Exact]:
        row = self._triangle(core.exact_row, x, n, ordinary, 2 * isqrt(n))
        return super().row(x, n, ordinary) if row is None else row

    def _triangle(
        self, job: Job, x: list[Exact], n: int, ordinary: bool, products: float
    ) -> list[Exact] | None:
        if not any(x):
            return None
        cleared = Cleared(x)
        outcome = self.in_core(
            job,
            (cleared.pair, n, ordinary),
            cleared.denominator_of_terms(n, n, 1),
            self._flint_seconds(products, n, ordinary),
        )
        if not isinstance(outcome, Estimate):
            return outcome
        require(
            products * n * outcome.most_bits / 8,
            self._flint_seconds(products, n, ordinary)(outcome),
            REMEDY,
        )
        return None

    def compose(self, f: list[Exact], x: list[Exact], n: int, ordinary: bool) -> list[Exact]:
        f, x = f[:n], x[:n]
        if not any(f) or not any(x):
            return []
        outer, inner = Cleared(f), Cleared(x)
        outcome = self.in_core(
            core.exact_composition,
            (outer.pair, inner.pair, n, ordinary),
            outer.pair[1] * inner.denominator_of_terms(len(f), n, 1),
            self._flint_seconds(2 * isqrt(n), n, ordinary),
        )
        if not isinstance(outcome, Estimate):
            return outcome
        return self.flint_compose(f, x, n, ordinary, self._flint_bits(outcome, n, ordinary))

    def revert(self, x: list[Exact], n: int, ordinary: bool) -> list[Exact]:
        if n < _costs.REVERSION_TERMS:
            return self.flint_revert(x, n, ordinary)
        return lagrange.revert_by_row(self, x, n, ordinary)

    def inverse_complete(self, y: list[Exact], n: int) -> list[Exact]:
        derivatives_of_log = [-f if k % 2 else f for k, f in enumerate(self.factorials(0, n))]
        return self.compose(derivatives_of_log, y, n, False)

    def binomial_series(self, x: list[Exact], r: Rational, terms: int) -> list[Exact]:
        if r == 1:
            return self.complete(x, 0, terms - 1, True)
        x = x[: terms - 1]
        if not any(x):
            return [1]
        # The coefficient of X^j in the binomial series has a denominator that divides this.
        scale = whole_power(r.denominator, terms - 1)
        if scale > 1:
            scale *= int(fmpz(scale).gcd(self.whole_factorials(terms - 1, 1)[0]))
        cleared, is_short = Cleared(x), len(x) <= _costs.SHORT_SERIES
        if max(abs(r.numerator), r.denominator) < 2**100:
            outcome = self.in_core(
                core.exact_binomial,
                (cleared.pair, ([r.numerator], r.denominator), terms),
                scale * cleared.denominator_of_terms(terms, terms - 1, 1),
                self._flint_seconds(len(x) / 8 if is_short else 6, terms, True),
            )
            if not isinstance(outcome, Estimate):
                return outcome
        require(terms**2 * (r.numerator * r.denominator).bit_length() / 8, 0, REMEDY)
        return super().binomial_series(x, r, terms)

    def solve_table(self, task: "Task", *inputs: list[Exact]) -> list[Exact]:
        from bellpoly._backends.exact import multivariate as tables

        return tables.solve(self, task, inputs)
