"""A title taken apart into words, numbers, model codes and measures."""

from __future__ import annotations

import html
import re
import sys
import unicodedata
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from enum import Enum
from functools import lru_cache
from typing import NamedTuple

from algoprice.matching import vocabulary
from algoprice.matching.measures import Measure, measures_in

_MOST_CHARACTERS = 300  # the rest is a description, not a title
_MOST_FITTED = 3  # tokens after "for": a brand, a range and a model
_MOST_JOINED = 4  # tokens that another shop may write as one
_UNSPACED = "\u0e00-\u0e7f\u3040-\u30ff\u3400-\u9fff"  # Thai, Japanese and Chinese, which have no spaces
_LETTER = rf"(?:[^\W_{_UNSPACED}]|[\u0900-\u0dff])"  # Indian scripts' vowel signs are not letters to `re`
_BREAK = "|"
_CHUNK = re.compile(rf"\||[{_UNSPACED}]+|{_LETTER}+(?:(?:[-/.]|(?<=\d),(?=\d)){_LETTER}+)*")
_PUNCTUATION = re.compile(r"[\W_]+")
_NUMBER = re.compile(r"\d+(?:[.,]\d+)?")
_COUNTED_THINGS = re.compile(r"(\d{1,3})((?=.*[aeiou])[a-z]{4,}s)")  # 8slices is no model
_SIGNS = str.maketrans(
    {"™": " ", "®": " ", "©": " ", "×": "x", "’": "'", "”": '"', "″": '"', "‐": "-", "‑": "-", "ø": "o", "æ": "ae"}
)
_SHORTEST_PART_NUMBER = 5  # fewer digits are as likely a year or a size


class Kind(Enum):
    WORD = "word"
    NUMBER = "number"
    CODE = "code"
    MEASURE = "measure"


class Token(NamedTuple):
    """``text`` has no punctuation, but for a number's decimal point."""

    text: str
    kind: Kind
    measure: Measure | None = None

    @property
    def key(self) -> str:
        """The same for 1.5 l and 1500 ml."""
        return f"{self.measure.amount:.3g} {self.measure.unit.dimension}" if self.measure else self.text


@dataclass(frozen=True, slots=True)
class Title:
    """The tokens at ``fits`` name what the product is for. From ``extras`` on, they name what comes with it."""

    tokens: tuple[Token, ...]
    packs: frozenset[int]
    fits: range
    extras: int

    @classmethod
    def of(cls, title: str) -> Title:
        title = title[:_MOST_CHARACTERS]
        text, lettered = _plain(title), _lettered_codes(title)
        found: list[Token] = []
        packs, done = set(), 0
        for start, end, measure, pack in measures_in(text):
            found += _tokens(text[done:start], lettered)
            if measure:
                found.append(Token(_PUNCTUATION.sub("", text[start:end]), Kind.MEASURE, measure))
            if pack and pack > 1:
                packs.add(pack)
            done = end
        tokens: list[Token] = []
        fits, extras = range(0), _MOST_CHARACTERS
        for token in (*found, *_tokens(text[done:], lettered)):
            if token.text in vocabulary.FITS:
                fits = fits or range(len(tokens), len(tokens) + _MOST_FITTED)
            elif token.text == _BREAK:
                fits = range(fits.start, min(fits.stop, len(tokens)))
            elif token.text in vocabulary.COMES_WITH:
                extras = min(extras, len(tokens))
            elif token.text not in vocabulary.EMPTY:
                tokens.append(token)
        return cls(tuple(tokens), frozenset(packs), fits, extras)

    def runs(self) -> dict[str, range]:
        """Each token, and each few in a row written as one, with their positions: "rx 100" gives "rx100" too."""
        runs = {}
        for start in range(len(self.tokens)):
            text = ""
            for end, token in enumerate(self.tokens[start : start + _MOST_JOINED], start + 1):
                if text.isdigit() and len(text) < 3 and token.text[0].isdigit():
                    break  # "1 12" is not "112"
                text += token.text
                runs[text] = range(start, end)
        return runs


def is_spaced_code(letters: Token, number: Token) -> bool:
    """As in "HL 2170", where the letters are no word."""
    is_number = number.kind is Kind.NUMBER and number.text.isdecimal() and len(number.text) >= 3
    return is_number and bool(re.fullmatch(r"[a-z]{1,2}|[b-df-hj-np-tv-xz]{3,4}", letters.text))


def _plain(title: str) -> str:
    text = html.unescape(title).casefold()
    if not text.isascii():
        decomposed = unicodedata.normalize("NFKD", text.translate(_SIGNS).replace("½", " 1/2"))
        text = unicodedata.normalize("NFC", re.sub("[\u0300-\u036f]", "", decomposed))
    text = re.sub(r"(?<=[a-z])'(?=[a-z])", "", " ".join(text.split()))
    text = re.sub(r" [-–—] ", f" {_BREAK} ", text)
    return re.sub(r"(?<=\w)\+(?!\w)", " plus ", text).replace(" w/", " with ")


def _lettered_codes(title: str) -> set[str]:
    """Model codes with no digit, as LCS-THM: capitals amid small letters, which cannot be pronounced."""
    capitals = [] if title.isupper() else re.findall(r"(?<= )[A-Z][A-Z/-]{4,}\b", title)
    return {code.lower() for code in capitals if re.search(r"[^AEIOUY]{4}", _PUNCTUATION.sub("", code))}


def _tokens(text: str, lettered: Collection[str] = ()) -> Iterator[Token]:
    for chunk in _CHUNK.findall(text):
        yield from [Token(_PUNCTUATION.sub("", chunk), Kind.CODE)] if chunk in lettered else _of_chunk(chunk)


@lru_cache(maxsize=2**16)
def _of_chunk(chunk: str) -> tuple[Token, ...]:
    """What stands between two spaces is one code if it has digits, as DSC-W150/R, and else words, as cyber-shot."""
    if re.match(f"[{_UNSPACED}]", chunk):
        return tuple(Token(chunk[at : at + 2], Kind.WORD) for at in range(max(1, len(chunk) - 1)))
    if _NUMBER.fullmatch(chunk):
        if chunk.isdecimal() and len(chunk) >= _SHORTEST_PART_NUMBER:
            return (Token(chunk.lstrip("0") or "0", Kind.CODE),)
        return (Token(f"{float(chunk.replace(',', '.')):g}", Kind.NUMBER),)
    parts = re.split(r"[-/.]", chunk)
    if not any(map(str.isdigit, chunk)):
        return tuple(Token(sys.intern(vocabulary.SPELLINGS.get(part, part)), Kind.WORD) for part in parts)
    if len(parts) > 1 and (counted := re.fullmatch(r"([\d.]{1,4})-([^\W\d]{3,}(?:[-/]\D+)?)", chunk)):  # 4-slice
        return (*_tokens(counted[1]), *_tokens(counted[2]))
    if counted := _COUNTED_THINGS.fullmatch(chunk):
        return (*_tokens(counted[1]), *_tokens(counted[2]))
    return (Token(_PUNCTUATION.sub("", chunk).lstrip("0") or "0", Kind.CODE),)
