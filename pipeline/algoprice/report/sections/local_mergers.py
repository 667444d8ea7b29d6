"""Mergers market by market: the overlaps by the number of firms left, and the outlets to sell."""

from __future__ import annotations

import pandas as pd

from algoprice.market import tables
from algoprice.report import trust
from algoprice.report.render.page import Block, Heading, Paragraph
from algoprice.report.render.table import Column, Table, widened
from algoprice.report.sections.model_exhibits import firm_counts
from algoprice.report.stored import Study

_MOST_LISTED = 25  # overlaps of each merger; the stage's own table has them all
_ENDS = ("", "_low", "_high")


def local_blocks(study: Study) -> list[Block]:
    overlaps, notes = study.table(tables.LOCAL_MERGERS), study.notes("counterfactuals", "local_mergers")
    if overlaps.empty:
        return [*notes]
    method = Paragraph(
        "Each product is solved as its own market, among the sellers with an outlet there. Firms are counted among the "
        "sellers analysed, so one that is left alone may still face others, who count as leaving the market. Demand is "
        "linear and fitted at today's prices: a large rise is rough in size."
    )
    if not trust.has_tiers(study):
        overlaps = overlaps[overlaps["conduct"] == "bertrand"]
    return [
        Heading("Local markets"),
        method,
        _by_firms_left(study, overlaps),
        _worst(study, overlaps),
        *_divestitures(study),
        *notes,
        Heading("All sellers as one market"),
    ]


def _by_conduct(study: Study, frame: pd.DataFrame, keys: list[str]) -> tuple[pd.DataFrame, list[Column]]:
    measure = trust.merger_measure(study)
    wide, conducts = widened(frame, keys, "conduct", [measure + end for end in _ENDS])
    group = f"Parties' {trust.merger_noun(study)} (%)"
    columns = [
        Column(
            f"{measure} {conduct}",
            trust.CONDUCTS[conduct],
            trust.change,
            group=group,
            bounds=(f"{measure}_low {conduct}", f"{measure}_high {conduct}"),
        )
        for conduct in conducts
    ]
    return wide, columns


def _by_firms_left(study: Study, overlaps: pd.DataFrame) -> Table:
    measure, left = trust.merger_measure(study), firm_counts(overlaps["firms_after"])
    rows = pd.concat([overlaps.assign(left=left).sort_values("left", kind="stable"), overlaps.assign(left="All")])
    groups = rows.groupby(["merger", "left", "conduct"], sort=False)
    medians = groups[[measure + end for end in _ENDS]].median().assign(markets=groups.size()).reset_index()
    wide, changes = _by_conduct(study, medians.sort_values("merger", kind="stable"), ["merger", "left", "markets"])
    columns = [
        Column("merger", "Merger"),
        Column("left", "Firms left"),
        Column("markets", "Overlaps", ",.0f"),
        *changes,
    ]
    low, high = study.value(tables.RECAPTURE_ENDS)
    note = f"The median rise at a recapture of {(low + high) / 2:.2g}."
    if low < high:
        note += f" The brackets span recaptures from {low:g} to {high:g}."
    return Table("local_mergers", "Overlaps by the number of firms left", wide, columns, note, folded=False)


def _worst(study: Study, overlaps: pd.DataFrame) -> Table:
    ranked = overlaps.sort_values([trust.merger_measure(study), "outlets"], ascending=False, kind="stable")
    worst = ranked.drop_duplicates(["merger", "product"]).groupby("merger").head(_MOST_LISTED)[["merger", "product"]]
    keys = ["merger", "product", "firms_after", "outlets", "merged_share"]
    wide, changes = _by_conduct(study, worst.sort_values("merger", kind="stable").merge(overlaps), keys)
    columns = [
        Column("merger", "Merger"),
        Column("product", "Market"),
        Column("firms_after", "Firms left", ".0f"),
        Column("outlets", "Outlets", ",.0f", group="Parties"),
        Column("merged_share", "Share (%)", ".0f", group="Parties"),
        *changes,
    ]
    note = f"Every overlap is in models/{study.market}/counterfactuals/local_mergers.csv."
    return Table("worst_overlaps", "The overlaps with the largest rises", wide, columns, note, folded=True)


def _divestitures(study: Study) -> list[Table]:
    sales, outlets = study.table(tables.DIVESTITURES), study.table(tables.DIVESTED_OUTLETS)
    if sales.empty:
        return []
    if not trust.has_tiers(study):
        sales = sales[sales["conduct"] == "bertrand"]
    columns = [
        Column("merger", "Merger"),
        Column("conduct", "Pricing"),
        Column("recapture", "Recapture", ".2g"),
        Column("markets_over", "Markets over", ",.0f"),
        Column("outlets_sold", "Outlets to sell", ",.0f"),
    ]
    note = (
        "Each party's outlets go to a different buyer, new to each market. An outlet is sold with all its products. "
        "Set the threshold in counterfactuals.local_threshold."
    )
    if sales["incurable"].any():
        columns.append(Column("incurable", "Markets still over", ",.0f"))
        note += " A market stays over it where the rise comes from one party's faster pricing, which no sale undoes."
    if not sales["proved_fewest"].all():
        note += " The search stopped before it had proved that no fewer would do."
    title = f"The fewest outlets to sell for no local rise over {sales['threshold'].iloc[0]:g}%"
    conduct = trust.merger_conduct(study)
    names = [Column("merger", "Merger"), Column("seller", "Seller"), Column("outlet", "Outlet")]
    about = f"Under {trust.CONDUCTS[conduct]} pricing, at the central recapture. Other sets may do as well."
    return [
        Table("divestitures", title, sales.assign(conduct=sales["conduct"].map(trust.CONDUCTS)), columns, note),
        Table(
            "divested_outlets", "One such set of outlets", outlets[outlets["conduct"] == conduct], names, about, True
        ),
    ]
