"""When each seller's prices were scraped, and between which two scrapes each one moved.

A price move is known only to lie between two scrapes. Keeping both, and counting the scrapes themselves, is what
tells a seller's schedule from the scraper's timetable. In a log of changes, every period with a price is a scrape.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property, reduce

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from algoprice.panel.grid import Grid
from algoprice.panel.intervals import columns_of, covering, keys, places_of
from algoprice.panel.panel import Panel
from algoprice.panel.partitions import map_partitions
from algoprice.panel.seller_rows import by_seller

Integers = NDArray[np.int64]
Counts = NDArray[np.int32]  # of series in one period. There may be millions of periods, so these are narrow
Flags = NDArray[np.bool_]

WINDOW_HOURS = 6  # how long after its slot opens a seller's script may still be changing prices
JITTER = 1.25  # a scrape may run this much later than usual and still count as on time
_MOST_ERRORS = 0.01  # switchbacks in a larger share of scrapes than this are too many to be scraping errors


def moves_of(panel: Panel) -> dict[str, Moves]:
    """Every seller's moves, in one pass over the partitions."""
    return moves_from(panel, map_partitions(count_moves, panel, doing="timing price changes"))


def count_moves(partition: Panel) -> list[MoveCounts]:
    """Each seller's counts in one partition."""
    return [scraped.counts() for scraped in scraped_spells(partition)]


def moves_from(panel: Panel, partitions: Iterable[list[MoveCounts]]) -> dict[str, Moves]:
    """Every seller's moves, from what ``count_moves`` found in each partition."""
    totals = reduce(lambda total, part: [one + other for one, other in zip(total, part, strict=True)], partitions)
    return {seller: counts.moves(panel.grid) for seller, counts in zip(panel.sellers, totals, strict=True)}


def scraped_spells(partition: Panel) -> Iterator[ScrapedSpells]:
    """Each seller's spells in one partition, in the order of ``sellers``."""
    parts = zip(by_seller(partition, partition.spells), by_seller(partition, partition.imputed), strict=True)
    return (ScrapedSpells(spells, imputed, len(partition.grid)) for spells, imputed in parts)


@dataclass(frozen=True, eq=False)
class Waits:
    """A tally of events: ``count`` were seen in ``period``, ``wait`` periods after the series' scrape before.

    It is sorted by period. A series' first scrape has a wait of 0.
    """

    period: Counts
    wait: Counts
    count: Counts

    @classmethod
    def of(cls, cells: Integers, count: NDArray) -> Waits:
        """From the sorted ``keys`` of period and wait."""
        return cls((cells >> 32).astype(np.int32), cells.astype(np.int32), count.astype(np.int32))

    def __add__(self, other: Waits) -> Waits:
        if not len(other.count):
            return self
        cells = np.concatenate([keys(self.period, self.wait), keys(other.period, other.wait)])
        order = np.argsort(cells, kind="stable")
        firsts = np.flatnonzero(np.diff(cells[order], prepend=-1))
        count = np.add.reduceat(np.concatenate([self.count, other.count])[order], firsts)
        return Waits.of(cells[order[firsts]], count)

    def where(self, kept: Flags | slice) -> Waits:
        if not isinstance(kept, slice) and kept.all():
            return self
        return Waits(self.period[kept], self.wait[kept], self.count[kept])

    def between(self, start: int, end: int) -> Waits:
        return self.where(slice(*self.period.searchsorted(np.array([start, end], self.period.dtype))))

    def by_period(self, periods: int) -> Counts:
        return np.bincount(self.period, self.count, periods).astype(np.int32)

    @property
    def waited(self) -> Integers:
        """The periods that each entry's events waited in all."""
        return np.multiply(self.count, self.wait, dtype=np.int64)

    @property
    def total(self) -> int:
        return int(self.count.sum())

    @property
    def usual(self) -> int:
        """The median wait, or 1 if nothing was seen twice."""
        up_to = np.cumsum(np.bincount(self.wait, self.count, 2)[1:])
        return 1 + int(np.searchsorted(up_to, up_to[-1] / 2))


@dataclass(frozen=True, eq=False)
class WaitCounts:
    """``Waits`` in a form that is quick to add up, since nearly all are of 1.

    Those are counted by period in ``next_period``, which may stop where only zeros would follow.
    """

    next_period: Counts
    others: Waits

    @classmethod
    def of(cls, period: NDArray, wait: NDArray, next_period: NDArray | None = None) -> WaitCounts:
        """Tally single events, and any that ``next_period`` has already counted."""
        if next_period is None:
            late, counts = np.flatnonzero(wait != 1), np.bincount(period)
            period, wait = period[late], wait[late]
            next_period = counts - np.bincount(period, minlength=len(counts))
        others = Waits.of(*np.unique(keys(period, wait), return_counts=True))
        return cls((next_period if next_period.any() else next_period[:0]).astype(np.int32), others)

    def __add__(self, other: WaitCounts) -> WaitCounts:
        shorter, longer = sorted((self.next_period, other.next_period), key=len)
        total = longer.copy()
        total[: len(shorter)] += shorter
        return WaitCounts(total, self.others + other.others)

    @property
    def total(self) -> int:
        return int(self.next_period.sum()) + self.others.total

    def waits(self) -> Waits:
        busy = np.flatnonzero(self.next_period).astype(np.int32)
        return Waits(busy, np.ones_like(busy), self.next_period[busy]) + self.others


@dataclass(frozen=True, eq=False)
class MoveCounts:
    """One seller's scrapes, lasting moves and moves into or out of a switchback. Those of partitions add up."""

    scrapes: WaitCounts
    lasting: WaitCounts
    switchbacks: WaitCounts

    def __add__(self, other: MoveCounts) -> MoveCounts:
        return MoveCounts(
            self.scrapes + other.scrapes, self.lasting + other.lasting, self.switchbacks + other.switchbacks
        )

    def moves(self, grid: Grid) -> Moves:
        """The moves, once all partitions are counted. Switchbacks are left out unless they are likely to be real."""
        scrapes = self.scrapes.waits()
        wait = scrapes.usual
        rarely_scraped = wait * grid.step_hours > WINDOW_HOURS  # then a price seen once may well be a real sale
        too_many = not self.lasting.total and self.switchbacks.total / 2 > _MOST_ERRORS * scrapes.total
        real = rarely_scraped or too_many
        seen = self.lasting + self.switchbacks if real else self.lasting
        return Moves(scrapes, seen.waits(), np.broadcast_to(np.int32(wait), len(grid)), real)


@dataclass(frozen=True, eq=False)
class Moves:
    """One seller's price moves, including those that span a gap. Arrays have an entry for each period.

    Attributes:
        scrapes: Every sight of a price.
        seen: The moves, by the period in which they were first seen.
        expected_wait: The periods from one scrape of a series to the next, when the scraper is on time.
        with_switchbacks: Whether a price that was seen once, between two equal ones, counts as two moves.
    """

    scrapes: Waits
    seen: Waits
    expected_wait: Counts
    with_switchbacks: bool

    @cached_property
    def wait(self) -> int:
        """The usual number of periods from one scrape of a series to the next."""
        return self.scrapes.usual

    @cached_property
    def by_period(self) -> Counts:
        return self.seen.by_period(len(self.expected_wait))

    @cached_property
    def timed(self) -> Counts:
        """The moves that are dated as closely as the scrape allows."""
        return self.seen.where(self._on_time(self.seen)).by_period(len(self.expected_wait))

    @cached_property
    def after_gaps(self) -> Waits:
        """The other moves."""
        return self.seen.where(~self._on_time(self.seen))

    @cached_property
    def scraped(self) -> Counts:
        """The series seen."""
        return self.scrapes.by_period(len(self.expected_wait))

    @cached_property
    def scraped_on_time(self) -> Counts:
        """The series seen after no more than the expected wait."""
        return self.scrapes.where(self._on_time(self.scrapes)).by_period(len(self.expected_wait))

    @cached_property
    def watched(self) -> NDArray[np.float64]:
        """The sum of those waits: the series-periods in which a move would have been timed."""
        prompt = self.scrapes.where(self._on_time(self.scrapes))
        return np.bincount(prompt.period, prompt.waited, len(self.expected_wait)).astype(float)

    @cached_property
    def covered(self) -> Flags:
        """Whether a move in this period would have been timed, in any series."""
        prompt = self.scrapes.where(self._on_time(self.scrapes))
        return covering(prompt.period - prompt.wait + 1, prompt.period + 1, len(self.expected_wait)) > 0

    @property
    def span(self) -> int:
        """The periods from each series' first scrape to its last, in total."""
        return int(self.scrapes.waited.sum())

    @property
    def mostly_in_gaps(self) -> bool:
        return 2 * self.after_gaps.total > self.seen.total

    def between(self, start: int, end: int) -> Moves:
        """What was seen from period ``start`` up to period ``end``."""
        return replace(self, scrapes=self.scrapes.between(start, end), seen=self.seen.between(start, end))

    def during(self, periods: Flags) -> Moves:
        """What was seen in the chosen periods."""
        scrapes, seen = (part.where(periods[part.period]) for part in (self.scrapes, self.seen))
        return replace(self, scrapes=scrapes, seen=seen)

    def _on_time(self, events: Waits) -> Flags:
        return (events.wait > 0) & (events.wait <= JITTER * self.expected_wait[events.period])


class ScrapedSpells:
    """One seller's spells in one partition, with the scrapes behind them. Arrays have an entry for each spell.

    Attributes:
        last_scrape: The last period in which the spell was seen, and not imputed.
        wait: The periods from the series' scrape before to the spell's first; 0 for a series' first spell.
        moved: Whether the spell's price differs from the series' last.
        lasting: Whether it does so other than by opening or closing a switchback.
    """

    def __init__(self, spells: pd.DataFrame, imputed: pd.DataFrame, periods: int) -> None:
        self.series, self.start, self.end = columns_of(spells)
        self.price = spells["price"].to_numpy()
        self.table, self.periods = spells, periods
        imputed_series, self._imputed_from, self._imputed_to = columns_of(imputed)

        self.last_scrape = self.end - 1
        self._ends_spell = np.zeros(0, dtype=bool)
        if len(imputed):
            home = places_of(keys(imputed_series, self._imputed_from), keys(self.series, self.start), "right") - 1
            self._ends_spell = self._imputed_to >= self.end[home]
            self.last_scrape[home[self._ends_spell]] = self._imputed_from[self._ends_spell] - 1

        follows = self.series[1:] == self.series[:-1]
        self.wait, self.moved = np.zeros_like(self.start), np.zeros(len(spells), dtype=bool)
        self.wait[1:] = (self.start[1:] - self.last_scrape[:-1]) * follows
        self.moved[1:] = follows & (self.price[1:] != self.price[:-1])

        seen_once = (self.last_scrape == self.start)[1:-1]
        switchback = self.moved[1:-1] & self.moved[2:] & (self.price[:-2] == self.price[2:]) & seen_once
        self.lasting = self.moved.copy()
        self.lasting[1:-1] &= ~switchback
        self.lasting[2:] &= ~switchback

    def moves(self, with_switchbacks: bool) -> NDArray[np.intp]:
        """The spells that open with a move."""
        return np.flatnonzero(self.moved if with_switchbacks else self.lasting)

    def counts(self) -> MoveCounts:
        # Every scrape is one period after the last, but for each series' first, and those that close a gap.
        late, within = np.flatnonzero(self.wait != 1), ~self._ends_spell
        resumed = np.concatenate([self.start[late], self._imputed_to[within]])
        waits = np.concatenate([self.wait[late], (self._imputed_to - self._imputed_from + 1)[within]])
        priced = covering(self.start, self.end, self.periods)
        imputed = covering(self._imputed_from, self._imputed_to, self.periods)
        scrapes = WaitCounts.of(resumed, waits, priced - imputed - np.bincount(resumed, minlength=self.periods))
        lasting, brief = np.flatnonzero(self.lasting), np.flatnonzero(self.moved & ~self.lasting)
        return MoveCounts(scrapes, *(WaitCounts.of(self.start[at], self.wait[at]) for at in (lasting, brief)))
