"""Runs a formula on mpmath, gmpy2 and Decimal numbers, or on FLINT's own balls."""

import decimal
from collections.abc import Callable, Sequence
from math import ceil, log2
from typing import Any

import flint
from flint import arb

from bellpoly._backends.flint.arithmetic import Ball
from bellpoly._backends.flint.calls import settings
from bellpoly._backends.multiprecision.arithmetic import BallArithmetic, require_precision
from bellpoly._backends.multiprecision.escalation import certify
from bellpoly._errors import LimitError
from bellpoly._inputs.options import Options
from bellpoly._series import Formula
from bellpoly._series.formula import NumberType
from bellpoly._types import Number

_EXTRA_BITS = 12  # With these, rounding twice almost always gives the nearest value.
_ZERO = arb(0)  # Converting 0 for each comparison would take longer than the comparison.


def _enclosures(formula: Formula, inputs: Sequence[list[Number]], is_complex: bool) -> list[Ball]:
    with settings():
        precision = flint.ctx.prec + 2 * _EXTRA_BITS
        require_precision(precision, formula.count + sum(map(len, inputs)))
        with settings(precision):
            arithmetic = BallArithmetic(precision, is_complex)
            balls = formula.run(arithmetic, [arithmetic.convert(x) for x in inputs])
        return [+ball for ball in arithmetic.convert(balls)]


def _midpoint(ball: arb) -> tuple[int, int]:
    """Return the mantissa and the exponent. A part that may be zero is taken as zero."""
    mantissa, exponent = (0, 0) if ball.contains(_ZERO) else ball.mid().man_exp()
    return int(mantissa), int(exponent)


def _to_decimal(ball: Ball) -> decimal.Decimal:
    context = decimal.getcontext()
    text = ball.mid().str(context.prec + 3, radius=False, more=True)
    try:
        value = context.create_decimal(text).normalize()
    except decimal.Overflow:
        raise decimal.Overflow(
            "a result is too large for the exponents of the decimal context; ask for its logarithm"
        ) from None
    is_integer = value.is_finite() and value == value.to_integral_value()
    return value.quantize(1) if is_integer and value.adjusted() < context.prec else value


def _target(number_type: NumberType) -> tuple[int, Callable[[Ball], Number]]:
    """Return the caller's precision in bits, and a function that rounds a ball to their type."""
    if number_type.name == "decimal":
        return ceil(decimal.getcontext().prec * log2(10)), _to_decimal
    if number_type.name == "mpmath":
        context = number_type.sample.context
        bits, make_complex = context.prec, context.mpc

        def real(ball: Ball) -> Number:
            return context.mpf(_midpoint(ball.real))
    else:
        import gmpy2

        bits, make_complex = gmpy2.get_context().precision, gmpy2.mpc

        def real(ball: Ball) -> Number:
            mantissa, exponent = _midpoint(ball.real)
            return gmpy2.mpfr(f"{mantissa:#x}p{exponent}", 0, 16)

    if number_type.is_complex:
        return bits, lambda ball: make_complex(real(ball.real), real(ball.imag))
    return bits, real


def _is_finite(value: Any) -> bool:
    # mpmath marks NaN and the infinities with a negative count of bits.
    return bool(value._mpf_[3] >= 0 if hasattr(value, "_mpf_") else value * 0 == 0)


def check_finite(inputs: Sequence[list[Number]]) -> None:
    for x in inputs:
        for value in x:
            finite = value.is_finite() if hasattr(value, "is_finite") else _is_finite(value)
            if not finite:
                raise ValueError(
                    f"only floats may be NaN or infinite, not this {type(value).__name__}"
                )


def _rounded(
    formula: Formula, inputs: Sequence[list[Number]], number_type: NumberType, workers: int
) -> list[Number]:
    check_finite(inputs)
    bits, convert = _target(number_type)
    require_precision(bits, formula.count + sum(map(len, inputs)))
    balls = certify(
        formula,
        inputs,
        range(formula.count),
        is_complex=number_type.is_complex,
        bits=bits + _EXTRA_BITS,
        floor=None,
        workers=workers,
    )
    if len(balls) < formula.count:
        raise LimitError(
            "the terms cancel so far that this precision cannot be reached within the limits; "
            "raise them with bellpoly.limits()"
        )
    return [convert(balls[i]) for i in range(formula.count)]


def evaluate(
    formula: Formula, inputs: Sequence[list[Number]], number_type: NumberType, options: Options
) -> list[Number]:
    if number_type.name == "ball":
        return list(_enclosures(formula, inputs, number_type.is_complex))
    return _rounded(formula, inputs, number_type, options.workers)
