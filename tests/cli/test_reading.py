"""Files as people save them give the values of the clean file, or a message that settles them."""

import bz2
import gzip
import io
import lzma
import re
from decimal import Decimal
from fractions import Fraction

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bellpoly._cli.reading import delimited
from bellpoly._cli.reading.numbers import parse_number

CLEAN = [Decimal("1234.5"), -2, Fraction(3, 4), 10**20]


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
        ("NaN\n2\n3", "line 1.*--empty", {"empty": "skip"}, [2, 3]),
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
        ("name,x\na\0b,1\nc,2", "line 2 holds the control character"),
        ("x\n1\nn/a\n3", "line 3: value 2 is missing .'n/a'"),
        ("a,1\nb,n/a\nc,3", "line 2: .*'n/a'"),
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
        (gzip.compress(b"RDX3\nX\n\0\0\0\3", mtime=0), "R data file"),
        (gzip.compress(b"X\n\0\0\0\3\0\4\3\0", mtime=0), "R data file"),
        (b"ARROW1\0\0", "Feather"),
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


LOSSES = [1250.5, 300, 4000]
TOTALS = [
    "id,region,paid\n1,N,1250.5\n2,S,300\n3,E,4000\n,,5550.5",
    "id,region,paid\n,,5550.5\n1,N,1250.5\n2,S,300\n3,E,4000",
    "id,paid\n1,1250.5\n2,300\n3,4000\nAll claims,5550.50",
    ",region,paid\n0,N,1250.5\n1,S,300\n2,E,4000\n3,,5550.5",
    "paid\n1250.5\n300\n4000\n5550.5",
    "paid\n1250.5\n300\n\n1550.5\n\n4000",
    "region,paid\nN,1250.5\nS,300\nE,4000\nKokku,5550.5",
    "region,paid\nN,1250.5\nN,300\nN Total,1550.5\nS,4000\nS Total,4000\nGrand Total,5550.5",
    "region,id,paid\nN,1,1250.5\nN,2,300\nN,,1550.5\nS,3,4000",
    "id;art;paid\nA1;x;1250,5\nA2;x;300\n;Zwischensumme;1550,5\nA3;y;4000\n;Mittel (mean);1850",
]


@pytest.mark.parametrize("text", TOTALS)
def test_totals_stop_and_the_advice_works(read, text):
    with pytest.raises(ValueError, match=r"lines? \d.* total.*--totals skip.*--totals keep"):
        read(text, True, column="paid")
    assert read(text, True, column="paid", totals="skip") == LOSSES
    assert len(read(text, True, column="paid", totals="keep")) > 3


@pytest.mark.parametrize(
    "text",
    [
        "id,region,paid\n1,N,1250.5\n2,S,300\n3,E,4000\n4,W,5550.5",
        "id,note,paid\n1,hail,100\n2,fire,200\n3,,300\n4,hail,50",
        "region,paid\nN,1250.5\nS,300\nE,4000\nN,5550.5",
        "paid\n100\n200\n300",
        "id,kind,paid\n1,Glass,100\n2,Theft,200\n3,Total loss,300\n4,Glass,70",
        "kind,paid\nGlass,100\nTotal loss,100\nGlass,5\nTotal loss,900\nTotal loss,70",
    ],
)
def test_a_claim_that_merely_equals_a_sum_is_a_claim(read, text):
    wanted = [float(line.rpartition(",")[2]) for line in text.split("\n")[1:]]
    assert read(text, True, column="paid") == wanted


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (",0\n0,1\n1,2\n2,5\n3,15", {"delimiter": ","}),
        (",0,1\n0,9,1\n1,9,2\n2,9,5\n3,9,15", {"column": "3"}),
        ("> x\n[1]  1  2  5\n[4] 15\n", {}),
        ('"x"\n"1" 1\n"2" 2\n"3" 5\n"4" 15', {"column": "x"}),
        ('"x","y"\n"a",1,9\n"b",2,9\n"c",5,9\n"d",15,9', {"column": "x"}),
        ("   x y\n1  1 9\n2  2 9\n3  5 9\n4 15 9", {"column": "x"}),
        ('{"columns": ["x"], "index": [7, 8, 9, 3], "data": [[1], [2], [5], [15]]}', {}),
        ('// exported\n[{"x": 1}, {"x": 2}, {"x": 5}, {"x": 15}]', {}),
        ("x\n1\nNA\n2\n5\n15", {"empty": "skip"}),
        ("name,x\na,NA\nb,1\nc,2\nd,5\ne,15", {"empty": "skip"}),
        ("Out[3]= {1, 2.`20,\n 5, 1.5*^1}", {}),
        ("sage: f()\n[1,\n 4/2,\n 5, 1\\\n5]", {}),
        ("(1, 2, 5, 15)", {}),
        ("c(1,2,5,15)", {}),
        ("array([ 1.,  2.,\n  5., 15.])", {}),
        ("1,2,5,\n15", {}),
        ("1, 2, 5, 15, ...", {}),
        ("%S A000110 1,2,5,\n%T A000110 15", {}),
        ("# A000110 from n = 1\n1 1\n2 2\n3 5\n4 15\n", {}),
        ("# n a(n)\n1 1\n2 2\n3 5\n4 15\n", {"column": "2"}),
        ("#,x\n1,1\n2,2\n3,5\n4,15", {"column": "x"}),
        ("id;#\n1;1\n2;2\n3;5\n4;15", {"column": "#"}),
        ("x\n1.\u2013\nFr. 2.--\nCHF 5.-\n15,-", {}),
        ("id,x\n0,about 7\n1,1\n2,2\n3,5\n4,15", {"column": "x", "skip_rows": 2}),
    ],
)
def test_what_other_tools_write(read, text, options):
    assert read(text, **options) == [1, 2, 5, 15]


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lzma.compress])
def test_compressed(read, pack):
    assert read(pack(b"x\n1\n2\n")) == [1, 2]
    with pytest.raises(ValueError, match="damaged"):
        read(pack(b"x\n1\n2\n" * 99)[:-9])


def test_parquet(read):
    data = pd.DataFrame({"x": [1.5, None, 0.1], "n": [2**62, 1, 2]}, index=[7, 8, 11]).to_parquet()
    assert read(data, column="n") == [2**62, 1, 2]
    assert read(data, column="x", empty="zero") == [1.5, 0, Decimal("0.1")]
    with pytest.raises(ValueError, match=r"line 3.*empty"):
        read(data, column="x")


def test_a_parquet_index_is_read_only_by_name(read):
    data = pd.DataFrame({"x": [1.5, 2.5]}, pd.RangeIndex(10, 30, 10, name="paid")).to_parquet()
    assert (read(data), read(data, column="1")) == ([1.5, 2.5], [1.5, 2.5])
    assert read(data, column="paid") == [10, 20]
    data = pd.DataFrame({"id": [b"\xff", b"\xfe"], "x": [1, 2]}, [7, 3]).to_parquet()
    assert (read(data), read(data, column="index")) == ([1, 2], [7, 3])


def test_currencies_zeros_and_negative_losses(read):
    assert read("x\n$1\nUSD 2\n3\n $-   \n", True) == [1, 2, 3, 0]
    for text in ("x\n$1\n2 €", "x\nUS$1\nC$2", "cur,x\nUSD,1\nEUR,2"):
        with pytest.raises(ValueError, match=r"line 3 is in .*--any-currency"):
            read(text, True)
        assert read(text, True, any_currency=True) == [1, 2]
    assert read("cur,x_eur\nUSD,1\nEUR,2", True) == [1, 2]
    assert read("5\n-2\n7", True, "skip") == [5, 7]
    assert read("5\n-2\n7", True, "zero") == [5, 0, 7]


STYLES = {
    "simple": ("id,paid", "{i},{v:.2f}", ""),
    "one column": ("paid", "{v!r}", ""),
    "exponents": ("id\tpaid\tnote", 'C-{i}\t{v:.7e}\t5" pipe', ""),
    "quoted": ('"name","paid"', '"Doe, ""J"" {i}"," ${v:,.2f} "', ""),
    "spaces": ("id paid", " {i}   {v:.2f}", ""),
    "row names": ('"paid" "year"', '"{i}" {v:.2f} 2024', ""),
    "German": ("Bericht\r\nid;Ort;paid", "{i};Süd;{v:,.2f} EUR\r", ".,"),
}
ODDITIES = [None, "", "# note 7", "NA", "(12.50)", "1/4", "5%", "£3", "12 oder 13", "total"]


@pytest.mark.parametrize(("header", "form", "marks"), STYLES.values(), ids=STYLES)
@pytest.mark.parametrize("oddity", ODDITIES)
def test_a_long_file_reads_as_a_short_one_does(
    read, monkeypatch, capsys, header, form, marks, oddity
):
    amounts = np.random.default_rng(0).gamma(2, 500, 700).round(2).tolist()
    table = str.maketrans(",.", marks or ",.")
    lines = [form.format(i=i + 1, v=v).translate(table) for i, v in enumerate(amounts)]
    if oddity == "total":
        lines[350] = form.format(i="Total", v=sum(amounts[:350])).translate(table)
    elif oddity in ("", "# note 7"):
        lines[350] = oddity
    elif oddity:
        shown = re.sub(r"[$]?{v[^}]*}( EUR)?", oddity, form)
        lines[350] = shown.format(i=351).translate(table)

    def outcome(losses):
        try:
            values = read("\n".join([header, *lines]), losses, "zero", column="paid", empty="skip")
        except ValueError as error:
            values = str(error)
        return values, capsys.readouterr().err

    short = outcome(True), outcome(False)
    monkeypatch.setattr(delimited, "_SHORTEST_MIDDLE", 1)
    assert (outcome(True), outcome(False)) == short
    assert oddity is not None or short[0][0] == amounts


@pytest.mark.parametrize("form", ["[{}, 1]", '[{{"x": {}}}, {{"x": 1}}]', '{{"x": [{}, 1]}}'])
@pytest.mark.parametrize("sign", [1, -1])
def test_json_integers_of_any_length(read, form, sign):
    assert read(form.format("-" * (sign < 0) + "9" * 5000)) == [sign * (10**5000 - 1), 1]
