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
from collections.abc import Callable, Sequence

import numpy as np

from algoprice.matching.comparison import OF_WORDING, Doubt
from algoprice.matching.title_links import Link

_WRONG_OF_ALL = 0.005  # the share of two sellers' matches that one kind of doubt may be expected to make wrong
_WRONG_OF_ADDED = 0.2  # and of those that the lower floor adds


def floors_of_score(
    links: Sequence[Link], sellers: tuple[int, int], seller: Sequence[int], has_partner: Callable[[int, int], bool]
) -> dict[Doubt | None, float]:
    """For each doubt of wording, the lowest score at which to set it aside. ``links`` run from the best down."""
    rival = {sellers[0]: sellers[1], sellers[1]: sellers[0]}
    is_matched = {at: has_partner(at, rival[own]) for at, own in enumerate(seller) if own in rival}
    matched = sum(is_matched.values())
    taken: set[int] = set()
    added, decoys = defaultdict(list), defaultdict(list)  # scores, by doubt
    for score, one, other, doubt in links:
        if (seller[one], seller[other]) != sellers or taken & {one, other} or (is_matched[one] and is_matched[other]):
            continue
        if is_matched[one] or is_matched[other]:
            taken.add(one if is_matched[one] else other)
            decoys[doubt].append(score)
        else:
            taken |= {one, other}
            added[doubt].append(score)
    unmatched = len(is_matched) - matched
    winning_nothing = unmatched - 2 * sum(map(len, added.values()))
    without_decoy = max(1, matched - sum(map(len, decoys.values())))
    orphans = min(unmatched, winning_nothing * matched / without_decoy)
    return {doubt: _floor(added[doubt], decoys[doubt], matched, orphans) for doubt in OF_WORDING}


def _floor(added: list[float], decoys: list[float], matched: int, orphans: float) -> float:
    count = np.arange(1, len(added) + 1)
    decoys_above = np.searchsorted(-np.array(decoys), -np.array(added), side="right")
    wrong = orphans * decoys_above / max(1, matched) / 2
    tolerable = np.flatnonzero((wrong <= _WRONG_OF_ALL * (matched / 2 + count)) & (wrong <= _WRONG_OF_ADDED * count))
    return added[tolerable[-1]] if len(tolerable) else math.inf
