"""How low a score can be trusted between two sellers, estimated without labels.

A wrong match needs an orphan: a listing that the rival does not carry. Each listing that is already matched shows what
would then happen. Take its partner away, and see whether it would win an unmatched listing: call that a decoy. With M
listings matched, D decoys, and L unmatched listings that win nothing, there are about

    orphans = L / (1 - D / M)

Of the pairs that raise one kind of doubt and score t or more, where D(t) decoys do the same, the wrong ones number

    wrong(t) = orphans D(t) / M / 2

The half is there because a pair takes two listings.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from algoprice.matching.reasons import Doubt
from algoprice.matching.title_links import Link

_WRONG_OF_ALL = 0.005  # the share of two sellers' matches that one kind of doubt may be expected to make wrong
_WRONG_OF_ADDED = 0.2  # and of those that the lower floor adds
_PRIOR_LISTINGS = 50  # few matches show little, so titles that add words start from one decoy among so many


class Decoys:
    """From two sellers' ``links``, which run from the best down, and whether each of their listings is matched."""

    def __init__(self, links: Sequence[Link], is_matched: Mapping[int, bool]) -> None:
        self.matched = sum(is_matched.values())
        self.added: defaultdict[Doubt | None, list[float]] = defaultdict(list)  # scores, by doubt
        self.decoys: defaultdict[Doubt | None, list[float]] = defaultdict(list)
        taken: set[int] = set()
        for score, one, other, doubt in links:
            if taken & {one, other} or (is_matched[one] and is_matched[other]):
                continue
            if is_matched[one] or is_matched[other]:
                taken.add(one if is_matched[one] else other)
                self.decoys[doubt].append(score)
            else:
                taken |= {one, other}
                self.added[doubt].append(score)
        unmatched = len(is_matched) - self.matched
        self.winning_nothing = unmatched - 2 * sum(map(len, self.added.values()))
        without_decoy = max(1, self.matched - sum(map(len, self.decoys.values())))
        self.orphans = min(unmatched, self.winning_nothing * self.matched / without_decoy)

    def floor_of_wording(self, doubt: Doubt) -> float:
        """The lowest score at which to set aside a doubt that these sellers' ways of wording raise."""
        count, decoys = self._counts(doubt)
        wrong = self.orphans * decoys / max(1, self.matched) / 2
        tolerated = np.minimum(_WRONG_OF_ALL * (self.matched / 2 + count), _WRONG_OF_ADDED * count)
        return self._lowest(doubt, wrong <= tolerated)

    def floor_of_additions(self) -> float:
        """The lowest score at which to match a title with one that only adds to it."""
        count, decoys = self._counts(Doubt.ADDITION)
        wrong = max(self.orphans, self.winning_nothing) * (decoys + 1) / (self.matched + _PRIOR_LISTINGS) / 2
        return self._lowest(Doubt.ADDITION, wrong <= _WRONG_OF_ADDED * count)

    def _counts(self, doubt: Doubt) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        """At the score of each pair with this doubt: how many pairs, and how many decoys, score as much."""
        added, decoys = -np.array(self.added[doubt]), -np.array(self.decoys[doubt])
        return np.arange(1, len(added) + 1), np.searchsorted(decoys, added, side="right")

    def _lowest(self, doubt: Doubt, is_tolerable: NDArray[np.bool_]) -> float:
        return self.added[doubt][np.flatnonzero(is_tolerable)[-1]] if is_tolerable.any() else math.inf
