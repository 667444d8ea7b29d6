"""The headline effects under each form of demand, to show whether a conclusion rests on the form."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import pandas as pd

from algoprice.errors import SolverError
from algoprice.market.calibration.calibrate import Calibration
from algoprice.market.calibration.identification import Trust
from algoprice.market.calibration.logit_linear import calibrate_linear, calibrate_logit, matching_outside_share
from algoprice.market.counterfactuals.effects import headline_effects
from algoprice.market.market import Market
from algoprice.market.options import MergerOptions, describe_conduct, parsed_mergers
from algoprice.results import Note
from algoprice.text import listed, percent

_TOPIC = "forms"
_ANY_OUTSIDE_SHARES = (0.1, 0.5)


@dataclass(frozen=True, eq=False, repr=False)
class FormComparison:
    """``table`` has the effects in percent under each ``form``, with what that form ``assumes`` beyond the targets."""

    table: pd.DataFrame
    notes: tuple[Note, ...]

    def __repr__(self) -> str:
        return "\n".join([self.table.round(2).to_string(index=False), *(note.text for note in self.notes)])


class _Form(NamedTuple):
    name: str
    assumes: str
    trust: Trust
    build: Callable[[], Market]


def compare_forms(calibration: Calibration, mergers: Iterable[Any] = ()) -> FormComparison:
    """The effects of algorithmic pricing, collusion and ``mergers`` under spatial, logit and plain linear demand.

    Logit demand takes the known margins, or else the spatial model's for the fastest seller. Linear demand needs the
    calibration's ``diversions`` as well.
    """
    return form_comparison(calibration, parsed_mergers(mergers, "compare_forms"))


def form_comparison(calibration: Calibration, mergers: Sequence[MergerOptions]) -> FormComparison:
    """``compare_forms``, from options."""
    forms = [_Form("spatial", "", calibration.trust, lambda: calibration.market), *_other_forms(calibration)]
    tables, notes = [], []
    if len(forms) == 1:
        reason = (
            "Other forms of demand need a margin, which the spatial model does not settle. Give calibration.margin."
        )
        notes.append(Note(_TOPIC, "skipped", reason))
    for form in forms:
        try:
            rows = pd.DataFrame(headline_effects(form.build(), mergers, ("algorithmic", "collusive")))
        except SolverError as error:
            notes.append(Note(_TOPIC, "skipped", f"{form.name.capitalize()} demand is left out: {error}"))
            continue
        if failed := [
            f"{row.scenario} under {describe_conduct(row.conduct)}"
            for row in rows.query("region == 'failed'").itertuples()
        ]:
            notes.append(
                Note(_TOPIC, "skipped", f"With {form.name} demand no equilibrium was found for {listed(failed)}.")
            )
        rows["trust"] = [_trust(form, row) for row in rows.itertuples()]
        tables.append(rows.assign(form=form.name, assumes=form.assumes)[["form", "assumes", *rows]])
    return FormComparison(pd.concat(tables, ignore_index=True), tuple(dict.fromkeys(notes)))


def _trust(form: _Form, row: Any) -> Trust:
    if row.region == "failed":
        return "none"
    return form.trust if row.region == "interior" else "illustration"


def _other_forms(calibration: Calibration) -> Iterator[_Form]:
    """What the user did not give is borrowed from the spatial model, but only where that settles it."""
    options, market = calibration.options, calibration.market
    settled = calibration.pinned_down and not calibration.diagnostics.poor_fit
    if not options.margin and not settled:
        return
    base = market.sellers[calibration.good_fits.model.base]
    margin = options.margin or {base: float(market.solve("algorithmic").margins[base])}
    assumed = [] if options.margin else [f"margin of {percent(100 * margin[base])} at {base}"]
    targets = (options.price_index or {}, options.shares or {}, market.order)
    shared: dict[str, Any] = {"margin": margin, "owners": options.owners, "stakes": options.stakes}
    if options.outside_share is not None:
        outside_shares: Sequence[float] = [options.outside_share]
    else:
        outside_shares = (
            [matching_outside_share(market, calibration.targets.shares)] if settled else _ANY_OUTSIDE_SHARES
        )
    for share in outside_shares:
        yield _Form(
            "logit",
            ", ".join([*assumed, f"outside share of {percent(100 * share)}"]),
            "estimate" if len(outside_shares) == 1 else "illustration",
            partial(calibrate_logit, *targets, outside_share=share, **shared),
        )
    if options.diversions:
        build = partial(calibrate_linear, *targets, diversions=options.diversions, cost=options.cost, **shared)
        yield _Form("linear", ", ".join(assumed), "estimate", build)
