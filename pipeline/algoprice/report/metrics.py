"""The headline figures of a market, for `dvc metrics` and the index.

`dvc metrics diff` lists only what changed, so a figure can appear without the grade beside it. A number that cannot be
relied on is therefore null, and not merely flagged.
"""

import math
from collections.abc import Mapping
from typing import Any

from algoprice.report.findings.evidence import premia
from algoprice.report.render.page import Finding
from algoprice.report.stored import Study

_DECIMALS = 3


def headline(study: Study, findings: Mapping[str, Finding]) -> dict[str, Any]:
    """Changes and gaps are in percent. ``warnings`` counts the cautions beside the finding on the same topic."""
    topics = {"algorithmic_pricing": _algorithmic_pricing(study)}
    if study.has_panel:
        topics = {"speed": _speed(study), "reactions": _reactions(study), "price_gaps": _price_gaps(study), **topics}
    flagged = {topic: {**figures, "warnings": len(findings[topic].warnings)} for topic, figures in topics.items()}
    mergers = study.value("counterfactuals", "mergers") or {}
    return {
        "simulated": study.simulated,
        "sellers": len(study.sellers),
        **flagged,
        "mergers": {name: _merger(results) for name, results in mergers.items()},
    }


def _speed(study: Study) -> dict[str, Any]:
    sellers = study.table("frequency", "sellers")
    moving = sellers[sellers["changes"] > 0] if len(sellers) else sellers
    most = moving.loc[moving["changes_per_day"].idxmax()] if len(moving) else {}
    return {
        "tiers": len(study.value("frequency", "order") or []),
        "most_frequent": most.get("seller"),
        "changes_per_day": _rounded(most.get("changes_per_day")),
    }


def _reactions(study: Study) -> dict[str, Any]:
    verdicts = list(study.table("regressions", "verdicts").get("verdict", []))
    return {
        "pairs_tested": len(verdicts) - verdicts.count("too little data"),
        "reacts": verdicts.count("reacts"),
        "moves_together": verdicts.count("moves together"),
    }


def _price_gaps(study: Study) -> dict[str, Any]:
    rivals = premia(study)
    if rivals.empty:
        return {"dearest_over_cheapest": None}
    levels = [0.0, *rivals["estimate"]]
    return {"dearest_over_cheapest": _rounded(100 * math.expm1(max(levels) - min(levels)))}


def _algorithmic_pricing(study: Study) -> dict[str, Any]:
    names = {"price": "price_effect", "profit": "profit_effect", "consumer_surplus": "consumer_surplus_effect"}
    points = {name: study.value("counterfactuals", key) for name, key in names.items()}
    ends = {f"price_{end}": study.value("counterfactuals", f"price_effect_{end}") for end in ("low", "high")}
    return _graded(study.value("counterfactuals", "trust") or "none", points, ends)


def _merger(results: Mapping[str, Any]) -> dict[str, Any]:
    points = {key: results[key] for key in ("merged_price", "market_price", "consumer_surplus")}
    return _graded(results["trust"], points, {key: results[key] for key in ("merged_price_low", "merged_price_high")})


def _graded(trust: str, points: Mapping[str, float | None], ends: Mapping[str, float | None]) -> dict[str, Any]:
    shown = {"estimate": {**points, **ends}, "range": ends}.get(trust, {})
    return {"trust": trust, **{name: _rounded(shown.get(name)) for name in (*points, *ends)}}


def _rounded(value: float | None) -> float | None:
    return None if value is None else round(float(value), _DECIMALS) + 0.0
