"""What the catalogues themselves show about their words: which are rare, which tell products apart, which are filler."""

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

    def learn_filler(self, pairs: Iterable[tuple[Iterable[str], Iterable[str]]]) -> None:
        """From likely pairs, each as its words that one title has and those that both have: "free delivery"."""
        alone: Counter[str] = Counter()
        shared: Counter[str] = Counter()
        for in_one, in_both in pairs:
            alone.update(in_one)
            shared.update(in_both)
        often = {word for word, count in alone.items() if count >= _FEWEST_FOR_FILLER}
        self.filler = {word for word in often if alone[word] >= _FILLER_SHARE * (alone[word] + shared[word])}
        self.filler -= self.telling | vocabulary.VARIANTS | vocabulary.CONDITIONS | vocabulary.ACCESSORIES

    def are_one_word(self, one: str, other: str, sellers: tuple[int, int]) -> bool:
        """Whether two spellings are a plural, an abbreviation or a slip of one word, as "grape" and "grapefruit" are not."""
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
