"""Truncated series: the operations that formulas use, and those that follow from the others."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from fractions import Fraction
from math import isqrt
from typing import Any, TypeAlias

from bellpoly.engines.series.addition_chain import follow_chain

# A list, or something else with len() and slices. It is zero past its end.
Series: TypeAlias = Any
Rational: TypeAlias = int | Fraction


class UnsupportedError(Exception):
    """This arithmetic cannot run the formula; its engine has a slower one that can."""


def no_real_root(order: int) -> ValueError:
    return ValueError(
        f"the leading term is negative, so it has no real root of even order {order}; "
        "pass complex numbers for a complex one"
    )


class Arithmetic(ABC):
    """One kind of number. X stands for x[0] z + x[1] z^2 + ..., a series with no constant term.

    Results may be shorter than `terms`, or than n; `fit` pads them.
    """

    @abstractmethod
    def constants(self, values: Iterable[Rational]) -> Series: ...

    @abstractmethod
    def join(self, *parts: Series) -> Series: ...

    @abstractmethod
    def multiply(self, a: Series, b: Series) -> Series:
        """Entry by entry, as far as the shorter goes."""

    @abstractmethod
    def scale(self, x: Series, factor: Series) -> Series:
        """Every entry times factor[0]."""

    @abstractmethod
    def add(self, *parts: Series) -> Series:
        """Entry by entry, as far as the longest goes."""

    @abstractmethod
    def product(self, a: Series, b: Series, terms: int, weight: float = 1) -> Series:
        """The convolution. Its rounding error will count `weight` times in the final result."""

    @abstractmethod
    def coefficient(self, a: Series, b: Series, n: int) -> Series:
        """Entry n of the convolution, alone."""

    @abstractmethod
    def leading_zeros(self, x: Series) -> int: ...

    @abstractmethod
    def lead_power(self, x: Series, exponent: Rational) -> Series:
        """x[0] ** exponent, alone. A real root is preferred, and then a positive one."""

    @abstractmethod
    def factorials(self, start: int, count: int, over: int = 0) -> Series:
        """(start + j)! / over! for j < count, where over <= start."""

    @abstractmethod
    def inverse_factorials(self, start: int, count: int) -> Series:
        """1 / (start + j)! for j < count."""

    @abstractmethod
    def exp(self, x: Series, terms: int) -> Series:
        """exp(X)"""

    @abstractmethod
    def binomial_series(self, x: Series, r: Rational, terms: int) -> Series:
        """(1 - X) ** -r"""

    def scalars(self, x: Series) -> list[Any]:
        """The entries as numbers with operators; such a list is a Series too."""
        raise UnsupportedError

    def from_balls(self, make: Callable[[], list[Any]]) -> Series:
        """Constants that need not be rational. `make` gives them as balls, at any precision."""
        raise UnsupportedError

    def expect(self, products: float, terms: int) -> None:  # noqa: B027
        """Raise LimitError if this many products of this length are too much."""

    def zeros(self, count: int) -> Series:
        return self.constants([0] * count)

    def naturals(self, count: int, inverse: bool = False) -> Series:
        """1, 2, ..., count, or their reciprocals."""
        return self.constants(Fraction(1, i) if inverse else i for i in range(1, count + 1))

    def negate(self, x: Series) -> Series:
        return self.scale(x, self.constants([-1]))

    def fit(self, x: Series, terms: int, shift: int = 0) -> Series:
        """z^shift x, cut or padded to exactly `terms` entries."""
        shift = min(shift, terms)
        if len(x) > terms - shift:
            x = x[: terms - shift]
        if len(x) == terms:
            return x
        return self.join(self.zeros(shift), x, self.zeros(terms - shift - len(x)))

    def divide_factorials(self, x: Series, start: int, ordinary: bool = False) -> Series:
        return x if ordinary else self.multiply(x, self.inverse_factorials(start, len(x)))

    def times_factorials(self, x: Series, start: int, ordinary: bool = False) -> Series:
        return x if ordinary else self.multiply(x, self.factorials(start, len(x)))

    def power(self, x: Series, k: int, terms: int, first: int = 0) -> Series:
        """Entries first ... terms - 1 of the k-th power, for k >= 1."""
        steps = k.bit_length() + k.bit_count()
        self.expect(steps, min(terms, (len(x) - 1) * k + 1))

        def multiply(a: Series, b: Series, exponent: int) -> Series:
            if exponent == k and first == terms - 1:
                return self.coefficient(a, b, first)
            product = self.product(a, b, terms, steps * min(k // exponent, 2**60))
            return product[first:] if exponent == k else product

        return follow_chain(x[:terms], k, multiply) if k > 1 else x[first:terms]

    def rational_power(self, x: Series, exponent: Rational, terms: int) -> Series:
        """For x[0] != 0."""
        lead = self.lead_power(x, exponent)
        rest = self.scale(x[1:terms], self.negate(self.lead_power(x, -1)))
        return self.scale(self.binomial_series(rest, -exponent, terms), lead)

    def column(
        self, x: Series, start: int, k: int, first: int, terms: int, ordinary: bool
    ) -> Series:
        """B(k start + j, k) for first <= j < terms, where x[0] is x_start and all before are 0."""
        power = self.power(self.divide_factorials(x[:terms], start, ordinary), k, terms, first)
        if ordinary:
            return power
        return self.multiply(power, self.factorials(k * start + first, len(power), over=k))

    def complete(self, x: Series, first: int, n: int, ordinary: bool) -> Series:
        """The complete polynomials of orders first ... n."""
        if ordinary:
            return self.binomial_series(x[:n], 1, n + 1)[first:]
        series = self.exp(self.divide_factorials(x[:n], 1), n + 1)
        return self.times_factorials(series[first:], first)

    def log_derivative(self, x: Series, n: int) -> Series:
        """X' / (1 - X), the derivative of -log(1 - X), to n terms."""
        x = x[:n]
        return self.product(
            self.multiply(x, self.naturals(len(x))), self.binomial_series(x, 1, n), n, 4
        )

    def inverse_complete(self, y: Series, n: int) -> Series:
        """The x_1 ... x_n whose complete exponential polynomials are y_1 ... y_n."""
        derivative = self.log_derivative(self.negate(self.divide_factorials(y[:n], 1)), n)
        return self.negate(self.times_factorials(derivative, 0))

    def powers(self, h: Series, highest: int, terms: int, shift: int, weight: int) -> list[Series]:
        """h^0 ... h^highest, each as far as it affects `terms` entries of (z^shift h)^k."""
        powers = [self.constants([1]), h]
        for k in range(2, highest + 1):
            powers.append(self.product(powers[-1], h, terms - k * shift, weight))
        return powers

    def table(self, x: Series, n: int, ordinary: bool) -> list[Series]:
        """For k = 1 ... n, the values B(k, k) ... B(n, k)."""
        self.expect(n, n)
        powers = self.powers(self.divide_factorials(x, 1, ordinary), n, n + 1, 1, 2 * n)
        if ordinary:
            return powers[1:]
        return [
            self.multiply(powers[k], self.factorials(k, len(powers[k]), over=k))
            for k in range(1, n + 1)
        ]

    def diagonal_of_powers(self, h: Series, n: int, index: Callable[[int], int]) -> Series:
        """Entry index(k) of h^k for k = 1 ... n: a baby step times a giant step, each."""
        stride = isqrt(n) + 1
        self.expect(3 * stride, n)
        babies = self.powers(h, stride, n, 0, 2 * n)
        giant, entries = babies[0], []
        for k in range(1, n + 1):
            if k % stride == 0:
                giant = self.product(giant, babies[stride], max(index(k), index(n)) + 1, 2 * n)
            entries.append(self.coefficient(giant, babies[k % stride], index(k)))
        return self.join(*entries)

    def row(self, x: Series, n: int, ordinary: bool) -> Series:
        """B(n, 1) ... B(n, n)"""
        row = self.diagonal_of_powers(self.divide_factorials(x, 1, ordinary), n, lambda k: n - k)
        return (
            row if ordinary else self.scale(self.divide_factorials(row, 1), self.factorials(n, 1))
        )

    def substitute(self, f: Series, h: Series, shift: int, terms: int) -> Series:
        """The sum of f[k] (z^shift h)^k, by Brent and Kung's method. shift is 0 or 1."""
        f = f[:terms] if shift else f
        stride = max(isqrt(len(f)), 1)
        self.expect(2 * stride + len(f) / 2, terms)
        babies = self.powers(h, stride, terms, shift, 2 * len(f))
        shifted = [self.join(self.zeros(j * shift), babies[j]) for j in range(stride)]
        total = self.zeros(0)
        # Horner's rule in the giant step. The part from f[k] on is later shifted by k more.
        for k in reversed(range(0, len(f), stride)):
            size = terms - k * shift
            if len(total):
                carried = self.product(total, babies[stride], size - stride * shift, 2 * len(f))
                total = self.join(self.zeros(stride * shift), carried)
            block = range(min(stride, len(f) - k))
            total = self.add(
                total, *(self.scale(shifted[j][:size], f[k + j : k + j + 1]) for j in block)
            )
        return total

    def compose(self, f: Series, x: Series, n: int, ordinary: bool) -> Series:
        """The sums over k of f[k - 1] B(i, k), for i = 1 ... n."""
        outer = self.join(self.zeros(1), self.divide_factorials(f[:n], 1, ordinary))
        series = self.substitute(outer, self.divide_factorials(x[:n], 1, ordinary), 1, n + 1)
        return self.times_factorials(series[1:], 1, ordinary)

    def revert(self, x: Series, n: int, ordinary: bool) -> Series:
        """The inverse of X under composition, for x[0] != 0, by Lagrange's formula."""
        h = self.rational_power(self.divide_factorials(x[:n], 1, ordinary), -1, n)
        entries = self.diagonal_of_powers(h, n, lambda k: k - 1)
        if ordinary:
            return self.multiply(entries, self.naturals(n, inverse=True))
        return self.times_factorials(entries, 0)
