"""The rival theories of pricing algorithms, side by side on the calibrated market."""

from algoprice.report.charts.theories import coercion_map, theory_effects
from algoprice.report.page import Paragraph, Section
from algoprice.report.study import Study
from algoprice.report.table import Column, Table


def section(study: Study) -> Section:
    models = study.table("theory", "theories")
    blocks = [
        Paragraph(
            "The literature offers rival accounts of what pricing algorithms do. Each is solved here on the "
            "calibrated demand, or on the symmetric market or duopoly that the theory needs, and compared with "
            "Bertrand pricing in that same market. Nothing here tests which account is true, and the row for "
            "collusion is a benchmark, not a finding."
        ),
        *study.notes("theory", "theories"),
        *theory_effects(study),
        *([_comparison(study)] if len(models) else []),
        *(note for note in study.notes("theory") if note.topic not in ("theories", "coercion_map")),
        *(_details(study) if len(models) else []),
        *coercion_map(study),
        *study.notes("theory", "coercion_map"),
    ]
    return Section("theories", "Theories", blocks)


def _comparison(study: Study) -> Table:
    models = study.table("theory", "theories")
    models = models.assign(label=models["label"].where(models["valid"], models["label"] + " †"))
    change = "Change from Bertrand (%)"
    columns = [
        Column("label", "Model"),
        Column("scope", "Market"),
        Column("assumed", "Assumed"),
        Column("price_change", "Price", "+.1f", group=change),
        Column("profit_change", "Profit", "+.1f", group=change),
        Column("consumer_surplus_change", "Consumer surplus", "+.1f", group=change),
    ]
    note = "Each model is compared with Bertrand pricing in its own market."
    if not models["valid"].all():
        note += " † The solution leaves the region in which the demand model holds."
    return Table("theories", "Prices, profits and consumer surplus under each theory", models, columns, note)


def _details(study: Study) -> list[Table]:
    models = study.table("theory", "theories")
    labels = models.set_index("model")["label"].to_dict()
    sellers, inputs = (
        frame.assign(model=frame["model"].map(lambda model: labels.get(model, model.title()))) if len(frame) else frame
        for frame in (study.table("theory", "theory_sellers"), study.table("theory", "theory_inputs"))
    )

    def levels(*keys: str) -> list[Column]:
        return [
            Column(prefix + key, key.replace("_", " ").capitalize(), ",.3f", group=group)
            for prefix, group in (("", "Under the model"), ("bertrand_", "Its Bertrand benchmark"))
            for key in keys
        ]

    by_model = [Column("label", "Model"), Column("source", "Source"), *levels("price", "profit", "consumer_surplus")]
    by_seller = [Column("model", "Model"), Column("seller", "Seller"), *levels("price", "profit")]
    bases = [
        Column("model", "Model"),
        Column("input", "Input"),
        Column("value", "Value", ".4g"),
        Column("basis", "Basis"),
    ]
    units = "In the calibrated market's units. Levels compare only between models solved on the same market."
    return [
        Table("theory_levels", "Each theory in levels", models, by_model, units, folded=True),
        Table("theory_sellers", "Each theory by seller", sellers, by_seller, folded=True),
        Table("theory_inputs", "Which inputs are assumed and which calibrated", inputs, bases, folded=True),
    ]
