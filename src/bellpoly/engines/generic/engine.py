"""The engine for SymPy expressions and for the caller's own types."""

from collections.abc import Sequence

from bellpoly._types import Scalar
from bellpoly.engines.formula import Formula, Kind, Options
from bellpoly.engines.generic import ring


def evaluate(
    formula: Formula, inputs: Sequence[list[Scalar]], kind: Kind, options: Options
) -> list[Scalar]:
    if kind.family == "sympy":
        from bellpoly.engines.generic import symbolic

        return symbolic.evaluate(formula, inputs)
    return ring.evaluate(formula, inputs, kind.sample)
