"""The paper's counts and theorems."""

from fractions import Fraction
from itertools import permutations
from math import comb, factorial, perm, prod

import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from oracles import partition_sum

import bellpoly as bp
from bellpoly._paper.convolution import convolution
from bellpoly._paper.counts import q2
from bellpoly._paper.factored import shifted
from bellpoly._paper.recurrence import recurrence
from bellpoly._paper.steps import prime_factors

small = st.lists(st.fractions(-5, 5, max_denominator=4), min_size=12, max_size=12)
PAIRS = [(n, k) for n in range(2, 25) for k in range(2, n + 1)]


def operations(algorithm, n, k, *more):
    """Runs an algorithm on numbers that count what is done to them."""
    count = 0

    class Counting:
        def operate(self, _):
            nonlocal count
            count += 1
            return self

        __add__ = __radd__ = __mul__ = __rmul__ = __truediv__ = operate

    algorithm(n, k, [Counting()] * (n - k + 2), False, Counting(), *more)
    return count


def test_algorithm_1_does_q1_operations():
    for n, k in PAIRS:
        q1 = k * n * n + 2 * (-k * k + k + 1) * n + k**3 - 2 * k * k + 2
        assert operations(convolution, n, k) == bp.operation_count(n, k, "convolution") == q1


def test_the_recurrence_does_the_stated_operations():
    for n, k in PAIRS:
        assert operations(recurrence, n, k) == bp.operation_count(n, k, "recurrence")


@pytest.mark.parametrize("n0", [0, 1, 2, 5])
def test_algorithms_2_and_3_differ_from_q2_and_q3_as_documented(n0):
    for n, k in PAIRS:
        count = bp.operation_count(n, k, "shifted", leading_zeros=n0)
        if n < k * (n0 + 1):
            assert count == operations(shifted, n, k, n0) == 0
            continue
        p = prime_factors(k)
        index_additions = len(p) - 1
        uncounted_factorials = k * n0 - max(0, n0 + len(p) - sum(p))
        assert operations(shifted, n, k, n0) == count - index_additions + uncounted_factorials
        assert n0 or count == bp.operation_count(n, k, "factored")


@pytest.mark.parametrize("k", [6, 12, 18, 30, 42])
def test_the_papers_order_of_factors_is_the_best(k):
    x = [0, *range(1, 60)]
    for n in (k, k + 7):
        best = operations(shifted, n, k)
        for order in set(permutations(prime_factors(k))):
            done = operations(shifted, n, k, 0, order)
            assert done == q2(n, order) - (len(order) - 1)
            assert done > best or list(order) == prime_factors(k)
            assert shifted(n, k, x, False, Fraction(1), 0, order) == comb(n, k) * k ** (n - k)


def test_how_often_algorithm_2_loses_and_how_much_it_can_save():
    def ratio(n, k):
        return Fraction(
            bp.operation_count(n, k, "factored"), bp.operation_count(n, k, "convolution")
        )

    assert sum(ratio(n, k) > 1 for n in range(2, 101) for k in range(2, n + 1)) == 2248
    assert ratio(100_000, 4096) < Fraction(1, 100)


@given(small, st.integers(1, 3), st.integers(1, 4))
def test_composition_relations(x, k1, k2):
    n = 12
    y = bp.bell_column(n, k1, x, ordinary=True)[1:]
    assert bp.partial_bell(n, k2, y, ordinary=True) == partition_sum(n, k1 * k2, x, True)
    y = bp.bell_column(n, k1, x)[1:]
    factor = Fraction(factorial(k1) ** k2 * factorial(k2), factorial(k1 * k2))
    assert factor * bp.partial_bell(n, k2, y) == partition_sum(n, k1 * k2, x)


@given(small, st.integers(1, 3), st.integers(1, 4))
def test_the_nested_ratio_does_not_depend_on_x(x, k1, k2):
    top = bp.partial_bell(12, k1, bp.bell_column(12, k2, x)[1:])
    bottom = bp.partial_bell(12, k2, bp.bell_column(12, k1, x)[1:])
    assert top * factorial(k2) ** (k1 - 1) == bottom * factorial(k1) ** (k2 - 1)


@given(small, st.integers(1, 2), st.integers(1, 3))
def test_leading_zeros_shift_away(y, n0, k):
    x = [0] * n0 + [value * perm(i + n0, n0) for i, value in enumerate(y, 1)]
    assert bp.partial_bell(12, k, x) == perm(12, k * n0) * partition_sum(12 - k * n0, k, y)


def falling(alpha, j):
    return prod((alpha - i for i in range(j)), start=Fraction(1))


@given(small, st.integers(1, 5), st.integers(1, 3))
def test_roots_match_the_explicit_sum(rest, k, lead):
    x = [lead**k, *rest]
    scaled = [value / x[0] for value in rest]
    wanted = [
        lead
        * sum(
            falling(Fraction(1, k), j) / factorial(j) * partition_sum(n, j, scaled, True)
            for j in range(n + 1)
        )
        for n in range(9)
    ]
    assert bp.convolution_root(x, k, terms=9) == wanted


@given(small, st.integers(1, 4))
def test_inverse_bell_matches_the_inverse_theorem(rest, k):
    lead, count = Fraction(3, 2), 7
    y = [0] * k + [lead**k, *rest[: count - 1]]
    weights = [falling(Fraction(1, k), j) * lead ** (1 - k * j) for j in range(count)]
    w = y[k + 1 :]
    assert bp.inverse_bell(k, y, ordinary=True) == [
        sum(weights[j] / factorial(j) * partition_sum(n - 1, j, w, True) for j in range(n))
        for n in range(1, count + 1)
    ]
    w = [value / comb(i + k, k) for i, value in enumerate(w, 1)]
    assert bp.inverse_bell(k, y) == [
        sum(weights[j] * n * partition_sum(n - 1, j, w) for j in range(n))
        for n in range(1, count + 1)
    ]


@given(small, st.fractions(-3, 3, max_denominator=2), st.fractions(-3, 3, max_denominator=2))
def test_the_two_parameter_pair(x, a, b):
    x = x[:7]
    y = bp.bell_transform(x, a, b)
    assert bp.inverse_bell_transform(y, a, b) == x  # also where the printed form divides by zero
    assume(b and all(a * n + b and a * n + 1 for n in range(1, 8)))
    for n in range(1, 8):
        ks = range(1, n + 1)
        forward = sum(
            falling(-a * n - b, k) / factorial(k) * partition_sum(n, k, x, True) for k in ks
        )
        backward = sum(
            falling(-(a * n + 1) / b, k) / factorial(k) * b**k * partition_sum(n, k, y, True)
            for k in ks
        )
        assert (y[n - 1], x[n - 1]) == (forward / (a * n + b), backward / (a * n + 1))
