"""The reciprocal, exponential, logarithm and powers of a multivariate series, from fast products.

Newton's iteration doubles the known length along one axis at a time, the last axis first. In
lexicographic order, the entries that are known at any time are the first ones of the result.
The iterations cancel, so they suit only exact numbers.
"""

from typing import NamedTuple

from bellpoly import _costs
from bellpoly import _series as series
from bellpoly._choice import Algorithm, Cost
from bellpoly._series import Arithmetic, S
from bellpoly._series.multivariate import operations
from bellpoly._series.multivariate.layout import Layout
from bellpoly._series.multivariate.operations import Dense, moved
from bellpoly._series.multivariate.tasks import Operation, Task, product_task
from bellpoly._series.newton import sizes

# Each operation costs about this many products of the result's size. If no variable has a higher
# order than 1, it costs less than half as many.
_PRODUCTS = {Operation.RECIPROCAL: 2.5, Operation.LOG: 3.5, Operation.EXP: 5, Operation.POWER: 8.5}


class _Step(NamedTuple):
    """Extends one axis from the length `known` to `size`. All earlier axes have the index 0."""

    known: int
    size: int
    later: tuple[int, ...]  # This is the shape of the later axes.
    order: int

    @property
    def before(self) -> Layout:
        return Layout.of((self.known, *self.later), self.order)

    @property
    def after(self) -> Layout:
        return Layout.of((self.size, *self.later), self.order)

    @property
    def new(self) -> Layout:
        """The new entries have this layout, once they are shifted down to the index 0."""
        return Layout.of((self.size - self.known, *self.later), self.order - self.known)


def _steps(layout: Layout) -> list[_Step]:
    return [
        _Step((size + 1) // 2, size, layout.shape[axis + 1 :], layout.order)
        for axis in reversed(range(len(layout.shape)))
        for size in sizes(layout.shape[axis])
    ]


def _moved(ops: Arithmetic[S], x: S, own: Layout, layout: Layout) -> S:
    if own.is_box and layout.is_box and own.shape[1:] == layout.shape[1:]:
        return series.fit(ops, x, layout.size)
    return moved(ops, x, own, layout)


def _product(ops: Arithmetic[S], a: S, of_a: Layout, b: S, of_b: Layout, cut: Layout) -> S:
    """Multiply the series that begin a and b, and return the result in the layout `cut`."""

    def factor(x: S, own: Layout) -> Dense[S]:
        layout = own.within(cut)
        return Dense(_moved(ops, x[: own.size], own, layout), layout, layout.size)

    product = operations.product(ops, factor(a, of_a), factor(b, of_b), cut)
    return _moved(ops, product.values, product.layout, cut)


def _times_known(ops: Arithmetic[S], new: S, g: S, step: _Step) -> S:
    return _product(ops, new, step.new, g, step.before, step.new)


def _excess(ops: Arithmetic[S], a: S, g: S, step: _Step) -> S:
    """Return the new entries of a g, where g has only the known ones."""
    if step.known == 1:
        return _times_known(ops, a[step.before.size :], g, step)
    return _product(ops, a, step.after, g, step.before, step.after)[step.before.size :]


def _along_first_axis(ops: Arithmetic[S], x: S, layout: Layout, weights: S) -> S:
    """Multiply each entry of the layout by the weight for its first index."""
    if layout.shape[0] == 1:
        return ops.scale(x[: layout.size], weights)
    return ops.multiply(x, ops.take(weights, layout.indices()[:, 0]))


def _inverse(ops: Arithmetic[S], a: S, w: S, steps: list[_Step]) -> S:
    """Extend w = 1 / a by these steps of w += w (1 - a w)."""
    for step in steps:
        more = _times_known(ops, _excess(ops, a, w, step), w, step)
        w = ops.join(w, series.negate(ops, more))
    return w


def _log(ops: Arithmetic[S], a: S, layout: Layout) -> S:
    """Integrate a' / a along the first axis on which an entry's index is not zero."""
    shorter = Layout.of((max(layout.shape[0] - 1, 1), *layout.shape[1:]), layout.order)
    w, parts = _inverse(ops, a, a[:1], _steps(shorter)), [ops.zeros(1)]
    for axis, size in reversed(list(enumerate(layout.shape))):
        if size > 1:
            step = _Step(1, size, layout.shape[axis + 1 :], layout.order)
            indices, new = series.naturals(ops, size - 1), step.new
            derivative = _along_first_axis(ops, a[step.before.size :], new, indices)
            quotient = _product(ops, derivative, new, w, step._replace(size=size - 1).after, new)
            parts.append(_along_first_axis(ops, quotient, new, ops.reciprocals(size - 1)))
    return ops.join(*parts)


def _exp(ops: Arithmetic[S], x: S, layout: Layout) -> S:
    """Take the steps of `exp_of_integral`, with the derivative along the axis of each."""
    g = w = ops.constants([1])
    steps, inverted = _steps(layout), 0
    for i, step in enumerate(steps):
        if step.known == 1:
            g = ops.join(g, _excess(ops, x, g, step))
            continue
        w, inverted = _inverse(ops, g, w, steps[inverted:i]), i
        derivative = _along_first_axis(ops, x, step.after, ops.integers(0, step.size))
        quotient = _times_known(ops, _excess(ops, derivative, g, step), w, step)
        reciprocals = ops.reciprocals(step.size - 1)[step.known - 1 :]
        integral = _along_first_axis(ops, quotient, step.new, reciprocals)
        g = ops.join(g, _times_known(ops, integral, g, step))
    return g


def _with_factorials(ops: Arithmetic[S], x: S, layout: Layout, divide: bool) -> S:
    if max(layout.shape) > 2:
        for column, size in zip(layout.indices().T, layout.shape):
            weights = ops.inverse_factorials(0, size) if divide else ops.factorials(0, size)
            x = ops.multiply(x, ops.take(weights, column))
    return x


def solve(ops: Arithmetic[S], task: Task, x: S, *pivot: S) -> S:
    layout, one = task.layout, ops.constants([1])
    x = _moved(ops, x, task.inputs[0], layout)
    if not task.ordinary:
        x = _with_factorials(ops, x, layout, True)
    if task.is_power:
        x = ops.scale(x, ops.lead_power(pivot[0], -1))
    a = ops.join(one, x[1:])
    if task.operation == Operation.RECIPROCAL:
        result = _inverse(ops, a, one, _steps(layout))
    elif task.operation == Operation.LOG:
        result = _log(ops, a, layout)
    elif task.operation == Operation.EXP:
        result = _exp(ops, ops.join(ops.zeros(1), x[1:]), layout)
    else:
        result = _exp(ops, ops.scale(_log(ops, a, layout), ops.constants([task.exponent])), layout)
    return result if task.ordinary else _with_factorials(ops, result, layout, False)


def applies(_: object, task: Task, *inputs: object) -> bool:
    return task.operation in _PRODUCTS


def full_product(task: Task) -> Task:
    return product_task(task.layout, task.layout.size, task.layout, task.layout)


def cost(task: Task, product: Cost) -> Cost:
    """Estimate the task from the cost of its `full_product`."""
    products = _PRODUCTS[task.operation] * (1 if max(task.layout.shape) > 2 else 0.4)
    calls = sum((size - 1).bit_length() for size in task.layout.shape) * _costs.CALL_SECONDS
    return product._replace(seconds=products * (product.seconds + calls))


def with_products(*products: Algorithm) -> Algorithm:
    """Return the algorithm for a number type that has these fast products."""

    def own_cost(ops: Arithmetic[S], task: Task, x: S, *_: S) -> Cost:
        request = ops, full_product(task), x, x, 1
        return cost(task, min(each.cost(*request) for each in products if each.applies(*request)))

    return Algorithm("newton", solve, own_cost, applies)
