"""Ball arithmetic: every entry comes with a rigorous bound on its error."""

from collections.abc import Callable
from decimal import Decimal
from typing import cast

from flint import acb, arb, fmpq, fmpz

from bellpoly import _costs
from bellpoly._backends.flint import calls
from bellpoly._backends.flint.arithmetic import Ball, FlintArithmetic, call_flint, to_fmpq
from bellpoly._inputs.scalars import LongComplex
from bellpoly._limits import as_float, require
from bellpoly._series.arithmetic import no_real_root
from bellpoly._types import Number, Rational


def to_real_ball(value: Number) -> arb:
    """Any real number; binary ones convert exactly."""
    if isinstance(value, arb):
        return value
    if isinstance(value, (int, float, fmpq, fmpz)):
        return arb(value)
    if hasattr(value, "_mpf_"):  # FLINT would read gmpy2's zero as NaN
        return arb(value) if value else arb(0)
    if isinstance(value, Decimal):
        return arb(str(value).lower())
    return arb(to_fmpq(value))


def to_ball(value: Number) -> Ball:
    if isinstance(value, acb):
        return value
    if isinstance(value, complex | LongComplex) or type(value).__name__ == "mpc":
        return acb(to_real_ball(value.real), to_real_ball(value.imag))
    return to_real_ball(value)


def ball_power(lead: Ball, exponent: Rational) -> Ball:
    """The real root of a real ball, and the principal root of a complex one."""
    if exponent.denominator == 1:
        return lead ** fmpz(exponent.numerator)
    if isinstance(lead, arb) and lead < 0:
        if exponent.denominator % 2 == 0:
            raise no_real_root(exponent.denominator)
        return (-lead) ** arb(to_fmpq(exponent)) * (-1) ** (exponent.numerator % 2)
    return lead ** arb(to_fmpq(exponent))


def require_precision(bits: int, count: int) -> None:
    """To be called before FLINT sees the precision: it aborts on one that it cannot hold."""
    size = as_float(bits)
    require(size * (count + 8), count * size * _costs.FLINT_BIT_SECONDS, "use a lower precision")


class BallArithmetic(FlintArithmetic[Ball]):
    """To be used while FLINT's precision is set to `precision`."""

    def __init__(self, precision: int, is_complex: bool) -> None:
        self.domain = ("complex" if is_complex else "real", precision)
        self.term_seconds = _costs.BALL_TERM_SECONDS * (4 if is_complex else 1)
        self._ball = acb if is_complex else arb

    def convert(self, values: list[Number]) -> list[Ball]:
        return [acb(to_ball(v)) if self._ball is acb else to_real_ball(v) for v in values]

    def constant(self, value: Rational) -> Ball:
        return self._ball(value if type(value) is int else to_fmpq(value))

    def from_balls(self, make: Callable[[], list[Ball]]) -> list[Ball]:
        return make()

    def entry_bits(self, terms: int, exponent: int, *factors: list[Ball]) -> float:
        return self.domain[1] * (8 if self._ball is acb else 2)

    def lead_power(self, x: list[Ball], exponent: Rational) -> list[Ball]:
        return [ball_power(x[0], exponent)]

    def power(self, x: list[Ball], k: int, terms: int, first: int = 0) -> list[Ball]:
        if self._ball is arb and k > 2 and first == terms - 1 >= _costs.FIXED_POINT_TERMS:
            from bellpoly._backends.multiprecision.fixed_point import (
                coefficient_of_power,
            )  # loads NumPy

            self.expect(k.bit_length(), terms)
            entry = coefficient_of_power(
                cast("list[arb]", x[:terms]), k, first, self.domain[1], self._whole_product
            )
            if entry is not None:
                return [entry]
        return super().power(x, k, terms, first)

    def _whole_product(self, a: list[int], b: list[int], terms: int, bits: int) -> list[int]:
        seconds = self._budget(terms, 2 * bits, 1)
        return call_flint(calls.product, seconds, ("rational", 0), a, b, terms)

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

    def compose(self, f: list[Ball], x: list[Ball], n: int, ordinary: bool) -> list[Ball]:
        return self.flint_compose(f, x, n, ordinary)

    def revert(self, x: list[Ball], n: int, ordinary: bool) -> list[Ball]:
        if x[0].contains(0):
            raise ValueError("the first derivative may be zero: its ball contains 0")
        return self.flint_revert(x, n, ordinary)
