"""Products and powers of series in several variables, such as joint distributions."""

from collections.abc import Callable, Sequence
from typing import cast

import numpy as np

from bellpoly import _series as series
from bellpoly._api.docstrings import with_shared_keywords
from bellpoly._api.multivariate.reading import (
    OneOrMoreSeries,
    SparseSeries,
    in_layout,
    is_several,
    read_series,
)
from bellpoly._api.multivariate.results import Cut, Shape, computed, keys_of, one_or_several
from bellpoly._api.small_calls import with_small_calls
from bellpoly._backends.floating import array_product
from bellpoly._choice import shortcut
from bellpoly._errors import LimitError
from bellpoly._inputs import rational
from bellpoly._inputs.options import Options, checked_options
from bellpoly._series import Arithmetic, Formula, S
from bellpoly._series.addition_chain import follow_chain
from bellpoly._series.list_arithmetic import is_zero
from bellpoly._series.multivariate import operations
from bellpoly._series.multivariate.layout import Layout
from bellpoly._series.multivariate.operations import Dense
from bellpoly._series.multivariate.powers import most_terms
from bellpoly._series.multivariate.sparse import is_sparse
from bellpoly._series.multivariate.tasks import Operation, Task, series_task
from bellpoly._series.sparse_terms import SparseProduct
from bellpoly._types import Array, Rational, Result

_array_product = shortcut("unscaled_kronecker", array_product.product)


@with_small_calls("a", "b")
@with_shared_keywords
def convolve(
    a: OneOrMoreSeries,
    b: OneOrMoreSeries,
    *,
    shape: Shape = None,
    order: int | None = None,
    modulus: int | None = None,
    log: bool = False,
    return_sign: bool = False,
    rtol: float = 1e-10,
    workers: int | None = None,
) -> Result:
    """The product of two series: the joint distribution of a sum of independent vectors.

    Without `shape` or `order` it has its full size. Two dicts then give a dict with no zeros.

    Parameters
    ----------
    a, b : array or dict, or a list of them
        Coefficients, which are zero past the end of an array. Lists are taken pair by pair.
    shape : tuple of int, optional
        Gives an array of this shape.
    order : int, optional
        Gives a dict of all entries up to this total order, and within `shape` if that is given.
    modulus, log, return_sign, rtol, workers
        The keywords that all functions share.

    Examples
    --------
    >>> mv.convolve({(1, 0): 1, (0, 1): 1}, {(1, 0): 1, (0, 1): -1})
    {(0, 2): -1, (2, 0): 1}
    """
    options = checked_options(modulus, log, return_sign, rtol, workers)
    cut = Cut.of(shape, order)
    if order is None and (product := _array_product(a, b, cut.shape, options)) is not None:
        return product
    left, right = read_series("a", a, cut.order), read_series("b", b, cut.order)
    if len(left) != len(right) and min(len(left), len(right)) > 1:
        raise ValueError(f"a has {len(left)} series and b has {len(right)}; they must pair off")
    results = [
        _product_of(cut.checked([left[i % len(left)], right[i % len(right)]]), cut, options)
        for i in range(max(len(left), len(right)))
    ]
    return one_or_several(results, is_several(a) or is_several(b), options)


@with_small_calls("x")
@with_shared_keywords
def convolution_power(
    x: OneOrMoreSeries,
    k: Rational | float,
    *,
    shape: Shape = None,
    order: int | None = None,
    modulus: int | None = None,
    log: bool = False,
    return_sign: bool = False,
    rtol: float = 1e-10,
    workers: int | None = None,
) -> Result:
    """The k-th power of a series: the joint distribution of a sum of k independent copies.

    Without `shape` or `order`, an integer power has its full size, and that of a dict is a dict
    with no zeros. Any other power has the shape of an array, or the highest order of a dict.

    Parameters
    ----------
    x : array or dict, or a list of them
        Coefficients, which are zero past the end of an array.
    k : int, Fraction or float
        May be negative; a float is taken at its exact value. Roots are chosen as in one variable.
    shape : tuple of int, optional
        Gives an array of this shape.
    order : int, optional
        Gives a dict of all entries up to this total order, and within `shape` if that is given.
    modulus, log, return_sign, rtol, workers
        The keywords that all functions share.

    Raises
    ------
    ValueError
        If the power is no power series, or is irrational while x is exact.

    Examples
    --------
    The lattice paths to each point, from 1 / (1 - x - y):

    >>> mv.convolution_power(np.array([[1, -1], [-1, 0]]), -1, shape=(3, 4))
    array([[1, 1, 1, 1],
           [1, 2, 3, 4],
           [1, 3, 6, 10]], dtype=object)
    """
    options = checked_options(modulus, log, return_sign, rtol, workers)
    cut, exponent, results = Cut.of(shape, order), rational("k", k), []
    for base in read_series("x", x):
        (base,) = cut.checked([base])
        if type(exponent) is int and exponent >= 0:
            results.append(_integer_power_of(base, exponent, cut, options))
        else:
            results.append(_power_of(base, exponent, cut.or_that_of([base]), options))
    return one_or_several(results, is_several(x), options)


def _extent(x: SparseSeries) -> Layout:
    return Layout.of(x.shape) if x.shape else Layout.around(x.indices)


def _without_zeros(
    formula: Formula,
    inputs: Sequence[Array],
    factors: Sequence[SparseSeries],
    options: Options,
    indices: Callable[[], Array],
) -> Result:
    """Return a dict. Its keys can be slow to make, so they wait until the values are known."""
    results = computed(formula, inputs, factors, options, lambda flat: flat)
    parts = cast("tuple[Array, ...]", results if options.return_sign else (results,))
    kept = parts[0] != -np.inf if options.log else [not is_zero(v) for v in parts[0].tolist()]
    keys = keys_of(indices()[kept])
    dicts = tuple(dict(zip(keys, part[kept].tolist())) for part in parts)
    return dicts if options.return_sign else dicts[0]


def _in_full(
    formula: Formula,
    inputs: Sequence[Array],
    factors: Sequence[SparseSeries],
    cut: Cut,
    layout: Layout,
    options: Options,
) -> Result:
    if cut.is_given or any(x.shape for x in factors):
        return computed(formula, inputs, factors, options, lambda flat: cut.filled(layout, flat))
    return _without_zeros(formula, inputs, factors, options, layout.indices)


def _layout_of(factors: Sequence[SparseSeries], cut: Cut, full: Layout) -> Layout:
    if cut.is_given:
        return cut.layout(len(full.shape))
    return Cut(full.shape, None if any(x.shape for x in factors) else full.order).layout(
        len(full.shape)
    )


def _has_sparse_result(factors: Sequence[SparseSeries], cut: Cut, terms: int, full: Layout) -> bool:
    if cut.is_given or any(x.shape for x in factors) or not terms:
        return False
    if full.order >> 62:
        raise LimitError("the indices of this result would add up to more than 2^62")
    return is_sparse(terms, full)


def _product_of(factors: Sequence[SparseSeries], cut: Cut, options: Options) -> Result:
    a, b = factors
    full = _extent(a).plus(_extent(b))
    if _has_sparse_result(factors, cut, len(a.values) * len(b.values), full):
        step = SparseProduct(a.indices, b.indices)
        formula = Formula(
            lambda ops, _, *x: step.run(ops, *x), (), len(step.indices), "multivariate"
        )
        return _without_zeros(formula, [a.values, b.values], factors, options, lambda: step.indices)
    layout = _layout_of(factors, cut, full)
    truncated = [x.within(layout) for x in factors]
    inputs, layouts = zip(*(in_layout([x]) for x in truncated))
    parameters = layout, layouts, [len(x.values) for x in truncated]
    return _in_full(
        Formula(_product, parameters, layout.size, "multivariate"),
        inputs,
        factors,
        cut,
        layout,
        options,
    )


def _product(
    ops: Arithmetic[S],
    _: int,
    layout: Layout,
    own: Sequence[Layout],
    nonzero: Sequence[int],
    *inputs: S,
) -> S:
    a, b = map(Dense, inputs, own, nonzero)
    result = operations.product(ops, a, b, layout)
    return operations.moved(ops, result.values, result.layout, layout)


def _integer_power_of(base: SparseSeries, k: int, cut: Cut, options: Options) -> Result:
    full, nonzero = _extent(base).times(k), len(base.values)
    if (
        k
        and nonzero
        and _has_sparse_result([base], cut, most_terms(nonzero, (k + 1) // 2) ** 2, full)
    ):
        steps: dict[int, SparseProduct] = {}
        indices = follow_chain(
            base.indices, k, lambda a, b, e: steps.setdefault(e, SparseProduct(a, b)).indices
        )
        formula = Formula(_sparse_power, (k, steps), len(indices), "multivariate")
        return _without_zeros(formula, [base.values], [base], options, lambda: indices)
    layout = _layout_of([base], cut, full)
    x = base.within(layout)
    values, own = in_layout([x])
    formula = Formula(_integer_power, (k, layout, own, len(x.values)), layout.size, "multivariate")
    return _in_full(formula, [values], [base], cut, layout, options)


def _sparse_power(ops: Arithmetic[S], _: int, k: int, steps: dict[int, SparseProduct], x: S) -> S:
    return follow_chain(x, k, lambda a, b, exponent: steps[exponent].run(ops, a, b))


def _integer_power(
    ops: Arithmetic[S], count: int, k: int, layout: Layout, own: Layout, nonzero: int, x: S
) -> S:
    if k == 0:
        return series.fit(ops, ops.constants([1]), count)
    result = operations.power(ops, Dense(x, own, nonzero), k, layout)
    return operations.moved(ops, result.values, result.layout, layout)


def _shift_of(base: SparseSeries, exponent: Rational) -> tuple[Array, Array]:
    """Return the multi-index of the term that divides all others, and that of its power."""
    first = base.indices.min(axis=0)
    if not (base.indices == first).all(axis=1).any():
        raise ValueError(
            f"{base.name} is zero at (0, ..., 0) and none of its terms divides all the others, so "
            f"its power {exponent} is not found as a power series"
        )
    start = [exponent * index for index in first.tolist()]
    if any(index < 0 or index % 1 for index in start):
        raise ValueError(
            f"{base.name} begins at {tuple(first.tolist())}, so its power {exponent} would begin "
            f"at ({', '.join(map(str, start))}), which is no multi-index"
        )
    return first, np.array([min(int(index), 2**40) for index in start])


def _power_of(base: SparseSeries, exponent: Rational, cut: Cut, options: Options) -> Result:
    if len(base.values) == 0:
        if exponent < 0:
            raise ValueError("a series of zeros has no negative power")
        return _integer_power_of(base, 1, cut, options)
    layout, (first, start) = cut.layout(base.axes), _shift_of(base, exponent)
    room = np.maximum(layout.shape - start, 1).tolist()
    unshifted = Layout.of(room, max(layout.order - int(start.sum()), 0))
    x = base.shifted_down(first).within(unshifted)
    values, own = in_layout([x])
    operation = Operation.RECIPROCAL if exponent == -1 else Operation.POWER
    task = series_task(operation, own, len(x.values), unshifted, exponent=exponent)
    sources = unshifted.sources(layout.indices() - start) if start.any() else None
    formula = Formula(
        _shifted_power,
        (task, len(x.values), sources),
        layout.size,
        "multivariate",
        takes_root=exponent.denominator > 1,
    )
    return computed(formula, [values], [base], options, lambda flat: cut.filled(layout, flat))


def _shifted_power(
    ops: Arithmetic[S], _: int, task: Task, nonzero: int, sources: Array | None, x: S
) -> S:
    power = operations.rational_power(ops, task, nonzero, x)
    return power if sources is None else ops.take(power, sources)
