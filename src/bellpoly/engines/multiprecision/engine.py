"""The engines for mpmath, gmpy2 and Decimal numbers, and for FLINT's own balls."""

import decimal
from collections.abc import Callable, Sequence
from math import ceil, log2
from typing import Any

import flint

from bellpoly._errors import LimitError
from bellpoly.engines.dispatch.kinds import Kind
from bellpoly.engines.flint.calls import settings
from bellpoly.engines.formula import Formula
from bellpoly.engines.multiprecision.balls import BallArithmetic
from bellpoly.engines.multiprecision.rising_precision import certify

_EXTRA_BITS = 12  # so that rounding twice almost always gives the nearest value


def enclosures(formula: Formula, inputs: Sequence[list[Any]], is_complex: bool) -> list[Any]:
    with settings():
        precision = flint.ctx.prec + 2 * _EXTRA_BITS
        with settings(precision):
            arithmetic = BallArithmetic(precision, is_complex)
            balls = formula.run(arithmetic, [arithmetic.convert(x) for x in inputs])
        return [+ball for ball in arithmetic.convert(balls)]


def _midpoint(ball: Any) -> tuple[int, int]:
    """Mantissa and exponent; a part of a complex result that may be zero is taken as zero."""
    mantissa, exponent = (0, 0) if ball.contains(0) else ball.mid().man_exp()
    return int(mantissa), int(exponent)


def _to_decimal(ball: Any) -> decimal.Decimal:
    context = decimal.getcontext()
    text = ball.mid().str(context.prec + 3, radius=False, more=True)
    value = context.create_decimal(text).normalize()
    whole = value.is_finite() and value == value.to_integral_value()
    return value.quantize(1) if whole and value.adjusted() < context.prec else value


def _target(kind: Kind) -> tuple[int, Callable[[Any], Any]]:
    """The caller's precision in bits, and the rounding of a ball to the caller's type."""
    if kind.family == "decimal":
        return ceil(decimal.getcontext().prec * log2(10)), _to_decimal
    if kind.family == "mpmath":
        context = kind.sample.context
        bits, make_complex = context.prec, context.mpc

        def real(ball: Any) -> Any:
            return context.mpf(_midpoint(ball))
    else:
        import gmpy2

        bits, make_complex = gmpy2.get_context().precision, gmpy2.mpc

        def real(ball: Any) -> Any:
            mantissa, exponent = _midpoint(ball)
            return gmpy2.mpfr(f"{mantissa:#x}p{exponent}", 0, 16)

    if kind.is_complex:
        return bits, lambda ball: make_complex(real(ball.real), real(ball.imag))
    return bits, real


def _is_finite(value: Any) -> bool:
    # mpmath marks NaN and the infinities with a negative count of bits.
    return bool(value._mpf_[3] >= 0 if hasattr(value, "_mpf_") else value * 0 == 0)


def check_finite(inputs: Sequence[list[Any]]) -> None:
    for x in inputs:
        for value in x:
            finite = value.is_finite() if hasattr(value, "is_finite") else _is_finite(value)
            if not finite:
                raise ValueError(
                    f"only floats may be NaN or infinite, not this {type(value).__name__}"
                )


def rounded(formula: Formula, inputs: Sequence[list[Any]], kind: Kind, workers: int) -> list[Any]:
    check_finite(inputs)
    bits, convert = _target(kind)
    balls = certify(
        formula,
        inputs,
        range(formula.count),
        is_complex=kind.is_complex,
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
