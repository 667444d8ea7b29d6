"""What the way in which prices were collected lets one see of the order of two sellers' changes.

A change happened at some time between the last scrape of the old price and the first of the new. The responder's
change is known to follow the mover's only if its old price was scraped once the mover's new one had been.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto
from itertools import permutations

import numpy as np

from algoprice.evidence.reactions.sizes.changes import Changes
from algoprice.evidence.regression.arrays import Integers
from algoprice.panel.grid import Grid

_JITTER = 0.2  # of a period: a crawl's own minutes, which put too few changes out of order to pass for a reaction
_MOST_PRODUCTS = 0.75  # the quantile of products whose order must be seen, as a crawl may vary its route
_AT_ONE_SCRAPE = 0.95  # of a seller's changes; a script that runs for an hour or two falls short of it
_FEWEST_MOMENTS = 5  # periods with a change, for their sharing one time of day to be no accident
_CYCLE_MINUTES = (7 * 24 * 60, 24 * 60)


class Obstacle(Enum):
    """Why the order of a pair's changes is hidden for longer than one period."""

    STAGGERED_SCRAPES = auto()
    FEED_CLOCKS = auto()


@dataclass(frozen=True)
class Visibility:
    """How soon after the mover's change the responder's is known to have come later.

    Attributes:
        unordered: The last lag, in periods, at which it may have come first. It is 0 if both are scraped together.
        early: How many periods before the mover's change an answer to it may be recorded.
        hours: ``unordered``, in hours.
    """

    unordered: int = 0
    early: int = 0
    obstacle: Obstacle | None = None
    hours: float = 0.0


@dataclass(frozen=True)
class _Clock:
    """The ``periods``, one in each ``cycle`` of so many minutes, in which nearly all of a seller's changes show."""

    cycle: int
    periods: Integers


def visibilities(sellers: Sequence[Changes], grid: Grid) -> dict[tuple[int, int], Visibility]:
    """For each mover and responder, by their numbers."""
    pairs = list(permutations(range(len(sellers)), 2))
    staggered = {(mover, responder): _staggered(sellers[mover], sellers[responder]) for mover, responder in pairs}
    clocks, found = [_clock(seller, grid) for seller in sellers], {}
    for mover, responder in pairs:
        scrapes, feeds = staggered[mover, responder], _between_feeds(clocks[mover], clocks[responder])
        obstacle = Obstacle.FEED_CLOCKS if feeds > scrapes else Obstacle.STAGGERED_SCRAPES if scrapes else None
        early = staggered[responder, mover]
        found[mover, responder] = Visibility(
            max(scrapes, feeds), early, obstacle, max(scrapes, feeds) * grid.step_hours
        )
    return found


def _staggered(mover: Changes, responder: Changes) -> int:
    """The last lag k with ``k + since < seen``: the responder's old price was scraped before the mover's new one."""
    _, theirs, own = np.intersect1d(mover.scraped, responder.scraped, assume_unique=True, return_indices=True)
    if not len(own):
        return 0
    overlap = np.quantile(mover.seen[theirs] - responder.since[own], _MOST_PRODUCTS)
    return max(int(np.ceil(overlap - _JITTER)) - 1, 0)


def _clock(seller: Changes, grid: Grid) -> _Clock | None:
    """A feed may keep to the sellers' clock or to UTC, which part when the clocks change."""
    by_period = np.bincount(seller.period, minlength=len(grid))
    if np.count_nonzero(by_period) < _FEWEST_MOMENTS:
        return None
    for cycle in _CYCLE_MINUTES:
        if cycle < 2 * grid.step_minutes:
            break
        for minutes in (grid.clock, grid.edges[:-1] // 60):
            slot = minutes % cycle // grid.step_minutes
            by_slot = np.bincount(slot, by_period)
            if by_slot.max() >= _AT_ONE_SCRAPE * len(seller.period):
                return _Clock(cycle, np.flatnonzero(slot == by_slot.argmax()))
    return None


def _between_feeds(mover: _Clock | None, responder: _Clock | None) -> int:
    """The periods from the mover's scrape to the responder's next, if each shows changes once in the same cycle.

    Two feeds published at those times would record this lag for changes that were made together.
    """
    if mover is None or responder is None or mover.cycle != responder.cycle:
        return 0
    following = np.searchsorted(responder.periods, mover.periods)
    inside = following < len(responder.periods)
    return int(np.median(responder.periods[following[inside]] - mover.periods[inside])) if inside.any() else 0
