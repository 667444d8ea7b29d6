"""The dates at which one seller's pricing technology shifts.

Change points in the seller's weekly counts of moves are candidates. One is kept only if the seller's schedule differs
on its two sides, or its rate of change differs severalfold across most of its range. ruptures is slow to import, so
a scan first asks whether any stretch of weeks stands out at all.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import pairwise

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from algoprice.panel.grid import Grid
from algoprice.panel.moves import Moves
from algoprice.panel.rows import columns_of
from algoprice.panel.schedules import SHARE_NEEDED, likeliest, schedule_of, slot_share, windows
from algoprice.panel.slots import Schedule
from algoprice.results import Note

FEWEST_WEEKS = 4  # in a stretch
_LEAST_NOISE = 0.35  # in log weekly counts, so that a large, steady seller's slight drifts are no candidates
_PENALTY = 6  # for a change point, times the log of the number of weeks
_RATE_RATIO = 4  # between two stretches on no fixed schedule, for their technologies to differ
_BREADTH = 2 / 3  # the share of a seller's series whose own rates must at least double or halve with it
_FEWEST_DAYS = 10  # with moves, for a stretch to show that an old slot was given up


@dataclass(frozen=True, eq=False)
class Stretch:
    """The periods from ``start`` up to ``end``, in which a seller kept one technology."""

    start: int
    end: int
    moves: Moves
    schedule: Schedule
    changes_per_day: float


@dataclass(frozen=True, eq=False)
class History:
    """One seller's pricing over time."""

    seller: str
    moves: Moves
    spells: pd.DataFrame
    grid: Grid

    @cached_property
    def weeks(self) -> NDArray:
        """The weeks in which the seller was watched for at least half as many periods as usual."""
        periods = np.bincount(self.grid.week, self.moves.watched > 0)
        return np.flatnonzero((periods > 0) & (2 * periods >= np.median(periods[periods > 0] if periods.any() else 0)))

    @property
    def weekly_rates(self) -> NDArray:
        """Timed moves per series and day watched, in each of ``weeks``."""
        return self._weekly(self._timed) / self._weekly(self.moves.watched) * 24 / self.grid.step_hours

    @cached_property
    def stretches(self) -> list[Stretch]:
        """The whole sample, cut at every change of technology."""
        stretch = cache(self._stretch)
        cuts = [0, *self._candidates(), len(self.grid)]
        while True:
            found = [stretch(start, end) for start, end in pairwise(cuts)]
            idle = [(before, after) for before, after in pairwise(found) if not self._differ(before, after)]
            if not idle:
                return found
            cuts.remove(min(idle, key=lambda pair: _log_ratio(*pair))[1].start)

    def warnings(self) -> Iterator[Note]:
        """Say so if no one class describes the seller."""
        first, *later = self.stretches
        if later:
            more = f", and {len(later) - 1} more time{'s' * (len(later) > 2)} later" if later[1:] else ""
            text = (
                f"The pricing technology of {self.seller} changes around {self.grid.local[later[0].start]:%Y-%m-%d}, "
                f"from {_describe(first)} to {_describe(later[0])}{more}. Its schedule and tier blur these together: "
                "use panel.start and panel.end to study one stretch."
            )
            yield Note("technology", "warning", text)

    @cached_property
    def _timed(self) -> NDArray:
        return np.bincount(self.moves.seen[self.moves.timed], minlength=len(self.grid))

    @cached_property
    def _zone(self) -> NDArray:
        """Whether each period is in the seller's busiest window of the week (0), of the day (1), or neither (2)."""
        weekly, daily = (windows(likeliest(kind, self.moves, self.grid), self.grid)[1] for kind in ("weekly", "daily"))
        return np.where(weekly, 0, np.where(daily, 1, 2))

    def _weekly(self, by_period: NDArray) -> NDArray:
        return np.bincount(self.grid.week, by_period)[self.weeks]

    def _candidates(self) -> list[int]:
        """The periods at which the weekly counts of moves, zone by zone, change level."""
        if len(self.weeks) < 2 * FEWEST_WEEKS:
            return []
        watched = self._weekly(self.moves.watched)
        counts = np.column_stack([self._weekly(self._timed * (self._zone == zone)) for zone in range(3)])
        signal = np.log1p(counts * (np.median(watched) / watched)[:, None])
        noise = np.abs(np.diff(signal, axis=0)).mean(axis=0) * math.sqrt(math.pi) / 2
        signal /= np.maximum(noise, _LEAST_NOISE)
        penalty = _PENALTY * math.log(len(signal))
        if _best_gain(signal) <= penalty:
            return []
        from ruptures import KernelCPD

        ends = KernelCPD("linear", min_size=FEWEST_WEEKS).fit_predict(signal, pen=penalty)
        opening = np.append(np.searchsorted(self.grid.week, self.weeks), len(self.grid))
        cuts = []
        for first, at, stop in zip([0, *ends], ends, ends[1:], strict=False):
            cuts.append(self._sharpened(*opening[[first, at - 1, at + 1, stop]]))
        return cuts

    def _sharpened(self, start: int, earliest: int, latest: int, end: int) -> int:
        """The likeliest period for a change that lies between two others, if moves in each zone are Poisson."""
        before, after = self._zone_rates(start, earliest), self._zone_rates(latest, end)
        zone, timed, watched = (part[earliest:latest] for part in (self._zone, self._timed, self.moves.watched))
        favours_before = timed * np.log(before / after)[zone] - watched * (before - after)[zone]
        return int(earliest + np.argmax(np.concatenate([[0], np.cumsum(favours_before)])))

    def _zone_rates(self, start: int, end: int) -> NDArray:
        zone = self._zone[start:end]
        moves, watched = (np.bincount(zone, part[start:end], 3) for part in (self._timed, self.moves.watched))
        return (moves + 0.5) / (watched + 1)

    def _stretch(self, start: int, end: int) -> Stretch:
        moves = self.moves if end - start == len(self.grid) else self.moves.between(start, end)
        days = moves.watched.sum() * self.grid.step_hours / 24
        rate = self._timed[start:end].sum() / days if days else math.nan
        return Stretch(start, end, moves, schedule_of(moves, self.grid), float(rate))

    def _differ(self, before: Stretch, after: Stretch) -> bool:
        if self._strays(before, after.schedule) or self._strays(after, before.schedule):
            return True
        if before.schedule.scheduled and after.schedule.scheduled:
            return False  # the same script, changing more or fewer prices
        return _log_ratio(before, after) >= math.log(_RATE_RATIO) and self._broad(before, after)

    def _strays(self, stretch: Stretch, schedule: Schedule) -> bool:
        """Whether a stretch clearly does not keep to another's schedule."""
        days = len(np.unique(self.grid.day[stretch.moves.seen[stretch.moves.timed]]))
        if not schedule.scheduled or (days < _FEWEST_DAYS and not stretch.schedule.scheduled):
            return False
        return slot_share(schedule, stretch.moves, self.grid) < SHARE_NEEDED[schedule.kind] / 2

    def _broad(self, before: Stretch, after: Stretch) -> bool:
        """Whether the faster stretch is faster for most series, and not for a few busy or new ones."""
        slow, fast = (self._series_rates(part) for part in sorted([before, after], key=lambda s: s.changes_per_day))
        telling = slow + fast > 0
        return bool(telling.any() and (fast >= 2 * slow)[telling].mean() >= _BREADTH)

    def _series_rates(self, stretch: Stretch) -> NDArray:
        series, start, end = columns_of(self.spells)
        periods = np.bincount(series, end.clip(stretch.start, stretch.end) - start.clip(stretch.start, stretch.end))
        return np.bincount(stretch.moves.series, minlength=len(periods)) / np.where(periods > 0, periods, np.nan)


def _best_gain(signal: NDArray) -> float:
    """The most that the sum of squares falls by giving one stretch of weeks a mean of its own."""
    weeks = len(signal)
    running = np.vstack([np.zeros(signal.shape[1]), np.cumsum(signal - signal.mean(axis=0), axis=0)])
    return max(
        float(((running[length:] - running[:-length]) ** 2).sum(axis=1).max()) * weeks / (length * (weeks - length))
        for length in range(FEWEST_WEEKS, weeks - FEWEST_WEEKS + 1)
    )


def _log_ratio(one: Stretch, other: Stretch) -> float:
    """The absolute log ratio of two stretches' rates. Half a move is added to each, so that none is zero."""
    first, second = ((part.moves.timed.sum() + 0.5) / (part.moves.watched.sum() + 1) for part in (one, other))
    return abs(math.log(first / second))


def _describe(stretch: Stretch) -> str:
    return f"{stretch.schedule} ({stretch.changes_per_day:.2g} changes per product a day)"
