"""Temporary sales: the finding, and the headline figures."""

from typing import Any

import numpy as np
import pandas as pd

from algoprice.evidence.cycles.tables import MARKET_CYCLES
from algoprice.evidence.sales.tables import LONGEST_SALE_DAYS, ON_REGULAR_PRICES, SALES
from algoprice.report.findings.data_quality import conversion_cautions
from algoprice.report.metrics import rounded
from algoprice.report.render.page import Finding
from algoprice.report.stored import Study
from algoprice.text import duration, percent

_MAIN = 1 / 4  # of the changes
_CLEARLY_FASTER = 1.25
_SLIGHT = 0.005  # of the price
_LEAST_SALES = 10  # fewer are no pattern
_IN_A_CYCLE = (
    "Prices cycle here, and the filter takes some cycles for sales. Which ones depends on the cost, so sellers can "
    "seem to react to each other. Set `sales.regular_prices: false`."
)


def findings(study: Study) -> dict[str, Finding]:
    table = study.table(SALES)
    if study.value(ON_REGULAR_PRICES):
        detail = "Speed and reactions are measured on regular prices, as asked. Price levels are of posted prices."
        cautions = [_IN_A_CYCLE] if study.value(MARKET_CYCLES) else []
        return {"sales": Finding(description(study), cautions, "sales", detail, leads=True)}
    caution = "Speed and reactions below count sales as changes. Set `sales.regular_prices: true` to leave them out."
    upset = _change_of_fastest(table)
    if share_of(table) >= _MAIN and table["sales"].sum() >= _LEAST_SALES:
        return {
            "sales": Finding(description(study), [*conversion_cautions(study), caution], "sales", upset, leads=True)
        }
    return {"sales": Finding(upset, [caution], "sales")} if upset else {}


def metrics(study: Study) -> dict[str, Any]:
    share = rounded(100 * share_of(study.table(SALES)))
    return {"sales": {"percent_of_changes": share, "regular_prices": bool(study.value(ON_REGULAR_PRICES))}}


def share_of(table: pd.DataFrame) -> float:
    """The share of all sellers' changes that open or close a sale."""
    return float((table["sale_share"] * table["changes"]).sum() / max(table["changes"].sum(), 1))


def description(study: Study) -> str:
    table, longest = study.table(SALES), duration(24 * (study.value(LONGEST_SALE_DAYS) or 0))
    running = table[table["sales"] > 0]
    if running.empty:
        return f"No temporary sale was seen: no cut from a standing price ended in a return to it within {longest}."
    depth, days = (
        np.quantile(running[key], 0.5, weights=running["sales"], method="inverted_cdf")
        for key in ("depth", "length_days")
    )
    share = share_of(table)
    return (
        f"{f'{share:.0%}' if share >= 0.005 else 'Under 1%'} of price changes open or close a temporary sale: a cut "
        f"that is reversed within {longest}. A typical sale takes {_sale(depth, days)}."
        f"{' That is so slight that it may be rounding, or noise in the scrape.' if depth < _SLIGHT else ''}"
    )


def _change_of_fastest(table: pd.DataFrame) -> str:
    """A sentence, if the seller that changes prices most often does so only because of its sales."""
    if not table["changes"].any():
        return ""
    posted, regular = (table.loc[table[key].idxmax()] for key in ("changes_per_day", "regular_changes_per_day"))
    overtaken = regular["regular_changes_per_day"] > _CLEARLY_FASTER * posted["regular_changes_per_day"]
    if not overtaken or posted["sale_share"] < _MAIN or posted["sales"] < _LEAST_SALES:
        return ""
    return (
        f"At {posted['seller']}, {posted['sale_share']:.0%} of changes belong to cuts that are reversed, typically "
        f"{_sale(posted['depth'], posted['length_days'])}. Without them, {regular['seller']} changes prices most often."
    )


def _sale(depth: float, days: float) -> str:
    return f"{f'{depth:.0%}' if depth >= 0.1 else percent(100 * depth)} off for {duration(24 * days)}"
