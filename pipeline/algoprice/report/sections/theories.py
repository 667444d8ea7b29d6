"""The rival theories of pricing algorithms, side by side on the calibrated market."""

from __future__ import annotations

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import CenteredNorm
from matplotlib.figure import Figure as Canvas

from algoprice.report import trust
from algoprice.report.render.axes import PLAIN, few_ticks, name_rows, rows_height, zero_line
from algoprice.report.render.colours import ACCENT, GREY, INK, LIGHT
from algoprice.report.render.figure import Figure
from algoprice.report.render.page import Block, Paragraph, Section
from algoprice.report.render.table import Column, Table
from algoprice.report.stored import Study
from algoprice.text import number
from algoprice.theory.comparison import tables

_OUTCOMES = {"price_change": "Price", "profit_change": "Profit", "consumer_surplus_change": "Consumer surplus"}


def section(study: Study) -> Section:
    notes = [note for note in study.notes("theory") if note.topic != "coercion_map"]
    if study.table(tables.THEORIES).empty:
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
    models = study.table(tables.THEORIES).query("model != 'bertrand'")
    models = models.assign(label=_labels(models))
    change = "Change from Bertrand (%)"
    columns = [
        Column("label", "Model"),
        Column("scope", "Market"),
        Column("assumed", "Assumed"),
        Column("price_change", "Price", trust.change, group=change),
        Column("profit_change", "Profit", trust.change, group=change),
        Column("consumer_surplus_change", "Consumer surplus", trust.change, group=change),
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
    models = study.table(tables.THEORIES)
    models = models.assign(label=_labels(models))
    labels = models.set_index("model")["label"].to_dict()
    sellers, inputs = (
        frame.assign(model=frame["model"].map(lambda model: labels.get(model, model.title()))) if len(frame) else frame
        for frame in (study.table(tables.THEORY_SELLERS), study.table(tables.THEORY_INPUTS))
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


def theory_effects(study: Study) -> list[Figure]:
    models = study.table(tables.THEORIES).query("model != 'bertrand'")
    shown = models[models["valid"]]
    if shown.empty:
        return []

    def draw(canvas: Canvas) -> None:
        grid = canvas.subplots(1, len(_OUTCOMES), sharey=True)
        for axes, (key, title) in zip(grid, _OUTCOMES.items(), strict=True):
            fills = np.where(shown["model"] == "collusion", GREY, ACCENT)
            bars = axes.barh(range(len(shown)), shown[key], 0.55, color=fills)
            figures = ["" if pd.isna(change) else number(change, "+.1f") for change in shown[key]]
            axes.bar_label(bars, figures, padding=2, size=9)
            low, high = min(0, shown[key].min()), max(0, shown[key].max())
            room = 0.55 * (high - low or 1)
            axes.set_xlim(low - room * (0.05 + (low < 0)), high + room * (0.05 + (shown[key].max() >= 0)))
            axes.set_title(title, loc="center")
            few_ticks(axes, 3, horizontal=True)
            zero_line(axes, vertical=True)
            name_rows(axes, list(shown["label"]), 32, lines=2)
        grid[1].set_xlabel("Change from the model's own Bertrand benchmark (%)")

    note = "The table below says what each assumes."
    if len(shown) < len(models):
        note += " Solutions outside the region where the demand model holds are not drawn."
    return [Figure("theories", "What each theory predicts", draw, note, rows_height(len(shown), 1.0, 0.34))]


def coercion_map(study: Study) -> list[Figure]:
    cells = study.table(tables.COERCION_MAP)
    if cells.empty or cells.loc[cells["prices_valid"], "price_change"].nunique() < 2:
        return []
    seller = study.value(tables.COERCING_SELLER)
    titles = {"price_change": "Mean price", "consumer_surplus_change": "Consumer surplus"}

    def draw(canvas: Canvas) -> None:
        grid = canvas.subplots(1, 2, sharey=True)
        for axes, (key, title) in zip(grid, titles.items(), strict=True):
            _draw_map(canvas, axes, cells, key, study.value(tables.COLLUSIVE[key]))
            axes.set_title(f"{title}: change (%)")
        grid[0].set_ylabel("Commitment")

    note = (
        f"Changes from Bertrand pricing if {seller} used its algorithm to coerce its rivals (Brown and MacKay 2025). "
        "Speed is the share of a period in which it can respond before rivals reprice; commitment is its ability to "
        "stick to its rule. Neither is estimated. A dashed line, if any, marks the collusive outcome."
    )
    if not cells["prices_valid"].all():
        note += " Grey: no solution within the region where the demand model holds."
    if (cells["prices_valid"] & ~cells["valid"]).any():
        note += " Hatched: the prices rest on a threat that lies outside that region."
    return [Figure("coercion_map", "The coercion map", draw, note, 2.8)]


def _draw_map(canvas: Canvas, axes: Axes, cells: pd.DataFrame, key: str, collusive: float | None) -> None:
    cells = cells.assign(
        change=cells[key].where(cells["prices_valid"]), threatened=cells["prices_valid"] & ~cells["valid"]
    )
    changes, threatened = (
        cells.pivot(index="commitment", columns="speed", values=name) for name in ("change", "threatened")
    )
    points = changes.columns, changes.index
    shading = "RdBu_r" if key == "price_change" else "RdBu"  # red is bad for consumers in both
    bands = axes.contourf(*points, changes, levels=9, cmap=shading, norm=CenteredNorm())
    canvas.colorbar(bands, ax=axes, format=PLAIN, pad=0.02)
    if collusive is not None and np.nanmin(changes) < collusive < np.nanmax(changes):
        axes.contour(*points, changes, levels=[collusive], colors=INK, linewidths=0.9, linestyles="--")
    if threatened.any(axis=None):
        hatched = threatened.astype(float).where(changes.notna())
        outside = axes.contourf(*points, hatched, levels=[0.5, 2], colors="none", hatches=["///"])
        outside.set(hatchcolor=GREY, hatch_linewidth=0.5)
    axes.set(xlabel="Speed", xticks=[0, 0.5, 1], yticks=[0, 0.5, 1], facecolor=LIGHT)
