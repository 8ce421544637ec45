"""Byte-swapped arrays give the results of native ones, in every container and on every path."""

import dask.array as da
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import bellpoly as bp
from bellpoly import multivariate as mv

CONTAINERS = {
    "numpy": lambda x: x,
    "masked": lambda x: np.ma.array(x, mask=False),
    "xarray": xr.DataArray,
    "pandas": lambda x: pd.Series(x) if x.ndim == 1 else pd.DataFrame(x),
    "dask": da.from_array,
    "rows": list,
    "memoryview": memoryview,
}
CALLS = {
    "short product": lambda x, make: bp.convolve(make(x[:3]), make(x[:2])),
    "one value": lambda x, make: bp.partial_bell(3, 2, make(x[:2])),
    "power": lambda x, make: bp.convolution_power(make(x[:3]), 2),
    "batch": lambda x, make: bp.moments_from_cumulants(make(x.reshape(-1, 2))),
    "many": lambda x, make: bp.convolve_all(make(x[:6].reshape(3, 2))),
    "points": lambda x, make: bp.touchard(2, make(x)),
}


def extremes(dtype):
    """Return 200 values, of which every other one is near the largest of an integer dtype."""
    if dtype.kind in "iu":
        return np.array([np.iinfo(dtype).max - 5, 1] * 100, dtype)
    return np.array([1.5, 2.25 + 1j if dtype.kind == "c" else 2.25] * 100, dtype)


@pytest.mark.parametrize("code", ["i2", "u2", "u4", "i8", "u8", "f2", "f4", "f8", "g", "c8", "c16"])
@pytest.mark.parametrize("container", CONTAINERS)
def test_swapped_arrays(container, code):
    if (container, code) == ("memoryview", "g"):
        pytest.skip("a swapped long double has no buffer format")
    native, make = extremes(np.dtype(code)), CONTAINERS[container]
    swapped = native.astype(native.dtype.newbyteorder())
    python_numbers = np.array([v.real.item() if code == "g" else v.item() for v in native], object)
    for name, call in CALLS.items():
        wanted = np.asarray(call(python_numbers, np.ndarray.tolist), object).tolist()
        assert np.asarray(call(swapped, make), object).tolist() == wanted, name
    if container != "rows":
        series = make(swapped[:4].reshape(2, 2))
        assert mv.convolve(series, np.array([[2]]))[0, 0] == 2 * python_numbers[0]


def test_swapped_indices():
    assert bp.stirling2(np.array([4, 5], ">u8"), np.array([2], ">i2")).tolist() == [7, 15]
