"""Shipping costs: whether a fixed amount for each pack explains the gaps in price."""

from __future__ import annotations

from matplotlib.figure import Figure as Canvas

from algoprice.evidence.shipping.tables import SHIPPING, SHIPPING_BASE, SHIPPING_EQUAL_P
from algoprice.report.render import axes as shared
from algoprice.report.render.colours import GREY
from algoprice.report.render.figure import Figure, label, legend
from algoprice.report.render.page import Block, Paragraph, Section
from algoprice.report.render.table import Column, Table, widened
from algoprice.report.stored import Study
from algoprice.text import p_value

_MODELS = {"none": "No shipping cost", "common": "One for all sellers", "by_seller": "One for each seller"}
_TERMS = {"premium": "Premium per unit", "shipping": "Shipping per pack"}


def section(study: Study) -> Section:
    blocks: list[Block] = [*study.notes("dynamics", "shipping")]
    if not study.table(SHIPPING).empty:
        opening = Paragraph(
            "Could shipping costs explain the gaps in price? A cost for each parcel weighs more on small packs. "
            "Regressing price per unit on one over the pack size separates it from a seller's premium per unit. If "
            "shipping explained the gaps, the premia would shrink towards zero once each seller has its own cost."
        )
        blocks = [opening, _estimates(study), *blocks, *premia_by_model(study)]
    return Section("shipping", "Shipping costs", blocks)


def _estimates(study: Study) -> Table:
    costs = study.in_order(study.table(SHIPPING)).sort_values("term", kind="stable")
    costs = costs.assign(term=costs["term"].map(_TERMS), seller=costs["seller"].replace("", "All sellers"))
    wide, models = widened(costs, ["term", "seller"], "model", ["estimate", "std_error"])
    columns = [
        Column(f"estimate {model}", heading, ".3f", error=f"std_error {model}")
        for model, heading in _MODELS.items()
        if model in models
    ]
    note = "In the units of the data, with standard errors in brackets."
    if (equal := study.value(SHIPPING_EQUAL_P)) is not None:
        note += f" The test that all sellers have the same shipping cost has p-value {p_value(equal)}."
    names = [Column("term", "Term"), Column("seller", "Seller")]
    return Table("shipping", "Shipping costs", wide, [*names, *columns], note)


def premia_by_model(study: Study) -> list[Figure]:
    premia = study.table(SHIPPING).query("term == 'premium'").pivot(index="seller", columns="model", values="estimate")
    premia = premia.reindex(study.among(premia.index), columns=["none", "by_seller"]).dropna()
    if premia.empty:
        return []

    def draw(canvas: Canvas) -> None:
        axes = canvas.subplots()
        shared.zero_line(axes, vertical=True)
        for place, (seller, without, allowing) in enumerate(premia.itertuples()):
            shared.dumbbell(axes, place, without, allowing, study.palette.colour(seller))
        shared.name_rows(axes, list(premia.index))
        shared.few_ticks(axes, 6, horizontal=True)
        axes.set_xlabel(f"Premium per unit over {label(study.value(SHIPPING_BASE))}")
        legend(canvas, shared.dumbbell_key("With no shipping cost", "With one for each seller", GREY))

    note = "In the units of the data. Shipping explains a premium as far as the dot lies nearer to zero than the ring."
    title = "Premia, before and after allowing for shipping"
    return [Figure("shipping_premia", title, draw, note, shared.rows_height(len(premia)))]
