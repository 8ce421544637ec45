"""Rows with a NaN or an infinity, which must reach only the entries that depend on them.

Such a value is replaced by an enormous finite one. The entries whose exponents then jump are
the ones that depend on it.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from bellpoly._backends.flint.calls import settings
from bellpoly._backends.flint.conversions import to_ball
from bellpoly._backends.floating.arithmetic import BALL_PRECISION, ExtendedArithmetic, to_extended
from bellpoly._backends.floating.escalation import solve
from bellpoly._backends.floating.extended import Extended, Scaled
from bellpoly._backends.floating.level import Level
from bellpoly._inputs.options import Options
from bellpoly._series import Formula
from bellpoly._types import Array

_ENORMOUS = 2.0**30
_JUMP = 2.0**8


class _MarkingArithmetic(ExtendedArithmetic):
    def with_entries(self, x: Extended, function: Callable[[list[Any]], list[Any]]) -> Extended:
        """Run a function that never subtracts on balls, once for values and once for majorants."""
        with settings(BALL_PRECISION):
            values, majorants = (
                list(map(to_ball, function([part[i : i + 1].ball(0) for i in range(len(x))])))
                for part in (x, x.majorant())
            )
            shares = [float((v / m).real) if m != 0 else 0.0 for v, m in zip(values, majorants)]
            sizes = Extended.of_balls(majorants).data
        return Extended(np.concatenate([sizes, sizes[:, 1:] * shares], axis=1))


def _floats_only(x: Array) -> Array:
    """Replace all but the floats by zeros. Only floats can be infinite or NaN here."""
    if x.dtype != object:
        return x
    return np.array([v if isinstance(v, float | complex) else 0.0 for v in x.flat]).reshape(x.shape)


def is_finite(x: Array) -> Array:
    return np.isfinite(_floats_only(x))


def solve_nonfinite(
    formula: Formula, inputs: Sequence[Array], is_complex: bool, options: Options
) -> Scaled:
    """Run a formula on inputs that are each a batch of one row."""
    floats = [_floats_only(x) for x in inputs]
    finite = [
        np.where(np.isfinite(own), x, np.where(own.real < 0, -1.0, 1.0))
        for x, own in zip(inputs, floats)
    ]
    mantissas, exponents = map(np.array, solve(formula, finite, is_complex, options).results)

    def run(marks: Sequence[Array]) -> Array:
        marked = [to_extended(x) for x in finite]
        for extended, mark in zip(marked, marks):
            extended.data[:, 0] += mark * _ENORMOUS
        level = Level(1e-6, 1e-6, options.workers, is_double_double=False, tightens=False)
        return formula.run(_MarkingArithmetic(level, is_complex), marked).data

    unmarked = run([np.zeros(x.shape) for x in floats])[:, 0]
    infinite = [np.isinf(x) for x in floats]
    if any(mark.any() for mark in infinite):
        result = run(infinite)
        jump = result[:, 0] - unmarked
        # The limit is known where the largest terms agree in sign.
        agreement = result[:, -1] / np.where(result[:, 1], result[:, 1], 1)
        known = (np.abs(agreement) > 1 - 1e-6) & (not is_complex)
        grown = jump > _JUMP
        mantissas[grown] = np.where(known, np.copysign(np.inf, agreement), np.nan)[grown]
        mantissas[jump < -_JUMP] = 0
        exponents[np.abs(jump) > _JUMP] = 0
    undefined = [np.isnan(x) for x in floats]
    if any(mark.any() for mark in undefined):
        reached = np.abs(run(undefined)[:, 0] - unmarked) > _JUMP
        mantissas[reached], exponents[reached] = np.nan, 0
    return Scaled(mantissas, exponents)
