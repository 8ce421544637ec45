"""Files as people save them give the values of the clean file, or a message that settles them."""

import io
from decimal import Decimal
from fractions import Fraction

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bellpoly.cli.reading import Layout, read_numbers
from bellpoly.cli.reading.numbers import parse_number

CLEAN = [Decimal("1234.5"), -2, Fraction(3, 4), 10**20]


@pytest.fixture
def read(tmp_path):
    def read(content, losses=False, **layout):
        path = tmp_path / "values"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_numbers(str(path), Layout(**layout), losses)

    return read


BIG = str(10**20)
SAME = [
    f"1234.5\n-2\n3/4\n{BIG}\n",
    f"1234.5\r-2\r\r3/4\r\n{BIG}",
    f"1234.5,-2,3/4,{BIG}",
    f"1234.5, -2, 3/4, {BIG},\n",
    f"1234.5  -2 3/4\t{BIG}".replace("\t", " "),
    f"1234,5;-2;3/4;{BIG}",
    f"1234,5 -2 3/4 {BIG}",
    f"x\t1234.5\t-2\t3/4\t{BIG}",
    f"[1234.5, -2, 3/4, {BIG}]",
    f'[1234.5, -2, "3/4", {BIG}]',
    f'{{"unit": "kr", "x": [1234.5, -2, "3/4", {BIG}]}}',
    f'{{"x": 1234.5}}\n{{"x": -2}}\n{{"x": "3/4"}}\n{{"x": {BIG}}}\n',
    f"Values of 2024\n\nx\n1.234,5\n\u22122\n3/4\n{BIG}\n\n",
    f"# comment 1\n1\u202f234,5 €\n(2)\n3/4\n{BIG}",
    f"# values\n#\n1234.5\n-2\n3/4\n{BIG}",
    f"#\n1234.5;-2;3/4;{BIG}",
    f"1 234,5\n-2\n3/4\n{BIG}",
    f'Report,2024\nname,x\n"a, b","$1,234.5"\nc,-$2\n,\nd,3/4\n"e\nf",{BIG}\n'.replace(
        "Report,2024", "Report 2024,"
    ),
    f"sep=;\ndate;x\n2024-01-31;CHF 1'234.5\n2024-02-01;2-\n2024-02-02;3/4\n2024-02-03;{BIG}",
]


@pytest.mark.parametrize("text", SAME)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_the_same_values(read, text, encoding):
    values = read(text.encode(encoding))
    assert values == CLEAN
    assert list(map(type, values)) == list(map(type, CLEAN))


@pytest.mark.parametrize(
    ("encoding", "name"), [("cp1252", "Schäden"), ("cp1250", "Částka"), ("cp1251", "Убыток")]
)
def test_code_pages_and_column_names(read, encoding, name):
    text = f"Claims;2024\nid; {name.upper()} \n1;1,5 €\n2;7\n"
    assert read(text.encode(encoding), column=name) == [1.5, 7]


@pytest.mark.parametrize(
    ("text", "message", "option", "values"),
    [
        ("1,234", "line 1.*--delimiter", {"delimiter": ","}, [1, 234]),
        ("1,234", "line 1.*--decimal", {"decimal": "."}, [1234]),
        ("5\n1,234", "line 2.*--decimal", {"decimal": ","}, [5, Decimal("1.234")]),
        ("a;b\nx;1.234", "line 2.*--decimal", {"decimal": ","}, [1234]),
        ("1,5\n2,5", "line 1.*--decimal", {"decimal": ","}, [1.5, 2.5]),
        ("1,5\n2,5", "line 1", {"column": "2"}, [5, 5]),
        ("id,x\n1,5\n2,6", "line 2.*'id', 'x'.*--column", {"column": "X"}, [5, 6]),
        ("id,1,2\nx,5,6", "--column", {"column": "x"}, [5, 6]),
        ("1,,3", "line 1: value 2.*--empty", {"empty": "zero"}, [1, 0, 3]),
        ("a,1\nb,\nc,3", "line 2.*--empty", {"empty": "skip"}, [1, 3]),
        ('1\n""\n3', "line 2.*--empty", {"empty": "zero"}, [1, 0, 3]),
        ("[null, 1]", "line 1.*--empty", {"empty": "zero"}, [0, 1]),
        ("x\nabout 1\n2", "line 2.*--skip-rows", {"skip_rows": 2}, [2]),
        ("[1, null, 3]", "line 2.*--empty", {"empty": "zero"}, [1, 0, 3]),
        ("1O\n2\n3", "line 1.*--skip-rows", {"skip_rows": 1}, [2, 3]),
        ("NaN\n2\n3", "line 1.*--skip-rows", {"skip_rows": 1}, [2, 3]),
        ("a,1\nb,2\nTotal,3", "line 3.*--skip-footer", {"skip_footer": 1}, [1, 2]),
        ("1\n2\nend of file", "line 3.*--skip-footer", {"skip_footer": 1}, [1, 2]),
    ],
)
def test_doubt_names_the_line_and_the_option_that_settles_it(read, text, message, option, values):
    with pytest.raises(ValueError, match=message):
        read(text)
    assert read(text, **option) == values


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "no numbers"),
        ("x\n1\nn/a\n3", "line 3: 'n/a'"),
        ("a,1\nb,n/a\nc,3", "line 2: 'n/a'"),
        ("1.5\n2,5\n3.5", "line 2.*decimal mark"),
        ("name,x\na,1.5\nb,2,5", "line 3 has 3 cells"),
        ('name,x\n"a,1\nb,2\nc",3\nd,4', "line 2 opens a quotation mark"),
        ("1\n2²\n", "line 2"),
        ("[1, true]", "line 2"),
        ("1 ;sep=;\n }", "line"),
        ("total [1, 2\n]], 3]]}", "line"),
        ('{"x": [1, 2', "not valid JSON"),
        ("[" * 100_000, "JSON"),
        ("1\n1e999999999", "line 2.*digits"),
        (b"\x1f\x8b\x08\x00\x01\x02abcdefgh", "compressed"),
        (b"PK\x03\x04 broken", "workbook"),
        (b"\x93NUMPY\x01\x00", "damaged"),
    ],
    ids=lambda value: ascii(value)[:30],
)
def test_refusals(read, content, message):
    with pytest.raises(ValueError, match=message):
        read(content)


def test_no_row_is_passed_over_silently(read, capsys):
    assert read("Title\nx\n1\n\n# note\n2\n") == [1, 2]
    messages = capsys.readouterr().err
    assert all(part in messages for part in ("lines 1, 5", "empty line 4", "line 2 as the header"))
    with pytest.raises(ValueError, match=r"line 2.*negative"):
        read("1\n-2\n", losses=True)


def saved(array):
    stream = io.BytesIO()
    np.save(stream, array, allow_pickle=True)
    return stream.getvalue()


def test_npy(read):
    assert read(saved(np.array([2**63 + 1, 5], np.uint64))) == [2**63 + 1, 5]
    assert read(saved(np.array([[1, 0.5], [2, 0.25]], ">f4")), column="2") == [0.5, 0.25]
    for array, message in (
        (np.array([1, None]), "pickled"),
        (np.array([1, np.nan]), "line 2"),
        (np.ones((2, 2, 2)), "dimensions"),
        (np.frombuffer(b"9999", "<U1"), "must hold numbers"),
    ):
        with pytest.raises(ValueError, match=message):
            read(saved(array))


def test_workbooks(read):
    book = openpyxl.Workbook()
    for row in (["Claims"], [], ["id", " Paid "], [1, 1.5], [2, "2,25"], [], [3, 7.0]):
        book.active.append(row)

    def content():
        book.save(stream := io.BytesIO())
        return stream.getvalue()

    values = read(content(), column="paid")
    assert (values, type(values[2])) == ([1.5, 2.25, 7], int)
    book.create_sheet("More").append([4, 5])
    with pytest.raises(ValueError, match="--sheet"):
        read(content())
    assert read(content(), sheet="more") == read(content(), sheet="2") == [4, 5]


@given(
    st.decimals(-(10**12), 10**12, places=2),
    st.sampled_from([",.", ".,", " ,", "'.", "\u00a0,"]),
    st.sampled_from(["{}", "€{}", "{} kr."]),
)
def test_formatted_amounts(amount, marks, form):
    text = f"{amount:,.2f}".translate(str.maketrans(",.", marks))
    assert parse_number(form.format(text), marks[1]) == amount


@pytest.mark.parametrize("form", ["{}ab\n1\n", "```{}\n1\n"])
def test_a_huge_title_is_not_searched_by_backtracking(read, form):
    # A quadratic search of this would not end.
    assert read(form.format("9" * 10**6)) == [1]


PIECES = [*"0159,,..;;-+/ \t\n\n\"'e%()[]{}:#x€", "1,234", "total", "null", "\r", "1e99999999"]


@settings(max_examples=500)
@given(st.lists(st.sampled_from(PIECES), max_size=25), st.sampled_from([None, "x", "2"]))
def test_any_text_gives_numbers_or_a_clear_error(read, pieces, column):
    try:
        values = read("".join(pieces), column=column)
    except ValueError as error:
        assert "values: " in str(error)
    else:
        assert values and all(isinstance(value, int | Fraction | Decimal) for value in values)
