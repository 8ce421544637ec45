"""Several variables in floats, entry by entry against exact arithmetic."""

from fractions import Fraction
from math import log

import mpmath
import numpy as np
import pytest
from flint import acb, arb
from hypothesis import given
from hypothesis import strategies as st
from scipy import special, stats
from tables import as_dict, exactly, indices

import bellpoly as bp
from bellpoly import multivariate as mv
from bellpoly._backends.floating.extended import SIGNED, Extended
from bellpoly._backends.floating.multivariate import in_parts
from bellpoly._backends.floating.pivots import _as_digits
from bellpoly._series.multivariate.layout import Layout
from bellpoly._series.multivariate.tasks import Operation, series_task

CALLS = {
    "moments": lambda x, y, **o: [mv.moments_from_cumulants(x, **o)],
    "cumulants": lambda x, y, **o: [mv.cumulants_from_moments(x, **o)],
    "product": lambda x, y, **o: [mv.convolve(x, y, **o)],
    "power": lambda x, y, **o: [mv.convolution_power(x, 7, **o)],
    "reciprocal": lambda x, y, **o: [mv.convolution_power(y, -1, **o)],
    "negative power": lambda x, y, **o: [mv.convolution_power(y, -3, **o)],
    "composition": lambda x, y, **o: mv.faa_di_bruno([x, y], [y, x], **o),
    "univariate outer": lambda x, y, **o: [
        mv.faa_di_bruno({n[:1]: v for n, v in x.items()}, [y], **o)
    ],
    "inverse": lambda x, y, **o: mv.inverse_derivatives([x, y], ordinary=True, **o),
}
VALUES = {
    "positive": lambda rng, size: rng.random(size),
    "signed": lambda rng, size: rng.normal(size=size),
    "ragged": lambda rng, size: rng.normal(size=size) * 2.0 ** rng.integers(-200, 200, size),
    "sparse": lambda rng, size: rng.normal(size=size) * (rng.random(size) < 0.2),
    "whole": lambda rng, size: rng.integers(-1, 2, size).astype(float),
}


def pair(kind, seed, shape):
    rng, keys = np.random.default_rng(seed), indices(shape)
    x, y = (dict(zip(keys, VALUES[kind](rng, len(keys)).tolist())) for _ in range(2))
    return x | {(0, 0): 1.0, (1, 0): 0.7, (0, 1): 0.1}, y | {(0, 0): 0.3, (1, 0): 0.2, (0, 1): 1.1}


def entries(tables):
    return [value for table in tables for value in as_dict(table).values()]


def log_of(value):
    return log(abs(value.numerator)) - log(value.denominator) if value else -np.inf


@pytest.mark.filterwarnings("ignore:a result is too large")
@pytest.mark.parametrize("name", CALLS)
@pytest.mark.parametrize("kind", VALUES)
@pytest.mark.parametrize("cut", [{"shape": (4, 11)}, {"order": 9}], ids=["box", "order"])
def test_every_entry_is_right(name, kind, cut):
    x, y = pair(kind, len(name), (10, 11))
    truth = entries(CALLS[name](exactly(x), exactly(y), **cut))
    if kind != "ragged":
        for rtol in (1e-10, 4e-16):
            got = entries(CALLS[name](x, y, rtol=rtol, **cut))
            assert all(
                abs(Fraction(a) - b) <= Fraction(rtol) * abs(b)
                for a, b in zip(got, truth, strict=True)
            )
    results = CALLS[name](x, y, log=True, return_sign=True, **cut)
    logs, signs = map(entries, results if type(results) is tuple else zip(*results))
    assert signs == [(value > 0) - (value < 0) for value in truth]
    np.testing.assert_allclose(logs, list(map(log_of, truth)), rtol=0, atol=1e-10)


@pytest.mark.parametrize("name", CALLS)
def test_complex_entries(name):
    rng, keys = np.random.default_rng(1), indices((7, 7), 6)
    x, y = (dict(zip(keys, rng.normal(size=(len(keys), 2)) @ [1, 1j])) for _ in range(2))
    x[0, 0] = 1
    with mpmath.workdps(30):
        truth = CALLS[name](*({n: mpmath.mpc(v) for n, v in t.items()} for t in (x, y)), order=6)
    got = entries(CALLS[name](x, y, order=6))
    np.testing.assert_allclose(got, list(map(complex, entries(truth))), rtol=1e-10)


@pytest.mark.parametrize("scale", [1, 1j])
@pytest.mark.parametrize("size", [20, 60, 110])
def test_terms_that_cancel_to_a_hundred_bits_and_more(size, scale):
    """The moments of X + Y, where cumulants of the two cancel, are those of one variable."""
    c = [-(0.7**i) * 9 * scale for i in range(1, 2 * size)]
    table = np.array([0, *c])[np.add.outer(range(size), range(6))]
    logs = mv.moments_from_cumulants(table, log=True, return_sign=True)[0]
    truth = np.append(0, bp.moments_from_cumulants(c, log=True, return_sign=True)[0])
    np.testing.assert_allclose(logs, truth[np.add.outer(range(size), range(6))], rtol=0, atol=2e-10)


@pytest.mark.parametrize(("parts", "bits"), [(2, 40), (3, 90), (6, 220)])
def test_each_precision_keeps_the_bound_that_it_states(parts, bits):
    """These moments cancel by up to 300 bits, and each precision must bear so many."""
    box, x = Layout.of((2, 400)), np.full((2, 400), -90.1)
    x[0, 0] = 0
    task = series_task(Operation.EXP, box, box.size, box, ordinary=False)
    wide = in_parts(task, [Extended.of(x.ravel())], parts, SIGNED, 1)
    truth = mv.moments_from_cumulants(exactly(x), shape=box.shape).ravel()
    for exponent, majorant, high, low, value in zip(
        *wide.data[0], wide.low[0, 0], truth, strict=True
    ):
        error = abs(Fraction(high) + Fraction(low) - value / Fraction(2) ** int(exponent))
        assert error <= Fraction(wide.error) * Fraction(majorant)
    positive = mv.moments_from_cumulants(exactly(-x), shape=box.shape).ravel()
    is_mild = positive < 2**bits * abs(truth)
    assert is_mild.sum() > bits / 2
    assert not wide.doubtful(1e-10, None)[0, is_mild].any()


@pytest.mark.parametrize("imag", [0, -(5**170), 7**99])
def test_the_slices_of_a_constant_add_up_to_it(imag):
    reals = [3**300, -(7**100), 0, 1]
    slices = _as_digits([acb(arb((real, -900)), arb((imag, -900))) for real in reals])
    mantissas, exponents = (x.reshape(-1, len(reals)).T for x in slices.scaled())
    for real, own, shifts in zip(reals, mantissas, exponents):
        for wanted, part in (real, own.real), (imag, own.imag):
            terms = (Fraction(m) * Fraction(2) ** int(e + 900) for m, e in zip(part, shifts) if m)
            assert abs(sum(terms) - wanted) * 2**360 <= abs(real) + abs(imag)


def test_gaussian_moments_past_the_doubles():
    mean, covariance = [3.0, -50.0, 0.5], [[90, -30, 20], [-30, 70, -10], [20, -10.0, 50]]
    c = mv.from_tensors([mean, covariance])
    with pytest.warns(bp.AccuracyWarning, match="too large"):
        mv.moments_from_cumulants(c, shape=(60, 60, 60))
    logs, signs = mv.moments_from_cumulants(c, shape=(60, 60, 60), log=True, return_sign=True)
    for n in [(59, 59, 59), (59, 2, 31), (0, 59, 1)]:
        truth = mv.complete_bell(n, exactly(c))
        assert logs[n] == pytest.approx(log_of(truth), abs=1e-10)
        assert (signs[n] > 0) == (truth > 0)


def test_the_cumulants_of_a_gaussian_end_in_true_zeros():
    c = {(1, 0): 0.5, (2, 0): 2.0, (1, 1): -1.0, (0, 2): 3.0}
    got = mv.cumulants_from_moments(mv.moments_from_cumulants(c, order=10))
    assert {n: value for n, value in got.items() if value} == c


def test_a_power_of_a_large_table_keeps_its_corners():
    rng = np.random.default_rng(0)
    a, b = rng.integers(1, 2**20, 150), rng.integers(1, 2**20, 130)
    truth = [np.array(bp.convolution_power(x, 9, terms=500), float) for x in (a, b)]
    got = mv.convolution_power(np.outer(a, b).astype(float), 9, shape=(500, 500))
    np.testing.assert_allclose(got, np.outer(*truth), rtol=1e-10)


def slope(i, j):
    return 2.0 ** (-3 * i - (i - j) ** 2 // 50)


LARGE = {
    "ridge": slope,
    "checkered": lambda i, j: (i + j) % 2 * slope(i, j // 2),
    "triangle": lambda i, j: (i + j < 200) * 2.0 ** (-(i * j) // 40),
    "two modes": lambda i, j: 2.0 ** -(np.minimum(i + j, 400 - i - j) // 2),
    "ragged": lambda i, j: 2.0 ** -((i * i * 7 + j * j * j) % 300),
    "signed": lambda i, j: (i * i + 3 * j * j * j) % 7 - 3.0,
}


@pytest.mark.parametrize("name", LARGE)
def test_large_products_against_sums_of_their_terms(name):
    a = LARGE[name](*np.indices((200, 210)))
    b = a[:190, ::-1] if name in ("two modes", "signed") else a[:190]
    got, padded = mv.convolve(a, b), np.pad(b, [(199, 199), (209, 209)]).astype(np.longdouble)
    corners = [(i, j) for i in (0, 1, 190, 388) for j in (0, 1, 209, 418)]
    for i, j in [*corners, *np.random.default_rng(0).integers(0, 389, (150, 2))]:
        truth = np.sum(a[::-1, ::-1] * padded[i : i + 200, j : j + 210])
        assert abs(got[i, j] - truth) <= 1e-10 * abs(truth) + 1e-320


def test_a_multinomial_in_logarithms():
    got = mv.convolution_power(np.array([[0.25, 0.625], [0.125, 0]]), 400, log=True)
    i, j = np.indices(got.shape)
    inside = i + j <= 400
    truth = stats.multinomial.logpmf(
        np.stack([i, j, 400 - i - j], -1)[inside], 400, [0.125, 0.625, 0.25]
    )
    np.testing.assert_allclose(got[inside], truth, rtol=0, atol=1e-10)
    assert np.all(got[~inside] == -np.inf)


def test_roots():
    got = mv.convolution_power(np.array([[2, -0.5], [-0.25, 0]]), -0.3, shape=(300, 200), log=True)
    i, j = np.indices(got.shape)
    truth = (
        special.gammaln(0.3 + i + j)
        - special.gammaln(0.3)
        - special.gammaln(i + 1)
        - special.gammaln(j + 1)
    )
    np.testing.assert_allclose(got, truth - (0.3 + 3 * i + 2 * j) * log(2), rtol=0, atol=1e-10)
    x = np.random.default_rng(0).random((9, 9)) * 10.0 ** np.add.outer(range(9), range(9)) ** 0.5
    with pytest.warns(bp.AccuracyWarning, match="badly conditioned"):
        mv.convolution_power(mv.convolve(x, x), 0.5)


@pytest.mark.filterwarnings("ignore:this root is badly")
@pytest.mark.parametrize("k", [-1, -2, Fraction(1, 2), Fraction(-3, 2)])
@pytest.mark.parametrize("phase", [1, 1j])
def test_powers_of_dense_tables_whose_terms_cancel(k, phase):
    degrees = np.add.outer(range(34), range(30))
    x = np.random.default_rng(0).integers(900, 1024, degrees.shape) / 1024 * 0.5**degrees
    x[0, 0] = 1
    truth = mv.convolution_power(exactly(x), k, shape=x.shape).astype(float)
    turns = np.array([1, phase, phase * phase, phase * phase * phase])[degrees % 4]
    np.testing.assert_allclose(mv.convolution_power(x * turns, k), truth * turns, rtol=1e-10)


@given(st.sampled_from([np.nan, np.inf]), st.integers(0, 3), st.integers(1, 3))
def test_a_value_that_is_not_finite_reaches_only_what_depends_on_it(value, i, j):
    x = np.ones((5, 5))
    x[i, j] = value
    got, truth = mv.moments_from_cumulants(x), mv.moments_from_cumulants(np.ones((5, 5)))
    truth[i:, j:] = value
    np.testing.assert_allclose(got, truth, rtol=1e-10)


def test_results_do_not_depend_on_threads():
    x = np.random.default_rng(0).normal(size=(16, 16, 16))
    alone, shared = (mv.moments_from_cumulants(x, workers=count) for count in (1, 3))
    assert np.array_equal(alone, shared)


@pytest.mark.parametrize("unit", [1, 1j])
@pytest.mark.parametrize(
    ("left", "right", "shape"),
    [
        ((40, 30), (35, 41), None),
        ((90, 70), (3, 5), None),
        ((9, 1, 12), (7, 8, 6), None),
        ((20, 30), (25, 4), (11, 50)),
        ((3, 3), (2, 2), (9, 2)),
    ],
)
def test_signed_arrays_agree_with_integer_arithmetic(left, right, shape, unit):
    rng = np.random.default_rng(3)
    a, b, c = (rng.integers(-(2**50), 2**50, own) for own in (left, right, right))
    a[0] = 0
    real, imaginary = (mv.convolve(a, x, shape=shape).astype(float) for x in (b, c))
    factor, exact = (b * 1.0, real) if unit == 1 else (b + 1j * c, real + 1j * imaginary)
    found = mv.convolve(np.asfortranarray(a, float), factor, shape=shape)
    np.testing.assert_allclose(found, exact, rtol=1e-10)
