"""The exponential, the reciprocal and the binomial series of a list, one entry after another.

Each entry is a dot product with X, so these are the fastest algorithms when X is short.
"""

from fractions import Fraction

from bellpoly import _series as series
from bellpoly._choice import Algorithm, Cost
from bellpoly._limits import as_float
from bellpoly._series.arithmetic import scalar_cost
from bellpoly._series.list_arithmetic import ListArithmetic, T
from bellpoly._types import Rational


def _exp(ops: ListArithmetic[T], x: list[T], terms: int) -> list[T]:
    derivative, g = ops.multiply(x, series.naturals(ops, len(x))), ops.constants([1])
    # n g_n is the sum over j of j X_j g_(n-j).
    for n in range(1, terms):
        g += ops.multiply(ops.coefficient(derivative, g, n - 1), ops.constants([Fraction(1, n)]))
    return g


def _reciprocal(ops: ListArithmetic[T], x: list[T], terms: int, first: int) -> list[T]:
    g = ops.constants([1])
    # g_n is the sum over j of X_j g_(n-j).
    for n in range(1, terms):
        g += ops.coefficient(x, g, n - 1)
    return g[first:]


def _binomial_series(ops: ListArithmetic[T], x: list[T], r: Rational, terms: int) -> list[T]:
    g = ops.constants([1])
    # n g_n is the sum over j of (n - j + r j) X_j g_(n-j), which is J. C. P. Miller's recurrence.
    for n in range(1, terms):
        weights = (Fraction(n + (r - 1) * j, n) for j in range(1, min(n, len(x)) + 1))
        g += ops.coefficient(ops.multiply(x, ops.constants(weights)), g, n - 1)
    return g


def _square_root(ops: ListArithmetic[T], x: list[T], _: Rational, terms: int) -> list[T]:
    """Return (1 - X)^(1/2), in a quarter of the multiplications of the general recurrence."""
    half, h = ops.constant(Fraction(1, 2)), ops.zeros(0)
    # The root is 1 - z h, where 2 h = x + z h^2.
    for n in range(terms - 1):
        pairs = [h[i] * h[n - 1 - i] for i in range(n // 2)]
        middle = [h[n // 2] * h[n // 2] * half] if n % 2 else []
        h.append(ops.total([*pairs, *middle, *(value * half for value in x[n : n + 1])]))
    return ops.join(ops.constants([1]), series.negate(ops, h))


def _cost(ops: ListArithmetic[T], x: list[T], terms: int, *_: object) -> Cost:
    return scalar_cost(as_float(terms) * (len(x) + 4))


def _binomial_cost(ops: ListArithmetic[T], x: list[T], r: Rational, terms: int) -> Cost:
    return _cost(ops, x, terms)


EXP = Algorithm("recurrence", _exp, _cost)
RECIPROCAL = Algorithm("recurrence", _reciprocal, _cost)
BINOMIAL_SERIES = Algorithm("recurrence", _binomial_series, _binomial_cost)
SQUARE_ROOT = Algorithm(
    "square_root",
    _square_root,
    cost=lambda ops, x, r, terms: scalar_cost(as_float(terms) * (terms / 4 + 4)),
    applies=lambda ops, x, r, terms: r == Fraction(-1, 2),
    cutoff=lambda ops, x, r, terms: 4 * len(x) >= terms,
)
