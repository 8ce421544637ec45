"""The primitives for any SymPy expressions. They are slow, since every sum is expanded."""

from collections.abc import Iterable

import sympy
from sympy import Expr

from bellpoly._backends.generic.arithmetic import RingArithmetic
from bellpoly._series.arithmetic import SeriesFunction, no_real_root
from bellpoly._types import Rational


class ExpressionArithmetic(RingArithmetic):
    def constant(self, value: Rational) -> Expr:
        return sympy.Rational(value.numerator, value.denominator)

    def total(self, terms: Iterable[Expr]) -> Expr:
        return sympy.expand(sympy.Add(*terms))

    def lead_power(self, x: list[Expr], exponent: Rational) -> list[Expr]:
        power = self.constant(exponent)
        if exponent.denominator > 1 and x[0].is_negative:
            if exponent.denominator % 2 == 0:
                raise no_real_root(exponent.denominator)
            return [(-x[0]) ** power * (-1) ** (exponent.numerator % 2)]
        return [x[0] ** power]

    def lead_function(self, function: SeriesFunction, x: list[Expr]) -> list[Expr]:
        if function == "log":
            return [sympy.log(x[0])]
        # A symbolic power arrives as exp(p log(a)), and users expect to see a**p.
        parts = (sympy.exp(term) for term in sympy.Add.make_args(sympy.factor_terms(x[0])))
        return [sympy.Mul(*map(_as_power, parts))]


def _as_power(value: Expr) -> Expr:
    if isinstance(value, sympy.exp) and len(logs := value.exp.atoms(sympy.log)) == 1:
        exponent = value.exp.coeff(log := logs.pop())
        if exponent * log == value.exp:
            return log.args[0] ** exponent
    return value
