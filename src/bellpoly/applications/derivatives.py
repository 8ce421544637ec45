"""Derivatives of composite and inverse functions."""

from typing import Any, Unpack

from bellpoly._arguments import length, sequence
from bellpoly.engines import Arithmetic, Formula, Keywords, Series, evaluate


def faa_di_bruno(
    f: Any,
    g: Any,
    *inner: Any,
    ordinary: bool = False,
    pad: bool = False,
    **options: Unpack[Keywords],
) -> Any:
    """The derivatives of orders 1 to n of f(g(...)), by Faà di Bruno's formula.

    Parameters
    ----------
    f, g, *inner : sequence
        The derivatives of orders 1 to n of each function, outermost first, each taken at the
        value of the function inside it. Batches broadcast.
    ordinary : bool
        Inputs and result are Taylor coefficients, not derivatives.
    pad : bool
        Take n from the longest sequence, and missing derivatives as zeros.
    **options
        ``modulus``, ``log``, ``return_sign``, ``rtol``, ``workers``: see ``help(bellpoly)``.

    Examples
    --------
    The derivatives of exp(sin t) at 0:

    >>> bp.faa_di_bruno([1, 1, 1, 1, 1], [1, 0, -1, 0, 1])
    [1, 1, 0, -3, -8]
    """
    names = ["f", "g", *(f"inner[{i}]" for i in range(len(inner)))]
    chain = [sequence(name, source) for name, source in zip(names, (f, g, *inner))]
    n = max(map(length, chain))
    for name, values in zip(names, chain):
        if length(values) < n and not pad:
            raise ValueError(
                f"{name} has {length(values)} derivatives, and {n} are needed to match the "
                "longest; "
                "pad=True takes the rest as zeros"
            )
    return evaluate(Formula(_compose, (bool(ordinary),), n), chain, options)


def inverse_derivatives(g: Any, *, ordinary: bool = False, **options: Unpack[Keywords]) -> Any:
    """The derivatives of orders 1 to n of the inverse function, at g(t), from those of g at t.

    The first derivative must not be zero. With ``ordinary=True``, input and result are Taylor
    coefficients.

    Examples
    --------
    Lambert's W is the inverse of t exp(t):

    >>> bp.inverse_derivatives([1, 2, 3, 4, 5])
    [1, -2, 9, -64, 625]
    """
    values = sequence("g", g)
    return evaluate(Formula(_revert, (bool(ordinary),), length(values)), (values,), options)


def _compose(ops: Arithmetic, n: int, ordinary: bool, composed: Series, *inner: Series) -> Series:
    for g in inner:
        composed = ops.compose(composed, g, n, ordinary)
    return ops.fit(composed, n)


def _revert(ops: Arithmetic, n: int, ordinary: bool, g: Series) -> Series:
    if ops.leading_zeros(g):
        raise ValueError("g[0], the first derivative, is zero, so the inverse has no derivatives")
    return ops.fit(ops.revert(g, n, ordinary), n)
