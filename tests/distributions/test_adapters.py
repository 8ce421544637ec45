"""Users' distributions as claims and as counts, against closed forms."""

import math
import pickle

import mpmath
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bellpoly as bp

LEVELS = [0.9, 0.95, 0.99, 0.995, 0.999]
new_classes = pytest.mark.skipif(not hasattr(stats, "Binomial"), reason="needs SciPy 1.16")


def close(got, wanted, rtol=1e-10):
    np.testing.assert_allclose(got, np.array(wanted, float), rtol=rtol, atol=0)


class ZeroInflated(stats.rv_discrete):
    def _pmf(self, k):
        return 0.6 * (k == 0) + 0.4 * stats.poisson.pmf(k, 200)


class OnlyADensity(stats.rv_continuous):
    def _pdf(self, x):
        return x * np.exp(-x)


@new_classes
@pytest.mark.parametrize("method", ["round", "upper", "lower", "unbiased"])
@pytest.mark.parametrize(
    ("new", "old"),
    [
        (lambda: stats.Uniform(a=0, b=4), stats.uniform(0, 4)),
        (lambda: stats.Normal(mu=20, sigma=2), stats.norm(20, 2)),
        (lambda: stats.truncate(stats.Normal(mu=5), lb=3), stats.truncnorm(-2, np.inf, 5)),
        (lambda: stats.make_distribution(stats.gamma)(a=2) * 3, stats.gamma(2, scale=3)),
        (lambda: stats.Binomial(n=30, p=0.2), stats.binom(30, 0.2)),
        (lambda: stats.Mixture([stats.Uniform(a=a, b=a + 2) for a in (0, 2)]), stats.uniform(0, 4)),
    ],
)
def test_scipys_new_classes_are_its_old_ones(new, old, method):
    close(
        *(
            bp.discretize(distribution, 0.5, method=method, upto=24)
            for distribution in (new(), old)
        ),
        1e-9,
    )


@new_classes
def test_a_new_class_as_a_count():
    close(bp.compound(stats.Binomial(n=2, p=0.5), [0, 1]).pmf([0, 1, 2]), [0.25, 0.5, 0.25])


def test_a_cdf_function_serves_until_its_digits_end():
    total = bp.compound(stats.poisson(5), lambda x: 1 - math.exp(-x / 7), step=0.5)
    reference = bp.compound(stats.poisson(5), stats.expon(scale=7), step=0.5)
    close([total.sf(100), total.mean()], [reference.sf(100), reference.mean()], 1e-9)
    with pytest.warns(bp.AccuracyWarning, match="only a cdf"):
        total.sf(600)


def test_a_users_density_has_a_right_tail():
    total = bp.compound(1, OnlyADensity(a=0)(), step=0.25)
    close(total.sf([1, 40, 300]), stats.gamma(2).sf([1.125, 40.125, 300.125]))


def test_a_users_pmf_with_a_gap():
    distribution = ZeroInflated()()
    for total in (
        bp.compound(distribution, [0, 1]),
        bp.compound(1, distribution),
        bp.independent_sum([distribution]),
    ):
        close([total.mean(), total.sf(400)], [80, 0.4 * stats.poisson.sf(400, 200)])


@pytest.mark.parametrize("loc", [0.1, 0.3, 0.7])
def test_a_fractional_loc_keeps_every_atom(loc):
    cells = bp.discretize(stats.poisson(3, loc=loc), 0.1)
    close(cells[round(10 * loc) :: 10][:20], stats.poisson.pmf(range(20), 3))


def test_long_counts():
    none = mpmath.mpf(1 - 2.0**-17)
    total = bp.compound(stats.randint(1, 100_001), [1 - 2.0**-17, 2.0**-17], terms=5)
    close(total.sf(0), 1 - none * (1 - none**100_000) / (1 - none) / 100_000)
    heavy = bp.compound(stats.zipf(4), [0, 1.0], terms=2000)
    close(heavy.mass_left_out, mpmath.zeta(4, 2000) / mpmath.zeta(4), 1e-8)
    truncated = bp.compound(stats.randint(0, 200_000), [0, 1.0], zero_probability=0, terms=3)
    close([truncated.pmf(1), truncated.mean()], [1 / 199_999, 100_000])


def test_a_count_that_lacks_some_mass():
    close(bp.compound([0.5, 0.5 - 2.0**-24], [0, 1]).mass_left_out, 2.0**-24)
    with pytest.raises(ValueError, match="must sum to 1"):
        bp.compound([0.5, 0.4], [0, 1])


def test_a_small_variance_keeps_its_digits():
    with mpmath.workdps(50):
        rate = mpmath.mpf(1e-8)
        mean = rate / -mpmath.expm1(-rate)
        variance = mean * (1 + rate - mean)
    close(bp.compound(stats.poisson(1e-8), [0, 1.0], zero_probability=0).var(), variance)


def test_a_quantile_undoes_the_cdf():
    total, points = bp.compound(stats.poisson(10), [0, 1]), np.arange(35)
    close(total.ppf(total.cdf(points)), points)
    close(total.isf(total.sf(5 * points)), 5 * points)


def test_what_discretize_cuts_off_still_counts():
    distribution = stats.lognorm(1)
    total = bp.compound(stats.poisson(10), bp.discretize(distribution, 0.5), step=0.5)
    close(total.sf(9000), bp.compound(stats.poisson(10), distribution, step=0.5).sf(9000))
    assert 1 < total.sf(9000) / (10 * distribution.sf(9000)) < 1.1


def test_ruin_with_exponential_claims():
    ruin = bp.compound(stats.geom(1 / 6, loc=-1), stats.expon(), step=1, method="unbiased")
    close(ruin.mean(), 5)
    with pytest.warns(bp.AccuracyWarning, match="raises the mean"):
        ruin = bp.compound(stats.geom(1 / 6, loc=-1), stats.expon(), step=1, method="lower")
    amounts = np.array([0, 40, 400, 4000])
    close(ruin.sf(amounts), 5 / 6 * (1 - (1 - np.exp(-1)) / 6) ** amounts)


def test_a_pandas_index_holds_amounts():
    shares = pd.Series([1, 1, 2, 5, 5, 5]).value_counts(normalize=True)
    close([bp.compound(1, shares).mean(), bp.Distribution(shares).mean()], 19 / 6)


@pytest.mark.parametrize("shape", [0.8, 1, 1.5, 2, 2.5, 4])
def test_moments_of_a_heavy_tail(shape):
    distribution = stats.pareto(shape, scale=10)
    total = bp.compound(stats.poisson(5), distribution, step=0.25, method="unbiased")
    close(total.mean(), 5 * distribution.mean(), 1e-8)
    close(total.var(), 5 * (distribution.var() + distribution.mean() ** 2 + 0.25**2 / 6), 1e-6)
    assert (total.tvar(0.99) == math.inf) == (shape <= 1)


def test_the_tvar_of_one_pareto_claim():
    total = bp.compound(1, stats.pareto(1.5), step=0.5, method="unbiased")
    close(total.stop_loss([4, 100, 1e4]), 2 / np.sqrt([4, 100, 1e4]), 1e-8)
    close(total.tvar(0.999), 300, 1e-5)


def test_a_quantile_that_panjers_recursion_gives():
    assert bp.compound(stats.poisson(100), stats.lognorm(2), step=0.5).ppf(0.999) == 5851.5


@pytest.mark.parametrize(
    ("count", "claim", "mean"),
    [
        (stats.poisson(100), {"probabilities": stats.expon(scale=0.2)}, 20),
        (stats.poisson(50), {"probabilities": stats.pareto(2.5, scale=1e4)}, 25e5 / 3),
        (stats.poisson(0.5), {"probabilities": stats.gamma(0.5, scale=1e6)}, 25e4),
        (
            stats.nbinom(3, 0.5),
            {"losses": np.sqrt([2, 300, 50_000])},
            np.sqrt([2, 300, 50_000]).sum(),
        ),
        (
            stats.poisson(4),
            {"probabilities": stats.expon(scale=300), "deductible": 300, "limit": 600},
            1200 * (math.exp(-1) - math.exp(-3)),
        ),
    ],
)
def test_the_chosen_step(count, claim, mean):
    total = bp.compound(count, **claim)
    assert f"{total.step:e}"[:8] in ("1.000000", "2.000000", "5.000000")
    close(total.mean(), mean, 1e-3)
    close(total.ppf(LEVELS), bp.compound(count, **claim, step=total.step / 4).ppf(LEVELS), 1e-3)


def test_a_coarse_step_gets_a_warning():
    with pytest.warns(bp.AccuracyWarning, match="lowers the mean claim by 58"):
        bp.compound(stats.poisson(100), stats.expon(scale=0.2), step=1)


def test_a_stored_compound_keeps_its_distribution():
    total = bp.compound(stats.poisson(3), stats.pareto(2.5), step=0.1, limit=1e5)
    close(pickle.loads(pickle.dumps(total)).sf([1, 5000]), total.sf([1, 5000]))


@pytest.mark.parametrize(
    ("distribution", "error", "cause"),
    [
        (stats.gamma, TypeError, "frozen"),
        (stats.gamma(-1), ValueError, "valid parameters"),
        (stats.gamma([1, 2]), ValueError, "one distribution"),
        (stats.gamma(2).pdf, TypeError, "not its pdf"),
        (lambda x: np.exp(-x), ValueError, "distribution function"),
        (lambda x: x, ValueError, "from 0 to 1"),
    ],
)
def test_what_is_no_distribution(distribution, error, cause):
    with pytest.raises(error, match=cause):
        bp.compound(2, distribution, step=0.1)
