"""What shops write for a currency, and how its countries write numbers. The facts are those of Unicode's CLDR."""

from __future__ import annotations

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from functools import cache, lru_cache
from typing import TYPE_CHECKING

from algoprice.panel.parse import locales

if TYPE_CHECKING:
    from babel import Locale

_SHARED = ("$", "¥")  # signs of several currencies, although English gives each to one
# Spellings in common use that CLDR lacks. A value that is no ISO code names several currencies.
_CUSTOMARY = {"euro": "EUR", "euros": "EUR", "dollar": "$", "dollars": "$", "fr": "FR", "sfr": "CHF", "tl": "TRY"}
_CUSTOMARY |= {"zl": "PLN", "kc": "CZK", "р": "RUB", "円": "JPY", "元": "元", "원": "KRW", "đ": "VND", "rmb": "CNY"}
_CUSTOMARY |= {"dhs": "AED", "nis": "ILS", "kn": "HRK", "лв": "BGN", "lei": "RON", "грн": "UAH", 'ש"ח': "ILS"}
_DOLLAR = re.compile(r"[a-z]{1,3}\$|\$[a-z]{2,3}")
_SHORTEST_ABBREVIATION = 3  # letters, as in "руб." for "рубль"


@lru_cache(maxsize=2**12)
def named_by(sign: str) -> str | None:
    """The ISO code for a sign or an abbreviation, the sign itself if several currencies have it, or else None."""
    folded = _folded(sign)
    if folded in _SHARED:
        return folded
    if known := _CUSTOMARY.get(folded) or _international().get(folded):
        return known
    if _DOLLAR.fullmatch(folded):
        return _dollar(folded.strip("$"))
    codes = _local().get(folded, set())
    if len(codes) == 1:
        return min(codes)
    return folded.upper() if codes or (len(folded) == 1 and unicodedata.category(folded) == "Sc") else None


def _dollar(letters: str) -> str | None:
    """The letters beside a dollar sign name a currency or a country, as in US$ and CLP $. "Was $5" is no price."""
    codes = {code for code, _ in _in_use() if code.casefold().startswith(letters)} - {"USN", "USS"}  # banks' funds
    if len(codes) == 1:
        return codes.pop()
    return f"{letters.upper()}$" if codes or f"{letters}$" in _local() or letters in ("mex", "cdn", "col") else None


@cache
def has_no_cents(currency: str) -> bool:
    from babel.numbers import get_currency_precision

    return get_currency_precision(currency) == 0


@cache
def decimal_marks(currency: str) -> frozenset[str]:
    """The marks, "point" or "comma", of the countries that use ``currency``. Both, if it may be anyone's."""
    from babel.numbers import get_decimal_symbol

    codes = ("JPY", "CNY") if currency == "¥" else (currency,)
    marks = {get_decimal_symbol(locale) for code, locale in _in_use() if code in codes} or {".", ","}
    return frozenset("comma" if mark == "," else "point" for mark in marks)


def _folded(sign: str) -> str:
    return re.sub(r"[\s.\u200b-\u200f]", "", unicodedata.normalize("NFKC", sign)).casefold()


@cache
def _international() -> dict[str, str]:
    """The ISO codes of today's currencies, and the signs that English has for them, such as € and HK$."""
    from babel import Locale

    signs = {_folded(sign): code for code, sign in Locale("en").currency_symbols.items()}
    return signs | {code.casefold(): code for code, _ in _in_use()}


@cache
def _local() -> dict[str, set[str]]:
    """What each currency is called at home: its sign and, in scripts other than Latin, the openings of its name."""
    codes = defaultdict(set)
    for code, locale in _in_use():
        codes[_folded(locale.currency_symbols.get(code, code))].add(code)
        for word in map(_folded, locale.currencies.get(code, "").split()):
            if word and not unicodedata.name(word[0], "").startswith("LATIN"):
                for length in range(_SHORTEST_ABBREVIATION, len(word) + 1):
                    codes[word[:length]].add(code)
    return {sign: named for sign, named in codes.items() if sign}


def _in_use() -> Iterator[tuple[str, Locale]]:
    """Each currency with each locale at home in it. A locale's data is not loaded until it is asked for."""
    from babel.numbers import get_territory_currencies

    for country in locales.countries():
        for code in get_territory_currencies(country, date(2010, 1, 1), date(2100, 1, 1)):
            yield from ((code, locale) for locale in locales.of_country(country))
