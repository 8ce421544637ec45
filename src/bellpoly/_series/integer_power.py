"""An integer power, by the products of an addition chain."""

from bellpoly import _series as series
from bellpoly._choice import Algorithm, Cost
from bellpoly._series import Arithmetic, S
from bellpoly._series.addition_chain import follow_chain


def _steps(k: int) -> int:
    """Return an upper bound on the length of the chain."""
    return k.bit_length() + k.bit_count()


def _power(ops: Arithmetic[S], x: S, k: int, terms: int, first: int, _: bool) -> S:
    def multiply(a: S, b: S, exponent: int) -> S:
        if exponent == k and first == terms - 1:
            return ops.coefficient(a, b, first)
        # The power x^e is a factor k / e times in the result, so its error counts that often.
        weight = _steps(k) * min(k // exponent, 2**60)
        return series.product(ops, a, b, terms, weight, first if exponent == k else 0)

    return follow_chain(x, k, multiply)


def _cost(ops: Arithmetic[S], x: S, k: int, terms: int, *_: object) -> Cost:
    return ops.product_cost(_steps(k), terms)


POWER = Algorithm("addition_chain", _power, _cost)
