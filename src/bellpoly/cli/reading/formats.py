"""From a file's bytes to rows of cells, whatever its format. The content decides, not the name."""

import codecs
import io
import json
import re
from typing import Any

from bellpoly._errors import import_extra
from bellpoly._limits import require
from bellpoly.cli.reading.delimited import split_text
from bellpoly.cli.reading.layout import Layout, Row, quoted, same_name
from bellpoly.cli.reading.numbers import parse_number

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


def load_rows(data: bytes, layout: Layout) -> tuple[list[Row], str | None]:
    """The rows, and the delimiter if the file is delimited text."""
    table: list[list[Any]] | None
    if data.startswith(b"\x93NUMPY"):
        table = _from_npy(data)
    elif data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        table = _from_workbook(data, layout.sheet)
    else:
        text = _decode(data, layout)
        if (table := _from_json(text)) is None:
            return split_text(text, layout)
    rows = [Row(line, cells) for line, cells in enumerate(table, 1)]
    return rows[layout.skip_rows :], None


def _decode(data: bytes, layout: Layout) -> str:
    encoding = layout.encoding or next(
        (name for mark, name in _MARKS if data.startswith(mark)), None
    )
    if not encoding and 4 * data.count(0) > len(data):  # UTF-16 with no mark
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
    if fenced := re.fullmatch(r"\s*```\w*+(.*)```\s*", text, re.DOTALL):  # pasted from Markdown
        text = fenced[1]
    text = text.replace("\ufeff", "").rstrip("\x00\x1a")
    if re.search(r"[\x00-\x08\x0e-\x19]", text):
        raise ValueError(
            "this is not text, JSON, .npy or .xlsx; if it is compressed, unpack it first"
        )
    return text


def _from_npy(data: bytes) -> list[list[Any]]:
    import numpy as np

    try:
        array = np.load(io.BytesIO(data), allow_pickle=False)
    except Exception as error:  # the header is a Python literal, and can fail in many ways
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
    table = [list(row) if isinstance(row, list | tuple) else [row] for row in rows]
    return [list(names), *table] if names else table


def _from_workbook(data: bytes, wanted: str | None) -> list[list[Any]]:
    calamine = import_extra("python_calamine", "excel")
    try:
        book = calamine.load_workbook(io.BytesIO(data))
        sheets = {name: book.get_sheet_by_name(name) for name in book.sheet_names}
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in the library is no Exception
        raise ValueError(f"this is not a workbook that can be read ({error})") from None
    if wanted is None:
        chosen = [name for name, sheet in sheets.items() if sheet.height] or list(sheets)[:1]
    else:
        chosen = [name for name in sheets if same_name(name, wanted)]
        chosen = chosen or [name for i, name in enumerate(sheets, 1) if str(i) == wanted]
    if len(chosen) != 1:
        raise ValueError(f"choose one of the sheets {', '.join(map(quoted, sheets))} with --sheet")
    sheet = sheets[chosen[0]]
    require(50 * (sheet.total_height + 1) * (sheet.total_width + 1), 0, "save the column as CSV")

    def cell(value: Any) -> Any:
        if type(value) is float:  # a workbook has no integers, and keeps 15 digits
            return int(value) if value.is_integer() and abs(value) < 1e15 else value
        return value if type(value) is int else str(value).strip()

    table = [list(map(cell, row)) for row in sheet.to_python(skip_empty_area=False)]
    return [row if any(value != "" for value in row) else [] for row in table]


def _from_json(text: str) -> list[list[Any]] | None:
    """None if the text is not JSON. A row here is an item of the list."""
    if not text.lstrip().startswith(("[", "{")):
        return None

    def number(digits: str) -> Any:
        return parse_number(digits, ".")

    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(dict(pairs)) < len(pairs):
            raise ValueError("a JSON object here has the same key twice")
        return dict(pairs)

    decoder = json.JSONDecoder(
        parse_int=number, parse_float=number, parse_constant=str, object_pairs_hook=unique
    )
    documents, end = [], 0
    try:
        while start := re.compile(r"\S").search(text, end):  # several make a JSON Lines file
            document, end = decoder.raw_decode(text, start.start())
            documents.append(document)
    except json.JSONDecodeError as error:
        if not text.lstrip().startswith("{") and not re.match(r"\s*\[\s*[{\[]", text):
            return None  # perhaps a list in brackets, such as [1, 1/2]
        raise ValueError(f"line {error.lineno} is not valid JSON: {error.msg}") from None
    except RecursionError:
        raise ValueError("this JSON is nested too deeply") from None
    return _json_table(documents[0] if len(documents) == 1 else documents)


def _json_table(document: Any) -> list[list[Any]]:
    def cell(value: Any) -> Any:
        if isinstance(value, bool | list | dict):
            return f"<{type(value).__name__}>"
        return "" if value is None else value.strip() if isinstance(value, str) else value

    if isinstance(document, dict):
        lists = {key: value for key, value in document.items() if isinstance(value, list)}
        if not lists:
            raise ValueError("this JSON object holds no list of values")
        nested = [value for value in lists.values() if value and isinstance(value[0], list | dict)]
        if len(lists) == len(nested) == 1:
            return _json_table(nested[0])
        rows = range(max(map(len, lists.values())))
        return [
            list(lists),
            *([cell(v[i]) if i < len(v) else "" for v in lists.values()] for i in rows),
        ]
    if document and all(isinstance(item, dict) for item in document):
        keys = list(dict.fromkeys(key for item in document for key in item))
        return [keys, *([cell(item.get(key)) for key in keys] for item in document)]
    return [list(map(cell, item)) if isinstance(item, list) else [cell(item)] for item in document]
