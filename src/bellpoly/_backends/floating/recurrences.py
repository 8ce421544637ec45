"""The recurrences for exp(X) and (1 - X)^-r, and the bounds on their errors.

Here x[j - 1] is X_j, and j is called the *lag*. For (1 - X)^-r, n g_n is the sum over j of
X_j (r j + n - j) g_(n-j). For exp(X), where r is None, n g_n is the sum over j of X_j j g_(n-j).
"""

from math import expm1, inf, log

import numpy as np

from bellpoly._backends.floating.entrywise import blank_for, join, multiply
from bellpoly._backends.floating.extended import POSITIVE, SIGNED, UNIT, Extended
from bellpoly._backends.floating.level import (
    LOOSEST,
    SIGNED_TOLERANCE,
    TIGHTEST_DOUBLE,
    TIGHTEST_DOUBLE_DOUBLE,
    Level,
)
from bellpoly._native import core

LONGEST_SHORT = 128  # The core's short recurrence takes no more lags.
_USUAL_STEPS = 1000
_NEAR_MISS = 4

# The core reports, for each band of lags, the least lag and the error that one step makes there.
_Bands = list[tuple[float, float]]


def short(
    x: Extended, r: Extended | None, terms: int, workers: int, is_guess: bool = False
) -> Extended:
    """Run the recurrence term by term in double-double. The core bounds the error."""
    high, low = 1.0, 0.0
    if r is not None:
        scale = 2.0 ** max(min(r.data[0, 0, 0], 200), -200)
        high, low = r.data[0, -1, 0] * scale, 0.0 if r.low is None else r.low[0, 0, 0] * scale
    out = Extended.blank(
        len(x.data), max(x.channels, POSITIVE if high > 0 else SIGNED), terms, True
    )
    error = core.extended_short_recurrence(x, x.error, high, low, r is None, is_guess, out, workers)
    if error == inf or abs(high) < 2.0**-190:
        return Extended.zeros(terms).with_error(inf)
    # Where all terms are positive, each step adds its error to the largest of those before.
    return out.with_error(
        expm1(min(error * terms, 1)) if out.channels == POSITIVE else error * 1.01
    )


def _total_error(bands: _Bands, inherited: float, steps: float, terms: int) -> float:
    """Bound the error of the solution from those of its steps.

    If each step errs by a share d of its majorant, the result lies between the true ones for the
    inputs (1 - d) X and (1 + d) X. A term with m factors then errs by (1 + d)^m - 1, and `steps`
    bounds the mean of m. What a band adds beyond some d counts only terms / span times."""
    return min(
        expm1(min(steps * (inherited + d) + terms * max((e - d) / span for span, e in bands), 1))
        for _, d in bands
    )


def long(x: Extended, r: Extended | None, terms: int, level: Level) -> Extended:
    """Run the recurrence by online convolution, in which long lags go through transforms.

    The core solves n g_n = the sum over j of (f_j + (n - j) e_j) g_(n-j). Without `divide`, it
    solves g_n = the sum of f_j g_(n-j). If the bound in doubles is too large, double-double is
    tried.
    """
    exponent = None if r is None else float(r.scaled().values()[0, 0])
    divide = r is None or r.low is not None or exponent != 1
    f = multiply(x, Extended.of(np.arange(1.0, len(x) + 1))) if divide else x
    f, e = (multiply(f, r), x) if r is not None and divide else (f, Extended.zeros(0))
    tolerance, workers = level.tolerance, level.workers
    most_steps = (terms - 1) // (int(f.support()[0]) + 1)
    f, e = (join(Extended.zeros(1), x) if len(x) else x for x in (f, e))
    channels = max(f.channels, e.channels)

    def in_double_double() -> Extended:
        is_short = channels == POSITIVE and len(x) <= LONGEST_SHORT
        if is_short and (result := short(x, r, terms, workers)).error < inf:
            return result
        out = blank_for(terms, True, f, e)
        allowed = max(tolerance / (16 * most_steps), TIGHTEST_DOUBLE_DOUBLE)
        bands = core.extended_recurrence(f, e, divide, allowed, most_steps, out, workers)
        return out.with_error(_total_error(bands, max(f.error, e.error), most_steps, terms))

    def in_doubles(steps: float, margin: float) -> tuple[Extended, _Bands]:
        out, lags = (
            blank_for(terms, False, f, e),
            (f.with_channels(channels), e.with_channels(channels)),
        )
        allowed = max(tolerance / (1.5 * steps), TIGHTEST_DOUBLE if margin == 1 else 0) / margin
        allowed = min(allowed, LOOSEST if channels == POSITIVE else SIGNED_TOLERANCE)
        return out, core.extended_recurrence(*lags, divide, allowed, steps, out, workers)

    # Around its mean, exp(X) has about X(1) factors in each term.
    with np.errstate(over="ignore"):
        total = float(x.majorant().scaled().values().sum(axis=1).max()) * 1.000001 + 1e-300
    is_hopeless = r is None and channels == POSITIVE and tolerance / (100 * UNIT) < total < terms
    if (is_hopeless and level.tightens) or (
        level.is_double_double and tolerance < TIGHTEST_DOUBLE * most_steps
    ):
        return in_double_double()
    inherited, steps = max(f.double_error, e.double_error), float(most_steps)
    out, bands = in_doubles(min(steps, _USUAL_STEPS), 1)
    worst = inherited + max(error for _, error in bands)
    if _total_error(bands, inherited, steps, terms) > tolerance / 2 and worst < 1e-6:
        steps = min(steps, _factors_by_total(total, exponent, out))
    if _total_error(bands, inherited, steps, terms) > 0.95 * tolerance:
        steps = min(steps, _mean_factors(f, e, divide, out, worst, workers))
    error = _total_error(bands, inherited, steps, terms)
    if 0.99 * tolerance < error < _NEAR_MISS * tolerance and channels == POSITIVE:
        out, bands = in_doubles(steps, 2)  # This is still far cheaper than double-double.
        error = _total_error(bands, inherited, steps, terms)
    if (
        error > 0.99 * tolerance
        and channels == POSITIVE
        and max(f.error, e.error) * most_steps < tolerance
    ):
        return in_double_double()
    return out.with_error(error)


def _factors_by_total(total: float, r: float | None, solution: Extended) -> float:
    """Bound what `_mean_factors` does, but without solving a second time.

    No entry exceeds the sum of all, which is exp(c X(1)) or (1 - c X(1))^-|r|. That is sharp enough
    where X is nearly a distribution.
    """
    least = float(solution.data[:, 0].min(where=solution.data[:, 1] != 0, initial=0) - 1) * log(2)
    bounds = [inf]
    for c in (1 + 2.0**j for j in range(-8, 10)):
        if r is None or c * total < 1:
            log_sum = c * total if r is None else -max(abs(r), 1) * log(1 - c * total)
            bounds.append((log_sum - least) / (log(c) - 1e-6))
    return min(bounds) + 1


def _mean_factors(
    f: Extended, e: Extended, divide: bool, solution: Extended, error: float, workers: int
) -> float:
    """Bound the mean number of factors in an entry's terms.

    Scaling the input by c scales a term of m factors by c^m, so log g is convex in log c, and its
    slope near c = 1 is at most that of any chord further right. The solution is at most the true
    one for c = 1 + error, and the grown one at least that for c = growth (1 - its own error).
    """
    growth = 1 + 2.0**-12
    factor = Extended.of(np.array([growth]))
    grown = [multiply(x.majorant(), factor) for x in (f, e)]
    out = blank_for(len(solution), False, *grown)
    bands = core.extended_recurrence(grown[0], grown[1], divide, 1e-9, 1, out, workers)
    width = log(growth) - 2 * (error + max(own for _, own in bands)) - 1e-15
    before, after = solution.data, out.data
    live = before[:, 1] != 0
    logs = np.log(after[:, 1][live] / before[:, 1][live])
    logs += (after[:, 0][live] - before[:, 0][live]) * log(2)
    return float(logs.max()) / width * 1.001 + 1 if width > 0 else inf
