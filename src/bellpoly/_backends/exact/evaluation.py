"""Runs a formula on integers and rationals."""

from collections.abc import Sequence

from bellpoly._backends.exact import algorithms  # noqa: F401  (Importing it registers them.)
from bellpoly._backends.exact.arithmetic import ExactArithmetic
from bellpoly._backends.exact.conversions import exact_inputs, exact_results
from bellpoly._inputs.options import Options
from bellpoly._series import Formula
from bellpoly._series.formula import NumberType
from bellpoly._types import Number


def evaluate(
    formula: Formula, inputs: Sequence[list[Number]], number_type: NumberType, options: Options
) -> list[Number]:
    results = formula.run(ExactArithmetic(options.workers), exact_inputs(inputs))
    return exact_results(results, number_type.name)
