"""The engine for floats, and for the logarithm of any real or complex numbers."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from bellpoly._errors import warn_accuracy
from bellpoly.engines.floating.nonfinite import solve_nonfinite
from bellpoly.engines.floating.one_row import solve, tolerance_of
from bellpoly.engines.floating.tape import run_on_tape
from bellpoly.engines.floating.wide import UNIT, Array, Scaled
from bellpoly.engines.formula import Formula, Options
from bellpoly.inputs import Values

_DOUBLE_TYPES = (float, complex, np.inexact)


def _fits_double(value: Any) -> bool:
    if isinstance(value, int | np.integer | np.bool_):
        return abs(int(value)) <= 2**53
    return isinstance(value, _DOUBLE_TYPES)


def as_doubles(values: Values, is_complex: bool) -> Array:
    """An array of doubles; or of objects, if converting would lose digits."""
    if type(values) is list:
        fits = set(map(type, values)) <= {float, complex} or all(map(_fits_double, values))
    elif values.dtype.kind in "iu":
        fits = bool(np.all((values <= 2**53) & (values >= -(2**53))))
    else:
        fits = values.dtype != object or all(map(_fits_double, values.flat))
    if fits:
        return np.require(values, complex if is_complex else float, "A")
    array = np.empty(np.shape(values) if type(values) is not list else len(values), object)
    array[...] = values
    return array


def _solve_row(formula: Formula, row: list[Array], is_complex: bool, options: Options) -> Scaled:
    inputs: list[Any] = [x.tolist() if x.dtype == object else x for x in row]
    if all(
        all(np.isfinite(v) for v in x if isinstance(v, _DOUBLE_TYPES))
        if type(x) is list
        else np.isfinite(x).all()
        for x in inputs
    ):
        return solve(formula, inputs, is_complex, options)
    return solve_nonfinite(formula, inputs, is_complex, options)


def evaluate(
    formula: Formula, inputs: Sequence[Array], is_complex: bool, options: Options
) -> tuple[Array, Array | None]:
    """Inputs and results have one row for each point. With log=True: the logs, and the signs."""
    rows = len(inputs[0])
    if options.rtol < 1.5 * UNIT:
        warn_accuracy(f"doubles cannot hold rtol={options.rtol:g}; use exact or mpmath input")
    taped = None
    if rows and all(x.dtype != object for x in inputs):
        taped = run_on_tape(formula, inputs, tolerance_of(options), options.workers)
    if taped is None:
        taped = np.zeros((rows, formula.count), complex if is_complex else float), np.arange(rows)
    values, remaining = taped
    logs = Scaled(values, np.zeros(1)).logs() if options.log else None
    overflowed = False
    for i in remaining:
        result = _solve_row(formula, [x[i] for x in inputs], is_complex, options)
        if logs is not None:
            logs[i], values[i] = result.logs(), result.mantissas
            continue
        values[i] = result.values()
        overflowed |= bool(np.any(np.isinf(values[i]) & np.isfinite(result.mantissas)))
    if overflowed:
        warn_accuracy(
            "a result is too large for a double and became inf; log=True gives its logarithm"
        )
    return (values, None) if logs is None else (logs, np.sign(values))
