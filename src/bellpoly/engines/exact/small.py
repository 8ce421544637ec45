"""A shortcut for one small Bell value, where the general dispatch would take most of the time."""

from fractions import Fraction
from math import lcm
from typing import Any

from bellpoly._native import core
from bellpoly.engines import cutoffs
from bellpoly.engines.chains import chain_for
from bellpoly.engines.exact.rational import whole_power

_PLAIN = {int, Fraction}


def small_entry(n: int, k: int, x: list[Any], ordinary: bool) -> int | Fraction | None:
    """B(n, k) for a list of int and Fraction; None if the case is not small and plain."""
    terms = n - k + 1
    if not (0 < terms <= cutoffs.SMALL_TERMS and terms <= len(x) and 1 < k < cutoffs.SMALL_INDEX):
        return None
    x = x[:terms]
    types = set(map(type, x))
    if not (types <= _PLAIN and x[0]):
        return None
    common = 1
    if Fraction in types:
        numerators, denominators = zip(*[value.as_integer_ratio() for value in x])
        common = lcm(*denominators)
        if common.bit_length() * k > cutoffs.SMALL_INDEX:
            return None
        x = [top * (common // bottom) for top, bottom in zip(numerators, denominators)]
    removed = k - terms + 1 if k >= terms else 0
    outcome = core.exact_power(
        (x, 1),
        1,
        k,
        chain_for(k),
        terms - 1,
        terms,
        removed,
        ordinary,
        1,
        1,
        cutoffs.INSTANT_SECONDS,
    )
    if type(outcome) is not list:
        return None
    value = outcome[0] * whole_power(x[0], removed) if removed else outcome[0]
    return Fraction(value, common**k) if Fraction in types else value
