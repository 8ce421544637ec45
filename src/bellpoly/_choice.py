"""The one mechanism that chooses among algorithms.

Each operation has one `Chooser` for each backend, which lists every algorithm for it. The chooser
picks the cheapest, checks its cost against the limits, logs the choice and runs it. To see the
choices of a call::

    logging.basicConfig()
    logging.getLogger("bellpoly").setLevel(logging.DEBUG)

Tests and benchmarks select an algorithm by name with `force`.
"""

import logging
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any, Generic, NamedTuple, ParamSpec, TypeVar

from bellpoly import _costs
from bellpoly._limits import require

P = ParamSpec("P")
T = TypeVar("T")

_log = logging.getLogger("bellpoly")
_forced: ContextVar[Mapping[str, str] | None] = ContextVar("forced algorithms", default=None)

# Every chooser that has been imported is listed here under its name.
CHOOSERS: "dict[str, Chooser[..., Any]]" = {}


class UnsupportedError(Exception):
    """This number type cannot do the operation, so its backend must use a more general one."""


class Cost(NamedTuple):
    """An estimate that is made before the work starts."""

    seconds: float = 0  # This is the time on one core, to which the limit applies.
    memory: float = 0  # This is in bytes.
    remedy: str = "use smaller indices"  # A LimitError gives this advice.
    threads: int = 1  # The work is shared by this many, which counts in a comparison.


_NO_COST = Cost()


def always(*_: object) -> bool:
    return True


def charged_by_its_steps(*_: object) -> Cost:
    """This is the cost of an algorithm whose own steps go through a chooser."""
    return _NO_COST


@dataclass(frozen=True, slots=True)
class Algorithm(Generic[P, T]):
    """One way to do an operation. All its functions take the operation's arguments."""

    name: str
    # This computes the result, or declines by returning None, and the next algorithm is tried.
    run: Callable[P, T | None]
    cost: Callable[P, Cost] = charged_by_its_steps
    # This says whether the algorithm is correct for the arguments, however slow it may be.
    applies: Callable[P, bool] = always
    # Where a measured crossover decides better than estimates can, this says whether the arguments
    # lie on the algorithm's side of it. It then goes before all others, and otherwise it is not used.
    cutoff: Callable[P, bool] | None = None


class Chooser(Generic[P, T]):
    """The algorithms of one operation on one backend. Calling it does the operation."""

    def __init__(self, name: str, *algorithms: Algorithm[P, T]) -> None:
        self.name, self.algorithms = name, {algorithm.name: algorithm for algorithm in algorithms}
        self._by_cutoff = [(each, each.cutoff) for each in algorithms if each.cutoff]
        self._by_cost = [each for each in algorithms if not each.cutoff]
        CHOOSERS[name] = self

    def __call__(self, *args: P.args, **kwargs: P.kwargs) -> T:
        for algorithm, cost in self._candidates(*args, **kwargs):
            if cost is not _NO_COST:
                require(cost.memory, cost.seconds, cost.remedy)
            if is_logged := _log.isEnabledFor(logging.DEBUG):
                estimate = f", estimated at {cost.seconds:.2g} s" if cost.seconds else ""
                _log.debug("%s: %s%s", self.name, algorithm.name, estimate)
            if (result := algorithm.run(*args, **kwargs)) is not None:
                return result
            if is_logged:
                _log.debug("%s: %s declined", self.name, algorithm.name)
        raise UnsupportedError(self.name)

    def _candidates(
        self, *args: P.args, **kwargs: P.kwargs
    ) -> Iterator[tuple[Algorithm[P, T], Cost]]:
        """Yield the algorithms that apply, the best first. Estimates are made only as needed."""
        if (forced := _forced.get()) and self.name in forced:
            algorithm = self.algorithms[forced[self.name]]
            if algorithm.applies(*args, **kwargs):
                yield algorithm, _NO_COST
        for algorithm, cutoff in self._by_cutoff:
            if cutoff(*args, **kwargs) and algorithm.applies(*args, **kwargs):
                yield algorithm, algorithm.cost(*args, **kwargs)
        estimated = []
        for algorithm in self._by_cost:
            if algorithm.applies(*args, **kwargs):
                cost = algorithm.cost(*args, **kwargs)
                # Estimating the others could take longer than so short a computation.
                if cost.seconds <= _costs.INSTANT_SECONDS and not estimated:
                    yield algorithm, cost
                else:
                    estimated.append((algorithm, cost))
        yield from sorted(estimated, key=lambda pair: pair[1].seconds / pair[1].threads)


@contextmanager
def force(chooser: str, algorithm: str) -> Iterator[None]:
    """Within the block, try this algorithm first wherever it applies, whatever it costs."""
    if algorithm not in CHOOSERS[chooser].algorithms:
        raise KeyError(f"{chooser} has only {', '.join(CHOOSERS[chooser].algorithms)}")
    token = _forced.set({**(_forced.get() or {}), chooser: algorithm})
    try:
        yield
    finally:
        _forced.reset(token)
