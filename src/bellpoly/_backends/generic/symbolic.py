"""Runs a formula on SymPy expressions."""

from collections.abc import Sequence

import sympy
from flint import acb, fmpq_mpoly
from sympy import Expr

from bellpoly._backends.flint.arithmetic import Ball
from bellpoly._backends.flint.conversions import to_real_ball
from bellpoly._backends.generic.expressions import ExpressionArithmetic
from bellpoly._backends.generic.rational_functions import REMEDY, RationalFunctionArithmetic
from bellpoly._backends.generic.sympy_terms import to_rational
from bellpoly._choice import Algorithm, Chooser, UnsupportedError
from bellpoly._limits import require
from bellpoly._series import Formula


def _in_flint(formula: Formula, inputs: list[list[Expr]]) -> list[Expr] | None:
    """This declines floats and infinities, which are no rational coefficients."""
    try:
        ops = RationalFunctionArithmetic([value for x in inputs for value in x])
        polynomials = iter(ops.inputs)
        results = formula.run(ops, [[next(polynomials) for _ in x] for x in inputs])
    except UnsupportedError:
        return None
    size = sum(len(value) for value in results if isinstance(value, fmpq_mpoly))
    require(1000 * size, 1e-4 * size, REMEDY)
    return list(map(ops.to_sympy, results))


def _in_sympy(formula: Formula, inputs: list[list[Expr]]) -> list[Expr]:
    expanded = [[sympy.expand(value) for value in x] for x in inputs]
    return [sympy.expand(value) for value in formula.run(ExpressionArithmetic(), expanded)]


_FORMULA: Chooser[list[Expr]] = Chooser(
    "sympy.formula", Algorithm("rational_functions", _in_flint), Algorithm("expressions", _in_sympy)
)


def _to_sympy(value: object) -> Expr:
    # SymPy would read the integers of gmpy2 and FLINT as floats.
    is_exact = hasattr(value, "denominator") and not isinstance(value, sympy.Basic)
    return to_rational(value) if is_exact else sympy.sympify(value, strict=True)


def evaluate(formula: Formula, inputs: Sequence[list[Expr]]) -> list[Expr]:
    values = [list(map(_to_sympy, x)) for x in inputs]
    for value in (value for x in values for value in x):
        if not (isinstance(value, sympy.Expr) and value.is_commutative):
            raise TypeError(f"SymPy values must be commutative expressions, and {value} is not")
    return _FORMULA(formula, values)


def as_ball(value: Expr) -> Ball:
    if not (value.is_number and value.is_finite):
        raise TypeError(f"log=True needs a finite number, and the result is {value}")
    real, imag = (to_real_ball(sympy.Float(part, 40)) for part in value.evalf(40).as_real_imag())
    return real if imag.is_zero() else acb(real, imag)
