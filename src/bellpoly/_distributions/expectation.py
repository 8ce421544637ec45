"""The expectation of a user's function, which may draw much of its value from far in a tail.

The sum starts from the window. What lies outside is estimated in bands, which reach to where the
probabilities underflow: the function is sampled in each band and weighted by Chernoff's bound on
the tail. The sum is then extended over the bands that matter. What lies beyond the last band is
extrapolated from it, since a function that grows fast enough can outweigh any small probability.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import pairwise
from math import inf, log
from typing import NamedTuple

import numpy as np

from bellpoly._backends.probabilities import Scaled
from bellpoly._distributions.adapters.calls import apply_elementwise
from bellpoly._distributions.adapters.protocols import Function
from bellpoly._distributions.grid import Grid
from bellpoly._distributions.nodes.numerics import log_of
from bellpoly._distributions.nodes.queries import Queries
from bellpoly._distributions.window import Window
from bellpoly._errors import warn_accuracy
from bellpoly._types import Array

_LOG_LEVELS = -np.geomspace(6, 700, 16)  # The bands end where the tail falls to these levels.
_SAMPLES = 2048  # The function is evaluated at no more than this many points of a band.
_NOTICEABLE = 1e-7  # This share of the result may be left out without a warning.
# The sum may grow to this many times the window, or to this many points if that is more.
_MOST_GROWTH, _AFFORDABLE_POINTS = 4, 2**18


class _Band(NamedTuple):
    """A range of indices outside the window, with an estimate of its part in E[|f(S)|]."""

    far_end: float
    size: float


def expectation(
    f: Callable[..., object], queries: Queries, grid: Grid, window: Window, may_extend: bool
) -> Array:
    """Return E[f(S)] as an array without axes, and warn if a noticeable part is left out.

    Unless `may_extend` is set, the extended sum serves only to measure what the window omits.
    """

    def values_at(indices: Array) -> Array:
        return apply_elementwise(f, grid.amounts(indices))

    def weighted(first: int, entries: Scaled) -> Array:
        (offsets,) = np.nonzero(masses := entries.values())
        return values_at(float(first) + offsets) * masses[offsets]

    node, terms = queries.node, weighted(*window)
    first, stop = window.first, window.first + len(window.entries.mantissas)
    bands = list(_bands(values_at, queries, first, stop))
    left_out = 0.0
    if bands:
        # The estimates are generous, so they give only a rough scale where the window gives none.
        scale = max(np.abs(terms).sum(), 1e-8 * sum(b.size for b in bands if b.size < inf))
        reach = (
            max(_MOST_GROWTH * (stop - first), _AFFORDABLE_POINTS) if stop - first < 2**21 else 0
        )
        ends = [
            int(band.far_end)
            for band in bands
            if queries.options.rtol / 100 * scale < band.size < inf
            and stop - reach <= band.far_end <= first + reach
        ]
        if ends:
            wider = min(first, *ends), max(stop, max(ends) + 1)
            # This also catches LimitError. The window's own sum stands then, with a warning.
            with suppress(ArithmeticError, LookupError, ValueError):
                extended = weighted(wider[0], queries.entries(*wider))
                first, stop = wider
                if may_extend:
                    terms = extended
                else:
                    left_out = float(np.abs(extended).sum() - np.abs(terms).sum())
    left_out += sum(band.size for band in bands if not first <= band.far_end < stop)
    if left_out > _NOTICEABLE * np.abs(terms).sum():
        amount = f"up to about {left_out:.0e}" if left_out < inf else "an unbounded part"
        warn_accuracy(
            f"{amount} of this expectation lies outside the amounts that were summed; if the "
            "expectation is finite, give a smaller tail="
        )
    elif unknown := node.missing_mass + node.tail_errors.upper:
        edge = max(float(node.span(log(unknown))[1]), stop if node.missing_mass else -inf)
        if (
            unknown * _magnitudes(values_at, np.array([edge]))[0]
            > _NOTICEABLE * np.abs(terms).sum()
        ):
            warn_accuracy(
                f"a probability of {unknown:.0e} in the upper tail is unknown, and it matters to "
                "this expectation"
            )
    return np.asarray(terms.sum())


def _magnitudes(values_at: Function, indices: Array) -> Array:
    """Return |f| outside the window, taking it as 0 where f is undefined."""
    try:
        with np.errstate(all="ignore"):
            return np.fmax(np.abs(values_at(indices)).astype(float), 0)
    except OverflowError:
        return np.full(len(indices), inf)
    except (ArithmeticError, LookupError, ValueError):
        return np.zeros(len(indices))


def _bands(values_at: Function, queries: Queries, first: int, stop: int) -> Iterator[_Band]:
    """Yield the bands below `first` and those from `stop` on."""
    node = queries.node
    if first <= node.lowest and stop > node.highest:
        return
    spans = np.array([node.span(level) for level in _LOG_LEVELS.tolist()], float)
    below, above = queries.mass_outside(first, stop)
    for sign, edge, mass, ends in (
        (-1, first, below, spans[:, 0]),
        (1, stop - 1, above, spans[:, 1]),
    ):
        # Each knot pairs a distance from the window with the log of a bound on the mass beyond it.
        knots = [(0.0, max(log_of(mass), _LOG_LEVELS[-1]))]
        for distance, level in zip(sign * (ends - edge), _LOG_LEVELS):
            if distance > knots[-1][0]:
                knots.append((distance, min(level, knots[-1][1] - 1)))
        for (near, log_near), (far, log_far) in pairwise(knots):
            distances = np.floor(np.linspace(near, far, int(min(far - near, _SAMPLES)) + 1))
            tails = np.exp(np.interp(distances, [near, far], [log_near, log_far]))
            # The band's last point also stands for the mass beyond, in case the support ends there.
            masses = -np.diff(np.append(tails[:-1], 0))
            sizes = _magnitudes(values_at, edge + sign * distances[1:])
            with np.errstate(over="ignore"):
                size = float(sizes[masses > 0] @ masses[masses > 0])
            yield _Band(edge + sign * far, size)
            if far == knots[-1][0] and node.lowest < edge + sign * far < node.highest:
                yield _Band(sign * inf, _remainder(sizes[:-1], masses[:-1]))


def _remainder(sizes: Array, masses: Array) -> float:
    """Continue a band's terms as a geometric series, with the ratio of the band's two halves."""
    half = len(sizes) // 2
    with np.errstate(all="ignore"):
        terms = np.where(masses > 0, sizes * masses, 0)
        near, far = float(terms[:half].sum()), float(terms[len(terms) - half :].sum())
    if far == 0 or near == 0:
        return far
    return far / (near / far - 1) if near > far else inf
