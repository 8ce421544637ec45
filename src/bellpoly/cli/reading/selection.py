"""Finds the sequence in a table: past titles and the header, down a column or along a row."""

import re
from typing import Any, NamedTuple

from bellpoly.cli.reading.layout import Layout, Row, is_comment, quoted, same_name
from bellpoly.cli.reading.numbers import is_number

_HEAD_ROWS = 30  # how far down a header is looked for
_TOTAL = re.compile(r"(grand |sub)?(totals?|sum|summe|gesamt|average|mean)\b\W*", re.IGNORECASE)
_BROKEN_NUMBER = re.compile(
    r"\W{0,2}\d[\d\W]*+\w?[\d\W]*+|[-+]?(nan|inf|infinity)|n/?a|null|none|#.*[!?A]|[-?]",
    re.IGNORECASE,
)
_DATE_OR_TIME = re.compile(
    r"\d{1,4}([-/.])\w{1,3}\1\d{1,4}\b.*|\d{1,2}:\d\d.*|\d{4}-\d\d|\d{1,2} \w{3,9} \d{4}"
)


class Cell(NamedTuple):
    line: int
    content: Any


def _lines(numbers: list[int]) -> str:
    shown = ", ".join(map(str, numbers[:5])) + (
        f" and {len(numbers) - 5} more" if len(numbers) > 5 else ""
    )
    return f"line{'s' * (len(numbers) > 1)} {shown}"


def _at(row: Row, index: int) -> Any:
    return row.cells[index] if index < len(row.cells) else ""


def _width(row: Row) -> int:
    return max((i + 1 for i, cell in enumerate(row.cells) if cell != ""), default=0)


def select(
    rows: list[Row], layout: Layout, delimiter: str | None, notes: list[str]
) -> tuple[list[Cell], list[Any]]:
    """The cells of the sequence, and some of those beside it."""
    filled = [row for row in rows if row.cells]
    filled = filled[: max(len(filled) - layout.skip_footer, 0)]
    if not any(is_number(cell) for row in filled if not is_comment(row) for cell in row.cells):
        where = f"; line {filled[-1].line} holds {quoted(filled[-1].cells[0])}" if filled else ""
        raise ValueError(f"found no numbers{where}")
    if labelled := _labelled_row(filled, layout.column):
        return [Cell(labelled.line, cell) for cell in labelled.cells[1 : _width(labelled)]], []

    first = _first_data_row(filled, layout.column)
    header = filled[first - 1] if first else None
    if header and is_comment(header):  # as numpy.savetxt writes a header
        names = [str(header.cells[0]).lstrip("# "), *header.cells[1:]]
        header = Row(header.line, names if names[0] else names[1:]) if any(names) else None
    data = [row for row in filled[first:] if not is_comment(row)]
    if not data:
        raise ValueError("found no rows below the header")
    if skipped := [
        row.line
        for i, row in enumerate(filled)
        if i < first - bool(header) or (i >= first and is_comment(row))
    ]:
        notes.append(f"passed over the text on {_lines(skipped)}")
    if blank := [
        row.line for row in rows if not row.cells and data[0].line < row.line < data[-1].line
    ]:
        if layout.empty == "zero" and max(map(_width, data)) == 1:
            data = sorted(data + [Row(line, [""]) for line in blank])
        else:
            notes.append(f"passed over the empty {_lines(blank)}")

    if len(data) == 1 and layout.column is None and sum(map(is_number, data[0].cells)) > 1:
        cells = data[0].cells[: _width(data[0])]
        is_label = (
            not is_number(cells[0])
            and cells[0] != ""
            and not _BROKEN_NUMBER.fullmatch(str(cells[0]))
        )
        if header:
            _check_not_data(header, _width(header) - 1)
            notes.append(f"read the values along line {data[0].line}")
        return [Cell(data[0].line, cell) for cell in cells[is_label:]], []

    _check_rows(header, data, delimiter)
    index = _column_index(header, data, layout.column)
    if header and not (layout.column and same_name(_at(header, index), layout.column)):
        _check_not_data(header, index, has_title=first > 1)
        notes.append(
            f"took line {header.line} as the header, and read the column "
            f"{quoted(_at(header, index))}"
        )
    others = [cell for row in data[:200] for i, cell in enumerate(row.cells) if i != index]
    return [Cell(row.line, _at(row, index)) for row in data], others


def _labelled_row(rows: list[Row], name: str | None) -> Row | None:
    """In a table on its side, the row that begins with the name."""
    matches = [
        row
        for row in rows[:_HEAD_ROWS]
        if name and not is_number(name) and same_name(row.cells[0], name)
    ]
    if len(matches) != 1 or not is_number(_at(matches[0], 1)):
        return None
    return None if any(is_number(row.cells[0]) for row in rows) else matches[0]


def _first_data_row(rows: list[Row], name: str | None) -> int:
    head = rows[:_HEAD_ROWS]
    patterns = [() if is_comment(row) else tuple(map(is_number, row.cells[:50])) for row in head]
    if name and not is_number(name):
        named = [
            i for i, row in enumerate(head) if any(same_name(cell, name) for cell in row.cells)
        ]
        # A title may be the column's name too.
        while len(named) > 1 and not any(map(any, patterns[named[0] + 1 : named[1]])):
            named.pop(0)
        if named:
            return named[0] + 1

    def holds_data(row: Row) -> bool:
        if any(map(is_number, row.cells)):
            return True
        return len(row.cells) == 1 and (
            not row.cells[0] or bool(_BROKEN_NUMBER.fullmatch(str(row.cells[0])))
        )

    first = next(i for i, row in enumerate(rows) if not is_comment(row) and holds_data(row))
    # A title with a number in it is told from data by the header below it, and by its shape.
    for i in range(first + 1, len(head) - 1):
        if patterns[i] and not any(patterns[i]) and any(patterns[i + 1]):
            titles = [pattern for pattern in patterns[:i] if pattern]
            if all(not all(title) and title != patterns[i + 1] for title in titles):
                return i + 1
            break
    return first


def _check_not_data(header: Row, index: int, has_title: bool = False) -> None:
    name = _at(header, index)
    # Below another line of text, "about 3" may as well be the first value as the header.
    is_remark = has_title and isinstance(name, str) and is_number(name.rpartition(" ")[2])
    if name == "" or is_remark or is_number(name) or _BROKEN_NUMBER.fullmatch(name):
        raise ValueError(
            f"line {header.line}: {quoted(name)} is neither a number nor a column's name; "
            f"correct it, or give --skip-rows {header.line}"
        )


def _check_rows(header: Row | None, data: list[Row], delimiter: str | None) -> None:
    first = data[0]
    has_names = header is not None and (len(header.cells) > 1 or len(first.cells) == 1)
    model = header if header and has_names else first
    for row in data:
        # Too many cells mean a stray delimiter; too few between spaces, that the rest moved left.
        if _width(row) > len(model.cells) or (
            delimiter == " " and len(row.cells) < len(model.cells)
        ):
            raise ValueError(
                f"line {row.line} has {len(row.cells)} cells, and line {model.line} has "
                f"{len(model.cells)}; "
                "quote values that hold the delimiter, or give --delimiter or --skip-rows"
            )
        if (
            len(row.cells) > 1
            and isinstance(label := row.cells[0], str)
            and _TOTAL.fullmatch(label)
        ):
            raise ValueError(
                f"line {row.line} looks like a total, not a value; remove it, or give "
                "--skip-footer if it is at the end"
            )


def _column_index(header: Row | None, data: list[Row], wanted: str | None) -> int:
    names = header.cells if header else []
    width = max(len(row.cells) for row in data)
    if wanted is not None:
        matches = [i for i, name in enumerate(names) if name == wanted]
        matches = matches or [i for i, name in enumerate(names) if same_name(name, wanted)]
        if len(matches) > 1:
            raise ValueError(
                f"several columns are named {quoted(wanted)}; give --column a number, such as "
                f"{matches[0] + 1}"
            )
        if matches:
            return matches[0]
        if wanted.isdecimal() and len(wanted) < 9 and 1 <= int(wanted) <= width:
            return int(wanted) - 1
        known = (
            f"the names are {', '.join(map(quoted, names[:20]))}" if names else "there is no header"
        )
        raise ValueError(
            f"found no column {quoted(wanted)}; {known}, and the numbers go from 1 to {width}"
        )

    def may_be_value(cell: Any) -> bool:
        return is_number(cell) or bool(
            re.match(r"[-+]?\d", cell) and not _DATE_OR_TIME.fullmatch(cell)
        )

    numeric = [i for i in range(width) if any(may_be_value(_at(row, i)) for row in data)]
    if len(numeric) == 1:
        return numeric[0]
    listed = ", ".join(
        quoted(names[i]) if i < len(names) and names[i] else str(i + 1) for i in numeric[:20]
    )
    raise ValueError(
        f"line {data[0].line} begins several columns of numbers ({listed}); choose one with "
        "--column"
    )
