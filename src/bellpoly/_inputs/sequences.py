"""Reading of sequences, batches, points and indices from whatever container holds them."""

from collections.abc import Iterable, Iterator, Mapping, Sequence, Set
from itertools import chain, islice
from math import isnan
from typing import Any, TypeAlias, TypeGuard, TypeVar

from bellpoly._errors import brief, warn_accuracy
from bellpoly._inputs.arguments import checked_integer, python_scalar
from bellpoly._inputs.commutativity import require_commutative
from bellpoly._inputs.scalars import BUILT_IN, convert_entries, is_foreign, is_lazy, library_of
from bellpoly._limits import require
from bellpoly._native import core
from bellpoly._types import Array, Number

# This is a list of numbers, an array of machine numbers, or a batch: an array with several axes.
Values: TypeAlias = "list[Any] | Array"

_T = TypeVar("_T")

_NO_SEQUENCES = (str, bytes, bytearray, Mapping, Set)


def _is_array(value: object) -> bool:
    cls = type(value)
    if library_of(cls) == "mpmath":
        return hasattr(value, "rows")
    return (
        is_foreign(cls) or hasattr(cls, "__array__") or hasattr(cls, "toarray") or cls is memoryview
    )


def is_container(value: object) -> bool:
    """Return whether a value holds numbers, as opposed to being one.

    Having a length does not settle this, since a ring element such as a polynomial has one too.
    """
    if isinstance(value, Sequence | Iterator):
        return not isinstance(value, _NO_SEQUENCES)
    if is_foreign(type(value)):
        return bool(getattr(value, "ndim", hasattr(value, "__len__")))
    is_matrix = library_of(type(value)) == "mpmath" and hasattr(value, "rows")
    return is_matrix or bool(getattr(value, "ndim", 0))


def length(values: Values) -> int:
    """Return the length of a sequence, or of each sequence in a batch."""
    return len(values) if isinstance(values, list) else int(values.shape[-1])


def python_scalars(name: str, values: list[_T]) -> list[Number]:
    """Return the list with array libraries' scalars replaced by Python numbers."""
    return convert_entries(name, values, python_scalar)


def sequence(name: str, source: object, most: int | None = None) -> Values:
    """Return the first `most` values of a sequence, or of each sequence in a batch."""
    rest: Iterable[object]
    if type(source) is list or type(source) is tuple:
        values, rest = list(source[:most]), source
    elif _is_array(source):
        return _from_array(name, source, most)
    elif isinstance(source, Iterable) and not isinstance(source, _NO_SEQUENCES):
        iterator = iter(source)
        values = _from_iterator(name, iterator, _size(source), most)
        rest = chain(values, iterator)
    else:
        raise TypeError(f"{name} must be a sequence of numbers, not {type(source).__name__}")
    if not values or type(values[0]) in BUILT_IN or not is_container(values[0]):
        return convert_entries(name, values, python_scalar)
    from bellpoly._inputs.arrays import read_array, stacked

    unread = _from_iterator(name, iter(rest), None, None)
    _check_matrices(name, unread)
    rows = [sequence(name, row, most) for row in unread]
    return stacked(name, [read_array(name, r, lazy=False) if is_lazy(r) else r for r in rows], 0)


def _is_square_matrix(value: object) -> TypeGuard[Number]:
    """Return whether this is a square container whose ``*`` is the matrix product."""
    if not type(value).__name__.endswith("matrix") or not is_container(value):
        return False
    shape = getattr(value, "shape", None) or (getattr(value, "rows", 0), getattr(value, "cols", 0))
    return bool(shape[0] == shape[-1] > 1)


def _check_matrices(name: str, entries: list[object]) -> None:
    """Refuse, or warn of, square matrices among the entries of a sequence.

    The matrices of NumPy, SciPy and mpmath are containers, so they make a batch. The caller may
    have meant them as coefficients, and the batch's result can look like a matrix too.
    """
    if any(map(_is_square_matrix, core.samples(entries).values())):
        require_commutative(filter(_is_square_matrix, entries))
        warn_accuracy(
            f"the matrices in {name} are read as a batch of numbers, and are not multiplied as "
            "matrices; convert them to SymPy or FLINT matrices for that, or to arrays for a batch"
        )


def _from_array(name: str, source: object, most: int | None) -> Values:
    """Read an array. A vector of integers becomes a list, so that its entries cannot wrap."""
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


def members(name: str, source: object) -> "Sequence[object] | Array":
    """Return the members of a collection without reading them. Those of an array are its rows."""
    if _is_array(source) and getattr(source, "dtype", None) != "object":
        array = _from_array(name, source, None)
        if isinstance(array, list) or array.ndim < 2:
            raise TypeError(f"{name} must hold several sequences, and this is a single one")
        return array
    if not isinstance(source, Iterable) or isinstance(source, _NO_SEQUENCES):
        raise TypeError(f"{name} must be a list or another iterable, not {type(source).__name__}")
    return _from_iterator(name, iter(source), _size(source), None)


def leading_values(name: str, source: object, needed: int, pad: bool) -> Values:
    """Return x_1 to x_needed from a sequence or a function. With `pad`, fewer will do."""
    wanted = max(needed, 1)  # Even if no value matters, one is read for its number type.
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
    """Return one number, or an array of numbers of any shape."""
    if not is_container(source):
        return python_scalar(name, source)
    from bellpoly._inputs.arrays import as_array, read_array

    if _is_array(source):
        return read_array(name, source)
    return as_array(sequence(name, source))


def from_points(name: str, points: Sequence[object]) -> Values:
    """Build a sequence from entries given one by one. Arrays among them make it a batch."""
    listed = list(points)
    if not any(map(is_container, core.samples(listed).values())) and not any(
        map(is_foreign, core.samples(listed))
    ):
        return python_scalars(name, listed)
    _check_matrices(name, listed)
    converted = [point(name, source) for source in listed]
    if not any(map(is_container, converted)):
        return converted
    from bellpoly._inputs.arrays import broadcast_points

    return broadcast_points(name, converted)


def indices(name: str, source: object) -> "int | Array":
    """Return a non-negative int, or an array of them whose dtype is int64 if they all fit."""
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
    name: str, iterator: Iterator[_T], size: int | None, most: int | None
) -> list[_T]:
    """Take up to `most` items, and refuse an iterator that would exhaust the memory."""
    if bounds := [bound for bound in (size, most) if bound is not None]:
        _require_room(name, min(bounds))
        return list(islice(iterator, min(*bounds, 2**62)))
    values: list[_T] = []
    while more := list(islice(iterator, len(values) + 1024)):
        values += more
        _require_room(name, len(values))
    return values
