"""The algorithms for one partial Bell polynomial, which is one coefficient of a power."""

import numpy as np

from bellpoly._choice import Algorithm
from bellpoly._series import Arithmetic, S
from bellpoly._series.addition_chain import chain_for
from bellpoly._series.multivariate import operations
from bellpoly._series.multivariate.tasks import Task


def _by_composition(ops: Arithmetic[S], task: Task, nonzero: int, x: S) -> S:
    """Let the core make all k products."""
    return operations.solve(ops, task, x, ops.constants([1]))[task.layout.size - 1 :]


def _composition_pays(ops: Arithmetic[S], task: Task, nonzero: int, x: S) -> bool:
    box, costs = task.layout, ops.multivariate_costs
    products = len(chain_for(int(task.outer[0, 0]))) + 1
    by_chain = products * box.size * 2 ** (len(box.shape) - 1) * costs.packed_entry
    return not task.ordinary and task.seconds(costs.term) < by_chain + 1e-2


def _by_power(ops: Arithmetic[S], task: Task, nonzero: int, x: S) -> S:
    k, box, own = int(task.outer[0, 0]), task.layout, task.inputs[0]
    if not task.ordinary:
        for column, size in zip(own.indices().T, own.shape):
            x = ops.multiply(x, ops.take(ops.inverse_factorials(0, size), column))
    power = operations.power(ops, operations.Dense(x, own, nonzero), k, box)
    entry = ops.take(power.values, power.layout.sources(np.array([box.shape]) - 1))
    if task.ordinary:
        return entry
    for size in box.shape:
        entry = ops.multiply(entry, ops.factorials(size - 1, 1))
    return ops.multiply(entry, ops.inverse_factorials(k, 1))


COMPOSITION = Algorithm("composition", _by_composition, cutoff=_composition_pays)
POWER = Algorithm("power", _by_power)
