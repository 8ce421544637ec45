"""The exponential, the logarithm and the quotient of series, and symbolic exponents."""

import cmath
import math
from decimal import Decimal
from fractions import Fraction

import flint
import mpmath
import numpy as np
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st
from oracles import assert_entries, exact, schoolbook

import bellpoly as bp
from bellpoly import multivariate as mv

integers = st.lists(st.integers(-9, 9), min_size=1, max_size=9)
a, b, n, z = sympy.symbols("a b n z")


def taylor(function, terms):
    return [sympy.diff(function, z, i).subs(z, 0) / math.factorial(i) for i in range(terms)]


def assert_equal_expressions(got, wanted):
    point = {a: sympy.Rational(7, 3), b: sympy.Rational(-2, 5), n: sympy.Rational(11, 7)}
    for value, truth in zip(got, wanted, strict=True):
        assert abs(sympy.N((value - truth).subs(point), 40, chop=1e-35)) < 1e-30


@pytest.mark.parametrize("modulus", [None, 998244353, 1000])
def test_the_partition_numbers(modulus):
    x = [0] + [Fraction(int(sympy.divisor_sigma(i)), i) for i in range(1, 101)]
    partitions = bp.convolution_exp(x, modulus=modulus)
    assert partitions[100] == 190569292 % (modulus or 10**9)
    if modulus is None:
        assert bp.convolution_log(partitions) == x


def test_a_poisson_distribution_far_into_its_tails():
    logs = bp.convolution_exp([-3000.0, 3000.0], terms=9000, log=True)
    with mpmath.workdps(30):
        for k in (0, 1, 3000, 8999):
            assert abs(logs[k] - (k * mpmath.log(3000) - 3000 - mpmath.loggamma(k + 1))) < 1e-10


@pytest.mark.parametrize("constant", [2.5, 1 + 2.0**-52, 1e-300, 1e300, -2 + 0j, 0.5 + 3j])
def test_the_logarithm_of_a_float_constant(constant):
    got = bp.convolution_log([constant, constant / 2], terms=4)
    assert got == pytest.approx([cmath.log(constant), 1 / 2, -1 / 8, 1 / 24], rel=1e-10, abs=0)


@pytest.mark.parametrize("number", [float, Decimal, mpmath.mpf, sympy.Integer, flint.arb])
def test_constants_in_each_number_type_that_allows_them(number):
    x = [number(2), number(3)]
    exponential, logarithm = bp.convolution_exp(x, 3), bp.convolution_log(x, 3)
    assert list(map(float, exponential)) == pytest.approx(np.exp(2) * np.array([1, 3, 4.5]))
    assert list(map(float, logarithm)) == pytest.approx([math.log(2), 1.5, -9 / 8])


def test_batches_with_different_constants():
    rows = np.array([[0.0, 1], [1, 1], [-700, 2]])
    assert bp.convolution_exp(rows) == pytest.approx(np.exp(rows[:, :1]) * [[1, 1], [1, 1], [1, 2]])
    assert bp.convolution_log(rows[1:2] * [[1], [3]]).tolist()[0] == [0, 1]
    logs = bp.convolution_exp([Fraction(1, 3), 1], log=True)
    assert logs == pytest.approx([1 / 3, 1 / 3], rel=1e-10)


def test_constants_that_are_not_finite():
    assert bp.convolution_exp([-np.inf, 1.0]).tolist() == [0, 0]
    assert bp.convolution_exp([np.inf, -1.0]).tolist() == [np.inf, -np.inf]
    assert np.isnan(bp.convolution_exp([np.nan, 1.0])).all()
    assert np.isnan(bp.convolution_log([2.0, 1.0, np.nan])).tolist() == [False, False, True]
    assert bp.convolution_log([np.inf, 1.0]).tolist() == [np.inf, 0]
    with pytest.warns(bp.AccuracyWarning, match="too large"):
        assert bp.convolution_exp([1e300, 1.0])[0] == np.inf


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: bp.convolution_exp([1, 1]), "not rational"),
        (lambda: bp.convolution_log([Fraction(1, 2), 1]), "not rational"),
        (lambda: bp.convolution_exp([7, 1], modulus=7), "not rational"),
        (lambda: bp.convolution_log([8, 1], modulus=7), "not rational"),
        (lambda: mv.convolution_exp({(0, 0): 1, (1, 0): 1}), "not rational"),
        (lambda: mv.convolution_log({(0, 0): 8, (1, 0): 1}, modulus=7), "not rational"),
        (lambda: bp.convolution_exp([0, 1], 9, modulus=7), "no inverse"),
        (lambda: bp.convolution_log([0.0, 1.0]), "no logarithm"),
        (lambda: mv.convolution_log({(1, 0): 1.0}), "no logarithm"),
        (lambda: bp.convolution_log([-1.0, 1.0]), "complex"),
        (lambda: bp.convolution_exp(bp.OffsetSequence([1, 0], -1)), "negative index"),
        (lambda: bp.deconvolve([1, 2], [0, 1]), "OffsetSequence"),
        (lambda: bp.deconvolve([2, 1], [0, 1], modulus=2), "OffsetSequence"),
        (lambda: bp.deconvolve([0, 1], [2, 1], modulus=2), "no inverse"),
        (lambda: bp.deconvolve([1.0], [0.0, 0.0]), "only zeros"),
        (lambda: bp.convolution_power([0, 1], n), "index 0"),
    ],
)
def test_mistakes(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_offsets():
    assert bp.convolution_exp(bp.OffsetSequence([1], 2), 5) == bp.OffsetSequence(
        [1, 0, 1, 0, Fraction(1, 2)]
    )
    assert bp.convolution_log(bp.OffsetSequence([0, 1, 1], -1)).values == [0, 1]
    assert bp.deconvolve(bp.OffsetSequence([1, 2, 1], 1), [0, 0, 0, 1, 1]) == bp.OffsetSequence(
        [1, 1, 0], -2
    )


@given(integers, integers.filter(any), st.sampled_from([int, float]))
def test_deconvolve_undoes_a_product(x, divisor, number):
    y = [number(v) for v in schoolbook(divisor, x)]
    assert_entries(bp.deconvolve(y, divisor), x + [0] * (len(divisor) - 1))
    if number is int:
        assert bp.deconvolve(y, divisor, len(x), modulus=6) == [v % 6 for v in x]


def test_a_divisor_that_amplifies_rounding_errors():
    """Long division in doubles multiplies its errors by 3 at each step here."""
    x = np.random.default_rng(0).integers(1, 2**20, 300) / 2**10
    y = np.convolve([1, -3], x)
    assert_entries(bp.deconvolve(y, [1.0, -3.0], 300), exact(x))


def test_batches_with_different_leading_zeros():
    got = bp.deconvolve([0.0, 0, 1, 1], np.array([[1.0, 1], [0, 2]]), terms=3)
    assert got.tolist() == [[0, 0, 1], [0, 0.5, 0.5]]


@pytest.mark.parametrize("x", [[1, a, b], [a, 1, 3], [2, b], [1 + a, 0, b], [0.5, 0.25]])
@pytest.mark.parametrize("exponent", [n, n + 1, sympy.pi])
def test_a_symbolic_exponent(x, exponent):
    base = sum(sympy.nsimplify(c) * z**i for i, c in enumerate(x))
    got = bp.convolution_power(x, exponent, terms=4)
    for value, truth in zip(got, taylor(base**exponent, 4), strict=True):
        point = {a: 3, b: -2, n: sympy.Rational(11, 7)}
        assert float(value.subs(point)) == pytest.approx(float(truth.subs(point)), rel=1e-12)


def test_the_lane_emden_series():
    theta = [1]  # These are the coefficients of the even powers of the radius.
    for k in range(1, 4):
        theta.append(
            sympy.expand(-bp.convolution_power(theta, n, terms=k)[-1] / (2 * k * (2 * k + 1)))
        )
    assert theta[1:] == [-sympy.Rational(1, 6), n / 120, sympy.expand(-n * (8 * n - 5) / 15120)]


def test_a_flint_polynomial_as_the_exponent():
    p = flint.fmpq_poly([0, 1])
    assert bp.convolution_power([1, 1], p, terms=3) == [1, p, p * (p - 1) / 2]


@pytest.mark.parametrize("x", [[a, b, 1], [1 - a, b, a], [1 / (1 + a), b / a, 1 / (a - b) ** 2]])
def test_symbols_in_denominators(x):
    base = sum(c * z**i for i, c in enumerate(x))
    assert_equal_expressions(bp.convolution_log(x, 4), taylor(sympy.log(base), 4))
    assert_equal_expressions(bp.convolution_exp(x, 4), taylor(sympy.exp(base), 4))
    for exponent in (3, -2, Fraction(1, 2)):
        got = bp.convolution_power(x, exponent, terms=4)
        assert_equal_expressions(got, taylor(base ** sympy.sympify(exponent), 4))


def test_keplers_equation_has_reduced_denominators():
    inverse = bp.inverse_derivatives([1 - a, 0, a, 0, -a])
    assert inverse == [-1 / (a - 1), 0, -a / (a - 1) ** 4, 0, (-9 * a**2 - a) / (a - 1) ** 7]


@pytest.mark.parametrize("constant", [0.75, sympy.Rational(3, 4), 2 + 1j])
def test_constants_in_several_variables(constant):
    x = np.array([[constant, 2 * constant], [constant, 2 * constant]])
    logarithm = mv.convolution_log(x).astype(complex)
    assert logarithm == pytest.approx(np.array([[cmath.log(constant), 2], [1, 0]]), abs=1e-12)
    c = complex(constant)
    wanted = cmath.exp(c) * np.array([[1, 2 * c], [c, 2 * c + 2 * c * c]])
    assert mv.convolution_exp(x).astype(complex) == pytest.approx(wanted)


@given(integers, st.booleans())
def test_ordinary_moments_are_those_over_factorials(x, central):
    scales = [math.factorial(i + 1) for i in range(len(x))]
    for function in (bp.moments_from_cumulants, bp.cumulants_from_moments):
        wanted = map(Fraction, function(x, central=central), scales)
        assert function(list(map(Fraction, x, scales)), central=central, ordinary=True) == list(
            wanted
        )


def test_the_commands(run):
    assert run("exp --x 0,1,3/2,4/3,7/4,6/5")[1].split()[-1] == "7"
    assert run("log --x 1,1 --terms 5")[1].split()[-1] == "-1/4"
    status, _, message = run("exp --x 1,1")
    assert status and "not rational" in message


@pytest.mark.parametrize("sign", [1, -1])
def test_an_enormous_logarithm_is_right_or_warns(sign):
    assert_entries(bp.convolution_exp([sign * 1e298, 1.0], log=True), [sign * 1e298] * 2)
    with pytest.warns(bp.AccuracyWarning, match="became infinite"):
        assert bp.convolution_exp([sign * 1e300, 1.0], log=True).tolist() == [sign * math.inf] * 2


def test_a_leading_term_that_is_zero_as_a_rational_function():
    assert bp.deconvolve([0, 1], [a / (a + 1) + 1 / (a + 1) - 1, 1], 3) == [1, 0, 0]


def test_residues_do_not_mix_with_symbols():
    with pytest.raises(TypeError, match="nmod values mix only"):
        bp.convolution_power([flint.nmod(1, 7), flint.nmod(3, 7)], n, terms=3)


def test_a_symbolic_power_of_known_size_is_refused():
    with pytest.raises(bp.LimitError, match="fewer terms"):
        bp.convolution_power([1, 1], n, terms=10**5)


def test_a_result_beyond_the_range_of_decimals():
    with pytest.raises(ArithmeticError, match="too large for the exponents"):
        bp.convolution_exp([Decimal("1e30"), 1])


def test_dicts_are_read_only_as_far_as_the_terms_need():
    far = {10**12: 5}
    assert bp.deconvolve({2: 1} | far, {2: 1, 3: -1, 4: -1} | far, 6) == [1, 1, 2, 3, 5, 8]
    assert bp.deconvolve({1: 1, 3: 1} | far, [0, 1, -1], 4) == [1, 1, 2, 2]
    assert bp.deconvolve({10**12: 1}, {10**12: 1, 10**12 + 1: -1}, 3) == [1, 1, 1]
    assert bp.deconvolve({0: 1}, {1: 1, 2: -1}, 3) == bp.OffsetSequence([1, 1, 1], start=-1)
    assert bp.convolution_exp({2: 2} | far, 5) == [1, 0, 2, 0, 2]
    assert bp.convolution_log({0: 1, 2: 2} | far, 5) == [0, 0, 2, 0, -2]
