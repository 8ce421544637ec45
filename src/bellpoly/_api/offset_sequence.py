"""Sequences that start at any index, and the reading of arguments that may be such."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from bellpoly._dispatch.evaluation import evaluate
from bellpoly._errors import LimitError, warn_accuracy
from bellpoly._inputs import (
    Values,
    checked_integer,
    is_lazy,
    length,
    sequence,
)
from bellpoly._inputs.options import Options
from bellpoly._inputs.sparse import from_mapping
from bellpoly._limits import without_advice
from bellpoly._series import Formula
from bellpoly._series.list_arithmetic import is_zero
from bellpoly._stored import State, format_of, numbered
from bellpoly._types import Number, Rational, Result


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

    values: Any  # This is whatever container the caller or a function put here.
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

    def at(self, index: int) -> Any:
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
    """Read the first `most` entries of a sequence, and its start unless it is indexed from 0."""
    most = most if most is None else max(most, 1)
    if isinstance(source, Mapping):
        sparse = from_mapping(name, source)
        return sparse.dense(most), sparse.start
    if isinstance(source, OffsetSequence):
        return sequence(name, source.values, most), source.start
    warn_if_labels_differ(name, source)
    return sequence(name, source, most), None


def dict_as_base(
    name: str,
    source: Mapping[int, object],
    exponent: Rational,
    terms: int | None,
    modulus: int | None,
) -> "Values | OffsetSequence":
    """Return as much of a dict as the first `terms` entries of its power depend on.

    The result has a start if the power would begin at a negative index.
    """
    x = from_mapping(name, source)
    # A root is that of the exact values, whose leading term may vanish modulo the modulus.
    zeros, vanishing = (
        min(leading_zero_counts(name, x.values, m), default=0) for m in (None, modulus)
    )
    lead = vanishing if exponent.denominator == 1 else zeros
    if exponent < 0 and lead < len(x.indices) and x.indices[lead] > 0:
        x, vanishing = x.without_first(lead), vanishing - lead
    is_cut = terms is not None and vanishing < len(x.indices) and not x.is_batch
    values = x.dense(x.indices[vanishing] + max(terms or 0, 1) if is_cut else None)
    return values if x.start is None else OffsetSequence(values, x.start)


def warn_if_labels_differ(name: str, source: object) -> None:
    """Warn if the last axis of pandas data has numeric labels other than its positions."""
    if not hasattr(source, "iloc"):
        return
    labels = np.asarray(getattr(source, "axes", [()])[-1])
    if labels.dtype.kind in "fiu" and not np.array_equal(labels, np.arange(len(labels))):
        warn_accuracy(
            f"{name} is read by position, but its labels are not 0, 1, 2, ...; pass .to_numpy() to "
            "confirm the positions, or .to_dict() of a Series to use its labels as the indices"
        )


def with_start(result: Result, start: int) -> Result | OffsetSequence:
    if type(result) is tuple:  # The pair holds the logarithms and the signs.
        return tuple(OffsetSequence(part, start) for part in result)
    return OffsetSequence(result, start)
