"""Pricing frequency: who reprices how fast, on what schedule, and whether that changed."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import PowerNorm
from matplotlib.figure import Figure as Canvas
from matplotlib.lines import Line2D

from algoprice.report.render import axes as shared
from algoprice.report.render.figure import INK, LIGHT, Figure, label, legend, panels
from algoprice.report.render.page import Block, Heading, Paragraph, Section
from algoprice.report.render.table import Column, Table
from algoprice.report.stored import Study
from algoprice.text import rate

_DAYS = ("Sun", "Mon", "Tue", "Wed", "Thu", "Fri", "Sat")
_HOURS_IN_WEEK = 168


def section(study: Study) -> Section:
    blocks = [
        Paragraph(
            "Sellers that can change prices more often can respond to rivals that cannot. A seller is weekly or "
            "daily when its changes keep recurring in one window of the week or the day, and unscheduled otherwise. "
            "Sellers are then sorted into tiers of speed, which give the order of moves in the model. How often a "
            "seller does change prices is only a lower bound on how often it could."
        ),
        _technology(study),
        *study.notes("frequency", "sellers", "order"),
        *hour_of_week(study),
        _daily_statistics(study),
        Heading("Changes of technology"),
        *_shifts(study),
    ]
    return Section("frequency", "Pricing frequency", blocks)


def _technology(study: Study) -> Table:
    columns = [
        Column("seller", "Seller"),
        Column("tier", "Tier", ".0f"),
        Column("schedule", "Schedule"),
        Column("slot", "Slot"),
        Column("slot_share", "Changes in slot (%)", ".0f", scale=100),
        Column("median_hours_between_updates", "Median hours between updates", rate),
        Column("changes_per_day", "Changes per series-day", ".3f"),
        Column("changes", "Changes", ",.0f"),
        Column("observations", "Observations", ",.0f"),
    ]
    note = (
        f"Tier 0 is the slowest. Slots are on the sellers' clock ({study.value('frequency', 'timezone')}). Hours "
        "between updates follow Brown and MacKay (2023): the time from one day's last change of any price to the "
        "first change on the next day with one, so a seller with many series looks faster on this measure."
    )
    return Table("frequency", "Pricing technology", study.in_order(study.table("frequency", "sellers")), columns, note)


def _daily_statistics(study: Study) -> Table:
    columns = [
        Column("seller", "Seller"),
        Column("products", "Series", ",.1f"),
        Column("observations_per_product", "Observations per series", ".1f"),
        Column("mean_price", "Mean", ",.2f", group="Price"),
        Column("price_p10", "10th percentile", ",.2f", group="Price"),
        Column("price_p90", "90th percentile", ",.2f", group="Price"),
        Column("mean_absolute_change", "Mean size", ",.2f", group="Price changes"),
        Column("changes_per_product", "Per series", ".3f", group="Price changes"),
        Column("share_with_change", "Series with one (%)", ".1f", scale=100, group="Price changes"),
    ]
    note = (
        "Means over days. Prices are in the units of the data. Sellers list different products, so these mean prices "
        "do not compare like with like: the section on price levels does."
    )
    frame = study.in_order(study.table("frequency", "daily_statistics"))
    return Table("daily_statistics", "Daily statistics", frame, columns, note)


def _shifts(study: Study) -> list[Block]:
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
    shifts = study.in_order(study.table("dynamics", "technology_changes"))
    figure = frequency_over_time(study)
    return [
        *(
            [Paragraph("No lasting shift in any seller's pricing frequency was found.")]
            if figure and shifts.empty
            else []
        ),
        *study.notes("frequency", "technology"),
        *study.notes("dynamics", "technology"),
        *figure,
        Table("technology_changes", "Shifts in pricing frequency", shifts, columns, note),
    ]


def hour_of_week(study: Study) -> list[Figure]:
    profile = study.table("frequency", "hour_of_week")
    if profile.empty or not profile["changes"].any():
        return []
    sellers = study.among(profile["seller"])
    profile = profile.assign(share=100 * profile["share"].fillna(0).where(profile["looks"] > 0))
    shares = profile.pivot(index="seller", columns="hour", values="share").reindex(sellers, columns=range(168))
    peak = np.nanmax(shares)

    def draw(canvas: Canvas) -> None:
        axes = canvas.subplots()
        image = axes.imshow(
            shares,
            cmap=colormaps["Blues"].with_extremes(bad=LIGHT),
            norm=PowerNorm(0.5, vmin=0, vmax=peak),
            aspect="auto",
            interpolation="none",
            extent=(0, _HOURS_IN_WEEK, len(sellers) - 0.5, -0.5),
        )
        axes.hlines(np.arange(len(sellers) - 1) + 0.5, 0, _HOURS_IN_WEEK, color="white", linewidth=2)
        axes.vlines(range(24, _HOURS_IN_WEEK, 24), -0.5, len(sellers) - 0.5, color=LIGHT, linewidth=0.5)
        shared.name_rows(axes, sellers)
        axes.set_xticks(range(0, _HOURS_IN_WEEK + 1, 24), [""] * 8)
        axes.set_xticks(range(12, _HOURS_IN_WEEK, 24), _DAYS, minor=True)
        axes.tick_params(axis="x", which="minor", length=0)
        axes.set_xlabel(f"Hour of the week ({study.value('frequency', 'timezone')}); ticks mark midnight")
        marks = sorted({0, *(float(f"{peak * part:.1g}") for part in (0.08, 0.3, 0.68))})
        bar: dict[str, Any] = {"ticks": marks, "format": shared.PLAIN, "aspect": 3 * len(sellers) + 4, "pad": 0.02}
        canvas.colorbar(image, label="Changes (%)", **bar)

    note = (
        "The share of each seller's price changes that falls in each hour of the week, on a square-root scale. A "
        "seller on a schedule shows one dark band a day or a week; an even spread would be 0.6% an hour. Grey marks "
        "hours in which no price was collected."
    )
    return [Figure("hour_of_week", "When sellers change prices", draw, note, shared.rows_height(len(sellers), 1.0))]


def frequency_over_time(study: Study) -> list[Figure]:
    rates, shifts = (study.table("dynamics", name) for name in ("frequency_over_time", "technology_changes"))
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

    note = "Each seller's weekly rate of price changes. The vertical scales differ."
    height = shared.panels_height(len(sellers), columns, 1.3)
    return [Figure("frequency_over_time", "Pricing frequency over time", draw, note, height)]
