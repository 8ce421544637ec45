"""One distant coefficient of a reciprocal, in about 2 log2(n) short products (Bostan and Mori).

P(z) / Q(z) is P(z) Q(-z) over Q(z) Q(-z), and that denominator is even. So only the half of the
numerator with the parity of n matters, and n halves. Nothing is divided.
"""

from collections.abc import Callable

from bellpoly import _costs
from bellpoly import _series as series
from bellpoly._choice import Algorithm, Cost
from bellpoly._series import Arithmetic, S


def coefficient(
    ops: Arithmetic[S], x: S, n: int, watch: Callable[[S, int], None] = lambda *_: None
) -> S:
    """Return entry n of 1 / (1 - X). `watch` sees each denominator, and what is left of n."""
    p = ops.constants([1])
    q = ops.join(p, series.negate(ops, x))
    signs = ops.constants((-1) ** i for i in range(len(q)))
    while n > 1:
        watch(q, n)
        mirror = ops.multiply(q, signs)
        p = ops.every(series.product(ops, p, mirror, n + 1), n % 2, 2)
        q = ops.every(series.product(ops, q, mirror, n + 1), 0, 2)
        n //= 2
    return series.fit(ops, ops.coefficient(p, ops.multiply(q, signs), n), 1)


def _coefficient(ops: Arithmetic[S], x: S, terms: int, first: int) -> S:
    return coefficient(ops, x, first)


def _cost(ops: Arithmetic[S], x: S, terms: int, first: int) -> Cost:
    return ops.product_cost(2 * first.bit_length(), 2 * len(x))


def is_one_entry(_: object, x: S, terms: int, first: int) -> bool:
    return first == terms - 1


def is_distant(_: object, x: S, terms: int, first: int) -> bool:
    return first > max(_costs.DISTANT_COEFFICIENT * len(x), _costs.NEAREST_DISTANT_COEFFICIENT)


RECIPROCAL = Algorithm("bostan_mori", _coefficient, _cost, is_one_entry, is_distant)
