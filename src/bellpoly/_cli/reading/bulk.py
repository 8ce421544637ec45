"""The middle of a long text, which the core scans without making an object for each cell.

Both ends of the text have shown its layout. Of a row that fits it only the value is kept; any other
becomes a `Row`, and gets the checks that the rows of a short file get.

A *skeleton* is a cell with its digits made alike. It parses as the cell does, and a million cells
have only a few.
"""

import re
from collections.abc import Iterator
from math import nan

import numpy as np

from bellpoly._cli.reading.delimited import split_lines
from bellpoly._cli.reading.layout import Content, Row, Table
from bellpoly._cli.reading.numbers import parse_number
from bellpoly._cli.reading.selection import Selection
from bellpoly._cli.reading.shapes import Neighbours
from bellpoly._native import core
from bellpoly._types import Array


class Middle:
    """`lines` and the cells are those of the ordinary rows."""

    def __init__(self, table: Table, ends: Selection) -> None:
        neighbours, delimiter = Neighbours(ends.rows, ends.column), table.delimiter or ""
        width = max(len(ends.rows[0].cells), ends.column + 1)
        labels = [i for i in (*neighbours.watched, *neighbours.currencies) if i < width]
        self._data = data = table.middle
        scan = np.zeros((5 + len(labels), data.count(b"\n") + 1), np.int64)
        count, (self._skeletons, *looks) = core.scan_rows(
            data, ord(delimiter or "\x01"), width, ends.column, labels, scan
        )
        lines, row_starts, starts, sizes, skeletons, *label_numbers = scan[:, :count]
        lines += table.middle_line
        is_odd = skeletons < 0
        for i, texts, numbers in zip(labels, looks, label_numbers):
            if i in neighbours.currencies:  # one row of each is enough to show a mixture
                plain = np.flatnonzero(~is_odd)
                is_odd[plain[_first_places(numbers[plain])]] = True
            if i in neighbours.watched and texts:
                is_odd |= np.array([neighbours.stands_out(i, text) for text in texts])[numbers]
        self.odd_rows: list[Row] = []
        for n in np.flatnonzero(is_odd).tolist():
            text = data[row_starts[n] : row_starts[n + 1] if n + 1 < count else None].decode()
            self.odd_rows += split_lines(text[:-1].split("\n"), delimiter, int(lines[n]))
        kept = ~is_odd
        self.lines, self._numbers = lines[kept], skeletons[kept]
        self._starts, self._sizes = starts[kept], sizes[kept]

    def cell(self, i: int) -> str:
        start = self._starts.item(i)
        return self._data[start : start + self._sizes.item(i)].decode().strip()

    def samples(self) -> Iterator[tuple[int, Content]]:
        """The first line and cell with each skeleton."""
        return ((self.lines.item(i), self.cell(i)) for i in _first_places(self._numbers).tolist())

    def floats(self, mark: str) -> Array:
        """NaN where a cell needs a closer look. The core ignores currency signs and separators,
        and is trusted on the cells whose skeleton it reads as `parse_number` does."""
        usual = [self._is_usual(text, mark) for text in self._skeletons]
        values = _floats(self._data, self._starts, self._sizes, mark)
        values[~np.array(usual, bool)[self._numbers]] = nan
        return values

    @staticmethod
    def _is_usual(skeleton: str, mark: str) -> bool:
        # Only ASCII digits are made alike, and a long exponent may leave the range of a double.
        if len(skeleton) > 40 or re.search(r"[/%]|(?![01])\d|[eEdD][-+]?\d{3}", skeleton):
            return False
        data = skeleton.encode()
        value = parse_number(skeleton, mark)
        read = _floats(data, np.zeros(1, np.int64), np.full(1, len(data)), mark)
        return value is not None and bool(float(value) == read[0])


def _floats(data: bytes, starts: Array, sizes: Array, mark: str) -> Array:
    core.parse_floats(data, starts, sizes, ord(mark), values := np.empty(len(starts)))
    return values


def _first_places(numbers: Array) -> Array:
    """Where each of these small numbers first stands."""
    first = np.full(numbers.max(initial=0) + 1, len(numbers))
    np.minimum.at(first, numbers, np.arange(len(numbers)))
    return np.sort(first[first < len(numbers)])
