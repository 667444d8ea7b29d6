"""What one seller's own price moves show of its speed, before it is compared with any rival."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from enum import Enum, auto
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from algoprice.evidence.data_quality.silences import silences, within
from algoprice.evidence.frequency.tables import Unranked
from algoprice.panel.grid import Grid
from algoprice.panel.price_moves import Moves
from algoprice.panel.schedules import SHARE_NEEDED, Kind, Schedule, by_minute_of, sees_the_day, window_sums

FEWEST_DAYS = 5  # with moves on fewer days than this, the lack of a pattern shows nothing
LONGEST_GAP_HOURS = 7 * 24  # a gap hides all but one move, so no more of it than this counts as time seen
_FEWEST_SCRAPES = 3  # rounds of the scrape; two give a single chance to see a change
_BRIEF_DAYS = 7  # a seller seen for less cannot show a weekly update
_STILL_DAYS, _STILL_SHARE = 14, 0.1  # in so long a time, a live feed has a move for more than this share of its series
_MONTHLY_DAYS, _ROUND_DAYS = 21, 3  # the least time between two monthly rounds of repricing, and the most within one
_FEWEST_ROUNDS = 4
_STRAY = 0.1  # of the moves on the busiest day; a day with fewer is no round
_NEARLY_ALL = 0.9  # of the moves
_WORKING_DAY = 12, _NEARLY_ALL  # hours, and their share of the moves; a steady seller puts half in them
_OPENING_HOURS = 16, 0.97
_MOST_SLOTS, _FEWEST_UPDATES = 6, 30  # hours of the day in which a script runs, and the updates that it takes to tell
_MOST_SCRAPES = 0.75  # a time of day with more of the scrapes than this holds the moves for that reason alone


class Hours(Enum):
    """When in the day a seller changes prices. Staff keep working hours, and software keeps none."""

    ROUND_THE_CLOCK = auto()
    WORKING = auto()
    SEVERAL_SLOTS = auto()
    UNKNOWN = auto()


@dataclass(frozen=True, eq=False)
class Pace:
    """One seller's ``moves`` and ``schedule``, and whether the user ``stated`` that.

    A seller whose technology ``shifts`` keeps no one schedule. If it only moved its slot, ``throughout`` is the kind
    that it kept all the same. One that ``echoes`` seemed to keep a slot only because it follows a rival that does.
    If it never moves at another time, it ``may_keep`` that slot after all.
    """

    moves: Moves
    schedule: Schedule
    stated: bool
    grid: Grid
    throughout: Kind | None = None
    shifts: bool = False
    echoes: bool = False
    may_keep: Schedule | None = None

    def as_script(self) -> Pace:
        """The same seller, if it does keep the slot that it ``may_keep``."""
        return replace(self, schedule=self.may_keep, echoes=False, may_keep=None) if self.may_keep else self

    @cached_property
    def kind(self) -> Kind:
        """The schedule by which the seller is ranked: ``weekly``, ``daily`` or ``unscheduled``."""
        if self.schedule.kind == "static":
            return "weekly"
        if self.schedule.scheduled or self.stated or self.seldom:
            return self.schedule.kind
        return self.throughout or self.hidden or ("daily" if self.at_one_scrape else "unscheduled")

    @property
    def scrape_hours(self) -> float:
        """The usual time from one scrape of a series to the next."""
        return self.moves.wait * self.grid.step_hours

    @cached_property
    def days_spanned(self) -> int:
        """The days from the first scrape to the last, with both."""
        days = self.grid.day[self.moves.scraped > 0]
        return int(days[-1] - days[0] + 1) if len(days) else 0

    @cached_property
    def days_seen(self) -> int:
        """The days with a scrape, other than of a frozen feed."""
        return len(np.unique(self.grid.day[(self.moves.scraped > 0) & ~self.frozen]))

    @cached_property
    def days_moved(self) -> int:
        return len(np.unique(self.grid.day[self.moves.by_period > 0]))

    @property
    def moves_per_day(self) -> float:
        """Moves per series and day, counting those across gaps in the scrape, and the gaps with them."""
        moves, _, live = self.by_week.sum(axis=1)
        return float(moves / live * 24 / self.grid.step_hours)

    @cached_property
    def updates(self) -> int:
        """The periods with a move. A chain that moves all its outlets at once makes one decision."""
        return int(np.count_nonzero(self.moves.by_period))

    @cached_property
    def seldom(self) -> bool:
        """Whether prices moved about monthly, or on too few days for a schedule to show and at most weekly."""
        few = self.days_moved < FEWEST_DAYS and self.days_moved <= math.ceil(self.days_spanned / 7)
        return few or self.monthly

    @cached_property
    def monthly(self) -> bool:
        """Whether nearly all moves come in rounds that are three weeks or more apart, counting only days watched.

        A price list that is loaded at midnight on the first of each month would otherwise pass for a daily script.
        """
        day = self.grid.day - self.grid.day.min()
        by_day = np.bincount(day, self.moves.by_period)[np.bincount(day, self.moves.covered) > 0]
        busy = np.flatnonzero(by_day > _STRAY * by_day.max(initial=0))
        waits = np.diff(busy)
        between = waits[waits > _ROUND_DAYS]
        few_rounds = len(between) + 1 < _FEWEST_ROUNDS or len(busy) > _ROUND_DAYS * (len(between) + 1)
        if few_rounds or between.min() < _MONTHLY_DAYS:
            return False
        return bool(by_day[busy].sum() >= SHARE_NEEDED["daily"] * self.moves.seen.total)

    def unranked(self, most_days: int) -> Unranked | None:
        """Why the seller can have no tier, in a panel whose best-seen seller was seen on ``most_days``."""
        if self.stated:
            return None
        rounds = np.count_nonzero(self.moves.scraped)
        if rounds < _FEWEST_SCRAPES or not self.moves.span or self.days_seen < min(_BRIEF_DAYS, most_days / 2):
            return Unranked.BRIEF
        if not self.updates:
            return Unranked.FROZEN
        few = self.days_moved < FEWEST_DAYS and self.moves.seen.total <= _STILL_SHARE * self.moves.scraped.max()
        return Unranked.STILL if few and self.days_spanned >= _STILL_DAYS else None

    @cached_property
    def hidden(self) -> Kind | None:
        """The schedule suspected of a seller whose moves crowd into the scrape's gaps, such as nights or weekends.

        Steady pricing would put as large a share of the moves in the time watched as that is of all time.
        """
        moves = self.moves
        if self.shifts or not moves.mostly_in_gaps:
            return None
        if 2 * moves.timed.sum() / moves.seen.total >= moves.watched.sum() / moves.span:
            return None
        by_weekday = np.bincount(self.grid.day % 7, moves.by_period)
        return "weekly" if by_weekday.max() >= SHARE_NEEDED["weekly"] * moves.seen.total else "daily"

    @cached_property
    def at_one_scrape(self) -> bool:
        """Whether the moves all show at the same one of a day's few scrapes, as those of a daily feed would."""
        return not sees_the_day(self.moves, self.grid) and self._keeps_to(self.moves.by_period, hours=1) is True

    @cached_property
    def hours(self) -> Hours:
        if self.echoes:
            return Hours.ROUND_THE_CLOCK
        if not sees_the_day(self.moves, self.grid):
            return Hours.UNKNOWN
        keeps = [self._keeps_to(self.moves.timed, *day) for day in (_WORKING_DAY, _OPENING_HOURS)]
        if not keeps[0] and self._keeps_slots():
            return Hours.SEVERAL_SLOTS
        return Hours.WORKING if True in keeps else Hours.UNKNOWN if None in keeps else Hours.ROUND_THE_CLOCK

    @cached_property
    def frozen(self) -> NDArray[np.bool_]:
        """The periods in which the seller's feed seems to have stalled. They count as not seen."""
        return within(silences(self.moves.by_period > 0, self.moves.covered, self.grid), self.grid)

    @cached_property
    def by_week(self) -> NDArray[np.float64]:
        """Moves, series-periods seen, and those of them that were not frozen: (3, weeks)."""
        scrapes, week = self.moves.scrapes, self.grid.week
        waits = np.minimum(scrapes.wait, max(self.grid.periods_in(LONGEST_GAP_HOURS), 1), dtype=np.int64)
        seen = np.bincount(scrapes.period, scrapes.count * waits, len(week))
        return np.array([np.bincount(week, part) for part in (self.moves.by_period, seen, seen * ~self.frozen)])

    def _keeps_slots(self) -> bool:
        """Whether a few hours of the day hold nearly all the moves, and not because they hold the scrapes."""
        hour = self.grid.minute_of_week // 60 % 24
        moves, scrapes = (np.bincount(hour, part, 24) for part in (self.moves.timed, self.moves.scraped))
        busiest = np.argsort(moves)[-_MOST_SLOTS:]
        holds = moves[busiest].sum() >= _NEARLY_ALL * moves.sum() and 2 * scrapes[busiest].sum() <= scrapes.sum()
        return bool(holds and np.count_nonzero(self.moves.timed) >= _FEWEST_UPDATES)

    def _keeps_to(self, by_period: NDArray, hours: int, share: float = _NEARLY_ALL) -> bool | None:
        """Whether some ``hours`` of the day hold this ``share`` of the moves, or None if they also hold the scrapes."""
        moves, scrapes = (
            window_sums(by_minute_of("daily", part, self.grid), 60 * hours) / max(part.sum(), 1)
            for part in (by_period, self.moves.scraped)
        )
        if moves.max() < share:
            return False
        return True if scrapes[moves.argmax()] <= _MOST_SCRAPES else None
