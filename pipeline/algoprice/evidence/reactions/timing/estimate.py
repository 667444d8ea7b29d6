"""Both timing designs, for every pair of sellers that they apply to."""

from dataclasses import replace
from itertools import permutations

from algoprice.errors import NotEstimableError
from algoprice.evidence.frequency.timing import Timing
from algoprice.evidence.options import RegressionOptions
from algoprice.evidence.reactions.timing.designs import Profile
from algoprice.evidence.reactions.timing.pairs import Estimated, PairName, estimate_pairs
from algoprice.evidence.reactions.timing.results import EventBin, TimingTest
from algoprice.evidence.reactions.timing.robust_tests import robust_p_values
from algoprice.evidence.reactions.timing.tables import LEAD_LAG, SCHEDULED
from algoprice.panel.panel import Panel


def timing_tests(panel: Panel, timing: Timing, options: RegressionOptions) -> list[TimingTest]:
    """The scheduled design for each weekly or daily mover, then the lead-lag design for every ordered pair."""
    pairs = [
        (design, mover, responder)
        for design in (SCHEDULED, LEAD_LAG)
        for mover, responder in permutations(panel.sellers, 2)
        if design == LEAD_LAG or timing.schedules[mover].scheduled
    ]
    found = estimate_pairs(panel, pairs, timing, options, "reactions")
    return [_test(pair, found[pair, 0]) for pair in pairs]


def _test(pair: PairName, main: Estimated | NotEstimableError) -> TimingTest:
    if isinstance(main, NotEstimableError):
        return TimingTest(*pair, reason=f"No estimate: {main}")
    inference, profile, grid = main.inference, main.design.profile(main.fitted.fits), main.design.grid
    periods, statistics = profile.edges[-1] - profile.first_after, inference.estimate(main.after)
    untested = TimingTest(
        *pair,
        reason=main.shortage,
        estimate=statistics["estimate"],
        baseline=main.fitted.outcome_mean * periods,
        horizon_hours=periods * grid.step_hours,
        clusters=inference.clusters[0],
        n=inference.fit.n,
        mover_changes=main.tallies.witnessed,
    )
    if main.shortage:
        return untested
    try:
        robust, spike = robust_p_values(main, profile), inference.alike(profile.spike)
        return replace(
            untested,
            std_error=statistics["std_error"],
            p_value=statistics["p_value"],
            lower=statistics["lower"],
            upper=statistics["upper"],
            pretrend_p=inference.alike(profile.study).counts_p(profile.leads, main.tallies.witnessed),
            jump_p=robust.jump,
            same_period=spike.estimate(profile.at_once)["estimate"],
            same_period_p=spike.counts_p(profile.at_once[None], main.tallies.witnessed),
            errors=inference.describe("week"),
            fell_back=inference.fell_back,
            robust=robust,
            event_study=_event_study(main, profile),
            curves=main.design.curves(main.tallies.cycles) if main.tallies.cycles else (),
        )
    except NotEstimableError as error:
        return TimingTest(*pair, reason=f"No estimate: {error}")


def _event_study(main: Estimated, profile: Profile) -> tuple[EventBin, ...]:
    step, study = main.design.grid.step_hours, main.inference.alike(profile.study)
    hours, estimates = profile.edges * step, map(study.estimate, profile.bins)
    return tuple(
        EventBin(first, end - step, end - first, own["estimate"], own["std_error"], own["lower"], own["upper"])
        for own, first, end in zip(estimates, hours[:-1], hours[1:], strict=True)
    )
