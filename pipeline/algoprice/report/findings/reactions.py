"""Who reacts to whom: the opening finding, and the headline figures."""

from typing import Any

import pandas as pd

from algoprice.report.render.page import Finding
from algoprice.report.stored import Study
from algoprice.text import counted, duration, listed, number, span, verb

_MOST_CLAUSES = 4
_VERDICTS = {
    "reacts": "a reaction",
    "moves together": "co-movement",
    "no evidence": "no evidence of either",
    "too little data": "too little data",
}


def findings(study: Study) -> dict[str, Finding]:
    return {"reactions": reactions(study)}


def metrics(study: Study) -> dict[str, Any]:
    return {"reactions": _reactions(study)}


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


def _reactions(study: Study) -> dict[str, Any]:
    verdicts = list(study.table("regressions", "verdicts").get("verdict", []))
    return {
        "pairs_tested": len(verdicts) - verdicts.count("too little data"),
        "reacts": verdicts.count("reacts"),
        "moves_together": verdicts.count("moves together"),
    }
