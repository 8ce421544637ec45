"""Moments and cumulants, in both directions."""

from typing import Any, Unpack

from bellpoly._arguments import length, sequence
from bellpoly.engines import Arithmetic, Formula, Keywords, Series, evaluate


def moments_from_cumulants(c: Any, *, central: bool = False, **options: Unpack[Keywords]) -> Any:
    """The moments of orders 1 to n, from the cumulants of orders 1 to n.

    Parameters
    ----------
    c : sequence
        In an array of several dimensions, the last axis is the order.
    central : bool
        Moments about the mean; the first is then 0.
    **options
        ``modulus``, ``log``, ``return_sign``, ``rtol``, ``workers``: see ``help(bellpoly)``.

    Examples
    --------
    >>> bp.moments_from_cumulants([5, 5, 5, 5])
    [5, 30, 205, 1555]
    >>> bp.moments_from_cumulants([5, 5, 5, 5], central=True)
    [0, 5, 5, 80]
    """
    values = sequence("c", c)
    return evaluate(Formula(_moments, (bool(central),), length(values)), (values,), options)


def cumulants_from_moments(m: Any, *, central: bool = False, **options: Unpack[Keywords]) -> Any:
    """The cumulants of orders 1 to n, from the moments of orders 1 to n.

    With ``central=True`` the moments are about the mean. They say nothing of the mean itself, so
    ``m[0]`` is returned as the first cumulant: put the mean there, or leave it 0.

    Examples
    --------
    >>> bp.cumulants_from_moments([5, 30, 205, 1555])
    [5, 5, 5, 5]
    >>> bp.cumulants_from_moments([5, 5, 5, 80], central=True)
    [5, 5, 5, 5]
    """
    values = sequence("m", m)
    return evaluate(Formula(_cumulants, (bool(central),), length(values)), (values,), options)


def _centred(ops: Arithmetic, x: Series) -> Series:
    return ops.join(ops.zeros(1), x[1:])


def _moments(ops: Arithmetic, n: int, central: bool, c: Series) -> Series:
    return ops.fit(ops.complete(_centred(ops, c) if central else c, 1, n, False), n)


def _cumulants(ops: Arithmetic, n: int, central: bool, m: Series) -> Series:
    cumulants = ops.inverse_complete(_centred(ops, m) if central else m, n)
    return ops.fit(ops.join(m[:1], cumulants[1:]), n)
