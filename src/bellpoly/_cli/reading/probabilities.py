"""Reading of a distribution for ``bellpoly sum``: its probabilities, and any amounts beside them.

Without amounts, the probabilities belong to consecutive points of a grid. That reading is taken
only if nothing else in the file could be meant as the amounts.
"""

import contextlib
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from bellpoly._cli.reading.formats import hidden_columns
from bellpoly._cli.reading.layout import ERROR_CELL, Content, Layout, quoted, same_name
from bellpoly._cli.reading.numbers import is_number, parse_number, to_float
from bellpoly._cli.reading.pipeline import Found, bytes_of, find, numbered_values, opened
from bellpoly._cli.reading.selection import Selection
from bellpoly._cli.reading.values import is_missing

_AMOUNT_WORD = re.compile(r"amount|loss|value|size|cost|pa(id|yout|yment)", re.IGNORECASE)


class Probabilities(NamedTuple):
    masses: list[float]
    amounts: list[float] | None = None
    currency: str = ""  # This is the currency of the amounts, if they show one.


def read_probabilities(
    path: str, layout: Layout, amounts: str | None, has_start: bool, are_coins: bool = False
) -> Probabilities:
    """Read a file. `amounts` is the value of --amounts, and `has_start` says if --start is set.

    With `are_coins`, each probability is that of an event of its own.
    """
    data = bytes_of(path)
    is_named = layout.column is not None
    if not is_named:
        layout = replace(layout, column=_column_of_probabilities(data, layout, amounts))
    with opened(path, layout, data) as found:
        lines, values = zip(*numbered_values(found, are_probabilities=not are_coins))
        masses, selection = [*map(to_float, values)], found.selection
        if not is_named and same_name(place_of(selection)[2], "amount"):
            raise ValueError("found amounts but no probabilities; name their column with --column")
        hidden = hidden_columns(data)
        names = [*(name for name, _ in _neighbours(selection)), *hidden]
        if amounts is None and not any(same_name(name, "amount") for name in names):
            if not has_start:
                _require_no_amounts(data, layout, selection, hidden)
            return Probabilities(masses)
        beside = find(data, replace(layout, column=amounts or "amount"))
        if place_of(beside.selection) == place_of(selection):
            raise ValueError("the amounts and the probabilities must be in different columns")
        return Probabilities(masses, _amounts_on(lines, beside), beside.column.currency)


def _column_of_probabilities(data: bytes, layout: Layout, amounts: str | None) -> str | None:
    """Return the column named probability, or else the only numeric one beside the amounts."""
    with contextlib.suppress(ValueError):
        find(data, replace(layout, column="probability"))
        return "probability"
    with contextlib.suppress(ValueError):
        others = find(data, replace(layout, column=amounts or "amount")).selection.others
        if len(others) == 1:
            return others[0]
    return None


def place_of(selection: Selection) -> tuple[int, int, Content]:
    """Return what tells one sequence in a file from another."""
    name = selection.header.at(selection.column) if selection.header else ""
    return selection.rows[0].line, selection.column, name


def _amounts_on(lines: Sequence[int], beside: Found) -> list[float]:
    """Return the amount that belongs to the probability on each of these lines."""
    column = beside.column
    if len({*lines}) < len(lines):  # Both sequences lie along rows.
        listed = [*map(column.value, range(len(column)))]
    else:
        places = {line: place for place, line in enumerate(column.lines)}
        listed = [column.value(places[line]) if line in places else None for line in lines]
    if None in listed or len(listed) != len(lines):
        line = lines[listed.index(None) if None in listed[: len(lines)] else 0]
        raise ValueError(f"line {line}: each probability must have one amount")
    return [to_float(value or 0) for value in listed]


def _neighbours(selection: Selection) -> Iterator[tuple[str, list[Content]]]:
    """Yield the name and the cells of each column, or row, that runs beside the probabilities."""
    rows, header = selection.rows, selection.header
    for row in selection.parallel_rows:
        has_label = not re.search(r"\d", str(row.cells[0])) and len(row.cells) > len(rows)
        yield (str(row.cells[0]), row.cells[1:]) if has_label else (f"line {row.line}", row.cells)
    for i in range(max(len(row.cells) for row in (*rows, header or rows[0]))):
        if i != selection.column:
            name = str(header.at(i)) if header else ""
            yield name if name and not is_number(name) else str(i + 1), [row.at(i) for row in rows]


def _require_no_amounts(
    data: bytes, layout: Layout, selection: Selection, hidden: Sequence[str]
) -> None:
    """Refuse any cells beside the probabilities that may state their amounts in some form."""

    def all_cells(name: str) -> list[Content]:
        column = find(data, replace(layout, column=name)).column
        return [*map(column.cell, range(len(column)))]

    for name, cells in [*_neighbours(selection), *((name, all_cells(name)) for name in hidden)]:
        if name in selection.others:  # The selection may hold only the ends of a long file.
            cells = all_cells(name)
        if _may_be_amounts(name, cells):
            remedy = "name their column with --amounts"
            if text := next((c for c in cells if not is_missing(c) and not is_number(c)), ""):
                remedy = f"write {quoted(text)} and the others as numbers and {remedy}"
            raise ValueError(
                f"the column {quoted(name)} may hold the amounts; {remedy}, or give the first "
                "amount with --start"
            )


def _may_be_amounts(name: str, cells: list[Content]) -> bool:
    """Return whether cells may be amounts, such as 10k or 0-10, that differ from 0, 1, 2, ..."""
    filled = [(place, cell) for place, cell in enumerate(cells) if not is_missing(cell)]
    if all(_is_position(cell, place) for place, cell in filled):
        return False
    return bool(_AMOUNT_WORD.search(name)) or any(
        not isinstance(cell, str) or any(map(str.isnumeric, cell)) or ERROR_CELL.fullmatch(cell)
        for _, cell in filled
    )


def _is_position(cell: Content, place: int) -> bool:
    """Return whether a cell states its own position from 0, as in 2, 2.0 or "k = 2"."""
    if not isinstance(cell, str):
        return cell == place
    is_labelled = re.fullmatch(rf"[^\W\d]+ ?=? ?{place}", cell)
    return bool(is_labelled) or any(parse_number(cell, mark) == place for mark in ".,")
