"""The public class for a distribution on a grid of amounts."""

from collections.abc import Callable, Sequence
from functools import cached_property
from math import inf, isclose, nan, sqrt
from numbers import Real
from typing import TYPE_CHECKING, Any, Self, TypeAlias

import numpy as np

from bellpoly._distributions import missing_mass, pickling
from bellpoly._distributions.adapters.finite import Atoms, read_probabilities, warn_if_labels_differ
from bellpoly._distributions.conversion import atoms_on_grid
from bellpoly._distributions.expectation import expectation
from bellpoly._distributions.grid import Grid, as_written, real_number
from bellpoly._distributions.nodes.base import Node
from bellpoly._distributions.nodes.compound import Compound
from bellpoly._distributions.nodes.explicit import FiniteNode
from bellpoly._distributions.nodes.layer import Layer
from bellpoly._distributions.nodes.numerics import scaled
from bellpoly._distributions.nodes.queries import Queries
from bellpoly._distributions.nodes.sum import Sum
from bellpoly._distributions.plot import draw
from bellpoly._distributions.window import Window, WindowRule, checked_tail
from bellpoly._inputs.options import DEFAULTS, Options
from bellpoly._stored import State
from bellpoly._types import Array, Numbers, Reals

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Seed: TypeAlias = (
    "int | Sequence[int] | np.random.SeedSequence | np.random.BitGenerator | np.random.Generator"
    " | np.random.RandomState | None"
)


def _unwrapped(values: Array) -> "float | Array":
    """Return a float for an array without axes, and any other array as it is."""
    return float(values) if np.ndim(values) == 0 else values


def same_step(steps: list[float]) -> float:
    """Return the step that all the terms of a sum share, or raise ValueError."""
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
    shift by a number. A distribution never changes, so threads may share it.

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
    # This makes a NumPy number leave its sum with a distribution to `__radd__`.
    __array_ufunc__ = None

    def __init__(
        self, probabilities: Numbers | dict[float, float], *, start: float = 0, step: float = 1
    ) -> None:
        step = real_number("step", step, positive=True)
        grid = Grid.through(real_number("start", start, signed=True), step)
        source = read_probabilities("probabilities", probabilities)
        if isinstance(source, Atoms):
            origin, node = atoms_on_grid("probabilities", source, step)
            self._initialize(node, Grid(step, grid.origin + origin), WindowRule(), DEFAULTS)
        else:
            warn_if_labels_differ("probabilities", probabilities, step)
            node = FiniteNode.of(source)
            source[node.points] = node.masses  # The node has scaled down any excess over 1.
            self._initialize(node, grid, WindowRule(), DEFAULTS, Window(0, scaled(source)))

    def _initialize(
        self,
        node: Node,
        grid: Grid,
        window_rule: WindowRule,
        options: Options,
        window: Window | None = None,
    ) -> None:
        """Set all the attributes. The window is computed on first use unless it is given."""
        self._node, self._grid, self._window_rule = node, grid, window_rule
        self._queries = Queries(node, options)
        if window:
            self._window = window

    @classmethod
    def _from_node(
        cls, node: Node, grid: Grid, window_rule: WindowRule, options: Options = DEFAULTS
    ) -> Self:
        """Return the distribution of a node whose indices lie on this grid."""
        made = cls.__new__(cls)
        made._initialize(node, grid, window_rule, options)
        return made

    def _state(self, is_copy: bool) -> State:
        window = vars(self).get("_window")
        return pickling.to_state(self._queries, self._grid, self._window_rule, window, is_copy)

    def __getstate__(self) -> State:
        return self._state(is_copy=False)

    def __copy__(self) -> Self:
        copy = type(self).__new__(type(self))
        copy.__setstate__(self._state(is_copy=True))
        return copy

    def __deepcopy__(self, memo: object) -> Self:
        return self.__copy__()

    def __setstate__(self, state: State) -> None:
        self._initialize(*pickling.from_state(state))

    def __repr__(self) -> str:
        name = type(self).__name__
        if "_window" not in vars(self):
            return f"<{name} with step {self.step:g}>"
        amounts = self.amounts
        return f"<{name} on {len(amounts)} points, from {amounts[0]:g} to {amounts[-1]:g}>"

    @cached_property
    def _window(self) -> Window:
        return self._window_rule.compute(self._queries)

    @cached_property
    def _values(self) -> Array:
        values = self._window.entries.values()
        values.flags.writeable = False
        return values

    @property
    def step(self) -> float:
        """The amount between two grid points."""
        return self._grid.step

    @property
    def probabilities(self) -> Array:
        """The probabilities of `amounts`, as a read-only array."""
        return self._values

    @property
    def amounts(self) -> Array:
        """The window of the grid that holds the mass: start, start + step, ..."""
        return self._grid.amounts(self._window.first + np.arange(float(len(self._values))))

    @property
    def start(self) -> float:
        """The first of `amounts`."""
        return float(self._grid.amounts(float(self._window.first)))

    @property
    def mass_left_out(self) -> float:
        """The probability that S lies outside `amounts`, including any missing mass."""
        first, count = self._window.first, len(self._values)
        below = self._queries.cdf(np.array([first - 1.0]))[0]
        return float(below + self._queries.sf(np.array([first + count - 1.0]))[0])

    def _evaluate(self, query: Callable[[Array], Array], x: Reals) -> "float | Array":
        """Apply a query on grid positions to amounts of any shape. NaN gives NaN."""
        positions = self._grid.positions(x)
        result, chosen = np.full(positions.shape, nan), ~np.isnan(positions)
        result[chosen] = query(positions[chosen])
        missing_mass.check_positions(self._queries, self._grid, positions[chosen])
        return _unwrapped(result)

    def _pmf(self, x: Reals, log: bool) -> "float | Array":
        """Return the pmf or its logarithm. An amount between two grid points has no mass."""

        def query(positions: Array) -> Array:
            return self._queries.pmf(
                np.where(positions == np.floor(positions), positions, -inf), log
            )

        return self._evaluate(query, x)

    def _tail(
        self, query: Callable[[Array, bool], Array], x: Reals, log: bool, end: float
    ) -> "float | Array":
        """Apply a cumulative query to amounts. `end` is its value at infinity."""
        return self._evaluate(lambda p: np.where(p == inf, end, query(np.floor(p), log)), x)

    def pmf(self, x: Reals) -> "float | Array":
        """Return P(S = x)."""
        return self._pmf(x, False)

    def logpmf(self, x: Reals) -> "float | Array":
        """Return log P(S = x), which is accurate even where P(S = x) underflows."""
        return self._pmf(x, True)

    def cdf(self, x: Reals) -> "float | Array":
        """Return P(S <= x)."""
        return self._tail(self._queries.cdf, x, False, 1)

    def logcdf(self, x: Reals) -> "float | Array":
        """Return log P(S <= x), which is accurate even where the cdf underflows or is near 1."""
        return self._tail(self._queries.cdf, x, True, 0)

    def sf(self, x: Reals) -> "float | Array":
        """Return P(S > x), summed from the far end so that it is accurate in the tail."""
        return self._tail(self._queries.sf, x, False, 0)

    def logsf(self, x: Reals) -> "float | Array":
        """Return log P(S > x), which is accurate even where the sf underflows or is near 1."""
        return self._tail(self._queries.sf, x, True, -inf)

    def _quantile(self, q: Reals, is_from_above: bool) -> "float | Array":
        levels = np.asarray(q, float)
        if not np.all((levels >= 0) & (levels <= 1)):
            raise ValueError("q must be a probability, from 0 to 1")
        below, above = (levels.ravel(), 1 - levels.ravel())[:: -1 if is_from_above else 1]
        missing_mass.check_levels(self._node, self._grid, above)
        indices = self._queries.quantiles(below, above, is_from_above)
        missing_mass.check_positions(self._queries, self._grid, indices[above > 0])
        return _unwrapped(self._grid.amounts(indices).reshape(levels.shape))

    def ppf(self, q: Reals) -> "float | Array":
        """Return the quantile, or value at risk: the least x with P(S <= x) >= q."""
        return self._quantile(q, False)

    def isf(self, q: Reals) -> "float | Array":
        """Return the least x with P(S > x) <= q."""
        return self._quantile(q, True)

    def _cumulant(self, order: int) -> float:
        value = self._queries.completed.node.cumulant(order)
        missing_mass.check_moment(self._node, self._grid, order, value)
        return value

    def mean(self) -> float:
        """Return E[S], which may be inf. It does not depend on the window."""
        return self._cumulant(1) * self.step + float(self._grid.origin)

    def var(self) -> float:
        """Return the variance of S, which may be inf. It does not depend on the window."""
        return self._cumulant(2) * self.step**2

    def std(self) -> float:
        """Return the standard deviation of S."""
        return sqrt(self.var())

    def skew(self) -> float:
        """Return the skewness of S, or nan if its variance is 0 or inf."""
        variance = self._cumulant(2)
        return self._cumulant(3) / variance / sqrt(variance) if 0 < variance < inf else nan

    def _stop_loss(self, d: Reals, beside: Reals = 0.0) -> "float | Array":
        """Return E[(S - d)+], accurate relative to its sum with `beside`."""
        positions = self._grid.positions(d)
        result, chosen = np.full(positions.shape, nan), ~np.isnan(positions)
        steps = np.broadcast_to(beside, positions.shape)[chosen] / self.step
        result[chosen] = self._queries.completed.excess(positions[chosen], steps)
        missing_mass.check_premiums(self._queries, self._grid, positions[chosen], result[chosen])
        return _unwrapped(result * self.step)

    def stop_loss(self, d: Reals) -> "float | Array":
        """Return E[(S - d)+], the net premium for the retention d."""
        return self._stop_loss(d)

    def _tail_average(self, q: Reals, conditional: bool) -> "float | Array":
        """Return VaR + E[(S - VaR)+] / p, where p is P(S > VaR) if `conditional`, or 1 - q."""
        levels = np.asarray(q, float)
        if not np.all((levels >= 0) & (levels < 1)):
            raise ValueError("q must be at least 0 and below 1")
        at_risk = self.ppf(np.maximum(levels, 1e-300) if self._node.lowest == -inf else levels)
        share = np.asarray(self.sf(at_risk) if conditional else 1 - levels)
        premium = self._stop_loss(at_risk, share * at_risk)
        return _unwrapped(at_risk + premium / np.where(share > 0, share, 1))

    def tvar(self, q: Reals) -> "float | Array":
        """Return the tail value at risk: the mean of the quantiles from q to 1."""
        return self._tail_average(q, False)

    def cte(self, q: Reals) -> "float | Array":
        """Return the mean of S given that it exceeds ppf(q), or ppf(q) if it cannot."""
        return self._tail_average(q, True)

    def rvs(
        self, size: int | tuple[int, ...] | None = None, random_state: Seed = None
    ) -> "float | Array":
        """Return random draws of S. `random_state` is a seed or one of NumPy's generators."""
        if not isinstance(random_state, np.random.RandomState):
            random_state = np.random.default_rng(random_state)
        return self.ppf(np.maximum(random_state.random(size), 2.0**-54))

    def expect(self, f: Callable[[Any], Any], *, tail: float | None = None) -> "float | Array":
        """Return E[f(S)], and warn if a noticeable part of it could not be summed.

        The sum extends past `amounts` as far as f needs. With `tail`, it covers exactly a window
        that leaves out that much probability.
        """
        if tail is None:
            window = self._window
        else:
            rule = self._window_rule._replace(tail=checked_tail(tail), terms=None, is_strict=True)
            window = rule.compute(self._queries)
        return expectation(f, self._queries, self._grid, window, tail is None).item()

    def layer(self, attachment: float, limit: float | None = None) -> "Distribution":
        """Return the distribution of min(max(S - attachment, 0), limit).

        If either amount is between two grid points, the result has a smaller step.
        """
        ends = [as_written(real_number("attachment", attachment, signed=True)) - self._grid.origin]
        if limit not in (None, inf):
            ends.append(as_written(real_number("limit", limit, positive=True)))
        scale, positions = self._grid.refined(ends)
        node = Layer(self._queries, scale, positions[0], positions[1] if positions[1:] else inf)
        window_rule = WindowRule(0 if positions[1:] else self._window_rule.tail, from_zero=True)
        grid = Grid(float(as_written(self.step) / scale))
        return Distribution._from_node(node, grid, window_rule, self._queries.options)

    def __add__(self, other: "Distribution | float") -> "Distribution":
        options, grid = self._queries.options, self._grid
        if isinstance(other, Distribution):
            grid = Grid(same_step([self.step, other.step]), grid.origin + other._grid.origin)
            window_rule = WindowRule(max(self._window_rule.tail, other._window_rule.tail))
            options = options._replace(rtol=min(options.rtol, other._queries.options.rtol))
            return Distribution._from_node(
                Sum([(self._node, 1), (other._node, 1)]), grid, window_rule, options
            )
        if not isinstance(other, Real):
            return NotImplemented
        shift = as_written(real_number("a shift", other, signed=True))
        moved = Distribution.__new__(Distribution)
        vars(moved).update(vars(self), _grid=Grid(self.step, grid.origin + shift))
        return moved

    __radd__ = __add__

    def plot(self, *, quantiles: Reals = ()) -> "Figure":
        """Draw the probabilities beside the tail on a log scale, and return the figure.

        The quantiles at the levels in `quantiles` are marked. This needs Matplotlib.
        """
        levels = np.atleast_1d(np.asarray(quantiles, float))
        indices = self._window.first + np.arange(float(len(self._values)))
        marks = dict(zip(levels.tolist(), np.asarray(self.ppf(levels)).tolist()))
        return draw(self.amounts, self.probabilities, self._queries.sf(indices), marks)


class CompoundDistribution(Distribution):
    """The result of `compound`: a `Distribution` whose amounts start at 0."""

    __module__ = "bellpoly"
    _node: Compound

    def _mean_claim(self) -> float:
        """Return the mean of one claim as it lies on the grid."""
        return self._node.claim.cumulant(1) * self.step

    def _shorten(self, most: int, tail: float) -> None:
        """Limit a window of over `most` points, not yet computed, to a little past this tail."""
        if "_window" not in vars(self) and (stop := self._window_rule.stop(self._node)) > most:
            enough = max(self.isf(tail) / self.step * 1.25, 2**16)
            self._window_rule = self._window_rule._replace(terms=min(int(enough), stop))
