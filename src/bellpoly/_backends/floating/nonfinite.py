"""Rows with a NaN or an infinity, which must reach only the entries that depend on them.

Such a value is replaced by an enormous finite one. The entries whose exponents then jump are
the ones that depend on it.
"""

from collections.abc import Sequence

import numpy as np

from bellpoly._backends.floating.arithmetic import ExtendedArithmetic, to_extended
from bellpoly._backends.floating.escalation import solve
from bellpoly._backends.floating.extended import Scaled
from bellpoly._backends.floating.powers import Effort
from bellpoly._inputs.options import Options
from bellpoly._series import Formula
from bellpoly._types import Array

_ENORMOUS = 2.0**30
_JUMP = 2.0**8


def _floats_only(x: Array) -> Array:
    """Only floats can be other than finite, and no other number may be rounded on the way."""
    if x.dtype != object:
        return x
    return np.array([v if isinstance(v, float | complex) else 0.0 for v in x.flat]).reshape(x.shape)


def is_finite(x: Array) -> Array:
    return np.isfinite(_floats_only(x))


def solve_nonfinite(
    formula: Formula, inputs: Sequence[Array], is_complex: bool, options: Options
) -> Scaled:
    """Each input is a batch of one row."""
    floats = [_floats_only(x) for x in inputs]
    finite = [
        np.where(np.isfinite(own), x, np.where(own.real < 0, -1.0, 1.0))
        for x, own in zip(inputs, floats)
    ]
    mantissas, exponents = map(np.array, solve(formula, finite, is_complex, options).results)

    def run(marks: Sequence[Array]) -> Array:
        marked = [to_extended(x) for x in finite]
        for wide, mark in zip(marked, marks):
            wide.data[:, 0] += mark * _ENORMOUS
        effort = Effort(1e-6, 1e-6, options.workers, is_fine=False, tightens=False)
        return (
            (formula.equivalent or formula).run(ExtendedArithmetic(effort, is_complex), marked).data
        )

    plain = run([np.zeros(x.shape) for x in floats])[:, 0]
    infinite = [np.isinf(x) for x in floats]
    if any(mark.any() for mark in infinite):
        result = run(infinite)
        jump = result[:, 0] - plain
        # The limit is known where the largest terms agree in sign.
        agreement = result[:, -1] / np.where(result[:, 1], result[:, 1], 1)
        known = (np.abs(agreement) > 1 - 1e-6) & (not is_complex)
        grown = jump > _JUMP
        mantissas[grown] = np.where(known, np.copysign(np.inf, agreement), np.nan)[grown]
        mantissas[jump < -_JUMP] = 0
        exponents[np.abs(jump) > _JUMP] = 0
    undefined = [np.isnan(x) for x in floats]
    if any(mark.any() for mark in undefined):
        reached = np.abs(run(undefined)[:, 0] - plain) > _JUMP
        mantissas[reached], exponents[reached] = np.nan, 0
    return Scaled(mantissas, exponents)
