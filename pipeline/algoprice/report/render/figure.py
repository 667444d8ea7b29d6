"""The house style for figures, the sellers' colours, and rendering to SVG and PDF that is the same on every run."""

import io
import math
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from typing import Any
from unicodedata import east_asian_width

import matplotlib.style
from matplotlib import font_manager
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure as Canvas
from matplotlib.lines import Line2D
from matplotlib.rcsetup import cycler

from algoprice.report.render.captions import captioned, caveats
from algoprice.text import capitalised

WIDTH = 6.0  # inches: the text width of a paper
INK, GREY, LIGHT = "#1b2430", "#6b7480", "#d9dde2"
ACCENT, CONTRAST = "#16456e", "#b4531a"

# Okabe and Ito's colours, then Paul Tol's. No twelve colours are distinct to every eye, so each has a marker too.
_COLOURS = (
    "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9",
    "#332288", "#882255", "#999933", "#222222", "#44aa99", "#999999",
)  # fmt: skip
_MARKERS = "osD^vPX<>hp*d"

# The first two come with matplotlib. The others, where installed, supply the scripts that those lack.
_FONTS = (
    "STIXGeneral", "DejaVu Sans", "Noto Sans CJK JP", "Noto Sans CJK SC", "Droid Sans Fallback", "Microsoft YaHei",
    "Malgun Gothic", "Hiragino Sans", "Arial Unicode MS",
)  # fmt: skip
_STYLE = {
    "font.size": 10, "text.color": INK, "text.parse_math": False, "text.hinting": "no_hinting",
    "axes.titlesize": 10, "axes.titlelocation": "left", "axes.titlepad": 4, "axes.titley": 1.0,
    "axes.labelcolor": INK, "axes.edgecolor": GREY, "axes.linewidth": 0.6, "axes.axisbelow": True,
    "axes.spines.top": False, "axes.spines.right": False, "axes.formatter.useoffset": False,
    "axes.prop_cycle": cycler(color=_COLOURS), "figure.labelsize": 10,
    "xtick.color": GREY, "xtick.labelcolor": INK, "xtick.labelsize": 9.5, "xtick.major.width": 0.6,
    "ytick.color": GREY, "ytick.labelcolor": INK, "ytick.labelsize": 9.5, "ytick.major.width": 0.6,
    "grid.color": "#e8ebee", "grid.linewidth": 0.6, "lines.linewidth": 1.3, "lines.markersize": 5,
    "legend.frameon": False, "legend.fontsize": 9.5, "legend.columnspacing": 1.4, "legend.handletextpad": 0.5,
    "svg.hashsalt": "algoprice", "pdf.fonttype": 42, "savefig.dpi": 200,
}  # fmt: skip
_LEGEND_CHARACTERS = 84  # that fit on a line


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
        svg, pdf = io.BytesIO(), io.BytesIO()
        with _house_style():
            canvas = self._canvas(simulated)
            if canvas.axes and (layout := canvas.get_layout_engine()):  # laying out is slow, and once is enough
                layout.execute(canvas)
                canvas.set_layout_engine(None)
            canvas.savefig(svg, format="svg", metadata={"Date": None, "Creator": None})
            canvas.savefig(pdf, format="pdf", metadata={"CreationDate": None, "Creator": None, "Producer": None})
        return svg.getvalue(), pdf.getvalue()

    def canvas(self) -> Canvas:
        """The figure under its title, for a notebook."""
        with _house_style():
            canvas = self._canvas(False, _NotebookCanvas)
            canvas.suptitle(captioned(self.title, False, self.caveat), x=0.005, ha="left", size=10, color=INK)
        return canvas

    def _canvas(self, simulated: bool, kind: type[Canvas] = Canvas) -> Canvas:
        canvas = kind(figsize=(WIDTH, self.height), layout="constrained")
        if marks := caveats(simulated, self.caveat):
            canvas.suptitle(capitalised(marks), x=0.995, ha="right", size=8.5, color=CONTRAST)
        self.draw(canvas)
        return canvas


class _NotebookCanvas(Canvas):
    """A canvas that keeps the house style when it is saved, and that a notebook shows without pyplot."""

    def savefig(self, *arguments: Any, **options: Any) -> None:
        with _house_style():
            super().savefig(*arguments, **options)

    def _repr_png_(self) -> bytes:
        image = io.BytesIO()
        self.savefig(image, format="png", dpi=130)
        return image.getvalue()


@contextmanager
def _house_style() -> Iterator[None]:
    with matplotlib.style.context(["default", {**_STYLE, "font.family": _fonts()}]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")  # it shows as a box; the tables have the name
        yield


class Palette:
    """A colour and a marker for each seller, which depend only on the set of names."""

    def __init__(self, sellers: Iterable[str]) -> None:
        self._rank = {seller: rank for rank, seller in enumerate(sorted(set(sellers)))}

    def colour(self, seller: str) -> str:
        return _COLOURS[self._rank[seller] % len(_COLOURS)]

    def marker(self, seller: str) -> str:
        return _MARKERS[self._rank[seller] % len(_MARKERS)]

    def handle(self, seller: str) -> Line2D:
        """The seller's entry in a legend."""
        return Line2D([], [], color=self.colour(seller), marker=self.marker(seller))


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
    most = columns or max(1, _LEGEND_CHARACTERS // (max(map(_length, entries)) + 7))
    columns = math.ceil(len(entries) / math.ceil(len(entries) / most))
    canvas.legend(list(entries.values()), list(entries), loc="outside lower center", ncols=columns)


def label(name: str, width: int = 22) -> str:
    """A name cut to about ``width`` letters. The middle goes, since names that start alike often end differently."""
    name = " ".join(name.split())
    if _length(name) <= width:
        return name
    keep = max(2, len(name) * (width - 1) // _length(name))
    return name[: keep - keep // 3].rstrip() + "…" + name[len(name) - keep // 3 :].lstrip()


def _length(text: str) -> int:
    return sum(2 if east_asian_width(character) in "WF" else 1 for character in text)


@cache
def _fonts() -> list[str]:
    installed = set(font_manager.fontManager.get_font_names())
    return [font for font in _FONTS if font in installed]
