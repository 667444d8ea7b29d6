"""Calibration: the demand model, how well it fits, and the substitution that it implies."""

from __future__ import annotations

import pandas as pd
from matplotlib.figure import Figure as Canvas

from algoprice.market import tables
from algoprice.report import trust
from algoprice.report.render import axes as shared
from algoprice.report.render.colours import INK
from algoprice.report.render.figure import Figure, label, legend
from algoprice.report.render.page import Block, Paragraph, Section
from algoprice.report.render.table import Column, Table, widened
from algoprice.report.stored import Study
from algoprice.text import listed, number, order_of_moves


def section(study: Study) -> Section:
    notes = study.notes("calibrate")
    if trust.of_calibration(study) == "none":
        return Section("calibration", "Calibration", notes)
    order = study.value(tables.ORDER)
    timing = f"Sellers move slowest first: {order_of_moves(order)}." if len(order) > 1 else "All sellers move at once."
    demand = (
        "Consumers are spread along lines between each pair of sellers, and between each seller and not buying (Brown "
        "and MacKay 2023)."
    )
    if study.value(tables.MODEL) == "exact":
        method = (
            "Each seller has its own cost and appeal, chosen so that the observed prices and shares are an "
            f"equilibrium. {timing} This exact calibration fits any prices, so its fit is no test of it. It is a "
            "linear approximation at today's prices."
        )
        fit: list[Block] = [_gaps(study), _fit(study)]
    else:
        method = (
            "All sellers have the same cost and appeal, and the lines are chosen so that the equilibrium matches the "
            f"price gaps and the shares. {timing} This is a stylised calibration, not an estimate of demand: a good "
            "fit shows that speed can account for the prices, not that nothing else can."
        )
        fit = [*calibration_fit(study), _fit(study), _diagnostics(study)]
    blocks = [Paragraph(f"{demand} {method}"), *notes, *fit, *trust.set_aside(study, _substitution(study))]
    return Section("calibration", "Calibration", blocks)


def _gaps(study: Study) -> Table:
    gaps = study.in_order(study.table(tables.GAPS))
    columns = [
        Column("seller", "Seller"),
        Column("gap", f"Price over {study.value(tables.BASE)} (%)", "+.1f"),
        trust.ranged("speed", "Due to speed (points)"),
    ]
    if gaps["equal_costs"].notna().any():
        columns.append(Column("equal_costs", "Best fit with equal costs (%)", "+.1f"))
    note = (
        "The part due to speed is what Bertrand pricing would remove, over the recaptures and margins assumed. The "
        "rest comes from costs and appeal."
    )
    return Table("gaps", "How much of each price gap speed explains", gaps, columns, note)


def _fit(study: Study) -> Table:
    every = study.table(tables.MOMENTS)
    moments = study.in_order(every[every["seller"] != ""])
    wide, kinds = widened(moments, ["seller"], "moment", ["target", "fitted"])
    groups = {
        "price_index": f"Price ({study.value(tables.BASE)} = 100)",
        "share": "Share (%)",
        "margin": "Margin (%)",
    }
    columns = [
        Column(f"{key} {kind}", heading, ".1f", scale=100, group=group)
        for kind, group in groups.items()
        if kind in kinds
        for key, heading in (("target", "Target"), ("fitted", "Model"))
    ]
    prices = "estimated from the panel" if study.value(tables.PRICES_FROM) == "panel" else "given in the parameters"
    shares = (
        "shares of listings or outlets, a proxy for sales"
        if study.value(tables.SHARES_PROXY)
        else "given in the parameters"
    )
    note = f"Target prices are {prices}. Target shares are {shares}."
    for moment, target, fitted in every.loc[every["seller"] == "", ["moment", "target", "fitted"]].to_numpy():
        note += f" The {moment.replace('_', ' ')} is {fitted:.3g} against a target of {target:.3g}."
    return Table(
        "calibration_fit", "Targets and fitted values", wide, [Column("seller", "Seller"), *columns], note, True
    )


def _substitution(study: Study) -> list[Block]:
    pairs = study.table(tables.ELASTICITIES)
    elasticity = "The percentage change in the row's sales when the column's price rises by 1%."
    diversion = "The percentage of the row's lost sales that go to the column, when the row raises its price."
    sellers = [
        Column("seller", "Seller"),
        Column("tier", "Tier", ".0f"),
        Column("cost", "Marginal cost", ".2f"),
        Column("price", "Price", ".3f"),
        Column("margin", "Margin (%)", ".1f", scale=100),
    ]
    units = "In the units of the price index."
    if study.value(tables.MODEL) == "paper":
        sellers.append(Column("outside_density", "Outside density", ".3f"))
        value, travel_cost = (number(study.value(key), ",.3f") for key in (tables.VALUE, tables.TRAVEL_COST))
        units = (
            f"In units of the common marginal cost, the product's value is {value} and the travel cost {travel_cost}."
        )
    fitted = study.in_order(study.table(tables.SELLERS))
    diversions = study.matrix(
        "diversions", "Diversion ratios (%)", pairs, Column("diversion", "", ".1f", 100), diversion, True
    )
    if not trust.has_prices(study):  # elasticities and costs would be those of a nominal margin
        return [diversions]
    return [
        study.matrix("elasticities", "Elasticities of demand", pairs, Column("elasticity", "", ".2f"), elasticity),
        diversions,
        Table("calibrated_sellers", "The calibrated sellers", fitted, sellers, units, folded=True),
    ]


def _diagnostics(study: Study) -> Table:
    value, bounds = study.value, study.table(tables.BOUNDS)
    rank, parameters = value(tables.RANK), value(tables.PARAMETERS)
    starts = map(value, (tables.STARTS, tables.CONVERGED, tables.AGREEING))
    margins = map(value, (tables.MEAN_MARGIN_LOW, tables.MEAN_MARGIN_HIGH))
    free = ", so some are left free" if rank < parameters else ""
    facts = {
        "Sum of squared errors": f"{value(tables.LOSS):.3g}",
        "Starting points": "{} tried, {} converged, {} reached the best fit".format(*starts),
        "Rank of the moments' Jacobian": f"{rank} for {parameters} parameters{free}",
        "Mean margin over the good fits": "{:.1f}% to {:.1f}%".format(*margins),
        "Constraints that bind": listed(bounds["description"], most=len(bounds)) if len(bounds) else "none",
    }
    frame = pd.DataFrame(facts.items(), columns=["check", "result"])
    columns = [Column("check", "Check"), Column("result", "Result")]
    return Table("calibration_diagnostics", "Diagnostics of the calibration", frame, columns, folded=True)


def calibration_fit(study: Study) -> list[Figure]:
    moments = study.table(tables.MOMENTS).query("seller != ''")
    if moments.empty:
        return []
    sellers = study.among(moments["seller"])
    share = "Share of listings (%)" if study.value(tables.SHARES_PROXY) else "Share (%)"
    titles = {"price_index": f"Price ({label(study.value(tables.BASE), 14)} = 100)", "share": share}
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
