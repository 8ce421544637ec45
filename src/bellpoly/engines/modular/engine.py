"""The engine for ``modulus=``. Where it would have to divide, it computes exactly and reduces."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from fractions import Fraction
from math import gcd

from flint import fmpz, fmpz_mod_ctx, fmpz_mod_poly_ctx, nmod

from bellpoly._errors import LimitError, brief
from bellpoly._limits import as_float, require
from bellpoly._types import Rational, Scalar
from bellpoly.engines import cutoffs
from bellpoly.engines.exact.conversions import exact_inputs, exact_results
from bellpoly.engines.exact.rational import IrrationalRootError, exact_root
from bellpoly.engines.exact.routes import ExactArithmetic
from bellpoly.engines.flint.arithmetic import Exact, FlintArithmetic
from bellpoly.engines.formula import Formula, Kind, Options
from bellpoly.engines.generic.ring import RingArithmetic
from bellpoly.engines.series import newton
from bellpoly.engines.series.arithmetic import UnsupportedError

_LARGEST_ROOT_ORDER = 10**4  # of the polynomial that is factored to find a root


class NoInverseError(ValueError):
    pass


def residue(value: Exact | Rational, modulus: int) -> int:
    if type(value) is int:
        return value % modulus
    denominator = int(value.denominator)
    if (shared := gcd(denominator, modulus)) > 1:
        raise NoInverseError(
            f"this divides by a multiple of {brief(shared)}, which has no inverse modulo "
            f"{brief(modulus)}; choose a modulus without that factor"
        )
    return int(value.numerator) * pow(denominator, -1, modulus) % modulus


class ModularArithmetic(FlintArithmetic[int]):
    """Entries are the integers from 0 to modulus - 1."""

    def __init__(self, modulus: int) -> None:
        self.modulus = modulus
        self.domain = ("modular", modulus)

    def constant(self, value: Rational) -> int:
        return residue(value, self.modulus)

    def scalars(self, x: list[int]) -> list[Exact]:
        raise UnsupportedError

    def entry_bits(self, terms: int, exponent: int, *factors: list[int]) -> float:
        return 2 * self.modulus.bit_length() + 2 * terms.bit_length()

    def total(self, terms: Iterable[int]) -> int:
        return sum(terms) % self.modulus

    def multiply(self, a: list[int], b: list[int]) -> list[int]:
        return [u * v % self.modulus for u, v in zip(a, b)]

    def factorials(self, start: int, count: int, over: int = 0) -> list[int]:
        require(0, as_float(start - over + count) * cutoffs.SCALAR_SECONDS, "use smaller indices")
        values = [1]
        for factor in range(over + 1, start + 1):
            values[0] = values[0] * factor % self.modulus
        for factor in range(start + 1, start + count):
            values.append(values[-1] * factor % self.modulus)
        return values[:count]

    def inverse_factorials(self, start: int, count: int) -> list[int]:
        if count == 0:
            return []
        last = start + count - 1
        values = [self._inverse(self.factorials(last, 1)[0])]
        for factor in range(last, start, -1):
            values.append(values[-1] * factor % self.modulus)
        return values[::-1]

    def _inverse(self, value: int) -> int:
        return self.constant(Fraction(1, value or self.modulus))

    def lead_power(self, x: list[int], exponent: Rational) -> list[int]:
        root = self._root(x[0], exponent.denominator)
        base = self._inverse(root) if exponent < 0 else root
        return [pow(base, abs(exponent.numerator), self.modulus)]

    def _root(self, value: int, order: int) -> int:
        if (root := exact_root(value, order)) is not None:
            return int(root)
        if fmpz(self.modulus).is_probable_prime():
            if gcd(order, self.modulus - 1) == 1:
                return pow(value, pow(order, -1, self.modulus - 1), self.modulus)
            if order <= _LARGEST_ROOT_ORDER:
                polynomial = fmpz_mod_poly_ctx(self.modulus)([-value, *[0] * (order - 1), 1])
                if roots := polynomial.roots(multiplicities=False):
                    return min(map(int, roots))
                raise ValueError(f"the leading term has no root of order {order} for this modulus")
        raise ValueError(
            f"no root of order {brief(order)} of the leading term is known for this modulus; "
            "divide the sequence by that term first"
        )

    def binomial_series(self, x: list[int], r: Rational, terms: int) -> list[int]:
        return newton.binomial_series(self, x, r, terms)

    def exp(self, x: list[int], terms: int) -> list[int]:
        return newton.exp(self, x, terms)


def _lead_vanishes(values: list[Exact], residues: list[int]) -> bool:
    return next((not rest for value, rest in zip(values, residues) if value), False)


def _residues(
    formula: Formula, inputs: Sequence[list[Exact]], modulus: int, workers: int
) -> list[int]:
    residues = [[residue(value, modulus) for value in x] for x in inputs]
    if formula.takes_root and _lead_vanishes(inputs[0], residues[0]):
        # The residues have lost the term that the root starts from. Where no exact root
        # exists, one of the residues is the only kind there is.
        with suppress(IrrationalRootError):
            return [residue(v, modulus) for v in formula.run(ExactArithmetic(workers), inputs)]
    try:
        results: list[int] = formula.run(ModularArithmetic(modulus), residues)
    except (NoInverseError, UnsupportedError):
        if formula.takes_root:  # the residues alone would not settle the answer
            raise
        try:
            exact = formula.run(ExactArithmetic(workers), inputs)
        except LimitError:  # the answer is too long, but a short recurrence may still reach it
            ring = fmpz_mod_ctx(modulus)
            elements = [list(map(ring, x)) for x in residues]
            exact = list(map(int, formula.run(RingArithmetic(), elements)))
        results = [residue(value, modulus) for value in exact]
    return results


def evaluate(
    formula: Formula, inputs: Sequence[list[Scalar]], kind: Kind, options: Options
) -> list[Scalar]:
    moduli = {options.modulus} if options.modulus else set()
    if kind.family == "residue":
        moduli |= {int(v.modulus()) for x in inputs for v in x if isinstance(v, nmod)}
    modulus, *others = moduli
    if others:
        raise ValueError("nmod values and modulus= must all have the same modulus")
    residues = _residues(formula, exact_inputs(inputs), modulus, options.workers)
    if kind.family == "residue":
        return [nmod(v, modulus) for v in residues]
    return residues if kind.family in ("int", "fraction") else exact_results(residues, kind.family)
