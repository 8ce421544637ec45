"""The engine for ``modulus=``. Where it would have to divide, it computes exactly and reduces."""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from math import gcd
from typing import Any

from flint import fmpz, fmpz_mod_ctx, fmpz_mod_poly_ctx

from bellpoly._errors import LimitError, brief
from bellpoly._limits import as_float, require
from bellpoly.engines import cutoffs
from bellpoly.engines.exact.rational import exact_root
from bellpoly.engines.exact.routes import ExactArithmetic
from bellpoly.engines.flint.arithmetic import FlintArithmetic
from bellpoly.engines.formula import Formula
from bellpoly.engines.generic.ring import RingArithmetic
from bellpoly.engines.series.arithmetic import Rational, Series, UnsupportedError

_LARGEST_ROOT_ORDER = 10**4  # of the polynomial that is factored to find a root


class NoInverseError(ValueError):
    pass


def residue(value: Any, modulus: int) -> int:
    if type(value) is int:
        return value % modulus
    denominator = int(value.denominator)
    if (shared := gcd(denominator, modulus)) > 1:
        raise NoInverseError(
            f"this divides by a multiple of {brief(shared)}, which has no inverse modulo "
            f"{brief(modulus)}; choose a modulus without that factor"
        )
    return int(value.numerator) * pow(denominator, -1, modulus) % modulus


class ModularArithmetic(FlintArithmetic):
    """Entries are the integers from 0 to modulus - 1."""

    def __init__(self, modulus: int) -> None:
        self.modulus = modulus
        self.domain = ("modular", modulus)

    def constant(self, value: Rational) -> int:
        return residue(value, self.modulus)

    def scalars(self, x: Series) -> list[Any]:
        raise UnsupportedError

    def entry_bits(self, terms: int, exponent: int, *factors: Series) -> float:
        return 2 * self.modulus.bit_length() + 2 * terms.bit_length()

    def total(self, terms: Iterable[Any]) -> Any:
        return sum(terms) % self.modulus

    def multiply(self, a: Series, b: Series) -> Series:
        return [u * v % self.modulus for u, v in zip(a, b)]

    def factorials(self, start: int, count: int, over: int = 0) -> Series:
        require(0, as_float(start - over + count) * cutoffs.SCALAR_SECONDS, "use smaller indices")
        values = [1]
        for factor in range(over + 1, start + 1):
            values[0] = values[0] * factor % self.modulus
        for factor in range(start + 1, start + count):
            values.append(values[-1] * factor % self.modulus)
        return values[:count]

    def inverse_factorials(self, start: int, count: int) -> Series:
        if count == 0:
            return []
        last = start + count - 1
        values = [self._inverse(self.factorials(last, 1)[0])]
        for factor in range(last, start, -1):
            values.append(values[-1] * factor % self.modulus)
        return values[::-1]

    def _inverse(self, value: int) -> int:
        return self.constant(Fraction(1, value or self.modulus))

    def lead_power(self, x: Series, exponent: Rational) -> Series:
        root = self._root(x[0], exponent.denominator)
        base = self._inverse(root) if exponent < 0 else root
        return [pow(base, abs(exponent.numerator), self.modulus)]

    def _root(self, value: int, order: int) -> int:
        if (root := exact_root(value, order)) is not None:
            return int(root)
        if fmpz(self.modulus).is_probable_prime():
            if gcd(order, self.modulus - 1) == 1:
                return pow(value, pow(order, -1, self.modulus - 1), self.modulus)
            if order <= _LARGEST_ROOT_ORDER:
                polynomial = fmpz_mod_poly_ctx(self.modulus)([-value, *[0] * (order - 1), 1])
                if roots := polynomial.roots(multiplicities=False):
                    return min(map(int, roots))
                raise ValueError(f"the leading term has no root of order {order} for this modulus")
        raise ValueError(
            f"no root of order {brief(order)} of the leading term is known for this modulus; "
            "divide the sequence by that term first"
        )

    def binomial_series(self, x: Series, r: Rational, terms: int) -> Series:
        # Newton's iteration for y = (1 - X)^(-1/b): y += y (1 - (1 - X) y^b) / b
        self.expect(8, terms)
        base, order = [1, *self.negate(x)], r.denominator
        step = self.constants([Fraction(-1, order)])
        y = [1]
        while len(y) < terms:
            size = min(2 * len(y), terms)
            excess = self.product(base[:size], self.power(y, order, size), size)[len(y) :]
            y = self.fit(y + self.scale(self.product(y, excess, size - len(y)), step), size)
        if r < 0:
            y = self.product(base, self.power(y, order - 1, terms) if order > 1 else [1], terms)
        return self.power(y, abs(r.numerator), terms)

    def exp(self, x: Series, terms: int) -> Series:
        # Newton's iteration: y += y (X - log y)
        self.expect(16, terms)
        reciprocals = self.multiply(
            self.inverse_factorials(1, terms - 1), self.factorials(0, terms)
        )
        y = [1]
        while len(y) < terms:
            size = min(2 * len(y), terms)
            minus_log = self.multiply(
                self.log_derivative(self.negate(y[1:]), size - 1), reciprocals
            )
            excess = self.add(x[: size - 1], minus_log)[len(y) - 1 :]
            y = self.fit(y + self.product(y, excess, size - len(y)), size)
        return y


def evaluate(
    formula: Formula, inputs: Sequence[list[Any]], modulus: int, workers: int
) -> list[int]:
    """The inputs are int or fmpq."""
    residues = [[residue(value, modulus) for value in x] for x in inputs]
    try:
        results: list[int] = formula.run(ModularArithmetic(modulus), residues)
    except (NoInverseError, UnsupportedError):
        if formula.takes_root:  # the residues alone would not settle the answer
            raise
        try:
            exact = formula.run(ExactArithmetic(workers), inputs)
        except LimitError:  # the answer is too long, but a short recurrence may still reach it
            ring = fmpz_mod_ctx(modulus)
            exact = map(int, formula.run(RingArithmetic(), [list(map(ring, x)) for x in residues]))
        results = [residue(value, modulus) for value in exact]
    return results
