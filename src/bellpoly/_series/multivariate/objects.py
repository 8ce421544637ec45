"""Tasks on numbers that only Python can multiply: balls, long residues, symbols and users' types.

The core runs the loops, and calls back for the arithmetic.
"""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from math import gcd, lcm
from typing import cast

from flint import acb, arb

from bellpoly._choice import Algorithm
from bellpoly._native import core
from bellpoly._series.list_arithmetic import ListArithmetic, T, is_zero
from bellpoly._series.multivariate.matrices import adjugate, singular
from bellpoly._series.multivariate.tasks import Task
from bellpoly._types import Number


def _with_constants(
    ops: ListArithmetic[T], task: Task, inputs: Sequence[list[T]]
) -> Sequence[list[T]]:
    """Replace a pivot by the constants that the core expects."""
    if not task.has_pivot:
        return inputs
    *others, pivot = inputs
    if task.is_power:
        return [*others, [ops.inverse(pivot[0]), ops.constant(task.exponent)]]
    entries, determinant = adjugate(ops, pivot)
    if is_zero(determinant):
        raise singular()
    if isinstance(determinant, arb | acb) and determinant.contains(0):
        raise singular(" as far as this precision can tell")
    return [*others, ops.scale(entries, [ops.inverse(determinant)])]


def solve(ops: ListArithmetic[T], task: Task, *inputs: list[T]) -> list[T]:
    zero = ops.constant(0)
    results = core.multivariate_objects(
        task,
        [[None if is_zero(v) else v for v in x] for x in _with_constants(ops, task, inputs)],
        lambda top, bottom: ops.constant(top if bottom == 1 else Fraction(top, bottom)),
        ops.total,
    )
    return [zero if value is None else value for value in results]


class _Deferred:
    """Stands for value * top / bottom. The division waits until factorials have cancelled it."""

    __slots__ = ("bottom", "top", "value")

    def __init__(self, value: Number, top: int = 1, bottom: int = 1) -> None:
        self.value, self.top, self.bottom = value, top, bottom

    def __mul__(self, other: "_Deferred") -> "_Deferred":
        value = _product(self.value, other.value)
        return _Deferred(value, self.top * other.top, self.bottom * other.bottom)


def _product(a: Number, b: Number) -> Number:
    return a if type(b) is int and b == 1 else b if type(a) is int and a == 1 else a * b


def _solve_without_division(ops: ListArithmetic[T], task: Task, *inputs: list[T]) -> list[T]:
    """Divide only where the result itself has a denominator."""
    task = replace(task, by_chain_rule=not task.ordinary)

    def deferred(value: Number) -> _Deferred | None:
        if is_zero(value):
            return None
        if isinstance(value, int | Fraction):
            return _Deferred(1, value.numerator, value.denominator)
        return _Deferred(value)

    def total(terms: list[_Deferred]) -> _Deferred | None:
        bottom = lcm(*(term.bottom for term in terms))
        tops = [term.top * (bottom // term.bottom) for term in terms]
        top = gcd(*tops)
        value = ops.total(
            [cast("T", _product(term.value, own // top)) for term, own in zip(terms, tops)]
        )
        common = gcd(top, bottom)
        return None if is_zero(value) else _Deferred(value, top // common, bottom // common)

    results = core.multivariate_objects(
        task,
        [list(map(deferred, x)) for x in _with_constants(ops, task, inputs)],
        lambda top, bottom: _Deferred(1, top, bottom),
        total,
    )
    found = [result or _Deferred(ops.constant(0)) for result in results]
    scales = ops.constants(Fraction(result.top, result.bottom) for result in found)
    return ops.multiply([cast("T", result.value) for result in found], scales)


OBJECTS = Algorithm(
    "objects", solve, lambda ops, task, *_: task.cost(120, ops.multivariate_costs.term)
)
DIVISION_FREE = Algorithm(
    "division_free",
    _solve_without_division,
    lambda ops, task, *_: task.cost(200, ops.multivariate_costs.term),
)
