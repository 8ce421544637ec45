"""Results at scattered indices, which share one computation only where that is the cheaper way."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import TypeVar

from bellpoly import _costs
from bellpoly._errors import LimitError
from bellpoly._limits import current_limits, limits, recording_estimates

K = TypeVar("K")
T = TypeVar("T")


def is_dense(count: int, size: int) -> bool:
    """Say whether so many results justify a computation of this size without any comparison."""
    return size <= _costs.DENSE_GAP * count


def evaluate_scattered(
    keys: Sequence[K],
    size: Callable[[K], int],
    single: Callable[[K], T],
    together: Callable[[Sequence[K]], Sequence[T]],
) -> dict[K, T]:
    """Return a result for each of the distinct keys, from `single` or from `together`.

    Computing results together, as a column or a table, costs about as much as the largest needs,
    whereas a single result may have a far faster algorithm. So the largest is computed alone, and
    the estimate that this makes sets a time limit for the others together. If they exceed it, the
    next largest is computed alone, and so on.
    """
    pending, found = sorted(keys, key=size), {}
    while len(pending) > 1 and not is_dense(len(pending), largest := size(pending[-1])):
        with recording_estimates() as estimates:
            key = pending.pop()
            found[key] = single(key)
        # Costs grow at most with the square of the size, and the estimates err on the high side.
        weight = sum((max(size(key), 0) / largest) ** 2 for key in pending) / 4
        budget = max(estimates, default=0) * weight + _costs.CALL_SECONDS * len(pending)
        with suppress(LimitError), limits(seconds=min(budget, current_limits()[1])):
            if len(pending) > 1:
                return found | dict(zip(pending, together(pending)))
    if len(pending) == 1:
        return found | {pending[0]: single(pending[0])}
    return found | dict(zip(pending, together(pending) if pending else ()))
