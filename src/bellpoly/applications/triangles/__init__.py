"""Stirling, Lah and Bell numbers, and Touchard polynomials. All broadcast over their arguments."""

from collections.abc import Callable
from math import comb, factorial, inf, lgamma, log2
from typing import Any

import numpy as np
from flint import arb, fmpz

from bellpoly._errors import warn_accuracy
from bellpoly._limits import as_float, require
from bellpoly._types import Indices, Number, Numbers, Result
from bellpoly.bell import partial_bell
from bellpoly.engines import (
    Arithmetic,
    Formula,
    Options,
    S,
    checked_options,
    cutoffs,
    evaluate,
    with_shared_keywords,
)
from bellpoly.engines.dispatch.index_arrays import Keys, broadcast_shape, evaluate_at
from bellpoly.engines.flint.arithmetic import integer_function
from bellpoly.engines.flint.calls import settings
from bellpoly.inputs import indices, is_container, point, whole

_FEW_SETS = 100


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
    return _triangle(_cycles, n, k, options, signed)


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
    return _triangle(_sets, n, k, options)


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
    return _triangle(_lists, n, k, options)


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
    return _triangle(_all_sets, n, n, options, whole_row=True)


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
    """The Touchard polynomial: the sum over k of S(n, k) x^k, for any kind of number x.

    It is the n-th moment of a Poisson law of mean x.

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
    orders, values = indices("n", n), point("x", x)
    values = values[..., None] if is_container(values) else [values]
    if type(orders) is int:
        return evaluate(Formula(_touchard, (((orders,),),), 1, "scalar"), (values,), options)
    return evaluate_at(
        lambda keys: Formula(_touchard, (keys,), len(keys), "row"), (orders,), values, options
    )


def _touchard(ops: Arithmetic[S], _: int, keys: Keys, x: S) -> S:
    (low,), (high,) = min(keys), max(keys)
    require(200 * high, 0, "use a smaller n")
    if high == 0:
        return ops.constants([1])
    values = ops.complete(ops.scale(ops.constants([1] * high), x), low, high, False)
    values = ops.fit(values, high - low + 1)
    return ops.join(*(values[n - low : n - low + 1] for (n,) in keys))


def _triangle(
    entry: Callable[[int, int, Options], Any],
    n: Any,
    k: Any,
    options: Options,
    signed: bool = False,
    whole_row: bool = False,
) -> Any:
    def value(n: Any, k: Any) -> tuple[Any, float]:
        n, k = whole("n", n), whole("k", k)
        sign = -1 if signed and (n - k) % 2 else 1
        if 1 <= k < n or (whole_row and n):
            size = entry(n, k, options)
        else:
            size = (0.0 if n == k else -inf) if options.log else int(n == k)
        if options.log:
            return size, sign * float(size > -inf) + 0.0
        return (sign * size % options.modulus if options.modulus else sign * size), sign

    n, k = indices("n", n), indices("k", k)
    if type(n) is int and type(k) is int:
        values, signs = value(n, k)
    else:
        orders, parts = np.asarray(n, object), np.asarray(k, object)
        broadcast_shape(orders.shape, parts.shape)
        values, signs = np.frompyfunc(value, 2, 2)(orders, parts)
        if options.log and np.ndim(values):
            values, signs = values.astype(float), signs.astype(float)
    if options.return_sign:
        return values, signs
    if options.log and np.any(signs < 0):
        warn_accuracy("a result is negative, so its logarithm is NaN; pass return_sign=True")
        return np.where(signs < 0, np.nan, values)[()]
    return values


def _log_of(ball: Callable[[], Any], n: int) -> float:
    with settings(128 + 2 * n.bit_length()):
        value = ball()
        return 0.0 if value.contains(1) else float(value.log())


def _by_flint(name: str, bits: float, passes: float, options: Options, *arguments: int) -> Any:
    """The number or its logarithm; None if the logarithm is to be had faster another way."""
    if options.log and bits * passes * cutoffs.FLINT_BIT_SECONDS > 1e-3:
        return None
    number = abs(integer_function(name, bits, passes, *arguments))
    return _log_of(lambda: arb(number), 0) if options.log else number


def _unsigned(options: Options) -> Options:
    return options._replace(return_sign=False)


def _sets(n: int, k: int, options: Options) -> Any:
    bits = min(as_float(n) * log2(k) + 1, as_float(n - k) * 2 * log2(n))
    if (options.log or options.modulus) and k <= _FEW_SETS and n > 2 * k * k.bit_length():
        # The alternating sum, whose last term is then much the largest.
        signed = [((-1) ** (k - j) * comb(k, j), j) for j in range(1, k + 1)]
        if options.modulus:
            wider = options.modulus * factorial(k)
            return sum(ways * pow(j, n, wider) for ways, j in signed) // factorial(k)
        return _log_of(lambda: sum(ways * arb(j) ** n for ways, j in signed) / factorial(k), n)
    # Past this size FLINT's method is slower than a short power series.
    if (n - k) ** 2 > n and (options.modulus is None or bits * k < 1e8):
        number = _by_flint("stirling_s2", bits, as_float(min(k, n - k)) / 8, options, n, k)
        if number is not None:
            return number
    require(200 * (n - k), 0, "use a smaller n")
    return partial_bell(n, k, np.ones(n - k + 1, int), **_unsigned(options).keywords())


def _cycle_counts(ops: Arithmetic[S], _: int, n: int, k: int, unused: S) -> S:
    # x_i = (i - 1)!, so that x_i / i! = 1 / i.
    power = ops.power(ops.naturals(n - k + 1, inverse=True), k, n - k + 1, n - k)
    return ops.multiply(ops.fit(power, 1), ops.factorials(n, 1, over=k))


def _cycles(n: int, k: int, options: Options) -> Any:
    bits = as_float(n - k) * 2 * log2(n)
    if k == 1 and options.log:
        return _log_of(lambda: arb(n).gamma(), n)
    if (n - k) ** 2 > n and (options.modulus is None or bits * k < 1e8):
        number = _by_flint("stirling_s1", bits, as_float(min(k, n - k)) * 4, options, n, k)
        if number is not None:
            return number
    require(200 * (n - k), 0, "use a smaller n")
    return evaluate(Formula(_cycle_counts, (n, k), 1, "scalar"), ([],), _unsigned(options))


def _lists(n: int, k: int, options: Options) -> Any:
    # C(n - 1, k - 1) n! / k!
    if options.log:
        return _log_of(
            lambda: arb(k).rising(n - k) * arb(k + 1).rising(n - k) / arb(n - k).fac(), n
        )
    bits = as_float(n - k) * log2(n)
    falling = integer_function("rising", bits, 8, k + 1, n - k)
    return int(fmpz(falling) ** 2 * k // n // fmpz(1).rising(n - k))


def _all_sets(n: int, _: int, options: Options) -> Any:
    if options.log:
        return _log_of(lambda: arb.bell_number(n), n)
    bits = lgamma(as_float(n) + 1) * 1.5
    if options.modulus and bits > 1e5:
        return touchard(n, 1, **_unsigned(options).keywords())
    return integer_function("bell_number", bits, as_float(n) / 4, n)
