"""The exponential and the logarithm of a multivariate series."""

from bellpoly._api.docstrings import with_shared_keywords
from bellpoly._api.multivariate.reading import (
    OneOrMoreSeries,
    SparseSeries,
    in_layout,
    is_several,
    read_series,
)
from bellpoly._api.multivariate.results import Cut, Shape, computed, formula_of, one_or_several
from bellpoly._api.small_calls import with_small_calls
from bellpoly._inputs.options import Options, checked_options
from bellpoly._series import Arithmetic, Formula, S
from bellpoly._series.arithmetic import SeriesFunction, irrational_constant
from bellpoly._series.multivariate.operations import solve
from bellpoly._series.multivariate.tasks import Operation, Task, series_task
from bellpoly._types import Result


@with_small_calls("x")
@with_shared_keywords
def convolution_exp(
    x: OneOrMoreSeries,
    *,
    shape: Shape = None,
    order: int | None = None,
    modulus: int | None = None,
    log: bool = False,
    return_sign: bool = False,
    rtol: float = 1e-10,
    workers: int | None = None,
) -> Result:
    """The coefficients of the exponential of a series.

    Without `shape` or `order`, an array gives its own shape and a dict its highest order.

    Parameters
    ----------
    x : series, or list of series
        Coefficients, which are zero past the end of an array. With exact input or a modulus, the
        constant term must be 0.
    shape : tuple of int, optional
        Gives an array of this shape.
    order : int, optional
        Gives a dict of all entries up to this total order, and within `shape` if that is given.
    modulus, log, return_sign, rtol, workers
        The keywords that all functions share.

    Examples
    --------
    The coefficients of exp(x + y) are 1 / (i! j!):

    >>> mv.convolution_exp({(1, 0): 1, (0, 1): 1}, shape=(2, 3))
    array([[1, 1, Fraction(1, 2)],
           [1, 1, Fraction(1, 2)]], dtype=object)
    """
    options = checked_options(modulus, log, return_sign, rtol, workers)
    cut = Cut.of(shape, order)
    results = [_apply("exp", each, cut, options) for each in read_series("x", x, cut.order)]
    return one_or_several(results, is_several(x), options)


@with_small_calls("x")
@with_shared_keywords
def convolution_log(
    x: OneOrMoreSeries,
    *,
    shape: Shape = None,
    order: int | None = None,
    modulus: int | None = None,
    log: bool = False,
    return_sign: bool = False,
    rtol: float = 1e-10,
    workers: int | None = None,
) -> Result:
    """The coefficients of the logarithm of a series, which undoes `convolution_exp`.

    Without `shape` or `order`, an array gives its own shape and a dict its highest order.

    Parameters
    ----------
    x : series, or list of series
        Coefficients, which are zero past the end of an array. With exact input or a modulus, the
        constant term must be 1, and a real one must be positive.
    shape : tuple of int, optional
        Gives an array of this shape.
    order : int, optional
        Gives a dict of all entries up to this total order, and within `shape` if that is given.
    modulus, log, return_sign, rtol, workers
        The keywords that all functions share.

    Examples
    --------
    The logarithm of (1 + x) (1 + y) has no mixed terms:

    >>> mv.convolution_log(np.array([[1, 1], [1, 1]]))
    array([[0, 1],
           [1, 0]], dtype=object)
    """
    options = checked_options(modulus, log, return_sign, rtol, workers)
    cut = Cut.of(shape, order)
    results = [_apply("log", each, cut, options) for each in read_series("x", x, cut.order)]
    return one_or_several(results, is_several(x), options)


def _apply(function: SeriesFunction, given: SparseSeries, cut: Cut, options: Options) -> Result:
    (given,) = cut.checked([given])
    cut = cut.or_that_of([given])
    layout = cut.layout(given.axes)
    rest, constant = given.within(layout, 1), given.values[given.degrees == 0]
    if function == "log" and len(constant) == 0:
        raise ValueError(f"{given.name} is zero at (0, ..., 0), so it has no logarithm")
    values, own = in_layout([rest])
    operation = Operation.EXP if function == "exp" else Operation.LOG
    task = series_task(operation, own, len(rest.values), layout)
    if len(constant) == 0 or (function == "log" and (constant.tolist()[0] == 1) is True):
        formula, inputs = formula_of(task), [values]
    elif options.modulus:
        raise irrational_constant(function)
    else:
        formula = Formula(_exp if function == "exp" else _log, (task,), task.count, "multivariate")
        inputs = [values, constant]
    return computed(formula, inputs, [given], options, lambda flat: cut.filled(layout, flat))


def _exp(ops: Arithmetic[S], _: int, task: Task, rest: S, constant: S) -> S:
    factor = ops.lead_function("exp", constant)
    return ops.scale(solve(ops, task, rest), factor)


def _log(ops: Arithmetic[S], _: int, task: Task, rest: S, constant: S) -> S:
    first = ops.lead_function("log", constant)
    return ops.join(first, solve(ops, task, ops.scale(rest, ops.lead_power(constant, -1)))[1:])
