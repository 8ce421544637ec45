"""Bad input gets an error that names the cause."""

from decimal import Decimal
from fractions import Fraction
from itertools import count

import mpmath
import numpy as np
import pytest

import bellpoly as bp

MISTAKES = [
    (lambda: bp.partial_bell(-1, 0, []), ValueError, "n must be at least 0"),
    (lambda: bp.partial_bell(3, 2.0, [1, 2]), TypeError, "k must be an integer"),
    (lambda: bp.partial_bell(6, 2, [1, 2]), ValueError, "2 values, and 5 are needed; pad=True"),
    (lambda: bp.partial_bell(3, 2, "12"), TypeError, "x must be a sequence"),
    (lambda: bp.partial_bell(3, 2, {1, 2}), TypeError, "x must be a sequence"),
    (lambda: bp.partial_bell(3, 2, 5), TypeError, "x must be a sequence"),
    (lambda: bp.partial_bell(3, 2, ["1", "2"]), TypeError, "has a str"),
    (lambda: bp.partial_bell(3, 2, [1, None]), TypeError, "NoneType"),
    (lambda: bp.partial_bell(3, 2, [[1, 2], [3]]), ValueError, "same length"),
    (lambda: bp.partial_bell(3, 2, np.ma.array([1, 2], mask=[0, 1])), ValueError, "masked"),
    (lambda: bp.partial_bell(3, 2, [1, 2], method="fast"), ValueError, "method must be"),
    (lambda: bp.partial_bell(3, 2, [1, 2], tol=1), TypeError, "unexpected keyword argument 'tol'"),
    (lambda: bp.partial_bell(3, 2, [1, 2], rtol=0), ValueError, "rtol"),
    (lambda: bp.partial_bell(3, 2, [1, 2], rtol=float("nan")), ValueError, "rtol"),
    (lambda: bp.partial_bell(3, 2, [1, 2], workers=0), ValueError, "workers"),
    (lambda: bp.partial_bell(3, 2, [1, 2], modulus=1), ValueError, "modulus must be at least 2"),
    (lambda: bp.partial_bell(3, 2, [1.0, 2], modulus=5), TypeError, "modulus= needs integers"),
    (lambda: bp.partial_bell(3, 2, [1, 2], modulus=5, log=True), ValueError, "no logarithm"),
    (lambda: bp.partial_bell(3, 2, [1, 2], return_sign=True), ValueError, "needs log=True"),
    (lambda: bp.partial_bell(3, 2, [Decimal(1), 2.0]), TypeError, "Decimal does not mix"),
    (lambda: bp.partial_bell(3, 2, [mpmath.nan, 2]), ValueError, "only floats may be NaN"),
    (lambda: bp.convolve(np.ones((2, 3)), np.ones((4, 3))), ValueError, "do not broadcast"),
    (lambda: bp.convolve([Fraction(1, 3)], [1], modulus=6), ValueError, "no inverse modulo 6"),
    (lambda: bp.convolution_power([1, 1], "2"), TypeError, "k must be an integer, a Fraction or"),
    (lambda: bp.convolution_power([1, 1], np.nan), ValueError, "k must be a finite number"),
    (lambda: bp.convolution_root([1, 1], 2.5), TypeError, "k must be an integer"),
    (lambda: bp.partial_bell([3, 4], [1, 2, 3], range(9)), ValueError, "do not broadcast"),
    (lambda: bp.convolution_power([1, 1], 2, terms=-1), ValueError, "terms"),
    (lambda: bp.convolution_root([1, 1], 0), ValueError, "k must be at least 1"),
    (lambda: bp.faa_di_bruno([1, 2], [1]), ValueError, "g has 1 derivatives, and 2"),
    (lambda: bp.inverse_derivatives([0.0, 1.0]), ValueError, "first derivative"),
    (lambda: bp.stirling2([3, -1], 1), ValueError, "n must be at least 0"),
    (lambda: bp.stirling2(3.0, 1), TypeError, "n must be an integer"),
    (lambda: bp.operation_count(5, 2, "auto"), ValueError, "method must be"),
]


@pytest.mark.parametrize(("call", "error", "message"), MISTAKES)
def test_mistakes(call, error, message):
    with pytest.raises(error, match=message):
        call()


@pytest.mark.parametrize(
    "x", [(1, 2, 3, 4), range(1, 10**30), count(1), lambda i: i, np.arange(1, 9)]
)
def test_every_way_to_give_values(x):
    assert bp.partial_bell(6, 3, x) == 540


def test_a_function_may_give_arrays():
    assert bp.partial_bell(3, 2, lambda i: np.array([1.0, 2.0]) ** i).tolist() == [3, 24]


@pytest.mark.parametrize("one", [1, 1.0, 1j / 1j, Decimal(1), mpmath.mpf(1)])
def test_edges(one):
    x = [one]
    assert [bp.partial_bell(n, k, x) for n, k in [(0, 0), (3, 0), (2, 5), (7, 7)]] == [1, 0, 0, 1]
    assert type(bp.partial_bell(0, 0, x)) is type(one)
    assert bp.complete_bell(0, x) == bp.bell_table(0, x)[0][0] == bp.bell_row(0, x)[0] == 1
    assert list(bp.bell_row(3, [0 * one], pad=True)) == [0] * 4
    assert list(bp.convolve(x, x, terms=0)) == []


def test_empty_input():
    assert bp.bell_table(1, [], pad=True) == [[1, 0], [0, 0]]
    assert bp.complete_bell(3, [], pad=True) == 0
    assert bp.complete_bell(300, np.empty(0), pad=True) == 0
    assert bp.moments_from_cumulants([]) == bp.faa_di_bruno([], []) == []
    assert bp.determinant_from_traces([]) == 1
