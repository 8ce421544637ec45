"""Brent and Kung's composition, in about 2 sqrt(n) products.

The outer series is cut into blocks of s terms. Each block is a linear combination of the first s
powers of the inner series, and Horner's rule in its s-th power joins the blocks.
"""

from math import isqrt

from bellpoly import _series as series
from bellpoly._choice import Algorithm, Cost
from bellpoly._series import Arithmetic, S
from bellpoly._series.baby_giant import cost_with_powers, powers


def _compose(ops: Arithmetic[S], f: S, x: S, n: int, ordinary: bool) -> S:
    outer = ops.join(ops.zeros(1), series.divide_factorials(ops, f, 1, ordinary))
    inner = series.divide_factorials(ops, x, 1, ordinary)
    stride, weight = isqrt(len(outer)), 2 * len(outer)
    babies = powers(ops, inner, stride, n + 1, 1, weight)
    shifted = [ops.join(ops.zeros(j), babies[j]) for j in range(stride)]
    total = ops.zeros(0)
    for k in reversed(range(0, len(outer), stride)):
        # The part from outer[k] on is later multiplied by X^k, so it needs k fewer terms.
        size = n + 1 - k
        if len(total):
            carried = series.product(ops, total, babies[stride], size - stride, weight)
            total = ops.join(ops.zeros(stride), carried)
        block = range(min(stride, len(outer) - k))
        total = ops.add(
            total, *(ops.scale(shifted[j][:size], outer[k + j : k + j + 1]) for j in block)
        )
    return series.times_factorials(ops, total[1:], 1, ordinary)


def _cost(ops: Arithmetic[S], f: S, x: S, n: int, _: bool) -> Cost:
    stride = isqrt(len(f) + 1)
    return cost_with_powers(ops, 2 * stride + (len(f) + 1) / 2, stride, n + 1)


COMPOSE = Algorithm("brent_kung", _compose, _cost)
