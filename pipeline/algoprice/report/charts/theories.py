"""The theories' effects side by side, and the coercion map."""

import textwrap

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import CenteredNorm
from matplotlib.figure import Figure as Canvas
from matplotlib.ticker import MaxNLocator

from algoprice.report.charts.axes import PLAIN, name_rows, rows_height, zero_line
from algoprice.report.figure import ACCENT, GREY, INK, Figure, label
from algoprice.report.study import Study
from algoprice.report.wording import number

_OUTCOMES = {"price_change": "Price", "profit_change": "Profit", "consumer_surplus_change": "Consumer surplus"}


def theory_effects(study: Study) -> list[Figure]:
    models = study.table("theory", "theories")
    models = models[models["model"] != "bertrand"] if len(models) else models
    if models.empty:
        return []

    def draw(canvas: Canvas) -> None:
        grid = canvas.subplots(1, len(_OUTCOMES), sharey=True)
        for axes, (key, title) in zip(grid, _OUTCOMES.items(), strict=True):
            fills = np.where(models["valid"], ACCENT, "white")
            bars = axes.barh(range(len(models)), models[key], 0.55, color=fills, edgecolor=ACCENT, linewidth=0.7)
            figures = ["" if pd.isna(change) else number(change, "+.1f") for change in models[key]]
            axes.bar_label(bars, figures, padding=2, size=9)
            low, high = min(models[key].min(), 0), max(models[key].max(), 0)
            room = 0.55 * (high - low or 1)
            axes.set_xlim(low - room * (0.05 + (low < 0)), high + room * (0.05 + (models[key].max() >= 0)))
            axes.set_title(title, loc="center")
            axes.xaxis.set_major_locator(MaxNLocator(3))
            zero_line(axes, vertical=True)
            name_rows(axes, [""] * len(models))
        grid[0].set_yticks(range(len(models)), [textwrap.fill(label(name, 52), 28) for name in models["label"]])
        grid[1].set_xlabel("Change from the model's own Bertrand benchmark (%)")

    note = (
        "" if models["valid"].all() else "A hollow bar is a solution outside the region where the demand model holds."
    )
    return [Figure("theories", "What each theory predicts", draw, note, rows_height(len(models), 1.0, 0.36))]


def coercion_map(study: Study) -> list[Figure]:
    cells = study.table("theory", "coercion_map")
    if cells.empty or cells["price_change"].isna().all():
        return []
    seller = study.value("theory", "coercing_seller")
    titles = {"price_change": "Mean price", "consumer_surplus_change": "Consumer surplus"}

    def draw(canvas: Canvas) -> None:
        grid = canvas.subplots(1, 2, sharey=True)
        for axes, (key, title) in zip(grid, titles.items(), strict=True):
            _draw_map(canvas, axes, cells, key, study.value("theory", f"collusive_{key}"))
            axes.set_title(f"{title}: change (%)")
        grid[0].set_ylabel("Commitment")

    note = (
        f"Changes from Bertrand pricing if {seller} used its algorithm to coerce its rivals (Brown and MacKay 2025). "
        "Speed is the share of a period in which it can respond before rivals reprice; commitment is its ability to "
        "stick to its rule. Neither is estimated. A dashed line, if any, marks the collusive outcome."
    )
    if not cells["valid"].all():
        note += " Hatching marks solutions outside the region where the demand model holds, or none found."
    return [Figure("coercion_map", "The coercion map", draw, note, 2.8)]


def _draw_map(canvas: Canvas, axes: Axes, cells: pd.DataFrame, key: str, collusive: float | None) -> None:
    changes, valid = (cells.pivot(index="commitment", columns="speed", values=column) for column in (key, "valid"))
    points = changes.columns, changes.index
    shading = "RdBu_r" if key == "price_change" else "RdBu"  # red is bad for consumers in both
    bands = axes.contourf(*points, changes, levels=9, cmap=shading, norm=CenteredNorm())
    canvas.colorbar(bands, ax=axes, format=PLAIN, pad=0.02)
    if collusive is not None and np.nanmin(changes) < collusive < np.nanmax(changes):
        axes.contour(*points, changes, levels=[collusive], colors=INK, linewidths=0.9, linestyles="--")
    if not valid.all(axis=None):
        outside = axes.contourf(*points, 1 - valid.to_numpy(float), levels=[0.5, 2], colors="none", hatches=["///"])
        outside.set(hatchcolor=GREY, hatch_linewidth=0.5)
    axes.set(xlabel="Speed", xticks=[0, 0.5, 1], yticks=[0, 0.5, 1])
