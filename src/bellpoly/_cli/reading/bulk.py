"""The middle of a long text file, which the core scans without making an object for each cell.

The two ends of the file have already shown its layout. Of a row that fits this layout, only the
value is kept. Any other row becomes a `Row`, and gets the same checks as the rows of a short file.

A cell's *pattern* is its text with the digits masked. It parses just as the cell does, and a
million cells have only a few patterns, so the slow parser has to see only those.
"""

import re
from collections.abc import Iterator
from math import nan

import numpy as np

from bellpoly._cli.reading.delimited import split_lines
from bellpoly._cli.reading.layout import Content, ParsedFile, Row
from bellpoly._cli.reading.numbers import parse_number
from bellpoly._cli.reading.selection import Selection
from bellpoly._cli.reading.shapes import Neighbours
from bellpoly._native import core
from bellpoly._types import Array


class BulkRows:
    """The scanned rows. `lines` and the cells belong to those that fit the layout.

    The others are in `unusual_rows`.
    """

    def __init__(self, parsed: ParsedFile, ends: Selection) -> None:
        neighbours, delimiter = Neighbours(ends.rows, ends.column), parsed.delimiter or ""
        width = max(len(ends.rows[0].cells), ends.column + 1)
        labels = [i for i in (*neighbours.watched, *neighbours.currencies) if i < width]
        self._data = data = parsed.middle
        scan = np.zeros((5 + len(labels), data.count(b"\n") + 1), np.int64)
        count, (self._patterns, *label_patterns) = core.scan_rows(
            data, ord(delimiter or "\x01"), width, ends.column, labels, scan
        )
        lines, row_starts, starts, sizes, patterns, *label_numbers = scan[:, :count]
        lines += parsed.middle_line
        is_unusual = patterns < 0
        for i, texts, numbers in zip(labels, label_patterns, label_numbers):
            if i in neighbours.currencies:  # One row in each currency shows a mixture.
                regular = np.flatnonzero(~is_unusual)
                is_unusual[regular[_first_places(numbers[regular])]] = True
            if i in neighbours.watched and texts:
                is_unusual |= np.array([neighbours.stands_out(i, text) for text in texts])[numbers]
        self.unusual_rows: list[Row] = []
        for n in np.flatnonzero(is_unusual).tolist():
            text = data[row_starts[n] : row_starts[n + 1] if n + 1 < count else None].decode()
            self.unusual_rows += split_lines(text[:-1].split("\n"), delimiter, int(lines[n]))
        kept = ~is_unusual
        self.lines, self._numbers = lines[kept], patterns[kept]
        self._starts, self._sizes = starts[kept], sizes[kept]

    def cell(self, i: int) -> str:
        start = self._starts.item(i)
        return self._data[start : start + self._sizes.item(i)].decode().strip()

    def samples(self) -> Iterator[tuple[int, Content]]:
        """Yield the first line and cell with each pattern."""
        return ((self.lines.item(i), self.cell(i)) for i in _first_places(self._numbers).tolist())

    def floats(self, mark: str) -> Array:
        """Return the values, with NaN for each cell that the slow parser must read.

        The core ignores currency signs and separators, so it is trusted only on the cells whose
        pattern it reads as `parse_number` does.
        """
        usual = [self._is_usual(text, mark) for text in self._patterns]
        values = _floats(self._data, self._starts, self._sizes, mark)
        values[~np.array(usual, bool)[self._numbers]] = nan
        return values

    @staticmethod
    def _is_usual(pattern: str, mark: str) -> bool:
        """Return whether the core reads the cells of this pattern correctly."""
        # Only ASCII digits are masked, and a long exponent may leave the range of a double.
        if len(pattern) > 40 or re.search(r"[/%]|(?![01])\d|[eEdD][-+]?\d{3}", pattern):
            return False
        data = pattern.encode()
        value = parse_number(pattern, mark)
        read = _floats(data, np.zeros(1, np.int64), np.full(1, len(data)), mark)
        return value is not None and bool(float(value) == read[0])


def _floats(data: bytes, starts: Array, sizes: Array, mark: str) -> Array:
    core.parse_floats(data, starts, sizes, ord(mark), values := np.empty(len(starts)))
    return values


def _first_places(numbers: Array) -> Array:
    """Return the position at which each of these small integers first occurs, in order."""
    first = np.full(numbers.max(initial=0) + 1, len(numbers))
    np.minimum.at(first, numbers, np.arange(len(numbers)))
    return np.sort(first[first < len(numbers)])
