"""Margins over a series of costs, and how fast costs reach prices."""

from matplotlib.figure import Figure as Canvas

from algoprice.evidence.margins.tables import (
    COST_PASS_THROUGH,
    COST_RESPONSE,
    IN_LOGS,
    MARGINS,
    MARGINS_OVER_TIME,
    TOPIC,
)
from algoprice.report.findings.margins import asymmetry, margin, pass_through
from algoprice.report.render.axes import few_ticks, zero_line
from algoprice.report.render.colours import ACCENT, CONTRAST
from algoprice.report.render.figure import Figure, legend
from algoprice.report.render.page import Block, Heading, Paragraph, Section
from algoprice.report.render.table import Column, Table
from algoprice.report.sections.prices import by_seller_over_time, lines_height
from algoprice.report.stored import Study
from algoprice.text import duration, p_value, sentences

_LINES = {
    "all": ("All changes in cost", ACCENT, "-"),
    "rises": ("Rises in cost", CONTRAST, "-"),
    "falls": ("Falls in cost", ACCENT, "--"),
}


def section(study: Study) -> Section:
    blocks = [
        *_margins(study),
        *study.notes(MARGINS.stage, "margins"),
        *_pass_through(study),
        *study.notes(COST_PASS_THROUGH.stage, TOPIC),
    ]
    return Section("margins", "Margins and costs", blocks)


def _margins(study: Study) -> list[Block]:
    table = study.in_order(study.table(MARGINS))
    if table.empty:
        return []
    columns = [
        Column("seller", "Seller"),
        Column("price", "Mean price", ",.4g"),
        Column("cost", "Mean cost", ",.4g"),
        Column("margin", "Margin, % of price", ".1f", scale=100),
        Column("covered", "Prices with a cost, %", ".0f", scale=100),
    ]
    text = (
        f"{margin(study)} It is a gross margin on posted prices, unweighted by sales, and holds any tax or other cost "
        "that the series leaves out. Each seller's is over its own products and dates."
    )
    return [Paragraph(text), Table("margins", "Margins by seller", table, columns), *margins_over_time(study)]


def margins_over_time(study: Study) -> list[Figure]:
    table = study.table(MARGINS_OVER_TIME)
    if table["time"].nunique() < 2:
        return []
    draw = by_seller_over_time(study, table.assign(margin=100 * table["margin"]), "margin", "Margin (% of price)")
    return [Figure("margins", "Margins over time", draw, height=lines_height(study, table))]


def _pass_through(study: Study) -> list[Block]:
    table = study.table(COST_PASS_THROUGH)
    if table.empty:
        return []
    columns = [
        Column("seller", "Seller"),
        Column("pass_through", "Elasticity" if study.value(IN_LOGS) else "Pass-through", ".2f", error="std_error"),
        Column("before_date", "Before the cost's date", ".2f"),
        Column("days_to_half", "All", ".0f", group="Days to half of it"),
        Column("rises_days_to_half", "Rises", ".0f", group="Days to half of it"),
        Column("falls_days_to_half", "Falls", ".0f", group="Days to half of it"),
        Column("asymmetry", "Gap", "+.2f", error="asymmetry_error", group="Rises against falls"),
        Column("p", "p-value", p_value, group="Rises against falls"),
        Column("like_size_asymmetry", "At like sizes", "+.2f", error="like_size_error", group="Rises against falls"),
    ]
    unused = {key for key in ("before_date", "like_size_asymmetry") if table[key].isna().all()}
    columns = [column for column in columns if column.key not in unused]
    note = (
        f"Responses are followed for {duration(24 * table['horizon_days'].max())}. The gap is the response to rises "
        "less that to falls, averaged over the first two weeks at most, with the first days counting most. "
        "Standard errors, in brackets, allow for dependence among series and over time. Sellers' p-values are "
        "adjusted for their number."
    )
    if "like_size_asymmetry" not in unused:
        note += " At like sizes, large changes of either sign may pass at a pace of their own."
    rows = table.assign(
        seller=table["seller"].replace("", "All sellers"), p=table["adjusted_p"].fillna(table["asymmetry_p"])
    )
    return [
        Heading("How fast costs reach prices"),
        Paragraph(sentences(pass_through(study), asymmetry(study))),
        *responses(study),
        Table("cost_pass_through", "Pass-through of costs", rows, columns, note),
    ]


def responses(study: Study) -> list[Figure]:
    pooled = study.table(COST_RESPONSE).query("seller == ''")
    if pooled.empty:
        return []
    directions = ["rises", "falls"] if (pooled["direction"] == "rises").any() else ["all"]
    heading = "Elasticity of price to cost" if study.value(IN_LOGS) else "Change in price per unit of cost"

    def draw(canvas: Canvas) -> None:
        axes, key = canvas.subplots(), {}
        zero_line(axes)
        for direction in directions:
            path, (name, colour, style) = pooled[pooled["direction"] == direction], _LINES[direction]
            axes.fill_between(path["days"], path["lower"], path["upper"], color=colour, alpha=0.13, linewidth=0)
            (key[name],) = axes.plot(path["days"], path["estimate"], style, color=colour)
        days = pooled["days"].min(), pooled["days"].max()
        axes.set(xlim=days, xlabel="Days after the date of the change in cost", ylabel=heading)
        axes.locator_params(axis="x", integer=True)
        few_ticks(axes, 5)
        legend(canvas, key)

    note = "All sellers together, with 95% intervals."
    return [Figure("cost_response", "How much of a change in cost has reached prices", draw, note, 3.0)]
