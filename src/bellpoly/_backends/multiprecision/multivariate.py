"""The algorithms for multivariate series of balls."""

from flint import arb

from bellpoly import _costs
from bellpoly._backends.exact.arithmetic import ExactArithmetic
from bellpoly._backends.flint.arithmetic import Ball, Exact
from bellpoly._backends.flint.conversions import midpoint
from bellpoly._backends.multiprecision.arithmetic import BallArithmetic
from bellpoly._choice import Algorithm, Chooser
from bellpoly._errors import LimitError
from bellpoly._limits import current_limits, limits
from bellpoly._series.multivariate import objects, operations
from bellpoly._series.multivariate.tasks import Operation, Task


def _by_rationals(ops: BallArithmetic, task: Task, *inputs: list[Ball]) -> list[Ball] | None:
    """Solve exactly, unless that is estimated to be slower.

    The core does exact arithmetic itself, but calls Python for every operation on balls. Balls also
    seldom succeed at the first precision, so they are charged three times.
    """
    by_balls = (task.terms + task.cells) * (_costs.FLINT_MULTIVARIATE.term + ops.precision * 1e-9)
    try:
        with limits(seconds=min(3 * (by_balls + 1e-3), current_limits()[1])):
            exact: list[list[Exact]] = [[midpoint(ball.real) for ball in x] for x in inputs]
            return list(map(arb, operations.solve(ExactArithmetic(ops.workers), task, *exact)))
    except LimitError:
        return None


def _has_exact_inputs(ops: BallArithmetic, task: Task, *inputs: list[Ball]) -> bool:
    return not ops.is_complex and all(v.is_exact() and v.is_finite() for x in inputs for v in x)


SOLVE: Chooser[list[Ball]] = Chooser(
    "ball.multivariate_solve",
    Algorithm(
        "rationals",
        _by_rationals,
        applies=_has_exact_inputs,
        cutoff=lambda ops, task, *_: task.operation != Operation.PRODUCT,
    ),
    objects.OBJECTS,
)
