"""The headline effects under other forms of demand, each one step from the last, to show what a result rests on.

From the spatial model to logit three things change: who gains whose lost sales, the sellers' margins, and the curvature
of demand. Linear demand can be given any of the first two, and so takes the steps one at a time.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import Any, NamedTuple

import pandas as pd

from algoprice.errors import InputError, SolverError
from algoprice.market import tables
from algoprice.market.calibration.identification import Trust
from algoprice.market.calibration.logit_linear import calibrate_linear, calibrate_logit, outside_share_for
from algoprice.market.calibration.result import Calibration, require_calibration
from algoprice.market.counterfactuals.effects import HeadlineEffect, headline_effects
from algoprice.market.market import Equilibrium, Market
from algoprice.market.options import MergerOptions, describe_conduct, parsed_mergers
from algoprice.results import Note, Record, Result
from algoprice.text import capitalised, listed, percent

SPATIAL, LOGIT = "spatial", "logit"
SPATIAL_DIVERSIONS = "linear, spatial diversions"
LOGIT_DIVERSIONS = "linear, logit diversions"
LOGIT_MARGINS = "linear, logit diversions and margins"

_TOPIC = "forms"
_ANY_OUTSIDE_SHARES = (0.1, 0.5)


@dataclass(frozen=True, eq=False, repr=False)
class FormComparison(Result):
    """``table`` has the effects in percent under each ``form``, with what that form ``assumes`` beyond the targets."""

    table: pd.DataFrame
    notes: tuple[Note, ...]

    _shown = ("form", "scenario", "conduct", "price", "markup", "profit", "merged_price", "trust")
    _figure = "model_robustness.demand_forms"

    def to_record(self) -> Record:
        return tables.FORMS.record(self.table) | Record(notes=self.notes)


class _Form(NamedTuple):
    name: str
    assumes: str
    trust: Trust
    build: Callable[[], Market | Calibration]


def compare_forms(calibration: Calibration, mergers: Iterable[Any] = ()) -> FormComparison:
    """The effects of algorithmic pricing, collusion and ``mergers`` under the calibrated, logit and linear demand.

    Logit demand takes the known margins, or else the calibration's for the fastest seller, and its mean recapture.
    Beside the paper's calibration, linear demand is fitted with its diversion ratios and with logit's, which parts the
    effect of substitution from that of curvature.

    Args:
        calibration: The result of ``calibrate``. Its ``diversions``, if it has any, add linear demand with those.
        mergers: Each a list of sellers, or a mapping of terms.

    Returns:
        A ``FormComparison``, whose ``table`` has a row for each form, scenario and conduct.

    Example:
        >>> known = {"model": "exact", "recapture": 0.8, "mean_margin": 0.1}
        >>> fit = ap.calibrate({"A": 1, "B": 1}, {"A": 1, "B": 1}, ["B", "A"], **known)
        >>> ap.compare_forms(fit).table.query("conduct == 'algorithmic'")["form"].tolist()
        ['exact', 'logit']
    """
    require_calibration(calibration, "compare_forms")
    return form_comparison(calibration, parsed_mergers(mergers, "compare_forms"))


def form_comparison(calibration: Calibration, mergers: Sequence[MergerOptions]) -> FormComparison:
    """``compare_forms``, from options."""
    own = _Form(SPATIAL if calibration.model == "paper" else "exact", "", calibration.trust, lambda: calibration)
    forms = [own, *_other_forms(calibration)]
    rows, notes = [], []
    if len(forms) == 1:
        reason = "Other forms of demand need a margin, which the calibration does not settle. Give calibration.margin."
        notes.append(Note(_TOPIC, "skipped", reason))
    for form in forms:
        try:
            effects = headline_effects(form.build(), mergers, ("algorithmic", "collusive"))
        except (InputError, SolverError) as error:
            reason = str(error).removeprefix("calibrate_logit: ")
            notes.append(Note(_TOPIC, "skipped", f"{capitalised(form.name)} demand is left out: {reason}"))
            continue
        failed = [effect for effect in effects if effect.region == "failed"]
        if cases := listed(f"{effect.scenario} under {describe_conduct(effect.conduct)}" for effect in failed):
            notes.append(Note(_TOPIC, "skipped", f"With {form.name} demand no equilibrium was found for {cases}."))
        rows += [(form.name, form.assumes, *effect, _trust(form, effect)) for effect in effects]
    table = pd.DataFrame(rows, columns=["form", "assumes", *HeadlineEffect._fields, "trust"])
    return FormComparison(table, tuple(dict.fromkeys(notes)))


def _trust(form: _Form, effect: HeadlineEffect) -> Trust:
    if effect.region == "failed":
        return "none"
    return form.trust if effect.region == "interior" else "illustration"


def _other_forms(calibration: Calibration) -> Iterator[_Form]:
    """What the user did not give is borrowed from the calibration, but only where that settles it."""
    options, market, observed = calibration.options, calibration.market, calibration.equilibria["algorithmic"]
    settled = calibration.pinned_down and not calibration.diagnostics.poor_fit and not calibration.rejected
    if not calibration.targets.any_margin and not settled:
        return
    margin = options.margin or {calibration.base: float(observed.margins[calibration.base])}
    assumed = [] if options.margin else [f"margin of {percent(100 * margin[calibration.base])} at {calibration.base}"]
    targets = (options.price_index or {}, options.shares or {}, market.order)
    shared: dict[str, Any] = {"owners": options.owners, "stakes": options.stakes}

    @cache
    def logit(share: float) -> Market:
        return replace(calibrate_logit(*targets, margin=margin, outside_share=share, **shared), basket=market.basket)

    def linear(diversions: Mapping[str, Mapping[str, float]], margins: Mapping[str, float] = margin) -> Market:
        fitted = calibrate_linear(*targets, margin=margins, diversions=diversions, cost=options.cost, **shared)
        return replace(fitted, basket=market.basket)

    def like_logit(share: float, margins_too: bool) -> Market:
        equilibrium = logit(share).solve("algorithmic")
        return linear(_diversions(equilibrium), equilibrium.margins.to_dict() if margins_too else margin)

    if options.outside_share is not None:
        outside_shares: Sequence[float] = [options.outside_share]
    elif settled or calibration.model == "exact":
        outside_shares = [outside_share_for(calibration.targets.shares, observed.mean_recapture)]
    else:
        outside_shares = _ANY_OUTSIDE_SHARES
    if settled and calibration.model == "paper":
        steps = {
            SPATIAL_DIVERSIONS: partial(linear, _diversions(observed)),
            LOGIT_DIVERSIONS: partial(like_logit, outside_shares[0], False),
            LOGIT_MARGINS: partial(like_logit, outside_shares[0], True),
        }
        yield from (_Form(name, ", ".join(assumed), "estimate", build) for name, build in steps.items())
    trust: Trust = "estimate" if len(outside_shares) == 1 else "illustration"
    if calibration.rejected or (calibration.model == "exact" and options.outside_share is None):
        trust = calibration.trust
    for share in outside_shares:
        assumes = ", ".join([*assumed, f"outside share of {percent(100 * share)}"])
        yield _Form(LOGIT, assumes, trust, partial(logit, share))
    if options.diversions and calibration.model == "paper":
        yield _Form("linear", ", ".join(assumed), "estimate", partial(linear, options.diversions))


def _diversions(equilibrium: Equilibrium) -> dict[str, dict[str, float]]:
    return {str(seller): row.dropna().clip(0, 1).to_dict() for seller, row in equilibrium.diversions.iterrows()}
