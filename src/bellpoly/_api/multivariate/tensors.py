"""Conversion between a multivariate series and its gradient, Hessian and higher tensors."""

from collections.abc import Iterable
from fractions import Fraction
from math import factorial, prod
from operator import truediv
from typing import TypeAlias

import numpy as np

from bellpoly._api.multivariate.reading import (
    OneOrMoreSeries,
    in_same_variables,
    is_several,
    read_series,
    side_by_side,
)
from bellpoly._api.multivariate.results import Cut, keys_of
from bellpoly._dispatch.number_types import number_type_of
from bellpoly._inputs import checked_integer, is_container, point
from bellpoly._inputs.arrays import as_array, objects, read_array
from bellpoly._limits import as_float, require
from bellpoly._series.list_arithmetic import is_zero
from bellpoly._series.multivariate.layout import Layout, degrees_of
from bellpoly._types import Array, Number, Numbers

_Entries: TypeAlias = dict[tuple[int, ...], Number]


def from_tensors(
    tensors: Iterable[Numbers], *, ordinary: bool = False
) -> _Entries | list[_Entries]:
    """The series of a function's derivatives, as a dict, from its gradient, Hessian and so on.

    Moments and cumulants convert in the same way: the mean, the covariance matrix, and so on.

    Parameters
    ----------
    tensors : list of arrays
        They are symmetric, and have the orders 1, 2, ... A single number before them is the entry
        at (0, ..., 0). If each has one more axis in front, as a map's Jacobian does, the result is
        a list.
    ordinary : bool
        Give Taylor coefficients. The tensors still hold derivatives.

    Examples
    --------
    >>> mv.from_tensors([[1, 2], [[3, 4], [4, 5]]])
    {(0, 0): 0, (0, 1): 2, (0, 2): 5, (1, 0): 1, (1, 1): 4, (2, 0): 3}
    """
    if not is_several(tensors):
        raise TypeError(f"tensors must be a list of arrays, not {type(tensors).__name__}")
    given = [_read(f"tensors[{i}]", tensor) for i, tensor in enumerate(tensors)]
    number_type_of(given)  # This refuses entries that are not numbers.
    constant = given.pop(0) if given and given[0].ndim == 0 else None
    if not given or given[0].ndim not in (1, 2) or given[0].size == 0:
        raise ValueError("tensors must begin with a gradient, or with the Jacobian of a map")
    *batch, axes = given[0].shape
    layout = Cut(None, len(given)).layout(axes)
    degrees, cells = degrees_of(layout.indices()), np.empty((prod(batch), layout.size), object)
    is_float = number_type_of(given).name == "float"
    cells[:, 0] = (0.0 if is_float else 0) if constant is None else constant.item()
    for order, (tensor, places) in enumerate(zip(given, _places(layout)), 1):
        if tensor.shape != (expected := (*batch, *places.shape)):
            raise ValueError(
                f"the tensor of order {order} has the shape {tensor.shape}, and {axes} variables "
                f"need {expected}"
            )
        _, first, same = np.unique(places.ravel(), return_index=True, return_inverse=True)
        rows = tensor.reshape(len(cells), -1)
        _require_symmetry(rows, rows[:, first[same]], axes, order)
        cells[:, degrees == order] = rows[:, first]
    keys = keys_of(layout.indices())
    series = [
        {key: _divided(v, key) if ordinary else v for key, v in zip(keys, row)} for row in cells
    ]
    return series if batch else series[0]


def to_tensors(
    table: OneOrMoreSeries, order: int, *, ordinary: bool = False, pad: bool = False
) -> list[Array]:
    """The gradient, the Hessian and the higher tensors that a series holds.

    Parameters
    ----------
    table : array or dict, or a list of them
        This is the series. For a list, each tensor has one more axis, in front.
    order : int
        The tensors have the orders 1 to this. Exact ones are arrays of Python numbers.
    ordinary : bool
        The series holds Taylor coefficients. The tensors still hold derivatives.
    pad : bool
        Entries past the end of an array are zero.

    Examples
    --------
    >>> mv.to_tensors({(1, 0): 1.0, (1, 1): 4.0}, 2)
    [array([1., 0.]), array([[0., 4.],
           [4., 0.]])]
    """
    order, series = checked_integer("order", order), in_same_variables(read_series("table", table))
    axes, number_type = series[0].axes, number_type_of([x.samples for x in series])
    require(40 * len(series) * as_float(axes ** min(order, 200)), 0, "use a smaller order")
    if order > 31:
        raise ValueError(f"order must be at most 31, as an array has few axes, not {order}")
    layout = Cut(None, order).layout(axes)
    for x in series:
        x.require_shape(layout.shape, pad)
    series = [x.within(layout) for x in series]
    cells = side_by_side(series, [layout.positions(x.indices) for x in series], layout.size)
    dtype = object if number_type.name != "float" else complex if number_type.is_complex else float
    rows = cells.reshape(layout.size, -1).T.astype(dtype)
    if ordinary:
        rows *= objects([_factorial(key) for key in keys_of(layout.indices())]).astype(dtype)
    return [(rows if is_several(table) else rows[0])[..., places] for places in _places(layout)]


def _read(name: str, source: object) -> Array:
    """Return one tensor as an array, which has no axes for a single number."""
    if hasattr(source, "__array__"):
        return read_array(name, source, lazy=False)
    values = point(name, source)
    return np.asarray(values) if is_container(source) else as_array([values]).reshape(())


def _places(layout: Layout) -> list[Array]:
    """Return, for each order, the position in the layout of every entry of its tensor."""
    indices, found = layout.indices(), [np.zeros((), np.int64)]
    steps = np.eye(len(layout.shape), dtype=np.int64)
    lower = degrees_of(indices) < layout.order
    following = np.zeros(indices.shape, np.int64)
    following[lower] = np.transpose([layout.positions(indices[lower] + step) for step in steps])
    for _ in range(layout.order):
        found.append(following[found[-1]])
    return found[1:]


def _require_symmetry(given: Array, mirrored: Array, axes: int, order: int) -> None:
    """Refuse a tensor that differs from its mirror image.

    Floats may differ by rounding errors, which are judged against the scales of their variables.
    """
    if number_type_of([given]).name == "float":
        precision = np.finfo(given.dtype if given.dtype.kind in "fc" else float).eps
        a, b = given.astype(complex), mirrored.astype(complex)
        sizes = np.where(np.isfinite(a), np.abs(a), 0)
        # The diagonal entries give the scale of each variable.
        units = sizes[:, :: sum(axes**k for k in range(order))] ** (1 / order)
        scales = np.ones((len(a), 1))
        for _ in range(order):
            scales = (scales[:, :, None] * units[:, None]).reshape(len(a), -1)
        allowed = precision**0.6 * (sizes + scales) + 16 * precision * sizes.max()
        with np.errstate(invalid="ignore"):
            differs = bool(np.any(np.abs(a - b) > allowed))
    else:
        differs = not all(
            a is b or a == b or _may_be_zero(a - b)
            for a, b in zip(given.ravel().tolist(), mirrored.ravel().tolist())
        )
    if differs:
        raise ValueError(
            f"the tensor of order {order} is not symmetric; average it over the orders of its axes"
        )


def _may_be_zero(difference: Number) -> bool:
    """Return whether a value simplifies to zero, or is a ball that contains zero."""
    if hasattr(difference, "rad") and hasattr(difference, "contains"):
        return bool(difference.contains(0))
    return is_zero(difference.simplify() if hasattr(difference, "simplify") else difference)


def _factorial(index: tuple[int, ...]) -> int:
    return prod(map(factorial, index))


def _divided(value: Number, index: tuple[int, ...]) -> Number:
    """Divide a derivative by its multi-index's factorial. An integer is divided exactly."""
    if not hasattr(value, "__index__"):
        return truediv(value, _factorial(index))
    quotient = Fraction(value.__index__(), _factorial(index))
    return quotient.numerator if quotient.denominator == 1 else quotient
