"""What the prices look like."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.figure import Figure as Canvas
from matplotlib.lines import Line2D
from numpy.typing import NDArray

from algoprice.evidence.prices.tables import MEAN_PRICES, PRICE_PATHS
from algoprice.report.render import axes as shared
from algoprice.report.render.figure import Figure, label, legend, legend_height, panels
from algoprice.report.render.page import Section
from algoprice.report.stored import Study

_MOST_PRODUCTS = 2
_POINTS_IN_SPELL = 4
_MINUTES_IN_DAY = 1440
_MOST_DAYS_WITH_HOURS = 3  # on an axis of time


def section(study: Study) -> Section:
    return Section("prices", "Prices", [*mean_prices(study), *price_paths(study)])


def mean_prices(study: Study) -> list[Figure]:
    means = study.table(MEAN_PRICES)
    if means["time"].nunique() < 2:
        return []
    note = (
        "Each price is taken relative to its product's mean, so a line does not move just because a seller lists "
        "dearer or cheaper products. They are scaled to the geometric mean of all prices."
    )
    figure = by_seller_over_time(study, means, "price", "Price, in the units of the data")
    return [Figure("mean_prices", "Mean price by seller", figure, note, lines_height(study, means))]


def by_seller_over_time(study: Study, table: pd.DataFrame, column: str, heading: str) -> Callable[[Canvas], None]:
    """What draws a line for each seller, of ``column`` against ``time``."""

    def draw(canvas: Canvas) -> None:
        axes, days = canvas.subplots(), shared.days(table["time"])
        seller_lines(axes, study, table.assign(x=days, y=table[column]))
        time_axis(axes, days.min(), days.max())
        axes.set_ylabel(heading)
        seller_legend(canvas, study, table)

    return draw


def seller_lines(axes: Axes, study: Study, table: pd.DataFrame, steps: bool = False) -> None:
    """A line of ``y`` against ``x`` for each seller, with its marker once, to tell it apart without colour."""
    sellers = study.among(table["seller"])
    for place, seller in enumerate(sellers):
        x, y = table.loc[table["seller"] == seller, ["x", "y"]].to_numpy().T
        colour, seen = study.palette.colour(seller), np.flatnonzero(~np.isnan(y))
        axes.plot(x, y, color=colour, linewidth=0.9, drawstyle="steps-post" if steps else "default")
        marked = seen[int((place + 0.5) / len(sellers) * len(seen))]
        if steps:  # each spell has a point in its middle, which keeps the marker off corners and the frame
            marked += 1 - marked % _POINTS_IN_SPELL
        axes.plot(x[marked], y[marked], study.palette.marker(seller), color=colour, mec="white", mew=0.4)
        if not steps and len(alone := np.flatnonzero(_is_alone(y))):
            axes.plot(x[alone], y[alone], ".", color=colour, markersize=2)
    axes.grid(axis="y")
    shared.few_ticks(axes, 5)


def seller_legend(canvas: Canvas, study: Study, table: pd.DataFrame) -> None:
    colour, marker, sellers = study.palette.colour, study.palette.marker, study.among(table["seller"])
    legend(canvas, {label(name): Line2D([], [], color=colour(name), marker=marker(name)) for name in sellers})


def lines_height(study: Study, table: pd.DataFrame) -> float:
    """Inches for one panel of ``seller_lines`` and its legend."""
    return 2.6 + legend_height(study.among(table["seller"]))


def time_axis(axes: Axes, first: float, last: float) -> None:
    """Dates from ``first`` to ``last``, with the hours if they are close."""
    axes.set_xlim(first, last)
    if last - first > _MOST_DAYS_WITH_HOURS:
        shared.date_axis(axes)
        return
    minutes = next(step for step in (5, 15, 30, 60, 180, 360, 720) if (last - first) * _MINUTES_IN_DAY / step <= 8)
    per_day = _MINUTES_IN_DAY / minutes
    ticks = np.arange(np.ceil(first * per_day), last * per_day) / per_day
    times = [dates.num2date(tick + 1e-7) for tick in ticks]  # or rounding could show 12:00 as 11:59
    dated = [place == 0 or time.date() != times[place - 1].date() for place, time in enumerate(times)]
    texts = [
        f"{time:%H:%M}\n{time.day} {time:%b %Y}" if new_day else f"{time:%H:%M}"
        for time, new_day in zip(times, dated, strict=True)
    ]
    axes.set_xticks(ticks, texts)


def price_paths(study: Study) -> list[Figure]:
    paths = study.table(PRICE_PATHS)
    if paths.empty:
        return []
    products = list(paths["product"].unique()[:_MOST_PRODUCTS])
    paths = paths[paths["product"].isin(products)]

    def draw(canvas: Canvas) -> None:
        for axes, product in zip(panels(canvas, len(products), columns=1), products, strict=True):
            corners = _corners(paths[paths["product"] == product])
            seller_lines(axes, study, corners, steps=True)
            axes.set_title(label(product, 70))
            time_axis(axes, corners["x"].min(), corners["x"].max())
        canvas.supylabel("Price, in the units of the data")
        seller_legend(canvas, study, paths)

    note = (
        "Posted prices of the same product at each seller that lists it, from one outlet where a seller has several, "
        "in a window short enough to show each change. A line breaks where no price was seen. These products are "
        "examples: the estimates use them all."
    )
    height = shared.panels_height(len(products), 1, 1.9, 0.4) + legend_height(study.among(paths["seller"]))
    return [Figure("price_paths", "Prices of identical products", draw, note, height)]


def _corners(spells: pd.DataFrame) -> pd.DataFrame:
    """Points at the start, middle and end of each spell, and a blank that breaks the line unless the next touches."""
    start, end, price = shared.days(spells["start"]), shared.days(spells["end"]), spells["price"].to_numpy()
    x = np.column_stack([start, (start + end) / 2, end, end])
    y = np.column_stack([price, price, price, np.where(end == np.roll(start, -1), price, np.nan)])
    return pd.DataFrame(
        {"seller": spells["seller"].to_numpy().repeat(_POINTS_IN_SPELL), "x": x.ravel(), "y": y.ravel()}
    )


def _is_alone(values: NDArray[np.float64]) -> NDArray[np.bool_]:
    """Which values have a blank on both sides, and so would not show as part of a line."""
    blank = np.isnan(np.pad(values, 1, constant_values=np.nan))
    return blank[:-2] & ~blank[1:-1] & blank[2:]
