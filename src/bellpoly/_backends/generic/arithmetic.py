"""The primitives for the elements of any commutative ring."""

from collections.abc import Callable
from fractions import Fraction
from typing import Any

from bellpoly._series.addition_chain import follow_chain
from bellpoly._series.defaults import DIVISION_FREE
from bellpoly._series.list_arithmetic import ListArithmetic
from bellpoly._series.operations import register
from bellpoly._types import Number, Rational


class RingArithmetic(ListArithmetic[Any]):
    """Constants stay Python integers and fractions until they meet an element of the ring."""

    def constant(self, value: Rational) -> Number:
        return value.numerator if value.denominator == 1 else value

    def multiply(self, a: list[Number], b: list[Number]) -> list[Number]:
        return [self.total([times(u, v)]) for u, v in zip(a, b)]

    def lead_power(self, x: list[Any], exponent: Rational) -> list[Number]:
        lead = x[0]
        if lead == 1:
            return [lead]
        if exponent.denominator > 1:
            raise ValueError(
                f"the root of a {type(lead).__name__} is not known unless it is 1; "
                "divide the sequence by its leading term first"
            )
        if exponent < 0:
            try:
                lead = Fraction(1, lead) if isinstance(lead, int) else 1 / lead
            except Exception as error:
                raise ValueError(f"the leading term has no inverse: {error}") from error
        return [follow_chain(lead, abs(exponent.numerator), lambda a, b, _: a * b)]

    def with_entries(self, x: list[Any], function: Callable[[list[Any]], list[Any]]) -> list[Any]:
        # Integers become elements first, because one integer divided by another would be a float.
        zero = next((value * 0 for value in x if not isinstance(value, int | Fraction)), 0)
        return function([zero + value if isinstance(value, int) else value for value in x])


register(RingArithmetic, **DIVISION_FREE)


def times(value: Number, factor: Number) -> Number:
    """Multiply by a factor, which may be a Fraction even if the value's type knows none."""
    if not isinstance(factor, Fraction) or isinstance(value, int | Fraction):
        return value * factor
    try:
        return value * factor.numerator / factor.denominator
    except Exception as error:
        raise TypeError(
            f"this result needs a value divided by an integer, which failed: {error}"
        ) from error
