"""Newton's iteration and subset convolution, against the term-by-term recurrences."""

from fractions import Fraction

import numpy as np
import pytest

from bellpoly import multivariate as mv
from bellpoly._choice import force

SHAPES = [(9,), (7, 12), (1, 5, 1), (3, 2, 6), (2, 5, 2), (2,) * 5]
CALLS = [
    lambda x, **more: mv.convolution_power(3 * x, -1, **more),
    lambda x, **more: mv.convolution_power(x, Fraction(-2, 3), **more),
    mv.moments_from_cumulants,
    mv.cumulants_from_moments,
    lambda x, **more: mv.moments_from_cumulants(x, ordinary=True, **more),
    lambda x, **more: mv.cumulants_from_moments(x, ordinary=True, **more),
]


def sample(shape, highest=9):
    x = np.random.default_rng(len(shape)).integers(-highest, highest, shape)
    x.flat[0] = 1
    return x


def entries(result):
    return result if isinstance(result, dict) else result.tolist()


@pytest.mark.parametrize(
    ("backend", "recurrence", "modulus"),
    [
        ("modular", "words", 1009),
        ("large_modular", "objects", 2**89 - 1),
        ("exact", "objects", None),
    ],
)
@pytest.mark.parametrize("order", [None, 1, 4])
def test_newton(backend, recurrence, modulus, order):
    for shape in SHAPES:
        for call in CALLS:
            keywords = {"shape": shape, "order": order, "modulus": modulus}
            with force(f"{backend}.multivariate_solve", recurrence):
                wanted = entries(call(sample(shape), **keywords))
            with force(f"{backend}.multivariate_solve", "newton"):
                assert entries(call(sample(shape), **keywords)) == wanted


@pytest.mark.parametrize("modulus", [2, 12, 998244353, 2**49 - 1, 2**49, 2**63 - 1])
def test_subset_convolution(modulus):
    for shape, order in [((1,), None), ((2, 1, 2), None), ((2,) * 8, 3), ((2,) * 9, None)]:
        a, b = sample(shape, 2**62), np.full(shape, modulus // 2)
        keywords = {"shape": shape, "order": order, "modulus": modulus}
        with force("modular.multivariate_product", "term_by_term"):
            wanted = entries(mv.convolve(a, b, **keywords))
        with force("modular.multivariate_product", "subset_convolution"):
            assert entries(mv.convolve(a, b, **keywords)) == wanted


def test_the_partitions_of_a_set_are_counted_by_the_bell_numbers():
    counts = mv.moments_from_cumulants(np.ones((2,) * 17, int), modulus=10**12)
    assert (counts.flat[2**10 - 1], counts.flat[-1]) == (115975, 82864869804)
