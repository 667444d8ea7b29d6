"""The effect of algorithmic pricing, how it varies with the assumptions, and mergers."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure as Canvas
from matplotlib.lines import Line2D

from algoprice.report.charts import axes as shared
from algoprice.report.figure import ACCENT, GREY, INK, LIGHT, Figure, legend
from algoprice.report.study import Study
from algoprice.report.wording import counted, number

_MOST_MERGERS = 8
_NAME_WIDTH = 40
_CONDUCTS = {
    "bertrand": ("Bertrand pricing", GREY, "s", -0.16),
    "algorithmic": ("Algorithmic pricing", ACCENT, "o", 0.16),
}


def conduct_prices(study: Study) -> list[Figure]:
    equilibria = study.table("counterfactuals", "equilibria")
    if equilibria.empty or study.table("counterfactuals", "effects").empty:
        return []
    today = equilibria[equilibria["scenario"] == "baseline"]
    before, after = (today[today["conduct"] == conduct].set_index("seller") for conduct in _CONDUCTS)
    sellers = study.among(after.index)

    def draw(canvas: Canvas) -> None:
        levels, changes = canvas.subplots(1, 2, sharey=True, width_ratios=[3, 2])
        colours = list(map(study.palette.colour, sellers))
        for place, (seller, colour) in enumerate(zip(sellers, colours, strict=True)):
            shared.dumbbell(levels, place, before["price"][seller], after["price"][seller], colour)
        rises = after["price_change"][sellers]
        bars = changes.barh(range(len(sellers)), rises, 0.5, color=colours)
        changes.bar_label(bars, [number(rise, "+.1f") for rise in rises], padding=2, size=9)
        changes.margins(x=0.3)
        shared.zero_line(changes, vertical=True)
        levels.grid(axis="y")
        for axes, title in (levels, "Price (marginal cost = 1)"), (changes, "Change from Bertrand (%)"):
            shared.name_rows(axes, sellers)
            shared.few_ticks(axes, horizontal=True)
            axes.set_xlabel(title)
        legend(canvas, shared.dumbbell_key("Bertrand pricing", "Algorithmic pricing", INK))

    note = "Prices in the calibrated model. Sellers run from the fastest tier to the slowest."
    return [
        Figure("conduct_prices", "Bertrand against algorithmic prices", draw, note, shared.rows_height(len(sellers)))
    ]


def sensitivity(variants: pd.DataFrame) -> list[Figure]:
    """``variants`` has a ``name``, a price effect with its range, and a grade for each; the first is the headline."""
    if len(variants) < 2:
        return []

    def draw(canvas: Canvas) -> None:
        axes = canvas.subplots()
        for place, (_, row) in enumerate(variants.iterrows()):
            _draw_effect(axes, place, row, "price", INK if place == 0 else ACCENT, "o")
        if variants["trust"].iloc[0] == "estimate":
            axes.axvline(variants["price"].iloc[0], color=LIGHT, linewidth=1, zorder=0)
        shared.zero_line(axes, vertical=True)
        shared.name_rows(axes, [_short(name) for name in variants["name"]], _NAME_WIDTH)
        axes.grid(axis="y")
        axes.set_xlabel("Price change from Bertrand (%)")
        shared.few_ticks(axes, 6, horizontal=True)

    note = f"Each row calibrates the model again under one other assumption. {_key(variants)}"
    title = "The effect of algorithmic pricing under other assumptions"
    return [Figure("sensitivity", title, draw, note, shared.rows_height(len(variants), 0.8, 0.22))]


def _short(name: str) -> str:
    """Long orders of moves all look alike once cut, so they go by their number in the table."""
    return f"{name.partition(':')[0]} (see the table)" if name.startswith("Order") and len(name) > _NAME_WIDTH else name


def merger_effects(mergers: pd.DataFrame) -> list[Figure]:
    if mergers.empty or mergers["merged_price"].isna().all():
        return []
    every = list(mergers["merger"].unique())
    names = every[:_MOST_MERGERS]
    shown = mergers[mergers["merger"].isin(names)]
    titles = {"merged_price": "Parties' price (%)", "consumer_surplus": "Consumer surplus (%)"}

    def draw(canvas: Canvas) -> None:
        for axes, (key, title) in zip(canvas.subplots(1, 2, sharey=True), titles.items(), strict=True):
            for _, row in shown.iterrows():
                _, colour, marker, offset = _CONDUCTS[row["conduct"]]
                _draw_effect(axes, names.index(row["merger"]) + offset, row, key, colour, marker)
            for place in range(len(names) - 1):
                axes.axhline(place + 0.5, color=LIGHT, linewidth=0.5)
            shared.zero_line(axes, vertical=True)
            shared.name_rows(axes, names, 30)
            shared.few_ticks(axes, horizontal=True)
            axes.margins(x=0.08)
            axes.set_xlabel(title)
        legend(
            canvas, {name: Line2D([], [], color=colour, marker=mark) for name, colour, mark, _ in _CONDUCTS.values()}
        )

    note = f"Changes from the market before the merger, under the same conduct. {_key(shown)}"
    if len(every) > len(names):
        note += f" Shown: the first {len(names)} of {counted(len(every), 'merger')}."
    return [Figure("mergers", "The effects of mergers", draw, note, shared.rows_height(len(names), 1.1, 0.36))]


def _draw_effect(axes: Axes, place: float, row: pd.Series, key: str, colour: str, marker: str) -> None:
    """A result's range, and its point if it has one: solid for an estimate, hollow where it is unreliable."""
    ends = [row.get(f"{key}_{end}") for end in ("low", "high")]
    if pd.notna(ends).all():
        axes.plot(ends, [place, place], color=colour, linewidth=1.2, marker="|", markersize=5)
    if row["trust"] in ("estimate", "illustration"):
        axes.plot(row[key], place, marker, color=colour, mfc=colour if row["trust"] == "estimate" else "white")


def _key(results: pd.DataFrame) -> str:
    key = "A line spans the calibrations that fit about as well as the best"
    key += (
        ", and stands alone where they disagree too much for a point." if (results["trust"] == "range").any() else "."
    )
    hollow = " A hollow marker is unreliable: the model fits poorly, or the equilibrium fails its checks."
    return key + (hollow if (results["trust"] == "illustration").any() else "")
