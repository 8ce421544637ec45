"""The Edgeworth expansion of any order, for a standardised sum of n independent terms.

Run it to draw the expansions for exponential terms: python examples/edgeworth.py picture.png
"""

import sys
from math import factorial, pi, sqrt

import numpy as np
from numpy.polynomial.hermite_e import hermeval

import bellpoly as bp


def edgeworth_density(x, cumulants, n, order):
    """`cumulants` are those of one term, from the first on; order + 2 of them are needed.

    The term in n^(-r/2) is the sum over k of B(r, k)(a) He_(r+2k)(x) / r!, where a_j is the
    standardised cumulant of order j + 2 over (j + 1)(j + 2).
    """
    a = [
        cumulants[j + 1] / cumulants[1] ** (j / 2 + 1) / ((j + 1) * (j + 2))
        for j in range(1, order + 1)
    ]
    weights = np.zeros(3 * order + 1)
    for r, row in enumerate(bp.bell_table(order, a)):
        for k in range(r + 1):
            weights[r + 2 * k] += row[k] / factorial(r) / n ** (r / 2)
    return hermeval(x, weights) * np.exp(-(x**2) / 2) / sqrt(2 * pi)


def draw(path, n=10):
    from matplotlib import pyplot
    from scipy import stats

    x = np.linspace(-3, 5, 400)
    exact = stats.gamma(n, loc=-sqrt(n), scale=1 / sqrt(n)).pdf(x)
    cumulants = [factorial(j) for j in range(12)]
    figure, (densities, errors) = pyplot.subplots(1, 2, figsize=(10, 4), layout="constrained")
    for order in (0, 1, 2, 4, 8):
        density = edgeworth_density(x, cumulants, n, order)
        densities.plot(x, density, label=f"order {order}")
        errors.semilogy(x, np.abs(density - exact))
    densities.plot(x, exact, "k:", label="exact")
    densities.set(title=f"Standardised sum of {n} exponentials", xlabel="x", ylabel="density")
    errors.set(title="Absolute error", xlabel="x")
    densities.legend()
    figure.savefig(path)


if __name__ == "__main__":
    draw(sys.argv[1] if len(sys.argv) > 1 else "edgeworth.png")
