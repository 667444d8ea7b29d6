"""Temporary sales, told from changes of the regular price."""

from matplotlib.figure import Figure as Canvas
from matplotlib.patches import Patch

from algoprice.evidence.sales.tables import ON_REGULAR_PRICES, SALES
from algoprice.report.findings.sales import description
from algoprice.report.render.axes import few_ticks, name_rows, rows_height
from algoprice.report.render.colours import ACCENT, LIGHT
from algoprice.report.render.figure import Figure, legend
from algoprice.report.render.page import Block, Paragraph, Section
from algoprice.report.render.table import Column, Table
from algoprice.report.stored import Study
from algoprice.text import duration, sentences

_WORTH_A_TABLE = 0.1  # of some seller's changes
_DAYS = 30


def section(study: Study) -> Section:
    table = study.in_order(study.table(SALES))
    regular = "Speed and reactions are measured on regular prices." if study.value(ON_REGULAR_PRICES) else ""
    blocks: list[Block] = [Paragraph(sentences(description(study), regular))] if len(table) else []
    if (table["sale_share"] >= _WORTH_A_TABLE).any():
        columns = [
            Column("seller", "Seller"),
            Column("sales", "Sales", ",d"),
            Column("sale_share", "Of its changes, %", ".0f", scale=100),
            Column("time_on_sale", "Of its time, %", ".1f", scale=100),
            Column("depth", "Median depth, %", ".1f", scale=100),
            Column("length_days", "Median length", duration, scale=24),
        ]
        note = (
            "By the filter of Nakamura and Steinsson (2008), which reads only the prices. It misses offers that are "
            "not in the price, and it counts any cut that happens to be reversed, such as a night price."
        )
        blocks += [Table("sales", "Temporary sales by seller", table, columns, note), *shares_of_changes(study)]
    return Section("sales", "Temporary sales", blocks)


def shares_of_changes(study: Study) -> list[Figure]:
    table = study.in_order(study.table(SALES))
    if not table["changes"].any():
        return []

    def draw(canvas: Canvas) -> None:
        axes = canvas.subplots()
        for key, colour in (("changes_per_day", LIGHT), ("regular_changes_per_day", ACCENT)):
            axes.barh(range(len(table)), _DAYS * table[key], color=colour, height=0.6)
        name_rows(axes, list(table["seller"]))
        few_ticks(axes, 6, horizontal=True)
        axes.set_xlabel(f"Changes per series in {_DAYS} days")
        legend(canvas, {"Of the regular price": Patch(color=ACCENT), "Into or out of a sale": Patch(color=LIGHT)})

    return [Figure("sales", "Price changes, with and without sales", draw, height=rows_height(len(table)))]
