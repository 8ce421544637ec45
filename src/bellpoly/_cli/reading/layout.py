"""The options that say how a file is laid out, and the rows into which it is split."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from enum import StrEnum
from fractions import Fraction
from typing import Annotated, NamedTuple, TypeAlias

import typer

Value: TypeAlias = int | Fraction | Decimal | float | complex
Content: TypeAlias = str | Value


HEAD_ROWS = 30  # A header is looked for among this many rows.
MISSING = re.compile(r"n/?a|<NA>|nan|null|none|missing|NA_\w+_|[-\u2013\u2014.]", re.IGNORECASE)
ERROR_CELL = re.compile(r"#[A-Z][A-Z0-9/_ ]*[!?A]|Err:\d+")
NO_STORED_VALUE = "#FORMULA WITHOUT A VALUE!"


class Empty(StrEnum):
    zero = "zero"
    skip = "skip"


class Totals(StrEnum):
    skip = "skip"
    keep = "keep"


@dataclass
class Layout:
    """The options of every command that reads a file."""

    column: Annotated[
        str | None, typer.Option(help="The column to read: its name, or its number from 1.")
    ] = None
    decimal: Annotated[
        str | None, typer.Option(metavar="[.|,]", help="The file's decimal mark.")
    ] = None
    delimiter: Annotated[
        str | None, typer.Option(help="Between cells: a character, tab, space or none.")
    ] = None
    encoding: Annotated[str | None, typer.Option(help="The file's encoding, such as cp1250.")] = (
        None
    )
    sheet: Annotated[
        str | None, typer.Option(help="The worksheet: its name, or its number from 1.")
    ] = None
    skip_rows: Annotated[
        int,
        typer.Option(min=0, help="Pass over this many lines at the top, but for a named header."),
    ] = 0
    skip_footer: Annotated[
        int, typer.Option(min=0, help="Pass over this many rows at the end.")
    ] = 0
    empty: Annotated[Empty | None, typer.Option(help="What an empty cell, or NA, means.")] = None
    totals: Annotated[
        Totals | None, typer.Option(help="What to do with rows that look like totals.")
    ] = None
    any_currency: Annotated[
        bool, typer.Option("--any-currency", help="Read amounts of different currencies alike.")
    ] = False

    def __post_init__(self) -> None:
        self.decimal = {"point": ".", "dot": ".", "comma": ","}.get(
            self.decimal or "", self.decimal
        )
        if self.decimal not in (None, ".", ","):
            raise ValueError("--decimal must be . or ,")
        names = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";", "none": ""}
        self.delimiter = names.get(self.delimiter or "", self.delimiter)
        if self.delimiter and (len(self.delimiter) > 1 or self.delimiter in '"\r\n'):
            raise ValueError("--delimiter must be one character, or tab, space or none")


class Row(NamedTuple):
    """One row of a file. A blank row has no cells.

    A cell is text, or a number if the file's format has typed cells.
    """

    line: int
    cells: list[Content]
    is_comment: bool = False
    opens_with_quote: bool = False
    currencies: tuple[str, ...] = ()  # In a workbook, each cell's format may show a currency.

    def at(self, index: int) -> Content:
        return self.cells[index] if index < len(self.cells) else ""

    def currency_at(self, index: int) -> str:
        return self.currencies[index] if index < len(self.currencies) else ""


class ParsedFile(NamedTuple):
    """The rows of a file, and the delimiter if it is text.

    Of a long text, only the two ends are split into rows. The rest stays in `middle`, which starts
    at the line `middle_line`.
    """

    rows: list[Row]
    delimiter: str | None = None
    middle: bytes = b""
    middle_line: int = 0


def row_of(line: int, cells: list[Content], text: str = "", spaced: bool = False) -> Row:
    """Make a row, and decide whether it is a comment. `text` is the line as it was written.

    A lone # before a delimiter is the name of a column, not the start of a comment.
    """
    first = cells[0] if cells else ""
    is_comment = isinstance(first, str) and bool(re.match(r"#(\s|$|[a-z#])", first))
    is_name = first == "#" and not spaced and any(cell != "" for cell in cells[1:])
    return Row(line, cells, is_comment and not is_name, text.lstrip().startswith('"'))


def kept_header(lines: Sequence[Sequence[Content]], layout: Layout) -> int | None:
    """Return the index of a line that --skip-rows covers but that names the wanted column."""
    name = layout.column
    if not layout.skip_rows or not name or name.isdecimal():
        return None
    named = [i for i, cells in enumerate(lines) if any(same_name(cell, name) for cell in cells)]
    return named[-1] if named and named[-1] < layout.skip_rows else None


def lines_text(numbers: Sequence[int]) -> str:
    """Return a phrase such as "lines 3, 7", for messages."""
    more = f" and {len(numbers) - 5} more" if len(numbers) > 5 else ""
    return f"line{'s' * (len(numbers) > 1)} {', '.join(map(str, numbers[:5]))}{more}"


def same_name(cell: Content, name: str) -> bool:
    """Return whether a cell holds this name, ignoring case, spacing and a leading #."""

    def normalized(text: str) -> str:
        return " ".join(unicodedata.normalize("NFKC", text).casefold().replace("_", " ").split())

    return isinstance(cell, str) and normalized(name) in (
        normalized(cell),
        normalized(cell.lstrip("#")),
    )


def quoted(cell: Content) -> str:
    """Return a cell in quotation marks for a message, shortened if it is long."""
    text = cell if isinstance(cell, str) else "a number"
    return repr(text if len(text) <= 40 else text[:37] + "...")
