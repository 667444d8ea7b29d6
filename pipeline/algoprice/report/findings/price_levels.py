"""Who charges more: the opening finding, and the headline figures."""

import math
from itertools import pairwise
from typing import Any

import pandas as pd

from algoprice.evidence.frequency.tables import ORDER, UNRANKED
from algoprice.evidence.price_levels.tables import (
    BASE_SELLER,
    MOVED_BY_ODD,
    ODD_PRODUCTS,
    OTHER_GROUPS,
    PRICE_LEVELS,
    RECENT_FROM,
    TOPIC,
    WITHOUT_ODD,
    main_sample,
)
from algoprice.panel.tables import SELLERS_LEFT_OUT
from algoprice.report.findings.data_quality import premium_cautions
from algoprice.report.metrics import rounded
from algoprice.report.render.page import Finding
from algoprice.report.stored import Study
from algoprice.text import counted, date, listed, moved, percent, verb

_MOST_NAMED = 5
_FAR = 0.02  # log points


def findings(study: Study) -> dict[str, Finding]:
    return {"price_gaps": price_gaps(study)}


def metrics(study: Study) -> dict[str, Any]:
    return {"price_gaps": _price_gaps(study)}


def _premia(study: Study, sample: str | None = None) -> pd.DataFrame:
    """A sample's estimates, or the main one's, of every seller but the bases, cheapest first."""
    levels = study.table(PRICE_LEVELS)
    rivals = (levels["sample"] == (sample or main_sample(levels))) & (levels["seller"] != levels["base"])
    return levels[rivals].dropna(subset="estimate").sort_values("estimate")


def price_gaps(study: Study) -> Finding:
    rivals, apart = _premia(study), _premia(study, OTHER_GROUPS)
    if rivals.empty:
        reasons = " ".join(study.said("skipped", PRICE_LEVELS.stage, TOPIC))
        return Finding("The sellers' prices could not be compared.", (), "levels", reasons)
    warnings = [note.text for note in premium_cautions(study) if note.level == "warning"]
    warnings += study.said("warning", PRICE_LEVELS.stage, TOPIC) + _lately(study)
    warnings += study.said("warning", "frequency", "overlap") + study.said("warning", "dynamics", "shipping")
    among = f" among the {len(study.sellers)} sellers analysed" if study.value(SELLERS_LEFT_OUT) else ""
    text = f"For the same product at the same time{among}, {_comparison(rivals)}."
    if moved_by_odd := study.value(MOVED_BY_ODD):
        odd, without = study.table(ODD_PRODUCTS)["product"].nunique(), _premia(study, WITHOUT_ODD)
        without = without[without["seller"].isin(moved_by_odd)]
        text += f" Without {counted(odd, 'product')} with a far larger gap, {_comparison(without)}."
    text += "".join(f" On other products, {_comparison(group)}." for _, group in apart.groupby("base"))
    is_clear = ((rivals["lower"] > 0) | (rivals["upper"] < 0)).any()
    return Finding(text, warnings, "levels", _speed_and_price(study, rivals) if is_clear else "")


def _lately(study: Study) -> list[str]:
    """A caution if some gaps in the recent sample are far from those over the whole panel."""
    whole, recent = (_premia(study, sample).set_index("seller") for sample in ("all", "recent"))
    whole = whole.reindex(recent.index)
    apart = (recent["lower"] > whole["upper"]) | (recent["upper"] < whole["lower"])
    shifted = recent[apart & ((recent["estimate"] - whole["estimate"]).abs() > _FAR)]
    if shifted.empty or main_sample(study.table(PRICE_LEVELS)) != "all":
        return []
    since = f"Since {date(opens)}" if (opens := study.value(RECENT_FROM)) else "In the recent sample"
    return [f"These gaps are averages over time, and have moved. {since}, {_comparison(shifted.reset_index())}."]


def _comparison(rivals: pd.DataFrame) -> str:
    """Some sellers against their common base."""
    base = rivals["base"].iloc[0]
    dearer, cheaper = rivals[rivals["lower"] > 0], rivals[rivals["upper"] < 0].iloc[::-1]
    untested = rivals[rivals["std_error"].isna()]
    unclear = rivals.drop([*dearer.index, *cheaper.index, *untested.index])
    clauses = [_gaps(group, word, base) for group, word in ((dearer, "more"), (cheaper, "less")) if len(group)]
    if len(unclear):
        clauses.append(f"{verb(unclear['seller'], 'is', 'are')} not clearly dearer or cheaper than {base}")
    if len(untested):
        gaps = listed(
            f"{row.seller} is {moved(100 * row.premium, 'dearer', 'cheaper')}" for row in untested.itertuples()
        )
        clauses.append(f"{gaps} than {base}, on too little data for a test")
    return "; ".join(clauses)


def _gaps(rivals: pd.DataFrame, word: str, base: str) -> str:
    names, gaps = list(rivals["seller"]), [percent(abs(100 * premium)) for premium in rivals["premium"]]
    if len(names) > _MOST_NAMED:
        ends = f"from {gaps[0]} ({names[0]}) to {gaps[-1]} ({names[-1]})"
        return f"{len(names)} sellers charge {word} than {base}, {ends}"
    others = [f"{name} {gap} {word}" for name, gap in zip(names[1:], gaps[1:], strict=True)]
    return listed([f"{names[0]} charges {gaps[0]} {word} than {base}", *others])


def _speed_and_price(study: Study, rivals: pd.DataFrame) -> str:
    """Whether the ranking of prices is that of speed, as the model of algorithmic pricing has it."""
    estimate = {study.value(BASE_SELLER): 0.0, **rivals.set_index("seller")["estimate"]}
    ranked = estimate.keys() - set(study.value(UNRANKED) or ())
    tiers = [[estimate[name] for name in tier if name in ranked] for tier in study.value(ORDER)]
    tiers = [tier for tier in tiers if tier]
    if len(tiers) < 2:
        return ""
    if all(min(slower) > max(faster) for slower, faster in pairwise(tiers)):
        return "Each tier of speed is cheaper than the slower ones, though that does not show speed to be the cause."
    if max(tiers[-1]) < min(map(min, tiers[:-1])):
        return "The fastest tier is the cheapest, but among the others price does not follow speed throughout."
    return "Faster sellers are not consistently cheaper."


def _price_gaps(study: Study) -> dict[str, Any]:
    rivals = _premia(study)
    if rivals.empty:
        return {"dearest_over_cheapest": None}
    levels = [0.0, *rivals["estimate"]]
    return {"dearest_over_cheapest": rounded(100 * math.expm1(max(levels) - min(levels)))}
