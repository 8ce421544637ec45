"""The primitives for series that are Python lists of numbers with ``+`` and ``*``."""

from abc import abstractmethod
from collections.abc import Callable, Iterable
from itertools import chain
from operator import add, mul
from typing import Any, TypeVar

from bellpoly._series.arithmetic import Arithmetic
from bellpoly._types import Array, Number, Rational

T = TypeVar("T", bound=Number)


def is_zero(value: object) -> bool:
    """Return True only if that is certain. A value that cannot tell counts as non-zero."""
    try:
        # SymPy's Float(0) does not compare equal to 0.
        return bool(value == 0) or getattr(value, "is_zero", None) is True
    except (TypeError, ValueError, AttributeError):
        return False


class ListArithmetic(Arithmetic[list[T]]):
    """A subclass needs only `constant` and `lead_power`."""

    # A subclass whose `total` does no more than add may say so, which makes `add` faster.
    total_only_adds = False

    @abstractmethod
    def constant(self, value: Rational) -> T: ...

    def total(self, terms: Iterable[T]) -> T:
        """Add these terms. Every sum passes through here, so a subclass can simplify it."""
        iterator = iter(terms)
        first = next(iterator, None)
        return self.constant(0) if first is None else sum(iterator, first)

    def inverse(self, value: T) -> T:
        return self.lead_power([value], -1)[0]

    def constants(self, values: Iterable[Rational]) -> list[T]:
        return [self.constant(value) for value in values]

    def zeros(self, count: int) -> list[T]:
        return [self.constant(0)] * count

    def join(self, *parts: list[T]) -> list[T]:
        return list(chain.from_iterable(parts))

    def add(self, *parts: list[T]) -> list[T]:
        longest = max(map(len, parts))
        if len(parts) == 2 and self.total_only_adds:
            shortest = min(map(len, parts))
            return [*map(add, *parts), *parts[0][shortest:], *parts[1][shortest:]]
        return [self.total(part[i] for part in parts if i < len(part)) for i in range(longest)]

    def multiply(self, a: list[T], b: list[T]) -> list[T]:
        return list(map(mul, a, b))

    def scale(self, x: list[T], factor: list[T]) -> list[T]:
        return self.multiply(x, factor[:1] * len(x))

    def coefficient(self, a: list[T], b: list[T], n: int) -> list[T]:
        low, high = max(0, n - len(b) + 1), min(n, len(a) - 1)
        if a is not b or low >= high:
            return [self.total(map(mul, a[low : high + 1], reversed(b[n - high : n - low + 1])))]
        # In a square, all terms but the middle one occur twice.
        half = self.total(map(mul, a[low : (n + 1) // 2], reversed(a[n // 2 + 1 : high + 1])))
        return [self.total([half * 2] if n % 2 else [half * 2, a[n // 2] * a[n // 2]])]

    def leading_zeros(self, x: list[T]) -> int:
        for i, value in enumerate(x):
            if not is_zero(value):
                return i
        return len(x)

    def take(self, x: list[T], positions: Array) -> list[T]:
        return list(map([*x, self.constant(0)].__getitem__, positions.tolist()))

    def with_entries(self, x: list[T], function: Callable[[list[Any]], list[Any]]) -> list[T]:
        return function(list(x))
