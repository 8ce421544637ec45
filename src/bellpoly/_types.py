"""Names for what users pass and get. The generated stubs have the exact type of each result."""

from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, Any, Protocol, SupportsIndex, TypeAlias

if TYPE_CHECKING:
    from numpy.typing import NDArray

    Array: TypeAlias = NDArray[Any]
else:  # NumPy loads only when an array appears.
    Array = object


class Number(Protocol):
    """Any value with a commutative ``+`` and ``*``."""

    def __add__(self, other: Any, /) -> Any: ...
    def __mul__(self, other: Any, /) -> Any: ...


class Divisible(Number, Protocol):
    """A number that can also be divided by an integer."""

    def __truediv__(self, other: Any, /) -> Any: ...


class ArrayLike(Protocol):
    """An array of any library."""

    def __array__(self) -> object: ...


Rational: TypeAlias = int | Fraction
# This is one sequence, or a batch whose last axis is the sequence.
Numbers: TypeAlias = Iterable[Number] | Iterable[Iterable[Number]] | ArrayLike
NumbersOrFunction: TypeAlias = Numbers | Callable[[int], Number]
Indices: TypeAlias = SupportsIndex | Iterable[SupportsIndex] | ArrayLike
# A result has the input's number type. With return_sign=True it is a pair of logarithms and signs.
Result: TypeAlias = Number | list[Any] | dict[Any, Any] | Array | tuple[Any, ...]
# This is one amount or probability, or an array of them.
Reals: TypeAlias = "float | Sequence[float] | Array"
