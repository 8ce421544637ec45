"""Ball arithmetic: every entry comes with a rigorous bound on its error."""

from collections.abc import Callable
from decimal import Decimal
from typing import Any

from flint import acb, arb, fmpq, fmpz

from bellpoly.engines import cutoffs
from bellpoly.engines.flint import calls
from bellpoly.engines.flint.arithmetic import FlintArithmetic, call_flint, to_fmpq
from bellpoly.engines.series.arithmetic import Rational, Series, no_real_root


def to_ball(value: Any) -> Any:
    """Any real or complex number as an arb or acb; binary numbers convert exactly."""
    if isinstance(value, (arb, acb)):
        return value
    if isinstance(value, (int, float, fmpq, fmpz)):
        return arb(value)
    if hasattr(value, "_mpf_"):  # FLINT would read gmpy2's zero as NaN
        return arb(value) if value else arb(0)
    if isinstance(value, Decimal):
        return arb(str(value).lower())
    if hasattr(value, "denominator"):
        return arb(to_fmpq(value))
    return acb(to_ball(value.real), to_ball(value.imag))


def ball_power(lead: Any, exponent: Rational) -> Any:
    """The real root of a real ball, and the principal root of a complex one."""
    if exponent.denominator == 1:
        return lead ** fmpz(exponent.numerator)
    if isinstance(lead, arb) and lead < 0:
        if exponent.denominator % 2 == 0:
            raise no_real_root(exponent.denominator)
        return (-lead) ** arb(to_fmpq(exponent)) * (-1) ** (exponent.numerator % 2)
    return lead ** arb(to_fmpq(exponent))


class BallArithmetic(FlintArithmetic):
    """To be used while FLINT's precision is set to `precision`."""

    def __init__(self, precision: int, is_complex: bool) -> None:
        self.domain = ("complex" if is_complex else "real", precision)
        self.term_seconds = cutoffs.BALL_TERM_SECONDS * (4 if is_complex else 1)
        self._ball = acb if is_complex else arb

    def convert(self, values: list[Any]) -> Series:
        return [self._ball(to_ball(value)) for value in values]

    def constant(self, value: Rational) -> Any:
        return self._ball(value if type(value) is int else to_fmpq(value))

    def from_balls(self, make: Callable[[], list[Any]]) -> Series:
        return make()

    def entry_bits(self, terms: int, exponent: int, *factors: Series) -> float:
        return self.domain[1] * (8 if self._ball is acb else 2)

    def lead_power(self, x: Series, exponent: Rational) -> Series:
        return [ball_power(x[0], exponent)]

    def power(self, x: Series, k: int, terms: int, first: int = 0) -> Series:
        if self._ball is arb and k > 2 and first == terms - 1 >= cutoffs.FIXED_POINT_TERMS:
            from bellpoly.engines.multiprecision.fixed_point import (
                coefficient_of_power,
            )  # loads NumPy

            self.expect(k.bit_length(), terms)
            entry = coefficient_of_power(x[:terms], k, first, self.domain[1], self._whole_product)
            if entry is not None:
                return [entry]
        return super().power(x, k, terms, first)

    def _whole_product(self, a: list[int], b: list[int], terms: int, bits: int) -> Series:
        seconds = self._budget(terms, 2 * bits, 1)
        return call_flint(calls.product, seconds, ("rational", 0), a, b, terms)

    def factorials(self, start: int, count: int, over: int = 0) -> Series:
        values = [arb(over + 1).rising(start - over)]
        for factor in range(start + 1, start + count):
            values.append(values[-1] * factor)
        return values[:count]

    def inverse_factorials(self, start: int, count: int) -> Series:
        values = [1 / arb(start).fac()]
        for factor in range(start + 1, start + count):
            values.append(values[-1] / factor)
        return values[:count]

    def compose(self, f: Series, x: Series, n: int, ordinary: bool) -> Series:
        return self.flint_compose(f, x, n, ordinary)

    def revert(self, x: Series, n: int, ordinary: bool) -> Series:
        if x[0].contains(0):
            raise ValueError("the first derivative may be zero: its ball contains 0")
        return self.flint_revert(x, n, ordinary)
