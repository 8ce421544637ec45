"""SymPy expressions. Polynomials are computed in FLINT, and converted only at the end."""

from collections.abc import Iterable, Sequence
from functools import cmp_to_key
from itertools import compress, count
from operator import itemgetter

import sympy
from flint import acb, fmpq, fmpq_mpoly, fmpq_mpoly_ctx
from sympy import Expr
from sympy.polys.polyerrors import BasePolynomialError

from bellpoly._backends.flint.arithmetic import Ball
from bellpoly._backends.flint.conversions import to_real_ball
from bellpoly._backends.generic.arithmetic import RingArithmetic
from bellpoly._choice import UnsupportedError
from bellpoly._limits import require
from bellpoly._series import Formula
from bellpoly._series.arithmetic import no_real_root
from bellpoly._types import Rational

_REMEDY = "use numbers, or stream the terms of bell_polynomial()"


class _Polynomials(RingArithmetic):
    """FLINT's polynomials. The last variable may stand for the reciprocal of `divisor`."""

    def __init__(self, context: fmpq_mpoly_ctx) -> None:
        self._context, self._term_bytes = context, context.nvars() + 64
        self._bytes = 0
        self.divisor: fmpq_mpoly | None = None

    def total(self, terms: Iterable[Expr]) -> Expr:
        # The size of a polynomial cannot be foreseen, so it is watched as it grows.
        result = super().total(terms)
        if isinstance(result, fmpq_mpoly):
            self._bytes += len(result) * self._term_bytes
            require(2 * self._bytes, 0, _REMEDY)
        return result

    def lead_power(self, x: list[Expr], exponent: Rational) -> list[Expr]:
        if x[0] != 1:
            raise UnsupportedError
        return x[:1]

    def inverse(self, value: Expr) -> Expr:
        value += self._context.constant(0)
        if value.is_constant():
            return self._context.constant(1 / value.coeffs()[0])
        self.divisor = value
        return self._context.gens()[-1]


class _Expressions(RingArithmetic):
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


def expression(terms: Iterable[tuple[Expr, Sequence[int]]], generators: Sequence[Expr]) -> Expr:
    """Build the expanded sum of terms, each a coefficient and an exponent for each generator."""
    rows = [
        (_rational(c), [(i, int(powers[i])) for i in compress(count(), powers)])
        for c, powers in terms
    ]
    factors = {(i, e): generators[i] ** e for i, e in {key for _, keys in rows for key in keys}}
    if len(set(generators)) < len(generators) or not all(g.is_Symbol for g in generators):
        return sympy.expand(sympy.Add(*(sympy.Mul(c, *map(factors.get, keys)) for c, keys in rows)))
    # Nothing can merge among powers of distinct symbols, so SymPy need not look at them. They only
    # have to stand in its canonical order.
    order = cmp_to_key(sympy.Basic.compare)
    ranked = sorted(factors, key=lambda key: order(factors[key]))
    rank = {key: i for i, key in enumerate(ranked)}
    constant, products = [], []
    for coefficient, keys in rows:
        if not keys:
            constant.append(coefficient)
            continue
        ranks = sorted(map(rank.__getitem__, keys))
        arguments = [factors[ranked[i]] for i in ranks]
        if coefficient is not sympy.S.One:
            arguments.insert(0, coefficient)
        guess = len(arguments), coefficient.p, ranks
        products.append((guess, sympy.Mul._from_args(arguments, is_commutative=True)))
    # SymPy's comparison is slow, and sorting needs few of them once the list is nearly in order.
    products.sort(key=itemgetter(0))
    ordered = sorted((product for _, product in products), key=order)
    return sympy.Add._from_args(constant + ordered, is_commutative=True)


def _rational(value: Expr) -> Expr:
    top, bottom = int(value.numerator), int(value.denominator)
    return sympy.Integer(top) if bottom == 1 else sympy.Rational(top, bottom)


def _polynomial_terms(values: list[Expr]) -> tuple[list[Expr], list[dict[tuple[int, ...], Expr]]]:
    """Return generators, and each value as a map from their exponents to coefficients."""
    if any(value.has(sympy.Float, sympy.oo, -sympy.oo, sympy.zoo, sympy.nan) for value in values):
        raise UnsupportedError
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


def _as_polynomials(formula: Formula, inputs: list[list[Expr]]) -> list[Expr]:
    generators, elements = _polynomial_terms([value for x in inputs for value in x])
    spare = [sympy.Dummy()] * (formula.shape == "multivariate")
    context, zeros = fmpq_mpoly_ctx.get(("x", len(generators + spare))), (0,) * len(spare)
    polynomials = (
        context.from_dict(
            {key + zeros: fmpq(int(c.numerator), int(c.denominator)) for key, c in terms.items()}
        )
        for terms in elements
    )
    converted = [[next(polynomials) for _ in x] for x in inputs]
    results = formula.run(ops := _Polynomials(context), converted)
    size = sum(len(value) for value in results if isinstance(value, fmpq_mpoly))
    require(1000 * size, 1e-4 * size, _REMEDY)

    def converted_back(value: Expr) -> Expr:
        if not isinstance(value, fmpq_mpoly):
            return sympy.sympify(value)
        return expression(zip(value.coeffs(), value.monoms()), generators + spare)

    if ops.divisor is None:
        return list(map(converted_back, results))
    reciprocal = {spare[0]: 1 / converted_back(ops.divisor)}
    return [converted_back(value).xreplace(reciprocal) for value in results]


def _to_sympy(value: object) -> Expr:
    # SymPy would read the integers of gmpy2 and FLINT as floats.
    is_exact = hasattr(value, "denominator") and not isinstance(value, sympy.Basic)
    return _rational(value) if is_exact else sympy.sympify(value, strict=True)


def evaluate(formula: Formula, inputs: Sequence[list[Expr]]) -> list[Expr]:
    values = [list(map(_to_sympy, x)) for x in inputs]
    for value in (value for x in values for value in x):
        if not (isinstance(value, sympy.Expr) and value.is_commutative):
            raise TypeError(f"SymPy values must be commutative expressions, and {value} is not")
    try:
        return _as_polynomials(formula, values)
    except UnsupportedError:
        expanded = [[sympy.expand(value) for value in x] for x in values]
        return [sympy.expand(value) for value in formula.run(_Expressions(), expanded)]


def as_ball(value: Expr) -> Ball:
    if not (value.is_number and value.is_finite):
        raise TypeError(f"log=True needs a finite number, and the result is {value}")
    real, imag = (to_real_ball(sympy.Float(part, 40)) for part in value.evalf(40).as_real_imag())
    return real if imag.is_zero() else acb(real, imag)
