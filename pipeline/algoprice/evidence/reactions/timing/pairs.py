"""Fitting the timing designs for many pairs at once, and saying why a pair has no estimate or no test."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from algoprice.errors import NotEstimableError
from algoprice.evidence.frequency.timing import Timing
from algoprice.evidence.options import RegressionOptions
from algoprice.evidence.reactions.timing.designs import (
    LAG_HOURS,
    LeadLag,
    PairProblem,
    Scheduled,
    Sellers,
    Tallies,
    TimingDesign,
)
from algoprice.evidence.reactions.timing.responder import Windows
from algoprice.evidence.reactions.timing.tables import LEAD_LAG
from algoprice.evidence.regression.arrays import Floats
from algoprice.evidence.regression.inference import FEWEST_CLUSTERS, Inference
from algoprice.evidence.regression.passes import Fitted, fit_all
from algoprice.evidence.spell_arrays import listings
from algoprice.panel.panel import Panel

PairName = tuple[str, str, str]  # the design, the mover and the responder


@dataclass(frozen=True)
class Estimated:
    """The main regression of a design.

    Attributes:
        after: The weights that turn its coefficients into the extra changes after an event.
        shortage: Why it is too thin to have a standard error, if it is.
    """

    design: TimingDesign
    fitted: Fitted
    inference: Inference
    after: Floats
    tallies: Tallies
    shortage: str


def estimate_pairs(
    panel: Panel,
    pairs: Sequence[PairName],
    timing: Timing | None,
    options: RegressionOptions,
    doing: str,
    shifts: Sequence[int] = (0,),
    lags: Sequence[float] = LAG_HOURS,
) -> dict[tuple[PairName, int], Estimated | NotEstimableError]:
    """For each pair and shift, its regression or why there is none. Only the scheduled design needs the ``timing``."""
    range_of, weeks = dict(zip(panel.sellers, listings(panel), strict=True)), Windows.weekly(panel.grid)
    designs: dict[tuple[str, str], TimingDesign] = {}
    problems: dict[PairName, PairProblem] = {}
    found: dict[tuple[PairName, int], Estimated | NotEstimableError] = {}
    for pair in sorted(pairs):
        name, mover, responder = pair
        try:
            if (name, mover) not in designs:
                designs[name, mover] = (
                    Scheduled(mover, panel.grid, timing.schedules[mover], shifts)
                    if timing and name != LEAD_LAG
                    else LeadLag(mover, panel.grid, weeks, shifts, lags)
                )
            _require_shared(name, int(np.count_nonzero(range_of[mover] & range_of[responder])))
            problems[pair] = PairProblem(designs[name, mover], responder, options)
        except NotEstimableError as error:
            found |= {(pair, shift): error.reason() for shift in shifts}
    fits = fit_all(panel, list(problems.values()), Sellers, errors=[options.errors], doing=doing)
    for (pair, problem), variants in zip(problems.items(), fits, strict=True):
        for shift, fitted in zip(shifts, variants, strict=True):
            try:
                found[pair, shift] = _estimated(problem, fitted)
            except NotEstimableError as error:
                found[pair, shift] = error.reason()
    return found


def _require_shared(design: str, products: int) -> None:
    if not products:
        raise NotEstimableError("they share no product.")
    if products == 1 and design == LEAD_LAG:
        raise NotEstimableError("they share only one product, so the period effects absorb the mover's changes.")


def _estimated(pair: PairProblem, fitted: Fitted) -> Estimated:
    mover, responder, options = pair.timing.mover, pair.responder, pair.options
    count: Tallies = fitted.tallies
    for seller, changes in ((mover, count.mover_changes), (responder, count.responder_changes)):
        if not changes:
            raise NotEstimableError(f"{seller} is never seen to change a price.")
    if isinstance(pair.timing, Scheduled) and not count.events:
        raise NotEstimableError(f"{mover} changes no price in its slot.")
    if not count.units:
        raise NotEstimableError(f"{responder} is not observed in the periods compared.")
    fitted.require_sample()
    if not count.witnessed:
        raise NotEstimableError(f"{mover} changes no price while {responder} is observed in the same product.")
    fit, after = fitted.fits[0], pair.models[0].interest[0]
    if not fit.identifies(after):
        raise NotEstimableError(
            f"the fixed effects absorb the changes of {mover}, which are too few or hit all products at once."
        )
    inference, shortage = Inference.of(fit, options), ""
    if count.witnessed < options.min_changes:
        shortage = f"Changes by {mover} while {responder} is observed: only {count.witnessed}."
    elif count.answers < options.min_changes:
        shortage = f"Changes by {responder} around those of {mover}: only {count.answers}."
    elif inference.clusters[0] < FEWEST_CLUSTERS:
        shortage = "The estimate rests on too few products and weeks for a test."
    return Estimated(pair.timing, fitted, inference, after, count, shortage)
