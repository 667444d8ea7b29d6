"""What one seller's own price moves show of its speed, before it is compared with any rival."""

from __future__ import annotations

import math
from dataclasses import dataclass
from enum import Enum, StrEnum, auto
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from algoprice.evidence.data_quality.silences import silences, within
from algoprice.panel.grid import Grid
from algoprice.panel.price_moves import Moves
from algoprice.panel.schedules import SHARE_NEEDED, Kind, Schedule, by_minute_of, sees_the_day, window_sums

FEWEST_DAYS = 5  # with moves on fewer days than this, the lack of a pattern shows nothing
LONGEST_GAP_HOURS = 7 * 24  # a gap hides all but one move, so no more of it than this counts as time seen
_FEWEST_SCRAPES = 3  # rounds of the scrape; two give a single chance to see a change
_BRIEF_DAYS = 7  # a seller seen for less cannot show a weekly update
_WORKING_DAY_HOURS = 12
_NEARLY_ALL = 0.9  # of the moves; a steady seller puts half in a working day
_MOST_SCRAPES = 0.75  # a time of day with more of the scrapes than this holds the moves for that reason alone


class Unranked(StrEnum):
    """Why a seller has no tier."""

    BRIEF = "seen too briefly"
    FROZEN = "never changed"


class Hours(Enum):
    """When in the day a seller changes prices. Staff keep working hours, and software keeps none."""

    ROUND_THE_CLOCK = auto()
    WORKING = auto()
    UNKNOWN = auto()


@dataclass(frozen=True, eq=False)
class Pace:
    """One seller's ``moves`` and ``schedule``, and whether the user ``stated`` that.

    A seller that moved its slot keeps no one schedule. ``throughout`` is then the kind that it kept all the same.
    """

    moves: Moves
    schedule: Schedule
    stated: bool
    grid: Grid
    throughout: Kind | None = None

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
    def updates(self) -> int:
        """The periods with a move. A chain that moves all its outlets at once makes one decision."""
        return int(np.count_nonzero(self.moves.by_period))

    @cached_property
    def seldom(self) -> bool:
        """Whether prices moved on too few days for a schedule to show, and no more often than weekly."""
        days = len(np.unique(self.grid.day[self.moves.by_period > 0]))
        return days < FEWEST_DAYS and days <= math.ceil(self.days_spanned / 7)

    def unranked(self, longest_days: int) -> Unranked | None:
        """Why the seller can have no tier, in a panel whose best-seen seller spans ``longest_days``."""
        if self.stated:
            return None
        rounds = np.count_nonzero(self.moves.scraped)
        if rounds < _FEWEST_SCRAPES or not self.moves.span or self.days_spanned < min(_BRIEF_DAYS, longest_days / 2):
            return Unranked.BRIEF
        return None if self.updates else Unranked.FROZEN

    @cached_property
    def hidden(self) -> Kind | None:
        """The schedule suspected of a seller whose moves crowd into the scrape's gaps, such as nights or weekends.

        Steady pricing would put as large a share of the moves in the time watched as that is of all time.
        """
        moves = self.moves
        if not moves.mostly_in_gaps or 2 * moves.timed.sum() / moves.seen.total >= moves.watched.sum() / moves.span:
            return None
        by_weekday = np.bincount(self.grid.day % 7, moves.by_period)
        return "weekly" if by_weekday.max() >= SHARE_NEEDED["weekly"] * moves.seen.total else "daily"

    @cached_property
    def at_one_scrape(self) -> bool:
        """Whether the moves all show at the same one of a day's few scrapes, as those of a daily feed would."""
        return not sees_the_day(self.moves, self.grid) and self._keeps_to(self.moves.by_period, hours=1) is True

    @cached_property
    def hours(self) -> Hours:
        keeps = self._keeps_to(self.moves.timed, _WORKING_DAY_HOURS) if sees_the_day(self.moves, self.grid) else None
        return Hours.UNKNOWN if keeps is None else Hours.WORKING if keeps else Hours.ROUND_THE_CLOCK

    @cached_property
    def frozen(self) -> NDArray[np.bool_]:
        """The periods in which the seller's feed seems to have stalled. They count as not seen."""
        return within(silences(self.moves.by_period > 0, self.moves.covered, self.grid), self.grid)

    @cached_property
    def by_week(self) -> NDArray[np.float64]:
        """Moves, series-periods seen, and those of them that were not frozen: (3, weeks)."""
        scrapes, week = self.moves.scrapes, self.grid.week
        waits = np.minimum(scrapes.wait, max(self.grid.periods_in(LONGEST_GAP_HOURS), 1))
        seen = np.bincount(scrapes.period, scrapes.count * waits, len(week))
        return np.array([np.bincount(week, part) for part in (self.moves.by_period, seen, seen * ~self.frozen)])

    def _keeps_to(self, by_period: NDArray, hours: int) -> bool | None:
        """Whether some ``hours`` of the day hold nearly all the moves, or None if they also hold the scrapes."""
        moves, scrapes = (
            window_sums(by_minute_of("daily", part, self.grid), 60 * hours) / max(part.sum(), 1)
            for part in (by_period, self.moves.scraped)
        )
        if moves.max() < _NEARLY_ALL:
            return False
        return True if scrapes[moves.argmax()] <= _MOST_SCRAPES else None
