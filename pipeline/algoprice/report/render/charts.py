"""Drawing the charts that the replication and the theory solvers declare as data."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import CenteredNorm, ListedColormap
from matplotlib.figure import Figure as Canvas
from matplotlib.patches import Patch
from numpy.typing import ArrayLike

from algoprice.charts import Line, Map, Plot, Points
from algoprice.report.render.axes import PLAIN, colour_bar
from algoprice.report.render.colours import ACCENT, GREY, MARKERS
from algoprice.report.render.figure import Figure, legend, legend_height, panels

_COLUMNS = 2
_REGION_COLOURS = ("#b9d7ea", "#f5d08a", "#7fbf9f", "#e3aec9", "#c9c9c9", "#b3a9d9")  # pale, to show marks on top


def charted(slug: str, title: str, plots: Sequence[Plot], note: str = "") -> Figure:
    """The ``plots`` side by side, with one legend."""
    layers = [layer for plot in plots for layer in plot.layers]
    series = _distinct(layer.label for layer in layers if not isinstance(layer, Map) and layer.style != "reference")
    regions = _distinct(name for layer in layers if isinstance(layer, Map) for name in layer.categories)

    def draw(canvas: Canvas) -> None:
        entries: dict[str, Artist] = {}
        for axes, plot in zip(panels(canvas, len(plots), _COLUMNS), plots, strict=True):
            entries = _draw_plot(axes, plot, series, regions) | entries
        if named := {name: entries[name] for name in _distinct([*regions, *series, *entries])}:
            legend(canvas, named)

    height = 3.0 if len(plots) == 1 else 2.5 * math.ceil(len(plots) / _COLUMNS)
    return Figure(slug, title, draw, note, height + (legend_height(series + regions) if series + regions else 0))


def _distinct(names: Iterable[str]) -> list[str]:
    return [name for name in dict.fromkeys(names) if name]


def _draw_plot(axes: Axes, plot: Plot, series: list[str], regions: list[str]) -> dict[str, Artist]:
    """Draw one pair of axes, and return its entries for the legend."""
    entries: dict[str, Artist] = {}
    for layer in plot.layers:
        if isinstance(layer, Map):
            entries |= _draw_map(axes, layer, regions)
        else:
            rank = series.index(layer.label) if layer.label in series else None
            entries.setdefault(layer.label, _draw_series(axes, layer, rank))
    axes.set(xlabel=plot.x_label, ylabel=plot.y_label, title=plot.title)
    if axes.xaxis.have_units():  # names, which need room at each end
        axes.margins(x=0.25)
    else:
        axes.xaxis.set_major_formatter(PLAIN)
    axes.yaxis.set_major_formatter(PLAIN)
    if plot.x_range:
        axes.set_xlim(plot.x_range)
    if plot.y_range:
        axes.set_ylim(plot.y_range)
    return entries


def _draw_series(axes: Axes, layer: Line | Points, rank: int | None) -> Artist:
    colour = ACCENT if rank is None else f"C{rank}"
    marks = {"linestyle": "", "marker": MARKERS[(rank or 0) % len(MARKERS)]}
    styles: dict[str, dict] = {
        "solid": {},
        "dashed": {"linestyle": "--"},
        "reference": {"color": GREY, "linewidth": 0.7},
        "filled": marks,
        "hollow": {**marks, "markerfacecolor": "none", "markersize": 6.5},
        "cloud": {"linestyle": "", "marker": "o", "markersize": 2.5, "markeredgewidth": 0, "alpha": 0.7},
    }
    return axes.plot(layer.x, layer.y, **{"color": colour, **styles[layer.style]})[0]


def _draw_map(axes: Axes, layer: Map, regions: list[str]) -> dict[str, Artist]:
    grid = _edges(layer.x), _edges(layer.y), np.ma.masked_invalid(np.asarray(layer.z, dtype=float))
    if layer.categories:
        colours = {name: _REGION_COLOURS[regions.index(name)] for name in layer.categories}
        axes.pcolorfast(*grid, cmap=ListedColormap([*colours.values()]), vmin=-0.5, vmax=len(colours) - 0.5)
        return {name: Patch(color=colour) for name, colour in colours.items()}
    if layer.centre is None:
        image = axes.pcolorfast(*grid, cmap="viridis")
    else:
        image = axes.pcolorfast(*grid, cmap="RdBu_r", norm=CenteredNorm(layer.centre))
    colour_bar(axes, image, label=layer.label)
    return {}


def _edges(centres: ArrayLike) -> np.ndarray:
    points = np.asarray(centres, dtype=float)
    extended = np.pad(points, 1, mode="reflect", reflect_type="odd")
    return (extended[:-1] + extended[1:]) / 2
