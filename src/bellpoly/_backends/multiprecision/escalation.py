"""Precision escalation: a formula runs on balls at rising precision, and exactly if need be.

No precision can prove a zero. So while a result may be zero, exact arithmetic is tried before each
attempt, provided that it would take little longer than that attempt.
"""

from collections.abc import Iterable, Sequence
from math import inf

from flint import arb

from bellpoly import _costs
from bellpoly._backends.flint.arithmetic import REMEDY, Ball
from bellpoly._backends.flint.calls import settings
from bellpoly._backends.multiprecision import algorithms  # noqa: F401  (This registers them.)
from bellpoly._backends.multiprecision.arithmetic import BallArithmetic
from bellpoly._backends.multiprecision.exact_zeros import ExactInputs
from bellpoly._choice import UnsupportedError
from bellpoly._errors import LimitError
from bellpoly._limits import require
from bellpoly._series import Formula
from bellpoly._types import Number

_GUARD_BITS = 12
# After these, exact arithmetic runs at any cost, unless there is a floor.
_ATTEMPTS_BEFORE_EXACT = 4


def _exact_allowance(formula: Formula, inputs: Sequence[list[Number]], precision: int) -> float:
    """Return the seconds that exact arithmetic may take in place of balls at this precision."""
    terms = max(formula.count, *map(len, inputs), _costs.FEWEST_BALL_TERMS)
    term_seconds = _costs.BALL_TERM_SECONDS + 2 * precision * _costs.FLINT_BIT_SECONDS
    return _costs.EXACT_ZERO_PRODUCTS * terms * term_seconds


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
    expects_zeros: bool = False,
) -> dict[int, Ball]:
    """Return balls for the wanted results, each right to `bits` bits or narrower than 2^floor.

    A result is missing if the limits stopped the attempts after the first.
    """
    pending, found = list(wanted), dict[int, Ball]()
    precision = max(
        bits + _GUARD_BITS + max(map(len, inputs), default=0).bit_length(), least_precision
    )
    attempt, exact = 0, ExactInputs(inputs, is_complex, workers)
    while pending:
        shortened = formula.up_to(pending[-1])
        with settings(precision):
            is_last_resort = attempt == _ATTEMPTS_BEFORE_EXACT and floor is None
            if expects_zeros or is_last_resort:
                seconds = inf if is_last_resort else _exact_allowance(shortened, inputs, precision)
                if (results := exact.run(shortened, seconds)) is not None:
                    return found | {i: results[i] for i in pending}
            arithmetic = BallArithmetic(precision, is_complex, workers)
            try:
                balls = shortened.run(arithmetic, [arithmetic.convert(x) for x in inputs])
                require(precision * shortened.count, (precision / 1e6) ** 2, REMEDY)
            except (LimitError, UnsupportedError):
                if attempt == 0:
                    raise
                break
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
        expects_zeros = any(balls[i].contains(0) for i in pending)
        precision += missing
        attempt += 1
    return found
