"""Sums of independent variables. Errors are against tilted FFTs in extended precision."""

import tracemalloc
from functools import partial

import numpy as np
from scipy import fft, optimize, special

import bellpoly as bp
from benchmarks.harness import Job, worst_error

LONG = np.longdouble


def coins_near(p, index):
    """Return the probability of `index` heads, from coins that are tilted to expect that many."""
    odds = special.logit(p)
    tilt = LONG(optimize.brentq(lambda t: special.expit(odds + t).sum() - index, -9, 9))
    weights = 1 + p * np.expm1(tilt)
    rows = np.zeros((1 << (len(p) - 1).bit_length(), 2), LONG)
    rows[: len(p), 1] = p * np.exp(tilt) / weights
    rows[:, 0] = 1 - rows[:, 1]
    while len(rows) > 1:
        length = 2 * rows.shape[1]
        spectra = fft.rfft(rows, length)
        rows = fft.irfft(spectra[::2] * spectra[1::2], length)
    return float(rows[0, index] * np.exp(np.log(weights).sum() - tilt * index))


def coins_job(tail, deviations, target):
    from fast_poibin import PoiBin

    p = np.random.default_rng(0).random(100_000)
    points = (p.sum() + np.sqrt(p @ (1 - p)) * np.linspace(-deviations, deviations, 5)).astype(int)
    truth = [coins_near(p, index) for index in points]
    return Job(
        f"100,000 unequal coins, tails to {tail:g}",
        lambda: bp.poisson_binomial(p, tail=tail).pmf(points),
        {"fast-poibin": lambda: PoiBin(p).pmf[points]},
        target,
        error=lambda values: worst_error(values, truth),
    )


def delta_of(first, masses, step, epsilon):
    """Return the δ of differential privacy at this ε, from a distribution of privacy losses."""
    losses = (first + np.arange(len(masses))) * step
    return float(masses[losses > epsilon] @ -np.expm1(epsilon - losses[losses > epsilon]))


def tilted_delta(first, masses, copies, step, epsilon):
    """Return the reference δ for a sum of copies, from an FFT that is tilted towards ε."""
    points, size = first + np.arange(len(masses)), 2**22

    def tilted(t):
        return masses * np.exp(LONG(t) * points)

    def mean(t):
        return copies * step * (tilted(t) @ points) / tilted(t).sum()

    tilt = optimize.brentq(lambda t: mean(t) - epsilon, 0, 100 * step)
    weights, start = np.zeros(size, LONG), int(epsilon / step)
    weights[points % size] = tilted(tilt) / tilted(tilt).sum()
    far = fft.irfft(fft.rfft(weights) ** copies)[start : size // 2]
    scale = copies * np.log(tilted(tilt).sum()) - LONG(tilt) * np.arange(start, size // 2)
    return delta_of(start, far * np.exp(scale), step, epsilon)


def privacy_jobs():
    from dp_accounting.pld import privacy_loss_distribution

    step, copies, epsilons = 1e-4, 10_000, [6.187745, 10.346736, 11.760029, 13.06]
    one = privacy_loss_distribution.from_gaussian_mechanism(
        1, sampling_prob=0.01, value_discretization_interval=step
    )._pmf_remove.to_dense_pmf()
    first, masses = one._lower_loss, np.asarray(one._probs)
    # These masses exceed 1 by rounding, which 10,000 copies would multiply.
    normalized = masses / masses.sum(dtype=LONG)
    truth = [tilted_delta(first, normalized, copies, step, epsilon) for epsilon in epsilons]

    def ours():
        loss = bp.Distribution(masses, start=first * step, step=step)
        total = bp.independent_sum([loss], counts=copies, tail=1e-30)
        return round(total.start / step), total.probabilities

    def theirs():
        total = one.self_compose(copies)
        return total._lower_loss, total._probs

    yield Job(
        "privacy loss of 10,000 steps, δ down to 1e-18",
        ours,
        {"dp-accounting": theirs},
        1 / 3,
        error=lambda result: worst_error([delta_of(*result, step, e) for e in epsilons], truth),
    )
    tracemalloc.start()
    ours()
    yield f"The arrays of the privacy job took {tracemalloc.get_traced_memory()[1] / 1e6:.0f} MB."
    tracemalloc.stop()


def race(name, ours, peer_name, peer, target):
    """Return a job whose peer is accurate at the points that are compared."""
    return Job(name, ours, {peer_name: peer}, target, agree=partial(np.allclose, rtol=1e-8, atol=0))


def loans_job():
    rng, amounts = np.random.default_rng(0), np.arange(2000, 3500)
    book = [*zip(rng.integers(1, 51, 10_000).tolist(), rng.uniform(0.001, 0.02, 10_000).tolist())]
    loans = [{0: 1 - p, size: p} for size, p in book]

    def loop():
        masses = np.eye(1, 6000)[0]
        for size, p in book:
            defaulted = p * masses[:-size]
            masses *= 1 - p
            masses[size:] += defaulted
        return masses[amounts]

    return race(
        "10,000 two-point loans",
        lambda: bp.independent_sum(loans).pmf(amounts),
        "NumPy loop",
        loop,
        1,
    )


def dice_job():
    faces = np.append(0, np.full(6, 1 / 6))
    die = bp.Distribution(faces)
    return race(
        "three dice and one tail",
        lambda: (die + die + die).sf(14),
        "np.convolve",
        lambda: np.convolve(np.convolve(faces, faces), faces)[15:].sum(),
        1 / 20,
    )


def queue_job():
    cells = [0.3, 0.25, 0, 0.25, 0.2]
    change = bp.Distribution(cells, start=-2)

    def ours():
        wait = bp.Distribution([1])
        for _ in range(1000):
            wait = (wait + change).layer(0)
        return wait.pmf(np.arange(30))

    def loop():
        wait = np.ones(1)
        for _ in range(1000):
            total = np.convolve(wait, cells)
            wait = np.append(total[:3].sum(), total[3:])
        return wait[:30]

    return race("1,000 rounds of a queue's waiting time", ours, "NumPy loop", loop, 1 / 10)


def jobs():
    yield from (loans_job(), dice_job(), queue_job())
    yield coins_job(1e-10, 6.4, 3)
    yield coins_job(1e-30, 11, None)
    yield from privacy_jobs()
