"""Both timing designs, for every pair of sellers that they apply to."""

from dataclasses import asdict
from itertools import permutations

from algoprice.errors import NotEstimableError
from algoprice.evidence.frequency.timing import Timing
from algoprice.evidence.options import RegressionOptions
from algoprice.evidence.reactions.designs import Scheduled, design_of
from algoprice.evidence.reactions.events import activities
from algoprice.evidence.reactions.robust_tests import event_study, summary
from algoprice.evidence.reactions.timing.results import (
    LEAD_LAG,
    SCHEDULED,
    CurvePoint,
    EventBin,
    RobustPValues,
    TimingTest,
)
from algoprice.panel.panel import Panel


def timing_tests(panel: Panel, timing: Timing, options: RegressionOptions) -> list[TimingTest]:
    """The scheduled design for each weekly or daily mover, then the lead-lag design for every ordered pair."""
    sellers, tests = activities(panel), []
    for name in (SCHEDULED, LEAD_LAG):
        for mover, responder in permutations(panel.sellers, 2):
            if name == SCHEDULED and not timing.schedules[mover].scheduled:
                continue
            try:
                design = design_of(name, sellers[mover], sellers[mover].moves, timing.schedules[mover])
                main = design.estimate(sellers[responder], options)
                profile = design.profile(main)
                row = summary(main, profile, panel.grid)
            except NotEstimableError as error:
                tests.append(TimingTest(name, mover, responder, f"No estimate: {error}"))
                continue
            if "wary" in row:
                row["robust"] = RobustPValues(**asdict(row.pop("wary")))
            bins = event_study(main, profile, panel.grid)
            row["event_study"] = tuple(EventBin(**{k: v for k, v in at.items() if k != "p_value"}) for at in bins)
            if isinstance(design, Scheduled) and not main.shortage:
                row["curves"] = tuple(CurvePoint(**point) for point in design.curves(main))
            tests.append(TimingTest(name, mover, responder, **row))
    return tests
