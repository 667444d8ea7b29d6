"""What several figures do to their axes."""

import math
import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.image import BboxImage
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, MaxNLocator
from numpy.typing import NDArray

from algoprice.report.render.colours import GREY
from algoprice.report.render.figure import label
from algoprice.text import number

ROW = 0.27  # inches for each row of a figure that lists sellers
PLAIN = FuncFormatter(lambda value, _: number(value, ",.6g"))
_RING: dict[str, Any] = {"marker": "o", "linestyle": "", "markersize": 8.5, "markerfacecolor": "white"}
_DOT: dict[str, Any] = {"marker": "o", "linestyle": "", "markersize": 4.5}


def rows_height(rows: int, margins: float = 1.1, row: float = ROW) -> float:
    return margins + row * max(rows, 2)


def panels_height(count: int, columns: int, panel: float = 1.45, margins: float = 0.8) -> float:
    return margins + panel * math.ceil(count / columns)


def name_rows(axes: Axes, names: Sequence[str], width: int = 22, lines: int = 1) -> None:
    """Put ``names`` down the vertical axis at 0, 1, 2 and so on, the first at the top.

    Each has about ``lines`` lines of ``width`` letters.
    """
    texts = [label(name, lines * width) for name in names]
    axes.set_yticks(range(len(names)), [textwrap.fill(text, width) for text in texts] if lines > 1 else texts)
    axes.set_ylim(len(names) - 0.5, -0.5)
    axes.tick_params(axis="y", length=0)
    axes.spines["left"].set_visible(False)


def zero_line(axes: Axes, vertical: bool = False) -> None:
    (axes.axvline if vertical else axes.axhline)(0, color=GREY, linewidth=0.6, zorder=1)


def few_ticks(axes: Axes, count: int = 4, horizontal: bool = False) -> None:
    (axes.xaxis if horizontal else axes.yaxis).set_major_locator(MaxNLocator(count, steps=[1, 2, 5, 10]))


def days(stamps: pd.Series) -> NDArray[np.float64]:
    """Stored dates as positions on a date axis."""
    return np.asarray(dates.date2num(pd.to_datetime(stamps, format="ISO8601").to_numpy()))


def date_axis(axes: Axes, most: int = 7) -> None:
    """Mark whole years, months or days, whichever gives at most ``most`` ticks. Set the limits first."""
    first, last = axes.get_xlim()
    span = last - first
    if span > 3 * 365:
        locator, pattern = dates.YearLocator(math.ceil(span / 365 / most)), "%Y"
        axes.xaxis.set_major_locator(locator)
    elif span > 80:
        step = next(months for months in (1, 2, 3, 4, 6, 12) if span / 30.4 / months <= most or months == 12)
        axes.xaxis.set_major_locator(dates.MonthLocator(range(1, 13, step)))
        pattern = "%b %Y" if most > 3 else "%b\n%Y"
    else:
        axes.set_xticks(np.arange(math.ceil(first), last, max(1, math.ceil(span / most))))
        pattern = "%d %b\n%Y"
    axes.xaxis.set_major_formatter(FuncFormatter(lambda day, _: f"{dates.num2date(day):{pattern}}".lstrip("0")))


def colour_bar(axes: Axes, image: ScalarMappable, **options: Any) -> None:
    """The key to an image's colours. It is an image itself, since a stack of thin boxes would show its seams."""
    bar = axes.figure.colorbar(image, ax=axes, format=PLAIN, pad=0.02, **options)
    assert bar.solids is not None
    bar.solids.set_visible(False)
    shades = BboxImage(bar.ax.bbox, cmap=image.cmap, origin="lower", in_layout=False)
    shades.set_data(np.linspace(0, 1, image.cmap.N)[:, None])
    bar.ax.add_artist(shades)


def dumbbell(axes: Axes, place: float, ring: float, dot: float, colour: str) -> None:
    """Two values on one row: a ring for the benchmark, and a dot for the result."""
    axes.plot([ring, dot], [place, place], color=colour, linewidth=1)
    axes.plot(ring, place, color=colour, **_RING)
    axes.plot(dot, place, color=colour, **_DOT)


def dumbbell_key(ring: str, dot: str, colour: str) -> dict[str, Line2D]:
    return {ring: Line2D([], [], color=colour, **_RING), dot: Line2D([], [], color=colour, **_DOT)}
