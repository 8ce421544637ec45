"""Series as Python lists, with the quadratic loops that work for any numbers."""

from abc import abstractmethod
from collections.abc import Iterable
from fractions import Fraction
from itertools import accumulate, chain, pairwise
from operator import mul
from typing import Any

from bellpoly._limits import as_float, require
from bellpoly.engines import cutoffs
from bellpoly.engines.series.arithmetic import Arithmetic, Rational, Series


def is_zero(value: Any) -> bool:
    """True only if it is certain; a type that cannot tell is taken as non-zero."""
    try:
        return bool(value == 0)
    except (TypeError, ValueError, AttributeError):
        return False


def next_binomials(row: list[int]) -> list[int]:
    return [1, *map(sum, pairwise(row)), 1]


class ListArithmetic(Arithmetic):
    @abstractmethod
    def constant(self, value: Rational) -> Any: ...

    def constants(self, values: Iterable[Rational]) -> Series:
        return [self.constant(value) for value in values]

    def zeros(self, count: int) -> Series:
        return [self.constant(0)] * count

    def scalars(self, x: Series) -> list[Any]:
        return list(x)

    def total(self, terms: Iterable[Any]) -> Any:
        iterator = iter(terms)
        first = next(iterator, None)
        return self.constant(0) if first is None else sum(iterator, first)

    def expect(self, products: float, terms: int) -> None:
        self.expect_operations(products * as_float(terms) ** 2 / 2)

    def expect_operations(self, count: float) -> None:
        require(0, count * cutoffs.SCALAR_SECONDS, "use smaller indices or plain numbers")

    def join(self, *parts: Series) -> Series:
        return list(chain.from_iterable(parts))

    def multiply(self, a: Series, b: Series) -> Series:
        return list(map(mul, a, b))

    def scale(self, x: Series, factor: Series) -> Series:
        return self.multiply(x, factor[:1] * len(x))

    def add(self, *parts: Series) -> Series:
        longest = max(map(len, parts))
        return [self.total(part[i] for part in parts if i < len(part)) for i in range(longest)]

    def coefficient(self, a: Series, b: Series, n: int) -> Series:
        low, high = max(0, n - len(b) + 1), min(n, len(a) - 1)
        if a is not b or low >= high:
            return [self.total(a[i] * b[n - i] for i in range(low, high + 1))]
        half = self.total(a[i] * a[n - i] for i in range(low, (n + 1) // 2))
        return [self.total([half * 2] if n % 2 else [half * 2, a[n // 2] * a[n // 2]])]

    def product(self, a: Series, b: Series, terms: int, weight: float = 1) -> Series:
        count = min(terms, len(a) + len(b) - 1) if a and b else 0
        self.expect_operations(count * min(len(a), len(b)) / 2)
        return [self.coefficient(a, b, n)[0] for n in range(count)]

    def leading_zeros(self, x: Series) -> int:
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

    def factorials(self, start: int, count: int, over: int = 0) -> Series:
        return self.constants(self.whole_factorials(start, count, over))

    def inverse_factorials(self, start: int, count: int) -> Series:
        return self.constants(Fraction(1, f) for f in self.whole_factorials(start, count, 0))

    def exp(self, x: Series, terms: int) -> Series:
        # n g_n = sum over j of j X_j g_(n-j)
        self.expect_operations(as_float(terms) * (len(x) + 4))
        derivative, g = self.multiply(x, self.naturals(len(x))), self.constants([1])
        for n in range(1, terms):
            g += self.multiply(
                self.coefficient(derivative, g, n - 1), self.constants([Fraction(1, n)])
            )
        return g

    def binomial_series(self, x: Series, r: Rational, terms: int) -> Series:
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


class RecurrenceArithmetic(ListArithmetic):
    """Adds the recurrences with binomial coefficients, which never divide."""

    def complete(self, x: Series, first: int, n: int, ordinary: bool) -> Series:
        if ordinary:
            return super().complete(x, first, n, ordinary)
        # Y_(i+1) = sum over j of C(i, j) x_(j+1) Y_(i-j)
        self.expect_operations(as_float(n) ** 2)
        y, binomials = self.constants([1]), [1]
        for i in range(n):
            y.append(self.total(x[j] * y[i - j] * binomials[j] for j in range(min(i + 1, len(x)))))
            binomials = next_binomials(binomials)
        return y[first:]

    def inverse_complete(self, y: Series, n: int) -> Series:
        # The recurrence above, solved for its last term.
        self.expect_operations(as_float(n) ** 2)
        y = self.fit(y, n)
        x: list[Any] = []
        binomials = [1]
        for i in range(n):
            x.append(self.total([y[i], *(x[j] * y[i - j - 1] * -binomials[j] for j in range(i))]))
            binomials = next_binomials(binomials)
        return x
