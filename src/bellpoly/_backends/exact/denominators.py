"""Common denominators, so that the compiled core can treat rationals as integers."""

from math import log2, prod
from typing import cast

from flint import fmpz

from bellpoly._backends.exact.arithmetic import integer_power
from bellpoly._backends.flint.arithmetic import REMEDY, Exact
from bellpoly._limits import as_float, require
from bellpoly._native import core

_INT = {int}


class Cleared:
    """A sequence of rationals over their `common` denominator."""

    __slots__ = ("_multiples", "_numerators", "_x", "common")

    def __init__(self, x: list[Exact]) -> None:
        self._x, self.common = x, 1
        self._multiples: list[fmpz] = []  # Entry i is a common denominator of x[0] ... x[i].
        self._numerators: list[int] | None = None
        if core.samples(x).keys() == _INT:
            self._numerators = cast("list[int]", x)
            return
        common = fmpz(1)
        for value in x:
            if common % value.denominator:
                common = common.lcm(value.denominator)
                require(common.bit_length() * len(x) / 2, 0, REMEDY)
            self._multiples.append(common)
        self.common = int(common)

    @property
    def numerators(self) -> list[int]:
        """These can be far longer than the sequence, so they wait until the limits are checked."""
        if self._numerators is None:
            common = fmpz(self.common)
            self._numerators = [int(v.numerator * (common // v.denominator)) for v in self._x]
        return self._numerators

    @property
    def pair(self) -> tuple[list[int], int]:
        """The core takes a sequence in this form."""
        return self.numerators, self.common

    def denominator_of_terms(self, factors: int, weight: int, base: int, results: int) -> int:
        """Return a common denominator for the terms of a power or a composition.

        A term is a product of at most `factors` entries x[i] whose i + base sum to at most
        `weight`. So its t-th largest i + base is at most weight / t. The call is refused if this
        many `results` over that denominator would not fit the limits.
        """
        if self.common == 1:
            return 1
        powers, t = [], 1
        while t <= factors:
            largest = weight // t
            last = min(factors, weight // largest) if largest else factors
            multiple = self._multiples[min(largest - base, len(self._multiples) - 1)]
            if multiple != 1:
                powers.append((int(multiple), last - t + 1))
            t = last + 1
        bits = sum(as_float(exponent) * log2(multiple) for multiple, exponent in powers)
        require(bits * max(2, as_float(results) / 8), 0, REMEDY)
        return int(prod((fmpz(integer_power(*power)) for power in powers), start=fmpz(1)))
