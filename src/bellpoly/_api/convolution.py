"""Convolutions, and convolution powers with integer, rational and negative exponents."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from bellpoly import _series as series
from bellpoly._api.docstrings import with_shared_keywords
from bellpoly._backends.exact.batch import product_of_arrays
from bellpoly._choice import shortcut
from bellpoly._dispatch.evaluation import evaluate
from bellpoly._errors import LimitError, brief
from bellpoly._inputs import (
    Values,
    checked_integer,
    integer_exponent,
    is_lazy,
    length,
    rational,
    sequence,
)
from bellpoly._inputs.options import DEFAULTS, Options, checked_options
from bellpoly._limits import without_advice
from bellpoly._native import core
from bellpoly._series import Arithmetic, Formula, S
from bellpoly._series.formula import Convolution
from bellpoly._series.list_arithmetic import is_zero
from bellpoly._stored import State, format_of, numbered
from bellpoly._types import Number, Numbers, Rational, Result

_small_product = shortcut("small_float_product", core.small_float_product)
_small_power = shortcut("small_float_power", core.small_float_power)
_integer_product = shortcut("integer_array_product", product_of_arrays)


@dataclass(frozen=True, eq=False)
class OffsetSequence:
    """A sequence whose first value stands at the index `start`, which may be negative.

    Given one, `convolve`, `convolution_power` and `convolution_root` return one.

    Attributes
    ----------
    values : sequence
        ``values[i]`` is the entry at index ``start + i``.
    start : int

    Examples
    --------
    >>> step = bp.OffsetSequence([1, 1, 1], start=-1)
    >>> walk = bp.convolution_power(step, 2)
    >>> walk
    OffsetSequence(values=[1, 2, 3, 2, 1], start=-2)
    >>> walk.at(0), walk.indices
    (3, range(-2, 3))
    >>> bp.convolution_root(walk, 2) == step
    True
    """

    __module__ = "bellpoly"

    values: Result
    start: int = 0

    def __post_init__(self) -> None:
        object.__setattr__(self, "start", checked_integer("start", self.start, None))

    def __getstate__(self) -> State:
        return numbered(values=self.values, start=self.start)

    def __setstate__(self, state: State) -> None:
        format_of(state)
        vars(self).update(values=state["values"], start=state["start"])

    @property
    def indices(self) -> range:
        """The indices of the values."""
        return range(self.start, self.start + length(sequence("values", self.values)))

    def at(self, index: int) -> Result:
        """The entry at one of `indices`."""
        if (index := checked_integer("index", index, None)) not in self.indices:
            raise IndexError(f"index {index} is outside {self.indices}")
        values = sequence("values", self.values)
        return (
            values[index - self.start]
            if isinstance(values, list)
            else values[..., index - self.start][()]
        )

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, OffsetSequence):
            return NotImplemented
        return self.start == other.start and np.array_equal(
            sequence("values", self.values), sequence("values", other.values)
        )


@with_shared_keywords
def convolve(
    a: Numbers | OffsetSequence,
    b: Numbers | OffsetSequence,
    *more: Numbers | OffsetSequence,
    terms: int | None = None,
    modulus: int | None = None,
    log: bool = False,
    return_sign: bool = False,
    rtol: float = 1e-10,
    workers: int | None = None,
) -> Result | OffsetSequence:
    """The convolution of two or more sequences, indexed from 0 and zero past their ends.

    Parameters
    ----------
    a, b, *more : sequence or OffsetSequence
        In an array of several dimensions, the last axis is the sequence; batches broadcast.
    terms : int, optional
        The length of the result; by default all of it.
    modulus, log, return_sign, rtol, workers
        The keywords that all functions share.

    Examples
    --------
    >>> bp.convolve([1, 2, 3], [1, -1])
    [1, 1, 1, -3]
    """
    options = checked_options(modulus, log, return_sign, rtol, workers)
    if more:
        from bellpoly._api.products import convolve_all

        return convolve_all((a, b, *more), terms=terms, **options.keywords())
    if options is DEFAULTS and (small := _small_product(a, b, terms)) is not None:
        return small
    terms, has_terms = checked_terms(terms), terms is not None
    is_exact = not (options.log or options.modulus)
    if is_exact and (integers := _integer_product(a, b, terms, options.workers)) is not None:
        return integers
    (left, left_start), (right, right_start) = (
        read_with_start("a", a, terms),
        read_with_start("b", b, terms),
    )
    if terms is None:
        terms = length(left) + length(right) - 1 if length(left) and length(right) else 0
    result = evaluate_terms(Convolution.of(terms), (left, right), options, has_terms)
    if left_start is None and right_start is None:
        return result
    return with_start(result, (left_start or 0) + (right_start or 0))


@with_shared_keywords
def convolution_power(
    x: Numbers | OffsetSequence,
    k: float | Fraction,
    *,
    terms: int | None = None,
    modulus: int | None = None,
    log: bool = False,
    return_sign: bool = False,
    rtol: float = 1e-10,
    workers: int | None = None,
) -> Result | OffsetSequence:
    """The k-th convolution power: the coefficients of (x[0] + x[1] z + ...)^k.

    Parameters
    ----------
    x : sequence or OffsetSequence
        Indexed from 0 and zero past its end. In an array of several dimensions, the last axis is
        the sequence.
    k : int, Fraction or float
        May be negative; a float is taken at its exact value. A real root is taken where x is real,
        the positive one if there are two; the principal root where x is complex.
    terms : int, optional
        The length of the result. By default a non-negative integer power has its full length, the
        power 1/m has ``(len(x) - 1) // m + 1`` terms, and any other as many as x.
    modulus, log, return_sign, rtol, workers
        The keywords that all functions share.

    Raises
    ------
    ValueError
        If the power does not exist, or is irrational while x is exact.

    Examples
    --------
    >>> bp.convolution_power([1, 1], 4)
    [1, 4, 6, 4, 1]
    >>> bp.convolution_power([1, -1, -1], -1, terms=8)
    [1, 1, 2, 3, 5, 8, 13, 21]
    >>> bp.convolution_power([1, 1], Fraction(1, 2), terms=4)
    [1, Fraction(1, 2), Fraction(-1, 8), Fraction(1, 16)]
    """
    options = checked_options(modulus, log, return_sign, rtol, workers)
    if options is DEFAULTS and (small := _small_power(x, k, terms)) is not None:
        return small
    return _power_of(x, rational("k", k), terms, options)


def _power_of(
    x: Numbers | OffsetSequence, exponent: Rational, terms: int | None, options: Options
) -> Result | OffsetSequence:
    terms, has_terms = checked_terms(terms), terms is not None
    is_natural = type(exponent) is int and exponent >= 0
    values, start = read_with_start("x", x, terms if is_natural else None)
    if start is not None and not is_natural:
        # A root is that of the exact values, whose leading term may vanish modulo the modulus.
        modulus = options.modulus if exponent.denominator == 1 else None
        zeros = min(leading_zero_counts("x", values, modulus), default=0)
        if zeros < length(values):
            values, start = (
                values[zeros:] if isinstance(values, list) else values[..., zeros:],
                start + zeros,
            )
        start = _power_index(start, exponent)
    elif start is not None:
        start = int(start * exponent)
    if terms is None:
        terms = length(values)
        if exponent == 0 or (terms and (is_natural or exponent.numerator == 1)):
            terms = (terms - 1) * exponent.numerator // exponent.denominator + 1
    formula = Formula(power_series, (exponent,), terms, takes_root=exponent.denominator > 1)
    # A single product of doubles has faster algorithms than a power.
    if exponent == 2 and not isinstance(values, list) and not is_lazy(values):
        result = evaluate_terms(Convolution.of(terms), (values, values), options, has_terms)
    else:
        result = evaluate_terms(formula, (values,), options, has_terms)
    return result if start is None else with_start(result, start)


@with_shared_keywords
def convolution_root(
    x: Numbers | OffsetSequence,
    k: int,
    *,
    terms: int | None = None,
    modulus: int | None = None,
    log: bool = False,
    return_sign: bool = False,
    rtol: float = 1e-10,
    workers: int | None = None,
) -> Result | OffsetSequence:
    """The sequence whose k-th convolution power is x: `convolution_power` with the exponent 1/k.

    Without `terms` it has ``(len(x) - 1) // k + 1`` terms, which is all of it if x is the k-th
    power of a finite sequence.

    Parameters
    ----------
    x : sequence or OffsetSequence
        Indexed from 0 and zero past its end.
    k : int
        At least 1.
    terms : int, optional
        The length of the result.
    modulus, log, return_sign, rtol, workers
        The keywords that all functions share.

    Examples
    --------
    >>> bp.convolution_root([1, 2, 3, 4, 3, 2, 1], 2)
    [1, 1, 1, 1]
    """
    options = checked_options(modulus, log, return_sign, rtol, workers)
    return _power_of(x, rational("k", Fraction(1, integer_exponent("k", k, 1))), terms, options)


def leading_zero_counts(name: str, values: Values, modulus: int | None) -> list[int]:
    """Count the zeros at the start of each row."""
    if is_lazy(values):
        raise ValueError(f"the leading zeros of {name} decide the result's shape; compute it first")

    def vanishes(value: Number) -> bool:
        if modulus and hasattr(value, "numerator"):
            return bool(value.numerator % checked_integer("modulus", modulus, 2) == 0)
        return is_zero(value)

    rows = [values] if isinstance(values, list) else values.reshape(-1, length(values) or 1)
    return [
        next((i for i, value in enumerate(row) if not vanishes(value)), len(row)) for row in rows
    ]


def evaluate_terms(
    formula: Formula, inputs: tuple[Values, ...], options: Options, has_terms: bool
) -> Result:
    try:
        return evaluate(formula, inputs, options)
    except LimitError as error:
        raise without_advice(error, ["with terms="] * has_terms) from None


def checked_terms(terms: int | None) -> int | None:
    return None if terms is None else checked_integer("terms", terms)


def read_with_start(name: str, source: object, most: int | None) -> tuple[Values, int | None]:
    most = most if most is None else max(most, 1)
    if isinstance(source, OffsetSequence):
        return sequence(name, source.values, most), source.start
    return sequence(name, source, most), None


def with_start(result: Result, start: int) -> Result | OffsetSequence:
    if type(result) is tuple:  # The pair holds the logarithms and the signs.
        return tuple(OffsetSequence(part, start) for part in result)
    return OffsetSequence(result, start)


def _power_index(first: int, exponent: Rational) -> int:
    if first % exponent.denominator:
        raise ValueError(
            f"no root exists: its order {brief(exponent.denominator)} does not divide {first}, "
            "the index of the first non-zero term"
        )
    return int(first * exponent)


def power_series(ops: Arithmetic[S], terms: int, exponent: Rational, x: S) -> S:
    if exponent == 0:
        return series.fit(ops, ops.constants([1]), terms)
    zeros = ops.leading_zeros(x)
    if zeros == len(x):
        if exponent < 0:
            raise ValueError("a sequence of zeros has no negative power")
        return ops.zeros(terms)
    shift = _power_index(zeros, exponent)
    if shift < 0:
        raise ValueError(
            f"x begins with a zero, so this power starts at the index {brief(shift)}; "
            "pass OffsetSequence(x) to get it"
        )
    if shift >= terms:
        return ops.zeros(terms)
    if type(exponent) is int and exponent > 0:
        return series.fit(
            ops, series.power(ops, x[zeros:], exponent, terms - shift, is_final=True), terms, shift
        )
    return series.fit(
        ops, series.rational_power(ops, x[zeros:], exponent, terms - shift), terms, shift
    )
