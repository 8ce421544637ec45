"""Picks the engine once from the input's type, and hands back the caller's kind of number."""

from collections.abc import Sequence
from itertools import chain
from math import isqrt, prod
from typing import Any

import flint
import numpy as np

from bellpoly._arguments import Values, is_lazy, length
from bellpoly._errors import warn_accuracy
from bellpoly._limits import require
from bellpoly.engines import modular, multiprecision, ring
from bellpoly.engines.exact.routes import ExactArithmetic
from bellpoly.engines.flint_calls import settings
from bellpoly.engines.floating import engine as floating
from bellpoly.engines.floating.wide import Array, Wide
from bellpoly.engines.formula import DEFAULTS, Formula, Keywords, Options, checked_options
from bellpoly.engines.kinds import EXACT, ROUNDED, Kind, as_rational, exact_results, kind_of

_INT = {int}
_DEFAULT_EXACT = ExactArithmetic(DEFAULTS.workers)
_REMEDY = "ask for fewer results, with terms= or smaller indices"


def evaluate(formula: Formula, inputs: Sequence[Values], keywords: Keywords) -> Any:
    if formula.shape == "scalar" and not keywords and len(inputs) == 1:
        x = inputs[0]
        if type(x) is list and set(map(type, x)) == _INT:  # small cases take microseconds
            value = formula.function(_DEFAULT_EXACT, 1, *formula.parameters, x)[0]
            return value if type(value) is int else exact_results([value], "int")[0]
    options = checked_options(keywords) if keywords else DEFAULTS
    if any(map(is_lazy, inputs)):
        from bellpoly.engines.lazy import evaluate_lazily

        return evaluate_lazily(evaluate, formula, inputs, keywords)

    kind, batch = kind_of(inputs), batch_shape(inputs)
    require(24 * max(prod(batch), 1) * formula.count, 0, _REMEDY)
    if options.modulus is not None and kind.family not in (*EXACT, "residue"):
        raise TypeError(f"modulus= needs integers or fractions, not {kind.family} values")
    if options.log or kind.family == "float":
        return _in_doubles(formula, inputs, batch, kind, options)
    if not batch:
        results = _one_row(formula, inputs, kind, options)
        if formula.shape == "table":
            side = isqrt(formula.count)
            return [results[i::side] for i in range(side)]
        return results[0] if formula.shape == "scalar" else results
    rows = zip(*(_as_rows(_as_objects(x), batch).tolist() for x in inputs))
    flat = chain.from_iterable(_one_row(formula, row, kind, options) for row in rows)
    return _shaped(np.fromiter(flat, object, prod(batch) * formula.count), formula, batch)


def batch_shape(inputs: Sequence[Values]) -> tuple[int, ...]:
    shapes = [x.shape[:-1] for x in inputs if type(x) is not list and x.ndim > 1]
    try:
        return np.broadcast_shapes(*shapes) if shapes else ()
    except ValueError:
        raise ValueError(
            f"batches of shapes {' and '.join(map(str, shapes))} do not broadcast"
        ) from None


def _as_objects(values: Values) -> Array:
    return np.fromiter(values, object, len(values)) if type(values) is list else np.asarray(values)


def _as_rows(array: Array, batch: tuple[int, ...]) -> Array:
    if array.shape[:-1] != batch:
        array = np.broadcast_to(array, (*batch, length(array)))
    return array.reshape(prod(batch), length(array))


def _shaped(results: Array, formula: Formula, batch: tuple[int, ...]) -> Any:
    if formula.shape == "scalar":
        return results.reshape(batch) if batch else results.item()
    if formula.shape == "table":
        side = isqrt(formula.count)
        return np.ascontiguousarray(results.reshape(*batch, side, side).swapaxes(-1, -2))
    return results.reshape(*batch, formula.count)


def _one_row(formula: Formula, row: Sequence[Values], kind: Kind, options: Options) -> list[Any]:
    if formula.count == 0:
        return []
    if kind.family in EXACT:
        inputs = [x if set(map(type, x)) == _INT else list(map(as_rational, x)) for x in row]
        if options.modulus is None:
            return exact_results(formula.run(ExactArithmetic(options.workers), inputs), kind.family)
        residues = modular.evaluate(formula, inputs, options.modulus, options.workers)
        return (
            residues if kind.family in ("int", "fraction") else exact_results(residues, kind.family)
        )
    inputs = [[v.item() if isinstance(v, np.generic) else v for v in x] for x in row]
    if kind.family in ROUNDED:
        return multiprecision.rounded(formula, inputs, kind, options.workers)
    if kind.family == "ball":
        return multiprecision.enclosures(formula, inputs, kind.is_complex)
    if kind.family == "residue":
        modulus = int(kind.sample.modulus())
        moduli = {int(v.modulus()) for x in inputs for v in x if isinstance(v, flint.nmod)}
        if len(moduli | {options.modulus or modulus}) > 1:
            raise ValueError("nmod values and modulus= must all have the same modulus")
        inputs = [list(map(as_rational, x)) for x in inputs]
        return [
            flint.nmod(v, modulus)
            for v in modular.evaluate(formula, inputs, modulus, options.workers)
        ]
    if kind.family == "sympy":
        from bellpoly.engines import symbolic

        return symbolic.evaluate(formula, inputs)
    return ring.evaluate(formula, inputs, kind.sample)


def _in_doubles(
    formula: Formula, inputs: Sequence[Values], batch: tuple[int, ...], kind: Kind, options: Options
) -> Any:
    if kind.family in ("residue", "ring"):
        raise TypeError(f"log=True needs real or complex numbers, not {type(kind.sample).__name__}")
    rows = [_as_rows(floating.as_doubles(x, kind.is_complex), batch) for x in inputs]
    signs: Array | None
    if formula.count == 0:
        results = signs = np.empty(0, complex if kind.is_complex and not options.log else float)
    elif kind.family in ("ball", "sympy"):
        results, signs = _logs_of_own_results(formula, rows, kind, options)
    else:
        if kind.family in ROUNDED:
            multiprecision.check_finite([x.ravel().tolist() for x in rows])
        results, signs = floating.evaluate(formula, rows, kind.is_complex, options)
    if options.return_sign and signs is not None:
        return _shaped(results, formula, batch), _shaped(signs, formula, batch)
    if signs is not None and signs.dtype.kind != "c" and (negative := signs < 0).any():
        warn_accuracy("a result is negative, so its logarithm is NaN; pass return_sign=True")
        results[negative] = np.nan
    return _shaped(results, formula, batch)


def _logs_of_own_results(
    formula: Formula, rows: list[Array], kind: Kind, options: Options
) -> tuple[Array, Array]:
    """Balls and SymPy numbers are computed as they are, and only then turned into logarithms."""
    values = [
        v for row in zip(*(x.tolist() for x in rows)) for v in _one_row(formula, row, kind, options)
    ]
    with settings(128):
        if kind.family == "sympy":
            from bellpoly.engines import symbolic

            values = [symbolic.as_ball(value) for value in values]
        wide = Wide.of_balls(values)
    if wide.error > options.rtol:
        warn_accuracy(f"the enclosures are wider than rtol={options.rtol:g}; raise flint.ctx.prec")
    return wide.scaled().logs(), np.sign(wide.scaled().mantissas)
