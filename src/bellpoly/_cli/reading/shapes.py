"""Classification of the cells beside the values, by which the row of a total stands out."""

import re
from collections import Counter
from typing import Literal

from bellpoly._cli.reading.currencies import currency_of
from bellpoly._cli.reading.layout import MISSING, Content, Row

Shape = Literal["empty", "count", "amount", "code", "text"]

TOTAL_WORD = re.compile(
    r"(?<![^\W_])(?:(?:sub-?|grand)?total(?:s|es?|i|t)?|totaal|sum(?:me|ma|a)?|som(?:me|a)|overall"
    r"|(?:zwischen|gesamt)\w*|insgesamt|ergebnis|razem|celkem|összesen|yhteensä|i alt|toplam"
    r"|итого|всего|average|mean)(?![^\W_])|[合总總小][计計]|[합소]계|Σ",
    re.IGNORECASE,
)
_JUDGED_ROWS = 200


def shape_of(cell: Content) -> Shape:
    """Classify a cell as empty, an integer count, an amount, a code with digits, or text."""
    if not isinstance(cell, str):
        return "count" if isinstance(cell, int) else "amount"
    if not (text := cell.strip()) or MISSING.fullmatch(text):
        return "empty"
    if text.isdecimal():
        return "count"
    if re.fullmatch(r"\W{0,3}\d[\d,' ]*+(\.\d+)?\W{0,3}", text):
        return "amount"
    return "code" if re.search(r"\d", text) else "text"


class Neighbours:
    """A summary of the columns beside the values.

    `usual` maps each column to the commonest shape of its cells. `identifier` is the column that
    identifies a row, if there is one. `currencies` are the columns of currency codes, and `watched`
    are those in which the label of a total is looked for.
    """

    def __init__(self, rows: list[Row], index: int) -> None:
        rows = rows[:_JUDGED_ROWS]
        others = [i for i in range(min(max(len(row.cells) for row in rows), 50)) if i != index]
        columns = {i: [row.at(i) for row in rows] for i in others}
        shapes = {i: Counter(map(shape_of, cells)) for i, cells in columns.items()}
        self.usual = {
            i: usual for i in others if (usual := shapes[i].most_common(1)[0][0]) != "empty"
        }
        self.mostly_filled = [i for i in self.usual if shapes[i]["empty"] <= 1 + len(rows) // 50]

        def identifies(i: int) -> bool:
            usual = [cell for cell in columns[i] if shape_of(cell) == self.usual[i]]
            if self.usual[i] == "count":  # Serial numbers are in order, and amounts seldom are.
                numbers = [int(str(cell)[:18]) for cell in usual]
                return len(set(numbers)) == len(numbers) and (i == 0 or numbers == sorted(numbers))
            return self.usual[i] == "code" and 2 * len(set(usual)) > len(usual)

        self.identifier = next(filter(identifies, self.usual), None)
        self.currencies = [
            i
            for i, usual in self.usual.items()
            if usual == "text" and all(cell == currency_of(cell) for cell in columns[i])
        ]
        texts = [i for i, usual in self.usual.items() if usual == "text"]
        key = [] if self.identifier is None else [self.identifier]
        # Without an identifier, any label may be the one that marks a total.
        self.watched = key or sorted({*list(self.usual)[:1], *texts[:2]})

    def stands_out(self, column: int, cell: Content) -> bool:
        """Return whether a cell names a total, or differs in shape from its column."""
        shape, usual = shape_of(cell), self.usual[column]
        if isinstance(cell, str) and TOTAL_WORD.search(cell):
            return True
        return shape != usual and (shape == "empty" or usual in ("count", "code"))
