"""Runs a formula on one sequence of anything but doubles, and gives a list of the same kind."""

from collections.abc import Sequence
from typing import Any

import flint

from bellpoly._arguments import Values
from bellpoly.engines.dispatch.kinds import (
    EXACT,
    ROUNDED,
    Kind,
    as_python,
    as_rational,
    exact_results,
)
from bellpoly.engines.exact.routes import ExactArithmetic
from bellpoly.engines.formula import Formula, Options
from bellpoly.engines.modular import engine as modular

_INT = {int}


def evaluate_row(
    formula: Formula, row: Sequence[Values], kind: Kind, options: Options
) -> list[Any]:
    if formula.count == 0:
        return []
    if kind.family in EXACT:
        inputs = [x if set(map(type, x)) == _INT else list(map(as_rational, x)) for x in row]
        if options.modulus is None:
            return exact_results(formula.run(ExactArithmetic(options.workers), inputs), kind.family)
        residues = modular.evaluate(formula, inputs, options.modulus, options.workers)
        return (
            residues if kind.family in ("int", "fraction") else exact_results(residues, kind.family)
        )
    inputs = [list(map(as_python, x)) for x in row]
    from bellpoly.engines.generic import ring
    from bellpoly.engines.multiprecision import engine as multiprecision

    if kind.family in ROUNDED:
        return multiprecision.rounded(formula, inputs, kind, options.workers)
    if kind.family == "ball":
        return multiprecision.enclosures(formula, inputs, kind.is_complex)
    if kind.family == "residue":
        modulus = int(kind.sample.modulus())
        moduli = {int(v.modulus()) for x in inputs for v in x if isinstance(v, flint.nmod)}
        if len(moduli | {options.modulus or modulus}) > 1:
            raise ValueError("nmod values and modulus= must all have the same modulus")
        inputs = [list(map(as_rational, x)) for x in inputs]
        return [
            flint.nmod(v, modulus)
            for v in modular.evaluate(formula, inputs, modulus, options.workers)
        ]
    if kind.family == "sympy":
        from bellpoly.engines.generic import symbolic

        return symbolic.evaluate(formula, inputs)
    return ring.evaluate(formula, inputs, kind.sample)
