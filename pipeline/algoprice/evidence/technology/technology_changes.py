"""Changes of pricing technology: each seller's frequency over time, when it shifts, and the premium on either side."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from algoprice.errors import NotEstimableError
from algoprice.evidence.data_quality.coverage import week_dates
from algoprice.evidence.estimates import Estimates, stated_timing
from algoprice.evidence.frequency.change_points import FEWEST_WEEKS, History
from algoprice.evidence.frequency.timing import Timing
from algoprice.evidence.options import RegressionOptions
from algoprice.evidence.technology.premia import PREMIUM_COLUMNS, premia_around
from algoprice.panel.intervals import by_seller
from algoprice.panel.panel import Panel
from algoprice.panel.price_moves import moves_of
from algoprice.progress import counted
from algoprice.results import Note, Record
from algoprice.text import listed

_TOPIC = "technology"
_TOGETHER_DAYS = 14
_COLUMNS = {
    **dict.fromkeys(("seller", "date", "before", "after"), "str"),
    **dict.fromkeys(("changes_per_day_before", "changes_per_day_after", *PREMIUM_COLUMNS), "float64"),
    "relative_to": "str",
}


@dataclass(frozen=True, eq=False, repr=False)
class TechnologyChanges(Estimates):
    """``table`` has a row for each shift, and ``over_time`` each seller's rate of price changes in each week."""

    over_time: pd.DataFrame

    _shown = ("seller", "date", "before", "after", "premium_before", "premium_after", "relative_to")


def technology_changes(
    panel: Panel,
    *,
    base: str | None = None,
    order: Sequence[Sequence[str]] | None = None,
    schedules: Mapping[str, str] | None = None,
    **options: Any,
) -> TechnologyChanges:
    """Date the shifts in each seller's schedule or rate of price changes, with its premium before and after.

    A premium is in log points, against the base seller or else the fastest that kept its technology. The keywords
    are those of ``price_levels``.
    """
    settings = RegressionOptions.parse(options, "technology_changes")
    timing = stated_timing(panel, "technology_changes", base=base, order=order, schedules=schedules)
    return _find(panel, timing, settings)


def technology_record(panel: Panel, timing: Timing, options: RegressionOptions) -> Record:
    """The changes of technology, as the pipeline stores them."""
    found = _find(panel, timing, options)
    return Record({"frequency_over_time": found.over_time, "technology_changes": found.table}, notes=found.notes)


def _find(panel: Panel, timing: Timing, options: RegressionOptions) -> TechnologyChanges:
    moves = moves_of(panel)
    histories = {
        seller: History(seller, moves[seller], spells, panel.grid)
        for seller, spells in zip(panel.sellers, by_seller(panel, panel.spells), strict=True)
    }
    rivals = sorted(timing.bases, key=lambda seller: len(histories[seller].stretches) > 1)
    rows, notes = [], []
    for seller in counted(panel.sellers, "changes of technology"):
        history = histories[seller]
        if len(history.stretches) > len(history.outline) == 1:  # the frequency stage warns of all but these
            notes.append(history.warning(*history.stretches[:2]))
        for before, after in pairwise(history.stretches):
            row: dict[str, Any] = {"seller": seller, "date": f"{panel.grid.local[after.start]:%Y-%m-%d}"}
            for side, stretch in {"before": before, "after": after}.items():
                row |= {side: str(stretch.schedule), f"changes_per_day_{side}": stretch.changes_per_day}
            if gap := history.gap_at(after):
                text = f"The shift of {seller} dated {row['date']} may lie anywhere in a gap in its prices, {gap}."
                notes.append(Note(_TOPIC, "info", text))
            try:
                row |= premia_around(panel, seller, rivals, (before.start, after.start, after.end), options)
            except NotEstimableError as error:
                row["relative_to"] = ""
                notes.append(Note(_TOPIC, "skipped", f"No premium of {seller} around {row['date']}: {error}"))
            rows.append(row)
    table = pd.DataFrame(rows, columns=list(_COLUMNS)).astype(_COLUMNS)
    over_time = pd.concat(map(_over_time, histories.values()), ignore_index=True)
    return TechnologyChanges(table, (*notes, *_caveats(table, histories)), over_time)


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


def _caveats(table: pd.DataFrame, histories: Mapping[str, History]) -> Iterator[Note]:
    if brief := [seller for seller, history in histories.items() if not history.long_enough]:
        text = f"Dating a shift takes {2 * FEWEST_WEEKS} weeks of prices, so none was sought for {listed(brief)}."
        yield Note(_TOPIC, "skipped", text)
    if ((table["before"] == "unscheduled") & (table["after"] == "unscheduled")).any():
        text = "A shift in the rate of changes alone may come from more or less volatile costs, and not new technology."
        yield Note(_TOPIC, "info", text)
    shifts = table.assign(day=pd.to_datetime(table["date"])).sort_values("day")
    for shift in shifts.itertuples():
        together = shifts.loc[(shifts["day"] - shift.day).dt.days.between(0, _TOGETHER_DAYS), "seller"].unique()
        if len(together) > max(len(histories) / 2, 1):
            text = (
                f"{listed(together)} all shift within two weeks of {shift.date}. That points to a shock to the whole "
                "market, or to a change in how prices were collected, more than to new technology."
            )
            yield Note(_TOPIC, "warning", text)
            return
