"""Which entries a call wants, how they are computed, and the container that they come back in."""

from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple, TypeAlias

import numpy as np

from bellpoly._api.multivariate.reading import SparseSeries, in_same_variables
from bellpoly._backends import multivariate as _algorithms  # noqa: F401  (This registers them.)
from bellpoly._dispatch.evaluation import evaluate
from bellpoly._dispatch.number_types import number_type_of
from bellpoly._inputs import checked_integer, is_container
from bellpoly._inputs.arrays import objects
from bellpoly._inputs.options import Options
from bellpoly._limits import as_float, require
from bellpoly._series import Arithmetic, Formula, S
from bellpoly._series.multivariate.layout import KEPT_NUMBERS, REMEDY, Layout
from bellpoly._series.multivariate.operations import solve
from bellpoly._series.multivariate.tasks import Task
from bellpoly._types import Array, Number, Result

Shape: TypeAlias = Iterable[int] | None


class Cut(NamedTuple):
    """The truncation that the keywords shape= and order= ask for."""

    shape: tuple[int, ...] | None
    order: int | None

    @classmethod
    def of(cls, shape: object, order: object) -> "Cut":
        sizes = None if shape is None else multi_index("shape", shape, 1)
        return cls(sizes, None if order is None else checked_integer("order", order))

    @property
    def is_given(self) -> bool:
        return self != (None, None)

    def checked(
        self, all_series: Sequence[SparseSeries], *claims: tuple[str, int]
    ) -> list[SparseSeries]:
        if self.shape:
            claims = (*claims, (f"shape is {self.shape}", len(self.shape)))
        return in_same_variables(all_series, *claims)

    def or_that_of(self, all_series: Sequence[SparseSeries], order: int | None = None) -> "Cut":
        """Default to the shape that all arrays share, or else to the highest order of the dicts."""
        if self.is_given:
            return self
        if shapes := [x.shape for x in all_series if x.shape]:
            return Cut(tuple(map(min, zip(*shapes))), None)
        return Cut(None, max(x.order for x in all_series) if order is None else order)

    def layout(self, axes: int) -> Layout:
        layout = Layout.of(self.shape or [(self.order or 0) + 1] * axes, self.order)
        entry_bytes = 24 if self.order is None else 200 + 28 * axes
        require(as_float(layout.size) * entry_bytes, 0, REMEDY)
        return layout

    def filled(self, layout: Layout, values: Array) -> Result:
        return self.all_filled(layout, values)[0]

    def all_filled(self, layout: Layout, values: Array) -> list[Result]:
        """Return one container for each series, from values that interleave the series."""
        all_series = values.reshape(layout.size, -1).T
        if self.order is None:
            return [np.ascontiguousarray(x).reshape(layout.shape) for x in all_series]
        is_small = layout.size * len(layout.shape) <= KEPT_NUMBERS
        keys = (_kept_keys if is_small else _keys)(layout)
        results = [keys.copy() for _ in all_series]  # A copy never has to grow.
        for result, x in zip(results, all_series.tolist()):
            result.update(zip(keys, x))
        return list(results)


def multi_index(name: str, source: object, least: int = 0) -> tuple[int, ...]:
    entries = list(source) if is_container(source) and isinstance(source, Iterable) else [source]
    if not entries:
        raise ValueError(f"{name} must have an entry for each variable, and it is empty")
    return tuple(checked_integer(f"each entry of {name}", entry, least) for entry in entries)


def keys_of(indices: Array) -> list[tuple[int, ...]]:
    return list(zip(*indices.T.tolist()))


def _keys(layout: Layout) -> dict[tuple[int, ...], Number | None]:
    return dict.fromkeys(keys_of(layout.indices()))


_kept_keys = lru_cache(maxsize=16)(_keys)


def _solve(ops: Arithmetic[S], _: int, task: Task, *inputs: S) -> S:
    return solve(ops, task, *inputs)


def formula_of(task: Task) -> Formula:
    return Formula(_solve, (task,), task.count, "multivariate")


def computed(
    formula: Formula,
    inputs: Sequence[Array],
    sources: Sequence[SparseSeries],
    options: Options,
    present: Callable[[Array], Result],
) -> Result:
    """Evaluate the formula, and pass its results, or its logarithms and signs, to `present`."""
    number_type = number_type_of([x.samples for x in sources])
    results = evaluate(
        formula,
        [x if number_type.name == "float" else x.tolist() for x in inputs],
        options,
        number_type,
    )
    if type(results) is tuple:
        return tuple(map(present, results))
    return present(objects(results) if isinstance(results, list) else np.asarray(results))


def one_or_several(results: list[Result], is_list: bool, options: Options) -> Result:
    if not is_list:
        return results[0]
    return tuple(map(list, zip(*results))) if options.return_sign else results
