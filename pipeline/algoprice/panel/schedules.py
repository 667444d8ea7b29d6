"""Which sellers change prices at a fixed time of the week or the day.

A seller is weekly when one six-hour window of the week holds half of its moves, and daily when one window of the
day holds four fifths. The window must also win in more cycles than chance allows, and must hold far less of the
scrapes than of the seller's moves. Staff who reprice at any time of the working day keep no schedule.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from algoprice.errors import InputError, require_known
from algoprice.panel.grid import Grid
from algoprice.panel.options import MINUTES_IN_DAY
from algoprice.panel.panel import Panel
from algoprice.panel.price_moves import WINDOW_HOURS, Integers, Moves, moves_of
from algoprice.panel.schedule_text import CYCLE_HOURS, Kind, Schedule

SHARE_NEEDED = {"weekly": 0.5, "daily": 0.8}  # of the moves, in a window; an even spread would give 1/28 and 1/4
_CONTRAST = 0.6  # the window's share of the scrapes may be at most this much of the share needed
_CHANCE = {"weekly": 1 / 5, "daily": 1 / 3}  # of a cycle's update hitting the window: any working day, or waking hour
_SIGNIFICANCE = 0.05  # for all the windows tried together
_OFFICE_HOURS = range(6 * 60, 15 * 60)  # a window that opens in these minutes lies within the working day
_SCRIPT_HOURS = 3  # a script is done within this time, where staff spread their changes over the day
_CHANCE_BY_HAND = 0.7  # of an update made at some time of the working day hitting its busiest window
_EXCLUSIVE = 0.95  # no working day is so short that one window holds this share of its moves
_STRAY = 0.1  # a period with under this share of the moves in the window's busiest does not open the slot


@dataclass(frozen=True)
class _Window:
    """A window's shares of the moves and of the scrapes, the cycles with a move, and those in which it held half."""

    share: float
    share_of_scrapes: float
    cycles: int
    cycles_won: int


def detect_schedules(panel: Panel, stated: Mapping[str, str] | None = None) -> dict[str, Schedule]:
    """Every seller's schedule: the one stated, or else the one its moves show. Switchbacks are ignored."""
    return schedules_from(panel, moves_of(panel), stated or {})


def schedules_from(panel: Panel, moves: Mapping[str, Moves], stated: Mapping[str, str]) -> dict[str, Schedule]:
    """``detect_schedules``, for a caller that already has the moves."""
    require_known(stated, panel.sellers, "seller", "timing.schedules")
    detected = {seller: schedule_of(moves[seller], panel.grid) for seller in panel.sellers}
    if logged_on_a_timetable(panel, detected):
        detected = {seller: Schedule("unscheduled") if found.scheduled else found for seller, found in detected.items()}
    return detected | {seller: _completed(seller, text, moves[seller], panel.grid) for seller, text in stated.items()}


def schedule_of(moves: Moves, grid: Grid, searched: int = 1) -> Schedule:
    """The schedule that one seller's moves show. Moves picked out of many ``searched`` stretches must show more."""
    if not moves.seen.total:
        return Schedule("static")
    kinds: tuple[Kind, ...] = ("weekly", "daily")
    for kind in kinds:
        found = likeliest(kind, moves, grid)
        visible = found.opens is not None and (kind == "weekly" or sees_the_day(moves, grid))
        if visible and _convincing(found, moves, grid, searched):
            return found
    return Schedule("unscheduled")


def likeliest(kind: Kind, moves: Moves, grid: Grid) -> Schedule:
    """The window with the most timed moves, opening where they start in earnest. With none, there is no slot."""
    cycle, width = 60 * CYCLE_HOURS[kind], 60 * WINDOW_HOURS
    by_minute = by_minute_of(kind, moves.timed, grid)
    if not by_minute.any():
        return Schedule(kind)
    first = int(window_sums(by_minute, width).argmax())
    inside = np.roll(by_minute, -first)[:width]
    earnest = inside >= _STRAY * inside.max()
    return Schedule(kind, (first + int(earnest.argmax())) % cycle)


def windows(schedule: Schedule, grid: Grid) -> tuple[Integers, NDArray[np.bool_]]:
    """Each period's cycle, counted from 0, and whether any of the period lies in the slot's window."""
    reach = grid.step_minutes - 1
    cycle, position = np.divmod(grid.clock + reach - (schedule.opens or 0), 60 * CYCLE_HOURS[schedule.kind])
    return cycle - cycle.min(), position < 60 * WINDOW_HOURS + reach


def logged_on_a_timetable(panel: Panel, detected: Mapping[str, Schedule]) -> bool:
    """Whether a change log seems to have been collected at fixed times.

    A log does not say when its keeper looked. The sign of a timetable is that all sellers seem to share one slot.
    """
    moving = [schedule for schedule in detected.values() if schedule.kind != "static"]
    if panel.kind != "changes" or len(moving) < 2 or not all(schedule.scheduled for schedule in moving):
        return False
    daily = any(schedule.kind == "daily" for schedule in moving)
    return len({(schedule.opens or 0) % MINUTES_IN_DAY if daily else schedule.opens for schedule in moving}) == 1


def sees_the_day(moves: Moves, grid: Grid) -> bool:
    """Whether the scrapes are close enough, and spread widely enough over the day, for a daily schedule to show."""
    if moves.wait * grid.step_hours > WINDOW_HOURS or not moves.scraped_on_time.any():
        return False
    by_minute = by_minute_of("daily", moves.scraped_on_time, grid)
    return bool(window_sums(by_minute, 60 * WINDOW_HOURS).max() <= _CONTRAST * SHARE_NEEDED["daily"] * by_minute.sum())


def slot_share(schedule: Schedule, moves: Moves, grid: Grid) -> float:
    """The share of a seller's moves that fall in its slot's window; NaN where it has no slot or no moves."""
    if schedule.opens is None or not moves.seen.total:
        return math.nan
    return _weigh(schedule, moves, grid).share


def openings(schedule: Schedule, grid: Grid) -> Integers:
    """The period in which the slot opens, in each cycle.

    When the clocks skip the slot it is the next period, and when they repeat it the first of the two.
    """
    if schedule.opens is None:
        return np.zeros(0, dtype=np.int64)
    clock = np.maximum.accumulate(grid.clock)
    due = np.arange(schedule.opens, clock[-1] + grid.step_minutes, 60 * CYCLE_HOURS[schedule.kind])
    due = due[due >= clock[0]]
    period = np.searchsorted(clock, due, side="right") - 1
    period = np.searchsorted(clock, clock[period]) + (due >= clock[period] + grid.step_minutes)
    return np.unique(period[period < len(grid)])


def _completed(seller: str, text: str, moves: Moves, grid: Grid) -> Schedule:
    """A stated schedule, with its slot detected if the user gave none."""
    schedule = Schedule.parse(text)
    if not schedule.scheduled or schedule.opens is not None:
        return schedule
    found = likeliest(schedule.kind, moves, grid)
    if found.opens is None:
        raise InputError(
            f"timing.schedules: {seller!r} has no price change at a known time to find its slot from. "
            "State the slot too, as in weekly Sun 00:00 or daily 03:00."
        )
    return found


def by_minute_of(kind: Kind, by_period: NDArray, grid: Grid) -> NDArray:
    """Counts by period, summed by the minute of the week or the day at which the period opens."""
    cycle = 60 * CYCLE_HOURS[kind]
    return np.bincount(grid.minute_of_week % cycle, by_period, cycle)


def window_sums(by_minute: NDArray, width: int) -> NDArray:
    """The total in the window that opens at each minute of a cycle."""
    running = np.concatenate([[0], np.cumsum(np.tile(by_minute, 2))])
    return running[width : width + len(by_minute)] - running[: len(by_minute)]


def _weigh(schedule: Schedule, moves: Moves, grid: Grid) -> _Window:
    """A move first seen after a gap says nothing if the gap reaches into the window, and else counts against it."""
    cycle, inside = windows(schedule, grid)
    windows_passed = np.cumsum(inside)
    late = moves.after_gaps
    outside = late.where(windows_passed[late.period] == windows_passed[late.period - late.wait]).by_period(len(grid))
    total = np.bincount(cycle, moves.timed + outside)
    hits = np.bincount(cycle, moves.timed * inside)
    return _Window(
        share=float(hits.sum() / max(total.sum(), 1)),
        share_of_scrapes=float(moves.scraped_on_time[inside].sum() / max(moves.scraped_on_time.sum(), 1)),
        cycles=int(np.count_nonzero(total)),
        cycles_won=int(np.count_nonzero((hits > 0) & (2 * hits >= total))),
    )


def _convincing(found: Schedule, moves: Moves, grid: Grid, searched: int) -> bool:
    window, needed, chance = _weigh(found, moves, grid), SHARE_NEEDED[found.kind], _CHANCE[found.kind]
    if window.share < needed or window.share_of_scrapes > _CONTRAST * needed:
        return False
    if _may_be_office_hours(found, moves, grid):
        if window.share < _EXCLUSIVE or moves.wait * grid.step_hours > _SCRIPT_HOURS:
            return False
        chance = _CHANCE_BY_HAND
    chance = max(chance, window.share_of_scrapes)
    windows_tried = searched / chance
    return windows_tried * _binomial_tail(window.cycles_won, window.cycles, chance) < _SIGNIFICANCE


def _may_be_office_hours(found: Schedule, moves: Moves, grid: Grid) -> bool:
    """Whether a daily window lies in the working day, with its moves spread more widely than a script's would be."""
    if found.kind != "daily" or found.opens not in _OFFICE_HOURS:
        return False
    by_minute = by_minute_of("daily", moves.timed, grid)
    return bool(window_sums(by_minute, 60 * _SCRIPT_HOURS).max() < SHARE_NEEDED["daily"] * by_minute.sum())


def _binomial_tail(wins: int, trials: int, chance: float) -> float:
    """The probability of at least ``wins``. It is written out because importing scipy would slow ingestion."""
    log_factorial = np.concatenate([[0], np.cumsum(np.log(np.arange(1, trials + 1)))])
    counts = np.arange(wins, trials + 1)
    ways = log_factorial[trials] - log_factorial[counts] - log_factorial[trials - counts]
    return float(np.exp(ways + counts * math.log(chance) + (trials - counts) * math.log1p(-chance)).sum())
