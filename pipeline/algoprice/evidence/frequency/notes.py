"""How far each seller's schedule and tier can be trusted, in words."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from algoprice.evidence.frequency.options import TimingOptions
from algoprice.evidence.frequency.timing import Pace, Timing
from algoprice.panel.panel import Panel
from algoprice.panel.price_moves import Moves
from algoprice.panel.schedules import SHARE_NEEDED, logged_on_a_timetable, schedule_of, sees_the_day
from algoprice.results import Note
from algoprice.text import listed

_SHORTEST_DAYS = 28
_COUNTED = 0.75
_FEW_HOURS = 12
_LOOSE = 0.7  # a detected slot with under this share of the changes is not the whole story

_TIMETABLE = (
    "Every seller's changes were logged at the same time of day or week, which looks like the timetable of whoever "
    "kept the log, so no schedule can be resolved for {sellers}. If the slot is real, state it under timing.schedules."
)
_SELDOM_SEEN = (
    "The speed of {sellers} is not resolvable: prices were not seen often enough around the clock to tell daily "
    "from faster pricing, and rates of change are lower bounds."
)
_UNSEEN = (
    "The speed of {sellers} is not resolvable: most price moves happened while the scraper was not looking, so "
    "there may be a schedule that the data cannot show."
)
_FASTER = (
    "The speed of {sellers} is not resolvable: most rounds of the scrape found some new price, so pricing may be "
    "faster than the scrape, and rates of change are lower bounds."
)


def unresolved(panel: Panel, moves: Mapping[str, Moves], timing: Timing) -> dict[str, str]:
    """The unscheduled sellers whose speed the data cannot show, each with the sentence that says why."""
    found = {seller: schedule_of(moves[seller], panel.grid) for seller in moves} if panel.kind == "changes" else {}
    timetable = logged_on_a_timetable(panel, found)
    reasons = {}
    for seller, own in moves.items():
        if timing.schedules[seller].kind != "unscheduled":
            continue
        updates = np.count_nonzero(own.timed_by_period)
        if timetable:
            reasons[seller] = _TIMETABLE
        elif not sees_the_day(own, panel.grid):
            reasons[seller] = _SELDOM_SEEN
        elif own.mostly_in_gaps:
            reasons[seller] = _UNSEEN
        elif panel.kind == "snapshots" and 2 * updates >= np.count_nonzero(own.prompt_looks):
            reasons[seller] = _FASTER
    return reasons


def schedule_notes(table: pd.DataFrame, reasons: Mapping[str, str]) -> Iterator[Note]:
    """Notes on the table of sellers."""
    hourly = set(table.loc[table["hours_between_looks"] <= 1, "seller"])
    for reason in dict.fromkeys(reasons.values()):
        sellers = [seller for seller in reasons if reasons[seller] == reason]
        harmless = reason == _FASTER and hourly.issuperset(sellers)
        yield Note("sellers", "info" if harmless else "warning", reason.format(sellers=listed(sellers)))
    for row in table.itertuples():
        if row.slot and not row.stated and row.seller not in hourly:
            text = (
                f"Prices at {row.seller} were seen about every {row.hours_between_looks:g} hours, so its slot is when "
                "the changes first show. They may be made up to that long before or after."
            )
            yield Note("sellers", "info", text)
        if not row.stated and row.slot_share < _LOOSE:
            text = (
                f"{row.seller} counts as {row.schedule}, but makes {1 - row.slot_share:.0%} of its changes outside its "
                "slot. If those are real, it can reprice at other times: state it unscheduled under timing.schedules."
            )
            yield Note("sellers", "warning", text)
        if row.stated and row.slot_share < SHARE_NEEDED.get(row.schedule, 0):
            text = f"The slot stated for {row.seller} holds only {row.slot_share:.0%} of its changes. Check it."
            yield Note("sellers", "warning", text)


def collection_notes(table: pd.DataFrame, moves: Mapping[str, Moves], panel: Panel) -> Iterator[Note]:
    """Notes on what the way in which prices were collected may hide or feign."""
    if panel.grid.day[-1] - panel.grid.day[0] + 1 < _SHORTEST_DAYS - 1 and not table["stated"].all():
        yield Note("sellers", "warning", "The sample is under four weeks long, so a weekly schedule may not show.")
    if missed := [row.seller for row in table.itertuples() if row.changes < _COUNTED * len(moves[row.seller].seen)]:
        text = (
            f"Over {1 - _COUNTED:.0%} of the price moves at {listed(missed)} span a gap too long to fill, and are not "
            "counted as changes, so the rates of change are too low."
        )
        yield Note("sellers", "warning", text)
    detected = table.loc[(table["slot"] != "") & ~table["stated"], "seller"]
    if panel.kind == "changes" and panel.grid.step_hours <= 1 and len(detected):
        logged = sum(own.timed_by_period for own in moves.values()) > 0
        hours = len(np.unique(panel.grid.minute_of_week[logged] // 60 % 24))
        if hours <= _FEW_HOURS:
            text = (
                f"The log has changes in only {hours} of the day's 24 hours. If it was made by comparing scrapes, "
                f"the slot of {listed(detected)} may be just when the scraper looked."
            )
            yield Note("sellers", "warning", text)


def order_notes(timing: Timing, paces: Mapping[str, Pace], options: TimingOptions) -> Iterator[Note]:
    """Notes on the tiers."""
    if options.order:
        yield Note("order", "info", "The order of moves is the one stated under timing.order, and was not detected.")
        return
    kinds = {seller: schedule.kind for seller, schedule in timing.schedules.items()}
    free = [seller for seller in kinds if kinds[seller] == "unscheduled" and seller not in options.schedules]
    if seldom := [seller for seller in free if paces[seller].seldom]:
        text = f"Prices at {listed(seldom)} moved on too few days for a schedule to show: they count as slowest."
        yield Note("order", "warning", text)
    for seller in (seller for seller in free if seller not in seldom):
        if kind := paces[seller].hidden:
            text = (
                f"Prices at {seller} move mostly in the gaps of the scrape, as they would on a {kind} schedule that "
                f"it misses, so {seller} is ranked as a {kind} seller. If you know better, state timing.order."
            )
            yield Note("order", "warning", text)
            continue
        slower = [other for other in kinds if timing.tier(other) < timing.tier(seller)]
        if busier := [other for other in slower if paces[other].rate > options.tier_ratio * paces[seller].rate]:
            text = (
                f"{seller} counts as faster than {listed(busier)} because it keeps no schedule, though it changes "
                "prices far less often. If it prices by hand, state the order under timing.order."
            )
            yield Note("order", "warning", text)
    if len(timing.order) == 1 and len(kinds) > 1:
        yield Note("order", "info", "No seller is clearly faster than the next, so all are in one tier.")
