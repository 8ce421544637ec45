"""Checks of the arguments that public functions share."""

import operator
from collections.abc import Iterable, Mapping, Set
from fractions import Fraction
from itertools import islice
from math import isnan
from typing import Any, TypeAlias

from bellpoly._errors import brief
from bellpoly._limits import require

# A list of numbers; an array of floats; or an array of any numbers with several dimensions.
Values: TypeAlias = Any


def whole(name: str, value: Any, least: int | None = 0) -> int:
    try:
        number = operator.index(value)
    except TypeError:
        raise TypeError(f"{name} must be an integer, not {type(value).__name__}") from None
    if least is not None and number < least:
        raise ValueError(f"{name} must be at least {least}, not {brief(number)}")
    return number


def rational(name: str, value: Any) -> int | Fraction:
    if hasattr(value, "__index__"):
        return whole(name, value, None)
    try:
        number = Fraction(int(value.numerator), int(value.denominator))
    except (AttributeError, TypeError):
        raise TypeError(
            f"{name} must be an integer or a Fraction, such as Fraction(1, 2), "
            f"not {type(value).__name__}"
        ) from None
    return number.numerator if number.denominator == 1 else number


def is_lazy(values: Any) -> bool:
    return hasattr(values, "__dask_graph__") and hasattr(values, "chunks")


def is_array(value: Any) -> bool:
    return bool(getattr(value, "ndim", 0))


def length(values: Values) -> int:
    return len(values) if type(values) is list else int(values.shape[-1])


def sequence(name: str, source: Any, most: int | None = None) -> Values:
    """The first `most` values of a sequence, or of each sequence in a batch."""
    if type(source) in (list, tuple):
        values = list(source[:most])
    elif is_lazy(source):
        if source.ndim == 0 or isnan(source.shape[-1]):
            raise ValueError(f"the last axis of {name} must have a known length")
        return source[..., :most]
    elif isinstance(source, str | bytes | bytearray | Mapping | Set):
        raise TypeError(f"{name} must be a sequence of numbers, not {type(source).__name__}")
    elif hasattr(source, "__array__"):
        from bellpoly._arrays import from_array

        return from_array(name, source, most)
    elif isinstance(source, Iterable):
        values = _from_iterable(name, source, most)
    else:
        raise TypeError(f"{name} must be a sequence of numbers, not {type(source).__name__}")
    if values and (isinstance(values[0], (list, tuple)) or is_array(values[0])):
        from bellpoly._arrays import from_rows

        return from_rows(name, values if most is None else source, most)
    return values


def leading_values(name: str, source: Any, needed: int, pad: bool) -> Values:
    """x_1 ... x_needed from a sequence or a function; with `pad`, fewer will do."""
    wanted = max(needed, 1)  # even if no value matters, one shows the kind of number
    if type(source) is not list and callable(source) and not hasattr(source, "__len__"):
        _require_room(name, wanted)
        values = [source(i) for i in range(1, wanted + 1)]
        if is_array(values[0]):
            from bellpoly._arrays import from_columns

            return from_columns(name, values)
        return values
    values = sequence(name, source, wanted)
    if not pad and length(values) < needed:
        raise ValueError(
            f"{name} has {length(values)} values, and {brief(needed)} are needed; "
            "pad=True takes the rest as zeros"
        )
    return values


def _require_room(name: str, count: int) -> None:
    remedy = f"give {name} as a shorter sequence, with pad=True if the rest are zeros"
    require(64 * count, 0, remedy)


def _from_iterable(name: str, source: Iterable[Any], most: int | None) -> list[Any]:
    try:
        size = len(source) if hasattr(source, "__len__") else 2**63  # type: ignore[arg-type]
    except OverflowError:
        size = 2**63
    if most is not None or hasattr(source, "__len__"):
        _require_room(name, size if most is None else min(size, most))
        return list(islice(source, None if most is None else min(most, 2**62)))
    values: list[Any] = []
    iterator = iter(source)
    while more := list(islice(iterator, len(values) + 1024)):
        values += more
        _require_room(name, len(values))
    return values
