"""The square root of a series from its own square, in a quarter of the general power's products."""

from fractions import Fraction

from bellpoly._limits import as_float
from bellpoly._series.list_arithmetic import ListArithmetic, T


def square_root(ops: ListArithmetic[T], x: list[T], terms: int) -> list[T]:
    """(1 - X)^(1/2) = 1 - z h, where 2 h = x + z h^2."""
    ops.expect_operations(as_float(terms) * (terms / 4 + 4))
    half, h = ops.constant(Fraction(1, 2)), ops.zeros(0)
    for n in range(terms - 1):
        pairs = [h[i] * h[n - 1 - i] for i in range(n // 2)]
        middle = [h[n // 2] * h[n // 2] * half] if n % 2 else []
        h.append(ops.total([*pairs, *middle, *(value * half for value in x[n : n + 1])]))
    return ops.join(ops.constants([1]), ops.negate(h))
