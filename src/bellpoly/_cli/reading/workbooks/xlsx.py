"""Reading of .xlsx workbooks.

python-calamine reads the values. It does not report errors, formulas or number formats, so those
are looked up in the sheet's XML.
"""

import io
import re
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from itertools import product
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from bellpoly._cli.reading.layout import NO_STORED_VALUE
from bellpoly._cli.reading.workbooks.sheet import (
    BUILT_IN_FORMATS,
    REMEDY,
    Sheet,
    attributes,
    currency_of_format,
)
from bellpoly._errors import import_extra
from bellpoly._limits import require

# This finds each cell, with the letters and digits of its reference if that comes first, as usual.
_CELL = re.compile(rb'[<:]c(?: r="([A-Z]+)(\d+)"|[\s/>])')


class XlsxWorkbook:
    def __init__(self, archive: zipfile.ZipFile, data: bytes) -> None:
        self._archive, self._calamine = archive, import_extra("python_calamine", "excel")
        self._book = self._calamine.load_workbook(io.BytesIO(data))
        self.sheet_names: list[str] = self._book.sheet_names
        self._settings = self._xml("xl/workbook.xml")
        self._currencies = self._currencies_of_styles()

    def _xml(self, path: str) -> Element:
        return ElementTree.fromstring(self._archive.read(path))

    def _path_of(self, name: str) -> str:
        sheets = self._settings.iterfind(".//{*}sheet")
        link = next(attributes(sheet)["id"] for sheet in sheets if sheet.get("name") == name)
        links = self._xml("xl/_rels/workbook.xml.rels")
        target = next(entry.attrib["Target"] for entry in links if entry.get("Id") == link)
        return target[1:] if target.startswith("/") else f"xl/{target}"

    def _currencies_of_styles(self) -> dict[str, str]:
        """Map the number of each cell style that shows a currency to that currency."""
        if "xl/styles.xml" not in self._archive.namelist():
            return {}
        styles = self._xml("xl/styles.xml")
        codes = BUILT_IN_FORMATS | {
            int(entry.get("numFmtId", -1)): entry.get("formatCode", "")
            for entry in styles.iterfind("{*}numFmts/{*}numFmt")
        }
        return {
            str(i): sign
            for i, style in enumerate(styles.iterfind("{*}cellXfs/{*}xf"))
            if (sign := currency_of_format(codes.get(int(style.get("numFmtId", 0)), "")))
        }

    def _awaits_calculation(self) -> bool:
        """Return whether a library wrote the file, and left its formulas for Excel to calculate.

        XlsxWriter, for one, stores 0 for each formula and asks for a calculation on loading. In
        manual mode it does not ask, but the file then lacks the calculation chain that Excel saves.
        """
        settings = next((entry.attrib for entry in self._settings.iterfind("{*}calcPr")), {})
        has_chain = "xl/calcChain.xml" in self._archive.namelist()
        is_manual = settings.get("calcMode") == "manual"
        return settings.get("fullCalcOnLoad") in ("1", "true") or (is_manual and not has_chain)

    def read(self, name: str) -> Sheet:
        source, sheet = self._archive.read(path := self._path_of(name)), Sheet()
        rows: Sequence[int]
        columns: Sequence[int]
        if _is_dense(source):
            book, rows, columns = self._book, range(2**32), range(2**32)
        else:
            compacted, rows, columns = _compacted(source)
            book = self._calamine.load_workbook(self._with_part(path, compacted))
        values = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
        for row, cells in zip(rows, values):
            for column, value in zip(columns, cells):
                sheet.put(row, column, value)
        if self._currencies or re.search(rb"t=[\"']e[\"']|[<:]f[\s/>]", source):
            self._add_hidden_facts(source, sheet)
        return sheet

    def _with_part(self, path: str, content: bytes) -> io.BytesIO:
        """Return a copy of the file in which one part is replaced."""
        with zipfile.ZipFile(stream := io.BytesIO(), "w") as copy:
            for name in self._archive.namelist():
                copy.writestr(name, content if name == path else self._archive.read(name))
        stream.seek(0)
        return stream

    def _add_hidden_facts(self, source: bytes, sheet: Sheet) -> None:
        """Mark the errors and the uncalculated formulas, and record the currencies."""
        distrusts_zero = self._awaits_calculation()
        for row, column, cell in _located_cells(_streamed_rows(source)):
            cell_type, value = cell.get("t", "n"), cell.findtext("{*}v")
            formula = cell.find("{*}f")
            if cell_type == "e":
                sheet.put(row, column, value or "#ERROR!")
            elif formula is not None and not _is_calculated(cell_type, value, distrusts_zero):
                for place in _covered_by(formula, row, column):
                    sheet.put(*place, NO_STORED_VALUE)
            elif cell_type == "n" and value and (sign := self._currencies.get(cell.get("s", "0"))):
                sheet.currencies[row][column] = sign


def _is_calculated(cell_type: str, value: str | None, distrusts_zero: bool) -> bool:
    """Return whether the stored value of a formula is a result, as opposed to a placeholder."""
    if cell_type == "inlineStr":
        return True
    if not value:  # The empty string is a result only if the cell says that it holds text.
        return cell_type == "str" and value is not None and not distrusts_zero
    return not (distrusts_zero and re.fullmatch(r"0(\.0*)?", value))


def _covered_by(formula: Element, row: int, column: int) -> Iterable[tuple[int, int]]:
    """Return the cells that a formula fills. An array formula is stored in the first one only."""
    corner = re.search(r":\$?([A-Z]+)\$?(\d+)", formula.get("ref", ""))
    if formula.get("t") != "array" or not corner:
        return [(row, column)]
    rows, columns = range(row, int(corner[2])), range(column, _column_number(corner[1]) + 1)
    require(300 * len(rows) * len(columns), 0, REMEDY)
    return product(rows, columns)


def _column_number(letters: str) -> int:
    return sum((ord(c) - 64) * 26**i for i, c in enumerate(reversed(letters.upper()))) - 1


def _column_letters(number: int) -> str:
    return (_column_letters(number // 26 - 1) if number >= 26 else "") + chr(65 + number % 26)


def _streamed_rows(source: bytes) -> Iterator[Element]:
    for _, element in ElementTree.iterparse(io.BytesIO(source)):
        if element.tag.rpartition("}")[2] == "row":
            yield element
            element.clear()


def _located_cells(rows: Iterable[Element]) -> Iterator[tuple[int, int, Element]]:
    """Yield each cell with its row and column. One without a reference follows the previous one."""
    row = -1
    for cells in rows:
        row, column = int(cells.get("r", row + 2)) - 1, -1
        for cell in cells.iterfind("{*}c"):
            if reference := re.fullmatch(r"([A-Za-z]+)(\d+)", cell.get("r", "")):
                row, column = int(reference[2]) - 1, _column_number(reference[1])
            else:
                column += 1
            yield row, column, cell


def _is_dense(source: bytes) -> bool:
    """Return whether the cells are known to fill a fair part of the rectangle out to the last one.

    calamine allocates that whole rectangle, and aborts the process if it cannot.
    """
    count, height, letters = 0, 0, set()
    for count, cell in enumerate(_CELL.finditer(source), 1):  # noqa: B007
        if not cell[1]:
            return False
        letters.add(cell[1])
        height = max(height, int(cell[2]))
    width = max((_column_number(each.decode()) + 1 for each in letters), default=0)
    return height * width <= 10 * count + 100_000


def _compacted(source: bytes) -> tuple[bytes, list[int], list[int]]:
    """Return the sheet's XML without empty rows and columns, and the numbers of those that stay."""
    root = ElementTree.fromstring(source)
    cells = list(_located_cells(root.iterfind("{*}sheetData/{*}row")))
    rows, columns = sorted({cell[0] for cell in cells}), sorted({cell[1] for cell in cells})
    require(50 * len(rows) * len(columns), 0, REMEDY)
    row_numbers = {row: i for i, row in enumerate(rows, 1)}
    letters = {column: _column_letters(i) for i, column in enumerate(columns)}
    for row, column, cell in cells:
        cell.set("r", f"{letters[column]}{row_numbers[row]}")
    return ElementTree.tostring(root), rows, columns
