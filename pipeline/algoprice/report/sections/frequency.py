"""Pricing frequency: who reprices how fast, on what schedule, and so in what order."""

from __future__ import annotations

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import PowerNorm
from matplotlib.figure import Figure as Canvas

from algoprice.evidence.frequency.tables import COMPARISONS, DAILY_STATISTICS, HOUR_OF_WEEK, SELLERS, TIMEZONE
from algoprice.evidence.sales.tables import ON_REGULAR_PRICES
from algoprice.report.render import axes as shared
from algoprice.report.render.colours import LIGHT
from algoprice.report.render.figure import Figure
from algoprice.report.render.page import Block, Paragraph, Section
from algoprice.report.render.table import Column, Table
from algoprice.report.stored import Study
from algoprice.text import rate

_DAYS = ("Sun", "Mon", "Tue", "Wed", "Thu", "Fri", "Sat")
_HOURS_IN_WEEK = 168


def section(study: Study) -> Section:
    prices = " All of it is measured on regular prices, without sales." if study.value(ON_REGULAR_PRICES) else ""
    blocks: list[Block] = [
        Paragraph(
            "Sellers that can change prices sooner can respond to rivals that cannot. A seller is weekly or daily when "
            "its changes keep recurring in one window of the week or the day, and unscheduled otherwise. Each two "
            "sellers are compared by their schedules, by how often they change the products that both sell, and by how "
            "soon they follow rivals. The tiers that best fit those comparisons are the order of moves in the model. "
            f"What a seller does is only a lower bound on what it could do.{prices}"
        ),
        _sellers(study),
        *study.notes("frequency", "sellers", "order"),
        _comparisons(study),
        *hour_of_week(study),
        _daily_statistics(study),
    ]
    return Section("frequency", "Pricing frequency", blocks)


def _sellers(study: Study) -> Table:
    sellers = study.in_order(study.table(SELLERS))
    sellers = sellers.assign(schedule=sellers["schedule"].mask(sellers["tier"].isna(), sellers["unranked"]))
    columns = [
        Column("seller", "Seller"),
        Column("tier", "Tier", ".0f"),
        Column("schedule", "Schedule"),
        Column("slot", "Slot"),
        Column("slot_share", "Changes in slot (%)", ".0f", scale=100),
        Column("median_hours_between_updates", "Between updates", rate, group="Median hours"),
        Column("delay_hours", "After a rival", rate, group="Median hours"),
        Column("changes_per_day", "Changes per series-day", ".3f"),
        Column("sale_share", "Sales (% of changes)", ".0f", scale=100),
        Column("changes", "Changes", ",.0f"),
        Column("observations", "Observations", ",.0f"),
    ]
    note = (
        f"Tier 0 is the slowest. Slots are on the sellers' clock ({study.value(TIMEZONE)}). Hours between updates "
        "follow Brown and MacKay (2023): the time from one day's last change of any price to the first change on the "
        "next day with one, so a seller with many series looks faster on this measure. Hours after a rival are given "
        "where a seller follows a third of some rival's changes, beyond chance. They show speed, not a reaction. "
        "Sales are the posted changes that open or close a cut which is soon reversed."
    )
    return Table("frequency", "Pricing technology", sellers, columns, note)


def _comparisons(study: Study) -> Table:
    pairs = study.in_order(study.table(COMPARISONS), "seller", "other")
    judged = np.char.add(np.where(pairs["faster"], "faster", "alike"), np.where(pairs["clear"], "", " (unclear)"))
    columns = [
        Column("seller", "Seller"),
        Column("other", "Against"),
        Column("judged", "Judged"),
        Column("basis", "By"),
        Column("products", "Shared products", ",.0f"),
        Column("rate_ratio", "Typical product", ",.1f", bounds=("lower", "upper"), group="Ratio of rates"),
        Column("pooled_ratio", "All together", ",.1f", group="Ratio of rates"),
    ]
    note = (
        "The ratio is of price changes per series-day, on the products and in the weeks that the two share, with two "
        "standard errors either side. That for a typical product is not moved by a few busy outlets or products."
    )
    return Table("speed_comparisons", "Speed, pair by pair", pairs.assign(judged=judged), columns, note, folded=True)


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
        "do not compare like with like: the section on price levels does. Beyond a million series-days, a seller's "
        "percentiles come from evenly spaced days."
    )
    frame = study.in_order(study.table(DAILY_STATISTICS))
    return Table("daily_statistics", "Daily statistics", frame, columns, note)


def hour_of_week(study: Study) -> list[Figure]:
    profile = study.table(HOUR_OF_WEEK)
    if profile.empty or not profile["changes"].any():
        return []
    sellers = study.among(profile["seller"])
    profile = profile.assign(share=100 * profile["share"].fillna(0).where(profile["looks"] > 0))
    shares = profile.pivot(index="seller", columns="hour", values="share").reindex(
        sellers, columns=range(_HOURS_IN_WEEK)
    )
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
        axes.set_xlabel(f"Hour of the week ({study.value(TIMEZONE)}); ticks mark midnight")
        marks = sorted({0, *(float(f"{peak * part:.1g}") for part in (0.08, 0.3, 0.68))})
        shared.colour_bar(axes, image, label="Changes (%)", ticks=marks, aspect=3 * len(sellers) + 4)

    note = (
        "The share of each seller's price changes that falls in each hour of the week, on a square-root scale. A "
        "seller on a schedule shows one dark band a day or a week; an even spread would be 0.6% an hour. Grey marks "
        "hours in which no price was collected."
    )
    return [Figure("hour_of_week", "When sellers change prices", draw, note, shared.rows_height(len(sellers), 1.0))]
