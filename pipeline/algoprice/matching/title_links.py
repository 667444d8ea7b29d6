"""The pairs of listings whose titles may name one product, each with its score and any doubt."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from algoprice import progress
from algoprice.matching.alignment import Alignment
from algoprice.matching.candidates import candidate_pairs
from algoprice.matching.comparison import SURE_WORDING, Comparison, compare
from algoprice.matching.model_codes import Model
from algoprice.matching.reasons import Doubt
from algoprice.matching.titles import Title
from algoprice.matching.word_use import WordUse

_LEAST_SCORE = 0.3  # a pair that is less alike is dropped
_LIKELY = 0.5  # a pair that is as alike, and each other's best, is learnt from
_FEWEST_KNOWN_PAIRS = 30
_MOST_PAIRS_TO_LEARN_FROM = 20_000


class Link(NamedTuple):
    score: float
    one: int
    other: int
    doubt: Doubt | None


class Catalogues:
    """The listings' titles, by position, and what has been learnt from them."""

    def __init__(self, titles: Sequence[str], seller: NDArray[np.int64]) -> None:
        progress.announce("reading titles")
        self.titles = [Title.of(title) for title in titles]
        self.seller: list[int] = seller.tolist()
        self.use = WordUse(self.titles, self.seller)
        self.rewording: set[tuple[int, int]] = set()  # the pairs of sellers who word one product very differently

    def compare(self, one: int, other: int) -> Comparison:
        return compare(self._aligned(one, other))

    def links(self, known: Sequence[tuple[int, int]]) -> list[Link]:
        """From the best down. ``known`` pairs share a barcode, and show how differently the sellers word a product."""
        pairs = candidate_pairs(self.titles, np.array(self.seller)).tolist()
        progress.announce("comparing titles")
        compared = {(one, other): found for one, other in pairs if not (found := self.compare(one, other)).difference}
        likely = [*known, *self._each_others_best(compared)]
        likely = likely[:: 1 + len(likely) // _MOST_PAIRS_TO_LEARN_FROM]
        by_barcode, aligned = set(known), ((pair, self._aligned(*pair)) for pair in likely)
        self.use.learn_filler((*each.words(), pair in by_barcode or each.model is Model.SAME) for pair, each in aligned)
        for pair in compared if self.use.filler else ():
            if any(token.text in self.use.filler for at in pair for token in self.titles[at].tokens):
                compared[pair] = self.compare(*pair)
        self.rewording = self._who_rewords(likely, by_barcode)
        links = [Link(each.score, *pair, each.doubt) for pair, each in compared.items() if each.score >= _LEAST_SCORE]
        return sorted(links, key=lambda link: (-round(link.score, 9), link.one, link.other))

    def _aligned(self, one: int, other: int) -> Alignment:
        return Alignment((self.titles[one], self.titles[other]), self._sellers(one, other), self.use)

    def _sellers(self, one: int, other: int) -> tuple[int, int]:
        return self.seller[one], self.seller[other]

    def _each_others_best(self, compared: dict[tuple[int, int], Comparison]) -> list[tuple[int, int]]:
        best: dict[tuple[int, int], int] = {}  # by listing and rival seller
        for one, other in sorted(compared, key=lambda pair: -compared[pair].score):
            best.setdefault((one, self.seller[other]), other)
            best.setdefault((other, self.seller[one]), one)
        return [
            (one, other)
            for (one, other), found in compared.items()
            if (best[one, self.seller[other]], best[other, self.seller[one]]) == (other, one) and found.score >= _LIKELY
        ]

    def _who_rewords(self, likely: list[tuple[int, int]], known: set[tuple[int, int]]) -> set[tuple[int, int]]:
        """The sellers a quarter of whose pairs with a common code or barcode would not have passed on their words."""
        wordings: dict[tuple[int, int], list[float]] = {}
        for pair in likely:
            found = self.compare(*pair)
            if pair in known or (found.model is Model.SAME and not found.doubt):
                wordings.setdefault(self._sellers(*pair), []).append(found.wording)
        return {
            sellers
            for sellers, each in wordings.items()
            if len(each) >= _FEWEST_KNOWN_PAIRS and np.quantile(each, 0.25) < SURE_WORDING
        }
