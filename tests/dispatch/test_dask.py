import dask.array as da
import numpy as np
import pytest
from distributed import Client, LocalCluster

import bellpoly as bp

pytestmark = pytest.mark.xdist_group("dask")


@pytest.fixture(scope="module")
def client():
    options = {
        "n_workers": 2,
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": None,
    }
    with LocalCluster(processes=True, **options) as cluster, Client(cluster) as client:
        yield client


CALLS = [
    lambda x: bp.partial_bell(8, 3, x),
    lambda x: bp.partial_bell(8, 3, x[0, 0]),
    lambda x: bp.bell_table(4, x),
    lambda x: bp.convolve(x, [1, 2]),
    lambda x: bp.convolution_root(x[0, 0], 1),
    lambda x: bp.faa_di_bruno(x[:, :1], x[0]),
    lambda x: bp.moments_from_cumulants(x, log=True, return_sign=True)[1],
    lambda x: bp.touchard(5, x),
]


@pytest.mark.parametrize("dtype", [float, int])
@pytest.mark.parametrize("call", CALLS)
def test_lazy_in_lazy_out(client, call, dtype):
    x = np.random.default_rng(0).integers(-(10**6), 10**6, (6, 5, 8)).astype(dtype)
    lazy = call(da.from_array(x, chunks=(2, 3, 4)))
    assert isinstance(lazy, da.Array)
    got, wanted = np.asarray(lazy.compute()), np.asarray(call(x), lazy.dtype)
    assert got.shape == lazy.shape == wanted.shape
    assert np.all(abs(got - wanted) <= (1e-10 if dtype is float else 0) * abs(wanted))


def test_nothing_runs_until_asked_and_errors_come_back(client):
    assert len(client.nthreads()) == 2
    assert bp.bell_row(10, da.ones((10**9, 10), chunks=(10**7, 10))).shape == (10**9, 11)
    with pytest.raises(bp.LimitError):
        bp.convolution_power(da.full((2, 2), 2, chunks=1), 10**13, terms=2).compute()
