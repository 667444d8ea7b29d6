"""From pairs of listings to products: the user's decisions first, then barcodes, then titles from the best down."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from itertools import combinations, product

from algoprice.matching.barcodes import is_in_store
from algoprice.matching.decoys import Decoys
from algoprice.matching.reasons import OF_WORDING, Difference, Doubt
from algoprice.matching.title_links import Catalogues, Link

_MOST_WITH_ONE_BARCODE = 5  # a code on more of one seller's titles is a placeholder
_UNLIKE = 0.3  # a score below which two titles have nothing to speak of in common
_NEARLY_CERTAIN = 0.9
# A runner-up is as good if its distance, 1 - score, is at most this many times the best one's, plus a little.
_TIE_RATIO, _TIE_SLACK = 1.1, 0.005
_WORTH_A_LOOK = 0.5  # the lowest score that is put up for review


class Grouping:
    """Listings are known by position. Each starts in a group of its own, unless the user has ``decided`` its product.

    Attributes:
        group: Each listing's group, as the list of its members.
        evidence: For each listing that was joined, its score and whether a barcode or a title did it.
        doubts: For a listing that a person should look at, the pair in question.
    """

    def __init__(self, catalogues: Catalogues, barcodes: Sequence[str], decided: Mapping[int, str]) -> None:
        self.catalogues, self.seller, self.decided = catalogues, catalogues.seller, decided
        named: dict[str, list[int]] = {}
        self.group = [named.setdefault(decided[at], []) if decided.get(at) else [] for at in range(len(barcodes))]
        for at, members in enumerate(self.group):
            members.append(at)
        titles = Counter(
            (code, seller) for code, seller, _ in set(zip(barcodes, self.seller, catalogues.titles, strict=True))
        )
        self.placeholders = {code for (code, _), count in titles.items() if code and count > _MOST_WITH_ONE_BARCODE}
        self.barcodes = ["" if code in self.placeholders else code for code in barcodes]
        self._listings_of = defaultdict(list)
        for at, seller in enumerate(self.seller):
            self._listings_of[seller].append(at)
        self.evidence: dict[int, tuple[float, str]] = {}
        self.doubts: dict[int, Link] = {}

    def join_barcodes(self) -> list[tuple[int, int]]:
        """Join the listings that share a barcode, and give those pairs of them that are of two sellers."""
        holders = defaultdict(list)
        for at, code in enumerate(self.barcodes):
            if code:
                holders[code].append(at)
        joined = []
        for code, listings in holders.items():
            for one, other in combinations(listings, 2):
                if self.seller[one] == self.seller[other] or not self._is_open(one, other):
                    continue
                found = self.catalogues.compare(one, other)
                unlike = is_in_store(code) and found.score < _UNLIKE and self._both_titled(one, other)
                if unlike or (found.difference in (Difference.PACK, Difference.QUANTITY) and self._sized(one, other)):
                    self._doubt(Link(found.score, one, other, Doubt.TITLES))
                else:
                    self._join(one, other, 1.0, "barcode")
                    joined.append((one, other))
        return joined

    def join_titles(self, links: Sequence[Link]) -> None:
        """Join the sure pairs, and then those in doubt where few of them can be wrong. Note the doubts left."""
        by_sellers = defaultdict(list)
        for link in links:
            by_sellers[self._sellers(link)].append(link)
        floors: dict[tuple[tuple[int, int], Doubt | None], float] = {}

        def join_down_to_the_floors() -> list[Link]:
            def cleared(link: Link) -> Link:
                floor = floors.get((self._sellers(link), link.doubt), math.inf)
                return link._replace(doubt=None) if link.score >= floor else link

            return self._join_best([cleared(link) for link in links if self._are_free(link)])

        self._join_best(links)
        for sellers, between in by_sellers.items():
            floors[sellers, Doubt.ADDITION] = Decoys(between, self._partnered(sellers)).floor_of_additions()
        join_down_to_the_floors()
        for sellers in self.catalogues.rewording:
            decoys = Decoys(by_sellers[sellers], self._partnered(sellers))
            for doubt in OF_WORDING:
                floors[sellers, doubt] = min(floors.get((sellers, doubt), math.inf), decoys.floor_of_wording(doubt))
        for link in join_down_to_the_floors():
            if link.score >= _WORTH_A_LOOK:
                self._doubt(link)

    def _sellers(self, link: Link) -> tuple[int, int]:
        return self.seller[link.one], self.seller[link.other]

    def _partnered(self, sellers: tuple[int, int]) -> dict[int, bool]:
        """For each listing of two sellers, whether it is matched at the other."""
        return {
            at: any(self.seller[member] == rival for member in self.group[at])
            for own, rival in (sellers, sellers[::-1])
            for at in self._listings_of[own]
        }

    def _join_best(self, links: Sequence[Link]) -> list[Link]:
        """Give each listing its best free partner at each rival. Return the pairs that are in doubt or tied."""
        doubtful = []
        options = defaultdict(list)  # by listing and rival seller
        for link in links:
            options[link.one, self.seller[link.other]].append(link)
            options[link.other, self.seller[link.one]].append(link)
        held: set[tuple[int, int]] = set()
        for link in links:
            one, other = link.one, link.other
            places = (one, self.seller[other]), (other, self.seller[one])
            if not self._are_free(link):
                continue
            doubt = link.doubt or (Doubt.TIE if held.intersection(places) else None)
            if self._barcodes_differ(one, other):
                if not doubt and link.score >= _NEARLY_CERTAIN:
                    doubtful.append(link._replace(doubt=Doubt.BARCODES))
                continue
            if not doubt and any(self._ties(link, rival) for place in places for rival in options[place]):
                doubt = Doubt.TIE
            if doubt:
                held.update(places)
                doubtful.append(link._replace(doubt=doubt))
            elif not self._members_differ(one, other):
                self._join(one, other, link.score, "title")
        return doubtful

    def is_matched(self, listing: int) -> bool:
        return len(self.group[listing]) > 1

    def _ties(self, best: Link, rival: Link) -> bool:
        is_close = 1 - rival.score <= _TIE_RATIO * (1 - best.score) + _TIE_SLACK
        return (
            is_close
            and rival is not best
            and self._are_free(rival)
            and not self._barcodes_differ(rival.one, rival.other)
        )

    def _is_open(self, one: int, other: int) -> bool:
        """Whether the two are apart, and the user's decisions allow them to be joined."""
        if self.group[one] is self.group[other]:
            return False
        names = [self.decided[at] for at in (*self.group[one], *self.group[other]) if at in self.decided]
        return "" not in names and len(set(names)) < 2

    def _are_free(self, link: Link) -> bool:
        sellers = {self.seller[at] for at in self.group[link.one]}
        return sellers.isdisjoint(self.seller[at] for at in self.group[link.other]) and self._is_open(
            link.one, link.other
        )

    def _barcodes_differ(self, one: int, other: int) -> bool:
        ours, theirs = ({self.barcodes[at] for at in self.group[listing]} - {""} for listing in (one, other))
        ours, theirs = ({code for code in codes if not is_in_store(code)} for codes in (ours, theirs))
        return bool(ours and theirs and ours.isdisjoint(theirs))

    def _members_differ(self, one: int, other: int) -> bool:
        """A title with no colour must not chain a red one to a blue one."""
        for pair in product(self.group[one], self.group[other]):
            if pair != (one, other):
                found = self.catalogues.compare(*pair)
                if found.difference or found.doubt is Doubt.BRAND:
                    return True
        return False

    def _both_titled(self, one: int, other: int) -> bool:
        return all(self.catalogues.titles[at].tokens for at in (one, other))

    def _sized(self, one: int, other: int) -> bool:
        """Whether both titles speak of size, so that a pack count in one alone is a difference and no omission."""
        titles = [self.catalogues.titles[at] for at in (one, other)]
        return all(title.packs or any(token.measure for token in title.tokens) for title in titles)

    def _join(self, one: int, other: int, score: float, basis: str) -> None:
        members = self.group[one]
        members += self.group[other]
        for at in members:
            self.group[at] = members
        for at in (one, other):
            self.evidence.setdefault(at, (score, basis))

    def _doubt(self, link: Link) -> None:
        self.doubts.setdefault(link.one, link)
        self.doubts.setdefault(link.other, link)
