"""Who reacts to whom: every design, for every pair of sellers that it applies to."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from algoprice.evidence.estimates import Estimates, stated_timing
from algoprice.evidence.frequency.timing import Timing
from algoprice.evidence.options import DynamicsOptions, RegressionOptions
from algoprice.evidence.reactions import tables
from algoprice.evidence.reactions.notes import reaction_notes
from algoprice.evidence.reactions.sizes.chosen_products import ChosenProducts
from algoprice.evidence.reactions.sizes.estimate_responses import estimate_responses
from algoprice.evidence.reactions.sizes.response import Pair
from algoprice.evidence.reactions.slopes import answers_table, paths_table, rounds_table, slopes_table
from algoprice.evidence.reactions.timing.estimate import timing_tests
from algoprice.evidence.reactions.timing.results import TimingTest
from algoprice.evidence.reactions.timing.tables import CURVES, EVENT_STUDY
from algoprice.evidence.reactions.timing.verdicts import Judged, judge_timing
from algoprice.evidence.reactions.verdicts import Verdict, verdicts_of
from algoprice.options import documents
from algoprice.panel.costs.read import with_costs
from algoprice.panel.panel import Panel
from algoprice.results import Record
from algoprice.workers import side_by_side


@dataclass(frozen=True, eq=False, repr=False)
class Reactions(Estimates):
    """Extra changes by a responder for each change by a mover, in a ``table`` by design and pair.

    Attributes:
        verdicts: One verdict for each ordered pair, with all designs weighed, and its ``basis``.
        event_study: The extra changes in bins of time around the mover's change, with 95% bands.
        curves: Cumulative changes in treated and control cycles (Brown and MacKay 2023, Figure 3).
        slopes: How much of the mover's change the responder has followed after three days.
        answers: Who follows whom more, with rises apart from cuts.
        rounds: For sellers that reprice much of their range at once, how soon a rival's round comes next.
    """

    verdicts: pd.DataFrame
    event_study: pd.DataFrame
    curves: pd.DataFrame
    slopes: pd.DataFrame = field(default_factory=tables.SLOPES.frame)
    answers: pd.DataFrame = field(default_factory=tables.ANSWERS.frame)
    rounds: pd.DataFrame = field(default_factory=tables.REPRICING_ROUNDS.frame)
    _rest: Record = field(default_factory=Record)

    _shown = ("design", "mover", "responder", "estimate", "std_error", "holm_p", "pretrend_p", "verdict", "basis")
    _figure = "reactions.who_follows_whom"

    def to_record(self) -> Record:
        return (
            tables.REACTIONS.record(self.table)
            | tables.VERDICTS.record(self.verdicts)
            | EVENT_STUDY.record(self.event_study)
            | CURVES.record(self.curves)
            | tables.SLOPES.record(self.slopes)
            | tables.ANSWERS.record(self.answers)
            | tables.REPRICING_ROUNDS.record(self.rounds)
            | self._rest
            | Record(notes=self.notes)
        )


@documents(RegressionOptions, without=("recent_days",))
def reactions(
    panel: Panel,
    *,
    order: Sequence[Sequence[str]] | None = None,
    schedules: Mapping[str, str] | None = None,
    costs: pd.DataFrame | None = None,
    **options: Any,
) -> Reactions:
    """Test whether each seller changes a product's price after a rival does, and in the same direction.

    A verdict is net of cost if there are costs, or if the products are the same goods in many local markets.
    Otherwise it rests on timing, on which a seller that takes up a shared cost late looks like a follower.

    Args:
        panel: The prices, from ``read_panel``.
        order, schedules: As in ``pricing_frequency``.
        costs: Wholesale or input prices, with the columns ``time``, ``cost`` and maybe ``product``, as in
            ``with_costs``. By default, the panel's own if it has any.
        {options}

    Returns:
        The ``verdicts``, the ``table`` of tests behind them, the ``slopes``, and more: see ``Reactions``. A pair that
        cannot be estimated has blank numbers and a reason.

    Example:
        >>> sellers = {"Slow": {"changes_per_day": 0.1}, "Fast": {"changes_per_day": 0.5}}
        >>> rule = {"mover": "Slow", "responder": "Fast", "extra_changes": 1, "pass_through": 0.5}
        >>> panel = ap.simulate(weeks=12, products=30, sellers=sellers, reactions=[rule]).panel
        >>> ap.reactions(panel).verdicts[["mover", "responder", "verdict", "basis"]].to_numpy().tolist()
        [['Fast', 'Slow', 'no evidence', 'timing'], ['Slow', 'Fast', 'reacts', 'timing']]
    """
    settings = RegressionOptions.parse(options, "reactions")
    timing = stated_timing(panel, "reactions", order=order, schedules=schedules)
    return estimate_reactions(panel if costs is None else with_costs(panel, costs), timing, settings)


def estimate_reactions(
    panel: Panel, timing: Timing, options: RegressionOptions, dynamics: DynamicsOptions | None = None
) -> Reactions:
    """``reactions``, with the timing already known. The designs on sizes also serve the horizons of ``dynamics``."""
    horizons = (dynamics or DynamicsOptions()).horizons
    tests, responses = side_by_side(
        lambda: timing_tests(panel, timing, options),
        lambda: estimate_responses(ChosenProducts(panel), horizons, options.min_changes),
    )
    judged = judge_timing(tests, options.significance)
    verdicts = verdicts_of(judged, responses, options.significance)
    table = tables.REACTIONS.frame(_rows(judged, verdicts))
    deciding = table[table["decides"]].sort_values(["mover", "responder"], ignore_index=True)
    return Reactions(
        table,
        tuple(reaction_notes(panel, tests, responses, verdicts, timing, options)),
        deciding[list(tables.VERDICTS.columns)],
        EVENT_STUDY.frame(_names(test) | vars(own) for test in tests for own in test.event_study),
        CURVES.frame(_names(test) | vars(point) for test in tests for point in test.curves),
        slopes_table(verdicts),
        answers_table(verdicts, responses),
        rounds_table(responses),
        tables.RESPONSES.record(paths_table(verdicts, responses, horizons))
        | tables.SIGNIFICANCE.record(options.significance)
        | tables.COST_CONTROL.record(responses.control),
    )


def _names(test: TimingTest) -> dict[str, Any]:
    return {"design": test.design, "mover": test.mover, "responder": test.responder}


def _rows(judged: Sequence[Judged], verdicts: Mapping[Pair, Verdict]) -> Iterator[dict[str, Any]]:
    """No row says "reacts" of a pair whose verdict, with costs and collection allowed for, is another."""
    for own in judged:
        verdict = verdicts[own.pair]
        decides = own is verdict.timing and not verdict.by_sizes
        overruled = own.pattern.verdict == tables.REACTS != verdict.verdict and (verdict.by_sizes or verdict.doubt)
        said = {"verdict": own.pattern.verdict, "reason": own.reason, "basis": tables.TIMING}
        if decides or overruled:
            said = {"verdict": verdict.verdict, "reason": verdict.reason, "basis": verdict.basis}
        yield vars(own.test) | said | {"holm_p": own.holm_p, "verdict_p": own.verdict_p, "decides": decides}
    for (mover, responder), verdict in verdicts.items():
        if verdict.by_sizes and (response := verdict.response):
            curve = response.curves[tables.ALL]
            yield {
                "design": response.design,
                "mover": mover,
                "responder": responder,
                "n": curve.observations,
                "verdict_p": verdict.verdict_p,
                "horizon_hours": response.horizon * response.grid.step_hours,
                "clusters": min(count for _, _, count in curve.clusters.ways),
                "errors": curve.clusters.describe(),
                "verdict": verdict.verdict,
                "reason": verdict.reason,
                "basis": verdict.basis,
                "decides": True,
            }
