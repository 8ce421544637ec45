"""Arrays of any library as NumPy's. Imported only when one appears, since NumPy is slow to load."""

from collections.abc import Sequence
from math import isnan

import numpy as np

from bellpoly._inputs.scalars import exact_float, is_foreign, library_of, python_scalar
from bellpoly._inputs.sequences import Values, is_lazy, python_scalars
from bellpoly._limits import require
from bellpoly._native import core
from bellpoly._types import Array, Number


def read_array(name: str, source: object, most: int | None = None, lazy: bool = True) -> Values:
    """The first `most` entries along the last axis. With `lazy`, a Dask array stays one."""
    if type(source) is not np.ndarray:
        if library_of(type(source)) == "xarray" and hasattr(source, "dtype"):
            source = source.data
        if is_lazy(source) and lazy and source.ndim:
            if most is not None and isnan(source.shape[-1]):
                raise ValueError(f"the last axis of {name} must have a known length")
            return source[..., :most]
        source = _to_numpy(name, source, most)
    array = source[..., :most] if source.ndim and most is not None else source
    if isinstance(array, np.ma.MaskedArray) and np.ma.is_masked(array):
        raise ValueError(f"{name} has masked values; replace them with {name}.filled(value)")
    array = np.asarray(array)
    kind = array.dtype.kind
    if library_of(array.dtype.type) == "ml_dtypes":  # bfloat16, int4 and the like
        return array.astype(np.int64 if "int" in array.dtype.name else float)
    if kind not in "biufcO":
        raise TypeError(f"{name} must hold numbers, not values of dtype {array.dtype}")
    require(array.size * 8, 0, f"give less of {name} at a time")
    if kind == "O":
        return objects(python_scalars(name, array.ravel().tolist())).reshape(array.shape)
    if kind in "fc" and array.dtype.itemsize > (16 if kind == "c" else 8):
        with np.errstate(all="ignore"):
            doubles = array.astype(complex if kind == "c" else float)
        if np.array_equal(doubles, array, equal_nan=True):
            return doubles
        return objects([exact_float(value) for value in array.flat]).reshape(array.shape)
    return array.astype(np.uint8) if kind == "b" else array


def objects(values: list[Number]) -> Array:
    return np.fromiter(values, object, len(values))


def _to_numpy(name: str, source: object, most: int | None) -> Array:
    library = next(filter(None, (_known(base) for base in type(source).__mro__)), "")
    if library == "dask":
        return np.asanyarray(source.compute())
    if library == "torch" or "Tracer" in type(source).__name__:
        return _from_tensor(name, source)
    if library == "mpmath":
        rows = objects(list(source)).reshape(source.rows, source.cols)
        return rows.ravel() if 1 in rows.shape else rows
    if library == "pyarrow" and hasattr(source, "as_py"):
        return _from_nested(name, source.as_py(), most)
    if library in ("pandas", "polars", "pyarrow") and hasattr(source, "columns"):
        columns = (
            [source.iloc[:, i] for i in range(source.shape[1])]
            if library == "pandas"
            else list(source if library == "polars" else source.columns)
        )
        # Column by column, because a table's own conversion rounds integers beside floats.
        parts = [read_array(name, column) for column in columns[:most]]
        return stacked(name, parts, -1) if parts else np.empty((len(source), 0))
    if library in ("pandas", "polars", "pyarrow"):
        return _from_column(name, source, library, most)
    return np.asanyarray(source.toarray() if hasattr(source, "toarray") else source)


def _known(cls: type) -> str:
    library = library_of(cls)
    return library if library in ("dask", "torch", "mpmath", "pandas", "polars", "pyarrow") else ""


def _from_tensor(name: str, tensor: object) -> Array:
    if getattr(tensor, "requires_grad", True):
        raise TypeError(
            f"{name} is a tensor that needs gradients or is being traced, and bellpoly cannot "
            "carry those; pass its values, as with .detach()"
        )
    tensor = tensor.to_dense().cpu().resolve_conj().resolve_neg()
    return (tensor.double() if tensor.is_floating_point() else tensor).numpy()


def _from_column(name: str, column: object, library: str, most: int | None) -> Array:
    """Only floats and machine integers with no null convert to NumPy without loss."""
    if library == "pandas":
        is_plain = isinstance(column.dtype, np.dtype)
    else:
        text = str(column.dtype if library == "polars" else column.type).lower()
        nulls = column.null_count() if library == "polars" else column.null_count
        is_plain = not nulls and "128" not in text and text.startswith(("int", "uint", "fl", "do"))
    if is_plain:
        return np.asarray(column)
    listed = getattr(column, {"pandas": "tolist", "polars": "to_list"}.get(library, "to_pylist"))()
    return _from_nested(name, listed, most)


def _from_nested(name: str, values: object, most: int | None) -> Array:
    if type(values) is not list:
        return objects([values]).reshape(())
    if values and type(values[0]) is list:
        return stacked(name, [_from_nested(name, row, most) for row in values], 0)
    return objects(values[:most])


def as_array(values: Values) -> Array:
    """A list of floats becomes doubles. Integers stay objects, where NumPy might round them."""
    if type(values) is not list:
        return np.asarray(values)
    if (
        values
        and type(values[0]) is float
        and core.read_doubles(values, out := np.empty(len(values)))
    ):
        return out
    return objects(values)


def stacked(name: str, parts: Sequence[Values], axis: int) -> Array:
    if all(type(part) is list for part in parts) and len(set(map(len, parts))) == 1 and axis == 0:
        flat = as_array([value for part in parts for value in part])
        return flat.reshape(len(parts), len(parts[0]))
    arrays = [as_array(part) for part in parts]
    if len({array.shape for array in arrays}) > 1:
        raise ValueError(f"the rows of {name} must all have the same length")
    kinds = {array.dtype.kind for array in arrays}
    is_lossless = len(kinds) == 1 or kinds == {"f", "c"}
    return np.stack(arrays if is_lossless else [array.astype(object) for array in arrays], axis)


def broadcast_points(name: str, points: list[Number]) -> Array:
    """Points as a batch, whose last axis runs over them."""
    arrays = [
        read_array(name, p, lazy=False)
        if is_foreign(type(p))
        else as_array([python_scalar(name, p)]).reshape(())
        for p in points
    ]
    try:
        arrays = list(np.broadcast_arrays(*arrays))
    except ValueError:
        shapes = " and ".join(map(str, dict.fromkeys(a.shape for a in arrays if a.ndim)))
        raise ValueError(f"the arrays in {name}, of shapes {shapes}, do not broadcast") from None
    return stacked(name, arrays, -1)
