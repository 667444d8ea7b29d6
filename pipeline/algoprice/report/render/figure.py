"""A figure of the report, and the panels, legends and labels that figures share.

matplotlib is slow to import, and is left until a figure is drawn: the index of markets has none.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any
from unicodedata import east_asian_width

from algoprice.report.render.captions import captioned, caveats
from algoprice.report.render.colours import CONTRAST, INK
from algoprice.text import capitalised

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure as Canvas

WIDTH = 6.0  # inches: the text width of a paper
_LEGEND_CHARACTERS = 84  # that fit on a line
_KEY_CHARACTERS = 7  # that an entry's mark and gap take


@dataclass(frozen=True, eq=False)
class Figure:
    """``draw`` fills a blank canvas, ``height`` inches high. ``slug`` names the PDF, so it is never from the data.

    A ``caveat`` is a few words that are printed in the figure itself.
    """

    slug: str
    title: str
    draw: Callable[[Canvas], None]
    note: str = ""
    height: float = 3.2
    caveat: str = ""

    def render(self, simulated: bool = False) -> tuple[bytes, bytes]:
        """The figure as SVG and as PDF."""
        from algoprice.report.render.style import house_style
        from algoprice.report.render.vector import svg_and_pdf

        with house_style():
            return svg_and_pdf(WIDTH, self.height, partial(self._fill, simulated=simulated))

    def canvas(self) -> Canvas:
        """The figure under its title, for a notebook."""
        from algoprice.report.render.style import NotebookCanvas, house_style

        with house_style():
            canvas = NotebookCanvas(figsize=(WIDTH, self.height), layout="constrained")
            self.draw(canvas)
            canvas.suptitle(captioned(self.title, False, self.caveat), x=0.005, ha="left", size=10, color=INK)
        return canvas

    def _fill(self, canvas: Canvas, simulated: bool) -> None:
        if marks := caveats(simulated, self.caveat):
            canvas.suptitle(capitalised(marks), x=0.995, ha="right", size=8.5, color=CONTRAST)
        self.draw(canvas)


def panels(canvas: Canvas, count: int, columns: int = 3, **shared: Any) -> list[Axes]:
    """``count`` axes in rows of ``columns``. Each one with none below it has its horizontal axis labelled."""
    columns = min(columns, count)
    grid = list(canvas.subplots(math.ceil(count / columns), columns, squeeze=False, **shared).flat)
    for spare in grid[count:]:
        spare.remove()
    for axes in grid[count - columns : count]:
        axes.tick_params(labelbottom=True)
    return grid[:count]


def legend(canvas: Canvas, entries: Mapping[str, Artist], columns: int = 0) -> None:
    """A legend under the figure, by default in as many columns as fit."""
    most = columns or _entries_across(entries)
    columns = math.ceil(len(entries) / math.ceil(len(entries) / most))
    canvas.legend(list(entries.values()), list(entries), loc="outside lower center", ncols=columns)


def legend_height(names: Sequence[str]) -> float:
    """About how many inches a legend of ``names`` takes."""
    return 0.1 + 0.2 * math.ceil(len(names) / _entries_across(map(label, names)))


def _entries_across(names: Iterable[str]) -> int:
    return max(1, _LEGEND_CHARACTERS // (max(map(_length, names)) + _KEY_CHARACTERS))


def label(name: str, width: int = 22) -> str:
    """A name cut to about ``width`` letters. The middle goes, since names that start alike often end differently."""
    name = " ".join(name.split())
    if _length(name) <= width:
        return name
    keep = max(2, len(name) * (width - 1) // _length(name))
    return name[: keep - keep // 3].rstrip() + "…" + name[len(name) - keep // 3 :].lstrip()


def _length(text: str) -> int:
    return sum(2 if east_asian_width(character) in "WF" else 1 for character in text)
