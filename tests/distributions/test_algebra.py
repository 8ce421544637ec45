"""Operations on distributions, against dicts of fractions and closed forms."""

import math
import pickle
import random
import warnings
from collections import defaultdict
from fractions import Fraction

import mpmath
import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

import bellpoly as bp
from bellpoly._distributions.nodes import dense, operations

DIE = dict.fromkeys(range(1, 7), 1 / 6)


def close(got, want, rtol=1e-10):
    np.testing.assert_allclose(got, np.array(want, float), rtol=rtol, atol=0)


def collected(pairs):
    total = defaultdict(Fraction)
    for amount, mass in pairs:
        total[amount] += mass
    return dict(total)


def plus(a, b):
    return collected((x + y, p * q) for x, p in a.items() for y, q in b.items())


def random_sum(count, claim):
    power, pairs = {0: Fraction(1)}, []
    for n in range(max(count) + 1):
        pairs += [(x, count[n] * p) for x, p in power.items() if n in count]
        power = plus(power, claim)
    return collected(pairs)


def random_dict(rng, amounts):
    weights = {x: rng.choice([1, 2, 7, 10**9]) for x in rng.sample(amounts, rng.randint(1, 3))}
    exact = {x: Fraction(w, sum(weights.values())) for x, w in weights.items()}
    return bp.Distribution({float(x): w for x, w in weights.items()}, normalize=True), exact


def random_expression(rng, depth):
    """Return a distribution, and the same expression as a dict of fractions."""
    if not depth:
        unit = rng.choice([1, 1, Fraction(1, 2), 3])
        return random_dict(rng, [unit * i for i in range(-3, 5)])
    a, exact = random_expression(rng, depth - 1)
    c = rng.choice([-2, -1, 3, Fraction(1, 2), Fraction(-3, 2)])
    low, high = sorted(rng.choices([*exact], k=2))
    kind = rng.choice(["+", "-", "shift", "*", "/", "mix", "cut", "layer", "compound", "copies"])
    if kind in ("+", "-", "mix"):
        b, other = random_expression(rng, rng.randrange(min(depth, 2)))
        if kind == "mix":
            pairs = (
                [(x, p / 4) for x, p in exact.items()],
                [(x, 3 * p / 4) for x, p in other.items()],
            )
            return bp.mixture([a, b], [1, 3]), collected(pairs[0] + pairs[1])
        if kind == "+":
            return sum([a, b]), plus(exact, other)
        return a - b, plus(exact, {-x: p for x, p in other.items()})
    if kind == "cut":
        low, high = rng.choice([(low, high), (None, high), (low, None)])
        kept = {
            x: p
            for x, p in exact.items()
            if (low is None or x >= low) and (high is None or x <= high)
        }
        return a.truncate(low, high), {x: p / sum(kept.values()) for x, p in kept.items()}
    if kind == "compound" and len(exact) < 15:
        count, of_count = random_dict(rng, range(4))
        return bp.compound(count, a), random_sum(of_count, exact)
    if kind == "copies" and len(exact) < 15:
        return bp.independent_sum([a], counts=3), random_sum({3: 1}, exact)
    if kind == "layer":
        limit = high - low or None
        paid = ((min(max(x - low, 0), limit or math.inf), p) for x, p in exact.items())
        return a.layer(low, limit), collected(paid)
    f = {"*": lambda x: float(c) * x, "/": lambda x: x / c}.get(kind, lambda x: c - x)
    return f(a), {Fraction(f(Fraction(x))) if kind != "*" else c * x: p for x, p in exact.items()}


@pytest.mark.parametrize("nodes", ["stored", "lazy", "two-sided"])
@pytest.mark.parametrize("seed", range(30))
def test_random_expressions_against_fractions(seed, nodes, monkeypatch):
    if nodes != "stored":
        monkeypatch.setattr(dense.Dense, "of", lambda node: None)
        monkeypatch.setattr(operations, "_as_finite", lambda node: None)
    if nodes == "two-sided":
        monkeypatch.setattr("bellpoly._distributions.nodes.affine._LONG_TAIL", 0)
    ours, exact = random_expression(random.Random(seed), 4)
    ours = pickle.loads(pickle.dumps(ours)) if seed % 2 else ours
    amounts = sorted(exact)
    points, masses = np.array(amounts, float), np.array([exact[x] for x in amounts])
    close(ours.sf(points), 1 - masses.cumsum())
    close(ours.pmf(points), masses)
    close(ours.cdf(points), masses.cumsum())
    close(ours.support(), points[[0, -1]], 1e-14)
    close(
        ours.ppf((masses.cumsum() - masses / 2)[masses > 1e-6].astype(float)),
        points[masses > 1e-6],
        1e-14,
    )
    some = amounts[:: len(amounts) // 4 + 1]
    premiums = [sum((x - d) * p for x, p in exact.items() if x > d) for d in some]
    close(ours.stop_loss(np.array(some, float)), premiums, 1e-9)
    mean = sum(x * p for x, p in exact.items())
    assert ours.mean() == pytest.approx(float(mean), abs=1e-11)
    close(ours.var(), sum((x - mean) ** 2 * p for x, p in exact.items()), 1e-8)
    close(ours.moment(4, "central"), sum((x - mean) ** 4 * p for x, p in exact.items()), 1e-8)
    assert ours.probabilities.sum() + ours.mass_left_out == pytest.approx(1, abs=1e-12)


def test_a_difference_of_poissons_is_skellam_in_both_tails():
    k = np.array([-300, -40, 0, 5, 60, 400])
    bessel = [mpmath.log(mpmath.besseli(abs(i), 2 * mpmath.sqrt(21))) for i in k.tolist()]
    want = -10 + k / 2 * math.log(7 / 3) + np.array(bessel, float)
    a, b = (bp.Distribution(stats.poisson(mean)) for mean in (7, 3))
    close((a - b).logpmf(k), want)
    close(bp.compound(stats.poisson(10), {-1: 0.3, 1: 0.7}).logpmf(k), want)
    close((a - b).kurtosis(), 1 / 10)


def test_a_negative_binomial_number_of_signed_claims():
    total, n = bp.compound(stats.nbinom(3, 0.2), {-1: 0.4, 1: 0.6}), np.arange(3000)
    weights = stats.nbinom(3, 0.2).pmf(n)
    for k in (-80, -1, 0, 7, 200):
        close(total.pmf(k), weights @ stats.binom(n, 0.6).pmf((n + k) / 2))
        close(total.sf(k), weights @ stats.binom(n, 0.6).sf((n + k) // 2))


def lomax_cells(shape, count):
    tails = (1 + np.maximum(np.arange(count + 1) - 0.5, 0).astype(np.longdouble)) ** -shape
    return -np.diff(tails), tails[1:]


@pytest.mark.filterwarnings("ignore:a step of 1")
def test_a_difference_of_heavy_tails():
    a, b = (bp.Distribution(stats.lomax(shape), step=1) for shape in (1.5, 2.5))
    (pa, above_a), (pb, above_b) = lomax_cells(1.5, 200_000), lomax_cells(2.5, 200_000)
    for gap in (a - b, -(b - a)):
        for k in (0, 300):
            close(gap.pmf(k), pb[: len(pa) - k] @ pa[k:])
            close(gap.sf(k), pb[: len(pa) - k] @ above_a[k:])
            close(gap.cdf(-k - 1), pa[: len(pa) - k] @ above_b[k:])
    low = gap.ppf(1e-4)
    assert gap.cdf(low - 1) < 1e-4 <= gap.cdf(low)
    close([gap.mean(), gap.var()], [a.mean() - b.mean(), math.inf])
    close(gap.stop_loss(5), pb[:20_000] @ a.stop_loss(5 + np.arange(20_000)), 1e-8)
    close(gap.layer(-3, 10).pmf([0, 4, 10]), [gap.cdf(-3), gap.pmf(1), gap.sf(6)])
    close(gap.truncate(high=-10).pmf(-20), gap.pmf(-20) / gap.cdf(-10))


@pytest.mark.filterwarnings("ignore:a step of 1")
def test_a_heavy_claim_that_may_be_negative():
    claim, count = bp.Distribution(stats.lomax(1.5), step=1), [0.5, 0.3, 0.2]
    for sign in (1, -1):
        total = bp.compound(count, sign * (claim - 2))
        beyond = total.sf(50) if sign > 0 else total.cdf(-51)
        close(beyond, 0.3 * claim.sf(52) + 0.2 * (claim + claim).sf(54))


@pytest.mark.parametrize("high", [None, 1003])
def test_a_truncation_whose_probability_underflows(high):
    far = bp.Distribution(stats.poisson(3)).truncate(1000, high)
    weights = np.cumprod([1, *(3 / np.arange(1001, (high or 1100) + 1))])
    weights, k = weights / weights.sum(), 1000 + np.arange(len(weights))
    close(far.pmf(k[:60]), weights[:60])
    close([far.mean(), far.var()], [k @ weights, (k - k @ weights) ** 2 @ weights], 1e-9)
    close([far.sf(1001), far.stop_loss(1001)], [weights[2:].sum(), (k - 1001)[2:] @ weights[2:]])
    close((far - far).pmf(0), weights @ weights)


@pytest.mark.parametrize(("mean", "sign"), [(0, 1), (0, -1), (100, -1)])
def test_a_normal_truncated_where_its_tail_underflows(mean, sign):
    normal, distances = (
        bp.Distribution(stats.norm(mean), step=0.01),
        50 + np.array([0, 0.01, 0.5, 3]),
    )
    far = normal.truncate(mean + 50) if sign > 0 else normal.truncate(high=mean - 50)
    far = sign * (pickle.loads(pickle.dumps(far)) - mean)
    close(
        far.sf(distances), np.exp(special.log_ndtr(-distances - 0.005) - special.log_ndtr(-49.995))
    )


def test_the_moments_of_a_truncated_heavy_tail():
    claim = bp.Distribution(stats.lomax(2.5, scale=20), step=1)
    mean = 1000 + claim.stop_loss(1000) / claim.sf(999)
    close([claim.truncate(1000).mean(), (-claim).truncate(high=-1000).mean()], [mean, -mean])
    close(claim.truncate(1000).var(), stats.lomax(2.5, scale=1019.5).var(), 1e-6)


def test_a_truncation_far_in_the_lower_tail():
    heads = bp.independent_sum([[0.5, 0.5]], counts=5000).truncate(high=2)
    close(heads.pmf([0, 1, 2]), np.array([1, 5000, 12497500]) / 12502501)


def test_a_continuous_distribution_of_both_signs():
    normal, x = bp.Distribution(stats.norm(1, 2), step=0.01), np.array([-40, -3, 0, 1, 50])
    normal = pickle.loads(pickle.dumps(normal))
    close(normal.cdf(x), special.ndtr((x + 0.005 - 1) / 2))
    close(normal.sf(x), special.ndtr(-(x + 0.005 - 1) / 2))
    close([normal.mean(), normal.var()], [1, 4 + 0.01**2 / 12])
    cauchy = bp.Distribution(stats.cauchy(), step=0.5)
    close(cauchy.cdf(-1e4), math.atan(1 / 9999.75) / math.pi)
    assert math.isnan(cauchy.mean()) and cauchy.median() == 0


def test_weighted_chi_squares_match_davies():
    square = bp.Distribution(stats.chi2(1), step=0.0002)
    assert (6 * square + 3 * square + square).cdf([1, 7, 20]).round(4).tolist() == [
        0.0542,
        0.4936,
        0.876,
    ]


def test_a_distribution_as_count_and_as_claim():
    inner = bp.compound(stats.poisson(2), [0, 1])
    neyman = [
        stats.poisson(3).pmf(np.arange(200)) @ stats.poisson(2 * np.arange(200)).pmf(k)
        for k in (0, 5, 90)
    ]
    close(bp.compound(stats.poisson(3), inner).pmf([0, 5, 90]), neyman)
    close(bp.compound(inner, [0.5, 0.5]).pmf([0, 40]), stats.poisson(1).pmf([0, 40]))
    with pytest.raises(ValueError, match="only the values 0, 1, 2"):
        bp.compound(inner / 2, [0.5, 0.5])


@pytest.mark.parametrize("change", [{-2: 0.3, -1: 0.25, 1: 0.25, 2: 0.2}, stats.poisson(2, loc=-3)])
def test_the_queue_recursion(change):
    rounds, x, wait = (
        600 if isinstance(change, dict) else 60,
        bp.Distribution(change),
        bp.Distribution([1]),
    )
    cells, masses = x.pmf(np.arange(-3, 60)), np.ones(1)
    for _ in range(rounds):
        wait, moved = (wait + x).layer(0), np.convolve(masses, cells)
        masses = np.append(moved[:4].sum(), moved[4:])
    close(wait.pmf(np.arange(30)), masses[:30])
    if isinstance(change, dict):
        close(wait.logpmf(2 * rounds), rounds * math.log(0.2))


def test_a_book_of_loans():
    rng = np.random.default_rng(0)
    sizes, chances = (
        [*rng.integers(1, 9, 300).tolist(), *[2] * 1100],
        rng.uniform(0.001, 0.02, 1400),
    )
    masses = np.ones(1, np.longdouble)
    for size, p in zip(sizes, chances):
        masses = np.append((1 - p) * masses, [0] * size) + np.append([0] * size, p * masses)
    total = bp.independent_sum([{size: p, 0: 1 - p} for size, p in zip(sizes, chances.tolist())])
    close(total.pmf(np.arange(700)), masses[:700])
    close(total.logpmf(sum(sizes)), np.log(chances).sum())
    close(total.var(), np.square(sizes) @ (chances * (1 - chances)))


@pytest.mark.parametrize("count", [stats.poisson(2e6), stats.binom(3_000_001, 0.5)])
def test_a_total_far_from_zero(count):
    thinned = stats.poisson(1e6) if count.dist.name == "poisson" else stats.binom(3_000_001, 0.25)
    points = thinned.mean() // 1 + np.array([-6000, 0, 7000])
    with bp.limits(memory=10**8):
        close(
            bp.compound(count, {0: 0.5, 1: 0.5}).pmf(points), bp.Distribution(thinned).pmf(points)
        )


def test_unequal_steps_meet_exactly_or_are_refused():
    die = bp.Distribution(DIE)
    total = die / 3 + 0.25 * die
    close([total.step, total.pmf(7 / 12), total.sf(3.49)], [1 / 12, 1 / 36, 1 / 36])
    with pytest.raises(ValueError, match=r"no common grid.*Distribution\(x, step="):
        die + math.sqrt(2) * die
    close((die + bp.Distribution(math.sqrt(2) * die, step=0.01)).mean(), 3.5 * (1 + math.sqrt(2)))


@pytest.mark.parametrize(
    ("count", "claim", "method"),
    [
        (stats.binom(500, 1), stats.norm(10_000, 1), "round"),
        (stats.binom(200, 1), stats.gamma(100), "unbiased"),
        (stats.poisson(20), stats.norm(1, 3), "lower"),
        (stats.binom(1, 1), stats.uniform(1e6, 1), "round"),
    ],
)
def test_the_default_step_keeps_mean_and_spread(count, claim, method):
    total = bp.compound(count, claim, method=method)
    variance = count.mean() * claim.var() + count.var() * claim.mean() ** 2
    close([total.mean(), total.std()], [count.mean() * claim.mean(), math.sqrt(variance)], 1e-3)


def test_the_default_step_keeps_a_quantile_near_zero_or_warns():
    close(bp.compound(stats.bernoulli(0.101), stats.expon()).ppf(0.9), math.log(1.01), 1e-3)
    with pytest.warns(bp.AccuracyWarning, match="may move the quantiles by"):
        bp.compound(stats.bernoulli(0.100001), stats.expon())


@pytest.mark.parametrize(
    ("amounts", "step"),
    [((10_001, 25_003), 1), ((0.1 + 0.2, 100.1 - 100), 0.1), ((2 / 3, 1), 1 / 3)],
)
def test_amounts_on_a_lattice_are_not_rounded(amounts, step):
    total = bp.compound(stats.poisson(2), dict.fromkeys(amounts, 0.5), method="lower")
    close([total.step, total.pmf(min(amounts))], [step, math.exp(-2)])


@pytest.mark.parametrize("factor", [1, 1e6, math.pi])
def test_default_steps_can_always_be_added(factor):
    small, large = (
        bp.compound(stats.poisson(3), stats.lomax(4)),
        bp.Distribution(stats.expon(scale=20)),
    )
    total = small + factor * large
    close([total.mean(), total.std()], [1 + 20 * factor, math.hypot(1, 20 * factor)], 1e-3)
    if factor > 1e3:
        close(total.ppf(0.99), 20 * factor * math.log(100), 1e-3)


def test_weights_and_normalize():
    close(bp.Distribution(pd.Series([33.3, 33.3, 33.3], [0.5, 1, 2]), normalize=True).pmf(2), 1 / 3)
    total = bp.compound(stats.poisson(4), losses=[10, 30, 10, 99], weights=[1, 1, 2, 0])
    close([total.mean(), total.pmf(10)], [60, 3 * math.exp(-4)])


def test_scipys_methods():
    ours, theirs = bp.Distribution(stats.nbinom(4, 0.3, loc=2)), stats.nbinom(4, 0.3, loc=2)
    assert (ours.median(), ours.interval(0.9), ours.support()) == (
        theirs.median(),
        theirs.interval(0.9),
        theirs.support(),
    )
    k = np.arange(2.0, 600)
    close([ours.moment(n) for n in range(7)], [k**n @ theirs.pmf(k) for n in range(7)])
    close(ours.kurtosis(), theirs.stats("k"))
    assert (
        repr(bp.Distribution(DIE))
        == "<Distribution with mean 3.5, std 1.70783, from 1 to 6 in steps of 1>"
    )


def test_a_plot_in_given_axes():
    figure = pytest.importorskip("matplotlib.figure").Figure()
    body, tail = figure.subplots(1, 2)
    assert (
        bp.compound(stats.poisson(10), stats.lomax(1.5), step=0.25).plot(ax=(body, tail)) is figure
    )
    assert tail.get_yscale() == "log" and 1000 < len(body.lines[0].get_xdata()) < 5000


def test_a_cdf_function_starts_where_its_mass_does():
    assert bp.compound(1, lambda x: 1 - np.maximum(x / 5, 1) ** -4.0, step=0.5).ppf(0) == 5


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda d: d.truncate(7), ValueError, "no probability"),
        (lambda d: d.truncate(1.2, 1.8), ValueError, "no probability"),
        (lambda d: d.truncate(3, 2), ValueError, "low must not exceed"),
        (lambda d: d * d, TypeError, "unsupported"),
        (lambda d: d * math.inf, ValueError, "finite"),
        (lambda d: d / 0, ZeroDivisionError, "divided by 0"),
        (lambda d: -bp.Distribution([0.5, 0.4]), ValueError, "normalize=True"),
        (lambda d: bp.mixture([d, d], [1]), ValueError, "2 parts and 1 weights"),
        (lambda d: bp.mixture([d, d], [1, -1]), ValueError, "not negative"),
        (lambda d: bp.compound(2, d, weights=[1]), TypeError, "goes with losses="),
        (lambda d: bp.compound(2, stats.poisson(1e8)), ValueError, "too inaccurate"),
    ],
)
def test_bad_input(call, error, message):
    with pytest.raises(error, match=message):
        call(bp.Distribution(DIE))


@pytest.mark.parametrize("tiny", [2e-31, 1e-35, 1e-100])
def test_a_count_with_a_gap_before_a_tiny_probability(tiny):
    total = bp.compound([1, 0, 0, tiny], [0, 0.5, 0.5])
    total.cdf([0, 3])
    close([total.sf(0), total.sf(3), total.stop_loss(0)], [tiny, 7 / 8 * tiny, 4.5 * tiny])


@pytest.mark.parametrize("scale", [1e-200, 1e200])
def test_the_standard_deviation_at_extreme_scales(scale):
    close((bp.Distribution(stats.poisson(4)) * scale).std(), 2 * scale)


def test_a_mixture_that_coarsens_its_main_part_warns():
    narrow, broad = (bp.Distribution(stats.norm(0, scale)) for scale in (1e-3, 1e3))
    with pytest.warns(bp.AccuracyWarning, match="quantiles may be off"):
        bp.mixture([narrow, broad], [0.999, 0.001])


@pytest.mark.parametrize(
    ("low", "high"), [(0, 0.001), (0, 0.01), (0.00013, 0.05), (-1, 2), (0, None), (None, -6)]
)
def test_a_truncation_on_a_default_grid_keeps_the_spread_or_warns(low, high):
    wanted = stats.truncnorm(-np.inf if low is None else low, np.inf if high is None else high)
    with warnings.catch_warnings(record=True) as seen:
        warnings.simplefilter("always")
        got = bp.Distribution(stats.norm()).truncate(low, high).std()
    assert bool(seen) == (abs(got / wanted.std() - 1) > 1e-3)
