"""Complete Bell polynomials and their inverse, from one row of Pascal's triangle at a time.

Y_(i+1) is the sum over j of C(i, j) x_(j+1) Y_(i-j). That takes n^2 steps, but never divides. The
binomial coefficients are computed in the arithmetic itself, so residues stay short.
"""

from collections.abc import Iterator

from bellpoly import _series as series
from bellpoly._choice import Algorithm, Cost
from bellpoly._series import Arithmetic, S


def _rows(ops: Arithmetic[S], n: int, width: int) -> Iterator[S]:
    row, zero = ops.constants([1]), ops.zeros(1)
    for _ in range(n):
        yield row
        row = ops.add(row, ops.join(zero, row[: width - 1]))


def _complete(ops: Arithmetic[S], x: S, first: int, n: int) -> S:
    y = ops.constants([1])
    for i, binomials in enumerate(_rows(ops, n, max(len(x), 1))):
        y = ops.join(y, ops.coefficient(ops.multiply(binomials, x), y, i))
    return y[first:]


def _inverse_complete(ops: Arithmetic[S], y: S, n: int) -> S:
    x, minus_y = ops.zeros(0), series.negate(ops, ops.join(ops.zeros(1), y))
    for i, binomials in enumerate(_rows(ops, n, n)):
        known = ops.coefficient(ops.multiply(binomials, x), minus_y, i)
        x = ops.join(x, ops.add(known, y[i : i + 1]))
    return x


def _cost(ops: Arithmetic[S], n: int, width: int) -> Cost:
    """A step costs about as much as a product of a quarter of its width."""
    return ops.product_cost(n, max(width, n // 100) // 4 + 200)


def _complete_cost(ops: Arithmetic[S], x: S, first: int, n: int) -> Cost:
    return _cost(ops, n, len(x))


def _inverse_cost(ops: Arithmetic[S], y: S, n: int) -> Cost:
    return _cost(ops, n, n)


COMPLETE = Algorithm("pascal", _complete, _complete_cost)
INVERSE_COMPLETE = Algorithm("pascal", _inverse_complete, _inverse_cost)
