"""Many entries of one triangle, which share their work.

They come from the triangle's recurrence, from whole rows, from whole columns, or one by one,
whichever is estimated to be fastest. All but the last are formulas, and so serve exact numbers,
residues and logarithms alike.
"""

from collections.abc import Callable
from math import inf, log2

import numpy as np

from bellpoly import _series as series
from bellpoly._api.triangles import entries
from bellpoly._dispatch.evaluation import evaluate
from bellpoly._inputs.arrays import objects
from bellpoly._inputs.options import Options
from bellpoly._limits import as_float, require
from bellpoly._series import Arithmetic, Formula, S
from bellpoly._types import Array, Result

Entry = Callable[[int, int, Options], Result]
_Spans = tuple[tuple[int, int, int], ...]  # a row or a column, and its first and last wanted index


def _by_recurrence(ops: Arithmetic[S], _: int, entry: Entry, spans: _Spans, one: S) -> S:
    """T(n + 1, k) = w T(n, k) + T(n, k - 1), where w is n, k or n + k."""
    width, row, n, found = max(last for _, _, last in spans) + 1, one, 0, []
    ks, zero = ops.integers(0, width), ops.zeros(1)
    for order, first, last in spans:
        for step in range(n, order):
            if entry is entries.cycles:
                kept = ops.scale(row, ops.integers(step, 1))
            else:
                kept = ops.multiply(
                    row, ks if entry is entries.sets else ops.integers(step, len(row))
                )
            row = ops.add(kept, ops.join(zero, row[: width - 1]))
        n = order
        found.append(row[first : last + 1])
    return ops.join(*found)


def _falling(ops: Arithmetic[S], top: int, count: int, inverse: bool = False) -> S:
    """top!, (top - 1)!, ..., or their reciprocals."""
    values = (ops.inverse_factorials if inverse else ops.factorials)(top - count + 1, count)
    return ops.every(values, -1, -1)


def _cycles_from_the_top(ops: Arithmetic[S], n: int, terms: int) -> S:
    """s(n, n), s(n, n - 1), ...: the coefficients of z (z + 1) ... (z + n - 1). Its second half is
    its first at z + n / 2, and that shift is a convolution."""
    if n == 1:
        return ops.constants([1])
    half = n // 2
    low = _cycles_from_the_top(ops, half, terms)
    count = min(terms, half + 1)
    weighted = ops.multiply(low, _falling(ops, half, count))
    shifted = series.product(
        ops, weighted, series.exp(ops, ops.constants([half]), count), count, 64
    )
    row = series.product(
        ops, low, ops.multiply(shifted, _falling(ops, half, count, True)), terms, 64
    )
    return series.product(ops, row, ops.constants([1, n - 1]), terms, 64) if n % 2 else row


def _by_rows(ops: Arithmetic[S], _: int, entry: Entry, modulus: int, spans: _Spans, one: S) -> S:
    found = []
    for n, first, last in spans:
        count = last - first + 1
        if entry is entries.cycles:
            top = series.fit(ops, _cycles_from_the_top(ops, n, n - first + 1), n - first + 1)
            found.append(ops.every(top, -1, -1)[:count])
        elif entry is entries.sets:  # the alternating sum; only for residues
            powers = series.divide_factorials(
                ops, ops.constants([pow(j, n, modulus) for j in range(last + 1)]), 0
            )
            found.append(
                series.product(
                    ops, powers, series.exp(ops, series.negate(ops, one), last + 1), last + 1
                )[first:]
            )
        else:  # n! (n - 1)! / (k! (k - 1)! (n - k)!)
            row = series.divide_factorials(ops, _falling(ops, n - first, count, True), first)
            top = ops.multiply(ops.factorials(n, 1), ops.factorials(n - 1, 1))
            found.append(ops.scale(series.divide_factorials(ops, row, first - 1), top))
    return ops.join(*found)


def _by_columns(ops: Arithmetic[S], _: int, entry: Entry, spans: _Spans, one: S) -> S:
    found = []
    for k, first, last in spans:
        terms = last - k + 1
        if entry is entries.sets:
            x = ops.constants([1] * terms)
        else:
            x = ops.factorials(0 if entry is entries.cycles else 1, terms)
        found.append(
            series.fit(ops, series.column(ops, x, 1, k, first - k, terms, False), last - first + 1)
        )
    return ops.join(*found)


def _spans(lines: Array, places: Array) -> tuple[_Spans, Array]:
    """The stretch of each line that holds its places, and where each place is among them all."""
    distinct, which = np.unique(lines, return_inverse=True)
    firsts, lasts = np.full(len(distinct), places.max()), np.zeros(len(distinct), places.dtype)
    np.minimum.at(firsts, which, places)
    np.maximum.at(lasts, which, places)
    starts = np.cumsum(lasts - firsts + 1) - (lasts + 1)
    return tuple(zip(distinct.tolist(), firsts.tolist(), lasts.tolist())), starts[which] + places


def _seconds(entry: Entry, n: Array, k: Array, options: Options) -> dict[str, float]:
    top, widest, count = as_float(int(n.max())), as_float(int(k.max())), len(n)
    bits, depth = top * log2(top + 1) / 2, as_float(int((n - k).max()))
    rows, columns = (len(np.unique(x)) if count < 2000 else np.ptp(x) + 1 for x in (n, k))
    by_series = 2e-4 + depth * log2(widest + 1) * 1e-7
    if options.log or (options.modulus and entries.inverts_up_to(int(top), options.modulus)):
        has_rows = not (options.log and entry is entries.sets)
        return {
            "table": top * (6e-5 if options.log else 1e-5) + top * widest * 4e-9,
            "rows": rows * (3e-3 + top * 1e-6) if has_rows else inf,
            "columns": columns * by_series,
            "entries": count * (3e-5 if entry is entries.lists else by_series),
        }
    passes = (
        2 if entry is entries.lists else min(widest, depth) / (30 if entry is entries.sets else 8)
    )
    one_entry = 1e-5 + min(bits, depth * log2(top + 1) * 2) * passes * 5e-9
    return {
        "table": top * (1e-5 + widest * (4e-9 if options.modulus else 1e-7 + bits * 4e-11)),
        "columns": columns * (2e-4 + depth * bits * 1e-8),
        "entries": count * one_entry,
    }


def _as_array(results: Result) -> Array:
    return objects(results) if type(results) is list else results


def interior(entry: Entry, n: Array, k: Array, options: Options) -> Array:
    """For vectors with 1 <= k < n."""
    fits = n.dtype != object and k.dtype != object and n.max() < 2**31
    seconds = _seconds(entry, n, k, options) if fits else {"entries": 0.0}
    route = min(seconds, key=seconds.__getitem__)
    if route == "entries":
        pairs = list(zip(n.tolist(), k.tolist()))
        known = {pair: entry(*pair, options) for pair in dict.fromkeys(pairs)}
        return objects([known[pair] for pair in pairs])
    require(0, seconds[route], "use smaller indices")
    spans, places = _spans(k, n) if route == "columns" else _spans(n, k)
    count = sum(last - first + 1 for _, first, last in spans)
    if not (options.log or options.modulus):
        require(count * float(n.max()) * log2(n.max()) / 16, 0, "try log=True or modulus=")
    formula = {
        "table": Formula(_by_recurrence, (entry, spans), count, "row"),
        "rows": Formula(_by_rows, (entry, options.modulus, spans), count, "row"),
        "columns": Formula(_by_columns, (entry, spans), count, "row"),
    }[route]
    return _as_array(evaluate(formula, ([1],), options))[places]


def bell_numbers(n: Array, options: Options) -> Array:
    """For a vector of positive n."""
    orders = list(dict.fromkeys(n.tolist()))
    first, last = min(orders), max(orders)
    if len(orders) < (last / 1000 + 4 if options.log else 4):
        known = {order: entries.all_sets(order, order, options) for order in orders}
        return objects([known[order] for order in n.tolist()])
    formula = Formula(entries.all_set_counts, (first,), last - first + 1, "row")
    return _as_array(evaluate(formula, ([1],), options))[n - first]
