"""Counterfactuals: what differences in pricing speed do in the calibrated model, and what would change that."""

from __future__ import annotations

from dataclasses import replace

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure as Canvas

from algoprice.report import trust
from algoprice.report.render import axes as shared
from algoprice.report.render.figure import ACCENT, GREY, INK, LIGHT, Figure, legend
from algoprice.report.render.page import Block, Heading, Paragraph, Section
from algoprice.report.render.table import Column, Table, widened
from algoprice.report.stored import Study
from algoprice.text import money, number, sentence_case

_OUTCOMES = {
    "price": "Price", "profit": "Profit", "consumer_surplus": "Consumer surplus", "quantity": "Quantity",
    "welfare": "Welfare",
}  # fmt: skip
_ASSUMPTIONS = {
    "as calibrated": "As calibrated",
    "segment_bound": "Segment bound",
    "margin": "Margin",
    "order": "Order",
}
_RANGES = "Square brackets span the calibrations that fit about as well as the best."
MOST_MERGERS = 8
_NAME_WIDTH = 40


def section(study: Study) -> Section:
    if trust.of_calibration(study) == "none":
        return Section("counterfactuals", "Counterfactuals", study.notes("counterfactuals"))
    method = Paragraph(
        "Under algorithmic pricing, slower sellers set prices knowing how faster ones will respond. Under Bertrand "
        "pricing all set prices at once. The model is solved both ways with the same demand and costs, and the "
        "difference is put down to pricing speed. Sellers compete in both: neither involves an agreement. The "
        "collusive outcome is shown only as a yardstick."
    )
    results = [
        *trust.set_aside(study, _baseline(study), ["range"]),
        Heading("Does the result depend on the assumptions?"),
        *_robustness(study),
        Heading("Other technologies and policies"),
        _scenarios(study),
        *study.notes("counterfactuals", "scenarios"),
        Heading("Checks on the equilibria"),
        *study.notes("counterfactuals", "checks"),
        _checks(study),
    ]
    blocks = [method, *study.notes("counterfactuals", "effects"), *trust.set_aside(study, results, ["illustration"])]
    return Section("counterfactuals", "Counterfactuals", blocks)


def money_columns(results: pd.DataFrame) -> list[Column]:
    """The effects in money, which exist only where the market's revenue was given."""
    headings = {"consumer_loss": "Consumers' loss", "profit_gain": "Sellers' gain"}
    return [Column(key, heading, money, group="Money") for key, heading in headings.items() if key in results]


def _changes(group: str, *keys: str) -> list[Column]:
    return [Column(key, _OUTCOMES[key], "+.1f", group=group) for key in keys or _OUTCOMES]


def _baseline(study: Study) -> list[Block]:
    conducts = trust.graded(study.table("counterfactuals", "conducts"))
    if conducts.empty:
        return []
    if trust.of_calibration(study) == "estimate":  # otherwise the whole table is set aside as one of many
        points = ["average_price", "mean_margin", *_OUTCOMES, "consumer_loss", "profit_gain"]
        conducts = trust.graded(study.table("counterfactuals", "conducts"), points)
    conducts.loc[conducts["trust"] != "range", ["price_low", "price_high"]] = None
    price, *others = _changes("Change from Bertrand (%)")
    columns = [
        Column("conduct", "Pricing"),
        Column("average_price", "Mean price", ".3f"),
        Column("mean_margin", "Margin (%)", ".1f", scale=100),
        replace(price, bounds=("price_low", "price_high")),
        *others,
        *money_columns(conducts),
        trust.STATUS,
    ]
    note = f"Mean prices are weighted by each outcome's own quantities. {trust.status_note(conducts)}"
    market = Table("conducts", "The market under each kind of pricing", conducts, columns, note)
    return [*conduct_prices(study), *_by_seller(study), market]


def _by_seller(study: Study) -> list[Block]:
    if study.table("counterfactuals", "effects").empty:
        return []
    equilibria = study.in_order(study.table("counterfactuals", "equilibria").query("scenario == 'baseline'"))
    wide, _ = widened(equilibria, ["seller"], "conduct", ["price", "share", "profit", "price_change", "profit_change"])
    totals = study.table("counterfactuals", "conducts").set_index("conduct")
    sources = {"price": "average_price", "profit": "total_profit", "price_change": "price", "profit_change": "profit"}
    total = {f"{key} {conduct}": totals[source][conduct] for key, source in sources.items() for conduct in totals.index}
    wide = pd.concat([wide, pd.DataFrame([{"seller": "All sellers", **total}])])
    columns = [Column("seller", "Seller")]
    for conduct in "bertrand", "algorithmic":
        group = f"{trust.CONDUCTS[conduct]} pricing"
        columns += [
            Column(f"price {conduct}", "Price", ".2f", group=group),
            Column(f"share {conduct}", "Share (%)", ".1f", scale=100, group=group),
            Column(f"profit {conduct}", "Profit", ",.2f", group=group),
        ]
    columns += [
        Column(f"{key}_change algorithmic", key.title(), "+.1f", group="Change (%)") for key in ("price", "profit")
    ]
    note = "The common marginal cost is 1, so a price reads as a markup. The scale of profits is arbitrary."
    return [Table("conduct_by_seller", "Markups, shares and profits", wide, columns, note, folded=False)]


def _robustness(study: Study) -> list[Block]:
    variants, forms = study.table("counterfactuals", "sensitivity"), study.table("counterfactuals", "forms")
    if len(variants):
        names = variants["assumption"].map(_ASSUMPTIONS)
        orders = variants["setting"][variants["assumption"] == "order"].unique()
        numbers = variants["setting"].map({order: f" {number}" for number, order in enumerate(orders, start=1)})
        names = names + numbers.astype("str").fillna("")
        variants = variants.assign(name=names.where(names == "As calibrated", names + ": " + variants["setting"]))
    if len(forms):
        forms = forms.assign(name="Demand: " + forms["form"])
    drawn = [_headline(variants), _headline(forms[forms["form"] != "spatial"] if len(forms) else forms)]
    return [
        *sensitivity(pd.concat(drawn)),
        *study.notes("counterfactuals", "sensitivity", "forms", "intervals"),
        _variants("sensitivity", "Results under other assumptions", variants, ("price_low", "price_high")),
        _variants("demand_forms", "Results under other forms of demand", forms, None),
        _intervals(study),
    ]


def _headline(results: pd.DataFrame) -> pd.DataFrame:
    """The rows that give the effect of algorithmic pricing."""
    return results.query("scenario == 'baseline' and conduct == 'algorithmic'") if len(results) else results


def _compared(results: pd.DataFrame) -> pd.DataFrame:
    """``results`` with what each row is the effect of."""
    against = results["conduct"] + " against Bertrand pricing"
    merger = results["scenario"] + ", " + results["conduct"] + " pricing"
    return results.assign(effect=against.where(results["scenario"] == "baseline", merger))


def _variants(slug: str, title: str, results: pd.DataFrame, bounds: tuple[str, str] | None) -> Table:
    if len(results):
        results = _compared(trust.graded(results, ["price", "profit", "consumer_surplus", "merged_price"]))
        results = pd.concat(rows for _, rows in results.groupby("effect", sort=False))
    group = "Change (%)"
    columns = [
        Column("effect", "Effect of"),
        Column("name", "Assumption"),
        Column("price", "Price", "+.1f", group=group, bounds=bounds),
        *_changes(group, "profit", "consumer_surplus"),
        *([Column("merged_price", "Parties' price", "+.1f", group=group)] if _any(results, "merged_price") else []),
        trust.STATUS,
    ]
    note = f"{_RANGES if bounds else ''} {trust.status_note(results)}".strip()
    return Table(slug, title, results, columns, note, folded=True)


def _any(results: pd.DataFrame, key: str) -> bool:
    return key in results and bool(results[key].notna().any())


def _intervals(study: Study) -> Table:
    intervals = study.table("counterfactuals", "intervals")
    if len(intervals):
        measures = intervals["measure"].replace("merged_price", "parties' price").map(sentence_case)
        intervals = _compared(intervals.assign(conduct=intervals["conduct"].map(trust.CONDUCTS), measure=measures))
    columns = [
        Column("effect", "Effect of"),
        Column("measure", "On"),
        Column("estimate", "Change (%)", "+.2f"),
        Column("lower", "Lower", "+.2f", group="95% interval"),
        Column("upper", "Upper", "+.2f", group="95% interval"),
        Column("draws", "Draws", ",.0f"),
    ]
    note = (
        "From calibrating again to seeded draws of the targets. The intervals allow for sampling error only, not for "
        "error in the model's assumptions."
    )
    return Table("intervals", "Sampling intervals", intervals, columns, note, folded=True)


def _scenarios(study: Study) -> Table:
    points = [*_OUTCOMES, "consumer_loss", "profit_gain"]
    scenarios = trust.graded(study.table("counterfactuals", "scenarios"), points)
    group = "Change from today (%)"
    columns = [
        Column("scenario", "Scenario"),
        Column("order", "Order of moves"),
        Column("price", "Price", "+.1f", group=group, bounds=("price_low", "price_high")),
        *_changes(group, "profit", "consumer_surplus"),
        *money_columns(scenarios),
        trust.STATUS,
    ]
    note = (
        "Today is the calibrated market under algorithmic pricing. A cap limits how often anyone may reprice. A speed "
        f"lets faster sellers respond for only part of the time. {_RANGES} {trust.status_note(scenarios)}"
    )
    return Table("scenarios", "Changes of technology and policy", scenarios, columns, note)


def _checks(study: Study) -> Table:
    checks = study.table("counterfactuals", "checks")
    if len(checks):
        checks = study.in_order(checks).assign(conduct=checks["conduct"].map(trust.CONDUCTS))
        passed = checks["second_order"] & checks["positive_quantity"]
        checks = checks[~passed | (checks["deviation_gain"] > 0)].sort_index()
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


CONDUCT_STYLES = {
    "bertrand": ("Bertrand pricing", GREY, "s", -0.16),
    "algorithmic": ("Algorithmic pricing", ACCENT, "o", 0.16),
}


def conduct_prices(study: Study) -> list[Figure]:
    equilibria = study.table("counterfactuals", "equilibria")
    if equilibria.empty or study.table("counterfactuals", "effects").empty:
        return []
    today = equilibria[equilibria["scenario"] == "baseline"]
    before, after = (today[today["conduct"] == conduct].set_index("seller") for conduct in CONDUCT_STYLES)
    sellers = study.among(after.index)

    def draw(canvas: Canvas) -> None:
        levels, changes = canvas.subplots(1, 2, sharey=True, width_ratios=[3, 2])
        colours = list(map(study.palette.colour, sellers))
        for place, (seller, colour) in enumerate(zip(sellers, colours, strict=True)):
            shared.dumbbell(levels, place, before["price"][seller], after["price"][seller], colour)
        rises = after["price_change"][sellers]
        bars = changes.barh(range(len(sellers)), rises, 0.5, color=colours)
        changes.bar_label(bars, [number(rise, "+.1f") for rise in rises], padding=2, size=9)
        changes.margins(x=0.3)
        shared.zero_line(changes, vertical=True)
        levels.grid(axis="y")
        for axes, title in (levels, "Price (marginal cost = 1)"), (changes, "Change from Bertrand (%)"):
            shared.name_rows(axes, sellers)
            shared.few_ticks(axes, horizontal=True)
            axes.set_xlabel(title)
        legend(canvas, shared.dumbbell_key("Bertrand pricing", "Algorithmic pricing", INK))

    note = "Prices in the calibrated model. Sellers run from the fastest tier to the slowest."
    return [
        Figure("conduct_prices", "Bertrand against algorithmic prices", draw, note, shared.rows_height(len(sellers)))
    ]


def sensitivity(variants: pd.DataFrame) -> list[Figure]:
    """``variants`` has a ``name``, a price effect with its range, and a grade for each; the first is the headline."""
    if len(variants) < 2:
        return []

    def draw(canvas: Canvas) -> None:
        axes = canvas.subplots()
        for place, (_, row) in enumerate(variants.iterrows()):
            draw_effect(axes, place, row, "price", INK if place == 0 else ACCENT, "o")
        if variants["trust"].iloc[0] == "estimate":
            axes.axvline(variants["price"].iloc[0], color=LIGHT, linewidth=1, zorder=0)
        shared.zero_line(axes, vertical=True)
        shared.name_rows(axes, [_short(name) for name in variants["name"]], _NAME_WIDTH)
        axes.grid(axis="y")
        axes.set_xlabel("Price change from Bertrand (%)")
        shared.few_ticks(axes, 6, horizontal=True)

    note = f"Each row calibrates the model again under one other assumption. {legend_key(variants)}"
    title = "The effect of algorithmic pricing under other assumptions"
    return [Figure("sensitivity", title, draw, note, shared.rows_height(len(variants), 0.8, 0.22))]


def _short(name: str) -> str:
    """Long orders of moves all look alike once cut, so they go by their number in the table."""
    return f"{name.partition(':')[0]} (see the table)" if name.startswith("Order") and len(name) > _NAME_WIDTH else name


def draw_effect(axes: Axes, place: float, row: pd.Series, key: str, colour: str, marker: str) -> None:
    """A result's range, and its point if it has one: solid for an estimate, hollow where it is unreliable."""
    ends = [row.get(f"{key}_{end}") for end in ("low", "high")]
    if pd.notna(ends).all():
        axes.plot(ends, [place, place], color=colour, linewidth=1.2, marker="|", markersize=5)
    if row["trust"] in ("estimate", "illustration"):
        axes.plot(row[key], place, marker, color=colour, mfc=colour if row["trust"] == "estimate" else "white")


def legend_key(results: pd.DataFrame) -> str:
    key = "A line spans the calibrations that fit about as well as the best"
    key += (
        ", and stands alone where they disagree too much for a point." if (results["trust"] == "range").any() else "."
    )
    hollow = " A hollow marker is unreliable: the model fits poorly, or the equilibrium fails its checks."
    return key + (hollow if (results["trust"] == "illustration").any() else "")
