"""Complete Bell polynomials and their inverse by the classical recurrence, which never divides."""

from itertools import pairwise

from bellpoly import _series as series
from bellpoly._choice import Algorithm
from bellpoly._limits import as_float
from bellpoly._series.arithmetic import scalar_cost
from bellpoly._series.list_arithmetic import ListArithmetic, T


def _next_binomials(row: list[int]) -> list[int]:
    return [1, *map(sum, pairwise(row)), 1]


def _complete(ops: ListArithmetic[T], x: list[T], first: int, n: int) -> list[T]:
    y, binomials = ops.constants([1]), [1]
    # Y_(i+1) is the sum over j of C(i, j) x_(j+1) Y_(i-j).
    for i in range(n):
        y.append(ops.total(x[j] * y[i - j] * binomials[j] for j in range(min(i + 1, len(x)))))
        binomials = _next_binomials(binomials)
    return y[first:]


def _inverse_complete(ops: ListArithmetic[T], y: list[T], n: int) -> list[T]:
    x, y, binomials = ops.zeros(0), series.fit(ops, y, n), [1]
    # This is the recurrence above, solved for its last term.
    for i in range(n):
        x.append(ops.total([y[i], *(x[j] * y[i - j - 1] * -binomials[j] for j in range(i))]))
        binomials = _next_binomials(binomials)
    return x


COMPLETE = Algorithm(
    "recurrence", _complete, lambda ops, x, first, n: scalar_cost(as_float(n) ** 2)
)
INVERSE_COMPLETE = Algorithm(
    "recurrence", _inverse_complete, lambda ops, y, n: scalar_cost(as_float(n) ** 2)
)
