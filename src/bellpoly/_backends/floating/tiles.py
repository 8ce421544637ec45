"""Large products of positive multivariate series, with a small relative error in every entry.

A transform errs by a share of the largest entries. A *tilt* multiplies entry n of both factors by
2^(slopes . n), which commutes with the product and moves its peak. Each *tile* tilts the peak to an
entry that is still wanted, and keeps all around it that stand far enough above the noise.
"""

from math import prod
from typing import NamedTuple

import numpy as np

from bellpoly import _costs
from bellpoly._backends.floating import products
from bellpoly._backends.floating.extended import UNIT, ZERO_EXPONENT, Extended, compounded
from bellpoly._native import core
from bellpoly._types import Array

_DEPTH = 75  # The edges of a tilted factor are dropped from this many bits below its peak.
_DEVIATIONS = 6.0  # A tile reaches this many standard deviations of the tilted product each way.
_SAMPLES = 4000
_STEEPEST = 2.0**14
_GOLDEN = (5**0.5 - 1) / 2
_SMALLEST_TRANSFORM = 64


class _Part(NamedTuple):
    """A box within a factor."""

    mantissas: Array
    exponents: Array
    low: Array

    @property
    def high(self) -> Array:
        return np.asarray(self.low + self.mantissas.shape)

    def cut(self, low: Array, high: Array) -> "_Part":
        low = np.clip(low, self.low, self.high)
        box = _box(low - self.low, np.clip(high, low, self.high) - self.low)
        return _Part(self.mantissas[box], self.exponents[box], low)


def _box(low: Array, high: Array) -> tuple[slice, ...]:
    return tuple(map(slice, low.tolist(), high.tolist()))


def _reaching(a: _Part, b: _Part, low: Array, high: Array) -> tuple[_Part, _Part]:
    """Return the parts of the factors that have terms in this box of the product."""
    left = a.cut(low - b.high + 1, high - b.low)
    return left, left if b is a else b.cut(low - a.high + 1, high - a.low)


def _samples(part: _Part) -> tuple[Array, Array]:
    """Sample a grid that is denser near the edges. Return its points, and log2 of their masses."""
    steps = np.linspace(0, np.pi, max(int(_SAMPLES ** (1 / len(part.low))), 3))
    axes = [
        np.unique(np.rint((size - 1) * (1 - np.cos(steps)) / 2)) for size in part.exponents.shape
    ]
    logs = part.exponents[np.ix_(*(axis.astype(int) for axis in axes))]
    for widths in np.ix_(*(np.gradient(axis) if len(axis) > 1 else axis + 1 for axis in axes)):
        logs = logs + np.log2(widths)
    points = np.stack(np.meshgrid(*axes, indexing="ij"), -1) + part.low
    is_kept = logs > ZERO_EXPONENT / 2
    return points[is_kept], logs[is_kept]


def _tilt_towards(a: _Part, b: _Part, target: Array, slopes: Array) -> tuple[Array, Array]:
    """Return slopes at which the tilted means add up to the target, and the standard deviations.

    The slopes minimize a convex function, and are found by Newton's method with backtracking.
    """
    samples = [(points - target / 2, logs) for points, logs in map(_samples, (a, b))]
    if not all(len(logs) for _, logs in samples):
        return slopes, np.zeros(len(slopes))

    def level_at(slopes: Array) -> tuple[float, list[Array]]:
        tilted = [logs + points @ slopes for points, logs in samples]
        masses = [np.exp2(np.maximum(logs - logs.max(), -200)) for logs in tilted]
        level = sum(logs.max() + np.log2(mass.sum()) for logs, mass in zip(tilted, masses))
        return level, [mass / mass.sum() for mass in masses]

    level, masses = level_at(slopes)
    for _ in range(40):
        excess, spread = np.zeros(len(slopes)), np.eye(len(slopes)) / 4
        for (points, _), mass in zip(samples, masses):
            centred = points - (mean := mass @ points)
            excess, spread = excess + mean, spread + (centred.T * mass) @ centred
        step = np.linalg.solve(spread, excess) / np.log(2)
        if step @ excess < 0.2:
            break
        while (trial := level_at(slopes - step))[0] >= level and step @ excess > 0.01:
            step /= 4
        slopes, (level, masses) = slopes - step, trial
    # The slopes keep so few bits that each times an index is exact.
    return np.rint(np.clip(slopes, -_STEEPEST, _STEEPEST) * 2**20) / 2**20, np.diag(spread) ** 0.5


def _tilted(
    values: Array, exponents: Array | float, low: Array, slopes: Array
) -> tuple[Array, Array]:
    """Return values 2^(exponents + slopes . n), again as values and integer exponents."""
    for axis, slope in zip(np.ix_(*map(np.arange, low, low + values.shape)), slopes):
        shift = np.floor(axis * slope)
        values, exponents = values * np.exp2(axis * slope - shift), exponents + shift
    return values, np.asarray(exponents)


def _flattened(part: _Part, slopes: Array) -> tuple[_Part, float, float]:
    """Return the tilted factor over 2^peak as unscaled doubles, the peak, and the factor's norm."""
    values, exponents = _tilted(*part, slopes)
    peak = exponents.max()
    matters, axes = exponents > peak - _DEPTH, range(len(slopes))
    reached = [np.flatnonzero(matters.any(tuple(set(axes) - {axis}))) for axis in axes]
    low, high = np.array([(places[0], places[-1] + 1) for places in reached]).T
    box = _box(low, high)
    unscaled = np.ldexp(values[box], np.maximum(exponents[box] - peak, -200).astype(np.int32))
    return (
        _Part(unscaled, unscaled, part.low + low),
        peak,
        np.sqrt(np.square(unscaled).sum()) * 1.001,
    )


def _transformed(a: _Part, b: _Part, low: Array, high: Array, workers: int) -> tuple[Array, float]:
    """Return this box of a product of unscaled factors, and its noise. All else may wrap around."""
    first, stop = low - a.low - b.low, high - a.low - b.low
    widths = np.maximum(stop, a.high - a.low + b.high - b.low - 1 - first).tolist()
    size = max(1 << (prod(widths) - 1).bit_length(), _SMALLEST_TRANSFORM)

    def packed(values: Array) -> Array:
        flat = np.zeros(size)
        flat[: prod(widths)].reshape(widths)[tuple(map(slice, values.shape))] = values
        return flat

    left, out = packed(a.mantissas), np.empty(size)
    noise = core.transform_product(left, left if b is a else packed(b.mantissas), out, workers)
    return out[: prod(widths)].reshape(widths)[_box(first, stop)], noise


class _Cover:
    """A product in the making. `pending` marks the entries that no tile has covered yet."""

    def __init__(self, a: _Part, b: _Part, wanted: Array, tolerance: float, workers: int) -> None:
        self.a, self.b, self.pending = a, b, wanted
        self.tolerance, self.workers = tolerance, workers
        self.shape, self.out = np.array(wanted.shape), Extended.zeros(wanted.size)
        self.exponents, self.mantissas = self.out.data[0].reshape(2, *wanted.shape)
        self.slopes = np.zeros(wanted.ndim)
        self.error = self.seconds = 0.0

    def skip_zeros(self) -> None:
        """Count the terms of each entry by a transform, and leave those without any at zero."""
        if self.a.mantissas.all() and self.b.mantissas.all():
            return
        a, b = (x._replace(mantissas=np.sign(x.mantissas)) for x in (self.a, self.b))
        self.pending &= _transformed(a, b, 0 * self.shape, self.shape, self.workers)[0] > 0.5

    def add_tile(self, target: Array) -> None:
        self.slopes, deviations = _tilt_towards(
            *_reaching(self.a, self.b, target - 1, target + 2), target, self.slopes
        )
        reach = (_DEVIATIONS * deviations).astype(int) + 2
        low, high = np.maximum(target - reach, 0), np.minimum(target + reach + 1, self.shape)
        places = np.nonzero(self.pending[_box(low, high)])
        low, high = low + [p.min() for p in places], low + [p.max() + 1 for p in places]
        a, b = _reaching(self.a, self.b, low, high)
        left, a_peak, a_norm = _flattened(a, self.slopes)
        right, b_peak, b_norm = (left, a_peak, a_norm) if b is a else _flattened(b, self.slopes)
        self.seconds += _costs.TILE_SECONDS + 1e-8 * (a.mantissas.size + b.mantissas.size)
        low = np.maximum(low, left.low + right.low)
        high = np.minimum(high, left.high + right.high - 1)
        if np.any(low >= high):
            return
        left, right = _reaching(left, right, low, high)
        values, noise = _transformed(left, right, low, high, self.workers)
        self.seconds += _costs.TILE_ENTRY_SECONDS * np.prod(left.high - left.low + high - low)
        # A dropped entry is below 2^(axes - depth); Cauchy and Schwarz bound what they leave out.
        a_lost, b_lost = (2.0 ** (len(low) - _DEPTH) * x.mantissas.size**0.5 for x in (a, b))
        noise += a_lost * (b_norm + b_lost) + b_lost * a_norm
        box = _box(low, high)
        kept = self.pending[box] & (values > noise / self.tolerance + noise)
        if not kept.any():
            return
        # Each of three tilts rounds a power of two and a product, on each axis.
        rounding = (15 * len(low) + 2) * UNIT
        self.error = max(self.error, noise / (values[kept].min() - noise) + rounding)
        values, exponents = _tilted(values, a_peak + b_peak, low, -self.slopes)
        mantissas, extra = np.frexp(values)
        np.copyto(self.mantissas[box], mantissas, where=kept)
        np.copyto(self.exponents[box], exponents + extra, where=kept)
        self.pending[box] &= ~kept

    def add_entry(self, target: Array) -> None:
        """Compute one entry term by term."""
        parts = _reaching(self.a, self.b, target, target + 1)
        a, b = (Extended(np.stack([x.exponents.ravel(), x.mantissas.ravel()])[None]) for x in parts)
        entry, place = products.product(a, b, len(a) - 1, len(a), 0, 1), tuple(target)
        self.exponents[place], self.mantissas[place] = entry.data[0, :, 0]
        self.pending[place], self.error = False, max(self.error, entry.error)
        self.seconds += 1e-4 + 1e-8 * len(a)


def product(
    a: Extended,
    b: Extended,
    shapes: tuple[tuple[int, ...], tuple[int, ...]],
    wanted: Array,
    tolerance: float,
    workers: int,
    budget: float,
) -> Extended | None:
    """Return the wanted entries of a product of boxes, or None once the `budget` is spent."""
    left, right = (
        _Part(x.data[0, 1].reshape(shape), x.data[0, 0].reshape(shape), np.zeros(len(shape), int))
        for x, shape in zip((a, b), shapes)
    )
    cover = _Cover(left, left if b is a else right, wanted.copy(), tolerance, workers)
    cover.skip_zeros()
    turn = 0
    while len(pending := np.flatnonzero(cover.pending)):
        if cover.seconds > budget:
            return None
        turn += 1  # A quasi-random entry is seldom at the edge of what is left.
        chosen = pending[int(turn * _GOLDEN % 1 * len(pending))]
        target = np.array(np.unravel_index(chosen, wanted.shape))
        cover.add_tile(target)
        if cover.pending.flat[chosen]:
            cover.add_entry(target)
    return cover.out.with_error(compounded(a.double_error, b.double_error, cover.error))
