"""Conversion of a file's bytes to rows of cells. The content decides the format, not the name."""

import codecs
import importlib
import io
import json
import re
from collections.abc import Sequence
from dataclasses import replace

from bellpoly._cli.reading.delimited import split_text
from bellpoly._cli.reading.json_rows import from_json
from bellpoly._cli.reading.layout import (
    HEAD_ROWS,
    Content,
    Layout,
    ParsedFile,
    Row,
    kept_header,
    row_of,
)
from bellpoly._cli.reading.parquet import as_csv, hidden_column_names, is_parquet
from bellpoly._cli.reading.pasted import pasted_list
from bellpoly._errors import LimitError
from bellpoly._limits import require

BYTES_PER_BYTE = 20  # Each short number in a file becomes several Python objects.
_UNPACKED_AT_ONCE = 2**22
_PACKERS = [(rb"\x1f\x8b", "gzip"), (rb"BZh[1-9]1AY", "bz2"), (rb"\xfd7zXZ", "lzma")]
# These formats are recognized by their first bytes, only so that the message can name them.
_UNREAD_FORMATS = {
    rb"RD[ABX][23]\r?\n|[XB]\n\x00*[\x02\x03]|A\n[23]\n\d{6}\n": "an R data file (.RData or .rds)",
    rb"ARROW1|FEA1|\xff{4}.{2}\x00\x00": "an Arrow or Feather file",
    rb"\x89HDF": "an HDF5 file",
    rb"MATLAB \d\.\d MAT-file": "a MATLAB file",
    rb"<stata_dta>|[\x71-\x73][\x01\x02]\x01\x00": "a Stata file",
    rb"\$FL[23]@": "an SPSS file",
    rb"\x00{12}\xc2\xea\x81\x60|HEADER RECORD\*{7}": "a SAS file",
    rb"SQLite format 3\x00": "an SQLite database",
    rb"\x80[\x02-\x05]": "a Python pickle",
    rb"%PDF-": "a PDF document",
}
_CONTROLS = [*range(9), *range(14, 26)]
_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_CODE_PAGES = (
    "cp1252",
    "cp1250",
    "cp1251",
    "cp1253",
    "cp1254",
    "cp1257",
    "cp850",
    "mac_roman",
    "cp932",
    "gbk",
)


def parse_file(data: bytes, layout: Layout, notes: list[str]) -> ParsedFile:
    """Split a file of any format into rows, without those that --skip-rows passes over."""
    data = _unpacked(data)
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        from bellpoly._cli.reading.workbooks import from_workbook

        _note_unused(layout, "a workbook", ("delimiter", "encoding"), notes)
        return _without_skipped(from_workbook(data, layout, notes), layout)
    if data.startswith(b"\x93NUMPY"):
        _note_unused(layout, "a .npy file", ("delimiter", "encoding", "decimal", "sheet"), notes)
        return _from_grid(_from_npy(data), layout)
    if is_parquet(data):
        _note_unused(layout, "a Parquet file", ("delimiter", "encoding", "sheet"), notes)
        return split_text(as_csv(data, layout.column), replace(layout, delimiter=","))
    for signature, name in _UNREAD_FORMATS.items():
        if re.match(signature, data):
            raise ValueError(f"this is {name}, which is not read; export the values as CSV")
    _note_unused(layout, "text", ("sheet",), notes)
    text = _decode(data, layout)
    if not _is_json_list(text) and (rows := pasted_list(text, layout)) is not None:
        return ParsedFile(rows)
    if (grid := from_json(text)) is not None:
        _note_unused(layout, "JSON", ("delimiter",), notes)
        return _from_grid(grid, layout)
    data, text = text.encode(errors="replace"), ""  # This frees the str before the text is split.
    return split_text(data, layout)


def hidden_columns(data: bytes) -> list[str]:
    """Return the names of the columns that `parse_file` gives only if --column asks for them."""
    data = _unpacked(data)
    return hidden_column_names(data) if is_parquet(data) else []


def _note_unused(layout: Layout, name: str, options: Sequence[str], notes: list[str]) -> None:
    """Note the given options that mean nothing in this format. Other files may still need them."""
    notes += [f"--{o} does not apply to {name}" for o in options if getattr(layout, o) is not None]


def _from_grid(grid: list[list[Content]], layout: Layout) -> ParsedFile:
    require(100 * sum(map(len, grid)), 0, "save the column as CSV")
    return _without_skipped([row_of(line, cells) for line, cells in enumerate(grid, 1)], layout)


def _without_skipped(rows: list[Row], layout: Layout) -> ParsedFile:
    kept = kept_header([row.cells for row in rows[: layout.skip_rows + HEAD_ROWS]], layout)
    return ParsedFile([row for i, row in enumerate(rows) if i >= layout.skip_rows or i == kept])


def _is_json_list(text: str) -> bool:
    """Return whether the text is a JSON list, for which messages count items and not lines."""
    try:
        return text.lstrip().startswith("[") and isinstance(json.loads(text, parse_int=str), list)
    except (ValueError, RecursionError):
        return False


def _unpacked(data: bytes) -> bytes:
    """Return the content of a gzip, bzip2 or xz file, and any other file as it is."""
    module = next((name for mark, name in _PACKERS if re.match(mark, data)), None)
    if module is None:
        return data
    parts: list[bytes] = []
    try:
        with importlib.import_module(module).open(io.BytesIO(data)) as stream:
            while part := stream.read(_UNPACKED_AT_ONCE):
                parts.append(part)
                require(BYTES_PER_BYTE * _UNPACKED_AT_ONCE * (len(parts) - 1), 0, "split the file")
    except LimitError:
        raise
    except Exception as error:  # Each module has errors of its own.
        raise ValueError(f"this compressed file is damaged ({error})") from None
    return b"".join(parts)


def _decode(data: bytes, layout: Layout) -> str:
    """Decode text, with the encoding taken from --encoding, a byte order mark or the content."""
    encoding = layout.encoding or next(
        (name for mark, name in _MARKS if data.startswith(mark)), None
    )
    # Many null bytes show UTF-16 without a byte order mark.
    if not encoding and 4 * data.count(0, 0, 4096) > min(len(data), 4096):
        encoding = "utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding or "utf-8")
    except LookupError:
        raise ValueError(f"--encoding {layout.encoding} is not a known text encoding") from None
    except UnicodeError:
        if encoding:
            raise ValueError(
                f"this is not valid {encoding} text; give the right --encoding"
            ) from None
        # Digits are the same in every code page, so only a column's name can tell them apart.
        readings = (data.decode(page, "replace") for page in _CODE_PAGES)
        wanted = (layout.column or "").strip().casefold()
        text = next(
            (r for r in readings if wanted in r.casefold()), data.decode("cp1252", "replace")
        )
    if fenced := re.fullmatch(r"\s*```\w*+(.*)```\s*", text, re.DOTALL):  # This is Markdown.
        text = fenced[1]
    text = text.replace("\ufeff", "").rstrip("\x00\x1a")
    if places := [place for code in _CONTROLS if (place := text.find(chr(code))) >= 0]:
        line = text.count("\n", 0, min(places)) + 1
        raise ValueError(
            f"line {line} holds the control character {text[min(places)]!r}, so this is not text, "
            "JSON, .npy, Parquet or a workbook; remove it, or unpack the file if it is an archive"
        )
    return text


def _from_npy(data: bytes) -> list[list[Content]]:
    """Return the rows of a NumPy file. The field names of a record array make a header."""
    import numpy as np

    try:
        array = np.load(io.BytesIO(data), allow_pickle=False)
    except Exception as error:  # The header is a Python literal, and can fail in many ways.
        if "allow_pickle" in str(error):
            raise ValueError(
                "this .npy file holds pickled objects, which are never loaded"
            ) from None
        raise ValueError(f"this .npy file is damaged ({error})") from None
    require(100 * max(array.shape, default=1), 0, "split the file")
    names = array.dtype.names
    kinds = {array.dtype[name].kind for name in names} if names else {array.dtype.kind}
    if array.ndim > (1 if names else 2) or not kinds <= set("iufc"):
        raise ValueError(
            f"this array must hold numbers in one or two dimensions, not {array.dtype} in "
            f"{array.ndim}"
        )
    if array.dtype.kind in "fc":
        array = array.astype(float if array.dtype.kind == "f" else complex)
    rows = np.atleast_1d(array).tolist()
    grid = [list(row) if isinstance(row, list | tuple) else [row] for row in rows]
    return [list(names), *grid] if names else grid
