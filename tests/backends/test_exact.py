import random
from contextlib import ExitStack, nullcontext
from fractions import Fraction
from math import comb, factorial

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracles import flint_column, flint_table, from_poly, partition_sum, schoolbook, to_poly

import bellpoly as bp
from bellpoly._choice import algorithms, force
from bellpoly._native import core
from bellpoly._series.addition_chain import chain_for, follow_chain

METHODS = ["auto", "recurrence", "convolution", "factored", "shifted"]
numbers = st.one_of(
    st.integers(-3, 3),
    st.integers(-(10**40), 10**40),
    st.fractions(-9, 9, max_denominator=12),
    st.sampled_from(
        [core.prime(0), -3 * core.prime(1), Fraction(1, core.prime(0)), 2**48, -(2**63)]
    ),
)
sequences = st.builds(
    lambda zeros, x: [0] * zeros + x, st.integers(0, 2), st.lists(numbers, min_size=14, max_size=14)
)


@pytest.fixture(params=["chosen", "multimodular", "flint", "recurrence"])
def algorithm(request):
    with nullcontext() if request.param == "chosen" else force("exact.power", request.param):
        yield


@pytest.fixture
def in_the_core():
    with ExitStack() as stack:
        for operation, names in algorithms().items():
            if "multimodular" in names:
                stack.enter_context(force(operation, "multimodular"))
        yield


def test_published_values():
    assert bp.partial_bell(6, 2, [1, 10, 100, 1000, 10000]) == 310000  # SymPy's tests
    assert bp.partial_bell(6, 3, [1, 2, 3, 5]) == 555
    assert bp.partial_bell(34, 17, lambda i: 1) == 118144018577011378596484455  # OEIS A007820
    assert bp.partial_bell(30, 15, factorial) == 15732267448930658699673600000  # OEIS A187535


@pytest.mark.parametrize("method", METHODS)
@given(st.integers(0, 14), st.integers(0, 15), sequences, st.booleans())
def test_every_method_matches_the_sum_over_partitions(method, n, k, x, ordinary):
    needed = x[: max(n - k + 1, 0)]
    assert bp.partial_bell(n, k, needed, ordinary=ordinary, method=method) == partition_sum(
        n, k, x, ordinary
    )


@pytest.mark.parametrize("ordinary", [False, True])
@pytest.mark.parametrize("x", [[-7, 5, 3, 11], [Fraction(2, 3), 0, Fraction(-1, 5), 4]])
def test_near_the_diagonal(x, ordinary):
    for k in (2, 3, 4, 300):
        for n in range(k, k + 4):
            assert bp.partial_bell(n, k, x, ordinary=ordinary) == partition_sum(n, k, x, ordinary)


@given(st.integers(0, 12), st.integers(0, 12), sequences, st.booleans())
def test_every_route_matches_the_sum_over_partitions(algorithm, n, k, x, ordinary):
    table = [[partition_sum(i, j, x, ordinary) for j in range(n + 1)] for i in range(n + 1)]
    assert bp.partial_bell(n, k, x, ordinary=ordinary) == partition_sum(n, k, x, ordinary)
    assert bp.bell_column(n, k, x, ordinary=ordinary) == [
        partition_sum(i, k, x, ordinary) for i in range(n + 1)
    ]
    assert bp.bell_table(n, x, ordinary=ordinary) == table
    assert bp.bell_row(n, x, ordinary=ordinary) == table[n]
    assert bp.complete_bell(n, x, ordinary=ordinary) == sum(table[n])


@pytest.mark.parametrize("method", METHODS[1:])
def test_methods_serve_the_other_functions(method):
    x = [0, 3, -1, Fraction(1, 2), 5, 7]
    table = flint_table(6, x)
    assert bp.bell_table(6, x, method=method) == table
    assert bp.bell_row(6, x, method=method) == table[6]
    assert bp.bell_column(6, 2, x, method=method) == [row[2] for row in table]
    assert bp.complete_bell(6, x, method=method) == sum(table[6])


def sample(shape, count, rng):
    draw = {
        "positive": lambda i: rng.randint(1, 99),
        "signed": lambda i: rng.randint(-99, 99),
        "sparse": lambda i: rng.randint(1, 99) * (i in (1, 2, 7, 40)),
        "leading zeros": lambda i: rng.randint(1, 99) * (i > 2),
        "even": lambda i: rng.randint(1, 99) * (i % 2 == 0),
        "large": lambda i: rng.randint(-(10**30), 10**30),
        "growing": lambda i: (-1) ** i * factorial(i) * 3**i,
        "late spike": lambda i: 10**200 if i == count // 2 else 1,
        "prime first": lambda i: core.prime(0) * core.prime(2) if i == 1 else rng.randint(1, 9),
        "rational": lambda i: Fraction(rng.randint(-9, 9), i),
    }[shape]
    return [draw(i) for i in range(1, count + 1)]


SHAPES = [
    "positive",
    "signed",
    "sparse",
    "leading zeros",
    "even",
    "large",
    "growing",
    "late spike",
    "prime first",
    "rational",
]


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("ordinary", [False, True])
def test_columns_on_both_sides_of_every_transform_size(algorithm, shape, ordinary):
    rng = random.Random(shape)
    for terms, k in [
        (56, 2),
        (57, 3),
        (64, 7),
        (65, 15),
        (66, 4),
        (97, 6),
        (129, 5),
        (20, 60),
        (59, 59),
        (193, 2),
    ]:
        n = terms + k - 1
        x = sample(shape, terms, rng)
        wanted = flint_column(n, k, x, ordinary)
        assert bp.bell_column(n, k, x, ordinary=ordinary) == wanted
        assert bp.partial_bell(n, k, x, ordinary=ordinary) == wanted[n]


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("ordinary", [False, True])
def test_triangles_and_compositions_past_the_direct_sizes(shape, ordinary, in_the_core):
    n, rng = 70, random.Random(shape)
    x, f = sample(shape, n, rng), sample("rational", n, rng)
    table = flint_table(n, x, ordinary)
    assert bp.bell_table(n, x, ordinary=ordinary) == table
    assert bp.bell_row(n, x, ordinary=ordinary) == table[n]
    assert bp.faa_di_bruno(f, x, ordinary=ordinary) == [
        sum(a * b for a, b in zip(f, row[1:])) for row in table[1:]
    ]


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("n", [128, 129, 270])
def test_complete_against_its_recurrence(shape, n, in_the_core):
    x = sample(shape, n, random.Random(n))
    exponential, ordinary = [1], [1]
    for i in range(n):
        exponential.append(sum(comb(i, j) * x[j] * exponential[i - j] for j in range(i + 1)))
        ordinary.append(sum(x[j] * ordinary[i - j] for j in range(i + 1)))
    assert bp.moments_from_cumulants(x) == exponential[1:]
    assert bp.complete_bell(n, x) == exponential[n]
    assert bp.complete_bell(n, x, ordinary=True) == ordinary[n]


@pytest.mark.parametrize("workers", [1, 3])
def test_long_transforms_with_any_number_of_threads(workers):
    x = sample("signed", 2700, random.Random(1))
    x[0] = 5
    assert bp.convolution_power(x, 23, terms=2700, workers=workers) == from_poly(
        to_poly(x).pow_trunc(23, 2700), 2700
    )


def test_the_main_job_against_a_closed_form():
    assert bp.partial_bell(3000, 360, range(1, 3000)) == comb(3000, 360) * 360 ** (3000 - 360)


@pytest.mark.parametrize(("n", "k"), [(300, 64), (1000, 100), (2000, 12)])
def test_the_bound_is_tight(n, k):
    x = sample("positive", n - k + 1, random.Random(0))
    terms = len(x)
    job = (x, 1), 1, k, chain_for(k), terms - 1, terms, 0, False
    bound = core.exact_power(*job, 1, 1)[3]
    assert 0 <= bound - bp.partial_bell(n, k, x).bit_length() + 1 < 25


def test_chains_reach_k_and_are_never_longer_than_binary():
    for k in [*range(1, 1100), 2**61 - 1, 10**30]:
        assert follow_chain(1, k, lambda a, b, _: a + b) == k
        assert len(chain_for(k)) <= k.bit_length() + k.bit_count() - 2
    assert len(chain_for(15)) == 5  # by its factors; binary powering takes 6


@given(
    st.lists(numbers, max_size=7),
    st.lists(numbers, min_size=1, max_size=7),
    st.integers(0, 6),
    st.integers(0, 20),
)
def test_convolutions_match_the_schoolbook(algorithm, a, b, k, terms):
    assert bp.convolve(a, b, terms=terms) == schoolbook(a, b, terms)
    power = [1]
    for _ in range(k):
        power = schoolbook(power, b)
    assert bp.convolution_power(b, k) == power
    assert bp.convolution_power(b, k, terms=terms) == schoolbook(power, [1], terms)


def test_huge_indices_that_are_cheap():
    k = 10**12
    assert bp.convolution_power([1, 1], k, terms=5) == [comb(k, j) for j in range(5)]
    assert bp.convolution_power([-1, 1], 10**30 + 1, terms=2) == [-1, 10**30 + 1]
    assert bp.convolution_power([1, Fraction(1, 2)], k, terms=3)[2] == Fraction(comb(k, 2), 4)
    lead = Fraction(-5, 7)
    assert bp.convolution_power([lead, Fraction(1, 2)], 901, terms=2) == [
        lead**901,
        901 * lead**900 / 2,
    ]
    for n in (10**6, 10**25):
        assert bp.partial_bell(n, n - 2, [1, 2, 3]) == 3 * comb(n, 3) + 12 * comb(n, 4)
    assert bp.partial_bell(10**9, 5, [1, 2], pad=True) == 0


def test_numpy_integers_never_wrap():
    x = np.full(30, 100, np.int8)
    value = bp.partial_bell(np.int64(30), np.uint8(10), x)
    assert type(value) is int
    assert value == partition_sum(30, 10, [100] * 30)
    batch = bp.bell_row(30, np.stack([x, -x]))
    assert batch.shape == (2, 31)
    assert batch[1, 9] == -partition_sum(30, 9, [100] * 30)
    assert bp.convolve([[2**63, -1]], [2]).tolist() == [[2**64, -2]]


def test_inputs_are_not_changed():
    x = [3, 0, 1, 0, 0]
    for call in (bp.bell_row, bp.bell_table, bp.complete_bell):
        call(5, x)
    bp.partial_bell(7, 3, x)
    bp.convolution_power(x, 3)
    assert x == [3, 0, 1, 0, 0]
