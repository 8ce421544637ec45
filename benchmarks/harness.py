"""Times a job beside its peers, checks that the answers agree, and prints one table row."""

import gc
import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np


class Timed(NamedTuple):
    """The result of a peer in another process, which times itself."""

    seconds: float
    result: object


def timed(call, budget):
    """The best time of several runs, and the result."""
    gc.collect()
    start = time.perf_counter()
    result = call()
    if isinstance(result, Timed):
        return result
    best = spent = time.perf_counter() - start
    batch = max(1, int(1e-3 / best))
    for repeat in range(1000):
        if spent > (budget if repeat >= 2 else 2 * budget):
            break
        start = time.perf_counter()
        for _ in range(batch):
            call()
        elapsed = time.perf_counter() - start
        best, spent = min(best, elapsed / batch), spent + elapsed
    return best, result


def timed_in_turns(calls, rounds=6, budget=0.15):
    """The best time and the result of each call. The machine has slow spells, so all take turns."""
    results, spent = {}, dict.fromkeys(calls, 0.0)
    for _ in range(rounds):
        for name, call in calls.items():
            if spent[name] < 3:
                start = time.perf_counter()
                seconds, result = timed(call, budget)
                spent[name] += time.perf_counter() - start
                results[name] = min(seconds, results.get(name, (seconds,))[0]), result
    return results


def seconds_text(seconds):
    for unit, size in (("s", 1), ("ms", 1e-3), ("µs", 1e-6)):
        if seconds >= 0.9995 * size or unit == "µs":
            return f"{seconds / size:.3g} {unit}"


def worst_error(values, truth):
    """The largest relative error among the entries that a double can hold in full."""
    values, truth = np.ravel(values), np.ravel(truth)
    count = min(len(values), len(truth))
    values, truth = values[:count], truth[:count]
    normal = np.abs(truth) > 1e-300
    return float(np.max(np.abs(values[normal] - truth[normal]) / np.abs(truth[normal])))


@dataclass
class Job:
    """`target` is the speed-up wanted over the fastest of `peers`; `shown` are only for scale.

    With `error`, each answer's worst error is reported; without it, all answers must be equal.
    """

    name: str
    ours: Callable
    peers: dict[str, Callable]
    target: float | None
    shown: dict[str, Callable] = field(default_factory=dict)
    error: Callable | None = None
    agree: Callable = lambda ours, theirs: ours == theirs


HEADER = """\
| Job | bellpoly | Peer | Peer's time | Speed-up | Target | Also |
|---|---|---|---|---|---|---|"""


def run(job):
    """Prints the job's row and returns its speed-up."""
    timings = timed_in_turns({"bellpoly": job.ours, **job.peers, **job.shown})
    our_time, answer = timings.pop("bellpoly")

    def describe(seconds, result):
        error = job.error(result) if job.error else None
        return seconds_text(seconds) + ("" if error is None else f", error {error:.0e}")

    results = {}
    for name, (seconds, result) in timings.items():
        if not job.error and not job.agree(answer, result):
            raise AssertionError(f"{job.name}: bellpoly and {name} disagree")
        results[name] = seconds, describe(seconds, result)
    if job.error and not job.error(answer) <= 1e-10:
        raise AssertionError(f"{job.name}: bellpoly is off by {job.error(answer):.1e}")
    fastest = min(job.peers, key=lambda name: results[name][0])
    ratio = results[fastest][0] / our_time
    verdict = (
        "" if job.target is None else f"{job.target:.3g}×" + " **missed**" * (ratio < job.target)
    )
    others = "; ".join(f"{name} {text}" for name, (_, text) in results.items() if name != fastest)
    digits = max(0, 1 - math.floor(math.log10(ratio)))
    cells = (
        job.name,
        describe(our_time, answer),
        fastest,
        results[fastest][1],
        f"{ratio:.{digits}f}×",
        verdict,
        others,
    )
    print("| " + " | ".join(cells) + " |", flush=True)
    return ratio
