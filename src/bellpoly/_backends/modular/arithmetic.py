"""The primitives for residues: words in native arrays, and larger residues in lists."""

from collections.abc import Callable, Iterable
from functools import lru_cache, reduce
from itertools import count
from typing import Any, TypeAlias

from flint import fmpz

from bellpoly import _costs
from bellpoly._backends.flint.arithmetic import Exact
from bellpoly._backends.modular import residues
from bellpoly._choice import Cost, UnsupportedError
from bellpoly._limits import as_float, require
from bellpoly._native import core
from bellpoly._series import Arithmetic, S
from bellpoly._series.list_arithmetic import ListArithmetic
from bellpoly._types import Array, Rational

Words: TypeAlias = memoryview
_REMEDY = "use a smaller terms= or smaller indices"


def as_words(data: bytes | None) -> Words:
    return memoryview(data or b"").cast("q")


@lru_cache(maxsize=64)
def _with_root(modulus: int) -> tuple[int, int, int]:
    """Return the modulus, a root of unity and log2 of its order; both are 0 if none is useful.

    With such a root the core transforms modulo this prime itself, instead of modulo several others.
    """
    order = ((modulus - 1) & (1 - modulus)).bit_length() - 1
    if order < 8 or not 2**12 < modulus < 2**49 or not fmpz(modulus).is_prime():
        return modulus, 0, 0
    base = next(a for a in count(2) if pow(a, modulus // 2, modulus) != 1)
    return modulus, pow(base, modulus >> order, modulus), order


def _reciprocals(ops: Arithmetic[S], count: int) -> S:
    """Return 1 / n as (n - 1)! / n!, which takes a single modular inversion."""
    return ops.multiply(ops.inverse_factorials(1, count), ops.factorials(0, count))


class WordArithmetic(Arithmetic[Words]):
    """The modulus is below 2^63, and the series stay in native arrays from input to result."""

    entry_bytes = 8
    multivariate_costs = _costs.WORD_MULTIVARIATE

    def __init__(self, modulus: int, workers: int) -> None:
        self.modulus, self.ring, self.workers = modulus, _with_root(modulus), workers

    def constants(self, values: Iterable[Exact | Rational]) -> Words:
        listed = values if type(values) is list else list(values)
        if (words := core.to_words(listed, self.modulus)) is None:
            words = core.to_words([residues.residue(v, self.modulus) for v in listed], self.modulus)
        return as_words(words)

    def zeros(self, count: int) -> Words:
        return as_words(bytes(8 * count))

    def integers(self, first: int, count: int) -> Words:
        return as_words(core.word_range(first % self.modulus, count, self.ring))

    def join(self, *parts: Words) -> Words:
        return as_words(b"".join(parts))

    def every(self, x: Words, first: int, step: int) -> Words:
        return as_words(x[first::step].tobytes())

    def multiply(self, a: Words, b: Words) -> Words:
        return as_words(core.word_multiply(a[: len(b)], b, self.ring))

    def scale(self, x: Words, factor: Words) -> Words:
        return as_words(core.word_multiply(x, factor[:1], self.ring))

    def add(self, *parts: Words) -> Words:
        return reduce(lambda a, b: as_words(core.word_add(a, b, self.ring)), parts)

    def reciprocals(self, count: int) -> Words:
        return _reciprocals(self, count)

    def product_cost(self, products: float, terms: int) -> Cost:
        size = as_float(terms)
        return Cost(products * size * _costs.WORD_TERM_SECONDS, 150 * size, _REMEDY)

    def coefficient(self, a: Words, b: Words, n: int) -> Words:
        n = min(n, len(a) + len(b))
        return as_words(core.word_product(a, b, n, n + 1, self.ring, 1))

    def leading_zeros(self, x: Words) -> int:
        return next((i for i, word in enumerate(x) if word), len(x))

    def lead_power(self, x: Words, exponent: Rational) -> Words:
        return self.constants([residues.power(x[0], exponent, self.modulus)])

    def running_products(
        self, first: int, step: int, skipped: int, count: int, start: int
    ) -> Words:
        """Return start times the product of first + i step over i < skipped + j, for j < count."""
        skipped = min(skipped, self.modulus) if step else skipped  # By then the product is zero.
        require(8 * as_float(count), as_float(skipped + count) * 1e-8, "use smaller indices")
        first, step = first % self.modulus, step % self.modulus
        return as_words(core.word_running_products(first, step, skipped, count, start, self.ring))

    def factorials(self, start: int, count: int, over: int = 0) -> Words:
        return self.running_products(over + 1, 1, start - over, count, 1)

    def inverse_factorials(self, start: int, count: int) -> Words:
        if count == 0:
            return self.zeros(0)
        last = start + count - 1
        least = residues.inverse(self.factorials(last, 1)[0], self.modulus)
        return self.every(self.running_products(last, -1, 0, count, least), -1, -1)

    def take(self, x: Words, positions: Array) -> Words:
        import numpy as np  # Only multivariate series get here, and they have loaded it.

        return as_words(np.append(x, 0)[positions].tobytes())


class LargeArithmetic(ListArithmetic[int]):
    """The modulus is 2^63 or more. Entries are the integers from 0 to modulus - 1."""

    multivariate_costs = _costs.FLINT_MULTIVARIATE

    def __init__(self, modulus: int, workers: int) -> None:
        self.modulus, self.workers = modulus, workers

    def constant(self, value: Rational) -> int:
        return residues.residue(value, self.modulus)

    def reciprocals(self, count: int) -> list[int]:
        return _reciprocals(self, count)

    def with_entries(self, x: list[int], function: Callable[[list[Any]], list[Any]]) -> list[int]:
        raise UnsupportedError

    def product_cost(self, products: float, terms: int) -> Cost:
        bits = as_float(terms) * self.modulus.bit_length()
        return Cost(2 * products * bits * _costs.FLINT_BIT_SECONDS, 2 * bits, _REMEDY)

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
