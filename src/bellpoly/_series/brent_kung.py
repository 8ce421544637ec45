"""Brent and Kung's composition, in about 2 sqrt(n) products.

The outer series is cut into blocks of s terms. Each block is a combination of the first s powers
of the inner series, and Horner's rule in its s-th power joins the blocks.
"""

from __future__ import annotations

from math import isqrt
from typing import TYPE_CHECKING

from bellpoly._series.baby_giant import powers

if TYPE_CHECKING:
    from bellpoly._series.arithmetic import Arithmetic, S


def substitute(ops: Arithmetic[S], f: S, h: S, shift: int, terms: int) -> S:
    f = f[:terms] if shift else f
    stride = max(isqrt(len(f)), 1)
    ops.expect(2 * stride + len(f) / 2, terms)
    babies = powers(ops, h, stride, terms, shift, 2 * len(f))
    shifted = [ops.join(ops.zeros(j * shift), babies[j]) for j in range(stride)]
    total = ops.zeros(0)
    # The part from f[k] on is later shifted by k more.
    for k in reversed(range(0, len(f), stride)):
        size = terms - k * shift
        if len(total):
            carried = ops.product(total, babies[stride], size - stride * shift, 2 * len(f))
            total = ops.join(ops.zeros(stride * shift), carried)
        block = range(min(stride, len(f) - k))
        total = ops.add(total, *(ops.scale(shifted[j][:size], f[k + j : k + j + 1]) for j in block))
    return total
