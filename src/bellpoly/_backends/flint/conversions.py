"""Conversions from the caller's real and complex numbers to FLINT's balls."""

from decimal import Decimal
from typing import Any

from flint import acb, arb, fmpq, fmpz

from bellpoly._backends.flint.arithmetic import Ball, to_fmpq
from bellpoly._inputs.scalars import LongComplex
from bellpoly._limits import as_float, require


def to_real_ball(value: Any) -> arb:
    """Convert any real number. Binary ones convert exactly."""
    if isinstance(value, arb):
        return value
    if isinstance(value, (int, float, fmpq, fmpz)):
        return arb(value)
    if hasattr(value, "_mpf_"):  # FLINT would read gmpy2's zero as NaN.
        return arb(value) if value else arb(0)
    if isinstance(value, Decimal):
        return arb(str(value).lower())
    return arb(to_fmpq(value))


def to_ball(value: Any) -> Ball:
    if isinstance(value, acb):
        return value
    if isinstance(value, complex | LongComplex) or type(value).__name__ == "mpc":
        return acb(to_real_ball(value.real), to_real_ball(value.imag))
    return to_real_ball(value)


def midpoint(ball: arb) -> fmpq:
    """Return the midpoint of a ball exactly."""
    mantissa, exponent = ball.mid().man_exp()
    require(as_float(abs(int(exponent))), 0, "use numbers with smaller exponents")
    return fmpq(mantissa) * fmpq(2) ** int(exponent)
