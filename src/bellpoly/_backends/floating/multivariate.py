"""Tasks on multivariate series of floats, in as many doubles as their cancellation needs."""

from dataclasses import replace
from math import inf, lgamma, log
from typing import NamedTuple

import numpy as np
from flint import arb

from bellpoly import _costs
from bellpoly._backends.flint.arithmetic import to_fmpq
from bellpoly._backends.flint.calls import settings
from bellpoly._backends.floating import entrywise
from bellpoly._backends.floating.arithmetic import ExtendedArithmetic
from bellpoly._backends.floating.extended import (
    COMPLEX,
    LARGEST_EXPONENT,
    POSITIVE,
    SIGNED,
    UNIT,
    Extended,
)
from bellpoly._backends.floating.level import Level
from bellpoly._backends.floating.pivots import EXACT, PRECISION, constants_for
from bellpoly._backends.floating.residuals import Newton
from bellpoly._choice import Algorithm, Chooser
from bellpoly._limits import require
from bellpoly._native import core
from bellpoly._series.multivariate.layout import Layout, degrees_of
from bellpoly._series.multivariate.tasks import Operation, Task, product_task
from bellpoly._types import Rational

_UNSCALED_BITS = 440  # Within this range, the core needs no exponent for each entry.


def _factorial_bits(layout: Layout) -> float:
    nats = min(sum(map(lgamma, layout.shape)), lgamma(layout.order + 1))
    return nats / log(2)


def in_parts(
    task: Task,
    inputs: list[Extended],
    parts: int,
    channels: int,
    workers: int,
    is_guess: bool = False,
) -> Extended:
    """Run a task on numbers that are sums of this many doubles; 0 stands for single doubles."""
    sides = 2 if channels == COMPLEX else 1
    term_seconds = _costs.MULTIVARIATE_FLOAT_SECONDS * (1 + (parts * sides) ** 2)
    cost = task.cost(16 * (3 + parts * sides), term_seconds)
    require(cost.memory, cost.seconds, cost.remedy)
    error = max(x.error if parts else x.double_error for x in inputs)
    out = Extended.blank(1, channels, task.count, parts > 0)
    bound = None
    if parts <= 2 and (task.ordinary or _factorial_bits(task.layout) < _UNSCALED_BITS):
        bound = core.multivariate_floats(task, inputs, error, parts, False, is_guess, out, workers)
    if bound is None:
        bound = core.multivariate_floats(task, inputs, error, parts, True, is_guess, out, workers)
    return out.with_error(inf if bound is None else bound)


class _Residuals(Newton):
    """Certifies guesses in several variables. The derivative multiplies by the total degree."""

    def __init__(self, base: Extended, layout: Layout, level: Level) -> None:
        super().__init__(base, layout.size, level)
        self.task = product_task(layout, layout.size, layout, layout)

    def _as_given(
        self, a: Extended, b: Extended, size: int, tolerance: float, is_double_double: bool = False
    ) -> Extended:
        channels = max(a.channels, b.channels)
        if inf in (a.error, b.error):
            return Extended.zeros(size).with_error(inf)
        parts = 2 if is_double_double or channels != POSITIVE else 0
        return in_parts(self.task, [a, b], parts, channels, self.level.workers)

    def _degrees(self) -> Extended:
        return Extended.of(degrees_of(self.task.layout.indices()).astype(float))


class _Doubt(NamedTuple):
    """A task whose result in double-double has entries that may miss the tolerance."""

    ops: ExtendedArithmetic
    task: Task
    inputs: list[Extended]  # The pivot among these has been replaced by its constants.
    pivot: Extended
    result: Extended


def solve(ops: ExtendedArithmetic, task: Task, *given: Extended) -> Extended:
    """Positive input runs in doubles. Signed input starts in double-double, and may need more."""
    inputs, level = [x.simplified() for x in given], ops.level
    ops.has_escalated |= task.operation != Operation.PRODUCT
    if any(
        x.error == inf or x.exponent_range() * task.layout.order > LARGEST_EXPONENT for x in inputs
    ):
        ops.is_sensitive = True
        return Extended.zeros(task.count).with_error(inf)
    if task.has_pivot:
        inputs[-1] = constants_for(task, inputs[-1])
    channels = max(SIGNED if task.subtracts else POSITIVE, *(x.channels for x in inputs))
    if channels == POSITIVE:
        return in_parts(task, inputs, 2 * level.is_double_double, channels, ops.workers)
    result = in_parts(task, inputs, 2, channels, ops.workers)
    doubt = _Doubt(ops, task, inputs, given[-1], result)
    if level.tightens and result.doubtful(level.wanted, ops.floor) is not None:
        return _RETRY(doubt)
    ops.is_sensitive |= _is_sensitive(doubt)
    return result


def _is_sensitive(doubt: _Doubt) -> bool:
    """Say whether a power cancels so much that the last bits of its input could matter."""
    ops, task = doubt.ops, doubt.task
    return task.is_power and (
        UNIT * task.layout.order > ops.level.wanted * doubt.result.least_share(ops.floor)
    )


def _by_residuals(doubt: _Doubt) -> Extended | None:
    """Certify a power from its residual, since the recurrence's bound is far above its error."""
    ops, task, (x, _), pivot, result = doubt

    def guess(exponent: Rational) -> Extended:
        own = replace(task, exponent=exponent)
        found = in_parts(own, [x, constants_for(own, pivot)], 2, result.channels, ops.workers, True)
        return entrywise.taken_as_exact(found).with_error(0)

    scaled = entrywise.multiply(x, entrywise.inverted(pivot))
    base = entrywise.taken(scaled, task.inputs[0].sources(task.layout.indices()))
    newton = _Residuals(entrywise.join(Extended.of(np.ones(1)), base[1:]), task.layout, ops.level)
    if task.exponent == -1:
        certified = newton.reciprocal(guess(-1))
    else:
        with settings(PRECISION):
            exponent = Extended.of_balls([arb(to_fmpq(task.exponent))])
        certified = newton.power(exponent, guess(task.exponent), guess(-1 - task.exponent))
    if certified.doubtful(ops.level.wanted, ops.floor) is not None:
        return None
    ops.is_sensitive |= newton.is_sensitive or task.exponent == -1
    return certified


def _residuals_pay(doubt: _Doubt) -> bool:
    """The residuals take several dense products, so they pay only where the recurrence is dense."""
    layout = doubt.task.layout
    dense = product_task(layout, layout.size, layout, layout).terms
    return 4 * doubt.task.terms > dense > _costs.RESIDUAL_TERMS and _is_sensitive(doubt)


def _in_more_parts(doubt: _Doubt) -> Extended:
    ops, task, inputs, _, result = doubt
    ops.is_sensitive |= _is_sensitive(doubt)
    missed = task.count + 1
    for parts in (3, 6) if max(x.error for x in inputs) < EXACT else ():
        doubtful = result.doubtful(ops.level.wanted, ops.floor)
        # No precision helps where the terms cancel to zero.
        if doubtful is None or missed <= (missed := int(doubtful.sum())):
            break
        result = in_parts(task, inputs, parts, result.channels, ops.workers)
    return result


_RETRY: Chooser[Extended] = Chooser(
    "floating.multivariate_retry",
    Algorithm(
        "residuals", _by_residuals, applies=lambda doubt: doubt.task.is_power, cutoff=_residuals_pay
    ),
    Algorithm("multi_double", _in_more_parts),
)
