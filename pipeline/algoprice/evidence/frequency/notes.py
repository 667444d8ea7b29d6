"""How far each seller's schedule and tier can be trusted, in words."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from enum import Enum

import numpy as np
import pandas as pd

from algoprice.evidence.frequency.detect_timing import Speeds
from algoprice.evidence.frequency.one_seller.daily_statistics import days_between_samples
from algoprice.evidence.frequency.one_seller.pace import Pace
from algoprice.evidence.frequency.options import Order, TimingOptions
from algoprice.evidence.frequency.pairs.who_is_faster import ALIKE, FASTER, SLOWER
from algoprice.evidence.frequency.tables import Basis, Unranked
from algoprice.panel.panel import Panel
from algoprice.panel.schedules import SHARE_NEEDED, logged_on_a_timetable, schedule_of, sees_the_day
from algoprice.results import Note
from algoprice.text import duration, listed, order_of_moves, verb

_SHORTEST_DAYS = 28  # a weekly slot must recur a few times to beat chance
_COUNTED = 0.75  # with fewer of its moves counted as changes, a seller's rate is too low to pass in silence
_FEW_HOURS = 12  # of the day; a log with changes in no more may have been made from scrapes
_LOOSE = 0.7  # a detected slot with under this share of the changes is not the whole story


class Unresolved(Enum):
    """Why the data cannot show an unscheduled seller's speed, as a sentence about ``{sellers}``."""

    TIMETABLE = (
        "Every seller's changes were logged at the same time of day or week, which looks like the timetable of whoever "
        "kept the log, so no schedule can be resolved for {sellers}. If the slot is real, state it under "
        "timing.schedules."
    )
    SELDOM_SEEN = (
        "The speed of {sellers} is not resolvable: prices were not seen often enough around the clock to tell daily "
        "from faster pricing, and rates of change are lower bounds."
    )
    UNSEEN = (
        "The speed of {sellers} is not resolvable: most price moves happened while the scraper was not looking, so "
        "there may be a schedule that the data cannot show."
    )
    FASTER = (
        "The speed of {sellers} is not resolvable: most rounds of the scrape found some new price, so pricing may be "
        "faster than the scrape, and rates of change are lower bounds."
    )


def unresolved(panel: Panel, paces: Mapping[str, Pace]) -> dict[str, Unresolved]:
    """The unscheduled sellers whose speed the data cannot show."""
    logged = {name: schedule_of(pace.moves, panel.grid) for name, pace in paces.items() if panel.kind == "changes"}
    timetable = logged_on_a_timetable(panel, logged)
    reasons = {}
    for seller, pace in paces.items():
        if pace.schedule.kind != "unscheduled" or pace.throughout or pace.monthly:
            continue
        moves = pace.moves
        if timetable:
            reasons[seller] = Unresolved.TIMETABLE
        elif not sees_the_day(moves, panel.grid):
            reasons[seller] = Unresolved.SELDOM_SEEN
        elif moves.mostly_in_gaps:
            reasons[seller] = Unresolved.UNSEEN
        elif panel.kind == "snapshots" and 2 * np.count_nonzero(moves.timed) >= np.count_nonzero(moves.scraped_on_time):
            reasons[seller] = Unresolved.FASTER
    return reasons


def frequency_notes(
    panel: Panel, table: pd.DataFrame, speeds: Speeds, reasons: Mapping[str, Unresolved], options: TimingOptions
) -> Iterator[Note]:
    """All the notes on the ``table`` of sellers and on the order of moves, the gravest first."""
    yield from _unranked_notes(speeds)
    if options.order:
        yield Note("order", "info", "The order of moves is the one stated under timing.order, and was not detected.")
    else:
        yield from _order_notes(speeds)
        yield from _rank_notes(speeds)
        yield from _mix_notes(table, speeds, options.tier_ratio)
    yield from _schedule_notes(table, speeds, reasons)
    yield from _collection_notes(table, speeds.paces, panel)
    strides = {row.seller: days_between_samples(row.series, panel.grid) for row in table.itertuples()}
    if sampled := [f"one day in {stride} at {seller}" for seller, stride in strides.items() if stride > 1]:
        text = f"The percentiles of prices in the daily statistics come from {listed(sampled)}."
        yield Note("sellers", "info", text, "days_sampled")


def _unranked_notes(speeds: Speeds) -> Iterator[Note]:
    has_no_tier = " So there is no tier for {}, and no effect can rest on one." if speeds.timing.unranked else ""
    for why, how_many in ((Unranked.FROZEN, "No"), (Unranked.STILL, "Hardly any")):
        if frozen := listed(seller for seller, reason in speeds.unranked.items() if reason is why):
            text = (
                f"{how_many} price at {frozen} was seen to change. The feed may be frozen, and its prices stale."
                f"{has_no_tier.format(frozen)} If the prices are real, state static under timing.schedules."
            )
            yield Note("sellers", "warning", text, "frozen_feed")
    if brief := [seller for seller, reason in speeds.unranked.items() if reason is Unranked.BRIEF]:
        text = f"{verb(brief, 'was', 'were')} seen too briefly to know how often prices change."
        yield Note("sellers", "warning", text + has_no_tier.format(listed(brief)), "seen_briefly")


def _order_notes(speeds: Speeds) -> Iterator[Note]:
    timing = speeds.timing

    def in_words(order: Order) -> str:
        tiers = [[seller for seller in tier if seller not in timing.unranked] for tier in order]
        return "one tier for all" if len(tiers) == 1 else order_of_moves(tiers)

    if timing.other_orders:
        others = "; or ".join(map(in_words, timing.other_orders))
        text = f"The order of moves is unclear. The data also allow, slowest first: {others}."
        yield Note("order", "warning", f"{text} If you know the order, state timing.order.", "unclear_order")
    if len(timing.order) == 1 and speeds.comparisons:
        yield Note("order", "info", "No seller is clearly faster than the next, so all are in one tier.")


def _rank_notes(speeds: Speeds) -> Iterator[Note]:
    """Notes on sellers that keep no schedule, and are not ranked as that might suggest."""
    paces, timing = speeds.paces, speeds.timing
    free = [
        seller
        for seller, pace in paces.items()
        if pace.schedule.kind == "unscheduled" and not pace.stated and seller not in timing.unranked
    ]
    if monthly := [seller for seller in free if paces[seller].monthly]:
        text = f"Prices at {listed(monthly)} move in rounds that are three weeks or more apart: they count as slow."
        yield Note("order", "info", text, "monthly")
    if seldom := [seller for seller in free if paces[seller].seldom and seller not in monthly]:
        text = (
            f"Prices at {listed(seldom)} moved on too few days for a schedule to show: they count as slow. Check that "
            "the feed was not frozen in between."
        )
        yield Note("order", "warning", text, "seldom")
    for seller in (seller for seller in free if not paces[seller].seldom):
        if kind := paces[seller].hidden:
            text = (
                f"Prices at {seller} move mostly in the gaps of the scrape, as they would on a {kind} schedule that "
                f"it misses, so {seller} is ranked as a {kind} seller. If you know better, state timing.order."
            )
            yield Note("order", "warning", text, "hidden_schedule")
        elif kind := paces[seller].throughout:
            text = f"{seller} moved its slot within the sample but stayed {kind}, so it is ranked as a {kind} seller."
            yield Note("order", "info", text, "moved_slot")
        elif paces[seller].at_one_scrape:
            text = f"New prices at {seller} show at only one of each day's scrapes, so it is ranked as a daily seller."
            yield Note("order", "info", text, "one_scrape")
        above = [name for name in paces if paces[name].schedule.scheduled and timing.tier(name) > timing.tier(seller)]
        found = [speeds.comparisons[seller, other] for other in above if (seller, other) in speeds.comparisons]
        bases = {comparison.basis for comparison in found if comparison.best == SLOWER}
        if bases and paces[seller].kind == "unscheduled":
            why = "it changes prices only in working hours" if Basis.HOURS in bases else "it changes prices less often"
            why = "it is followed and does not follow" if bases == {Basis.DELAYS} else why
            text = f"{seller} keeps no schedule, but is ranked below {listed(above)} because {why}."
            yield Note("order", "info", text, "slow_unscheduled")


def _mix_notes(table: pd.DataFrame, speeds: Speeds, tier_ratio: float) -> Iterator[Note]:
    """Notes on sellers whose overall rate of changes overstates their speed, against the rival where it does most."""
    overall, needed = dict(zip(table["seller"], table["changes_per_day"], strict=True)), math.log(tier_ratio)
    for seller in overall:
        gaps = {
            other: math.log(overall[seller] / overall[other]) - speeds.ratios[seller, other].typical
            for other in overall
            if (seller, other) in speeds.ratios
            and speeds.ratios[seller, other].products
            and overall[seller] >= tier_ratio * overall[other] > 0
            and speeds.ratios[seller, other].typical < needed
            and speeds.comparisons[seller, other].best <= ALIKE
        }
        if gaps and max(gaps.values()) >= needed / 2:
            other = max(gaps, key=gaps.__getitem__)
            ratio = speeds.ratios[seller, other]
            within_shared = 2 * (ratio.pooled - ratio.typical) > gaps[other]
            cause = (
                "a minority of outlets or products, or from the scrape" if within_shared else "what and where it sells"
            )
            text = (
                f"{seller} changes prices {overall[seller] / overall[other]:.1f} times as often as {other} overall, "
                f"but {math.exp(ratio.typical):.1f} times on a typical product that both sell. The gap comes from "
                f"{cause}, and is not read as speed."
            )
            yield Note("order", "info", text, "product_mix")


def _schedule_notes(table: pd.DataFrame, speeds: Speeds, reasons: Mapping[str, Unresolved]) -> Iterator[Note]:
    hourly = set(table.loc[table["hours_between_looks"] <= 1, "seller"])
    for reason in dict.fromkeys(reasons.values()):
        sellers = [seller for seller in reasons if reasons[seller] is reason]
        harmless = reason is Unresolved.FASTER and hourly.issuperset(sellers)
        yield Note("sellers", "info" if harmless else "warning", reason.value.format(sellers=listed(sellers)))
    for seller, slot in speeds.echoes.items():
        text = (
            f"Most changes at {seller} fall in one slot ({slot}), but only where a scheduled rival has just changed "
            "the same product. It changes prices at other times too, so it counts as unscheduled."
        )
        yield Note("sellers", "info", text, "echoed_slot")
    for seller, pace in speeds.paces.items():
        if pace.may_keep:
            text = (
                f"The changes at {seller} fall in one slot ({pace.may_keep}), but follow a scheduled rival's in the "
                "same products, at once or after waits that vary. So it is taken for a rule, and counts as "
                "unscheduled. If it is a later script on the same costs, state its slot under timing.schedules."
            )
            yield Note("sellers", "info", text, "follows_slot")
    for (seller, other), found in speeds.comparisons.items():
        kinds = {speeds.paces[name].kind for name in (seller, other)}
        if found.best == FASTER and found.basis is Basis.DELAYS and len(kinds) == 1 and "unscheduled" not in kinds:
            delay = speeds.delays.after[seller][other]
            text = (
                f"{delay.share_of_own:.0%} of the changes at {seller} follow one by {other} in the same product, "
                f"typically by {duration(delay.hours)}. It may run a rule that waits for {other}, and so it is taken "
                "as faster. A later script on the same costs would look alike."
            )
            yield Note("order", "info", text, "follows_slot")
    coarse = table[(table["slot"] != "") & ~table["stated"] & ~table["seller"].isin(hourly)]
    for hours, group in coarse.groupby("hours_between_looks"):
        text = (
            f"Prices at {listed(group['seller'])} were seen about every {hours:g} hours, so a slot is when the changes "
            "first show. They may be made up to that long before or after."
        )
        yield Note("sellers", "info", text)
    for row in table.itertuples():
        if not row.stated and row.slot_share < _LOOSE:
            text = (
                f"{row.seller} counts as {row.schedule}, but makes {1 - row.slot_share:.0%} of its changes outside its "
                "slot. If those are real, it can reprice at other times: state it unscheduled under timing.schedules."
            )
            yield Note("sellers", "warning", text)
        if row.stated and row.slot_share < SHARE_NEEDED.get(row.schedule, 0):
            text = f"The slot stated for {row.seller} holds only {row.slot_share:.0%} of its changes. Check it."
            yield Note("sellers", "warning", text)


def _collection_notes(table: pd.DataFrame, paces: Mapping[str, Pace], panel: Panel) -> Iterator[Note]:
    """Notes on what the way in which prices were collected may hide or feign."""
    if panel.grid.day[-1] - panel.grid.day[0] + 1 < _SHORTEST_DAYS - 1 and not table["stated"].all():
        yield Note("sellers", "warning", "The sample is under four weeks long, so a weekly schedule may not show.")
    if missed := [
        row.seller for row in table.itertuples() if row.changes < _COUNTED * paces[row.seller].moves.seen.total
    ]:
        rates = listed(f"{paces[seller].moves_per_day:.2g} at {seller}" for seller in missed)
        text = (
            f"Over {1 - _COUNTED:.0%} of the price moves at {listed(missed)} span a gap too long to fill, and are not "
            f"counted as changes, so the rates of change are too low. The tiers count them: per series-day, {rates}."
        )
        yield Note("sellers", "warning", text, "moves_in_gaps")
    detected = table.loc[(table["slot"] != "") & ~table["stated"], "seller"]
    if panel.kind == "changes" and panel.grid.step_hours <= 1 and len(detected):
        logged = sum(pace.moves.timed for pace in paces.values()) > 0
        hours = len(np.unique(panel.grid.minute_of_week[logged] // 60 % 24))
        if hours <= _FEW_HOURS:
            text = (
                f"The log has changes in only {hours} of the day's 24 hours. If it was made by comparing scrapes, "
                f"the slot of {listed(detected)} may be just when the scraper looked."
            )
            yield Note("sellers", "warning", text)
