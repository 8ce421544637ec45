"""Reading of .xls workbooks, with xlrd."""

import io
import struct
from bisect import bisect_right
from collections.abc import Iterator

from bellpoly._cli.reading.layout import NO_STORED_VALUE
from bellpoly._cli.reading.workbooks.sheet import Sheet, currency_of_format
from bellpoly._errors import import_extra

# These are the types of three records of the BIFF format.
_FORMULA, _BOUNDSHEET, _RECALCID = 0x06, 0x85, 0x1C1


class XlsWorkbook:
    def __init__(self, data: bytes) -> None:
        self._xlrd = xlrd = import_extra("xlrd", "excel")
        self._book = book = xlrd.open_workbook(
            file_contents=data,
            logfile=io.StringIO(),
            formatting_info=True,
            on_demand=True,
            ragged_rows=True,
        )
        self.sheet_names: list[str] = book.sheet_names()
        formats = (book.format_map.get(style.format_key) for style in book.xf_list)
        self._currencies = [currency_of_format(getattr(f, "format_str", "") or "") for f in formats]
        self._uncalculated = _uncalculated_formulas(
            book.mem[book.base : book.base + book.stream_len]
        )

    def read(self, name: str) -> Sheet:
        xlrd, source, sheet = self._xlrd, self._book.sheet_by_name(name), Sheet()
        for row in range(source.nrows):
            for column, cell in enumerate(source.row(row)):
                if cell.ctype == xlrd.XL_CELL_NUMBER:
                    sheet.put(row, column, cell.value, self._currencies[cell.xf_index])
                elif cell.ctype == xlrd.XL_CELL_ERROR:
                    sheet.put(row, column, xlrd.error_text_from_code.get(cell.value, "#ERROR!"))
                elif cell.ctype == xlrd.XL_CELL_DATE:
                    sheet.put(row, column, self._date_text(cell.value))
                elif cell.ctype == xlrd.XL_CELL_BOOLEAN:
                    sheet.put(row, column, bool(cell.value))
                else:
                    sheet.put(row, column, cell.value)
        for index, row, column in self._uncalculated:
            if index == source.number:
                sheet.put(row, column, NO_STORED_VALUE)
        return sheet

    def _date_text(self, days: float) -> str:
        try:
            moment = self._xlrd.xldate_as_datetime(days, self._book.datemode)
        except OverflowError:
            return "<date>"
        return str(moment).removesuffix(" 00:00:00")


def _records(stream: bytes) -> Iterator[tuple[int, int]]:
    """Yield the type of each record in a workbook's stream, and the position of its content."""
    position = 0
    while position + 4 <= len(stream):
        record_type, length = struct.unpack_from("<HH", stream, position)
        yield record_type, position + 4
        position += 4 + length


def _uncalculated_formulas(stream: bytes) -> list[tuple[int, int, int]]:
    """Return the sheet, row and column of each formula that holds only a placeholder.

    xlrd does not say which cells are formulas, so the records are scanned here. A program that
    calculates names its engine in a RECALCID record. A library that does not calculate stores the
    empty string, as xlwt does, or stores 0 and flags the formula for recalculation.
    """
    starts, formulas = [], []
    for record_type, position in _records(stream):
        if record_type == _RECALCID:
            return []
        if record_type == _BOUNDSHEET and stream[position + 5] == 0:  # This is a worksheet.
            starts.append(struct.unpack_from("<I", stream, position)[0])
        elif record_type == _FORMULA:
            row, column, _, value, flags = struct.unpack_from("<HHH8sH", stream, position)
            is_empty = value[0] == 3 and value[6:] == b"\xff\xff"
            if is_empty or (value == bytes(8) and flags & 3):
                formulas.append((position, row, column))
    ordered = sorted(starts)
    return [
        (starts.index(ordered[bisect_right(ordered, position) - 1]), row, column)
        for position, row, column in formulas
    ]
