"""Answers from the definitions, in plain exact arithmetic, and the entry-by-entry comparison."""

from fractions import Fraction
from math import factorial, prod

import numpy as np
from flint import fmpq, fmpq_poly


def partitions(n, k, largest=None):
    """The partitions of n into exactly k parts."""
    if k == 0:
        yield from [()] if n == 0 else []
        return
    for first in range(1, min(largest or n, n - k + 1) + 1):
        for rest in partitions(n - first, k - 1, first):
            yield (first, *rest)


def partition_sum(n, k, x, ordinary=False):
    total = 0
    for parts in partitions(n, k):
        repeats = prod(factorial(parts.count(size)) for size in set(parts))
        ways = factorial(k) if ordinary else factorial(n) // prod(map(factorial, parts))
        total = total + ways // repeats * prod(x[size - 1] for size in parts)
    return total


def schoolbook(a, b, terms=None):
    result = [0] * (len(a) + len(b) - 1 if terms is None else terms)
    for i, u in enumerate(a):
        for j, v in enumerate(b[: max(len(result) - i, 0)]):
            result[i + j] += u * v
    return result


def exact(values):
    return [Fraction(v) for v in np.asarray(values, object).tolist()]


def to_poly(values):
    fractions = exact(values)
    return fmpq_poly([fmpq(v.numerator, v.denominator) for v in fractions])


def from_poly(polynomial, terms):
    values = [polynomial[i] for i in range(terms)]
    return [Fraction(int(v.numerator), int(v.denominator)) for v in values]


def flint_column(n, k, x, ordinary=False):
    """B(0, k) ... B(n, k) by FLINT's truncated power."""
    weight = (lambda i: 1) if ordinary else factorial
    series = to_poly([0] + [v / weight(i) for i, v in enumerate(exact(x[:n]), 1)])
    power = from_poly(series.pow_trunc(k, n + 1), n + 1)
    return [v * weight(i) / weight(k) for i, v in enumerate(power)]


def flint_table(n, x, ordinary=False):
    return [list(row) for row in zip(*(flint_column(n, k, x, ordinary) for k in range(n + 1)))]


def assert_entries(got, wanted, rtol=1e-10):
    """Each entry within rtol of its exact value, or within the smallest double; zeros exactly."""
    got, wanted = np.ravel(got), np.ravel(np.array(wanted, object))
    assert len(got) == len(wanted)
    for i, (value, truth) in enumerate(zip(got.tolist(), wanted)):
        if truth == 0:
            assert value == 0, f"entry {i} is {value}, not 0"
        else:
            error = abs(Fraction(value) - truth)
            assert error <= abs(truth) * Fraction(rtol) + Fraction(1, 2**1074), (
                f"entry {i} is {value}"
            )
