"""The distribution of a random number of claims, from what users give."""

from math import inf

import numpy as np

from bellpoly._distributions import default_step as steps
from bellpoly._distributions.adapters.reader import Atoms, Law, is_law
from bellpoly._distributions.conversion import read_count
from bellpoly._distributions.discretize import whole_claim
from bellpoly._distributions.distribution import CompoundDistribution, Distribution
from bellpoly._distributions.grid import Grid, real_number
from bellpoly._distributions.nodes.compound import Compound
from bellpoly._distributions.nodes.discretization import checked_placement
from bellpoly._distributions.nodes.discretized_lattice import law_of_losses, observed, on_grid
from bellpoly._distributions.nodes.explicit import Given, checked_probabilities, labelled
from bellpoly._distributions.window import USUAL_TAIL, Framing, checked_tail
from bellpoly._errors import LimitError
from bellpoly._inputs import checked_integer
from bellpoly._inputs.options import checked_options
from bellpoly._types import Numbers, SciPyLaw


def compound(
    frequency: int | Numbers | SciPyLaw,
    probabilities: Numbers | SciPyLaw = None,
    *,
    losses: Numbers | None = None,
    step: float | None = None,
    method: str = "round",
    deductible: float = 0,
    limit: float | None = None,
    terms: int | None = None,
    tail: float = USUAL_TAIL,
    zero_probability: float | None = None,
    rtol: float = 1e-10,
    workers: int | None = None,
) -> CompoundDistribution:
    """The distribution of S = X_1 + ... + X_N, with every probability right to `rtol`.

    Parameters
    ----------
    frequency : int, sequence or SciPy distribution
        The count N: fixed; with these probabilities of 0, 1, 2, ...; or distributed so.
        ``poisson``, ``binom``, ``nbinom``, ``geom`` and ``logser`` take fast routes. SciPy's
        ``geom`` starts at 1; ``geom(p, loc=-1)`` starts at 0.
    probabilities : SciPy distribution, function, sequence or dict
        The size X of one loss: its law or its cdf; the probabilities of 0, step, 2 step, ...; or a
        dict from amounts to probabilities. If probabilities sum to less than 1, the rest is taken
        to lie further out, and counts as left out.
    losses : sequence, optional
        Observed losses, which count equally, in place of `probabilities`.
    step : float, optional
        The amount between two grid points. For a sequence of probabilities it is 1 by default.
        Otherwise it is a round amount that keeps the mean, and the quantiles from 90% to 99.9%,
        to 0.1%.
    method : str
        How losses go onto the grid: ``"round"``, ``"upper"``, ``"lower"`` or ``"unbiased"``. See
        `discretize`.
    deductible : float
        Losses below it stay, as claims of 0, so N counts all losses.
    limit : float, optional
        The claim is ``min(max(loss - deductible, 0), limit)``.
    terms : int, optional
        The number of `probabilities` in the result. No other answer depends on it.
    tail : float
        The bound on the mass beyond those, when `terms` is not given. By default, a heavy tail is
        cut at about four million points, and `mass_left_out` says what that leaves.
    zero_probability : float, optional
        Replaces P(N = 0), scaling the other counts to fit: 0 gives the zero-truncated form.
    rtol : float
        The relative error allowed in each probability.
    workers : int, optional
        The most threads to use; by default one for each core.

    Examples
    --------
    >>> from scipy.stats import lognorm, poisson
    >>> bp.compound(poisson(100), lognorm(2), step=0.5).ppf(0.999)
    5851.5
    >>> total = bp.compound(poisson(1000), [0, 0.5, 0.3, 0.2], step=0.1)
    >>> round(total.mean(), 6), total.ppf(0.995), total.logpmf(0)
    (170.0, 185.5, -1000.0)
    >>> f"{total.sf(200):.6e}"
    '4.199759e-07'
    """
    options = checked_options(rtol=rtol, workers=workers)
    placement = checked_placement(1 if step is None else step, method, deductible, limit)
    terms = None if terms is None else checked_integer("terms", terms, 1)
    framing = Framing(checked_tail(tail), True, terms)
    if zero_probability is not None:
        zero_probability = real_number("zero_probability", zero_probability)
        if zero_probability > 1:
            raise ValueError(f"zero_probability must be from 0 to 1, not {zero_probability}")
    count = read_count(frequency, zero_probability)
    if law := _law(probabilities, losses):
        if step is None:
            placement = placement._replace(step=steps.chosen(count, law, placement))
        if count.highest:
            steps.check_mean(law, placement, 0.01 if step else 0.001)
        model = Compound(count, on_grid(law, placement))
        return CompoundDistribution._of(model, Grid(placement.step), framing, options)
    masses, grid = checked_probabilities("probabilities", probabilities), Grid(placement.step)
    if is_changed := placement.deductible or placement.cap < inf:
        loss = Atoms(grid.amounts(np.arange(len(masses))), masses)
        if count.highest:  # the terms may end between two points
            steps.check_mean(loss, placement, 0.01)
        model = Compound(count, on_grid(loss, placement))
    else:
        model = Compound(count, Given.of(masses))
    total = CompoundDistribution._of(model, grid, framing._replace(is_strict=True), options)
    try:
        total._frame  # noqa: B018  (the limits that hold now apply)
    except LimitError as error:
        raise error if terms else LimitError(f"{error}; or give terms=") from None
    if not is_changed and (claim := whole_claim(probabilities)):
        total._hold(Compound(count, claim), grid, framing, options, total._frame)
    return total


def _law(source: SciPyLaw, losses: Numbers | None) -> Law | None:
    """None for a sequence of probabilities."""
    if (source is None) == (losses is None):
        raise TypeError("give the size of claims either as a law or probabilities, or as losses=")
    if losses is not None:
        return observed("losses", losses)
    if isinstance(source, Distribution):
        raise TypeError(
            "for a Distribution x of claims, pass dict(zip(x.amounts, x.probabilities)) and "
            "step=x.step"
        )
    if is_law(source):
        return law_of_losses("the claim's law", source)
    atoms = labelled("probabilities", source)
    if atoms and atoms.amounts[0] < 0:
        raise ValueError(f"claims cannot be negative, and one amount is {atoms.amounts[0]:g}")
    return atoms
