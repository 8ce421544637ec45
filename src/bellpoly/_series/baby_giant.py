"""The Bell table from all n powers, and one entry of each power from about 2 sqrt(n) products.

With s near sqrt(n), h^(q s + r) is the giant step (h^s)^q times the baby step h^r, and one entry
of that product is a dot product.
"""

from collections.abc import Callable
from math import isqrt

from bellpoly import _series as series
from bellpoly._choice import Algorithm, Cost
from bellpoly._limits import as_float
from bellpoly._series import Arithmetic, S


def powers(ops: Arithmetic[S], h: S, highest: int, terms: int, shift: int, weight: int) -> list[S]:
    """Return h^0 ... h^highest, each as far as it affects `terms` entries of (z^shift h)^k."""
    found = [ops.constants([1]), h]
    for k in range(2, highest + 1):
        found.append(series.product(ops, found[-1], h, terms - k * shift, weight))
    return found


def cost_with_powers(ops: Arithmetic[S], products: float, kept: int, terms: int) -> Cost:
    """Estimate these products while `kept` powers are held in memory."""
    cost = ops.product_cost(products, terms)
    return cost._replace(memory=max(cost.memory, ops.entry_bytes * as_float(kept) * terms))


def diagonal_of_powers(ops: Arithmetic[S], h: S, n: int, index: Callable[[int], int]) -> S:
    """Return entry index(k) of h^k for k = 1 ... n. The index must be monotonic in k."""
    stride = isqrt(n) + 1
    babies = powers(ops, h, stride, n, 0, 2 * n)
    giant, entries = babies[0], []
    for k in range(1, n + 1):
        if k % stride == 0:
            giant = series.product(ops, giant, babies[stride], max(index(k), index(n)) + 1, 2 * n)
        entries.append(ops.coefficient(giant, babies[k % stride], index(k)))
    return ops.join(*entries)


def diagonal_cost(ops: Arithmetic[S], x: S, n: int, _: bool) -> Cost:
    stride = isqrt(n) + 1
    return cost_with_powers(ops, 3 * stride, stride, n)


def _row(ops: Arithmetic[S], x: S, n: int, ordinary: bool) -> S:
    # B(n, k) is n! / k! times the coefficient of z^n in X^k.
    h = series.divide_factorials(ops, x, 1, ordinary)
    row = diagonal_of_powers(ops, h, n, lambda k: n - k)
    return row if ordinary else to_exponential_row(ops, row, n)


def to_exponential_row(ops: Arithmetic[S], row: S, n: int) -> S:
    """Multiply the entries for k = 1 ... n by n! / k!."""
    return ops.scale(series.divide_factorials(ops, row, 1), ops.factorials(n, 1))


def _table(ops: Arithmetic[S], x: S, n: int, ordinary: bool) -> list[S]:
    columns = powers(ops, series.divide_factorials(ops, x, 1, ordinary), n, n + 1, 1, 2 * n)[1:]
    if ordinary:
        return columns
    return [
        ops.multiply(column, ops.factorials(k, len(column), over=k))
        for k, column in enumerate(columns, 1)
    ]


def _table_cost(ops: Arithmetic[S], x: S, n: int, _: bool) -> Cost:
    return cost_with_powers(ops, n, n, n + 1)


ROW = Algorithm("baby_giant", _row, diagonal_cost)
TABLE = Algorithm("successive_powers", _table, _table_cost)
