"""Series as lists of scalars, multiplied by FLINT. Exact and ball arithmetic share it."""

from abc import abstractmethod
from collections.abc import Callable
from math import isqrt
from typing import TypeAlias, TypeVar

from flint import acb, arb, fmpq

from bellpoly import _costs
from bellpoly._backends.flint import calls
from bellpoly._limits import as_float, require
from bellpoly._series.addition_chain import chain_for
from bellpoly._series.list_arithmetic import ListArithmetic, T
from bellpoly._types import Rational

Exact: TypeAlias = int | fmpq
Ball: TypeAlias = arb | acb
_Result = TypeVar("_Result")

REMEDY = "try log=True, modulus= or a smaller terms="


def call_flint(function: Callable[..., _Result], seconds: float, *arguments: object) -> _Result:
    """`seconds` is the longest that the function may stay inside FLINT at a stretch."""
    if seconds > _costs.INTERRUPTIBLE_SECONDS:
        return calls.in_child_process(function, *arguments)
    return function(*arguments)


def integer_function(name: str, bits: float, passes: float, *arguments: int) -> int:
    """A function of fmpz with a result of `bits` bits, as costly as `passes` products that long."""
    seconds = bits * passes * _costs.FLINT_BIT_SECONDS
    require(2 * bits, seconds, "try log=True or modulus=")
    result: int = call_flint(calls.integer_function, seconds, name, *arguments)
    return result


def to_fmpq(value: Exact | Rational) -> fmpq:
    return fmpq(int(value.numerator), int(value.denominator))


class FlintArithmetic(ListArithmetic[T]):
    domain: calls.Domain
    term_seconds = 0.0
    table_costs = _costs.FLINT_TABLES

    @abstractmethod
    def entry_bits(self, terms: int, exponent: int, *factors: list[T]) -> float:
        """An estimate of the size of an entry, in a product of `exponent` of these factors."""

    def _product_seconds(self, terms: int, bits: float) -> float:
        return as_float(terms) * (self.term_seconds + bits * _costs.FLINT_BIT_SECONDS)

    def expect(self, products: float, terms: int) -> None:
        seconds = products * self._product_seconds(terms, self.entry_bits(terms, 1))
        require(100 * terms, seconds, REMEDY)

    def _budget(self, terms: int, bits: float, products: float) -> float:
        """Checks that these products are within the limits, and returns the time of one."""
        seconds = self._product_seconds(terms, bits)
        require(as_float(terms) * (200 + 3 * bits), products * seconds, REMEDY)
        return seconds

    def _call(
        self,
        function: Callable[..., list[T]],
        terms: int,
        bits: float,
        products: float,
        *arguments: object,
    ) -> list[T]:
        seconds = self._budget(terms, bits, products)
        stretch = seconds * (1 if function is calls.power else products)
        return call_flint(function, stretch, self.domain, *arguments)

    def product(self, a: list[T], b: list[T], terms: int, weight: float = 1) -> list[T]:
        terms = min(terms, len(a) + len(b) - 1)
        if not a or not b or terms <= 0:
            return []
        return self._call(calls.product, terms, self.entry_bits(terms, 2, a, b), 1, a, b, terms)

    def flint_power(self, x: list[T], k: int, first: int, terms: int, bits: float) -> list[T]:
        terms = min(terms, (len(x) - 1) * k + 1)
        if first >= terms:
            return []
        chain = chain_for(k)
        return self._call(calls.power, terms, bits, len(chain), x, chain, first, terms)

    def power(self, x: list[T], k: int, terms: int, first: int = 0) -> list[T]:
        return self.flint_power(x, k, first, terms, self.entry_bits(terms, k, x))

    def series_function(
        self, name: str, x: list[T], terms: int, other: object = None, bits: float = 0
    ) -> list[T]:
        products = 3 * isqrt(terms) if name in ("compose", "reversion") else 8
        bits = bits or self.entry_bits(terms, terms, x)
        return self._call(calls.series_function, terms, bits, products, name, x, terms, other)

    def is_far(self, n: int, x: list[T]) -> bool:
        return n > _costs.FAR_COEFFICIENT * len(x)

    def exp(self, x: list[T], terms: int) -> list[T]:
        if len(x) <= _costs.SHORT_SERIES:
            self.expect(1, terms)
            return super().exp(x, terms)
        return self.series_function("exp", self.zeros(1) + x, terms)

    def binomial_series(self, x: list[T], r: Rational, terms: int) -> list[T]:
        if len(x) <= _costs.SHORT_SERIES:
            self.expect(1, terms)
            return super().binomial_series(x, r, terms)
        base = self.constants([1]) + self.negate(x)
        if r == 1:
            return self.series_function("inv", base, terms)
        return self.series_function("power", base, terms, self.constant(-r))

    def flint_compose(
        self, f: list[T], x: list[T], n: int, ordinary: bool, bits: float = 0
    ) -> list[T]:
        outer, inner = (self.zeros(1) + self.divide_factorials(s[:n], 1, ordinary) for s in (f, x))
        series = self.series_function("compose", outer, n + 1, inner, bits)
        return self.times_factorials(series[1:], 1, ordinary)

    def flint_revert(self, x: list[T], n: int, ordinary: bool) -> list[T]:
        series = self.zeros(1) + self.divide_factorials(x[:n], 1, ordinary)
        return self.times_factorials(
            self.series_function("reversion", series, n + 1)[1:], 1, ordinary
        )
