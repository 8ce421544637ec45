"""The distribution of a sum of claims, read like one of SciPy's."""

from functools import cached_property
from math import inf, sqrt
from typing import TYPE_CHECKING

import numpy as np

from bellpoly._errors import warn_accuracy
from bellpoly._native import THREADS
from bellpoly._stored import State, format_of, numbered
from bellpoly._types import Array, Numbers, Reals, Result, SciPyLaw
from bellpoly.distributions.frequencies import checked_probabilities, law_of
from bellpoly.distributions.grid import amounts_at, positions, real_number
from bellpoly.distributions.model import Beyond, Model
from bellpoly.distributions.stored_laws import law_from_state, law_state
from bellpoly.engines.floating.wide import Scaled
from bellpoly.engines.formula import checked_options
from bellpoly.inputs import whole

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_TIE = 1e-13  # probabilities this close count as equal, so that rounding cannot move a quantile
_NOTICEABLE = 1e-5  # the share of a moment that missing claims may take without a warning


def compound(
    frequency: int | Numbers | SciPyLaw,
    probabilities: Numbers,
    *,
    step: float = 1,
    terms: int | None = None,
    tail: float = 1e-10,
    zero_probability: float | None = None,
    rtol: float = 1e-10,
    workers: int | None = None,
) -> "CompoundDistribution":
    """The distribution of S = X_1 + ... + X_N, with every probability right to `rtol`.

    Parameters
    ----------
    frequency : int, sequence or frozen SciPy distribution
        The count N: fixed; with these probabilities of 0, 1, 2, ...; or distributed so.
        ``poisson``, ``binom``, ``nbinom``, ``geom`` and ``logser`` take fast routes. SciPy's
        ``geom`` starts at 1; ``geom(p, loc=-1)`` starts at 0.
    probabilities : sequence
        Those of one claim at 0, step, 2 step, ..., as `discretize` gives them. If they sum to
        less than 1, the rest is taken to lie further out, and counts as left out.
    step : float
        The amount between two grid points.
    terms : int, optional
        The number of grid points. By default, enough to leave out less than `tail`.
    tail : float
        The bound on the mass beyond the grid, when `terms` is not given.
    zero_probability : float, optional
        Replaces P(N = 0), scaling the other counts to fit: 0 gives the zero-truncated form.
    rtol : float
        The relative error allowed in each probability.
    workers : int, optional
        The most threads to use; by default one for each core.

    Examples
    --------
    >>> from scipy.stats import poisson
    >>> total = bp.compound(poisson(1000), [0, 0.5, 0.3, 0.2], step=0.1)
    >>> round(total.mean(), 6), total.ppf(0.995), total.logpmf(0)
    (170.0, 185.5, -1000.0)
    >>> f"{total.sf(200):.6e}"
    '4.199759e-07'
    """
    options = checked_options(rtol=rtol, workers=workers)
    step = real_number("step", step, positive=True)
    if not 1e-280 <= (tail := real_number("tail", tail)) < 1:
        raise ValueError(f"tail must be from 1e-280 to below 1, not {tail}")
    if (
        zero_probability is not None
        and (zero_probability := real_number("zero_probability", zero_probability)) > 1
    ):
        raise ValueError(f"zero_probability must be from 0 to 1, not {zero_probability}")
    model = Model(
        law_of(frequency, zero_probability),
        checked_probabilities("probabilities", probabilities),
        options,
    )
    return CompoundDistribution(
        model, model.terms_for(tail) if terms is None else whole("terms", terms, 1), step
    )


def _state(model: Model, scaled: Scaled, step: float) -> State:
    return numbered(
        count=law_state(model.law),
        severity=model.severity,
        step=step,
        rtol=model.options.rtol,
        workers=model.options.workers,
        mantissas=scaled.mantissas,
        exponents=scaled.exponents,
    )


def _plain(values: Array) -> Result:
    return float(values) if np.ndim(values) == 0 else values


def _sums_from_the_end(values: Array) -> Array:
    return np.cumsum(values[::-1], dtype=np.longdouble)[::-1].astype(float)


class CompoundDistribution:
    """The result of `compound`. Methods take a number or an array, in the caller's units.

    Where the answer depends on what lies beyond the grid, a method raises ValueError.

    Attributes
    ----------
    probabilities : ndarray
        P(S = 0), P(S = step), ... They are never scaled to sum to 1.
    step : float
    """

    __module__ = "bellpoly"

    def __init__(self, _model: Model, _terms: int, _step: float) -> None:
        self._hold(_model, _model.probabilities(_terms), _step)

    def _hold(self, model: Model, scaled: Scaled, step: float) -> None:
        self._model, self._scaled, self.step = model, scaled, step
        self.probabilities = scaled.values()
        self.probabilities.flags.writeable = False

    def __getstate__(self) -> State:
        return _state(self._model, self._scaled, self.step)

    def __setstate__(self, state: State) -> None:
        if format_of(state) == 1:
            state = _state(state["_model"], state["_scaled"], state["step"])
        options = checked_options(rtol=state["rtol"], workers=min(state["workers"], THREADS))
        model = Model(law_from_state(state["count"]), state["severity"], options)
        self._hold(model, Scaled(state["mantissas"], state["exponents"]), state["step"])

    def __repr__(self) -> str:
        return (
            f"<CompoundDistribution on {len(self.probabilities)} points, from 0 to {self._end:g}>"
        )

    @property
    def amounts(self) -> Array:
        """The grid: 0, step, 2 step, ..."""
        return amounts_at(np.arange(len(self.probabilities)), self.step)

    @property
    def mass_left_out(self) -> float:
        """The chance that S is beyond the grid, or holds a claim beyond the given severity."""
        return self._beyond.mass + self._model.lost

    @property
    def _end(self) -> float:
        return float(amounts_at(len(self.probabilities) - 1, self.step))

    @property
    def _is_complete(self) -> bool:
        return len(self.probabilities) > self._model.largest and not self._model.missing

    @cached_property
    def _beyond(self) -> Beyond:
        return self._model.beyond(self.probabilities)

    @cached_property
    def _at_most(self) -> Array:
        return np.minimum(np.cumsum(self.probabilities, dtype=np.longdouble).astype(float), 1)

    @cached_property
    def _above(self) -> Array:
        """P(S > i steps), without the sums that hold a missing claim."""
        return _sums_from_the_end(np.append(self.probabilities[1:], self._beyond.mass))

    @cached_property
    def _excess(self) -> Array:
        """E(S - i)+ in steps, likewise, for i up to one past the grid."""
        return _sums_from_the_end(np.append(self._above, self._beyond.excess))

    def _off_grid(self, what: str) -> ValueError:
        remedy = "raise terms= or lower tail="
        if lost := self._model.lost:
            remedy += f"; {lost:.2g} of it is beyond the severity, and for that raise upto="
        return ValueError(
            f"{what} lies beyond the grid, which ends at {self._end:g} and leaves out "
            f"{self.mass_left_out:.2g}; {remedy}"
        )

    def _locate(self, x: Reals, anywhere: bool = False) -> tuple[Array, Array]:
        """The places of x in steps, and the indices of the grid points at or below them."""
        places, terms = positions(x, self.step), len(self.probabilities)
        outside = (places >= terms) & (places < inf)
        if outside.any() and not anywhere and not self._is_complete:
            raise self._off_grid(f"the amount {np.asarray(x, float)[outside].max():g}")
        self._check_missing(np.where(np.isfinite(places), places, 0).max(initial=0))
        return places, np.clip(np.nan_to_num(places), 0, terms - 1).astype(np.intp)

    def _check_missing(self, place: float) -> None:
        """Past the severity's end, a missing claim might have landed on the grid after all."""
        model = self._model
        if place >= len(model.severity) and model.missing:
            index = int(min(place, len(self.probabilities) - 1))
            if model.lost > 100 * _NOTICEABLE * max(1 - self._at_most[index] - model.lost, 0):
                self._warn_of_missing("probabilities further out than that are bounds")

    def _warn_of_missing(self, consequence: str) -> None:
        model = self._model
        warn_accuracy(
            f"the severity leaves out {model.missing:.2g} from "
            f"{len(model.severity) * self.step:g} on, so "
            f"{consequence}; raise upto= in discretize(), or set a limit="
        )

    def _check_tail(self, smallest: Reals) -> None:
        if self._beyond.absolute_error > 1000 * self._model.options.rtol * np.min(
            smallest, initial=1
        ):
            warn_accuracy(
                f"the tail is too long to sum, so this is right only to about "
                f"{self._beyond.absolute_error:.0e} in probability"
            )

    def _on_points(self, x: Reals, values: Array, elsewhere: float) -> Result:
        places, indices = self._locate(x)
        result = np.where(places == indices, values[indices], elsewhere)
        return _plain(np.where(np.isnan(places), np.nan, result))

    def _as_steps(self, places: Array, values: Array, before: float, at_infinity: float) -> Result:
        cases = [np.isnan(places), places < 0, places == inf]
        return _plain(np.select(cases, [np.nan, before, at_infinity], values))

    def pmf(self, x: Reals) -> Result:
        """P(S = x)"""
        return self._on_points(x, self.probabilities, 0.0)

    @cached_property
    def _logs(self) -> Array:
        return self._scaled.logs()

    def logpmf(self, x: Reals) -> Result:
        """log P(S = x), also where P(S = x) underflows."""
        return self._on_points(x, self._logs, -inf)

    def cdf(self, x: Reals) -> Result:
        """P(S <= x)"""
        places, indices = self._locate(
            x, anywhere=1 - self._at_most[-1] <= self._model.options.rtol
        )
        return self._as_steps(places, self._at_most[indices], 0, 1)

    def sf(self, x: Reals) -> Result:
        """P(S > x), summed from the far end so that it is accurate in the tail."""
        places, indices = self._locate(x)
        values = np.minimum(self._above[indices] + self._model.lost, 1)
        self._check_tail(values[np.isfinite(places)])
        return self._as_steps(places, values, 1, 0)

    def _quantile_indices(self, below: Array, above: Array) -> Array:
        """The first point with at least `below` up to it, and so at most `above` past it."""
        if not np.all((below >= 0) & (above >= 0)):
            raise ValueError("q must be a probability, from 0 to 1")
        indices = np.atleast_1d(np.searchsorted(self._at_most, below * (1 - _TIE))).astype(float)
        below, above = np.atleast_1d(below, above)
        indices[below == 0] = (
            np.argmax(self._scaled.mantissas > 0) if self._scaled.mantissas.any() else inf
        )
        if (far := (above < 1e-4) & (above > 0)).any():
            indices[far] = np.searchsorted(
                -self._above - self._model.lost, -above[far] * (1 + 10 * _TIE)
            )
        if (outside := (indices >= len(self.probabilities)) & (above > 0)).any():
            raise self._off_grid(f"the quantile with {above[outside].min():.3g} above it")
        if far.any():
            self._check_tail(above[far])
        self._check_missing(indices.max(where=above > 0, initial=0))
        indices[above == 0] = inf if self._model.missing else self._model.largest
        return indices

    def _quantile(self, below: Array, above: Array) -> Result:
        return _plain(
            amounts_at(self._quantile_indices(below, above), self.step).reshape(below.shape)
        )

    def ppf(self, q: Reals) -> Result:
        """The value at risk: the least x with P(S <= x) >= q."""
        levels = np.asarray(q, float)
        return self._quantile(levels, 1 - levels)

    def isf(self, q: Reals) -> Result:
        """The least x with P(S > x) <= q."""
        levels = np.asarray(q, float)
        return self._quantile(1 - levels, levels)

    def _moment(self, order: int) -> float:
        model = self._model
        value = model.moments()[order - 1]
        if (
            model.missing
            and model.law.mean * model.missing * len(model.severity) ** order > _NOTICEABLE * value
        ):
            self._warn_of_missing("this counts those claims at that amount")
        return value * self.step**order

    def mean(self) -> float:
        """E[S], from the moments of the count and the severity; the grid does not cut it."""
        return self._moment(1)

    def var(self) -> float:
        """The variance of S, found like the mean."""
        return self._moment(2)

    def std(self) -> float:
        """The standard deviation of S."""
        return sqrt(self.var())

    def stop_loss(self, d: Reals) -> Result:
        """E[(S - d)+], the net premium for the retention d."""
        places, indices = self._locate(d)
        model, finite = self._model, np.where(np.isfinite(places), places, 0)
        inside = np.clip(finite, 0, len(self.probabilities))
        values = self._excess[indices + 1] + (indices + 1 - inside) * self._above[indices]
        self._check_tail(self._above[indices] + model.lost)
        if model.lost:
            values = values + model.lost * np.maximum(len(model.severity) - inside, 0)
            stake = model.lost * (len(model.severity) + model.moments()[0])
            if np.any(stake > _NOTICEABLE * (values + inside * self._above[indices])):
                self._warn_of_missing("this is a lower bound")
        values = values * self.step + np.maximum(-np.asarray(d, float), 0)
        return _plain(np.where(places == inf, 0, values))

    def _tail_average(self, q: Reals, conditional: bool) -> Result:
        levels = np.asarray(q, float)
        if not np.all((levels >= 0) & (levels < 1)):
            raise ValueError("q must be at least 0 and below 1")
        at_risk = self.ppf(levels)
        share = np.asarray(self.sf(at_risk) if conditional else 1 - levels)
        return _plain(at_risk + self.stop_loss(at_risk) / np.where(share > 0, share, 1))

    def tvar(self, q: Reals) -> Result:
        """The tail value at risk: the mean of the quantiles from q to 1."""
        return self._tail_average(q, False)

    def cte(self, q: Reals) -> Result:
        """E[S | S > VaR], with VaR = ppf(q); VaR itself if S cannot exceed it."""
        return self._tail_average(q, True)

    def plot(self) -> "Figure":
        """Draw the probabilities beside the tail on a log scale; returns the Matplotlib figure."""
        from bellpoly.distributions.plot import draw

        return draw(self.amounts, self.probabilities, self._above + self._model.lost)
