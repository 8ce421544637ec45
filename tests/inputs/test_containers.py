"""Every function on every container, against the same call on a list of Python's numbers."""

import array
import collections
import importlib
from fractions import Fraction

import dask.array as da
import flint
import gmpy2
import mpmath
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import sympy
import xarray as xr
from calls import CALLS, X, flat
from oracles import assert_entries

import bellpoly as bp


def optional(name):
    """PyTorch and JAX are too large for every test run; `make versions` installs them."""
    pytest.importorskip(name.partition(".")[0])
    return importlib.import_module(name)


ARRAYS = {
    "numpy": np.array,
    "narrow": lambda x: np.array(x, np.int8 if np.array(x).dtype == int else np.float32),
    "big-endian": lambda x: np.array(x).astype(np.array(x).dtype.newbyteorder(">")),
    "objects": lambda x: np.array(x, object),
    "masked": lambda x: np.ma.array(x, mask=False),
    "xarray": xr.DataArray,
    "torch": lambda x: optional("torch").tensor(x),
    "jax": lambda x: optional("jax.numpy").array(x),
}
COLUMNS = {
    "tuple": tuple,
    "deque": collections.deque,
    "array": lambda x: array.array("q" if type(x[0]) is int else "d", x),
    "pandas": lambda x: pd.Series(x, index=range(len(x), 0, -1)),
    "nullable": pd.array,
    "polars": pl.Series,
    "arrow": pa.array,
    "chunked": lambda x: pa.chunked_array([x[:1], x[1:]], pa.array(x).type),
    **ARRAYS,
}
SEQUENCES = COLUMNS | {
    f"scalars of {name}": lambda x, make=COLUMNS[name]: list(make(x))
    for name in ("narrow", "xarray", "torch", "jax", "arrow")
}
BATCHES = {
    **ARRAYS,
    **{f"rows of {name}": lambda x, m=make: list(map(m, x)) for name, make in SEQUENCES.items()},
    "pandas": pd.DataFrame,
    "polars": lambda x: pl.DataFrame(x, orient="row"),
    "arrow": lambda x: pa.table({str(i): column for i, column in enumerate(zip(*x))}),
    "generator": lambda x: (iter(row) for row in x),
    "dask": lambda x: da.from_array(np.array(x), chunks=1),
}


def each(table):
    return pytest.mark.parametrize("make", table.values(), ids=table)


class Sliced:
    """Puts each part that a call takes of X into a container."""

    def __init__(self, values, make):
        self.values, self.make = values, make

    def __getitem__(self, part):
        return self.make(self.values[part]) if type(part) is slice else self.values[part]


ALL_CALLS = CALLS | {"inverse": lambda x: bp.inverse_bell(1, x[2:])}
PARTS = ("column", "convolve", "many", "power", "composition", "touchard", "inverse", "reversion")
SERIES_FUNCTIONS = ("exp", "log", "deconvolve", "ordinary moments", "ordinary cumulants")


@each(SEQUENCES)
@pytest.mark.parametrize("kind", [int, float])
@pytest.mark.filterwarnings("ignore:.* is read by position")
def test_every_function_on_every_sequence(make, kind):
    values = list(map(kind, X))
    calls = ALL_CALLS | {"convolve": lambda x: bp.convolve(x[:], x[:4])}
    for name, call in calls.items():
        takes_parts = name in (*PARTS, *SERIES_FUNCTIONS, "quotient", "determinant", "transform")
        got = flat(call(Sliced(values, make) if takes_parts else make(values)))
        wanted = flat(call(values))
        assert list(map(type, got)) == list(map(type, wanted)), name
        assert got == (wanted if kind is int else pytest.approx(wanted, rel=2e-10, abs=0)), name


@each(BATCHES)
@pytest.mark.parametrize("kind", [int, float])
def test_every_batch(make, kind):
    rows = [list(map(kind, row)) for row in ([100, 2, 3], [7, -5, 90])]
    got = np.asarray(bp.bell_column(40, 20, make(rows), pad=True))
    for row, result in zip(rows, got, strict=True):
        wanted = bp.bell_column(40, 20, list(map(int, row)), pad=True)
        assert result.tolist() == wanted if kind is int else assert_entries(result, wanted) is None


@each(SEQUENCES)
def test_points_and_indices(make):
    big = bp.touchard(30, 100)
    assert bp.touchard(30, make([100, 1])).tolist() == [big, bp.bell_number(30)]
    assert bp.touchard(make([30, 0]), 100).tolist() == [big, 1]
    assert bp.stirling2(make([100, 4]), make([2, 2])).tolist() == [2**99 - 1, 7]
    assert bp.partial_bell(make([100, 4]), 2, lambda i: 1).tolist() == [2**99 - 1, 7]
    assert bp.partial_bell(30, 30, lambda i: make([100, 2])).tolist() == [100**30, 2**30]
    assert bp.partial_bell(30, 30, lambda i: next(iter(make([100])))) == 100**30
    assert bp.bell_polynomial(2)(make([100, 3]), make([1, 2])).tolist() == [10001, 11]
    assert bp.bell_polynomial(2)(make([100, 3])) == 10003


def test_a_polynomials_arrays_broadcast():
    a, b = np.arange(1, 4)[:, None], np.array([0.5, 2.0])
    for p in (bp.bell_polynomial(3), bp.bell_polynomial(3) * 1):
        assert p(a, b, 7).tolist() == (a**3 + 3 * a * b + 7).tolist()
        with pytest.raises(ValueError, match="do not broadcast"):
            p([1, 2], [1, 2, 3], 1)


@pytest.mark.parametrize("method", ["auto", "recurrence"])
@pytest.mark.parametrize("options", [{}, {"modulus": 11}, {"ordinary": True}])
def test_arrays_of_n_and_k(method, options):
    n, k = np.arange(7)[:, None], np.arange(8)
    wanted = [[bp.partial_bell(i, j, X, **options) for j in range(8)] for i in range(7)]
    assert bp.partial_bell(n, k, X, method=method, **options).tolist() == wanted
    assert bp.partial_bell(6, k, X, method=method, **options).tolist() == wanted[6]
    rows = [X, X[::-1]]
    assert bp.partial_bell([5, 6], 2, rows, method=method, **options).tolist() == [
        bp.partial_bell(5, 2, X, **options),
        bp.partial_bell(6, 2, X[::-1], **options),
    ]
    assert bp.partial_bell([], 2, X).shape == (0,)


MASKED = np.ma.array([1, 999, 3], mask=[0, 1, 0])
HOLES = {
    "masked": MASKED,
    "masked scalars": list(MASKED),
    "polars": pl.Series([1, None, 3]),
    "arrow": pa.array([1.0, None, 3.0]),
    "arrow scalars": list(pa.array([1, None, 3])),
    "pandas": pd.Series([1, None, 3], dtype="Int64"),
    "dask": da.from_array(MASKED, asarray=False),
}


@pytest.mark.parametrize("x", HOLES.values(), ids=HOLES)
def test_no_path_reads_through_a_mask(x):
    for call in (
        lambda: bp.convolve(x, [1]),
        lambda: bp.convolve([x, x], [1]),
        lambda: bp.touchard(2, x),
        lambda: bp.touchard(x, 2),
        lambda: bp.stirling2(x, 1),
        lambda: bp.partial_bell(x, 1, lambda i: 1),
        lambda: bp.complete_bell(2, lambda i: x),
        lambda: bp.bell_polynomial(2)(x, 1),
    ):
        with pytest.raises((ValueError, TypeError), match=r"masked|missing"):
            np.asarray(call())


def test_tables_keep_large_integers_beside_floats():
    columns = {"a": [2**53 + 1], "b": [2**53], "c": [0.5]}
    for table in (pd.DataFrame(columns), pl.DataFrame(columns), pa.table(columns)):
        assert bp.convolve(table, [1, -1])[0, 1] == -1
    assert bp.convolve([2**53 + 1, 2**53, np.nan], [1, -1])[1] == -1
    assert bp.convolve([np.array([2**64 - 1], np.uint64), np.array([-1])], [1])[0, 0] == 2**64 - 1


@pytest.mark.skipif(np.finfo(np.longdouble).nmant < 63, reason="longdouble is a double here")
@pytest.mark.parametrize("dtype", [np.longdouble, np.clongdouble])
def test_long_doubles_are_used_exactly(dtype):
    moments = np.array([dtype(10**9), dtype(10**9) ** 2 + 1])
    for x in (moments, list(moments), [moments], da.from_array(moments)):
        assert np.asarray(bp.cumulants_from_moments(x)).ravel().tolist() == [1e9, 1]
    tiny = np.array([dtype(2) ** -9000])
    assert bp.convolve(tiny, 1 / tiny).tolist() == [1]


def test_one_kind_of_number_for_the_whole_array():
    assert bp.touchard([2, 3], [0.5, 2j]).tolist() == [0.75, -12 - 6j]
    assert bp.touchard([2, 3], [1, 0.5]).dtype == float


def test_tensors():
    torch, jax = optional("torch"), optional("jax")
    needy = torch.ones(3, requires_grad=True)
    for x in (needy, list(needy), [needy]):
        with pytest.raises(TypeError, match="gradients"):
            bp.convolve(x, [1])
    with pytest.raises(TypeError, match="gradients"):
        jax.grad(lambda x: bp.complete_bell(2, x))(jax.numpy.ones(2))
    for x in (torch.tensor([1.5, 2]).bfloat16(), jax.numpy.array([1.5, 2], "bfloat16")):
        assert bp.convolve(x, list(x)).tolist() == [2.25, 6, 4]


def test_an_mpmath_matrix_keeps_its_precision():
    with mpmath.workdps(50):
        third = mpmath.mpf(1) / 3
        for x in (mpmath.matrix([third, 1]), mpmath.matrix([[third, 1]])):
            assert bp.convolve(x, [2]) == [2 * third, 2]


def test_sympy():
    t = sympy.Symbol("t", positive=True)
    g = sympy.Function("g")(t)
    wanted = sympy.exp(g).diff(t, 3).expand()
    got = bp.faa_di_bruno([sympy.exp(g)] * 3, [g.diff(t, i) for i in (1, 2, 3)])[-1]
    assert (got - wanted).expand() == 0
    assert bp.partial_bell(3, 2, [g, g.diff(t)]) == 3 * g * g.diff(t)
    assert bp.convolution_root([sympy.Float(0), 0.0, t**2, 2 * t, 1], 2) == [0, t, 1]
    for kind in (gmpy2.mpz, gmpy2.mpq, flint.fmpz, flint.fmpq):
        assert bp.convolve([kind(10**30 + 1)], [t]) == [(10**30 + 1) * t]
    assert sympy.sympify(bp.bell_polynomial(2)) == sympy.sympify("x1**2 + x2")


@pytest.mark.parametrize("kind", [float, np.float32, np.longdouble, mpmath.mpf, sympy.Float])
def test_a_float_exponent_has_its_exact_value(kind):
    for k in (0.5, -2.5, 2.0):
        assert bp.convolution_power([4, 1], kind(k), terms=4) == bp.convolution_power(
            [4, 1], Fraction(k), terms=4
        )
    assert bp.convolution_power([1, 1], 0.1)[1] == Fraction(0.1)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("terms", [2, 300])
def test_a_tiny_imaginary_part_picks_the_side_of_the_cut(sign, terms):
    lead = complex(-1e200, sign * 1e-200)
    assert abs(bp.convolution_root([lead, 1], 2, terms=terms)[0] / (sign * 1e100j) - 1) < 1e-10
    root = bp.inverse_bell(2, [[0, 0, lead] + [0] * terms] * 3)
    assert abs(root[0, 0] / (sign * 1e100j) - 1) < 1e-10


@pytest.mark.parametrize(("root", "modulus"), [([3, 3], 9), ([7, 2, 5], 7), ([0, 10, 1], 4)])
def test_a_modular_root_whose_lead_vanishes(root, modulus):
    wanted = [value % modulus for value in root]
    assert bp.convolution_root(bp.convolve(root, root), 2, modulus=modulus) == wanted
    column = bp.bell_column(9, 3, root, pad=True)
    assert bp.inverse_bell(3, column, modulus=modulus)[: len(root)] == wanted
