"""Who is fastest: the opening finding, and the headline figures."""

from typing import Any

import pandas as pd

from algoprice.report.render.page import Finding
from algoprice.report.stored import Study, rounded
from algoprice.text import duration, listed, order_of_moves, verb


def findings(study: Study) -> dict[str, Finding]:
    return {"speed": speed(study)}


def metrics(study: Study) -> dict[str, Any]:
    return {"speed": _speed(study)}


def speed(study: Study) -> Finding:
    sellers = study.in_order(study.table("frequency", "sellers"))
    warnings = study.said("warning", "frequency", "sellers", "order", "data_quality") + study.said("warning", "ingest")
    # The dynamics stage dates the same shifts that the frequency stage warns of.
    warnings += study.said("warning", "frequency", "technology") or study.said("warning", "dynamics", "technology")
    if sellers.empty or not sellers["changes"].any():
        return Finding("No seller was seen to change a price.", warnings, "frequency")
    text = "; ".join([_most_often(sellers), *_schedules(sellers)]) + "."
    return Finding(text, warnings, "frequency", _tiers(study))


def _most_often(sellers: pd.DataFrame) -> str:
    moving = sellers[sellers["changes"] > 0].sort_values("changes_per_day", ascending=False, kind="stable")
    first = moving.iloc[0]
    pace = f"{'' if first['resolvable'] else 'at least '}{_pace(first['changes_per_day'])} per product"
    if len(moving) == 1:
        return f"Only {first['seller']} was seen to change prices, {pace}"
    text = f"{first['seller']} changes prices most often, {pace}"
    others = moving.iloc[1:].query("schedule == 'unscheduled'")
    if others.empty:
        return text
    least = others.iloc[-1]
    return f"{text}, against {_pace(least['changes_per_day'])} at {least['seller']}"


def _pace(changes_per_day: float) -> str:
    if changes_per_day >= 1.05:
        return f"{changes_per_day:.1f} times a day"
    return "once a day" if changes_per_day > 0.95 else f"once every {duration(24 / changes_per_day)}"


def _schedules(sellers: pd.DataFrame) -> list[str]:
    clauses = []
    scheduled = sellers[sellers["schedule"].isin(["daily", "weekly"])]
    coarse = scheduled["hours_between_looks"] > 1  # the hour is then the scraper's, and only bounds the seller's
    for (schedule, slot, stated, late), group in scheduled.groupby(["schedule", "slot", "stated", coarse]):
        slot = f"first seen by the scrape at {slot}" if late and not stated else slot
        when = ", ".join(filter(None, [slot, "as stated in the parameters" if stated else ""]))
        clauses.append(f"{verb(group['seller'], 'reprices', 'reprice')} {schedule}" + (f" ({when})" if when else ""))
    static = sellers[sellers["schedule"] == "static"]
    if len(static):
        often = "hardly ever" if static["changes"].any() else "never"
        clauses.append(f"{listed(static['seller'])} {often} changed a price")
    return clauses if len(scheduled) else [*clauses, "no daily or weekly schedule was found"]


def _tiers(study: Study) -> str:
    order = study.value("frequency", "order")
    if study.value("frequency", "order_stated"):
        return f"The order of moves was stated in the parameters, not detected. Slowest first: {order_of_moves(order)}."
    if len(order) == 1:
        return "No seller is clearly faster than the next, so all are in one tier of speed."
    return f"The tiers of speed, slowest first, are {order_of_moves(order)}."


def _speed(study: Study) -> dict[str, Any]:
    sellers = study.table("frequency", "sellers")
    moving = sellers[sellers["changes"] > 0] if len(sellers) else sellers
    most = moving.loc[moving["changes_per_day"].idxmax()] if len(moving) else {}
    return {
        "tiers": len(study.value("frequency", "order") or []),
        "most_frequent": most.get("seller"),
        "changes_per_day": rounded(most.get("changes_per_day")),
    }
