"""Calls to users' functions, which are evaluated far outside the range that they were meant for."""

import warnings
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


def call_quietly(function: Callable[[Array], object], points: Array) -> Array:
    """Evaluate a vectorized function whose formula may overflow on its way to 0."""
    with np.errstate(all="ignore"), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return np.asarray(function(points), float)


def quiet_method(source: object, name: str) -> Function | None:
    """Return a method wrapped in `call_quietly`, or None if the object lacks it."""
    method = getattr(source, name, None)
    return None if method is None else lambda points: call_quietly(method, points)
