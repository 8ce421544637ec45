"""Builds large SymPy sums from their terms, far faster than SymPy's own constructors do."""

from collections.abc import Iterable, Sequence
from functools import cmp_to_key
from itertools import compress, count
from operator import itemgetter

import sympy
from sympy import Expr


def expression(terms: Iterable[tuple[Expr, Sequence[int]]], generators: Sequence[Expr]) -> Expr:
    """Build the expanded sum of terms, each a coefficient and an exponent for each generator."""
    rows = [
        (to_rational(c), [(i, int(powers[i])) for i in compress(count(), powers)])
        for c, powers in terms
    ]
    factors = {(i, e): generators[i] ** e for i, e in {key for _, keys in rows for key in keys}}
    used = [generators[i] for i in {i for i, _ in factors}]
    if len(set(used)) < len(used) or not all(g.is_Symbol for g in used):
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


def to_rational(value: Expr) -> Expr:
    top, bottom = int(value.numerator), int(value.denominator)
    return sympy.Integer(top) if bottom == 1 else sympy.Rational(top, bottom)
