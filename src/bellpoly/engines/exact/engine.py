"""The engine for integers and rationals."""

from collections.abc import Sequence

from bellpoly._types import Scalar
from bellpoly.engines.exact.conversions import exact_inputs, exact_results
from bellpoly.engines.exact.routes import ExactArithmetic
from bellpoly.engines.formula import Formula, Kind, Options


def evaluate(
    formula: Formula, inputs: Sequence[list[Scalar]], kind: Kind, options: Options
) -> list[Scalar]:
    results = formula.run(ExactArithmetic(options.workers), exact_inputs(inputs))
    return exact_results(results, kind.family)
