"""One far coefficient of a rational series, in about 2 log2(n) short products (Bostan and Mori).

P(z) / Q(z) is P(z) Q(-z) over Q(z) Q(-z), which is even. So only the half of the numerator with n's
parity matters, and n halves. Nothing is divided.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from bellpoly._series.arithmetic import Arithmetic, S


def coefficient_of_inverse(
    ops: Arithmetic[S], x: S, n: int, watch: Callable[[S, int], None] = lambda *_: None
) -> S:
    """That of z^n in 1 / (1 - X). `watch` sees each denominator, and what is left of n."""
    ops.expect(2 * n.bit_length(), 2 * len(x))
    p = ops.constants([1])
    q, signs = ops.join(p, ops.negate(x)), ops.constants((-1) ** i for i in range(len(x) + 1))
    while n > 1:
        watch(q, n)
        mirror = ops.multiply(q, signs)
        p = ops.every(ops.product(p, mirror, n + 1), n % 2, 2)
        q = ops.every(ops.product(q, mirror, n + 1), 0, 2)
        n //= 2
    return ops.fit(ops.coefficient(p, ops.multiply(q, signs), n), 1)
