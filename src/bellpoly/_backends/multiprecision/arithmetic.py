"""The primitives for balls, each of which carries a rigorous bound on its error."""

from collections.abc import Callable, Iterable

import flint
from flint import acb, arb

from bellpoly import _costs
from bellpoly._backends.flint import calls
from bellpoly._backends.flint.arithmetic import Ball, FlintArithmetic, call_flint, to_fmpq
from bellpoly._backends.flint.conversions import to_ball, to_real_ball
from bellpoly._limits import as_float, require
from bellpoly._series.arithmetic import SeriesFunction, no_real_logarithm, no_real_root
from bellpoly._types import Number, Rational

_EXP_PRODUCTS = 400  # An exponential or a logarithm of a ball costs at most this many products.


def ball_power(lead: Ball, exponent: Rational) -> Ball:
    """Return a power, with the real root of a real ball and the principal root of a complex one."""
    top, bottom = exponent.numerator, exponent.denominator
    if bottom > 1 and isinstance(lead, arb) and lead < 0:
        if bottom % 2 == 0:
            raise no_real_root(bottom)
        return ball_power(-lead, exponent) * (-1) ** (top % 2)
    # Even one power is slow at millions of digits.
    products = top.bit_length() + (
        0 if bottom == 1 else min(4 * bottom.bit_length(), _EXP_PRODUCTS)
    )
    seconds = products * (precision := flint.ctx.prec) * _costs.FLINT_BIT_SECONDS
    require(0, seconds, "use a lower precision")
    return call_flint(calls.ball_powers, seconds, ("real", precision), [lead], top, bottom)[0]


def ball_function(function: SeriesFunction, ball: Ball) -> Ball:
    """Return exp or log of a ball. A complex one gets its principal logarithm."""
    if function == "log" and isinstance(ball, arb) and ball < 0:
        raise no_real_logarithm()
    seconds = _EXP_PRODUCTS * (precision := flint.ctx.prec) * _costs.FLINT_BIT_SECONDS
    require(0, seconds, "use a lower precision")
    return call_flint(calls.ball_function, seconds, ("real", precision), function, ball)


def require_precision(bits: int, count: int) -> None:
    """Check a precision before FLINT sees it, since FLINT aborts on one that it cannot hold."""
    size = as_float(bits)
    require(size * (count + 8), count * size * _costs.FLINT_BIT_SECONDS, "use a lower precision")


class BallArithmetic(FlintArithmetic[Ball]):
    """FLINT's own precision must be set to `precision` while this is in use."""

    def __init__(self, precision: int, is_complex: bool, workers: int = 1) -> None:
        self.precision, self.is_complex, self.workers = precision, is_complex, workers
        self.domain = ("complex" if is_complex else "real", precision)
        self.term_seconds = _costs.BALL_TERM_SECONDS * (4 if is_complex else 1)
        self._ball = acb if is_complex else arb

    def convert(self, values: Iterable[Number]) -> list[Ball]:
        return [acb(to_ball(v)) if self.is_complex else to_real_ball(v) for v in values]

    def constant(self, value: Rational) -> Ball:
        return self._ball(value if type(value) is int else to_fmpq(value))

    def from_balls(self, make: Callable[[], list[Ball]]) -> list[Ball]:
        return make()

    def lead_function(self, function: SeriesFunction, x: list[Ball]) -> list[Ball]:
        return [ball_function(function, x[0])]

    def multiply(self, a: list[Ball], b: list[Ball]) -> list[Ball]:
        if self.precision < _costs.LONG_BALL_BITS:
            return super().multiply(a, b)
        seconds = min(len(a), len(b)) * self.entry_bits(1, 1) * _costs.FLINT_BIT_SECONDS
        return call_flint(calls.entrywise_product, seconds, self.domain, a, b)

    def coefficient(self, a: list[Ball], b: list[Ball], n: int) -> list[Ball]:
        if self.precision < _costs.LONG_BALL_BITS:
            return super().coefficient(a, b, n)
        low, high = max(0, n - len(b) + 1), min(n, len(a) - 1)
        return [self.total(self.multiply(a[low : high + 1], b[n - high : n - low + 1][::-1]))]

    def entry_bits(self, terms: int, exponent: int, *factors: list[Ball]) -> float:
        return self.precision * (8 if self.is_complex else 2)

    def lead_power(self, x: list[Ball], exponent: Rational) -> list[Ball]:
        return [ball_power(x[0], exponent)]

    def factorials(self, start: int, count: int, over: int = 0) -> list[Ball]:
        values: list[Ball] = [arb(over + 1).rising(start - over)]
        for factor in range(start + 1, start + count):
            values.append(values[-1] * factor)
        return values[:count]

    def inverse_factorials(self, start: int, count: int) -> list[Ball]:
        values: list[Ball] = [1 / arb(start).fac()]
        for factor in range(start + 1, start + count):
            values.append(values[-1] / factor)
        return values[:count]
