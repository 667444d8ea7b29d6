"""Price premia against pricing frequency."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure as Canvas
from matplotlib.ticker import LogLocator, NullLocator
from numpy.typing import NDArray

from algoprice.report.charts.axes import PLAIN, zero_line
from algoprice.report.figure import LIGHT, Figure, label
from algoprice.report.study import Study
from algoprice.sentences import listed


def premium_against_frequency(study: Study) -> list[Figure]:
    levels = study.table("regressions", "price_levels")
    if levels.empty:
        return []
    points = levels[levels["sample"] == "all"].merge(study.table("frequency", "sellers"), on="seller")
    timed = points["median_hours_between_updates"] > 0
    untimed = study.among(points.loc[~timed, "seller"])
    points = points[timed].sort_values("premium")
    if len(points) < 2:
        return []
    hours = points["median_hours_between_updates"].to_numpy()
    lower, premium, upper = (100 * np.expm1(points[column].to_numpy()) for column in ("lower", "estimate", "upper"))
    base = study.value("regressions", "base_seller")

    def draw(canvas: Canvas) -> None:
        axes = canvas.subplots()
        zero_line(axes)
        for seller, x, y, low, high in zip(points["seller"], hours, premium, lower, upper, strict=True):
            axes.plot([x, x], [low, high], color=study.palette.colour(seller), linewidth=1)
            axes.plot(x, y, study.palette.marker(seller), color=study.palette.colour(seller), markersize=6)
        axes.set_xscale("log")
        axes.set_xlim(hours.max() * 1.5, hours.min() / 1.5)
        axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if hours.max() / hours.min() < 400 else (1,)))
        axes.xaxis.set(minor_locator=NullLocator(), major_formatter=PLAIN)
        axes.set_xlabel("Median hours between price updates (log scale; faster to the right)")
        axes.set_ylabel(f"Price relative to {label(base)} (%)")
        bottom, top = axes.get_ylim()
        heights = _spread((premium - bottom) / (top - bottom), min(0.065, 0.95 / len(points)))
        for seller, x, y, height in zip(points["seller"], hours, premium, heights, strict=True):
            leader = {"arrowstyle": "-", "color": LIGHT, "linewidth": 0.6, "relpos": (0, 0.5), "shrinkB": 4}
            place: dict[str, Any] = {"textcoords": "axes fraction", "va": "center", "zorder": 1}
            axes.annotate(label(seller), (x, y), (1.02, height), arrowprops=leader, **place)

    note = (
        "Premia on identical products in the full sample, with 95% intervals. A pattern across so few sellers is "
        "descriptive: it does not show that speed causes the difference."
    )
    if untimed:
        note += f" Not shown, for want of price changes to time: {listed(untimed, most=len(untimed))}."
    return [Figure("premium_frequency", "Price premium against pricing frequency", draw, note, 3.3)]


def _spread(heights: NDArray[np.float64], gap: float) -> NDArray[np.float64]:
    """Ascending heights between 0 and 1, moved apart until neighbours are ``gap`` from each other."""
    steps = gap * np.arange(len(heights))
    upwards = np.maximum.accumulate(heights - steps)
    downwards = np.minimum.accumulate((heights - steps)[::-1])[::-1]
    return np.asarray(np.clip((upwards + downwards) / 2, 0.02, 0.98 - steps[-1]) + steps)
