"""One figure as SVG and as PDF, with the same bytes on every run.

Most of matplotlib's time goes to placing ticks and measuring text, which ``savefig`` does afresh for each format. So a
figure is drawn once, on a renderer that only lists the strokes, and each format's own renderer is then given that list.
"""

import io
from collections.abc import Callable
from functools import cache, partialmethod
from typing import Any, NamedTuple

from matplotlib import rcParams
from matplotlib.artist import Artist
from matplotlib.backend_bases import FigureCanvasBase, GraphicsContextBase, RendererBase
from matplotlib.figure import Figure as Canvas
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path

_POINTS_PER_INCH = 72  # both formats measure in points, so this must be the canvas's dpi


def svg_and_pdf(width: float, height: float, draw: Callable[[Canvas], None]) -> tuple[bytes, bytes]:
    """What ``draw`` puts on a canvas of this size in inches. Nothing is rasterised: make an image of what should be."""
    canvas = Canvas(figsize=(width, height), dpi=_POINTS_PER_INCH, layout="constrained")
    recorder = _Surface(canvas).get_renderer()
    draw(canvas)
    recorder.size, recorder.strokes = (width * _POINTS_PER_INCH, height * _POINTS_PER_INCH), []
    canvas.draw(recorder)

    copy, svg, pdf = Canvas(figsize=(width, height), frameon=False), io.BytesIO(), io.BytesIO()
    copy.add_artist(_Replay(recorder.strokes))
    copy.savefig(svg, format="svg", metadata={"Date": None, "Creator": None})
    copy.savefig(pdf, format="pdf", metadata={"CreationDate": None, "Creator": None, "Producer": None})
    return svg.getvalue(), pdf.getvalue()


class _Stroke(NamedTuple):
    """One call of a renderer's ``method``."""

    method: str
    style: GraphicsContextBase
    arguments: tuple[Any, ...]
    options: dict[str, Any]


class _Recorder(RendererBase):
    """A renderer that measures as the vector formats do, and lists what it is asked to draw."""

    size: tuple[float, float] = (0, 0)
    strokes: list[_Stroke]

    def _record(self, method: str, style: GraphicsContextBase, *arguments: Any, **options: Any) -> None:
        kept = self.new_gc()
        kept.copy_properties(style)  # an artist may go on to change it
        self.strokes.append(_Stroke(method, kept, arguments, options))

    draw_path: Any = partialmethod(_record, "draw_path")
    draw_markers: Any = partialmethod(_record, "draw_markers")
    draw_path_collection: Any = partialmethod(_record, "draw_path_collection")
    draw_image: Any = partialmethod(_record, "draw_image")
    draw_text: Any = partialmethod(_record, "draw_text")

    def get_text_width_height_descent(self, s: str, prop: FontProperties, ismath: Any) -> tuple[float, float, float]:
        return text_to_path.get_text_width_height_descent(s, prop, ismath)

    def get_canvas_width_height(self) -> tuple[float, float]:
        return self.size

    def get_image_magnification(self) -> float:
        return float(rcParams["savefig.dpi"]) / _POINTS_PER_INCH

    def option_scale_image(self) -> bool:
        return True

    def option_image_nocomposite(self) -> bool:
        return True

    def flipy(self) -> bool:
        return False


class _Surface(FigureCanvasBase):
    """Gives all figures one recorder, since matplotlib remembers the sizes of texts for each renderer."""

    @staticmethod
    @cache
    def get_renderer() -> _Recorder:
        return _Recorder()


class _Replay(Artist):
    def __init__(self, strokes: list[_Stroke]) -> None:
        super().__init__()
        self._strokes = strokes

    def draw(self, renderer: RendererBase) -> None:
        _, height = renderer.get_canvas_width_height()
        for method, style, arguments, options in self._strokes:
            own = renderer.new_gc()
            own.copy_properties(style)
            if method == "draw_text" and renderer.flipy():  # SVG places text from the top
                x, y, *rest = arguments
                arguments = (x, height - y, *rest)
            getattr(renderer, method)(own, *arguments, **options)
