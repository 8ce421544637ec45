"""The algorithms for a product of multivariate series of floats."""

from dataclasses import replace
from math import inf

import numpy as np

from bellpoly import _costs
from bellpoly._backends.floating import tiles
from bellpoly._backends.floating.arithmetic import ExtendedArithmetic
from bellpoly._backends.floating.extended import POSITIVE, Extended
from bellpoly._choice import Algorithm, Chooser, Cost
from bellpoly._series.multivariate import products
from bellpoly._series.multivariate.layout import Layout
from bellpoly._series.multivariate.operations import moved
from bellpoly._series.multivariate.tasks import Task

_TRANSFORM_SETUP_SECONDS = 10 * _costs.TILE_SECONDS


def product(
    ops: ExtendedArithmetic, task: Task, a: Extended, b: Extended, weight: float
) -> Extended:
    return _PRODUCT(ops, task, *ops.balanced(a, b), weight)


def _costs_for(ops: ExtendedArithmetic, a: Extended, b: Extended) -> _costs.MultivariateCosts:
    is_positive = a.channels == b.channels == POSITIVE and not ops.level.is_double_double
    return _costs.POSITIVE_MULTIVARIATE if is_positive else _costs.SIGNED_MULTIVARIATE


def _direct_cost(ops: ExtendedArithmetic, task: Task, a: Extended, b: Extended, _: float) -> Cost:
    return task.cost(0, _costs_for(ops, a, b).term)


def _has_bounds(ops: ExtendedArithmetic, task: Task, a: Extended, b: Extended, _: float) -> bool:
    return inf not in (a.error, b.error)


def _can_tile(ops: ExtendedArithmetic, task: Task, a: Extended, b: Extended, weight: float) -> bool:
    is_positive = _costs_for(ops, a, b) is _costs.POSITIVE_MULTIVARIATE
    has_axes = sum(size > 1 for size in task.layout.shape) > 1
    return is_positive and has_axes and _has_bounds(ops, task, a, b, weight)


def _tiles_cost(ops: ExtendedArithmetic, task: Task, a: Extended, b: Extended, _: float) -> Cost:
    cost = products.kronecker_cost(task, _costs.POSITIVE_MULTIVARIATE.packed_entry)
    return cost._replace(seconds=cost.seconds + _TRANSFORM_SETUP_SECONDS)


def _by_tiles(
    ops: ExtendedArithmetic, task: Task, a: Extended, b: Extended, weight: float
) -> Extended | None:
    """This declines once the factors prove so irregular that it would lose to the others."""
    boxes = [Layout.of(layout.shape) for layout in (*task.inputs, task.layout)]
    left = moved(ops, a, task.inputs[0], boxes[0])
    right = left if b is a else moved(ops, b, task.inputs[1], boxes[1])
    wanted = np.asarray(sum(np.ix_(*map(np.arange, task.layout.shape))) <= task.layout.order)
    packed = products.kronecker_cost(task, _costs.POSITIVE_MULTIVARIATE.packed_entry).seconds
    budget = min(_direct_cost(ops, task, a, b, weight).seconds, 40 * packed)
    shapes, tolerance = (boxes[0].shape, boxes[1].shape), ops.level.tolerance / (2 * weight)
    tiled = tiles.product(left, right, shapes, wanted, tolerance, ops.workers, budget)
    return None if tiled is None else moved(ops, tiled, boxes[2], task.layout)


def _kronecker_cost(
    ops: ExtendedArithmetic, task: Task, a: Extended, b: Extended, weight: float
) -> Cost:
    cost = products.kronecker_cost(task, _costs_for(ops, a, b).packed_entry)
    # Where tiles apply, this runs only on factors too irregular for them, and those are slow here
    # too.
    irregularity = 100 if _can_tile(ops, task, a, b, weight) else 1
    return cost._replace(seconds=cost.seconds * irregularity + _TRANSFORM_SETUP_SECONDS)


_PRODUCT: Chooser[Extended] = Chooser(
    "floating.multivariate_product",
    replace(products.TERM_BY_TERM, cost=_direct_cost),
    Algorithm("tiles", _by_tiles, _tiles_cost, _can_tile),
    replace(products.KRONECKER, cost=_kronecker_cost, applies=_has_bounds),
)
