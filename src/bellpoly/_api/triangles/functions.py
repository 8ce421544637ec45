"""Stirling, Lah and Bell numbers, and Touchard polynomials. All broadcast over their arguments."""

from collections.abc import Sequence
from math import inf
from typing import cast

import numpy as np

from bellpoly._api.docstrings import with_shared_keywords
from bellpoly._api.small_calls import with_small_calls
from bellpoly._api.triangles import arrays, entries
from bellpoly._api.triangles.entries import Triangle
from bellpoly._dispatch.evaluation import evaluate
from bellpoly._dispatch.index_arrays import Keys, broadcast_shape, evaluate_at
from bellpoly._errors import LimitError, warn_accuracy
from bellpoly._inputs import indices, is_container, point
from bellpoly._inputs.options import Options, checked_options
from bellpoly._series import Arithmetic, Formula, S
from bellpoly._series.scattered import evaluate_scattered
from bellpoly._types import Array, Indices, Number, Numbers, Result


@with_shared_keywords
def stirling1(
    n: Indices,
    k: Indices,
    *,
    signed: bool = False,
    modulus: int | None = None,
    log: bool = False,
    return_sign: bool = False,
    rtol: float = 1e-10,
    workers: int | None = None,
) -> Result:
    """The number of permutations of n things with k cycles.

    Parameters
    ----------
    n, k : int or array of int
        Arrays broadcast, and give an array of Python integers.
    signed : bool
        Multiply by (-1)^(n - k).
    modulus, log, return_sign, rtol, workers
        The keywords that all functions share.

    Examples
    --------
    >>> bp.stirling1(26, 10)
    196928100451110820242880
    >>> bp.stirling1(4, [1, 2, 3, 4], signed=True)
    array([-6, 11, -6, 1], dtype=object)
    """
    options = checked_options(modulus, log, return_sign, rtol, workers)
    return _triangle(entries.STIRLING1, n, k, options, signed)


@with_shared_keywords
def stirling2(
    n: Indices,
    k: Indices,
    *,
    modulus: int | None = None,
    log: bool = False,
    return_sign: bool = False,
    rtol: float = 1e-10,
    workers: int | None = None,
) -> Result:
    """The number of partitions of n things into k sets.

    Parameters
    ----------
    n, k : int or array of int
        Non-negative. Arrays broadcast, and give an array of Python integers.
    modulus, log, return_sign, rtol, workers
        The keywords that all functions share.

    Examples
    --------
    >>> bp.stirling2(26, 10)
    13199555372846848005
    """
    options = checked_options(modulus, log, return_sign, rtol, workers)
    return _triangle(entries.STIRLING2, n, k, options)


@with_shared_keywords
def lah(
    n: Indices,
    k: Indices,
    *,
    modulus: int | None = None,
    log: bool = False,
    return_sign: bool = False,
    rtol: float = 1e-10,
    workers: int | None = None,
) -> Result:
    """The number of partitions of n things into k ordered lists.

    Parameters
    ----------
    n, k : int or array of int
        Non-negative. Arrays broadcast, and give an array of Python integers.
    modulus, log, return_sign, rtol, workers
        The keywords that all functions share.

    Examples
    --------
    >>> bp.lah(4, 2)
    36
    """
    options = checked_options(modulus, log, return_sign, rtol, workers)
    return _triangle(entries.LAH, n, k, options)


@with_shared_keywords
def bell_number(
    n: Indices,
    *,
    modulus: int | None = None,
    log: bool = False,
    return_sign: bool = False,
    rtol: float = 1e-10,
    workers: int | None = None,
) -> Result:
    """The number of partitions of n things into sets.

    Parameters
    ----------
    n : int or array of int
        Non-negative. An array gives an array of Python integers.
    modulus, log, return_sign, rtol, workers
        The keywords that all functions share.

    Examples
    --------
    >>> bp.bell_number(10)
    115975
    """
    options = checked_options(modulus, log, return_sign, rtol, workers)
    return _triangle(entries.BELL_NUMBER, n, n, options)


@with_small_calls("x")
@with_shared_keywords
def touchard(
    n: Indices,
    x: Number | Numbers,
    *,
    modulus: int | None = None,
    log: bool = False,
    return_sign: bool = False,
    rtol: float = 1e-10,
    workers: int | None = None,
) -> Result:
    """The Touchard polynomial: the sum over k of S(n, k) x^k, for x of any number type.

    It is the n-th moment of a Poisson distribution of mean x.

    Parameters
    ----------
    n : int or array of int
        The degree.
    x : number or array
        Where to evaluate it; arrays of n and x broadcast.
    modulus, log, return_sign, rtol, workers
        The keywords that all functions share.

    Examples
    --------
    >>> bp.touchard(4, 5)
    1555
    >>> bp.touchard([1, 2, 3], 0.5)
    array([0.5  , 0.75 , 1.375])
    """
    options = checked_options(modulus, log, return_sign, rtol, workers)
    orders, points = indices("n", n), point("x", x)
    values = cast("Array", points)[..., None] if is_container(points) else [points]
    if type(orders) is int:
        return evaluate(Formula(_touchard, (((orders,),),), 1, "scalar"), (values,), options)
    return evaluate_at(
        lambda keys: Formula(_touchard, (keys,), len(keys), "row"), (orders,), values, options
    )


def _touchard(ops: Arithmetic[S], _: int, keys: Keys, x: S) -> S:
    def together(wanted: Sequence[int]) -> list[S]:
        low = min(wanted)
        values = entries.touchard_values(ops, max(wanted) - low + 1, low, x)
        return [values[n - low : n - low + 1] for n in wanted]

    orders = [n for (n,) in keys]
    known = evaluate_scattered(orders, lambda n: n, lambda n: together([n])[0], together)
    return ops.join(*(known[n] for n in orders))


def _sizes(triangle: Triangle, n: Array, k: Array, options: Options) -> Array:
    inside = n > 0 if triangle is entries.BELL_NUMBER else (k > 0) & (k < n)
    on_edge = np.array([-inf, 0.0] if options.log else [0, 1], float if options.log else object)
    sizes = on_edge[(n == k).astype(int)]
    if inside.any() and triangle is entries.BELL_NUMBER:
        sizes[inside] = arrays.bell_numbers(n[inside], options)
    elif inside.any():
        sizes[inside] = arrays.interior(triangle, n[inside], k[inside], options)
    return sizes


def _triangle(
    triangle: Triangle, orders: Indices, parts: Indices, options: Options, signed: bool = False
) -> Result:
    n = indices("n", orders)
    k = n if triangle is entries.BELL_NUMBER else indices("k", parts)
    sizes: Result
    unsigned = options._replace(return_sign=False) if options.return_sign else options
    try:
        if type(n) is not int or type(k) is not int:
            broadcast_shape(np.shape(n), np.shape(k))
            n, k = np.broadcast_arrays(
                *(np.asarray(i, object if type(i) is int and i >= 2**62 else None) for i in (n, k))
            )
            sizes = _sizes(triangle, n, k, unsigned)
        elif 1 <= k < n or (triangle is entries.BELL_NUMBER and n):
            sizes = triangle(n, k, unsigned)
        else:
            sizes = (0.0 if n == k else -inf) if options.log else int(n == k)
    except LimitError as error:
        raise options.advised(error) from None
    signs = 1 - 2 * ((n - k) % 2) if signed else 1
    if not options.log:
        values = sizes * signs if signed else sizes
        return values % options.modulus if options.modulus else values
    signs = signs * (sizes > -inf) + 0.0
    if options.return_sign:
        return sizes, signs if isinstance(signs, float) else signs.astype(float)
    if np.any(signs < 0):
        warn_accuracy("a result is negative, so its logarithm is NaN; pass return_sign=True")
        return np.where(signs < 0, np.nan, sizes)[()]
    return sizes
