"""The rival theories of pricing algorithms, side by side on the calibrated market."""

import pandas as pd

from algoprice.report import trust
from algoprice.report.charts.theories import coercion_map, theory_effects
from algoprice.report.page import Block, Paragraph, Section
from algoprice.report.study import Study
from algoprice.report.table import Column, Table


def section(study: Study) -> Section:
    notes = [note for note in study.notes("theory") if note.topic != "coercion_map"]
    if study.table("theory", "theories").empty:
        return Section("theories", "Theories", notes)
    method = Paragraph(
        "The literature offers rival accounts of what pricing algorithms do. Each is solved here on the calibrated "
        "demand, or on the symmetric market or duopoly that the theory needs, and compared with Bertrand pricing in "
        "that same market. Nothing here tests which account is true, and the row for collusion is a yardstick, not a "
        "finding."
    )
    results: list[Block] = [
        *theory_effects(study),
        *_comparison(study),
        *notes,
        *coercion_map(study),
        *study.notes("theory", "coercion_map"),
        *_details(study),
    ]
    return Section("theories", "Theories", [method, *trust.set_aside(study, results)])


def _comparison(study: Study) -> list[Table]:
    models = study.table("theory", "theories").query("model != 'bertrand'")
    models = models.assign(label=_labels(models))
    change = "Change from Bertrand (%)"
    columns = [
        Column("label", "Model"),
        Column("scope", "Market"),
        Column("assumed", "Assumed"),
        Column("price_change", "Price", "+,.1f", group=change),
        Column("profit_change", "Profit", "+,.1f", group=change),
        Column("consumer_surplus_change", "Consumer surplus", "+,.1f", group=change),
    ]
    note = f"Each model is compared with Bertrand pricing in its own market. {_dagger(models)}"
    flags = [Column("label", "Model"), Column("flag", "Caveat")]
    return [
        Table("theories", "Prices, profits and consumer surplus under each theory", models, columns, note),
        Table("theory_caveats", "Caveats on the theories", models[models["flag"] != ""], flags, folded=True),
    ]


def _labels(models: pd.DataFrame) -> pd.Series:
    return models["label"].where(models["valid"], models["label"] + " †")


def _dagger(models: pd.DataFrame) -> str:
    return "" if models["valid"].all() else "† Not a prediction: the solution leaves the region where demand holds."


def _details(study: Study) -> list[Table]:
    models = study.table("theory", "theories")
    models = models.assign(label=_labels(models))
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
    units = f"In the calibrated market's units. Levels compare only within one market. {_dagger(models)}"
    return [
        Table("theory_levels", "Each theory in levels", models, by_model, units, folded=True),
        Table("theory_sellers", "Each theory by seller", sellers, by_seller, units, folded=True),
        Table("theory_inputs", "Which inputs are assumed and which calibrated", inputs, bases, folded=True),
    ]
