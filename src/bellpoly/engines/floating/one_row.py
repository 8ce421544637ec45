"""One row: wide doubles first, then higher precision for the entries still in doubt."""

from collections.abc import Sequence
from math import ceil, log2
from typing import Any

import numpy as np

from bellpoly._errors import LimitError, warn_accuracy
from bellpoly.engines.flint.calls import settings
from bellpoly.engines.floating.arithmetic import WideArithmetic, wide_of
from bellpoly.engines.floating.wide import UNIT, Array, Scaled, Wide, scaled_ball, shifted
from bellpoly.engines.formula import Formula, Options
from bellpoly.engines.multiprecision.balls import to_ball
from bellpoly.engines.multiprecision.rising_precision import certify
from bellpoly.engines.series.arithmetic import UnsupportedError

_UNDERFLOW = -1080  # an error below 2^-1080 cannot show in a double


def tolerance_of(options: Options) -> float:
    """What is left of rtol after the final rounding, kept where first-order bounds hold."""
    return min(max(options.rtol - 1.5 * UNIT, UNIT / 64), 1e-6)


def solve(formula: Formula, inputs: Sequence[Any], is_complex: bool, options: Options) -> Scaled:
    """Each input is an array of finite doubles, or a list of finite numbers of any kind."""
    tolerance = tolerance_of(options)
    floor = None if options.log else _UNDERFLOW
    mantissas = np.full(formula.count, np.nan, complex if is_complex else float)
    try:
        wide = formula.run(
            WideArithmetic(tolerance, options.workers), _widen(formula, inputs, is_complex)
        )
        mantissas[:], exponents = wide.scaled()
        doubtful = wide.doubtful(tolerance, floor).tolist()
    except UnsupportedError:
        wide, exponents, doubtful = None, np.zeros(formula.count), list(range(formula.count))
    if not doubtful:
        return Scaled(mantissas, exponents)

    def climb(values: Sequence[list[Any]]) -> dict[int, Any]:
        bits = ceil(-log2(tolerance)) + 3
        return certify(
            formula,
            values,
            doubtful,
            is_complex=is_complex,
            bits=bits,
            floor=floor,
            workers=options.workers,
        )

    listed = [x if type(x) is list else x.tolist() for x in inputs]
    try:
        balls = climb(listed)
    except LimitError:
        if wide is None or wide.error == np.inf:
            raise
        balls = {}
    exponents = exponents.copy()
    for i, ball in balls.items():
        mantissa, exponents[i] = scaled_ball(ball)
        mantissas[i] = mantissa if is_complex else mantissa.real
    if missed := len(doubtful) - len(balls):
        warn_accuracy(
            f"{missed} of {formula.count} results may miss rtol={options.rtol:g}: more precision "
            "would pass the limits; raise rtol, or the limits with bellpoly.limits()"
        )
    elif formula.takes_root and any(isinstance(v, float | complex) for x in listed for v in x):
        result = Scaled(mantissas, exponents)
        for seed in range(2):
            if _moves_too_far(result, climb(_nudged(listed, seed)), options.rtol, floor):
                warn_accuracy(
                    "this root is badly conditioned: it is right for the input as given, but "
                    "a change in the input's last bit moves it by more than "
                    f"rtol={options.rtol:g}; "
                    "use exact or higher-precision input"
                )
                break
    return Scaled(mantissas, exponents)


def _widen(formula: Formula, inputs: Sequence[Any], is_complex: bool) -> list[Wide]:
    widened = [wide_of(x) for x in inputs]
    if formula.takes_root:
        for wide in widened:
            # With the last bit in doubt, a bound that passes also shows the root well conditioned.
            wide.error += UNIT
            if is_complex:  # a negative leading term then has a complex root
                wide.data = wide.rows(4)
    return widened


def _nudged(inputs: Sequence[list[Any]], seed: int) -> list[list[Any]]:
    """The inputs, each moved by up to half of its last bit."""
    random = np.random.default_rng(seed)
    with settings(128):
        return [
            [(to_ball(v) * (to_ball(UNIT * random.uniform(-1, 1)) + 1)).mid() for v in x]
            for x in inputs
        ]


def _moves_too_far(result: Scaled, nudged: dict[int, Any], rtol: float, floor: int | None) -> bool:
    index = np.array(list(nudged), int)
    scaled = [scaled_ball(ball) for ball in nudged.values()]
    # A result that is exactly zero is judged against the nearest one before it that is not.
    positions = np.where(result.mantissas != 0, np.arange(len(result.mantissas)), 0)
    reference = np.maximum.accumulate(positions)[index]
    exponents = result.exponents[reference]
    moved: Array = shifted(
        np.array([m for m, _ in scaled], complex), np.array([e for _, e in scaled]) - exponents
    )
    too_far = np.abs(moved - result.mantissas[index]) > 2 * rtol * np.abs(
        result.mantissas[reference]
    )
    return bool(np.any(too_far if floor is None else too_far & (exponents > floor + 60)))
