"""The algorithms for a product of multivariate series."""

import numpy as np

from bellpoly import _series as series
from bellpoly._choice import Algorithm, Cost
from bellpoly._limits import as_float
from bellpoly._series import Arithmetic, S
from bellpoly._series.multivariate.layout import REMEDY, Layout
from bellpoly._series.multivariate.operations import solve
from bellpoly._series.multivariate.tasks import Task


def _packing(task: Task) -> Layout:
    """Return a box whose rows are so long that no term of the product runs over into the next."""
    a, b = task.inputs
    return Layout.of((task.layout.shape[0], *a.plus(b).shape[1:]))


def kronecker_cost(task: Task, entry_seconds: float) -> Cost:
    size = as_float(_packing(task).size)
    return Cost(size * entry_seconds, 100 * size, REMEDY)


def _by_kronecker(ops: Arithmetic[S], task: Task, a: S, b: S, weight: float) -> S:
    """Substitute powers of one variable for all of them, and multiply in that one."""
    box = _packing(task)

    def packed(x: S, layout: Layout) -> S:
        places = box.positions(layout.indices())
        sources = np.full(places[-1] + 1, -1)
        sources[places] = np.arange(len(places))
        return ops.take(x, sources)

    left = packed(a, task.inputs[0])
    right = left if b is a else packed(b, task.inputs[1])
    wanted = box.positions(task.layout.indices())
    terms = int(wanted[-1]) + 1
    return ops.take(series.fit(ops, series.product(ops, left, right, terms, weight), terms), wanted)


def _term_by_term(ops: Arithmetic[S], task: Task, a: S, b: S, _: float) -> S:
    return solve(ops, task, a, b)


TERM_BY_TERM = Algorithm(
    "term_by_term",
    _term_by_term,
    lambda ops, task, a, b, _: task.cost(0, ops.multivariate_costs.term),
)
KRONECKER = Algorithm(
    "kronecker",
    _by_kronecker,
    lambda ops, task, a, b, _: kronecker_cost(task, ops.multivariate_costs.packed_entry),
)
