"""The product of two arrays of doubles in several variables, by Kronecker substitution.

Each axis but the first is padded to its length in the product. The flattened arrays are then
multiplied by the core's unscaled product, which bounds the error of every entry.
"""

from math import prod

import numpy as np

from bellpoly import _costs
from bellpoly._backends.floating.extended import with_parts
from bellpoly._inputs.options import Options
from bellpoly._limits import require
from bellpoly._native import core
from bellpoly._series.multivariate.layout import REMEDY
from bellpoly._types import Array


def _fits_doubles(x: Array) -> bool:
    most_bytes = {"c": 16, "f": 8, "i": 4, "u": 4}.get(x.dtype.kind, 0)
    return x.size > 0 and x.dtype.itemsize <= most_bytes


def _box(shape: tuple[int, ...]) -> tuple[slice, ...]:
    return tuple(map(slice, shape))


def _packed(x: Array, widths: tuple[int, ...], dtype: type) -> Array:
    """Return the padded array as a batch of one row, which ends with the last entry of x."""
    padded: Array = np.zeros((len(x), *widths), dtype)
    padded[_box(x.shape)] = x
    last = sum((size - 1) * stride for size, stride in zip(x.shape, padded.strides))
    return with_parts(padded.reshape(1, -1)[:, : last // padded.itemsize + 1])


def product(a: object, b: object, shape: tuple[int, ...] | None, options: Options) -> Array | None:
    """Return the product in this shape, or None if the arrays do not suit the unscaled product."""
    if type(a) is not np.ndarray or type(b) is not np.ndarray:
        return None
    kinds = {a.dtype.kind, b.dtype.kind}
    if options.log or options.return_sign or options.modulus is not None or kinds <= {"i", "u"}:
        return None
    has_same_axes = 0 < a.ndim == b.ndim == len(shape or a.shape)
    if not (has_same_axes and _fits_doubles(a) and _fits_doubles(b)):
        return None
    if shape:
        a, b = a[_box(shape)], b[_box(shape)]
    full = tuple(m + n - 1 for m, n in zip(a.shape, b.shape))
    shape = shape or full
    packed = min(shape[0], full[0]), *full[1:]
    size, dtype = prod(packed), complex if "c" in kinds else float
    if size > _costs.PACKED_PER_RESULT * prod(shape):
        return None
    require(200 * size + 16 * prod(shape), size * _costs.FLOAT_TERM_SECONDS, REMEDY)
    left, right = (_packed(x, full[1:], dtype) for x in (a, b))
    out, failed = np.empty(packed, dtype), np.empty(1, bool)
    flat = with_parts(out.reshape(1, size))
    core.unscaled_products(left, right, options.tolerance, flat, failed, options.workers)
    if failed[0]:
        return None
    if shape == packed:
        return out
    result, shared = np.zeros(shape, dtype), _box(tuple(map(min, shape, packed)))
    result[shared] = out[shared]
    return result
