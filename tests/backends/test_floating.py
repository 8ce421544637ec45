"""The rtol contract, entry by entry against exact or ball arithmetic."""

import math
from fractions import Fraction
from math import comb, factorial

import numpy as np
import pandas as pd
import pytest
from flint import acb, arb, arb_poly, ctx, fmpz
from hypothesis import given
from hypothesis import strategies as st
from oracles import (
    assert_entries,
    exact,
    flint_column,
    flint_table,
    from_poly,
    partition_sum,
    schoolbook,
    to_poly,
)
from shapes import POSITIVE, SHAPES, draw

import bellpoly as bp
from bellpoly._backends.floating.extended import Extended
from bellpoly._native import core


def balls(x):
    return arb_poly([arb(v) for v in x.tolist()])


def assert_logs(logs, signs, truth, rtol=1e-10):
    """Against balls; through logarithms, so that entries outside the double range count too."""
    for i, (log, sign) in enumerate(zip(logs.tolist(), signs.tolist())):
        if truth[i].contains(0):
            assert truth[i].is_zero()
            assert (log, sign) == (-math.inf, 0), f"entry {i}"
        else:
            assert truth[i].rel_accuracy_bits() > 60
            assert sign == (1 if truth[i] > 0 else -1)
            assert abs(abs(truth[i]).log() - log) < rtol + 4e-16 * abs(log), f"entry {i}"


@given(
    st.sampled_from(list(SHAPES)),
    st.sampled_from(list(SHAPES)),
    st.integers(1, 1500),
    st.integers(1, 1500),
    st.integers(0, 99),
)
def test_products_of_any_two_shapes(first, second, m, n, seed):
    a, b = draw(first, m, seed), draw(second, n, seed + 1)
    with ctx.workprec(4500):
        assert_logs(*bp.convolve(a, b, log=True, return_sign=True), balls(a) * balls(b))


@pytest.mark.parametrize("shape", POSITIVE)
@pytest.mark.parametrize("rtol", [1e-6, 1e-10, 1e-12])
def test_long_positive_powers(shape, rtol, no_fallback):
    count = 1500 if shape == "wild" else 6000
    x = draw(shape, count)
    with ctx.workprec(100):
        square = balls(x) ** 2
        truth = ((square * square).truncate(2 * count) * balls(x)).truncate(2 * count)
        assert_logs(
            *bp.convolution_power(x, 5, terms=2 * count, log=True, return_sign=True, rtol=rtol),
            truth,
            rtol,
        )


@pytest.mark.parametrize("shape", POSITIVE)
def test_the_kernels_own_bound_holds(shape):
    x, y = draw(shape, 5000), draw(shape, 3000, 1)
    result = Extended.blank(1, 1, 7999)
    bound, out = (
        core.extended_product(Extended.of(x), Extended.of(y), 0, 1e-12, result, 2, 0, math.inf),
        result.data[0],
    )
    assert bound < 1.1e-12
    with ctx.workprec(100):
        truth = balls(x) * balls(y)
        for i in np.flatnonzero(out[1]).tolist():
            assert abs(arb(out[1, i]) * arb(2) ** int(out[0, i]) / truth[i] - 1) <= bound


IRREGULAR = {
    "atoms on a tail": lambda i, rng: (1 + i / 40) ** -2.5 + (i % 1000 == 0),
    "thinned tail": lambda i, rng: (1 + i / 40) ** -2.5 * (rng.random(len(i)) < 0.02),
    "near lattice": lambda i, rng: np.where(i % 2, 1e-12, 1.0) * rng.uniform(0.9, 1, len(i)),
    "ripples": lambda i, rng: np.exp(9 * np.sin(i / 30)),
    "sharp onset": lambda i, rng: np.exp(-3000 / (i + 20)) * (1 + i / 40) ** -2.5,
}


@pytest.mark.parametrize("shape", IRREGULAR)
@pytest.mark.parametrize("kind", ["positive", "square", "signed", "complex"])
def test_the_bound_holds_for_long_irregular_products(shape, kind):
    count, rng = 40_000, np.random.default_rng(0)
    x, y = (IRREGULAR[shape](np.arange(count), rng) for _ in range(2))
    if kind in ("signed", "complex"):
        turns = [1, -1] if kind == "signed" else [1, -1, 0.6 + 0.8j, -0.8 + 0.6j]
        x, y = x * rng.choice(turns, count), y * rng.choice(turns, count)
    a = Extended.of(x)
    y, b = (x, a) if kind == "square" else (y, Extended.of(y))
    out = Extended.blank(1, a.channels, count)
    bound = core.extended_product(a, b, 0, 1e-13, out, 2, 0, math.inf)
    assert bound < 2e-13
    values, majorants = out.scaled().values()[0], out.majorant().scaled().values()[0]
    for n in [*range(0, count, 397), *range(count - 20, count)]:
        # Extended precision where the platform has it; NumPy sums in pairs, so little is lost.
        terms = x[: n + 1].astype(np.clongdouble) * y[n::-1]
        assert abs(values[n] - terms.sum()) <= (bound + 2e-15) * np.abs(terms).sum(), f"entry {n}"
        assert majorants[n] == pytest.approx(float(np.abs(terms).sum()), rel=1e-7, abs=0)


def test_a_million_terms_of_a_heavy_tail(no_fallback):
    x = 1.5 / 40 * (1 + np.arange(10**6) / 40) ** -2.5
    half, full = (bp.convolution_power(x, k, terms=10**6) for k in (50, 100))
    for n in (500, 8000, 524_288, 999_999):
        assert full[n] == pytest.approx(math.fsum(half[: n + 1] * half[n::-1]), rel=3e-10, abs=0)


@pytest.mark.parametrize("shape", POSITIVE)
def test_long_recurrences(shape, no_fallback):
    x = draw(shape, 700)
    with ctx.workprec(100):
        values, geometric, exponential = [arb(v) for v in x.tolist()], [arb(1)], [arb(1)]
        weighted = [v / arb(j).fac() for j, v in enumerate(values)]
        for n in range(1, 701):
            geometric.append(sum(a * b for a, b in zip(values, geometric[::-1])))
            exponential.append(sum(a * b for a, b in zip(weighted, exponential[::-1])) / n)
        assert_logs(*bp.convolution_power(np.r_[1, -x], -1, log=True, return_sign=True), geometric)
        moments = [v * arb(n).fac() for n, v in enumerate(exponential)]
        assert_logs(*bp.moments_from_cumulants(x, log=True, return_sign=True), moments[1:])


@pytest.mark.parametrize("shape", ["flat", "heavy", "two modes", "sparse", "zero runs", "spikes"])
@pytest.mark.parametrize(
    "turns", [[1], [1, 1, -1], [1, 1, 0.6 + 0.8j]], ids=["+", "signed", "complex"]
)
@pytest.mark.parametrize("r", [0, 2.5], ids=["exp", "power"])
def test_the_bound_holds_for_every_step_of_a_long_recurrence(shape, turns, r):
    count, index = 40_000, np.arange(40_000)
    x = draw(shape, count) * np.random.default_rng(0).choice(turns, count) * (index > 0)
    x *= (0.9 if r else 30) / np.abs(x).sum()
    f, e = x * index * (r or 1), x if r else x[:0]
    out = Extended.blank(1, Extended.of(x).channels, count)
    lags = (Extended.of(v).with_channels(out.channels) for v in (f, e))
    bound = max(error for _, error in core.extended_recurrence(*lags, True, 1e-13, 1, out, 2))
    assert bound < 2e-13
    g, majorants = out.scaled().values()[0], out.majorant().scaled().values()[0]
    for n in [*range(1, count, 397), *range(32_760, 32_775), count - 1]:
        weights = f[: n + 1].astype(np.clongdouble) + (r > 0) * x[: n + 1] * index[n::-1]
        size = float(np.abs(weights) @ majorants[n::-1] / n)
        assert abs(g[n] - (weights * g[n::-1]).sum() / n) <= (bound + 2e-15) * size, f"entry {n}"
        assert majorants[n] == pytest.approx(size, rel=1e-7, abs=0)


@given(
    st.sampled_from([s for s in SHAPES if s not in ("wild", "ramp")]),
    st.sampled_from([1, 5, 12, 45]),
    st.integers(0, 12),
    st.booleans(),
    st.integers(0, 99),
)
def test_every_bell_function(shape, n, k, ordinary, seed):
    x = draw(shape, n, seed)
    table = flint_table(n, x, ordinary)
    assert_entries(bp.bell_table(n, x, ordinary=ordinary), table)
    assert_entries(bp.bell_row(n, x, ordinary=ordinary), table[n])
    assert_entries(bp.complete_bell(n, x, ordinary=ordinary), sum(table[n]))
    column = flint_column(n, k, x, ordinary)
    assert_entries(bp.bell_column(n, k, x, ordinary=ordinary), column)
    assert_entries(bp.partial_bell(n, k, x, ordinary=ordinary), column[n])


@pytest.mark.parametrize("method", ["recurrence", "convolution", "factored", "shifted"])
def test_the_printed_methods_keep_the_contract(method):
    x = draw("signed", 20)
    assert_entries(bp.partial_bell(20, 6, x, method=method), partition_sum(20, 6, exact(x)))
    np.testing.assert_allclose(bp.bell_row(3, [2.0, np.nan, 5], method=method), [0, 5, np.nan, 8])


def test_five_thousand_dice(no_fallback):
    counts = bp.convolution_power([1] * 6, 5000)
    assert sum(counts) == 6**5000
    probabilities = bp.convolution_power(np.full(6, 1 / 6), 5000)
    with ctx.workprec(80):
        one = arb(1 / 6) ** 5000
        wanted = np.array([float(one * count) for count in counts])
    assert np.all(np.abs(probabilities - wanted) <= 1e-10 * wanted + 5e-324)
    assert bp.convolution_power([1 / 6] * 6, 5000, log=True)[0] == pytest.approx(
        -5000 * math.log(6), rel=1e-14
    )


def test_a_huge_exponent_starts_in_two_doubles(no_fallback):
    k, q = 10**7, 1 - 3e-6
    with ctx.workprec(100):
        truth = [arb(q) ** (k - j) * arb(3e-6) ** j * comb(k, j) for j in range(300)]
        assert_logs(
            *bp.convolution_power([q, 3e-6], k, terms=300, log=True, return_sign=True), truth
        )


def test_cancellation():
    assert_entries(bp.complete_bell(150, [-1.0] * 150), bp.complete_bell(150, [-1] * 150))
    minus, plus = [(-1) ** j * comb(40, j) for j in range(41)], [comb(40, j) for j in range(41)]
    assert_entries(
        bp.convolve(np.array(minus, float), np.array(plus, float)), schoolbook(minus, plus)
    )
    # exp(log(1 + z)): every order above the first is exactly zero, though no step is exact.
    x = [float((-1) ** i * factorial(i)) for i in range(20)]
    assert bp.complete_bell(20, x) == 0
    assert bp.complete_bell(20, x, log=True, return_sign=True) == (-math.inf, 0)
    assert bp.complete_bell(20, np.array(x) + 0j, log=True) == -math.inf


def test_a_long_signed_product_is_settled_without_balls(no_fallback):
    a, b = draw("signed", 20_000), draw("signed", 15_000, 1)
    a[1], b[:2] = -a[0], b[0]  # entry 1 is a true zero
    assert_entries(bp.convolve(a, b), from_poly(to_poly(a) * to_poly(b), 34_999))


@pytest.mark.parametrize("n", [6, 60, 400])
def test_complex(n):
    rng = np.random.default_rng(n)
    real, imag = rng.integers(-9, 10, (2, n)).tolist()
    cube = np.array(schoolbook(real, schoolbook(real, real)), object) - 3 * np.array(
        schoolbook(real, schoolbook(imag, imag)), object
    )
    rest = 3 * np.array(schoolbook(imag, schoolbook(real, real)), object) - np.array(
        schoolbook(imag, schoolbook(imag, imag)), object
    )
    wanted = cube.astype(float) + 1j * rest.astype(float)
    got = bp.convolution_power(np.array(real) + 1j * np.array(imag), 3)
    assert np.all(np.abs(got - wanted) <= 1e-10 * np.abs(wanted))
    assert bp.partial_bell(n, 3, [1j] * n) == pytest.approx(
        -1j * float(fmpz.stirling_s2(n, 3)), rel=1e-10
    )


def test_no_overflow_on_the_way():
    assert_entries(bp.partial_bell(400, 398, [1.0] * 3), comb(400, 3) + 3 * comb(400, 4))
    assert_entries(bp.partial_bell(400, 2, [1.0] * 399), 2**399 - 1)
    assert_entries(
        bp.partial_bell(6, 3, [1e-300, 0, 0, 1e300]),
        partition_sum(6, 3, exact([1e-300, 0, 0, 1e300])),
    )
    assert bp.convolution_power([1e-200, 1.0], 2).tolist() == [0, 2e-200, 1]
    with pytest.warns(bp.AccuracyWarning, match="log=True") as caught:
        assert bp.partial_bell(2000, 100, [1.0] * 2000) == math.inf
    assert caught[0].filename == __file__


@pytest.mark.parametrize("kind", [int, float, Fraction])
def test_logarithms_of_any_input(kind):
    wanted = math.log(int(fmpz.stirling_s2(3000, 400)))
    assert bp.partial_bell(3000, 400, lambda i: kind(1), log=True) == pytest.approx(
        wanted, abs=1e-10
    )
    assert bp.partial_bell(3, 1, [0, 0, kind(-2)], log=True, return_sign=True) == (math.log(2), -1)
    with pytest.warns(bp.AccuracyWarning, match="return_sign"):
        assert math.isnan(bp.partial_bell(3, 1, [0, 0, kind(-2)], log=True))


def test_log_of_b_100000_1000(no_fallback):
    n, k = 100_000, 1000
    with ctx.workprec(100):
        wanted = float((arb.bin_uiui(n, k) * arb(k) ** (n - k)).log())
    assert bp.partial_bell(n, k, np.arange(1.0, n), log=True) == pytest.approx(wanted, abs=5e-10)


def test_large_integers_beside_floats_are_not_rounded():
    assert bp.convolve([10**400 + 1, -(10**400)], [1.0, 1.0], terms=2, log=True)[1] == 0
    assert bp.convolve([2**60 + 1, -(2**60)], [1.0, 1.0])[1] == 1


@pytest.mark.parametrize("n", [8, 300])
@pytest.mark.parametrize("bad", [np.nan, np.inf, -np.inf])
def test_a_nonfinite_value_reaches_only_what_depends_on_it(n, bad):
    clean = draw("flat", n)
    spoiled = clean.copy()
    spoiled[5] = bad
    got = bp.convolve(np.stack([clean, spoiled]), [1.0, 2.0, 3.0])
    wanted = schoolbook(exact(clean), [1, 2, 3])
    assert_entries(got[0], wanted)
    assert_entries(np.delete(got[1], [5, 6, 7]), wanted[:5] + wanted[8:])
    np.testing.assert_equal(got[1, 5:8], bad)
    row = bp.bell_row(n, spoiled / 100, ordinary=True)
    assert np.flatnonzero(~np.isfinite(row)).tolist() == list(range(2, n - 4))


def test_a_zero_factor_shields_an_entry_from_nan():
    np.testing.assert_equal(bp.convolve([np.nan, 1.0], [1.0, 0.0, 2.0]), [np.nan, 1, np.nan, 2])
    np.testing.assert_equal(bp.convolve([np.inf, np.inf], [1.0, -1.0]), [np.inf, np.nan, -np.inf])


def test_each_row_of_a_batch_is_right():
    rng = np.random.default_rng(3)
    x = rng.normal(size=(150, 9))
    x[::7] *= 1e-60  # underflows
    x[1::11] = [(-1) ** i * factorial(i) for i in range(9)]  # exact zeros
    x[2::13] = np.array(
        [(-1) ** i * factorial(i) * 0.3 ** (i + 1) for i in range(9)]
    )  # deep cancellation
    for row, got in zip(x, bp.moments_from_cumulants(x)):
        assert_entries(
            got, [sum(partition_sum(n, k, exact(row)) for k in range(n + 1)) for n in range(1, 10)]
        )


@pytest.mark.parametrize("unit", [1, 0.6 + 0.8j], ids=["real", "complex"])
@pytest.mark.parametrize("rtol", [1e-10, 1e-14])
def test_cancelling_batches_stay_in_the_lanes(unit, rtol, no_fallback):
    """Poisson moments lose up to 23 digits, and an inverse of nearly 1 / (1 + z) loses 16."""
    means = np.random.default_rng(0).uniform(1, 40, (100, 1))
    moments = bp.touchard(np.arange(1, 11), means) * unit
    geometric = (means / 7) ** np.arange(8) * 0.3 * unit
    for call, x in (
        (bp.cumulants_from_moments, moments),
        (lambda x, **options: bp.convolution_power(x, -1, **options), geometric),
    ):
        for row, got in zip(x.tolist(), call(x, rtol=rtol).tolist()):
            with ctx.workprec(400):
                for value, truth in zip(got, call(list(map(acb, row))), strict=True):
                    assert abs(value - truth) <= rtol * abs(truth)


def test_layouts_and_dtypes():
    x = np.random.default_rng(4).random((4, 5, 16)).astype(np.float32)
    wanted = [[partition_sum(10, 3, exact(row[::-2].tolist())) for row in plane] for plane in x]
    for view in (x, np.asfortranarray(x), x.astype(">f8"), x.astype(np.longdouble)):
        got = bp.partial_bell(10, 3, view[..., ::-2])
        assert (got.shape, got.dtype) == ((4, 5), np.float64)
        assert_entries(got, wanted)
    frame = pd.DataFrame(x[0, :, ::-2], index=list("abcde"))
    assert_entries(bp.partial_bell(10, 3, frame), wanted[0])
    assert_entries(
        bp.partial_bell(10, 3, pd.Series(x[0, 0, ::-2], index=range(8, 0, -1))), wanted[0][0]
    )
    assert bp.bell_table(3, x).shape == (4, 5, 4, 4)
    assert bp.bell_row(3, np.empty((0, 3))).shape == (0, 4)
    assert type(bp.partial_bell(3, 2, [1.0, 2])) is float


def test_results_do_not_depend_on_the_threads():
    heavy, batch = draw("heavy", 60_000), np.random.default_rng(5).normal(size=(20_000, 10))
    for call in (
        lambda w: bp.convolution_power(heavy, 7, terms=60_000, workers=w),
        lambda w: bp.bell_row(10, batch, workers=w),
    ):
        assert call(1).tobytes() == call(4).tobytes()


def test_tolerances_near_and_past_the_last_bit():
    x = draw("signed", 40)
    assert_entries(bp.bell_row(40, x, rtol=3e-16), flint_table(40, x)[40], 3e-16)
    with pytest.warns(bp.AccuracyWarning, match="rtol"):
        bp.bell_row(5, x, rtol=1e-20)


def test_a_warning_says_so_when_the_limits_stop_the_retry():
    x = np.full(3000, -1.0)
    with bp.limits(seconds=0.05), pytest.warns(bp.AccuracyWarning, match="may miss rtol"):
        bp.complete_bell(3000, x, log=True, return_sign=True)
