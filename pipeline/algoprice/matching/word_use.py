"""What the catalogues show about their own words: which are rare, which tell products apart, and which are filler."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence

from rapidfuzz.distance import OSA, LCSseq

from algoprice.matching import vocabulary
from algoprice.matching.titles import Kind, Title

_TELLING_SHARE = 0.1  # of a word's listings, those that have a sibling which differs in that word alone
_FILLER_SHARE = 0.6  # of the likely pairs in which a word stands, those where only one title has it
_FEWEST_FOR_FILLER = 5
# Where few products are shared, many likely pairs are siblings, and "skimmed" too stands in only one title. So filler
# must be one seller's habit, this many times as common there as elsewhere, or stand alone very often, or do so in
# pairs that a code confirms.
_HABIT = 4
_FEWEST_FOR_COMMON_FILLER = 30
_SLIP_SHARE = 0.2  # a slip is rarer than this beside the word itself
_SMALL_CATALOGUE = 50  # listings added to the count, so that in a short list a shared word still has weight


class WordUse:
    """A seller's own listings are of different products. So a word in which two of them differ tells products apart."""

    def __init__(self, titles: Sequence[Title], sellers: Sequence[int]) -> None:
        self.listings_with: Counter[tuple[int, str]] = Counter()  # by seller and token
        everywhere: Counter[str] = Counter()
        between: defaultdict[int, list[str]] = defaultdict(list)  # the words found amid the same other tokens
        for title, seller in zip(titles, sellers, strict=True):
            keys = {token.key for token in title.tokens}
            self.listings_with.update((seller, key) for key in keys)
            everywhere.update(keys)
            whole = hash((seller, title.packs)) + sum(map(hash, keys))
            between[whole].append("")
            for word in {token.text for token in title.tokens if token.kind is Kind.WORD} if len(keys) > 2 else ():
                between[whole - hash(word)].append(word)
        self._siblings: defaultdict[str, set[int]] = defaultdict(set)
        for rest, words in between.items():
            for word in words if len(set(words)) > 1 else ():
                self._siblings[word].add(rest)
        self.telling = {word for word, at in self._siblings.items() if len(at) >= _TELLING_SHARE * everywhere[word]}
        self.telling |= vocabulary.FLAVOURS
        size = len(titles) + _SMALL_CATALOGUE
        self.weight = {key: math.log(1 + size / count) for key, count in everywhere.items()}
        self.openings = {
            (seller, title.tokens[0].text) for title, seller in zip(titles, sellers, strict=True) if title.tokens
        }
        self.filler: set[str] = set()
        self._listings = Counter(sellers)

    def learn_filler(self, pairs: Iterable[tuple[set[str], set[str], bool]]) -> None:
        """Learn words such as "free delivery" from likely pairs.

        Each is given as the words that one title has, those that both have, and whether a code confirms it.
        """
        alone: Counter[str] = Counter()
        shared: Counter[str] = Counter()
        confirmed: Counter[str] = Counter()
        for in_one, in_both, is_confirmed in pairs:
            confirmed.update(in_one if is_confirmed else ())
            alone.update(in_one)
            shared.update(in_both)
        often = {word for word, count in alone.items() if count >= _FEWEST_FOR_FILLER}
        self.filler = {word for word in often if alone[word] >= _FILLER_SHARE * (alone[word] + shared[word])}
        self.filler -= self.telling | vocabulary.VARIANTS | vocabulary.CONDITIONS | vocabulary.ACCESSORIES
        self.filler = {
            word
            for word in self.filler
            if alone[word] >= _FEWEST_FOR_COMMON_FILLER or confirmed[word] >= _FEWEST_FOR_FILLER or self._is_habit(word)
        }

    def _is_habit(self, word: str) -> bool:
        uses = {seller: self.listings_with[seller, word] for seller in self._listings}
        all_uses, all_listings = sum(uses.values()), self._listings.total()
        return any(
            uses[seller] / listings >= _HABIT * (all_uses - uses[seller]) / (all_listings - listings)
            for seller, listings in self._listings.items()
        )

    def are_one_word(self, one: str, other: str, sellers: tuple[int, int]) -> bool:
        """Whether one is a plural, an abbreviation or a slip of the other, as "grape" is not of "grapefruit"."""
        short, long = (one, other) if len(one) <= len(other) else (other, one)
        if len(short) < 3 or short[0] != long[0] or (short in vocabulary.KIND_OF and long in vocabulary.KIND_OF):
            return False
        if long in (f"{short}s", f"{short}es", f"{short[:-1]}ies"):
            return True
        has_no_vowels = not set(short[1:]) & set("aeiou") and short.isascii()
        shortened = long.startswith(short) or (has_no_vowels and LCSseq.similarity(short, long) == len(short))
        if not shortened and not (len(long) >= 5 and OSA.distance(short, long) <= 1 + (len(short) >= 10)):
            return False
        counts = [sorted(self.listings_with[seller, word] for word in (one, other)) for seller in sellers]
        both_use_both = all(rarer > _SLIP_SHARE * commoner for rarer, commoner in counts)
        return not both_use_both and self._siblings.get(one, set()).isdisjoint(self._siblings.get(other, ()))
