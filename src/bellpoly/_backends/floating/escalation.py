"""Precision escalation for rows of finite numbers: doubles, then double-double, then balls."""

from collections.abc import Sequence
from functools import cached_property
from math import ceil, inf, log2
from typing import NamedTuple

import numpy as np

from bellpoly._backends.flint.arithmetic import Ball
from bellpoly._backends.floating import algorithms  # noqa: F401  (Importing it registers them.)
from bellpoly._backends.floating.arithmetic import (
    ExtendedArithmetic,
    UnevenRowsError,
    to_extended,
)
from bellpoly._backends.floating.extended import (
    POSITIVE,
    ZERO_EXPONENT,
    Extended,
    Scaled,
    scaled_ball,
)
from bellpoly._backends.floating.level import (
    TIGHTEST_DOUBLE,
    TIGHTEST_DOUBLE_DOUBLE,
    Level,
    needs_double_double,
)
from bellpoly._backends.multiprecision.escalation import certify
from bellpoly._choice import UnsupportedError
from bellpoly._errors import LimitError, warn_accuracy
from bellpoly._inputs.options import Options
from bellpoly._series import Formula
from bellpoly._types import Array

_UNDERFLOW = -1080  # An error below 2^-1080 cannot show in a double.


class Solved(NamedTuple):
    results: Scaled  # This has a row of results for each row of input.
    is_sensitive: bool  # Nothing has shown that a root is well-conditioned.


def solve(formula: Formula, inputs: Sequence[Array], is_complex: bool, options: Options) -> Solved:
    """Run a formula on rows of finite doubles, or on one row of finite numbers of any type."""
    try:
        return _Escalation(formula, inputs, is_complex, options).run()
    except UnevenRowsError as error:
        groups = error.groups
    shape = len(groups), formula.count
    results = Scaled(np.empty(shape, complex if is_complex else float), np.empty(shape))
    is_sensitive = False
    for group in np.unique(groups):
        chosen = groups == group
        part = solve(formula, [x[chosen] for x in inputs], is_complex, options)
        results.mantissas[chosen], results.exponents[chosen] = part.results
        is_sensitive |= part.is_sensitive
    return Solved(results, is_sensitive)


class _Escalation:
    """Each precision level recomputes only the entries that the ones before left in doubt."""

    def __init__(
        self, formula: Formula, inputs: Sequence[Array], is_complex: bool, options: Options
    ) -> None:
        self.formula, self.inputs = formula, inputs
        self.is_complex, self.options = is_complex, options
        self.tolerance, self.floor = options.tolerance, None if options.log else _UNDERFLOW
        self.shape = len(inputs[0]), formula.count
        self.is_sensitive = self.has_escalated = False
        self.latest: Extended | None = None  # This is the result of the last attempt.

    def run(self) -> Solved:
        is_tight = needs_double_double(self.tolerance)
        try:
            extended = self._attempt(self.formula, self.inputs, self.tolerance, is_tight)
        except UnsupportedError:
            extended = None
        first = Extended.zeros(self.formula.count).with_error(inf) if extended is None else extended
        doubtful = first.doubtful(self.tolerance, self.floor)
        dtype = complex if self.is_complex else float
        results = Scaled(*(np.broadcast_to(part, self.shape) for part in first.scaled()))
        if doubtful is None:
            mantissas = results.mantissas.astype(dtype, copy=False)
            return Solved(Scaled(mantissas, results.exponents), self.is_sensitive)
        results = Scaled(results.mantissas.astype(dtype), results.exponents.copy())
        doubtful = np.broadcast_to(doubtful, self.shape).copy()
        if extended is not None:
            for tolerance in self._tighter_tolerances(extended):
                self._refine(results, doubtful, tolerance)
        for row in np.flatnonzero(doubtful.any(axis=1)).tolist():
            self._in_balls(results, row, np.flatnonzero(doubtful[row]).tolist(), first.error < inf)
        return Solved(results, self.is_sensitive)

    def _attempt(
        self, formula: Formula, inputs: Sequence[Array], tolerance: float, is_double_double: bool
    ) -> Extended:
        level = Level(tolerance, self.tolerance, self.options.workers, is_double_double)
        arithmetic = ExtendedArithmetic(level, self.is_complex, self.floor)
        extended = formula.run(arithmetic, [to_extended(x, self.options.workers) for x in inputs])
        self.is_sensitive |= arithmetic.is_sensitive
        self.has_escalated |= arithmetic.has_escalated
        self.latest = extended
        return extended

    def _tighter_tolerances(self, extended: Extended) -> list[float]:
        """Return the tolerances to try in double-double, judging by the first attempt."""
        if extended.channels == POSITIVE and extended.error < inf:
            return [self.tolerance / 2]
        if self.formula.shape == "multivariate":
            return [] if self.has_escalated else [TIGHTEST_DOUBLE_DOUBLE]
        needed = (
            self.tolerance
            * TIGHTEST_DOUBLE
            * extended.least_share(self.floor)
            / (8 * extended.error)
        )
        return (
            [needed, TIGHTEST_DOUBLE_DOUBLE]
            if needed > 2.0**10 * TIGHTEST_DOUBLE_DOUBLE
            else [TIGHTEST_DOUBLE_DOUBLE]
        )

    def _refine(self, results: Scaled, doubtful: Array, tolerance: float) -> None:
        rows = np.flatnonzero(doubtful.any(axis=1))
        if len(rows) == 0:
            return
        inputs = self.inputs if len(rows) == self.shape[0] else [x[rows] for x in self.inputs]
        for formula, first in self.formula.covering(np.flatnonzero(doubtful.any(axis=0)).tolist()):
            try:
                extended = self._attempt(formula, inputs, tolerance, True)
            except (LimitError, UnsupportedError):
                return
            if extended.error == inf and len(rows) > 1:  # One row may have spoiled the others.
                raise UnevenRowsError(np.arange(self.shape[0]) >= self.shape[0] // 2)
            where = rows[:, None], np.arange(first, first + formula.count)
            still = extended.doubtful(self.tolerance, self.floor)
            mended = doubtful[where] & (True if still is None else ~still)
            for old, new in zip(results, extended.scaled()):
                old[where] = np.where(mended, new, old[where])
            doubtful[where] &= ~mended

    @cached_property
    def _expects_zeros(self) -> bool:
        """Say whether the last attempt could not tell some entry from zero."""
        return self.latest is not None and self.latest.doubtful(1, self.floor) is not None

    def _store(self, results: Scaled, row: int, first: int, balls: dict[int, Ball]) -> None:
        places = np.fromiter(balls, int, len(balls)) + first
        results.mantissas[row, places], results.exponents[row, places] = 0, ZERO_EXPONENT
        for i, ball in balls.items():
            if not ball.is_zero():
                mantissa, _, results.exponents[row, first + i] = scaled_ball(ball)
                results.mantissas[row, first + i] = mantissa if self.is_complex else mantissa.real

    def _in_balls(self, results: Scaled, row: int, wanted: list[int], has_fallback: bool) -> None:
        """With `has_fallback`, double-double gave values, which stay if the limits stop this."""
        listed, missed = [x[row].tolist() for x in self.inputs], len(wanted)
        self.is_sensitive = True
        for formula, first in self.formula.covering(wanted):
            try:
                balls = certify(
                    formula,
                    listed,
                    [i - first for i in wanted if 0 <= i - first < formula.count],
                    is_complex=self.is_complex,
                    bits=ceil(-log2(self.tolerance)) + 3,
                    floor=self.floor,
                    workers=self.options.workers,
                    least_precision=192 if has_fallback else 64,
                    expects_zeros=self._expects_zeros,
                )
            except LimitError:
                if not has_fallback:
                    raise
                break
            self._store(results, row, first, balls)
            missed -= len(balls)
        if missed:
            warn_accuracy(
                f"{missed} of {self.formula.count} results may miss rtol={self.options.rtol:g}: "
                "more precision would pass the limits; raise rtol, or the limits with "
                "bellpoly.limits()"
            )
