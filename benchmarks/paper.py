"""Repeats the paper's experiments: its speed-up figure, its Table 1, and its "over 99%" saving."""

import random
from functools import partial

import numpy as np
import sympy
from matplotlib import pyplot
from sympy.core.cache import clear_cache

import bellpoly as bp
from benchmarks.harness import seconds_text, timed_in_turns

FIGURE = "docs/paper_speedup.png"
ROWS = [
    ("Recurrence", "recurrence", 0),
    ("Algorithm 1", "convolution", 0),
    ("Algorithm 2", "factored", 0),
    *((f"Algorithm 3, n0 = {n0}", "shifted", n0) for n0 in (1, 2, 3)),
    ('"auto"', "auto", 0),
]


def ratio(n, k):
    return bp.operation_count(n, k, "convolution") / bp.operation_count(n, k, "factored")


def draw():
    figure, axes = pyplot.subplots(figsize=(7, 4.2), layout="constrained")
    for k in (4, 7, 12, 30, 64, 100, 256):
        sizes = np.unique(np.geomspace(k, 20_000, 200).astype(int))
        axes.plot(sizes, [ratio(n, k) for n in sizes], label=f"k = {k}")
    axes.axhline(1, color="grey", linewidth=0.8)
    axes.set(xscale="log", yscale="log", ylim=(0.02, 25), xlabel="n", ylabel="Q1 / Q2")
    axes.set_title("Operations of Algorithm 1 over those of Algorithm 2")
    axes.legend(loc="lower right")
    figure.savefig(FIGURE, dpi=100)


def table(title, values):
    def call(k, x, method):
        if title == "Symbols":
            clear_cache()
        return bp.partial_bell(20, k, x, method=method)

    calls = {
        (name, k): partial(call, k, [0] * n0 + list(values[n0:]), method=method)
        for name, method, n0 in ROWS
        for k in (6, 8, 10, 12)
    }
    cells = {name: [] for name, *_ in ROWS}
    for (name, k), (seconds, result) in timed_in_turns(calls, 12, 0.02).items():
        assert result == calls[name, k](method="auto")
        cells[name].append("zero" if result == 0 else seconds_text(seconds))
    print(f"| {title}, n = 20 | k = 6 | k = 8 | k = 10 | k = 12 |\n|---|---|---|---|---|")
    for name, row in cells.items():
        print(f"| {name} | {' | '.join(row)} |")
    print()


if __name__ == "__main__":
    draw()
    table("Symbols", sympy.symbols("x1:21"))
    table("Integers", random.Random(0).choices(range(1, 100), k=20))
    q1, q2 = (bp.operation_count(100_000, 4096, method) for method in ("convolution", "factored"))
    print(
        f"At n = 100,000 and k = 4,096, Q1 is {q1:,} and Q2 is {q2:,}: a saving of "
        f"{1 - q2 / q1:.2%}."
    )
