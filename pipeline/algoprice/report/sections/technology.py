"""Changes of technology: whether and when a seller changed how often it reprices."""

from __future__ import annotations

from matplotlib.figure import Figure as Canvas
from matplotlib.lines import Line2D

from algoprice.evidence.frequency.tables import FEWEST_WEEKS
from algoprice.evidence.technology.tables import FREQUENCY_OVER_TIME, TECHNOLOGY_CHANGES
from algoprice.report.render import axes as shared
from algoprice.report.render.colours import INK
from algoprice.report.render.figure import Figure, label, legend, panels
from algoprice.report.render.page import Block, Paragraph, Section
from algoprice.report.render.table import Column, Table
from algoprice.report.stored import Study


def section(study: Study) -> Section:
    notes = [*study.notes("frequency", "technology"), *study.notes("dynamics", "technology")]
    codes = {note.code for note in notes}
    weeks = study.table(FREQUENCY_OVER_TIME).groupby("seller")["changes_per_day"].count()
    if not (weeks >= 2 * FEWEST_WEEKS).any():
        return Section("technology", "Changes of technology", notes)
    blocks: list[Block] = [*notes, *frequency_over_time(study), _shifts(study)]
    if study.table(TECHNOLOGY_CHANGES).empty:
        where = " in the weeks that could be searched" if codes & {"weeks_not_searched", "too_short"} else ""
        blocks.insert(0, Paragraph(f"No lasting shift in any seller's pricing frequency was found{where}."))
    return Section("technology", "Changes of technology", blocks)


def _shifts(study: Study) -> Table:
    columns = [
        Column("seller", "Seller"),
        Column("date", "Date"),
        *(Column(when, when.title(), group="Schedule") for when in ("before", "after")),
        *(
            Column(f"changes_per_day_{when}", when.title(), ".3f", group="Changes per series-day")
            for when in ("before", "after")
        ),
        *(
            Column(f"premium_{when}", when.title(), ".3f", error=f"premium_{when}_std_error", group="Log premium")
            for when in ("before", "after")
        ),
        Column("relative_to", "Against", group="Log premium"),
    ]
    note = "Standard errors are in brackets. A premium that moves with a shift need not have been moved by it."
    shifts = study.in_order(study.table(TECHNOLOGY_CHANGES))
    return Table("technology_changes", "Shifts in pricing frequency", shifts, columns, note)


def frequency_over_time(study: Study) -> list[Figure]:
    rates, shifts = study.table(FREQUENCY_OVER_TIME), study.table(TECHNOLOGY_CHANGES)
    if rates.empty:
        return []
    rates = rates.assign(day=shared.days(rates["week"]) + 3.5)
    sellers = study.among(rates["seller"])
    columns = 2 if len(sellers) in (2, 4) else 3

    def draw(canvas: Canvas) -> None:
        for axes, seller in zip(panels(canvas, len(sellers), columns), sellers, strict=True):
            own = rates[rates["seller"] == seller]
            axes.plot(own["day"], own["changes_per_day"], color=study.palette.colour(seller), linewidth=0.9)
            axes.plot(own["day"], own["level"], color=INK, linewidth=0.8, linestyle="--", drawstyle="steps-mid")
            for day in shared.days(shifts.loc[shifts["seller"] == seller, "date"]) if len(shifts) else ():
                axes.axvline(day, color=INK, linewidth=0.6, linestyle=":")
            axes.set_title(label(seller))
            axes.set_xlim(rates["day"].min() - 3.5, rates["day"].max() + 3.5)
            axes.set_ylim(0, 1.15 * own["changes_per_day"].max() if own["changes_per_day"].max() > 0 else 1)
            shared.few_ticks(axes, 3)
            shared.date_axis(axes, 3)
        canvas.supylabel("Changes per series-day")
        entries = {"Fitted rate": Line2D([], [], color=INK, linewidth=0.8, linestyle="--")}
        if len(shifts):
            entries["Date of a shift"] = Line2D([], [], color=INK, linewidth=0.6, linestyle=":")
        legend(canvas, entries)

    note = "Each seller's weekly rate of price changes. The vertical scales differ, and weeks not searched are blank."
    height = shared.panels_height(len(sellers), columns, 1.3)
    return [Figure("frequency_over_time", "Pricing frequency over time", draw, note, height)]
