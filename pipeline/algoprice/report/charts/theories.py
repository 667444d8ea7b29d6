"""The theories' effects side by side, and the coercion map."""

import textwrap

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import CenteredNorm
from matplotlib.figure import Figure as Canvas

from algoprice.report.charts.axes import PLAIN, few_ticks, name_rows, rows_height, zero_line
from algoprice.report.figure import ACCENT, GREY, INK, LIGHT, Figure, label
from algoprice.report.study import Study
from algoprice.report.wording import number

_OUTCOMES = {"price_change": "Price", "profit_change": "Profit", "consumer_surplus_change": "Consumer surplus"}


def theory_effects(study: Study) -> list[Figure]:
    models = study.table("theory", "theories").query("model != 'bertrand'")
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
            name_rows(axes, [""] * len(shown))
        grid[0].set_yticks(range(len(shown)), [textwrap.fill(label(name, 60), 32) for name in shown["label"]])
        grid[1].set_xlabel("Change from the model's own Bertrand benchmark (%)")

    note = "The table below says what each assumes."
    if len(shown) < len(models):
        note += " Solutions outside the region where the demand model holds are not drawn."
    return [Figure("theories", "What each theory predicts", draw, note, rows_height(len(shown), 1.0, 0.34))]


def coercion_map(study: Study) -> list[Figure]:
    cells = study.table("theory", "coercion_map")
    if cells.empty or cells.loc[cells["prices_valid"], "price_change"].nunique() < 2:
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
    if not cells["prices_valid"].all():
        note += " Grey: no solution within the region where the demand model holds."
    if (cells["prices_valid"] & ~cells["valid"]).any():
        note += " Hatched: the prices rest on a threat that lies outside that region."
    return [Figure("coercion_map", "The coercion map", draw, note, 2.8)]


def _draw_map(canvas: Canvas, axes: Axes, cells: pd.DataFrame, key: str, collusive: float | None) -> None:
    cells = cells.assign(change=cells[key].where(cells["prices_valid"]), doubt=cells["prices_valid"] & ~cells["valid"])
    changes, doubt = (cells.pivot(index="commitment", columns="speed", values=name) for name in ("change", "doubt"))
    points = changes.columns, changes.index
    shading = "RdBu_r" if key == "price_change" else "RdBu"  # red is bad for consumers in both
    bands = axes.contourf(*points, changes, levels=9, cmap=shading, norm=CenteredNorm())
    canvas.colorbar(bands, ax=axes, format=PLAIN, pad=0.02)
    if collusive is not None and np.nanmin(changes) < collusive < np.nanmax(changes):
        axes.contour(*points, changes, levels=[collusive], colors=INK, linewidths=0.9, linestyles="--")
    if doubt.any(axis=None):
        hatched = doubt.astype(float).where(changes.notna())
        outside = axes.contourf(*points, hatched, levels=[0.5, 2], colors="none", hatches=["///"])
        outside.set(hatchcolor=GREY, hatch_linewidth=0.5)
    axes.set(xlabel="Speed", xticks=[0, 0.5, 1], yticks=[0, 0.5, 1], facecolor=LIGHT)
