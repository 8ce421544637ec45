"""Users' arrays and dicts, as the entries that are not zero."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np

from bellpoly._inputs import checked_integer, is_container
from bellpoly._inputs.arrays import as_array, objects, read_array
from bellpoly._inputs.sequences import python_scalars
from bellpoly._limits import as_float, require
from bellpoly._native import core
from bellpoly._series.list_arithmetic import is_zero
from bellpoly._series.multivariate.layout import REMEDY, Layout, degrees_of, distinct_rows
from bellpoly._types import Array, ArrayLike, Number

SeriesLike: TypeAlias = Mapping[tuple[int, ...], Number] | ArrayLike
OneOrMoreSeries: TypeAlias = SeriesLike | Sequence[SeriesLike]


@dataclass(frozen=True)
class SparseSeries:
    name: str
    indices: Array  # a row for each entry that is not zero; no columns for an empty dict
    degrees: Array
    values: Array
    shape: tuple[int, ...] | None  # of an array
    order: int  # the highest that a dict names
    samples: Array  # every kind of number that was given, zeros included

    @property
    def axes(self) -> int:
        return int(self.indices.shape[1])

    def only(self, kept: Array) -> "SparseSeries":
        if kept.all():
            return self
        indices = self.indices.T.compress(kept, 1).T
        return replace(self, indices=indices, degrees=self.degrees[kept], values=self.values[kept])

    def within(self, layout: Layout, least_degree: int = 0) -> "SparseSeries":
        inside = (self.degrees >= least_degree) & (self.degrees <= layout.order)
        for column, size in zip(self.indices.T, layout.shape):
            if size <= layout.order:
                inside &= column < size
        return self.only(inside)

    def shifted_down(self, index: Array) -> "SparseSeries":
        return replace(self, indices=self.indices - index, degrees=self.degrees - index.sum())

    def require_shape(self, needed: Sequence[int], pad: bool) -> None:
        """An array ends where the user's knowledge does; a dict has zeros there."""
        if self.shape and not pad and any(map(int.__lt__, self.shape, needed)):
            raise ValueError(
                f"{self.name} has the shape {self.shape}, and {tuple(needed)} is needed; "
                "pad=True takes the rest as zeros"
            )


def _nonzero(values: Array) -> Array:
    if values.dtype != object or core.samples(values.tolist()).keys() <= {int, float, complex}:
        return np.asarray(values != 0)
    return np.array([not is_zero(value) for value in values.tolist()], bool)


def _indices_of(name: str, keys: list[object]) -> Array:
    indices = np.empty((len(keys), len(keys[0]) if isinstance(keys[0], tuple) else 0), np.int64)
    if indices.shape[1] and core.read_indices(keys, indices):
        return indices
    for row, key in zip(indices, keys):
        if not isinstance(key, tuple) or not key:
            raise TypeError(f"the keys of {name} must be tuples such as (2, 0), not {key!r}")
        if len(key) != len(row):
            raise ValueError(
                f"the keys {keys[0]} and {key} of {name} have {len(row)} and {len(key)} variables"
            )
        index = [checked_integer(f"each index in the key {key} of {name}", i) for i in key]
        if max(index) >> 62:
            raise ValueError(f"the indices of {name} must be below 2^62")
        row[:] = index
    return indices


class _Keys:
    """The tables of a map mostly have the same keys, which are then read once."""

    def __init__(self) -> None:
        self.keys: list[object] = []

    def read(self, name: str, keys: list[object]) -> tuple[Array, Array]:
        """Their multi-indices and degrees."""
        if keys != self.keys:
            indices = np.asfortranarray(_indices_of(name, keys))  # work goes axis by axis
            if int(indices.max()) * indices.shape[1] >> 62:
                raise ValueError(f"the indices of {name} must add up to less than 2^62")
            self.keys, self.found = keys, (indices, degrees_of(indices))
        return self.found


def _from_dict(name: str, source: Mapping[object, Number], keys: _Keys) -> SparseSeries:
    if not source:
        nothing = np.empty((0, 0), np.int64)
        return SparseSeries(name, nothing, degrees_of(nothing), objects([]), None, 0, objects([]))
    indices, degrees = keys.read(name, list(source))
    values = as_array(python_scalars(name, [*source.values()]))
    return SparseSeries(name, indices, degrees, values, None, int(degrees.max()), values).only(
        _nonzero(values)
    )


def _by_labels(name: str, source: object) -> object:
    """A pandas Series with a MultiIndex is a dict. Other numbers as labels are never ignored."""
    if source.ndim == 1 and source.index.nlevels > 1:
        if not source.index.is_unique:
            raise ValueError(f"{name} has the same multi-index more than once")
        return source.to_dict()
    for labels in source.axes:
        if labels.dtype.kind in "iuf" and not np.array_equal(labels, np.arange(len(labels))):
            raise ValueError(
                f"the labels of {name} are not 0, 1, 2, ...; pass a dict from tuples to use them "
                "as indices, or its to_numpy() to ignore them"
            )
    return source


def _read_one(name: str, source: object, keys: _Keys, order: int | None) -> SparseSeries:
    if hasattr(source, "iloc"):
        source = _by_labels(name, source)
    if isinstance(source, Mapping) and not hasattr(source, "toarray"):  # SciPy's dok_array
        return _from_dict(name, source, keys)
    if is_several(source) or not (is_container(source) or hasattr(source, "__array__")):
        raise TypeError(
            f"{name} must be an array or a dict, not {type(source).__name__}; a list is several "
            "tables, so pass nested lists of numbers through numpy.array"
        )
    array = read_array(name, source, lazy=False)
    if array.ndim == 0 or array.size == 0:
        raise ValueError(
            f"{name} must have an entry for (0, ..., 0), and its shape is {array.shape}"
        )
    if order is not None and 4 * (layout := Layout.of(array.shape, order)).size < array.size:
        indices = layout.indices()
        values = array[tuple(indices.T)]
        return SparseSeries(
            name, indices, degrees_of(indices), values, array.shape, 0, values
        ).only(_nonzero(values))
    values = array.ravel()
    places = np.flatnonzero(_nonzero(values))
    indices = np.array(np.unravel_index(places, array.shape)).T
    return SparseSeries(name, indices, degrees_of(indices), values[places], array.shape, 0, values)


def is_several(source: object) -> bool:
    return isinstance(source, list | tuple | Iterator)


def read_series(name: str, source: object, order: int | None = None) -> list[SparseSeries]:
    """One table or several. Entries past the order may be left out."""
    keys = _Keys()
    if not is_several(source):
        return [_read_one(name, source, keys, order)]
    if not (
        tables := [_read_one(f"{name}[{i}]", each, keys, order) for i, each in enumerate(source)]
    ):
        raise ValueError(f"{name} must hold at least one table")
    return tables


def variables(count: int) -> str:
    return f"{count} variable{'s' * (count != 1)}"


def in_same_variables(
    tables: Sequence[SparseSeries], *claims: tuple[str, int]
) -> list[SparseSeries]:
    """A claim is a phrase, such as "shape has 2 entries", and the number that it implies."""
    found = [*((f"{x.name} has {variables(x.axes)}", x.axes) for x in tables if x.axes), *claims]
    if not found:
        raise ValueError(
            f"{tables[0].name} is empty, so it does not show how many variables it has"
        )
    (phrase, axes), *others = found
    for other, count in others:
        if count != axes:
            raise ValueError(f"the numbers of variables differ: {phrase}, but {other}")
    return [x if x.axes else replace(x, indices=x.indices.reshape(0, axes)) for x in tables]


def side_by_side(tables: Sequence[SparseSeries], places: Sequence[Array], size: int) -> Array:
    """The tables' values at these places of `size` entries, with a cell for each table."""
    kinds = {x.values.dtype for x in tables if len(x.values)}
    is_plain = len(kinds) == 1 or (kinds and all(kind.kind in "fc" for kind in kinds))
    cells = np.zeros((size, len(tables)), np.result_type(*kinds) if is_plain else object)
    for column, (x, own) in enumerate(zip(tables, places)):
        cells[own, column] = x.values
    return cells.ravel()


def _are_alike(tables: Sequence[SparseSeries]) -> bool:
    return all(np.array_equal(x.indices, tables[0].indices) for x in tables[1:])


def in_layout(tables: Sequence[SparseSeries]) -> tuple[Array, Layout]:
    """Their values in the least layout that holds them all, and that layout."""
    distinct = tables[:1] if _are_alike(tables) else tables
    layout = Layout.around(np.concatenate([x.indices for x in distinct]))
    require(16 * as_float(layout.size) * len(tables), 0, REMEDY)
    places = [layout.positions(x.indices) for x in distinct] * (len(tables) // len(distinct))
    return side_by_side(tables, places, layout.size), layout


def as_entries(tables: Sequence[SparseSeries]) -> tuple[Array, Array]:
    """Their values at each multi-index that any of them uses, and those multi-indices."""
    if _are_alike(tables):
        indices = tables[0].indices
        return side_by_side(tables, [np.arange(len(indices))] * len(tables), len(indices)), indices
    indices, places = distinct_rows(np.concatenate([x.indices for x in tables]))
    ends = np.cumsum([len(x.indices) for x in tables])
    return side_by_side(tables, np.split(places, ends[:-1]), len(indices)), indices
