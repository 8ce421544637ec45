"""A test of whether the entries of a sequence commute, which every formula here assumes.

A type does not settle the question, since the powers of one matrix commute and most other matrices
do not. So the entries themselves are multiplied in both orders, and the products are compared.
"""

import contextlib
import numbers
from collections.abc import Iterable, Iterator, Mapping, Sequence
from decimal import Decimal
from functools import reduce
from itertools import accumulate, combinations, pairwise
from operator import add
from random import Random
from typing import Any, TypeAlias

from bellpoly._inputs.scalars import library_of
from bellpoly._types import Number

_MOST_FOR_ALL_PAIRS = 32
_RANDOM_TRIALS = 40
_DEEPEST_NESTING = 6
# Matrices that commute in theory, such as two functions of one matrix, differ by rounding errors.
# The difference may be this large, relative to the product of the sizes of the factors.
_DOUBLE_TOLERANCE, _SINGLE_TOLERANCE = 1e-12, 1e-5

# This holds the innermost values of an object, keyed by their paths. They may have any type.
_Components: TypeAlias = dict[tuple[object, ...], Any]


def require_commutative(values: Iterable[Number]) -> None:
    """Raise TypeError if two of the values do not commute under ``*``.

    Numbers and other types that always commute cost no arithmetic. Up to 32 other values are
    tested in all pairs, and more with a number of operations that is linear in their count.
    """
    suspects = list({id(v): v for v in values if not _always_commutes(v)}.values())
    for a, b in _test_pairs(suspects):
        if not _commute(a, b):
            raise TypeError(
                f"these {type(a).__name__} values do not commute: a * b differs from b * a, and "
                "bellpoly reorders products; give values that commute, such as the powers of one "
                "matrix"
            )


def _always_commutes(value: object) -> bool:
    cls = type(value)
    if cls in (int, float, complex):
        return True
    library = library_of(cls)
    if library == "flint":
        return not cls.__name__.endswith("_mat")
    if library == "sympy":
        return getattr(value, "is_commutative", None) is True
    return isinstance(value, numbers.Complex | Decimal) or library in ("bellpoly", "gmpy2")


def _test_pairs(values: Sequence[Number]) -> Iterator[tuple[Number, Number]]:
    """Yield pairs that all commute if the values do, and almost surely not otherwise.

    The commutator is bilinear. If any two values do not commute, then the sums of two random
    subsets do not commute either, with a probability of at least 3/8. All trials together miss
    that with a probability below 1e-8. A small floating value would vanish in such a sum, so each
    value is also tested alone, against its predecessor and the sum of all earlier values.
    """
    if len(values) <= _MOST_FOR_ALL_PAIRS:
        yield from combinations(values, 2)
        return
    yield from pairwise(values)
    random = Random(0)  # The fixed seed gives the same verdict in every run.
    with contextlib.suppress(Exception):  # Quantities with different units have no sum.
        yield from zip(accumulate(values, add), values[1:])
        for _ in range(_RANDOM_TRIALS):
            left, right = ([v for v in values if random.getrandbits(1)] for _ in range(2))
            if left and right:
                yield reduce(add, left), reduce(add, right)


def _commute(a: Number, b: Number) -> bool:
    """Return False only if a * b and b * a can be shown to differ."""
    try:
        forward, backward = a * b, b * a
    except Exception:  # If the formula needs this product, it reports the type's own error.
        return True
    if _are_equal(forward, backward):
        return True
    allowed = _rounding_allowance(_components(a), _components(b))
    if _agree(forward, backward, allowed):
        return True
    # Addition always commutes. If the two sums look different too, the type records how a value
    # was made, as an expression tree does, and a difference between the products proves nothing.
    try:
        return not _agree(a + b, b + a, allowed)
    except Exception:
        return False


def _are_equal(x: object, y: object) -> bool:
    try:
        return bool(x == y)
    except Exception:  # An array of comparisons has no truth value.
        return False


def _agree(x: object, y: object, allowed: float) -> bool:
    """Compare two values component by component. A component that one of them lacks is zero."""
    if _are_equal(x, y):
        return True
    left, right = _components(x), _components(y)
    return all(_are_close(left.get(key, 0), right.get(key, 0), allowed) for key in left | right)


def _components(value: Any, path: tuple[object, ...] = ()) -> _Components:
    """Take a matrix, a quaternion or a user's own object apart, down to its scalars."""
    children: Iterable[tuple[object, object]]
    if len(path) == _DEEPEST_NESTING or isinstance(value, str) or _always_commutes(value):
        return {path: value}
    if isinstance(value, Mapping):
        children = value.items()
    elif isinstance(value, Sequence):
        children = enumerate(value)
    elif hasattr(value, "toarray"):
        children = enumerate(value.toarray().flat)
    elif library_of(type(value)) == "numpy" and hasattr(value, "flat"):
        children = enumerate(value.flat)  # Unlike tolist(), this keeps single precision visible.
    elif hasattr(value, "tolist"):
        children = enumerate([value.tolist()])
    elif hasattr(value, "to_Matrix"):  # SymPy's Quaternion has this method.
        children = enumerate(value.to_Matrix())
    elif library_of(type(value)) != "sympy" and (attributes := _attributes(value)):
        children = attributes.items()
    else:
        return {path: value}
    return {k: v for key, child in children for k, v in _components(child, (*path, key)).items()}


def _attributes(value: object) -> dict[str, object]:
    """Return the data that an object holds, whether in its __dict__ or in slots."""
    state = object.__getstate__(value)
    parts = state if isinstance(state, tuple) else (state,)
    return {
        name: held
        for part in parts
        if isinstance(part, dict)
        for name, held in part.items()
        if not callable(held) or hasattr(held, "__mul__")
    }


def _is_rounded(value: Any) -> bool:
    if library_of(type(value)) == "sympy":
        return hasattr(value, "atoms") and any(atom.is_Float for atom in value.atoms())
    return isinstance(value, numbers.Complex | Decimal) and not isinstance(value, numbers.Rational)


def _rounding_allowance(a: _Components, b: _Components) -> float:
    """Return how much a component of two products may differ through rounding alone."""

    def size(components: _Components) -> float:
        # Beside floats, an integer is more likely to be a dimension than an entry.
        entries = [v for v in components.values() if _is_rounded(v)] or components.values()
        return sum(map(_magnitude, entries))

    names = {type(value).__name__ for value in (*a.values(), *b.values())}
    is_single = not names.isdisjoint(("float32", "complex64"))
    return (_SINGLE_TOLERANCE if is_single else _DOUBLE_TOLERANCE) * size(a) * size(b)


def _magnitude(value: Any) -> float:
    """Return the size of a scalar, or of a formula's coefficients, or 0 if it has none."""
    try:
        if library_of(type(value)) == "sympy":
            return float(sum(map(abs, value.expand().as_coefficients_dict().values())))
        return float(abs(value))
    except Exception:
        return 0.0


def _are_close(u: Any, v: Any, allowed: float) -> bool:
    """Compare two scalars: floats up to rounding, balls by overlap, and formulas once expanded."""
    if _are_equal(u, v):
        return True
    if _is_rounded(u) or _is_rounded(v):
        with contextlib.suppress(TypeError):
            return not _magnitude(u - v) > allowed  # A NaN proves nothing, so it passes.
    if hasattr(u, "overlaps"):
        return bool(u.overlaps(v))
    if library_of(type(u)) == "sympy" and hasattr(u, "expand"):
        difference = (u - v).expand()
        return any(
            form == 0 or getattr(form, "is_ZeroMatrix", False)
            for form in (difference, difference.simplify())
        )
    return False
