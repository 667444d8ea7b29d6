"""Reactions: who changes prices after whom, and the checks on that."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure as Canvas
from matplotlib.patches import Patch, Rectangle

from algoprice.evidence.reactions.tables import (
    ALL,
    ANSWERS,
    COST_CONTROL,
    CUTS,
    NO_EVIDENCE,
    REACTS,
    REPRICING_ROUNDS,
    RISES,
    SIGNIFICANCE,
    SLOPES,
    TOGETHER,
    TOO_LITTLE,
    VERDICTS,
)
from algoprice.report.render import axes as shared
from algoprice.report.render.colours import ACCENT, GREY, INK, LIGHT
from algoprice.report.render.figure import Figure, label, legend
from algoprice.report.render.page import Block, Heading, Paragraph, Section
from algoprice.report.render.table import Column, Table
from algoprice.report.sections.pair_panels import AFTER, PAIR, worded
from algoprice.report.sections.pass_through import pass_through_blocks
from algoprice.report.sections.placebos import placebo_blocks
from algoprice.report.sections.reaction_timing import timing_blocks
from algoprice.report.stored import Study
from algoprice.text import duration, number, p_value, sentence_case, span

_LOOKS: dict[str, dict[str, Any]] = {
    REACTS: {"facecolor": ACCENT},
    AFTER: {"facecolor": "#9cc3e4"},
    TOGETHER: {"facecolor": "#f2c078"},
    NO_EVIDENCE: {"facecolor": "#e8ebee"},
    TOO_LITTLE: {"facecolor": "white", "hatch": "////", "edgecolor": LIGHT, "linewidth": 0},
}


def section(study: Study) -> Section:
    notes = study.notes(VERDICTS.stage, "reactions")
    if study.table(VERDICTS).empty:
        return Section("reactions", "Reactions", notes)
    blocks = [
        _method(study),
        *who_follows_whom(study),
        *notes,
        _verdicts(study),
        *_answers(study),
        *_rounds(study),
        *pass_through_blocks(study),
        *timing_blocks(study),
        *placebo_blocks(study),
    ]
    return Section("reactions", "Reactions", blocks)


def _method(study: Study) -> Paragraph:
    if control := study.value(COST_CONTROL):
        test = (
            "A seller reacts to a rival if its price goes the same way after the rival's has changed, net of cost. "
            f"Costs are read from the {control}."
        )
    else:
        test = (
            "There are no costs to rely on, so the tests show only whether a seller changes prices after a rival does, "
            "and not before. Where each follows the other, both may be following costs or demand."
        )
    return Paragraph(
        f"{test} Sellers are said only to move together where the order of their changes is not seen, or a common "
        "cause could explain it. No evidence of a reaction is not evidence of none."
    )


def _horizon(study: Study) -> str:
    """The time that a responder is given, which a coarse or short panel changes."""
    hours = study.table(SLOPES)["horizon_hours"].dropna()
    return span(duration(hours.min()), duration(hours.max())) if len(hours) else "a few days"


def _verdicts(study: Study) -> Table:
    slopes = study.table(SLOPES)[["mover", "responder", "slope", "std_error"]]
    verdicts = worded(study.in_order(study.table(VERDICTS), "mover", "responder")).merge(slopes, how="left")
    columns = [
        *PAIR,
        Column("verdict", "Verdict"),
        Column("basis", "Basis"),
        Column("slope", "Pass-through", ".2f", error="std_error"),
        Column("design", "Design"),
        Column("reason", "Reason"),
    ]
    note = (
        f"Pass-through is within {_horizon(study)}, with its standard error in brackets. It includes changes too close "
        "to the mover's for their order to be seen, which the reason leaves out."
    )
    return Table("verdicts", "The verdict on each pair", verdicts, columns, note, folded=len(verdicts) > 6)


def _answers(study: Study) -> list[Block]:
    """The pairs in which one seller at least clearly follows the other."""
    answers, verdicts = study.table(ANSWERS), study.table(VERDICTS)
    linked = verdicts[verdicts["verdict"].isin([REACTS, TOGETHER])]
    linked_pairs = set(_unordered(study, linked))
    pairs = _unordered(study, answers)
    answers = answers.assign(pair=pairs, rank=answers["direction"].map([ALL, RISES, CUTS].index))
    answers = answers.loc[[pair in linked_pairs for pair in pairs]].sort_values(["pair", "rank"])
    if answers.empty:
        return []
    clear = answers["difference_p"] < study.value(SIGNIFICANCE)
    answers["more"] = answers["responder"].where(clear, "not clear")
    followed = "Share of the other's change followed by"
    columns = [
        *PAIR,
        Column("direction", "Changes"),
        Column("estimate", "Responder", ".2f", error="std_error", group=followed),
        Column("reverse", "Mover", ".2f", error="reverse_std_error", group=followed),
        Column("difference_p", "p-value", p_value),
        Column("more", "Follows more"),
        Column("basis", "Basis"),
    ]
    method = Paragraph(
        "Each seller's changes are related to all its rivals' earlier changes and to its own, so both directions of a "
        "pair are estimated together, and neither is mistaken for the other."
    )
    note = (
        f"Only what is followed in a seen order, within {_horizon(study)}, counts. Standard errors are in brackets. "
        "The p-value is for the two shares being equal, and allows for testing many pairs."
    )
    return [
        Heading("Who answers whom more"),
        method,
        Table("answers", "Answers in both directions", answers, columns, note),
    ]


def _unordered(study: Study, pairs: pd.DataFrame) -> list[tuple[int, ...]]:
    """Each pair as its sellers' places in the report's order, the same in either direction."""
    return [tuple(sorted(map(study.sellers.index, names))) for names in pairs[["mover", "responder"]].to_numpy()]


def _rounds(study: Study) -> list[Block]:
    rounds = study.in_order(study.table(REPRICING_ROUNDS).query("leads"), "mover", "responder")
    if rounds.empty:
        return []
    columns = [
        *PAIR,
        Column("direction", "Changes"),
        Column("rounds", "Mover's rounds", ",.0f"),
        Column("followed", "Followed (%)", ".0f", scale=100),
        Column("median_hours", "Median delay", duration),
    ]
    note = (
        "A round is an hour or more in which a seller changes at least a quarter of its prices one way. Shown are the "
        "pairs in which most rounds are followed by a like round, much sooner than the other way round. Two "
        "timetables would give the same figures."
    )
    return [Heading("Rounds of repricing"), Table("rounds", "Whose round comes next", rounds, columns, note)]


def who_follows_whom(study: Study) -> list[Figure]:
    slopes = study.table(SLOPES)[["mover", "responder", "slope"]]
    verdicts = worded(study.table(VERDICTS)).merge(slopes, how="left")
    if verdicts.empty:
        return []
    sellers = study.among([*verdicts["mover"], *verdicts["responder"]])
    names = [label(seller, 18) for seller in sellers]
    size = 9.5 if len(sellers) < 9 else 8
    looks = {verdict: look for verdict, look in _LOOKS.items() if verdict in set(verdicts["verdict"])}
    slanted = max(map(len, names)) * len(names) > 55

    def draw(canvas: Canvas) -> None:
        axes = canvas.subplots()
        for pair in verdicts.itertuples():
            x, y = sellers.index(pair.responder), sellers.index(pair.mover)
            axes.add_artist(Rectangle((x - 0.48, y - 0.46), 0.96, 0.92, in_layout=False, **_LOOKS[pair.verdict]))
            if pair.verdict in (REACTS, AFTER, TOGETHER) and np.isfinite(pair.slope):
                look: dict[str, Any] = {"color": "white" if pair.verdict == REACTS else INK, "size": size}
                axes.text(x, y, number(pair.slope, ".2f"), ha="center", va="center_baseline", in_layout=False, **look)
        axes.plot(range(len(sellers)), range(len(sellers)), "_", color=GREY)
        shared.name_rows(axes, sellers, 18)
        slant: dict[str, Any] = {"rotation": 40, "ha": "left", "rotation_mode": "anchor"} if slanted else {}
        axes.tick_params(axis="x", length=0, labeltop=True, labelbottom=False)
        axes.set_xticks(range(len(names)), names, **slant)
        axes.set(xlim=(-0.5, len(sellers) - 0.5), xlabel="Responder", ylabel="Mover")
        axes.xaxis.set_label_position("top")
        axes.spines["bottom"].set_visible(False)
        legend(canvas, {sentence_case(verdict): Patch(**look) for verdict, look in looks.items()}, columns=4)

    note = (
        "Each cell asks whether the seller in the column follows a change in price by the seller in the row. "
        "Sellers run from the fastest tier to the slowest. A figure is the pass-through: the share of the "
        f"mover's change that is followed within {_horizon(study)}."
    )
    height = shared.rows_height(len(sellers), 2.0 if slanted else 1.2, 0.34 if len(sellers) < 9 else 0.28)
    return [Figure("who_follows_whom", "Who follows whom", draw, note, height)]
