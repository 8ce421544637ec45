"""SymPy expressions as FLINT polynomials, in which each denominator is a variable of its own.

The reciprocal of a polynomial gets a new variable, and so does any constant that is no polynomial,
such as a root or a logarithm. Every step is then polynomial arithmetic, without a single gcd. Only
at the end is each result brought over one common denominator, and reduced.
"""

from collections import defaultdict
from collections.abc import Iterable
from fractions import Fraction
from math import prod

import sympy
from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx
from sympy import Expr
from sympy.polys.polyerrors import BasePolynomialError

from bellpoly._backends.generic.arithmetic import RingArithmetic
from bellpoly._backends.generic.expressions import ExpressionArithmetic
from bellpoly._backends.generic.sympy_terms import expression
from bellpoly._choice import UnsupportedError
from bellpoly._limits import require
from bellpoly._series.addition_chain import follow_chain
from bellpoly._series.arithmetic import SeriesFunction
from bellpoly._types import Number, Rational

REMEDY = "use numbers, or stream the terms of bell_polynomial()"
# A formula gets this many further variables for its divisors and constants. One that needs more is
# left to SymPy.
_SPARE_VARIABLES = 4


def _terms(values: list[Expr]) -> tuple[list[Expr], list[dict[tuple[int, ...], Expr]]]:
    """Return generators, and each value as a map from their exponents to coefficients."""
    if all(value.is_Symbol or value.is_Rational for value in values):
        symbols = [value for value in dict.fromkeys(values) if value.is_Symbol]
        return symbols, [
            {tuple(int(s == v) for s in symbols): 1 if v.is_Symbol else v} for v in values
        ]
    try:
        ring, elements = sympy.sring(values, domain=sympy.QQ)
    except BasePolynomialError as error:
        raise UnsupportedError from error
    return list(ring.symbols), elements


def _is_reciprocal(generator: Expr) -> bool:
    return bool(generator.is_Pow and generator.exp == -1)


class RationalFunctionArithmetic(RingArithmetic):
    """`inputs` holds the given values as polynomials, and `to_sympy` converts a result back."""

    def __init__(self, values: list[Expr]) -> None:
        if any(v.has(sympy.Float, sympy.oo, -sympy.oo, sympy.zoo, sympy.nan) for v in values):
            raise UnsupportedError
        generators, elements = _terms(values)
        if bases := [g.base for g in generators if _is_reciprocal(g)]:
            generators, elements = _terms(values + bases)
        self._generators, padding = generators, (0,) * _SPARE_VARIABLES
        self._context = fmpq_mpoly_ctx.get(("x", len(generators) + _SPARE_VARIABLES))
        polynomials = [
            self._context.from_dict(
                {key + padding: fmpq(int(c.numerator), int(c.denominator)) for key, c in e.items()}
            )
            for e in elements
        ]
        self.inputs, self._bytes = polynomials[: len(values)], 0
        # This maps a variable to the polynomial of which it is the reciprocal.
        self._divisors: dict[int, fmpq_mpoly] = {}
        reciprocals = [i for i, g in enumerate(generators) if _is_reciprocal(g)]
        for base, divisor in zip(bases, polynomials[len(values) :]):
            # A reciprocal of a sum that itself has a denominator stays an opaque variable.
            if 1 / base in generators and not any(divisor.degrees()[i] for i in reciprocals):
                self._divisors[generators.index(1 / base)] = divisor

    def total(self, terms: Iterable[Number]) -> Number:
        # The size of a polynomial cannot be foreseen, so it is watched as it grows.
        result = super().total(terms)
        if isinstance(result, fmpq_mpoly):
            self._bytes += len(result) * (self._context.nvars() + 64)
            require(2 * self._bytes, 0, REMEDY)
        return result

    def leading_zeros(self, x: list[Number]) -> int:
        # A value with denominators may be zero although its polynomial is not.
        for i, value in enumerate(x):
            if not self._reduced(self._polynomial(value))[0].is_zero():
                return i
        return len(x)

    def _polynomial(self, value: Number) -> fmpq_mpoly:
        if isinstance(value, fmpq_mpoly):
            return value
        assert isinstance(value, int | Fraction)
        return self._context.constant(fmpq(value.numerator, value.denominator))

    def _variable_for(self, meaning: Expr) -> fmpq_mpoly:
        if meaning.is_Rational:
            return self._polynomial(Fraction(meaning.p, meaning.q))
        if meaning not in self._generators:
            if len(self._generators) == self._context.nvars():
                raise UnsupportedError
            self._generators.append(meaning)
        return self._context.gen(self._generators.index(meaning))

    def inverse(self, value: Number) -> fmpq_mpoly:
        numerator, factors = self._reduced(self._polynomial(value))
        if numerator.is_zero():
            raise ValueError("the leading term is zero, so it has no inverse")
        denominator = prod((f**power for f, power in factors), start=self._polynomial(1))
        if numerator.is_constant():
            return denominator / numerator.coeffs()[0]
        for variable, divisor in self._divisors.items():
            if divisor == numerator:
                return denominator * self._context.gen(variable)
        reciprocal = self._variable_for(name := sympy.Dummy())
        self._divisors[self._generators.index(name)] = numerator
        return denominator * reciprocal

    def lead_power(self, x: list[Number], exponent: Rational) -> list[Number]:
        if exponent.denominator > 1:
            (root,) = ExpressionArithmetic().lead_power([self.to_sympy(x[0])], exponent)
            return [self._variable_for(root)]
        base: Number = self.inverse(x[0]) if exponent < 0 else self._polynomial(x[0])
        return [follow_chain(base, abs(exponent.numerator), lambda a, b, _: self.total([a * b]))]

    def lead_function(self, function: SeriesFunction, x: list[Number]) -> list[Number]:
        (value,) = ExpressionArithmetic().lead_function(function, [self.to_sympy(x[0])])
        return [self._variable_for(value)]

    def _reduced(self, value: fmpq_mpoly) -> tuple[fmpq_mpoly, list[tuple[fmpq_mpoly, int]]]:
        """Return a numerator without reciprocals, and the denominator's factors and powers."""
        denominator: list[tuple[fmpq_mpoly, int]] = []
        for variable, divisor in self._divisors.items():
            if (degree := int(value.degrees()[variable])) <= 0:
                continue
            parts: dict[int, dict[tuple[int, ...], fmpq]] = defaultdict(dict)
            for powers, coefficient in value.terms():
                parts[powers[variable]][*powers[:variable], 0, *powers[variable + 1 :]] = (
                    coefficient
                )
            # Horner's rule gives the sum of parts[j] divisor^(degree - j).
            value = self._polynomial(0)
            for j in range(degree + 1):
                value = value * divisor + self._context.from_dict(parts[j])
            content, factors = divisor.factor()
            value /= content**degree
            denominator += [(factor, int(power) * degree) for factor, power in factors]
        reduced = []
        for factor, power in denominator:
            while power and (division := divmod(value, factor))[1].is_zero():
                value, power = division[0], power - 1
            if power:
                reduced.append((factor, power))
        return value, reduced

    def to_sympy(self, value: Number) -> Expr:
        """Expand a result, but keep a denominator that has several terms in factored form."""
        if not isinstance(value, fmpq_mpoly):
            return sympy.sympify(value)
        numerator, factors = self._reduced(value)
        shift, rest = [0] * self._context.nvars(), []
        for factor, power in factors:
            if len(factor) == 1:
                shift = [s - power * e for s, e in zip(shift, factor.monoms()[0])]
            else:
                rest.append(self._expanded(factor) ** -power)
        return (
            sympy.Mul(self._expanded(numerator, shift), *rest)
            if factors
            else self._expanded(numerator)
        )

    def _expanded(self, value: fmpq_mpoly, shift: list[int] | None = None) -> Expr:
        """Convert a polynomial, after multiplying it by the variables to the powers `shift`."""
        monomials = value.monoms()
        if shift:
            monomials = [tuple(e + s for e, s in zip(powers, shift)) for powers in monomials]
        return expression(zip(value.coeffs(), monomials), self._generators)
