"""The public function `compound`, which gives the distribution of a random sum."""

from math import inf

import numpy as np

from bellpoly._distributions import default_step
from bellpoly._distributions.adapters.finite import (
    Atoms,
    observed_losses,
    read_probabilities,
    warn_if_labels_differ,
)
from bellpoly._distributions.adapters.protocols import DistributionLike
from bellpoly._distributions.adapters.reader import Adapter, is_distribution, read_loss
from bellpoly._distributions.conversion import on_grid, read_count
from bellpoly._distributions.discretize import untruncated_claim
from bellpoly._distributions.distribution import CompoundDistribution, Distribution
from bellpoly._distributions.grid import Grid, real_number
from bellpoly._distributions.nodes.compound import Compound
from bellpoly._distributions.nodes.discretization import checked_discretization
from bellpoly._distributions.nodes.explicit import FiniteNode
from bellpoly._distributions.window import DEFAULT_TAIL, WindowRule, checked_tail
from bellpoly._errors import LimitError
from bellpoly._inputs import checked_integer
from bellpoly._inputs.options import checked_options
from bellpoly._types import Array, Numbers


def compound(
    frequency: int | Numbers | DistributionLike,
    probabilities: Numbers | DistributionLike | None = None,
    *,
    law: Numbers | DistributionLike | None = None,
    losses: Numbers | None = None,
    step: float | None = None,
    method: str = "round",
    deductible: float = 0,
    limit: float | None = None,
    terms: int | None = None,
    tail: float = DEFAULT_TAIL,
    zero_probability: float | None = None,
    rtol: float = 1e-10,
    workers: int | None = None,
) -> CompoundDistribution:
    """Return the distribution of S = X_1 + ... + X_N, with every probability right to `rtol`.

    Parameters
    ----------
    frequency : int, sequence or SciPy distribution
        The count N: fixed; with these probabilities of 0, 1, 2, ...; or distributed so.
        ``poisson``, ``binom``, ``nbinom``, ``geom`` and ``logser`` have faster algorithms. SciPy's
        ``geom`` starts at 1; ``geom(p, loc=-1)`` starts at 0.
    probabilities : SciPy distribution, function, sequence or dict
        The size X of one loss: its distribution or its cdf; the probabilities of 0, step,
        2 step, ...; or a dict from amounts to probabilities. If they sum to less than 1, the rest
        is taken to lie further out, and counts as left out.
    law : optional
        Another name for `probabilities`, which reads better for a distribution.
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
    rule = checked_discretization(1 if step is None else step, method, deductible, limit)
    terms = None if terms is None else checked_integer("terms", terms, 1)
    window_rule = WindowRule(checked_tail(tail), True, terms)
    if zero_probability is not None:
        zero_probability = real_number("zero_probability", zero_probability)
        if zero_probability > 1:
            raise ValueError(f"zero_probability must be from 0 to 1, not {zero_probability}")
    count = read_count(frequency, zero_probability)
    if law is not None:
        if probabilities is not None:
            raise TypeError("law= is another name for probabilities; give only one of them")
        probabilities = law
    loss = _read_claim(probabilities, losses)
    if not isinstance(loss, np.ndarray):
        if step is None:
            rule = rule._replace(step=default_step.chosen(count, loss, rule))
        if count.highest:
            default_step.check_mean(loss, rule, 0.01 if step else 0.001)
        node = Compound(count, on_grid(loss, rule))
        return CompoundDistribution._from_node(node, Grid(rule.step), window_rule, options)
    warn_if_labels_differ("probabilities", probabilities, rule.step)
    grid = Grid(rule.step)
    if has_policy_terms := rule.deductible or rule.cap < inf:
        atoms = Atoms(grid.amounts(np.arange(len(loss))), loss)
        if count.highest:  # The deductible or the limit may lie between two grid points.
            default_step.check_mean(atoms, rule, 0.01)
        node = Compound(count, on_grid(atoms, rule))
    else:
        node = Compound(count, FiniteNode.of(loss))
    total = CompoundDistribution._from_node(
        node, grid, window_rule._replace(is_strict=True), options
    )
    try:
        # The window is computed at once, under the limits that are in force during this call.
        total._window  # noqa: B018
    except LimitError as error:
        raise error if terms else LimitError(f"{error}; or give terms=") from None
    if not has_policy_terms and (claim := untruncated_claim(probabilities)):
        total._initialize(Compound(count, claim), grid, window_rule, options, total._window)
    return total


def _read_claim(source: object, losses: Numbers | None) -> "Adapter | Array":
    """Read the size of a claim from whichever of the two arguments was given."""
    if (source is None) == (losses is None):
        raise TypeError(
            "give the size of claims either as a distribution or probabilities, or as losses="
        )
    if losses is not None:
        return observed_losses("losses", losses)
    if isinstance(source, Distribution):
        raise TypeError(
            "for a Distribution x of claims, pass dict(zip(x.amounts, x.probabilities)) and "
            "step=x.step"
        )
    if is_distribution(source):
        return read_loss("the claim's distribution", source)
    claim = read_probabilities("probabilities", source)
    if isinstance(claim, Atoms) and claim.amounts[0] < 0:
        raise ValueError(f"claims cannot be negative, and one amount is {claim.amounts[0]:g}")
    return claim
