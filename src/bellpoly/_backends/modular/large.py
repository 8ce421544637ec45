"""Series modulo a number of 2^63 or more, as lists that are multiplied over the integers."""

from collections.abc import Iterable
from typing import cast

from bellpoly import _costs
from bellpoly._backends.exact.routes import ExactArithmetic
from bellpoly._backends.flint.arithmetic import Exact
from bellpoly._backends.modular import residues
from bellpoly._backends.modular.powers import ModularPowers
from bellpoly._limits import as_float, require
from bellpoly._series.arithmetic import UnsupportedError
from bellpoly._series.list_arithmetic import ListArithmetic
from bellpoly._types import Rational


class LargeArithmetic(ModularPowers[list[int]], ListArithmetic[int]):
    """Entries are the integers from 0 to modulus - 1."""

    table_costs = _costs.FLINT_TABLES

    def __init__(self, modulus: int, workers: int) -> None:
        self.modulus, self._integers = modulus, ExactArithmetic(workers)

    def constant(self, value: Rational) -> int:
        return residues.residue(value, self.modulus)

    def scalars(self, x: list[int]) -> list[Exact]:
        raise UnsupportedError

    def expect(self, products: float, terms: int) -> None:
        bits = as_float(terms) * self.modulus.bit_length()
        require(2 * bits, 2 * products * bits * _costs.FLINT_BIT_SECONDS, "use smaller indices")

    def product(self, a: list[int], b: list[int], terms: int, weight: float = 1) -> list[int]:
        left, right = cast("list[Exact]", a), cast("list[Exact]", b)
        return [int(value) % self.modulus for value in self._integers.product(left, right, terms)]

    def total(self, terms: Iterable[int]) -> int:
        return sum(terms) % self.modulus

    def multiply(self, a: list[int], b: list[int]) -> list[int]:
        return [u * v % self.modulus for u, v in zip(a, b)]

    def factorials(self, start: int, count: int, over: int = 0) -> list[int]:
        require(0, as_float(start - over + count) * _costs.SCALAR_SECONDS, "use smaller indices")
        values = [1]
        for factor in range(over + 1, start + 1):
            values[0] = values[0] * factor % self.modulus
        for factor in range(start + 1, start + count):
            values.append(values[-1] * factor % self.modulus)
        return values[:count]

    def inverse_factorials(self, start: int, count: int) -> list[int]:
        if count == 0:
            return []
        last = start + count - 1
        values = [residues.inverse(self.factorials(last, 1)[0], self.modulus)]
        for factor in range(last, start, -1):
            values.append(values[-1] * factor % self.modulus)
        return values[::-1]

    def lead_power(self, x: list[int], exponent: Rational) -> list[int]:
        return [residues.power(x[0], exponent, self.modulus)]
