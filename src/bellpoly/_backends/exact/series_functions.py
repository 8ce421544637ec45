"""The algorithms for an exact reciprocal, binomial series and exponential."""

from dataclasses import replace
from math import inf

from flint import fmpz

from bellpoly import _costs
from bellpoly._backends.exact import binary_splitting, multimodular
from bellpoly._backends.exact.arithmetic import (
    ExactArithmetic,
    height,
    integer_factorials,
    integer_power,
    without_trailing_zeros,
)
from bellpoly._backends.exact.denominators import Cleared
from bellpoly._backends.exact.multimodular import MULTIMODULAR, Job, Plan, beside_job, over
from bellpoly._backends.exact.power_recurrence import recurrence_seconds
from bellpoly._backends.flint import algorithms as flint
from bellpoly._backends.flint.arithmetic import REMEDY, Exact
from bellpoly._choice import Algorithm, Chooser, Cost
from bellpoly._limits import as_float, require
from bellpoly._native import core
from bellpoly._series import bostan_mori, generating_functions, linear_recurrences
from bellpoly._types import Rational

EXP: Chooser[list[Exact]] = Chooser(
    "exact.exp", replace(linear_recurrences.EXP, cutoff=flint.is_short), flint.EXP
)


def _rational_power_cost(
    ops: ExactArithmetic, x: list[Exact], exponent: Rational, terms: int
) -> Cost:
    """Nearly every entry holds this power of the leading term."""
    bits = as_float(abs(exponent.numerator) // exponent.denominator) * (height(x[:1]) - 1)
    return Cost(0, bits * as_float(terms if any(x[1:terms]) else 1) / 8, REMEDY)


RATIONAL_POWER: Chooser[list[Exact]] = Chooser(
    "exact.rational_power", replace(generating_functions.RATIONAL_POWER, cost=_rational_power_cost)
)


def _complete_job(ops: ExactArithmetic, x: list[Exact], first: int, n: int, ordinary: bool) -> Job:
    def make_plan() -> Plan:
        # Even the bounds take a time in proportion to n.
        require(0, as_float(n) * _costs.SCALAR_SECONDS, REMEDY)
        cleared = Cleared(x)
        denominator = cleared.denominator_of_terms(n, n, 1, n + 1 - first)
        arguments = cleared.pair, first, n, ordinary
        return multimodular.plan(ops, core.exact_complete, *arguments, denominator=denominator)

    return Job(ops, make_plan)


def reciprocal(ops: ExactArithmetic, x: list[Exact], terms: int, first: int) -> list[Exact]:
    if not (x := without_trailing_zeros(x)):
        return ops.constants([1])[first:]
    return _RECIPROCAL(_complete_job(ops, x, first, terms - 1, True), x, terms, first)


def _watch_growth(denominator: list[Exact], n: int) -> None:
    """Once the numbers grow at all, they double in size each time that n halves."""
    if (bits := height(denominator)) > 64 * len(denominator):
        size = as_float(bits) * as_float(n) * len(denominator)
        require(size, size * _costs.FLINT_BIT_SECONDS, REMEDY)


def _recurrence_cost(job: Job, x: list[Exact], terms: int, first: int) -> Cost:
    if len(x) > _costs.SHORT_SERIES:
        return job.cost(inf)
    bits = job.plan.most_bits
    return job.cost(recurrence_seconds(Cleared(x).numerators, terms, bits, True), bits * terms / 8)


_RECIPROCAL: Chooser[list[Exact]] = Chooser(
    "exact.reciprocal",
    Algorithm(
        "bostan_mori",
        lambda job, x, terms, first: bostan_mori.coefficient(job.ops, x, first, _watch_growth),
        applies=bostan_mori.is_one_entry,
        cutoff=bostan_mori.is_distant,
    ),
    MULTIMODULAR,
    beside_job(linear_recurrences.RECIPROCAL, _recurrence_cost),
    beside_job(
        Algorithm("flint", flint.reciprocal),
        lambda job, x, terms, first: job.flint_cost(3, terms, True),
    ),
)


def binomial_series(ops: ExactArithmetic, x: list[Exact], r: Rational, terms: int) -> list[Exact]:
    if not (x := without_trailing_zeros(x)):
        return [1]

    def make_plan() -> Plan:
        if max(abs(r.numerator), r.denominator) >= 2**100:  # The core takes no longer exponent.
            bits = as_float(terms) * (r.numerator * r.denominator).bit_length()
            return Plan(inf, inf, bits * terms / 2, bits)
        # The coefficient of X^j in the binomial series has a denominator that divides `scale`.
        require(as_float(terms) ** 2 * (r.denominator.bit_length() - 1) / 8, 0, REMEDY)
        scale, cleared = integer_power(r.denominator, terms - 1), Cleared(x)
        if scale > 1:
            scale *= int(fmpz(scale).gcd(integer_factorials(terms - 1, 1)[0]))
        denominator = scale * cleared.denominator_of_terms(terms, terms - 1, 1, terms)
        arguments = cleared.pair, ([r.numerator], r.denominator), terms
        return multimodular.plan(ops, core.exact_binomial, *arguments, denominator=denominator)

    return _BINOMIAL_SERIES(Job(ops, make_plan), x, r, terms)


def _binomial_recurrence_cost(job: Job, x: list[Exact], r: Rational, terms: int) -> Cost:
    is_short = len(x) <= _costs.SHORT_SERIES
    return job.flint_cost(len(x) / 8, terms, True) if is_short else job.cost(inf)


_BINOMIAL_SERIES: Chooser[list[Exact]] = Chooser(
    "exact.binomial_series",
    MULTIMODULAR,
    beside_job(linear_recurrences.BINOMIAL_SERIES, _binomial_recurrence_cost),
    beside_job(
        Algorithm("flint", flint.binomial_series),
        lambda job, x, r, terms: job.flint_cost(6, terms, True),
    ),
)


def complete(ops: ExactArithmetic, x: list[Exact], first: int, n: int) -> list[Exact]:
    if not (x := without_trailing_zeros(x)):
        return ops.constants([1])[first:]
    return _COMPLETE(_complete_job(ops, x, first, n, False), x, first, n)


def _scaled_to_integers(x: list[Exact]) -> tuple[list[int], int]:
    """Return the integers x_i c^i, and c. They multiply a polynomial of the order n by c^n."""
    numerators, common = Cleared(x).pair
    return [value * common**i for i, value in enumerate(numerators)], common


def _by_binary_splitting(job: Job, x: list[Exact], first: int, n: int) -> list[Exact]:
    integers, common = _scaled_to_integers(x)
    return over([int(binary_splitting.complete_value(integers, n))], integer_power(common, n))


def _step_bits(x: list[Exact], n: int) -> float:
    return height(_scaled_to_integers(x)[0]) / len(x) + n.bit_length()


def _splitting_cost(job: Job, x: list[Exact], first: int, n: int) -> Cost:
    bits = _step_bits(x, n)
    seconds = binary_splitting.splitting_seconds(len(x), n, bits)
    return Cost(seconds, as_float(n) * bits * len(x) ** 2 / 2, REMEDY)


def _splitting_pays(job: Job, x: list[Exact], first: int, n: int) -> bool:
    """Compare with a rough time for the core, since even planning its job would take too long."""
    if n <= _costs.SPLITTING_INDEX or len(x) > _costs.SHORT_SERIES:
        return False
    return _splitting_cost(job, x, first, n).seconds < as_float(n) ** 2 * _step_bits(x, n) * 1e-10


_COMPLETE: Chooser[list[Exact]] = Chooser(
    "exact.complete",
    Algorithm(
        "binary_splitting",
        _by_binary_splitting,
        _splitting_cost,
        applies=lambda job, x, first, n: first == n,
        cutoff=_splitting_pays,
    ),
    MULTIMODULAR,
    beside_job(generating_functions.COMPLETE, lambda job, x, first, n: job.flint_cost(3, n, False)),
)
