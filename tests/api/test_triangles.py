"""Every algorithm for Stirling, Lah and Bell numbers, against their recurrences."""

import math
from functools import cache

import numpy as np
import pytest
from flint import fmpz
from hypothesis import given
from hypothesis import strategies as st

import bellpoly as bp
from bellpoly._api.triangles import arrays
from bellpoly._choice import force

SIZE = 90
WEIGHTS = {bp.stirling1: lambda n, k: n, bp.stirling2: lambda n, k: k, bp.lah: lambda n, k: n + k}


@cache
def table(function):
    rows = [[1] + [0] * SIZE]
    for n in range(SIZE):
        above = rows[-1]
        rows.append(
            [0, *(WEIGHTS[function](n, k) * above[k] + above[k - 1] for k in range(1, SIZE + 1))]
        )
    return np.array(rows, object)


def assert_same(got, wanted, options):
    if options.get("log"):
        logs = [math.log(v) if v else -math.inf for v in np.ravel(wanted)]
        np.testing.assert_allclose(np.ravel(got), logs, rtol=4e-16, atol=1e-10)
    else:
        modulus = options.get("modulus")
        assert np.ravel(got).tolist() == [v % modulus if modulus else v for v in np.ravel(wanted)]


OPTIONS = [{}, {"log": True}, *({"modulus": m} for m in (998244353, 12, 53, 2**89 - 1))]


@pytest.mark.parametrize("function", WEIGHTS)
@pytest.mark.parametrize("options", OPTIONS, ids=str)
@pytest.mark.parametrize("algorithm", arrays._ARRAY.algorithms)
def test_each_algorithm_for_arrays(function, options, algorithm):
    n, k = np.random.default_rng(0).integers(0, SIZE, (2, 60))
    with force("triangle.array", algorithm):
        for i, j in ((n, k), (SIZE, k), (n, 17), (n[:4, None], k[:5])):
            assert_same(function(i, j, **options), table(function)[i, j], options)


@pytest.mark.parametrize("options", OPTIONS, ids=str)
def test_bell_numbers(options):
    n = np.array([0, 1, 5, 5, 70, 33, 89])
    assert_same(bp.bell_number(n, **options), table(bp.stirling2).sum(axis=1)[n], options)


@given(st.integers(2, 2500), st.floats(0, 1), st.sampled_from(OPTIONS[1:]))
def test_single_large_entries(n, share, options):
    k = max(1, int(share**2 * n))
    lah = math.comb(n - 1, k - 1) * math.perm(n, n - k)
    for function, wanted in ((bp.stirling2, int(fmpz.stirling_s2(n, k))), (bp.lah, lah)):
        assert_same(function(n, k, **options), np.array(wanted, object), options)


def test_huge_entries():
    n, k, p = 10**6, 1000, 998244353
    total = sum((-1) ** j * math.comb(k, j) * pow(k - j, n, p) for j in range(k))
    assert bp.stirling2(n, k, modulus=p) == total * pow(math.factorial(k), -1, p) % p
    for k in (1000, 10**5, 6 * 10**5):
        here, left, below = (
            bp.stirling2(n + i, k + j, log=True) for i, j in ((0, 0), (0, -1), (1, 0))
        )
        assert np.logaddexp(math.log(k) + here, left) == pytest.approx(below, rel=1e-15)
    logs = bp.stirling1(10**4, np.arange(1, 10**4 + 1), log=True)
    assert np.logaddexp.reduce(logs) == pytest.approx(math.lgamma(10**4 + 1), rel=1e-14)
    assert logs[4999] == pytest.approx(bp.stirling1(10**4, 5000, log=True), abs=2e-10)


def test_scattered_indices_fit_the_limits_of_their_entries():
    """A table that reached the largest index would exceed these limits many times over."""
    prime, orders = 998244353, [4, 10**9, 9, 3 * 10**11]
    with bp.limits(memory=2e7, seconds=1):
        second_kind = bp.stirling2(orders, 2, modulus=prime)
        lah = bp.lah([3, 10**9], [2, 10**9 - 1])
        bell = bp.bell_number([3, 4000, 5])
    assert list(second_kind) == [(pow(2, n - 1, prime) - 1) % prime for n in orders]
    assert list(lah) == [6, 10**9 * (10**9 - 1)]
    assert list(bell) == [5, fmpz.bell_number(4000), 52]
