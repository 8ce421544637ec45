"""Reading of spreadsheets. Each format has a module, and this one chooses the sheet.

A cell's stored value is not enough to read it safely. It may be an error, the placeholder of a
formula that was never calculated, or an amount whose currency only its number format shows.
"""

import io
import zipfile

from bellpoly._cli.reading.layout import (
    HEAD_ROWS,
    NO_STORED_VALUE,
    Layout,
    Row,
    quoted,
    same_name,
)
from bellpoly._cli.reading.numbers import is_number
from bellpoly._cli.reading.workbooks.ods import OdsWorkbook
from bellpoly._cli.reading.workbooks.sheet import REMEDY, Sheet, Workbook
from bellpoly._cli.reading.workbooks.xls import XlsWorkbook
from bellpoly._cli.reading.workbooks.xlsx import XlsxWorkbook
from bellpoly._errors import LimitError
from bellpoly._limits import require


def from_workbook(data: bytes, layout: Layout, notes: list[str]) -> list[Row]:
    """Return the rows of the sheet that --sheet names, or else of the only one with the values."""
    try:
        book = _open(data)
        names = book.sheet_names
        if layout.sheet is not None:
            chosen = [name for name in names if same_name(name, layout.sheet)]
            names = chosen or [name for i, name in enumerate(names, 1) if str(i) == layout.sheet]
        sheets = {name: book.read(name) for name in names}
    except (KeyboardInterrupt, SystemExit, LimitError, ImportError):
        raise
    except BaseException as error:  # A panic in calamine's Rust code is not an Exception.
        raise ValueError(f"this is not a workbook that can be read ({error})") from None
    chosen = _with_the_values(sheets, layout.column)
    if len(chosen) != 1:
        listed = ", ".join(map(quoted, book.sheet_names))
        raise ValueError(f"choose one of the sheets {listed} with --sheet")
    if sum(bool(sheet.cells) for sheet in sheets.values()) > 1:
        notes.append(f"read the sheet {quoted(chosen[0])}")
    return sheets[chosen[0]].rows()


def _open(data: bytes) -> Workbook:
    if not data.startswith(b"PK"):
        return XlsWorkbook(data)
    archive = zipfile.ZipFile(io.BytesIO(data))
    require(20 * sum(entry.file_size for entry in archive.infolist()), 0, REMEDY)
    if "content.xml" in archive.namelist():
        return OdsWorkbook(archive)
    if "xl/workbook.xml" in archive.namelist():
        return XlsxWorkbook(archive, data)
    if "xl/workbook.bin" in archive.namelist():
        raise ValueError(
            "the error cells of .xlsb cannot be told from empty ones; save it as .xlsx"
        )
    raise ValueError("it is a ZIP archive; unpack it")


def _with_the_values(sheets: dict[str, Sheet], column: str | None) -> list[str]:
    """Return the names of the sheets that hold numbers, preferring those with the wanted column."""

    def has_values(sheet: Sheet) -> bool:
        cells = (cell for row in sheet.cells.values() for cell in row.values())
        return any(is_number(cell) or cell == NO_STORED_VALUE for cell in cells)

    def has_column(sheet: Sheet) -> bool:
        cells = (cell for i in range(HEAD_ROWS) for cell in sheet.cells.get(i, {}).values())
        return any(same_name(cell, column) for cell in cells if column)

    filled = [name for name, sheet in sheets.items() if has_values(sheet)] or list(sheets)[:1]
    return [name for name in filled if has_column(sheets[name])] or filled
