"""Parsing of numbers as people write them, to an int, a Fraction or a Decimal."""

import math
import re
import unicodedata
from decimal import Decimal
from fractions import Fraction

from flint import fmpz

from bellpoly._cli.reading.currencies import CODES
from bellpoly._cli.reading.layout import Content, Value, quoted
from bellpoly._errors import LimitError
from bellpoly._limits import require

_LARGEST_EXPONENT = 10**7

_LOOKALIKES = str.maketrans(
    dict.fromkeys("\u2212\u2010\u2011\u2012\u2013\u2014\ufe63\uff0d", "-")
    | dict.fromkeys("\u00a0\u2007\u2009\u202f", " ")
    | dict.fromkeys("\u200b\u200e\u200f\u202a\u202c\ufeff", "")
    | {"\u2019": "'", "\u2044": "/", "\uff0e": ".", "\uff0c": ",", "\uff0b": "+"}
)
_CURRENCY = rf"(?:[A-Z]{{0,2}}\$|{CODES.replace(' ', '|')}|(?:[Kk]r|S?Fr|Rs|руб)\.?|zł|Kč|Ft)"
_FORMATTED = re.compile(
    rf"([-+]?) ?(?:{_CURRENCY} ?)?([-+]?) ?([0-9.,][-+0-9.,'_ /eEdD]*?) ?(%?)(?: ?{_CURRENCY})?(-?)"
)
# Accounting formats show zero as a dash beside the currency sign.
_NO_AMOUNT = re.compile(rf"{_CURRENCY} ?-+(?: ?\?+)?|-+ ?{_CURRENCY}")
_NO_CENTS = re.compile(r"(?<=\d)([.,])--?(?![\d-])")  # The Swiss write 400.- for 400.00.
_UNFORMATTED = re.compile(r"[-+]?(?:[0-9]+|([0-9]+\.[0-9]*|\.[0-9]+))([eE][-+]?[0-9]{1,6})?")


def _body_pattern(mark: str, other: str) -> re.Pattern[str]:
    """Return the pattern of an unsigned number with this decimal mark. `other` groups digits."""
    # Digits come in groups of three, or in India in groups of two before the last three.
    grouped = rf"[1-9]\d{{0,2}}(?P<by>[{other}'_ ])(?:(?:\d{{3}}(?P=by))*|(?:\d\d(?P=by))+)\d{{3}}"
    return re.compile(
        rf"(?P<units>{grouped}|\d*)"
        rf"(?: ?/ ?(?P<denominator>\d+)|(?P<part>[{mark}]\d*)?(?:[eEdD](?P<exponent>[-+]?\d+))?)"
    )


_BODIES = {".": _body_pattern(".", ","), ",": _body_pattern(",", ".")}


def _integer(digits: str) -> int:
    """Parse an integer, through FLINT if it is so long that Python would be slow or refuse it."""
    return int(digits) if len(digits) < 600 else int(fmpz(digits.lstrip("+")))


def _in_ascii(text: str) -> str:
    """Replace other scripts' digits and signs by ASCII ones, and any currency sign by $."""
    text = text.translate(_LOOKALIKES)
    if text.isascii():
        return text
    return "".join(
        "$" if unicodedata.category(c) == "Sc" else str(unicodedata.decimal(c, c)) for c in text
    )


def parse_number(text: str, mark: str) -> int | Fraction | Decimal | None:
    """Return the number, with `mark` as the decimal mark, or None if the text is not a number."""
    if mark == "." and (unformatted := _UNFORMATTED.fullmatch(text)):
        return Decimal(text) if unformatted.lastindex else _integer(text)
    text = _in_ascii(text).strip().removeprefix("'")  # Spreadsheets mark text as '1 or ="1".
    text = text[2:-1] if text.startswith('="') and text.endswith('"') else text
    if _NO_AMOUNT.fullmatch(" ".join(text.split())):
        return 0
    if dash := _NO_CENTS.search(text):
        if dash[1] != mark and re.search(r"\d[.,]\d", text):
            return None
        text = text[: dash.start()] + text[dash.end() :]
    bracketed = text.startswith("(") and text.endswith(")")  # Accountants write (2) for -2.
    formatted = _FORMATTED.fullmatch(" ".join((text[1:-1] if bracketed else text).split()))
    if not formatted:
        return None
    before, after, digits, percent, trailing = formatted.groups()
    signs = before + after + trailing + "-" * bracketed
    body = _BODIES[mark].fullmatch(digits)
    if not body or len(signs) > 1:
        return None
    units, part = re.sub(r"\D", "", body["units"]), body["part"]
    # In USD,1 the comma is a delimiter.
    if not units and (len(part or "") < 2 or re.search(r"[^-+ (],", text)):
        return None
    if body["denominator"]:
        denominator = _integer(body["denominator"]) * (100 if percent else 1)
        return Fraction(_integer(signs + units), denominator) if denominator else None
    if not (part or body["exponent"] or percent):
        return _integer(signs + units)
    exponent = _integer(body["exponent"] or "0") - 2 * len(percent)
    if abs(exponent) > _LARGEST_EXPONENT:
        raise LimitError(
            f"{quoted(text)} has more than {_LARGEST_EXPONENT:,} digits when written out; "
            "scale the values, and use --log"
        )
    return Decimal(f"{signs}{units}.{(part or '')[1:]}e{exponent}")


def is_number(cell: Content) -> bool:
    """Return whether the cell is a number with either decimal mark."""
    if not isinstance(cell, str) or _UNFORMATTED.fullmatch(cell):
        return True
    try:
        return any(parse_number(cell, mark) is not None for mark in ".,")
    except LimitError:
        return True


def parse_list(text: str, option: str) -> list[Value]:
    """Parse the values of an option. On the command line, a comma always separates values."""
    values: list[Value] = []
    items = re.split(r"\s*[,;]\s*|\s+", text.strip().removeprefix("[").removesuffix("]").strip())
    if ";" in text and "," in text:
        raise ValueError(f"{option} has both commas and semicolons; use . as the decimal mark")
    for place, item in enumerate(items, 1):
        if (value := parse_number(item, ".")) is None:
            problem = f", {quoted(item)}, is not a number" if item else " is empty"
            raise ValueError(f"value {place} of {option}{problem}")
        values.append(value)
    return values


def to_float(value: Value) -> float:
    """Convert a value to a double, and refuse one that overflows or loses digits to underflow."""
    if isinstance(value, complex):
        raise ValueError("these values must be real, not complex")
    try:
        number = float(value)
    except OverflowError:
        number = math.inf
    if math.isinf(number) or (value != 0 and abs(number) < 2.3e-308 and value != number):
        shown = f"{value:.3e}" if isinstance(value, Decimal) else "a value"
        if not isinstance(value, Decimal) or Decimal(repr(number)) != value:
            raise ValueError(f"{shown} is outside the range of a double; --digits reads it exactly")
    return number


def to_fraction(value: Value) -> Fraction:
    """Convert a value to a Fraction exactly."""
    if isinstance(value, complex):
        raise ValueError("complex values go with neither --digits nor --modulus")
    if isinstance(value, float):  # A float is taken as the decimal that a spreadsheet shows.
        value = Decimal(repr(value))
    if not isinstance(value, Decimal):
        return Fraction(value)
    negative, digits, exponent = value.as_tuple()
    require(4 * abs(int(exponent)), (int(exponent) / 1e5) ** 2, "scale the values")
    mantissa = _integer("-" * negative + "".join(map(str, digits)))
    scale = int(fmpz(10) ** abs(int(exponent)))
    return Fraction(mantissa * scale) if int(exponent) >= 0 else Fraction(mantissa, scale)


def parse_floats(text: str, option: str) -> list[float]:
    return [to_float(value) for value in parse_list(text, option)]
