"""Model numbers: which texts are one, and how two of them are related."""

import re
from collections.abc import Sequence
from enum import Enum
from string import ascii_lowercase

from rapidfuzz.distance import LCSseq, Levenshtein

from algoprice.matching import vocabulary

_LOOKALIKE = 0.6  # the share of characters in which two codes of one range agree
_LONGEST_AFFIX = 4  # letters for a range, a colour or a market
_SHORTEST_STEM = 6  # a shorter code with digits added is another model
_MISREAD = str.maketrans("oi", "01")


class Model(Enum):
    """What the titles' codes show, with the factor d by which that shrinks their distance."""

    SAME = 0.3
    RELATED = 0.6  # one code is the other with letters added, which may mark a market or another model
    UNKNOWN = 1.0


def relation(code: str, shorter: str, colours: Sequence[str]) -> Model | None:
    """Whether ``code`` is ``shorter`` with its range's letters before it, or a colour's or a market's after it.

    QX-R420B is R420, if a title names black among its ``colours``, and is otherwise related to it.
    """
    if code.translate(_MISREAD) == shorter.translate(_MISREAD):
        return Model.SAME
    if len(shorter) >= _SHORTEST_STEM and code.startswith(shorter) and _is_numbered_ending(code, shorter):
        return Model.RELATED
    stem = shorter.rstrip(ascii_lowercase) or shorter
    if stem not in code or not is_model(shorter):
        return None
    before, _, ending = code.partition(stem)
    theirs = shorter[len(stem) :]
    if re.search(r"\d", before + ending) or len(before) > _LONGEST_AFFIX or not _shortens(theirs, ending):
        return None
    added = ending.removeprefix(theirs)
    if not added or any(_shortens(letters, colour) for letters in (added, ending) for colour in colours):
        return Model.SAME
    return Model.RELATED if len(added) <= _LONGEST_AFFIX and added not in vocabulary.VARIANTS else None


def _is_numbered_ending(code: str, stem: str) -> bool:
    """As in 970123-0403 and KX100B2, but not KX1000, where one more digit makes another number."""
    ending = code[len(stem) :]
    lengthens_a_number = stem[-1].isdigit() and ending.isdigit() and len(ending) < 2
    return bool(re.search(r"\d", ending)) and not lengthens_a_number and is_model(stem)


def are_of_one_range(one: str, other: str) -> bool:
    """As KX100 and KX285 are, and 55QN90 and 65QN90."""
    ranges = [re.split(r"\d", code, maxsplit=1)[0] for code in (one, other)]
    return (ranges[0] == ranges[1] != "") or Levenshtein.normalized_similarity(one, other) >= _LOOKALIKE


def differ_in_letters(one: str, other: str) -> bool:
    """Whether two codes have the same digits, and neither is the other with a variant's mark, as 540XL is."""
    digits = [re.sub(r"\D", "", code) for code in (one, other)]
    is_marked = one.removeprefix(other) in vocabulary.VARIANTS or other.removeprefix(one) in vocabulary.VARIANTS
    return digits[0] == digits[1] and not is_marked


def _shortens(short: str, long: str) -> bool:
    """Whether one text is another with letters left out after the first, as BK is of BLK."""
    return long.startswith(short[:1]) and LCSseq.similarity(short, long) == len(short)


def is_model(text: str) -> bool:
    """Whether a text is unlikely to stand in two titles by chance: X200 is, while MP3 and 2024 are not."""
    digits = sum(map(str.isdigit, text))
    if not digits:
        return len(text) >= 5 and bool(re.search(r"[b-df-hj-np-tv-xz]{4}", text))
    return len(text) >= (4 if 1 < digits < len(text) else 5) and not re.fullmatch(r"\d+[pi]|\din\d", text)


def is_short_part_number(text: str) -> bool:
    """Four digits that are neither a year nor a round number."""
    return bool(re.fullmatch(r"(?!19|20)\d{3}[1-9]", text))
