"""Calibration: the demand model, how well it fits, and the substitution that it implies."""

from __future__ import annotations

import pandas as pd
from matplotlib.figure import Figure as Canvas

from algoprice.report import trust
from algoprice.report.render import axes as shared
from algoprice.report.render.figure import INK, Figure, label, legend
from algoprice.report.render.page import Block, Paragraph, Section
from algoprice.report.render.table import Column, Table, widened
from algoprice.report.stored import Study
from algoprice.text import listed, number, order_of_moves


def section(study: Study) -> Section:
    notes = study.notes("calibrate")
    if trust.of_calibration(study) == "none":
        return Section("calibration", "Calibration", notes)
    order = study.value("calibrate", "order")
    timing = f"Sellers move slowest first: {order_of_moves(order)}." if len(order) > 1 else "All sellers move at once."
    blocks = [
        Paragraph(
            "Consumers are spread along lines between each pair of sellers, and between each seller and not buying "
            "(Brown and MacKay 2023). The model's parameters are chosen so that its equilibrium matches the price gaps "
            f"and the shares. {timing} This is a stylised calibration, not an estimate of demand: a good fit shows "
            "that the model can account for the prices, not that it is the only account."
        ),
        *notes,
        *calibration_fit(study),
        _fit(study),
        *trust.set_aside(study, _substitution(study)),
        _diagnostics(study),
    ]
    return Section("calibration", "Calibration", blocks)


def _fit(study: Study) -> Table:
    moments = study.in_order(study.table("calibrate", "moments"))
    wide, kinds = widened(moments, ["seller"], "moment", ["target", "fitted"])
    groups = {
        "price_index": f"Price ({study.value('calibrate', 'base')} = 100)",
        "share": "Share (%)",
        "margin": "Margin (%)",
    }
    columns = [
        Column(f"{key} {kind}", heading, ".1f", scale=100, group=group)
        for kind, group in groups.items()
        if kind in kinds
        for key, heading in (("target", "Target"), ("fitted", "Model"))
    ]
    prices = (
        "estimated from the panel" if study.value("calibrate", "prices_from") == "panel" else "given in the parameters"
    )
    shares = (
        "shares of listings, a proxy for sales"
        if study.value("calibrate", "shares_proxy")
        else "given in the parameters"
    )
    note = f"Target prices are {prices}. Target shares are {shares}."
    return Table(
        "calibration_fit", "Targets and fitted values", wide, [Column("seller", "Seller"), *columns], note, True
    )


def _substitution(study: Study) -> list[Block]:
    pairs = study.table("calibrate", "elasticities")
    elasticity = "The percentage change in the row's sales when the column's price rises by 1%."
    diversion = "The percentage of the row's lost sales that go to the column, when the row raises its price."
    sellers = [
        Column("seller", "Seller"),
        Column("tier", "Tier", ".0f"),
        Column("cost", "Marginal cost", ".2f"),
        Column("price", "Price", ".3f"),
        Column("margin", "Margin (%)", ".1f", scale=100),
        Column("outside_density", "Outside density", ".3f"),
    ]
    value, travel_cost = (number(study.value("calibrate", key), ",.3f") for key in ("value", "travel_cost"))
    units = (
        f"In units of the common marginal cost, the product's value is {value} and the travel cost is {travel_cost}."
    )
    fitted = study.in_order(study.table("calibrate", "sellers"))
    return [
        study.matrix("elasticities", "Elasticities of demand", pairs, Column("elasticity", "", ".2f"), elasticity),
        study.matrix("diversions", "Diversion ratios (%)", pairs, Column("diversion", "", ".1f", 100), diversion, True),
        Table("calibrated_sellers", "The calibrated sellers", fitted, sellers, units, folded=True),
    ]


def _diagnostics(study: Study) -> Table:
    value, bounds = study.records["calibrate"].values, study.table("calibrate", "bounds")
    rank = f"{value['rank']} for {value['parameters']} parameters"
    facts = {
        "Sum of squared errors": f"{value['loss']:.3g}",
        "Starting points": "{starts} tried, {converged} converged, {agreeing} reached the best fit".format_map(value),
        "Rank of the moments' Jacobian": rank
        + (", so some are left free" if value["rank"] < value["parameters"] else ""),
        "Mean margin over the good fits": f"{value['mean_margin_low']:.1f}% to {value['mean_margin_high']:.1f}%",
        "Constraints that bind": listed(bounds["description"], most=len(bounds)) if len(bounds) else "none",
    }
    frame = pd.DataFrame(facts.items(), columns=["check", "result"])
    columns = [Column("check", "Check"), Column("result", "Result")]
    return Table("calibration_diagnostics", "Diagnostics of the calibration", frame, columns, folded=True)


def calibration_fit(study: Study) -> list[Figure]:
    moments = study.table("calibrate", "moments")
    if moments.empty:
        return []
    sellers = study.among(moments["seller"])
    share = "Share of listings (%)" if study.value("calibrate", "shares_proxy") else "Share (%)"
    titles = {"price_index": f"Price ({label(study.value('calibrate', 'base'), 14)} = 100)", "share": share}
    titles |= {"margin": "Margin (%)"} if (moments["moment"] == "margin").any() else {}

    def draw(canvas: Canvas) -> None:
        grid = canvas.subplots(1, len(titles), sharey=True)
        for axes, (moment, title) in zip(grid, titles.items(), strict=True):
            for row in moments[moments["moment"] == moment].itertuples():
                place, colour = sellers.index(row.seller), study.palette.colour(row.seller)
                shared.dumbbell(axes, place, 100 * row.target, 100 * row.fitted, colour)
            shared.name_rows(axes, sellers)
            axes.grid(axis="y")
            axes.set_xlabel(title)
            axes.margins(x=0.1)
            if moment != "price_index":
                axes.set_xlim(0, 1.05 * axes.get_xlim()[1])
            shared.few_ticks(axes, horizontal=True)
        legend(canvas, shared.dumbbell_key("Target", "Model", INK))

    note = "Where the model fits, each dot lies inside its ring."
    return [Figure("calibration_fit", "The model against its targets", draw, note, shared.rows_height(len(sellers)))]
