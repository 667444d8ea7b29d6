"""Mergers in the calibrated model, under simultaneous and algorithmic pricing."""

import pandas as pd
from matplotlib.figure import Figure as Canvas
from matplotlib.lines import Line2D

from algoprice.market import tables
from algoprice.report import trust
from algoprice.report.findings.model_mergers import ranked_mergers
from algoprice.report.render import axes as shared
from algoprice.report.render.colours import LIGHT
from algoprice.report.render.figure import Figure, legend
from algoprice.report.render.page import Block, Paragraph, Section
from algoprice.report.render.table import Column, Table, widened
from algoprice.report.sections.local_mergers import local_blocks
from algoprice.report.sections.model_exhibits import CONDUCT_STYLES, RANGES, draw_effect, legend_key, money_columns
from algoprice.report.stored import Study
from algoprice.text import counted

_MOST_MERGERS = 8  # in the figure
_POINTS = (
    "merged_markup", "merged_price", "merged_profit", "market_price", "market_profit", "consumer_surplus", "welfare",
    "offsetting_saving", "consumer_loss", "profit_gain",
)  # fmt: skip


def section(study: Study) -> Section | None:
    listed, ranking = _shown(study, study.table(tables.MERGERS)), _shown(study, ranked_mergers(study))
    notes = study.notes("counterfactuals", "mergers", "merger_ranking")
    if listed.empty and ranking.empty:
        return Section("mergers", "Mergers", notes) if notes else None
    if trust.has_tiers(study):
        method = (
            "Each merger is simulated twice: with all sellers pricing at once, as standard merger tools assume, and "
            "with the order of moves of this market. Unless its terms say otherwise, the merged firm prices everything "
            "with its faster partner's technology and saves no costs."
        )
    else:
        method = "All sellers price at once, and the merged firm saves no costs unless its terms say otherwise."
    if study.value(tables.SUPPORT) == "contradicted":
        method += " The measured reactions contradict that order's effect, so go by Bertrand pricing."
    if listed.empty:
        method += " No merger is listed under `mergers`, so every pair of firms is ranked."
    results: list[Block] = [
        *local_blocks(study),
        *merger_effects(study),
        _effects(study, listed),
        *notes,
        _screens(study, listed),
        _ranking(study, ranking),
    ]
    return Section("mergers", "Mergers", [Paragraph(method), *trust.set_aside(study, results, ["illustration"])])


def _shown(study: Study, rows: pd.DataFrame) -> pd.DataFrame:
    """With one tier the two conducts are the same, and one row does for both."""
    return rows[rows["conduct"] == "bertrand"] if len(study.value(tables.ORDER) or ()) == 1 else rows


def _effects(study: Study, mergers: pd.DataFrame) -> Table:
    mergers = trust.graded(mergers, _POINTS)
    points = [
        Column("merged_profit", "Parties' profit", "+.1f", group="Change (%)"),
        Column("market_profit", "Market profit", "+.1f", group="Change (%)"),
        Column("offsetting_saving", "Saving to offset (%)", ".1f"),
    ]
    ranges = {"merged_price": "Parties' price", "market_price": "Market price", "consumer_surplus": "Consumer surplus"}
    if trust.merger_measure(study) == "merged_markup":
        ranges = {"merged_markup": "Parties' markup"} | ranges
    columns = [
        Column("merger", "Merger"),
        Column("conduct", "Pricing"),
        *(trust.ranged(key, heading, "Change (%)") for key, heading in ranges.items()),
        *(column for column in points if mergers[column.key].notna().any()),
        *money_columns(mergers),
        trust.STATUS,
    ]
    note = f"Changes from the market before the merger, under the same pricing. {RANGES} {_margins_assumed(study)}"
    if (mergers["trust"] == "estimate").any():
        note += (
            "The saving is the fall in the parties' marginal cost at which their prices would not rise; a dash beside "
            "an estimate means that none would do. "
        )
    return Table("mergers", "The effects of mergers", mergers, columns, note + trust.status_note(mergers))


def _margins_assumed(study: Study) -> str:
    if study.value(tables.MARGIN_KNOWN):
        return ""
    low, high = study.value(tables.MARGIN_ENDS)
    return f"No margin is known, so ranges of prices span mean margins of {low:.0%} to {high:.0%}. "


def _screens(study: Study, mergers: pd.DataFrame) -> Table:
    screens = study.table(tables.MERGER_SCREENS)
    if len(screens):
        screens = screens.merge(mergers[["merger", "hhi_after", "hhi_change"]].drop_duplicates("merger"))
    columns = [
        Column("merger", "Merger"),
        Column("hhi_after", "After", ",.0f", group="HHI"),
        Column("hhi_change", "Change", "+,.0f", group="HHI"),
        Column("seller", "Party"),
        Column("diversion", "Diversion (%)", ".1f"),
    ]
    if trust.has_prices(study):
        columns.append(Column("guppi", "GUPPI (%)", ".1f"))
    shares = "shares of listings or outlets" if study.value(tables.SHARES_PROXY) else "the given shares"
    note = (
        f"The HHI uses {shares} among the sellers analysed, who may not be the whole market. Diversion to the other "
        "parties, and the gross upward pricing pressure index (GUPPI), come from the calibrated demand."
    )
    caveat = trust.caveat(study)
    return Table("merger_screens", "Concentration and pricing pressure", screens, columns, note, True, caveat)


def _ranking(study: Study, ranking: pd.DataFrame) -> Table:
    measure = trust.merger_measure(study)
    keys = [measure, f"{measure}_low", f"{measure}_high", "market_price", "status"]
    graded = trust.graded(ranking, _POINTS)
    wide, conducts = widened(graded, ["rank", "merger", "hhi_change"], "conduct", keys)
    columns = [
        Column("rank", "Rank", ".0f"),
        Column("merger", "Merger"),
        Column("hhi_change", "Change in HHI", "+,.0f"),
    ]
    for conduct in conducts:
        point, low, high, market, status = (f"{key} {conduct}" for key in keys)
        group, heading = f"{conduct} pricing", f"Parties' {trust.merger_noun(study)} (%)"
        columns.append(Column(point, heading, trust.change, group=group, bounds=(low, high)))
        if graded["market_price"].notna().any():
            columns += [
                Column(market, "Market price (%)", trust.change, group=group),
                Column(status, "Status", group=group),
            ]
    note = f"Ranked by the rise in the market's price. {RANGES} {trust.status_note(ranking)}"
    return Table("merger_ranking", "Every pair of firms", wide, columns, note, folded=True)


def merger_effects(study: Study) -> list[Figure]:
    mergers, measure = _shown(study, study.table(tables.MERGERS)), trust.merger_measure(study)
    mergers = mergers if len(mergers) else _shown(study, ranked_mergers(study))
    if mergers.empty or mergers["merged_markup"].isna().all():
        return []
    every = list(mergers["merger"].unique())
    names = every[:_MOST_MERGERS]
    shown = mergers[mergers["merger"].isin(names)]
    titles = {measure: f"Parties' {trust.merger_noun(study)} (%)", "consumer_surplus": "Consumer surplus (%)"}

    def draw(canvas: Canvas) -> None:
        for axes, (key, title) in zip(canvas.subplots(1, 2, sharey=True), titles.items(), strict=True):
            for _, row in shown.iterrows():
                _, colour, marker, offset = CONDUCT_STYLES[row["conduct"]]
                draw_effect(axes, names.index(row["merger"]) + offset, row, key, colour, marker)
            for place in range(len(names) - 1):
                axes.axhline(place + 0.5, color=LIGHT, linewidth=0.5)
            shared.zero_line(axes, vertical=True)
            shared.name_rows(axes, names, 30, lines=2)
            shared.few_ticks(axes, horizontal=True)
            axes.margins(x=0.08)
            axes.set_xlabel(title)
        styles = [CONDUCT_STYLES[conduct] for conduct in shown["conduct"].unique()]
        legend(canvas, {name: Line2D([], [], color=colour, marker=mark) for name, colour, mark, _ in styles})

    note = f"Changes from the market before the merger, under the same pricing. {legend_key(shown)}"
    if len(every) > len(names):
        note += f" Shown: the first {len(names)} of {counted(len(every), 'merger')}."
    return [Figure("mergers", "The effects of mergers", draw, note, shared.rows_height(len(names), 1.1, 0.36))]
