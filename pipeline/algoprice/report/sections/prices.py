"""What the prices look like."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure as Canvas

from algoprice.report.render import axes as shared
from algoprice.report.render.figure import Figure, label, legend, panels
from algoprice.report.render.page import Section
from algoprice.report.stored import Study

_MOST_PRODUCTS = 2


def section(study: Study) -> Section:
    return Section("prices", "Prices", [*price_paths(study), *study.notes("frequency", "price_paths")])


def price_paths(study: Study) -> list[Figure]:
    paths = study.table("frequency", "price_paths")
    if paths.empty:
        return []
    paths = paths.assign(start=shared.days(paths["start"]), end=shared.days(paths["end"]))
    products, sellers = list(paths["product"].unique()[:_MOST_PRODUCTS]), study.among(paths["seller"])

    def draw(canvas: Canvas) -> None:
        for axes, product in zip(panels(canvas, len(products), columns=1), products, strict=True):
            shown = paths[paths["product"] == product]
            for place, seller in enumerate(sellers):
                _draw_path(axes, shown[shown["seller"] == seller], study, (place + 0.5) / len(sellers))
            axes.set_title(label(product, 70))
            axes.set_xlim(shown["start"].min(), shown["end"].max())
            axes.grid(axis="y")
            shared.few_ticks(axes)
            shared.date_axis(axes)
        canvas.supylabel("Price, in the units of the data")
        legend(canvas, {label(seller): study.palette.handle(seller) for seller in sellers})

    note = (
        "Posted prices of the same product at each seller that lists it, from one outlet where a seller has several. "
        "A line breaks where no price was seen. These products are examples: the estimates use them all."
    )
    height = shared.panels_height(len(products), 1, 1.9, 0.4) + shared.legend_height(sellers)
    return [Figure("price_paths", "Prices of identical products", draw, note, height)]


def _draw_path(axes: Axes, spells: pd.DataFrame, study: Study, marked_at: float) -> None:
    """One seller's steps, with its marker a share ``marked_at`` of the way along, to tell it apart without colour."""
    if spells.empty:
        return
    seller = spells["seller"].iloc[0]
    start, end, price = (spells[column].to_numpy() for column in ("start", "end", "price"))
    gaps = 2 * (np.flatnonzero(start[1:] != end[:-1]) + 1)
    times = np.insert(np.column_stack([start, end]).ravel(), gaps, np.nan)
    colour = study.palette.colour(seller)
    axes.plot(times, np.insert(price.repeat(2), gaps, np.nan), color=colour, linewidth=0.8)
    moment = start[0] + marked_at * (end[-1] - start[0])
    spell = np.searchsorted(end, moment)
    axes.plot(max(moment, start[spell]), price[spell], study.palette.marker(seller), color=colour, mec="white", mew=0.4)
