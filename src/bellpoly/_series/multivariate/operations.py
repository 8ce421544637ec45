"""The operations on multivariate series. Backends register them like those in one variable."""

from dataclasses import dataclass
from typing import Generic

from bellpoly._series import Arithmetic, S
from bellpoly._series.multivariate.layout import Layout
from bellpoly._series.multivariate.tasks import Task, product_task
from bellpoly._series.operations import implementation


@dataclass(frozen=True)
class Dense(Generic[S]):
    """A series with an entry for every multi-index of its layout."""

    values: S
    layout: Layout
    nonzero: int  # At most this many entries are not zero.


def moved(ops: Arithmetic[S], x: S, own: Layout, layout: Layout) -> S:
    """Return the same series in another layout."""
    return x if own == layout else ops.take(x, own.sources(layout.indices()))


def solve(ops: Arithmetic[S], task: Task, *inputs: S) -> S:
    """Carry out a task term by term."""
    return implementation(type(ops), "multivariate_solve")(ops, task, *inputs)


def task_for_product(a: Dense[S], b: Dense[S], cut: Layout) -> Task:
    layout = a.layout.plus(b.layout).within(cut)
    return product_task(a.layout, a.nonzero, Layout.of(b.layout.shape, layout.order), layout)


def product(
    ops: Arithmetic[S], a: Dense[S], b: Dense[S], cut: Layout, weight: float = 1
) -> Dense[S]:
    """Multiply two series that lie within `cut`. The result is no larger than it has to be."""
    if a.nonzero > b.nonzero:
        a, b = b, a
    task = task_for_product(a, b, cut)
    right = moved(ops, b.values, b.layout, task.inputs[1])
    values = implementation(type(ops), "multivariate_product")(ops, task, a.values, right, weight)
    return Dense(values, task.layout, min(a.nonzero * b.nonzero, task.layout.size))


def power(ops: Arithmetic[S], x: Dense[S], k: int, cut: Layout) -> Dense[S]:
    """Return the k-th power of a series that lies within `cut`, for k >= 1."""
    return x if k == 1 else implementation(type(ops), "multivariate_power")(ops, x, k, cut)


def rational_power(ops: Arithmetic[S], task: Task, nonzero: int, x: S) -> S:
    """Return the power that the task describes, of a series whose constant term is not zero."""
    lead = ops.lead_power(x, task.exponent)
    rest = implementation(type(ops), "multivariate_binomial_series")(ops, task, nonzero, x)
    return ops.scale(rest, lead)


def partial_bell(ops: Arithmetic[S], task: Task, nonzero: int, x: S) -> S:
    """Return the last entry of the composition that the task describes, which is B(n, k)."""
    return implementation(type(ops), "multivariate_partial_bell")(ops, task, nonzero, x)
