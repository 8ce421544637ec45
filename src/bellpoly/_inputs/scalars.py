"""Single values of array libraries, as Python's own numbers. Needs no NumPy until one appears."""

from collections.abc import Callable
from fractions import Fraction
from functools import lru_cache

from bellpoly._types import Number

_LIBRARIES = {
    *("numpy", "pandas", "polars", "pyarrow", "xarray", "dask"),
    *("torch", "jax", "jaxlib", "ml_dtypes", "cupy", "tensorflow"),
}


class LongFloat(Fraction):
    """A float with more digits or range than a double. Its results are doubles."""


class LongComplex:
    """The same for a complex number."""

    def __init__(self, real: Fraction, imag: Fraction) -> None:
        self.real, self.imag = real, imag

    def _sympy_(self) -> Number:
        import sympy

        return self.real + sympy.I * self.imag


def library_of(cls: type) -> str:
    return (cls.__module__ or "").partition(".")[0]  # SymPy's functions have no module


def _is_foreign(cls: type) -> bool:
    """Whether this is an array library's array or scalar. A quantity with a unit is not."""
    return (
        any(library_of(base) in _LIBRARIES for base in cls.__mro__)
        and any(hasattr(cls, name) for name in ("dtype", "shape", "as_py", "to_numpy"))
        and not (hasattr(cls, "unit") and hasattr(cls, "decompose"))
    )


is_foreign: Callable[[type], bool] = lru_cache(maxsize=256)(_is_foreign)


def lossless_type(cls: type) -> type | None:
    """Python's own type for the commonest of NumPy's scalars."""
    known = {"float64": float, "float32": float, "complex128": complex, "int64": int, "int32": int}
    return known.get(cls.__name__) if cls.__module__ == "numpy" else None


def exact_float(value: Number) -> Number:
    """NumPy's longdouble or clongdouble, as a float or a complex if that loses nothing."""
    is_complex = value.dtype.kind == "c"
    try:
        real, imag = (LongFloat(*part.as_integer_ratio()) for part in (value.real, value.imag))
    except (OverflowError, ValueError):  # not finite
        return complex(value) if is_complex else float(value)
    if all(abs(part) < 2**1023 and float(part) == part for part in (real, imag)):
        return complex(value) if is_complex else float(value)
    return LongComplex(real, imag) if is_complex else real


def python_scalar(name: str, value: Number) -> Number:
    if not is_foreign(type(value)):
        return value
    if library_of(type(value)) == "numpy" and value.ndim == 0 and not hasattr(value, "mask"):
        kind, size = value.dtype.kind, value.dtype.itemsize
        if size > (16 if kind == "c" else 8) and kind in "fc":
            return exact_float(value[()])
        if kind in "biufc":
            return int(value) if kind == "b" else value.item()
    from bellpoly._inputs.arrays import read_array

    array = read_array(name, value, lazy=False)
    if array.ndim:
        raise TypeError(f"{name} has an array where a single number belongs")
    return array.item()
