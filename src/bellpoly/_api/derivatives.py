"""Derivatives of composite and inverse functions."""

from bellpoly import _series as series
from bellpoly._api.docstrings import with_shared_keywords
from bellpoly._api.small_calls import with_small_calls
from bellpoly._dispatch.evaluation import evaluate
from bellpoly._inputs import length, sequence
from bellpoly._inputs.options import checked_options
from bellpoly._series import Arithmetic, Formula, S
from bellpoly._types import Numbers, Result


@with_small_calls("f", "g")
@with_shared_keywords
def faa_di_bruno(
    f: Numbers,
    g: Numbers,
    *inner: Numbers,
    ordinary: bool = False,
    pad: bool = False,
    modulus: int | None = None,
    log: bool = False,
    return_sign: bool = False,
    rtol: float = 1e-10,
    workers: int | None = None,
) -> Result:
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
    modulus, log, return_sign, rtol, workers
        The keywords that all functions share.

    Examples
    --------
    The derivatives of exp(sin t) at 0:

    >>> bp.faa_di_bruno([1, 1, 1, 1, 1], [1, 0, -1, 0, 1])
    [1, 1, 0, -3, -8]
    """
    options = checked_options(modulus, log, return_sign, rtol, workers)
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


@with_small_calls("g")
@with_shared_keywords
def inverse_derivatives(
    g: Numbers,
    *,
    ordinary: bool = False,
    modulus: int | None = None,
    log: bool = False,
    return_sign: bool = False,
    rtol: float = 1e-10,
    workers: int | None = None,
) -> Result:
    """The derivatives of orders 1 to n of the inverse function, at g(t), from those of g at t.

    Parameters
    ----------
    g : sequence
        The derivatives of orders 1 to n. The first must not be zero.
    ordinary : bool
        Input and result are Taylor coefficients, not derivatives.
    modulus, log, return_sign, rtol, workers
        The keywords that all functions share.

    Examples
    --------
    Lambert's W is the inverse of t exp(t):

    >>> bp.inverse_derivatives([1, 2, 3, 4, 5])
    [1, -2, 9, -64, 625]
    """
    options = checked_options(modulus, log, return_sign, rtol, workers)
    values = sequence("g", g)
    return evaluate(Formula(_revert, (bool(ordinary),), length(values)), (values,), options)


def _compose(ops: Arithmetic[S], n: int, ordinary: bool, composed: S, *inner: S) -> S:
    for g in inner:
        composed = series.compose(ops, composed, g, n, ordinary)
    return series.fit(ops, composed, n)


def _revert(ops: Arithmetic[S], n: int, ordinary: bool, g: S) -> S:
    if ops.leading_zeros(g):
        raise ValueError("g[0], the first derivative, is zero, so the inverse has no derivatives")
    return series.fit(ops, series.revert(ops, g, n, ordinary), n)
