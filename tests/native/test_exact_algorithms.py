"""Each integer and modular algorithm of the core, forced by name, against FLINT."""

from fractions import Fraction
from math import factorial
from random import Random

import pytest
from oracles import flint_column, flint_table, schoolbook

import bellpoly as bp
from bellpoly._choice import force
from bellpoly._native import core


def names(operation):
    return [(operation, name) for name in core.algorithms()[f"core.{operation}"]]


def sequences(length):
    """Yield dense, sparse, huge and rational sequences, with both signs."""
    random = Random(length)
    yield [random.randint(-9, 9) or 1 for _ in range(length)]
    yield [3] + [random.choice([0] * 9 + [-5, 7]) for _ in range(length - 1)]
    yield [random.getrandbits(random.choice([1, 200])) - 2 for _ in range(length)]
    yield [Fraction(random.randint(1, 9), random.choice([-1, 2, 3])) for _ in range(length)]


@pytest.mark.parametrize(
    ("operation", "algorithm"),
    [*names("integer_power"), *names("integer_product"), *names("integer_recurrence")],
)
def test_integer_powers(forcing, operation, algorithm):
    outer = {"integer_product": "addition_chain", "integer_recurrence": "recurrence"}
    others = {"integer_power": outer[operation]} if operation in outer else {}
    with forcing(operation, algorithm, **others):
        for n, k in [(4, 2), (9, 7), (40, 5), (75, 12), (160, 7)]:
            for x in sequences(n):
                wanted = flint_column(n, k, x)
                assert list(bp.bell_column(n, k, x)) == wanted
                assert bp.partial_bell(n, k, x) == wanted[n]


@pytest.mark.parametrize(("operation", "algorithm"), names("integer_composition"))
def test_integer_rows_and_compositions(forcing, operation, algorithm):
    with forcing(operation, algorithm):
        for n in (1, 2, 3, 17, 40):
            for x in sequences(n):
                table, f = flint_table(n, x), [(-2) ** k + factorial(k) for k in range(n)]
                assert list(bp.bell_row(n, x)) == table[n]
                wanted = [sum(c * b for c, b in zip(f, row[1:])) for row in table[1:]]
                assert list(bp.faa_di_bruno(f, x)) == wanted


@pytest.mark.parametrize(("operation", "algorithm"), names("modular_product"))
def test_modular_products(forcing, operation, algorithm):
    random = Random(1)
    with forcing(operation, algorithm):
        for modulus in (2, 998244353, 10**9 + 7, 2**51 + 1, 2**63 - 1):
            for sizes in [(1, 1), (3, 70), (49, 49), (130, 200)]:
                a, b = (
                    [random.choice([modulus - 1, random.randrange(modulus)]) for _ in range(size)]
                    for size in sizes
                )
                wanted = [value % modulus for value in schoolbook(a, b)]
                assert list(bp.convolve(a, b, modulus=modulus)) == wanted


def test_the_size_bound_of_a_product_holds_for_factors_beyond_the_square_root_of_a_double():
    x = [2**200 + 1, -(2**199), 3]
    wanted = schoolbook(schoolbook(schoolbook(x, x), x), x)
    assert core.integer_power(x, [0, 0, 0], 0, len(wanted), 1) == wanted


def test_sparse_recurrences_whose_lags_start_within_a_block(forcing):
    random = Random(2)
    with forcing("integer_recurrence", "sparse"), force("exact.reciprocal", "multimodular"):
        for gaps in (1, 4, 30):
            for terms in (2, 8, 9, 16, 45, 120):
                x = [1] + [random.choice([0] * gaps + [-3, 2]) for _ in range(terms - 2)] + [1]
                product = schoolbook(x, bp.convolution_power(x, -1))
                assert product[:terms] == [1] + [0] * (terms - 1)
