"""What the model's results owe to its assumptions, to the form of demand and to sampling error."""

from __future__ import annotations

import pandas as pd
from matplotlib.figure import Figure as Canvas

from algoprice.market import tables
from algoprice.report import trust
from algoprice.report.render import axes as shared
from algoprice.report.render.colours import ACCENT, INK, LIGHT
from algoprice.report.render.figure import Figure
from algoprice.report.render.page import Block
from algoprice.report.render.table import Column, Table
from algoprice.report.sections.model_exhibits import changes, draw_effect, legend_key
from algoprice.report.stored import Study
from algoprice.text import sentence_case

_ASSUMPTIONS = {
    "as calibrated": "As calibrated",
    "segment_bound": "Segment bound",
    "recapture": "Recapture",
    "margin": "Margin",
    "order": "Order",
}
_NAME_WIDTH = 44


def robustness_blocks(study: Study) -> list[Block]:
    variants, forms = study.table(tables.SENSITIVITY), _named_forms(study)
    if len(variants):
        names = variants["assumption"].map(_ASSUMPTIONS)
        orders = variants["setting"][variants["assumption"] == "order"].unique()
        numbers = variants["setting"].map({order: f" {number}" for number, order in enumerate(orders, start=1)})
        names = names + numbers.astype("str").fillna("")
        full = names.where(variants["assumption"] == "as calibrated", names + ": " + variants["setting"])
        # Long orders of moves all look alike once cut, so in the figure they go by their number in the table.
        too_long = (variants["assumption"] == "order") & (full.str.len() > _NAME_WIDTH)
        variants = variants.assign(name=full, short_name=full.mask(too_long, names + " (see the table)"))
        variants = variants.assign(price_low=variants["fit_low"], price_high=variants["fit_high"])
    drawn = pd.concat([_headline(variants), _headline(forms[forms["form"] != "spatial"])])
    if not trust.has_tiers(study):  # the effect of algorithmic pricing is zero by assumption, and the conducts alike
        variants, forms = (rows[rows["conduct"] != "algorithmic"] for rows in (variants, forms))
    by_paper = study.value(tables.MODEL) == "paper" and trust.has_tiers(study)  # the exact one has its own figure
    return [
        *(sensitivity(drawn) if by_paper else []),
        *study.notes("counterfactuals", "forms", "sensitivity", "intervals"),
        _variants("sensitivity", "Results under other assumptions", variants, ("price_low", "price_high")),
        _variants("demand_forms", "Results under other forms of demand", forms, None),
        _intervals(study),
    ]


def demand_forms(study: Study) -> list[Figure]:
    forms = _headline(_named_forms(study))
    return sensitivity(forms.assign(trust=forms["trust"].replace("range", "illustration")))


def _named_forms(study: Study) -> pd.DataFrame:
    forms = study.table(tables.FORMS)
    names = "Demand: " + forms["form"]
    return forms.assign(name=names, short_name=names)


def _headline(results: pd.DataFrame) -> pd.DataFrame:
    """The rows that give the effect of algorithmic pricing."""
    return results.query("scenario == 'baseline' and conduct == 'algorithmic'") if len(results) else results


def _compared(results: pd.DataFrame) -> pd.DataFrame:
    """``results`` with what each row is the effect of."""
    against = results["conduct"] + " against Bertrand pricing"
    merger = results["scenario"] + ", " + results["conduct"] + " pricing"
    return results.assign(effect=against.where(results["scenario"] == "baseline", merger))


def _variants(slug: str, title: str, results: pd.DataFrame, bounds: tuple[str, str] | None) -> Table:
    if not bounds:  # a point that may not be quoted leaves nothing to show
        results = results[results["trust"] != "range"]
        results = results if results["form"].nunique() > 1 else results[:0]
    if len(results):
        results = _compared(trust.graded(results, ["price", "profit", "consumer_surplus", "merged_price"]))
        results = pd.concat(rows for _, rows in results.groupby("effect", sort=False))
    group = "Change (%)"
    columns = [
        Column("effect", "Effect of"),
        Column("name", "Assumption"),
        Column("price", "Price", trust.change, group=group, bounds=bounds),
        *changes(group, [key for key in ("profit", "consumer_surplus") if _any(results, key)]),
        *([Column("merged_price", "Parties' price", "+.1f", group=group)] if _any(results, "merged_price") else []),
        trust.STATUS,
    ]
    ranges = "Ranges are within the calibration's own form of demand." if bounds else ""
    note = f"{ranges} {trust.status_note(results)}".strip()
    return Table(slug, title, results, columns, note, folded=True)


def _any(results: pd.DataFrame, key: str) -> bool:
    return key in results and bool(results[key].notna().any())


def _intervals(study: Study) -> Table:
    intervals = study.table(tables.INTERVALS)
    if len(intervals):
        measures = intervals["measure"].replace("merged_price", "parties' price").map(sentence_case)
        intervals = _compared(intervals.assign(conduct=intervals["conduct"].map(trust.CONDUCTS), measure=measures))
    columns = [
        Column("effect", "Effect of"),
        Column("measure", "On"),
        Column("estimate", "Change (%)", "+.2f"),
        Column("lower", "Lower", "+.2f", group="95% interval"),
        Column("upper", "Upper", "+.2f", group="95% interval"),
        Column("draws", "Draws", ",.0f"),
    ]
    note = (
        "From calibrating again to seeded draws of the targets. The intervals allow for sampling error only, not for "
        "error in the model's assumptions."
    )
    return Table("intervals", "Sampling intervals", intervals, columns, note, folded=True)


def sensitivity(variants: pd.DataFrame) -> list[Figure]:
    """Each of ``variants`` has a ``short_name``, a price effect with its range, and a grade. The first leads."""
    if len(variants) < 2:
        return []

    def draw(canvas: Canvas) -> None:
        axes = canvas.subplots()
        for place, (_, row) in enumerate(variants.iterrows()):
            draw_effect(axes, place, row, "price", INK if place == 0 else ACCENT, "o")
        if variants["trust"].iloc[0] == "estimate":
            axes.axvline(variants["price"].iloc[0], color=LIGHT, linewidth=1, zorder=0)
        shared.zero_line(axes, vertical=True)
        shared.name_rows(axes, list(variants["short_name"]), _NAME_WIDTH)
        axes.grid(axis="y")
        axes.set_xlabel("Price change from Bertrand (%)")
        shared.few_ticks(axes, 6, horizontal=True)

    note = f"Each row calibrates the model again under one other assumption, keeping the rest. {legend_key(variants)}"
    title = "The effect of algorithmic pricing under other assumptions"
    return [Figure("sensitivity", title, draw, note, shared.rows_height(len(variants), 0.8, 0.22))]
