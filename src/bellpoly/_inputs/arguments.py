"""Checks of the scalar arguments that the public functions share."""

import operator
from fractions import Fraction
from typing import cast

from bellpoly._errors import brief
from bellpoly._inputs.scalars import is_foreign, lossless_type
from bellpoly._types import Number, Rational


def python_scalar(name: str, value: object) -> Number:
    """Convert an array library's scalar to a Python number, and return any other value as it is."""
    if not is_foreign(type(value)):
        return cast("Number", value)  # The dispatcher checks that it has + and *.
    if make := lossless_type(type(value)):
        return make(value)
    from bellpoly._inputs.arrays import read_scalar

    return read_scalar(name, value)


def _index(value: object) -> int:
    if not hasattr(value, "__index__"):
        raise TypeError
    return operator.index(value)


def checked_integer(name: str, value: object, least: int | None = 0) -> int:
    """Return an integer of any library as an int, and refuse one below `least`."""
    try:
        number = value if type(value) is int else _index(python_scalar(name, value))
    except TypeError:
        raise TypeError(f"{name} must be an integer, not {type(value).__name__}") from None
    if least is not None and number < least:
        raise ValueError(f"{name} must be at least {least}, not {brief(number)}")
    return number


def rational(name: str, value: object) -> Rational:
    """Return a real number as an int or a Fraction. A float is taken at its exact value."""
    if type(value) is int:
        return value
    value = python_scalar(name, value)
    try:
        if hasattr(value, "numerator") and hasattr(value, "denominator"):
            number = Fraction(int(value.numerator), int(value.denominator))
        elif hasattr(value, "as_integer_ratio"):
            number = Fraction(*map(int, value.as_integer_ratio()))
        elif hasattr(value, "_mpf_"):
            negative, mantissa, exponent, bits = map(int, value._mpf_)
            if bits < 0 or abs(exponent) > 10**6:
                raise OverflowError
            number = (-mantissa if negative else mantissa) * Fraction(2) ** exponent
        else:
            return _index(value)
    except (OverflowError, ValueError):
        raise ValueError(f"{name} must be a finite number, not {value}") from None
    except (AttributeError, TypeError):
        raise TypeError(
            f"{name} must be an integer, a Fraction or a float, not {type(value).__name__}"
        ) from None
    return number.numerator if number.denominator == 1 else number


def integer_exponent(name: str, value: object, least: int | None) -> int:
    """Return an exponent as an int, also if it was given as a float such as 2.0."""
    if (number := rational(name, value)).denominator > 1:
        raise TypeError(f"{name} must be an integer, not {value}")
    return checked_integer(name, number, least)
