"""Use every distribution of scipy.stats as a claim and as a count, and compare with mpmath.

Run ``python tools/sweep_scipy.py [NAME ...]``. Each family is tried with the parameters of SciPy's
own tests, in its classic form and through `make_distribution`. It is shifted to positive amounts
if its left tail allows that. Probabilities must be right to 1e-10 down to about 1e-100, and means
to 1e-7, unless a warning says otherwise. The exit status is 1 if any answer is silently wrong.
"""

import argparse
import math
import multiprocessing
import sys
import time
import warnings
from collections import Counter
from collections.abc import Callable
from functools import cache, partial
from typing import NamedTuple

import mpmath as mp
import numpy as np
from scipy import stats
from scipy.stats._distr_params import distcont, distdiscrete
from scipy_references import CDFS, DENSITIES, PMFS

import bellpoly as bp

DIGITS = 150
LEVELS = 1e-3, 1e-8, 1e-14, 1e-30, 1e-100
# A case gets the last of these verdicts that any of its answers gets.
VERDICTS = "agrees", "warns", "refused", "no reference", "timed out", "crashes", "WRONG"
# These parameters give heavy tails, unbounded densities and large counts.
HARDER = [
    *[("fisk", (0.9,)), ("burr", (1.5, 2)), ("mielke", (2, 1.5)), ("lomax", (0.7,))],
    *[("beta", (0.5, 2)), ("beta", (0.3, 0.4)), ("gamma", (0.1,)), ("gamma", (1e4,))],
    *[("weibull_min", (0.3,)), ("lognorm", (3,)), ("dgamma", (0.5,)), ("kappa3", (3,))],
    *[("zipf", (1.5,)), ("yulesimon", (1.5,)), ("poisson", (500,)), ("betabinom", (800, 2, 3))],
]


class Case(NamedTuple):
    """A distribution, with the reference for its cdf or pmf before the shift by `loc`."""

    make: Callable
    is_discrete: bool
    name: str = ""
    shapes: tuple = ()
    loc: int = 0
    cdf: Callable | None = None


def shift_of(frozen):
    """Return a shift that leaves less than 1e-14 below zero, or 0 if none is practical."""
    if (lowest := frozen.support()[0]) > -math.inf:
        return max(math.ceil(-lowest), 0)
    density = getattr(frozen, "pmf", None) or frozen.pdf
    return next((x for x in (10, 40, 100, 1000) if density(-x) * x < 1e-15), 0)


def as_new_class(family, shapes, loc):
    names = (family.shapes or "").replace(",", " ").split()
    distribution = stats.make_distribution(family)(**dict(zip(names, shapes)))
    return distribution + loc if loc else distribution


def cases():
    """Yield the label of each case and the case."""
    for name, shapes in [*distcont, *distdiscrete, *HARDER]:
        family = getattr(stats, name)
        loc, is_discrete = shift_of(family(*shapes)), isinstance(family, stats.rv_discrete)
        label = f"{name}({', '.join(f'{s:.3g}' if np.isscalar(s) else '...' for s in shapes)})"
        yield label, Case(partial(family, *shapes, loc=loc), is_discrete, name, shapes, loc)
        try:
            as_new_class(family, shapes, loc)
        except NotImplementedError:
            continue
        make = partial(as_new_class, family, shapes, loc)
        yield f"{label} as a new class", Case(make, is_discrete, name, shapes, loc)
    yield "Binomial", Case(lambda: stats.Binomial(n=300, p=0.25), True, "binom", (300, 0.25))
    normal, cdf = stats.Normal(mu=40, sigma=2), lambda x: mp.ncdf(x, 40, 2)
    histogram = stats.rv_histogram(([1, 3], [0, 1, 2]))
    for label, distribution, reference in [
        ("Normal", normal, cdf),
        ("Uniform", stats.Uniform(a=1, b=3), lambda x: (x - 1) / 2),
        ("Logistic", stats.Logistic() + 40, lambda x: 1 / (1 + mp.exp(40 - x))),
        ("Mixture", stats.Mixture([normal, normal + 20]), lambda x: (cdf(x) + cdf(x - 20)) / 2),
        ("truncate", stats.truncate(normal, lb=40), lambda x: 2 * cdf(x) - 1),
        ("order_statistic", stats.order_statistic(normal, r=3, n=3), lambda x: cdf(x) ** 3),
        ("exp", stats.exp(stats.Normal()), lambda x: mp.ncdf(mp.log(x))),
        ("log", stats.log(stats.Uniform(a=1, b=3)), lambda x: (mp.exp(x) - 1) / 2),
        ("abs", stats.abs(stats.Normal()), lambda x: 2 * mp.ncdf(x) - 1),
        ("rv_histogram", histogram, lambda x: max(x, 3 * x - 2) / 4),
    ]:
        yield label, Case(lambda d=distribution: d, False, cdf=reference)


def judge(label, call, reference, rtol=1e-10):
    """Return the verdict on one answer, with a line that explains it."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            got = call()
        except (ValueError, TypeError) as error:
            return "refused", f"{label}: {error}"
    # A coarse step moves the mean claim, which says nothing about the answer that is checked.
    for warning in caught:
        if warning.category is bp.AccuracyWarning and "mean claim" not in str(warning.message):
            return "warns", f"{label}: {warning.message}"
    if (expected := reference()) is None:
        return "no reference", label
    if got == expected or abs(got - expected) <= rtol * abs(expected) < math.inf:
        return "agrees", ""
    return "WRONG", f"{label}: {got!r}, not {float(expected)!r}"


def exact_shapes(case):
    return [mp.mpf(shape) if np.isscalar(shape) else shape for shape in case.shapes]


def continuous_reference(case, median, ends):
    """Return the function that gives the probability between an amount and the nearer end."""
    shapes = exact_shapes(case)

    @cache
    def integral(x, end):
        def density(t):
            return DENSITIES[case.name](t - case.loc, *shapes)

        with mp.workdps(20):
            size, sign = density(mp.mpf(x)), 1 if end > x else -1
            steps = [x + sign * abs(x) * 8.0**k for k in range(-4, 2)]
            edges = sorted([x, end, *(t for t in steps if sign * t < sign * end)])
            # The quadrature's tolerance is absolute, so both axes are scaled to about 1.
            return (
                x * size * mp.quad(lambda u: density(x * u) / size, [t / mp.mpf(x) for t in edges])
            )

    def tail(x):
        if case.cdf or case.name in CDFS:
            below = (case.cdf or CDFS[case.name])(mp.mpf(x) - case.loc, *shapes)
            return 1 - below if x > median else below
        if case.name not in DENSITIES:
            return None
        return integral(x, ends[x > median]) / sum(integral(median, end) for end in ends)

    return tail


def amounts_along(distribution, median, end):
    """Return amounts between the median and `end` at which the tail is near each of `LEVELS`."""
    room = min(abs(end - median), 1e40)
    distances = np.append(np.geomspace(1e-3 * median, room, 400), room * (1 - 0.8 ** np.arange(99)))
    amounts = median + np.sign(end - median) * distances[(distances > 0) & (distances < room)]
    # Closer to an end, the rounding of the amount itself would change the tail.
    amounts = amounts[np.abs(end - amounts) > 1e-3 * amounts]
    logs = distribution.logpdf(amounts) + np.log(
        np.minimum(abs(end - amounts), abs(amounts - median) + median)
    )
    amounts, logs = amounts[logs > -250], logs[logs > -250]
    return sorted(
        {float(amounts[np.argmin(abs(logs - math.log(level)))]) for level in LEVELS if len(logs)}
    )


def closed_form_mean(case):
    """Return the mean from SciPy's formula, or None if SciPy would integrate for it."""
    family = getattr(stats, case.name, None)
    has_formula = family and {"_stats", "_munp"} & {*vars(type(family))}
    if not has_formula or case.name in ("kappa3", "kappa4"):
        return None
    mean = float(family(*case.shapes).mean())
    return math.inf if math.isnan(mean) else mean + case.loc


def continuous_answers(case, claim):
    """Yield the verdicts on both tails and the mean of one continuous claim."""
    yield (first := judge("reading", lambda: bp.compound(0, claim, step=1).mean(), lambda: 0))
    if first[0] == "refused":
        return
    median, ends = float(claim.median()), [float(end) for end in claim.support()]
    tail = continuous_reference(case, median, ends)
    for method, end in (("cdf", max(ends[0], 0)), ("sf", ends[1])):
        for x in amounts_along(claim, median, end):

            def answer(x=x, method=method):
                total = bp.compound(1, claim, step=x / 64, method="upper")
                return getattr(total, method)(63 * total.step)

            yield judge(f"{method}({x:.4g})", answer, partial(tail, x))
    if (mean := closed_form_mean(case)) is not None:
        total = partial(bp.compound, 1, claim, step=median / 16, method="unbiased")
        yield judge("mean", lambda: total().mean(), lambda: mean, 1e-7)


def discrete_answers(case, distribution, role):
    """Yield the verdicts on a claim, or on a count of claims that are 0 or 1 with equal chances."""
    lowest, highest = distribution.support()
    shapes = exact_shapes(case)
    masses = {
        k: PMFS[case.name](mp.mpf(k - case.loc), *shapes)
        for k in range(int(max(lowest, -300)), int(min(highest, 1500)) + 1)
    }

    @cache
    def pmf(k):
        if role == "claim":
            return masses.get(k, 0)
        return mp.fsum(masses[n] * math.comb(n, k) / mp.mpf(2) ** n for n in masses if n >= k)

    @cache
    def total():
        if role == "claim":
            return bp.compound(1, distribution, step=1)
        return bp.compound(distribution, [0.5, 0.5], terms=2)

    # A warning at this point covers all the answers of the distribution.
    yield (first := judge("reading", lambda: total().step, lambda: 1))
    if first[0] != "agrees":
        return
    for k in (0, 1, 3, 8, 15, 30, 55, 100, 200, 400):
        if k >= case.loc and pmf(k) > 1e-100:
            yield judge(f"pmf({k})", lambda k=k: total().pmf(k), partial(pmf, k))
            if (
                role == "claim"
                and (above := 1 - mp.fsum(p for n, p in masses.items() if n <= k)) > 1e-100
            ):
                yield judge(f"sf({k})", lambda k=k: total().sf(k), lambda p=above: p)
    mean = closed_form_mean(case)
    if highest <= 1500:
        mean = mp.fsum(k * p for k, p in masses.items())
    if mean is not None:
        share = 1 if role == "claim" else 0.5
        yield judge("mean", lambda: total().mean(), lambda: share * mean, 1e-7)


def send_answers(connection, case, role):
    """Send each verdict on a case as soon as it is known, and then None."""
    try:
        distribution = case.make()
        if case.is_discrete:
            answers = discrete_answers(case, distribution, role)
        elif role == "claim":
            answers = continuous_answers(case, distribution)
        else:
            answers = [judge("reading", lambda: bp.compound(distribution, [0, 1]), lambda: None)]
        for answer in answers:
            connection.send(answer)
    except Exception as error:
        connection.send(("crashes", repr(error)))
    connection.send(None)


def answers_in_time(case, role, seconds):
    """Judge a case in a process of its own, which is ended after this many seconds."""
    context = multiprocessing.get_context("fork")
    receiver, sender = context.Pipe(duplex=False)
    process = context.Process(target=send_answers, args=(sender, case, role))
    process.start()
    found, deadline = [], time.monotonic() + seconds
    while receiver.poll(max(deadline - time.monotonic(), 0)):
        if (answer := receiver.recv()) is None:
            break
        found.append(answer)
    else:
        found.append(("timed out", f"{len(found)} answers came in time"))
    process.kill()
    process.join()
    return found


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help="run only the cases whose names start so")
    parser.add_argument("--seconds", type=float, default=60, help="the time limit for each case")
    arguments = parser.parse_args()
    mp.mp.dps = DIGITS
    warnings.simplefilter("ignore")
    bp.compound(1, [1])  # This loads the library once, before the processes are forked.
    tally = Counter()
    for label, case in cases():
        for role in ("claim", "count") if label.startswith(tuple(arguments.names) or "") else ():
            found = answers_in_time(case, role, arguments.seconds)
            verdict, reason = max(found, key=lambda answer: VERDICTS.index(answer[0]))
            kind = "discrete" if case.is_discrete else "continuous"
            tally[f"{kind} {role}s", verdict] += 1
            if verdict != "agrees" and (kind, role, verdict) != ("continuous", "count", "refused"):
                print(f"{verdict}: {label} as a {role}; {reason}"[:200], flush=True)
    for (group, verdict), number in sorted(tally.items()):
        print(f"{group}: {number} {verdict}")
    return any(verdict in ("WRONG", "crashes") for _, verdict in tally)


if __name__ == "__main__":
    sys.exit(main())
