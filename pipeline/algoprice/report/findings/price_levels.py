"""Who charges more: the opening finding, and the headline figures."""

import math
from itertools import pairwise
from typing import Any

import pandas as pd

from algoprice.report.render.page import Finding
from algoprice.report.stored import Study, rounded
from algoprice.text import listed, percent, verb

_MOST_NAMED = 5


def findings(study: Study) -> dict[str, Finding]:
    return {"price_gaps": price_gaps(study)}


def metrics(study: Study) -> dict[str, Any]:
    return {"price_gaps": _price_gaps(study)}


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


def _price_gaps(study: Study) -> dict[str, Any]:
    rivals = premia(study)
    if rivals.empty:
        return {"dearest_over_cheapest": None}
    levels = [0.0, *rivals["estimate"]]
    return {"dearest_over_cheapest": rounded(100 * math.expm1(max(levels) - min(levels)))}
