"""FLINT's types with a composite modulus, which abort the process when an inverse is missing."""

from math import gcd
from typing import Any

from flint import fmpz

from bellpoly._inputs.scalars import library_of
from bellpoly._types import Number


def composite_modulus(value: Any) -> int | None:
    """Return the modulus of a FLINT value if it is composite, and None for any other value."""
    if library_of(type(value)) != "flint":
        return None
    try:
        modulus = int((value if hasattr(value, "modulus") else value.context()).modulus())
    except (AttributeError, TypeError):
        return None
    return None if fmpz(modulus).is_probable_prime() else modulus


def _bare(value: Any) -> Number:
    return value.value if isinstance(value, Guarded) else value


class Guarded:
    """A wrapper that divides only by constants, and only after finding their inverse itself."""

    def __init__(self, value: Number, modulus: int) -> None:
        self.value, self.modulus = value, modulus

    def __add__(self, other: Number) -> "Guarded":
        return Guarded(self.value + _bare(other), self.modulus)

    def __mul__(self, other: Number) -> "Guarded":
        return Guarded(self.value * _bare(other), self.modulus)

    def __eq__(self, other: object) -> bool:
        return bool(self.value == _bare(other))

    def __truediv__(self, other: Number) -> "Guarded":
        return self * self._inverse(_bare(other))

    def __rtruediv__(self, other: Number) -> "Guarded":
        return (self * 0 + other) * self._inverse(self.value)

    __radd__ = __add__
    __rmul__ = __mul__

    def _inverse(self, value: Any) -> int:
        constant = int(next(iter(value.coeffs()), 0) if hasattr(value, "coeffs") else value)
        if value != constant or gcd(constant, self.modulus) > 1:
            raise ValueError(f"no inverse of {value} is known modulo {self.modulus}")
        return pow(constant, -1, self.modulus)
