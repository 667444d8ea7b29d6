"""Columns and marks that the model's sections share."""

from __future__ import annotations

from collections.abc import Iterable

import pandas as pd
from matplotlib.axes import Axes

from algoprice.market.tables import MANY_FIRMS
from algoprice.report import trust
from algoprice.report.render.colours import ACCENT, GREY
from algoprice.report.render.table import Column
from algoprice.text import money

OUTCOMES = {
    "price": "Price", "profit": "Profit", "consumer_surplus": "Consumer surplus", "quantity": "Quantity",
    "welfare": "Welfare",
}  # fmt: skip
RANGES = "Ranges span the demands that fit the same prices and shares."
CONDUCT_STYLES = {
    "bertrand": ("Bertrand pricing", GREY, "s", -0.16),
    "algorithmic": ("Algorithmic pricing", ACCENT, "o", 0.16),
}


def firm_counts(firms: pd.Series) -> pd.Series:
    """Numbers of firms as labels, with the large ones under one."""
    return firms.astype("str").mask(firms >= MANY_FIRMS, f"{MANY_FIRMS} or more")


def money_columns(results: pd.DataFrame) -> list[Column]:
    """The effects in money, which exist only where the market's revenue was given."""
    headings = {"consumer_loss": "Consumers' loss", "profit_gain": "Sellers' gain"}
    return [
        Column(key, heading, money, group="Money") for key, heading in headings.items() if results[key].notna().any()
    ]


def changes(group: str, keys: Iterable[str] = OUTCOMES) -> list[Column]:
    return [Column(key, OUTCOMES[key], trust.change, group=group) for key in keys]


def draw_effect(axes: Axes, place: float, row: pd.Series, key: str, colour: str, marker: str) -> None:
    """A result's range, and its point if it has one: solid for an estimate, hollow where it is unreliable."""
    ends = [row.get(f"{key}_{end}") for end in ("low", "high")]
    if pd.notna(ends).all():
        axes.plot(ends, [place, place], color=colour, linewidth=1.2, marker="|", markersize=5)
    if row["trust"] in ("estimate", "illustration"):
        axes.plot(row[key], place, marker, color=colour, mfc=colour if row["trust"] == "estimate" else "white")


def legend_key(results: pd.DataFrame) -> str:
    key = "A line spans the calibrations that fit"
    key += ", and stands alone where none fits best." if (results["trust"] == "range").any() else "."
    hollow = " A hollow marker is unreliable: the model fits poorly, or the equilibrium fails its checks."
    return key + (hollow if (results["trust"] == "illustration").any() else "")
