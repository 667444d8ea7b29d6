"""Mergers in the calibrated model, under simultaneous and algorithmic pricing."""

import pandas as pd
from matplotlib.figure import Figure as Canvas
from matplotlib.lines import Line2D

from algoprice.report import trust
from algoprice.report.render import axes as shared
from algoprice.report.render.figure import LIGHT, Figure, legend
from algoprice.report.render.page import Block, Paragraph, Section
from algoprice.report.render.table import Column, Table, widened
from algoprice.report.sections.counterfactuals import (
    CONDUCT_STYLES,
    MOST_MERGERS,
    draw_effect,
    legend_key,
    money_columns,
)
from algoprice.report.stored import Study
from algoprice.text import counted

_POINTS = (
    "merged_price", "merged_profit", "market_price", "market_profit", "consumer_surplus", "welfare",
    "offsetting_saving", "consumer_loss", "profit_gain",
)  # fmt: skip


def section(study: Study) -> Section | None:
    listed, ranking = (study.table("counterfactuals", name) for name in ("mergers", "merger_ranking"))
    notes = study.notes("counterfactuals", "mergers", "merger_ranking")
    if listed.empty and ranking.empty:
        return Section("mergers", "Mergers", notes) if notes else None
    method = (
        "Each merger is simulated twice: with all sellers pricing at once, as standard merger tools assume, and with "
        "the order of moves of this market. Unless its terms say otherwise, the merged firm prices everything with "
        "its faster partner's technology and saves no costs."
    )
    if listed.empty:
        method += " No merger is listed under `mergers`, so every pair of firms is ranked."
    results: list[Block] = [
        *merger_effects(listed if len(listed) else ranking),
        _effects(listed),
        *notes,
        _screens(study, listed),
        _ranking(ranking),
    ]
    return Section("mergers", "Mergers", [Paragraph(method), *trust.set_aside(study, results, ["illustration"])])


def _ranged(results: pd.DataFrame, key: str, heading: str, group: str) -> Column:
    """A percentage change, with its range if one was found."""
    bounds = (f"{key}_low", f"{key}_high") if f"{key}_low" in results else None
    return Column(key, heading, "+.1f", group=group, bounds=bounds)


def _effects(mergers: pd.DataFrame) -> Table:
    mergers = trust.graded(mergers, _POINTS)
    columns = [
        Column("merger", "Merger"),
        Column("conduct", "Pricing"),
        _ranged(mergers, "merged_price", "Price", "Parties (%)"),
        Column("merged_profit", "Profit", "+.1f", group="Parties (%)"),
        _ranged(mergers, "market_price", "Price", "Market (%)"),
        Column("market_profit", "Profit", "+.1f", group="Market (%)"),
        _ranged(mergers, "consumer_surplus", "Consumer surplus", "Market (%)"),
        Column("offsetting_saving", "Saving to offset (%)", ".1f"),
        *money_columns(mergers),
        trust.STATUS,
    ]
    note = (
        "Changes from the market before the merger, under the same pricing. Square brackets span the calibrations "
        "that fit about as well as the best. The saving is the fall in the parties' marginal cost at which their "
        f"prices would not rise; a dash beside an estimate means that none would do. {trust.status_note(mergers)}"
    )
    return Table("mergers", "The effects of mergers", mergers, columns, note)


def _screens(study: Study, mergers: pd.DataFrame) -> Table:
    screens = study.table("counterfactuals", "merger_screens")
    if len(screens):
        screens = screens.merge(mergers[["merger", "hhi_after", "hhi_change"]].drop_duplicates("merger"))
    columns = [
        Column("merger", "Merger"),
        Column("hhi_after", "After", ",.0f", group="HHI"),
        Column("hhi_change", "Change", "+,.0f", group="HHI"),
        Column("seller", "Party"),
        Column("diversion", "Diversion (%)", ".1f"),
        Column("guppi", "GUPPI (%)", ".1f"),
    ]
    shares = "shares of listings" if study.value("calibrate", "shares_proxy") else "the given shares"
    note = (
        f"The HHI uses {shares} among the sellers analysed, who may not be the whole market. Diversion to the other "
        "parties, and the gross upward pricing pressure index (GUPPI), come from the calibrated demand."
    )
    caveat = trust.caveat(study)
    return Table("merger_screens", "Concentration and pricing pressure", screens, columns, note, True, caveat)


def _ranking(ranking: pd.DataFrame) -> Table:
    ranking = trust.graded(ranking, _POINTS)
    keys = [
        key
        for key in ("merged_price", "merged_price_low", "merged_price_high", "market_price", "status")
        if key in ranking
    ]
    wide, conducts = widened(ranking, ["rank", "merger", "hhi_change"], "conduct", keys)
    columns = [
        Column("rank", "Rank", ".0f"),
        Column("merger", "Merger"),
        Column("hhi_change", "Change in HHI", "+,.0f"),
    ]
    for conduct in conducts:
        group = f"{conduct} pricing"
        bounds = (f"merged_price_low {conduct}", f"merged_price_high {conduct}") if "merged_price_low" in keys else None
        columns += [
            Column(f"merged_price {conduct}", "Parties' price (%)", "+.1f", group=group, bounds=bounds),
            Column(f"market_price {conduct}", "Market price (%)", "+.1f", group=group),
            Column(f"status {conduct}", "Status", group=group),
        ]
    note = f"Ranked by the rise in the market price under algorithmic pricing. {trust.status_note(ranking)}"
    return Table("merger_ranking", "Every pair of firms", wide, columns, note, folded=True)


def merger_effects(mergers: pd.DataFrame) -> list[Figure]:
    if mergers.empty or mergers["merged_price"].isna().all():
        return []
    every = list(mergers["merger"].unique())
    names = every[:MOST_MERGERS]
    shown = mergers[mergers["merger"].isin(names)]
    titles = {"merged_price": "Parties' price (%)", "consumer_surplus": "Consumer surplus (%)"}

    def draw(canvas: Canvas) -> None:
        for axes, (key, title) in zip(canvas.subplots(1, 2, sharey=True), titles.items(), strict=True):
            for _, row in shown.iterrows():
                _, colour, marker, offset = CONDUCT_STYLES[row["conduct"]]
                draw_effect(axes, names.index(row["merger"]) + offset, row, key, colour, marker)
            for place in range(len(names) - 1):
                axes.axhline(place + 0.5, color=LIGHT, linewidth=0.5)
            shared.zero_line(axes, vertical=True)
            shared.name_rows(axes, names, 30)
            shared.few_ticks(axes, horizontal=True)
            axes.margins(x=0.08)
            axes.set_xlabel(title)
        legend(
            canvas,
            {name: Line2D([], [], color=colour, marker=mark) for name, colour, mark, _ in CONDUCT_STYLES.values()},
        )

    note = f"Changes from the market before the merger, under the same conduct. {legend_key(shown)}"
    if len(every) > len(names):
        note += f" Shown: the first {len(names)} of {counted(len(every), 'merger')}."
    return [Figure("mergers", "The effects of mergers", draw, note, shared.rows_height(len(names), 1.1, 0.36))]
