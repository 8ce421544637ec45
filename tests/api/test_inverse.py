from fractions import Fraction
from math import comb

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracles import assert_entries, exact, flint_column, schoolbook

import bellpoly as bp
from bellpoly._choice import force

HALF = Fraction(1, 2)
integers = st.lists(st.integers(-9, 9), min_size=1, max_size=20)


def repeated(x, k, terms):
    power = [1]
    for _ in range(k):
        power = schoolbook(power, x, terms)
    return schoolbook(power, [1], terms)


def test_published_roots():
    assert bp.convolution_root([1, 2, 3, 4, 3, 2, 1], 2) == [1, 1, 1, 1]
    assert bp.convolution_root([1, 1], 2, terms=4) == [1, HALF, Fraction(-1, 8), Fraction(1, 16)]
    die = [0, 1, 1, 1, 1, 1, 1]
    assert bp.convolution_root(repeated(die, 21, 127), 21) == die


@pytest.mark.parametrize("algorithm", ["multimodular", "recurrence", "flint"])
@given(integers, st.sampled_from([1, 2, Fraction(2, 3)]), st.integers(-4, 4), st.integers(1, 4))
def test_a_rational_power_solves_its_equation(algorithm, rest, lead, top, bottom):
    x, terms = [lead**bottom, *rest], 25
    with force("exact.binomial_series", algorithm), force("exact.reciprocal", algorithm):
        y = bp.convolution_power(x, Fraction(top, bottom), terms=terms)
    assert y[0] > 0
    left = schoolbook(repeated(y, bottom, terms), repeated(x, max(-top, 0), terms), terms)
    assert left == repeated(x, max(top, 0), terms)


def test_long_exact_roots():
    x = [1, *np.random.default_rng(0).integers(-99, 99, 299).tolist()]
    root = bp.convolution_root(x, 3, terms=300)
    assert flint_column(302, 3, root, ordinary=True)[3:] == x
    assert bp.convolution_power([1, -4], -HALF, terms=500) == [comb(2 * n, n) for n in range(500)]


def test_default_lengths():
    x = [1, 2, 3, 4, 5, 6, 7]
    lengths = {0: 1, 3: 19, HALF: 4, Fraction(1, 3): 3, -1: 7, -HALF: 7, Fraction(2, 3): 7}
    assert {k: len(bp.convolution_power(x, k)) for k in lengths} == lengths
    assert bp.convolution_power([], 2) == bp.convolve([], [1]) == []


def test_start_indices():
    step = bp.OffsetSequence([0, 1, 2, 1], -2)
    assert bp.convolve(step, [1, 1]) == bp.OffsetSequence([0, 1, 3, 3, 1], -2)
    assert bp.convolution_power(step, -1, terms=3) == bp.OffsetSequence([1, -2, 3], 1)
    walk = bp.convolution_power(bp.OffsetSequence([0.25, 0.5, 0.25], -1), 10)
    assert walk.at(0) == pytest.approx(comb(20, 10) / 2**20, rel=1e-12)
    logs, signs = bp.convolution_power(step, 2, log=True, return_sign=True)
    assert (logs.at(-2), signs.at(-4)) == (0, 0)
    with pytest.raises(IndexError):
        walk.at(11)


@pytest.mark.parametrize(
    ("x", "k", "message"),
    [
        ([0, 1, 1], HALF, "does not divide 1"),
        (bp.OffsetSequence([1, 1], -3), HALF, "does not divide -3"),
        ([-4, 1], HALF, "negative"),
        ([-4.0, 1], HALF, "negative"),
        ([2, 1], HALF, "irrational.*floats, mpmath numbers or SymPy"),
        ([0, 1], -1, "OffsetSequence"),
        ([0.0, 1.0], -1, "OffsetSequence"),
        ([0, 0], -1, "zeros"),
    ],
)
def test_where_no_power_exists_the_error_says_why(x, k, message):
    with pytest.raises(ValueError, match=message):
        bp.convolution_power(x, k)


def test_which_root_is_taken():
    assert bp.convolution_root([-8, 12, -6, 1], 3) == [-2, 1]
    assert_entries(bp.convolution_root([-8.0, 12, -6, 1], 3), [-2, 1])
    assert bp.convolution_root([-4 + 0j, 4j, 1], 2) == pytest.approx([2j, 1])
    assert bp.convolution_root([-4 + 0j, 4, -1], 2) == pytest.approx([2j, -1j])


@given(integers, st.integers(0, 2), st.integers(1, 4), st.booleans())
def test_inverse_bell_recovers_all_that_the_column_settles(rest, zeros, k, ordinary):
    x = [0] * zeros + [-3, *rest]
    n = len(x) + (k - 1) * (zeros + 1)
    wanted = x if k % 2 else [-value for value in x]
    assert bp.inverse_bell(k, flint_column(n, k, x, ordinary), ordinary=ordinary) == wanted


def test_inverse_bell_refuses_what_is_no_column():
    assert bp.inverse_bell(2, [0] * 8) == [0, 0, 0]
    for column in ([0, 0, 0, 1, 2], [1, 0, 1]):
        with pytest.raises(ValueError, match="no column"):
            bp.inverse_bell(2, column)


@pytest.mark.parametrize("k", [-1, -3, HALF, Fraction(-2, 3)])
@pytest.mark.parametrize("terms", [6, 150])
def test_floating_powers_keep_the_contract(k, terms):
    x = np.r_[1, np.random.default_rng(1).normal(size=terms - 1)]
    assert_entries(
        bp.convolution_power(x, k, terms=terms), bp.convolution_power(exact(x), k, terms=terms)
    )


def test_a_badly_conditioned_root_warns_and_a_good_one_does_not():
    assert_entries(bp.convolution_root([1.0, 2, 3, 4, 3, 2, 1], 2, terms=7), [1, 1, 1, 1, 0, 0, 0])
    assert_entries(bp.inverse_bell(2, [0.0, 0, 1, 6, 24, 80]), [1, 2, 3, 4])
    dice = bp.convolution_power([1 / 6] * 6, 200)
    with pytest.warns(bp.AccuracyWarning, match="badly conditioned"):
        bp.convolution_root(dice, 200, terms=60)
