"""Checks of the single arguments that public functions share."""

import operator
from fractions import Fraction

from bellpoly._errors import brief
from bellpoly._inputs.scalars import python_scalar
from bellpoly._types import Number, Rational


def checked_integer(name: str, value: Number, least: int | None = 0) -> int:
    try:
        number = value if type(value) is int else operator.index(python_scalar(name, value))
    except TypeError:
        raise TypeError(f"{name} must be an integer, not {type(value).__name__}") from None
    if least is not None and number < least:
        raise ValueError(f"{name} must be at least {least}, not {brief(number)}")
    return number


def rational(name: str, value: Number) -> Rational:
    """A float of any type is taken at its exact value."""
    if type(value) is int:
        return value
    value = python_scalar(name, value)
    try:
        if hasattr(value, "denominator"):
            number = Fraction(int(value.numerator), int(value.denominator))
        elif hasattr(value, "as_integer_ratio"):
            number = Fraction(*map(int, value.as_integer_ratio()))
        elif hasattr(value, "_mpf_"):
            negative, mantissa, exponent, bits = map(int, value._mpf_)
            if bits < 0 or abs(exponent) > 10**6:
                raise OverflowError
            number = (-mantissa if negative else mantissa) * Fraction(2) ** exponent
        else:
            return operator.index(value)
    except (OverflowError, ValueError):
        raise ValueError(f"{name} must be a finite number, not {value}") from None
    except (AttributeError, TypeError):
        raise TypeError(
            f"{name} must be an integer, a Fraction or a float, not {type(value).__name__}"
        ) from None
    return number.numerator if number.denominator == 1 else number


def integer_exponent(name: str, value: Number, least: int | None) -> int:
    """Also from a float such as 2.0."""
    if (number := rational(name, value)).denominator > 1:
        raise TypeError(f"{name} must be a whole number, not {value}")
    return checked_integer(name, number, least)
