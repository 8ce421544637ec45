"""One reader for every file of numbers. Where a file could mean two things, it asks."""

import os
import sys
from dataclasses import fields
from pathlib import Path

from bellpoly._errors import LimitError
from bellpoly._limits import require
from bellpoly.cli.printing import note
from bellpoly.cli.reading.formats import load_rows
from bellpoly.cli.reading.layout import Layout, Value
from bellpoly.cli.reading.numbers import parse_number
from bellpoly.cli.reading.selection import select
from bellpoly.cli.reading.values import read_values

__all__ = ["Layout", "read_numbers"]

_BYTES_PER_BYTE = 40  # a short number becomes several Python objects


def _plain_column(data: bytes, layout: Layout) -> list[Value] | None:
    """A file of nothing but unsigned numbers, one on each line, needs no analysis."""
    if data.translate(None, b"0123456789.\n") or any(
        getattr(layout, field.name) not in (None, 0) for field in fields(Layout)
    ):
        return None
    values = [parse_number(line, ".") for line in data.decode().strip().split("\n")]
    return None if None in values else [value for value in values if value is not None]


def read_numbers(path: str, layout: Layout, losses: bool = False) -> list[Value]:
    """The values as int, Fraction, Decimal or float. Standard error says what was passed over."""
    name = "standard input" if path == "-" else path
    notes: list[str] = []
    try:
        if path != "-":
            require(_BYTES_PER_BYTE * os.path.getsize(path), 0, "split the file")
        data = sys.stdin.buffer.read() if path == "-" else Path(path).read_bytes()
        if (plain := _plain_column(data, layout)) is not None:
            return plain
        rows, delimiter = load_rows(data, layout)
        cells, others = select(rows, layout, delimiter, notes)
        values = read_values(cells, others, layout, delimiter, losses, notes)
    except ValueError as error:
        raise (LimitError if isinstance(error, LimitError) else ValueError)(
            f"{name}: {error}"
        ) from None
    for message in notes:
        note(f"{name}: {message}")
    return values
