"""Location of the sequence in a file: below any titles and header, down a column or along a row."""

import re
from typing import NamedTuple

from bellpoly._cli.reading.layout import (
    ERROR_CELL,
    HEAD_ROWS,
    MISSING,
    NO_STORED_VALUE,
    Content,
    Layout,
    Row,
    lines_text,
    quoted,
    same_name,
)
from bellpoly._cli.reading.numbers import is_number

_BROKEN_NUMBER = re.compile(
    r"\W{0,2}\d[\d\W]*+\w?[\d\W]*+|[-+]?(nan|inf|infinity)|n/?a|null|none|#.*[!?A]|[-?]",
    re.IGNORECASE,
)
_DATE_OR_TIME = re.compile(
    r"\d{1,4}([-/.])\w{1,3}\1\d{1,4}\b.*|\d{1,2}:\d\d.*|\d{4}-\d\d|\d{1,2} \w{3,9} \d{4}"
)


class Selection(NamedTuple):
    """The place of the sequence, which is the cell `column` of each of `rows`.

    A sequence that lies along a row has been transposed, so that each value has a row of its own.
    """

    rows: list[Row]
    column: int = 0
    header: Row | None = None
    blank_lines: tuple[int, ...] = ()
    others: tuple[str, ...] = ()  # These are the names by which --column finds the other numbers.
    parallel_rows: tuple[Row, ...] = ()  # If the sequence lies along a row, these are the others.


def _along(row: Row, first: int, rows: list[Row]) -> Selection:
    """Select the cells of one of the rows, from the index `first` on."""
    values = [
        Row(row.line, [row.cells[i]], currencies=row.currencies[i : i + 1])
        for i in range(first, _width(row))
    ]
    parallel = [other for other in rows if other is not row and not other.is_comment]
    return Selection(values, parallel_rows=tuple(other for other in parallel if _width(other) > 1))


def _width(row: Row) -> int:
    """Return the number of cells in a row, without the empty ones at its end."""
    return max((i + 1 for i, cell in enumerate(row.cells) if cell != ""), default=0)


def select(rows: list[Row], layout: Layout, delimiter: str | None, notes: list[str]) -> Selection:
    """Find the sequence among the rows, and add to `notes` whatever was passed over."""
    filled = [row for row in rows if row.cells]
    filled = filled[: max(len(filled) - layout.skip_footer, 0)]
    cells_in_use = (cell for row in filled if not row.is_comment for cell in row.cells)
    if not any(is_number(cell) or cell == NO_STORED_VALUE for cell in cells_in_use):
        where = f"; line {filled[-1].line} holds {quoted(filled[-1].cells[0])}" if filled else ""
        raise ValueError(f"found no numbers{where}")
    if labelled := _labelled_row(filled, layout.column):
        labels = [
            str(row.cells[0])
            for row in filled[:HEAD_ROWS]
            if row is not labelled and not row.is_comment and is_number(row.at(1))
        ]
        return _along(labelled, 1, filled)._replace(others=(*labels,))

    first = _first_data_row(filled, layout.column)
    header = filled[first - 1] if first else None
    data = [row for row in filled[first:] if not row.is_comment]
    if not data:
        raise ValueError("found no rows below the header")
    if header and header.is_comment:
        header = _header_in_comment(header, data[0])
    if header and _has_row_names(header, data, layout, delimiter):
        header = header._replace(cells=["", *header.cells])
    if skipped := [
        row.line
        for i, row in enumerate(filled)
        if i < first - bool(header) or (i >= first and row.is_comment)
    ]:
        notes.append(f"passed over the text on {lines_text(skipped)}")
    if blank := [
        row.line for row in rows if not row.cells and data[0].line < row.line < data[-1].line
    ]:
        if layout.empty == "zero" and max(map(_width, data)) == 1:
            data = sorted(data + [Row(line, [""]) for line in blank])
        else:
            notes.append(f"passed over the empty {lines_text(blank)}")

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
        return _along(data[0], is_label, [header] if header else [])

    _check_rows(header, data, delimiter)
    # The OEIS lists each term after its index.
    is_b_file = any(re.search(r"\b[Ab]\d{6}\b", str(row.cells)) for row in filled[:first])
    column = layout.column or ("2" if is_b_file and _counts_up(data) else None)
    index = _column_index(header, data, column)
    if header and not (layout.column and same_name(header.at(index), layout.column)):
        is_index = index == 0 and _is_index_header(header, data[0])
        if not is_index and not _is_pandas_header(filled[first - 1 :]):
            _check_not_data(header, index, has_title=first > 1)
        notes.append(
            f"took line {header.line} as the header, and read the column {quoted(header.at(index))}"
        )
    return Selection(data, index, header, tuple(blank), _other_columns(header, data, index))


def _other_columns(header: Row | None, data: list[Row], index: int) -> tuple[str, ...]:
    """Return the name, or else the number, of each other column that holds numbers."""
    head = data[:HEAD_ROWS]
    names = {
        i: str(header.at(i)) if header else ""
        for i in range(max(len(row.cells) for row in head))
        if i != index and any(is_number(row.at(i)) for row in head)
    }
    return tuple(name if name and not is_number(name) else str(i + 1) for i, name in names.items())


def _header_in_comment(comment: Row, first: Row) -> Row | None:
    """Return the header in a comment, as numpy.savetxt writes it, if it names each column."""
    names = [str(comment.cells[0]).lstrip("# "), *comment.cells[1:]]
    if len(names) > len(first.cells) and not names[0]:
        names.pop(0)
    elif comment.cells[0] == "#" or len(first.cells) > 1:
        names[0] = comment.cells[0]
    is_header = len(names) == len(first.cells) and any(names) and not any(map(is_number, names))
    return Row(comment.line, names) if is_header else None


def _counts_up(rows: list[Row]) -> bool:
    """Return whether the first cells of the rows are consecutive integers, as in an index."""
    firsts = [str(row.cells[0]) for row in rows[:20] if len(row.cells) > 1]
    if not firsts or not re.fullmatch(r"-?\d{1,9}", firsts[0]):
        return False
    return firsts == [str(int(firsts[0]) + i) for i in range(len(rows[:20]))]


def _is_index_header(header: Row, first: Row) -> bool:
    """Return whether an empty first cell heads an index, as opposed to being a missing value.

    It does if a word beside it names a column of numbers.
    """
    return header.cells[0] == "" and any(
        str(name).isidentifier() and not _BROKEN_NUMBER.fullmatch(str(name)) and is_number(cell)
        for name, cell in zip(header.cells, first.cells)
    )


def _is_pandas_header(rows: list[Row]) -> bool:
    """Return whether the first row is pandas' header for an unnamed index and numbered columns."""
    names = list(map(str, rows[0].cells))
    if len(rows) < 2 or len(names) < 2 or names[0] or any(row.cells[0] == "" for row in rows[1:20]):
        return False
    numbered = [name for name in names[1:] if is_number(name)]
    return numbered == list(map(str, range(len(names) - 1))) or (
        bool(numbered) and str(rows[1].cells[0]) == "0" and _counts_up(rows[1:])
    )


def _has_row_names(header: Row, data: list[Row], layout: Layout, delimiter: str | None) -> bool:
    """Return whether each row begins with a name that the header omits, as R writes them.

    Such a header is one cell short, but so is a header above rows with a stray delimiter.
    """
    rows = data[:200]
    if any(len(row.cells) != len(header.cells) + 1 for row in rows) or header.cells[0] == "":
        return False
    if len({row.cells[0] for row in rows}) < len(rows) or rows[0].cells[-1] == "":
        return False
    if header.opens_with_quote and all(row.opens_with_quote for row in rows):
        return True
    if len(header.cells) == 1 and not same_name(header.cells[0], layout.column or "[,1]"):
        return False  # The line is a title, not a header.
    grouped = re.compile(r"(^| )\d{1,3} \d{3}([.,]\d+)?( |$)")
    return delimiter == "\t" or (
        delimiter == " "
        and (_counts_up(rows) or str(rows[0].cells[0]) == "[1,]")
        and not all(grouped.search(" ".join(map(str, row.cells[1:]))) for row in rows)
    )


def _labelled_row(rows: list[Row], name: str | None) -> Row | None:
    """Return the row that begins with this name, if the file holds its sequences along rows."""
    matches = [
        row
        for row in rows[:HEAD_ROWS]
        if name and not is_number(name) and same_name(row.cells[0], name)
    ]
    if len(matches) != 1 or not is_number(matches[0].at(1)):
        return None
    return None if any(is_number(row.cells[0]) for row in rows) else matches[0]


def _stands_for_a_value(cell: Content) -> bool:
    """Return whether a cell marks a missing value or a spreadsheet's error."""
    return isinstance(cell, str) and bool(MISSING.fullmatch(cell) or ERROR_CELL.fullmatch(cell))


def _first_data_row(rows: list[Row], name: str | None) -> int:
    """Return the index of the first row below the titles and the header."""
    head = rows[:HEAD_ROWS]
    patterns = [() if row.is_comment else tuple(map(is_number, row.cells[:50])) for row in head]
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
        if NO_STORED_VALUE in row.cells or any(map(is_number, row.cells)):
            return True
        if row is not rows[0] and any(map(_stands_for_a_value, row.cells)):
            return True
        return len(row.cells) == 1 and (
            not row.cells[0] or bool(_BROKEN_NUMBER.fullmatch(str(row.cells[0])))
        )

    first = next(i for i, row in enumerate(rows) if not row.is_comment and holds_data(row))
    if _is_pandas_header(rows[first:]):
        return first + 1
    # A title with a number in it is told from data by the header below it, and by its shape.
    for i in range(first + 1, len(head) - 1):
        if patterns[i] and not any(patterns[i]) and any(patterns[i + 1]):
            titles = [pattern for pattern in patterns[:i] if pattern]
            if all(not all(title) and title != patterns[i + 1] for title in titles):
                return i + 1
            break
    return first


def _check_not_data(header: Row, index: int, has_title: bool = False) -> None:
    """Refuse a header whose cell in the chosen column may be a mistyped first value."""
    name = header.at(index)
    # Below another line of text, "about 3" may as well be the first value as the header.
    is_remark = has_title and isinstance(name, str) and is_number(name.rpartition(" ")[2])
    if name == "" or is_remark or is_number(name) or _BROKEN_NUMBER.fullmatch(str(name)):
        raise ValueError(
            f"line {header.line}: {quoted(name)} is neither a number nor a column's name; "
            f"correct it, or give --skip-rows {header.line}"
        )


def _check_rows(header: Row | None, data: list[Row], delimiter: str | None) -> None:
    """Refuse rows whose number of cells shows that their values are in the wrong columns."""
    first = data[0]
    has_names = header is not None and (len(header.cells) > 1 or len(first.cells) == 1)
    reference = header if header and has_names else first
    for row in data:
        # Too many cells mean a stray delimiter; too few between spaces, that the rest moved left.
        if _width(row) > len(reference.cells) or (
            delimiter == " " and len(row.cells) < len(reference.cells)
        ):
            raise ValueError(
                f"line {row.line} has {len(row.cells)} cells, and line {reference.line} has "
                f"{len(reference.cells)}; "
                "quote values that hold the delimiter, or give --delimiter or --skip-rows"
            )


def _column_index(header: Row | None, data: list[Row], wanted: str | None) -> int:
    """Return the index of the wanted column, or else of the only column that holds numbers."""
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
        if matches and len(names) == 1 < width:
            raise ValueError(
                f"{quoted(wanted)} stands alone above {width} columns; give --column a number"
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

    def may_be_value(cell: Content) -> bool:
        return (
            cell == NO_STORED_VALUE
            or is_number(cell)
            or bool(re.match(r"[-+]?\d", str(cell)) and not _DATE_OR_TIME.fullmatch(str(cell)))
        )

    numeric = [i for i in range(width) if any(may_be_value(row.at(i)) for row in data)]
    if len(numeric) > 1 and names[:1] in ([""], ["#"]) and len(names) == width:
        numeric = [i for i in numeric if i]  # The first column holds the names of the rows.
    if len(numeric) == 1:
        return numeric[0]
    listed = ", ".join(
        quoted(names[i]) if i < len(names) and names[i] != "" else str(i + 1) for i in numeric[:20]
    )
    raise ValueError(
        f"line {data[0].line} begins several columns of numbers ({listed}); choose one with "
        "--column"
    )
