"""Margins and the pass-through of costs: the finding, and the headline figures."""

from typing import Any

import pandas as pd

from algoprice.evidence.cycles.tables import MARKET_CYCLES
from algoprice.evidence.margins.tables import (
    COST_PASS_THROUGH,
    COST_RESPONSE,
    COST_UNITS,
    IN_LOGS,
    MARGINS,
    MEAN_MARGIN,
    TOPIC,
)
from algoprice.report.metrics import rounded
from algoprice.report.render.page import Finding
from algoprice.report.stored import Study
from algoprice.text import duration, listed, number, p_value, percent, sentences

_LEVEL = 0.05
_SMALL_RESPONSE = 0.2  # an interval that holds both zero and this shows no absence of pass-through


def findings(study: Study) -> dict[str, Finding]:
    pooled = _pooled(study)
    lopsided = pooled is not None and bool(pooled["asymmetry_p"] < _LEVEL)
    shown, folded = (asymmetry(study), "") if lopsided else ("", asymmetry(study))
    text = sentences(margin(study), pass_through(study), shown)
    warnings = study.said("warning", "ingest", "costs") + study.said("warning", MARGINS.stage, "margins")
    warnings += study.said("warning", COST_PASS_THROUGH.stage, TOPIC)
    if not (text or warnings):
        return {}
    text = text or "The costs give neither a margin nor a measure of pass-through."
    return {"costs": Finding(text, warnings, "margins", folded)}


def metrics(study: Study) -> dict[str, Any]:
    if not study.value(COST_UNITS):
        return {}
    mean, pooled = study.value(MEAN_MARGIN), _pooled(study)
    figures = {"units": study.value(COST_UNITS), "margin": None if mean is None else rounded(100 * mean)}
    for key in ("pass_through", "std_error", "asymmetry", "asymmetry_p"):
        figures[key] = None if pooled is None or pd.isna(pooled[key]) else rounded(pooled[key])
    return {"costs": figures}


def margin(study: Study) -> str:
    table = study.table(MARGINS).sort_values("margin", kind="stable")
    if table.empty:
        return ""
    text = f"The margin over cost is {percent(100 * study.value(MEAN_MARGIN))} of price"
    low, high = (f"{percent(100 * row.margin)} at {row.seller}" for row in table.iloc[[0, -1]].itertuples())
    return f"{text}, from {low} to {high}." if len(table) > 1 else f"{text}."


def pass_through(study: Study) -> str:
    if (pooled := _pooled(study)) is None:
        return ""
    horizon, in_logs = duration(24 * pooled["horizon_days"]), study.value(IN_LOGS)
    estimate, error = (number(pooled[key], ".2f") for key in ("pass_through", "std_error"))
    if pd.isna(pooled["days_to_half"]):
        kind = "elasticity" if in_logs else "pass-through"
        last = study.table(COST_RESPONSE).query("seller == '' and direction == 'all'").iloc[-1]
        figures = f"{kind} {estimate}, 95% interval {number(last['lower'], '.2f')} to {number(last['upper'], '.2f')}"
        if last["upper"] < _SMALL_RESPONSE:
            return f"Prices do not measurably follow costs within {horizon} ({figures})."
        why = "Cycles hide" if study.value(MARKET_CYCLES) else "The data cannot tell"
        return f"{why} how far prices follow costs within {horizon} ({figures})."
    moves = f"1% moves prices by {estimate}%" if in_logs else f"1 moves prices by {estimate}"
    speed = f", half of it {_when(pooled['days_to_half'])}" if _well_dated(pooled) else ""
    return f"A change in cost of {moves} within {horizon} (standard error {error}){speed}."


def asymmetry(study: Study) -> str:
    pooled = _pooled(study)
    if pooled is None or pd.isna(pooled["asymmetry_p"]):
        return ""
    test = f"p-value {p_value(pooled['asymmetry_p'])}"
    if pooled["asymmetry_p"] >= _LEVEL:
        table = study.table(COST_PASS_THROUGH)
        some = table.loc[table["adjusted_p"] < _LEVEL, "seller"]
        but = f", though there is one at {listed(some)}" if len(some) else ""
        gap = f"gap {number(pooled['asymmetry'], '+.2f')}, standard error {number(pooled['asymmetry_error'], '.2f')}"
        return f"No difference in speed between rises and falls in cost is clear overall ({gap}){but}."
    faster, slower = ("Rises", "falls") if pooled["asymmetry"] > 0 else ("Falls", "rises")
    text = f"{faster} in cost reach prices faster than {slower} ({test})"
    if for_their_size(pooled):
        overall, alike = (number(pooled[key], "+.2f") for key in ("asymmetry", "like_size_asymmetry"))
        return f"{text}, but they differ in size, which may be why: at like sizes the gap is {alike}, not {overall}."
    ahead, behind = (pooled[f"{direction.lower()}_days_to_half"] for direction in (faster, slower))
    if ahead < behind and _well_dated(pooled):
        return f"{text}: half of the response comes {_when(ahead)}, against {_when(behind)}."
    return f"{text}."


def for_their_size(row: pd.Series) -> bool:
    """Whether most of the asymmetry goes once large changes may pass at their own pace."""
    return bool(row["like_size_asymmetry"] / row["asymmetry"] < 0.5)


def _well_dated(row: pd.Series) -> bool:
    return bool(pd.isna(row["before_date"]))


def _when(days: float) -> str:
    if not days:
        return "at once"
    return "within a day" if days == 1 else f"within {duration(24 * days)}"


def _pooled(study: Study) -> pd.Series | None:
    rows = study.table(COST_PASS_THROUGH).query("seller == ''")
    return rows.iloc[0] if len(rows) else None
