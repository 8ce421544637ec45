"""Every function on every number type, against the same call on exact fractions."""

import decimal
from decimal import Decimal
from fractions import Fraction
from math import comb, factorial

import flint
import gmpy2
import mpmath
import numpy as np
import pytest
import sympy
from calls import DIVIDING, DIVISION_FREE, EVERY, X, flat
from hypothesis import given
from hypothesis import strategies as st
from oracles import assert_entries, flint_column, partition_sum

import bellpoly as bp

every_call = pytest.mark.parametrize("call", EVERY.values(), ids=EVERY)


@every_call
@pytest.mark.parametrize("kind", [Fraction, flint.fmpq, gmpy2.mpq, sympy.Integer])
def test_exact_types_come_back(call, kind):
    got = flat(call([kind(value) for value in X]))
    assert all(
        isinstance(value, sympy.Rational if kind is sympy.Integer else kind) for value in got
    )
    assert [Fraction(int(v.numerator), int(v.denominator)) for v in got] == flat(call(X))


@every_call
def test_doubles_and_logarithms(call):
    wanted = flat(call(X))
    assert_entries(call([float(value) for value in X]), wanted)
    got = np.ravel(call([complex(value) for value in X]))
    assert_entries(got.real, wanted)
    assert not got.imag.any()
    logs, signs = call(X, log=True, return_sign=True)
    assert_entries(signs * np.exp(logs), wanted)


@every_call
@pytest.mark.parametrize("kind", [mpmath.mpf, mpmath.mpc, Decimal, gmpy2.mpfr, gmpy2.mpc])
def test_rounded_types_are_right_to_their_precision(call, kind):
    with mpmath.workdps(40), decimal.localcontext(prec=40), gmpy2.context(precision=133):
        got = flat(call([kind(value) for value in X]))
        for value, wanted in zip(got, flat(call(X)), strict=True):
            assert type(value) is kind
            assert abs(value * wanted.denominator - wanted.numerator) * 10**38 <= abs(
                wanted.numerator
            )


@every_call
@pytest.mark.parametrize("kind", [flint.arb, flint.acb])
def test_balls_enclose_tightly(call, kind):
    for ball, wanted in zip(flat(call([kind(value) for value in X])), flat(call(X)), strict=True):
        assert type(ball) is kind
        with flint.ctx.workprec(500):
            assert ball.overlaps(kind(flint.fmpq(wanted.numerator, wanted.denominator)))
        assert ball.rad() < 1e-10 * max(abs(float(wanted)), 1e3)


LONG = {
    "flat": lambda i: 1 + i * i % 97,
    "gaps": lambda i: (i % 3 == 1) * (1 + i % 5),
    "short": lambda i: int(i < 90),
    "convex": lambda i: factorial(i) ** 2,
    "two modes": lambda i: 10**80 if i in (2, 150) else 1,
    "signed": lambda i: i * i % 97 - 40,
}


@pytest.mark.parametrize("x", LONG.values(), ids=LONG)
@pytest.mark.parametrize(("n", "k"), [(300, 3), (400, 25), (401, 24), (900, 700)])
@pytest.mark.parametrize("ordinary", [False, True])
def test_one_coefficient_of_a_long_power_of_balls(x, n, k, ordinary):
    wanted = bp.partial_bell(n, k, x, ordinary=ordinary)
    with flint.ctx.workprec(120):
        ball = bp.partial_bell(n, k, lambda i: flint.arb(x(i)) / 3, ordinary=ordinary)
    with flint.ctx.workprec(20_000):
        assert (ball * 3**k).contains(wanted)
    assert ball.rel_accuracy_bits() > 100 or x is LONG["signed"]
    with mpmath.workdps(1700 if x is LONG["convex"] else 90):
        values = [mpmath.mpf(x(i)) for i in range(1, n - k + 2)]
    with mpmath.workdps(50):
        got = bp.partial_bell(n, k, values, ordinary=ordinary)
        assert abs(got - wanted) <= abs(wanted) * mpmath.mpf("1e-49")


@pytest.mark.parametrize("modulus", [2, 6, 7, 10**9, 998244353, 2**64, 2**89 - 1])
@pytest.mark.parametrize("call", DIVISION_FREE.values(), ids=DIVISION_FREE)
def test_any_modulus(call, modulus):
    assert flat(call(X, modulus=modulus)) == [value % modulus for value in flat(call(X))]


@pytest.mark.parametrize("modulus", [101 * 103, 2**89 - 1])
@pytest.mark.parametrize("call", DIVIDING.values(), ids=DIVIDING)
def test_division_modulo_what_allows_it(call, modulus):
    wanted = [v.numerator * pow(v.denominator, -1, modulus) % modulus for v in flat(call(X))]
    assert flat(call(X, modulus=modulus)) == wanted


@given(st.integers(2, 300), st.integers(1, 60), st.integers(1, 9), st.booleans())
def test_moduli_around_n(modulus, n, k, ordinary):
    x = (X * 4)[:n]
    wanted = [value % modulus for value in flint_column(n, k, x, ordinary)]
    assert bp.bell_column(n, k, x, ordinary=ordinary, modulus=modulus) == wanted


@pytest.mark.parametrize("zeros", [0, 2])
@pytest.mark.parametrize("excess", [0, 1, 4])
def test_rings_with_n_close_to_k(zeros, excess):
    x, k = [0] * zeros + X, 7
    n = k * (zeros + 1) + excess
    got = bp.bell_column(n, k, [flint.fmpz_poly([v]) for v in x], pad=True)
    assert [int(value[0]) for value in got] == flint_column(n, k, x)


def test_huge_indices_in_rings_and_residues():
    n, (a, b, c) = 10**12, sympy.symbols("a b c")
    assert (
        bp.partial_bell(n, n - 2, [a, b, c])
        == comb(n, 3) * a ** (n - 3) * c + 3 * comb(n, 4) * a ** (n - 4) * b**2
    )
    wanted = comb(n, 3) * pow(5, n - 3, 42) * 3 + 3 * comb(n, 4) * pow(5, n - 4, 42) * 4
    assert bp.partial_bell(n, n - 2, [5, 2, 3], modulus=42) == wanted % 42


def test_modular_roots_and_their_refusals():
    cube = bp.convolution_power([12345, 2, 7], 3, modulus=1000003)
    assert (
        bp.convolution_power(bp.convolution_root(cube, 3, modulus=1000003), 3, modulus=1000003)
        == cube
    )
    assert bp.convolution_root([1, 1], 2, terms=9, modulus=3) == [
        v.numerator * v.denominator % 3 for v in bp.convolution_root([1, 1], 2, terms=9)
    ]
    assert bp.partial_bell(6, 3, [flint.nmod(v, 7) for v in (1, 2, 3, 5)]) == flint.nmod(555, 7)
    with pytest.raises(ValueError, match="no inverse modulo 4"):
        bp.convolution_root([1, 1], 2, terms=3, modulus=4)
    with pytest.raises(ValueError, match="no root"):
        bp.convolution_root([3, 1], 2, modulus=7)


class Bare:
    """Has + and * among its own values, and nothing else."""

    def __init__(self, number):
        self.number = number

    def __add__(self, other):
        return Bare(self.number + other.number)

    def __mul__(self, other):
        return Bare(self.number * other.number)

    def __neg__(self):
        return Bare(-self.number)


@pytest.mark.parametrize("call", DIVISION_FREE.values(), ids=DIVISION_FREE)
def test_rings_without_division(call):
    wanted = flat(call(X))
    assert [getattr(v, "number", v) for v in flat(call([Bare(value) for value in X]))] == wanted
    polynomials = flat(call([flint.fmpz_poly([value - 2, 1]) for value in X]))
    assert [polynomial(2) for polynomial in polynomials] == wanted


@every_call
def test_symbols(call):
    t = sympy.Symbol("t")
    got = flat(call([t + value - 2 if i in (1, 4, 9) else value for i, value in enumerate(X)]))
    assert [value.subs(t, 2) for value in got] == flat(call(X))


def test_symbolic_results_are_the_expressions_that_sympy_builds():
    x = sympy.symbols("x1:13")
    assert bp.partial_bell(12, 4, x) == sympy.bell(12, 4, x)
    a, b = sympy.symbols("a b")
    for values in (
        [a + 1, a * b, 2, b / 3],
        [sympy.sin(a), sympy.sqrt(2), sympy.I, 1 / a],
        [a, 0.5, a, b],
    ):
        assert bp.partial_bell(6, 3, values) == sympy.expand(partition_sum(6, 3, values))
    assert bp.convolution_root([sympy.Integer(2), 1], 2, terms=2) == [
        sympy.sqrt(2),
        sympy.sqrt(2) / 4,
    ]
    assert bp.partial_bell(3, 2, [sympy.pi, -1], log=True, return_sign=True) == (
        pytest.approx(np.log(3 * np.pi)),
        -1,
    )
    with pytest.raises(TypeError, match="commutative"):
        bp.partial_bell(2, 2, [sympy.Symbol("c", commutative=False)])


def test_cancellation_at_the_callers_precision():
    wanted = bp.complete_bell(300, [-1] * 300)
    with mpmath.workdps(30):
        assert bp.complete_bell(300, [mpmath.mpf(-1)] * 300) == mpmath.mpf(wanted)
    with decimal.localcontext(prec=12):
        assert bp.complete_bell(300, [Decimal(-1)] * 300) == +Decimal(wanted)
        logarithm = [Decimal((-1) ** i * factorial(i)) / 10 ** (i + 1) for i in range(9)]
        assert bp.complete_bell(9, logarithm) == 0
        assert list(map(str, bp.convolve([Decimal("1.5"), 10], [Decimal("1.5"), 10]))) == [
            "2.25",
            "30",
            "100",
        ]


def test_a_wide_ball_stays_wide():
    ball = bp.partial_bell(4, 2, [flint.arb(1, 0.125), 1, 1])
    assert ball.contains(6.5) and ball.contains(7.5)


@pytest.mark.parametrize(
    ("x", "kind"),
    [
        ([True, np.int8(2)], int),
        ([1, Fraction(2)], Fraction),
        ([Fraction(1), 2.0], float),
        ([1.0, 2 + 0j], complex),
        ([1, Decimal(2)], Decimal),
        ([1.0, mpmath.mpf(2)], mpmath.mpf),
        ([np.longdouble(1), mpmath.mpf(2)], mpmath.mpf),
        ([1 + 0j, mpmath.mpf(2)], mpmath.mpc),
        ([flint.fmpz(1), 2], flint.fmpz),
        ([flint.fmpz(1), Fraction(2)], flint.fmpq),
        ([gmpy2.mpz(1), 2], gmpy2.mpz),
        ([1, 2, "extra values are not looked at"], int),
    ],
)
def test_promotion(x, kind):
    value = bp.partial_bell(3, 2, x)
    assert type(value) is kind
    assert value == 6
