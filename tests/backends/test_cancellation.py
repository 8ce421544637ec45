"""Signed products, roots and recurrences: right in every entry, and without ball arithmetic."""

import math
import warnings
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from flint import acb, acb_poly, acb_series, arb, arb_series, ctx, fmpq
from hypothesis import given
from hypothesis import strategies as st
from oracles import assert_entries, exact, flint_column, from_poly, to_poly
from scipy import signal, stats
from shapes import SHAPES, draw

import bellpoly as bp
from bellpoly import _series as series
from bellpoly._backends.flint.calls import settings as flint_settings
from bellpoly._backends.floating.arithmetic import ExtendedArithmetic
from bellpoly._backends.floating.extended import Extended
from bellpoly._backends.floating.level import Level
from bellpoly._backends.floating.products import product
from bellpoly._native import core

fast = pytest.mark.usefixtures("no_fallback")
TURNS = {"positive": [1], "signed": [1, -1], "complex": [1, -1, 0.6 + 0.8j, -0.8j]}


def turned(shape, kind, count, seed):
    return draw(shape, count, seed) * np.random.default_rng(seed).choice(TURNS[kind], count)


def assert_within(got, truth, rtol=1e-10):
    for i, value in enumerate(got.tolist()):
        assert abs(value - truth[i]) <= rtol * abs(truth[i]) + arb(5e-324), f"entry {i}"


def assert_encloses(wide, truth):
    """The bound itself, however wide it is."""
    assert wide.error < math.inf
    for i in range(len(wide)):
        exponent, majorant = wide.data[0, :2, i].tolist()
        radius = arb(majorant) * wide.error * arb((1, int(exponent) if majorant else 0))
        assert not abs(wide[i : i + 1].ball(0) - truth[i]) > radius, f"entry {i}"


def series_power(x, p, terms):
    p = Fraction(p)
    lead = acb(x[0])
    with flint_settings(cap=terms):
        series = acb_series([acb(v) / lead for v in np.asarray(x).tolist()], prec=terms)
        power = (series.log() * fmpq(p.numerator, p.denominator)).exp()
        return [power[i] * lead ** arb(fmpq(p.numerator, p.denominator)) for i in range(terms)]


@given(
    st.sampled_from(list(SHAPES)),
    st.sampled_from(list(SHAPES)),
    st.sampled_from(list(TURNS)),
    st.integers(1, 2500),
    st.integers(0, 2500),
    st.sampled_from([1e-13, 1e-18, 1e-27]),
)
def test_the_bound_of_a_product(first, second, kind, m, n, tolerance):
    x = turned(first, kind, m, n)
    y, a = turned(second, kind, n, m) if n else x, Extended.of(x)
    b = Extended.of(y) if n else a
    result = product(a, b, m // 7, m + len(y) - 1, tolerance, 2, tolerance < 1e-14)
    assert result.error < max(3 * tolerance, 1e-26)
    with ctx.workprec(200):
        truth = acb_poly(x.tolist()) * acb_poly(y.tolist())
        assert_encloses(result, [truth[i] for i in range(m // 7, m + len(y))])


@given(
    st.sampled_from(["flat", "geometric", "heavy", "sparse", "spikes", "alternating"]),
    st.sampled_from(list(TURNS)),
    st.sampled_from([1, 2, 3, 9, 32, 33, 128, 300]),
    st.sampled_from([None, 1, -Fraction(1, 2), Fraction(2, 7), -Fraction(10, 3), 3]),
    st.sampled_from([1e-3, 0.3, 40]),
    st.booleans(),
)
def test_the_bound_of_a_recurrence(shape, kind, count, r, scale, is_double_double):
    x, terms = turned(shape, kind, count, count) * scale, 350
    ops = ExtendedArithmetic(
        Level(1e-22 if is_double_double else 1e-10, 1e-10, 2, is_double_double), kind == "complex"
    )
    result = (
        series.exp(ops, Extended.of(x), terms)
        if r is None
        else series.binomial_series(ops, Extended.of(x), r, terms)
    )
    with ctx.workprec(3000), flint_settings(cap=terms):
        if r is None:
            truth = acb_series([0, *x.tolist()], prec=terms).exp()
        else:
            truth = series_power(np.r_[1, -x], -r, terms)
        if result.error < math.inf:
            assert_encloses(result, truth)
        else:  # only a guess may fail to be certified
            assert r is not None and count > 1


@fast
@pytest.mark.parametrize("kind", TURNS)
@pytest.mark.parametrize(("m", "n"), [(3, 5), (101, 9000), (320, 321), (5000, 4097), (700, 30_000)])
@pytest.mark.parametrize("rtol", [1e-10, 1e-14])
def test_products(kind, m, n, rtol):
    a, b = turned("flat", kind, m, 1), turned("flat", kind, n, 2)
    with ctx.workprec(200):
        truth = acb_poly(a.tolist()) * acb_poly(b.tolist())
        assert_within(bp.convolve(a, b, rtol=rtol), truth, rtol)
        assert_within(bp.convolve([b, b], a, terms=n // 2, rtol=rtol)[1], truth, rtol)


@fast
@pytest.mark.parametrize("count", [40, 3000])
def test_true_zeros_of_a_product(count):
    rng = np.random.default_rng(0)
    signs, half = rng.choice([-1.0, 1.0], (2, count)), rng.normal(size=count)
    assert bp.convolve(*signs).tolist() == np.convolve(*signs.astype(int)).tolist()
    even, odd = np.r_[half, half[::-1]], np.r_[half, -half[::-1]]
    assert_entries(bp.convolve(even, odd), from_poly(to_poly(even) * to_poly(odd), 4 * count - 1))


@fast
@pytest.mark.parametrize("kind", ["signed", "complex"])
def test_a_signed_power(kind):
    x = turned("flat", kind, 1500, 0) / 10
    with ctx.workprec(400):
        assert_within(bp.convolution_power(x, 10), acb_poly(x.tolist()) ** 10)


@fast
@pytest.mark.parametrize("p", [-1, 0.5, -0.5, Fraction(1, 3), -3, 2.5])
@pytest.mark.parametrize("unit", [1, 0.6 + 0.8j])
def test_powers_of_a_long_heavy_tail(p, unit):
    x = stats.lomax(1.5, scale=40).pdf(np.arange(3000)) * unit
    with ctx.workprec(600), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "this root is badly")
        assert_within(bp.convolution_power(x, p, terms=3000), series_power(x, p, 3000))


@fast
@pytest.mark.parametrize(
    ("x", "p"),
    [
        ([1, -1.6, 0.95], -1),
        ([1, -0.6, 1], -0.75),
        ([1, -0.6, 1], -5.5),
        ([2, -2], Fraction(2, 5)),
        ([1, -1], 10.5),
        ([1, -1j, 0.3], -1.5),
        (signal.butter(8, 0.1)[1], -1),
        ([1, -3, 3, -1], -1),
    ],
)
def test_short_input_and_long_output(x, p):
    terms, x = 20_000, np.array(x) * 1.0
    logs, signs = bp.convolution_power(x, p, terms=terms, log=True, return_sign=True)
    with ctx.workprec(200):  # midpoints only, as balls would grow like the bound that is avoided
        power, values = arb(fmpq(*p.as_integer_ratio())), list(map(acb, x.tolist()))
        g = [values[0] ** power]
        for n in range(1, terms):
            lags = range(1, min(n + 1, len(x)))
            total = sum((power * j - (n - j)) * values[j] * g[n - j] for j in lags)
            g.append((total / (n * values[0])).mid())
        for n in range(0, terms, 7):
            assert abs(arb(logs[n]).exp() * acb(signs[n].item()) / g[n] - 1) < 1e-10 + 4e-16 * abs(
                logs[n]
            )


@fast
def test_a_periodic_reciprocal_has_true_zeros():
    got = bp.convolution_power([2.0, -2, 2], -1, terms=6000)
    assert got.tolist() == [0.5, 0.5, 0, -0.5, -0.5, 0] * 1000


@fast
def test_roundings_that_all_lean_one_way():
    x, n = (1 + 2**-50) / 32, 3_000_000
    with ctx.workprec(200):
        pole = arb(1)
        for _ in range(5):
            slope = sum(j * x * pole**j for j in range(1, 33))
            pole = (pole * (1 - (sum(x * pole**j for j in range(1, 33)) - 1) / slope)).mid()
        got = bp.convolution_power([1] + [-x] * 32, -1, terms=n + 1)[n].item()
        assert abs(got * slope * pole**n - 1) < 1e-10


@fast
@pytest.mark.parametrize("count", [3, 150])
def test_a_million_claims(count):
    """Claims of sizes 1 to `count` in equal shares; Panjer's recursion at a few points."""
    sizes, mean = np.arange(1, count + 1), 10**6 / count
    total = bp.compound(stats.poisson(mean), np.r_[0, np.full(count, 1 / count)], rtol=1e-12)
    p = total.probabilities
    assert math.fsum(p) == pytest.approx(1, abs=1e-9)
    for n in (p.argmax(), len(p) - 1):
        assert n * p[n] == pytest.approx(mean / count * math.fsum(sizes * p[n - sizes]), rel=3e-12)


@fast
@pytest.mark.parametrize("k", [3000, 200_001])
def test_many_factors_down_to_underflow(k):
    x = stats.binom(600, 2 / k).pmf(np.arange(60)) if k > 3000 else stats.poisson(2).pmf(range(90))
    terms = 2500 if k > 3000 else 9000
    with ctx.workprec(120), flint_settings(cap=terms):
        assert_within(bp.convolution_power(x, k, terms=terms), arb_series(x.tolist()) ** k)


@pytest.mark.parametrize("terms", [16, 700])
@pytest.mark.parametrize("p", [0.5, Fraction(-1, 3), -1])
def test_batches_of_roots(terms, p):
    x = np.random.default_rng(0).uniform(1, 2, (40, terms)) / np.arange(1, terms + 1)
    x[::3] *= 1e200
    with ctx.workprec(400), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "this root is badly")
        for row, got in list(zip(x, bp.convolution_power(x, p, terms=terms)))[::5]:
            assert_within(got, series_power(row, p, terms))


def test_rows_of_a_long_batch_may_differ_in_every_way():
    x = np.random.default_rng(0).random((6, 400))
    x[1, :3], x[2], x[3, 7], x[4] = 0, 0, np.nan, x[4] - 0.5
    for row, got in zip(x, bp.convolution_power(x, 3)):
        np.testing.assert_allclose(got, bp.convolution_power(row, 3), rtol=2e-10)


@given(
    st.lists(st.floats(-4, 4) | st.integers(-3, 3), min_size=1, max_size=40),
    st.integers(1, 12),
    st.booleans(),
)
def test_small_calls(x, k, ordinary):
    x[0], n = float(x[0]), len(x) + k - 1
    assert_entries(bp.partial_bell(n, k, x, ordinary=ordinary), flint_column(n, k, x, ordinary)[n])
    count = (len(x) - 1) * k + 1
    assert_entries(bp.convolution_power(np.array(x), k), from_poly(to_poly(x) ** k, count))
    assert_entries(bp.convolve(x, x[::-1], terms=k), from_poly(to_poly(x) * to_poly(x[::-1]), k))
    assert core.small_float_product(1e-10, None, exact(x), x) is None


@pytest.mark.parametrize("number", [float, mpmath.mpf])
def test_a_power_that_is_a_polynomial_needs_no_high_precision(number):
    with bp.limits(seconds=1):
        found = bp.convolution_power([number(0.1)] * 8000, -2)
    np.testing.assert_allclose(np.array(found, float), np.r_[100, -200, 100, np.zeros(7997)])


@pytest.mark.filterwarnings("ignore:this root is badly conditioned")
@pytest.mark.parametrize("exponent", [-1, Fraction(1, 2)])
def test_a_power_that_only_begins_like_a_polynomial_keeps_its_later_terms(exponent):
    x = [3] * 200 if exponent == -1 else [9, 6, 1] + [0] * 197
    x[150] += 1
    exact = bp.convolution_power(x, exponent, terms=200)
    assert exact[100] == 0 != exact[150]
    found = bp.convolution_power(np.array(x, float), exponent, terms=200)
    np.testing.assert_allclose(found, np.array(exact, float), rtol=1e-10)
