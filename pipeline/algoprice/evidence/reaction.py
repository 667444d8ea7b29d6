"""Who reacts to whom: both designs, for every pair of sellers that they apply to."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from algoprice.errors import NotEstimableError
from algoprice.evidence.activity import Activity, Events, activities
from algoprice.evidence.designs import Diagnosed, LeadLag, Row, Scheduled
from algoprice.evidence.findings import Finding, listed, stated_timing, table_of
from algoprice.evidence.frequency_timing import Timing
from algoprice.evidence.options import RegressionOptions
from algoprice.evidence.verdicts import REACTS, TOO_LITTLE, by_pair, judged
from algoprice.panel.spells import Panel
from algoprice.progress import counted
from algoprice.results import Note, Record

_TOPIC = "reactions"
_PAIR = ("design", "mover", "responder")
_COLUMNS = (
    *_PAIR,
    *("estimate", "std_error", "p_value", "pretrend_p", "n", "lower", "upper", "holm_p", "same_period"),
    *("same_period_p", "baseline", "horizon_hours", "mover_changes", "clusters", "errors", "verdict", "reason"),
)
_STUDY_COLUMNS = (*_PAIR, "first_hour", "last_hour", "hours", "estimate", "std_error", "lower", "upper")
_CURVE_COLUMNS = ("mover", "responder", "hour", "treated", "control")


@dataclass(frozen=True, eq=False, repr=False)
class Reactions(Finding):
    """Extra changes by a responder for each change by a mover, in a ``table`` by design and pair.

    Attributes:
        verdicts: One verdict for each ordered pair, with both designs weighed.
        event_study: The extra changes in bins of time around the mover's change, with 95% bands.
        curves: Cumulative changes in treated and control cycles (Brown and MacKay 2023, Figure 3).
    """

    verdicts: pd.DataFrame
    event_study: pd.DataFrame
    curves: pd.DataFrame

    _shown = (*_PAIR, "estimate", "std_error", "holm_p", "pretrend_p", "verdict")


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
    sellers = activities(panel)
    found: dict[str, list[Diagnosed]] = {Scheduled.name: [], LeadLag.name: []}
    for mover in counted(sellers.values(), "reactions to seller"):
        moves = mover.moves()
        for name in designs_for(mover.seller, timing):
            found[name] += _pairs(name, mover, moves, sellers, timing, options)
    rows = [row for pairs in found.values() for row in judged([pair.row for pair in pairs], options)]
    every = [pair for pairs in found.values() for pair in pairs]
    table = table_of(rows, _COLUMNS)
    return Reactions(
        table,
        tuple(_notes(rows, by_pair(table), timing, options)),
        by_pair(table),
        table_of((pair.row | point for pair in every for point in pair.event_study), _STUDY_COLUMNS),
        table_of((pair.row | point for pair in every for point in pair.curves), _CURVE_COLUMNS),
    )


def designs_for(mover: str, timing: Timing) -> list[str]:
    """The names of the designs that apply to a mover."""
    return [Scheduled.name, LeadLag.name] if timing.schedules[mover].scheduled else [LeadLag.name]


def design_of(name: str, mover: Activity, moves: Events, timing: Timing) -> LeadLag | Scheduled:
    return LeadLag(mover, moves) if name == LeadLag.name else Scheduled(mover, moves, timing.schedules[mover.seller])


def _pairs(
    name: str, mover: Activity, moves: Events, sellers: Mapping[str, Activity], timing: Timing, options: RegressionOptions
) -> Iterator[Diagnosed]:
    design = None
    for responder in sellers.values():
        if responder is mover:
            continue
        pair = {"design": name, "mover": mover.seller, "responder": responder.seller}
        try:
            design = design or design_of(name, mover, moves, timing)
            found = design.diagnose(design.estimate(responder, options))
            yield Diagnosed(pair | found.row, found.event_study, found.curves)
        except NotEstimableError as error:
            yield Diagnosed(pair | {"reason": f"No estimate: {error}"}, [], [])


def _notes(rows: list[Row], verdicts: pd.DataFrame, timing: Timing, options: RegressionOptions) -> Iterator[Note]:
    if not rows:
        yield Note(_TOPIC, "skipped", "There is only one seller, so there is no pair to test.")
        return
    if not any(schedule.scheduled for schedule in timing.schedules.values()):
        yield Note(_TOPIC, "skipped", "The scheduled design is not run, because no seller is weekly or daily.")
    lacking = int((verdicts["verdict"] == TOO_LITTLE).sum())
    if lacking:
        yield Note(_TOPIC, "info", f"There is too little data for {lacking} of the {len(verdicts)} ordered pairs.")
    fallbacks = [row["errors"] for row in rows if row.get("fell_back")]
    for errors in dict.fromkeys(fallbacks):
        yield Note(
            _TOPIC,
            "warning",
            f"In {fallbacks.count(errors)} of the {len(rows)} regressions there are too few "
            f"{'weeks' if errors == 'clustered by product' else 'products'} to cluster by "
            f"(under {options.min_clusters} effective), so the errors are {errors}.",
        )
    if options.errors in ("robust", "conventional"):
        text = "errors count every period as an independent observation, so these tests reject too often."
        yield Note(_TOPIC, "warning", f"{options.errors.capitalize()} {text}")
    reacting = verdicts[verdicts["verdict"] == REACTS].itertuples()
    late = [f"{at.responder} after {at.mover}" for at in reacting if timing.tier(at.responder) <= timing.tier(at.mover)]
    if late:
        yield Note(
            _TOPIC,
            "warning",
            f"The responder is no faster than the mover in: {listed(late)}. A seller that follows the same cost or "
            "demand shock later would look the same as one that follows its rival.",
        )
