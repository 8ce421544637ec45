"""Reading of lists as they are pasted from R, Mathematica, Sage, Python and the OEIS."""

import re

from bellpoly._cli.reading.layout import MISSING, Layout, Row
from bellpoly._cli.reading.numbers import is_number

_PROMPT = re.compile(r"\A(?:[ \t]*(?:(?:>|sage:|In ?\[\d+\]:|#|A\d{6}\b).*)?\n)*+")
_R_INDEX = re.compile(r"\s*\[(\d+)\] +(\S.*)")
_ENCLOSED = re.compile(
    r"\s*+(?:Out\[\d+\][=:]|%\d+ =|\w+ ?(?::?=|<-))?\s*+"
    r"(?:\{(?P<a>[^{}\[\]\"]*+)\}|\[(?P<b>[^{}\[\]\"]*+)\]|c?\((?P<c>[^()]*+)\)"
    r"|(?:np\.)?(?:array|vector)\(\[(?P<d>[^\[\]]*+)\](?:,\s*dtype=\w+)?\));?\s*"
)
_OEIS_FIELD = re.compile(r"^%[STU] A\d{6} ", re.MULTILINE)


def pasted_list(text: str, layout: Layout) -> list[Row] | None:
    """Return one row for each value, with the line that it stood on, or None for other text."""
    if layout.delimiter is not None or layout.skip_rows or layout.column not in (None, "1"):
        return None
    if not re.search(r"[\[{(]|,[ \t]*\r?\n|\.\.\.|\u2026|^%S", text[:2000]):
        return None
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    prompt = _PROMPT.match(text)
    start = prompt.end() if prompt else 0
    body, line = text[start:], text.count("\n", 0, start) + 1
    if _R_INDEX.match(body):
        return _from_r(body, line)
    if (enclosed := _ENCLOSED.fullmatch(body)) and enclosed.lastgroup:
        line += body.count("\n", 0, enclosed.start(enclosed.lastgroup))
        inside = enclosed[enclosed.lastgroup]
        # In round brackets, one amount is an accountant's negative.
        if enclosed.lastgroup == "c" and ", " not in inside and "c(" not in body:
            return None
        return _items(inside, line)
    body = _OEIS_FIELD.sub("", body)
    return _items(body, line) if _is_wrapped(body) and layout.decimal != "," else None


def _from_r(text: str, first: int) -> list[Row]:
    """Read a vector as R prints it, with the index of each line's first value in brackets."""
    rows: list[Row] = []
    for line, content in enumerate(text.split("\n"), first):
        if content.strip() in ("", ">"):
            continue
        indexed = _R_INDEX.fullmatch(content)
        if not indexed or indexed[1] != str(len(rows) + 1):
            raise ValueError(f"line {line} does not go on with R's list at [{len(rows) + 1}]")
        rows += [Row(line, [word.strip('"')]) for word in indexed[2].split()]
    return rows


def _is_wrapped(text: str) -> bool:
    """Return whether the lines are one wrapped list, and not rows whose last cell is empty."""
    if re.match(r"\s*[^\n]*,[ \t]*(\n|\.\.\.|\u2026)", text) is None:
        return False
    lines = [line.strip() for line in text.strip().split("\n")]
    if not all(line.endswith((",", "\\")) for line in lines[:-1]):
        return False
    if len(lines) == 1:
        return lines[0].endswith(("...", "\u2026"))
    return ", " in text or len({line.count(",") for line in lines}) > 1


def _items(text: str, line: int) -> list[Row] | None:
    """Return a row for each item between commas, or None if some item is not a number."""
    text = re.sub(r"Fraction\((-?\d+), (\d+)\)", r"\1/\2", text)
    items = re.sub(r"(\.\.\.|\u2026)\s*\Z", "", text).rstrip().removesuffix(",").split(",")
    rows = []
    for item in items:
        # Mathematica breaks long numbers with a backslash, and marks precision and exponents.
        word = re.sub(r"\\\n[> ]*|`[\d.`]*", "", item).strip().replace("*^", "e")
        word = re.sub(r"(?<=\d)L\Z", "", word)
        if re.search(r"\d\s+\d", word) or not (is_number(word) or MISSING.fullmatch(word)):
            return None
        rows.append(Row(line + item[: len(item) - len(item.lstrip())].count("\n"), [word]))
        line += item.count("\n")
    return rows
