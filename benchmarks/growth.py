"""Time and peak memory at each benchmark's size and at ten times that, each in a fresh process."""

import subprocess
import sys

from benchmarks.harness import seconds_text

PROGRAM = """
import resource, sys, time
from fractions import Fraction
import mpmath, numpy as np
from scipy import stats
import bellpoly as bp
rng = np.random.default_rng(0)
integers = lambda count: rng.integers(1, 100, count).tolist()
pareto = lambda count: bp.discretize(stats.lomax(1.5, scale=40), 1, method="upper", upto=count)
mpmath.mp.dps = 50
n = {size}
x = {data}
bp.convolve([1.0], [1.0]), bp.compound(1, [1])
unit = 1e6 if sys.platform == "darwin" else 1e3
peak = lambda: resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / unit
before, start = peak(), time.perf_counter()
try:
    {call}
    print(time.perf_counter() - start, peak() - before)
except bp.LimitError:
    pass
"""
JOBS = [
    ("exact B(n, n/10)", 1000, "integers(n)", "bp.partial_bell(n, n // 10, x)"),
    ("exact B(n, 12)", 2000, "integers(n)", "bp.partial_bell(n, 12, x)"),
    ("exact complete", 2000, "integers(n)", "bp.complete_bell(n, x)"),
    ("exact table", 100, "integers(n)", "bp.bell_table(n, x)"),
    ("exact row", 400, "integers(n)", "bp.bell_row(n, x)"),
    ("exact derivatives", 400, "integers(n)", "bp.faa_di_bruno(x, x)"),
    ("exact 7th root", 1000, "[1] + integers(n)", "bp.convolution_root(x, 7, terms=n)"),
    (
        "modulo a prime, k = 1000",
        10**5,
        "integers(n)",
        "bp.partial_bell(n, 1000, x, ordinary=True, modulus=998244353)",
    ),
    (
        "50 digits, k = 100",
        2000,
        "list(map(mpmath.mpf, integers(n)))",
        "bp.partial_bell(n, 100, x)",
    ),
    ("Pareto, k = 100", 2**20, "pareto(n)", "bp.convolution_power(x, 100, terms=n)"),
    ("n dice", 5000, "[1 / 6] * 6", "bp.convolution_power(x, n)"),
    ("B(20, 8) at n points", 200_000, "rng.random((n, 13))", "bp.partial_bell(20, 8, x)"),
    ("order 10 at n points", 100_000, "rng.normal(size=(n, 10))", "bp.faa_di_bruno(x, x)"),
    ("log B(n, 1000)", 100_000, "rng.random(n)", "bp.partial_bell(n, 1000, x, log=True)"),
    ("compound Poisson(1000)", 2**18, "pareto(n)", "bp.compound(stats.poisson(1000), x, terms=n)"),
]


def measure(size, data, call):
    program = PROGRAM.format(size=size, data=data, call=call)
    output = subprocess.check_output([sys.executable, "-c", program]).split()
    return (
        f"{seconds_text(float(output[0]))} | {float(output[1]):.0f} MB" if output else "refused | "
    )


if __name__ == "__main__":
    print("| Job | n | Time | Memory | Time at 10 n | Memory at 10 n |\n|---|---|---|---|---|---|")
    for name, size, *job in JOBS:
        print(
            f"| {name} | {size:,} | {measure(size, *job)} | {measure(10 * size, *job)} |",
            flush=True,
        )
