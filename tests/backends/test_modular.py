"""Residues, word-sized products, far coefficients and integer batches, against FLINT and the
definitions."""

import random
from fractions import Fraction
from math import comb, log

import numpy as np
import pytest
from calls import CALLS, flat
from flint import fmpq, fmpq_mat, fmpz_mod_poly_ctx, fmpz_poly, nmod_mat
from hypothesis import given
from hypothesis import strategies as st
from oracles import flint_column, partition_sum, schoolbook

import bellpoly as bp
from bellpoly import multivariate as mv
from bellpoly._backends.exact import binary_splitting
from bellpoly._choice import force
from bellpoly._native import core

PRIMES = [
    998244353,
    65537,
    10**9 + 7,
    15 * 2**44 + 1,
    2**61 - 1,
    2**63 - 25,
    2**64 + 13,
    core.prime(0),
]
MODULI = [2, 6, 101, 2**32, 10**18, 2**63 - 1, 2**63, *PRIMES]


def residues(count, modulus, seed=0):
    rng = random.Random(seed)
    return [rng.choice([modulus - 1, rng.randrange(modulus)]) for _ in range(count)]


def entries(polynomial, terms):
    return [int(polynomial[i]) for i in range(terms)]


@given(st.sampled_from(MODULI), st.integers(1, 1100), st.integers(1, 1100), st.integers(1, 2300))
def test_products(modulus, m, n, terms):
    a, b = residues(m, modulus), [v - 3 * modulus for v in residues(n, modulus, 1)]
    wanted = [v % modulus for v in entries(fmpz_poly(a) * fmpz_poly(b), terms)]
    assert bp.convolve(a, b, terms=terms, modulus=modulus) == wanted


@pytest.mark.parametrize("modulus", [998244353, 65537, 2**63 - 25])
def test_the_largest_residues_in_a_long_product(modulus):
    n = 300_000  # past the roots of unity that 65537 has
    wanted = [min(i + 1, 2 * n - 1 - i) % modulus for i in range(2 * n - 1)]
    assert bp.convolve([modulus - 1] * n, [-1] * n, modulus=modulus) == wanted


@pytest.mark.parametrize("modulus", MODULI)
@pytest.mark.parametrize("k", [7, 10**6, 10**30 + 1])
def test_long_powers(modulus, k):
    x, terms = residues(2100, modulus), 2100
    power = base = fmpz_mod_poly_ctx(modulus)(x)
    for bit in bin(k)[3:]:
        power = power.mul_low(power, terms)
        power = power.mul_low(base, terms) if bit == "1" else power
    assert bp.convolution_power(x, k, terms=terms, modulus=modulus) == entries(power, terms)


@pytest.mark.parametrize("modulus", PRIMES)
@pytest.mark.parametrize("exponent", [-1, Fraction(1, 2), Fraction(-2, 7)])
def test_rational_powers(modulus, exponent):
    ring, x = fmpz_mod_poly_ctx(modulus), [1, *residues(700, modulus)]
    y = ring(bp.convolution_power(x, exponent, terms=701, modulus=modulus))
    top, bottom = exponent.as_integer_ratio()
    left = y.pow_trunc(bottom, 701).mul_low(ring(x).pow_trunc(max(-top, 0), 701), 701)
    assert left == ring(x).pow_trunc(max(top, 0), 701)


@given(st.sampled_from(MODULI), st.integers(1, 140), st.integers(1, 140), st.integers(0, 2))
def test_rows_and_compositions(modulus, n, given_terms, zeros):
    f, x = residues(n, modulus, 1), ([0] * zeros + residues(given_terms, modulus))[:n]
    ring, options = fmpz_mod_poly_ctx(modulus), {"ordinary": True, "pad": True, "modulus": modulus}
    powers = [ring([1])]
    for _ in range(n):
        powers.append(powers[-1].mul_low(ring([0, *x]), n + 1))
    assert bp.bell_row(n, x, **options) == [int(power[n]) for power in powers]
    composed = sum((power * value for value, power in zip(f, powers[1:])), ring([]))
    assert bp.faa_di_bruno(f, x, **options) == entries(composed, n + 1)[1:]


@pytest.mark.parametrize("modulus", [*PRIMES, 101])
@pytest.mark.parametrize("ordinary", [True, False])
def test_reversion_undoes_composition(modulus, ordinary):
    x, options = [1, *residues(129, modulus)], {"ordinary": ordinary, "modulus": modulus}
    x[0] = 1 if modulus == 101 else 5
    assert bp.faa_di_bruno(bp.inverse_derivatives(x, **options), x, **options) == [1] + [0] * 129


def test_exact_rows_and_compositions_by_projection():
    """So long that the multimodular jobs project too."""
    ones, n = [1] * 4100, 4100
    assert bp.bell_row(n, ones, ordinary=True)[1::500] == [comb(n - 1, k) for k in range(0, n, 500)]
    assert bp.faa_di_bruno(ones, ones, ordinary=True) == [2**i for i in range(n)]


@given(st.integers(1, 400), st.integers(1, 400), st.integers(150, 500), st.integers(0, 99))
def test_products_of_integers(a_bits, b_bits, count, seed):
    rng = random.Random(seed)
    a, b = (
        [rng.choice([-(2**bits), 2**bits - 1, rng.randrange(2**bits)]) for _ in range(count)]
        for bits in (a_bits, b_bits)
    )
    assert bp.convolve(a, b) == entries(fmpz_poly(a) * fmpz_poly(b), 2 * count - 1)


@pytest.mark.parametrize("dtype", [np.int8, np.int64, np.uint64, ">i4"])
def test_products_of_integer_arrays(dtype):
    limits = np.iinfo(dtype)
    a = np.array([limits.min, limits.max, 3] * 150, dtype)
    assert bp.convolve(a, a[::-2]) == schoolbook(a.tolist(), a[::-2].tolist())
    assert bp.convolve(a, a, terms=200) == schoolbook(a.tolist(), a.tolist(), 200)


@pytest.mark.parametrize("k", [2, 5, 10, 40])
def test_ordinary_powers_of_small_integers(k):
    x = [v - 50 for v in residues(2500, 101)]
    wanted = entries(fmpz_poly(x).pow_trunc(k, 2500), 2500)
    assert bp.convolution_power(x, k, terms=2500) == wanted
    assert bp.partial_bell(2499 + k, k, x, ordinary=True) == wanted[-1]


@pytest.mark.parametrize("x", [[1, 1], [0, 3, -2], [2], [1, 0, 0, 5, 0], [Fraction(1, 2), 3]])
def test_a_far_coefficient_of_a_rational_series(x):
    def step(value):
        return [list(map(value, x)), *np.eye(len(x) - 1, len(x), dtype=int).tolist()]

    options, n = {"ordinary": True, "pad": True}, 10**18
    for p in (998244353, 2**63 + 29):
        matrix = nmod_mat(step(lambda v, p=p: v.numerator * pow(v.denominator, -1, p) % p), p)
        assert bp.complete_bell(n, x, modulus=p, **options) == int((matrix**n)[0, 0])
    wanted = (fmpq_mat(step(lambda v: fmpq(v.numerator, v.denominator))) ** 120_001)[0, 0]
    assert bp.complete_bell(120_001, x, **options) == Fraction(int(wanted.p), int(wanted.q))
    logs, _ = bp.complete_bell(120_001, list(map(float, x)), log=True, return_sign=True, **options)
    assert logs == pytest.approx(log(abs(int(wanted.p))) - log(int(wanted.q)), abs=2e-10)


def test_far_coefficients_that_stay_small_or_grow_too_large():
    assert bp.complete_bell(10**18, [1, -1], ordinary=True, pad=True) == -1
    assert bp.complete_bell(10**18, [0.5, 0.5], ordinary=True, pad=True) == pytest.approx(2 / 3)
    with pytest.raises(bp.LimitError):
        bp.complete_bell(10**18, [1, 1], ordinary=True, pad=True)


@given(
    st.lists(st.integers(-9, 9) | st.fractions(-3, 3, max_denominator=4), min_size=2, max_size=4),
    st.integers(0, 2),
    st.integers(60, 200),
    st.integers(101, 150),
    st.booleans(),
)
def test_binary_splitting(x, zeros, k, depth, ordinary):
    x, n = [0] * zeros + x, k * (zeros + 1) + depth
    complete = bp.bell_row(depth, x, pad=True)
    with (
        pytest.MonkeyPatch.context() as patch,
        force("exact.power", "binary_splitting"),
        force("exact.complete", "binary_splitting"),
    ):
        patch.setattr(binary_splitting, "_AT_ONCE", 32)
        wanted = flint_column(n, k, x, ordinary)[n]
        assert bp.partial_bell(n, k, x, ordinary=ordinary, pad=True) == wanted
        assert bp.complete_bell(depth, x, pad=True) == sum(complete)


def test_the_central_trinomial_coefficient():
    k = 2500
    wanted = sum(comb(k, 2 * j) * comb(2 * j, j) for j in range(k // 2 + 1))
    assert bp.partial_bell(2 * k, k, [1, 1, 1], ordinary=True, pad=True) == wanted


class Columns:
    """A batch that the calls of calls.py can slice as they do a list."""

    def __init__(self, rows):
        self.rows = rows

    def __getitem__(self, part):
        return self.rows[:, part]

    def __array__(self, *_, **__):
        return self.rows


# These calls build lists from single entries, which `Columns` cannot serve.
UNBATCHED = ("inverse", "root", "transform", "polynomial", "exp", "log")
BATCHED = [name for name in CALLS if name not in UNBATCHED]


@pytest.mark.parametrize("name", BATCHED)
@pytest.mark.parametrize(
    ("top", "modulus"), [(9, None), (2**62, None), (2**62, 998244353), (99, 2**61 - 1)]
)
def test_integer_batches(name, top, modulus):
    rows = np.random.default_rng(0).integers(1, top, (37, 16)) * np.random.default_rng(1).choice(
        [-1, 1], 16
    )
    got = CALLS[name](Columns(rows), modulus=modulus)
    for i in (0, 17, 36):
        assert flat(got[i]) == flat(CALLS[name](rows[i].tolist(), modulus=modulus))


@pytest.mark.parametrize("modulus", [None, 2, 6, 9, 2**49 - 1, 2**49 + 1, 2**70])
def test_a_batch_against_the_definition(modulus):
    rows = np.random.default_rng(2).integers(-(2**63), 2**63 - 1, (1100, 8)) >> np.arange(8) * 8
    rows[5, 0] = -(2**63)
    for row, got in list(zip(rows.tolist(), bp.partial_bell(10, 3, rows, modulus=modulus)))[::5]:
        wanted = partition_sum(10, 3, row)
        assert (got, type(got)) == (wanted % modulus if modulus else wanted, int)


@pytest.mark.parametrize(
    ("call", "given_already"),
    [
        (lambda: bp.bell_row(10**6, [1, 2], pad=True, modulus=6), "modulus="),
        (lambda: bp.stirling1(10**9, 10**5, modulus=6), "modulus="),
        (lambda: bp.bell_table(10**5, lambda i: 1, log=True), "log="),
        (lambda: bp.convolution_power([1, 1], 10**12, terms=10**12), "with terms="),
        (lambda: bp.partial_bell(10**9, 5, lambda i: 1, pad=True), "pad="),
    ],
)
def test_a_refusal_does_not_advise_what_was_given(call, given_already):
    with pytest.raises(bp.LimitError) as caught, bp.limits(seconds=5):
        call()
    assert given_already not in str(caught.value)


@pytest.mark.parametrize("modulus", [2, 3, 4, 7])
@pytest.mark.parametrize("k", [-1, -2, Fraction(-1, 3)])
def test_a_negative_power_of_a_vanishing_lead_does_not_exist(modulus, k):
    lead = modulus**3
    with pytest.raises(ValueError, match="inverse"):
        bp.convolution_power([lead, 1], k, terms=3, modulus=modulus)
    with pytest.raises(ValueError, match="inverse"):
        mv.convolution_power(np.array([[lead, 1], [1, 0]]), k, modulus=modulus)


@pytest.mark.parametrize("modulus", [2, 3, 4, 6, 9])
def test_a_quotient_exists_where_the_common_factor_cancels(modulus):
    # (6 + 6z) / (6 + 12z) = 1 - z + 2z^2 - 4z^3 + ...
    wanted = [value % modulus for value in (1, -1, 2, -4, 8)]
    assert bp.convolve_all([[6, 6], [6, 12]], powers=[1, -1], terms=5, modulus=modulus) == wanted
    assert bp.deconvolve([6, 6], [6, 12], terms=5, modulus=modulus) == wanted
