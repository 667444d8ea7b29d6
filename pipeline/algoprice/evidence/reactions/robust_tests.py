"""The tests of one pair under one design: those that are reported, and the warier ones behind the verdict."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from algoprice.evidence.reactions.designs import Estimated, Profile, Row
from algoprice.evidence.regression.design import Floats
from algoprice.evidence.regression.inference import Inference
from algoprice.panel.grid import Grid

_NEAR_HOURS = 24  # how far either side of the mover's change the rates are compared for a jump


@dataclass(frozen=True)
class Wary:
    """P-values that allow for rare changes and for products that move as one, whichever errors are reported.

    Attributes:
        after, before, at_once: For extra changes after the mover's, for a pre-trend, and for the same period.
        jump: For a higher rate after the mover's change than just before it.
        ahead: Whether the responder is busier than usual just before the mover's change.
        spikes: Whether it is busiest in the very same period.
        weeks: The effective number of weeks, if the products move as one and so are not independent evidence.
    """

    after: float
    before: float
    at_once: float
    jump: float
    ahead: bool
    spikes: bool
    weeks: float | None


def summary(main: Estimated, profile: Profile, grid: Grid) -> Row:
    """The pair's row in the table of reactions, but for the verdict. Under ``wary`` is what that is drawn from."""
    inference, periods = main.inference, profile.edges[-1] - profile.first_after
    row = main.statistics() | {
        "baseline": inference.fit.effects.outcome_mean * periods,
        "horizon_hours": periods * grid.step_hours,
        "mover_changes": main.events,
        "clusters": inference.clusters[0],
    }
    if main.shortage:
        return row | {"reason": main.shortage}
    wary = _wary(main, profile, grid)
    return row | {
        "pretrend_p": inference.alike(profile.study).counts_p(profile.leads, main.events),
        "same_period": inference.alike(profile.spike).estimate(profile.at_once)["estimate"],
        "same_period_p": inference.alike(profile.spike).counts_p(profile.at_once[None], main.events),
        "jump_p": wary.jump,
        "errors": inference.describe("week"),
        "fell_back": inference.fell_back,
        "wary": wary,
    }


def event_study(main: Estimated, profile: Profile, grid: Grid) -> list[Row]:
    """The extra changes in each bin, with its band. There is none for a pair that is too thin to have errors."""
    if main.shortage:
        return []
    study, hours = main.inference.alike(profile.study), profile.edges * grid.step_hours
    return [
        {"first_hour": first, "last_hour": end - grid.step_hours, "hours": end - first, **study.estimate(weights)}
        for weights, first, end in zip(profile.bins, hours[:-1], hours[1:], strict=True)
    ]


def _wary(main: Estimated, profile: Profile, grid: Grid) -> Wary:
    own = main.inference.clustered(main.inference.way)
    as_one = own.products_move_as_one(main.after[None]) or own.alike(profile.study).products_move_as_one(profile.bins)
    views = [own, own.clustered("span")] if as_one else [own]

    def largest_p(inference: Inference, weights: Floats) -> float:
        """A test that one way of clustering is too coarse to make has not been passed."""
        found = [view.alike(inference.fit).counts_p(np.atleast_2d(weights), main.events) for view in views]
        return float(np.nan_to_num(found, nan=1.0).max())

    study, spike = own.alike(profile.study), own.alike(profile.spike)
    just_before, jumps = _jumps(profile, grid)
    rising = [jump for jump in jumps if jump @ profile.study.coefficients > 0]
    return Wary(
        after=largest_p(own, main.after),
        before=largest_p(study, profile.leads),
        at_once=largest_p(spike, profile.at_once),
        jump=min((largest_p(study, jump) for jump in rising), default=1.0),
        ahead=bool(
            just_before @ profile.study.coefficients > 0
            or profile.leads[-1:].sum(axis=0) @ profile.study.coefficients > 0
        ),
        spikes=profile.peaks_at_once and bool(profile.at_once @ profile.spike.coefficients > 0),
        weeks=float(own.effective["span"][0]) if as_one else None,
    )


def _jumps(profile: Profile, grid: Grid) -> tuple[Floats, list[Floats]]:
    """Weights for the rate just before the event, and for the changes beyond that rate just after it and throughout."""
    first, end, near = profile.edges[:-1], profile.edges[1:], grid.periods_in(_NEAR_HOURS)
    widths, after = end - first, first >= profile.first_after
    before = (end <= 0) & ((first >= -near) | (end == 0))
    soon = after & ((end <= profile.first_after + min(near, -first[0])) | (first == profile.first_after))
    rate = profile.bins[before].sum(axis=0) / widths[before].sum()
    return rate, [profile.bins[chosen].sum(axis=0) - rate * widths[chosen].sum() for chosen in (soon, after)]
