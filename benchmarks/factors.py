"""Sparse sequences, products of many factors, and elementary symmetric polynomials."""

import numpy as np
from flint import fmpz_poly, nmod_poly

import bellpoly as bp
from benchmarks.harness import Job, worst_error

P = 998244353


def product_tree(factors):
    while len(factors) > 1:
        pairs = [a * b for a, b in zip(factors[::2], factors[1::2])]
        factors = pairs + factors[2 * len(pairs) :]
    return [int(value) for value in factors[0].coeffs()]


def distinct_parts_by_slices(n):
    ways = np.zeros(n + 1, object)
    ways[0] = 1
    for part in range(1, n + 1):
        ways[part:] = ways[part:] + ways[:-part]
    return ways.tolist()


def power_by_dicts(x, k):
    power = {0: 1}
    for _ in range(k):
        last, power = power, {}
        for i, a in last.items():
            for j, b in x.items():
                power[i + j] = power.get(i + j, 0) + a * b
    return power


def elementary_by_columns(rows, k):
    e = np.zeros((k + 1, len(rows)), rows.dtype)
    e[0] = 1
    for column in rows.T.copy():
        e[1:] += column * e[:-1]
    return e[k]


def elementary_by_rows(rows, k):
    e = np.zeros((len(rows), k + 1))
    e[:, 0] = 1
    for j in range(rows.shape[1]):
        e[:, 1:] += rows[:, j, None] * e[:, :-1]
    return e[:, k]


def jobs():
    rng = np.random.default_rng(2)
    parts = [{0: 1, part: 1} for part in range(1, 5001)]
    yield Job(
        "partitions of up to 5000 into distinct parts",
        lambda: bp.convolve_all(parts, terms=5001),
        {"NumPy slices": lambda: distinct_parts_by_slices(5000)},
        10,
    )
    far_apart = {-(10**9): 2, 0: 1, 10**12: 3}
    yield Job(
        "power 60 of three terms that lie far apart",
        lambda: bp.convolution_power(far_apart, 60),
        {"a loop over dicts": lambda: power_by_dicts(far_apart, 60)},
        2,
    )
    rows = [[1, value] for value in rng.integers(1, P, 10**5).tolist()]
    residues = [nmod_poly(row, P) for row in rows]
    yield Job(
        "100,000 linear factors modulo a prime",
        lambda: bp.convolve_all(rows, modulus=P),
        {"a tree of FLINT products": lambda: product_tree(residues)},
        4,
    )
    small = [[1, value] for value in rng.integers(1, 1000, 3000).tolist()]
    integers = [fmpz_poly(row) for row in small]
    yield Job(
        "3000 linear factors of integers",
        lambda: bp.convolve_all(small),
        {"a tree of FLINT products": lambda: product_tree(integers)},
        1.5,
    )
    batch = rng.random((20_000, 40))
    truth = elementary_by_columns(batch.astype(np.longdouble), 10)
    yield Job(
        "e_10 of 20,000 rows of 40 floats",
        lambda: bp.elementary_symmetric(batch, 10),
        {
            "NumPy recurrence": lambda: elementary_by_rows(batch, 10),
            "NumPy recurrence, transposed": lambda: elementary_by_columns(batch, 10),
        },
        3,
        error=lambda values: worst_error(values, truth),
    )
