"""Price levels: who charges more for the same product at the same time."""

from algoprice.report.charts.levels import premium_against_frequency
from algoprice.report.page import Block, Heading, Paragraph, Section
from algoprice.report.study import Study
from algoprice.report.table import Column, Table, widened
from algoprice.report.wording import errors_note, p_value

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
