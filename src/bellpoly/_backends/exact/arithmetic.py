"""The primitives for integers and rationals."""

from collections.abc import Callable, Iterable, Iterator
from math import log2
from typing import Any

from flint import fmpq, fmpz

from bellpoly import _costs
from bellpoly._backends.flint.arithmetic import (
    REMEDY,
    Exact,
    FlintArithmetic,
    integer_function,
    to_fmpq,
)
from bellpoly._limits import as_float, require
from bellpoly._series.arithmetic import IrrationalError, no_real_root
from bellpoly._types import Rational


def heights_of(x: Iterable[Exact]) -> Iterator[int]:
    return (v.bit_length() if isinstance(v, int) else v.height_bits() for v in x)


def height(x: Iterable[Exact]) -> int:
    """Return the most bits that any numerator or denominator has."""
    return max(heights_of(x), default=0)


def integer_power(base: int, exponent: int) -> int:
    """Return base ** exponent. FLINT is faster than Python for large results."""
    if (bits := exponent * base.bit_length()) < 10**6:
        return int(base**exponent if bits < 1500 else fmpz(base) ** exponent)
    if abs(base) == 1:
        return base if exponent % 2 else 1
    return integer_function("__pow__", as_float(exponent) * log2(abs(base)), 1, base, exponent)


def integer_factorials(start: int, count: int, over: int = 0) -> list[int]:
    """Return (start + j)! / over! for j < count."""
    bits = as_float(start - over + count) * (start + count).bit_length()
    require(bits * count / 8, 0, REMEDY)
    values = [integer_function("rising", bits, 8, over + 1, start - over)]
    for j in range(start + 1, start + count):
        values.append(values[-1] * j)
    return values[:count]


def exact_root(value: Exact, order: int) -> fmpq | None:
    """Return the real root of a rational, or None if it is irrational."""
    if value < 0 and order % 2 == 0:
        raise no_real_root(order)
    parts = []
    for part in (abs(fmpz(value.numerator)), fmpz(value.denominator)):
        root = part.root(order) if order <= part.bit_length() else min(part, fmpz(1))
        if (root**order if root > 1 else root) != part:
            return None
        parts.append(root)
    return fmpq(*parts) * (-1 if value < 0 else 1)


class ExactArithmetic(FlintArithmetic[Exact]):
    domain = ("rational", 0)
    total_only_adds = True
    multivariate_costs = _costs.EXACT_MULTIVARIATE

    def __init__(self, workers: int) -> None:
        self.workers = workers

    def constant(self, value: Rational) -> Exact:
        return value if type(value) is int else to_fmpq(value)

    def lead_power(self, x: list[Exact], exponent: Rational) -> list[Exact]:
        root = x[0] if exponent.denominator == 1 else exact_root(x[0], exponent.denominator)
        if root is None:
            raise IrrationalError(
                f"the root of order {exponent.denominator} of the leading term is irrational; "
                "pass floats, mpmath numbers or SymPy numbers instead"
            )
        top, bottom = (
            integer_power(int(part), abs(exponent.numerator))
            for part in (root.numerator, root.denominator)
        )
        if exponent < 0:
            top, bottom = bottom, top
        return [top * bottom if abs(bottom) == 1 else fmpq(top, bottom)]

    def leading_zeros(self, x: list[Exact]) -> int:
        return 0 if x and x[0] else super().leading_zeros(x)

    def scale(self, x: list[Exact], factor: list[Exact]) -> list[Exact]:
        """A product would copy each long integer, and look for common factors in each fraction."""
        if factor == [1]:
            return list(x)
        return [-value for value in x] if factor == [-1] else super().scale(x, factor)

    def zeros(self, count: int) -> list[Exact]:
        return [0] * count

    def reciprocals(self, count: int) -> list[Exact]:
        return [fmpq(1, i) for i in range(1, count + 1)]

    def factorials(self, start: int, count: int, over: int = 0) -> list[Exact]:
        return list(integer_factorials(start, count, over))

    def inverse_factorials(self, start: int, count: int) -> list[Exact]:
        return [fmpq(1, factorial) for factorial in integer_factorials(start, count)]

    def with_entries(
        self, x: list[Exact], function: Callable[[list[Any]], list[Any]]
    ) -> list[Exact]:
        return function([fmpq(value) for value in x])

    def entry_bits(self, terms: int, exponent: int, *factors: list[Exact]) -> float:
        # Only so many factors of a term can be other than the first entry.
        others = min(exponent, terms)
        bits = others * (max(map(height, factors), default=0) + (exponent * terms).bit_length())
        if exponent > others and abs(factors[0][0]) != 1:
            return bits + as_float(exponent) * height(factors[0][:1])
        if exponent == terms:  # The height of x_i counts once in every i factors.
            slopes = (height([v]) / max(i, 1) for x in factors for i, v in enumerate(x))
            return terms * (max(slopes, default=0) + 2 * terms.bit_length())
        return bits


def without_trailing_zeros(x: list[Exact]) -> list[Exact]:
    stop = len(x)
    while stop and not x[stop - 1]:
        stop -= 1
    return x if stop == len(x) else x[:stop]
