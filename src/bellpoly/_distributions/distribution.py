"""A distribution on a grid of amounts, read like one of SciPy's."""

from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from math import inf, isclose, nan, sqrt
from numbers import Real
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from bellpoly._distributions import missing_mass as missing
from bellpoly._distributions import pickling as stored
from bellpoly._distributions.adapters.reader import at_each
from bellpoly._distributions.grid import Grid, as_written, real_number
from bellpoly._distributions.nodes.base import Model, scaled
from bellpoly._distributions.nodes.compound import Compound
from bellpoly._distributions.nodes.explicit import Given, checked_probabilities, labelled, on_points
from bellpoly._distributions.nodes.layer import Layer
from bellpoly._distributions.nodes.queries import Questions
from bellpoly._distributions.nodes.sum import Sum
from bellpoly._distributions.window import Frame, Framing, checked_tail
from bellpoly._errors import warn_accuracy
from bellpoly._inputs.options import DEFAULTS, Options
from bellpoly._stored import State
from bellpoly._types import Array, Numbers, Reals, Result

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def _plain(values: Array) -> Result:
    return float(values) if np.ndim(values) == 0 else values


def same_step(steps: list[float]) -> float:
    for step in steps:
        if not isclose(step, steps[0], rel_tol=1e-14):
            raise ValueError(
                f"the steps {steps[0]:g} and {step:g} differ; give all terms of a sum one step="
            )
    return steps[0]


class Distribution:
    """A distribution on the amounts start, start + step, ...

    `independent_sum`, `poisson_binomial` and `compound` return one too. Methods take a number or an
    array. Their answers are right in both tails: where one depends on what lies outside
    `probabilities`, that is computed then. ``a + b`` is the sum of independent variables, or a
    shift by a number.

    Parameters
    ----------
    probabilities : sequence, or dict from amounts to probabilities
        If they sum to less than 1, the rest is taken to lie further up, and counts as left out.
    start : float
        The amount of the first probability.
    step : float
        The amount between two grid points.

    Examples
    --------
    >>> die = bp.Distribution([1 / 6] * 6, start=1)
    >>> two = die + die
    >>> round(two.pmf(7), 4), two.ppf(0.9), round(two.layer(10, 5).mean(), 4)
    (0.1667, 10.0, 0.1111)
    """

    __module__ = "bellpoly"
    __array_ufunc__ = None  # so that a NumPy number leaves its sum with this to __radd__

    def __init__(
        self, probabilities: Numbers | dict[float, float], *, start: float = 0, step: float = 1
    ) -> None:
        step = real_number("step", step, positive=True)
        grid = Grid.through(real_number("start", start, signed=True), step)
        if atoms := labelled("probabilities", probabilities):
            origin, given = on_points("probabilities", atoms, step)
            self._hold(given, Grid(step, grid.origin + origin), Framing(), DEFAULTS)
        else:
            values = checked_probabilities("probabilities", probabilities)
            self._hold(Given.of(values), grid, Framing(), DEFAULTS, Frame(0, scaled(values)))

    def _hold(
        self,
        model: Model,
        grid: Grid,
        framing: Framing,
        options: Options,
        frame: Frame | None = None,
    ) -> None:
        self._model, self._grid, self._framing = model, grid, framing
        self._questions = Questions(model, options)
        self.step = grid.step
        if frame:
            self._frame = frame

    @classmethod
    def _of(cls, model: Model, grid: Grid, framing: Framing, options: Options = DEFAULTS) -> Self:
        made = cls.__new__(cls)
        made._hold(model, grid, framing, options)
        return made

    def __getstate__(self) -> State:
        return stored.state(self._questions, self._grid, self._framing, vars(self).get("_frame"))

    def __setstate__(self, state: State) -> None:
        self._hold(*stored.opened(state))

    def __repr__(self) -> str:
        name = type(self).__name__
        if "_frame" not in vars(self):
            return f"<{name} with step {self.step:g}>"
        amounts = self.amounts
        return f"<{name} on {len(amounts)} points, from {amounts[0]:g} to {amounts[-1]:g}>"

    @cached_property
    def _frame(self) -> Frame:
        return self._framing.frame(self._questions)

    @cached_property
    def _values(self) -> Array:
        values = self._frame.entries.values()
        values.flags.writeable = False
        return values

    @property
    def probabilities(self) -> Array:
        """Those of `amounts`. They never change, and are never scaled to sum to 1."""
        return self._values

    @property
    def amounts(self) -> Array:
        """The window of the grid that holds the mass: start, start + step, ..."""
        return self._grid.amounts(self._frame.first + np.arange(float(len(self._values))))

    @property
    def start(self) -> float:
        """The first of `amounts`."""
        return float(self._grid.amounts(float(self._frame.first)))

    @property
    def mass_left_out(self) -> float:
        """The chance that S is outside `amounts`, or that given probabilities lack its value."""
        first, count = self._frame.first, len(self._values)
        below = self._questions.at_most(np.array([first - 1.0]))[0]
        return float(below + self._questions.above(np.array([first + count - 1.0]))[0])

    def _ask(self, question: Callable[[Array], Array], x: Reals) -> Result:
        places = self._grid.places(x)
        result, chosen = np.full(places.shape, nan), ~np.isnan(places)
        result[chosen] = question(places[chosen])
        missing.check_places(self._questions, self._grid, places[chosen])
        return _plain(result)

    def _on_points(self, x: Reals, log: bool) -> Result:
        def question(places: Array) -> Array:
            return self._questions.at(np.where(places == np.floor(places), places, -inf), log)

        return self._ask(question, x)

    def _tail(
        self, question: Callable[[Array, bool], Array], x: Reals, log: bool, end: float
    ) -> Result:
        return self._ask(lambda p: np.where(p == inf, end, question(np.floor(p), log)), x)

    def pmf(self, x: Reals) -> Result:
        """P(S = x)"""
        return self._on_points(x, False)

    def logpmf(self, x: Reals) -> Result:
        """log P(S = x), also where P(S = x) underflows."""
        return self._on_points(x, True)

    def cdf(self, x: Reals) -> Result:
        """P(S <= x)"""
        return self._tail(self._questions.at_most, x, False, 1)

    def logcdf(self, x: Reals) -> Result:
        """log P(S <= x), also where that underflows or is nearly 1."""
        return self._tail(self._questions.at_most, x, True, 0)

    def sf(self, x: Reals) -> Result:
        """P(S > x), summed from the far end so that it is accurate in the tail."""
        return self._tail(self._questions.above, x, False, 0)

    def logsf(self, x: Reals) -> Result:
        """log P(S > x), also where that underflows or is nearly 1."""
        return self._tail(self._questions.above, x, True, -inf)

    def _quantile(self, q: Reals, is_from_above: bool) -> Result:
        levels = np.asarray(q, float)
        if not np.all((levels >= 0) & (levels <= 1)):
            raise ValueError("q must be a probability, from 0 to 1")
        below, above = (levels.ravel(), 1 - levels.ravel())[:: -1 if is_from_above else 1]
        missing.check_levels(self._model, self._grid, above)
        indices = self._questions.quantiles(below, above, is_from_above)
        missing.check_places(self._questions, self._grid, indices[above > 0])
        return _plain(self._grid.amounts(indices).reshape(levels.shape))

    def ppf(self, q: Reals) -> Result:
        """The value at risk: the least x with P(S <= x) >= q."""
        return self._quantile(q, False)

    def isf(self, q: Reals) -> Result:
        """The least x with P(S > x) <= q."""
        return self._quantile(q, True)

    def _cumulant(self, order: int) -> float:
        value = self._questions.completed.model.cumulant(order)
        missing.check_moment(self._model, self._grid, order, value)
        return value

    def mean(self) -> float:
        """E[S], from the moments of its parts; the window does not cut it. It may be inf."""
        return self._cumulant(1) * self.step + float(self._grid.origin)

    def var(self) -> float:
        """The variance of S, found like the mean."""
        return self._cumulant(2) * self.step**2

    def std(self) -> float:
        """The standard deviation of S."""
        return sqrt(self.var())

    def skew(self) -> float:
        """The skewness of S; nan if its variance is 0 or inf."""
        variance = self._cumulant(2)
        return self._cumulant(3) / variance / sqrt(variance) if 0 < variance < inf else nan

    def _stop_loss(self, d: Reals, beside: Reals = 0.0) -> Result:
        places = self._grid.places(d)
        result, chosen = np.full(places.shape, nan), ~np.isnan(places)
        steps = np.broadcast_to(beside, places.shape)[chosen] / self.step
        result[chosen] = self._questions.completed.excess(places[chosen], steps)
        missing.check_premiums(self._questions, self._grid, places[chosen], result[chosen])
        return _plain(result * self.step)

    def stop_loss(self, d: Reals) -> Result:
        """E[(S - d)+], the net premium for the retention d."""
        return self._stop_loss(d)

    def _tail_average(self, q: Reals, conditional: bool) -> Result:
        levels = np.asarray(q, float)
        if not np.all((levels >= 0) & (levels < 1)):
            raise ValueError("q must be at least 0 and below 1")
        at_risk = self.ppf(np.maximum(levels, 1e-300) if self._model.lowest == -inf else levels)
        share = np.asarray(self.sf(at_risk) if conditional else 1 - levels)
        premium = self._stop_loss(at_risk, share * at_risk)
        return _plain(at_risk + premium / np.where(share > 0, share, 1))

    def tvar(self, q: Reals) -> Result:
        """The tail value at risk: the mean of the quantiles from q to 1."""
        return self._tail_average(q, False)

    def cte(self, q: Reals) -> Result:
        """E[S | S > VaR], with VaR = ppf(q); VaR itself if S cannot exceed it."""
        return self._tail_average(q, True)

    def rvs(self, size: int | tuple[int, ...] | None = None, random_state: Any = None) -> Result:
        """Random draws of S. `random_state` is a seed or one of NumPy's generators."""
        is_legacy = isinstance(random_state, np.random.RandomState)
        generator = random_state if is_legacy else np.random.default_rng(random_state)
        return self.ppf(np.maximum(generator.random(size), 2.0**-54))

    def expect(self, f: Callable[[Any], Any], *, tail: float | None = None) -> Result:
        """The sum of f(x) P(S = x) over `amounts`, or over a window that leaves out `tail`.

        It warns if what lies outside seems to matter.
        """
        if tail is None:
            first, entries = self._frame
        else:
            framing = self._framing._replace(tail=checked_tail(tail), terms=None, is_strict=True)
            first, entries = framing.frame(self._questions)

        def terms(indices: Array, masses: Array) -> Array:
            return np.asarray(
                at_each(f, self._grid.amounts(indices[masses > 0])) * masses[masses > 0]
            )

        inside = terms(first + np.arange(float(len(entries.mantissas))), entries.values())
        outside = 0.0
        with suppress(ArithmeticError, LookupError, ValueError), np.errstate(all="ignore"):
            stop = first + len(entries.mantissas)
            outside = float(np.abs(terms(*self._questions.around(first, stop))).sum())
        if outside > 1e-5 * np.abs(inside).sum():
            warn_accuracy(
                f"about {outside:.0e} of this expectation lies outside the window; widen that with "
                "a smaller tail="
            )
        return inside.sum().item()

    def layer(self, attachment: float, limit: float | None = None) -> "Distribution":
        """The distribution of min(max(S - attachment, 0), limit).

        If either amount is between two grid points, the result has a finer step.
        """
        ends = [as_written(real_number("attachment", attachment, signed=True)) - self._grid.origin]
        if limit not in (None, inf):
            ends.append(as_written(real_number("limit", limit, positive=True)))
        scale, places = self._grid.refined(ends)
        model = Layer(self._questions, scale, places[0], places[1] if places[1:] else inf)
        framing = Framing(0 if places[1:] else self._framing.tail, from_zero=True)
        grid = Grid(float(as_written(self.step) / scale))
        return Distribution._of(model, grid, framing, self._questions.options)

    def __add__(self, other: "Distribution | float") -> "Distribution":
        options, grid = self._questions.options, self._grid
        if isinstance(other, Distribution):
            grid = Grid(same_step([self.step, other.step]), grid.origin + other._grid.origin)
            framing = Framing(max(self._framing.tail, other._framing.tail))
            options = options._replace(rtol=min(options.rtol, other._questions.options.rtol))
            return Distribution._of(
                Sum([(self._model, 1), (other._model, 1)]), grid, framing, options
            )
        if not isinstance(other, Real):
            return NotImplemented
        shift = as_written(real_number("a shift", other, signed=True))
        moved = Distribution.__new__(Distribution)
        vars(moved).update(vars(self), _grid=Grid(self.step, grid.origin + shift))
        return moved

    __radd__ = __add__

    def plot(self, *, quantiles: Reals = ()) -> "Figure":
        """Draw the probabilities beside the tail on a log scale; returns the Matplotlib figure.

        The quantiles at the levels in `quantiles` are marked.
        """
        from bellpoly._distributions.plot import draw

        levels = np.atleast_1d(np.asarray(quantiles, float))
        indices = self._frame.first + np.arange(float(len(self._values)))
        marks = dict(zip(levels.tolist(), self.ppf(levels).tolist()))
        return draw(self.amounts, self.probabilities, self._questions.above(indices), marks)


class CompoundDistribution(Distribution):
    """The result of `compound`: a `Distribution` whose amounts start at 0."""

    __module__ = "bellpoly"
    _model: Compound

    def _mean_claim(self) -> float:
        """Of the claims that the grid has."""
        return self._model.claim.cumulant(1) * self.step

    def _shorten(self, most: int, tail: float) -> None:
        """A long frame that is not yet computed becomes one that reaches well past this tail."""
        if "_frame" not in vars(self) and (stop := self._framing.stop(self._model)) > most:
            enough = max(self.isf(tail) / self.step * 1.25, 2**16)
            self._framing = self._framing._replace(terms=min(int(enough), stop))
