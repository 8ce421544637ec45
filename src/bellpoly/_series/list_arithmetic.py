"""Series as Python lists, with the quadratic loops that work for any numbers."""

from abc import abstractmethod
from collections.abc import Iterable
from fractions import Fraction
from itertools import accumulate, chain
from operator import add, mul
from typing import TYPE_CHECKING, TypeVar

from bellpoly import _costs
from bellpoly._limits import as_float, require
from bellpoly._series.arithmetic import Arithmetic
from bellpoly._types import Array, Number, Rational

if TYPE_CHECKING:
    from bellpoly._series.multivariate.tasks import Task

T = TypeVar("T", bound=Number)


def is_zero(value: object) -> bool:
    """True only if it is certain; a type that cannot tell is taken as non-zero."""
    try:
        return bool(value == 0) or getattr(value, "is_zero", None) is True  # SymPy's Float(0)
    except (TypeError, ValueError, AttributeError):
        return False


class ListArithmetic(Arithmetic[list[T]]):
    adds_plainly = False  # `total` does no more than +

    @abstractmethod
    def constant(self, value: Rational) -> T: ...

    def constants(self, values: Iterable[Rational]) -> list[T]:
        return [self.constant(value) for value in values]

    def zeros(self, count: int) -> list[T]:
        return [self.constant(0)] * count

    def scalars(self, x: list[T]) -> list[Number]:
        return list(x)

    def from_scalars(self, entries: list[Number]) -> list[T]:
        return entries

    def total(self, terms: Iterable[T]) -> T:
        iterator = iter(terms)
        first = next(iterator, None)
        return self.constant(0) if first is None else sum(iterator, first)

    def expect(self, products: float, terms: int) -> None:
        self.expect_operations(products * as_float(terms) ** 2 / 2)

    def expect_operations(self, count: float) -> None:
        require(0, count * _costs.SCALAR_SECONDS, "use smaller indices or plain numbers")

    def join(self, *parts: list[T]) -> list[T]:
        return list(chain.from_iterable(parts))

    def multiply(self, a: list[T], b: list[T]) -> list[T]:
        return list(map(mul, a, b))

    def scale(self, x: list[T], factor: list[T]) -> list[T]:
        return self.multiply(x, factor[:1] * len(x))

    def add(self, *parts: list[T]) -> list[T]:
        longest = max(map(len, parts))
        if len(parts) == 2 and self.adds_plainly:
            shortest = min(map(len, parts))
            return [*map(add, *parts), *parts[0][shortest:], *parts[1][shortest:]]
        return [self.total(part[i] for part in parts if i < len(part)) for i in range(longest)]

    def coefficient(self, a: list[T], b: list[T], n: int) -> list[T]:
        low, high = max(0, n - len(b) + 1), min(n, len(a) - 1)
        if a is not b or low >= high:
            return [self.total(map(mul, a[low : high + 1], reversed(b[n - high : n - low + 1])))]
        half = self.total(map(mul, a[low : (n + 1) // 2], reversed(a[n // 2 + 1 : high + 1])))
        return [self.total([half * 2] if n % 2 else [half * 2, a[n // 2] * a[n // 2]])]

    def product(self, a: list[T], b: list[T], terms: int, weight: float = 1) -> list[T]:
        count = min(terms, len(a) + len(b) - 1) if a and b else 0
        self.expect_operations(count * min(len(a), len(b)) / 2)
        return [self.coefficient(a, b, n)[0] for n in range(count)]

    def leading_zeros(self, x: list[T]) -> int:
        for i, value in enumerate(x):
            if not is_zero(value):
                return i
        return len(x)

    def whole_factorials(self, start: int, count: int, over: int) -> Iterable[int]:
        bits = as_float(start - over + count) * (start + count).bit_length()
        require(bits * count / 8, 0, "use smaller indices, or log=True")
        self.expect_operations((start - over) * (1 + bits / 5000))
        first = 1
        for factor in range(over + 1, start + 1):
            first *= factor
        return accumulate(range(start + 1, start + count), mul, initial=first) if count else ()

    def factorials(self, start: int, count: int, over: int = 0) -> list[T]:
        return self.constants(self.whole_factorials(start, count, over))

    def inverse_factorials(self, start: int, count: int) -> list[T]:
        return self.constants(Fraction(1, f) for f in self.whole_factorials(start, count, 0))

    def exp(self, x: list[T], terms: int) -> list[T]:
        # n g_n = sum over j of j X_j g_(n-j)
        self.expect_operations(as_float(terms) * (len(x) + 4))
        derivative, g = self.multiply(x, self.naturals(len(x))), self.constants([1])
        for n in range(1, terms):
            g += self.multiply(
                self.coefficient(derivative, g, n - 1), self.constants([Fraction(1, n)])
            )
        return g

    def binomial_series(self, x: list[T], r: Rational, terms: int) -> list[T]:
        # n g_n = sum over j of (n - j + r j) X_j g_(n-j)
        self.expect_operations(as_float(terms) * (len(x) + 4))
        g = self.constants([1])
        for n in range(1, terms):
            weighted = x
            if r != 1:
                weights = (Fraction(n + (r - 1) * j, n) for j in range(1, min(n, len(x)) + 1))
                weighted = self.multiply(x, self.constants(weights))
            g += self.coefficient(weighted, g, n - 1)
        return g

    def take(self, x: list[T], positions: Array) -> list[T]:
        return list(map([*x, self.constant(0)].__getitem__, positions.tolist()))

    def reciprocal(self, value: T) -> T:
        return self.lead_power([value], -1)[0]

    def solve_table(self, task: "Task", *inputs: list[T]) -> list[T]:
        from bellpoly._series.multivariate import objects

        return (objects.solve if self.may_divide else objects.solve_without_division)(
            self, task, inputs
        )
