"""The convolution of many different sequences."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import chain

import numpy as np

from bellpoly import _series as series
from bellpoly._api.convolution import (
    OffsetSequence,
    checked_terms,
    evaluate_terms,
    leading_zero_counts,
    power_series,
    read_with_start,
    with_start,
)
from bellpoly._api.docstrings import with_shared_keywords
from bellpoly._inputs import Values, integer_exponent, is_lazy, length, members, sequence
from bellpoly._inputs.options import checked_options
from bellpoly._limits import require
from bellpoly._series import Arithmetic, Formula, S
from bellpoly._series.operations import Run
from bellpoly._types import Indices, Numbers, Result


@with_shared_keywords
def convolve_all(
    sequences: Iterable[Numbers | OffsetSequence] | Numbers,
    *,
    powers: Indices | None = None,
    terms: int | None = None,
    modulus: int | None = None,
    log: bool = False,
    return_sign: bool = False,
    rtol: float = 1e-10,
    workers: int | None = None,
) -> Result | OffsetSequence:
    """The convolution of all these sequences: the coefficients of the product of their series.

    Nothing underflows or overflows between the steps.

    Parameters
    ----------
    sequences : iterable of sequences, or a 2-D array
        Each is indexed from 0, or is an `OffsetSequence`. An array's rows are the sequences.
    powers : int or sequence of int, optional
        How often each is a factor. A negative power divides, and needs `terms`.
    terms : int, optional
        The length of the result; by default all of it.
    modulus, log, return_sign, rtol, workers
        The keywords that all functions share.

    Examples
    --------
    >>> bp.convolve_all([[1, 1], [1, 2], [1, 3]])
    [1, 6, 11, 6]

    The ways to pay 0, 1, ..., 10 with coins of 1, 2 and 5:

    >>> bp.convolve_all([[1, -1], [1, 0, -1], [1, 0, 0, 0, 0, -1]], powers=-1, terms=11)
    [1, 1, 2, 2, 3, 4, 5, 6, 7, 8, 10]
    """
    options = checked_options(modulus, log, return_sign, rtol, workers)
    terms, has_terms = checked_terms(terms), terms is not None
    listed = members("sequences", sequences)
    exponents = each_of("powers", powers, len(listed), "sequences", None)
    if terms is None and min(exponents, default=0) < 0:
        raise ValueError("a negative power has no end, so it needs terms=")
    if (
        isinstance(listed, np.ndarray)
        and listed.ndim == 2
        and listed.size
        and len({*exponents}) == 1
    ):
        run = Run(listed.shape[1], exponents[0])
        terms = len(listed) * (run.length - 1) * run.power + 1 if terms is None else terms
        formula = Formula(_product_of_runs, ((run,),), terms)
        return evaluate_terms(formula, (sequence("sequences", listed.ravel()),), options, has_terms)
    groups: dict[Run, list[Values]] = defaultdict(list)
    start, full = None, 1
    for i, (source, power) in enumerate(zip(listed, exponents)):
        values, first = read_with_start(f"sequences[{i}]", source, terms if power >= 0 else None)
        if first is not None:
            if power < 0 and (zeros := min(leading_zero_counts("sequences", values, modulus))):
                values = values[zeros:] if isinstance(values, list) else values[..., zeros:]
                first += zeros
            start = (start or 0) + first * power
        size = length(values)
        groups[Run(size, power)].append(values)
        full = full + (size - 1) * power if full and (size or not power) else 0
    runs, inputs = zip(*_joined(groups)) if groups else ((Run(1, 0),), ([1],))
    formula = Formula(_product_of_runs, (runs,), full if terms is None else terms)
    result = evaluate_terms(formula, inputs, options, has_terms)
    return result if start is None else with_start(result, start)


def each_of(name: str, source: Indices | None, count: int, of: str, least: int | None) -> list[int]:
    """Read one integer for each of `count` things. The default is 1."""
    if source is None:
        return [1] * count
    if not isinstance(source, Iterable) or getattr(source, "ndim", 1) == 0:
        require(8 * count, 0, f"use fewer {of}")
        return [integer_exponent(name, source, least)] * count
    values = sequence(name, source)
    if len(values) != count:
        raise ValueError(f"{name} has {len(values)} values, and there are {count} {of}")
    return [integer_exponent(f"{name}[{i}]", value, least) for i, value in enumerate(values)]


def _joined(groups: dict[Run, list[Values]]) -> Iterable[tuple[Run, Values]]:
    """Join the sequences of one length and power, so that a backend converts them at once."""
    for run, group in groups.items():
        if any(not isinstance(x, list) and (x.ndim > 1 or is_lazy(x)) for x in group):
            yield from ((run, x) for x in group)
        elif any(isinstance(x, list) for x in group):
            yield (
                run,
                list(chain.from_iterable(x if isinstance(x, list) else x.tolist() for x in group)),
            )
        else:
            yield run, np.concatenate(group)


def _product_of_runs(ops: Arithmetic[S], terms: int, runs: Sequence[Run], *inputs: S) -> S:
    def side(sign: int) -> S:
        chosen = [
            (x, Run(run.length, abs(run.power)))
            for x, run in zip(inputs, runs)
            if run.power * sign > 0
        ]
        if any(run.length == 0 for _, run in chosen):
            return ops.zeros(0)
        return series.product_of_all(ops, chosen, terms) if chosen else ops.constants([1])

    if all(run.power >= 0 for run in runs):
        return series.fit(ops, side(1), terms)
    return series.fit(
        ops, series.product(ops, side(1), power_series(ops, terms, -1, side(-1)), terms, 4), terms
    )
