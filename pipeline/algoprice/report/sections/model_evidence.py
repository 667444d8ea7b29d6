"""The model against the evidence: measured slopes beside those that the order of moves implies."""

from __future__ import annotations

from matplotlib.figure import Figure as Canvas
from matplotlib.lines import Line2D

from algoprice.market import tables
from algoprice.report import trust
from algoprice.report.findings.model_evidence import measured_conduct, slopes_compared
from algoprice.report.render import axes as shared
from algoprice.report.render.colours import ACCENT, CONTRAST, GREY
from algoprice.report.render.figure import Figure, label, legend
from algoprice.report.render.page import Block, Heading, Paragraph
from algoprice.report.render.table import Column, Table
from algoprice.report.stored import Study
from algoprice.text import sentences

_MOST_PAIRS = 14  # in the figure
_VERDICTS = {
    "supported": "So the evidence supports an effect.",
    "contradicted": "So the evidence contradicts the model's effect.",
    "untested": "That neither supports the model's effect nor contradicts it.",
}
_ON_THE_RANGE = {
    "supported": "That rules out the model's point estimate. But some do answer, which supports a smaller effect.",
    "untested": "That rules out the model's point estimate, but not a smaller effect.",
}


def evidence_blocks(study: Study) -> list[Block]:
    if study.table(tables.SLOPE_TESTS).empty:
        untested = study.has_panel and trust.has_tiers(study)
        return [Paragraph("No reaction slope could be measured, so the model is untested.")] if untested else []
    verdicts = _VERDICTS | _ON_THE_RANGE if study.value(tables.POINT_REJECTED) else _VERDICTS
    verdict = f"{slopes_compared(study)} {verdicts[study.value(tables.SUPPORT)]}" if slopes_compared(study) else ""
    text = sentences(verdict, measured_conduct(study, in_full=True))
    return [
        Heading("The model against the evidence"),
        *([Paragraph(text)] if text else []),
        *study.notes("counterfactuals", "support", "measured_conduct"),
        *slopes(study),
        _table(study),
    ]


def _table(study: Study) -> Table:
    pairs = study.in_order(study.table(tables.SLOPE_TESTS), "responder", "mover")
    columns = [
        Column("responder", "Responder"),
        Column("mover", "Mover"),
        Column("slope", "Measured", ".2f", bounds=("lower", "upper"), group="Slope"),
        Column("implied", "Model", ".2f", bounds=("implied_low", "implied_high"), group="Slope"),
        Column("basis", "Basis"),
        Column("verdict", "Verdict"),
        Column("test", "Against the model"),
    ]
    note = (
        "A slope of 0 is no reaction, and 1 is matching. Measured slopes have 95% intervals. The model's have their "
        "range over the recaptures assumed, and in it only a faster seller answers. A positive slope counts as a "
        "reaction only if the pair's verdict shows one."
    )
    return Table("slope_tests", "Measured slopes beside the model's", pairs, columns, note, folded=True)


def slopes(study: Study) -> list[Figure]:
    measured = study.table(tables.SLOPE_TESTS).dropna(subset="slope")
    relied_on = measured[measured["responder_faster"]]
    pairs = study.in_order(relied_on.nlargest(_MOST_PAIRS, "weight"), "responder", "mover")
    if pairs.empty:
        return []

    def draw(canvas: Canvas) -> None:
        axes, places = canvas.subplots(), range(len(pairs))
        above = [place - 0.2 for place in places]
        axes.hlines(above, pairs["implied_low"], pairs["implied_high"], color=CONTRAST, linewidth=2.5, alpha=0.5)
        axes.plot(pairs["implied"], above, "|", color=CONTRAST, markersize=7, markeredgewidth=1.5)
        for place, (_, pair) in enumerate(pairs.iterrows()):
            axes.plot([pair["lower"], pair["upper"]], [place + 0.1] * 2, color=ACCENT, linewidth=1)
            axes.plot(pair["slope"], place + 0.1, "o", color=ACCENT, mfc=ACCENT if pair["usable"] else "white")
        for mark in (0, 1):
            axes.axvline(mark, color=GREY, linewidth=0.6, zorder=1)
        names = [
            f"{label(answer, 18)} to {label(move, 18)}" for answer, move in pairs[["responder", "mover"]].to_numpy()
        ]
        shared.name_rows(axes, names, 42)
        axes.set(xlim=(max(min(pairs["lower"].min(), 0) - 0.05, -0.6), min(max(pairs["upper"].max(), 1) + 0.05, 1.6)))
        axes.set_xlabel("Slope: 0 is no reaction, and 1 is matching")
        keys = {
            "Measured, with its 95% interval": Line2D([], [], color=ACCENT, marker="o"),
            "Implied by the order of moves": Line2D([], [], color=CONTRAST, marker="|", linewidth=2.5),
        }
        legend(canvas, keys)

    note = "How each faster seller answers each slower one."
    if not pairs["usable"].all():
        note += " A hollow marker is imprecise or may come from shared costs, and is not counted as a reaction."
    if len(pairs) < len(relied_on):
        note += f" Shown: the {len(pairs)} of {len(relied_on)} pairs that the effect rests on most."
    return [Figure("slope_tests", "Measured and implied reactions", draw, note, shared.rows_height(len(pairs), 1.1))]
