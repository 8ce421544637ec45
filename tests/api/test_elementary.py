import math
from fractions import Fraction
from itertools import combinations

import numpy as np
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

import bellpoly as bp


def by_definition(x, k):
    return sum(map(math.prod, combinations(x, k)))


@given(st.lists(st.integers(-9, 9), max_size=10), st.integers(0, 11))
def test_against_the_definition(x, k):
    truth = by_definition(x, k)
    assert bp.elementary_symmetric(x, k) == truth
    assert bp.elementary_symmetric(x, k, modulus=12) == truth % 12
    assert bp.elementary_symmetric([Fraction(v, 3) for v in x], k) == Fraction(truth, 3**k)
    assert bp.elementary_symmetric(np.array(x, float), k) == pytest.approx(truth, 1e-10, 0)
    assert bp.elementary_symmetric(x) == [by_definition(x, i) for i in range(len(x) + 1)]


def test_logarithms_of_many_values():
    """With the values 2 and 3, e_k is a sum of products of two binomial coefficients."""
    n, k = 25_000, 20_000
    term, truth = math.comb(n, k) * 3**k, 0
    for j in range(k + 1):
        truth += term
        term = term * 2 * (n - j) * (k - j) // (3 * (j + 1) * (n - k + j + 1))
    got = bp.elementary_symmetric(np.tile([2.0, 3.0], n), k, log=True)
    assert got == pytest.approx(math.log(truth), abs=1e-10)


def test_orders_near_the_ends_fit_limits_that_the_middle_does_not():
    x = [0, *range(1, 3000)]
    with bp.limits(memory=1e6):
        assert bp.elementary_symmetric(x, 1) == sum(x)
        assert bp.elementary_symmetric(x, 2999) == math.factorial(2999)
        with pytest.raises(bp.LimitError):
            bp.elementary_symmetric(x, 1500)


@pytest.mark.parametrize("k", [0, 3, 7, 9])
def test_batches(k):
    rows = np.random.default_rng(0).integers(-9, 10, (5, 8, 8))
    truth = [[by_definition(row, k) for row in block] for block in rows.tolist()]
    assert bp.elementary_symmetric(rows, k).tolist() == truth
    np.testing.assert_allclose(bp.elementary_symmetric(rows / 1, k), truth, rtol=1e-10)


def test_symbols_and_mistakes():
    a, b, c = sympy.symbols("a b c")
    assert bp.elementary_symmetric([a, b, c], 2) == a * b + a * c + b * c
    with pytest.raises(ValueError, match="k must be at least 0"):
        bp.elementary_symmetric([1], -1)
