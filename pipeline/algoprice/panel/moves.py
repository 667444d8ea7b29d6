"""When each seller's prices were looked at, and between which two looks each one moved.

A price move is known only to lie between two looks. Keeping both, and counting the looks themselves, is what
tells a seller's schedule from the scraper's timetable.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from algoprice.panel.slots import WINDOW_HOURS
from algoprice.panel.spells import Panel

Integers = NDArray[np.int64]

_JITTER = 1.25  # a scrape may run this much later than usual and still count as on time
_MOST_ERRORS = 0.01  # switchbacks in a larger share of looks than this are too many to be scraping errors


@dataclass(frozen=True, eq=False)
class Moves:
    """One seller's price moves, without switchbacks.

    Attributes:
        seen: The period in which each move was first seen.
        since: The period of the look before it.
        wait: The usual number of periods from one look at a series to the next.
        looks: For each period, the series seen in it.
        prompt_looks: For each period, the series seen in it after no more than the usual wait.
    """

    seen: Integers
    since: Integers
    wait: int
    looks: Integers
    prompt_looks: Integers

    @property
    def timed(self) -> NDArray[np.bool_]:
        """Whether each move is dated as closely as the scrape allows, and not first seen after a gap."""
        return self.seen - self.since <= self.wait * _JITTER

    def between(self, start: int, end: int) -> Moves:
        """What was seen from period ``start`` up to period ``end``."""
        kept = (self.seen >= start) & (self.seen < end)
        periods = np.arange(len(self.looks))
        inside = (periods >= start) & (periods < end)
        return replace(
            self,
            seen=self.seen[kept],
            since=self.since[kept],
            looks=self.looks * inside,
            prompt_looks=self.prompt_looks * inside,
        )


def by_seller(panel: Panel, runs: pd.DataFrame) -> Iterator[pd.DataFrame]:
    """Cut a table that is sorted by series into each seller's rows, in the order of ``panel.sellers``."""
    first_series = np.searchsorted(panel.seller_of, np.arange(len(panel.sellers) + 1)).astype(np.int32)
    cuts = np.searchsorted(runs["series"].to_numpy(), first_series)
    return (runs.iloc[cuts[number] : cuts[number + 1]] for number in range(len(panel.sellers)))


def covering(start: NDArray, end: NDArray, length: int) -> Integers:
    """How many of the runs from ``start`` up to ``end`` hold each of ``length`` positions."""
    return np.cumsum(np.bincount(start, minlength=length + 1) - np.bincount(end, minlength=length + 1))[:length]


def columns_of(runs: pd.DataFrame) -> tuple[NDArray, NDArray, NDArray]:
    """The series, start and end of each run."""
    return runs["series"].to_numpy(), runs["start"].to_numpy(), runs["end"].to_numpy()


def moves_of(panel: Panel) -> dict[str, Moves]:
    """Every seller's moves."""
    parts = zip(panel.sellers, by_seller(panel, panel.spells), by_seller(panel, panel.imputed), strict=True)
    return {seller: _moves(panel, spells, imputed) for seller, spells, imputed in parts}


def _moves(panel: Panel, spells: pd.DataFrame, imputed: pd.DataFrame) -> Moves:
    periods = len(panel.grid)
    series, start, end = columns_of(spells)
    _, filled_from, filled_to = columns_of(imputed)
    follows = series[1:] == series[:-1]
    last_look, ends_spell = _last_looks(spells, imputed, periods)

    # Every look is one period after the last, but for each series' first, and those that close a gap.
    gap = follows & (start[1:] - last_look[:-1] > 1)
    resumed = np.concatenate([start[1:][gap], filled_to[~ends_spell]])
    waits = resumed - np.concatenate([last_look[:-1][gap], filled_from[~ends_spell] - 1])
    firsts = np.concatenate([start[:1], start[1:][~follows]])
    looks = covering(start, end, periods) - covering(filled_from, filled_to, periods)
    wait = _usual_wait(waits, unbroken=int(looks.sum()) - len(waits) - len(firsts))
    late = np.concatenate([firsts, resumed[waits > wait * _JITTER]])

    price = spells["price"].to_numpy()
    moved = follows & (price[1:] != price[:-1])
    if wait * panel.grid.step_hours <= WINDOW_HOURS:  # with rarer looks, a price seen once may well be a real sale
        blip = moved[:-1] & moved[1:] & (price[:-2] == price[2:]) & (last_look[1:-1] == start[1:-1])
        lasting = moved & ~np.append(blip, False) & ~np.append(False, blip) if blip.any() else moved
        if lasting.any() or blip.sum() <= _MOST_ERRORS * looks.sum():
            moved = lasting
    seen, since = start[1:][moved].astype(np.int64), last_look[:-1][moved].astype(np.int64)
    return Moves(seen, since, wait, looks, looks - np.bincount(late, minlength=periods))


def _last_looks(spells: pd.DataFrame, imputed: pd.DataFrame, periods: int) -> tuple[NDArray, NDArray[np.bool_]]:
    """The last period in which each spell was seen, and whether each imputed run ends its spell."""
    series, start, end = columns_of(spells)
    filled_series, filled_from, filled_to = columns_of(imputed)
    last_look = end - 1
    if imputed.empty:
        return last_look, np.zeros(0, dtype=bool)
    scale = np.int64(periods + 1)
    home = np.searchsorted(series * scale + start, filled_series * scale + filled_from, side="right") - 1
    ends_spell = filled_to >= end[home]
    last_look[home[ends_spell]] = filled_from[ends_spell] - 1
    return last_look, ends_spell


def _usual_wait(waits: NDArray, unbroken: int) -> int:
    """The median wait for a look, given the waits of over one period and the number of the others."""
    rank = (len(waits) - unbroken) // 2
    return 1 if len(waits) <= unbroken else int(np.partition(waits, rank)[rank])
