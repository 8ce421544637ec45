"""Values that do not commute are refused, whatever their type, and those that commute are not."""

import itertools
from dataclasses import dataclass
from fractions import Fraction

import flint
import mpmath
import numpy as np
import pytest
import sympy
from scipy import linalg, sparse

import bellpoly as bp
from bellpoly._inputs.commutativity import require_commutative

pytestmark = pytest.mark.filterwarnings(
    "ignore::PendingDeprecationWarning", "ignore::scipy.sparse.SparseEfficiencyWarning"
)

M, N = [[1, 2], [3, 4]], [[0, 1], [1, 0]]


class Bare:
    """A matrix with + and *, and without ==."""

    def __init__(self, rows):
        self.rows = np.array(rows)

    def __add__(self, other):
        return type(self)(self.rows + other.rows)

    def __mul__(self, other):
        return type(self)(self.rows @ other.rows)


class Slotted:
    __slots__ = ("rows",)
    __init__, __add__, __mul__ = Bare.__init__, Bare.__add__, Bare.__mul__


class Elementwise(Bare):
    def __eq__(self, other):
        return self.rows == other.rows


def scaled(make, factor):
    return lambda rows: make([[factor * value for value in row] for row in rows])


MATRICES = {
    "sympy": sympy.Matrix,
    "sympy floats": scaled(sympy.Matrix, 0.1),
    "sympy formulas": scaled(sympy.ImmutableMatrix, sympy.Symbol("t") + sympy.sqrt(2)),
    "sympy rounded formulas": scaled(sympy.Matrix, 0.1 * sympy.Symbol("t") + 0.7),
    "numpy": scaled(lambda rows: np.array(rows).view(np.matrix), 0.1),
    "scipy": scaled(sparse.csr_matrix, 0.1),
    "mpmath": scaled(mpmath.matrix, 0.1),
    "fmpz": flint.fmpz_mat,
    "nmod": lambda rows: flint.nmod_mat(rows, 7),
    "arb": scaled(flint.arb_mat, 0.1),
    "acb": scaled(flint.acb_mat, 0.1j),
    "bare": Bare,
    "fractions": scaled(Bare, Fraction(1, 3)),
    "tiny": scaled(Bare, 1e-30),
    "single": scaled(Bare, np.float32(0.1)),
    "slots": scaled(Slotted, 0.1),
    "elementwise": scaled(Elementwise, 0.1),
}


@pytest.mark.parametrize("make", MATRICES.values(), ids=MATRICES)
def test_matrices(make):
    m, n = make(M), make(N)
    require_commutative([1, m, m * m * m + m, m * m, 0.5])
    with pytest.raises(TypeError, match="do not commute"):
        require_commutative([1, m, m * m, n])


def test_quaternions_and_symbols():
    a, b = sympy.symbols("a b", commutative=False)
    u, v = (sympy.MatrixSymbol(name, 2, 2) for name in "uv")
    for x, y in ((sympy.Quaternion(0.3, 0.1, 0.7), sympy.Quaternion(0, 0, 1)), (a, b), (u, v)):
        require_commutative([x, x * x + x, x * x * x])
        with pytest.raises(TypeError, match="do not commute"):
            require_commutative([x, y])


def test_functions_of_one_matrix_commute_despite_rounding():
    a = np.random.default_rng(0).normal(size=(6, 6))
    require_commutative([Bare(linalg.expm(t * a)) for t in np.linspace(-1, 1, 50)])
    _, vectors = np.linalg.eigh(a + a.T)
    require_commutative([Bare(np.outer(v, v)) for v in vectors.T])


@pytest.mark.parametrize("places", [(0, 99), (40, 70), (97, 99)])
@pytest.mark.parametrize("scale", [1, 1e-40])
def test_one_pair_in_a_long_sequence(places, scale):
    values = [Bare(np.eye(2) * i) for i in range(100)]
    values[places[0]], values[places[1]] = Bare(M), Bare(scale * np.array(N))
    with pytest.raises(TypeError, match="do not commute"):
        require_commutative(values)


def test_a_pair_that_cancels_in_running_sums():
    values = [Bare(np.eye(2, dtype=int) * i) for i in range(100)]
    values[10], values[11], values[60] = Bare(M), Bare(-np.array(M)), Bare(N)
    with pytest.raises(TypeError, match="do not commute"):
        require_commutative(values)


def test_a_type_that_records_its_history_is_not_refused():
    @dataclass
    class Tree:
        parts: tuple

        def __add__(self, other):
            return Tree(("+", self, other))

        def __mul__(self, other):
            return Tree(("*", self, other))

    serials = itertools.count()

    class Numbered(Bare):
        def __init__(self, rows):
            self.rows, self.serial = np.array(rows), next(serials)

    require_commutative([Tree((i,)) for i in range(40)])
    require_commutative([Numbered([[i]]) for i in range(3)])


@pytest.mark.parametrize("name", ["numpy", "scipy", "mpmath"])
def test_matrices_that_are_containers_are_never_a_batch_silently(name):
    m, n = MATRICES[name](M), MATRICES[name](N)
    for source in (lambda *x: x, lambda *x: lambda i: x[i - 1]):
        with pytest.raises(TypeError, match="do not commute"):
            bp.partial_bell(3, 2, source(m, n))
    with pytest.warns(bp.AccuracyWarning, match="read as a batch"):
        bp.partial_bell(3, 2, [m, m * m])


@pytest.mark.parametrize(
    "call",
    [
        lambda m, n: bp.convolution_power([m, n], 3),
        lambda m, n: bp.complete_bell(3, [m, n, m]),
        lambda m, n: bp.cumulants_from_moments([m, n, m]),
        lambda m, n: bp.convolve_all([[1, m], [1, n], [m, n]]),
        lambda m, n: bp.bell_polynomial(3, 2)(m, n),
    ],
)
def test_public_functions_refuse(call):
    with pytest.raises(TypeError, match="commut"):
        call(sympy.Matrix(M), sympy.Matrix(N))


def test_to_sympy_refuses():
    with pytest.raises(TypeError, match="commut"):
        bp.bell_polynomial(4, 2).to_sympy(sympy.symbols("a b c", commutative=False))


def test_results_that_need_no_commutativity_are_given():
    m, n = sympy.Matrix(M), sympy.Matrix(N)
    assert bp.convolve([m, n], [n, m]) == [m * n, m * m + n * n, n * m]
    assert bp.faa_di_bruno([m, n], [2, 3]) == [2 * m, 3 * m + 4 * n]
