"""Exact results that lie far below their bound, against FLINT and published values."""

import logging
from fractions import Fraction
from math import factorial, isqrt
from random import Random
from unittest import mock

import pytest
from flint import fmpq, fmpq_poly, fmpz, fmpz_poly

import bellpoly as bp
from bellpoly import _series as series
from bellpoly._backends.exact import residual
from bellpoly._backends.exact.arithmetic import ExactArithmetic
from bellpoly._choice import force
from bellpoly._native import core


def euler_function(terms):
    x = [0] * terms
    for k in range(-isqrt(terms), isqrt(terms) + 1):
        if k * (3 * k - 1) // 2 < terms:
            x[k * (3 * k - 1) // 2] = 1 - 2 * (k % 2)
    return x


def polynomial(x):
    return fmpq_poly([fmpq(v.numerator, v.denominator) for v in x])


@pytest.fixture
def _proved(caplog):
    """Fail unless the residual proved every result for which it was tried."""
    with caplog.at_level(logging.DEBUG, "bellpoly"):
        yield
    messages = [entry.getMessage() for entry in caplog.get_records("call")]
    assert any(": residual" in message for message in messages)
    assert not any("residual declined" in message for message in messages)


@pytest.mark.usefixtures("_proved")
class TestFarBelowTheBound:
    def test_partition_numbers(self):
        wanted = [fmpz(n).partitions_p() for n in range(5000)]
        assert bp.convolution_power(euler_function(5000), -1) == wanted
        x = [fmpq(fmpz(i).divisor_sigma(1), i) for i in range(1, 5000)]
        assert series.exp(ExactArithmetic(2), x, 5000) == wanted

    def test_one_partition_number(self):
        x = [-v for v in euler_function(10_001)[1:]]
        assert bp.complete_bell(10_000, x, ordinary=True) == fmpz(10_000).partitions_p()

    def test_bernoulli_numbers(self):
        got = bp.convolution_power([Fraction(1, factorial(i + 1)) for i in range(520)], -1)
        assert polynomial(got) == fmpq_poly([fmpq.bernoulli(n) / factorial(n) for n in range(520)])

    def test_an_exponential_with_denominators(self):
        x = [fmpq(1, factorial(i)) for i in range(1, 520)]
        wanted = [fmpq(fmpz.bell_number(n), factorial(n)) for n in range(520)]
        assert series.exp(ExactArithmetic(1), x, 520) == wanted

    def test_a_root_of_an_exponential_generating_function(self):
        x = [Fraction(1, factorial(i + 1)) for i in range(520)]
        root = polynomial(bp.convolution_power(x, Fraction(1, 2), terms=520))
        assert root.mul_low(root, 520) == polynomial(x)

    def test_a_result_of_zeros(self):
        got = bp.convolution_power([Fraction(3, 7)] * 20_000, -1)
        assert got == [Fraction(7, 3), Fraction(-7, 3)] + [0] * 19_998

    def test_a_root_with_integer_entries(self):
        x = euler_function(900)
        cube = [int(v) for v in fmpz_poly(x).pow_trunc(3, 900).coeffs()]
        assert bp.convolution_power(cube, Fraction(1, 3), terms=900) == x


@pytest.mark.parametrize("late", [5, 10**40, Fraction(1, 3), core.prime(0) * core.prime(1)])
@pytest.mark.parametrize("place", [100, 799])
def test_a_preview_that_misleads(late, place):
    x = [1] * 800
    x[place] += late
    assert polynomial(bp.convolution_power(x, -1)).mul_low(polynomial(x), 800) == 1


@pytest.mark.parametrize("guess", [(1, 10), (1, 300), (3, 10)])
def test_a_wrong_guess_is_never_accepted(guess):
    for x in (euler_function(20_000), [2, *[1] * 599]):
        wanted = bp.convolution_power(x, -1)
        with mock.patch.object(residual, "_denominator", return_value=guess):
            assert bp.convolution_power(x, -1) == wanted


def test_the_recurrence_on_limbs():
    random = Random(0)
    with force("exact.power", "limb_recurrence"):
        for bits, length, k in [(1, 9, 70), (3, 2, 500), (8, 6, 100), (40, 4, 30), (20, 40, 5)] * 6:
            x = [random.choice([0, 1, -1, 1]) * random.getrandbits(bits) for _ in range(length)]
            x[0] = random.choice([1, -1, 2**bits, -(2**bits) + 1])
            wanted = fmpz_poly(x) ** k
            assert fmpz_poly(bp.convolution_power(x, k)) == wanted
            assert fmpz_poly(bp.convolution_power(x, k, terms=4)) == wanted.truncate(4)
            n = random.randrange((length - 1) * k)
            assert bp.partial_bell(n + k, k, x, ordinary=True, pad=True) == wanted[n]
