"""The primitives that a number type provides. Every operation on series is built from them."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from fractions import Fraction
from itertools import accumulate
from operator import mul
from typing import TYPE_CHECKING, Any, Generic, Literal, Protocol, Self, TypeAlias, TypeVar

from bellpoly import _costs
from bellpoly._choice import Cost, UnsupportedError
from bellpoly._limits import as_float, require
from bellpoly._types import Array, Rational

if TYPE_CHECKING:
    from flint import acb, arb


class Series(Protocol):
    """A container of coefficients from the index 0 on."""

    def __len__(self) -> int: ...
    def __getitem__(self, part: slice, /) -> Self: ...


S = TypeVar("S", bound=Series)
SeriesFunction: TypeAlias = Literal["exp", "log"]


class Arithmetic(ABC, Generic[S]):
    """One number type, whose series have the type S.

    A new number type implements the seven abstract methods. The others have defaults, which a
    backend overrides where it has something faster. A single number is a series of length 1, and
    the *lead* of a series x is x[0].
    """

    entry_bytes = 0  # This is the size of an entry, where it is known beforehand.
    multivariate_costs = _costs.GENERIC_MULTIVARIATE

    @abstractmethod
    def constants(self, values: Iterable[Rational]) -> S:
        """Convert integers and fractions to a series."""

    @abstractmethod
    def join(self, *parts: S) -> S:
        """Concatenate the parts."""

    @abstractmethod
    def add(self, *parts: S) -> S:
        """Add entry by entry, as far as the longest part goes."""

    @abstractmethod
    def multiply(self, a: S, b: S) -> S:
        """Multiply entry by entry, as far as the shorter factor goes."""

    @abstractmethod
    def coefficient(self, a: S, b: S, n: int) -> S:
        """Return entry n of the convolution of a and b, which is a dot product."""

    @abstractmethod
    def leading_zeros(self, x: S) -> int:
        """Count the entries at the start of x that are certainly zero."""

    @abstractmethod
    def lead_power(self, x: S, exponent: Rational) -> S:
        """Return x[0] ** exponent. A real root is preferred, and then a positive one."""

    def lead_function(self, function: SeriesFunction, x: S) -> S:
        """Return exp(x[0]) or log(x[0]). By default this knows only the rational values."""
        argument, value = (0, 1) if function == "exp" else (1, 0)
        if not self.leading_zeros(self.add(x[:1], self.constants([-argument]))):
            raise irrational_constant(function)
        return self.constants([value])

    def scale(self, x: S, factor: S) -> S:
        """Multiply every entry of x by factor[0]."""
        return self.multiply(x, self.join(*[factor[:1]] * len(x)))

    def every(self, x: S, first: int, step: int) -> S:
        """Return x[first::step] in a form that the other methods accept."""
        return x[first::step]

    def take(self, x: S, positions: Array) -> S:
        """Return the entries at these positions, with a zero for the position -1."""
        return self.join(*(x[i : i + 1] if i >= 0 else self.zeros(1) for i in positions.tolist()))

    def zeros(self, count: int) -> S:
        return self.constants([0] * count)

    def integers(self, first: int, count: int) -> S:
        """Return first, first + 1, and so on."""
        return self.constants(range(first, first + count))

    def reciprocals(self, count: int) -> S:
        """Return 1, 1/2, ..., 1/count."""
        return self.constants(Fraction(1, i) for i in range(1, count + 1))

    def factorials(self, start: int, count: int, over: int = 0) -> S:
        """Return (start + j)! / over! for j < count, where over <= start."""
        return self.constants(_integer_factorials(start, count, over))

    def inverse_factorials(self, start: int, count: int) -> S:
        """Return 1 / (start + j)! for j < count."""
        return self.constants(Fraction(1, f) for f in _integer_factorials(start, count, 0))

    def product_cost(self, products: float, terms: int) -> Cost:
        """Estimate this many products of series of this length."""
        return scalar_cost(products * as_float(terms) ** 2 / 2)

    def from_balls(self, make: "Callable[[], list[arb | acb]]") -> S:
        """Convert irrational constants, which `make` computes at FLINT's current precision."""
        raise UnsupportedError

    def with_entries(self, x: S, function: Callable[[list[Any]], list[Any]]) -> S:
        """Return function(entries of x) as a series. It may add, multiply and divide them."""
        raise UnsupportedError


def scalar_cost(operations: float) -> Cost:
    """Estimate this many multiply-adds on Python objects."""
    seconds = as_float(operations) * _costs.SCALAR_SECONDS
    return Cost(seconds, 0, "use smaller indices, or integers or floats")


class IrrationalError(ValueError):
    """A root, an exponential or a logarithm of an exact number is not rational."""


def irrational_constant(function: SeriesFunction) -> IrrationalError:
    needed, rest = ("0", "set it to 0") if function == "exp" else ("1", "divide the series by it")
    return IrrationalError(
        f"the constant term is not {needed}, so its {function} is not rational; {rest}, or pass "
        "floats, mpmath numbers or SymPy numbers without a modulus"
    )


def no_real_logarithm() -> ValueError:
    return ValueError(
        "the constant term is negative, so it has no real logarithm; pass complex numbers for a "
        "complex one"
    )


def no_real_root(order: int) -> ValueError:
    return ValueError(
        f"the leading term is negative, so it has no real root of even order {order}; "
        "pass complex numbers for a complex one"
    )


def _integer_factorials(start: int, count: int, over: int) -> Iterable[int]:
    bits = as_float(start - over + count) * (start + count).bit_length()
    # A product with one word takes as long as the interpreter's step at about 5,000 bits.
    seconds = as_float(start - over) * (1 + bits / 5000) * _costs.SCALAR_SECONDS
    require(bits * count / 8, seconds, "use smaller indices, or log=True")
    first = 1
    for factor in range(over + 1, start + 1):
        first *= factor
    return accumulate(range(start + 1, start + count), mul, initial=first) if count else ()
