"""Who is fastest: the opening finding, and the headline figures."""

from typing import Any

import pandas as pd

from algoprice.evidence.data_quality.tables import COMMON_FACTOR, DATA_QUALITY
from algoprice.evidence.frequency.tables import COMPARISONS, ORDER, ORDER_STATED, OTHER_ORDERS, SELLERS, UNRANKED, Basis
from algoprice.evidence.sales.tables import ON_REGULAR_PRICES
from algoprice.report.metrics import rounded
from algoprice.report.render.page import Finding
from algoprice.report.stored import Study
from algoprice.text import duration, listed, order_of_moves, rate, verb

_MISLEADING = 1.4  # an overall ratio of rates that is this far from the one on shared products needs that beside it
_EQUALLY = 1.1  # a ratio of rates under this names no winner
_MOST_DELAYS = 3
_GRAVEST = (
    COMMON_FACTOR,
    "frozen_feed",
    "seen_briefly",
    "frozen_for_a_time",
    "silence",
    "frozen_in_part",
    "unclear_order",
)


def findings(study: Study) -> dict[str, Finding]:
    return {"speed": speed(study)}


def metrics(study: Study) -> dict[str, Any]:
    sellers = study.table(SELLERS)
    moving = sellers[sellers["changes"] > 0]
    most = moving.loc[moving["changes_per_day"].idxmax()] if len(moving) else {}
    figures = {
        "tiers": len(study.value(ORDER) or []),
        "most_frequent": most.get("seller"),
        "changes_per_day": rounded(most.get("changes_per_day")),
    }
    return {"speed": figures}


def speed(study: Study) -> Finding:
    sellers = study.in_order(study.table(SELLERS))
    notes = [note for note in study.notes("frequency", "sellers", "order", "data_quality") if note.level == "warning"]
    gravest = [note.text for code in _GRAVEST for note in notes if note.code == code]
    others = [note.text for note in notes if note.code not in _GRAVEST]
    reading = [note.text for note in study.notes("ingest") if note.level == "warning" and note.topic != "costs"]
    # The dynamics stage dates the same shifts that the frequency stage warns of.
    shifts = study.said("warning", "frequency", "technology") or study.said("warning", "dynamics", "technology")
    if not sellers["changes"].any():
        return Finding("No seller was seen to change a price.", reading + gravest + others, "frequency")
    quick = _ranked_by_delays(study, sellers)  # such a seller's slot may be only its rival's
    text = "; ".join([_most_often(study, sellers), *_schedules(sellers.drop(quick.index))]) + "."
    if converted := study.among(study.table(DATA_QUALITY).query("common_factor_share > 0")["seller"]):
        text += f" At {listed(converted)}, the whole list often moves by one percentage, as a converted currency would."
    return Finding(text, gravest + reading + shifts + others, "frequency", _tiers(study) + _delays(quick))


def _most_often(study: Study, sellers: pd.DataFrame) -> str:
    moving = sellers[sellers["changes"] > 0].sort_values("changes_per_day", ascending=False, kind="stable")
    first, prices = moving.iloc[0], "regular prices" if study.value(ON_REGULAR_PRICES) else "prices"
    pace = f"{'' if first['resolvable'] else 'at least '}{_pace(first['changes_per_day'])} per product"
    if len(moving) == 1:
        return f"Only {first['seller']} was seen to change {prices}, {pace}"
    if first["changes_per_day"] < _EQUALLY * moving["changes_per_day"].min():
        return f"{listed(moving['seller'])} change {prices} about equally often, {pace}"
    text = f"{first['seller']} changes {prices} most often, {pace}"
    others = moving.iloc[1:].query("schedule == 'unscheduled'")
    if others.empty:
        return text
    least = others.iloc[-1]
    text = f"{text}, against {_pace(least['changes_per_day'])} at {least['seller']}"
    like_for_like = _shared_ratio(study, first["seller"], least["seller"])
    if like_for_like and first["changes_per_day"] / least["changes_per_day"] >= _MISLEADING * like_for_like:
        return f"{text}, though only {rate(like_for_like)} times as often on a typical product that both sell"
    return text


def _shared_ratio(study: Study, seller: str, other: str) -> float | None:
    """One seller's rate of changes over another's on a typical product, if they share any."""
    ratios = study.table(COMPARISONS).query("products > 0").set_index(["seller", "other"])["rate_ratio"].to_dict()
    return 1 / ratios[other, seller] if (other, seller) in ratios else ratios.get((seller, other))


def _pace(changes_per_day: float) -> str:
    if changes_per_day >= 1.05:
        return f"{changes_per_day:.1f} times a day"
    return "once a day" if changes_per_day > 0.95 else f"once every {rate(1 / changes_per_day)} days"


def _schedules(sellers: pd.DataFrame) -> list[str]:
    clauses = []
    scheduled = sellers[sellers["schedule"].isin(["daily", "weekly"])]
    coarse = scheduled["hours_between_looks"] > 1  # the hour is then the scraper's, and only bounds the seller's
    for (schedule, slot, stated, late), group in scheduled.groupby(["schedule", "slot", "stated", coarse]):
        slot = f"first seen by the scrape at {slot}" if late and not stated else slot
        when = ", ".join(filter(None, [slot, "as stated in the parameters" if stated else ""]))
        clauses.append(f"{verb(group['seller'], 'reprices', 'reprice')} {schedule}" + (f" ({when})" if when else ""))
    static = sellers[(sellers["schedule"] == "static") & sellers["stated"]]
    if len(static):
        clauses.append(f"{verb(static['seller'], 'is', 'are')} stated to keep prices fixed")
    return clauses if len(scheduled) else [*clauses, "no daily or weekly schedule was found"]


def _ranked_by_delays(study: Study, sellers: pd.DataFrame) -> pd.DataFrame:
    """The sellers that owe their tier to how soon they follow rivals."""
    if study.value(ORDER_STATED):
        return sellers.head(0)
    pairs, tier = study.table(COMPARISONS), sellers.set_index("seller")["tier"]
    decided = pairs[(pairs["basis"] == Basis.DELAYS) & (pairs["seller"].map(tier) > pairs["other"].map(tier))]
    return sellers[sellers["seller"].isin(decided["seller"])].dropna(subset="delay_hours")


def _delays(quick: pd.DataFrame) -> str:
    if quick.empty:
        return ""
    first, *others = quick.nsmallest(_MOST_DELAYS, "delay_hours").itertuples()
    delays = [f"{first.seller} typically changes a price {duration(first.delay_hours)} after a rival"]
    delays += [f"{row.seller} {duration(row.delay_hours)} after" for row in others]
    return f" Delays count as well as rates: {listed(delays)}."


def _tiers(study: Study) -> str:
    unranked = study.value(UNRANKED) or []
    order = [[seller for seller in tier if seller not in unranked] for tier in study.value(ORDER)]
    if study.value(ORDER_STATED):
        return f"The order of moves was stated in the parameters, not detected. Slowest first: {order_of_moves(order)}."
    no_tier = f" {verb(unranked, 'has', 'have')} no tier." if unranked else ""
    if len(order) > 1:
        likeliest = "likeliest " if study.value(OTHER_ORDERS) else ""
        return f"The {likeliest}tiers of speed, slowest first, are {order_of_moves(order)}.{no_tier}"
    if len(order[0]) < 2:
        return "Too few sellers can be ranked for an order of moves."
    if unranked:
        return f"{listed(order[0])} do not clearly differ in speed, so they are in one tier.{no_tier}"
    return "No seller is clearly faster than the next, so all are in one tier of speed."
