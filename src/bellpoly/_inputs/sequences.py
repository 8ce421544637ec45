"""Sequences, batches, points and indices, from whatever holds them."""

from collections.abc import Iterable, Iterator, Mapping, Sequence, Set
from itertools import chain, islice
from math import isnan
from typing import Any, TypeAlias

from bellpoly._errors import brief
from bellpoly._inputs.arguments import checked_integer
from bellpoly._inputs.scalars import is_foreign, library_of, lossless_type, python_scalar
from bellpoly._limits import require
from bellpoly._native import core
from bellpoly._types import Array, Number

# A list of numbers; an array of machine numbers; or an array of any numbers with several axes.
Values: TypeAlias = "list[Any] | Array"

_BUILT_IN = {int, float, complex}
_NO_SEQUENCES = (str, bytes, bytearray, Mapping, Set)


def is_lazy(values: object) -> bool:
    return library_of(type(values)) == "dask" and hasattr(values, "chunks")


def _is_array(value: object) -> bool:
    cls = type(value)
    if library_of(cls) == "mpmath":
        return hasattr(value, "rows")
    return is_foreign(cls) or hasattr(cls, "__array__") or hasattr(cls, "toarray")


def is_container(value: object) -> bool:
    """Whether this holds numbers. A ring's element may have a length too, as polynomials do."""
    if isinstance(value, Sequence | Iterator):
        return not isinstance(value, _NO_SEQUENCES)
    if is_foreign(type(value)):
        return bool(getattr(value, "ndim", hasattr(value, "__len__")))
    is_matrix = library_of(type(value)) == "mpmath" and hasattr(value, "rows")
    return is_matrix or bool(getattr(value, "ndim", 0))


def length(values: Values) -> int:
    return len(values) if type(values) is list else int(values.shape[-1])


def python_scalars(name: str, values: list[Number]) -> list[Number]:
    types = core.samples(values).keys()
    if types <= _BUILT_IN:
        return values
    if any(cls.__name__ in ("NoneType", "NAType") for cls in types):
        raise TypeError(f"{name} has missing values (NoneType or NA); fill or drop them first")
    if not any(map(is_foreign, types)):
        return values
    plain = {cls: cls if cls in _BUILT_IN else lossless_type(cls) for cls in types}
    return [make(v) if (make := plain[type(v)]) else python_scalar(name, v) for v in values]


def sequence(name: str, source: object, most: int | None = None) -> Values:
    """The first `most` values of a sequence, or of each sequence in a batch."""
    if type(source) in (list, tuple):
        values, rest = list(source[:most]), source
    elif _is_array(source):
        return _from_array(name, source, most)
    elif isinstance(source, Iterable) and not isinstance(source, _NO_SEQUENCES):
        iterator = iter(source)
        values = _from_iterator(name, iterator, _size(source), most)
        rest = chain(values, iterator)
    else:
        raise TypeError(f"{name} must be a sequence of numbers, not {type(source).__name__}")
    if not values or type(values[0]) in _BUILT_IN or not is_container(values[0]):
        return python_scalars(name, values)
    from bellpoly._inputs.arrays import read_array, stacked

    rows = [sequence(name, row, most) for row in _from_iterator(name, iter(rest), None, None)]
    return stacked(name, [read_array(name, r, lazy=False) if is_lazy(r) else r for r in rows], 0)


def _from_array(name: str, source: object, most: int | None) -> Values:
    from bellpoly._inputs.arrays import read_array

    array = read_array(name, source, most)
    if array.ndim == 0:
        raise TypeError(f"{name} must be a sequence of numbers, not a single value")
    if is_lazy(array):
        if isnan(array.shape[-1]):
            raise ValueError(f"the last axis of {name} must have a known length")
        return array
    if array.ndim > 1 or array.dtype.kind in "fc":
        return array
    require(40 * array.size, 0, f"give less of {name} at a time")
    return array.tolist()


def members(name: str, source: object) -> Sequence[object]:
    """The things in a collection, still unread. Those of an array are its rows."""
    if _is_array(source) and getattr(source, "dtype", None) != "object":
        array = _from_array(name, source, None)
        if type(array) is list or array.ndim < 2:
            raise TypeError(f"{name} must hold several sequences, and this is a single one")
        return array
    if not isinstance(source, Iterable) or isinstance(source, _NO_SEQUENCES):
        raise TypeError(f"{name} must be a list or another iterable, not {type(source).__name__}")
    return _from_iterator(name, iter(source), _size(source), None)


def leading_values(name: str, source: object, needed: int, pad: bool) -> Values:
    """x_1 ... x_needed from a sequence or a function; with `pad`, fewer will do."""
    wanted = max(needed, 1)  # even if no value matters, one shows the kind of number
    if type(source) is not list and callable(source) and not hasattr(source, "__len__"):
        _require_room(name, wanted)
        return from_points(name, [source(i) for i in range(1, wanted + 1)])
    values = sequence(name, source, wanted)
    if not pad and length(values) < needed:
        raise ValueError(
            f"{name} has {length(values)} values, and {brief(needed)} are needed; "
            "pad=True takes the rest as zeros"
        )
    return values


def point(name: str, source: object) -> Number:
    """One plain number, or an array of any shape."""
    if not is_container(source):
        return python_scalar(name, source)
    from bellpoly._inputs.arrays import as_array, read_array

    if _is_array(source):
        return read_array(name, source)
    return as_array(sequence(name, source))


def from_points(name: str, points: Sequence[object]) -> Values:
    """A sequence from its entries, given one by one. Arrays among them make it a batch."""
    listed = list(points)
    if not any(map(is_container, core.samples(listed).values())) and not any(
        map(is_foreign, core.samples(listed))
    ):
        return python_scalars(name, listed)
    listed = [point(name, source) for source in listed]
    if not any(map(is_container, listed)):
        return listed
    from bellpoly._inputs.arrays import broadcast_points

    return broadcast_points(name, listed)


def indices(name: str, source: object) -> Values:
    """A non-negative int, or an array of them: of int64 if they fit, and else of objects."""
    if type(source) is int or not is_container(source):
        return checked_integer(name, source)
    from bellpoly._inputs.arrays import objects, read_array

    array = read_array(name, point(name, source), lazy=False)
    if array.dtype.kind not in "iu":
        array = objects([checked_integer(name, v) for v in array.ravel().tolist()]).reshape(
            array.shape
        )
    checked_integer(name, array.min(initial=0))
    return array.astype(object if array.max(initial=0) >= 2**62 else "int64")


def _require_room(name: str, count: int) -> None:
    remedy = f"give {name} as a list that stops before any trailing zeros"
    require(64 * count, 0, remedy)


def _size(source: object) -> int | None:
    try:
        return len(source) if hasattr(source, "__len__") else None
    except OverflowError:
        return 2**63


def _from_iterator(
    name: str, iterator: Iterator[Number], size: int | None, most: int | None
) -> list[Number]:
    if bounds := [bound for bound in (size, most) if bound is not None]:
        _require_room(name, min(bounds))
        return list(islice(iterator, min(*bounds, 2**62)))
    values: list[Number] = []
    while more := list(islice(iterator, len(values) + 1024)):
        values += more
        _require_room(name, len(values))
    return values
