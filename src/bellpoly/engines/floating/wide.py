"""Sequences of doubles with an exponent for each entry and a bound on their error.

The layout is that of ``native/floating/wide.hpp``: row 0 holds the exponents, row 1 a majorant,
and rows 2 and 3, if there are any, the real and imaginary parts.
"""

from collections.abc import Callable
from math import inf
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from flint import acb
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]

UNIT = 2.0**-53
ZERO_EXPONENT = -1e300
_TRACE = 2.0**-400
LARGEST_EXPONENT = 2.0**48  # sums of exponents must stay exact


def shifted(mantissas: Array, exponents: Array) -> Array:
    """mantissas * 2^exponents"""
    powers = np.clip(exponents, -3000, 3000).astype(np.int32)
    with np.errstate(over="ignore", under="ignore"):
        if mantissas.dtype.kind != "c":
            return np.asarray(np.ldexp(mantissas, powers))
        result = np.empty_like(mantissas)
        result.real, result.imag = (
            np.ldexp(mantissas.real, powers),
            np.ldexp(mantissas.imag, powers),
        )
    return result


class Scaled(NamedTuple):
    """Finished values, mantissa * 2^exponent."""

    mantissas: Array
    exponents: Array

    def values(self) -> Array:
        return shifted(self.mantissas, self.exponents)

    def logs(self) -> Array:
        with np.errstate(divide="ignore"):
            return np.asarray(np.log(np.abs(self.mantissas)) + self.exponents * np.log(2))


def scaled_ball(ball: Any) -> tuple[complex, float]:
    """A ball's midpoint as a mantissa and an exponent. A part that may be zero is taken as zero."""
    parts = []
    for part in (ball.real, ball.imag) if isinstance(ball, acb) else (ball,):
        mantissa, exponent = (0, 0) if part.contains(0) else map(int, part.mid().man_exp())
        bits = mantissa.bit_length()
        top = max(min(exponent + bits, 10**299), -(10**299))
        parts.append((mantissa / (1 << bits), top if mantissa else -(10**300)))
    top = max(exponent for _, exponent in parts)
    return complex(*(m * 2.0 ** max(exponent - top, -400) for m, exponent in parts)), float(top)


class Wide:
    """Each entry is within `error` times its majorant of the true value."""

    __slots__ = ("data", "error", "replay")

    def __init__(self, data: Array, error: float = 0.0) -> None:
        self.data = data
        # The bounds are of first order; the callers' margins cover the rest only while it is small.
        self.error = error if error < 1e-4 else inf
        # Makes the same sequence in ball arithmetic, where that is cheap.
        self.replay: Callable[[Any], list[Any]] | None = None

    @classmethod
    def normalised(cls, data: Array, error: float) -> "Wide":
        """From rows whose majorant has any size. Changes `data`."""
        data[1], extra = np.frexp(data[1])
        data[0] += extra
        data[0, data[1] == 0] = ZERO_EXPONENT
        if len(data) > 2:
            with np.errstate(under="ignore"):
                data[2:] = np.ldexp(data[2:], -extra)
            if len(data) == 3 and np.array_equal(data[1], data[2]):
                data = data[:2]
        return cls(data, error)

    @classmethod
    def of(cls, values: Array, exponents: Array | float = 0.0, error: float = 0.0) -> "Wide":
        """values * 2^exponents, for finite doubles."""
        is_complex = values.dtype.kind == "c"
        data = np.empty((4 if is_complex else 3 if (values < 0).any() else 2, len(values)))
        data[0] = exponents
        if is_complex:  # scaled first, as the modulus may overflow
            extra = np.frexp(np.maximum(np.abs(values.real), np.abs(values.imag)))[1]
            signs, values = np.sign(values.imag), shifted(values, -extra)
            data[0] += extra
            # However small it is, its sign says on which side of a root's branch cut a value lies.
            data[3] = np.where(np.abs(values.imag) < _TRACE, signs * _TRACE, values.imag)
        data[1] = np.abs(values)
        data[2:3] = values.real
        return cls.normalised(data, error)

    @classmethod
    def of_balls(cls, balls: list[Any]) -> "Wide":
        scaled = [scaled_ball(ball) for ball in balls]
        mantissas = np.array([mantissa for mantissa, _ in scaled], complex)
        exponents = np.array([exponent for _, exponent in scaled])
        accuracy = min((ball.rel_accuracy_bits() for ball in balls), default=100)
        in_range = np.all((np.abs(exponents) < LARGEST_EXPONENT) | (mantissas == 0))
        error = UNIT + 2.0 ** (2 - min(accuracy, 100)) if in_range and accuracy > 0 else inf
        return cls.of(mantissas if mantissas.imag.any() else mantissas.real, exponents, error)

    def __len__(self) -> int:
        return int(self.data.shape[1])

    def __getitem__(self, part: slice) -> "Wide":
        result = Wide(self.data[:, part], self.error)
        if replay := self.replay:
            result.replay = lambda balls: replay(balls)[part]
        return result

    def rows(self, count: int) -> Array:
        """The data with `count` rows: a real part is the majorant, an imaginary part zero."""
        if count == len(self.data):
            return self.data
        data = np.zeros((count, len(self)))
        data[:2] = self.data[:2]
        data[2] = self.data[-1]
        return data

    def scaled(self) -> Scaled:
        data = self.data
        return Scaled(data[2] + 1j * data[3] if len(data) == 4 else data[-1], data[0])

    def doubtful(self, tolerance: float, floor: int | None) -> Array:
        """The entries whose error may be above both `tolerance` of their size and 2^floor."""
        data = self.data
        if len(data) == 2 and self.error * 1.001 <= tolerance:
            return np.empty(0, int)
        if self.error == inf:
            return np.arange(len(self))
        bounds = data[1] * (self.error * 1.001)
        doubtful = bounds > tolerance * np.abs(self.scaled().mantissas)
        if floor is not None:
            doubtful &= data[0] > floor
        return np.flatnonzero(doubtful)

    def exponent_range(self) -> float:
        return float(np.abs(self.data[0]).max(where=self.data[1] != 0, initial=0))
