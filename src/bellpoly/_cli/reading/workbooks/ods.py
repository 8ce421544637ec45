"""Reading of OpenDocument spreadsheets, from their XML.

python-calamine is not used for these. It reports no errors, formulas or currencies, and it expands
every run of empty cells as it opens the file, which can abort the process.
"""

import zipfile
from itertools import product
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from bellpoly._cli.reading.currencies import currency_of
from bellpoly._cli.reading.layout import NO_STORED_VALUE
from bellpoly._cli.reading.workbooks.sheet import REMEDY, Sheet, attributes
from bellpoly._limits import require


class OdsWorkbook:
    def __init__(self, archive: zipfile.ZipFile) -> None:
        parts = [name for name in ("styles.xml", "content.xml") if name in archive.namelist()]
        roots = [ElementTree.fromstring(archive.read(name)) for name in parts]
        sheets = roots[-1].iterfind("{*}body/{*}spreadsheet/{*}table")
        self._sheets = {attributes(sheet).get("name", ""): sheet for sheet in sheets}
        self.sheet_names = list(self._sheets)
        self._styles = {
            attributes(style).get("name"): style
            for root in roots
            for group in ("styles", "automatic-styles")
            for style in root.iterfind(f"{{*}}{group}/*")
        }
        self._currencies: dict[str | None, str] = {None: ""}

    def _currency_of_style(self, name: str | None) -> str:
        """Return the currency that a style shows, itself or through the style that it names."""
        if name not in self._currencies:
            self._currencies[name] = ""  # This ends any cycle among the styles.
            if (style := self._styles.get(name)) is not None:
                given = attributes(style)
                base = given.get("data-style-name") or given.get("parent-style-name")
                text = "".join(style.itertext())
                symbol = (style.findtext("{*}currency-symbol") or "").strip()
                found = currency_of(text) or symbol or self._currency_of_style(base)
                self._currencies[name] = found
        return self._currencies[name]

    def read(self, name: str) -> Sheet:
        sheet, row, count = Sheet(), 0, 0
        for cells in self._sheets[name].iterfind(".//{*}table-row"):
            rows = range(row, row + int(attributes(cells).get("number-rows-repeated", 1)))
            column = 0
            for cell in cells:
                given = attributes(cell)
                columns = range(column, column + int(given.get("number-columns-repeated", 1)))
                text = _text_of(cell)
                if (value := _value_of(cell, given, text)) != "":
                    count += (rows.stop - row) * (columns.stop - column)
                    require(300 * count, 0, REMEDY)
                    sign = self._currency_of_cell(given, text) if type(value) is float else ""
                    for place in product(rows, columns):
                        sheet.put(*place, value, sign)
                column = columns.stop
            row = rows.stop
        return sheet

    def _currency_of_cell(self, given: dict[str, str], text: str) -> str:
        shown = currency_of(text) or self._currency_of_style(given.get("style-name"))
        return given.get("currency") or shown


def _text_of(cell: Element) -> str:
    """Return the text that a cell shows, without that of a comment on it."""
    paragraphs = [child for child in cell if child.tag.endswith("}p")]
    for paragraph in paragraphs:
        for space in paragraph.iterfind(".//{*}s"):
            space.text = " "
    return "\n".join("".join(paragraph.itertext()) for paragraph in paragraphs)


def _value_of(cell: Element, given: dict[str, str], text: str) -> float | str:
    # LibreOffice marks an error in a second attribute of this name, in its own namespace.
    types = [value for key, value in cell.attrib.items() if key.endswith("value-type")]
    is_formula = "formula" in given
    if "error" in types or (is_formula and text.startswith("#")):
        return text or "#ERROR!"
    if "value" in given and "string" not in types:
        # A program that calculates also stores the text that it shows. A bare 0 is a placeholder.
        value = float(given["value"])
        return NO_STORED_VALUE if is_formula and not value and not text else value
    stored = given.get("date-value") or given.get("time-value") or given.get("boolean-value")
    text = stored or given.get("string-value") or text
    has_empty_result = "string" in types and (len(cell) or "string-value" in given)
    return NO_STORED_VALUE if is_formula and not (text or has_empty_result) else text
