"""Conversion of the chosen cells to numbers, with one decimal mark and one currency for all."""

import cmath
from collections.abc import Sequence
from math import nan
from operator import itemgetter
from typing import TYPE_CHECKING

from bellpoly._cli.reading.currencies import check_one_currency, currency_of
from bellpoly._cli.reading.layout import (
    ERROR_CELL,
    MISSING,
    NO_STORED_VALUE,
    Content,
    Layout,
    Value,
    quoted,
)
from bellpoly._cli.reading.numbers import is_number, parse_number, to_float
from bellpoly._cli.reading.selection import Selection
from bellpoly._errors import LimitError
from bellpoly._types import Array

if TYPE_CHECKING:
    from bellpoly._cli.reading.bulk import BulkRows


def is_missing(cell: Content) -> bool:
    if isinstance(cell, str):
        return not cell or bool(MISSING.fullmatch(cell))
    return isinstance(cell, float) and cell != cell


class Column:
    """The cells of the sequence in the order of their lines, including those of any bulk rows."""

    def __init__(self, selection: Selection, middle: "BulkRows | None", layout: Layout) -> None:
        self.layout, self.mark, self._middle = layout, layout.decimal or ".", middle
        self._listed = [(row.line, row.at(selection.column)) for row in selection.rows]
        self._formats = [(row.line, row.currency_at(selection.column)) for row in selection.rows]
        self.currency = ""
        self.lines: Sequence[int] = [line for line, _ in self._listed]
        # This gives each cell's index in `_listed`. Larger indices continue into the bulk rows.
        self._order: Sequence[int] = range(len(self.lines))
        if middle:
            import numpy as np

            lines = np.concatenate([self.lines, middle.lines])
            order = np.argsort(lines, kind="stable")
            self.lines, self._order = lines[order].data, order.data

    def __len__(self) -> int:
        return len(self.lines)

    def cell(self, place: int) -> Content:
        i = self._order[place] - len(self._listed)
        return self._middle.cell(i) if self._middle and i >= 0 else self._listed[i][1]

    def end_at(self, count: int) -> None:
        """Keep only the first `count` cells."""
        self.lines, self._order = self.lines[:count], self._order[:count]

    def infer_format(self, others: list[Content], delimiter: str | None) -> None:
        """Find the decimal mark, and check the currency. `others` are cells beside the column."""
        samples = [*self._listed, *(self._middle.samples() if self._middle else ())]
        texts = [(n, c) for n, c in samples if isinstance(c, str) and not c.isdecimal()]
        if not self.layout.decimal:
            self.mark = _decimal_mark(sorted(texts, key=itemgetter(0)), others, delimiter)
        if not self.layout.any_currency:
            formatted = (entry for entry in texts if entry[1].strip("0123456789.,-"))
            written = [(line, currency_of(cell)) for line, cell in formatted if is_number(cell)]
            self.currency = check_one_currency(written + self._formats)

    def value(self, place: int) -> Value | None:
        """Return the number at a place, or None if it is missing."""
        cell, line = self.cell(place), self.lines[place]
        if isinstance(cell, str) and (value := _parse(line, cell, self.mark)) is not None:
            return value
        if is_missing(cell):
            return None
        if isinstance(cell, str):
            raise ValueError(f"line {line}: {quoted(cell)} is not a number{self._hint(place)}")
        if isinstance(cell, float | complex) and not cmath.isfinite(cell):
            raise ValueError(f"line {line}: {cell} is not a finite number")
        return cell

    def floats(self) -> Array:
        """Return all values as doubles, with NaN for a missing one."""
        import numpy as np

        values = np.full(len(self._listed), nan)
        if self._middle:
            values = np.concatenate([values, self._middle.floats(self.mark)])
        values = values[np.asarray(self._order)]
        for place in np.flatnonzero(np.isnan(values)).tolist():
            if isinstance(value := self.value(place), complex):
                raise ValueError(f"line {self.lines[place]}: a loss must be real")
            values[place] = nan if value is None else to_float(value)
        return values

    def _hint(self, place: int) -> str:
        """Return the end of the message for a cell that is not a number, which names a remedy."""
        cell, line = str(self.cell(place)), self.lines[place]
        if cell == NO_STORED_VALUE:
            return "; recalculate and save the file in a spreadsheet program, to store the values"
        if ERROR_CELL.fullmatch(cell):
            return " but a spreadsheet's error; correct it there"
        if is_number(cell):
            return f" with the decimal mark '{self.mark}'; keep to one, and name it with --decimal"
        if "\ufffd" in cell:
            return "; try --encoding"
        if self.lines[0] == self.lines[-1]:
            return "; correct it"
        if place == 0:
            return f"; correct it, or give --skip-rows {line} if it is not a value"
        if (below := len(self) - place) <= 5:
            footer = below + self.layout.skip_footer
            return f"; correct it, or give --skip-footer {footer} if the values end above it"
        return "; correct it"


def _parse(line: int, cell: str, mark: str) -> Value | None:
    try:
        return parse_number(cell, mark)
    except LimitError as error:
        raise LimitError(f"line {line}: {error}") from None


def _decimal_mark(
    cells: list[tuple[int, str]], others: list[Content], delimiter: str | None
) -> str:
    """Return the decimal mark, as shown by the first value that only one of the marks can read."""
    doubtful: tuple[int, str] | None = None
    for line, cell in [*cells, *((0, other) for other in others)]:
        if not isinstance(cell, str) or cell.isdecimal():
            continue
        point, comma = _parse(line, cell, "."), _parse(line, cell, ",")
        if (point is None) != (comma is None):
            return "," if point is None else "."
        if line and point != comma and (not doubtful or ("," in cell and "," not in doubtful[1])):
            doubtful = line, cell
        if doubtful is None and not line:
            break
    # A point is a decimal point, unless semicolons suggest a locale with decimal commas.
    if doubtful and ("," in doubtful[1] or delimiter == ";"):
        raise ValueError(
            f"line {doubtful[0]}: {quoted(doubtful[1])} could be {_parse(*doubtful, '.')} or "
            f"{_parse(*doubtful, ',')}; give --decimal . for the first, "
            "or --decimal , for the second"
        )
    return "."
