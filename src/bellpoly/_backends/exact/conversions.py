"""Between the caller's exact numbers and the engine's own, which are int and fmpq."""

import numbers
from collections.abc import Sequence
from fractions import Fraction

import flint

from bellpoly._backends.flint.arithmetic import Exact
from bellpoly._native import core
from bellpoly._types import Number

_INT = {int}


def exact_inputs(inputs: Sequence[list[Number]]) -> list[list[Exact]]:
    return [x if core.samples(x).keys() == _INT else list(map(as_rational, x)) for x in inputs]


def as_rational(value: Number) -> Exact:
    """Any exact number as an int, or an fmpq if it is not whole."""
    if not hasattr(value, "denominator") or value.denominator == 1:
        return int(value)
    return flint.fmpq(int(value.numerator), int(value.denominator))


class _Reduced:
    """Fraction() trusts a Rational to be in lowest terms, which spares a slow second gcd."""

    def __init__(self, value: Exact) -> None:
        self.numerator, self.denominator = int(value.numerator), int(value.denominator)


numbers.Rational.register(_Reduced)


def _fraction(value: Exact) -> Fraction:
    reduced: Number = _Reduced(value)
    return Fraction(reduced)


def exact_results(values: Sequence[Exact], family: str) -> list[Number]:
    """From int and fmpq to the caller's type. Integers become fractions only where they must."""
    if family == "int" and type(values) is list and core.samples(values).keys() == _INT:
        return values
    if family == "int":
        return [
            v if type(v) is int else int(v.numerator) if v.denominator == 1 else _fraction(v)
            for v in values
        ]
    if family == "fraction":
        return list(map(_fraction, values))
    if family in ("fmpz", "fmpq"):
        whole, fraction = flint.fmpz, flint.fmpq
    else:
        import gmpy2

        whole, fraction = gmpy2.mpz, gmpy2.mpq
    return [
        whole(int(v.numerator))
        if v.denominator == 1 and family in ("mpz", "fmpz")
        else fraction(int(v.numerator), int(v.denominator))
        for v in values
    ]
