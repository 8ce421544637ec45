"""What all series of residues share, whichever way their entries are held."""

from contextlib import suppress
from math import gcd, lcm

from bellpoly import _costs
from bellpoly._backends.modular.residues import NoInverseError, residue
from bellpoly._series import chained_power, newton, pascal
from bellpoly._series.addition_chain import chain_for
from bellpoly._series.arithmetic import Arithmetic, S
from bellpoly._types import Rational


class ModularPowers(Arithmetic[S]):
    """The logarithm's route is the fastest for large exponents, where the indices have inverses."""

    modulus: int

    def naturals(self, count: int, inverse: bool = False) -> S:
        if inverse:
            return self.multiply(self.inverse_factorials(1, count), self.factorials(0, count))
        return self.counting(1, count)

    def binomial_series(self, x: S, r: Rational, terms: int) -> S:
        if r == 1:
            return newton.inverse(self, x, terms)
        if r.denominator > 2:
            with suppress(NoInverseError):
                return newton.power_by_logarithm(self, x, r, terms)
        return newton.power_by_root(self, x, r, terms)

    def exp(self, x: S, terms: int) -> S:
        return newton.exp(self, x, terms)

    def is_far(self, n: int, x: S) -> bool:
        return n > _costs.FAR_COEFFICIENT * len(x) and n > 1000

    def complete(self, x: S, first: int, n: int, ordinary: bool) -> S:
        try:
            return super().complete(x, first, n, ordinary)
        except NoInverseError:
            return pascal.complete(self, x, n)[first:]

    def inverse_complete(self, y: S, n: int) -> S:
        try:
            return super().inverse_complete(y, n)
        except NoInverseError:
            return pascal.inverse_complete(self, y, n)

    def power(self, x: S, k: int, terms: int, first: int = 0) -> S:
        # A short base has short first powers, which cost next to nothing.
        full = len(chain_for(k)) - (terms // max(len(x), 1)).bit_length()
        if full > _costs.LOGARITHM_PRODUCTS and terms > 2000:
            with suppress(NoInverseError):
                self.inverse_factorials(terms - 1, 1)
                rest = self.scale(x[1:terms], self.negate(self.lead_power(x, -1)))
                series = newton.power_by_logarithm(self, rest, -k, terms)
                return self.scale(series[first:], self.lead_power(x, k))
        return chained_power.power(self, x, k, terms, first)

    def whole_stand_in(self, exponent: Rational, order: int) -> int | None:
        # Binomial coefficients up to the order repeat, modulo the modulus, with this period.
        small = [gcd(i, self.modulus ** i.bit_length()) for i in range(2, order + 1)]
        if (period := self.modulus * lcm(*small)) == self.modulus:
            return None
        residue(exponent, self.modulus)  # names the user's modulus, if there is no such power
        return residue(exponent, period) or period
