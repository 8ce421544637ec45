"""Records a formula by running it once on numbers that trace their arithmetic."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from math import inf
from typing import Any

import numpy as np

from bellpoly import _costs
from bellpoly._backends.generic.complex_pairs import Pair, parts
from bellpoly._backends.tape.tracing import Recorder, Traced
from bellpoly._choice import Chooser, Cost, UnsupportedError
from bellpoly._limits import limits
from bellpoly._series import Formula, linear_recurrences
from bellpoly._series.addition_chain import follow_chain
from bellpoly._series.defaults import DIVISION_FREE
from bellpoly._series.list_arithmetic import ListArithmetic
from bellpoly._series.operations import register
from bellpoly._types import Array, Number, Rational


class _TapeArithmetic(ListArithmetic[Any]):
    def __init__(self) -> None:
        # A root of the leading term is a factor of all results, so it is applied afterwards.
        self.root: tuple[Number, Rational] | None = None

    def constant(self, value: Rational) -> Rational:
        return value

    def lead_power(self, x: list[Any], exponent: Rational) -> list[Number]:
        if exponent.denominator > 1:
            if not -(2**40) < exponent < 2**40:
                raise UnsupportedError
            self.root = x[0], exponent
            return [1]
        base = x[0] if exponent > 0 else Fraction(1) / x[0]
        return [follow_chain(base, abs(exponent.numerator), lambda a, b, _: a * b)]

    def product_cost(self, products: float, terms: int) -> Cost:
        # Most products of a power are far shorter than the last, so the usual estimate is too high.
        return super().product_cost(products / 4, terms)

    def with_entries(self, x: list[Any], function: Callable[[list[Any]], list[Any]]) -> list[Any]:
        raise UnsupportedError


class _IntegerTapeArithmetic(_TapeArithmetic):
    """Its tapes are longer than those with factorials, but all their constants are integers."""


register(
    _TapeArithmetic,
    binomial_series=Chooser(
        "tape.binomial_series", linear_recurrences.SQUARE_ROOT, linear_recurrences.BINOMIAL_SERIES
    ),
    complete=DIVISION_FREE["complete"],
    inverse_complete=DIVISION_FREE["inverse_complete"],
)
register(
    _IntegerTapeArithmetic,
    **{name: DIVISION_FREE[name] for name in ("column", "table", "row", "compose")},
)


@dataclass(eq=False)
class Tape:
    code: Array
    registers: int
    constants: list[Rational]
    outputs: Array  # These registers hold the results.
    roundings: Array  # Each result errs by at most this many roundings.
    exponent: Rational | None  # If set, every result is to be multiplied by the last one to this.
    divides: bool


@lru_cache(maxsize=64)
def record(
    formula: Formula, lengths: tuple[int, ...], width: int, most_terms: int, for_integers: bool
) -> Tape | None:
    """Record a formula on inputs of these lengths, whose entries have `width` real parts."""
    recorder = Recorder(width * sum(lengths), most_terms)
    reals = (Traced(recorder, [(register, 0, 1)]) for register in range(1, len(recorder.roundings)))
    numbers = reals if width == 1 else map(Pair, reals, reals)
    inputs = [[next(numbers) for _ in range(length)] for length in lengths]
    arithmetic = _IntegerTapeArithmetic() if for_integers else _TapeArithmetic()
    try:
        # The limit stops an operation that is sure to be too long, before it records anything.
        with limits(seconds=most_terms * _costs.SCALAR_SECONDS, memory=inf):
            results = formula.run(arithmetic, inputs)
        results += arithmetic.root[:1] if arithmetic.root else []
        outputs = [
            (part if isinstance(part, Traced) else Traced(recorder, []) + part).register()
            for result in results
            for part in parts(result)[:width]
        ]
    # A formula may also refuse its inputs because none of them is known to be zero.
    except (UnsupportedError, ValueError):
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
    formula: Formula, inputs: Sequence[Array], width: int, for_integers: bool = False
) -> Tape | None:
    """Return None if the formula cannot be recorded, or is too long to pay on so few rows."""
    rows, lengths = len(inputs[0]), tuple(x.shape[1] for x in inputs)
    # The rows are rounded to a power of two, so that similar batches share a cached tape.
    budget = _costs.TAPE_TERMS + _costs.TAPE_TERMS_PER_ROW * (1 << rows.bit_length() - 1)
    budget = min(budget, _costs.LONGEST_TAPE)
    # A formula without inputs depends on its indices alone, and would never be replayed.
    if not any(lengths) or max(*lengths, formula.count) > budget / 8:
        return None
    return record(formula, lengths, width, budget, for_integers)
