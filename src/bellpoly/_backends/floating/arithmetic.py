"""Series operations on wide sequences, each of which carries the error bound forward."""

from collections.abc import Callable, Iterable
from fractions import Fraction
from math import inf
from typing import TYPE_CHECKING

import numpy as np

from bellpoly import _costs
from bellpoly._backends.flint.arithmetic import Ball
from bellpoly._backends.flint.calls import settings
from bellpoly._backends.floating import entrywise, powers, product_tree, products, recurrences
from bellpoly._backends.floating.extended import (
    FINE_UNIT,
    LARGEST_EXPONENT,
    POSITIVE,
    UNIT,
    Extended,
    compounded,
)
from bellpoly._backends.floating.powers import Effort
from bellpoly._backends.floating.residuals import Newton
from bellpoly._backends.multiprecision.balls import BallArithmetic, ball_power, to_ball
from bellpoly._inputs import Values
from bellpoly._limits import as_float, require
from bellpoly._native import core
from bellpoly._series.arithmetic import Arithmetic, UnsupportedError
from bellpoly._series.product_tree import Run
from bellpoly._types import Array, Rational

if TYPE_CHECKING:
    from bellpoly._series.multivariate.tasks import Task

_BALL_PRECISION = 192
_REMEDY = "use a smaller terms= or smaller indices"


class UnevenRowsError(Exception):
    """The rows of a batch take different paths through the formula; `groups` tells them apart."""

    def __init__(self, groups: Array) -> None:
        self.groups = groups


def to_extended(values: Values, workers: int = 1) -> Extended:
    """From an array of finite doubles; or one row of any finite numbers."""
    if type(values) is not list and values.dtype != object:
        return Extended.of(values, workers)
    with settings(_BALL_PRECISION):
        listed = values if type(values) is list else values.ravel().tolist()
        return Extended.of_balls([to_ball(value) for value in listed])


class ExtendedArithmetic(Arithmetic[Extended]):
    """The effort guides how hard each step works; the bounds hold whatever it is.

    Without tightening, each majorant is the same formula with every term made positive. With a
    `floor`, the final results may err by 2^floor.
    """

    table_costs = _costs.POSITIVE_TABLES

    def __init__(self, effort: Effort, is_complex: bool, floor: int | None = None) -> None:
        self.effort, self.workers = effort, effort.workers
        self.is_complex, self.floor = is_complex, floor
        self.is_sensitive = False  # a root may depend too much on its input's last bits

    def from_balls(self, make: Callable[[], list[Ball]]) -> Extended:
        with settings(_BALL_PRECISION):
            return Extended.of_balls(make())

    def expect(self, products: float, terms: int) -> None:
        size = as_float(terms)
        require(size * powers.TERM_BYTES, products * size * _costs.WIDE_TERM_SECONDS, _REMEDY)

    def expect_kept(self, count: int, terms: int) -> None:
        require(64 * as_float(count) * terms, 0, _REMEDY)

    def constants(self, values: Iterable[Rational]) -> Extended:
        listed = list(values)
        fits = all(-(2**53) <= value <= 2**53 and float(value) == value for value in listed)
        return to_extended(np.array(listed, float) if fits else listed)

    def zeros(self, count: int) -> Extended:
        return Extended.zeros(count)

    def naturals(self, count: int, inverse: bool = False) -> Extended:
        values = Extended.of(np.arange(1.0, count + 1))
        return entrywise.inverted(values) if inverse else values

    def join(self, *parts: Extended) -> Extended:
        return entrywise.join(*parts)

    def _balanced(self, a: Extended, b: Extended, rounding: float) -> tuple[Extended, Extended]:
        return entrywise.balanced(a, b, rounding) if self.effort.tightens else (a, b)

    def multiply(self, a: Extended, b: Extended) -> Extended:
        count = min(len(a), len(b))
        return entrywise.multiply(*self._balanced(a[:count], b[:count], 0), self.workers)

    def scale(self, x: Extended, factor: Extended) -> Extended:
        return entrywise.multiply(*self._balanced(x, factor[:1], 0), self.workers)

    def add(self, *parts: Extended) -> Extended:
        if len(parts) == 1:
            return parts[0]
        half = len(parts) // 2  # in pairs, so that each part passes through few sums
        return entrywise.add(self.add(*parts[:half]), self.add(*parts[half:]), self.workers)

    def _product(self, a: Extended, b: Extended, low: int, high: int, tolerance: float) -> Extended:
        is_fine = self.effort.is_fine and tolerance < products.WITH_SIGNS
        if max(a.channels, b.channels) != POSITIVE:
            tolerance = min(tolerance, products.WITH_SIGNS)
        a, b = self._balanced(a, b, tolerance if is_fine else products.TIGHTEST)
        return products.product(a, b, low, high, tolerance, self.workers, is_fine)

    def product(self, a: Extended, b: Extended, terms: int, weight: float = 1) -> Extended:
        count = min(terms, len(a) + len(b) - 1)
        if count <= 0 or not len(a) or not len(b):
            return self.zeros(0)
        self.expect(1, count)
        a, b = (a[:count],) * 2 if b is a else (a[:count], b[:count])
        return self._product(a, b, 0, count, self.effort.tolerance / (2 * weight))

    def coefficient(self, a: Extended, b: Extended, n: int) -> Extended:
        return self._product(a, b, n, n + 1, self.effort.tolerance)

    def leading_zeros(self, x: Extended) -> int:
        if len(x) == 0 or x.data[:, 1, 0].all():
            return 0
        nonzero = x.data[:, 1] != 0
        counts = np.where(nonzero.any(axis=1), nonzero.argmax(axis=1), len(x))
        if counts.min() < counts.max():
            raise UnevenRowsError(counts)
        return int(counts[0])

    def lead_power(self, x: Extended, exponent: Rational) -> Extended:
        lead, rows = x[:1], len(x.data)
        if exponent == -1:
            result = entrywise.inverted(lead.with_error(0))
        else:
            precision = _BALL_PRECISION + abs(exponent.numerator).bit_length()
            with settings(precision):
                balls = BallArithmetic(precision, self.is_complex).convert(
                    [*map(lead.ball, range(rows))]
                )
                result = Extended.of_balls([ball_power(ball, exponent) for ball in balls], rows)
        # (1 + d)^p is within 1.1 |p| d of 1 while d and |p| d are below 1%.
        share = x.error * float(np.max(lead.data[:, 1] / np.abs(lead.scaled().mantissas)))
        inherited = 1.1 * share * as_float(max(exponent, -exponent) // 1 + 1)
        return result.with_error(compounded(result.error, inherited))

    def _rising(self, start: int, count: int) -> Extended:
        """(start + j)! / start! for j < count."""
        out = Extended.blank(1, POSITIVE, count, True)
        core.extended_running_products(as_float(start), out)
        return out.with_error(count * FINE_UNIT if start + count < 2**53 else inf)

    def factorials(self, start: int, count: int, over: int = 0) -> Extended:
        if start - over <= count + _costs.RUNNING_PRODUCTS:
            return self._rising(over, start - over + count)[start - over :]
        first = self.from_balls(lambda: BallArithmetic(0, False).factorials(start, 1, over))
        return entrywise.multiply(self._rising(start, count), first)

    def inverse_factorials(self, start: int, count: int) -> Extended:
        return entrywise.inverted(self.factorials(start, count))

    def power(
        self, x: Extended, k: int, terms: int, first: int = 0, floor: int | None = None
    ) -> Extended:
        self.expect(k.bit_length(), min(terms, (len(x) - 1) * k + 1))
        if as_float(k) * (x.exponent_range() + 64) > LARGEST_EXPONENT:
            return Extended.of(np.ones(terms - first)).with_error(inf)
        return powers.power(x, k, terms, first, self.effort, floor)

    def final_power(self, x: Extended, k: int, terms: int) -> Extended:
        return self.power(x, k, terms, 0, self.floor)

    def product_of_all(self, runs: list[tuple[Extended, Run]], terms: int) -> Extended:
        if any(len(x.data) > 1 for x, _ in runs):
            return super().product_of_all(runs, terms)
        self.expect(sum((len(x) * run.power).bit_length() for x, run in runs) / len(runs), terms)
        groups = [
            product_tree.Factors(product_tree.as_rows(x, run.length), run.power, terms)
            for x, run in runs
        ]
        return product_tree.product_of_all(groups, terms, self.effort).entries

    def is_far(self, n: int, x: Extended) -> bool:
        if n > _costs.FAR_FLOAT_COEFFICIENT * len(x) and self.effort.tightens:
            raise UnsupportedError  # halving doubles the errors at each step, so balls do it
        return False

    def every(self, x: Extended, first: int, step: int) -> Extended:
        return products.every(x, first, step)

    def counting(self, first: int, count: int) -> Extended:
        if first + count > 2**53:
            return super().counting(first, count)
        return Extended.of(np.arange(float(first), first + count))

    def rational_power(self, x: Extended, exponent: Rational, terms: int) -> Extended:
        if x.error == 0 and x.low is None and np.all(x[:1].scaled().values() == 1):
            return self.binomial_series(self.negate(x[1:terms]).with_error(0), -exponent, terms)
        lead = self.lead_power(x, exponent)
        rest = self.scale(x[1:terms], self.negate(self.lead_power(x, -1)))
        if x.error == 0 and x.low is None and np.all(x.data[:, 1, 0] == 0.5):
            rest = rest.with_error(0)  # it was divided by a power of two
        series, lead = self._balanced(self.binomial_series(rest, -exponent, terms), lead, 0)
        return entrywise.multiply(series, lead, self.workers, reuse=len(series) > 1)

    def exp(self, x: Extended, terms: int) -> Extended:
        return self._on_its_lattice(x, None, terms)

    def binomial_series(self, x: Extended, r: Rational, terms: int) -> Extended:
        return self._on_its_lattice(x, r, terms)

    def _on_its_lattice(self, x: Extended, r: Rational | None, terms: int) -> Extended:
        """exp(X) if r is None, and else (1 - X)^-r."""
        self.expect(20, terms)
        if len(support := x[: terms - 1].support() + 1) == 0:
            return self.constants([1])
        x = x[: support[-1]].simplified()
        if (step := int(np.gcd.reduce(support))) == 1:
            return self._series(x, r, terms)
        dense = self._series(products.every(x, step - 1, step), r, len(range(0, terms, step)))
        return products.spread(dense, 0, step, terms)

    def _series(self, x: Extended, r: Rational | None, terms: int) -> Extended:
        is_positive = x.channels == POSITIVE and (r is None or r > 0)
        if not self.effort.tightens:
            return self._by_recurrence(x, r, terms)
        if len(x) <= (_costs.SHORT_POSITIVE_LAGS if is_positive else _costs.SHORT_SIGNED_LAGS):
            exponent = None if r is None else self.constants([r])
            result = recurrences.short(x, exponent, terms, self.workers)
            allowed = self.effort.wanted * result.least_share(None)
            self.is_sensitive |= UNIT * (terms if is_positive else 2) > allowed
            if result.error < allowed or (result.error < inf and r is None):
                return result
            if result.doubtful(self.effort.wanted, self.floor) is None:
                return result
        if is_positive or r is None:
            return self._by_recurrence(x, r, terms)
        return self._by_residuals(x, r, terms)

    def _by_recurrence(self, x: Extended, r: Rational | None, terms: int) -> Extended:
        return recurrences.long(x, None if r is None else self.constants([r]), terms, self.effort)

    def _by_residuals(self, x: Extended, r: Rational, terms: int) -> Extended:
        """The residual's bound is sharp for small exponents, so the rest is a whole power."""
        base = self.join(self.constants([1]), self.negate(x))
        newton, whole = (
            Newton(base, terms, self.effort),
            int(r) if not -2 <= r <= 2 or r % 1 == 0 else 0,
        )

        def guess(r: Rational) -> Extended | None:
            if len(x) > recurrences.LONGEST_SHORT:
                return None
            series = recurrences.short(x, self.constants([r]), terms, self.workers, is_guess=True)
            return entrywise.taken_as_exact(series) if series.error < inf else None

        factors = []
        if whole:
            factors.append(
                self.power(newton.reciprocal(guess(1)) if r > 0 else base, abs(whole), terms)
            )
        if r != whole:
            factors.append(
                newton.power(
                    self.constants([Fraction(whole - r)]), guess(r - whole), guess(whole - r + 1)
                )
            )
            self.is_sensitive |= newton.is_sensitive or bool(whole)
        return self.product(factors[0], factors[1], terms, 2) if factors[1:] else factors[0]

    def take(self, x: Extended, positions: Array) -> Extended:
        return entrywise.taken(x, positions)

    def solve_table(self, task: "Task", *inputs: Extended) -> Extended:
        from bellpoly._backends.floating import multivariate as tables

        result, is_sensitive = tables.solve(task, inputs, self.effort, self.floor)
        self.is_sensitive |= is_sensitive
        return result

    def table_product(self, task: "Task", a: Extended, b: Extended, weight: float) -> Extended:
        from bellpoly._backends.floating import multivariate as tables

        return tables.product(self, task, *self._balanced(a, b, 0), self.effort, weight)
