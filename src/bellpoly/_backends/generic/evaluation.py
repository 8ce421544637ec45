"""The engine for SymPy expressions and for the caller's own types."""

from collections.abc import Sequence

from bellpoly._backends.generic import ring
from bellpoly._inputs.options import Options
from bellpoly._series import Formula
from bellpoly._series.formula import NumberType
from bellpoly._types import Scalar


def evaluate(
    formula: Formula, inputs: Sequence[list[Scalar]], number_type: NumberType, options: Options
) -> list[Scalar]:
    if number_type.name == "sympy":
        from bellpoly._backends.generic import symbolic

        return symbolic.evaluate(formula, inputs)
    return ring.evaluate(formula, inputs, number_type.sample)
