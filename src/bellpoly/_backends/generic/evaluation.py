"""Runs a formula on the caller's own types, wrapping those that need help."""

from collections.abc import Sequence
from fractions import Fraction
from itertools import chain
from numbers import Complex
from typing import Any

from bellpoly._backends.generic.arithmetic import RingArithmetic, times
from bellpoly._backends.generic.composite import Guarded, composite_modulus
from bellpoly._inputs.commutativity import require_commutative
from bellpoly._inputs.options import Options
from bellpoly._series import Formula
from bellpoly._series.addition_chain import follow_chain
from bellpoly._series.formula import Convolution, NumberType
from bellpoly._series.list_arithmetic import is_zero
from bellpoly._types import Number


class _WithMultiples:
    """Lends integer multiples to a type that has + and * only among its own values."""

    def __init__(self, value: Any) -> None:
        self.value = value

    def __add__(self, other: "_WithMultiples | int") -> Number:
        if isinstance(other, _WithMultiples):
            return _WithMultiples(self.value + other.value)
        if other == 0:
            return self
        if hasattr(self.value, "__pow__"):
            return self + _WithMultiples(self.value**0) * other
        return _WithMultiples(self.value + other)

    def __mul__(self, other: "_WithMultiples | int") -> Any:
        if isinstance(other, _WithMultiples):
            return _WithMultiples(self.value * other.value)
        if other == 0:
            return 0
        multiple = follow_chain(self.value, abs(other), lambda a, b, _: a + b)
        return _WithMultiples(multiple if other > 0 else -multiple)

    def __truediv__(self, other: int) -> "_WithMultiples":
        return _WithMultiples(self.value / other)

    __radd__ = __add__
    __rmul__ = __mul__


class _OnlyLinear:
    """Wraps values that do not commute. They may be added and scaled, but not multiplied."""

    def __init__(self, value: Number, refusal: TypeError) -> None:
        self.value, self.refusal = value, refusal

    def __add__(self, other: Number) -> Number:
        if isinstance(other, _OnlyLinear):
            return _OnlyLinear(self.value + other.value, self.refusal)
        if not is_zero(other):
            raise self.refusal
        return self

    def __mul__(self, other: Number) -> Number:
        if isinstance(other, _OnlyLinear):
            raise self.refusal
        return _OnlyLinear(self.value * other, self.refusal)

    def __truediv__(self, other: int) -> Number:
        return _OnlyLinear(times(self.value, Fraction(1, other)), self.refusal)

    def __rtruediv__(self, other: Number) -> Number:
        raise self.refusal

    __radd__ = __add__
    __rmul__ = __mul__


def _zero_like(sample: Number) -> Number | None:
    """Return the zero of the sample's type, or None if integers do not act on it as they should."""
    try:
        zero = 0 + 1 * (sample * 0 + 0)
        # Some matrices add an integer to every entry, so that 0 + 1 is not their identity.
        can_compare = type(sample).__eq__ is not object.__eq__ and (sample == sample * 1) is True
        return None if can_compare and ((zero + 1) * sample == sample) is False else zero
    except (TypeError, AttributeError):
        return None


def _in_ring(formula: Formula, inputs: Sequence[list[Number]], sample: Number) -> list[Number]:
    """`sample` is one of the inputs that belongs to the ring."""
    if modulus := composite_modulus(sample):
        guarded: list[list[Number]] = [
            [v if isinstance(v, int | Fraction) else Guarded(v, modulus) for v in x] for x in inputs
        ]
        results = _in_ring(formula, guarded, Guarded(sample, modulus))
        return [v.value if isinstance(v, Guarded) else v for v in results]
    if (zero := _zero_like(sample)) is None:
        wrapped = [[v if isinstance(v, int) else _WithMultiples(v) for v in x] for x in inputs]
        results = formula.run(RingArithmetic(), wrapped)
        return [v.value if isinstance(v, _WithMultiples) else v for v in results]

    def lifted(value: Number) -> Number:
        if not isinstance(value, int | Fraction):
            return value
        return zero if is_zero(value) else times(zero + 1, value)

    results = formula.run(RingArithmetic(), [[lifted(v) for v in x] for x in inputs])
    return [lifted(v) for v in results]


def evaluate(
    formula: Formula, inputs: Sequence[list[Number]], number_type: NumberType, options: Options
) -> list[Number]:
    if number_type.name == "sympy":
        from bellpoly._backends.generic import symbolic  # SymPy is optional.

        return symbolic.evaluate(formula, inputs)
    try:
        # A single product keeps the order of its two factors, and so needs no commutativity.
        if not isinstance(formula, Convolution):
            require_commutative(chain.from_iterable(inputs))
    except TypeError as refusal:
        wrapped = [
            [v if isinstance(v, Complex) else _OnlyLinear(v, refusal) for v in x] for x in inputs
        ]
        results = formula.run(RingArithmetic(), wrapped)
        return [v.value if isinstance(v, _OnlyLinear) else v for v in results]
    return _in_ring(formula, inputs, number_type.sample)
