"""Rows with a NaN or an infinity, which must reach only the entries that depend on them.

Such a value is replaced by an enormous finite one. The entries whose exponents then jump are
the ones that depend on it.
"""

from collections.abc import Sequence

import numpy as np

from bellpoly.engines.floating.arithmetic import WideArithmetic, wide_of
from bellpoly.engines.floating.one_row import solve
from bellpoly.engines.floating.wide import Array, Scaled, Wide
from bellpoly.engines.formula import Formula, Options
from bellpoly.inputs import Values

_ENORMOUS = 2.0**30
_JUMP = 2.0**8


def _floats_only(x: Values) -> Array:
    if type(x) is not list:
        return np.asarray(x)
    return np.array([value if isinstance(value, float | complex) else 0.0 for value in x])


def solve_nonfinite(
    formula: Formula, inputs: Sequence[Values], is_complex: bool, options: Options
) -> Scaled:
    # Only the floats can be other than finite, and only they may be rounded.
    given, inputs = inputs, [_floats_only(x) for x in inputs]
    finite: list[Values] = [
        np.where(np.isfinite(x), x, np.where(x.real < 0, -1.0, 1.0)) for x in inputs
    ]
    finite = [
        [u if isinstance(v, float | complex) else v for u, v in zip(x.tolist(), source)]
        if type(source) is list
        else x
        for x, source in zip(finite, given)
    ]
    mantissas, exponents = solve(formula, finite, is_complex, options)

    def run(marks: Sequence[Array]) -> Wide:
        marked = [Wide(wide_of(x).data) for x in finite]
        for wide, mark in zip(marked, marks):
            wide.data[0] += mark * _ENORMOUS
        return (formula.equivalent or formula).run(WideArithmetic(1e-9, options.workers), marked)

    plain = run([np.zeros(len(x)) for x in inputs]).data[0]
    exponents = exponents.copy()
    infinite = [np.isinf(x) for x in inputs]
    if any(mark.any() for mark in infinite):
        result = run(infinite)
        jump = result.data[0] - plain
        # The limit is known where the largest terms agree in sign.
        agreement = result.data[-1] / np.where(result.data[1], result.data[1], 1)
        known = (np.abs(agreement) > 1 - 1e-6) & (not is_complex)
        grown = jump > _JUMP
        mantissas[grown] = np.where(known, np.copysign(np.inf, agreement), np.nan)[grown]
        mantissas[jump < -_JUMP] = 0
        exponents[np.abs(jump) > _JUMP] = 0
    undefined = [np.isnan(x) for x in inputs]
    if any(mark.any() for mark in undefined):
        reached = np.abs(run(undefined).data[0] - plain) > _JUMP
        mantissas[reached], exponents[reached] = np.nan, 0
    return Scaled(mantissas, exponents)
