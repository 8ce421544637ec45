"""Spreadsheets. python-calamine reads the values, but gives an error cell, and a formula that was
never computed, as empty; those are looked up in the file itself."""

import io
import re
import zipfile
from collections.abc import Iterator
from xml.etree import ElementTree

from bellpoly._cli.reading.currencies import currency_of
from bellpoly._cli.reading.layout import (
    HEAD_ROWS,
    NO_STORED_VALUE,
    Content,
    Layout,
    quoted,
    same_name,
)
from bellpoly._cli.reading.numbers import is_number
from bellpoly._errors import LimitError, import_extra
from bellpoly._limits import require

Sheet = list[list[Content]]
_Mended = Iterator[tuple[int, int, str]]  # row, column and what the cell shows


def from_workbook(data: bytes, layout: Layout, notes: list[str]) -> Sheet:
    calamine = import_extra("python_calamine", "excel")
    try:
        book = calamine.load_workbook(io.BytesIO(data))
        names = book.sheet_names
        if layout.sheet is not None:
            chosen = [name for name in names if same_name(name, layout.sheet)]
            names = chosen or [name for i, name in enumerate(names, 1) if str(i) == layout.sheet]
        sheets = {}
        for name in names:
            sheet = book.get_sheet_by_name(name)
            require(50 * (sheet.total_height + 1) * (sheet.total_width + 1), 0, "save it as CSV")
            table = [list(map(_cell, row)) for row in sheet.to_python(skip_empty_area=False)]
            for row, column, text in _hidden_cells(data, name):
                require(100 * row, 0, "save it as CSV")
                table += [[] for _ in range(row + 1 - len(table))]
                table[row] += [""] * (column + 1 - len(table[row]))
                table[row][column] = text
            sheets[name] = [row if any(cell != "" for cell in row) else [] for row in table]
    except (KeyboardInterrupt, SystemExit, LimitError, ImportError):
        raise
    except BaseException as error:  # a panic in the library is no Exception
        raise ValueError(f"this is not a workbook that can be read ({error})") from None
    chosen = _with_the_values(sheets, layout.column)
    if len(chosen) != 1:
        listed = ", ".join(map(quoted, book.sheet_names))
        raise ValueError(f"choose one of the sheets {listed} with --sheet")
    if sum(map(any, sheets.values())) > 1:
        notes.append(f"read the sheet {quoted(chosen[0])}")
    return sheets[chosen[0]]


def _cell(value: object) -> Content:
    if type(value) is float:  # a workbook has no integers, and keeps 15 digits
        return int(value) if value.is_integer() and abs(value) < 1e15 else value
    return value if type(value) is int else str(value).strip()


def _with_the_values(sheets: dict[str, Sheet], column: str | None) -> list[str]:
    def has_values(sheet: Sheet) -> bool:
        return any(is_number(cell) or cell == NO_STORED_VALUE for row in sheet for cell in row)

    def has_column(sheet: Sheet) -> bool:
        return any(same_name(cell, column) for row in sheet[:HEAD_ROWS] for cell in row if column)

    filled = [name for name, sheet in sheets.items() if has_values(sheet)] or list(sheets)[:1]
    return [name for name in filled if has_column(sheets[name])] or filled


def _hidden_cells(data: bytes, name: str) -> _Mended:
    if not data.startswith(b"PK"):
        return _of_xls(data, name)
    archive = zipfile.ZipFile(io.BytesIO(data))
    require(20 * sum(entry.file_size for entry in archive.infolist()), 0, "save it as CSV")
    if "content.xml" in archive.namelist():
        return _of_ods(archive, name)
    if "xl/workbook.xml" not in archive.namelist():
        raise ValueError("its error cells cannot be told from empty ones; save it as .xlsx")
    return _of_xlsx(archive, name)


def _attributes(element: ElementTree.Element) -> dict[str, str]:
    return {key.rpartition("}")[2]: value for key, value in element.attrib.items()}


def _of_xls(data: bytes, name: str) -> _Mended:
    xlrd = import_extra("xlrd", "excel")
    book = xlrd.open_workbook(file_contents=data, on_demand=True, logfile=io.StringIO())
    sheet = book.sheet_by_name(name)
    for row in range(sheet.nrows):
        for column, cell in enumerate(sheet.row(row)):
            if cell.ctype == xlrd.XL_CELL_ERROR:
                yield row, column, xlrd.error_text_from_code.get(cell.value, "#ERROR!")


def _of_ods(archive: zipfile.ZipFile, name: str) -> _Mended:
    tables = ElementTree.fromstring(archive.read("content.xml")).iterfind(".//{*}table")
    table = next(table for table in tables if _attributes(table).get("name") == name)
    row = 0
    for cells in table.iterfind(".//{*}table-row"):
        column = 0
        for cell in cells:
            kinds = [value for key, value in cell.attrib.items() if key.endswith("value-type")]
            given, text = _attributes(cell), "".join(cell.itertext())
            if "error" in kinds or ("formula" in given and (not kinds or text.startswith("#"))):
                yield row, column, text or NO_STORED_VALUE
            column += int(given.get("number-columns-repeated", 1))
        row += int(_attributes(cells).get("number-rows-repeated", 1))


def _currencies_of_styles(archive: zipfile.ZipFile) -> dict[str, str]:
    """Which currency each style shows, if the workbook uses more than one."""
    if "xl/styles.xml" not in archive.namelist():
        return {}
    styles = ElementTree.fromstring(archive.read("xl/styles.xml"))
    signs = {
        form.get("numFmtId"): currency_of(re.sub(r"\[\$([^-\]]*)[^\]]*\]", r" \1 ", code))
        for form in styles.iterfind("{*}numFmts/{*}numFmt")
        if (code := form.get("formatCode"))
    }
    shown = {
        str(i): sign
        for i, style in enumerate(styles.iterfind("{*}cellXfs/{*}xf"))
        if (sign := signs.get(style.get("numFmtId")))
    }
    return shown if len(set(shown.values())) > 1 else {}


def _of_xlsx(archive: zipfile.ZipFile, name: str) -> _Mended:
    sheets = ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
    link = next(_attributes(sheet)["id"] for sheet in sheets if sheet.get("name") == name)
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    target = next(entry.attrib["Target"] for entry in links if entry.get("Id") == link)
    source = archive.read(target[1:] if target.startswith("/") else f"xl/{target}")
    currencies = _currencies_of_styles(archive)
    if not currencies and not re.search(rb"t=[\"']e[\"']|[<:]f[ />]", source):
        return
    row = -1
    for _, cells in ElementTree.iterparse(io.BytesIO(source)):
        if cells.tag.rpartition("}")[2] != "row":
            continue
        row, column = int(cells.get("r", row + 2)) - 1, -1
        for cell in cells:
            letters = cell.get("r", "").rstrip("0123456789")[:3]
            number = sum((ord(c) - 64) * 26**i for i, c in enumerate(reversed(letters)))
            column = number - 1 if letters else column + 1
            kind, value = cell.get("t", "n"), cell.findtext("{*}v")
            if kind == "e":
                yield row, column, value or "#ERROR!"
            elif cell.find("{*}f") is not None and not value and kind not in ("str", "inlineStr"):
                yield row, column, NO_STORED_VALUE
            elif kind == "n" and value and (sign := currencies.get(cell.get("s", ""))):
                yield row, column, f"{sign} {value}"
        cells.clear()
