"""The one mechanism that chooses among algorithms.

Each operation has one `Chooser` for each backend, which lists every algorithm for it. The chooser
picks one by cut-offs and estimates, checks its cost against the limits, logs the choice and runs
it. To see the choices of a call::

    logging.basicConfig()
    logging.getLogger("bellpoly").setLevel(logging.DEBUG)

The compiled core makes further choices of its own, in one file for each operation. The log shows
them under names that begin with "core". Tests and benchmarks select any algorithm with `force`.
"""

import logging
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any, Generic, NamedTuple, TypeVar, TypeVarTuple

from bellpoly import _costs
from bellpoly._limits import require
from bellpoly._native import core

Arguments = TypeVarTuple("Arguments")
T = TypeVar("T")

_log = logging.getLogger("bellpoly")
_forced: ContextVar[Mapping[str, str] | None] = ContextVar("forced algorithms", default=None)
# These are bound once, because the smallest calls would notice the lookups.
is_logging, is_forcing = _log.isEnabledFor, _forced.get

# Every chooser that has been imported is listed here under its name.
CHOOSERS: "dict[str, Chooser[Any]]" = {}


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


def no_cost(*_: object) -> Cost:
    """Return no cost, for an algorithm whose own steps are each checked against the limits."""
    return _NO_COST


@dataclass(frozen=True, slots=True)
class Algorithm:
    """One way to do an operation. All its functions take the operation's arguments."""

    name: str
    # This computes the result, or declines by returning None, and the next algorithm is tried.
    run: Callable[..., Any]
    cost: Callable[..., Cost] = no_cost
    # This says whether the algorithm is correct for the arguments, however slow it may be.
    applies: Callable[..., bool] = always
    # Where a measured crossover decides better than estimates, this says whether the arguments lie
    # on the algorithm's side of it. If so it goes before all that have no cut-off, and if not it
    # is left out.
    cutoff: Callable[..., bool] | None = None


class Chooser(Generic[T]):
    """The algorithms of one operation on one backend. Calling it does the operation."""

    def __init__(self, name: str, *algorithms: Algorithm) -> None:
        self.name = name
        self.algorithms: dict[str, Algorithm] = {each.name: each for each in algorithms}
        self._by_cutoff = [each for each in self.algorithms.values() if each.cutoff]
        self._by_cost = [each for each in self.algorithms.values() if not each.cutoff]
        CHOOSERS[name] = self

    def __call__(self, *args: object) -> T:
        for algorithm, cost in self._candidates(args):
            if cost is not _NO_COST:
                require(cost.memory, cost.seconds, cost.remedy)
            if is_logging(logging.DEBUG):
                result = _run_logged(self.name, algorithm.name, algorithm.run, args, cost)
            else:
                result = algorithm.run(*args)
            if result is not None:
                return result
        raise UnsupportedError(self.name)

    def _candidates(self, args: tuple[object, ...]) -> Iterator[tuple[Algorithm, Cost]]:
        """Yield the algorithms that apply, the best first. Estimates are made only as needed."""
        if (forced := _forced.get()) and self.name in forced:
            algorithm = self.algorithms[forced[self.name]]
            if algorithm.applies(*args):
                yield algorithm, _NO_COST
        for algorithm in self._by_cutoff:
            if algorithm.cutoff and algorithm.cutoff(*args) and algorithm.applies(*args):
                yield algorithm, algorithm.cost(*args)
        estimated: list[tuple[Algorithm, Cost]] = []
        for algorithm in self._by_cost:
            if algorithm.applies(*args):
                cost = algorithm.cost(*args)
                # Estimating the others could take longer than so short a computation.
                if cost.seconds <= _costs.INSTANT_SECONDS and not estimated:
                    yield algorithm, cost
                else:
                    estimated.append((algorithm, cost))
        yield from sorted(estimated, key=lambda pair: pair[1].seconds / pair[1].threads)


def shortcut(
    name: str, function: Callable[[*Arguments], T | None]
) -> Callable[[*Arguments], T | None]:
    """Wrap a function that may answer a call before its arguments are even converted.

    Such a *shortcut* serves calls so small that a chooser would take longer than their work, and it
    declines all others. It is logged when it answers, and steps aside while any algorithm is
    forced. The fast path in ``_api/small_calls.py`` is the most general shortcut.
    """

    def run(*args: *Arguments) -> T | None:
        if is_forcing():
            return None
        result = function(*args)
        if result is not None and is_logging(logging.DEBUG):
            log_shortcut(name)
        return result

    return run


def log_shortcut(name: str) -> None:
    _log.debug("shortcut: %s", name)


def _run_logged(
    operation: str,
    name: str,
    run: Callable[..., T | None],
    args: tuple[object, ...],
    cost: Cost,
) -> T | None:
    """Run an algorithm, and log it with the choices that the core makes for it."""
    estimate = f", estimated at {cost.seconds:.2g} s" if cost.seconds else ""
    _log.debug("%s: %s%s", operation, name, estimate)
    core.take_choices()  # These were made earlier, perhaps while nothing was logged.
    result = run(*args)
    for inner_operation, inner_name in core.take_choices():
        _log.debug("%s: %s", inner_operation, inner_name)
    if result is None:
        _log.debug("%s: %s declined", operation, name)
    return result


def algorithms() -> dict[str, list[str]]:
    """Return the names of the algorithms of every operation, those of the core included."""
    return {
        name: list(chooser.algorithms) for name, chooser in CHOOSERS.items()
    } | core.algorithms()


@contextmanager
def force(operation: str, algorithm: str) -> Iterator[None]:
    """Within the block, try this algorithm first wherever it applies, whatever it costs."""
    if algorithm not in (known := algorithms()[operation]):
        raise KeyError(f"{operation} has only {', '.join(known)}")
    with ExitStack() as restore:
        if operation in CHOOSERS:
            restore.callback(
                _forced.reset, _forced.set({**(_forced.get() or {}), operation: algorithm})
            )
        else:
            restore.callback(core.force, operation, core.force(operation, algorithm))
        yield
