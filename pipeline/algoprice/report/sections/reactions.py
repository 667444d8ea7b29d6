"""Reactions: who changes prices after whom, and the checks on that."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure as Canvas
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, Rectangle
from numpy.typing import NDArray

from algoprice.report.render import axes as shared
from algoprice.report.render.captions import errors_note
from algoprice.report.render.figure import ACCENT, GREY, INK, LIGHT, Figure, label, legend, panels
from algoprice.report.render.page import Block, Heading, Paragraph, Section
from algoprice.report.render.table import Column, Table, widened
from algoprice.report.stored import Study
from algoprice.text import counted, number, p_value, rate, sentence_case

_MOST_PANELS = 4
_SINCE = {"scheduled": "Hours since the mover's slot opened", "lead_lag": "Hours since the mover's change"}

_PAIR = [Column("mover", "Mover"), Column("responder", "Responder")]


def section(study: Study) -> Section:
    verdicts = study.in_order(study.table("regressions", "verdicts"), "mover", "responder")
    if len(verdicts):
        verdicts = verdicts.assign(design=verdicts["design"].str.replace("_", "-"))
    columns = [*_PAIR, Column("verdict", "Verdict"), Column("design", "Design"), Column("reason", "Reason")]
    blocks = [
        Paragraph(
            "A seller reacts to a rival if it changes a product's price more often after the rival has changed that "
            "product's price, and not before. If its changes also run ahead of the rival's, the two may both be "
            "following costs or demand, and they are said only to move together. Timing cannot rule out a slow "
            "seller following the same news late, and no evidence of a reaction is not evidence of none."
        ),
        *who_follows_whom(study),
        *study.notes("regressions", "reactions"),
        Table("verdicts", "The verdict on each pair", verdicts, columns, folded=len(verdicts) > 6),
        *_scheduled(study),
        *_lead_lag(study),
        *_placebos(study),
        *_pass_through(study),
    ]
    return Section("reactions", "Reactions", blocks)


def _scheduled(study: Study) -> list[Block]:
    table = _estimates(study, "scheduled")
    if table.frame.empty:
        return []
    method = Paragraph(
        "A scheduled seller moves at a time fixed in advance. This design (Brown and MacKay 2023, equation 1) compares "
        "a rival's changes around that time for products whose price the scheduled seller did and did not change."
    )
    figures = [*cumulative_changes(study), *event_study(study, "scheduled")]
    return [Heading("Around a scheduled seller's slot"), method, table, *figures]


def _lead_lag(study: Study) -> list[Block]:
    table = _estimates(study, "lead_lag")
    if table.frame.empty:
        return []
    method = Paragraph(
        "This design needs no schedule. It relates one seller's changes to a rival's earlier and later changes of the "
        "same product, net of each series' rate that week and of whatever moved all its prices in the same period."
    )
    return [Heading("Leads and lags of any change"), method, *event_study(study, "lead_lag"), table]


def _estimates(study: Study, design: str) -> Table:
    tests = study.in_order(study.table("regressions", "reactions"), "mover", "responder")
    tests = tests[tests["design"] == design] if len(tests) else tests
    columns = [
        *_PAIR,
        Column("estimate", "Extra changes", ".3f", error="std_error"),
        Column("baseline", "Usual changes", ".3f"),
        Column("horizon_hours", "Within (hours)", rate),
        Column("holm_p", "Holm", p_value, group="p-value"),
        Column("pretrend_p", "Pre-trend", p_value, group="p-value"),
        Column("mover_changes", "Mover's changes", ",.0f"),
        Column("n", "N", ",.0f"),
        Column("verdict", "Verdict"),
    ]
    note = (
        "Extra changes of a responder's series for each change by the mover, beside the number usual in that time. "
        f"{errors_note(tests)} Holm's p-value allows for testing many pairs. A small pre-trend p-value means that the "
        "responder was already moving."
    )
    return Table(f"reactions_{design}", f"Reactions, {design.replace('_', '-')} design", tests, columns, note)


def _placebos(study: Study) -> list[Block]:
    placebos = study.in_order(study.table("dynamics", "placebos"), "mover", "responder")
    notes = study.notes("dynamics", "placebos")
    if placebos.empty:
        return [Heading("Placebos"), *notes] if notes else []
    placebos = placebos.assign(design=placebos["design"].str.replace("_", "-"))
    wide, shifts = widened(placebos, ["design", "mover", "responder"], "shift_weeks", ["estimate", "std_error"])
    columns = [
        Column(
            f"estimate {shift}",
            number(shift, "+.0f") if shift else "None",
            ".3f",
            error=f"std_error {shift}",
            group="Shift in weeks",
        )
        for shift in sorted(shifts, key=lambda shift: (shift != 0, shift))
    ]
    method = Paragraph(
        "The mover's changes are shifted by whole weeks and the regression is run again. A reaction should vanish; "
        "an estimate that survives points to a weekly routine or a price cycle."
    )
    note = "Extra changes for each change by the mover, with standard errors in brackets."
    table = Table(
        "placebos", "Placebo estimates", wide, [Column("design", "Design"), *_PAIR, *columns], note, folded=True
    )
    return [Heading("Placebos"), method, *notes, table]


def _pass_through(study: Study) -> list[Block]:
    times, matching = (
        study.in_order(study.table("dynamics", name), "mover", "responder")
        for name in ("response_times", "price_matching")
    )
    quartiles = {
        "median_hours": "Median",
        "lower_quartile_hours": "Lower quartile",
        "upper_quartile_hours": "Upper quartile",
    }
    hours = [Column(key, heading, rate, group="Hours to respond") for key, heading in quartiles.items()]
    rules = [
        Column("rule", "Rule"),
        Column("amount", "Amount", ".4g"),
        Column("share", "Seen", ".1f", scale=100, group="Share of changes (%)"),
        Column("chance", "By chance", ".1f", scale=100, group="Share of changes (%)"),
        Column("p_value", "p-value", p_value),
        Column("changes", "Changes", ",.0f"),
    ]
    landing = (
        "How often the responder's new price is exactly the mover's, or a fixed amount under it. The p-values are for "
        "one pair at a time. Matching prices is common in keen competition too."
    )
    return [
        Heading("How far and how fast"),
        Paragraph(
            "Pass-through is the slope of the responder's pricing rule: 1 means that a rival's 10% rise is followed by "
            "a rise of 10%. It is a response only where the pair's verdict is “reacts”; elsewhere it is co-movement."
        ),
        *pass_through(study),
        *study.notes("dynamics", "pass_through"),
        Table("response_times", "Time to respond, for pairs that react", times, [*_PAIR, *hours]),
        _slopes(study),
        Table("price_matching", "Matching and undercutting", matching, [*_PAIR, *rules], landing, folded=True),
        *study.notes("dynamics", "price_matching"),
    ]


def _slopes(study: Study) -> Table:
    slopes = study.in_order(study.table("dynamics", "pass_through"), "mover", "responder")
    keys = ["mover", "responder", "verdict", "direction"]
    wide, horizons = widened(slopes, keys, "horizon_hours", ["estimate", "std_error"])
    columns = [
        Column(
            f"estimate {hours}",
            number(hours, "g"),
            ".2f",
            error=f"std_error {hours}",
            group="Hours since the mover's change",
        )
        for hours in sorted(horizons)
    ]
    note = (
        "Cumulative change in the responder's log price for each unit of the mover's, with standard errors in "
        "brackets. A negative horizon looks before the mover's change, where a true response is zero."
    )
    labels = [*_PAIR, Column("verdict", "Verdict"), Column("direction", "Changes")]
    return Table("pass_through", "Pass-through by horizon", wide, [*labels, *columns], note, folded=True)


_VERDICTS: dict[str, dict[str, Any]] = {
    "reacts": {"facecolor": ACCENT},
    "moves together": {"facecolor": "#f2c078"},
    "no evidence": {"facecolor": "#e8ebee"},
    "too little data": {"facecolor": "white", "hatch": "////", "edgecolor": LIGHT, "linewidth": 0},
}


def who_follows_whom(study: Study) -> list[Figure]:
    verdicts = study.table("regressions", "verdicts")
    if verdicts.empty:
        return []
    sellers = study.among([*verdicts["mover"], *verdicts["responder"]])
    names = [label(seller, 18) for seller in sellers]
    slanted = max(map(len, names)) * len(names) > 55

    def draw(canvas: Canvas) -> None:
        axes = canvas.subplots()
        for pair in verdicts.itertuples():
            x, y = sellers.index(pair.responder), sellers.index(pair.mover)
            axes.add_artist(Rectangle((x - 0.48, y - 0.46), 0.96, 0.92, in_layout=False, **_VERDICTS[pair.verdict]))
            if pair.verdict == "reacts" and np.isfinite(pair.estimate):
                look: dict[str, Any] = {"color": "white", "size": 9.5 if len(sellers) < 9 else 8}
                axes.text(
                    x, y, number(pair.estimate, ".2f"), ha="center", va="center_baseline", in_layout=False, **look
                )
        axes.plot(range(len(sellers)), range(len(sellers)), "_", color=GREY)
        shared.name_rows(axes, sellers, 18)
        slant: dict[str, Any] = {"rotation": 40, "ha": "left", "rotation_mode": "anchor"} if slanted else {}
        axes.tick_params(axis="x", length=0, labeltop=True, labelbottom=False)
        axes.set_xticks(range(len(names)), names, **slant)
        axes.set(xlim=(-0.5, len(sellers) - 0.5), xlabel="Responder", ylabel="Mover")
        axes.xaxis.set_label_position("top")
        axes.spines["bottom"].set_visible(False)
        legend(canvas, {sentence_case(verdict): Patch(**look) for verdict, look in _VERDICTS.items()}, columns=4)

    note = (
        "Each cell asks whether the seller in the column changes a price after the seller in the row does. Sellers run "
        "from the fastest tier to the slowest. A figure is the number of extra price changes for each change by the "
        "mover."
    )
    height = shared.rows_height(len(sellers), 2.0 if slanted else 1.2, 0.34 if len(sellers) < 9 else 0.28)
    return [Figure("who_follows_whom", "Who follows whom", draw, note, height)]


def cumulative_changes(study: Study) -> list[Figure]:
    curves = study.table("regressions", "reaction_curves")
    pairs, choice = _clearest(study, curves, "scheduled")
    if pairs.empty:
        return []

    def draw(canvas: Canvas) -> None:
        for axes, curve, colour in _pair_panels(canvas, study, curves, pairs):
            shared.zero_line(axes, vertical=True)
            axes.plot(curve["hour"], curve["treated"], color=colour)
            axes.plot(curve["hour"], curve["control"], color=GREY, linestyle="--", linewidth=1)
            _hour_ticks(axes, curve["hour"].min(), curve["hour"].max() + 1)
        _label_below(canvas, _SINCE["scheduled"], len(pairs))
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
    bins = study.table("regressions", "event_study")
    bins = bins[bins["design"] == design].dropna(subset="estimate") if len(bins) else bins
    pairs, choice = _clearest(study, bins, design)
    if pairs.empty:
        return []

    def draw(canvas: Canvas) -> None:
        for axes, pair, colour in _pair_panels(canvas, study, bins, pairs):
            places = _place_intervals(axes, pair)
            shared.zero_line(axes)
            axes.vlines(places, pair["lower"], pair["upper"], color=colour, linewidth=1)
            axes.plot(places, pair["estimate"], "o", color=colour, markersize=4)
        _label_below(canvas, _SINCE[design], len(pairs))
        canvas.supylabel("Extra changes in each span of time")

    note = (
        "The responder's extra price changes for each change by the mover, with 95% intervals. The shaded hours "
        "come before the mover's change: a reaction leaves them at zero, while a common cause need not. "
        f"{'The spans of time differ in length. ' if design == 'lead_lag' else ''}{choice}"
    )
    title = f"Event study, {design.replace('_', '-')} design"
    return [Figure(f"event_study_{design}", title, draw, note, shared.panels_height(len(pairs), 2, 1.7, 0.7))]


def pass_through(study: Study) -> list[Figure]:
    slopes = study.table("dynamics", "pass_through")
    slopes = slopes[(slopes["verdict"] == "reacts") & (slopes["horizon_hours"] >= 0)] if len(slopes) else slopes
    pairs, choice = _clearest(study, slopes.dropna(subset="estimate") if len(slopes) else slopes)
    if pairs.empty:
        return []
    styles = {"all": "-", "rises": "--", "cuts": ":"}

    def draw(canvas: Canvas) -> None:
        for axes, pair, colour in _pair_panels(canvas, study, slopes, pairs):
            shared.zero_line(axes)
            for direction, path in pair.groupby("direction"):
                hours = path["horizon_hours"]
                axes.plot(hours, path["estimate"], styles[direction], color=colour if direction == "all" else INK, lw=1)
                if direction == "all":
                    _hour_ticks(axes, hours.min(), hours.max())
                    axes.fill_between(hours, path["lower"], path["upper"], color=colour, alpha=0.2, linewidth=0)
        _label_below(canvas, _SINCE["lead_lag"], len(pairs))
        canvas.supylabel("Share of the change passed on")
        legend(canvas, {name.title(): Line2D([], [], color=INK, ls=style, lw=1) for name, style in styles.items()})

    note = (
        "The responder's cumulative change in log price for each unit of the mover's, for pairs that react. The band "
        f"is the 95% interval for all changes. {choice}"
    )
    height = shared.panels_height(len(pairs), 2, 1.5, 1.0)
    return [Figure("pass_through", "Pass-through of a rival's price change", draw, note, height)]


def _clearest(study: Study, results: pd.DataFrame, design: str = "") -> tuple[pd.DataFrame, str]:
    """The tests of the pairs in ``results`` to draw, and a sentence that owns up to the selection.

    Pairs that react come first, then those in which the responder is the faster, each by their t-ratio.
    """
    if results.empty:
        return results, ""
    tests = study.table("regressions", "reactions")
    tests = tests[tests["design"] == design] if design else tests
    tests = tests[tests["verdict"] != "too little data"].merge(results[["mover", "responder"]].drop_duplicates())
    tier = study.table("frequency", "sellers").set_index("seller")["tier"].to_dict()
    merits = {
        "reacts": tests["verdict"] == "reacts",
        "faster": tests["responder"].map(tier) > tests["mover"].map(tier),
        "ratio": tests["estimate"] / tests["std_error"],
    }
    tests = tests.assign(**merits).sort_values(list(merits), ascending=False).drop_duplicates(["mover", "responder"])
    shown = study.in_order(tests.head(_MOST_PANELS), "mover", "responder")
    choice = f"Shown: the {len(shown)} strongest of {counted(len(tests), 'pair')}." if len(tests) > len(shown) else ""
    return shown, choice


def _pair_panels(
    canvas: Canvas, study: Study, results: pd.DataFrame, pairs: pd.DataFrame
) -> Iterator[tuple[Axes, pd.DataFrame, str]]:
    """For each pair, a titled panel, its rows of ``results`` and the responder's colour."""
    for axes, pair in zip(panels(canvas, len(pairs), 2), pairs.itertuples(), strict=True):
        names = f"{label(pair.responder, 18)} after {label(pair.mover, 18)}"
        gap = " " if len(names) < 22 else "\n"
        axes.set_title(f"{names}{gap}({pair.verdict})", size=9.5)
        shared.few_ticks(axes)
        rows = results[(results["mover"] == pair.mover) & (results["responder"] == pair.responder)]
        yield axes, rows, study.palette.colour(pair.responder)


def _hour_ticks(axes: Axes, first: float, last: float) -> None:
    step = 6 if last - first <= 36 else 24 * np.ceil((last - first) / 144)
    axes.set_xticks(np.arange(np.ceil(first / step) * step, last + 1, step))


def _place_intervals(axes: Axes, spans: pd.DataFrame) -> NDArray[np.float64]:
    """Where each span of hours goes: on a scale of time if all are as long, and otherwise side by side."""
    if spans["hours"].nunique() == 1:
        places = (spans["first_hour"] + spans["hours"] / 2).to_numpy(float)
        first, event, last = spans["first_hour"].min(), 0.0, (spans["first_hour"] + spans["hours"]).max()
        _hour_ticks(axes, first, last)
    else:
        places = np.arange(len(spans), dtype=float)
        first, event, last = -0.5, (spans["last_hour"] < 0).sum() - 0.5, len(spans) - 0.5
        axes.set_xticks(places, list(map(_span, spans["first_hour"], spans["last_hour"])), size=8.5)
    axes.axvspan(first, event, color="#f1f3f5", linewidth=0, zorder=0)
    axes.set_xlim(first, last)
    return places


def _label_below(canvas: Canvas, text: str, count: int) -> None:
    for axes in canvas.axes[max(0, count - 2) :]:
        axes.set_xlabel(text)


def _span(first: float, last: float) -> str:
    return number(first, "g") if first == last else f"{number(first, 'g')}\nto {number(last, 'g')}"
