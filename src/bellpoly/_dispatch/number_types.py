"""Finds the number type of a call. Mixed input is promoted as Python's numbers are."""

import numbers
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache

from bellpoly._inputs import Values
from bellpoly._inputs.scalars import library_of
from bellpoly._native import core
from bellpoly._series.formula import NumberType


class RoundedFraction(Fraction):
    """An exact input whose results are to be Decimals, at the current precision."""


EXACT = ("int", "fraction", "mpz", "mpq", "fmpz", "fmpq")
ROUNDED = ("decimal", "gmpy2", "mpmath")
# Mixed input gets the last of these that it holds.
_RANKS = (*EXACT, "float", *ROUNDED, "ball", "residue", "ring", "sympy", "traced")
_FRACTIONS_OF = {"int": "fraction", "mpz": "mpq", "fmpz": "fmpq"}

_NO_NUMBERS = ("datetime", "date", "timedelta", "Timestamp", "Timedelta", "NaTType")
_BY_NAME = {
    ("gmpy2", "mpz"): ("mpz", False),
    ("gmpy2", "xmpz"): ("mpz", False),
    ("gmpy2", "mpq"): ("mpq", False),
    ("gmpy2", "mpfr"): ("gmpy2", False),
    ("gmpy2", "mpc"): ("gmpy2", True),
    ("mpmath", "_mpf"): ("mpmath", False),
    ("mpmath", "_mpc"): ("mpmath", True),
    ("flint", "fmpz"): ("fmpz", False),
    ("flint", "fmpq"): ("fmpq", False),
    ("flint", "arb"): ("ball", False),
    ("flint", "acb"): ("ball", True),
    ("flint", "nmod"): ("residue", False),
    ("numpy", "bool"): ("int", False),
    ("numpy", "integer"): ("int", False),
    ("numpy", "floating"): ("float", False),
    ("numpy", "complexfloating"): ("float", True),
    ("bellpoly", "LongFloat"): ("float", False),
    ("bellpoly", "LongComplex"): ("float", True),
    ("bellpoly", "TracedInput"): ("traced", False),
    ("sympy", "Expr"): ("sympy", False),
}


@lru_cache(maxsize=256)
def _classify(cls: type) -> tuple[str, bool]:
    """Return the name of a class's number type, and whether it is complex."""
    # Classes are recognized by their names, so that no optional library has to be imported.
    for base in cls.__mro__:
        if known := _BY_NAME.get((library_of(base), base.__name__)):
            return known
    if issubclass(cls, str | bytes | list | tuple) or cls.__name__ in _NO_NUMBERS:
        raise TypeError(f"a sequence must hold numbers, and this one has a {cls.__name__}")
    if issubclass(cls, numbers.Integral):
        return "int", False
    if issubclass(cls, Decimal | RoundedFraction):
        return "decimal", False
    if issubclass(cls, Fraction):
        return "fraction", False
    if issubclass(cls, float | complex):
        return "float", issubclass(cls, complex)
    if not (hasattr(cls, "__add__") and hasattr(cls, "__mul__")):
        raise TypeError(f"a sequence must hold values with + and *, and {cls.__name__} lacks them")
    return "ring", False


def _samples(values: Values) -> dict[type, object]:
    """Return one value of each type that the input holds."""
    if not isinstance(values, list):
        if values.dtype != object:
            return {values.dtype.type: None}
        values = values.ravel().tolist()
    return core.samples(values)


def number_type_of(inputs: Sequence[Values]) -> NumberType:
    found = [(*_classify(cls), v) for values in inputs for cls, v in _samples(values).items()]
    if not found:
        return NumberType("int")
    names = {name for name, _, _ in found}
    name, _, sample = max(found, key=lambda entry: _RANKS.index(entry[0]))
    if name in EXACT and not names.isdisjoint(_FRACTIONS_OF.values()):
        name = _FRACTIONS_OF.get(name, name)
    if "decimal" in names and (others := names - {"decimal", "int", "sympy", "ring"}):
        raise TypeError(f"Decimal does not mix with {min(others)} values; convert them to one type")
    if "residue" in names and name != "ring" and not names <= {"residue", *EXACT}:
        raise TypeError("nmod values mix only with integers and fractions")
    return NumberType(name, any(is_complex for _, is_complex, _ in found), sample)
