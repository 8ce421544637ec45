"""Helpers that treat each entry of a series by itself."""

from bellpoly._series.arithmetic import Arithmetic, S


def fit(ops: Arithmetic[S], x: S, terms: int, shift: int = 0) -> S:
    """Return z^shift x, cut or padded with zeros to exactly `terms` entries."""
    shift = min(shift, terms)
    if len(x) > terms - shift:
        x = x[: terms - shift]
    if len(x) == terms:
        return x
    return ops.join(ops.zeros(shift), x, ops.zeros(terms - shift - len(x)))


def negate(ops: Arithmetic[S], x: S) -> S:
    return ops.scale(x, ops.constants([-1]))


def naturals(ops: Arithmetic[S], count: int) -> S:
    """Return 1, 2, ..., count."""
    return ops.integers(1, count)


def divide_factorials(ops: Arithmetic[S], x: S, start: int, ordinary: bool = False) -> S:
    """Divide x[j] by (start + j)!, which turns derivatives into Taylor coefficients.

    With `ordinary`, the entries are Taylor coefficients already and stay as they are.
    """
    return x if ordinary else ops.multiply(x, ops.inverse_factorials(start, len(x)))


def times_factorials(ops: Arithmetic[S], x: S, start: int, ordinary: bool = False) -> S:
    """Undo `divide_factorials`."""
    return x if ordinary else ops.multiply(x, ops.factorials(start, len(x)))


def unit_tail(ops: Arithmetic[S], x: S, terms: int) -> S:
    """Return the h with x = x[0] (1 - h[0] z - h[1] z^2 - ...), up to z^(terms - 1)."""
    return ops.scale(x[1:terms], negate(ops, ops.lead_power(x, -1)))
