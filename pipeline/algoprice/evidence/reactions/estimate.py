"""Who reacts to whom: both designs, for every pair of sellers that they apply to."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import permutations
from typing import Any

import pandas as pd

from algoprice.errors import NotEstimableError
from algoprice.evidence.estimates import Estimates, stated_timing, table_of
from algoprice.evidence.frequency.timing import Timing
from algoprice.evidence.options import RegressionOptions
from algoprice.evidence.reactions.designs import LeadLag, Row, Scheduled, design_of
from algoprice.evidence.reactions.events import activities
from algoprice.evidence.reactions.robust_tests import event_study, summary
from algoprice.evidence.reactions.verdicts import REACTS, TOO_LITTLE, by_pair, judged
from algoprice.panel.panel import Panel
from algoprice.progress import counted
from algoprice.results import Note, Record
from algoprice.text import listed, some_of

_TOPIC = "reactions"
_BY_CHANCE = 0.3  # about a tenth of regressions find independent products to move as one, so a few are no news
PAIR = ("design", "mover", "responder")
_COLUMNS = (
    *PAIR,
    *("estimate", "std_error", "p_value", "pretrend_p", "n", "lower", "upper", "holm_p", "verdict_p", "jump_p"),
    *("same_period", "same_period_p", "baseline", "horizon_hours", "mover_changes", "clusters", "errors"),
    *("verdict", "reason"),
)
_STUDY_COLUMNS = (*PAIR, "first_hour", "last_hour", "hours", "estimate", "std_error", "lower", "upper")
_CURVE_COLUMNS = ("mover", "responder", "hour", "treated", "control")


@dataclass(frozen=True, eq=False, repr=False)
class Reactions(Estimates):
    """Extra changes by a responder for each change by a mover, in a ``table`` by design and pair.

    Attributes:
        verdicts: One verdict for each ordered pair, with both designs weighed.
        event_study: The extra changes in bins of time around the mover's change, with 95% bands.
        curves: Cumulative changes in treated and control cycles (Brown and MacKay 2023, Figure 3).
    """

    verdicts: pd.DataFrame
    event_study: pd.DataFrame
    curves: pd.DataFrame

    _shown = (*PAIR, "estimate", "std_error", "holm_p", "pretrend_p", "verdict")


def reactions(
    panel: Panel,
    *,
    order: Sequence[Sequence[str]] | None = None,
    schedules: Mapping[str, str] | None = None,
    **options: Any,
) -> Reactions:
    """Test whether each seller changes a product's price more often after a rival does.

    The scheduled design applies where the mover is weekly or daily, and the lead-lag design to every ordered pair.
    ``order`` and ``schedules`` are as under ``timing:`` in params.yaml, and the other options as under
    ``regressions:``. A pair that cannot be estimated has blank numbers and a reason.
    """
    settings = RegressionOptions.parse(options, "reactions")
    return estimate_reactions(panel, stated_timing(panel, "reactions", order=order, schedules=schedules), settings)


def reactions_record(panel: Panel, timing: Timing, options: RegressionOptions) -> Record:
    """The reactions as the pipeline stores them."""
    found = estimate_reactions(panel, timing, options)
    tables = {"reactions": found.table, "verdicts": found.verdicts, "event_study": found.event_study}
    return Record(tables | {"reaction_curves": found.curves}, {"significance": options.significance}, found.notes)


def estimate_reactions(panel: Panel, timing: Timing, options: RegressionOptions) -> Reactions:
    """``reactions``, with the timing already known."""
    sellers, rows, studies, curves = activities(panel), [], [], []
    for pair in counted(_pairs(panel, timing), "reactions"):
        mover = sellers[pair["mover"]]
        try:
            design = design_of(pair["design"], mover, mover.moves, timing.schedules[mover.seller])
            main = design.estimate(sellers[pair["responder"]], options)
            profile = design.profile(main)
            rows.append(pair | summary(main, profile, panel.grid))
        except NotEstimableError as error:
            rows.append(pair | {"reason": f"No estimate: {error}"})
            continue
        studies += [pair | point for point in event_study(main, profile, panel.grid)]
        if isinstance(design, Scheduled) and not main.shortage:
            curves += [pair | point for point in design.curves(main)]
        del main, profile  # or two pairs' designs would be in memory at once
    rows = judged(rows, options.significance)
    table = table_of(rows, _COLUMNS)
    verdicts = by_pair(table)
    notes = tuple(_notes(rows, verdicts, timing, options))
    return Reactions(table, notes, verdicts, table_of(studies, _STUDY_COLUMNS), table_of(curves, _CURVE_COLUMNS))


def _pairs(panel: Panel, timing: Timing) -> list[Row]:
    """Each design, with every mover and responder that it applies to."""
    return [
        {"design": design, "mover": mover, "responder": responder}
        for design in (Scheduled.name, LeadLag.name)
        for mover, responder in permutations(panel.sellers, 2)
        if design == LeadLag.name or timing.schedules[mover].scheduled
    ]


def _notes(rows: list[Row], verdicts: pd.DataFrame, timing: Timing, options: RegressionOptions) -> Iterator[Note]:
    if not rows:
        yield Note(_TOPIC, "skipped", "There is only one seller, so there is no pair to test.")
        return
    if not any(schedule.scheduled for schedule in timing.schedules.values()):
        yield Note(_TOPIC, "skipped", "The scheduled design is not run, because no seller is weekly or daily.")
    lacking = int((verdicts["verdict"] == TOO_LITTLE).sum())
    if lacking:
        yield Note(_TOPIC, "info", f"There is too little data for {some_of(lacking, len(verdicts), 'ordered pair')}.")
    yield from (Note(_TOPIC, "warning", text) for text in _on_errors([row for row in rows if "wary" in row], options))
    reacting = verdicts[verdicts["verdict"] == REACTS].itertuples()
    late = [f"{at.responder} after {at.mover}" for at in reacting if timing.tier(at.responder) <= timing.tier(at.mover)]
    if late:
        yield Note(
            _TOPIC,
            "warning",
            f"The responder is no faster than the mover in: {listed(late)}. A seller that follows the same cost or "
            "demand shock later would look the same as one that follows its rival.",
        )


def _on_errors(rows: list[Row], options: RegressionOptions) -> Iterator[str]:
    fallbacks = [row["errors"] for row in rows if row["fell_back"]]
    for errors in dict.fromkeys(fallbacks):
        yield (
            f"In {some_of(fallbacks.count(errors), len(rows), 'regression')} there are too few "
            f"{'weeks' if errors == 'clustered by product' else 'products'} to cluster by "
            f"(under {options.min_clusters} effective), so the errors are {errors}."
        )
    if not options.clustered:
        yield (
            f"{options.errors.capitalize()} errors count every period as an independent observation, so these p-values "
            "are too small. The verdicts rest on clustered errors as well."
        )
    bunched = sum(row["wary"].weeks is not None and row["errors"] == "clustered by product" for row in rows)
    if bunched > max(_BY_CHANCE * len(rows), 2):
        yield (
            f"In {some_of(bunched, len(rows), 'regression')} the products move as one, so errors clustered by "
            "product are too small. The verdicts allow for this. For standard errors that do too, set "
            "regressions.errors to two_way."
        )
