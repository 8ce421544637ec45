"""Recognition of array libraries and their scalars by name, without importing any of them."""

from collections.abc import Callable
from fractions import Fraction
from functools import lru_cache
from typing import TypeVar, cast

from bellpoly._native import core
from bellpoly._types import Number

_T = TypeVar("_T")

BUILT_IN = {int, float, complex}

_LIBRARIES = {
    *("numpy", "pandas", "polars", "pyarrow", "xarray", "dask"),
    *("torch", "jax", "jaxlib", "ml_dtypes", "cupy", "tensorflow"),
}


class LongFloat(Fraction):
    """The exact value of a float with more digits or range than a double.

    It counts as a float, so the results computed from it are doubles.
    """


class LongComplex:
    """The exact value of a complex number whose parts do not fit in doubles."""

    def __init__(self, real: Fraction, imag: Fraction) -> None:
        self.real, self.imag = real, imag

    def _sympy_(self) -> object:
        import sympy

        return self.real + sympy.I * self.imag


def library_of(cls: type) -> str:
    """Return the name of the top-level package that defines a class."""
    return (cls.__module__ or "").partition(".")[0]  # SymPy's functions have no module.


def _is_foreign(cls: type) -> bool:
    """Return whether a class is an array library's array or scalar.

    A quantity with a unit is not, because converting it would drop the unit.
    """
    return (
        any(library_of(base) in _LIBRARIES for base in cls.__mro__)
        and any(hasattr(cls, name) for name in ("dtype", "shape", "as_py", "to_numpy"))
        and not (hasattr(cls, "unit") and hasattr(cls, "decompose"))
    )


is_foreign: Callable[[type], bool] = lru_cache(maxsize=256)(_is_foreign)


def lossless_type(cls: type) -> type | None:
    """Return the Python type that holds a common NumPy scalar exactly, or else None."""
    known = {"float64": float, "float32": float, "complex128": complex, "int64": int, "int32": int}
    return known.get(cls.__name__) if cls.__module__ == "numpy" else None


def is_lazy(values: object) -> bool:
    """Return whether this is a Dask array, whose values have not been computed yet."""
    return library_of(type(values)) == "dask" and hasattr(values, "chunks")


def convert_entries(
    name: str, values: list[_T], convert: Callable[[str, _T], Number]
) -> list[Number]:
    """Replace array libraries' scalars in a list by Python numbers, and refuse missing values.

    `convert` is called on each entry that is neither a Python number nor a common NumPy scalar.
    """
    types = core.samples(values).keys()
    if not types <= BUILT_IN:
        if any(cls.__name__ in ("NoneType", "NAType") for cls in types):
            raise TypeError(f"{name} has missing values (NoneType or NA); fill or drop them first")
        if any(map(is_foreign, types)):
            makers = {cls: cls if cls in BUILT_IN else lossless_type(cls) for cls in types}
            return [make(v) if (make := makers[type(v)]) else convert(name, v) for v in values]
    return cast("list[Number]", values)  # The dispatcher checks that the entries have + and *.
