"""Price levels: who charges more for the same product at the same time."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.figure import Figure as Canvas
from matplotlib.ticker import LogLocator, NullLocator
from numpy.typing import NDArray

from algoprice.report.render.axes import PLAIN, zero_line
from algoprice.report.render.captions import errors_note
from algoprice.report.render.figure import LIGHT, Figure, label
from algoprice.report.render.page import Block, Heading, Paragraph, Section
from algoprice.report.render.table import Column, Table, widened
from algoprice.report.stored import Study
from algoprice.text import listed, p_value

_SAMPLES = {"all": "(1) All", "recent": "(2) Recent", "common": "(3) Common", "common_recent": "(4) Both"}
_SHIPPING_MODELS = {"none": "No shipping cost", "common": "One for all sellers", "by_seller": "One for each seller"}


def section(study: Study) -> Section:
    blocks = [
        Paragraph(
            "Log price is regressed on the seller, with an effect for each product and each period, so that the "
            "premia compare like with like. They are gaps in posted prices, unweighted by sales, and may reflect "
            "service, location or costs as well as pricing technology."
        ),
        _regressions(study),
        *study.notes("regressions", "price_levels"),
        *premium_against_frequency(study),
        *_shipping(study),
    ]
    return Section("levels", "Price levels", blocks)


def _regressions(study: Study) -> Table:
    levels, base = study.in_order(study.table("regressions", "price_levels")), study.value("regressions", "base_seller")
    if levels.empty:
        return Table("price_levels", "", levels, [])
    wide, samples = widened(
        levels[levels["seller"] != base], ["seller"], "sample", ["estimate", "std_error", "premium"]
    )
    samples = [sample for sample in _SAMPLES if sample in samples]
    digits = ".4f" if levels["std_error"].between(0, 0.001, "neither").any() else ".3f"
    columns = [
        Column(f"estimate {sample}", _SAMPLES[sample], digits, error=f"std_error {sample}", group="Log points")
        for sample in samples
    ]
    if "all" in samples:
        columns.append(Column("premium all", "Premium in (1), %", "+.1f", scale=100))
    sizes = levels.groupby("sample")[["n", "products"]].first()
    counts = "; ".join(f"{_SAMPLES[key][:3]} {sizes.n[key]:,.0f} on {sizes.products[key]:,.0f}" for key in samples)
    recent = study.value("regressions", "recent_from")
    note = (
        f"{errors_note(levels)} {f'Recent: from {recent}. ' if recent else ''}Common: products that every seller "
        f"lists. Observations and products: {counts}."
    )
    title = f"Price differences for identical products, relative to {base}"
    return Table("price_levels", title, wide, [Column("seller", "Seller"), *columns], note)


def _shipping(study: Study) -> list[Block]:
    costs, notes = study.table("dynamics", "shipping"), study.notes("dynamics", "shipping")
    if costs.empty:
        return [*notes]
    terms = {"premium": "Premium per unit", "shipping": "Shipping per pack"}
    costs = costs.assign(term=costs["term"].map(terms), seller=costs["seller"].replace("", "All sellers"))
    wide, models = widened(costs, ["term", "seller"], "model", ["estimate", "std_error"])
    columns = [
        Column(f"estimate {model}", _SHIPPING_MODELS[model], ".3f", error=f"std_error {model}") for model in models
    ]
    note = "In the units of the data, with standard errors in brackets."
    if (equal := study.value("dynamics", "shipping_equal_p")) is not None:
        note += f" The test that all sellers have the same shipping cost has p-value {p_value(equal)}."
    return [
        Heading("Could shipping costs explain the gaps?"),
        Paragraph(
            "A cost for each parcel weighs more on small packs. Regressing price per unit on one over the pack size "
            "separates it from a seller's premium per unit. If shipping explained the gaps, the premia would shrink "
            "towards zero once each seller has its own cost."
        ),
        Table("shipping", "Shipping costs", wide, [Column("term", "Term"), Column("seller", "Seller"), *columns], note),
        *notes,
    ]


def premium_against_frequency(study: Study) -> list[Figure]:
    levels = study.table("regressions", "price_levels")
    if levels.empty:
        return []
    points = levels[levels["sample"] == "all"].merge(study.table("frequency", "sellers"), on="seller")
    timed = points["median_hours_between_updates"] > 0
    untimed = study.among(points.loc[~timed, "seller"])
    points = points[timed].sort_values("premium")
    if len(points) < 2:
        return []
    hours = points["median_hours_between_updates"].to_numpy()
    lower, premium, upper = (100 * np.expm1(points[column].to_numpy()) for column in ("lower", "estimate", "upper"))
    base = study.value("regressions", "base_seller")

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
        "Premia on identical products in the full sample, with 95% intervals. A pattern across so few sellers is "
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
