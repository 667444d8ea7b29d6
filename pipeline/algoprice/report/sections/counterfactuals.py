"""Counterfactuals: what differences in pricing speed do in the calibrated model, and what would change that."""

from __future__ import annotations

from dataclasses import replace

import pandas as pd
from matplotlib.figure import Figure as Canvas

from algoprice.market import tables
from algoprice.report import trust
from algoprice.report.render import axes as shared
from algoprice.report.render.colours import ACCENT, INK
from algoprice.report.render.figure import Figure, legend
from algoprice.report.render.page import Block, Heading, Paragraph, Section
from algoprice.report.render.table import Column, Table, widened
from algoprice.report.sections.model_exhibits import (
    CONDUCT_STYLES,
    OUTCOMES,
    RANGES,
    changes,
    draw_effect,
    legend_key,
    money_columns,
)
from algoprice.report.sections.model_robustness import robustness_blocks
from algoprice.report.stored import Study


def section(study: Study) -> Section:
    if trust.of_calibration(study) == "none":
        return Section("counterfactuals", "Counterfactuals", study.notes("counterfactuals"))
    pooled = " These results pool the local markets into one." if study.value(tables.SCOPE) == "local" else ""
    method = f"The calibrated market in more detail. The collusive outcome is shown only as a yardstick.{pooled}"
    results = [
        *trust.set_aside(study, _baseline(study), ["range"]),
        Heading("Does the result depend on the assumptions?"),
        *robustness_blocks(study),
        Heading("Other technologies and policies"),
        _scenarios(study),
        *study.notes("counterfactuals", "scenarios"),
        Heading("Checks on the equilibria"),
        *study.notes("counterfactuals", "checks"),
        _checks(study),
    ]
    blocks = trust.set_aside(study, trust.unless_contradicted(study, results), ["illustration"])
    return Section("counterfactuals", "Counterfactuals", [Paragraph(method), *blocks])


def _baseline(study: Study) -> list[Block]:
    if study.table(tables.CONDUCTS).empty:
        return []
    points = ["average_price", "mean_margin", *OUTCOMES, "consumer_loss", "profit_gain"]
    # With any other grade the whole table is set aside, and its points may show.
    conducts = trust.graded(study.table(tables.CONDUCTS), points if trust.of_calibration(study) == "estimate" else ())
    conducts.loc[conducts["trust"] != "range", ["price_low", "price_high"]] = None
    group = "Change from Bertrand (%)"
    price, *others = changes(group)
    if not trust.has_prices(study):  # levels would be those of a nominal margin
        columns = [Column("conduct", "Pricing"), Column("markup", "Markup", trust.change, group=group), *others]
        note = f"At a recapture of {sum(study.value(tables.RECAPTURE_ENDS)) / 2:.2g}."
        return [Table("conducts", "The market under each kind of pricing", conducts, columns, note)]
    columns = [
        Column("conduct", "Pricing"),
        Column("average_price", "Mean price", ".3f"),
        Column("mean_margin", "Margin (%)", ".1f", scale=100),
        replace(price, bounds=("price_low", "price_high")),
        *others,
        *money_columns(conducts),
        trust.STATUS,
    ]
    weights = "the observed shares" if study.value(tables.MODEL) == "exact" else "each outcome's own quantities"
    note = f"Mean prices are weighted by {weights}. {trust.status_note(conducts)}"
    market = Table("conducts", "The market under each kind of pricing", conducts, columns, note)
    return [*conduct_prices(study), *_by_seller(study), market]


def _by_seller(study: Study) -> list[Block]:
    if study.table(tables.EFFECTS).empty:
        return []
    equilibria = study.in_order(study.table(tables.EQUILIBRIA).query("scenario == 'baseline'"))
    wide, _ = widened(equilibria, ["seller"], "conduct", ["price", "share", "profit", "price_change", "profit_change"])
    totals = study.table(tables.CONDUCTS).set_index("conduct")
    sources = {"price": "average_price", "profit": "total_profit", "price_change": "price", "profit_change": "profit"}
    total = {f"{key} {conduct}": totals[source][conduct] for key, source in sources.items() for conduct in totals.index}
    wide = pd.concat([wide, pd.DataFrame([{"seller": "All sellers", **total}])])
    by_paper = study.value(tables.MODEL) == "paper"
    columns = [Column("seller", "Seller")]
    for conduct in "bertrand", "algorithmic":
        group = f"{trust.CONDUCTS[conduct]} pricing"
        columns += [
            Column(f"price {conduct}", "Price", ".2f" if by_paper else ".3f", group=group),
            Column(f"share {conduct}", "Share (%)", ".1f", scale=100, group=group),
            Column(f"profit {conduct}", "Profit", ",.2f", scale=1 if by_paper else 100, group=group),
        ]
    columns += [
        Column(f"{key}_change algorithmic", key.title(), trust.change, group="Change (%)")
        for key in ("price", "profit")
    ]
    note = "Prices are in the units of the price index, and profits are for each 100 units sold today."
    if by_paper:
        note = "The common marginal cost is 1, so a price reads as a markup. The scale of profits is arbitrary."
    return [Table("conduct_by_seller", "Markups, shares and profits", wide, columns, note, folded=False)]


def _scenarios(study: Study) -> Table:
    points = [*OUTCOMES, "markup", "consumer_loss", "profit_gain"]
    scenarios = trust.graded(study.table(tables.SCENARIOS), points)
    group = "Change from today (%)"
    columns = [
        Column("scenario", "Scenario"),
        Column("order", "Order of moves"),
        trust.ranged("price", "Price", group) if trust.has_prices(study) else trust.ranged("markup", "Markup", group),
        *(changes(group, ["profit", "consumer_surplus"]) if scenarios["profit"].notna().any() else []),
        *money_columns(scenarios),
        trust.STATUS,
    ]
    note = (
        "Today is the calibrated market under algorithmic pricing. A cap limits how often anyone may reprice. A speed "
        f"lets faster sellers respond for only part of the time. {RANGES} {trust.status_note(scenarios)}"
    )
    return Table("scenarios", "Changes of technology and policy", scenarios, columns, note)


def _checks(study: Study) -> Table:
    checks = study.table(tables.CHECKS)
    passed = checks["second_order"] & checks["positive_quantity"]
    checks = checks.assign(conduct=checks["conduct"].map(trust.CONDUCTS))[~passed | (checks["deviation_gain"] > 0)]
    columns = [
        Column("scenario", "Scenario"),
        Column("conduct", "Pricing"),
        Column("seller", "Seller"),
        Column("second_order", "Local maximum"),
        Column("positive_quantity", "Sells"),
        Column("deviation_price", "Price", ".3f", group="Best deviation"),
        Column("deviation_gain", "Gain (%)", ".1f", group="Best deviation"),
        Column("region", "Region"),
    ]
    note = (
        "Every equilibrium is checked for every seller; only the exceptions are listed. Where a seller gains by a jump "
        f"in price, the equilibrium is local only. All the checks are in models/{study.market}/counterfactuals."
    )
    return Table("checks", "Sellers that would gain by deviating", checks, columns, note, folded=True)


def conduct_prices(study: Study) -> list[Figure]:
    equilibria = study.table(tables.EQUILIBRIA)
    if equilibria.empty or study.table(tables.EFFECTS).empty:
        return []
    today = equilibria[equilibria["scenario"] == "baseline"]
    before, after = (today[today["conduct"] == conduct].set_index("seller") for conduct in CONDUCT_STYLES)
    sellers = study.among(after.index)

    def draw(canvas: Canvas) -> None:
        levels, moves = canvas.subplots(1, 2, sharey=True, width_ratios=[3, 2])
        colours = list(map(study.palette.colour, sellers))
        for place, (seller, colour) in enumerate(zip(sellers, colours, strict=True)):
            shared.dumbbell(levels, place, before["price"][seller], after["price"][seller], colour)
        rises = after["price_change"][sellers]
        bars = moves.barh(range(len(sellers)), rises, 0.5, color=colours)
        moves.bar_label(bars, [trust.change(rise) for rise in rises], padding=2, size=9)
        moves.margins(x=0.3)
        shared.zero_line(moves, vertical=True)
        levels.grid(axis="y")
        unit = "Price (marginal cost = 1)" if study.value(tables.MODEL) == "paper" else "Price index"
        for axes, title in (levels, unit), (moves, "Change from Bertrand (%)"):
            shared.name_rows(axes, sellers)
            shared.few_ticks(axes, horizontal=True)
            axes.set_xlabel(title)
        legend(canvas, shared.dumbbell_key("Bertrand pricing", "Algorithmic pricing", INK))

    note = "Prices in the calibrated model. Sellers run from the fastest tier to the slowest."
    return [
        Figure("conduct_prices", "Bertrand against algorithmic prices", draw, note, shared.rows_height(len(sellers)))
    ]


def scenario_effects(study: Study) -> list[Figure]:
    scenarios = study.table(tables.SCENARIOS)

    def draw(canvas: Canvas) -> None:
        grid = canvas.subplots(1, 2, sharey=True)
        for axes, key in zip(grid, ("markup", "price"), strict=True):
            for place, (_, row) in enumerate(scenarios.iterrows()):
                draw_effect(axes, place, row, key, ACCENT, "o")
            shared.zero_line(axes, vertical=True)
            shared.name_rows(axes, list(scenarios["scenario"]), 30)
            axes.set_xlabel(f"{key.title()}: change from today (%)")

    height = shared.rows_height(len(scenarios))
    return [Figure("scenarios", "Changes of technology and policy", draw, legend_key(scenarios), height)]
