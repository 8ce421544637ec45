"""One entry from each of n powers, in about 2 sqrt(n) products.

With s near sqrt(n), h^(q s + r) is the giant step (h^s)^q times the baby step h^r, and one entry
of that product is a dot product.
"""

from __future__ import annotations

from collections.abc import Callable
from math import isqrt
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from bellpoly._series.arithmetic import Arithmetic, S


def powers(ops: Arithmetic[S], h: S, highest: int, terms: int, shift: int, weight: int) -> list[S]:
    """h^0 ... h^highest, each as far as it affects `terms` entries of (z^shift h)^k."""
    ops.expect_kept(highest, terms)
    powers = [ops.constants([1]), h]
    for k in range(2, highest + 1):
        powers.append(ops.product(powers[-1], h, terms - k * shift, weight))
    return powers


def diagonal_of_powers(ops: Arithmetic[S], h: S, n: int, index: Callable[[int], int]) -> S:
    stride = isqrt(n) + 1
    ops.expect(3 * stride, n)
    babies = powers(ops, h, stride, n, 0, 2 * n)
    giant, entries = babies[0], []
    for k in range(1, n + 1):
        if k % stride == 0:
            giant = ops.product(giant, babies[stride], max(index(k), index(n)) + 1, 2 * n)
        entries.append(ops.coefficient(giant, babies[k % stride], index(k)))
    return ops.join(*entries)
