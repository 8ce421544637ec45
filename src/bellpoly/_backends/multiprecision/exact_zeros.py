"""Runs a formula on the exact values of rounded numbers, since no precision can prove a zero."""

from collections.abc import Callable, Sequence
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from itertools import zip_longest
from typing import Any

import flint
from flint import acb, arb, fmpq

from bellpoly import _costs
from bellpoly import _series as series
from bellpoly._backends.exact.arithmetic import (
    ExactArithmetic,
    height,
    without_trailing_zeros,
)
from bellpoly._backends.flint.arithmetic import REMEDY, Ball, Exact, to_fmpq
from bellpoly._backends.flint.calls import settings
from bellpoly._backends.flint.conversions import midpoint, to_real_ball
from bellpoly._backends.generic.arithmetic import RingArithmetic
from bellpoly._backends.generic.complex_pairs import Pair, parts
from bellpoly._backends.multiprecision.arithmetic import (
    ball_function,
    ball_power,
    require_precision,
)
from bellpoly._choice import Algorithm, Chooser, UnsupportedError, always
from bellpoly._errors import LimitError
from bellpoly._limits import current_limits, limits, require
from bellpoly._series import Formula
from bellpoly._series.arithmetic import IrrationalError, SeriesFunction
from bellpoly._series.operations import implementation, register
from bellpoly._types import Number, Rational


def _to_rational(value: Any) -> fmpq:
    if type(value) is float:
        return fmpq(*value.as_integer_ratio())
    if isinstance(value, Decimal):
        require(abs(value.adjusted()), 0, REMEDY)
        value = Fraction(value)
    if hasattr(value, "denominator"):
        return to_fmpq(value)
    return midpoint(to_real_ball(value))


def _accurate(make: Callable[[], Ball]) -> Ball:
    """Return the ball at a working precision that makes it accurate to FLINT's current one."""
    bits = precision = flint.ctx.prec
    while True:
        require_precision(precision := 2 * precision, 1)
        with settings(precision):
            if (ball := make()).rel_accuracy_bits() >= bits:
                return ball


def _rounded_real(make: Callable[[], Ball]) -> list[Exact]:
    return [_to_rational(_accurate(make))]


def _rounded_pair(make: Callable[[], Ball]) -> list[Number]:
    ball = _accurate(make)
    return [Pair(_to_rational(ball.real), _to_rational(ball.imag))]


class _Rationals(ExactArithmetic):
    """This rounds an irrational leading power, which scales all results and so keeps zeros."""

    def lead_power(self, x: list[Exact], exponent: Rational) -> list[Exact]:
        try:
            return super().lead_power(x, exponent)
        except IrrationalError:
            return _rounded_real(lambda: ball_power(arb(x[0]), exponent))

    def lead_function(self, function: SeriesFunction, x: list[Exact]) -> list[Exact]:
        return _rounded_real(lambda: ball_function(function, arb(x[0])))


class _GaussianRationals(RingArithmetic):
    """This does the same for complex numbers."""

    def constant(self, value: Rational) -> Pair:
        return Pair(to_fmpq(value), fmpq(0))

    def lead_power(self, x: list[Pair], exponent: Rational) -> list[Number]:
        if exponent.denominator == 1:
            return super().lead_power(x, exponent)
        return _rounded_pair(lambda: ball_power(acb(*parts(x[0])), exponent))

    def lead_function(self, function: SeriesFunction, x: list[Pair]) -> list[Number]:
        return _rounded_pair(lambda: ball_function(function, acb(*parts(x[0]))))

    def with_entries(self, x: list[Any], function: Callable[[list[Any]], list[Any]]) -> list[Any]:
        raise UnsupportedError


def _any_power(ops: _Rationals, x: list[Exact], exponent: Rational, terms: int) -> list[Exact]:
    power: list[Exact] = implementation(ExactArithmetic, "rational_power")(ops, x, exponent, terms)
    return power


def _solves(ops: _Rationals, x: list[Exact], p: Rational, g: list[Exact], terms: int) -> bool:
    """Check that (x g)' = (1 + p) x' g, which only the multiples of x^p satisfy."""
    left = series.product(ops, x, g, terms)
    if p == -1:
        return not any(left[1:])
    weighted = series.product(ops, [i * v for i, v in enumerate(x)], g, terms)
    factor = ops.constant(p + 1)
    return all(
        i * a == factor * b for i, (a, b) in enumerate(zip_longest(left, weighted, fillvalue=0))
    )


def _terminating_power(
    ops: _Rationals, x: list[Exact], exponent: Rational, terms: int
) -> list[Exact] | None:
    """Look for a power that is a polynomial, in ever longer beginnings, until its entries grow."""
    size = _costs.FIRST_POLYNOMIAL_TERMS
    while 2 * size <= terms:
        start = without_trailing_zeros(_any_power(ops, x[:size], exponent, size))
        if 4 * len(start) <= 3 * size and _solves(ops, x[:terms], exponent, start, terms):
            return start
        if height(start) > height(start[:1]) + 4 * height(x[:size]) + 64:
            break
        size *= 2
    return None


register(
    _Rationals,
    rational_power=Chooser(
        "exact_zeros.rational_power",
        Algorithm("terminating", _terminating_power, cutoff=always),
        Algorithm("exact", _any_power),
    ),
)


class ExactInputs:
    """The inputs of one row, which are converted to rationals when they are first needed."""

    def __init__(self, inputs: Sequence[list[Number]], is_complex: bool, workers: int) -> None:
        self.inputs, self.is_complex, self.workers = inputs, is_complex, workers

    @cached_property
    def _rationals(self) -> list[list[Exact]]:
        return [[_to_rational(value) for value in x] for x in self.inputs]

    @cached_property
    def _pairs(self) -> list[list[Pair]]:
        return [
            [
                Pair(_to_rational(getattr(v, "real", v)), _to_rational(getattr(v, "imag", 0)))
                for v in x
            ]
            for x in self.inputs
        ]

    def run(self, formula: Formula, seconds: float) -> list[Ball] | None:
        """Return the results at FLINT's precision, or None if a step would take more seconds."""
        # The estimates for complex numbers leave out that the rationals grow with each term.
        growth = 1 + formula.count / 16 if self.is_complex else 1
        memory, allowed = current_limits()
        memory = min(memory, seconds * _costs.EXACT_BYTES_PER_SECOND)
        try:
            with limits(memory=memory, seconds=min(seconds / growth, allowed)):
                if self.is_complex:
                    return [acb(*parts(v)) for v in formula.run(_GaussianRationals(), self._pairs)]
                values = formula.run(_Rationals(self.workers), self._rationals)
        except (LimitError, UnsupportedError):
            return None
        zero = arb(0)
        return [arb(value) if value else zero for value in values]
