import pickle
from itertools import islice
from math import comb, prod

import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st
from oracles import partition_sum, partitions

import bellpoly as bp
from bellpoly._api import polynomial as polynomial_module
from bellpoly._api import polynomial_arithmetic


@given(st.integers(0, 24), st.integers(0, 25), st.booleans())
def test_terms_are_the_partitions(n, k, ordinary):
    polynomial = bp.bell_polynomial(n, k, ordinary=ordinary)
    terms = list(polynomial.terms())
    sizes = range(1, polynomial.variables + 1)
    assert sorted(e for _, e in terms) == sorted(
        tuple(map(p.count, sizes)) for p in partitions(n, k)
    )
    assert len(polynomial) == len(terms)
    assert polynomial.to_flint().to_dict() == {e: c for c, e in terms}
    x = [3 * i * i - 7 for i in sizes]
    assert polynomial(x) == (polynomial + 0)(x) == partition_sum(n, k, x, ordinary)


def test_against_sympy():
    x = sympy.symbols("x1:13")
    assert bp.bell_polynomial(12, 5).to_sympy() == sympy.bell(12, 5, x)
    complete = bp.bell_polynomial(7)
    assert (
        complete.to_sympy()
        == sum(sympy.bell(7, k, x) for k in range(1, 8))
        == sympy.sympify(str(complete))
    )
    assert (5 - complete).to_sympy() == 5 - complete.to_sympy()
    a = sympy.Symbol("a")
    assert complete.to_sympy([a] * 7) == sympy.bell(7, a)
    assert (bp.bell_polynomial(0).to_sympy(), bp.bell_polynomial(2, 3).to_sympy()) == (1, 0)


def test_text():
    polynomial = bp.bell_polynomial(6, 3, ordinary=True)
    assert str(polynomial) == "x2**3 + 6*x1*x2*x3 + 3*x1**2*x4"
    assert polynomial.latex() == "x_{2}^{3} + 6 x_{1} x_{2} x_{3} + 3 x_{1}^{2} x_{4}"
    assert polynomial.latex() in polynomial._repr_latex_()
    assert [
        str(p) for p in (polynomial * 0, 1 - bp.bell_polynomial(1), -bp.bell_polynomial(0))
    ] == ["0", "1 - x1", "-1"]
    assert repr(bp.bell_polynomial(100, 20)).endswith("... (10474462 terms)")


def test_different_sizes_combine():
    a, b = bp.bell_polynomial(5, 2), bp.bell_polynomial(7, 6)
    assert ((a + b) ** 2 - 2 * a * b).to_sympy() == sympy.expand(
        a.to_sympy() ** 2 + b.to_sympy() ** 2
    )
    assert sum(bp.bell_polynomial(6, k) for k in range(7)) == bp.bell_polynomial(6) != a
    assert bp.bell_polynomial(1) ** 3 == bp.bell_polynomial(3, 3)
    assert bp.bell_polynomial(3, 3)(2) == 8
    assert pickle.loads(pickle.dumps([a, a * b])) == [a, a * b]


def test_large_ones_are_counted_and_streamed():
    polynomial = bp.bell_polynomial(100, 20)
    assert len(polynomial) == 10_474_462
    for _, exponents in islice(polynomial.terms(), 1000):
        assert (sum(exponents), sum(i * e for i, e in enumerate(exponents, 1))) == (20, 100)
    assert sum(c for c, _ in bp.bell_polynomial(3000, 2).terms()) == 2**2999 - 1
    assert len(list(bp.bell_polynomial(10**6, 10**6 - 3).terms())) == 3


def test_symbols_must_commute():
    a, b = sympy.symbols("a b", commutative=False)
    t = sympy.Symbol("t")
    polynomial = bp.bell_polynomial(3)
    for symbols in ([a, b, t], [t, a * b, b], [sympy.MatrixSymbol(n, 2, 2) for n in "ABC"]):
        with pytest.raises(TypeError, match="do not commute"):
            polynomial.to_sympy(symbols)
    assert polynomial.to_sympy([a, t, a]) == a**3 + 3 * t * a + a


def from_terms(terms):
    x = [bp.bell_polynomial(i, 1) for i in (1, 2, 3)]
    return sum((c * prod(map(pow, x, e)) for e, c in terms.items()), x[2] * 0)


TERMS = st.dictionaries(
    st.tuples(*[st.integers(0, 4)] * 3),
    st.integers(-3, 3) | st.integers(-(2**4000), 2**4000),
    max_size=8,
)


@given(TERMS, TERMS, st.booleans())
def test_arithmetic_in_blocks_agrees_with_one_call_of_flint(a, b, in_blocks):
    p, q = from_terms(a), from_terms(b)
    u, v = (p.to_flint().context().from_dict(terms) for terms in (a, b))
    with pytest.MonkeyPatch.context() as patch:
        if in_blocks:
            patch.setattr(polynomial_arithmetic, "BLOCK_SECONDS", 1e-7)
            patch.setattr(polynomial_arithmetic, "_LONGEST_FACTOR_BITS", 1500)
        for got, wanted in ((p * q, u * v), (p - q, u - v), (p**3, u**3)):
            terms = list(got.terms())
            assert {e: c for c, e in terms} == wanted.to_dict()
            assert terms == sorted(terms, key=lambda term: term[1][::-1])


@pytest.mark.parametrize("ordinary", [False, True])
@pytest.mark.parametrize(("n", "k"), [(17, None), (28, 7), (30, 16), (5, 5), (0, 0), (2, 3)])
def test_sizes_are_upper_bounds(n, k, ordinary):
    p = bp.bell_polynomial(n, k, ordinary=ordinary)
    for a, b in ((p, p), (p + 1, p), (p, bp.bell_polynomial(12) - 1)):
        bound, actual = a._size.times(b._size, 1e60), (a * b)._size
        assert actual.terms <= bound.terms
        assert actual.total_bits <= bound.total_bits + 1e-6


@pytest.mark.parametrize(
    "operation",
    [
        lambda p: p(30) ** 30,
        lambda p: p(45) * p(46),
        lambda p: p(100, 20) * p(3),
        lambda p: (p(1) + 1) ** 10**6,
        lambda p: (p(1) + 1) ** 10**5000,
        lambda p: (p(0) * 3) ** 10**12,
        lambda p: p(40) * (1 << 10**7),
        lambda p: p(8) ** 1000,
    ],
)
def test_oversized_arithmetic_is_refused_before_any_product(operation, monkeypatch):
    multiply = polynomial_arithmetic.multiply_terms

    def only_small(a, b):
        assert len(a) * len(b) <= 1
        return multiply(a, b)

    for module in (polynomial_arithmetic, polynomial_module):
        monkeypatch.setattr(module, "multiply_terms", only_small)
    with bp.limits(seconds=60), pytest.raises(bp.LimitError):
        operation(bp.bell_polynomial)


def test_large_exponents_with_small_results():
    x = bp.bell_polynomial(1)
    assert list(((-x) ** (10**50 + 1)).terms()) == [(-1, (10**50 + 1,))]
    assert (x * 0) ** 10**50 == 0
    assert [c for c, _ in ((x + 1) ** 2000).terms()] == [comb(2000, i) for i in range(2001)]
