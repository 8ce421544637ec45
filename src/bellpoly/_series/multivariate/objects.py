"""Tasks on numbers that only Python can multiply: balls, long residues, symbols, users' types."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from math import gcd, lcm

from bellpoly._native import core
from bellpoly._series.list_arithmetic import ListArithmetic, is_zero
from bellpoly._series.multivariate.matrices import adjugate, singular
from bellpoly._series.multivariate.tasks import Task
from bellpoly._types import Number


def _with_constants(
    ops: ListArithmetic[Number], task: Task, inputs: Sequence[list[Number]]
) -> Sequence[list[Number]]:
    if not task.has_pivot:
        return inputs
    *others, pivot = inputs
    if task.is_power:
        return [*others, [ops.reciprocal(pivot[0]), ops.constant(task.exponent)]]
    entries, determinant = adjugate(ops, pivot)
    if is_zero(determinant):
        raise singular()
    if hasattr(determinant, "rad") and determinant.contains(0):
        raise singular(" as far as this precision can tell")
    return [*others, ops.scale(entries, [ops.reciprocal(determinant)])]


def solve(ops: ListArithmetic[Number], task: Task, inputs: Sequence[list[Number]]) -> list[Number]:
    task.require(120, ops.table_costs.term)
    zero = ops.constant(0)
    results = core.multivariate_objects(
        task,
        [[None if is_zero(v) else v for v in x] for x in _with_constants(ops, task, inputs)],
        lambda top, bottom: ops.constant(top if bottom == 1 else Fraction(top, bottom)),
        ops.total,
    )
    return [zero if value is None else value for value in results]


class _Deferred:
    """value * top / bottom, with the division put off until the factorials have cancelled it."""

    __slots__ = ("bottom", "top", "value")

    def __init__(self, value: Number, top: int = 1, bottom: int = 1) -> None:
        self.value, self.top, self.bottom = value, top, bottom

    def __mul__(self, other: "_Deferred") -> "_Deferred":
        value = _product(self.value, other.value)
        return _Deferred(value, self.top * other.top, self.bottom * other.bottom)


def _product(a: Number, b: Number) -> Number:
    return a if type(b) is int and b == 1 else b if type(a) is int and a == 1 else a * b


def solve_without_division(
    ops: ListArithmetic[Number], task: Task, inputs: Sequence[list[Number]]
) -> list[Number]:
    """Divides only where the result itself has a denominator."""
    task = replace(task, by_chain_rule=not task.ordinary)
    task.require(200, ops.table_costs.term)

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
        value = ops.total([_product(term.value, own // top) for term, own in zip(terms, tops)])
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
    return ops.multiply([result.value for result in found], scales)
