"""How far and how fast a seller follows a rival: pass-through, the time to respond, and price matching."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from algoprice.evidence.estimates import Estimates, stated_timing
from algoprice.evidence.options import DynamicsOptions, RegressionOptions, split_options
from algoprice.evidence.reactions import tables
from algoprice.evidence.reactions.estimate import estimate_reactions
from algoprice.evidence.reactions.notes import pair_names
from algoprice.evidence.reactions.price_matching import price_matching
from algoprice.evidence.reactions.sample import ProductCounts
from algoprice.evidence.reactions.timing.response_times import response_times
from algoprice.evidence.reactions.timing.tables import RESPONSE_TIMES
from algoprice.options import documents
from algoprice.panel.costs.read import with_costs
from algoprice.panel.panel import Panel
from algoprice.results import Note, Record
from algoprice.text import duration

_TOPIC = "pass_through"


@dataclass(frozen=True, eq=False, repr=False)
class PassThrough(Estimates):
    """The responder's cumulative change in log price for each unit of the mover's, by direction and horizon.

    Attributes:
        response_times: For pairs that react, the hours by which a quarter, half and three quarters of the extra
            changes have come, and a 95% band for the median.
        price_matching: How often the responder lands on the mover's price or a fixed amount under it, against chance.
    """

    response_times: pd.DataFrame
    price_matching: pd.DataFrame

    _shown = ("mover", "responder", "verdict", "basis", "direction", "horizon_hours", "estimate", "std_error")
    _figure = "pass_through.paths"

    def to_record(self) -> Record:
        return (
            tables.PASS_THROUGH.record(self.table)
            | RESPONSE_TIMES.record(self.response_times)
            | tables.PRICE_MATCHING.record(self.price_matching)
            | Record(notes=self.notes)
        )

    record = property(to_record)


@documents(DynamicsOptions, RegressionOptions, without=("recent_days",))
def pass_through(
    panel: Panel,
    *,
    order: Sequence[Sequence[str]] | None = None,
    schedules: Mapping[str, str] | None = None,
    costs: pd.DataFrame | None = None,
    **options: Any,
) -> PassThrough:
    """Measure which way, how far and how fast each seller's prices follow each rival's.

    It is the slope of a pricing rule only where the ``verdict`` is "reacts" and the ``basis`` is "net of cost". On
    timing alone, a cost that the two sellers share raises it.

    Args:
        panel: The prices, from ``read_panel``.
        order, schedules: As in ``pricing_frequency``.
        costs: As in ``reactions``.
        {options}

    Returns:
        A ``table`` by pair, direction of change and horizon, with ``response_times``, ``price_matching`` and ``notes``.

    Example:
        >>> sellers = {"Slow": {"changes_per_day": 0.1}, "Fast": {"changes_per_day": 0.5}}
        >>> rule = {"mover": "Slow", "responder": "Fast", "extra_changes": 1, "pass_through": 0.5}
        >>> panel = ap.simulate(weeks=12, products=30, sellers=sellers, reactions=[rule]).panel
        >>> table = ap.pass_through(panel).table.query("mover == 'Slow' and direction == 'all' and horizon_hours == 72")
        >>> table["lower"].item() < 0.5 < table["upper"].item()
        True
    """
    regressions, dynamics = split_options(options, "pass_through")
    timing = stated_timing(panel, "pass_through", order=order, schedules=schedules)
    panel = panel if costs is None else with_costs(panel, costs)
    found = estimate_reactions(panel, timing, regressions, dynamics).to_record()
    return estimate_pass_through(panel, ProductCounts.of(panel), found, regressions, dynamics)


def estimate_pass_through(
    panel: Panel, counts: ProductCounts, reactions: Record, options: RegressionOptions, dynamics: DynamicsOptions
) -> PassThrough:
    """``pass_through``, given the record of the ``reactions``, whose regressions hold the paths already."""
    verdicts, table = tables.VERDICTS.read(reactions), tables.RESPONSES.read(reactions)
    reacting = _pairs(verdicts[verdicts["verdict"] == tables.REACTS])
    times = response_times(panel, reacting, options)
    matching, caveats = price_matching(panel, counts, options.min_changes, dynamics.placebo_weeks)
    notes = list(_notes(table, _pairs(verdicts), max(dynamics.horizons), panel.grid.step_hours))
    timed = set(_pairs(times))
    if untimed := [pair for pair in reacting if pair not in timed]:
        notes.append(Note(_TOPIC, "info", f"The lead-lag design cannot time the response of {pair_names(untimed)}."))
    return PassThrough(table, (*notes, *caveats), times, matching)


def _pairs(table: pd.DataFrame) -> list[tuple[str, str]]:
    return list(zip(table["mover"], table["responder"], strict=True))


def _notes(table: pd.DataFrame, pairs: Sequence[tuple[str, str]], longest: float, step: float) -> Iterator[Note]:
    if not pairs:
        yield Note(_TOPIC, "skipped", "There is only one seller, so there is no pass-through.")
    measured = set(_pairs(table))
    if left_out := [pair for pair in pairs if pair not in measured]:
        text = (
            f"No pass-through for {pair_names(left_out)}: there are too few changes, products or weeks, or the mover's "
            "changes are all explained by its routine or its costs."
        )
        yield Note(_TOPIC, "info" if measured else "skipped", text)
    if measured and table["horizon_hours"].max() + step <= longest:
        yield Note(_TOPIC, "info", f"The panel is too short for a horizon of {duration(longest)}.")
    if (table["basis"] == tables.TIMING).any():
        text = "Where the basis is timing, pass-through includes any shared cost, and is not a pricing rule's slope."
        yield Note(_TOPIC, "info", text)
