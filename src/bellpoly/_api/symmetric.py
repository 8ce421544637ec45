"""Newton's identities between power sums and elementary symmetric functions."""

from bellpoly import _series as series
from bellpoly._api.docstrings import with_shared_keywords
from bellpoly._api.small_calls import with_small_calls
from bellpoly._dispatch.evaluation import evaluate
from bellpoly._inputs import length, sequence
from bellpoly._inputs.options import checked_options
from bellpoly._series import Arithmetic, Formula, S
from bellpoly._types import Numbers, Result


@with_small_calls("e")
@with_shared_keywords
def power_sums_from_elementary(
    e: Numbers,
    *,
    modulus: int | None = None,
    log: bool = False,
    return_sign: bool = False,
    rtol: float = 1e-10,
    workers: int | None = None,
) -> Result:
    """The power sums p_1, ..., p_n from the elementary symmetric functions e_1, ..., e_n.

    Parameters
    ----------
    e : sequence
        In an array of several dimensions, the last axis is the sequence.
    modulus, log, return_sign, rtol, workers
        The keywords that all functions share.

    Examples
    --------
    For the numbers 1, 2 and 3:

    >>> bp.power_sums_from_elementary([6, 11, 6, 0])
    [6, 14, 36, 98]
    """
    options = checked_options(modulus, log, return_sign, rtol, workers)
    values = sequence("e", e)
    return evaluate(Formula(_power_sums, (), length(values)), (values,), options)


@with_small_calls("p")
@with_shared_keywords
def elementary_from_power_sums(
    p: Numbers,
    *,
    modulus: int | None = None,
    log: bool = False,
    return_sign: bool = False,
    rtol: float = 1e-10,
    workers: int | None = None,
) -> Result:
    """The elementary symmetric functions e_1, ..., e_n from the power sums p_1, ..., p_n.

    Parameters
    ----------
    p : sequence
        In an array of several dimensions, the last axis is the sequence.
    modulus, log, return_sign, rtol, workers
        The keywords that all functions share.

    Examples
    --------
    >>> bp.elementary_from_power_sums([6, 14, 36, 98])
    [6, 11, 6, 0]
    """
    options = checked_options(modulus, log, return_sign, rtol, workers)
    values = sequence("p", p)
    return evaluate(Formula(_elementary, (1,), length(values)), (values,), options)


@with_small_calls("t")
@with_shared_keywords
def determinant_from_traces(
    t: Numbers,
    *,
    modulus: int | None = None,
    log: bool = False,
    return_sign: bool = False,
    rtol: float = 1e-10,
    workers: int | None = None,
) -> Result:
    """The determinant of an n by n matrix A from the traces of A, A^2, ..., A^n.

    Parameters
    ----------
    t : sequence
        In an array of several dimensions, the last axis is the sequence.
    modulus, log, return_sign, rtol, workers
        The keywords that all functions share.

    Examples
    --------
    >>> bp.determinant_from_traces([5, 29])  # of [[1, 2], [3, 4]]
    -2
    """
    options = checked_options(modulus, log, return_sign, rtol, workers)
    values = sequence("t", t)
    return evaluate(Formula(_elementary, (length(values),), 1, "scalar"), (values,), options)


def _alternate(ops: Arithmetic[S], x: S) -> S:
    return ops.multiply(x, ops.constants(-1 if i % 2 else 1 for i in range(len(x))))


def _power_sums(ops: Arithmetic[S], n: int, e: S) -> S:
    # The product of (1 - r z) over the numbers r is 1 - (e_1 z - e_2 z^2 + ...).
    return series.fit(ops, series.log_derivative(ops, _alternate(ops, e), n), n)


def _elementary(ops: Arithmetic[S], count: int, first: int, p: S) -> S:
    # n! e_n is the complete Bell polynomial at p_1, -1! p_2, 2! p_3, ...
    n = first + count - 1
    if n == 0:
        return ops.constants([1])
    complete = series.complete(
        ops, series.times_factorials(ops, _alternate(ops, p[:n]), 0), first, n, False
    )
    return series.fit(ops, series.divide_factorials(ops, complete, first), count)
