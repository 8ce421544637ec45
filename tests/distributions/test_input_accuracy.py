"""Users' distributions whose own functions are inaccurate somewhere, against closed forms."""

import math

import mpmath
import numpy as np
import pytest
from scipy import special, stats

import bellpoly as bp

new_classes = pytest.mark.skipif(not hasattr(stats, "Binomial"), reason="needs SciPy 1.16")


def close(got, wanted, rtol=1e-10):
    np.testing.assert_allclose(got, np.array(wanted, float), rtol=rtol, atol=0)


def above(claim, x):
    """Return P(X > x), as the probability that a loss passes this deductible."""
    return bp.discretize(claim, x, method="lower", deductible=x, limit=x, upto=x)[1]


def subclass(base, functions):
    def method(f):
        return lambda self, x: f(x)

    return type("Own", (base,), {f"_{name}": method(f) for name, f in functions.items()})


def continuous(a=0, b=math.inf, **methods):
    """Return a user's subclass of rv_continuous with these functions, frozen."""
    return subclass(stats.rv_continuous, methods)(a=a, b=b)()


def discrete(**methods):
    """Return a user's subclass of rv_discrete with these functions, frozen."""
    return subclass(stats.rv_discrete, methods)()()


@pytest.mark.parametrize(
    ("claim", "x", "sf"),
    [
        (stats.fisk(3), 1e9, lambda x: 1 / (1 + x**3)),
        (stats.burr(2, 5), 1e20, lambda x: 1 - (1 + x**-2) ** -5),
        (stats.mielke(2, 4), 1e6, lambda x: 1 - (1 + x**-4) ** -0.5),
        (stats.kappa4(0.5, 0, loc=1), 80, lambda x: 1 - (1 - mpmath.exp(1 - x) / 2) ** 2),
        (stats.beta(2, 0.5), 1 - 2.0**-20, lambda x: mpmath.betainc(2, 0.5, x, 1, True)),
        (stats.norm(1e6, 1), 1e6 + 20, lambda x: mpmath.ncdf(1e6 - x)),
    ],
)
def test_the_far_tail_comes_from_the_accurate_function(claim, x, sf):
    with mpmath.workdps(100):
        close(above(claim, x), sf(mpmath.mpf(x)))


@pytest.mark.parametrize("claim", [stats.fisk(0.7), stats.burr(1, 3), stats.mielke(3, 0.95)])
def test_an_infinite_mean_is_seen_through_an_inaccurate_sf(claim):
    assert bp.compound(2, claim, step=1, method="unbiased").mean() == math.inf


@new_classes
def test_both_tails_of_order_statistics():
    exponential = stats.make_distribution(stats.expon)()
    close(above(stats.order_statistic(exponential, r=2, n=2), 64), 2 * math.exp(-64))
    close(above(stats.order_statistic(exponential, r=1, n=2), 64), math.exp(-128))


@pytest.mark.parametrize(
    ("claim", "mean"),
    [
        (stats.beta(0.2, 3), 0.2 / 3.2),
        (stats.beta(0.5, 0.5), 0.5),
        (continuous(b=1, pdf=lambda x: 0.1 * x**-0.9), 1 / 11),
        (continuous(b=1, pdf=lambda x: 0.5 / np.sqrt(1 - x)), 2 / 3),
    ],
)
def test_unbounded_densities(claim, mean):
    close(bp.compound(1, claim, step=1 / 64, method="unbiased").mean(), mean)


def test_a_cancelling_cdf_is_replaced_in_the_lower_tail():
    claim = continuous(pdf=lambda x: x * np.exp(-x), cdf=lambda x: 1 - (1 + x) * np.exp(-x))
    close(bp.discretize(claim, 1e-7, method="upper", upto=1e-7), [special.gammainc(2, 1e-7)])


def test_a_scaled_complement_is_not_trusted():
    claim = continuous(
        pdf=lambda x: 0.3 * np.exp(-x) + 1.4 * np.exp(-2 * x),
        cdf=lambda x: -0.3 * np.expm1(-x) - 0.7 * np.expm1(-2 * x),
        sf=lambda x: 0.3 * (1 + np.expm1(-x)) + 0.7 * (1 + np.expm1(-2 * x)),
    )
    close(above(claim, 60), 0.3 * math.exp(-60))


def test_a_noisy_density_leaves_an_accurate_sf_in_place():
    claim = continuous(
        pdf=lambda x: (1 + np.exp(-x)) - 1, cdf=lambda x: -np.expm1(-x), sf=lambda x: np.exp(-x)
    )
    close(bp.compound(1, claim, step=0.125).sf(100), math.exp(-100.0625))


@pytest.mark.parametrize("rate", [2, 1.000001])
def test_functions_that_disagree_get_a_warning(rate):
    claim = continuous(pdf=lambda x: rate * np.exp(-rate * x), cdf=lambda x: -np.expm1(-x))
    with pytest.warns(bp.AccuracyWarning, match="disagree"):
        bp.compound(1, claim, step=0.1)


def test_the_jumps_and_gaps_of_a_histogram_are_not_taken_for_noise():
    losses = np.random.default_rng(0).lognormal(0, 1, 5000)
    claim = stats.rv_histogram(np.histogram(losses, 300), density=False)
    close(bp.compound(1, claim, step=0.1, method="unbiased").mean(), claim.mean())


def test_an_empirical_cdf_keeps_its_mean():
    losses = np.sort(np.random.default_rng(1).lognormal(0, 1, 200))
    cells = bp.discretize(lambda x: np.searchsorted(losses, x, "right") / 200, 1, method="unbiased")
    close(cells @ np.arange(len(cells)), losses.mean())


def test_a_cdf_function_warns_in_each_tail_where_its_digits_end():
    total = bp.compound(1, lambda x: (1 + special.erf((x - 20) / 2**0.5)) / 2, step=0.25)
    close([total.cdf(17), total.sf(23)], special.ndtr([-2.875, -3.125]))
    for query in (lambda: total.cdf(12), lambda: total.sf(26), lambda: total.pmf(5)):
        with pytest.warns(bp.AccuracyWarning, match="only a cdf"):
            query()


def test_an_accurate_lower_tail_of_a_cdf_function_is_used():
    close(bp.compound(1, lambda x: special.ndtr(x - 20), step=0.25).cdf(5), special.ndtr(-14.875))


def test_a_cdf_in_single_precision_gets_a_warning():
    with pytest.warns(bp.AccuracyWarning, match="noisy"):
        bp.discretize(lambda x: np.float32(-np.expm1(-x)), 0.5)


@pytest.mark.parametrize("limit", [None, 1e12])
def test_a_moment_that_a_cdf_function_hides_gets_a_warning(limit):
    total = bp.compound(1, lambda x: 1 - (1 + x) ** -2.8, step=0.5, limit=limit, method="unbiased")
    with pytest.warns(bp.AccuracyWarning, match="moment of order 2"):
        total.var()


@pytest.mark.parametrize("has_pmf", [False, True])
def test_a_discrete_tail_comes_from_the_sf(has_pmf):
    def cdf(k):
        return 1 - 0.75 ** (np.floor(k) + 1)

    pmf = {"pmf": lambda k: cdf(k) - cdf(k - 1)} if has_pmf else {}
    own = discrete(cdf=cdf, sf=lambda k: 0.75 ** (np.floor(k) + 1), **pmf)
    for total in (bp.compound(1, own, step=1), bp.compound(own, [0, 1]), bp.independent_sum([own])):
        close([total.sf(500), total.pmf(300)], [0.75**501, 0.75**300 / 4])


def test_a_heavy_discrete_tail_comes_from_the_sf():
    own = discrete(cdf=lambda k: 1 - (k + 2.0) ** -2, sf=lambda k: (k + 2.0) ** -2)
    total = bp.compound(1, own, step=1)
    close([total.sf(1000), total.mean()], [1002.0**-2, math.pi**2 / 6 - 1], 1e-9)


def test_a_discrete_cdf_alone_warns_where_its_digits_end():
    own = discrete(cdf=lambda k: 1 - 0.75 ** (np.floor(k) + 1))
    for total in (bp.compound(1, own, step=1), bp.compound(own, [0, 1])):
        close(total.sf(10), 0.75**11)
        with pytest.warns(bp.AccuracyWarning, match="only a cdf"):
            total.sf(200)


def test_a_rare_amount_beyond_a_gap_is_found_or_reported():
    def with_disaster(amount):
        return discrete(pmf=lambda k: (1 - 1e-11) * (k < 4) / 4 + 1e-11 * (k == amount))

    total = bp.compound(1, with_disaster(250_000), step=1)
    close([total.sf(10), total.mean()], [1e-11, 1.5 * (1 - 1e-11) + 2.5e-6])
    with pytest.warns(bp.AccuracyWarning, match="was not found"):
        bp.compound(1, with_disaster(10**9), step=1)


def test_a_pmf_that_contradicts_its_cdf_gets_a_warning():
    own = discrete(pmf=lambda k: 0.5 ** (k + 1), cdf=lambda k: 1 - 0.6 ** (k + 1))
    with pytest.warns(bp.AccuracyWarning, match="disagree"):
        bp.compound(own, [0, 1])


def test_the_least_and_greatest_values_are_those_with_mass():
    own = discrete(pmf=lambda k: (k == 0) / 2 + ((k == 4) | (k == 9)) / 4)
    for count in (own, {0: 0.5, 4: 0.25, 9: 0.25}):
        close(bp.compound(count, [0, 0, 1], zero_probability=0).ppf([0, 1]), [8, 18])
    close(bp.compound(1, discrete(pmf=lambda k: 1.0 * (k == 7)), step=1).ppf([0, 1]), [7, 7])


@pytest.mark.parametrize("excess", [9e-10, 5e-14])
def test_an_excess_over_one_does_not_grow(excess):
    coin = [0.5, 0.5 + excess]
    for total in (
        bp.independent_sum([coin], counts=10**6, tail=1e-14),
        bp.independent_sum([coin] * 40, counts=10**4, tail=1e-14),
        bp.independent_sum([stats.rv_discrete(values=([0, 1], coin))], counts=10**6, tail=1e-14),
        bp.compound(stats.poisson(10**5), coin, tail=1e-14),
    ):
        close(math.fsum(total.probabilities), 1, 3e-10)


def test_the_premium_of_a_wide_layer_of_a_heavy_tail():
    layer = bp.compound(1, stats.lomax(0.5), step=1, method="unbiased").layer(0, 2_100_000)
    wanted = 2 * (math.sqrt(2_100_001) - math.sqrt(150_001))
    close(layer.stop_loss(150_000), wanted, 1e-9)


def test_an_expectation_is_summed_as_far_as_its_function_needs():
    count = bp.compound(stats.poisson(3), [0, 1])
    close(count.expect(lambda x: x == 90), stats.poisson.pmf(90, 3))
    close(count.expect(lambda x: math.exp(2 * x)), math.exp(3 * math.expm1(2)))
    heads = bp.poisson_binomial([0.5] * 400)
    close(heads.expect(lambda x: x <= 20), stats.binom.cdf(20, 400, 0.5))
    close(heads.expect(lambda x: np.exp(-x)), ((1 + 1 / math.e) / 2) ** 400)


@pytest.mark.parametrize("base", [1.99, 1.999, 2])
def test_a_function_that_outweighs_underflowing_probabilities_gets_a_warning(base):
    with pytest.warns(bp.AccuracyWarning, match="lies outside"):
        bp.compound(stats.geom(0.5), [0, 1]).expect(lambda x: base**x)


def test_a_generating_function_away_from_its_pole():
    close(bp.compound(stats.geom(0.5), [0, 1]).expect(lambda x: 1.8**x), 9)


def test_a_function_that_is_defined_only_on_the_window():
    count = bp.compound(stats.poisson(3), [0, 1])
    close(count.expect(lambda x: count.amounts[x.astype(int)]), 3, 1e-8)


@pytest.mark.parametrize(
    ("claim", "f"),
    [(stats.lognorm(0.3), lambda x: np.exp(x / 5)), (stats.lomax(6), lambda x: x**7)],
)
def test_an_infinite_expectation_gets_a_warning(claim, f):
    with pytest.warns(bp.AccuracyWarning, match="lies outside"):
        bp.compound(2, claim, step=0.25, method="unbiased").expect(f)
