"""Tests of sums and layers against exact fractions."""

import copy
import math
import pickle
from collections import defaultdict
from fractions import Fraction

import mpmath
import numpy as np
import pandas as pd
import pytest
from flint import arb, arb_poly, ctx
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import bellpoly as bp


def close(got, wanted, rtol=1e-10):
    np.testing.assert_allclose(got, np.array(wanted, float), rtol=rtol, atol=1e-305)


def log(value):
    with mpmath.workdps(30):
        ratio = mpmath.mpf(value.numerator) / value.denominator
        if ratio > 0.5:
            return float(mpmath.log1p(mpmath.mpf((value - 1).numerator) / value.denominator))
        return float(mpmath.log(ratio))


def convolved(pmfs):
    total = {0: Fraction(1)}
    for pmf in pmfs:
        total, before = defaultdict(Fraction), total
        for x, p in before.items():
            for y, q in pmf.items():
                total[x + y] += p * q
    return total


def floats(pmf):
    return {float(x): float(p) for x, p in pmf.items()}


def assert_is(total, truth):
    """Check every query against the exact pmf, each on a fresh copy."""
    points = sorted(truth)
    asked = [points[0] - 1, *points[:: len(points) // 9 + 1], *points[-2:], points[-1] + 3]
    asked += [x + Fraction(1, 8) for x in asked[1::3]]
    at, x = [truth.get(a, Fraction(0)) for a in asked], np.array(asked, float)
    below = [sum((p for y, p in truth.items() if y <= a), Fraction(0)) for a in asked]
    above = [1 - p for p in below]
    for name, wanted in {"pmf": at, "cdf": below, "sf": above}.items():
        close(getattr(copy.deepcopy(total), name)(x), wanted)
        close([getattr(total, name)(a) for a in x], wanted)
        logs = getattr(copy.deepcopy(total), "log" + name)(x)
        np.testing.assert_allclose(
            logs, [*map(log, wanted)], rtol=1e-10, atol=1e-14 * (name == "pmf")
        )
    premiums = [sum((y - a) * p for y, p in truth.items() if y > a) for a in asked]
    close([copy.deepcopy(total).stop_loss(a) for a in x], premiums)
    mean = sum(y * p for y, p in truth.items())
    variance, third = (sum((y - mean) ** r * p for y, p in truth.items()) for r in (2, 3))
    assert total.mean() == pytest.approx(float(mean), rel=1e-10, abs=1e-12 * -min(points[0], 0))
    close(total.var(), variance)
    if variance > 1e-100:
        assert total.skew() == pytest.approx(third / variance / math.sqrt(variance), 1e-8, 1e-9)
    for a, p, q, r in zip(x, at, below, above):
        if p > 1e-6 * q > 1e-290 and r > 1e-15:
            assert copy.deepcopy(total).ppf(float(q)) == a
        if p > 1e-6 * r > 1e-290 and p > 1e-6 * min(q + 1e-6, 1):
            assert copy.deepcopy(total).isf(float(r)) == a
    shown = [truth.get(Fraction(a), Fraction(0)) for a in total.amounts]
    close(total.probabilities, shown)
    close(total.mass_left_out, 1 - sum(shown))
    assert total.mass_left_out <= 1e-10


@st.composite
def random_pmfs(draw):
    """Draw a pmf whose probabilities are doubles that sum to exactly 1."""
    amounts = draw(st.lists(st.integers(-4, 6), min_size=1, max_size=4, unique=True))
    masses = [Fraction(1, 2 ** draw(st.sampled_from([2, 3, 9, 50]))) for _ in amounts[1:]]
    return dict(zip(amounts, [1 - sum(masses, Fraction(0)), *masses]))


portfolios = st.lists(
    st.tuples(random_pmfs(), st.sampled_from([0, 1, 1, 2, 25])), min_size=1, max_size=3
)


@settings(max_examples=30)
@given(portfolios)
def test_sums_against_fractions(pairs):
    total = bp.independent_sum([floats(t) for t, _ in pairs], counts=[k for _, k in pairs])
    assert_is(total, convolved(pmf for pmf, k in pairs for _ in range(k)))


@settings(max_examples=30)
@given(portfolios, st.integers(-40, 90), st.none() | st.integers(1, 60), st.none() | random_pmfs())
def test_layers_against_fractions(pairs, attachment, limit, other):
    total = bp.independent_sum([floats(t) for t, _ in pairs], counts=[k for _, k in pairs])
    truth, attachment = defaultdict(Fraction), Fraction(attachment, 1 if other else 2)
    for x, p in convolved(pmf for pmf, k in pairs for _ in range(k)).items():
        truth[min(max(x - attachment, 0), limit or math.inf)] += p
    layer = total.layer(float(attachment), limit)
    if other:
        layer, truth = layer + bp.Distribution(floats(other)), convolved([truth, other])
    assert_is(layer, truth)


@given(st.lists(random_pmfs(), min_size=17, max_size=20))
@settings(max_examples=5)
def test_many_different_parts(parts):
    assert_is(sum(bp.Distribution(floats(pmf)) for pmf in parts), convolved(parts))


def ball_product(rows):
    polynomials = [arb_poly(row) for row in rows]
    while len(polynomials) > 1:
        polynomials = [math.prod(polynomials[i : i + 2]) for i in range(0, len(polynomials), 2)]
    return polynomials[0].coeffs()


@pytest.mark.parametrize("power", [1, 8, 0.01])
def test_coins_in_both_tails(power):
    p = np.random.default_rng(2).random(3000) ** power
    with ctx.workprec(100):
        truth = ball_product([1 - arb(x), arb(x)] for x in p.tolist())
        places = [0, 10, 200, 1000, 1500, 1900, 2900, 2999]
        below = [float(sum(truth[: i + 1]).log()) for i in places]
        above = [float(sum(truth[i + 1 :]).log()) for i in places]
        for heads in (bp.poisson_binomial(p), bp.independent_sum(np.stack([1 - p, p], 1))):
            first, count = int(heads.start), len(heads.probabilities)
            close(heads.probabilities, truth[first : first + count])
            close(heads.mass_left_out, sum(truth[:first]) + sum(truth[first + count :]))
            assert count < 400
            np.testing.assert_allclose(heads.logsf(places), above, rtol=1e-13, atol=1e-10)
            np.testing.assert_allclose(heads.logcdf(places), below, rtol=1e-13, atol=1e-10)
            assert (heads.start, len(heads.probabilities)) == (first, count)


def test_a_large_power_needs_only_its_window():
    with bp.limits(memory=1e8):
        total = bp.independent_sum([[0.75, 0.25]], counts=10**8)
        with ctx.workprec(200):
            for k in (25_000_000, int(total.start), 25_100_000):
                ways = arb(10**8).fac() / arb(k).fac() / arb(10**8 - k).fac()
                close(total.pmf(k), ways * arb(0.25) ** k * arb(0.75) ** (10**8 - k))
        assert (total.sf(9e7), total.pmf(1e30), total.cdf(1e30)) == (0, 0, 1)


def test_scipy_distributions_as_parts():
    total = bp.independent_sum([stats.poisson(2e8), stats.poisson(5e7, loc=-0.5)], counts=[1, 2])
    with ctx.workprec(200):
        for k in (300_000_000, 299_500_000):
            close(total.pmf(k - 1), arb(3e8) ** k / arb(k).fac() / arb(3e8).exp())
    parts = [stats.binom(7, 0.3), stats.geom(0.4), stats.bernoulli(0.2), stats.dlaplace(0.9)]
    parts += [stats.randint(-3, 2), stats.logser(0.5)]
    truth = np.ones(1)
    for distribution in parts:
        truth = np.convolve(truth, distribution.pmf(np.arange(-200, 400)))
    total, x = bp.independent_sum(parts), np.arange(-50, 150)
    close(total.pmf(x), truth[x + 1200])
    close(total.sf(x), np.cumsum(truth[::-1])[::-1][x + 1201])
    close(
        [total.mean(), total.var()],
        np.sum([distribution.stats() for distribution in parts], axis=0),
    )


def test_heavy_parts():
    distribution = stats.zipf(2.5)
    total, head = bp.independent_sum([distribution], counts=3), distribution.pmf(np.arange(3001.0))
    cube = np.convolve(np.convolve(head, head), head)[:3001]
    close(total.pmf(np.arange(3001)), cube)
    close(total.sf(3000), 1 - math.fsum(cube), 1e-9)
    shortfall = math.fsum(cube * np.arange(3000, -1, -1))
    close(total.stop_loss(3000), 3 * distribution.mean() - 3000 + shortfall, 1e-9)
    assert total.var() == math.inf


@pytest.mark.parametrize(
    "distribution", [stats.lomax(1.5, scale=5), stats.gamma(2), stats.lomax(0.7)]
)
def test_two_poisson_lines_are_one(distribution):
    a, b, both = (bp.compound(stats.poisson(mean), distribution, step=0.125) for mean in (2, 3, 5))
    x = [0, 3, 50, 400]
    for name in ("pmf", "cdf", "sf", "stop_loss"):
        close(getattr(a + b, name)(x), getattr(both, name)(x))
    assert (a + b).ppf(0.99) == both.ppf(0.99)
    close((a + b).layer(20, 30).probabilities, both.layer(20, 30).probabilities)


def test_an_unlimited_layer_of_a_heavy_tail():
    total = bp.compound(1, stats.lomax(3.5, scale=40), step=0.5)
    edges = 40 + np.arange(30.25, 2e6, 0.5)
    masses, paid = -np.diff((40 / edges) ** 3.5), edges[1:] - 70.25
    close(total.layer(30).mean(), paid @ masses, 1e-9)
    close(total.layer(30).var(), paid**2 @ masses - (paid @ masses) ** 2, 1e-6)


def test_grids():
    a = bp.Distribution([0, 0.5, 0.5], start=-0.25, step=0.1)
    assert (a.amounts.tolist(), a.probabilities.tolist()) == ([-0.25, -0.15, -0.05], [0, 0.5, 0.5])
    assert (a + a + np.float64(1)).amounts.tolist() == [0.7, 0.8, 0.9]
    assert bp.independent_sum([a, {0.3: 1.0}]).ppf(1) == 0.25
    assert bp.independent_sum([{0: 0.5, 25_000: 0.5}, {1e4: 0.5, 0: 0.5}]).step == 5000
    assert bp.independent_sum([{0: 0.5, 0.5: 0.5}, [0.5, 0.5]]).pmf([0.5, 1]).tolist() == [0.25] * 2
    assert bp.Distribution(pd.Series([0.25, 0.75], [7, -1])).mean() == 1
    assert bp.independent_sum([]).probabilities.tolist() == [1]
    assert bp.poisson_binomial([1, 0, 1]).pmf(2) == 1
    assert isinstance(bp.compound(1, [1]), bp.Distribution)


def test_missing_mass_is_reported():
    total = bp.independent_sum([[0.5, 0.49]], counts=3)
    close(total.mass_left_out, 1 - 0.99**3)
    close(total.sf(1), 1 - 0.125 - 3 * 0.25 * 0.49)
    close(total.layer(0, 2).pmf(2), total.sf(1))
    with pytest.warns(bp.AccuracyWarning, match="leave out"):
        total.mean()
    with pytest.raises(ValueError, match="unknown"):
        total.ppf(0.999)


@pytest.mark.parametrize(
    "query",
    [
        lambda: bp.independent_sum([stats.logser(0.1), [0.5, 0.5]]).logsf(1000),
        lambda: bp.compound(stats.poisson(3), stats.expon(), deductible=800, step=1).logsf(0),
        lambda: bp.independent_sum([stats.poisson(1e120), [0.5, 0.5]]).logcdf(3),
    ],
)
def test_a_logarithm_that_a_distribution_cannot_give_has_one_warning(query):
    with pytest.warns(bp.AccuracyWarning, match="only a lower bound") as caught:
        assert query() == -math.inf
    assert len(caught) == 1


def test_terms_between_grid_points_warn_for_probabilities_too():
    with pytest.warns(bp.AccuracyWarning, match="raises the mean claim by 20.00%"):
        bp.compound(2, [0, 0.5, 0.5], step=100, limit=150)
    with pytest.warns(bp.AccuracyWarning, match="lowers the mean claim by 28.57%"):
        bp.compound(2, [0, 0.5, 0.5], step=100, deductible=80)
    close(bp.compound(2, [0, 0.5, 0.5], step=100, limit=150, method="unbiased").mean(), 250)


@pytest.mark.parametrize("loss", [[0, 0.5, 0.25], {100: 0.5, 200: 0.25}])
def test_terms_apply_to_the_mass_that_probabilities_lack(loss):
    assert bp.compound(2, loss, step=100, limit=100).pmf(200) == 1
    close(bp.compound(1, loss, step=100, deductible=100, limit=200).mean(), 75)
    close(bp.compound(2, loss, step=100).cdf(200), 0.25)
    with pytest.warns(bp.AccuracyWarning, match="leaves out 0.25"):
        close(bp.compound(1, loss, step=100, deductible=500).stop_loss(-10), 10)


def test_a_gap_in_the_support_has_the_logarithm_of_zero():
    claims = bp.compound([0.5, 0.5], {0: 0.25, 2: 0.25, 5: 0.5}, step=1)
    total = bp.independent_sum([claims, [0.25, 0.25, 0, 0, 0.5]], counts=7)
    assert total.logpmf(62) == -math.inf
    close(total.logpmf(63), 7 * math.log(0.125))


def test_earlier_queries_do_not_limit_the_accuracy_of_a_sum_of_layers():
    def total():
        claims = bp.compound(stats.poisson(15), stats.geom(0.5), step=1, limit=4)
        return bp.independent_sum([claims.layer(40)], counts=9)

    used = total()
    used.stop_loss(143)
    assert used.isf(1.7e-25) == total().isf(1.7e-25)


def test_a_cached_segment_that_beats_its_tolerance_is_still_refined():
    first = {
        -4: Fraction(1, 2) - Fraction(1, 2**50),
        4: Fraction(1, 2**50),
        3: Fraction(1, 4),
        -1: Fraction(1, 4),
    }
    second = {1: Fraction(383, 512), 5: Fraction(1, 512), 3: Fraction(1, 4)}
    total = bp.independent_sum([floats(first), floats(second), {5: 1.0}], counts=25)
    truth = convolved([first, second] * 25)
    assert_is(total.layer(-18.5), {x + 125 + Fraction(37, 2): p for x, p in truth.items()})


def test_a_single_precision_amount_is_on_its_grid_point():
    total = bp.Distribution(np.full(16, 1 / 16), step=0.1)
    assert total.pmf(total.amounts.astype(np.float32)).tolist() == [1 / 16] * 16
    assert total.cdf(np.float32([0.7, 0.69999, np.inf])).tolist() == [8 / 16, 7 / 16, 1]


def test_amounts_that_doubles_cannot_tell_apart():
    with pytest.raises(ValueError, match="equal as doubles"):
        bp.Distribution({2**60: 0.5, 2**60 + 1: 0.5})


def test_expectations_and_draws():
    total = bp.poisson_binomial([0.25] * 400)
    close(total.expect(math.sqrt), stats.binom(400, 0.25).expect(np.sqrt), 1e-9)
    close(total.expect(lambda x: x**2), 10_075, 1e-9)
    with pytest.warns(bp.AccuracyWarning, match="tail="):
        total.expect(np.exp, tail=1e-10)
    close(total.expect(np.exp, tail=1e-100), (0.75 + 0.25 * math.e) ** 400)
    draws = total.rvs((50, 100), random_state=1)
    assert draws.shape == (50, 100) and np.array_equal(draws, total.rvs((50, 100), 1))
    assert abs(draws.mean() - 100) < 0.5 and abs(draws.var() - 75) < 6
    assert type(total.rvs()) is float


def test_pickles():
    line = bp.compound(stats.randint(1, 4), stats.lomax(3), step=0.125, zero_probability=0.5)
    coins = bp.poisson_binomial([0.2, 0.9]) + 0.5
    for total in (line.layer(1, 2) + line, coins, bp.independent_sum([stats.zipf(5), [1.0]])):
        again = pickle.loads(pickle.dumps(total))
        close([again.sf(2), again.mean()], [total.sf(2), total.mean()])


ONE = bp.Distribution([1.0])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: bp.independent_sum([{0: 0.5, 1: 0.25, math.pi: 0.25}]), "one grid"),
        (lambda: bp.independent_sum([stats.norm()]), "continuous"),
        (lambda: bp.independent_sum({0: 1.0}), "single one"),
        (lambda: bp.independent_sum([[1.0], [0.9, 0.9]]), r"parts\[1\] sums to"),
        (lambda: bp.independent_sum([[1.0]], counts=-1), "counts"),
        (lambda: bp.poisson_binomial([0.5, 1.5]), r"p\[1\]"),
        (lambda: bp.Distribution({"a": 1.0}), "must be amounts"),
        (lambda: bp.Distribution([1.0], start=math.nan), "start"),
        (lambda: ONE.layer(math.pi, 1), "on the grid"),
        (lambda: ONE.layer(0, -1), "limit"),
    ],
)
def test_mistakes(call, message):
    with pytest.raises((TypeError, ValueError), match=message):
        call()
