"""Small calls, as programs make them in their own loops, against hand-written loops."""

import math

import numpy as np
from scipy import signal

import bellpoly as bp
from bellpoly import multivariate as mv
from benchmarks.harness import Job


def moments_by_loop(c):
    m = [1]
    for n in range(len(c)):
        m.append(sum(math.comb(n, j) * c[j] * m[n - j] for j in range(n + 1)))
    return m[1:]


def cumulants_by_loop(m):
    c = []
    for n in range(len(m)):
        c.append(m[n] - sum(math.comb(n, j) * c[j] * m[n - 1 - j] for j in range(n)))
    return c


def close(ours, theirs):
    return np.allclose(ours, theirs, rtol=1e-8, atol=0)


def jobs():
    rng = np.random.default_rng(2)
    for order, target in ((4, 1), (10, 3), (30, 3)):
        c = rng.normal(size=order).tolist()
        yield Job(
            f"{order} moments from signed cumulants",
            lambda c=c: bp.moments_from_cumulants(c),
            {"Python loop": lambda c=c: moments_by_loop(c)},
            target,
            agree=close,
        )
    x, g = rng.integers(1, 10, 10).tolist(), rng.normal(size=10).tolist()
    yield Job(
        "complete polynomial of 10 digits",
        lambda: bp.complete_bell(10, x),
        {"Python loop": lambda: moments_by_loop(x)[-1]},
        4,
    )
    yield Job(
        "10 cumulants from integer moments",
        lambda: bp.cumulants_from_moments(x),
        {"Python loop": lambda: cumulants_by_loop(x)},
        3,
    )
    yield Job(
        "10 derivatives of exp(g)",
        lambda: bp.faa_di_bruno([1.0] * 10, g),
        {"Python loop": lambda: moments_by_loop(g)},
        3,
        agree=close,
    )
    y = rng.random(6).tolist()
    yield Job(
        "B(8, 3) with rtol=",
        lambda: bp.partial_bell(8, 3, y, rtol=1e-12),
        {"the call without it": lambda: bp.partial_bell(8, 3, y)},
        1 / 2,
        agree=close,
    )
    a, b = rng.random((2, 4, 4))
    yield Job(
        "product of 4 × 4 series",
        lambda: mv.convolve(a, b),
        {"convolve2d": lambda: signal.convolve2d(a, b)},
        1 / 5,
        agree=close,
    )
