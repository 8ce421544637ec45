"""Rows of finite numbers: wide doubles first, then two doubles, then balls for what is in doubt."""

from collections.abc import Sequence
from math import ceil, inf, log2
from typing import NamedTuple

import numpy as np

from bellpoly import _costs
from bellpoly._backends.floating.arithmetic import ExtendedArithmetic, UnevenRowsError, to_extended
from bellpoly._backends.floating.extended import POSITIVE, UNIT, Extended, Scaled, scaled_ball
from bellpoly._backends.floating.powers import Effort
from bellpoly._backends.floating.products import FINEST, TIGHTEST
from bellpoly._backends.multiprecision.escalation import certify
from bellpoly._errors import LimitError, warn_accuracy
from bellpoly._inputs.options import Options
from bellpoly._series import Formula
from bellpoly._series.arithmetic import UnsupportedError
from bellpoly._types import Array

_UNDERFLOW = -1080  # an error below 2^-1080 cannot show in a double


class Solved(NamedTuple):
    results: Scaled  # rows by results
    is_sensitive: bool  # nothing has shown that a root is well conditioned


def tolerance_of(options: Options) -> float:
    """What is left of rtol after the final rounding."""
    return min(max(options.rtol - 1.5 * UNIT, UNIT / 64), 1e-6)


def solve(formula: Formula, inputs: Sequence[Array], is_complex: bool, options: Options) -> Solved:
    """Each input has rows of finite doubles, or one row of finite numbers of any kind."""
    try:
        return _Climb(formula, inputs, is_complex, options).run()
    except UnevenRowsError as error:
        groups = error.groups
    shape = len(groups), formula.count
    results, is_sensitive = (
        Scaled(np.empty(shape, complex if is_complex else float), np.empty(shape)),
        False,
    )
    for group in np.unique(groups):
        chosen = groups == group
        part = solve(formula, [x[chosen] for x in inputs], is_complex, options)
        results.mantissas[chosen], results.exponents[chosen] = part.results
        is_sensitive |= part.is_sensitive
    return Solved(results, is_sensitive)


class _Climb:
    def __init__(
        self, formula: Formula, inputs: Sequence[Array], is_complex: bool, options: Options
    ) -> None:
        self.formula, self.inputs, self.is_complex, self.options = (
            formula,
            inputs,
            is_complex,
            options,
        )
        self.tolerance, self.floor = tolerance_of(options), None if options.log else _UNDERFLOW
        self.shape = len(inputs[0]), formula.count
        self.is_sensitive = False

    def run(self) -> Solved:
        # Doubles alone could not meet so tight a tolerance, even where nothing cancels.
        is_tight = self.tolerance < 8 * TIGHTEST
        try:
            wide = self._attempt(self.formula, self.inputs, self.tolerance, is_tight)
        except UnsupportedError:
            wide = None
        first = Extended.zeros(self.formula.count).with_error(inf) if wide is None else wide
        doubtful = first.doubtful(self.tolerance, self.floor)
        dtype = complex if self.is_complex else float
        results = Scaled(*(np.broadcast_to(part, self.shape) for part in first.scaled()))
        if doubtful is None:
            mantissas = results.mantissas.astype(dtype, copy=False)
            return Solved(Scaled(mantissas, results.exponents), self.is_sensitive)
        results = Scaled(results.mantissas.astype(dtype), results.exponents.copy())
        doubtful = np.broadcast_to(doubtful, self.shape).copy()
        if wide is not None:
            for tolerance in self._finer_tolerances(wide):
                self._refine(results, doubtful, tolerance)
        for row in np.flatnonzero(doubtful.any(axis=1)).tolist():
            self._in_balls(results, row, np.flatnonzero(doubtful[row]).tolist(), first.error < inf)
        return Solved(results, self.is_sensitive)

    def _attempt(
        self, formula: Formula, inputs: Sequence[Array], tolerance: float, is_fine: bool
    ) -> Extended:
        effort = Effort(tolerance, self.tolerance, self.options.workers, is_fine)
        arithmetic = ExtendedArithmetic(effort, self.is_complex, self.floor)
        wide = formula.run(arithmetic, [to_extended(x, self.options.workers) for x in inputs])
        self.is_sensitive |= arithmetic.is_sensitive
        return wide

    def _finer_tolerances(self, wide: Extended) -> list[float]:
        """The first attempt shows how many more bits are needed, unless nothing of it was right."""
        if wide.channels == POSITIVE and wide.error < inf:
            return [self.tolerance / 2]
        if self.formula.shape == "layout":  # a task has used all its precision already
            return [] if self.formula.operations else [FINEST]
        needed = self.tolerance * TIGHTEST * wide.least_share(self.floor) / (8 * wide.error)
        return [needed, FINEST] if needed > 2.0**10 * FINEST else [FINEST]

    def _refine(self, results: Scaled, doubtful: Array, tolerance: float) -> None:
        rows = np.flatnonzero(doubtful.any(axis=1))
        if len(rows) == 0:
            return
        inputs = self.inputs if len(rows) == self.shape[0] else [x[rows] for x in self.inputs]
        for formula, first in self._parts(np.flatnonzero(doubtful.any(axis=0)).tolist()):
            try:
                wide = self._attempt(formula, inputs, tolerance, True)
            except (LimitError, UnsupportedError):
                return
            if wide.error == inf and len(rows) > 1:  # one row may have spoiled the others
                raise UnevenRowsError(np.arange(self.shape[0]) >= self.shape[0] // 2)
            where = rows[:, None], np.arange(first, first + formula.count)
            still = wide.doubtful(self.tolerance, self.floor)
            mended = doubtful[where] & (True if still is None else ~still)
            for old, new in zip(results, wide.scaled()):
                old[where] = np.where(mended, new, old[where])
            doubtful[where] &= ~mended

    def _parts(self, wanted: list[int]) -> list[tuple[Formula, int]]:
        """Formulas that cover these results, each with the index of its first."""
        if self.formula.entry and len(wanted) <= _costs.SINGLE_ENTRIES:
            return [(self.formula.entry(i), i) for i in wanted]
        return [(self.formula.up_to(wanted[-1]), 0)]

    def _in_balls(self, results: Scaled, row: int, wanted: list[int], has_fallback: bool) -> None:
        listed, missed = [x[row].tolist() for x in self.inputs], len(wanted)
        self.is_sensitive = True
        for formula, first in self._parts(wanted):
            try:
                balls = certify(
                    formula,
                    listed,
                    [i - first for i in wanted if 0 <= i - first < formula.count],
                    is_complex=self.is_complex,
                    bits=ceil(-log2(self.tolerance)) + 3,
                    floor=self.floor,
                    workers=self.options.workers,
                    least_precision=192 if has_fallback else 64,  # two doubles were not enough
                )
            except LimitError:
                if not has_fallback:
                    raise
                break
            for i, ball in balls.items():
                mantissa, _, results.exponents[row, first + i] = scaled_ball(ball)
                results.mantissas[row, first + i] = mantissa if self.is_complex else mantissa.real
            missed -= len(balls)
        if missed:
            warn_accuracy(
                f"{missed} of {self.formula.count} results may miss rtol={self.options.rtol:g}: "
                "more precision would pass the limits; raise rtol, or the limits with "
                "bellpoly.limits()"
            )
