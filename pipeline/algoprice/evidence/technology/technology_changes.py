"""Changes of pricing technology: each seller's frequency over time, when it shifts, and the premium on either side."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from algoprice.evidence.estimates import Estimates, stated_timing
from algoprice.evidence.frequency.one_seller.change_points import History
from algoprice.evidence.frequency.one_seller.pace import Pace
from algoprice.evidence.frequency.options import TimingOptions
from algoprice.evidence.frequency.tables import FEWEST_WEEKS
from algoprice.evidence.frequency.timing import Timing
from algoprice.evidence.options import RegressionOptions
from algoprice.evidence.over_time import week_dates
from algoprice.evidence.technology.premia import Shift, premia_around
from algoprice.evidence.technology.tables import FREQUENCY_OVER_TIME, TECHNOLOGY_CHANGES
from algoprice.options import documents
from algoprice.panel.grid import Grid
from algoprice.panel.panel import Panel
from algoprice.panel.price_moves import moves_of
from algoprice.results import Note, Record
from algoprice.text import duration, listed

_TOPIC = "technology"
_TOGETHER_DAYS = 14  # shifts are dated no more closely than this
_MOST_RUNS = 12  # of weeks, named in one note; the table of weekly rates has them all
_MUCH_SLOWER = 2  # times the usual wait for a scrape


@dataclass(frozen=True, eq=False, repr=False)
class TechnologyChanges(Estimates):
    """``table`` has a row for each shift, and ``over_time`` each seller's rate of price changes in each week."""

    over_time: pd.DataFrame

    _shown = ("seller", "date", "before", "after", "premium_before", "premium_after", "relative_to")
    _figure = "technology.frequency_over_time"

    def to_record(self) -> Record:
        tables = FREQUENCY_OVER_TIME.record(self.over_time) | TECHNOLOGY_CHANGES.record(self.table)
        return tables | Record(notes=self.notes)


@documents(TimingOptions, RegressionOptions, only=("order", "schedules", "base", "errors", "min_clusters"))
def technology_changes(
    panel: Panel,
    *,
    base: str | None = None,
    order: Sequence[Sequence[str]] | None = None,
    schedules: Mapping[str, str] | None = None,
    **options: Any,
) -> TechnologyChanges:
    """Date the shifts in each seller's schedule or rate of price changes, with its premium before and after.

    A premium is in log points, against the base seller or else the fastest that kept its technology.

    Args:
        panel: The prices, from ``read_panel``. Dating a shift takes eight weeks of them.
        {options}

    Returns:
        A row for each shift, each seller's weekly rate of changes, and notes that name the weeks not searched.

    Example:
        >>> adopter = {"schedule": "weekly Sun 00:00", "changes_per_day": 0.1}
        >>> adopter["switch"] = {"week": 10, "changes_per_day": 2}
        >>> panel = ap.simulate(weeks=20, products=12, sellers={"A": {"changes_per_day": 1}, "B": adopter}).panel
        >>> ap.technology_changes(panel).table.loc[0, ["seller", "before", "after"]].tolist()
        ['B', 'weekly Sun 00:00', 'unscheduled']
    """
    settings = RegressionOptions.parse(options, "technology_changes")
    timing = stated_timing(panel, "technology_changes", base=base, order=order, schedules=schedules)
    return find_shifts(panel, timing, settings)


def find_shifts(panel: Panel, timing: Timing, options: RegressionOptions) -> TechnologyChanges:
    """``technology_changes``, for a timing that is already known."""
    histories = {
        seller: History(seller, Pace(moves, timing.schedules[seller], False, panel.grid), panel)
        for seller, moves in moves_of(panel).items()
    }
    rivals = sorted(timing.bases, key=lambda seller: (seller in timing.unranked, len(histories[seller].stretches) > 1))
    sides = {
        Shift(seller, before.start, after.start, after.end): (before, after)
        for seller, history in histories.items()
        for before, after in pairwise(history.stretches)
    }
    premia = premia_around(panel, list(sides), rivals, options)
    unwarned = (own for own in histories.values() if len(own.stretches) > len(own.outline) == 1)  # by frequency's stage
    rows, notes = [], [history.warning(*history.stretches[:2]) for history in unwarned]
    for shift, (before, after) in sides.items():
        seller, date = shift.seller, f"{panel.grid.local[shift.period]:%Y-%m-%d}"
        if gap := histories[seller].gap_at(after):
            text = f"The shift of {seller} dated {date} may lie anywhere in a gap in its prices, {gap}."
            notes.append(Note(_TOPIC, "info", text))
        if shift not in premia:
            reason = "no rival has prices for the same products both before and after."
            notes.append(Note(_TOPIC, "skipped", f"No premium of {seller} around {date}: {reason}"))
        elif premia[shift].same_period:
            text = (
                f"{seller} and {premia[shift].relative_to} list products at different times, so the premia around "
                f"{date} compare only prices that stand at the same time."
            )
            notes.append(Note(_TOPIC, "info", text))
        row = {"seller": seller, "date": date, "before": str(before.schedule), "after": str(after.schedule)}
        rates = {"changes_per_day_before": before.changes_per_day, "changes_per_day_after": after.changes_per_day}
        rows.append(row | rates | (asdict(premia[shift]) if shift in premia else {}))
    table = TECHNOLOGY_CHANGES.frame(rows)
    over_time = pd.concat(map(_over_time, histories.values()), ignore_index=True)
    notes += _limits(histories)
    if any(before.schedule.kind == after.schedule.kind == "unscheduled" for before, after in sides.values()):
        text = "A shift in the rate of changes alone may come from more or less volatile costs, and not new technology."
        notes.append(Note(_TOPIC, "info", text))
    return TechnologyChanges(table, (*notes, *_shifts_together(table, len(histories))), over_time)


def _over_time(history: History) -> pd.DataFrame:
    """The rate in each week, blank where the seller was hardly watched, and the ``level`` of the stretch it is in."""
    grid, watched = history.grid, history.weeks
    weeks = np.unique(grid.week)
    opening_weeks = grid.week[[stretch.start for stretch in history.stretches]]
    levels = np.array([stretch.changes_per_day for stretch in history.stretches])
    rates = pd.DataFrame(
        {
            "changes_per_day": history.weekly_rates,
            "level": levels[np.searchsorted(opening_weeks, watched, "right") - 1],
        },
        index=watched,
    )
    return pd.DataFrame({"seller": history.seller, "week": week_dates(grid, weeks)}, index=weeks).join(rates)


def _limits(histories: Mapping[str, History]) -> Iterator[Note]:
    """Notes on the sellers and weeks that were not searched, or were searched in a slower scrape."""
    if brief := [seller for seller, history in histories.items() if not history.long_enough]:
        text = f"Dating a shift takes {2 * FEWEST_WEEKS} weeks of prices, so none was sought for {listed(brief)}."
        yield Note(_TOPIC, "skipped", text, "too_short")
    unsearched: dict[str, list[str]] = {}
    slower: dict[str, list[str]] = {}
    for seller, history in histories.items():
        if seller in brief:
            continue
        grid, waits = history.grid, history.weekly_waits
        first, last = grid.week[np.flatnonzero(history.pace.moves.scraped)[[0, -1]]]
        if len(missed := np.setdiff1d(np.arange(first + 1, last), history.weeks)):  # the two at the ends are part-weeks
            unsearched.setdefault(_in_dates(missed, grid), []).append(seller)
        if len(slow := history.weeks[waits[history.weeks] >= _MUCH_SLOWER * history.pace.moves.wait]):
            every = duration(float(np.median(waits[slow])) * grid.step_hours)
            slower.setdefault(f"{every} in {_in_dates(slow, grid)}", []).append(seller)
    for weeks, sellers in unsearched.items():
        text = f"At {listed(sellers)}, weeks with few or frozen prices were not searched for a shift: {weeks}."
        yield Note(_TOPIC, "info", text, "weeks_not_searched")
    if slower:
        gaps = "; ".join(f"at {listed(sellers)}, {when}" for when, sellers in slower.items())
        text = (
            f"The scrape slowed, and left gaps: {gaps}. Rates in those weeks are lower bounds, and were compared with "
            "other weeks read just as seldom, so a shift between two speeds faster than that would not show."
        )
        yield Note(_TOPIC, "info", text, "slower_scrape")


def _in_dates(weeks: NDArray, grid: Grid) -> str:
    """Runs of weeks, as in "2024-04-07 to 2024-05-25 and 2024-08-04 to 2024-08-10"."""
    runs = np.split(weeks, np.flatnonzero(np.diff(weeks) > 1) + 1)
    opens = week_dates(grid, np.array([run[0] for run in runs]))
    closes = week_dates(grid, np.array([run[-1] for run in runs])).astype("datetime64[D]") + 6
    return listed((f"{first} to {last}" for first, last in zip(opens, closes, strict=True)), most=_MOST_RUNS)


def _shifts_together(table: pd.DataFrame, sellers: int) -> Iterator[Note]:
    """A warning if most of the sellers shift at about the same time."""
    shifts = table.assign(day=pd.to_datetime(table["date"])).sort_values("day")
    for shift in shifts.itertuples():
        together = shifts.loc[(shifts["day"] - shift.day).dt.days.between(0, _TOGETHER_DAYS), "seller"].unique()
        if len(together) > max(sellers / 2, 1):
            text = (
                f"{listed(together)} all shift within two weeks of {shift.date}. That points to a shock to the whole "
                "market, or to a change in how prices were collected, more than to new technology."
            )
            yield Note(_TOPIC, "warning", text, "shifts_together")
            return
