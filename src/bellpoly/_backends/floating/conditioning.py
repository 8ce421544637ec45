"""Checks whether a root depends too much on the last bits of its input, by two trials."""

from collections.abc import Callable, Sequence

import numpy as np

from bellpoly._backends.floating.extended import UNIT, Scaled
from bellpoly._errors import warn_accuracy
from bellpoly._types import Array

# A trial perturbs the input by this many roundings instead of one. The effect is then larger by the
# same factor, so the trial can be computed to a looser tolerance.
GAIN = 2.0**14


def _nudged(x: Array, seed: int) -> Array:
    factors = 1 + GAIN * UNIT * np.random.default_rng(seed).uniform(-1, 1, x.shape[1])
    if x.dtype != object:
        return x * factors
    nudged = x.copy()
    is_float = np.frompyfunc(lambda value: isinstance(value, float | complex), 1, 1)(x).astype(bool)
    nudged[is_float] *= np.broadcast_to(factors, x.shape)[is_float]
    return nudged


def _moves_too_far(before: Scaled, after: Scaled, rtol: float) -> bool:
    """Say whether the trial moved any entry by more than it may.

    An entry that happens to lie near zero is judged against the smaller of its neighbours. One that
    is exactly zero is judged against the last non-zero entry before it.
    """
    values, moved = before.mantissas, after.mantissas
    if before.exponents.size:  # The results have exponents only with log=True.
        moved = moved * np.exp2(np.clip(after.exponents - before.exponents, -99, 99))
    suspect = np.abs(moved - values) > 2 * rtol * GAIN * np.abs(values) + 1e-300
    rows = np.flatnonzero(suspect.any(axis=1))
    if len(rows) == 0:
        return False
    sizes, others = (
        Scaled(x.mantissas[rows], x.exponents[rows] if x.exponents.size else np.zeros(1)).logs()
        for x in (before, after)
    )
    changes = np.where(
        values[rows] == 0, others, sizes + np.log(np.abs(moved[rows] / values[rows] - 1))
    )
    places = np.where(values[rows] != 0, np.arange(values.shape[1]), 0)
    sizes = np.take_along_axis(sizes, np.maximum.accumulate(places, axis=1), axis=1)
    around = np.pad(sizes, ((0, 0), (1, 1)), constant_values=np.inf)
    beside = np.minimum(around[:, :-2], around[:, 2:])
    references = np.maximum(sizes, np.where(np.isfinite(beside), beside, -np.inf))
    return bool(np.any(suspect[rows] & (changes > references + np.log(2 * rtol * GAIN))))


def check(
    solve: Callable[[list[Array]], Scaled], inputs: Sequence[Array], results: Scaled, rtol: float
) -> None:
    """Warn if the root is badly conditioned. `solve` need be right only to GAIN times rtol."""
    for seed in range(2):
        with np.errstate(all="ignore"):
            if _moves_too_far(results, solve([_nudged(x, seed) for x in inputs]), rtol):
                warn_accuracy(
                    "this root is badly conditioned: it is right for the input as given, but a "
                    f"change in the input's last bit moves it by more than rtol={rtol:g}; use "
                    "exact or higher-precision input"
                )
                return
