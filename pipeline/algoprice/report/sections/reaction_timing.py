"""The two timing designs: their tables, event studies and curves."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure as Canvas
from matplotlib.lines import Line2D
from numpy.typing import NDArray

from algoprice.evidence.reactions.tables import REACTIONS, TOO_LITTLE
from algoprice.evidence.reactions.timing.tables import CURVES, EVENT_STUDY, LEAD_LAG, SCHEDULED
from algoprice.report.render import axes as shared
from algoprice.report.render.captions import errors_note
from algoprice.report.render.colours import GREY, INK
from algoprice.report.render.figure import Figure, legend
from algoprice.report.render.page import Block, Heading, Paragraph
from algoprice.report.render.table import Column, Table
from algoprice.report.sections.pair_panels import PAIR, clearest, hour_ticks, label_below, pair_panels, worded
from algoprice.report.stored import Study
from algoprice.text import number, p_value, rate

_SINCE = {SCHEDULED: "Hours since the mover's slot opened", LEAD_LAG: "Hours since the mover's change"}


def timing_blocks(study: Study) -> list[Block]:
    return [*_scheduled(study), *_lead_lag(study)]


def _scheduled(study: Study) -> list[Block]:
    table = _estimates(study, SCHEDULED)
    if table.frame.empty:
        return []
    method = Paragraph(
        "A scheduled seller moves at a time fixed in advance. This design (Brown and MacKay 2023, equation 1) compares "
        "a rival's changes around that time for products whose price the scheduled seller did and did not change."
    )
    figures = [*cumulative_changes(study), *event_study(study, SCHEDULED)]
    return [Heading("Around a scheduled seller's slot"), method, table, *figures]


def _lead_lag(study: Study) -> list[Block]:
    table = _estimates(study, LEAD_LAG)
    if table.frame.empty:
        return []
    method = Paragraph(
        "This design needs no schedule. It relates one seller's changes to a rival's earlier and later changes of the "
        "same product, net of each series' rate that week and of whatever moved all its prices in the same period."
    )
    return [Heading("Leads and lags of any change"), method, *event_study(study, LEAD_LAG), table]


def _estimates(study: Study, design: str) -> Table:
    tests = study.in_order(study.table(REACTIONS), "mover", "responder")
    tests = worded(tests[(tests["design"] == design) & tests["estimate"].notna()])
    columns = [
        *PAIR,
        Column("estimate", "Extra changes", ".3f", error="std_error"),
        Column("baseline", "Usual changes", ".3f"),
        Column("horizon_hours", "Within (hours)", rate),
        Column("holm_p", "Holm", p_value, group="p-value"),
        Column("pretrend_p", "Pre-trend", p_value, group="p-value"),
        Column("mover_changes", "Mover's changes", ",.0f"),
        Column("n", "N", ",.0f"),
        Column("verdict", "This test shows"),
    ]
    note = (
        "Extra changes of a responder's series for each change by the mover, beside the number usual in that time. "
        f"{errors_note(tests)} Holm's p-value allows for testing many pairs. A small pre-trend p-value means that the "
        "responder was already moving."
    )
    return Table(f"reactions_{design}", f"Reactions, {design.replace('_', '-')} design", tests, columns, note)


def cumulative_changes(study: Study) -> list[Figure]:
    curves = study.table(CURVES)
    pairs, choice = _clearest(study, curves, SCHEDULED)
    if pairs.empty:
        return []

    def draw(canvas: Canvas) -> None:
        for axes, curve, colour in pair_panels(canvas, study, curves, pairs):
            shared.zero_line(axes, vertical=True)
            axes.plot(curve["hour"], curve["treated"], color=colour)
            axes.plot(curve["hour"], curve["control"], color=GREY, linestyle="--", linewidth=1)
            hour_ticks(axes, curve["hour"].min(), curve["hour"].max() + 1)
        label_below(canvas, _SINCE[SCHEDULED], len(pairs))
        canvas.supylabel("Cumulative changes per series")
        changed, unchanged = Line2D([], [], color=INK), Line2D([], [], color=GREY, linestyle="--", linewidth=1)
        legend(canvas, {"Mover changed the price": changed, "Mover left it alone": unchanged})

    note = (
        "The responder's price changes around a scheduled seller's slot, for products whose price the mover did and "
        "did not change. The solid line is adjusted for the difference in rates beforehand, so the lines meet just "
        f"before the slot opens; the gap after it is the estimate. {choice}"
    )
    title = "Price changes after a scheduled seller moves"
    return [Figure("cumulative_changes", title, draw, note, shared.panels_height(len(pairs), 2, 1.6, 1.0))]


def event_study(study: Study, design: str) -> list[Figure]:
    bins = study.table(EVENT_STUDY)
    bins = bins[bins["design"] == design].dropna(subset="estimate")
    pairs, choice = _clearest(study, bins, design)
    if pairs.empty:
        return []

    def draw(canvas: Canvas) -> None:
        for axes, pair, colour in pair_panels(canvas, study, bins, pairs):
            places = _place_intervals(axes, pair)
            shared.zero_line(axes)
            axes.vlines(places, pair["lower"], pair["upper"], color=colour, linewidth=1)
            axes.plot(places, pair["estimate"], "o", color=colour, markersize=4)
        label_below(canvas, _SINCE[design], len(pairs))
        canvas.supylabel("Extra changes in each span of time")

    note = (
        "The responder's extra price changes for each change by the mover, with 95% intervals. The shaded hours "
        "come before the mover's change: a reaction leaves them at zero, while a common cause need not. "
        f"{'The spans of time differ in length. ' if design == LEAD_LAG else ''}{choice}"
    )
    title = f"Event study, {design.replace('_', '-')} design"
    return [Figure(f"event_study_{design}", title, draw, note, shared.panels_height(len(pairs), 2, 1.7, 0.7))]


def _clearest(study: Study, results: pd.DataFrame, design: str) -> tuple[pd.DataFrame, str]:
    tests = study.table(REACTIONS)
    tests = tests[(tests["design"] == design) & (tests["verdict"] != TOO_LITTLE)]
    return clearest(study, tests.merge(results[["mover", "responder"]].drop_duplicates()))


def _place_intervals(axes: Axes, spans: pd.DataFrame) -> NDArray[np.float64]:
    """Where each span of hours goes: on a scale of time if all are as long, and otherwise side by side."""
    if spans["hours"].nunique() == 1:
        places = (spans["first_hour"] + spans["hours"] / 2).to_numpy(float)
        first, event, last = spans["first_hour"].min(), 0.0, (spans["first_hour"] + spans["hours"]).max()
        hour_ticks(axes, first, last)
    else:
        places = np.arange(len(spans), dtype=float)
        first, event, last = -0.5, (spans["last_hour"] < 0).sum() - 0.5, len(spans) - 0.5
        axes.set_xticks(places, list(map(_span, spans["first_hour"], spans["last_hour"])), size=8.5)
    axes.axvspan(first, event, color="#f1f3f5", linewidth=0, zorder=0)
    axes.set_xlim(first, last)
    return places


def _span(first: float, last: float) -> str:
    return number(first, "g") if first == last else f"{number(first, 'g')}\nto {number(last, 'g')}"
