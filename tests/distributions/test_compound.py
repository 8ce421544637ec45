import math
import pickle
from fractions import Fraction

import numpy as np
import pytest
from flint import arb, arb_poly, ctx
from scipy import integrate, stats

import bellpoly as bp
from bellpoly._backends.floating import escalation

SEVERITIES = {
    "no mass at zero": [0, 0.5, 0.3, 0, 0.2],
    "mass at zero": [0.4, 0.1, 0.3, 0.2],
    "lattice": [0.25, 0, 0, 0.5, 0, 0, 0.25],
    "heavy": bp.discretize(stats.lomax(1.2, scale=3), 1, upto=300),
}
FREQUENCIES = {
    "poisson": stats.poisson(7.5),
    "shifted poisson": stats.poisson(mu=2, loc=3),
    "binomial": stats.binom(40, 0.93),
    "negative binomial": stats.nbinom(2.5, 0.4),
    "small r": stats.nbinom(0.3, p=0.4),
    "geometric": stats.geom(0.3),
    "geometric from 0": stats.geom(0.3, loc=-1),
    "logarithmic": stats.logser(0.7),
    "hypergeometric": stats.hypergeom(50, 20, 12),
    "planck": stats.planck(0.7),
}


def by_definition(counts, severity, terms):
    """Return the sum over k of P(N = k) times the k-th convolution power."""
    total, power = np.zeros(terms, np.longdouble), np.ones(1, np.longdouble)
    for weight in counts:
        total[: len(power)] += weight * power
        power = np.convolve(power, severity)[:terms]
    return total.astype(float)


@pytest.mark.parametrize("severity", SEVERITIES.values(), ids=SEVERITIES)
@pytest.mark.parametrize("frequency", FREQUENCIES.values(), ids=FREQUENCIES)
@pytest.mark.parametrize("at_zero", [None, 0, 0.6])
def test_every_probability_against_the_definition(frequency, severity, at_zero):
    counts = frequency.pmf(np.arange(700))
    if at_zero is not None:
        counts = np.r_[at_zero, counts[1:] * (1 - at_zero) / (1 - counts[0])]
    total = bp.compound(frequency, severity, terms=150, zero_probability=at_zero)
    np.testing.assert_allclose(
        total.probabilities, by_definition(counts, severity, 150), rtol=1e-10
    )


@pytest.mark.parametrize("frequency", FREQUENCIES.values(), ids=FREQUENCIES)
@pytest.mark.parametrize("at_zero", [None, 0.6])
def test_the_tail_and_the_moments(frequency, at_zero):
    severity, counts = SEVERITIES["mass at zero"], frequency.pmf(np.arange(500))
    if at_zero:
        counts = np.r_[at_zero, counts[1:] * (1 - at_zero) / (1 - counts[0])]
    truth, amounts = by_definition(counts, severity, 900), np.arange(900) / 10
    total = bp.compound(frequency, severity, step=0.1, zero_probability=at_zero)
    terms = len(total.probabilities)
    assert total.mass_left_out == pytest.approx(truth[terms:].sum(), rel=1e-10, abs=0)
    assert total.mass_left_out < 1e-10
    above = np.cumsum(truth[::-1])[::-1][1:]
    np.testing.assert_allclose(total.sf(total.amounts), above[:terms], rtol=1e-10)
    np.testing.assert_allclose(total.cdf(total.amounts), np.cumsum(truth)[:terms], rtol=1e-10)
    for retention in (-1, 0, 0.37, total.amounts[-2]):
        assert total.stop_loss(retention) == pytest.approx(
            np.maximum(amounts - retention, 0) @ truth, rel=1e-9, abs=0
        )
    mean = amounts @ truth
    assert (total.mean(), total.var()) == pytest.approx(
        (mean, (amounts - mean) ** 2 @ truth), rel=1e-10
    )


def test_fixed_and_listed_counts():
    severity = SEVERITIES["mass at zero"]
    for frequency, counts in ((3, [0, 0, 0, 1]), (0, [1]), ([0.2, 0, 0.5, 0.3],) * 2):
        total = bp.compound(frequency, severity)
        terms = len(total.probabilities)
        np.testing.assert_allclose(
            total.probabilities, by_definition(counts, severity, terms), rtol=1e-12
        )
        assert (total.mass_left_out, total.pmf(100), total.sf(100), total.ppf(1)) == (
            0,
            0,
            0,
            terms - 1,
        )


@pytest.mark.parametrize(
    ("frequency", "thinned"),
    [
        (stats.poisson(100_000), lambda n: arb(75_000) ** n / arb(n).fac() / arb(75_000).exp()),
        (
            stats.binom(800_000, 0.125),
            lambda n: arb.bin_uiui(800_000, n) * arb(3 / 32) ** n * arb(29 / 32) ** (800_000 - n),
        ),
        (
            stats.nbinom(100_000, 0.5),
            lambda n: arb.bin_uiui(99_999 + n, n) * (arb(3) / 7) ** n * (arb(4) / 7) ** 100_000,
        ),
    ],
    ids=["poisson", "binomial", "negative binomial"],
)
def test_a_mean_count_of_100000(frequency, thinned, monkeypatch):
    monkeypatch.setattr(escalation, "certify", lambda *_, **__: pytest.fail("fell back to balls"))
    total = bp.compound(frequency, [0.25, 0.75])
    assert total.probabilities[0] == 0
    with ctx.workprec(100):
        for n in (0, 1, 5000, 73_000, 75_000, len(total.probabilities) - 1):
            assert abs(thinned(n).log() - total.logpmf(n)) < 1e-10


def test_long_heavy_tails_against_balls():
    severity = bp.discretize(stats.lomax(1.5, scale=40), 1, upto=6000)
    total = bp.compound(stats.poisson(50), severity, terms=6000)
    with ctx.workprec(100):
        # Panjer's identity has only positive terms, so small residuals mean small errors.
        weights = arb_poly([arb(p) * j * 50 for j, p in enumerate(severity.tolist())])
        sums = weights * arb_poly(total.probabilities.tolist())
        assert all(abs(sums[n] / n / total.probabilities[n] - 1) < 1e-12 for n in range(1, 6000))
    assert total.probabilities[0] == pytest.approx(
        math.exp(50 * (severity[0] - 1)), rel=1e-13, abs=0
    )
    assert total.mass_left_out == pytest.approx(1 - total.probabilities.sum(), rel=1e-10)
    with pytest.warns(bp.AccuracyWarning, match="severity leaves out"):
        total.mean()
    with pytest.warns(bp.AccuracyWarning, match="lower bound"):
        total.tvar(0.9)
    with pytest.raises(ValueError, match="raise upto="):
        total.ppf(0.9999)


def test_a_count_with_a_heavy_tail():
    count = stats.zipf(2)
    with pytest.raises(bp.LimitError, match="terms="):
        bp.compound(count, [0, 1])
    total = bp.compound(count, [0, 1], terms=50)
    assert total.sf(40) == pytest.approx(count.sf(40), rel=1e-10)


def test_actuars_vignette():
    severity = bp.discretize(stats.gamma(2), 0.5, method="unbiased", upto=22)
    total = bp.compound(stats.poisson(10), severity, step=0.5)
    assert total.probabilities[:3] == pytest.approx([6.293e-5, 8.934e-5, 1.767e-4], rel=3e-4)
    assert total.ppf([0.9, 0.95, 0.99]).tolist() == [30.5, 34, 41]
    assert total.cte([0.9, 0.95, 0.99]) == pytest.approx([35.42, 38.55, 45.01], abs=0.005)


def test_loss_data_analytics():
    assert bp.compound(stats.geom(1 / 5, loc=-1), [0] + [0.25] * 4).cdf(3) == pytest.approx(0.3456)
    total = bp.compound(stats.geom(1 / 3, loc=-1), [0, 0.2, 0.3, 0, 0.5], step=5)
    assert total.stop_loss(15) == pytest.approx(18.807, abs=5e-4)


def test_reading_a_small_distribution():
    total = bp.compound(1, [0, 0.1, 0.2, 0.3, 0.4], step=0.1)
    assert total.pmf([0.3, 0.1 + 0.2, 0.25, -0.1, np.inf]).tolist() == [0.3, 0.3, 0, 0, 0]
    assert total.cdf([-1, 0.3, 0.35, np.inf]) == pytest.approx([0, 0.6, 0.6, 1])
    assert total.ppf([0, 0.1, 0.3, 0.31, 0.6, 1]).tolist() == [0.1, 0.1, 0.2, 0.3, 0.3, 0.4]
    assert total.isf([0.4, 0.39]).tolist() == [0.3, 0.4]
    assert total.tvar(0.5) == pytest.approx((0.1 * 0.3 + 0.4 * 0.4) / 0.5)
    assert total.cte([0.5, 0.9]) == pytest.approx([0.4, 0.4])
    assert np.isnan([total.pmf(np.nan), total.cdf(np.nan), total.sf(np.nan)]).all()
    assert pickle.loads(pickle.dumps(total)).std() == pytest.approx(0.1)


def test_beyond_the_grid():
    total = bp.compound(stats.poisson(10), [0, 1], terms=12)
    assert total.mass_left_out == pytest.approx(stats.poisson(10).sf(11), rel=1e-10)
    assert total.stop_loss(5) == pytest.approx(
        stats.poisson(10).expect(lambda n: n - 5, lb=5), rel=1e-10
    )
    for name, argument in (("ppf", 0.9), ("isf", 1e-9), ("sf", 12), ("pmf", 12), ("cdf", 12)):
        wanted = getattr(stats.poisson(10), name)(argument)
        assert getattr(total, name)(argument) == pytest.approx(wanted, rel=1e-10)
    assert len(total.probabilities) == 12
    far = bp.compound(stats.poisson(10), [0, 1], tail=1e-200)
    assert far.sf(200) == pytest.approx(stats.poisson(10).sf(200), rel=1e-10, abs=0)
    assert far.isf(stats.poisson(10).sf(200) * 1.01) == 200
    assert pickle.loads(pickle.dumps(bp.compound(stats.poisson(1), [0, 1], zero_probability=0))).sf(
        0
    ) == pytest.approx(1)


@pytest.mark.parametrize(
    ("method", "shift", "count"), [("round", 0.5, 1200), ("upper", 1, 1200), ("lower", 0, 1201)]
)
def test_far_cells_are_not_lost_to_cancellation(method, shift, count):
    edges = (np.arange(count) + shift) / 2
    wanted = np.r_[-np.expm1(-edges[0]), np.exp(-edges[:-1]) * -np.expm1(-0.5)]
    np.testing.assert_allclose(
        bp.discretize(stats.expon(), 0.5, method=method, upto=600), wanted, rtol=1e-12
    )


@pytest.mark.parametrize(
    "source",
    [stats.gamma(0.3), stats.uniform(0.23, 1.5), stats.lognorm(1), stats.expon(scale=1e-3)],
)
@pytest.mark.parametrize(("deductible", "limit"), [(0, 50), (0.0004, 1.1)])
def test_unbiased_keeps_the_mean(source, deductible, limit):
    p = bp.discretize(source, 0.25, method="unbiased", deductible=deductible, limit=limit)
    breaks = [x for x in (0.001, 0.02, 0.23, 1.73) if x < limit]
    mean = integrate.quad(
        source.sf,
        deductible,
        deductible + limit,
        points=breaks,
        epsabs=1e-15,
        epsrel=1e-12,
        limit=200,
    )[0]
    assert p.sum() == pytest.approx(1, abs=1e-14)
    assert np.arange(len(p)) @ p / 4 == pytest.approx(mean, rel=1e-9)


def test_unbiased_far_cells():
    p = bp.discretize(stats.expon(), 0.5, method="unbiased", upto=300)
    np.testing.assert_allclose(
        p[1:-1], np.exp(-np.arange(1, 600) / 2) * 4 * (np.cosh(0.5) - 1), rtol=1e-10
    )


def test_observed_losses_and_discrete_distributions():
    losses = [0, 0.3, 0.25, Fraction(7, 10)]
    wanted = {
        "round": {0: 1, 3: 2, 7: 1},
        "lower": {0: 1, 3: 2, 7: 1},
        "upper": {0: 1, 2: 2, 6: 1},
        "unbiased": {0: 1, 2: 0.5, 3: 1.5, 7: 1},
    }
    for method, cells in wanted.items():
        p = bp.discretize(losses, 0.1, method=method)
        assert {i: 4 * p[i] for i in np.flatnonzero(p)} == cells
    assert bp.discretize([1, 5, 100], 1, deductible=2, limit=4).tolist() == [
        1 / 3,
        0,
        0,
        1 / 3,
        1 / 3,
    ]
    assert bp.discretize([1, 100], 1, upto=3).tolist() == [0, 0.5, 0]
    distribution = stats.poisson(3)
    assert bp.discretize(distribution, 1, limit=2) == pytest.approx(
        [distribution.pmf(0), distribution.pmf(1), distribution.sf(1)]
    )
    assert bp.discretize(stats.expon(), 1, limit=2)[-1] == pytest.approx(math.exp(-1.5))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: bp.compound(2.5, [1]), "must be an integer"),
        (lambda: bp.compound(stats.poisson, [1]), "frozen"),
        (lambda: bp.compound(stats.poisson(-1), [1]), "valid parameters"),
        (lambda: bp.compound(stats.norm(), [1]), "discrete"),
        (lambda: bp.compound(stats.poisson(1, loc=-1), [1]), "values 0, 1, 2"),
        (lambda: bp.compound([0.5, 0.2], [1]), "must sum to 1"),
        (lambda: bp.compound(1, [0.7, 0.7]), "more than 1"),
        (lambda: bp.compound(1, [0.5, -0.1]), r"probabilities\[1\]"),
        (lambda: bp.compound(1, [np.nan]), r"probabilities\[0\]"),
        (lambda: bp.compound(1, [1], step=0), "step"),
        (lambda: bp.compound(0, [1], zero_probability=0), "always 0"),
        (lambda: bp.compound(1, [1]).ppf(95), "from 0 to 1"),
        (lambda: bp.discretize([1, -2], 1), r"source\[1\]"),
        (lambda: bp.discretize(stats.norm(), 1), "negative losses"),
        (lambda: bp.discretize(stats.lomax(1.1), 1), "upto="),
        (lambda: bp.discretize([1], 1, method="nearest"), "method"),
    ],
)
def test_mistakes(call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call()


def test_a_long_recurrence_whose_first_bound_just_misses():
    terms = 2**18
    claim = bp.discretize(stats.lomax(1.5, scale=40), 1, upto=terms)
    total = bp.compound(stats.poisson(1000), claim, terms=terms).probabilities
    weights = (np.arange(terms) * claim).astype(np.longdouble) * 1000
    for n in np.linspace(terms // 8, terms - 1, 12).astype(int):
        assert total[n] == pytest.approx(weights[: n + 1] @ total[n::-1] / n, rel=1e-12, abs=0)
