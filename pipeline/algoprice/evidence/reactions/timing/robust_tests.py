"""The tests behind a verdict, which stay valid when changes are rare or products move as one."""

from __future__ import annotations

import numpy as np

from algoprice.evidence.reactions.timing.designs import Profile
from algoprice.evidence.reactions.timing.pairs import Estimated
from algoprice.evidence.reactions.timing.results import RobustPValues
from algoprice.evidence.regression.arrays import Floats
from algoprice.evidence.regression.inference import Inference
from algoprice.panel.grid import Grid

_NEAR_HOURS = 24  # how far either side of the mover's change the rates are compared for a jump


def robust_p_values(main: Estimated, profile: Profile) -> RobustPValues:
    """Each test with clustered errors, and with errors by week too if products move as one. The larger p counts."""
    own = main.inference.clustered(main.inference.way)
    as_one = own.products_move_as_one(main.after[None]) or own.alike(profile.study).products_move_as_one(profile.bins)
    views = [own, own.clustered("span")] if as_one else [own]

    def largest_p(inference: Inference, weights: Floats) -> float:
        """A test that one way of clustering is too coarse to make has not been passed."""
        found = [view.alike(inference.fit).counts_p(np.atleast_2d(weights), main.tallies.witnessed) for view in views]
        return float(np.nan_to_num(found, nan=1.0).max())

    study, spike = own.alike(profile.study), own.alike(profile.spike)
    just_before, jumps = _jumps(profile, main.design.grid)
    rising = [jump for jump in jumps if study.fit.value(jump) > 0]
    return RobustPValues(
        after=largest_p(own, main.after),
        before=largest_p(study, profile.leads),
        at_once=largest_p(spike, profile.at_once),
        jump=min((largest_p(study, jump) for jump in rising), default=1.0),
        ahead=bool(study.fit.value(just_before) > 0 or study.fit.value(profile.leads[-1:].sum(axis=0)) > 0),
        spikes=profile.peaks_at_once and bool(spike.fit.value(profile.at_once) > 0),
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
