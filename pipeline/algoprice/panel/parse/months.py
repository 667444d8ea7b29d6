"""The names of the months, in any country's language. The names are those of Unicode's CLDR."""

from __future__ import annotations

import unicodedata
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from functools import cache
from typing import TYPE_CHECKING

from algoprice.panel.parse import locales

if TYPE_CHECKING:
    from babel import Locale

_SHORTEST = 3  # letters that can stand for a name
_WESTERN = ("DE", "AT", "FR", "ES", "BR", "IT", "NL")


def months_named(words: Collection[str], zone: str) -> dict[str, int]:
    """The month that each word names or opens, if it does.

    Languages disagree: "listopad" is November in Poland and October in Croatia. So the words are read in the first
    group of languages that can read them all, starting with English and those of the ``zone``'s country. A word with
    two meanings in that group is left out.
    """
    best: dict[str, int] = {}
    folded = {word: _folded(word) for word in words}
    for countries in _groups(zone) if words else ():
        languages = [_openings(locale) for country in countries for locale in locales.of_country(country)]
        fluent = [language for language in languages if all(word in language for word in folded.values())]
        found = {}
        for word, spelling in folded.items():
            meanings = {month for language in fluent or languages for month in language.get(spelling, ())}
            if len(meanings) == 1:
                found[word] = meanings.pop()
        best = found | best if len(found) < len(words) else found
        if len(best) == len(words):
            break
    return best


def _groups(zone: str) -> Iterator[Iterable[str]]:
    yield ["GB"]
    yield filter(None, [locales.country_of(zone)])
    yield _WESTERN
    yield locales.countries()


def _folded(word: str) -> str:
    """Without case, a full stop or Latin accents, so that "Févr." and "fevr" are one."""
    letters = unicodedata.normalize("NFKD", word.casefold().removeprefix("de ").rstrip("."))
    return "".join(letter for letter in letters if not "\u0300" <= letter <= "\u036f")


@cache
def _openings(locale: Locale) -> dict[str, set[int]]:
    """Each month's names, and their first letters, with the months that they may mean."""
    months = defaultdict(set)
    for context in ("format", "stand-alone"):
        for width in ("wide", "abbreviated"):
            for month, name in locale.months[context][width].items():
                word = _folded(name)
                for length in range(min(_SHORTEST, len(word)), len(word) + 1):
                    months[word[:length]].add(month)
    if locale.language == "de":
        months["mrz"].add(3)  # as Windows and Excel abbreviate März
    return dict(months)
