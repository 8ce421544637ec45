"""Numbers that write down the arithmetic done with them, in the format of ``native/tape/``."""

from fractions import Fraction

from bellpoly._backends.generic.complex_pairs import Pair
from bellpoly._choice import UnsupportedError
from bellpoly._types import Number, Rational

# A constant may have this many bits. A double must hold it, and two more must hold its remainder.
_LARGEST_CONSTANT_BITS = 790
Term = tuple[int, int, Rational]  # A term is the product of two registers and a constant.


def three_doubles(value: Rational) -> list[float]:
    """Write a constant as the sum of three doubles, which is how the core stores it."""
    doubles = [float(value)]
    for _ in range(2):
        value -= Fraction(doubles[-1])
        doubles.append(float(value))
    return doubles


class Recorder:
    """The program so far. Register 0 holds 1, the inputs follow, and each step adds a register."""

    def __init__(self, inputs: int, most_terms: int) -> None:
        self.code: list[int] = []
        self.constants: dict[Rational, int] = {1: 0}
        # A register errs by at most this many roundings of the sum of its terms' magnitudes.
        self.roundings = [0.0] * (1 + inputs)
        self.most_terms, self.divides = most_terms, False

    def sum(self, terms: list[Term]) -> int:
        if len(terms) == 1 and terms[0][1:] == (0, 1):
            return terms[0][0]
        if len(self.code) > 4 * self.most_terms:
            raise UnsupportedError
        self.code.append(len(terms))
        # A term carries the roundings of its factors, and two more for a constant. In the sum it is
        # rounded once as a product and at most once for each term.
        inherited = 0.0
        for a, b, constant in terms:
            bits = constant.numerator.bit_length() - constant.denominator.bit_length()
            if abs(bits) > _LARGEST_CONSTANT_BITS:
                raise UnsupportedError
            self.code += (a, b, self.constants.setdefault(constant, len(self.constants)))
            inherited = max(inherited, self.roundings[a] + self.roundings[b] + 2 * (constant != 1))
        self.roundings.append(inherited + len(terms) + 1)
        return len(self.roundings) - 1

    def reciprocal(self, register: int) -> int:
        # The bound holds because only leading terms are inverted, and nothing in them cancels.
        self.code += (-1, register)
        self.divides = True
        self.roundings.append(self.roundings[register] + 2)
        return len(self.roundings) - 1


class Traced:
    """A sum of terms. It gets a register only when it becomes a factor or a result."""

    __slots__ = ("recorder", "terms")

    def __init__(self, recorder: Recorder, terms: list[Term]) -> None:
        self.recorder, self.terms = recorder, terms

    def register(self) -> int:
        register = self.recorder.sum(self.terms)
        self.terms = [(register, 0, 1)]
        return register

    def __add__(self, other: "Traced | Pair | Rational") -> "Traced":
        if isinstance(other, Traced):
            return Traced(self.recorder, self.terms + other.terms)
        if isinstance(other, Pair):
            return NotImplemented
        return Traced(self.recorder, [*self.terms, (0, 0, other)]) if other else self

    def __mul__(self, other: "Traced | Pair | Rational") -> Number:
        if isinstance(other, Traced):
            return Traced(self.recorder, [(self.register(), other.register(), 1)])
        if isinstance(other, Pair):
            return NotImplemented
        if other in (0, 1):
            return self if other else 0
        if len(self.terms) > 1:
            self.register()
        return Traced(self.recorder, [(a, b, constant * other) for a, b, constant in self.terms])

    def __rtruediv__(self, other: Rational) -> Number:
        inverse = self.recorder.reciprocal(self.register())
        return Traced(self.recorder, [(inverse, 0, other)])

    __radd__ = __add__
    __rmul__ = __mul__
