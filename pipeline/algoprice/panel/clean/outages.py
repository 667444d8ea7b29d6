"""Days on which a log of changes was not kept. No row then is no evidence that no price changed.

A silence is a run of calendar days without any row, of any seller. It is an outage if the days around it make it all
but impossible. Where some of those days are silent too, it must also be three times as long as every ordinary silence
in the log. Otherwise it is ordinary: a weekend, a holiday, or a slow market.
"""

from __future__ import annotations

import math

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from algoprice.panel.clean.activity import Activity
from algoprice.panel.grid import Grid
from algoprice.panel.parse.timestamps import DAY
from algoprice.panel.parse.timezones import Seconds, to_wall
from algoprice.panel.tables import OUTAGES
from algoprice.results import Note, Record
from algoprice.text import counted, date

Integers = NDArray[np.int64]

_NEAR_DAYS = 56  # on each side: enough to show each day of the week, and short enough to follow a market's pace
_TIMES_THE_USUAL = 2  # days from one with rows to the next, for a gap to be a suspect: one missing day in a daily log
_TIMES_THE_LONGEST = 3  # ordinary gap: Easter or Christmas can double a weekend, and bursts leave a long tail
_FALSE_ALARMS = 0.001  # the chance that a log which was always kept has an outage found in it
_MOST_ALIKE = 2  # like silences nearby, beyond which rows are taken to come in bursts and their number proves nothing
_FEWEST_HALF_HOURS = 3  # with rows, on each side: a list of opening prices shows no pace of changes
_WEEKEND = (2, 3)  # days from the epoch, modulo 7


def find_outages(half_hours: Activity, zone: str) -> Seconds:
    """The last instant before each outage and the first after it, (outages, 2).

    Files go missing by the day, on the sellers' clock or in UTC. The sellers' clock decides where both show a silence.
    """
    local, utc = (np.maximum.accumulate(to_wall(half_hours.first, clock) // DAY) for clock in (zone, "UTC"))
    after = _resumptions(local, half_hours.rows)
    if (local != utc).any():
        in_utc = _resumptions(utc, half_hours.rows)
        after = np.union1d(after, in_utc[local[in_utc] - local[in_utc - 1] <= 1])
    return np.column_stack([half_hours.last[after - 1], half_hours.first[after]])


def outage_periods(outages: Seconds, grid: Grid) -> Integers:
    """The periods from which and up to which each outage lasts. Those that cover no whole period are left out."""
    periods = np.column_stack([grid.period_at(outages[:, 0]) + 1, grid.period_at(outages[:, 1])]).clip(0, len(grid))
    return periods[periods[:, 1] > periods[:, 0]]


def outage_record(periods: Integers, grid: Grid) -> Record:
    edges = pd.to_datetime(grid.edges[periods.ravel()], unit="s", utc=True).tz_convert(grid.timezone)
    times = edges.strftime("%Y-%m-%d %H:%M")
    days = np.diff(grid.edges[periods]).ravel() / DAY
    table = OUTAGES.frame(
        {"start": start, "end": end, "days": each}
        for start, end, each in zip(times[::2], times[1::2], days, strict=True)
    )
    if table.empty:
        return OUTAGES.record(table)
    longest = table.loc[table["days"].idxmax()]
    when = f"from {date(longest['start'])} to {date(longest['end'])}"
    when = when if len(table) == 1 else f"in {len(table):,} stretches, the longest {when}"
    text = (
        f"The log has no rows for {counted(days.sum(), 'day')} ({when}), where the days around have many. That is "
        "taken as an outage, and not as time without changes. Add the missing files, or set `outages: false` if "
        "no price changed."
    )
    return OUTAGES.record(table) | Record(notes=(Note("outages", "warning", text, "log_outage"),))


def _resumptions(day: Integers, rows: Integers) -> Integers:
    """Of the half hours with ``rows``, each on its ``day``, those that end an outage.

    All long silences start as suspects. One that is cleared joins the ordinary days, by which the rest are judged anew.
    """
    opening = np.flatnonzero(np.diff(day, prepend=-1))
    active = day[opening]
    gaps = np.diff(active)
    if not len(gaps):
        return opening[:0]
    days = _Days(active, np.diff(opening, append=len(day)), np.add.reduceat(rows, opening))
    is_suspect = gaps >= _TIMES_THE_USUAL * np.median(gaps)
    while cleared := days.cleared(is_suspect):
        is_suspect[cleared] = False
    return opening[1:][is_suspect]


class _Days:
    """Every day from the first with a row to the last. Gap ``i`` runs from ``active[i]`` to ``active[i + 1]``."""

    def __init__(self, active: Integers, half_hours: Integers, rows: Integers) -> None:
        self.active, self.gaps = active - active[0], np.diff(active)
        self.half_hours, self.rows = (np.bincount(self.active, counts) for counts in (half_hours, rows))
        self.weekday = np.arange(active[0], active[-1] + 1) % 7

    def cleared(self, is_suspect: NDArray[np.bool_]) -> list[int]:
        """The suspect gaps that are no outage, if the other suspects are."""
        is_ordinary = np.append(np.repeat(~is_suspect, self.gaps), True) | (self.rows > 0)
        ordinary = np.flatnonzero(is_ordinary)
        return [gap for gap in np.flatnonzero(is_suspect).tolist() if not self._is_outage(gap, is_suspect, ordinary)]

    def _is_outage(self, gap: int, is_suspect: NDArray[np.bool_], ordinary: Integers) -> bool:
        at = np.searchsorted(ordinary, self.active[gap + 1])
        before, after = ordinary[max(0, at - _NEAR_DAYS) : at], ordinary[at : at + _NEAR_DAYS]
        is_near = (self.active[1:] > before[0]) & (self.active[:-1] < after[-1])
        has_quiet_days = (self.gaps[is_near & ~is_suspect] > 1).any()
        if has_quiet_days and self.gaps[gap] < _TIMES_THE_LONGEST * self.gaps[~is_suspect].max():
            return False
        if min(self.half_hours[before].sum(), self.half_hours[after].sum()) < _FEWEST_HALF_HOURS:
            return False
        alike = np.count_nonzero(is_near & is_suspect & (self.gaps > self.gaps[gap] / 2)) - 1
        silent = self.weekday[self.active[gap] + 1 : self.active[gap + 1]]
        measures = (self.half_hours, self.rows) if alike <= _MOST_ALIKE else (self.half_hours,)
        surprise = max(self._surprise(counts, before, after, alike == 0)[silent].sum() for counts in measures)
        return bool(surprise > math.log(len(self.weekday) / _FALSE_ALARMS))

    def _surprise(self, counts: NDArray, before: Integers, after: Integers, is_alone: bool) -> NDArray[np.float64]:
        """For each day of the week, minus the log of the chance that it has no row, going by the days around.

        A negative binomial count with mean m and variance v m is zero with chance exp(-m ln(v) / (v - 1)). The chance
        is at least the share of such days that had none.
        """
        near = np.append(before, after)
        weekday = self.weekday[near]
        count = counts[near].clip(max=np.median(counts[near][counts[near] > 0]))  # a busy day says no more than a usual
        pace = min(count[: len(before)].mean(), count[len(before) :].mean()) / count.mean()  # of the slower side
        dispersion = max(count.var() / count.mean(), 1.001)
        days = np.bincount(weekday, minlength=7)
        mean = pace * np.bincount(weekday, count, 7) / days.clip(min=1)
        silent_share = np.bincount(weekday, count == 0, 7) / days.clip(min=1)
        with np.errstate(divide="ignore"):
            surprise = np.minimum(mean * math.log(dispersion) / (dispersion - 1), -np.log(silent_share))
        if is_alone:  # a short log may not have the working day again, and the quietest other day stands in for it
            surprise[(days == 0) & ~np.isin(np.arange(7), _WEEKEND)] = surprise[days > 0].min()
        return surprise
