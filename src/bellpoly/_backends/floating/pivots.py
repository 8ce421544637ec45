"""The inverse of a multivariate task's pivot, to more digits than the core's precisions need.

The *pivot* is what the task's recurrence divides by: the constant term of a series, or the Jacobian
of a map. Its inverse is passed to the core as a sum of doubles, its digits in base 2^53.
"""

from math import isqrt

import numpy as np
from flint import acb, arb

from bellpoly._backends.flint.arithmetic import Ball, to_fmpq
from bellpoly._backends.flint.calls import settings
from bellpoly._backends.flint.conversions import midpoint
from bellpoly._backends.floating.extended import COMPLEX, Extended, compounded
from bellpoly._choice import UnsupportedError
from bellpoly._series.multivariate.matrices import rational_inverse
from bellpoly._series.multivariate.tasks import Task

PRECISION = 512
EXACT = 2.0**-300  # An input with less error than this counts as exact.
_DIGITS = 7  # A constant is the sum of this many doubles.


def _inverse(pivot: Extended) -> list[Ball]:
    """Invert a matrix exactly but for the last rounding, so that the inverse keeps its zeros."""
    if pivot.error > EXACT or pivot.exponent_range() > 1e4:
        raise UnsupportedError
    side, balls = isqrt(len(pivot)), [pivot[i : i + 1].ball(0) for i in range(len(pivot))]
    if pivot.channels != COMPLEX:
        return list(map(arb, rational_inverse([midpoint(ball.real) for ball in balls])))
    real, imag = (
        np.array([midpoint(getattr(ball, part)) for ball in balls]).reshape(side, side)
        for part in ("real", "imag")
    )
    blocks = np.array(rational_inverse(np.block([[real, -imag], [imag, real]]).ravel().tolist()))
    left = blocks.reshape(2, side, 2, side)[:, :, 0].reshape(2, -1)
    return [acb(re, im) for re, im in left.T.tolist()]


def _digits(x: arb) -> list[int]:
    """Return an exponent e, and the leading signed digits of x / 2^e in base 2^53."""
    mantissa, exponent = map(int, x.mid().man_exp())
    bits, sign = mantissa.bit_length(), -1 if mantissa < 0 else 1
    scaled = abs(mantissa) << 53 * _DIGITS >> bits
    digits = [sign * (scaled >> 53 * place & 2**53 - 1) for place in range(_DIGITS - 1, -1, -1)]
    return [exponent + bits if mantissa else -(2**62), *digits]


def _as_digits(balls: list[Ball]) -> Extended:
    """Return the first digit of each midpoint, then the second of each, and so on."""
    parts = [[ball.real for ball in balls]]
    if any(isinstance(ball, acb) and not ball.imag.is_zero() for ball in balls):
        parts.append([ball.imag for ball in balls])
    table = np.array([list(map(_digits, part)) for part in parts], float).swapaxes(1, 2)
    top = table[:, :1].max(axis=0)
    digits = table[:, 1:] * np.exp2(np.maximum(table[:, :1] - top, -400))
    extended = Extended.of((digits[0] + 1j * digits[1] if len(parts) > 1 else digits[0]).ravel())
    extended.data[0, 0] += (top - 53 * np.arange(1, _DIGITS + 1)[:, None]).ravel()
    return extended


def constants_for(task: Task, pivot: Extended) -> Extended:
    """Return the constants that replace the pivot, each as a sum of its digits."""
    with settings(PRECISION):
        if task.is_power:
            balls = [1 / pivot.ball(0), arb(to_fmpq(task.exponent))]
        else:
            balls = _inverse(pivot)
    inherited = 1.1 * pivot.error / pivot.least_share(None) if task.is_power else 0
    return _as_digits(balls).with_error(compounded(2.0 ** (-50 * _DIGITS), inherited))
