"""Stirling, Lah and Bell numbers, and Touchard polynomials. All broadcast over their arguments."""

from collections.abc import Callable
from math import comb, factorial, inf, lgamma, log2
from typing import Any, Unpack

import numpy as np
from flint import arb, fmpz

from bellpoly._arguments import is_array, is_lazy, whole
from bellpoly._errors import warn_accuracy
from bellpoly._limits import as_float, require
from bellpoly.bell import partial_bell
from bellpoly.engines import Arithmetic, Formula, Keywords, Series, cutoffs, evaluate
from bellpoly.engines.flint.arithmetic import integer_function
from bellpoly.engines.flint.calls import settings
from bellpoly.engines.formula import DEFAULTS, Options, checked_options

_FEW_SETS = 100


def stirling1(n: Any, k: Any, *, signed: bool = False, **options: Unpack[Keywords]) -> Any:
    """The number of permutations of n things with k cycles.

    Parameters
    ----------
    n, k : int or array of int
        Arrays broadcast, and give an array of Python integers.
    signed : bool
        Multiply by (-1)^(n - k).
    **options
        ``modulus``, ``log``, ``return_sign``, ``rtol``, ``workers``: see ``help(bellpoly)``.

    Examples
    --------
    >>> bp.stirling1(26, 10)
    196928100451110820242880
    >>> bp.stirling1(4, [1, 2, 3, 4], signed=True)
    array([-6, 11, -6, 1], dtype=object)
    """
    return _triangle(_cycles, n, k, options, signed)


def stirling2(n: Any, k: Any, **options: Unpack[Keywords]) -> Any:
    """The number of partitions of n things into k sets. Arguments are as for `stirling1`.

    Examples
    --------
    >>> bp.stirling2(26, 10)
    13199555372846848005
    """
    return _triangle(_sets, n, k, options)


def lah(n: Any, k: Any, **options: Unpack[Keywords]) -> Any:
    """The number of partitions of n things into k ordered lists. Arguments are as for `stirling1`.

    Examples
    --------
    >>> bp.lah(4, 2)
    36
    """
    return _triangle(_lists, n, k, options)


def bell_number(n: Any, **options: Unpack[Keywords]) -> Any:
    """The number of partitions of n things into sets. Arguments are as for `stirling1`.

    Examples
    --------
    >>> bp.bell_number(10)
    115975
    """
    return _triangle(_all_sets, n, n, options, whole_row=True)


def touchard(n: Any, x: Any, **options: Unpack[Keywords]) -> Any:
    """The Touchard polynomial: the sum over k of S(n, k) x^k, for any kind of number x.

    It is the n-th moment of a Poisson law of mean x. Arrays of n and x broadcast.

    Examples
    --------
    >>> bp.touchard(4, 5)
    1555
    >>> bp.touchard([1, 2, 3], 0.5)
    array([0.5  , 0.75 , 1.375])
    """
    is_many = isinstance(x, list | tuple | range) or is_array(x)
    points = _as_array(x)[..., None] if is_many else [x[()] if isinstance(x, np.ndarray) else x]

    def at(order: Any, values: Any) -> Any:
        return evaluate(Formula(_touchard, (whole("n", order),), 1, "scalar"), (values,), options)

    if np.ndim(n) == 0:
        return at(n, points)
    column = np.asarray(points) if is_many else np.fromiter(points, object, 1)
    orders, numbers = np.broadcast_arrays(_as_array(n), column[..., 0])
    outputs: list[Any] = []
    for order in dict.fromkeys(orders.flat) or [0]:
        chosen = orders == order
        results = at(order, numbers[chosen][:, None])
        results = results if type(results) is tuple else (results,)
        outputs = outputs or [np.empty(orders.shape, result.dtype) for result in results]
        for output, result in zip(outputs, results):
            output[chosen] = result
    return tuple(outputs) if len(outputs) > 1 else outputs[0]


def _touchard(ops: Arithmetic, _: int, n: int, x: Series) -> Series:
    if n == 0:
        return ops.constants([1])
    require(200 * n, 0, "use a smaller n")
    return ops.fit(ops.complete(ops.scale(ops.constants([1] * n), x), n, n, False), 1)


def _as_array(values: Any) -> Any:
    if isinstance(values, list | tuple | range | int):
        require(100 * len(values) if isinstance(values, range) else 0, 0, "use smaller arrays")
        return np.array(values, object)
    return values if is_lazy(values) else np.asarray(values)


def _triangle(
    entry: Callable[[int, int, Options], Any],
    n: Any,
    k: Any,
    keywords: Keywords,
    signed: bool = False,
    whole_row: bool = False,
) -> Any:
    options = checked_options(keywords) if keywords else DEFAULTS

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

    if type(n) is int and type(k) is int:
        values, signs = value(n, k)
    else:
        orders, parts = np.asarray(_as_array(n)), np.asarray(_as_array(k))
        require(100 * np.broadcast(orders, parts).size, 0, "use smaller arrays")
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


def _forwarded(options: Options) -> Keywords:
    return {
        "modulus": options.modulus,
        "log": options.log,
        "rtol": options.rtol,
        "workers": options.workers,
    }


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
    return partial_bell(n, k, np.ones(n - k + 1, int), **_forwarded(options))


def _cycle_counts(ops: Arithmetic, _: int, n: int, k: int, unused: Series) -> Series:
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
    return evaluate(Formula(_cycle_counts, (n, k), 1, "scalar"), ([],), _forwarded(options))


def _lists(n: int, k: int, options: Options) -> Any:
    # C(n - 1, k - 1) n! / k!
    if options.log:
        return _log_of(
            lambda: arb(k).rising(n - k) * arb(k + 1).rising(n - k) / arb(n - k).fac(), n
        )
    bits = as_float(n - k) * log2(n)
    falling = integer_function("rising", bits, 8, k + 1, n - k)
    return int(fmpz(falling) ** 2 * k // n // fmpz.fac_ui(n - k))


def _all_sets(n: int, _: int, options: Options) -> Any:
    if options.log:
        return _log_of(lambda: arb.bell_number(n), n)
    bits = lgamma(as_float(n) + 1) * 1.5
    if options.modulus and bits > 1e5:
        return touchard(n, 1, **_forwarded(options))
    return integer_function("bell_number", bits, as_float(n) / 4, n)
