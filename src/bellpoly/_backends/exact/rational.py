"""Exact arithmetic through FLINT alone. Entries are int or fmpq."""

from collections.abc import Iterable
from math import log2

from flint import fmpq, fmpz

from bellpoly._backends.flint.arithmetic import (
    REMEDY,
    Exact,
    FlintArithmetic,
    integer_function,
    to_fmpq,
)
from bellpoly._limits import as_float, require
from bellpoly._series.arithmetic import no_real_root
from bellpoly._types import Rational


class IrrationalRootError(ValueError):
    pass


def height(x: Iterable[Exact]) -> int:
    """The most bits in a numerator or denominator."""
    return max((v.bit_length() if isinstance(v, int) else v.height_bits() for v in x), default=0)


def whole_power(base: int, exponent: int) -> int:
    if (bits := exponent * base.bit_length()) < 10**6:
        return int(base**exponent if bits < 1500 else fmpz(base) ** exponent)
    if abs(base) == 1:
        return base if exponent % 2 else 1
    return integer_function("__pow__", as_float(exponent) * log2(abs(base)), 1, base, exponent)


def exact_root(value: Exact, order: int) -> fmpq | None:
    """The real root of a rational, or None if it is irrational."""
    if value < 0 and order % 2 == 0:
        raise no_real_root(order)
    parts = []
    for part in (abs(fmpz(value.numerator)), fmpz(value.denominator)):
        root = part.root(order) if order <= part.bit_length() else fmpz(1)
        if (root**order if root > 1 else root) != part:
            return None
        parts.append(root)
    return fmpq(*parts) * (-1 if value < 0 else 1)


class RationalArithmetic(FlintArithmetic[Exact]):
    domain = ("rational", 0)
    adds_plainly = True

    def constant(self, value: Rational) -> Exact:
        return value if type(value) is int else to_fmpq(value)

    def zeros(self, count: int) -> list[Exact]:
        return [0] * count

    def scalars(self, x: list[Exact]) -> list[Exact]:
        return [fmpq(value) for value in x]

    def entry_bits(self, terms: int, exponent: int, *factors: list[Exact]) -> float:
        # Only so many factors of a term can be other than the first entry.
        others = min(exponent, terms)
        bits = others * (max(map(height, factors), default=0) + (exponent * terms).bit_length())
        if exponent > others and abs(factors[0][0]) != 1:
            return bits + as_float(exponent) * height(factors[0][:1])
        if exponent == terms:  # the height of x_i counts once in every i factors
            slopes = (height([v]) / max(i, 1) for x in factors for i, v in enumerate(x))
            return terms * (max(slopes, default=0) + 2 * terms.bit_length())
        return bits

    def lead_power(self, x: list[Exact], exponent: Rational) -> list[Exact]:
        root = x[0] if exponent.denominator == 1 else exact_root(x[0], exponent.denominator)
        if root is None:
            raise IrrationalRootError(
                f"the root of order {exponent.denominator} of the leading term is irrational; "
                "pass floats, mpmath numbers or SymPy numbers instead"
            )
        top, bottom = (
            whole_power(int(part), abs(exponent.numerator))
            for part in (root.numerator, root.denominator)
        )
        if exponent < 0:
            top, bottom = bottom, top
        return [top * bottom if abs(bottom) == 1 else fmpq(top, bottom)]

    def whole_factorials(self, start: int, count: int, over: int = 0) -> list[int]:
        bits = as_float(start - over + count) * (start + count).bit_length()
        require(bits * count / 8, 0, REMEDY)
        values = [integer_function("rising", bits, 8, over + 1, start - over)]
        for j in range(start + 1, start + count):
            values.append(values[-1] * j)
        return values[:count]

    def inverse_factorials(self, start: int, count: int) -> list[Exact]:
        return [fmpq(1, factorial) for factorial in self.whole_factorials(start, count)]
