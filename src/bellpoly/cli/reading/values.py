"""Turns the chosen cells into numbers, with one decimal mark for the whole file."""

import cmath
from typing import Any

from bellpoly._errors import LimitError
from bellpoly.cli.reading.layout import Empty, Layout, quoted
from bellpoly.cli.reading.numbers import is_number, parse_number
from bellpoly.cli.reading.selection import Cell


def _parse(cell: Cell, mark: str) -> Any:
    content = cell.content
    if not isinstance(content, str):
        if isinstance(content, float | complex) and not cmath.isfinite(content):
            raise ValueError(f"line {cell.line}: {content} is not a finite number")
        return content
    try:
        return parse_number(content, mark)
    except LimitError as error:
        raise LimitError(f"line {cell.line}: {error}") from None


def _decimal_mark(cells: list[Cell], others: list[Any], delimiter: str | None) -> str:
    """Settled by the first value that only one mark can read."""
    doubtful = None
    for cell in [*cells, *(Cell(0, other) for other in others)]:
        if not isinstance(cell.content, str) or cell.content.isdecimal():
            continue
        point, comma = _parse(cell, "."), _parse(cell, ",")
        if (point is None) != (comma is None):
            return "," if point is None else "."
        if cell.line and point != comma and (doubtful is None or "," in cell.content):
            doubtful = doubtful if doubtful and "," in doubtful.content else cell
        if doubtful is None and not cell.line:
            break
    # A point is a decimal point, unless semicolons show that the file comes from elsewhere.
    if doubtful and ("," in doubtful.content or delimiter == ";"):
        readings = f"{_parse(doubtful, '.')} or {_parse(doubtful, ',')}"
        raise ValueError(
            f"line {doubtful.line}: {quoted(doubtful.content)} could be {readings}; "
            "give --decimal . for the first, or --decimal , for the second"
        )
    return "."


def read_values(
    cells: list[Cell],
    others: list[Any],
    layout: Layout,
    delimiter: str | None,
    losses: bool,
    notes: list[str],
) -> list[Any]:
    last = max((i for i, cell in enumerate(cells) if cell.content != ""), default=-1)
    if last < 0:
        raise ValueError("the column is empty")
    if last + 1 < len(cells) and layout.empty != Empty.zero:
        notes.append(f"the column ends at line {cells[last].line}, before the others")
        cells = cells[: last + 1]
    mark = layout.decimal or _decimal_mark(cells, others, delimiter)
    values = []
    for place, cell in enumerate(cells, 1):
        if cell.content == "":
            if layout.empty is None:
                harm = "" if losses else ", which would shift every later index"
                raise ValueError(
                    f"line {cell.line}: value {place} is empty{harm}; give --empty zero or "
                    "--empty skip"
                )
            values += [0] if layout.empty == Empty.zero else []
        elif (value := _parse(cell, mark)) is None:
            hint = (
                "; correct it, or give --skip-footer if it is at the end"
                if place == len(cells) > 1
                else ""
            )
            if place == 1:
                hint = "; correct it, or give --skip-rows if it is not a value"
            if is_number(cell.content):
                hint = f" with the decimal mark '{mark}'; keep to one, and name it with --decimal"
            elif "\ufffd" in cell.content:
                hint = "; try --encoding"
            raise ValueError(f"line {cell.line}: {quoted(cell.content)} is not a number{hint}")
        elif losses and (isinstance(value, complex) or value < 0):
            raise ValueError(f"line {cell.line}: a loss must be real and not negative")
        else:
            values.append(value)
    return values
