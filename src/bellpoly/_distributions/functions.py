"""The probability functions of a `Distribution`: its pmf, tails and quantiles, and its window."""

from collections.abc import Callable, Iterable, Sequence
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from math import floor, inf, nan
from typing import TYPE_CHECKING, TypeAlias, overload

import numpy as np

from bellpoly._distributions import missing_mass
from bellpoly._distributions.common_grid import Variable
from bellpoly._distributions.grid import Grid
from bellpoly._distributions.nodes.base import Node
from bellpoly._distributions.nodes.dense import Dense
from bellpoly._distributions.nodes.queries import Queries
from bellpoly._distributions.window import Window, WindowRule
from bellpoly._inputs.options import Options
from bellpoly._types import Array

if TYPE_CHECKING:
    pass

Seed: TypeAlias = (
    "int | Sequence[int] | np.random.SeedSequence | np.random.BitGenerator | np.random.Generator"
    " | np.random.RandomState | None"
)
Scalar: TypeAlias = "float | Fraction | Decimal | np.floating | np.integer"
Many: TypeAlias = Iterable[object]

# An amount this share of a step from a grid point, such as 100.1 - 100, has that point's mass.
_NOISE = 1e-11


def unwrapped(values: Array) -> "float | Array":
    """Return a float for an array without axes, and any other array as it is."""
    return float(values) if np.ndim(values) == 0 else values


class ProbabilityFunctions:
    """A node with its grid. `Distribution` inherits these methods."""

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
        self._options, self._queries = options, Queries(node, options)
        if window:
            self._window = window

    @property
    def _variable(self) -> Variable:
        return Variable(self._node, self._grid)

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

    def _stored_index(self, x: object) -> int | None:
        """Return the index at or below one amount, if a short sum of stored masses gives its tail.

        This spares a small calculation the set-up of the general queries.
        """
        node, (step, origin, _) = self._node, self._grid
        if not (isinstance(node, Dense) and node.size <= 4096 and type(x) in (int, float)):
            return None
        assert isinstance(x, int | float)
        if not abs(position := (x - float(origin)) / step) < 2**40:
            return None
        is_near = 0 < abs(position - round(position)) < 0.01
        return None if is_near else floor(position)

    def _evaluate(self, query: Callable[[Array], Array], x: "Scalar | Many") -> "float | Array":
        """Apply a query on grid positions to amounts of any shape. NaN gives NaN."""
        positions = self._grid.positions(np.asarray(x))
        result, chosen = np.full(positions.shape, nan), ~np.isnan(positions)
        result[chosen] = query(positions[chosen])
        missing_mass.check_positions(self._queries, self._grid, positions[chosen])
        return unwrapped(result)

    def _pmf(self, x: "Scalar | Many", log: bool) -> "float | Array":
        """Return the pmf or its logarithm. An amount between two grid points has no mass."""

        def query(positions: Array) -> Array:
            nearest = np.rint(positions)
            with np.errstate(invalid="ignore"):
                is_point = np.abs(positions - nearest) <= _NOISE * (nearest != 0)
            return self._queries.pmf(np.where(is_point, nearest, -inf), log)

        return self._evaluate(query, x)

    def _tail(
        self, query: Callable[[Array, bool], Array], x: "Scalar | Many", log: bool, end: float
    ) -> "float | Array":
        """Apply a cumulative query to amounts. `end` is its value at infinity."""
        return self._evaluate(lambda p: np.where(p == inf, end, query(np.floor(p), log)), x)

    @overload
    def pmf(self, x: Scalar) -> float: ...
    @overload
    def pmf(self, x: Many) -> Array: ...
    def pmf(self, x: "Scalar | Many") -> "float | Array":
        """Return P(S = x)."""
        return self._pmf(x, False)

    @overload
    def logpmf(self, x: Scalar) -> float: ...
    @overload
    def logpmf(self, x: Many) -> Array: ...
    def logpmf(self, x: "Scalar | Many") -> "float | Array":
        """Return log P(S = x), which is accurate even where P(S = x) underflows."""
        return self._pmf(x, True)

    @overload
    def cdf(self, x: Scalar) -> float: ...
    @overload
    def cdf(self, x: Many) -> Array: ...
    def cdf(self, x: "Scalar | Many") -> "float | Array":
        """Return P(S <= x)."""
        if (index := self._stored_index(x)) is not None and isinstance(self._node, Dense):
            return self._node.tail(index, False)
        return self._tail(self._queries.cdf, x, False, 1)

    @overload
    def logcdf(self, x: Scalar) -> float: ...
    @overload
    def logcdf(self, x: Many) -> Array: ...
    def logcdf(self, x: "Scalar | Many") -> "float | Array":
        """Return log P(S <= x), which is accurate even where the cdf underflows or is near 1."""
        return self._tail(self._queries.cdf, x, True, 0)

    @overload
    def sf(self, x: Scalar) -> float: ...
    @overload
    def sf(self, x: Many) -> Array: ...
    def sf(self, x: "Scalar | Many") -> "float | Array":
        """Return P(S > x), summed from the far end so that it is accurate in the tail."""
        if (index := self._stored_index(x)) is not None and isinstance(self._node, Dense):
            return self._node.tail(index, True)
        return self._tail(self._queries.sf, x, False, 0)

    @overload
    def logsf(self, x: Scalar) -> float: ...
    @overload
    def logsf(self, x: Many) -> Array: ...
    def logsf(self, x: "Scalar | Many") -> "float | Array":
        """Return log P(S > x), which is accurate even where the sf underflows or is near 1."""
        return self._tail(self._queries.sf, x, True, -inf)

    def _quantile(self, q: "Scalar | Many", is_from_above: bool) -> "float | Array":
        levels = np.asarray(q, float)
        if not np.all((levels >= 0) & (levels <= 1)):
            raise ValueError("q must be a probability, from 0 to 1")
        below, above = (levels.ravel(), 1 - levels.ravel())[:: -1 if is_from_above else 1]
        missing_mass.check_levels(self._node, self._grid, above)
        indices = self._queries.quantiles(below, above, is_from_above)
        missing_mass.check_positions(self._queries, self._grid, indices[above > 0])
        return unwrapped(self._grid.amounts(indices).reshape(levels.shape))

    @overload
    def ppf(self, q: Scalar) -> float: ...
    @overload
    def ppf(self, q: Many) -> Array: ...
    def ppf(self, q: "Scalar | Many") -> "float | Array":
        """Return the quantile, or value at risk: the least x with P(S <= x) >= q."""
        return self._quantile(q, False)

    @overload
    def isf(self, q: Scalar) -> float: ...
    @overload
    def isf(self, q: Many) -> Array: ...
    def isf(self, q: "Scalar | Many") -> "float | Array":
        """Return the least x with P(S > x) <= q."""
        return self._quantile(q, True)

    def median(self) -> float:
        """Return the least x with P(S <= x) >= 1/2."""
        return self.ppf(0.5)

    @overload
    def interval(self, confidence: Scalar) -> tuple[float, float]: ...
    @overload
    def interval(self, confidence: Many) -> tuple[Array, Array]: ...
    def interval(self, confidence: "Scalar | Many") -> "tuple[float | Array, float | Array]":
        """Return two quantiles with equal tails that enclose at least this probability."""
        levels = np.asarray(confidence, float)
        if not np.all((levels >= 0) & (levels <= 1)):
            raise ValueError("confidence must be a probability, from 0 to 1")
        return self._quantile((1 - levels) / 2, False), self._quantile((1 - levels) / 2, True)

    def support(self) -> tuple[float, float]:
        """Return the least and the greatest possible amount, either of which may be infinite."""
        return self.ppf(0), self.ppf(1)

    @overload
    def rvs(self, size: None = None, random_state: Seed = None) -> float: ...
    @overload
    def rvs(self, size: int | tuple[int, ...], random_state: Seed = None) -> Array: ...
    def rvs(
        self, size: int | tuple[int, ...] | None = None, random_state: Seed = None
    ) -> "float | Array":
        """Return random draws of S. `random_state` is a seed or one of NumPy's generators."""
        if not isinstance(random_state, np.random.RandomState):
            random_state = np.random.default_rng(random_state)
        return self.ppf(np.maximum(random_state.random(size), 2.0**-54))
