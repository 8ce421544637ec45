"""Series modulo a number below 2^63. They stay in native arrays from the input to the result."""

from collections.abc import Iterable
from functools import lru_cache, reduce
from itertools import count
from typing import TYPE_CHECKING, TypeAlias

from flint import fmpz

from bellpoly import _costs
from bellpoly._backends.modular import residues
from bellpoly._backends.modular.powers import ModularPowers
from bellpoly._limits import as_float, require
from bellpoly._native import core
from bellpoly._series import lagrange
from bellpoly._types import Array, Number, Rational

if TYPE_CHECKING:
    from bellpoly._series.multivariate.tasks import Task

Words: TypeAlias = memoryview
_REMEDY = "use a smaller terms= or smaller indices"


def _words(data: bytes | None) -> Words:
    return memoryview(data or b"").cast("q")


@lru_cache(maxsize=64)
def _with_root(modulus: int) -> tuple[int, int, int]:
    """A prime with roots of unity of its own spares the core its other primes."""
    order = ((modulus - 1) & (1 - modulus)).bit_length() - 1
    if order < 8 or not 2**12 < modulus < 2**49 or not fmpz(modulus).is_prime():
        return modulus, 0, 0
    base = next(a for a in count(2) if pow(a, modulus // 2, modulus) != 1)
    return modulus, pow(base, modulus >> order, modulus), order


class WordArithmetic(ModularPowers[Words]):
    table_costs = _costs.WORD_TABLES

    def __init__(self, modulus: int, workers: int) -> None:
        self.modulus, self.ring, self.workers = modulus, _with_root(modulus), workers

    def constants(self, values: Iterable[Number]) -> Words:
        listed = values if type(values) is list else list(values)
        if (words := core.to_words(listed, self.modulus)) is None:
            words = core.to_words([residues.residue(v, self.modulus) for v in listed], self.modulus)
        return _words(words)

    def zeros(self, count: int) -> Words:
        return _words(bytes(8 * count))

    def counting(self, first: int, count: int) -> Words:
        return _words(core.word_range(first % self.modulus, count, self.ring))

    def join(self, *parts: Words) -> Words:
        return _words(b"".join(parts))

    def every(self, x: Words, first: int, step: int) -> Words:
        return _words(x[first::step].tobytes())

    def multiply(self, a: Words, b: Words) -> Words:
        return _words(core.word_multiply(a[: len(b)], b, self.ring))

    def scale(self, x: Words, factor: Words) -> Words:
        return _words(core.word_multiply(x, factor[:1], self.ring))

    def add(self, *parts: Words) -> Words:
        return reduce(lambda a, b: _words(core.word_add(a, b, self.ring)), parts)

    def expect(self, products: float, terms: int) -> None:
        size = as_float(terms)
        require(150 * size, products * size * _costs.WORD_TERM_SECONDS, _REMEDY)

    def expect_kept(self, count: int, terms: int) -> None:
        require(8 * as_float(count) * terms, 0, _REMEDY)

    def middle(self, a: Words, b: Words, first: int, terms: int) -> Words:
        terms = max(min(terms, len(a) + len(b) - 1), first) if len(a) and len(b) else first
        self.expect(1, terms)
        return _words(core.word_product(a, b, first, terms, self.ring, self.workers))

    def product(self, a: Words, b: Words, terms: int, weight: float = 1) -> Words:
        return self.middle(a, b, 0, terms)

    def coefficient(self, a: Words, b: Words, n: int) -> Words:
        n = min(n, len(a) + len(b))
        return _words(core.word_product(a, b, n, n + 1, self.ring, 1))

    def leading_zeros(self, x: Words) -> int:
        return next((i for i, word in enumerate(x) if word), len(x))

    def lead_power(self, x: Words, exponent: Rational) -> Words:
        return self.constants([residues.power(x[0], exponent, self.modulus)])

    def _running(self, first: int, step: int, skipped: int, count: int, start: int) -> Words:
        skipped = min(skipped, self.modulus) if step else skipped  # by then the product is zero
        require(8 * as_float(count), as_float(skipped + count) * 1e-8, "use smaller indices")
        first, step = first % self.modulus, step % self.modulus
        return _words(core.word_running_products(first, step, skipped, count, start, self.ring))

    def factorials(self, start: int, count: int, over: int = 0) -> Words:
        return self._running(over + 1, 1, start - over, count, 1)

    def inverse_factorials(self, start: int, count: int) -> Words:
        if count == 0:
            return self.zeros(0)
        last = start + count - 1
        least = residues.inverse(self.factorials(last, 1)[0], self.modulus)
        return self.every(self._running(last, -1, 0, count, least), -1, -1)

    def exp(self, x: Words, terms: int) -> Words:
        self.expect(1, terms)
        if len(x) == 1:
            return self.divide_factorials(self._running(x[0], 0, 0, terms, 1), 0)
        return super().exp(x, terms)

    def _projection(self, f: Words | None, x: Words, n: int) -> Words:
        self.expect(3 * n.bit_length(), 5 * n)
        return _words(core.word_projection(f, x, n, self.ring, self.workers))

    def row(self, x: Words, n: int, ordinary: bool) -> Words:
        row = self._projection(None, self.divide_factorials(x[:n], 1, ordinary), n)
        return (
            row if ordinary else self.scale(self.divide_factorials(row, 1), self.factorials(n, 1))
        )

    def compose(self, f: Words, x: Words, n: int, ordinary: bool) -> Words:
        outer, inner = (self.divide_factorials(s[:n], 1, ordinary) for s in (f, x))
        return self.times_factorials(self._projection(outer, inner, n), 1, ordinary)

    def revert(self, x: Words, n: int, ordinary: bool) -> Words:
        return lagrange.revert_by_row(self, x, n, ordinary)

    def take(self, x: Words, positions: Array) -> Words:
        import numpy as np

        return _words(np.append(x, 0)[positions].tobytes())

    def solve_table(self, task: "Task", *inputs: Words) -> Words:
        from bellpoly._series.multivariate.matrices import rational_inverse

        task.require(24, self.table_costs.term)
        given = list(inputs)
        if task.is_power:
            given[-1] = self.join(self.lead_power(given[-1], -1), self.constants([task.exponent]))
        elif task.has_pivot:
            given[-1] = self.constants(rational_inverse(given[-1].tolist()))
        reciprocals = self.join(self.constants([1]), self.naturals(task.largest_divisor, True))
        return _words(core.multivariate_words(task, given, reciprocals, self.ring, self.workers))
