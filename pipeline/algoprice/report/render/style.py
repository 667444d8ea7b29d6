"""The house style of figures, as matplotlib's settings."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

import matplotlib.style
from matplotlib import font_manager
from matplotlib.figure import Figure as Canvas
from matplotlib.rcsetup import cycler

from algoprice.report.render.colours import COLOURS, GREY, INK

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
    "axes.prop_cycle": cycler(color=COLOURS), "figure.labelsize": 10,
    "xtick.color": GREY, "xtick.labelcolor": INK, "xtick.labelsize": 9.5, "xtick.major.width": 0.6,
    "ytick.color": GREY, "ytick.labelcolor": INK, "ytick.labelsize": 9.5, "ytick.major.width": 0.6,
    "grid.color": "#e8ebee", "grid.linewidth": 0.6, "lines.linewidth": 1.3, "lines.markersize": 5,
    "legend.frameon": False, "legend.fontsize": 9.5, "legend.columnspacing": 1.4, "legend.handletextpad": 0.5,
    "svg.hashsalt": "algoprice", "pdf.fonttype": 42, "savefig.dpi": 200,
}  # fmt: skip


class NotebookCanvas(Canvas):
    """A canvas that keeps the house style when it is saved, and that a notebook shows without pyplot."""

    def savefig(self, *arguments: Any, **options: Any) -> None:
        with house_style():
            super().savefig(*arguments, **options)

    def _repr_png_(self) -> bytes:
        image = io.BytesIO()
        self.savefig(image, format="png", dpi=130)
        return image.getvalue()


@contextmanager
def house_style() -> Iterator[None]:
    with matplotlib.style.context(["default", {**_STYLE, "font.family": _fonts()}]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")  # it shows as a box; the tables have the name
        yield


@cache
def _fonts() -> list[str]:
    installed = set(font_manager.fontManager.get_font_names())
    return [font for font in _FONTS if font in installed]
