"""Complex numbers whose two parts have any real number type."""

from typing import Any

from bellpoly._types import Number


class Pair:
    def __init__(self, real: Any, imag: Any) -> None:
        self.real, self.imag = real, imag

    def __add__(self, other: Number) -> "Pair":
        if isinstance(other, Pair):
            return Pair(self.real + other.real, self.imag + other.imag)
        return Pair(self.real + other, self.imag)

    def __mul__(self, other: Number) -> "Pair":
        if isinstance(other, Pair):
            return Pair(
                self.real * other.real + self.imag * other.imag * -1,
                self.real * other.imag + self.imag * other.real,
            )
        return Pair(self.real * other, self.imag * other)

    def __truediv__(self, other: Number) -> "Pair":
        return Pair(self.real / other, self.imag / other)

    def __rtruediv__(self, other: Number) -> "Pair":
        factor = other / (self.real * self.real + self.imag * self.imag)
        return Pair(self.real * factor, self.imag * factor * -1)

    def __eq__(self, other: object) -> bool:
        return bool(self.real == other and self.imag == 0)

    __radd__ = __add__
    __rmul__ = __mul__


def parts(value: Number) -> tuple[Any, Any]:
    return (value.real, value.imag) if isinstance(value, Pair) else (value, 0)
