import pickle
from itertools import islice

import sympy
from hypothesis import given
from hypothesis import strategies as st
from oracles import partition_sum, partitions

import bellpoly as bp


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
