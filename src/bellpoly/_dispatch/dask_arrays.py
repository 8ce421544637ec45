"""Calls on Dask arrays, whose result is a lazy Dask array too."""

from collections.abc import Callable, Sequence
from functools import partial
from math import isqrt
from typing import Any

import dask.array as da
import numpy as np

from bellpoly._dispatch.number_types import number_type_of
from bellpoly._inputs import Values, is_lazy, sequence
from bellpoly._inputs.options import Options
from bellpoly._series import Formula
from bellpoly._types import Array, Result


def _block(
    evaluate: Callable[..., Any], formula: Formula, options: Options, *blocks: Array
) -> Result:
    # The added axis makes even a single sequence a batch, so that the result is an array.
    results = evaluate(
        formula, [sequence("a Dask array", block[None]) for block in blocks], options
    )
    return tuple(r[0, ...] for r in results) if type(results) is tuple else results[0, ...]


def evaluate_lazily(
    evaluate: Callable[..., Result], formula: Formula, inputs: Sequence[Values], options: Options
) -> Result:
    sources: Sequence[Any] = inputs  # Dask's arrays have no type annotations.
    arrays = [
        x.rechunk({x.ndim - 1: -1})
        if is_lazy(x)
        else da.from_array(np.fromiter(x, object, len(x)) if type(x) is list else x, chunks=-1)
        for x in sources
    ]
    number_type = number_type_of(
        [sequence("a Dask array", np.empty((0, 0), x.dtype)) if is_lazy(x) else x for x in sources]
    )
    doubles = complex if number_type.is_complex else float
    dtypes: list[type] = (
        [float] if options.log else [doubles if number_type.name == "float" else object]
    )
    if options.return_sign:
        dtypes.append(doubles)
    side = isqrt(formula.count)
    shapes: dict[str, dict[str, int]] = {"scalar": {}, "table": {"i": side, "j": side}}
    sizes = shapes.get(formula.shape, {"i": formula.count})
    cores = ",".join(f"(x{i})" for i in range(len(arrays)))
    targets = ",".join(f"({','.join(sizes)})" for _ in dtypes)
    # Dask already keeps every core busy.
    block_options = options if options.workers_given else options._replace(workers=1)
    return da.apply_gufunc(
        partial(_block, evaluate, formula, block_options),
        f"{cores}->{targets}",
        *arrays,
        output_dtypes=dtypes if len(dtypes) > 1 else dtypes[0],
        output_sizes=sizes,
        allow_rechunk=True,
    )
