"""From a claim-size distribution, or observed losses, to an array of probabilities."""

from math import floor, inf

import numpy as np

from bellpoly._distributions.adapters.continuous import Continuous
from bellpoly._distributions.adapters.lattice import Lattice
from bellpoly._distributions.adapters.reader import Atoms, Law
from bellpoly._distributions.grid import positions, real_number
from bellpoly._distributions.nodes.discretization import Placement, checked_placement
from bellpoly._distributions.nodes.discretized_continuous import FromDensity
from bellpoly._distributions.nodes.discretized_lattice import law_of_losses, on_grid
from bellpoly._distributions.nodes.explicit import ROUNDING_OF_A_SUM, Leaf
from bellpoly._limits import require
from bellpoly._types import Array, SciPyLaw

_NEGLIGIBLE_TAIL = 1e-16


class _Owner(np.ndarray):
    """Holds the memory of a result, and with it the claim whose far tail the result lacks."""

    claim: Leaf
    checksum: int


def whole_claim(probabilities: object) -> Leaf | None:
    """For an unchanged result of `discretize` that lacks too little for its sum to show it."""
    owner = probabilities.base if type(probabilities) is np.ndarray else None
    if isinstance(owner, _Owner) and isinstance(probabilities, np.ndarray):
        is_same = probabilities.shape == owner.shape and probabilities.dtype == owner.dtype
        if is_same and hash(probabilities.tobytes()) == owner.checksum:
            return owner.claim
    return None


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

    `compound` does this by itself when it is given the law or the losses.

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
    placement = checked_placement(step, method, deductible, limit)
    stop = None if upto is None else real_number("upto", upto, positive=True)
    law = law_of_losses("source", source)
    if stop is None:
        last = float(placement.points(placement.places(_far_end(law, placement))))
    else:
        last = float(positions(stop, placement.step)) - (method in ("round", "upper"))
    require(100 * max(last, 0), 0, "use a larger step, or stop sooner with upto= or limit=")
    count = max(floor(last), 0) + 1
    if isinstance(law, Atoms):  # those far beyond the last point may be too many steps away
        law = Atoms(np.minimum(law.amounts, placement.losses(count + 2)), law.masses)
    claim, owner = on_grid(law, placement), _Owner(count)
    cells = claim.cells(0, count)
    owner[: len(cells)], owner[len(cells) :] = cells, 0
    probabilities = owner.view(np.ndarray)
    if method == "unbiased" and count <= claim.highest:
        probabilities[-1] = _from_below(law, placement, count - 1)
    if (
        isinstance(law, Atoms)
        or count > claim.highest
        or claim.mass_from(count - 1) > ROUNDING_OF_A_SUM
    ):
        return probabilities.copy()
    owner.claim, owner.checksum = claim, hash(probabilities.tobytes())
    return probabilities


def _from_below(law: Law, placement: Placement, point: int) -> float:
    """The point's share of the losses up to it."""
    if isinstance(law, Continuous):
        return FromDensity(law, placement).share_from_below(point)
    above = on_grid(law, placement._replace(method="lower")).mass_from(point + 1)
    return max(on_grid(law, placement).mass_from(point) - above, 0)


def _far_end(law: Law, placement: Placement) -> float:
    """A loss with next to nothing above it."""
    if isinstance(law, Atoms):
        return float(law.amounts[-1])
    reach = min(law.highest + getattr(law, "shift", 0), placement.cap + placement.deductible)
    if isinstance(law, Lattice):
        last = on_grid(law, Placement(deductible=law.shift, floor=-inf)).span(
            np.log(_NEGLIGIBLE_TAIL)
        )[1]
        span, lowest = 64.0, max(law.lowest, 0)
        while lowest + span < last:
            span *= 1.25
        return min(floor(lowest + span) + law.shift, reach)
    if law.highest < inf:
        return law.highest
    rungs = np.log(max(law.isf(_NEGLIGIBLE_TAIL) / (start := max(law.median, placement.step)), 1))
    return float(start * 1.05 ** np.ceil(rungs / np.log(1.05)))
