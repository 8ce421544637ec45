"""Series operations on wide sequences, each of which carries the error bound forward."""

from collections.abc import Callable, Iterable
from functools import wraps
from math import inf
from typing import Any

import numpy as np

from bellpoly._limits import as_float, require
from bellpoly._native import core
from bellpoly._types import Rational
from bellpoly.engines import cutoffs
from bellpoly.engines.flint.calls import settings
from bellpoly.engines.floating import kernels
from bellpoly.engines.floating.repair import repaired
from bellpoly.engines.floating.wide import LARGEST_EXPONENT, UNIT, Array, Wide, shifted
from bellpoly.engines.floating.windows import coefficient_of_power
from bellpoly.engines.multiprecision.balls import BallArithmetic, to_ball
from bellpoly.engines.series.arithmetic import Arithmetic

_BALL_PRECISION = 128
_TERM_BYTES = 200  # the operands, the result and the transforms of a real product
_REMEDY = "use a smaller terms= or smaller indices"


def _replayable(method: Callable[..., Wide]) -> Callable[..., Wide]:
    """Lets the result be made again in ball arithmetic, by the method of the same name."""

    @wraps(method)
    def recorded(self: Any, *arguments: Any, **keywords: Any) -> Wide:
        result = method(self, *arguments, **keywords)
        if all(a.replay for a in arguments if isinstance(a, Wide)):
            sources = [a.replay if isinstance(a, Wide) else a for a in arguments]
            result.replay = lambda balls: getattr(balls, method.__name__)(
                *(s(balls) if callable(s) else s for s in sources), **keywords
            )
        return result

    return recorded


def wide_of(values: Any) -> Wide:
    """From an array of finite doubles, or a list of any finite numbers."""
    if isinstance(values, np.ndarray):
        wide = Wide.of(values)
    else:
        with settings(_BALL_PRECISION):
            wide = Wide.of_balls([to_ball(value) for value in values])
    wide.replay = lambda balls: balls.convert(values if type(values) is list else values.tolist())
    return wide


class WideArithmetic(Arithmetic[Wide]):
    """`tolerance` guides how hard each step works; the bounds hold whatever it is."""

    def __init__(self, tolerance: float, workers: int) -> None:
        self.tolerance, self.workers = tolerance, workers

    def _in_balls(
        self, make: Callable[[Any], list[Any]], is_complex: bool = False, extra: int = 0
    ) -> Wide:
        with settings(_BALL_PRECISION + extra):
            return Wide.of_balls(make(BallArithmetic(_BALL_PRECISION + extra, is_complex)))

    def from_balls(self, make: Callable[[], list[Any]]) -> Wide:
        wide = self._in_balls(lambda _: make())
        wide.replay = lambda _: make()
        return wide

    def expect(self, products: float, terms: int) -> None:
        size = as_float(terms)
        require(size * _TERM_BYTES, products * size * cutoffs.WIDE_TERM_SECONDS, _REMEDY)

    def constants(self, values: Iterable[Rational]) -> Wide:
        listed = list(values)
        small = all(type(value) is int and abs(value) <= 2**53 for value in listed)
        return wide_of(np.array(listed, float) if small else listed)

    @_replayable
    def zeros(self, count: int) -> Wide:
        return Wide(kernels.zero_rows(2, count))

    @_replayable
    def naturals(self, count: int, inverse: bool = False) -> Wide:
        values = np.arange(1.0, count + 1)
        return Wide.of(1 / values, error=UNIT) if inverse else Wide.of(values)

    @_replayable
    def join(self, *parts: Wide) -> Wide:
        rows = max(len(part.data) for part in parts)
        data = np.concatenate([part.rows(rows) for part in parts], axis=1)
        return Wide(data, max(part.error for part in parts))

    @_replayable
    def multiply(self, a: Wide, b: Wide) -> Wide:
        count = min(len(a), len(b))
        return _entrywise(a[:count], b[:count])

    @_replayable
    def scale(self, x: Wide, factor: Wide) -> Wide:
        return _entrywise(x, factor[:1])

    def add(self, *parts: Wide) -> Wide:
        rows = max(len(part.data) for part in parts)
        total = kernels.zero_rows(rows, max(map(len, parts)))
        for part in parts:
            top = total[0, : len(part)]
            np.maximum(top, part.data[0], out=top)
        for part in parts:
            total[1:, : len(part)] += shifted(
                part.rows(rows)[1:], part.data[0] - total[0, : len(part)]
            )
        return Wide.normalised(total, max(part.error for part in parts) + len(parts) * UNIT)

    def product(self, a: Wide, b: Wide, terms: int, weight: float = 1) -> Wide:
        count = min(terms, len(a) + len(b) - 1)
        if count <= 0 or not len(a) or not len(b):
            return self.zeros(0)
        self.expect(1, count)
        product = kernels.product(a, b, 0, count, self.tolerance / (2 * weight), self.workers)
        is_final = weight == 1 and self.tolerance > 4 * UNIT
        return repaired(a, b, product, 0.99 * self.tolerance) if is_final else product

    def coefficient(self, a: Wide, b: Wide, n: int) -> Wide:
        return kernels.product(a, b, n, n + 1, self.tolerance, self.workers)

    def leading_zeros(self, x: Wide) -> int:
        nonzero = x.data[1] != 0
        return int(nonzero.argmax()) if nonzero.any() else len(x)

    def lead_power(self, x: Wide, exponent: Rational) -> Wide:
        lead = x[:1].scaled()
        mantissa, power = lead.mantissas[0].item(), int(lead.exponents[0])
        result = self._in_balls(
            lambda balls: balls.lead_power([to_ball(mantissa) * to_ball(2) ** power], exponent),
            extra=abs(exponent.numerator).bit_length(),
        )
        inherited = (
            x.error * x.data[1, 0] / abs(mantissa) * as_float(max(exponent, -exponent) // 1 + 1)
        )
        return Wide(result.data, result.error + inherited)

    def _running_products(
        self, start: int, count: int, reciprocal: bool, first: Callable[[Any], Any]
    ) -> Wide:
        data = np.empty((2, count))
        core.wide_running_products(as_float(start), reciprocal, data)
        products = Wide(data, UNIT * 1.001 if start + count < 2**53 else inf)
        return products if start <= 1 else _entrywise(products, self._in_balls(first))

    @_replayable
    def factorials(self, start: int, count: int, over: int = 0) -> Wide:
        return self._running_products(start, count, False, lambda b: b.factorials(start, 1, over))

    @_replayable
    def inverse_factorials(self, start: int, count: int) -> Wide:
        return self._running_products(start, count, True, lambda b: b.inverse_factorials(start, 1))

    def expect_kept(self, count: int, terms: int) -> None:
        require(64 * as_float(count) * terms, 0, _REMEDY)

    def power(self, x: Wide, k: int, terms: int, first: int = 0) -> Wide:
        self.expect(k.bit_length(), min(terms, (len(x) - 1) * k + 1))
        if as_float(k) * (x.exponent_range() + 64) > LARGEST_EXPONENT:
            return Wide(Wide.of(np.ones(terms - first)).data, inf)
        # An error in the base counts k times. If that is too much, balls do the first steps.
        most_steps = int(self.tolerance / (400 * UNIT))
        replay = x.replay if 2 <= most_steps < k else None
        if not replay or k * (x.error + 12 * UNIT) < self.tolerance / 2:
            plain = self._chained_power(x, k, terms, first)
            if not replay or plain.error < 0.9 * self.tolerance:
                return plain

        def exactly(exponent: int) -> Wide:
            return self._in_balls(
                lambda b: b.power(replay(b), exponent, terms), len(x.data) == 4, 64
            )

        head = -(-k // most_steps)
        result = super().power(exactly(head), k // head, terms)
        return (self.product(result, exactly(k % head), terms, 8) if k % head else result)[first:]

    def _chained_power(self, x: Wide, k: int, terms: int, first: int) -> Wide:
        def multiply(a: Wide, b: Wide, low: int, high: int, exponent: int) -> Wide:
            self.expect(1, high - low)
            tolerance = self.tolerance * exponent / (4 * k * k.bit_length())
            return kernels.product(a, b, low, high, tolerance, self.workers)

        if k > 2 and first == terms - 1 >= cutoffs.SADDLE_TERMS:
            entry = coefficient_of_power(x[:terms], k, first, multiply)
            if entry is not None:
                return entry
        return super().power(x, k, terms, first)

    def _recurrence(self, f: Wide, e: Wide, divide: bool, terms: int) -> Wide:
        self.expect(20, terms)
        f, e = (self.join(self.zeros(1), x[: terms - 1]) if len(x) else x for x in (f, e))
        return kernels.recurrence(f, e, divide, terms, self.tolerance, self.workers)

    def exp(self, x: Wide, terms: int) -> Wide:
        return self._recurrence(self.multiply(x, self.naturals(len(x))), self.zeros(0), True, terms)

    def binomial_series(self, x: Wide, r: Rational, terms: int) -> Wide:
        if r == 1:
            return self._recurrence(x, self.zeros(0), False, terms)
        # n g_n = sum over j of r j X_j g_(n-j) + X_j (n - j) g_(n-j): positive terms if r > 0.
        weights = self.scale(self.naturals(len(x)), self.constants([r]))
        return self._recurrence(self.multiply(x, weights), x, True, terms)


def _entrywise(a: Wide, b: Wide) -> Wide:
    """b has the length of a, or one entry."""
    rows = max(len(a.data), len(b.data))
    left, right = a.rows(rows), b.rows(rows)
    with np.errstate(under="ignore", over="ignore"):
        data: Array = left * right
        data[0] = left[0] + right[0]
        if rows == 4:
            data[2] -= data[3]
            data[3] = left[2] * right[3] + left[3] * right[2]
    return Wide.normalised(data, a.error + b.error + UNIT * (3 if rows == 4 else 1))
