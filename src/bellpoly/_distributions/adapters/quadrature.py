"""Adaptive quadrature for many intervals at once, and integrals to infinity.

SciPy's `quad` takes one integral at a time, and can miss a drop between its nodes. Lobatto's rule
includes the ends of a panel, so it sees a monotone function drop anywhere.
"""

from collections.abc import Callable, Iterator
from math import expm1, inf, log, log2
from typing import NamedTuple, TypeAlias

import numpy as np

from bellpoly._types import Array

# An integrand takes a column of interval numbers, and a row of points for each of them.
Integrand: TypeAlias = Callable[[Array, Array], Array]

_INNER = (3 / 7) ** 0.5 / 2
_NODES = np.array([0, 0.5 - _INNER, 0.5, 0.5 + _INNER, 1])
_LOBATTO = np.array([9, 49, 64, 49, 9]) / 180
_AGAINST_SIMPSON = _LOBATTO - np.array([1, 0, 4, 0, 1]) / 6
# Where Simpson's rule is this close on a smooth function, Lobatto's is right to rounding.
_SMOOTH = 1e-8
_MOST_PANELS = 400_000
_BATCH = 2**15
_GROWTH = 1.125


class Panels(NamedTuple):
    """Finished subintervals. `owners` holds the number of the interval that each came from."""

    owners: Array
    lows: Array
    integrals: Array
    # The error is 0 where the rule has converged.
    errors: Array


class Estimate(NamedTuple):
    """A value with an estimate of its absolute error."""

    value: float
    error: float


def _values(function: Integrand, owners: Array, lows: Array, highs: Array) -> Array:
    """Return the function at each panel's nodes, times the panel's width."""
    widths = (highs - lows)[:, None]
    points = lows[:, None] + widths * _NODES
    points[:, -1] = highs
    values = function(owners[:, None], points)
    # A density may be infinite at the end of its support.
    if not (is_finite := np.isfinite(values)).all():
        values = np.where(is_finite, values, 0)
    return np.asarray(values * widths)


def lobatto(function: Integrand, lows: Array, highs: Array) -> Array:
    """Apply the five-point Lobatto rule once to each interval."""
    return np.asarray(_values(function, np.arange(len(lows)), lows, highs) @ _LOBATTO)


def panels(
    function: Integrand,
    lows: Array,
    highs: Array,
    noise: Array | float = 0.0,
    share: float = 1e-15,
    most_panels: int = _MOST_PANELS,
) -> Iterator[Panels]:
    """Halve the intervals until the rule converges on each panel, and yield the panels.

    A panel also passes if its error is below this `share` of its interval's integral, or is
    explained by `noise`, the absolute error of the function. Halving stops once `most_panels`
    panels fail at a time.
    """
    noises = np.broadcast_to(noise, lows.shape)
    for first in range(0, len(lows), _BATCH):
        owners = np.arange(first, min(first + _BATCH, len(lows)))
        low, high, negligible = lows[owners], highs[owners], None
        while len(owners):
            values = _values(function, owners, low, high)
            sums, rises = values @ _LOBATTO, values[:, 4] - values[:, 0]
            # Both rules are symmetric, so both miss equal jumps at mirrored places, as in an
            # empirical cdf. The odd part, which is 0 for a parabola, reveals those.
            odd_parts = np.abs(rises - (values[:, 3] - values[:, 1]) * (0.5 / _INNER))
            rises = np.abs(rises)
            errors = np.maximum(np.abs(values @ _AGAINST_SIMPSON), (odd_parts - rises / 500) / 20)
            if negligible is None:
                negligible = share * np.abs(sums) + 1e-305
            allowed = _SMOOTH * np.abs(sums) + negligible + noises[owners] * (high - low)
            middle, is_rough = (low + high) / 2, errors > allowed
            if is_rough.any():
                # The nodes are rounded to doubles, which matters where the function is steep.
                slopes = rises / np.maximum(high - low, 5e-324)
                is_rough &= errors > 4 * slopes * np.spacing(np.abs(middle))
            halved = is_rough & (low < middle) & (middle < high) & (is_rough.sum() < most_panels)
            if not halved.any():
                yield Panels(owners, low, sums, errors * is_rough)
                break
            yield Panels(*(x[~halved] for x in (owners, low, sums, errors * is_rough)))
            owners, negligible = np.tile(owners[halved], 2), np.tile(negligible[halved], 2)
            low, high = (
                np.concatenate([a[halved], b[halved]]) for a, b in ((low, middle), (middle, high))
            )


def integrals(
    function: Integrand,
    lows: Array,
    highs: Array,
    noise: Array | float = 0.0,
    most_panels: int = _MOST_PANELS,
) -> tuple[Array, Array]:
    """Return the integral over each interval, and the error that remains in it."""
    totals, errors = np.zeros(len(lows)), np.zeros(len(lows))
    for done in panels(function, lows, highs, noise, most_panels=most_panels):
        np.add.at(totals, done.owners, done.integrals)
        np.add.at(errors, done.owners, done.errors)
    return totals, errors


def tail_integral(
    function: Callable[[Array], Array],
    start: float,
    end: float,
    limit: float,
    noise: Callable[[Array], Array] | None = None,
) -> Estimate:
    """Integrate from start > 0 to `limit`, evaluating the function only as far as `end`.

    From there on it is extrapolated as the power of x that it follows at `end`. If the function has
    an absolute error `noise`, then `end` is where the noise hides it, and the extrapolation is a
    guess that counts fully as error.
    """
    total = error = 0.0
    while start < end:
        edges = np.unique(np.minimum(start * _GROWTH ** np.arange(65), end))
        tolerance = 1e-16 * abs(total) / edges[1:] + (4 * np.abs(noise(edges[1:])) if noise else 0)
        pieces, errors = integrals(lambda _, x: function(x), edges[:-1], edges[1:], tolerance)
        total, error, start = total + pieces.sum(), error + errors.sum(), edges[-1]
        if start < end and abs(pieces[-1]) <= min(1e-18 * abs(total), abs(pieces[-2])):
            return Estimate(float(total), float(error))
    if start >= limit or not np.all((last := function(start * np.array([0.25, 0.5, 1]))) > 0):
        return Estimate(float(total), float(error))
    uncertainty = 1e-9 + (4 * float(noise(np.array([start]))[0] / last[2]) if noise else 0)
    earlier, power = log2(last[0] / last[1]), log2(last[1] / last[2])
    if limit == inf and power <= 1 + uncertainty:
        return Estimate(inf, inf if noise or power > earlier + 1e-3 else 0.0)
    # This is the integral of (x / start)^-power from start to limit.
    excess, log_range = (power - 1) or 1e-300, log(limit / start)
    rest = float(start * last[2] * -expm1(min(-excess * log_range, 700)) / excess)
    doubt = 1 if noise else min((abs(power - earlier) + uncertainty) / abs(excess), 1)
    return Estimate(float(total + rest), float(error + abs(rest) * doubt))
