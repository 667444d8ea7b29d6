"""What the panel shows: who is fastest, who reacts to whom, and who charges more."""

from itertools import pairwise

import pandas as pd

from algoprice.report.render.page import Finding
from algoprice.report.stored import Study
from algoprice.text import counted, duration, listed, number, order_of_moves, percent, span, verb

_MOST_CLAUSES = 4
_MOST_NAMED = 5
_VERDICTS = {
    "reacts": "a reaction",
    "moves together": "co-movement",
    "no evidence": "no evidence of either",
    "too little data": "too little data",
}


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


def reactions(study: Study) -> Finding:
    verdicts = study.in_order(study.table("regressions", "verdicts"), "responder", "mover")
    warnings = study.said("warning", "regressions", "reactions") + study.said("warning", "dynamics", "placebos")
    if verdicts.empty or (verdicts["verdict"] == "too little data").all():
        reasons = " ".join(study.said("skipped", "regressions", "reactions"))
        return Finding(
            "There is too little data to test whether any seller reacts to another.", (), "reactions", reasons
        )
    reacting = verdicts[verdicts["verdict"] == "reacts"]
    if len(reacting):
        limits = "A reaction is not evidence of an agreement, nor of what software is behind it."
        return Finding(_reacting(study, reacting), warnings, "reactions", f"{_tally(verdicts)} {limits}")
    text = "No seller is shown to react to a rival's price changes"
    if (verdicts["verdict"] == "moves together").any():
        text += ": where prices move together, the timing does not tell a reaction from a common cause"
    return Finding(f"{text}.", warnings, "reactions", f"{_tally(verdicts)} That does not show that nobody reacts.")


def _reacting(study: Study, reacting: pd.DataFrame) -> str:
    followers: dict[tuple[str, ...], list[str]] = {}
    for responder, pairs in reacting.groupby("responder", sort=False):
        followers.setdefault(tuple(pairs["mover"]), []).append(responder)
    who = "; ".join(f"{verb(names, 'reacts', 'react')} to {listed(movers)}" for movers, names in followers.items())
    if len(followers) > _MOST_CLAUSES:
        who = f"{verb(reacting['responder'].unique(), 'reacts', 'react')} to at least one rival"
    tests = reacting[["design", "mover", "responder"]].merge(study.table("regressions", "reactions"))
    sizes = span(*(number(size, ".2f" if size >= 0.02 else ".1g") for size in tests["estimate"].agg(["min", "max"])))
    within = duration(tests["horizon_hours"].max())
    return f"{who}, with {sizes} extra changes to a product's price within {within} of each change by the rival."


def _tally(verdicts: pd.DataFrame) -> str:
    counts = verdicts["verdict"].value_counts()
    parts = [f"{phrase} in {counts[verdict]}" for verdict, phrase in _VERDICTS.items() if verdict in counts]
    tally = f"Among {counted(len(verdicts), 'pair')} of mover and responder there is {listed(parts)}."
    return tally if {"reacts", "moves together"} <= set(counts.index) else tally.replace("of either", "of a reaction")


def premia(study: Study) -> pd.DataFrame:
    """The full-sample estimates of every seller but the base, cheapest first."""
    levels = study.table("regressions", "price_levels")
    if levels.empty:
        return levels
    rivals = (levels["sample"] == "all") & (levels["seller"] != study.value("regressions", "base_seller"))
    return levels[rivals].dropna(subset="estimate").sort_values("estimate")


def price_gaps(study: Study) -> Finding:
    rivals, base = premia(study), study.value("regressions", "base_seller")
    if rivals.empty:
        reasons = " ".join(study.said("skipped", "regressions", "price_levels"))
        return Finding("The sellers' prices could not be compared.", (), "levels", reasons)
    warnings = study.said("warning", "regressions", "price_levels") + study.said("warning", "frequency", "overlap")
    dearer, cheaper = rivals[rivals["lower"] > 0], rivals[rivals["upper"] < 0].iloc[::-1]
    unclear = rivals.drop([*dearer.index, *cheaper.index])
    clauses = [_gaps(group, word, base) for group, word in ((dearer, "more"), (cheaper, "less")) if len(group)]
    if len(unclear):
        clauses.append(f"{verb(unclear['seller'], 'is', 'are')} not clearly dearer or cheaper than {base}")
    text = f"For the same product at the same time, {'; '.join(clauses)}."
    detail = _speed_and_price(study, rivals) if len(unclear) < len(rivals) else ""
    return Finding(text, warnings + study.said("warning", "dynamics", "shipping"), "levels", detail)


def _gaps(rivals: pd.DataFrame, word: str, base: str) -> str:
    names, gaps = list(rivals["seller"]), [percent(abs(100 * premium)) for premium in rivals["premium"]]
    if len(names) > _MOST_NAMED:
        ends = f"from {gaps[0]} ({names[0]}) to {gaps[-1]} ({names[-1]})"
        return f"{len(names)} sellers charge {word} than {base}, {ends}"
    others = [f"{name} {gap} {word}" for name, gap in zip(names[1:], gaps[1:], strict=True)]
    return listed([f"{names[0]} charges {gaps[0]} {word} than {base}", *others])


def _speed_and_price(study: Study, rivals: pd.DataFrame) -> str:
    """Whether the ranking of prices is that of speed, as the model of algorithmic pricing has it."""
    estimate = {study.value("regressions", "base_seller"): 0.0, **rivals.set_index("seller")["estimate"]}
    tiers = [[estimate[name] for name in tier if name in estimate] for tier in study.value("frequency", "order")]
    tiers = [tier for tier in tiers if tier]
    if len(tiers) < 2:
        return ""
    if all(min(slower) > max(faster) for slower, faster in pairwise(tiers)):
        return "Each tier of speed is cheaper than the slower ones, though that does not show speed to be the cause."
    if max(tiers[-1]) < min(map(min, tiers[:-1])):
        return "The fastest tier is the cheapest, but among the others price does not follow speed throughout."
    return "Faster sellers are not consistently cheaper."
