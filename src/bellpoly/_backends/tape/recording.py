"""Records a formula as a straight-line program, which the core runs on one row in each lane.

The format is that of ``native/batch/tape.hpp``.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache

import numpy as np

from bellpoly import _costs
from bellpoly._backends.generic.complex_pairs import Pair, parts
from bellpoly._series import Formula, square_root
from bellpoly._series.addition_chain import follow_chain
from bellpoly._series.arithmetic import UnsupportedError
from bellpoly._series.binomial_recurrences import RecurrenceArithmetic
from bellpoly._series.column_recurrences import DivisionFreeArithmetic
from bellpoly._types import Array, Number, Rational

_WIDEST = 790  # bits of a constant; a double must hold it, and two more what is left of it
Term = tuple[int, int, Rational]  # two registers and a constant


class Recorder:
    def __init__(self, inputs: int, most_terms: int) -> None:
        self.code: list[int] = []
        self.constants: dict[Rational, int] = {1: 0}
        self.roundings = [0.0] * (1 + inputs)  # for each register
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
            if abs(constant.numerator.bit_length() - constant.denominator.bit_length()) > _WIDEST:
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

    def __add__(self, other: Number) -> Number:
        if isinstance(other, Traced):
            return Traced(self.recorder, self.terms + other.terms)
        if isinstance(other, Pair):
            return NotImplemented
        return Traced(self.recorder, [*self.terms, (0, 0, other)]) if other else self

    def __mul__(self, other: Number) -> Number:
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


class _TapeArithmetic(RecurrenceArithmetic):
    def __init__(self, most_terms: int) -> None:
        self._terms_left: float = most_terms
        # A root of the leading term is a factor of all results, so it is applied afterwards.
        self.root: tuple[Number, Rational] | None = None

    def constant(self, value: Rational) -> Rational:
        return value

    def scalars(self, x: list[Number]) -> list[Number]:
        raise UnsupportedError

    def counting(self, first: int, count: int) -> list[Number]:
        raise UnsupportedError  # such a formula depends on its indices alone, and is not run again

    def every(self, x: list[Number], first: int, step: int) -> list[Number]:
        raise UnsupportedError

    def expect(self, products: float, terms: int) -> None:
        if products * terms**2 > 8 * self._terms_left:
            raise UnsupportedError

    def expect_operations(self, count: float) -> None:
        self._terms_left -= count
        if self._terms_left < 0:
            raise UnsupportedError

    def binomial_series(self, x: list[Number], r: Rational, terms: int) -> list[Number]:
        if r != Fraction(-1, 2) or 4 * len(x) < terms:
            return super().binomial_series(x, r, terms)
        return square_root.square_root(self, x, terms)

    def lead_power(self, x: list[Number], exponent: Rational) -> list[Number]:
        if exponent.denominator > 1:
            if not -(2**40) < exponent < 2**40:
                raise UnsupportedError
            self.root = x[0], exponent
            return [1]
        base = x[0] if exponent > 0 else Fraction(1) / x[0]
        return [follow_chain(base, abs(exponent.numerator), lambda a, b, _: a * b)]


class _WholeTapeArithmetic(_TapeArithmetic, DivisionFreeArithmetic):
    """Longer than with factorials, but its constants are whole."""


@dataclass(eq=False)
class Tape:
    code: Array
    registers: int
    constants: list[Rational]
    outputs: Array
    roundings: Array
    exponent: Rational | None  # of a root, whose base is then the last output
    divides: bool


@lru_cache(maxsize=64)
def _record(
    formula: Formula, lengths: tuple[int, ...], width: int, most_terms: int, is_whole: bool
) -> Tape | None:
    recorder = Recorder(width * sum(lengths), most_terms)
    doubles = (
        Traced(recorder, [(register, 0, 1)]) for register in range(1, len(recorder.roundings))
    )
    numbers = doubles if width == 1 else map(Pair, doubles, doubles)
    inputs = [[next(numbers) for _ in range(length)] for length in lengths]
    try:
        arithmetic = (_WholeTapeArithmetic if is_whole else _TapeArithmetic)(most_terms)
        results = formula.run(arithmetic, inputs)
        results += arithmetic.root[:1] if arithmetic.root else []
        outputs = [
            (Traced(recorder, []) + part if not isinstance(part, Traced) else part).register()
            for result in results
            for part in parts(result)[:width]
        ]
    except (UnsupportedError, ValueError):  # a formula may refuse values that are all non-zero
        return None
    return Tape(
        np.array(recorder.code, np.int32),
        len(recorder.roundings),
        list(recorder.constants),
        np.array(outputs, np.int32),
        np.array([recorder.roundings[register] for register in outputs]),
        arithmetic.root[1] if arithmetic.root else None,
        recorder.divides,
    )


def tape_for(
    formula: Formula, inputs: Sequence[Array], parts: int, is_whole: bool = False
) -> Tape | None:
    """None if the formula cannot be recorded, or is too long for that to pay on so few rows."""
    rows, lengths = len(inputs[0]), tuple(x.shape[1] for x in inputs)
    budget = _costs.TAPE_TERMS + _costs.TAPE_TERMS_PER_ROW * (1 << rows.bit_length() - 1)
    budget = min(budget, _costs.LONGEST_TAPE)
    return (
        None
        if max(*lengths, formula.count) > budget / 8
        else _record(formula, lengths, parts, budget, is_whole)
    )
