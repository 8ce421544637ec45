"""Several variables. Errors are against exact arithmetic, or sums of positive long doubles.

GTPSA is under the GPL, and is timed only where `madng-tpsa` is installed.
"""

import ctypes
import tracemalloc
from fractions import Fraction
from functools import cache
from importlib.util import find_spec
from math import factorial, log, prod
from pathlib import Path

import numba
import numpy as np
from flint import fmpq, fmpq_mpoly_ctx
from scipy import signal, special

import bellpoly as bp
from bellpoly import multivariate as mv
from benchmarks.harness import Job, worst_error

AXES, ORDER = 6, 8
PRIME = 998244353


def indices(axes, order):
    return list(mv.moments_from_cumulants({(1,) * axes: 0}, order=order))


def exactly(table):
    entries = table.items() if isinstance(table, dict) else np.ndenumerate(table)
    return {n: Fraction(value) for n, value in entries}


class Gtpsa:
    """Through its C interface, as its Python package has no composition."""

    def __init__(self):
        home = Path(find_spec("madng_tpsa").origin).parent
        self.library = library = ctypes.CDLL(str(next((home / "lib").glob("libmadng_tpsa.*"))))
        library.mad_desc_newv.restype = library.mad_tpsa_newd.restype = ctypes.c_void_p
        self.descriptor = ctypes.c_void_p(library.mad_desc_newv(AXES, ORDER))
        index, self.keys = (ctypes.c_ubyte * AXES)(), []
        for i in range(library.mad_desc_maxlen(self.descriptor, ORDER)):
            library.mad_desc_mono(self.descriptor, i, AXES, index, None)
            self.keys.append(tuple(index))

    def map_of(self, tables):
        series = [self.library.mad_tpsa_newd(self.descriptor, ORDER) for _ in tables]
        for pointer, table in zip(series, tables):
            values = np.array([table.get(n, 0.0) for n in self.keys])
            self.library.mad_tpsa_setv(ctypes.c_void_p(pointer), 0, len(values), values.ctypes)
        return (ctypes.c_void_p * AXES)(*series)

    def call(self, name, *maps):
        """A function that makes the call, and gives one that reads its result."""
        *given, out = [self.map_of(tables) for tables in (*maps, [{}] * AXES)]
        counted = [item for each in given for item in (AXES, each)]
        arguments = *counted, *[AXES] * (len(maps) == 1), out

        def read():
            values = np.empty((AXES, len(self.keys)))
            for pointer, row in zip(out, values):
                self.library.mad_tpsa_getv(ctypes.c_void_p(pointer), 0, len(row), row.ctypes)
            return [dict(zip(self.keys, row)) for row in values]

        return lambda: (getattr(self.library, name)(*arguments), read)[1]


def dace_call(method, *maps):
    from daceypy import DA, array

    DA.init(ORDER, AXES)
    DA.setEps(0)
    arrays = [array.zeros(AXES) for _ in maps]
    for series, tables in zip(arrays, maps):
        for i, table in enumerate(tables):
            series[i] = DA(0.0)
            for n, value in table.items():
                series[i].setCoefficient(list(n), value)

    def call():
        out = getattr(arrays[0], method)(*arrays[1:])
        return lambda: [{n: x.getCoefficient(list(n)) for n in maps[0][0]} for x in out]

    return call


def map_job(name, function, names, maps):
    @cache
    def truth():
        return function(*([exactly(table) for table in tables] for tables in maps), ordinary=True)

    def error(result):
        pairs = zip(result() if callable(result) else result, truth())
        return max(
            worst_error([a.get(n, 0) for n in b], list(map(float, b.values()))) for a, b in pairs
        )

    peers = {"DACE": dace_call(names[1], *maps)}
    if find_spec("madng_tpsa"):
        peers["GTPSA"] = Gtpsa().call(names[0], *maps)
    return Job(name, lambda: function(*maps, ordinary=True), peers, 3, error=error)


def map_jobs():
    rng, keys = np.random.default_rng(0), indices(AXES, ORDER)[1:]
    f, g = (
        [dict(zip(keys, rng.uniform(-1, 1, len(keys)).tolist())) for _ in range(AXES)]
        for _ in range(2)
    )
    size = f"{AXES} variables, order {ORDER}"
    yield map_job(
        f"compose two maps, {size}", mv.faa_di_bruno, ("mad_tpsa_compose", "eval"), (f, g)
    )
    yield map_job(
        f"invert a map, {size}", mv.inverse_derivatives, ("mad_tpsa_minv", "invert"), (g,)
    )


@numba.njit(fastmath=True)
def numba_exp(x):
    """Along the first axis on which the index is not zero."""
    g = np.zeros_like(x)
    g[0, 0, 0] = 1
    for a, b, c in np.ndindex(x.shape):
        total = 0.0
        for i in range(min(a, 1), a + 1):
            for j in range(0 if a else min(b, 1), b + 1):
                left, right, part = x[i, j], g[a - i, b - j], 0.0
                for k in range(c + 1):
                    part += left[k] * right[c - k] * (1 if a + b else k)
                total += part * (i if a else j if b else 1)
        if a + b + c:
            g[a, b, c] = total / (a if a else b if b else c)
    return g


def moments_job(kind, c):
    weights = special.factorial(np.indices(c.shape)).prod(axis=0)
    truth = mv.moments_from_cumulants(exactly(c), shape=c.shape).astype(float)
    return Job(
        f"moments from {kind} cumulants, box 20³",
        lambda: mv.moments_from_cumulants(c),
        {"Numba recurrence": lambda: numba_exp(c / weights) * weights},
        3,
        error=lambda values: worst_error(values, truth),
    )


def gaussian_job(kind, mean, covariance):
    from thewalrus import hermite_multidimensional

    c, shape = mv.from_tensors([mean, covariance]), (60, 60, 60)
    points = [(59, 59, 59), (40, 13, 59), (19, 19, 19), (3, 58, 30)]
    exact = [abs(mv.complete_bell(n, exactly(c))) for n in points]
    truth = np.array([log(value.numerator) - log(value.denominator) for value in exact])

    def error(result):
        picked = (result[0] if type(result) is tuple else result)[tuple(zip(*points))]
        return float(
            np.abs((picked if type(result) is tuple else np.log(abs(picked))) - truth).max()
        )

    return Job(
        f"Gaussian moments, {kind}, box 60³, as logs",
        lambda: mv.moments_from_cumulants(c, shape=shape, log=True, return_sign=True),
        {"thewalrus": lambda: hermite_multidimensional(-covariance, 60, mean, modified=True)},
        1 / 3,
        error=error,
    )


def graded_moments(c, order):
    context = fmpq_mpoly_ctx.get(("x", 3))
    parts = [{} for _ in range(order + 1)]
    for n, value in c.items():
        parts[sum(n)][n] = fmpq(value * sum(n), prod(map(factorial, n)))
    x, g = list(map(context.from_dict, parts)), [context.constant(1)]
    for n in range(1, order + 1):
        g.append(sum(x[j] * g[n - j] for j in range(1, n + 1)) / n)
    return g


def exact_job():
    keys = indices(3, 30)
    c = dict(zip(keys, np.random.default_rng(0).integers(1, 10, len(keys)).tolist()))
    return Job(
        "exact moments from cumulants, 3 variables, order 30",
        lambda: mv.moments_from_cumulants(c, order=30),
        {"FLINT recurrence": lambda: graded_moments(c, 30)},
        5,
        agree=lambda ours, g: all(
            g[sum(n)][n] * prod(map(factorial, n)) == v for n, v in ours.items()
        ),
    )


def power_jobs():
    x = np.random.default_rng(0).random((256, 256))
    x /= x.sum()
    half = mv.convolution_power(x, 10, shape=(1024, 1024), rtol=1e-13).astype(np.longdouble)
    points = [(i, j) for i in (0, 7, 100, 1023) for j in (1, 30, 400, 1023)]
    truth = [float(np.sum(half[: i + 1, : j + 1] * half[i::-1, j::-1])) for i, j in points]

    def by_fft():
        def times(a, b):
            return signal.fftconvolve(a, b)[:1024, :1024]

        square = times(x, x)
        fifth = times(times(square, square), x)
        tenth = times(fifth, fifth)
        return times(tenth, tenth)

    def ours():
        return mv.convolution_power(x, 20, shape=(1024, 1024))

    yield Job(
        "a 256 × 256 table to the power 20, cut to 1024 × 1024",
        ours,
        {"fftconvolve chain": by_fft},
        1 / 10,
        error=lambda values: worst_error([values[n] for n in points], truth),
    )
    tracemalloc.start()
    with bp.limits(memory=1e9):
        ours()
    yield f"The arrays of that power took {tracemalloc.get_traced_memory()[1] / 1e6:.0f} MB."
    tracemalloc.stop()


@numba.njit
def sums_over_partitions(x):
    """Sum over the block that holds the lowest element of each subset, in 3^n / 2 steps."""
    sums = np.ones_like(x)
    for subset in range(1, len(x)):
        lowest = subset & -subset
        others = part = subset - lowest
        total = x[lowest] * sums[others] % PRIME
        while part:
            total += x[part + lowest] * sums[others - part] % PRIME
            part = (part - 1) & others
        sums[subset] = total % PRIME
    return sums


def residue_jobs():
    rng = np.random.default_rng(0)
    a, x = rng.integers(1, PRIME, (300, 300)), rng.integers(1, PRIME, 2**18)

    def times_a(b):
        return mv.convolve(a, b, shape=a.shape, modulus=PRIME)

    yield Job(
        "reciprocal of 300 x 300 residues",
        lambda: mv.convolution_power(a, -1, modulus=PRIME),
        {"yardstick: one such product": lambda: times_a(a)},
        1 / 10,
        agree=lambda ours, _: times_a(ours).ravel().tolist() == [1] + [0] * (a.size - 1),
    )
    yield Job(
        "sums over the partitions of 18 elements",
        lambda: mv.moments_from_cumulants(x.reshape((2,) * 18), modulus=PRIME).ravel(),
        {"Numba loop over subsets": lambda: sums_over_partitions(x)},
        3,
        agree=np.array_equal,
    )


def jobs():
    if not find_spec("madng_tpsa"):
        yield "`madng-tpsa` is not installed, so GTPSA was left out."
    yield from map_jobs()
    rng = np.random.default_rng(0)
    yield moments_job("positive", rng.random((20, 20, 20)))
    yield moments_job("signed", rng.normal(size=(20, 20, 20)))
    covariance = np.array([[2, 0.7, 0.3], [0.7, 1.5, 0.4], [0.3, 0.4, 1.1]])
    yield gaussian_job("positive correlations", np.array([0.3, 0.2, 0.1]), covariance)
    signs = np.array([[1, -1, 1], [-1, 1, 1], [1, 1, 1]])
    yield gaussian_job("mixed signs", np.array([0.3, -0.2, 0.1]), covariance * signs)
    yield exact_job()
    yield from power_jobs()
    yield from residue_jobs()
