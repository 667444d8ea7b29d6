"""When each seller's prices were looked at, and between which two looks each one moved.

A price move is known only to lie between two looks. Keeping both, and counting the looks themselves, is what
tells a seller's schedule from the scraper's timetable.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from algoprice.panel.intervals import by_seller, columns_of, covering, keys
from algoprice.panel.panel import Panel

Integers = NDArray[np.int64]

WINDOW_HOURS = 6  # how long after its slot opens a seller's script may still be changing prices
_JITTER = 1.25  # a scrape may run this much later than usual and still count as on time
_MOST_ERRORS = 0.01  # switchbacks in a larger share of looks than this are too many to be scraping errors


@dataclass(frozen=True, eq=False)
class Moves:
    """One seller's price moves, without switchbacks.

    Attributes:
        series: The series that made each move.
        seen: The period in which it was first seen.
        since: The period of the look before it.
        wait: The usual number of periods from one look at a series to the next.
        looks: For each period, the series seen in it.
        prompt_looks: For each period, the series seen in it after no more than the usual wait.
        watched: For each period, the sum of those waits: the time in which a move would have been timed.
        span: The periods from each series' first look to its last, in total and over the whole sample.
    """

    series: NDArray[np.int32]
    seen: Integers
    since: Integers
    wait: int
    looks: Integers
    prompt_looks: Integers
    watched: NDArray[np.float64]
    span: int

    @cached_property
    def timed(self) -> NDArray[np.bool_]:
        """Whether each move is dated as closely as the scrape allows, and not first seen after a gap."""
        return self.seen - self.since <= self.wait * _JITTER

    @cached_property
    def timed_by_period(self) -> Integers:
        """For each period, the timed moves seen in it."""
        return np.bincount(self.seen[self.timed], minlength=len(self.looks))

    @property
    def mostly_in_gaps(self) -> bool:
        return bool(2 * self.timed.sum() < len(self.seen))

    def between(self, start: int, end: int) -> Moves:
        """What was seen from period ``start`` up to period ``end``."""
        kept = (self.seen >= start) & (self.seen < end)
        periods = np.arange(len(self.looks))
        inside = (periods >= start) & (periods < end)
        return replace(
            self,
            series=self.series[kept],
            seen=self.seen[kept],
            since=self.since[kept],
            looks=self.looks * inside,
            prompt_looks=self.prompt_looks * inside,
            watched=self.watched * inside,
        )


def moves_of(panel: Panel) -> dict[str, Moves]:
    """Every seller's moves."""
    parts = zip(panel.sellers, by_seller(panel, panel.spells), by_seller(panel, panel.imputed), strict=True)
    return {seller: _moves(panel, spells, imputed) for seller, spells, imputed in parts}


def _moves(panel: Panel, spells: pd.DataFrame, imputed: pd.DataFrame) -> Moves:
    periods = len(panel.grid)
    series, start, end = columns_of(spells)
    _, filled_from, filled_to = columns_of(imputed)
    follows = series[1:] == series[:-1]
    last_look, ends_spell = _last_looks(spells, imputed)

    # Every look is one period after the last, but for each series' first, and those that close a gap.
    gap = follows & (start[1:] - last_look[:-1] > 1)
    resumed = np.concatenate([start[1:][gap], filled_to[~ends_spell]])
    waits = resumed - np.concatenate([last_look[:-1][gap], filled_from[~ends_spell] - 1])
    firsts = np.concatenate([start[:1], start[1:][~follows]])
    looks = covering(start, end, periods) - covering(filled_from, filled_to, periods)
    unbroken = int(looks.sum()) - len(waits) - len(firsts)
    wait = _usual_wait(waits, unbroken)
    prompt = waits <= wait * _JITTER
    prompt_looks = looks - np.bincount(np.concatenate([firsts, resumed[~prompt]]), minlength=periods)
    watched = prompt_looks + np.bincount(resumed[prompt], waits[prompt] - 1, periods).astype(float)

    price = spells["price"].to_numpy()
    moved = follows & (price[1:] != price[:-1])
    if wait * panel.grid.step_hours <= WINDOW_HOURS:  # with rarer looks, a price seen once may well be a real sale
        blip = moved[:-1] & moved[1:] & (price[:-2] == price[2:]) & (last_look[1:-1] == start[1:-1])
        lasting = moved & ~np.append(blip, False) & ~np.append(False, blip) if blip.any() else moved
        if lasting.any() or blip.sum() <= _MOST_ERRORS * looks.sum():
            moved = lasting
    seen, since = start[1:][moved].astype(np.int64), last_look[:-1][moved].astype(np.int64)
    return Moves(series[1:][moved], seen, since, wait, looks, prompt_looks, watched, unbroken + int(waits.sum()))


def _last_looks(spells: pd.DataFrame, imputed: pd.DataFrame) -> tuple[NDArray, NDArray[np.bool_]]:
    """The last period in which each spell was seen, and whether each imputed run ends its spell."""
    series, start, end = columns_of(spells)
    filled_series, filled_from, filled_to = columns_of(imputed)
    last_look = end - 1
    if imputed.empty:
        return last_look, np.zeros(0, dtype=bool)
    home = np.searchsorted(keys(series, start), keys(filled_series, filled_from), side="right") - 1
    ends_spell = filled_to >= end[home]
    last_look[home[ends_spell]] = filled_from[ends_spell] - 1
    return last_look, ends_spell


def _usual_wait(waits: NDArray, unbroken: int) -> int:
    """The median wait for a look, given the waits of over one period and the number of the others."""
    rank = (len(waits) - unbroken) // 2
    return 1 if len(waits) <= unbroken else int(np.partition(waits, rank)[rank])
