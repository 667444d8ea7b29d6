"""One name for all the spellings that differ only in spacing, case or Unicode form."""

from __future__ import annotations

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable

import numpy as np
import pandas as pd
from numpy.typing import NDArray

_INVISIBLE = re.compile(r"[\u00ad\u200b-\u200f\u2060\ufeff]")
_JOINING = re.compile(r"(?<=[^\0-\u036f])[\u200c\u200d](?=[^\0-\u036f])")  # spells Persian, Indic scripts and emoji
_SPACE_BESIDE_A_NON_DIGIT = re.compile(r"(?<=\D) | (?=\D)")  # "1 12" and "11 2" are different codes
_PUNCTUATION_OR_ACCENT = re.compile(r"""[-_.,;:!?'"()*\u0300-\u036f](?!(?<=\d.)\d)""")  # but not within a number
_CODE = re.compile(r"(?=.*\d)(?=.*[a-z])(?=.+[A-Z])[\w-]+")
_WHOLE_NUMBER = re.compile(r"'?(0{0,20})(\d+)(?:\.0{1,2})?")
_BARCODE_DIGITS = 8  # the shortest barcode's; two codes this long hardly agree but for their zeros by chance
_LONGEST_CODE = 100
PART_SEPARATOR = " / "  # between the cells of a name that several columns make
_TYPOGRAPHIC = str.maketrans("‘’“”‐–", "''\"\"--")


def fold_name(name: str) -> str:
    """What all spellings of a name have in common."""
    if not name.isascii():
        name = unicodedata.normalize("NFKC", _INVISIBLE.sub("", name)).translate(_TYPOGRAPHIC)
    return _SPACE_BESIDE_A_NON_DIGIT.sub("", " ".join(name.casefold().split()))


def fold_code(name: str, keep_zeros: bool = False) -> str:
    """As ``fold_name``, and one spelling for 0101, 101 and 101.0, which is what a spreadsheet or pandas makes of it."""
    folded = fold_name(name)
    number = _WHOLE_NUMBER.fullmatch(folded)
    return folded if not number else number[1] + number[2] if keep_zeros else number[2]


def lookalikes(names: Iterable[str]) -> list[list[str]]:
    """The sets of names that differ only in punctuation or accents. They may be one name mistyped, or two."""
    by_outline: dict[str, list[str]] = {}
    for name in names:
        outline = _PUNCTUATION_OR_ACCENT.sub("", unicodedata.normalize("NFD", fold_name(name)))
        by_outline.setdefault(outline, []).append(name)
    return [alike for outline, alike in by_outline.items() if outline and len(alike) > 1]


def is_case_sensitive(name: str) -> bool:
    """Whether a name is a code such as "aB3x": nobody types those, and their case is part of what they say."""
    return bool(_CODE.fullmatch(name[:_LONGEST_CODE]))


def mapped(cells: pd.Series, function: Callable[[str], object]) -> pd.Series:
    """``function`` of each cell, worked out once for each distinct one."""
    codes, distinct = pd.factorize(cells)
    return pd.Series([function(cell) for cell in distinct.tolist()]).take(codes).set_axis(cells.index)


def unify(
    cells: pd.Series,
    rows: NDArray[np.int64],
    preferred: Iterable[str] = (),
    may_be_codes: bool = False,
    leading_zeros: str = "auto",
) -> tuple[pd.Series, dict[str, str]]:
    """Each cell under its name, and the spellings that were merged into another.

    The name is the ``preferred`` spelling if there is one, or else the one in the most ``rows``. Among cells that
    ``may_be_codes``, two such as "aB3x" and "Ab3X" stay apart. ``leading_zeros`` is the setting of that name.
    """
    codes, distinct = pd.factorize(cells)
    spellings = distinct.tolist()
    counts = np.bincount(codes, rows, len(spellings))
    tidy = [_tidied(spelling) for spelling in spellings]
    folded = [_fold_as_set(spelling, leading_zeros) for spelling in tidy]
    if may_be_codes:
        codelike = {spelling: fold for spelling, fold in zip(tidy, folded, strict=True) if is_case_sensitive(spelling)}
        namesakes = Counter(codelike.values())
        folded = [spelling if namesakes[fold] > 1 else fold for spelling, fold in zip(tidy, folded, strict=True)]
    names = {_fold_as_set(name, leading_zeros): name for name in preferred}
    for at in sorted(
        range(len(tidy)), key=lambda at: (tidy[at].endswith(".0"), -counts[at], tidy[at].isupper(), tidy[at])
    ):
        names.setdefault(folded[at], tidy[at])
    chosen = [names[fold] for fold in folded]
    merged = {old: new for old, new, count in zip(spellings, chosen, counts, strict=True) if old != new and count}
    return pd.Series(pd.array(chosen, "str").take(codes), index=cells.index), merged


def _tidied(name: str) -> str:
    """Without stray spaces, or characters that change nothing in how it looks."""
    if not name.isascii():
        visible = _INVISIBLE.sub(lambda found: found[0] if _JOINING.match(name, found.start()) else "", name)
        name = unicodedata.normalize("NFC", visible)
    return " ".join(name.split())


def _fold_as_set(name: str, leading_zeros: str) -> str:
    code = fold_code(name)
    if leading_zeros == "ignore" or not code.isdecimal() or (leading_zeros == "auto" and len(code) >= _BARCODE_DIGITS):
        return code
    return fold_code(name, keep_zeros=True)
