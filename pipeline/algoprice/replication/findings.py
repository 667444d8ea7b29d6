"""What one replication module returns: its rows, and its figures declared as data for the report to draw."""

from dataclasses import dataclass, field
from typing import Literal

from numpy.typing import ArrayLike

from algoprice.replication.rows import Row


@dataclass(frozen=True, eq=False)
class Line:
    """A curve. Layers of one figure with the same label share a colour, and an empty label stays out of the legend."""

    label: str
    x: ArrayLike
    y: ArrayLike
    style: Literal["solid", "dashed", "reference"] = "solid"  # a reference line is thin and grey
    kind: str = field(default="line", init=False)


@dataclass(frozen=True, eq=False)
class Points:
    """Markers, or a ``cloud`` of many small dots. ``x`` may hold names."""

    label: str
    x: ArrayLike
    y: ArrayLike
    style: Literal["filled", "hollow", "cloud"] = "filled"
    kind: str = field(default="points", init=False)


@dataclass(frozen=True, eq=False)
class Map:
    """Colour over a grid: ``z[i, j]`` belongs to ``y[i]`` and ``x[j]``, and NaN is left blank.

    With ``categories``, ``z`` holds positions in that list. With ``centre``, colours diverge from that value.
    """

    label: str
    x: ArrayLike
    y: ArrayLike
    z: ArrayLike
    categories: tuple[str, ...] = ()
    centre: float | None = None
    kind: str = field(default="map", init=False)


@dataclass(frozen=True, eq=False)
class Plot:
    """One pair of axes, with its layers from bottom to top."""

    x_label: str
    y_label: str
    layers: list[Line | Points | Map]
    title: str = ""
    x_range: tuple[float, float] | None = None
    y_range: tuple[float, float] | None = None


@dataclass(frozen=True, eq=False)
class Figure:
    """A figure of the paper, redrawn from our solution. ``where`` is its number there, such as "Figure 3"."""

    where: str
    caption: str
    plots: list[Plot]


@dataclass(frozen=True, eq=False)
class Findings:
    """``paper`` is its author and year. Modules that name the same paper share its section of the page."""

    paper: str
    rows: list[Row]
    figures: list[Figure]


@dataclass(frozen=True, eq=False)
class Paper:
    """All that was found for one paper. ``account`` says what it is about and how our figures were obtained."""

    name: str
    title: str
    account: str
    rows: list[Row]
    figures: list[Figure]
