"""Calls to users' functions, which are evaluated far outside the range that they were meant for."""

from collections.abc import Callable

import numpy as np

from bellpoly._distributions.adapters.protocols import Function
from bellpoly._types import Array


def apply_elementwise(function: Callable[..., object], points: Array) -> Array:
    """Evaluate a function at an array of points, even if it takes only one number at a time."""
    try:
        values = np.asarray(function(points.ravel().copy()))
        if values.shape == (points.size,):
            return values.reshape(points.shape)
    except (TypeError, ValueError):
        pass
    return np.array([function(x) for x in points.ravel().tolist()]).reshape(points.shape)


def call_quietly(function: Callable[..., object], points: Array) -> Array:
    """Evaluate a function in doubles, with NaN at the points where it raises an arithmetic error.

    NumPy's error state belongs to one thread. The filters of `warnings` belong to the process, so
    they are left alone.
    """
    try:
        with np.errstate(all="ignore"):
            return np.asarray(apply_elementwise(function, points), float)
    except ArithmeticError:
        if points.size <= 1:
            return np.full(points.shape, np.nan)
    halves = [call_quietly(function, half) for half in np.array_split(points.ravel(), 2)]
    return np.concatenate(halves).reshape(points.shape)


def quiet_method(source: object, name: str) -> Function | None:
    """Return a method wrapped in `call_quietly`, or None if the object lacks it."""
    method = getattr(source, name, None)
    return None if method is None else lambda points: call_quietly(method, points)


def complement(function: Function | None) -> Function:
    """Return 1 minus a function, to stand in for a cdf or an sf that a distribution lacks."""
    assert function
    return lambda points: 1 - function(points)
