"""A worksheet as its non-empty cells, so that one cell far from the others costs little."""

import re
from collections import defaultdict
from typing import Protocol
from xml.etree.ElementTree import Element

from bellpoly._cli.reading.currencies import currency_of
from bellpoly._cli.reading.layout import Content, Row, row_of
from bellpoly._limits import require

REMEDY = "delete any stray cells far from the data, or save the sheet as CSV"

# Past this many columns, the empty ones are left out, so the later ones get smaller numbers.
_NUMBERED_COLUMNS = 1024
# Excel's built-in formats with these numbers show a dollar sign, unless the file redefines them.
BUILT_IN_FORMATS = dict.fromkeys((5, 6, 7, 8, 42, 44), "$")
# A number format names a dollar together with a Windows locale, which says whose dollar it is.
_DOLLARS = {"409": "US$", "1009": "C$", "C0C": "C$", "C09": "A$", "1409": "NZ$", "80A": "MX$"}


class Sheet:
    """The values of a sheet and the currencies of their formats, by row and column from 0."""

    def __init__(self) -> None:
        self.cells: dict[int, dict[int, Content]] = defaultdict(dict)
        self.currencies: dict[int, dict[int, str]] = defaultdict(dict)

    def put(self, row: int, column: int, value: object, currency: str = "") -> None:
        """Store a cell. A date, or any other value that is not a number, becomes text."""
        if type(value) is float:  # A workbook has no integer type, and keeps 15 digits.
            is_integer = value.is_integer() and abs(value) < 1e15
            self.cells[row][column] = int(value) if is_integer else value
        elif type(value) is int:
            self.cells[row][column] = value
        elif text := str(value).strip():
            self.cells[row][column] = text
        if currency:
            self.currencies[row][column] = currency

    def rows(self) -> list[Row]:
        """Return every row down to the last cell. Those that are not blank are equally long."""
        used = {column for cells in self.cells.values() for column in cells}
        near = max((column for column in used if column < _NUMBERED_COLUMNS), default=-1)
        columns = sorted(used.union(range(near + 1)))
        height = max(self.cells, default=-1) + 1
        require(200 * height + 16 * len(self.cells) * len(columns), 0, REMEDY)
        rows = [Row(i + 1, []) for i in range(height)]
        for i, cells in self.cells.items():
            rows[i] = row_of(i + 1, [cells.get(column, "") for column in columns])
        for i, signs in self.currencies.items():
            rows[i] = rows[i]._replace(currencies=tuple(signs.get(j, "") for j in columns))
        return rows


class Workbook(Protocol):
    """The reader of one file format."""

    sheet_names: list[str]

    def read(self, name: str) -> Sheet: ...


def currency_of_format(code: str) -> str:
    """Return the currency that an Excel number format shows, or an empty string if it has none."""
    if tag := re.search(r"\[\$([^-\]]+)-?0*(\w*)[^\]]*\]", code):
        sign, locale = tag[1].strip(), tag[2].upper()
        return _DOLLARS.get(locale, sign) if sign == "$" else currency_of(sign) or sign
    # Brackets hold colours and conditions. The character after _ or * only pads the cell.
    pieces = re.findall(r'\[[^\]]*\]|[_*].|General|"([^"]*)"|\\?(.)', code)
    shown = "".join(quoted or single for quoted, single in pieces)
    iso_code = re.search(r'" ?([A-Z]{3}) ?"', code)
    return currency_of(shown) or (iso_code[1] if iso_code else "")


def attributes(element: Element) -> dict[str, str]:
    """Return the attributes of an XML element by their names without namespaces."""
    return {key.rpartition("}")[2]: value for key, value in element.attrib.items()}
