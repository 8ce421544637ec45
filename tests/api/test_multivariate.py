"""Several variables, exactly: against definitions, SymPy, published values and one variable."""

from fractions import Fraction
from itertools import combinations
from math import comb, factorial, prod

import numpy as np
import pandas as pd
import pytest
import sympy
from hypothesis import assume, given
from hypothesis import strategies as st
from scipy import sparse
from tables import (
    as_array,
    as_dict,
    coefficients,
    composed,
    derivatives,
    indices,
    partition_sum,
    times,
)

import bellpoly as bp
from bellpoly import multivariate as mv

NUMBERS = st.integers(-9, 9) | st.fractions(-3, 3, max_denominator=6) | st.just(10**25)


@st.composite
def cuts(draw, axes=None):
    """Keywords, and the multi-indices that they ask for."""
    axes = axes or draw(st.integers(1, 4))
    shape = tuple(draw(st.integers(1, [7, 5, 3, 2][axes - 1])) for _ in range(axes))
    order = draw(st.integers(0, 4))
    keywords = draw(
        st.sampled_from([{"shape": shape}, {"order": order}, {"shape": shape, "order": order}])
    )
    return keywords, indices(keywords.get("shape", [order + 1] * axes), keywords.get("order"))


def tables(axes):
    keys = st.sampled_from(indices([4] * axes, 4))
    return st.dictionaries(keys, NUMBERS, min_size=1, max_size=14)


def unit(axis, axes):
    return tuple(int(i == axis) for i in range(axes))


@given(st.data())
def test_composition_is_the_sum_of_products(data):
    keywords, wanted = data.draw(cuts())
    g = data.draw(st.lists(tables(len(wanted[0])), min_size=1, max_size=3))
    f = data.draw(st.lists(tables(len(g)), min_size=1, max_size=3))
    for outer, got in zip(f, mv.faa_di_bruno(f, g, ordinary=True, **keywords), strict=True):
        assert as_dict(got) == composed(outer, g, wanted)
    truth = derivatives(composed(coefficients(f[0]), list(map(coefficients, g)), wanted))
    assert as_dict(mv.faa_di_bruno(f[0], g, **keywords)) == truth
    symbolic = {n: sympy.sympify(value) for n, value in f[0].items()}
    assert as_dict(mv.faa_di_bruno(symbolic, g, **keywords)) == truth


@given(st.data(), st.booleans())
def test_inverse_maps_undo_their_maps(data, ordinary):
    keywords, wanted = data.draw(cuts())
    axes = len(wanted[0])
    g = [data.draw(tables(axes)) | {unit(i, axes): data.draw(NUMBERS)} for i in range(axes)]
    assume(sympy.Matrix([[x.get(unit(j, axes), 0) for j in range(axes)] for x in g]).det() != 0)
    h = list(map(as_dict, mv.inverse_derivatives(g, ordinary=ordinary, **keywords)))
    if not ordinary:
        g, h = list(map(coefficients, g)), list(map(coefficients, h))
    for i, x in enumerate(g):
        identity = {n: int(n == unit(i, axes)) for n in wanted}
        assert composed(x | {wanted[0]: 0}, h, wanted) == identity


@given(st.data())
def test_moments_are_the_exponential_and_cumulants_undo_them(data):
    keywords, wanted = data.draw(cuts())
    c = data.draw(tables(len(wanted[0])))
    exp = {(k,): Fraction(1, factorial(k)) for k in range(sum(max(wanted, key=sum)) + 1)}
    for ordinary in (False, True):
        truth = composed(exp, [c if ordinary else coefficients(c)], wanted)
        m = mv.moments_from_cumulants(c, ordinary=ordinary, **keywords)
        assert as_dict(m) == (truth if ordinary else derivatives(truth))
        back = mv.cumulants_from_moments(m, ordinary=ordinary, **keywords)
        assert as_dict(back) == {n: c.get(n, 0) * any(n) for n in wanted}


@given(st.data(), st.integers(0, 5))
def test_products_and_whole_powers(data, k):
    keywords, wanted = data.draw(cuts())
    a, b = (data.draw(tables(len(wanted[0]))) for _ in range(2))
    full, power = times(a, b), {wanted[0]: 1}
    for _ in range(k):
        power = times(power, a)
    assert mv.convolve(a, b) == {n: v for n, v in full.items() if v}
    assert mv.convolution_power(a, k) == {n: v for n, v in power.items() if v}
    assert as_dict(mv.convolve(a, b, **keywords)) == {n: full.get(n, 0) for n in wanted}
    assert as_dict(mv.convolution_power(a, k, **keywords)) == {n: power.get(n, 0) for n in wanted}


@given(st.data(), st.sampled_from([-1, -3, Fraction(1, 2), Fraction(-2, 3), 70]))
def test_other_powers_are_the_binomial_series(data, k):
    keywords, wanted = data.draw(cuts())
    x = data.draw(tables(len(wanted[0]))) | {wanted[0]: 1}
    binomials = {(j,): prod(Fraction(k - i, i + 1) for i in range(j)) for j in range(10)}
    assert as_dict(mv.convolution_power(x, k, **keywords)) == composed(binomials, [x], wanted)


@given(st.data(), st.sampled_from([2, 7, 77, 998244353, 2**61 - 1, 2**89 - 1]))
def test_residues_are_those_of_the_exact_results(data, modulus):
    keywords, _ = data.draw(cuts(2))
    x = data.draw(st.dictionaries(st.sampled_from(indices((4, 4))), st.integers(-99, 99)))
    x |= {(0, 0): 1, (1, 0): 1, (0, 1): 0}
    g = [x, {(0, 1): -1, (1, 0): 5, (2, 1): 3}]
    for call in (
        lambda **o: mv.moments_from_cumulants(x, **o),
        lambda **o: mv.cumulants_from_moments(x, **o),
        lambda **o: mv.faa_di_bruno(x, g, **o),
        lambda **o: mv.inverse_derivatives(g, **o)[1],
        lambda **o: mv.convolution_power(x, 9, **o),
        lambda **o: mv.convolution_power(x, -2, **o),
        lambda **o: mv.convolution_power(x, Fraction(1, 3), **o),
    ):
        exact = as_dict(call(**keywords))
        residues = {
            n: v.numerator * pow(v.denominator, -1, modulus) % modulus for n, v in exact.items()
        }
        assert as_dict(call(modulus=modulus, **keywords)) == residues


@pytest.mark.parametrize("n", [(5,), (3, 2), (0, 4), (2, 2, 2), (1, 1, 1, 1, 1), (2, 0, 1, 3)])
def test_bell_polynomials_sum_over_set_partitions(n):
    rng = np.random.default_rng(sum(n))
    x = rng.integers(-9, 10, np.add(n, 1))
    truth = [partition_sum(n, k, as_dict(x.astype(object))) for k in range(1, sum(n) + 1)]
    assert [mv.partial_bell(n, k, x) for k in range(sum(n) + 2)] == [0, *truth, 0]
    assert mv.complete_bell(n, x) == sum(truth)
    wanted = indices(x.shape)
    ordinary = [
        composed({(k,): 1}, [as_dict(x.astype(object))], wanted)[n] for k in range(sum(n) + 1)
    ]
    assert [mv.partial_bell(n, k, x, ordinary=True) for k in range(sum(n) + 1)] == ordinary
    assert mv.complete_bell(n, x, ordinary=True) == sum(ordinary)


def test_the_empty_partition():
    assert [mv.partial_bell((0, 0), k, {}) for k in (0, 1, 10**30)] == [1, 0, 0]
    assert mv.complete_bell((0, 0), {}) == 1


@pytest.mark.parametrize("kind", [int, float])
def test_a_hafnian(kind):
    pairs = {tuple(int(i in pair) for i in range(8)): kind(1) for pair in combinations(range(8), 2)}
    pairs[1, 1, 0, 0, 0, 0, 0, 0] = kind(10**6)
    assert mv.complete_bell((1,) * 8, pairs) == 15_000_090


def test_the_formulas_in_kstatistics_manual():
    g = {n: sympy.Symbol(f"g{n[0]}{n[1]}") for n in indices((3, 2))}
    assert [mv.partial_bell((2, 1), k, g) for k in (1, 2, 3)] == [
        g[2, 1],
        2 * g[1, 0] * g[1, 1] + g[0, 1] * g[2, 0],
        g[0, 1] * g[1, 0] ** 2,
    ]


def test_against_sympys_diff():
    x, y, u, v = sympy.symbols("x y u v")
    inner, outer = [sympy.sin(x) * sympy.exp(y), x * y + y**2], sympy.exp(u) / (1 + v)

    def table(function, a, b):
        return {n: function.diff(a, n[0], b, n[1]).subs({a: 0, b: 0}) for n in indices((5, 5), 4)}

    got = mv.faa_di_bruno(table(outer, u, v), [table(part, x, y) for part in inner])
    assert got == table(outer.subs({u: inner[0], v: inner[1]}), x, y)


def test_an_inverse_in_symbols():
    g = [{n: sympy.Symbol(f"{name}{n[0]}{n[1]}") for n in indices((4, 4), 3)[1:]} for name in "uv"]
    point = {symbol: i * i % 7 + 1 for i, symbol in enumerate([*g[0].values(), *g[1].values()])}
    truth = mv.inverse_derivatives([{n: point[s] for n, s in x.items()} for x in g])
    got = mv.inverse_derivatives(g)
    assert [{n: value.xreplace(point) for n, value in x.items()} for x in got] == truth


def test_one_variable_agrees():
    x = [i * i % 11 - 3 for i in range(2, 32)]
    table = np.array([0, *x])
    assert mv.moments_from_cumulants(table, central=True)[1:].tolist() == bp.moments_from_cumulants(
        x, central=True
    )
    assert mv.cumulants_from_moments(table, central=True)[1:].tolist() == bp.cumulants_from_moments(
        x, central=True
    )
    assert mv.faa_di_bruno(table, [table])[1:].tolist() == bp.faa_di_bruno(x, x)
    assert mv.inverse_derivatives([table])[0][1:].tolist() == bp.inverse_derivatives(x)
    assert mv.convolution_power(table, 4).tolist() == bp.convolution_power([0, *x], 4)


@pytest.mark.parametrize("options", [{}, {"modulus": 10**9 + 7}, {"modulus": 10**30 + 57}])
def test_large_tables_of_one_sum_are_those_of_one_variable(options):
    """Where x depends only on the total order, so does every result."""
    x = [i % 5 + 1 for i in range(141)]
    table = np.array(x)[np.add.outer(range(71), range(71))]
    assert mv.partial_bell((70, 60), 24, table, **options) == bp.partial_bell(
        130, 24, x[1:], **options
    )
    a, b = np.array(x), np.arange(-60, 60)
    truth = np.outer(*(np.array(bp.convolution_power(v, 2), object) for v in (a, b)))
    got = mv.convolution_power(np.outer(a, b), 2, **options)
    assert np.array_equal(got, truth % options["modulus"] if options else truth)


def test_a_high_power_of_a_short_table():
    got = mv.convolution_power({(0, 0): 1, (1, 0): 2, (0, 1): -1}, 150)
    assert got == {
        (i, j): comb(150, i) * comb(150 - i, j) * 2**i * (-1) ** j
        for i, j in indices((151, 151), 150)
    }


def test_sparse_tables_cost_only_their_terms():
    x = {(10**9, 0, 5): 2, (0, 10**12, 0): -1, (1, 1, 1): 3}
    with bp.limits(memory=1e7, seconds=1):
        assert mv.convolution_power(x, 3) == times(x, times(x, x))
        assert mv.convolve(x, x, modulus=5) == {n: v % 5 for n, v in times(x, x).items()}
        assert len(mv.moments_from_cumulants({unit(3, 10): 2}, order=4)) == 1001
    with bp.limits(memory=1e8, seconds=1):
        assert (
            mv.moments_from_cumulants({(2, 0): 1, (0, 2): 1}, shape=(500, 500), modulus=10**9 + 7)[
                4, 6
            ]
            == 45
        )


def test_a_root_starts_at_the_term_that_divides_the_others():
    base = {(1, 2): 3, (2, 2): 1, (1, 3): -2}
    assert np.array_equal(
        mv.convolution_power(times(base, base), 0.5, shape=(5, 5)), as_array(base, (5, 5))
    )
    with pytest.raises(ValueError, match="none of its terms divides"):
        mv.convolution_power({(1, 0): 1, (0, 1): 1}, 0.5)
    with pytest.raises(ValueError, match=r"would begin at \(-1, -2\)"):
        mv.convolution_power(base, -1)


def test_a_total_order_reads_only_its_part_of_an_array():
    x = np.random.default_rng(0).integers(-9, 10, (4,) * 5)
    table = {tuple(np.array(n)): value for n, value in np.ndenumerate(x)}  # of NumPy's scalars
    assert mv.moments_from_cumulants(x, order=3) == mv.moments_from_cumulants(table, order=3)
    vast = np.broadcast_to(1.0, (5,) * 10)
    assert mv.moments_from_cumulants(vast, order=4)[(0,) * 8 + (2, 2)] == pytest.approx(15)


def test_labels_are_used_or_refused():
    days = pd.DataFrame({"storms": [0, 0, 2], "floods": [1, 1, 5]})
    assert mv.convolution_power(days.value_counts(), 2) == {(0, 2): 4, (2, 6): 4, (4, 10): 1}
    with pytest.raises(ValueError, match="labels of x are not 0, 1, 2"):
        mv.convolution_power(pd.crosstab(days.storms, days.floods), 2)
    with pytest.raises(ValueError, match="more than once"):
        mv.convolution_power(days.assign(n=1).set_index(["storms", "floods"]).n, 2)
    for table in (pd.DataFrame([[1, 2]]), sparse.dok_array(np.array([[1, 2]]))):
        assert mv.convolution_power(table, 2).tolist() == [[1, 4, 4]]


def test_containers_of_results():
    x = np.array([[1.0, 2], [3, 4]])
    assert mv.convolve(x, x).shape == (3, 3)
    assert mv.convolve(x, {(2, 0): 1}).shape == (4, 2)
    assert mv.convolution_power(x, 0.5).shape == (2, 2)
    assert mv.convolution_power(x.astype(int), 70)[0, 70] == 2**70
    assert mv.convolve(x, x, order=1) == {(0, 0): 1, (0, 1): 4, (1, 0): 6}
    logs, signs = mv.convolve([x, -x], x, log=True, return_sign=True)
    assert (logs[0][0, 0], signs[0][0, 0], signs[1][0, 0]) == (0, 1, -1)
    assert mv.partial_bell((1, 1), 2, [x, 2 * x]) == [6, 24]
    assert mv.moments_from_cumulants(x, shape=(4, 1), pad=True).tolist() == [[1], [3], [9], [27]]
    assert x.tolist() == [[1, 2], [3, 4]]


@pytest.mark.parametrize("ordinary", [False, True])
def test_tensors(ordinary):
    variables = sympy.symbols("x y z")
    x, y, z = variables
    functions = sympy.Array([x**2 * y + 3 * z**3 - y, x * y * z + x**2])
    tensors, tensor = [], functions
    for _ in range(3):
        tensor = sympy.derive_by_array(tensor, variables)
        tensors.append(np.array(tensor.subs(dict.fromkeys(variables, 0)).tolist(), int).T)
    got = mv.from_tensors(tensors, ordinary=ordinary)
    for table, function in zip(got, functions, strict=True):
        truth = sympy.Poly(function, variables).as_dict()
        assert {n: v for n, v in table.items() if v} == (truth if ordinary else derivatives(truth))
    assert mv.from_tensors([7, *(t[0].tolist() for t in tensors)], ordinary=ordinary) == got[0] | {
        (0, 0, 0): 7
    }
    for back, wanted in zip(mv.to_tensors(got, 3, ordinary=ordinary), tensors, strict=True):
        assert np.array_equal(back, wanted)


def test_rounding_is_no_asymmetry():
    covariance = np.linalg.inv(np.cov(np.random.default_rng(0).normal(size=(5, 9))))
    assert not np.array_equal(covariance, covariance.T)
    assert mv.from_tensors([np.zeros(5), covariance])[1, 0, 0, 0, 1] == covariance[0, 4]


SQUARE = np.ones((3, 3))
ERRORS = {
    "a has 2 variables, but b has 3": lambda: mv.convolve(SQUARE, {(1, 0, 0): 1}),
    r"g\[0\] has 2 variables, but g\[1\] has 1": lambda: mv.faa_di_bruno(
        SQUARE, [SQUARE, SQUARE[0]]
    ),
    "f has 2 variables, but g has 3 series": lambda: mv.faa_di_bruno(SQUARE, [SQUARE] * 3),
    "2 variables, but g has 1 series": lambda: mv.inverse_derivatives([SQUARE]),
    r"x has 2 variables, but n is \(1, 1, 1\)": lambda: mv.complete_bell((1, 1, 1), SQUARE),
    r"but shape is \(2,\)": lambda: mv.moments_from_cumulants(SQUARE, shape=(2,)),
    "have 2 and 1 variables": lambda: mv.moments_from_cumulants({(1, 1): 1, (1,): 2}),
    "must be tuples": lambda: mv.moments_from_cumulants({1: 1}),
    "at least 0, not -1": lambda: mv.moments_from_cumulants({(1, -1): 1}),
    "how many variables": lambda: mv.moments_from_cumulants({}, order=2),
    "numpy.array": lambda: mv.convolve([[1, 2], [3, 4]], SQUARE),
    r"\(4, 4\) is needed; pad=True": lambda: mv.moments_from_cumulants(SQUARE, order=3),
    r"f has the shape \(2,\)": lambda: mv.faa_di_bruno(np.ones(2), [SQUARE]),
    "is singular, so": lambda: mv.inverse_derivatives(
        [{(1, 0): 1, (0, 1): 2}, {(1, 0): 2, (0, 1): 4}]
    ),
    "singular": lambda: mv.inverse_derivatives(
        [{(1, 0): sympy.Symbol("a")}, {(1, 0): 1, (1, 1): 4}]
    ),
    "singular to within": lambda: mv.inverse_derivatives(
        mv.from_tensors([np.arange(1, 10).reshape(3, 3) / 10])
    ),
    "not symmetric": lambda: mv.from_tensors([[1, 2], [[1e12, 2], [3, 4]]]),
    r"2 variables need \(2, 2\)": lambda: mv.from_tensors([[1, 2], SQUARE]),
    "of memory": lambda: mv.moments_from_cumulants({(1,) * 5: 1}, order=10**4),
    "seconds": lambda: mv.moments_from_cumulants(np.ones((400, 400))),
    "modulus= needs": lambda: mv.convolve(SQUARE, SQUARE, modulus=5),
}


@pytest.mark.parametrize("message", ERRORS)
def test_errors_name_their_cause(message):
    with pytest.raises((TypeError, ValueError), match=message), bp.limits(seconds=0.1):
        ERRORS[message]()


def test_doubts_about_the_input_are_warned_of():
    with pytest.warns(bp.AccuracyWarning, match="total order 3 and more"):
        got = mv.faa_di_bruno(np.ones(3), [SQUARE])
    assert np.array_equal(got, mv.faa_di_bruno(np.ones(3), [SQUARE], pad=True))
    with pytest.warns(bp.AccuracyWarning, match="taken as 1"):
        mv.cumulants_from_moments(5 * SQUARE)
    with pytest.warns(bp.AccuracyWarning, match="badly conditioned"):
        mv.inverse_derivatives(mv.from_tensors([[[1, 1], [1, 1 + 1e-9]]]))
