"""What the figures with a panel for each pair of sellers share."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure as Canvas

from algoprice.evidence.reactions.tables import REACTS, TIMING
from algoprice.report.render import axes as shared
from algoprice.report.render.figure import label, panels
from algoprice.report.render.table import Column
from algoprice.report.stored import Study
from algoprice.text import counted

PAIR = [Column("mover", "Mover"), Column("responder", "Responder")]
AFTER = "changes prices after"
_MOST_PANELS = 4


def worded(pairs: pd.DataFrame) -> pd.DataFrame:
    """``pairs`` as a reader is shown them. Timing alone shows that one seller moves after another, and not why."""
    verdict = pairs["verdict"].mask((pairs["verdict"] == REACTS) & (pairs["basis"] == TIMING), AFTER)
    return pairs.assign(verdict=verdict, design=pairs["design"].str.replace("by_", "by ").str.replace("_", "-"))


def clearest(study: Study, tests: pd.DataFrame) -> tuple[pd.DataFrame, str]:
    """The pairs to draw, and a sentence that owns up to the selection. Those that react come first, by t-ratio."""
    merits = {"reacts": tests["verdict"] == REACTS, "ratio": tests["estimate"] / tests["std_error"]}
    tests = tests.assign(**merits).sort_values(list(merits), ascending=False).drop_duplicates(["mover", "responder"])
    shown = study.in_order(tests.head(_MOST_PANELS), "mover", "responder")
    choice = f"Shown: the {len(shown)} strongest of {counted(len(tests), 'pair')}." if len(tests) > len(shown) else ""
    return worded(shown), choice


def pair_panels(
    canvas: Canvas, study: Study, results: pd.DataFrame, pairs: pd.DataFrame
) -> Iterator[tuple[Axes, pd.DataFrame, str]]:
    """For each pair, a titled panel, its rows of ``results`` and the responder's colour."""
    for axes, pair in zip(panels(canvas, len(pairs), 2), pairs.itertuples(), strict=True):
        names = f"{label(pair.responder, 18)} after {label(pair.mover, 18)}"
        gap = " " if len(names) + len(pair.verdict) < 34 else "\n"
        axes.set_title(f"{names}{gap}({pair.verdict})", size=9.5)
        shared.few_ticks(axes)
        rows = results[(results["mover"] == pair.mover) & (results["responder"] == pair.responder)]
        yield axes, rows, study.palette.colour(pair.responder)


def hour_ticks(axes: Axes, first: float, last: float) -> None:
    step = 6 if last - first <= 36 else 24 * np.ceil((last - first) / 144)
    axes.set_xticks(np.arange(np.ceil(first / step) * step, last + 1, step))


def label_below(canvas: Canvas, text: str, count: int) -> None:
    for axes in canvas.axes[max(0, count - 2) :]:
        axes.set_xlabel(text)
