"""The primitives and the algorithms for traced numbers."""

from collections.abc import Callable
from fractions import Fraction
from typing import Any

from bellpoly._choice import Chooser, Cost, UnsupportedError
from bellpoly._series import linear_recurrences
from bellpoly._series.addition_chain import follow_chain
from bellpoly._series.arithmetic import SeriesFunction
from bellpoly._series.defaults import DIVISION_FREE
from bellpoly._series.list_arithmetic import ListArithmetic
from bellpoly._series.operations import register
from bellpoly._types import Number, Rational


class TapeArithmetic(ListArithmetic[Any]):
    def __init__(self) -> None:
        # A root of the leading term is a factor of all results, so it is applied afterwards.
        self.root: tuple[Number, Rational] | None = None

    def constant(self, value: Rational) -> Rational:
        return value

    def lead_power(self, x: list[Any], exponent: Rational) -> list[Number]:
        if isinstance(x[0], int | Fraction) and x[0] == 1:
            return [1]
        if exponent.denominator > 1:
            if not -(2**40) < exponent < 2**40:
                raise UnsupportedError
            self.root = x[0], exponent
            return [1]
        base = x[0] if exponent > 0 else Fraction(1) / x[0]
        return [follow_chain(base, abs(exponent.numerator), lambda a, b, _: a * b)]

    def lead_function(self, function: SeriesFunction, x: list[Any]) -> list[Any]:
        raise UnsupportedError

    def product_cost(self, products: float, terms: int) -> Cost:
        # Most products of a power are far shorter than the last, so the usual estimate is too high.
        return super().product_cost(products / 4, terms)

    def with_entries(self, x: list[Any], function: Callable[[list[Any]], list[Any]]) -> list[Any]:
        raise UnsupportedError


class IntegerTapeArithmetic(TapeArithmetic):
    """Its tapes are longer than those with factorials, but all their constants are integers."""


register(
    TapeArithmetic,
    binomial_series=Chooser(
        "tape.binomial_series", linear_recurrences.SQUARE_ROOT, linear_recurrences.BINOMIAL_SERIES
    ),
    complete=DIVISION_FREE["complete"],
    inverse_complete=DIVISION_FREE["inverse_complete"],
)
register(
    IntegerTapeArithmetic,
    **{name: DIVISION_FREE[name] for name in ("column", "table", "row", "compose")},
)
