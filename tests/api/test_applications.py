import math
from fractions import Fraction
from itertools import combinations
from math import comb, factorial, prod

import numpy as np
import pytest
import sympy
from flint import fmpz, fmpz_mat
from hypothesis import given
from hypothesis import strategies as st
from oracles import assert_entries, exact, partition_sum
from scipy import stats

import bellpoly as bp

integers = st.lists(st.integers(-9, 9), min_size=1, max_size=7)


@given(st.lists(st.lists(st.integers(-4, 4), min_size=4, max_size=4), min_size=2, max_size=3))
def test_chains_against_symbolic_differentiation(taylor):
    t = sympy.Symbol("t")
    composed = sympy.Poly(t)
    for coefficients in taylor:
        composed = composed.compose(sympy.Poly([*coefficients[::-1], 0], t))
    derivatives = [[c * factorial(i) for i, c in enumerate(f, 1)] for f in taylor]
    assert bp.faa_di_bruno(*derivatives) == [composed.diff((t, i)).eval(0) for i in range(1, 5)]
    assert bp.faa_di_bruno(*taylor, ordinary=True) == [composed.nth(i) for i in range(1, 5)]


@pytest.mark.parametrize("signs", [(1, 1), (-1, 1)])
def test_order_300_in_floats(signs):
    f = [signs[0] ** i * 0.5**i for i in range(300)]
    g = [signs[1] ** i * 2.0 ** (-4 * i - 4) for i in range(300)]
    assert_entries(bp.faa_di_bruno(f, g), bp.faa_di_bruno(exact(f), exact(g)))


def test_inverse_of_order_300_in_floats():
    # t exp(t / 128) has the inverse 128 W(t / 128).
    g = [i / 128.0 ** (i - 1) if i < 147 else 0.0 for i in range(1, 301)]
    got = bp.inverse_derivatives(g)
    assert_entries(got[:146], [Fraction(-i, 128) ** (i - 1) for i in range(1, 147)])
    assert_entries(got, bp.inverse_derivatives(exact(g)))


@given(integers, st.booleans())
def test_the_inverse_composes_to_the_identity(rest, ordinary):
    g = [3, *rest]
    inverse = bp.inverse_derivatives(g, ordinary=ordinary)
    composed = [
        sum(inverse[k - 1] * partition_sum(n, k, g, ordinary) for k in range(1, n + 1))
        for n in range(1, len(g) + 1)
    ]
    assert composed == [1] + [0] * len(rest)


def test_batches_broadcast():
    rng = np.random.default_rng(0)
    f, g = rng.normal(size=(3, 1, 5)), rng.normal(size=(4, 5))
    got = bp.faa_di_bruno(f, g)
    assert_entries(
        got, [[bp.faa_di_bruno(exact(outer[0]), exact(inner)) for inner in g] for outer in f]
    )
    assert bp.faa_di_bruno([1, 1, 1], [1], pad=True) == [1, 1, 1]


@given(integers)
def test_moments_of_a_finite_distribution(points):
    orders = range(1, 7)
    raw = [Fraction(sum(p**n for p in points), len(points)) for n in orders]
    central = [sum((p - raw[0]) ** n for p in points) / len(points) for n in orders]
    cumulants = bp.cumulants_from_moments(raw)
    assert cumulants[:4] == [raw[0], central[1], central[2], central[3] - 3 * central[1] ** 2]
    assert [sum(partition_sum(n, k, cumulants) for k in orders) for n in orders] == raw
    assert bp.moments_from_cumulants(cumulants, central=True) == central
    assert bp.cumulants_from_moments(central, central=True) == [0, *cumulants[1:]]


def test_cumulants_survive_cancellation():
    moments = np.array(
        [[stats.norm(mean, 0.01).moment(n) for n in range(1, 11)] for mean in (0, 1, 10, 1e4)]
    )
    for row, got in zip(moments, bp.cumulants_from_moments(moments)):
        assert_entries(got, bp.cumulants_from_moments(exact(row)))
    assert bp.cumulants_from_moments([0.0, 1, 0, 3, 0, 15]).tolist() == [0, 1, 0, 0, 0, 0]


@given(integers)
def test_symmetric_functions(roots):
    orders = range(1, len(roots) + 2)
    elementary = [sum(map(prod, combinations(roots, n))) for n in orders]
    sums = [sum(r**n for r in roots) for n in orders]
    assert bp.power_sums_from_elementary(elementary) == sums
    assert bp.elementary_from_power_sums(sums) == elementary


@pytest.mark.parametrize("n", [1, 4, 30])
def test_determinants(n):
    matrix = fmpz_mat(np.random.default_rng(n).integers(-5, 6, (n, n)).tolist())
    traces = [int(sum((matrix**k)[i, i] for i in range(n))) for k in range(1, n + 1)]
    assert bp.determinant_from_traces(traces) == matrix.det()


@pytest.mark.parametrize(
    ("function", "weight"),
    [
        (bp.stirling1, lambda n, k: n - 1),
        (bp.stirling2, lambda n, k: k),
        (bp.lah, lambda n, k: n - 1 + k),
    ],
)
def test_triangles_against_their_recurrences(function, weight):
    size = 45
    table = np.zeros((size, size), object)
    table[0, 0] = 1
    for n in range(1, size):
        for k in range(1, n + 1):
            table[n, k] = table[n - 1, k - 1] + weight(n, k) * table[n - 1, k]
    n, k = np.ogrid[:size, :size]
    assert function(n, k).tolist() == table.tolist()
    assert function(n, k, modulus=12).tolist() == (table % 12).tolist()
    logs = [[math.log(v) if v else -math.inf for v in row] for row in table]
    np.testing.assert_allclose(function(n, k, log=True), logs, rtol=0, atol=1e-10)


def test_published_numbers():
    assert bp.stirling2(26, 10) == 13199555372846848005
    assert bp.stirling1(26, 10) == 196928100451110820242880
    assert bp.stirling2(51, 7, log=True) == pytest.approx(
        math.log(int(sympy.functions.combinatorial.numbers.stirling(51, 7))), rel=1e-15
    )
    assert bp.bell_number(range(8)).tolist() == [1, 1, 2, 5, 15, 52, 203, 877]
    assert bp.stirling1(5, 2, signed=True, log=True, return_sign=True) == (
        pytest.approx(math.log(50)),
        -1,
    )
    with pytest.warns(bp.AccuracyWarning, match="negative"):
        assert math.isnan(bp.stirling1(5, 2, signed=True, log=True))


def test_large_numbers():
    assert bp.stirling1(3000, 400, log=True) == pytest.approx(
        math.log(abs(int(fmpz.stirling_s1(3000, 400)))), abs=1e-10
    )
    assert bp.stirling2(3000, 400, log=True) == pytest.approx(
        math.log(int(fmpz.stirling_s2(3000, 400))), abs=1e-10
    )
    assert bp.bell_number(2000, log=True) == pytest.approx(
        math.log(bp.touchard(2000, 1)), rel=1e-15
    )
    assert bp.bell_number(12_000, modulus=998244353) == bp.bell_number(12_000) % 998244353
    n = 10**12
    assert bp.stirling2(n, 2, modulus=10**9) == pow(2, n - 1, 10**9) - 1
    assert bp.stirling2(n, 2, log=True) == pytest.approx((n - 1) * math.log(2), rel=1e-15)
    assert bp.stirling1(n, n - 1) == bp.stirling2(n, n - 1) == bp.lah(n, n - 1) // 2 == comb(n, 2)


def test_touchard():
    x = sympy.Symbol("x")
    assert bp.touchard(6, x) == sympy.bell(6, x)
    means = np.array([0.5, 3.0])
    wanted = [[sympy.bell(n, sympy.Rational(mean)) for mean in means] for n in range(5)]
    assert_entries(
        bp.touchard(np.arange(5)[:, None], means),
        [[Fraction(v.p, v.q) for v in row] for row in wanted],
    )
    assert bp.touchard([3, 4], 5).tolist() == [205, 1555]
