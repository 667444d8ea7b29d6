"""The dates at which one seller's pricing technology shifts.

Change points in the seller's weekly counts of moves are candidates. One is kept only if the seller's schedule differs
on its two sides, or its rate of change differs severalfold, for a long time and across most of its range. Each
week's moves are timed against that week's own scrapes, so a slower scraper neither hides a shift nor feigns one.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from algoprice.evidence.frequency.one_seller.pace import LONGEST_GAP_HOURS, Pace
from algoprice.evidence.frequency.one_seller.rates_around_shift import SeriesRates, rates_around, uncensored
from algoprice.evidence.frequency.tables import FEWEST_WEEKS
from algoprice.panel.grid import Grid
from algoprice.panel.panel import Panel
from algoprice.panel.price_moves import JITTER, Integers, Moves, Waits
from algoprice.panel.schedules import SHARE_NEEDED, Kind, Schedule, likeliest, schedule_of, slot_share, windows
from algoprice.results import Note

_LEAST_NOISE = 0.35  # in log weekly counts, so that a large, steady seller's slight drifts are no candidates
_PENALTY = 6  # for a change point, times the log of the number of weeks
_RATE_RATIO = 3  # between two stretches on no fixed schedule, beyond sampling error, for their technologies to differ
_BRIEF_RATIO = 8  # the same, where one of them is cut short by an end of the sample
_BURST_DAYS = 53  # eight weeks, as closely as they are dated; a rate that lasts for less was a sale or a shock
_LONG_GAP_DAYS = 14  # a shift near a longer gap cannot be dated to within two weeks
_BREADTH = 2 / 3  # the share of a seller's series whose own rates must at least double or halve with it
_LONGEST_HABIT_HOURS = 36  # in a week of uneven scrapes, a longer wait is an outage
_MOST_OF_THE_TIME = 0.9  # that such a week's wait must cover
_FEWEST_DAYS = 10  # with moves, for a stretch to show that an old slot was given up


@dataclass(frozen=True, eq=False)
class Stretch:
    """The periods from ``start`` up to ``end``, in which a seller kept one technology."""

    start: int
    end: int
    moves: Moves
    schedule: Schedule
    changes_per_day: float

    @cached_property
    def wait(self) -> int:
        """The periods from one scrape to the next: the median, or what most weeks allowed for if that is longer."""
        watched = self.moves.watched
        if not watched.any():
            return self.moves.wait
        allowed = np.quantile(self.moves.expected_wait, 0.5, weights=watched, method="inverted_cdf")
        return max(self.moves.wait, int(allowed))

    def __str__(self) -> str:
        return f"{self.schedule} ({self.changes_per_day:.2g} changes per series-day)"


@dataclass(frozen=True, eq=False)
class History:
    """One seller's pricing over time."""

    seller: str
    pace: Pace
    panel: Panel
    _compared: dict[tuple[int, int, int], SeriesRates] = field(default_factory=dict)  # each costs a pass

    @property
    def grid(self) -> Grid:
        return self.panel.grid

    @cached_property
    def weekly_waits(self) -> Integers:
        """Each week's usual wait for a scrape, in periods, or the whole sample's if that is longer."""
        moves, week = self.pace.moves, np.maximum.accumulate(self.grid.week)
        edges = np.searchsorted(week, np.arange(week[-1] + 2)).tolist()
        waits = np.full(len(edges) - 1, moves.wait)
        for late in np.unique(week[moves.scrapes.period[moves.scrapes.wait > moves.wait]]):
            waits[late] = _wait_in(moves.scrapes.between(edges[late], edges[late + 1]), self.grid)
        return np.where(waits * self.grid.step_hours <= LONGEST_GAP_HOURS, np.maximum(waits, moves.wait), moves.wait)

    @cached_property
    def moves(self) -> Moves:
        """The moves, timed against each week's own scrapes, without the time in which the feed was frozen."""
        moves, frozen, waits = self.pace.moves, self.pace.frozen, self.weekly_waits.astype(np.int32)
        if not frozen.any() and (waits == moves.wait).all():
            return moves
        return replace(moves.during(~frozen), expected_wait=waits[self.grid.week])

    @cached_property
    def weeks(self) -> NDArray:
        """The weeks that are searched: those in which the seller was watched for at least half as long as usual."""
        periods = np.bincount(self.grid.week, self.moves.covered & ~self.pace.frozen)
        periods *= np.bincount(self.grid.week, self.moves.watched) > 0
        return np.flatnonzero((periods > 0) & (2 * periods >= np.median(periods[periods > 0] if periods.any() else 0)))

    @property
    def weekly_rates(self) -> NDArray:
        """Timed moves per series and day watched, in each of ``weeks``."""
        return self._weekly(self.moves.timed) / self._weekly(self.moves.watched) * 24 / self.grid.step_hours

    @property
    def long_enough(self) -> bool:
        return len(self.weeks) >= 2 * FEWEST_WEEKS

    @cached_property
    def stretches(self) -> list[Stretch]:
        """The whole sample, cut at every change of technology."""
        if not self._unusual:
            return self.outline
        from ruptures import KernelCPD

        ends = KernelCPD("linear", min_size=FEWEST_WEEKS).fit_predict(self._signal, pen=self._penalty)
        found = self._pruned(ends[:-1])
        return found if len(found) > 1 else self.outline

    @cached_property
    def outline(self) -> list[Stretch]:
        """The sample, cut only around the weeks that stand out most. It does without ruptures, a slow import."""
        return self._pruned(self._unusual)

    @property
    def kind_throughout(self) -> Kind | None:
        """``weekly`` or ``daily``, if the seller moved its slot but kept such a schedule in every stretch."""
        first, *later = (stretch.schedule for stretch in self.outline)
        return first.kind if later and first.scheduled and all(first.kind == other.kind for other in later) else None

    def warning(self, before: Stretch, after: Stretch) -> Note:
        """Say that no one class describes the seller."""
        gap = self.gap_at(after)
        when = f"in or near a gap in its prices, {gap}" if gap else f"around {self.grid.local[after.start]:%Y-%m-%d}"
        text = (
            f"The pricing technology of {self.seller} changes {when}, from {before} to {after}. Its "
            "schedule and tier blur these together: use panel.start and panel.end to study one stretch."
        )
        if "static" in (before.schedule.kind, after.schedule.kind):
            text += " Its feed may only have been frozen while no price changed."
        return Note("technology", "warning", text, "technology_changed")

    def gap_at(self, stretch: Stretch) -> str:
        """The dates of a long gap in the prices where a stretch opens, if there is one: the shift may lie within it."""
        watched = np.flatnonzero(self.moves.watched)
        day, opens = self.grid.day[watched], self.grid.day[stretch.start]
        gaps = np.flatnonzero((np.diff(day) > _LONG_GAP_DAYS) & (day[:-1] - 7 < opens) & (opens < day[1:] + 7))
        if not len(gaps):
            return ""
        earliest, latest = self.grid.local[watched[[gaps[0], gaps[-1] + 1]]]
        return f"{earliest:%Y-%m-%d} to {latest:%Y-%m-%d}"

    @cached_property
    def _unusual(self) -> list[int]:
        """The inner edges of the run of weeks that stands out most, or none if it would not pay for a change point."""
        if not self.long_enough:
            return []
        gain, edges = _most_unusual(self._signal)
        return edges if gain > self._penalty else []

    @property
    def _penalty(self) -> float:
        return _PENALTY * math.log(len(self.weeks))

    @cached_property
    def _zone(self) -> NDArray:
        """Whether each period is in the seller's busiest window of the week (0), of the day (1), or neither (2)."""
        weekly, daily = (windows(likeliest(kind, self.moves, self.grid), self.grid)[1] for kind in ("weekly", "daily"))
        return np.where(weekly, 0, np.where(daily, 1, 2)).astype(np.int8)

    def _weekly(self, by_period: NDArray) -> NDArray:
        return np.bincount(self.grid.week, by_period)[self.weeks]

    @cached_property
    def _signal(self) -> NDArray:
        """Log weekly counts of moves in each zone, as if every week were watched alike, in units of their noise."""
        watched = self._weekly(self.moves.watched)
        counts = np.column_stack([self._weekly(self.moves.timed * (self._zone == zone)) for zone in range(3)])
        if np.ptp(self.weekly_waits[self.weeks]):
            chance = (counts.sum(axis=1) + 0.5) / (self._weekly(self.moves.scraped_on_time) + 1)
            counts = counts * (uncensored(chance) / chance)[:, None]
        signal = np.log1p(counts * (np.median(watched) / watched)[:, None])
        noise = np.abs(np.diff(signal, axis=0)).mean(axis=0) * math.sqrt(math.pi) / 2
        return signal / np.maximum(noise, _LEAST_NOISE)

    def _pruned(self, candidates: Sequence[int]) -> list[Stretch]:
        """The stretches left when candidates (positions in ``weeks``) that part no technologies go, weakest first."""
        stretch = cache(self._stretch)
        cuts = [0, *np.searchsorted(self.grid.week, self.weeks[list(candidates)]).tolist(), len(self.grid)]
        while True:
            edges = cuts.copy()
            for at in range(1, len(cuts) - 1):
                edges[at] = self._sharpened(edges[at - 1], cuts[at], cuts[at + 1])
            found = [stretch(start, end) for start, end in pairwise(edges)]
            idle = [at for at in range(1, len(found)) if not self._differ(found[at - 1], found[at])]
            if not idle:
                return found
            del cuts[min(idle, key=lambda at: _log_ratio(found[at - 1], found[at]))]

    def _sharpened(self, start: int, cut: int, end: int) -> int:
        """The likeliest period for a change near ``cut``, if each zone's moves are Poisson. In a gap, the last."""
        before, after = self._zone_rates(start, cut), self._zone_rates(cut, end)
        near = slice((start + cut + 1) // 2, (cut + end) // 2)
        zone, timed, watched = self._zone[near], self.moves.timed[near], self.moves.watched[near]
        favours_before = timed * np.log(before / after)[zone] - watched * (before - after)[zone]
        likelihood = np.concatenate([[0], np.cumsum(favours_before)])
        return int(near.start + np.flatnonzero(likelihood == likelihood.max())[-1])

    def _zone_rates(self, start: int, end: int) -> NDArray:
        zone = self._zone[start:end]
        moves, watched = (np.bincount(zone, part[start:end], 3) for part in (self.moves.timed, self.moves.watched))
        return (moves + 0.5) / (watched + 1)

    def _stretch(self, start: int, end: int) -> Stretch:
        moves = self.moves if end - start == len(self.grid) else self.moves.between(start, end)
        days = moves.watched.sum() * self.grid.step_hours / 24
        rate = self.moves.timed[start:end].sum() / days if days else math.nan
        return Stretch(start, end, moves, schedule_of(moves, self.grid), float(rate))

    def _differ(self, before: Stretch, after: Stretch) -> bool:
        if self._strays(before, after) or self._strays(after, before):
            return True
        if before.schedule.scheduled and after.schedule.scheduled:
            return False  # the same script, changing more or fewer prices
        needed = max(self._ratio_needed(before), self._ratio_needed(after))
        # A chain that moves all its outlets at once makes one decision, so the sampling error counts updates.
        error = math.sqrt(sum(1 / (np.count_nonzero(part.moves.timed) + 0.5) for part in (before, after)))
        least = math.log(needed) + 2 * error
        alike = _scraped_alike(before, after)
        if math.isinf(least) or (alike and _log_ratio(before, after) < least):
            return False
        rates = self._series_rates(before, after)
        return (alike or abs(rates.log_ratio) >= least) and rates.breadth >= _BREADTH

    def _strays(self, stretch: Stretch, other: Stretch) -> bool:
        """Whether one stretch clearly has a schedule, and another clearly does not keep to it."""
        schedule = other.schedule
        if not schedule.scheduled or self._share_in_slot(stretch, other) >= SHARE_NEEDED[schedule.kind] / 2:
            return False
        days = len(np.unique(self.grid.day[stretch.moves.timed > 0]))
        if days < _FEWEST_DAYS and not stretch.schedule.scheduled:
            return False
        return schedule_of(other.moves, self.grid, searched=len(self.weeks)).scheduled

    def _share_in_slot(self, stretch: Stretch, other: Stretch) -> float:
        """The share of one stretch's moves that may lie in another's slot, however late either's scrapes show them."""
        seen = stretch.moves.seen
        if _scraped_alike(stretch, other) or not seen.total:
            return slot_share(other.schedule, stretch.moves, self.grid)
        windows_passed = np.cumsum(windows(other.schedule, self.grid)[1])
        latest = np.minimum(seen.period + other.wait - 1, len(self.grid) - 1)
        return seen.where(windows_passed[latest] > windows_passed[seen.period - seen.wait]).total / seen.total

    def _ratio_needed(self, stretch: Stretch) -> float:
        if self.grid.day[stretch.end - 1] - self.grid.day[stretch.start] >= _BURST_DAYS:
            return _RATE_RATIO
        return _BRIEF_RATIO if stretch.start == 0 or stretch.end == len(self.grid) else math.inf

    def _series_rates(self, before: Stretch, after: Stretch) -> SeriesRates:
        edges = before.start, after.start, after.end
        if edges not in self._compared:
            every = None if _scraped_alike(before, after) else max(before.wait, after.wait)
            self._compared[edges] = rates_around(self.panel, self.seller, self.pace, edges, every)
        return self._compared[edges]


def _wait_in(scrapes: Waits, grid: Grid) -> int:
    """A week's usual wait for a scrape: the median, unless most of the time passes in longer ones, such as nights."""
    usual = scrapes.usual
    habitual = scrapes.where(scrapes.wait <= max(grid.periods_in(_LONGEST_HABIT_HOURS), usual))
    time = np.cumsum(np.bincount(habitual.wait, habitual.waited, usual + 1))  # in waits up to each
    if 2 * time[min(int(JITTER * usual), len(time) - 1)] >= time[-1]:
        return usual
    return int(np.searchsorted(time, _MOST_OF_THE_TIME * time[-1]))


def _scraped_alike(one: Stretch, other: Stretch) -> bool:
    shorter, longer = sorted([one.wait, other.wait])
    return longer <= JITTER * shorter


def _most_unusual(signal: NDArray) -> tuple[float, list[int]]:
    """The most that the sum of squares falls by giving a run of weeks a mean of its own, and that run's inner edges."""
    weeks = len(signal)
    running = np.vstack([np.zeros(signal.shape[1]), np.cumsum(signal - signal.mean(axis=0), axis=0)])
    best = []
    for length in range(FEWEST_WEEKS, weeks - FEWEST_WEEKS + 1):
        gains = ((running[length:] - running[:-length]) ** 2).sum(axis=1) * weeks / (length * (weeks - length))
        best.append((float(gains.max()), int(gains.argmax()), length))
    gain, first, length = max(best)
    return gain, [edge for edge in (first, first + length) if FEWEST_WEEKS <= edge <= weeks - FEWEST_WEEKS]


def _log_ratio(one: Stretch, other: Stretch) -> float:
    """The absolute log ratio of two stretches' rates. Half a move is added to each, so that none is zero."""
    first, second = ((part.moves.timed.sum() + 0.5) / (part.moves.watched.sum() + 1) for part in (one, other))
    return abs(math.log(first / second))
