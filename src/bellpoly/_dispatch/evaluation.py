"""Hands a formula to the backend for its inputs. Each backend is imported when first needed."""

from collections.abc import Sequence
from math import isqrt
from typing import cast

from bellpoly._dispatch.number_types import EXACT, number_type_of
from bellpoly._dispatch.one_row import evaluate_row
from bellpoly._errors import LimitError
from bellpoly._inputs import Values, is_lazy
from bellpoly._inputs.options import Options
from bellpoly._limits import require
from bellpoly._series import Formula
from bellpoly._series.formula import NumberType
from bellpoly._types import Number, Result


def evaluate(
    formula: Formula,
    inputs: Sequence[Values],
    options: Options,
    number_type: NumberType | None = None,
) -> Result:
    """Run a formula. Pass `number_type` if the inputs are only a part of what decides it."""
    try:
        return _dispatch(formula, inputs, options, number_type)
    except LimitError as error:
        raise options.advised(error) from None


def _dispatch(
    formula: Formula, inputs: Sequence[Values], options: Options, number_type: NumberType | None
) -> Result:
    require(24 * formula.count, 0, "ask for fewer results, with terms= or smaller indices")
    only_lists = all(type(x) is list for x in inputs)
    if not only_lists and any(map(is_lazy, inputs)):
        from bellpoly._dispatch.dask_arrays import evaluate_lazily

        return evaluate_lazily(evaluate, formula, inputs, options)

    number_type = number_type or number_type_of(inputs)
    if options.modulus is not None and number_type.name not in (*EXACT, "residue"):
        raise TypeError(f"modulus= needs integers or fractions, not {number_type.name} values")
    is_batch = not only_lists and any(getattr(x, "ndim", 1) > 1 for x in inputs)
    if is_batch or options.log or number_type.name == "float":
        from bellpoly._dispatch.batches import evaluate_arrays

        return evaluate_arrays(formula, inputs, number_type, options)

    results = evaluate_row(formula, cast("Sequence[list[Number]]", inputs), number_type, options)
    if formula.shape == "table":
        side = isqrt(formula.count)
        return [results[i::side] for i in range(side)]
    return results[0] if formula.shape == "scalar" else results
