"""The operations on truncated series. Those that follow from the others name their algorithm."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from fractions import Fraction
from typing import TYPE_CHECKING, Generic, Protocol, Self, TypeVar

from bellpoly import _costs
from bellpoly._series import (
    baby_giant,
    bostan_mori,
    brent_kung,
    chained_power,
    lagrange,
    product_tree,
)
from bellpoly._types import Array, Number, Rational

if TYPE_CHECKING:
    from bellpoly._series.multivariate.tasks import Task


class Series(Protocol):
    """Coefficients from index 0 on. A series is zero past its end."""

    def __len__(self) -> int: ...
    def __getitem__(self, part: slice, /) -> Self: ...


S = TypeVar("S", bound=Series)


class UnsupportedError(Exception):
    """This arithmetic cannot run the formula; its engine has a slower one that can."""


def no_real_root(order: int) -> ValueError:
    return ValueError(
        f"the leading term is negative, so it has no real root of even order {order}; "
        "pass complex numbers for a complex one"
    )


class Arithmetic(ABC, Generic[S]):
    """One kind of number. X stands for x[0] z + x[1] z^2 + ..., a series with no constant term.

    Results may be shorter than `terms`, or than n; `fit` pads them.
    """

    table_costs = _costs.RING_TABLES
    may_divide = True  # by integers, where the result has no denominator
    is_exact = False

    @abstractmethod
    def constants(self, values: Iterable[Rational]) -> S: ...

    @abstractmethod
    def join(self, *parts: S) -> S: ...

    @abstractmethod
    def multiply(self, a: S, b: S) -> S:
        """Entry by entry, as far as the shorter goes."""

    @abstractmethod
    def scale(self, x: S, factor: S) -> S:
        """Every entry times factor[0]."""

    @abstractmethod
    def add(self, *parts: S) -> S:
        """Entry by entry, as far as the longest goes."""

    @abstractmethod
    def product(self, a: S, b: S, terms: int, weight: float = 1) -> S:
        """The convolution. Its rounding error will count `weight` times in the final result."""

    @abstractmethod
    def coefficient(self, a: S, b: S, n: int) -> S:
        """Entry n of the convolution, alone."""

    @abstractmethod
    def leading_zeros(self, x: S) -> int: ...

    @abstractmethod
    def lead_power(self, x: S, exponent: Rational) -> S:
        """x[0] ** exponent, alone. A real root is preferred, and then a positive one."""

    @abstractmethod
    def factorials(self, start: int, count: int, over: int = 0) -> S:
        """(start + j)! / over! for j < count, where over <= start."""

    @abstractmethod
    def inverse_factorials(self, start: int, count: int) -> S:
        """1 / (start + j)! for j < count."""

    @abstractmethod
    def exp(self, x: S, terms: int) -> S:
        """exp(X)"""

    @abstractmethod
    def binomial_series(self, x: S, r: Rational, terms: int) -> S:
        """(1 - X) ** -r"""

    def scalars(self, x: S) -> list[Number]:
        """The entries as numbers with operators; `from_scalars` is the way back."""
        raise UnsupportedError

    def from_scalars(self, entries: list[Number]) -> S:
        raise UnsupportedError

    def from_balls(self, make: Callable[[], list[Number]]) -> S:
        """Constants that need not be rational. `make` gives them as balls, at any precision."""
        raise UnsupportedError

    def expect(self, products: float, terms: int) -> None:
        """Raise LimitError if this many products of this length are too much."""

    def zeros(self, count: int) -> S:
        return self.constants([0] * count)

    def naturals(self, count: int, inverse: bool = False) -> S:
        """1, 2, ..., count, or their reciprocals."""
        return self.constants(Fraction(1, i) if inverse else i for i in range(1, count + 1))

    def reciprocals(self, count: int) -> S:
        return self.naturals(count, True)

    def integers(self, first: int, count: int) -> S:
        return self.counting(first, count)

    def negate(self, x: S) -> S:
        return self.scale(x, self.constants([-1]))

    def fit(self, x: S, terms: int, shift: int = 0) -> S:
        """z^shift x, cut or padded to exactly `terms` entries."""
        shift = min(shift, terms)
        if len(x) > terms - shift:
            x = x[: terms - shift]
        if len(x) == terms:
            return x
        return self.join(self.zeros(shift), x, self.zeros(terms - shift - len(x)))

    def middle(self, a: S, b: S, first: int, terms: int) -> S:
        """Entries first ... terms - 1 of the convolution."""
        return self.product(a[:terms], b, terms)[first:]

    def every(self, x: S, first: int, step: int) -> S:
        return x[first::step]

    def counting(self, first: int, count: int) -> S:
        """first, first + 1, ..."""
        return self.constants(range(first, first + count))

    def divide_factorials(self, x: S, start: int, ordinary: bool = False) -> S:
        return x if ordinary else self.multiply(x, self.inverse_factorials(start, len(x)))

    def times_factorials(self, x: S, start: int, ordinary: bool = False) -> S:
        return x if ordinary else self.multiply(x, self.factorials(start, len(x)))

    def power(self, x: S, k: int, terms: int, first: int = 0) -> S:
        """Entries first ... terms - 1 of the k-th power, for k >= 1."""
        return chained_power.power(self, x, k, terms, first)

    def product_of_all(self, runs: list[tuple[S, product_tree.Run]], terms: int) -> S:
        """The product of all the factors that these series hold."""
        return product_tree.product_of_all(self, runs, terms)

    def final_power(self, x: S, k: int, terms: int) -> S:
        """A power that goes to the caller as it is, so that entries too small to show may be 0."""
        return self.power(x, k, terms)

    def rational_power(self, x: S, exponent: Rational, terms: int) -> S:
        """For x[0] != 0."""
        lead = self.lead_power(x, exponent)
        rest = self.scale(x[1:terms], self.negate(self.lead_power(x, -1)))
        return self.scale(self.binomial_series(rest, -exponent, terms), lead)

    def column(self, x: S, start: int, k: int, first: int, terms: int, ordinary: bool) -> S:
        """B(k start + j, k) for first <= j < terms, where x[0] is x_start and all before are 0."""
        power = self.power(self.divide_factorials(x[:terms], start, ordinary), k, terms, first)
        if ordinary:
            return power
        return self.multiply(power, self.factorials(k * start + first, len(power), over=k))

    def is_far(self, n: int, x: S) -> bool:
        """Whether one coefficient with this index is best reached by halving it."""
        return False

    def complete(self, x: S, first: int, n: int, ordinary: bool) -> S:
        """The complete polynomials of orders first ... n."""
        if ordinary and first == n and self.is_far(n, x):
            return bostan_mori.coefficient_of_inverse(self, x, n)
        if ordinary:
            return self.binomial_series(x[:n], 1, n + 1)[first:]
        series = self.exp(self.divide_factorials(x[:n], 1), n + 1)
        return self.times_factorials(series[first:], first)

    def log_derivative(self, x: S, n: int) -> S:
        """X' / (1 - X), the derivative of -log(1 - X), to n terms."""
        x = x[:n]
        return self.product(
            self.multiply(x, self.naturals(len(x))), self.binomial_series(x, 1, n), n, 4
        )

    def inverse_complete(self, y: S, n: int) -> S:
        """The x_1 ... x_n whose complete exponential polynomials are y_1 ... y_n."""
        derivative = self.log_derivative(self.negate(self.divide_factorials(y[:n], 1)), n)
        return self.negate(self.times_factorials(derivative, 0))

    def expect_kept(self, count: int, terms: int) -> None:
        """Raise LimitError if this many series of this length cannot be held at once."""

    def table(self, x: S, n: int, ordinary: bool) -> list[S]:
        """For k = 1 ... n, the values B(k, k) ... B(n, k)."""
        self.expect(n, n)
        powers = baby_giant.powers(self, self.divide_factorials(x, 1, ordinary), n, n + 1, 1, 2 * n)
        if ordinary:
            return powers[1:]
        return [
            self.multiply(powers[k], self.factorials(k, len(powers[k]), over=k))
            for k in range(1, n + 1)
        ]

    def diagonal_of_powers(self, h: S, n: int, index: Callable[[int], int]) -> S:
        """Entry index(k) of h^k for k = 1 ... n."""
        return baby_giant.diagonal_of_powers(self, h, n, index)

    def row(self, x: S, n: int, ordinary: bool) -> S:
        """B(n, 1) ... B(n, n)"""
        row = self.diagonal_of_powers(self.divide_factorials(x, 1, ordinary), n, lambda k: n - k)
        return (
            row if ordinary else self.scale(self.divide_factorials(row, 1), self.factorials(n, 1))
        )

    def substitute(self, f: S, h: S, shift: int, terms: int) -> S:
        """The sum of f[k] (z^shift h)^k. shift is 0 or 1."""
        return brent_kung.substitute(self, f, h, shift, terms)

    def compose(self, f: S, x: S, n: int, ordinary: bool) -> S:
        """The sums over k of f[k - 1] B(i, k), for i = 1 ... n."""
        outer = self.join(self.zeros(1), self.divide_factorials(f[:n], 1, ordinary))
        series = self.substitute(outer, self.divide_factorials(x[:n], 1, ordinary), 1, n + 1)
        return self.times_factorials(series[1:], 1, ordinary)

    def revert(self, x: S, n: int, ordinary: bool) -> S:
        """The inverse of X under composition, for x[0] != 0."""
        return lagrange.revert(self, x, n, ordinary)

    def take(self, x: S, positions: Array) -> S:
        """The entries at these positions, and zero for -1."""
        raise UnsupportedError

    def solve_table(self, task: "Task", *inputs: S) -> S:
        raise UnsupportedError

    def table_product(self, task: "Task", a: S, b: S, weight: float) -> S:
        from bellpoly._series.multivariate.products import packed_product, packed_seconds

        if task.seconds(self.table_costs.term) < packed_seconds(
            task, self.table_costs.packed_entry
        ):
            return self.solve_table(task, a, b)
        return packed_product(self, task, a, b, weight)

    def whole_stand_in(self, exponent: Rational, order: int) -> int | None:
        """A whole exponent that gives the same power of 1 + X to this order, if one is needed."""
        return None
