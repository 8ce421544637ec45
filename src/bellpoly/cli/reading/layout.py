"""The options that say how a file is laid out, and the rows that it becomes."""

import re
import unicodedata
from dataclasses import dataclass
from decimal import Decimal
from enum import StrEnum
from fractions import Fraction
from typing import Annotated, NamedTuple, TypeAlias

import typer

Value: TypeAlias = int | Fraction | Decimal | float | complex
Content: TypeAlias = str | Value


class Empty(StrEnum):
    zero = "zero"
    skip = "skip"


@dataclass
class Layout:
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
    skip_rows: Annotated[int, typer.Option(min=0, help="Pass over this many lines at the top.")] = 0
    skip_footer: Annotated[
        int, typer.Option(min=0, help="Pass over this many rows at the end.")
    ] = 0
    empty: Annotated[Empty | None, typer.Option(help="What an empty cell means.")] = None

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
    """A cell is text, or a number that its format had already typed. A blank row has no cells."""

    line: int
    cells: list[Content]


def is_comment(row: Row) -> bool:
    return isinstance(row.cells[0], str) and bool(re.match(r"#(\s|$|[a-z#])", row.cells[0]))


def same_name(cell: Content, name: str) -> bool:
    def plain(text: str) -> str:
        return " ".join(unicodedata.normalize("NFKC", text).casefold().replace("_", " ").split())

    return isinstance(cell, str) and plain(cell) == plain(name)


def quoted(cell: Content) -> str:
    text = cell if isinstance(cell, str) else "a number"
    return repr(text if len(text) <= 40 else text[:37] + "...")
