"""Picks the engine once from the input's type. Each is imported when first needed."""

from collections.abc import Sequence
from math import isqrt

from bellpoly._dispatch.number_types import EXACT, kind_of
from bellpoly._dispatch.one_row import evaluate_row
from bellpoly._errors import LimitError
from bellpoly._inputs import Values, is_lazy
from bellpoly._inputs.options import Options
from bellpoly._limits import require
from bellpoly._series import Formula
from bellpoly._series.formula import Kind
from bellpoly._types import Result


def evaluate(
    formula: Formula, inputs: Sequence[Values], options: Options, kind: Kind | None = None
) -> Result:
    """`kind` is for inputs that are part of a larger whole, and must share its kind."""
    try:
        return _dispatch(formula, inputs, options, kind)
    except LimitError as error:
        raise options.advised(error) from None


def _dispatch(
    formula: Formula, inputs: Sequence[Values], options: Options, kind: Kind | None
) -> Result:
    require(24 * formula.count, 0, "ask for fewer results, with terms= or smaller indices")
    only_lists = all(type(x) is list for x in inputs)
    if not only_lists and any(map(is_lazy, inputs)):
        from bellpoly._dispatch.dask_arrays import evaluate_lazily

        return evaluate_lazily(evaluate, formula, inputs, options)

    kind = kind or kind_of(inputs)
    if options.modulus is not None and kind.family not in (*EXACT, "residue"):
        raise TypeError(f"modulus= needs integers or fractions, not {kind.family} values")
    is_batch = not only_lists and any(getattr(x, "ndim", 1) > 1 for x in inputs)
    if is_batch or options.log or kind.family == "float":
        from bellpoly._dispatch.batches import evaluate_arrays

        return evaluate_arrays(formula, inputs, kind, options)

    results = evaluate_row(formula, inputs, kind, options)
    if formula.shape == "table":
        side = isqrt(formula.count)
        return [results[i::side] for i in range(side)]
    return results[0] if formula.shape == "scalar" else results
