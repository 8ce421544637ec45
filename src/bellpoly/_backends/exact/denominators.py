"""Common denominators, so that the compiled core can treat rationals as integers."""

from typing import cast

from flint import fmpz

from bellpoly._backends.flint.arithmetic import REMEDY, Exact
from bellpoly._limits import as_float, require
from bellpoly._native import core

_INT = {int}


class Cleared:
    """A sequence of int and fmpq over one denominator."""

    __slots__ = ("_multiples", "pair")

    def __init__(self, x: list[Exact]) -> None:
        self._multiples: list[fmpz] = []  # entry i is a common denominator of x[0] ... x[i]
        if core.samples(x).keys() == _INT:
            self.pair = cast("list[int]", x), 1
            return
        common = fmpz(1)
        for value in x:
            if common % value.denominator:
                common = common.lcm(value.denominator)
                require(common.bit_length() * len(x) / 2, 0, REMEDY)
            self._multiples.append(common)
        self.pair = [int(v.numerator * (common // v.denominator)) for v in x], int(common)

    def denominator_of_terms(self, factors: int, weight: int, base: int) -> int:
        """A common denominator of all products of at most `factors` entries x[i] in which the
        sum of i + base is at most `weight`.

        The t-th largest i + base of such a product is at most weight / t.
        """
        if self.pair[1] == 1:
            return 1
        denominator, t = fmpz(1), 1
        while t <= factors:
            largest = weight // t
            last = min(factors, weight // largest) if largest else factors
            multiple = self._multiples[min(largest - base, len(self._multiples) - 1)]
            if multiple != 1:
                bits = denominator.bit_length() + as_float(last - t + 1) * multiple.bit_length()
                require(2 * bits, 0, REMEDY)
                denominator *= multiple ** (last - t + 1)
            t = last + 1
        return int(denominator)
