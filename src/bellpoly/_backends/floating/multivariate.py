"""Tasks on wide tables, in as many doubles for each number as their cancellation needs."""

from collections.abc import Sequence
from dataclasses import replace
from math import inf, isqrt, lgamma, log

import numpy as np
from flint import acb, arb, fmpq

from bellpoly import _costs
from bellpoly._backends.flint.arithmetic import Ball, to_fmpq
from bellpoly._backends.flint.calls import settings
from bellpoly._backends.floating import entrywise, tiles
from bellpoly._backends.floating.extended import (
    COMPLEX,
    LARGEST_EXPONENT,
    POSITIVE,
    SIGNED,
    UNIT,
    Extended,
    compounded,
)
from bellpoly._backends.floating.powers import Effort
from bellpoly._backends.floating.residuals import Newton
from bellpoly._limits import require
from bellpoly._native import core
from bellpoly._series.arithmetic import Arithmetic, UnsupportedError
from bellpoly._series.multivariate.layout import REMEDY, Layout, degrees_of
from bellpoly._series.multivariate.matrices import rational_inverse
from bellpoly._series.multivariate.products import moved, packed_product, packed_seconds
from bellpoly._series.multivariate.tasks import Task, product_task
from bellpoly._types import Rational

_PARTS = (2, 3, 6)  # the precisions that the core has, in doubles
_SLICES = 7  # of a constant; each holds 53 bits
_PRECISION = 512
_PLAIN_BITS = 440  # the range that the core can work in without an exponent for each entry
_EXACT = 2.0**-300  # an input with less error can use any number of parts


def _rational(x: arb) -> fmpq:
    mantissa, exponent = x.mid().man_exp()
    return fmpq(mantissa) * fmpq(2) ** int(exponent)


def _inverse(pivot: Extended) -> list[Ball]:
    """Exactly but for the last rounding, so that a zero of the inverse is one."""
    if pivot.error > _EXACT or pivot.exponent_range() > 1e4:
        raise UnsupportedError
    side, balls = isqrt(len(pivot)), [pivot[i : i + 1].ball(0) for i in range(len(pivot))]
    if pivot.channels != COMPLEX:
        return list(map(arb, rational_inverse([_rational(ball.real) for ball in balls])))
    real, imag = (
        np.array([_rational(getattr(ball, part)) for ball in balls]).reshape(side, side)
        for part in ("real", "imag")
    )
    blocks = np.array(rational_inverse(np.block([[real, -imag], [imag, real]]).ravel().tolist()))
    left = blocks.reshape(2, side, 2, side)[:, :, 0].reshape(2, -1)
    return [acb(re, im) for re, im in left.T.tolist()]


def _digits(x: arb) -> list[int]:
    """An exponent e, and the leading digits of x / 2^e in base 2^53, each with the sign of x."""
    mantissa, exponent = map(int, x.mid().man_exp())
    bits, sign = mantissa.bit_length(), -1 if mantissa < 0 else 1
    whole = abs(mantissa) << 53 * _SLICES >> bits
    digits = [sign * (whole >> 53 * place & 2**53 - 1) for place in range(_SLICES - 1, -1, -1)]
    return [exponent + bits if mantissa else -(2**62), *digits]


def _sliced(balls: list[Ball]) -> Extended:
    """The first digit of each midpoint, then the second of each, and so on."""
    parts = [[ball.real for ball in balls]]
    if any(isinstance(ball, acb) and not ball.imag.is_zero() for ball in balls):
        parts.append([ball.imag for ball in balls])
    table = np.array([list(map(_digits, part)) for part in parts], float).swapaxes(1, 2)
    top = table[:, :1].max(axis=0)
    digits = table[:, 1:] * np.exp2(np.maximum(table[:, :1] - top, -400))
    wide = Extended.of((digits[0] + 1j * digits[1] if len(parts) > 1 else digits[0]).ravel())
    wide.data[0, 0] += (top - 53 * np.arange(1, _SLICES + 1)[:, None]).ravel()
    return wide


def _constants(task: Task, pivot: Extended) -> Extended:
    """Each as a sum of slices, since one entry could not hold it in full."""
    with settings(_PRECISION):
        if task.is_power:
            balls = [1 / pivot.ball(0), arb(to_fmpq(task.exponent))]
        else:
            balls = _inverse(pivot)
    inherited = 1.1 * pivot.error / pivot.least_share(None) if task.is_power else 0
    return _sliced(balls).with_error(compounded(2.0 ** (-50 * _SLICES), inherited))


def _factorial_bits(layout: Layout) -> float:
    nats = min(sum(map(lgamma, layout.shape)), lgamma(layout.order + 1))
    return nats / log(2)


def _in_parts(
    task: Task,
    inputs: list[Extended],
    parts: int,
    channels: int,
    workers: int,
    is_guess: bool = False,
) -> Extended:
    sides = 2 if channels == COMPLEX else 1
    task.require(16 * (3 + parts * sides), _costs.TABLE_FLOAT_SECONDS * (1 + (parts * sides) ** 2))
    error = max(x.error if parts else x.plain_error for x in inputs)
    out = Extended.blank(1, channels, task.count, parts > 0)
    bound = None
    if parts <= 2 and (task.ordinary or _factorial_bits(task.layout) < _PLAIN_BITS):
        bound = core.multivariate_floats(task, inputs, error, parts, False, is_guess, out, workers)
    if bound is None:
        bound = core.multivariate_floats(task, inputs, error, parts, True, is_guess, out, workers)
    return out.with_error(inf if bound is None else bound)


class _Residuals(Newton):
    """Certifies guesses in several variables. The derivative multiplies by the total degree."""

    def __init__(self, base: Extended, layout: Layout, effort: Effort) -> None:
        super().__init__(base, layout.size, effort)
        self.task = product_task(layout, layout.size, layout, layout)

    def _as_given(
        self, a: Extended, b: Extended, size: int, tolerance: float, is_fine: bool = False
    ) -> Extended:
        channels = max(a.channels, b.channels)
        if inf in (a.error, b.error):
            return Extended.zeros(size).with_error(inf)
        parts = 2 if is_fine or channels != POSITIVE else 0
        return _in_parts(self.task, [a, b], parts, channels, self.effort.workers)

    def _degrees(self) -> Extended:
        return Extended.of(degrees_of(self.task.layout.indices()).astype(float))


def _by_residuals(
    task: Task, x: Extended, pivot: Extended, channels: int, effort: Effort
) -> tuple[Extended, bool]:
    """A power whose recurrence's bound grows far faster than its true error."""

    def guess(exponent: Rational) -> Extended:
        own = replace(task, exponent=exponent)
        inputs = [x, _constants(own, pivot)]
        return entrywise.taken_as_exact(
            _in_parts(own, inputs, 2, channels, effort.workers, True)
        ).with_error(0)

    scaled = entrywise.multiply(x, entrywise.inverted(pivot))
    base = entrywise.taken(scaled, task.inputs[0].sources(task.layout.indices()))
    newton = _Residuals(entrywise.join(Extended.of(np.ones(1)), base[1:]), task.layout, effort)
    if task.exponent == -1:
        return newton.reciprocal(guess(-1)), True
    with settings(_PRECISION):
        exponent = Extended.of_balls([arb(to_fmpq(task.exponent))])
    return newton.power(
        exponent, guess(task.exponent), guess(-1 - task.exponent)
    ), newton.is_sensitive


def solve(
    task: Task, given: Sequence[Extended], effort: Effort, floor: int | None
) -> tuple[Extended, bool]:
    """The result, and whether it is a root that may depend too much on its input's last bits."""
    inputs = [x.simplified() for x in given]
    if any(
        x.error == inf or x.exponent_range() * task.layout.order > LARGEST_EXPONENT for x in inputs
    ):
        return Extended.zeros(task.count).with_error(inf), True
    if task.has_pivot:
        inputs[-1] = _constants(task, inputs[-1])
    channels = max(SIGNED if task.subtracts else POSITIVE, *(x.channels for x in inputs))
    if channels == POSITIVE:
        return _in_parts(task, inputs, 2 * effort.is_fine, channels, effort.workers), False
    result = _in_parts(task, inputs, _PARTS[0], channels, effort.workers)
    is_sensitive = task.is_power and (
        UNIT * task.layout.order > effort.wanted * result.least_share(floor)
    )
    # The residuals take several dense products, so they pay only where the recurrence is dense.
    if is_sensitive and effort.tightens and result.doubtful(effort.wanted, floor) is not None:
        layout = task.layout
        if (
            4 * task.terms
            > product_task(layout, layout.size, layout, layout).terms
            > _costs.RESIDUAL_TERMS
        ):
            certified, may_be_sensitive = _by_residuals(task, inputs[0], given[1], channels, effort)
            if certified.doubtful(effort.wanted, floor) is None:
                return certified, may_be_sensitive
    if effort.tightens and max(x.error for x in inputs) < _EXACT:
        missed = task.count + 1
        for parts in _PARTS[1:]:
            doubtful = result.doubtful(effort.wanted, floor)
            # No precision helps where the terms cancel to zero.
            if doubtful is None or missed <= (missed := int(doubtful.sum())):
                break
            result = _in_parts(task, inputs, parts, channels, effort.workers)
    return result, is_sensitive


def product(
    ops: Arithmetic[Extended], task: Task, a: Extended, b: Extended, effort: Effort, weight: float
) -> Extended:
    """Term by term, by tiles, or packed into one variable."""
    is_plain = a.channels == b.channels == POSITIVE and not effort.is_fine
    costs = _costs.POSITIVE_TABLES if is_plain else _costs.SIGNED_TABLES
    directly, packed = task.seconds(costs.term), packed_seconds(task, costs.packed_entry)
    if directly < packed + 10 * _costs.TILE_SECONDS or inf in (a.error, b.error):
        return ops.solve_table(task, a, b)
    if is_plain and sum(size > 1 for size in task.layout.shape) > 1:
        require(packed_seconds(task, 100), packed, REMEDY)
        boxes = [Layout.of(layout.shape) for layout in (*task.inputs, task.layout)]
        left = moved(ops, a, task.inputs[0], boxes[0])
        right = left if b is a else moved(ops, b, task.inputs[1], boxes[1])
        degrees = sum(np.ix_(*map(np.arange, task.layout.shape)))
        tiled = tiles.product(
            left,
            right,
            (boxes[0].shape, boxes[1].shape),
            np.asarray(degrees <= task.layout.order),
            effort.tolerance / (2 * weight),
            effort.workers,
            min(directly, 40 * packed),
        )
        if tiled is not None:
            return moved(ops, tiled, boxes[2], task.layout)
        if directly < 100 * packed:  # so ragged a table is slow to pack too
            return ops.solve_table(task, a, b)
    return packed_product(ops, task, a, b, weight)
