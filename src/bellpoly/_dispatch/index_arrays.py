"""Arrays of indices, such as n and k, which broadcast with each other and with a batch."""

from collections.abc import Callable, Sequence

import numpy as np

from bellpoly._dispatch.evaluation import evaluate
from bellpoly._dispatch.number_types import number_type_of
from bellpoly._inputs import Values, is_lazy
from bellpoly._inputs.arrays import as_array, read_array
from bellpoly._inputs.options import Options
from bellpoly._limits import require
from bellpoly._series import Formula
from bellpoly._types import Array, Result

Keys = tuple[tuple[int, ...], ...]


def broadcast_shape(*shapes: tuple[int, ...]) -> tuple[int, ...]:
    try:
        shape = np.broadcast_shapes(*shapes)
    except ValueError:
        listed = " and ".join(str(shape) for shape in shapes if shape)
        raise ValueError(f"arrays of shapes {listed} do not broadcast") from None
    require(100 * float(np.prod(shape, dtype=float)), 0, "use smaller arrays")
    return shape


def _distinct(indices: Sequence[int | Array], shape: tuple[int, ...]) -> tuple[Keys, Array]:
    """Return the distinct tuples of indices, and which of them stands in each place."""
    columns = (np.broadcast_to(np.asarray(i, object), shape).ravel().tolist() for i in indices)
    numbers: dict[tuple[int, ...], int] = {}
    which = [numbers.setdefault(key, len(numbers)) for key in zip(*columns)]
    return tuple(numbers), np.array(which, int).reshape(shape)


def evaluate_at(
    formula_for: Callable[[Keys], Formula],
    indices: Sequence[int | Array],
    values: Values,
    options: Options,
) -> Result:
    """Evaluate at arrays of indices. ``formula_for(keys)`` has a result for each tuple."""
    batch = read_array("x", values, lazy=False) if is_lazy(values) else as_array(values)
    shape = broadcast_shape(*map(np.shape, indices), batch.shape[:-1])
    (keys, which), number_type = _distinct(indices, shape), number_type_of([batch])

    def parts(keys: Keys, rows: Array) -> tuple[Array, ...]:
        results = evaluate(formula_for(keys), (rows,), options, number_type)
        return results if type(results) is tuple else (results,)

    if batch.ndim == 1 or not keys:
        row = batch[None] if batch.ndim == 1 else np.zeros((1, 0), batch.dtype)
        outputs = [part[0, which] for part in parts(keys, row)]
    else:
        rows, outputs = np.broadcast_to(batch, (*shape, batch.shape[-1])), []
        for number, key in enumerate(keys):
            chosen = which == number
            results = parts((key,), rows[chosen])
            outputs = outputs or [np.empty(shape, part.dtype) for part in results]
            for output, part in zip(outputs, results):
                output[chosen] = part[:, 0]
    return tuple(outputs) if len(outputs) > 1 else outputs[0]
