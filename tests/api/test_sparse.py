"""Dicts and lists of mostly zeros, against products of dicts by the definition."""

import math
from collections import Counter
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy
from flint import fmpz
from hypothesis import given, settings
from hypothesis import strategies as st

import bellpoly as bp
from bellpoly._choice import force

P = 998244353


def by_definition(factors, powers, stop=math.inf):
    product = {0: 1}
    for factor, power in zip(factors, powers):
        for _ in range(power):
            last, product = product, Counter()
            for i, a in last.items():
                for j, b in factor.items():
                    if i + j < stop:
                        product[i + j] += a * b
    return {i: value for i, value in sorted(product.items()) if value}


def listed(terms, size, start=0):
    return [terms.get(start + i, 0) for i in range(size)]


def assert_close(got, truth):
    np.testing.assert_allclose(got, np.array(truth, float), rtol=1e-10, atol=1e-300)


indices = st.integers(-4, 9) | st.sampled_from([-(10**9), 1000, 2**62, 2**62 + 1, 10**30])
far_apart = st.dictionaries(indices, st.integers(-3, 3), max_size=5)
near = st.dictionaries(st.integers(0, 4) | st.integers(0, 70), st.integers(-3, 3), max_size=4)


@given(st.lists(st.tuples(far_apart, st.integers(0, 5)), min_size=1, max_size=3))
@settings(max_examples=60)
def test_dicts_give_a_dict_without_zeros(pairs):
    factors, powers = zip(*pairs)
    truth = by_definition(factors, powers)
    got = bp.convolve_all(factors, powers=powers)
    assert list(got.items()) == list(truth.items())
    assert bp.convolve_all(factors, powers=powers, modulus=6) == {
        i: v % 6 for i, v in truth.items() if v % 6
    }
    floats = bp.convolve_all([{i: float(v) for i, v in x.items()} for x in factors], powers=powers)
    assert floats.keys() == truth.keys()
    assert_close([*floats.values()], [*truth.values()])
    assert bp.convolve(factors[0], factors[-1]) == by_definition([factors[0], factors[-1]], [1, 1])


@pytest.mark.parametrize(
    ("where", "k"),
    [
        ((-(10**9), 0, 10**12), 20),
        ((0, 1, 2, 3, 4, 10**9), 13),
        ((0, 7, 10**3, 10**7, 10**25), 9),
        ((10**20, 2 * 10**20, 3 * 10**20), 30),
    ],
)
def test_powers(where, k):
    x = dict(zip(where, [2, -1, 3, 1, 5, Fraction(1, 2)]))
    truth = by_definition([x], [k])
    assert bp.convolution_power(x, k) == truth
    logs, signs = bp.convolution_power(x, k, log=True, return_sign=True)
    assert signs == {i: math.copysign(1, v) for i, v in truth.items()}
    assert logs == pytest.approx({i: math.log(abs(v)) for i, v in truth.items()}, abs=1e-10)


def test_many_dicts_and_huge_powers():
    factors = [{-1: 1, i: i + 1} for i in range(30)]
    assert bp.convolve_all(factors) == by_definition(factors, [1] * 30)
    assert bp.convolution_power({3: -1}, 10**30 + 1) == {3 * 10**30 + 3: -1}
    assert bp.convolution_power({1: 2}, 10**30, terms=99) == [0] * 99
    # The power 2^45 is 1 modulo 2, up to the index 2^45.
    assert bp.convolve_all([{0: 1, 20: 1}], powers=2**45, terms=50, modulus=2) == [1] + [0] * 49


@given(st.lists(st.tuples(near, st.integers(0, 3)), min_size=1, max_size=6), st.integers(0, 150))
@settings(max_examples=60)
def test_with_terms_the_result_is_an_ordinary_sequence(pairs, terms):
    factors, powers = zip(*pairs)
    truth = listed(by_definition(factors, powers, terms), terms)
    options = {"powers": powers, "terms": terms}
    assert bp.convolve_all(factors, **options) == truth
    assert bp.convolve_all([listed(x, 71) for x in factors], **options) == truth
    assert bp.convolve_all(factors, modulus=P, **options) == [v % P for v in truth]
    assert_close(
        bp.convolve_all([np.array(listed(x, 71), float) for x in factors], **options), truth
    )


@given(
    st.lists(
        st.tuples(near, st.sampled_from([1, -1, 2]), st.integers(1, 3)), min_size=1, max_size=4
    )
)
@settings(max_examples=40)
def test_a_quotient_times_its_divisors_is_one(triples):
    factors, powers = [{**x, 0: lead} for x, lead, _ in triples], [k for _, _, k in triples]
    options = {"powers": [-k for k in powers], "terms": 60}
    quotient = bp.convolve_all(factors, **options)
    assert by_definition([dict(enumerate(quotient)), *factors], [1, *powers], 60) == {0: 1}
    for modulus in (P, 9, 2**89 - 1):
        residues = [v.numerator * pow(v.denominator, -1, modulus) % modulus for v in quotient]
        assert bp.convolve_all(factors, modulus=modulus, **options) == residues
    got = bp.convolve_all(
        [{i: v * (1, 1j, -1, -1j)[i % 4] + 0j for i, v in x.items()} for x in factors], **options
    )
    assert_close(got * np.array([1, -1j, -1, 1j] * 15), quotient)


@pytest.mark.parametrize("algorithm", ["logarithm", "shifted_sums"])
def test_partition_numbers(algorithm):
    n = 2000
    factors = [{0: 1, k: -1} for k in range(1, n + 1)]
    truth = [int(fmpz(i).partitions_p()) for i in range(n + 1)]
    with force("core.sparse_factors", algorithm), force("modular.product_of_sparse", algorithm):
        assert bp.convolve_all(factors, powers=-1, terms=n + 1) == truth
        residues = bp.convolve_all(factors, powers=-1, terms=n + 1, modulus=10**9 + 7)
    assert residues == [v % (10**9 + 7) for v in truth]
    assert_close(bp.convolve_all([x | {0: 1.0} for x in factors], powers=-1, terms=n + 1), truth)


def test_divisors_given_as_lists():
    factors = [[1.0, *[0] * (k - 1), -1] for k in range(1, 101)]
    for given_as in (list, np.array):
        got = bp.convolve_all(map(given_as, factors), powers=-1, terms=101)
        assert_close(got, [int(fmpz(i).partitions_p()) for i in range(101)])
    with pytest.raises(ValueError, match="begins with a zero"):
        bp.convolve_all([[0, 1], {0: 1, 50: 1}], powers=-1, terms=3)


def test_published_values():
    parts = range(1, 101)
    assert bp.convolve_all([{0: 1, k: 1} for k in parts], terms=101)[100] == 444_793
    plane = bp.convolve_all([{0: 1, k: -1} for k in parts], powers=[-k for k in parts], terms=11)
    assert plane == [1, 1, 3, 6, 13, 24, 48, 86, 160, 282, 500]
    coins = [{0: 1, coin: -1} for coin in (1, 5, 10, 25, 50)]
    assert bp.convolve_all(coins, powers=-1, terms=101)[100] == 292


def test_many_short_sparse_factors():
    factors = [{0: 1, 16: 1}] * 600
    truth = listed({16 * i: math.comb(600, i) for i in range(601)}, 9000)
    assert bp.convolve_all(factors, terms=9000) == truth
    assert bp.convolve_all([{10**30: 5, 16: 1, 0: 1}] * 600, terms=90) == truth[:90]
    assert bp.convolve_all([{-(10**30): 1, 0: 1}] * 70, terms=2).start == -70 * 10**30
    quotient = bp.convolve_all([{0: 0, 1: 1, 2: -1}] * 70, powers=-1, terms=2)
    assert quotient == bp.OffsetSequence([1, 70], -70)


def test_dicts_mix_with_other_sequences():
    assert bp.convolve({2: 1, 0: 3}, [1, 1]) == [3, 3, 1, 1]
    assert bp.convolve({-2: 1, 0: 3}, [1, 1]) == bp.OffsetSequence([1, 1, 3, 3], -2)
    assert bp.convolve({1: 2}, bp.OffsetSequence([1, 1], 5)) == bp.OffsetSequence([0, 2, 2], 5)
    assert bp.convolve({0: 1, 10**30: 1}, [1, 1], terms=3) == [1, 1, 0]
    assert bp.convolve({0: 1, 40: 2}, np.eye(2), [1], terms=41)[:, 40].tolist() == [2, 0]
    assert bp.convolution_power({-1: 1, 1: 1}, 2, terms=3) == bp.OffsetSequence([1, 0, 2], -2)
    assert bp.convolve({np.int8(100): np.int8(100)}, Counter({100: 100})) == {200: 10**4}
    batch = bp.convolution_power({0: np.array([1, 0]), 10**9: np.array([0, 2])}, 2)
    assert {i: v.tolist() for i, v in batch.items()} == {0: [1, 0], 2 * 10**9: [0, 4]}


def test_roots_and_negative_powers():
    assert bp.convolution_root({0: 1, 2: 2, 4: 1}, 2) == [1, 0, 1]
    assert bp.convolution_root({2: 1, 3: 2, 4: 1, 10**30: 1}, 2, terms=4) == [0, 1, 1, 0]
    assert bp.convolution_root({-2: 1, 0: 2, 2: 1}, 2) == bp.OffsetSequence([1, 0, 1], -1)
    far, truth = {10**20: 1, 10**20 + 1: -1, 10**30: 1}, bp.OffsetSequence([1, 1, 1], -(10**20))
    assert bp.convolution_power(far, -1, terms=3) == truth
    assert bp.convolve_all([far], powers=-1, terms=3) == truth
    assert bp.convolution_power({0: 7, **far}, -1, terms=3, modulus=7) == truth
    assert bp.convolve_all([{0: 7, **far}], powers=-1, terms=3, modulus=7) == truth


def test_series_functions_take_dicts():
    assert bp.convolution_exp({-2: 0, 1: 2, 10**30: 1}, terms=3) == [1, 2, 2]
    assert bp.convolution_log({0: 1, 2: 2}, terms=5) == [0, 0, 2, 0, -2]
    assert bp.deconvolve({0: 1, 3: -1}, {0: 1, 1: -1}) == [1, 1, 1, 0]


def test_other_number_types():
    a = sympy.Symbol("a")
    assert bp.convolution_power({0: a, 1: 1, 10**9: -a}, 2)[10**9] == -2 * a**2
    assert bp.convolve_all([{0: 1, 2: -a}], powers=-1, terms=5) == [1, 0, a, 0, a**2]
    square = bp.convolution_power({-5: mpmath.mpf(0.5), 10**9: 1}, 2)
    assert square == {-10: 0.25, 10**9 - 5: 1, 2 * 10**9: 1}
    assert isinstance(square[-10], mpmath.mpf)
    assert bp.convolve({0: math.inf, 9: 1.0}, {0: 1, 10**9: 2})[10**9 + 9] == 2


def test_lists_of_mostly_zeros_keep_their_length_and_type():
    x = {3: 2, 500: -1, 9000: 5}
    truth = listed(by_definition([x], [3]), 3 * 9999 + 1)
    assert bp.convolution_power(listed(x, 10**4), 3) == truth
    assert bp.convolution_power(np.array(listed(x, 10**4)), 3) == truth
    floats = bp.convolution_power([*listed(x, 9999), 0.0], 3)
    assert (floats.dtype, floats.tolist()) == (float, truth)
    shifted = bp.convolution_power(bp.OffsetSequence(listed(x, 10**4), -2), 3)
    assert shifted == bp.OffsetSequence(truth, -6)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: bp.convolve({0.5: 1}, {0: 1}), "each index of a must be an integer"),
        (lambda: bp.convolve_all([{(0, 1): 1}]), r"index of sequences\[0\]"),
        (lambda: bp.convolve({0: None}, {0: 1}), "missing values"),
        (lambda: bp.convolve({10**30: 1}, [1, 1]), "terms="),
        (lambda: bp.convolve_all([{}], powers=-1, terms=2), "zeros has no negative power"),
        (lambda: bp.convolution_power({3: 0}, -1), "zeros has no negative power"),
        (lambda: bp.convolve_all([[0, 1] + [0] * 40], powers=-1, terms=2), "begins with a zero"),
        (lambda: bp.convolve_all([{0: 2, 1: 1}], powers=-1, terms=2, modulus=4), "no inverse"),
        (lambda: bp.convolution_power({0: 1, 1: 1, 10**9: 1}, 10**6), "memory"),
    ],
)
def test_mistakes(call, message):
    with pytest.raises((TypeError, ValueError), match=message):
        call()
