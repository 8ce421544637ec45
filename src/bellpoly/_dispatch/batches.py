"""Calls whose results are arrays: batches of any numbers, doubles, and logarithms."""

from collections.abc import Sequence
from itertools import chain
from math import isqrt, prod
from typing import cast

import numpy as np

from bellpoly import _costs
from bellpoly._backends import floating
from bellpoly._backends.exact.batch import run_on_tape
from bellpoly._backends.flint.arithmetic import Ball
from bellpoly._backends.flint.calls import settings
from bellpoly._backends.floating.extended import Extended
from bellpoly._backends.multiprecision.evaluation import check_finite
from bellpoly._choice import Algorithm, Chooser
from bellpoly._dispatch.number_types import ROUNDED
from bellpoly._dispatch.one_row import evaluate_row
from bellpoly._errors import warn_accuracy
from bellpoly._inputs import Values, length
from bellpoly._inputs.arrays import objects
from bellpoly._inputs.options import Options
from bellpoly._limits import require
from bellpoly._series import Formula
from bellpoly._series.formula import NumberType
from bellpoly._types import Array, Result


def evaluate_arrays(
    formula: Formula, inputs: Sequence[Values], number_type: NumberType, options: Options
) -> Result:
    batch = _batch_shape(inputs)
    require(24 * prod(batch) * formula.count, 0, "split the batch, or pass a Dask array")
    if options.log or number_type.name == "float":
        return _in_doubles(formula, inputs, batch, number_type, options)
    rows = [_as_rows(objects(x) if isinstance(x, list) else x, batch) for x in inputs]
    return _shaped(_BATCH(formula, rows, number_type, options), formula, batch)


def _on_tape(
    formula: Formula, inputs: list[Array], _: NumberType, options: Options
) -> Array | None:
    results = run_on_tape(formula, inputs, options)
    return None if results is None else objects(results)


def _row_by_row(
    formula: Formula, inputs: list[Array], number_type: NumberType, options: Options
) -> Array:
    rows = zip(*(x.tolist() for x in inputs))
    flat = chain.from_iterable(evaluate_row(formula, row, number_type, options) for row in rows)
    return np.fromiter(flat, object, len(inputs[0]) * formula.count)


_BATCH: Chooser[Array] = Chooser(
    "batch.formula",
    Algorithm(
        "integer_tape",
        _on_tape,
        applies=lambda formula, inputs, number_type, _: number_type.name == "int",
        cutoff=lambda formula, inputs, *_: len(inputs[0]) >= _costs.INTEGER_TAPE_ROWS,
    ),
    Algorithm("row_by_row", _row_by_row),
)


def _batch_shape(inputs: Sequence[Values]) -> tuple[int, ...]:
    shapes = [x.shape[:-1] for x in inputs if not isinstance(x, list) and x.ndim > 1]
    try:
        return np.broadcast_shapes(*shapes) if shapes else ()
    except ValueError:
        raise ValueError(
            f"batches of shapes {' and '.join(map(str, shapes))} do not broadcast"
        ) from None


def _as_rows(array: Array, batch: tuple[int, ...]) -> Array:
    if array.shape[:-1] != batch:
        array = np.broadcast_to(array, (*batch, length(array)))
    return array.reshape(prod(batch), length(array))


def _shaped(results: Array, formula: Formula, batch: tuple[int, ...]) -> Result:
    if formula.shape == "scalar":
        return results.reshape(batch) if batch else results.item()
    if formula.shape == "table":
        side = isqrt(formula.count)
        return np.ascontiguousarray(results.reshape(*batch, side, side).swapaxes(-1, -2))
    return results.reshape(*batch, formula.count)


def _in_doubles(
    formula: Formula,
    inputs: Sequence[Values],
    batch: tuple[int, ...],
    number_type: NumberType,
    options: Options,
) -> Result:
    if number_type.name in ("residue", "ring"):
        raise TypeError(
            f"log=True needs real or complex numbers, not {type(number_type.sample).__name__}"
        )
    rows = [_as_rows(floating.as_doubles(x, number_type.is_complex), batch) for x in inputs]
    signs: Array | None
    if formula.count == 0:
        results = signs = np.empty(
            0, complex if number_type.is_complex and not options.log else float
        )
    elif number_type.name in ("ball", "sympy"):
        results, signs = _logs_of_own_results(formula, rows, number_type, options)
    else:
        if number_type.name in ROUNDED:
            check_finite([x.ravel().tolist() for x in rows])
        results, signs = floating.evaluate(formula, rows, number_type, options)
    if options.return_sign and signs is not None:
        return _shaped(results, formula, batch), _shaped(signs, formula, batch)
    if signs is not None and signs.dtype.kind != "c" and (negative := signs < 0).any():
        warn_accuracy("a result is negative, so its logarithm is NaN; pass return_sign=True")
        results[negative] = np.nan
    return _shaped(results, formula, batch)


def _logs_of_own_results(
    formula: Formula, rows: list[Array], number_type: NumberType, options: Options
) -> tuple[Array, Array]:
    """Balls and SymPy numbers are computed as they are, and only then turned into logarithms."""
    values = [
        v
        for row in zip(*(x.tolist() for x in rows))
        for v in evaluate_row(formula, row, number_type, options)
    ]
    with settings(192):
        if number_type.name == "sympy":
            from bellpoly._backends.generic import symbolic  # SymPy is optional.

            values = [symbolic.as_ball(value) for value in values]
        extended = Extended.of_balls(cast("list[Ball]", values))
    if extended.error > options.rtol:
        warn_accuracy(f"the enclosures are wider than rtol={options.rtol:g}; raise flint.ctx.prec")
    return extended.scaled().logs()[0], np.sign(extended.scaled().mantissas)[0]
