"""Arguments that are arrays, or become them. Imported only then, since NumPy is slow to load."""

from typing import Any

import numpy as np

from bellpoly._limits import require


def from_columns(name: str, columns: list[Any]) -> Any:
    return from_array(name, np.stack(np.broadcast_arrays(*columns), axis=-1), None)


def from_rows(name: str, rows: Any, most: int | None) -> Any:
    # As objects, because NumPy would round large integers that stand beside negative ones.
    if not isinstance(rows, list | tuple):
        raise TypeError(f"a batch in {name} must be an array, or a list of rows")
    if all(isinstance(row, np.ndarray) and row.dtype.kind in "fc" for row in rows) and (
        len({row.shape for row in rows}) == 1
    ):
        return from_array(name, np.array(rows), most)
    try:
        array = np.array(rows, dtype=object)
    except ValueError:
        array = np.empty(0)
    if array.ndim < 2:
        raise ValueError(f"the rows of {name} must all have the same length")
    return from_array(name, array, most)


def from_array(name: str, source: Any, most: int | None) -> Any:
    array = np.asarray(source)
    if array.ndim == 0:
        raise TypeError(f"{name} must be a sequence of numbers, not a single value")
    if array.dtype.kind not in "biufcO":
        raise TypeError(f"{name} must hold numbers, not values of dtype {array.dtype}")
    array = array[..., :most]
    require(
        array.size * (8 if array.dtype.kind in "fc" else 40), 0, f"give less of {name} at a time"
    )
    if isinstance(source, np.ma.MaskedArray) and np.ma.is_masked(source[..., :most]):
        raise ValueError(f"{name} has masked values; replace them with {name}.filled(value)")
    return array.tolist() if array.ndim == 1 and array.dtype.kind not in "fc" else array
