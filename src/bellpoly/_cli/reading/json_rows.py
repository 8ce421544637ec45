"""Reading of JSON and JSON Lines as rows of cells."""

import json
import re
from typing import Any

from bellpoly._cli.reading.numbers import parse_number

# JSON has no comments, but people put them above a document all the same.
_LEADING_COMMENTS = re.compile(r'(?:\s*+(?://|#).*+)++(?=\s*+(?:\{\s*+"|\[\s*+[{\[]))')


def from_json(text: str) -> list[list[Any]] | None:
    """Return a row for each item of the document's list, or None if the text is not JSON."""
    if comments := _LEADING_COMMENTS.match(text):
        text = "\n" * comments[0].count("\n") + text[comments.end() :]
    if not text.lstrip().startswith(("[", "{")):
        return None

    def number(digits: str) -> Any:
        # A long integer stays text until it is used, since Python would refuse to print it.
        return digits if len(digits) > 600 and digits[1:].isdigit() else parse_number(digits, ".")

    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(dict(pairs)) < len(pairs):
            raise ValueError("a JSON object here has the same key twice")
        return dict(pairs)

    decoder = json.JSONDecoder(
        parse_int=number, parse_float=number, parse_constant=str, object_pairs_hook=unique
    )
    documents, end = [], 0
    try:
        while start := re.compile(r"\S").search(text, end):  # JSON Lines has several documents.
            document, end = decoder.raw_decode(text, start.start())
            documents.append(document)
    except json.JSONDecodeError as error:
        if not re.match(r"\s*(\{|\[\s*[{\[])", text):
            return None  # This may be a list in brackets, such as [1, 1/2].
        raise ValueError(f"line {error.lineno} is not valid JSON: {error.msg}") from None
    except RecursionError:
        raise ValueError("this JSON is nested too deeply") from None
    return _rows_of(documents[0] if len(documents) == 1 else documents)


def _is_split_frame(document: dict[str, Any]) -> bool:
    """Return whether this is a data frame as pandas writes it with orient="split"."""
    return (
        document.keys() - {"index"} == {"columns", "data"}
        and all(isinstance(part, list) for part in document.values())
        and all(isinstance(row, list) for row in document["data"])
        and len(document.get("index", document["data"])) == len(document["data"])
    )


def _rows_of(document: Any) -> list[list[Any]]:
    """Convert a list of values, of lists or of objects, or an object of lists, to rows."""

    def cell(value: Any) -> Any:
        if isinstance(value, bool | list | dict):
            return f"<{type(value).__name__}>"
        return "" if value is None else value.strip() if isinstance(value, str) else value

    if isinstance(document, dict) and _is_split_frame(document):
        # The index has no name, as in the CSV that pandas writes.
        labels = document.get("index") or range(len(document["data"]))
        rows = [[label, *row] for label, row in zip(labels, document["data"])]
        return _rows_of([["", *document["columns"]], *rows])
    if isinstance(document, dict):
        lists = {key: value for key, value in document.items() if isinstance(value, list)}
        if not lists:
            raise ValueError("this JSON object holds no list of values")
        nested = [value for value in lists.values() if value and isinstance(value[0], list | dict)]
        if len(lists) == len(nested) == 1:
            return _rows_of(nested[0])
        places = range(max(map(len, lists.values())))
        return [
            list(lists),
            *([cell(v[i]) if i < len(v) else "" for v in lists.values()] for i in places),
        ]
    if document and all(isinstance(item, dict) for item in document):
        keys = list(dict.fromkeys(key for item in document for key in item))
        return [keys, *([cell(item.get(key)) for key in keys] for item in document)]
    return [list(map(cell, item)) if isinstance(item, list) else [cell(item)] for item in document]
