"""Splitting of text into cells, with the delimiter inferred from the text itself."""

import csv
import re
from collections.abc import Callable

from bellpoly._cli.reading.layout import (
    HEAD_ROWS,
    Content,
    Layout,
    ParsedFile,
    Row,
    kept_header,
    quoted,
    row_of,
    same_name,
)
from bellpoly._cli.reading.numbers import is_number

_JUDGED_ROWS = 50  # A delimiter is scored on this many rows.
_END_LINES = 200  # This many lines at each end of a long text show its layout.
_SHORTEST_MIDDLE = 50_000  # Fewer bytes than this are read before NumPy would have loaded.
_LONGEST_CELL = 50  # A quoted cell may span this many lines.
_CELL_ENDS = re.compile(r'[\t;|,"]')
_WORD = re.compile(r'"((?:[^"]|"")*)"|([^ \t]+)')
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?")


def _end_of_row(data: bytes, start: int, position: int) -> int:
    """Return the first start of a line after `position` that is outside quotation marks.

    The marks are counted from `start`, which must be the start of a row.
    """
    end = nearest = data.find(b"\n", position) + 1 or len(data)
    quotes = data.count(b'"', start, end)
    for _ in range(_LONGEST_CELL):
        if quotes % 2 == 0:
            return end
        start, end = end, data.find(b"\n", end) + 1 or len(data)
        quotes += data.count(b'"', start, end)
    return nearest  # The quotation mark is never closed, so it may stand for inches.


def split_text(data: bytes, layout: Layout) -> ParsedFile:
    """Split a text into rows. It is given as UTF-8, which takes less memory than a str."""
    if bracketed := re.fullmatch(rb"(\s*)\[([^\[\]]*)\]\s*", data):
        data = bracketed[1] + bracketed[2]
    for ending in map(str.encode, ("\r\r\n", "\r\n", "\r", "\x85", "\u2028")):
        data = data.replace(ending, b"\n") if ending[:1] in data else data
    first, last = _middle(data, layout)
    head, middle, tail = data[:first].decode(), data[first:last], data[last:].decode()
    lines, delimiter = head.split("\n"), layout.delimiter
    if declared := re.fullmatch(r'"?sep=([^"])"?', lines[0]):  # Excel names the delimiter so.
        delimiter, lines[0] = declared[1] if delimiter is None else delimiter, ""
    if layout.skip_rows:
        top = lines[: layout.skip_rows + HEAD_ROWS]
        names = [[*_CELL_ENDS.split(line), *line.replace('"', "").split()] for line in top]
        kept = kept_header(names, layout)
        for i in range(min(layout.skip_rows, len(lines))):
            lines[i] = lines[i] if i == kept else ""
    middle_line = len(lines)
    parts = [(lines, 1)]
    if middle:
        parts = [(lines[:-1], 1), (tail.split("\n"), middle_line + middle.count(b"\n"))]

    def split(delimiter: str) -> list[Row]:
        return [row for lines, first in parts for row in split_lines(lines, delimiter, first)]

    if delimiter is None:
        return ParsedFile(*_by_best_delimiter(split, head + tail, layout), middle, middle_line)
    return ParsedFile(split(delimiter), delimiter, middle, middle_line)


def _middle(data: bytes, layout: Layout) -> tuple[int, int]:
    """Return the byte range between the two ends of a long text. A short text has none."""
    first, last = 0, len(data)
    for _ in range(min(layout.skip_rows + _END_LINES, len(data))):
        first = data.find(b"\n", first) + 1 or len(data)
    wanted = layout.skip_footer + _END_LINES
    while wanted and last > first:
        end, last = last, data.rfind(b"\n", 0, last)
        wanted -= bool(re.match(rb"[^#]*\w", data[last + 1 : end]))
    first = _end_of_row(data, 0, first)
    if last - first < _SHORTEST_MIDDLE or not (layout.delimiter or "").isascii():
        return len(data), len(data)
    top = data[:first].split(b"\n")[layout.skip_rows :]
    if sum(bool(re.match(rb"[^#]*\d", line)) for line in top) < HEAD_ROWS:
        return len(data), len(data)
    return first, _end_of_row(data, first, last)


def _by_best_delimiter(
    split: Callable[[str], list[Row]], text: str, layout: Layout
) -> tuple[list[Row], str]:
    """Try each usual delimiter, and return the best one with the rows that it gives."""
    splits: dict[str, list[Row]] = {}
    failure = None
    for candidate in ("\t", ";", "|", ",", " ", ""):
        if candidate in text:
            try:
                splits[candidate] = split(candidate)
            except ValueError as error:
                failure = failure or error
    scores = {candidate: _score(rows, layout) for candidate, rows in splits.items()}
    if failure and max(scores.values(), default=(0,))[0] == 0:
        raise failure
    best: dict[str, list[Row]] = {}
    # The empty delimiter comes first, so that it wins over any that splits nothing.
    for candidate in sorted(splits, key=len):
        if scores[candidate] == max(scores.values()) and splits[candidate] not in best.values():
            best[candidate] = splits[candidate]
    delimiter = _break_tie(best, layout)
    return splits[delimiter], delimiter


def split_lines(lines: list[str], delimiter: str, first: int) -> list[Row]:
    """Split lines into rows of cells. `first` is the number of the first line."""
    rows = []
    if delimiter == " ":
        for number, line in enumerate(lines, first):
            words = [a.strip() or b for a, b in _WORD.findall(line.strip())]
            rows.append(row_of(number, words, line, spaced=True))
        return rows
    csv.field_size_limit(2**31 - 1)
    reader = csv.reader(lines, delimiter=delimiter or "\x01", skipinitialspace=True)
    done, number = 0, first
    try:
        for cells in reader:
            # A quoted cell may span lines, but one that takes in rows of numbers was never closed.
            if any(
                is_number(line.rpartition(delimiter or "\n")[2])
                for line in lines[done + 1 : reader.line_num - 1][:3]
            ):
                raise ValueError(
                    f"line {number} opens a quotation mark that swallows the next rows"
                )
            if reader.line_num > done + 1 and delimiter == "":
                raise ValueError(f"line {number} opens a quotation mark that it does not close")
            stripped: list[Content] = [cell.strip() for cell in cells]
            is_blank = not any(stripped) and lines[done].strip() != '""'
            rows.append(row_of(number, [] if is_blank else stripped, lines[done]))
            done, number = reader.line_num, first + reader.line_num
    except csv.Error as error:
        raise ValueError(f"line {number} cannot be split into cells: {error}") from None
    return rows


def _filled(rows: list[Row], layout: Layout) -> list[Row]:
    """Return the rows that are not blank, a comment, or part of the skipped footer."""
    filled = [row for row in rows if row.cells and not row.is_comment]
    return filled[: len(filled) - layout.skip_footer]


def _score(rows: list[Row], layout: Layout) -> tuple[int, int]:
    """Score a split by how many of the last rows hold a number, and then by how clean they are.

    A cell that holds several numbers, or text, counts against the split.
    """
    filled = _filled(rows, layout)
    judged = [row.cells for row in filled[max(len(filled) // 2, len(filled) - _JUDGED_ROWS) :]]
    numeric = [cells for cells in judged if any(map(is_number, cells[:1000]))]
    named = layout.column and any(
        same_name(c, layout.column) for row in filled[:_JUDGED_ROWS] for c in row.cells[:1000]
    )
    fragments = sum(
        bool(re.search(r"[\t;|]|\d, ?\d|\d,$", str(c))) and not is_number(c)
        for cells in numeric
        for c in cells[:1000]
    )
    if named:
        return len(numeric) + _JUDGED_ROWS * bool(numeric), -fragments
    return len(numeric), -fragments - sum(
        not is_number(c) for cells in numeric for c in cells[:1000] if c
    )


def _break_tie(splits: dict[str, list[Row]], layout: Layout) -> str:
    """Choose among delimiters with equal scores, or refuse if the choice changes the values."""
    filled = {delimiter: _filled(rows, layout) for delimiter, rows in splits.items()}
    data = (
        {d: [row for row in rows if any(map(is_number, row.cells))] for d, rows in filled.items()}
        if len(splits) > 1
        else {}
    )

    def fits_header(delimiter: str) -> bool:
        header = [row for row in filled[delimiter] if row.line < data[delimiter][0].line]
        return bool(header) and len(header[-1].cells) == len(data[delimiter][0].cells)

    def is_one_list(delimiter: str) -> bool:
        grouped = data.get("") and _GROUPED.fullmatch(str(data[""][0].cells[0]))
        return bool(delimiter) and len(data[delimiter]) == 1 and not grouped

    # Each test in turn narrows the candidates, unless none of them passes it.
    preferences = (
        lambda d: d in ("\t", ";", "|"),
        lambda d: bool(layout.decimal) and d != "," and not (layout.column or "").isdecimal(),
        lambda d: len({len(row.cells) for row in data[d]}) == 1,
        lambda d: bool(d) and fits_header(d) and data[d] != data.get(""),
        fits_header,
        lambda d: bool(d) and (layout.column or "").isdecimal(),
        is_one_list,
    )
    candidates = [d for d in splits if data.get(d)] or list(splits)[:1]
    for preferred in preferences if len(candidates) > 1 else ():
        candidates = list(filter(preferred, candidates)) or candidates
    if "" not in candidates or all(data.get(d) == data.get("") for d in candidates):
        return candidates[0]
    line, (cell, *_), *_ = next(
        (row for row, split in zip(data[""], data[candidates[1]]) if row != split), data[""][0]
    )
    if candidates[1] == ",":
        remedy = (
            "--delimiter , if the comma separates values, or else say with --decimal , or "
            "--decimal . which is the decimal mark"
        )
    else:
        remedy = "--delimiter space if the space separates values, or else --delimiter none"
    raise ValueError(f"line {line}: {quoted(cell)} could be one number or several; give {remedy}")
