"""The engine for SymPy expressions and for the caller's own types."""

from collections.abc import Sequence

from bellpoly._backends.generic import ring
from bellpoly._inputs.options import Options
from bellpoly._series import Formula
from bellpoly._series.formula import NumberType
from bellpoly._types import Number


def evaluate(
    formula: Formula, inputs: Sequence[list[Number]], number_type: NumberType, options: Options
) -> list[Number]:
    if number_type.name == "sympy":
        from bellpoly._backends.generic import symbolic

        return symbolic.evaluate(formula, inputs)
    return ring.evaluate(formula, inputs, number_type.sample)
