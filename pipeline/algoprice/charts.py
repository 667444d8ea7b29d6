"""Charts declared as data, by code that draws nothing itself. ``report/render/charts.py`` draws them."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Literal

from numpy.typing import ArrayLike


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
