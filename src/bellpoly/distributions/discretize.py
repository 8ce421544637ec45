"""From a claim-size distribution, or observed losses, to probabilities on a grid."""

from collections.abc import Callable
from math import ceil, floor, inf

import numpy as np

from bellpoly._errors import warn_accuracy
from bellpoly._limits import require
from bellpoly._types import Array, Numbers, SciPyLaw
from bellpoly.distributions.grid import amounts_at, positions, real_number
from bellpoly.inputs import sequence

# Point i takes the amounts between i + shift - 1 and i + shift steps.
_SHIFTS = {"round": 0.5, "upper": 1.0, "lower": 0.0}
METHODS = (*_SHIFTS, "unbiased")
_NEGLIGIBLE_TAIL = 1e-16


def discretize(
    source: SciPyLaw,
    step: float,
    *,
    method: str = "round",
    upto: float | None = None,
    deductible: float = 0,
    limit: float | None = None,
) -> Array:
    """The probabilities of a claim at 0, step, 2 step, ...

    Parameters
    ----------
    source : frozen SciPy distribution or sequence
        The distribution of a loss, or observed losses, which count equally.
    step : float
    method : str
        As R's actuar defines them. With h the step, the point x takes the mass of:
        ``"round"``, [x - h/2, x + h/2); ``"upper"``, (x, x + h], which gives an upper bound on
        the distribution function; ``"lower"``, (x - h, x]. ``"unbiased"`` shares each amount
        between its two neighbours so that the mean is kept.
    upto : float, optional
        Where to stop, like actuar's ``to``: it is the last point for ``"lower"`` and
        ``"unbiased"``, and one step past the last for the others. The mass beyond is left out,
        so the probabilities then sum to less than 1. By default less than 1e-16 is left out.
    deductible, limit : float
        The claim is ``min(max(loss - deductible, 0), limit)``. Losses below the deductible stay,
        as claims of 0, so the frequency is still that of all losses.

    Examples
    --------
    >>> bp.discretize([0.2, 1.1, 1.4, 3.0], 1)
    array([0.25, 0.5 , 0.  , 0.25])
    >>> from scipy.stats import expon
    >>> bp.discretize(expon(), 1, method="upper", upto=3).round(4)
    array([0.6321, 0.2325, 0.0855])
    """
    if method not in METHODS:
        raise ValueError(f"method must be one of {', '.join(METHODS)}, not {method!r}")
    step = real_number("step", step, positive=True)
    deductible = real_number("deductible", deductible)
    cap = inf if limit in (None, inf) else real_number("limit", limit, positive=True)
    stop = None if upto is None else real_number("upto", upto, positive=True)
    if hasattr(source, "freeze") and source.numargs:
        raise TypeError("source must be a frozen distribution: call it with its parameters")
    if hasattr(source, "pdf") and hasattr(source, "sf"):
        return _from_density(source, step, method, stop, deductible, cap)
    reach = deductible + min(cap, inf if stop is None else stop + step)
    losses, weights = _atoms(source, reach) if hasattr(source, "pmf") else _observed(source)
    places = positions(np.clip(losses - deductible, 0, cap), step, deductible)
    return _from_atoms(places, weights, method, stop, step)


def _point_count(method: str, stop: float | None, step: float, last_place: float) -> int:
    if stop is None:
        count = (
            (last_place + 0.5) // 1 if method == "round" else last_place - _SHIFTS.get(method, 0)
        )
    else:
        count = float(positions(stop, step)) - (method in ("round", "upper"))
    require(100 * max(count, 0), 0, "use a larger step, or stop sooner with upto= or limit=")
    return max(ceil(count) if stop is None else floor(count), 0) + 1


def _observed(source: Numbers) -> tuple[Array, Array]:
    try:
        losses = np.asarray(sequence("source", source), float)
    except (TypeError, OverflowError):
        raise TypeError(
            "source must be a frozen SciPy distribution, or a sequence of real losses"
        ) from None
    if losses.ndim != 1 or len(losses) == 0:
        raise ValueError("source must be one non-empty sequence of losses")
    if (bad := np.flatnonzero(~(np.isfinite(losses) & (losses >= 0)))).size:
        raise ValueError(
            f"losses must be finite and not negative, and source[{bad[0]}] is {losses[bad[0]]}"
        )
    values, counts = np.unique(losses, return_counts=True)
    return values, counts / len(losses)


def _support(source: SciPyLaw) -> tuple[float, float]:
    lowest, highest = source.support()
    if np.ndim(lowest) or np.isnan(lowest):
        raise ValueError("source must be one distribution, with valid parameters")
    if lowest < 0 and (negative := source.cdf(-1e-300)) > 1e-12:
        raise ValueError(f"source gives negative losses, with probability {negative:.2g}")
    return float(lowest), float(highest)


def _atoms(source: SciPyLaw, reach: float) -> tuple[Array, Array]:
    """The values of a discrete distribution; those beyond `reach` are lumped together there."""
    lowest, highest = _support(source)
    if (values := getattr(getattr(source, "dist", source), "xk", None)) is not None:
        losses = values + (lowest - values[0])
        return losses, vars(getattr(source, "dist", source))["pk"]
    lowest, span = max(lowest, lowest % 1 if lowest > -inf else 0), 64.0
    while lowest + span < min(highest, reach) and source.sf(lowest + span) > _NEGLIGIBLE_TAIL:
        span *= 1.25
        require(100 * span, 0, "stop sooner, with upto= or limit=")
    losses = lowest + np.arange(floor(min(span, highest - lowest)) + 1)
    weights = source.pmf(losses)
    if losses[-1] >= reach:
        weights[-1] += source.sf(losses[-1])
    return losses, weights


def _from_atoms(
    places: Array, weights: Array, method: str, stop: float | None, step: float
) -> Array:
    count = _point_count(method, stop, step, float(places.max()))
    if method == "unbiased":
        inside = places <= count - 1
        places, weights = places[inside], weights[inside]
        below = np.floor(places)
        points = np.concatenate([below, below + 1])
        weights = np.concatenate([weights * (1 - (places - below)), weights * (places - below)])
    elif method == "round":
        points = np.floor(places + 0.5)
    else:
        points = np.maximum(np.ceil(places - _SHIFTS[method]), 0)
    kept = points < count
    return np.bincount(points[kept].astype(np.intp), weights[kept], count).astype(float)


def _from_density(
    source: SciPyLaw, step: float, method: str, stop: float | None, deductible: float, cap: float
) -> Array:
    highest = _support(source)[1]
    median = float(source.median())
    if stop is None and highest == inf:
        highest = max(median, step)
        while source.sf(highest) > _NEGLIGIBLE_TAIL and highest < min(cap + deductible, 1e300):
            highest *= 1.05
    cap_place = float(positions(cap, step))
    last_place = min(float(positions(max(highest - deductible, 0), step)), cap_place)
    count = _point_count(method, stop, step, last_place)

    def tails(places: Array) -> Array:
        """P(claim <= x) below the median and -P(claim > x) above, so that neither is near 1."""
        losses = amounts_at(places, step) + deductible
        upper = losses > median
        result = np.zeros(places.shape)
        result[~upper], result[upper] = source.cdf(losses[~upper]), -source.sf(losses[upper])
        return result

    def is_upper(places: Array) -> Array:
        return np.asarray(amounts_at(places, step) + deductible > median)

    edges = np.arange(count) + _SHIFTS.get(method, 0)
    capped = edges > cap_place if method == "round" else edges >= cap_place
    levels, upper = np.where(capped, 0, tails(edges)), capped | is_upper(edges)
    masses = np.maximum(np.diff(levels, prepend=0) + np.diff(upper.astype(int), prepend=0), 0)
    if method != "unbiased":
        return np.asarray(masses)

    def mass_above(cells: Array, places: Array) -> Array:
        """The mass from these places up to the end of their cells."""
        ends = cells + 1
        return np.asarray(
            levels[ends, None] - tails(places) + (upper[ends, None] & ~is_upper(places))
        )

    # A cell gives its upper end the mean, over the cell, of the mass above; the rest moves down.
    cells = np.flatnonzero(masses[1:])
    noise = 1e-15 * np.abs(levels[cells + 1]) + 1e-13 * masses[cells + 1]
    shares = _integrals(mass_above, cells, np.minimum(cells + 1.0, cap_place), noise)
    shares = np.clip(shares, 0, masses[cells + 1])
    probabilities = np.zeros(count)
    probabilities[0], probabilities[cells + 1] = masses[0], shares
    probabilities[cells] += masses[cells + 1] - shares
    return probabilities


def _integrals(
    function: Callable[[Array, Array], Array], cells: Array, ends: Array, tolerances: Array
) -> Array:
    """Integrals from each cell's start to its end, halving all cells in doubt at once.

    Lobatto's rule includes the ends, so that it sees a monotone function fall anywhere.
    """
    inner = np.sqrt(3 / 7) / 2
    nodes = np.array([0, 0.5 - inner, 0.5, 0.5 + inner, 1])
    weights = np.array([9, 49, 64, 49, 9]) / 180

    def rule(owners: Array, low: Array, high: Array) -> Array:
        values = function(cells[owners], low[:, None] + (high - low)[:, None] * nodes)
        return np.asarray(values @ weights * (high - low))

    totals, owners = np.zeros(len(cells)), np.arange(len(cells))
    low, high = cells.astype(float), ends
    whole = rule(owners, low, high)
    for depth in range(60):
        middle = (low + high) / 2
        left, right = rule(owners, low, middle), rule(owners, middle, high)
        errors = np.abs(left + right - whole)
        doubtful = errors > 16 * tolerances[owners]
        if depth == 59 or doubtful.sum() * (depth - 3) > max(len(cells), 5000):
            if (errors > 1e4 * tolerances[owners]).any():
                warn_accuracy(
                    "this distribution function is too noisy to keep the mean to full accuracy"
                )
            doubtful[:] = False
        np.add.at(totals, owners[~doubtful], (left + right)[~doubtful])
        if not doubtful.any():
            break
        owners = np.tile(owners[doubtful], 2)
        low, high, whole = (
            np.concatenate([a[doubtful], b[doubtful]])
            for a, b in ((low, middle), (middle, high), (left, right))
        )
    return totals
