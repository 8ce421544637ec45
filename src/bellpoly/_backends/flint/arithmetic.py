"""What exact numbers and balls share: they are lists of scalars that FLINT can multiply."""

from abc import abstractmethod
from collections.abc import Callable
from typing import TypeAlias, TypeVar

from flint import acb, arb, fmpq

from bellpoly import _costs
from bellpoly._backends.flint import calls
from bellpoly._choice import Cost
from bellpoly._limits import as_float, require
from bellpoly._series.list_arithmetic import ListArithmetic, T
from bellpoly._types import Rational

Exact: TypeAlias = int | fmpq
Ball: TypeAlias = arb | acb
_Result = TypeVar("_Result")

REMEDY = "try log=True, modulus= or a smaller terms="


def call_flint(function: Callable[..., _Result], seconds: float, *arguments: object) -> _Result:
    """Call a function of ``calls.py``, which stays inside FLINT for up to `seconds` at a time."""
    if seconds > _costs.INTERRUPTIBLE_SECONDS:
        return calls.in_child_process(function, *arguments)
    return function(*arguments)


def integer_function(name: str, bits: float, passes: float, *arguments: int) -> int:
    """Call a method of fmpz whose result has `bits` bits, at the cost of `passes` such products."""
    seconds = bits * passes * _costs.FLINT_BIT_SECONDS
    require(2 * bits, seconds, "try log=True or modulus=")
    return call_flint(calls.integer_function, seconds, name, *arguments)


def to_fmpq(value: Exact | Rational) -> fmpq:
    return fmpq(int(value.numerator), int(value.denominator))


class FlintArithmetic(ListArithmetic[T]):
    domain: calls.Domain
    term_seconds = 0.0  # A product takes this long for each term, apart from the term's bits.
    multivariate_costs = _costs.FLINT_MULTIVARIATE

    @abstractmethod
    def entry_bits(self, terms: int, exponent: int, *factors: list[T]) -> float:
        """Estimate the size of an entry in a product of `exponent` of these factors."""

    def product_seconds(self, terms: int, bits: float) -> float:
        return as_float(terms) * (self.term_seconds + bits * _costs.FLINT_BIT_SECONDS)

    def product_cost(self, products: float, terms: int) -> Cost:
        seconds = products * self.product_seconds(terms, self.entry_bits(terms, 1))
        return Cost(seconds, 100 * as_float(terms), REMEDY)

    def call(
        self,
        function: Callable[..., _Result],
        terms: int,
        bits: float,
        products: float,
        *arguments: object,
    ) -> _Result:
        """Call a function of ``calls.py`` that costs this many products, if the limits allow it."""
        seconds = self.product_seconds(terms, bits)
        require(as_float(terms) * (200 + 3 * bits), products * seconds, REMEDY)
        # A power returns to Python after each product, where Ctrl-C can act.
        uninterrupted = seconds * (1 if function is calls.power else products)
        return call_flint(function, uninterrupted, *arguments)
