"""The engine for any commutative type with + and *. Bell values and whole powers never divide."""

from collections.abc import Sequence
from fractions import Fraction

from bellpoly._backends.generic.composite import Guarded, composite_modulus
from bellpoly._series import Formula
from bellpoly._series.addition_chain import follow_chain
from bellpoly._series.column_recurrences import DivisionFreeArithmetic
from bellpoly._series.list_arithmetic import is_zero
from bellpoly._types import Number, Rational


class RingArithmetic(DivisionFreeArithmetic):
    """Constants stay Python integers and fractions until they meet an element."""

    may_divide = False

    def constant(self, value: Rational) -> Number:
        return value.numerator if value.denominator == 1 else value

    def multiply(self, a: list[Number], b: list[Number]) -> list[Number]:
        return [self.total([_times(u, v)]) for u, v in zip(a, b)]

    def scalars(self, x: list[Number]) -> list[Number]:
        # An integer divided by an integer would be a float.
        zero = next((value * 0 for value in x if not isinstance(value, int | Fraction)), 0)
        return [zero + value if isinstance(value, int) else value for value in x]

    def lead_power(self, x: list[Number], exponent: Rational) -> list[Number]:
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

    def revert(self, x: list[Number], n: int, ordinary: bool) -> list[Number]:
        # Solves the sum over k of f_k B(i, k) = 0 for f_i; only x_1 is ever inverted.
        columns = [self.fit(column, n) for column in self.table(x[:n], n, ordinary)]
        f = self.lead_power(x, -1)
        scale = f[0]
        for i in range(1, n):
            scale = scale * f[0]
            known = self.total(f[k] * columns[k][i - k] for k in range(i))
            f.append(self.total([known * scale * -1]))
        return f


def _times(value: Number, factor: Number) -> Number:
    if not isinstance(factor, Fraction) or isinstance(value, int | Fraction):
        return value * factor
    try:
        return value * factor.numerator / factor.denominator
    except Exception as error:
        raise TypeError(
            f"this result needs a value divided by an integer, which failed: {error}"
        ) from error


class Element:
    """Lends integer multiples to a type that has only + and * among its own values."""

    def __init__(self, value: Number) -> None:
        self.value = value

    def __add__(self, other: Number) -> Number:
        if isinstance(other, Element):
            return Element(self.value + other.value)
        return self if other == 0 else Element(self.value + other)

    def __mul__(self, other: Number) -> Number:
        if isinstance(other, Element):
            return Element(self.value * other.value)
        if other == 0:
            return 0
        multiple = follow_chain(self.value, abs(other), lambda a, b, _: a + b)
        return Element(multiple if other > 0 else -multiple)

    def __truediv__(self, other: int) -> "Element":
        return Element(self.value / other)

    __radd__ = __add__
    __rmul__ = __mul__


def _zero_like(sample: Number) -> Number:
    """The type's zero, or None if it does not mix with integers."""
    try:
        return 0 + 1 * (sample * 0 + 0)
    except (TypeError, AttributeError):
        return None


def evaluate(formula: Formula, inputs: Sequence[list[Number]], sample: Number) -> list[Number]:
    """`sample` is one of the inputs that belongs to the ring."""
    if modulus := composite_modulus(sample):
        guarded = [
            [v if isinstance(v, int | Fraction) else Guarded(v, modulus) for v in x] for x in inputs
        ]
        results = evaluate(formula, guarded, Guarded(sample, modulus))
        return [v.value if isinstance(v, Guarded) else v for v in results]
    if (zero := _zero_like(sample)) is None:
        wrapped = [[v if isinstance(v, int) else Element(v) for v in x] for x in inputs]
        results = formula.run(RingArithmetic(), wrapped)
        return [v.value if isinstance(v, Element) else v for v in results]

    def lifted(value: Number) -> Number:
        if not isinstance(value, int | Fraction):
            return value
        return zero if is_zero(value) else _times(zero + 1, value)

    results = formula.run(RingArithmetic(), [[lifted(v) for v in x] for x in inputs])
    return [lifted(v) for v in results]
