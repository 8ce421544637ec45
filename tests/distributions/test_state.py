"""Pickles, copies, threads and pandas labels."""

import copy
import functools
import math
import pickle
import sys
import warnings
from concurrent.futures import ThreadPoolExecutor

import cloudpickle
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bellpoly as bp

new_classes = pytest.mark.skipif(not hasattr(stats, "Binomial"), reason="needs SciPy 1.16")
SETTINGS = {"rate": 1.0}


def cdf_with_a_global_rate(x):
    return -np.expm1(-SETTINGS["rate"] * x)


class Forgetful:
    """An exponential distribution that loses its rate in a pickle."""

    def __init__(self, rate=1.0):
        self.rate = rate

    def __reduce__(self):
        return Forgetful, ()

    def cdf(self, x):
        return -np.expm1(-self.rate * x)


def unbiased(claim):
    return bp.compound(2, claim, step=0.125, method="unbiased")


def round_trip(total, dumps=pickle.dumps):
    return pickle.loads(dumps(total))


@new_classes
@pytest.mark.parametrize(
    ("claim", "mean"),
    [
        (lambda: stats.Normal(mu=50, sigma=2), 50),
        (lambda: 2 * stats.Normal(mu=20) + 1, 41),
        (lambda: stats.Mixture([stats.Normal(mu=20), stats.Normal(mu=30)]), 25),
        (lambda: stats.truncate(stats.Normal(mu=5), lb=4, ub=6), 5),
        (lambda: functools.partial(stats.Normal(mu=20).cdf), 20),
    ],
)
def test_a_pickle_keeps_the_parameters_of_a_normal(claim, mean):
    assert round_trip(unbiased(claim())).mean() == pytest.approx(2 * mean, rel=1e-9)


@new_classes
def test_a_state_of_0_2_0_gets_its_parameters_back():
    state = unbiased(stats.expon()).__getstate__()
    placement = state["model"]["claim"]["placement"]
    source = stats.Normal(mu=50, sigma=2)
    state["model"]["claim"] = {"name": "Law", "source": source, "placement": placement}
    total = bp.CompoundDistribution.__new__(bp.CompoundDistribution)
    total.__setstate__(round_trip(state))
    assert total.mean() == pytest.approx(100, rel=1e-9)


@pytest.mark.parametrize("claim", [Forgetful(2.0), lambda x: -np.expm1(-2 * x)])
def test_what_pickle_cannot_restore_is_refused_but_can_be_copied(claim, monkeypatch):
    for name in ("cloudpickle", "joblib.externals.cloudpickle", "dill"):
        monkeypatch.delitem(sys.modules, name, raising=False)
    total = unbiased(claim)
    with pytest.raises(pickle.PicklingError, match="does not survive pickling"):
        pickle.dumps(total)
    assert [copy.copy(total).mean(), copy.deepcopy(total).mean()] == pytest.approx([1, 1])


def test_cloudpickle_stores_a_lambda():
    total = unbiased(lambda x: -np.expm1(-2 * x))
    assert round_trip(total, cloudpickle.dumps).mean() == pytest.approx(1)


def test_a_function_that_has_changed_is_refused_on_loading(monkeypatch):
    stored = pickle.dumps(unbiased(cdf_with_a_global_rate))
    monkeypatch.setitem(SETTINGS, "rate", 2.0)
    with pytest.raises(pickle.UnpicklingError, match="no longer gives"):
        pickle.loads(stored)


def test_a_pickle_keeps_the_error_of_a_discrete_tail():
    class OnlyCdf(stats.rv_discrete):
        def _cdf(self, k):
            return 1 - 0.5 ** (k + 1)

    with pytest.warns(bp.AccuracyWarning, match="only a cdf"):
        round_trip(bp.compound(1, OnlyCdf()(), step=1)).sf(80)


@pytest.mark.parametrize("name", ["step", "start", "amounts", "probabilities", "mass_left_out"])
def test_attributes_are_read_only(name):
    with pytest.raises(AttributeError):
        setattr(bp.Distribution([0.5, 0.5]), name, 2)


def test_users_functions_run_under_the_programs_own_warning_filters():
    filters, before, seen = warnings.filters, list(warnings.filters), []

    def cdf(x):
        seen.append(warnings.filters is filters and filters == before)
        return -np.expm1(-x)

    unbiased(cdf).sf(1)
    assert seen and all(seen)


def test_threads_share_a_distribution():
    total, amounts = bp.compound(stats.poisson(30), [0, 1]), range(0, 300, 7)
    with ThreadPoolExecutor(4) as pool:
        tails = list(pool.map(total.sf, amounts))
    np.testing.assert_allclose(tails, stats.poisson.sf(amounts, 30), rtol=1e-10)


@pytest.mark.parametrize("make", [bp.Distribution, functools.partial(bp.compound, 1)])
def test_labels_that_disagree_with_the_positions_get_a_warning(make):
    shares = pd.Series({0: 0.5, 1: 0.25, 2: 0.25})
    with pytest.warns(bp.AccuracyWarning, match="read by position"):
        assert make(shares, step=0.5).mean() == 0.375
    assert make(shares.to_numpy(), step=0.5).mean() == 0.375
    assert make(shares.to_dict(), step=0.5).mean() == make(shares).mean() == 0.75


def test_the_columns_of_a_data_frame_of_parts_are_positions():
    dice = pd.DataFrame(1 / 6, index=["a", "b"], columns=range(1, 7))
    with pytest.warns(bp.AccuracyWarning, match="read by position"):
        assert math.isclose(bp.independent_sum(dice).mean(), 5)


def test_the_claim_can_be_given_as_law():
    assert bp.compound(2, law=[0.5, 0.5]).probabilities.tolist() == [0.25, 0.5, 0.25]
    with pytest.raises(TypeError, match="only one"):
        bp.compound(2, [1], law=[1])
