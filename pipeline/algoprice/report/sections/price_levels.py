"""Price levels: who charges more for the same product at the same time."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.figure import Figure as Canvas
from matplotlib.ticker import LogLocator, NullLocator
from numpy.typing import NDArray

from algoprice.evidence.frequency.tables import SELLERS
from algoprice.evidence.price_levels.tables import (
    BASE_SELLER,
    ODD_PRODUCTS,
    OTHER_GROUPS,
    PRICE_LEVELS,
    RECENT_FROM,
    SAME_PERIOD,
    TOPIC,
    WITHOUT_ODD,
    furthest,
    main_sample,
)
from algoprice.report.findings.data_quality import premium_cautions
from algoprice.report.render.axes import PLAIN, zero_line
from algoprice.report.render.captions import errors_note
from algoprice.report.render.colours import LIGHT
from algoprice.report.render.figure import Figure, label
from algoprice.report.render.page import Block, Paragraph, Section
from algoprice.report.render.table import Column, Table, widened
from algoprice.report.stored import Study
from algoprice.text import listed

_SAMPLES = {
    "all": "(1) All",
    "recent": "(2) Recent",
    "common": "(3) Common",
    "common_recent": "(4) Both",
    SAME_PERIOD: "(5) Same period",
    WITHOUT_ODD: "(6) Without odd",
}
_EXPLAINED = {
    SAME_PERIOD: "Same period: with an effect for each product in each period. ",
    WITHOUT_ODD: "Without odd: less the products whose gap is far from the usual one. ",
}
_MOST_LISTED = 50


def section(study: Study) -> Section:
    blocks: list[Block] = [
        Paragraph(
            "Log price is regressed on the seller, with an effect for each product and each period, so that the "
            "premia compare like with like. They are gaps in posted prices, unweighted by sales, and may reflect "
            "service, location or costs as well as pricing technology."
        ),
        _regressions(study),
        _other_groups(study),
        *study.notes(PRICE_LEVELS.stage, TOPIC),
        _odd_products(study),
        *premium_cautions(study),
        *(premium_against_frequency(study) or premia(study)),
    ]
    return Section("levels", "Price levels", blocks)


def _regressions(study: Study) -> Table:
    levels, base = study.in_order(study.table(PRICE_LEVELS)), study.value(BASE_SELLER)
    if levels.empty:
        return Table("price_levels", "", levels, [])
    wide, samples = widened(
        levels[levels["sample"].isin(_SAMPLES) & (levels["seller"] != base)],
        ["seller"],
        "sample",
        ["estimate", "std_error", "premium"],
    )
    samples = [sample for sample in _SAMPLES if sample in samples]
    digits = ".4f" if levels["std_error"].between(0, 0.001, "neither").any() else ".3f"
    columns = [
        Column(f"estimate {sample}", _SAMPLES[sample], digits, error=f"std_error {sample}", group="Log points")
        for sample in samples
    ]
    if (main := main_sample(levels)) in samples:
        columns.append(Column(f"premium {main}", f"Premium in {_SAMPLES[main][:3]}, %", "+.1f", scale=100))
    sizes = levels.groupby("sample")[["n", "products"]].first()
    counts = "; ".join(f"{_SAMPLES[key][:3]} {sizes.n[key]:,.0f} on {sizes.products[key]:,.0f}" for key in samples)
    recent = study.value(RECENT_FROM)
    note = (
        f"{errors_note(levels)} {f'Recent: from {recent}. ' if recent else ''}Common: products that every seller "
        f"lists. {''.join(_EXPLAINED.get(key, '') for key in samples)}Observations and products: {counts}."
    )
    title = f"Price differences for identical products, relative to {base}"
    return Table("price_levels", title, wide, [Column("seller", "Seller"), *columns], note)


def _other_groups(study: Study) -> Table:
    levels = study.table(PRICE_LEVELS)
    apart = levels[(levels["sample"] == OTHER_GROUPS) & (levels["seller"] != levels["base"])]
    columns = [
        Column("seller", "Seller"),
        Column("base", "Relative to"),
        Column("estimate", "Log points", ".3f", error="std_error"),
        Column("premium", "Premium, %", "+.1f", scale=100),
    ]
    note = f"No shared product links these sellers to {study.value(BASE_SELLER)}. {errors_note(apart)}"
    return Table("price_levels_other_groups", "Price differences within other groups of sellers", apart, columns, note)


def _odd_products(study: Study) -> Table:
    odd = study.table(ODD_PRODUCTS)
    columns = [
        Column("product", "Product"),
        Column("seller", "Seller"),
        Column("ratio", "This product", ".2f", group=(group := f"Price over that of {study.value(BASE_SELLER)}")),
        Column("usual_ratio", "Usual", ".2f", group=group),
    ]
    note = "They may be other goods or packs under one name, or shelf prices that an offer undercuts."
    note += f" These are the furthest of {len(odd):,}: odd_products.csv has all." if len(odd) > _MOST_LISTED else ""
    title = "Products with a gap far from the usual one"
    return Table("odd_products", title, furthest(odd, _MOST_LISTED), columns, note, folded=True)


def premia(study: Study) -> list[Figure]:
    levels = study.table(PRICE_LEVELS)
    points = levels[levels["sample"].isin([main_sample(levels), OTHER_GROUPS]) & (levels["seller"] != levels["base"])]
    if points.empty:
        return []
    points = points.sort_values(["sample", "base", "estimate"], ascending=[False, False, True])
    names = [f"{label(row.seller)} against {label(row.base)}" for row in points.itertuples()]
    lower, premium, upper = (100 * np.expm1(points[column].to_numpy()) for column in ("lower", "estimate", "upper"))

    def draw(canvas: Canvas) -> None:
        axes = canvas.subplots()
        axes.axvline(0, color=LIGHT)
        for row, seller in enumerate(points["seller"]):
            axes.plot([lower[row], upper[row]], [row, row], color=study.palette.colour(seller), linewidth=1)
            axes.plot(premium[row], row, study.palette.marker(seller), color=study.palette.colour(seller))
        axes.set_yticks(range(len(names)), names)
        axes.set(xlabel="Premium on identical products (%)", ylim=(-0.6, len(names) - 0.4))

    return [
        Figure("premia", "Price premia", draw, "Over the whole panel, with 95% intervals.", 1.0 + 0.28 * len(names))
    ]


def premium_against_frequency(study: Study) -> list[Figure]:
    levels = study.table(PRICE_LEVELS)
    if levels.empty:
        return []
    points = levels[levels["sample"] == main_sample(levels)].merge(study.table(SELLERS), on="seller")
    timed = points["median_hours_between_updates"] > 0
    untimed = study.among(points.loc[~timed, "seller"])
    points = points[timed].sort_values("premium")
    if len(points) < 2:
        return []
    hours = points["median_hours_between_updates"].to_numpy()
    lower, premium, upper = (100 * np.expm1(points[column].to_numpy()) for column in ("lower", "estimate", "upper"))
    base = study.value(BASE_SELLER)

    def draw(canvas: Canvas) -> None:
        axes = canvas.subplots()
        zero_line(axes)
        for seller, x, y, low, high in zip(points["seller"], hours, premium, lower, upper, strict=True):
            axes.plot([x, x], [low, high], color=study.palette.colour(seller), linewidth=1)
            axes.plot(x, y, study.palette.marker(seller), color=study.palette.colour(seller), markersize=6)
        axes.set_xscale("log")
        axes.set_xlim(hours.max() * 1.5, hours.min() / 1.5)
        axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if hours.max() / hours.min() < 400 else (1,)))
        axes.xaxis.set(minor_locator=NullLocator(), major_formatter=PLAIN)
        axes.set_xlabel("Median hours between price updates (log scale; faster to the right)")
        axes.set_ylabel(f"Price relative to {label(base)} (%)")
        bottom, top = axes.get_ylim()
        heights = _spread((premium - bottom) / (top - bottom), min(0.065, 0.95 / len(points)))
        for seller, x, y, height in zip(points["seller"], hours, premium, heights, strict=True):
            leader = {"arrowstyle": "-", "color": LIGHT, "linewidth": 0.6, "relpos": (0, 0.5), "shrinkB": 4}
            place: dict[str, Any] = {"textcoords": "axes fraction", "va": "center", "zorder": 1}
            axes.annotate(label(seller), (x, y), (1.02, height), arrowprops=leader, **place)

    note = (
        "Premia on identical products over the whole panel, with 95% intervals. A pattern across so few sellers is "
        "descriptive: it does not show that speed causes the difference."
    )
    if untimed:
        note += f" Not shown, for want of price changes to time: {listed(untimed, most=len(untimed))}."
    return [Figure("premium_frequency", "Price premium against pricing frequency", draw, note, 3.3)]


def _spread(heights: NDArray[np.float64], gap: float) -> NDArray[np.float64]:
    """Ascending heights between 0 and 1, moved apart until neighbours are ``gap`` from each other."""
    steps = gap * np.arange(len(heights))
    upwards = np.maximum.accumulate(heights - steps)
    downwards = np.minimum.accumulate((heights - steps)[::-1])[::-1]
    return np.asarray(np.clip((upwards + downwards) / 2, 0.02, 0.98 - steps[-1]) + steps)
