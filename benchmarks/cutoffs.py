"""Times each route on both sides of the cut-offs, beside the route that is chosen.

The costs stand in src/bellpoly/engines/cutoffs.py and native/tuning.hpp. They are right when
"chosen" is near the best of its row. A tape is timed without its recording, which its first use
pays for. Also measures the noise of the core's FFT.
"""

from unittest import mock

import numpy as np
from flint import fmpz_poly

import bellpoly as bp
from bellpoly import _costs
from bellpoly._backends.exact import routes
from bellpoly._backends.floating.extended import UNIT, Extended
from bellpoly._native import core
from benchmarks.exact import values
from benchmarks.harness import seconds_text, timed


def compare(title, jobs, settings):
    print(f"\n| {title} | chosen | {' | '.join(settings)} |\n|" + "---|" * (len(settings) + 2))
    for name, call in jobs.items():
        cells = [seconds_text(timed(call, 0.1)[0])]
        for changes in settings.values():
            rival = changes.get("recurrence", routes.recurrence_seconds)
            constants = {
                **{"SHORT_SERIES": _costs.SHORT_SERIES},
                **{k: v for k, v in changes.items() if k.isupper()},
            }
            with (
                mock.patch.multiple(_costs, **constants),
                mock.patch.object(routes, "recurrence_seconds", rival),
            ):
                cells.append(seconds_text(timed(call, 0.1)[0]))
        print(f"| {name} | {' | '.join(cells)} |", flush=True)


def noise():
    """The worst error of a product as a share of the bound that the core claims for it."""
    rng, worst = np.random.default_rng(0), 0.0
    for size in (300, 1000, 4096, 30_000, 200_000):
        i = np.arange(size)
        shapes = [
            np.ones(size),
            rng.random(size),
            1.1 + np.sin(i),
            1 / (1 + i / 30),
            0.01 + (i % 64 == 0),
            rng.random(size) ** 20,
        ]
        for shape in shapes:
            whole = np.rint(shape * 2**40) + 1
            exact = np.array([float(c) for c in (fmpz_poly(list(map(int, whole))) ** 2).coeffs()])
            x, out = Extended.of(whole), Extended.blank(1, 1, 2 * size - 1)
            for other in (x, Extended.of(whole)):
                bound = core.extended_product(x, other, 0, 1e-11, out, 1, 0, np.inf)
                error = np.abs(out.scaled().values()[0] / exact - 1).max()
                worst = max(worst, (error - UNIT) / bound)
    print(f"\nThe worst error of a floating product was {worst:.2f} of its bound.")


if __name__ == "__main__":
    x, huge = values(3000), [10**2000 + value for value in values(60)]
    compare(
        "Exact",
        {
            "B(300, 64)": lambda: bp.partial_bell(300, 64, x, workers=2),
            "its column": lambda: bp.bell_column(300, 64, x),
            "ordinary square, 3000 terms": lambda: bp.convolution_power(x, 2, terms=3000),
            "ordinary 20th power, 1000 terms": lambda: bp.convolution_power(x, 20, terms=1000),
            "1000 dice": lambda: bp.convolution_power([1] * 6, 1000),
            "B(60, 5), 2000 digits": lambda: bp.partial_bell(60, 5, huge, workers=2),
        },
        {
            "core": {"INSTANT_SECONDS": 1e9},
            "FLINT": {"INSTANT_SECONDS": 0, "FLINT_BIT_SECONDS": 0},
            "recurrence": {"INSTANT_SECONDS": 0, "recurrence": lambda *_: 0},
        },
    )
    batches = {
        (rows, n): np.random.default_rng(0).random((rows, n))
        for rows in (1, 100)
        for n in (10, 40, 120)
    }
    compare(
        "Floating",
        {
            f"{rows} by {n}, k = 5": lambda n=n, y=y: bp.partial_bell(n, 5, y)
            for (rows, n), y in batches.items()
        },
        {"tape": {"TAPE_TERMS": 10**6}, "wide": {"LONGEST_TAPE": 0}},
    )
    noise()
