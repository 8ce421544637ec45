"""Precision escalation: a formula runs on balls at rising precision, and exactly if need be."""

from collections.abc import Callable, Iterable, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any

from flint import acb, arb, fmpq

from bellpoly._backends.exact.arithmetic import ExactArithmetic
from bellpoly._backends.flint.arithmetic import REMEDY, Ball, Exact, to_fmpq
from bellpoly._backends.flint.calls import settings
from bellpoly._backends.flint.conversions import midpoint, to_real_ball
from bellpoly._backends.generic.arithmetic import RingArithmetic
from bellpoly._backends.generic.complex_pairs import Pair, parts
from bellpoly._backends.multiprecision import algorithms  # noqa: F401  (This registers them.)
from bellpoly._backends.multiprecision.arithmetic import BallArithmetic, ball_function, ball_power
from bellpoly._choice import UnsupportedError
from bellpoly._errors import LimitError
from bellpoly._limits import require
from bellpoly._series import Formula
from bellpoly._series.arithmetic import IrrationalError, SeriesFunction
from bellpoly._types import Number, Rational

_GUARD_BITS = 12
_ATTEMPTS_BEFORE_EXACT = 4


def _to_rational(value: Any) -> fmpq:
    if isinstance(value, Decimal):
        require(abs(value.adjusted()), 0, REMEDY)
        value = Fraction(value)
    if hasattr(value, "denominator"):
        return to_fmpq(value)
    return midpoint(to_real_ball(value))


class _Rationals(ExactArithmetic):
    """This rounds an irrational leading power, which scales all results and so keeps zeros."""

    def lead_power(self, x: list[Exact], exponent: Rational) -> list[Exact]:
        try:
            return super().lead_power(x, exponent)
        except IrrationalError:
            return [_to_rational(ball_power(arb(x[0]), exponent))]

    def lead_function(self, function: SeriesFunction, x: list[Exact]) -> list[Exact]:
        return [_to_rational(ball_function(function, arb(x[0])))]


class _GaussianRationals(RingArithmetic):
    """This does the same for complex numbers."""

    def constant(self, value: Rational) -> Pair:
        return Pair(to_fmpq(value), fmpq(0))

    def lead_power(self, x: list[Pair], exponent: Rational) -> list[Number]:
        if exponent.denominator == 1:
            return super().lead_power(x, exponent)
        power = ball_power(acb(*parts(x[0])), exponent)
        return [Pair(_to_rational(power.real), _to_rational(power.imag))]

    def lead_function(self, function: SeriesFunction, x: list[Pair]) -> list[Number]:
        value = ball_function(function, acb(*parts(x[0])))
        return [Pair(_to_rational(value.real), _to_rational(value.imag))]

    def with_entries(self, x: list[Any], function: Callable[[list[Any]], list[Any]]) -> list[Any]:
        raise UnsupportedError


def _exactly(
    formula: Formula, inputs: Sequence[list[Number]], is_complex: bool, workers: int
) -> list[Ball]:
    if not is_complex:
        rationals: list[list[Exact]] = [[_to_rational(value) for value in x] for x in inputs]
        return [arb(value) for value in formula.run(_Rationals(workers), rationals)]
    pairs = [
        [Pair(_to_rational(getattr(v, "real", v)), _to_rational(getattr(v, "imag", 0))) for v in x]
        for x in inputs
    ]
    return [acb(*parts(value)) for value in formula.run(_GaussianRationals(), pairs)]


def certify(
    formula: Formula,
    inputs: Sequence[list[Number]],
    wanted: Iterable[int],
    *,
    is_complex: bool,
    bits: int,
    floor: int | None,
    workers: int,
    least_precision: int = 64,
) -> dict[int, Ball]:
    """Return balls for the wanted results, each right to `bits` bits or narrower than 2^floor.

    A result is missing if the limits stopped the attempts after the first.
    """
    pending, found = list(wanted), {}
    precision = max(
        bits + _GUARD_BITS + max(map(len, inputs), default=0).bit_length(), least_precision
    )
    attempt = 0
    while pending:
        shortened = formula.up_to(pending[-1])
        with settings(precision):
            arithmetic = BallArithmetic(precision, is_complex, workers)
            try:
                # No precision can prove a zero; exact arithmetic can, where there is no floor.
                if attempt == _ATTEMPTS_BEFORE_EXACT and floor is None:
                    balls = _exactly(shortened, inputs, is_complex, workers)
                else:
                    balls = shortened.run(arithmetic, [arithmetic.convert(x) for x in inputs])
                    require(precision * shortened.count, (precision / 1e6) ** 2, REMEDY)
            except (LimitError, UnsupportedError):
                if attempt == 0:
                    raise
                if attempt != _ATTEMPTS_BEFORE_EXACT or floor is not None:
                    break
                attempt += 1
                continue
            missing = 0
            for i in pending:
                ball = balls[i]
                if (accuracy := ball.rel_accuracy_bits()) >= bits:
                    found[i] = ball
                elif floor is not None and ball.rad() < arb((1, floor)):
                    found[i] = ball * 0 if ball.contains(0) else ball
                else:
                    missing = max(
                        missing, bits - accuracy + _GUARD_BITS if accuracy > 0 else 2 * precision
                    )
        pending = [i for i in pending if i not in found]
        precision += missing
        attempt += 1
    return found
