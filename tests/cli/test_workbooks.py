"""What a cell's stored value hides: errors, uncalculated formulas, currencies and distance."""

import datetime
import io
import struct
import zipfile

import openpyxl
import pandas as pd
import pytest
import xlwt
from openpyxl.worksheet.formula import ArrayFormula

import bellpoly as bp
from bellpoly._cli.reading.workbooks.sheet import currency_of_format


def saved(book):
    book.save(stream := io.BytesIO())
    return stream.getvalue()


def edited(data, *replacements):
    """Return a ZIP archive with each (old, new) replaced in all its parts."""
    with zipfile.ZipFile(io.BytesIO(data)) as source:
        parts = {name: source.read(name) for name in source.namelist()}
    for old, new in replacements:
        assert any(old in part for part in parts.values())
        parts = {name: part.replace(old, new) for name, part in parts.items()}
    with zipfile.ZipFile(stream := io.BytesIO(), "w") as target:
        for name, part in parts.items():
            target.writestr(name, part)
    return stream.getvalue()


def xlsx(*column, formats=(), **cells):
    book = openpyxl.Workbook()
    for value in column:
        book.active.append([value])
    for row, code in enumerate(formats, 1):
        book.active.cell(row, 1).number_format = code
    for place, value in cells.items():
        book.active[place] = value
    book.create_sheet("Notes").append(["Amounts are gross"])
    return saved(book)


def xls(*column, formats=(), far=None):
    book = xlwt.Workbook()
    book.add_sheet("Notes").write(0, 0, "Amounts are gross")
    sheet = book.add_sheet("Claims")
    for row, value in enumerate(column):
        sheet.write(row, 0, value, xlwt.easyxf(num_format_str=formats[row] if formats else "0"))
    if far:
        sheet.write(*far, "x")
    return saved(book)


def ods(*cells, styles=""):
    """Return a sheet of one column. A cell is a number, or the XML of a cell or of a row."""
    names = " ".join(f'xmlns:{n}="urn:{n}"' for n in ("office", "table", "text", "style", "number"))
    cells = [cell if isinstance(cell, str) else ods_number(cell) for cell in cells]
    rows = [c if "table-row" in c else f"<table:table-row>{c}</table:table-row>" for c in cells]
    with zipfile.ZipFile(stream := io.BytesIO(), "w") as archive:
        archive.writestr(
            "content.xml",
            f"<office:document-content {names}><office:automatic-styles>{styles}"
            "</office:automatic-styles><office:body><office:spreadsheet>"
            f'<table:table table:name="a">{"".join(rows)}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        )
    return stream.getvalue()


def ods_cell(attributes, text=None):
    shown = "" if text is None else f"<text:p>{text}</text:p>"
    return f"<table:table-cell {attributes}>{shown}</table:table-cell>"


def ods_number(value, more="", text=None):
    return ods_cell(f'office:value-type="float" office:value="{value}" {more}', text)


def test_dates_and_booleans_are_no_values(read):
    day = datetime.date(2024, 1, 31)
    frame = pd.DataFrame({"day": [day] * 2, "open": [True, False], "paid": [1.5, 7], "by": "a b"})
    for engine in ("openpyxl", "odf"):
        frame.to_excel(stream := io.BytesIO(), engine=engine, index=False)
        assert read(stream.getvalue()) == [1.5, 7]
    for value, code, shown in ((day, "YYYY-MM-DD", "2024-01-31"), (True, "0", "True")):
        with pytest.raises(ValueError, match=f"line 2: '{shown}' is not a number"):
            read(xls(1, value, formats=["0", code]))


def test_error_cells(read):
    book = xlwt.Workbook()
    sheet = book.add_sheet("a")
    sheet.row(0).set_cell_error(0, 0x2A)
    sheet.write(1, 0, 2)
    error = ods_cell('table:formula="of:=NA()" office:value-type="string"', "#N/A")
    for data in (xlsx("#N/A", 2), saved(book), ods(error, 2)):
        with pytest.raises(ValueError, match="line 1: '#N/A'"):
            read(data, empty="zero")


def xlsx_with_result(value, *replacements):
    data = xlsx(1, "=A1-1", 3)
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        rest = archive.read("xl/worksheets/sheet1.xml").partition(b"</f>")[2]
    return edited(data, (b"</f>" + rest.partition(b"</c>")[0], b"</f>" + value), *replacements)


def xls_with_result(value, flags):
    placeholder = struct.pack("<QH", 0xFFFF000000000003, 0)
    return xls(1, xlwt.Formula("A1-1"), 3).replace(placeholder, struct.pack("<dH", value, flags))


FORMULA = 'table:formula="of:=[.A1]-1"'
ON_LOAD = b'fullCalcOnLoad="1"'
UNCALCULATED = {
    "xlsx without a value": lambda: xlsx(1, "=A1-1", 3),
    "xlsx with 0": lambda: xlsx_with_result(b"<v>0</v>"),
    "xlsx in manual mode": lambda: xlsx_with_result(b"<v>0</v>", (ON_LOAD, b'calcMode="manual"')),
    "xlsx array": lambda: xlsx(A1=1, A2=ArrayFormula("A2:A3", "=B1:B2"), A3=0),
    "xlsx of formulas only": lambda: xlsx("paid", "=1+1", "=2+2"),
    "xls with an empty string": lambda: xls(1, xlwt.Formula("A1-1"), 3),
    "xls at the end": lambda: xls(1, xlwt.Formula("A1-1")),
    "xls with 0": lambda: xls_with_result(0, 3),
    "ods without a type": lambda: ods(1, ods_cell(FORMULA), 3),
    "ods without a value": lambda: ods(1, ods_cell(FORMULA + ' office:value-type="float"'), 3),
    "ods with 0": lambda: ods(1, ods_number(0, FORMULA), 3),
}


@pytest.mark.parametrize("make", UNCALCULATED.values(), ids=UNCALCULATED)
def test_an_uncalculated_formula_is_never_a_value(read, make):
    with pytest.raises(ValueError, match=r"line 2.*store the values"):
        read(make(), empty="zero")


def test_a_column_of_uncalculated_formulas_is_not_passed_over(read):
    data = xlsx("gross", 1, 2, B1="net", B2=ArrayFormula("B2:C3", "=A2:A3"), C1="tax", C2=0, C3=0)
    with pytest.raises(ValueError, match="--column"):
        read(data)
    with pytest.raises(ValueError, match="store the values"):
        read(data, column="tax")
    assert read(data, column="gross") == [1, 2]


def test_a_calculated_formula_is_a_value_even_if_it_is_zero(read):
    assert read(xlsx_with_result(b"<v>0</v>", (ON_LOAD, b""))) == [1, 0, 3]
    assert read(xlsx_with_result(b"<v>7</v>")) == [1, 7, 3]
    assert read(xls_with_result(0, 0)) == [1, 0, 3]
    assert read(ods(1, ods_number(0, FORMULA, "0"), 3)) == [1, 0, 3]


@pytest.mark.parametrize(
    ("code", "currency"),
    [
        ('"$"#,##0.00_);[Red]("$"#,##0.00)', "$"),
        ("$#,##0", "$"),
        (r"\£#,##0", "£"),
        ("[$€-407]#,##0.00", "€"),
        ("[$€-x-euro2] #,##0", "€"),
        ("[$$-1009]#,##0", "C$"),
        ("[$AED] #,##0", "AED"),
        ('#,##0 "CHF"', "CHF"),
        (r"#,##0\ \k\r", "kr"),
        (r"_-* #,##0.00\ _€_-", ""),
        ("[$-409]#,##0", ""),
        ("General", ""),
    ],
)
def test_the_currency_of_a_format(code, currency):
    assert currency_of_format(code) == currency


@pytest.mark.parametrize("make", [xlsx, xls])
def test_currencies_in_formats(read, make):
    dollars, euros = '"$"#,##0.00_);("$"#,##0.00)', "#,##0 [$€-407]"
    assert read(make(1.234, 2, formats=[dollars, "[$USD] 0"]), decimal=",") == [1.234, 2]
    for data in (make(1, 2, formats=[dollars, euros]), make(1, "2 €", formats=[dollars, "0"])):
        with pytest.raises(ValueError, match=r"line 2 is in '€'.*--any-currency"):
            read(data)
        assert read(data, any_currency=True) == [1, 2]


def test_currencies_in_opendocument(read):
    styles = (
        '<number:currency-style style:name="N"><number:currency-symbol>€</number:currency-symbol>'
        '</number:currency-style><style:style style:name="euro" style:data-style-name="N"/>'
    )
    dollars = ods_number(1, 'office:currency="USD"')
    for more, text in (
        ('office:currency="EUR"', None),
        ('table:style-name="euro"', None),
        ("", "2 €"),
    ):
        with pytest.raises(ValueError, match=r"line 2 is in .*--any-currency"):
            read(ods(dollars, ods_number(2, more, text), styles=styles))


def test_one_far_cell_costs_little_memory(read):
    gap = '<table:table-row table:number-rows-repeated="9000"><table:table-cell/></table:table-row>'
    far = ods_cell('table:number-columns-repeated="16000"') + ods_cell("", "x")
    without_references = (b'<c r="A1"', b"<c"), (b'<c r="A2"', b"<c")
    for data in (
        xlsx(1.5, 2, XFD9000="x"),
        edited(xlsx(1.5, 2, XFD9000="x"), *without_references),
        xls(1.5, 2, far=(9000, 255)),
        ods(1.5, 2, gap, far),
    ):
        with bp.limits(memory=1e7):
            assert read(data) == [1.5, 2]
    with pytest.raises(ValueError, match="line 9000: 'x'"):
        read(xlsx(1.5, 2, A9000="x", XFD1="y"), column="1")


def test_a_value_repeated_beyond_the_limits_is_refused(read):
    cells = ods_number(1, 'table:number-columns-repeated="16000"')
    rows = f'<table:table-row table:number-rows-repeated="1000000">{cells}</table:table-row>'
    with pytest.raises(bp.LimitError, match="stray cells"):
        read(ods(rows))
