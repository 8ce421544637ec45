"""The currency of an amount, and the check that a column has only one."""

import re
import unicodedata
from collections.abc import Iterable

from bellpoly._cli.reading.layout import Content, quoted

CODES = (
    "USD EUR GBP CHF JPY CNY INR CAD AUD NZD DKK SEK NOK ISK PLN CZK HUF RON BRL MXN ZAR RUB "
    "TRY KRW SGD HKD"
)
# Each sign may stand for any of these currencies.
_SIGNS = {
    "$": "USD CAD AUD NZD MXN SGD HKD BRL",
    "US$": "USD",
    "C$": "CAD",
    "CA$": "CAD",
    "A$": "AUD",
    "AU$": "AUD",
    "NZ$": "NZD",
    "HK$": "HKD",
    "S$": "SGD",
    "R$": "BRL",
    "MX$": "MXN",
    "€": "EUR",
    "£": "GBP",
    "¥": "JPY CNY",
    "₹": "INR",
    "Rs": "INR",
    "₽": "RUB",
    "руб": "RUB",
    "₩": "KRW",
    "₺": "TRY",
    "Fr": "CHF",
    "SFr": "CHF",
    "kr": "DKK SEK NOK ISK",
    "Kr": "DKK SEK NOK ISK",
    "zł": "PLN",
    "Kč": "CZK",
    "Ft": "HUF",
}
_NAMED = re.compile(rf"[A-Z]{{0,2}}\$|{CODES.replace(' ', '|')}|[Kk]r|S?Fr|Rs|руб|zł|Kč|Ft")


def currency_of(cell: Content) -> str:
    """Return the currency sign or code in a cell's text, or an empty string if it has none."""
    if not isinstance(cell, str):
        return ""
    text = unicodedata.normalize("NFKC", cell)
    named = _NAMED.search(text)
    return named[0] if named else next((c for c in text if unicodedata.category(c) == "Sc"), "")


def are_different(sign: str, other: str) -> bool:
    """Return whether two signs or codes cannot stand for the same currency."""
    return set(_SIGNS.get(sign, sign).split()).isdisjoint(_SIGNS.get(other, other).split())


def check_one_currency(marked: Iterable[tuple[int, str]]) -> str:
    """Return the currency, if any, and refuse a mixture. `marked` pairs lines with their signs."""
    seen: dict[str, int] = {}
    for line, sign in sorted(entry for entry in marked if entry[1]):
        if sign in seen:
            continue
        for other, earlier in seen.items():
            if are_different(sign, other):
                raise ValueError(
                    f"line {line} is in {quoted(sign)}, and line {earlier} in {quoted(other)}; "
                    "convert them to one currency, or give --any-currency if they already are"
                )
        seen[sign] = line
    return next(iter(seen), "")
