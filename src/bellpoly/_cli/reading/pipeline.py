"""The steps from a file's name to its values. Standard error says what was passed over."""

import contextlib
import os
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from bellpoly._cli.printing import note
from bellpoly._cli.reading.currencies import check_one_currency, currency_of
from bellpoly._cli.reading.formats import BYTES_PER_BYTE, parse_file
from bellpoly._cli.reading.layout import Empty, Layout, Totals, Value, lines_text, quoted
from bellpoly._cli.reading.selection import Selection, select
from bellpoly._cli.reading.shapes import Neighbours
from bellpoly._cli.reading.totals import find_totals, suspects, unmarked_total
from bellpoly._cli.reading.values import Column
from bellpoly._errors import LimitError
from bellpoly._limits import require
from bellpoly._types import Array


class Found(NamedTuple):
    """The sequence in a file, with its surroundings and the notes to print about it."""

    column: Column
    selection: Selection
    neighbours: Neighbours
    notes: list[str]


def read_numbers(path: str, layout: Layout) -> list[Value]:
    """Return the values in a file, each as an int, a Fraction, a Decimal or a float."""
    with opened(path, layout) as found:
        return [value for _, value in numbered_values(found)]


def numbered_values(found: Found, are_probabilities: bool = False) -> list[tuple[int, Value]]:
    """Return each value with its line, after dealing with missing values and totals."""
    values = list(map(found.column.value, range(len(found.column))))
    missing = [place for place, value in enumerate(values) if value is None]
    dropped = set(_without_missing(found, missing, ", which would shift every later index"))
    if marked := suspects(found.selection, found.neighbours):
        import numpy as np

        amounts = np.array(list(map(_amount, values)))
        if are_probabilities and amounts.sum() < 1.001:  # A probability of 1/2 sums all others.
            marked = {line: why for line, why in marked.items() if why == "named"}
        dropped.update(_totals(found, marked, amounts, are_losses=False))
    lines = found.column.lines
    return [(lines[i], 0 if v is None else v) for i, v in enumerate(values) if i not in dropped]


def _amount(value: Value | None) -> float:
    """Return a value as a float for the search for totals, or 0 if it cannot take part."""
    if value is None or isinstance(value, complex) or not -(10**300) < value < 10**300:
        return 0.0
    return float(value)


def read_losses(path: str, layout: Layout, negative: Empty | None = None) -> Array:
    """Return the losses in a file as doubles. `negative` says what a negative loss means."""
    with opened(path, layout) as found:
        amounts, kept = kept_losses(found, negative)
        return amounts[kept]


def kept_losses(found: Found, negative: Empty | None) -> tuple[Array, Array]:
    """Return a double for each cell of the column, and a mask of those that count as losses."""
    import numpy as np

    amounts, lines = found.column.floats(), found.column.lines
    kept, missing = np.ones(len(amounts), bool), np.isnan(amounts)
    amounts[missing] = 0
    kept[_without_missing(found, np.flatnonzero(missing).tolist(), "")] = False
    kept[_totals(found, suspects(found.selection, found.neighbours), amounts, True)] = False
    if (below := np.flatnonzero(kept & (amounts < 0))).size:
        if negative is None:
            raise ValueError(
                f"line {lines[below[0]]}: a loss is negative; give --negative skip to drop "
                "such rows, or --negative zero to take them as zero"
            )
        done = "dropped" if negative == Empty.skip else "took as zero"
        found.notes.append(f"{done} the negative losses on {_lines_at(lines, below.tolist())}")
        amounts[below], kept[below] = 0, negative == Empty.zero
    if not kept.any():
        raise ValueError("no loss is left")
    return amounts, kept


@contextlib.contextmanager
def opened(path: str, layout: Layout, data: bytes | None = None) -> Iterator[Found]:
    """Find the sequence, and put the file's name before every error and note about it."""
    name = "standard input" if path == "-" else path
    try:
        yield (found := find(bytes_of(path) if data is None else data, layout))
    except ValueError as error:
        error_type = LimitError if isinstance(error, LimitError) else ValueError
        raise error_type(f"{name}: {error}") from None
    for message in found.notes:
        note(f"{name}: {message}")


def bytes_of(path: str) -> bytes:
    """Return the content of a file, or of standard input for the name -."""
    if path == "-":
        return sys.stdin.buffer.read()
    require(BYTES_PER_BYTE * os.path.getsize(path), 0, "split the file")
    return Path(path).read_bytes()


def find(data: bytes, layout: Layout) -> Found:
    """Parse a file, locate the sequence in it, and check its number format and currency."""
    notes: list[str] = []
    parsed = parse_file(data, layout, notes)
    rows, delimiter, middle = parsed.rows, parsed.delimiter, None
    if parsed.middle:
        from bellpoly._cli.reading.bulk import BulkRows

        middle = BulkRows(parsed, select(rows, layout, delimiter, []))
        rows = sorted(rows + middle.unusual_rows, key=lambda row: row.line)
    selection = select(rows, layout, delimiter, notes)
    index, neighbours = selection.column, Neighbours(selection.rows, selection.column)
    column = Column(selection, middle, layout)
    _trim(column, notes)
    others = [
        cell for row in selection.rows[:200] for i, cell in enumerate(row.cells) if i != index
    ]
    column.infer_format(others, delimiter)
    # A column such as paid_EUR has been converted already.
    name = str(selection.header.at(index)) if selection.header else ""
    if not layout.any_currency and not currency_of(name.upper()):
        for i in neighbours.currencies[:1]:
            check_one_currency((row.line, currency_of(row.at(i))) for row in selection.rows)
    return Found(column, selection, neighbours, notes)


def _trim(column: Column, notes: list[str]) -> None:
    """Drop the empty cells at the end of a column that is shorter than the others."""
    last = next((i for i in reversed(range(len(column))) if column.cell(i) != ""), None)
    if last is None:
        raise ValueError("the column is empty")
    if last + 1 < len(column) and column.layout.empty != Empty.zero:
        notes.append(f"the column ends at line {column.lines[last]}, before the others")
        column.end_at(last + 1)


def _lines_at(lines: Sequence[int], places: Sequence[int]) -> str:
    return lines_text([lines[place] for place in places])


def _without_missing(found: Found, missing: list[int], harm: str) -> list[int]:
    """Return the places of the missing values to drop, or refuse if --empty has not said."""
    column, choice = found.column, found.column.layout.empty
    if missing and choice is None:
        cell = column.cell(missing[0])
        what = "empty" if cell == "" else f"missing ({quoted(str(cell))})"
        raise ValueError(
            f"line {column.lines[missing[0]]}: value {missing[0] + 1} is {what}{harm}; "
            "give --empty zero or --empty skip"
        )
    if len(missing) == len(column) and choice == Empty.skip:
        raise ValueError("every value is missing")
    return missing if choice == Empty.skip else []


def _totals(found: Found, marked: dict[int, str], amounts: Array, are_losses: bool) -> list[int]:
    """Return the places of the totals to drop, or refuse if --totals has not said."""
    column, selection, neighbours, notes = found
    lines, layout = column.lines, column.layout
    if layout.totals == Totals.keep or lines[0] == lines[-1]:
        return []
    totals, unchecked = find_totals(marked, selection, lines, amounts) if marked else ([], [])
    if are_losses and not totals:  # In a sequence such as 1, 1, 2, 4, a sum is no surprise.
        totals = unmarked_total(selection, neighbours, lines, amounts, notes)
    if totals and layout.totals is None:
        footer = len(lines) - totals[0]
        at_end = f" (or --skip-footer {footer + layout.skip_footer})" * (footer == len(totals))
        look = "look like totals" if totals[1:] else "looks like a total"
        raise ValueError(
            f"{_lines_at(lines, totals)} {look}; give --totals skip{at_end} to leave such rows "
            "out, or --totals keep to count them"
        )
    if totals:
        notes.append(f"left out the totals on {_lines_at(lines, totals)}")
    if unchecked:
        notes.append(f"the values read do not add up to {_lines_at(lines, unchecked)}")
    return totals
