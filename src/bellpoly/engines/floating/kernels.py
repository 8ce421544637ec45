"""Calls of the compiled products and recurrences on wide sequences."""

from math import inf, log, sqrt

import numpy as np

from bellpoly._native import core
from bellpoly.engines.floating.wide import UNIT, ZERO_EXPONENT, Array, Wide

# A transform's own noise leaves it nothing to accept below this tolerance.
_TIGHTEST = 128 * UNIT
_LOOSEST = 1e-7
_SHORTEST_LATTICE = 64


def _tolerance(wanted: float, rows: int) -> float:
    # With signs, the accuracy to spare is what cancellation can use up.
    return min(max(wanted, _TIGHTEST), _LOOSEST if rows == 2 else 4 * _TIGHTEST)


def zero_rows(rows: int, count: int) -> Array:
    data = np.zeros((rows, count))
    data[0] = ZERO_EXPONENT
    return data


def _lattice(x: Wide) -> tuple[int, int]:
    """The first non-zero index, and the largest step that reaches all the others from it."""
    if len(x) < _SHORTEST_LATTICE or 2 * np.count_nonzero(x.data[1]) > len(x) + 1:
        return 0, 1
    support = np.flatnonzero(x.data[1])
    return (int(support[0]), int(np.gcd.reduce(np.diff(support)))) if len(support) else (0, 0)


def _every(x: Wide, first: int, step: int) -> Wide:
    return Wide(np.ascontiguousarray(x.data[:, first::step]), x.error)


def _spread(x: Wide, first: int, step: int, count: int) -> Wide:
    data = zero_rows(len(x.data), count)
    data[:, first::step] = x.data
    return Wide(data, x.error)


def product(a: Wide, b: Wide, low: int, high: int, tolerance: float, workers: int) -> Wide:
    """Entries low ... high - 1 of the convolution."""
    if low == 0 and (lattice := _lattice(a))[1] != 1:
        (a_first, a_step), (b_first, b_step) = lattice, lattice if b is a else _lattice(b)
        if (step := int(np.gcd(a_step, b_step))) > 1 and (first := a_first + b_first) < high:
            left = _every(a, a_first, step)
            right = left if b is a else _every(b, b_first, step)
            dense = product(left, right, 0, len(range(first, high, step)), tolerance, workers)
            return _spread(dense, first, step, high)
    rows = max(len(a.data), len(b.data))
    out = np.empty((rows, high - low))
    error = core.wide_product(
        a.rows(rows), b.rows(rows), low, _tolerance(tolerance, rows), out, workers
    )
    return Wide(out, a.error + b.error + error)


# The rounding that may lean the same way at every step of a recurrence.
_STEADY_ERROR = 4 * UNIT
_USUAL_STEPS = 10_000


def recurrence(f: Wide, e: Wide, divide: bool, terms: int, tolerance: float, workers: int) -> Wide:
    """The recurrence of ``native/floating/recurrence.hpp``; f[0] and e[0] are zero.

    An entry inherits the errors of as many steps as its terms have factors. Errors of the input
    add up in full, and fresh rounding errors like a random walk.
    """
    support = np.flatnonzero(f.data[1])
    if len(support) == 0:
        return Wide.of(np.ones(1))
    if (step := int(np.gcd.reduce(support))) > 1:
        dense_f, dense_e = _every(f, 0, step), _every(e, 0, step)
        if divide:  # the index is now smaller by this factor
            dense_f.data[1:] /= step
            dense_f = Wide.normalised(dense_f.data, f.error + UNIT)
        dense = recurrence(dense_f, dense_e, divide, len(range(0, terms, step)), tolerance, workers)
        return _spread(dense, 0, step, terms)

    rows = max(len(f.data), len(e.data))
    steady = max(f.error, e.error) + _STEADY_ERROR

    def solve(steps: float) -> tuple[Array, float]:
        out = np.empty((rows, terms))
        allowed = _tolerance(tolerance / (16 * sqrt(steps + 1)), rows)
        return out, core.wide_recurrence(f.rows(rows), e.rows(rows), divide, allowed, out, workers)

    def total_error(steps: float, fresh: float) -> float:
        return steps * steady + min(steps, 4 * sqrt(steps)) * fresh

    steps: float = (terms - 1) // int(support[0])
    out, fresh = solve(min(steps, _USUAL_STEPS))
    if total_error(steps, fresh) > tolerance / 2:
        steps = min(steps, _mean_factors(f, e, divide, out, workers))
        if steps > _USUAL_STEPS and steps * steady < tolerance < total_error(steps, fresh):
            out, fresh = solve(4 * steps)
    return Wide(out, total_error(steps, fresh) if steady < inf else inf)


def _mean_factors(f: Wide, e: Wide, divide: bool, solution: Array, workers: int) -> float:
    """The most factors that an entry's terms have on average, or a little more.

    Scaling the input by c scales a term of m factors by c^m, and log g(c) is convex in log c.
    """
    growth = 1 + 2.0**-12
    grown = [Wide.normalised(x.data[:2] * [[1], [growth]], 0).data for x in (f, e)]
    out = np.empty((2, solution.shape[1]))
    core.wide_recurrence(grown[0], grown[1], divide, 1e-9, out, workers)
    live = solution[1] != 0
    logs = np.log(out[1, live] / solution[1, live]) + (out[0, live] - solution[0, live]) * log(2)
    return float(logs.max()) / log(growth) * 1.001 + 1
