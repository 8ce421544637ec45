"""The public function `discretize`, which puts a claim on a grid and returns an array."""

from math import floor, inf

import numpy as np

from bellpoly._distributions.adapters.continuous import ContinuousAdapter
from bellpoly._distributions.adapters.finite import ROUNDING_OF_A_SUM, Atoms
from bellpoly._distributions.adapters.lattice import LatticeAdapter
from bellpoly._distributions.adapters.protocols import DistributionLike
from bellpoly._distributions.adapters.reader import Adapter, read_loss
from bellpoly._distributions.conversion import on_grid
from bellpoly._distributions.grid import in_steps, real_number
from bellpoly._distributions.nodes.discretization import Discretization, checked_discretization
from bellpoly._distributions.nodes.discretized_continuous import DiscretizedContinuous
from bellpoly._distributions.nodes.explicit import ExplicitNode
from bellpoly._limits import require
from bellpoly._types import Array, Numbers

_NEGLIGIBLE_TAIL = 1e-16


class _Owner(np.ndarray):
    """The base of a returned array. It remembers the claim, whose far tail the array lacks."""

    claim: ExplicitNode
    checksum: int


def untruncated_claim(probabilities: object) -> ExplicitNode | None:
    """Return the claim behind an unchanged result of `discretize`, or None for other input.

    Only a result whose truncation is too small to show in its sum remembers its claim.
    """
    owner = probabilities.base if type(probabilities) is np.ndarray else None
    if isinstance(owner, _Owner) and isinstance(probabilities, np.ndarray):
        is_same = probabilities.shape == owner.shape and probabilities.dtype == owner.dtype
        if is_same and hash(probabilities.tobytes()) == owner.checksum:
            return owner.claim
    return None


def discretize(
    source: Numbers | DistributionLike,
    step: float,
    *,
    method: str = "round",
    upto: float | None = None,
    deductible: float = 0,
    limit: float | None = None,
) -> Array:
    """Return the probabilities of a claim at 0, step, 2 step, ...

    `compound` does this by itself when it is given the distribution or the losses.

    Parameters
    ----------
    source : SciPy distribution, function or sequence
        The distribution of a loss, its cdf, or observed losses, which count equally.
    step : float
    method : str
        As R's actuar defines them. With h the step, the point x takes the mass of:
        ``"round"``, [x - h/2, x + h/2); ``"upper"``, (x, x + h], which gives an upper bound on
        the distribution function; ``"lower"``, (x - h, x]. ``"unbiased"`` shares each amount
        between its two neighbours so that the mean is kept.
    upto : float, optional
        Where to stop, like actuar's ``to``: it is the last point for ``"lower"`` and
        ``"unbiased"``, and one step past the last for the others. The mass beyond is left out,
        so the probabilities then sum to less than 1. By default less than 1e-16 is left out,
        and `compound` still counts that if it gets the array unchanged.
    deductible : float
        Losses below it stay, as claims of 0, so the frequency is still that of all losses.
    limit : float, optional
        The claim is ``min(max(loss - deductible, 0), limit)``.

    Examples
    --------
    >>> bp.discretize([0.2, 1.1, 1.4, 3.0], 1)
    array([0.25, 0.5 , 0.  , 0.25])
    >>> from scipy.stats import expon
    >>> bp.discretize(expon(), 1, method="upper", upto=3).round(4)
    array([0.6321, 0.2325, 0.0855])
    """
    rule = checked_discretization(step, method, deductible, limit)
    return cells_of(read_loss("source", source), rule, upto)


def cells_of(loss: Adapter, rule: Discretization, upto: float | None) -> Array:
    """Return the result of `discretize` for a loss that has been read."""
    stop = None if upto is None else real_number("upto", upto, positive=True)
    if stop is None:
        last = float(rule.points(rule.positions(_far_end(loss, rule))))
    else:
        last = float(in_steps(stop, rule.step)) - (rule.method in ("round", "upper"))
    require(100 * max(last, 0), 0, "use a larger step, or stop sooner with upto= or limit=")
    count = max(floor(last), 0) + 1
    # Losses far past the last point are moved in, since their indices might overflow.
    if isinstance(loss, Atoms):
        loss = Atoms(np.minimum(loss.amounts, rule.losses(count + 2)), loss.masses)
    claim, owner = on_grid(loss, rule), _Owner(count)
    cells = claim.cells(0, count)
    owner[: len(cells)], owner[len(cells) :] = cells, 0
    probabilities = owner.view(np.ndarray)
    if rule.method == "unbiased" and count <= claim.highest:
        probabilities[-1] = _from_below(loss, rule, count - 1)
    if (
        isinstance(loss, Atoms)
        or count > claim.highest
        or claim.mass_from(count - 1) > ROUNDING_OF_A_SUM
    ):
        return probabilities.copy()
    owner.claim, owner.checksum = claim, hash(probabilities.tobytes())
    return probabilities


def _from_below(loss: Adapter, rule: Discretization, point: int) -> float:
    """Return the mass that the unbiased method moves up to this point from below."""
    if isinstance(loss, ContinuousAdapter):
        return DiscretizedContinuous(loss, rule).share_from_below(point)
    above = on_grid(loss, rule._replace(method="lower")).mass_from(point + 1)
    return max(on_grid(loss, rule).mass_from(point) - above, 0)


def _far_end(loss: Adapter, rule: Discretization) -> float:
    """Return a loss above which the mass is negligible."""
    if isinstance(loss, Atoms):
        return float(loss.amounts[-1])
    reach = min(loss.highest + getattr(loss, "shift", 0), rule.cap + rule.deductible)
    if isinstance(loss, LatticeAdapter):
        last = on_grid(loss, Discretization(deductible=loss.shift, floor=-inf)).span(
            np.log(_NEGLIGIBLE_TAIL)
        )[1]
        span, lowest = 64.0, max(loss.lowest, 0)
        while lowest + span < last:
            span *= 1.25
        return min(floor(lowest + span) + loss.shift, reach)
    if loss.highest < inf:
        return loss.highest
    log_ratio = np.log(max(loss.isf(_NEGLIGIBLE_TAIL) / (start := max(loss.median, rule.step)), 1))
    return float(start * 1.05 ** np.ceil(log_ratio / np.log(1.05)))
