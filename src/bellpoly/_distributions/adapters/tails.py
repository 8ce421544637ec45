"""The check of one tail of a continuous distribution against its density.

A distribution's own `sf` may be 1 - cdf in disguise, and its density may overflow far out. At probe
points all along the tail, the drop of the `sf` over a short interval is compared with the integral
of the density. Where they disagree, the rounding noise of each shows which one is at fault.

The code is written for an upper tail. A lower tail is the upper tail of the negated variable.
"""

from math import inf
from typing import NamedTuple

import numpy as np

from bellpoly._distributions.adapters import quadrature
from bellpoly._distributions.adapters.density import IntegratedDensity
from bellpoly._distributions.adapters.noise import HARMLESS_ERROR, RUN_LENGTH, rounding_noise
from bellpoly._distributions.adapters.protocols import Function
from bellpoly._types import Array

_VANISHED = 1e-280  # Probabilities below this are too close to underflow to be checked.
# The probes lie at these multiples of the distance over which the tail first halves. They are dense
# where a light tail vanishes, and reach 1e60. The batches are evaluated only while the tail lasts.
_PROBE_BATCHES = np.split(
    0.0917 * np.cumprod(np.append(np.full(30, 1.25), np.minimum(1.25**1.2 ** np.arange(33), 1e4))),
    [30, 40, 46],
)
# Towards a finite end, further probes lie at these shares of its distance from the median.
_SHARES_TO_THE_END = np.geomspace(0.47, 1e-13, 40)


class Tail(NamedTuple):
    """The best available function for the probability above an amount, and its absolute error."""

    function: Function
    error: float


class _Probes(NamedTuple):
    """Short intervals along the tail, with the distribution's own `sf` at their starts."""

    starts: Array
    widths: Array
    levels: Array


def checked_tail_function(sf: Function, pdf: Function | None, median: float, end: float) -> Tail:
    """Return the more accurate of `sf` and the integral of `pdf`, for amounts up to `end`."""
    with np.errstate(all="ignore"):
        starts, levels = _probe(sf, median, end)
        if not len(starts):
            return Tail(sf, 0.0)
        room = np.minimum(starts - median, end - starts)
        own = _cut_off(sf, float(starts[levels == 0].min(initial=inf)))
        if pdf is None:
            errors = _noise(sf, _Probes(starts, 0.01 * room, levels), levels)
            # Larger irregularities are genuine kinks or jumps, as in an empirical cdf.
            return Tail(own, float(errors[errors < 1e-14].max(initial=0)))
        densities = pdf(starts)
        # Over each interval, the tail should drop by about a tenth.
        scales = np.where((levels > 0) & (densities > 0), levels / densities, inf)
        # In a gap of the support, the interval is kept short so that it stays inside the gap.
        scales = np.where((levels > 0) & (densities == 0), 1e-3 * room, scales)
        widths = (starts + 0.1 * np.fmin(room, scales)) - starts
        is_live = ~(levels <= _VANISHED) | (densities * room > 1e10 * _VANISHED)
        probes = _Probes(starts[is_live], widths[is_live], levels[is_live])
        return _compare(sf, pdf, probes, densities[is_live], end, own)


def _probe(sf: Function, median: float, end: float) -> tuple[Array, Array]:
    """Return increasing amounts that cover the tail until it vanishes, and the `sf` at each."""
    distances = np.append(0, min(abs(median) or 1, end - median) * 2.0 ** np.arange(-44, 3))
    levels = sf(np.minimum(median + distances, end))
    if not (half := levels[0] / 2) > 0 or end <= median:
        return np.zeros(0), np.zeros(0)
    while not (levels <= half).any() and distances[-1] < 1e200:
        distances = distances[-1] * 2.0 ** np.arange(1, 9)
        levels = sf(np.minimum(median + distances, end))
    scale = distances[np.argmax(levels <= half)]
    batches = [median + scale * multiples for multiples in _PROBE_BATCHES]
    if end < inf:
        batches = [np.unique(np.concatenate([*batches, end - (end - median) * _SHARES_TO_THE_END]))]
    amounts, levels = np.zeros(0), np.zeros(0)
    for batch in batches:
        batch = batch[(batch > median) & (batch < end - 1e-13 * abs(batch))]
        amounts, levels = np.append(amounts, batch), np.append(levels, sf(batch))
        if (levels <= _VANISHED).any():
            break
    return amounts, levels


def _cut_off(sf: Function, reach: float) -> Function:
    """Keep a function at 0 once it has got there, since a formula may break down further out."""
    return sf if reach == inf else lambda amounts: sf(np.minimum(amounts, reach))


def _noise(function: Function, probes: _Probes, values: Array) -> Array:
    """Return a function's rounding error at each probe, or 0 where that is harmless."""
    points = probes.starts[:, None] + probes.widths[:, None] * np.linspace(0, 0.23, RUN_LENGTH)
    samples = function(points)
    slopes = np.abs(samples[:, -1] - samples[:, 0]) / (points[:, -1] - points[:, 0])
    # No function can be more accurate than the rounding of its argument allows.
    harmless = HARMLESS_ERROR * values + 8 * slopes * np.spacing(np.abs(probes.starts)) + 1e-300
    noise = rounding_noise(samples)
    return np.where(noise > harmless, noise, 0)


def _compare(
    sf: Function, pdf: Function, probes: _Probes, densities: Array, end: float, own: Function
) -> Tail:
    """Compare the two functions at the probes, and choose between `own` and the integral."""
    starts, widths, levels = probes
    drops = levels - sf(starts + widths)
    masses = quadrature.lobatto(lambda _, x: pdf(x), starts, starts + widths)
    rounding = 8 * np.nan_to_num(densities, posinf=0) * np.spacing(np.abs(starts))
    allowed = HARMLESS_ERROR / 6 * levels + rounding + 1e-300 * widths
    if (disagree := ~(np.abs(drops - masses) <= allowed)).any():
        # The density may just have kinks or jumps in these intervals, as a histogram does.
        edges = starts[disagree, None] + widths[disagree, None] * np.linspace(0, 1, 33)
        lows, highs = edges[:, :-1].ravel(), edges[:, 1:].ravel()
        pieces, _ = quadrature.integrals(lambda _, x: pdf(x), lows, highs, most_panels=5000)
        masses[disagree] = pieces.reshape(-1, 32).sum(axis=1)
        disagree = ~(np.abs(drops - masses) <= allowed)
    # An sf that levels off above 0 passes the comparison, since the density is 0 there too.
    if end == inf and len(starts) and drops[-1] <= 0 and starts[-1] > 1e50 * abs(starts[0]):
        disagree[-1] = True
    if not disagree.any():
        return Tail(own, 0.0)

    # Each array below holds an estimate of the absolute error in the tail at each probe.
    sizes = np.fmax(np.abs(levels), 10 * masses)
    sf_errors = np.where(disagree, np.where(drops > 0, _noise(sf, probes, levels), sizes), 0)
    pdf_errors = _noise(pdf, probes, densities) * 10 * widths
    pdf_errors = np.where(disagree & ~(masses > 0) & (sf_errors == 0), sizes, pdf_errors)
    # A disagreement is unexplained if neither function has shown a fault up to that point.
    is_explained = np.logical_or.accumulate((sf_errors > 0) | (pdf_errors > 0))
    shares = np.abs(drops - masses) / np.fmax(drops, masses)
    is_unexplained = disagree & ~is_explained & (shares > 2 * HARMLESS_ERROR)
    unexplained = float((shares * sizes)[is_unexplained].max(initial=0))
    own_error = max(float(np.nan_to_num(sf_errors).max()), unexplained)
    if not sf_errors.any() or unexplained > 1e-8:
        return Tail(own, own_error)

    start = float(starts[0])
    integral = IntegratedDensity(pdf, start, end, start)
    mismatch = abs(integral.total - levels[0])
    error = max(integral.error, float(np.nan_to_num(pdf_errors).max()))
    if not mismatch <= HARMLESS_ERROR * levels[0] + 10 * sf_errors[0] or error >= own_error:
        return Tail(own, own_error)
    return Tail(_joined(sf, start, integral.sf), max(error, sf_errors[0]))


def _joined(near: Function, start: float, far: Function) -> Function:
    """Return the function that is `near` below `start`, and `far` from there on."""
    return lambda amounts: np.piecewise(amounts, [amounts >= start], [far, near])
