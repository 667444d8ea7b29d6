"""How well a calibration fits, and what it rests on."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import permutations
from typing import NamedTuple

import numpy as np
import pandas as pd

from algoprice.market.calibration.identification import GoodFits, change
from algoprice.market.calibration.moments import SENSITIVITY, TRAVEL_COST, WEIGHTS, MomentModel, mean_margin
from algoprice.market.calibration.search import Fit, with_derivatives
from algoprice.market.calibration.targets import Targets

# The misses that make a fit poor.
_PRICE_MISS = 0.1  # of the gap between the dearest and the cheapest seller
_LEAST_PRICE_MISS = 0.002  # where prices hardly differ
_SHARE_MISS = 0.03
MARGIN_MISS = 0.1  # of the margin
_RECAPTURE_MISS = 0.03
_HIGHEST_CREDIBLE_MARGIN = 0.8  # a price of five times cost
_SAME_EFFECT = 5e-4  # on prices, as a fraction: half of the last digit that reports show
_BINDING = 1e-5  # the slack that the optimiser may leave in a constraint that binds
_RANK_TOLERANCE = 1e-6  # of the largest singular value


class Binding(NamedTuple):
    """A constraint that holds with equality at the best fit."""

    constraint: str
    description: str


@dataclass(frozen=True)
class Diagnostics:
    """What to know about a calibration before using it.

    ``loss`` is the sum of squared residuals, and ``faults`` say why the fit is poor, if it is. Of ``starts`` searches,
    ``converged`` ended at a minimum and ``agreeing`` at one as good as the best. ``rank`` is that of the moments'
    Jacobian: below ``parameters``, the targets leave some of them free. Unless ``unique``, other parameters fit just
    as well and give another effect on prices.
    """

    loss: float
    faults: tuple[str, ...] = ()
    starts: int = 0
    converged: int = 0
    agreeing: int = 0
    rank: int = 0
    parameters: int = 0
    unique: bool = True
    binding: tuple[Binding, ...] = ()
    bound_sets_markups: bool = False

    @property
    def bound_binds(self) -> bool:
        """Whether some seller takes as much of a segment as the bound allows."""
        return any(bound.constraint == "segment_bound" for bound in self.binding)

    @property
    def poor_fit(self) -> bool:
        """Whether the model misses the targets, or meets them only with extreme parameters."""
        return bool(self.faults)


def diagnose(good_fits: GoodFits, starts: int) -> Diagnostics:
    """The diagnostics of the best of the fits, which came from ``starts`` searches."""
    model, fits = good_fits.model, good_fits.fits
    best = fits[0]
    price_effect = change("price", model.market(best.parameters).game("bertrand"), None)
    singular = np.linalg.svd(with_derivatives(model, model.residuals, best.parameters)[1], compute_uv=False)
    binding = (*_binding_segments(model, best), *_binding_parameters(model, best))
    at_bound = any(bound.constraint == "segment_bound" for bound in binding)
    return Diagnostics(
        loss=best.loss,
        faults=(*_misses(model, best), *_extremes(model, best, binding)),
        starts=starts,
        converged=len(fits),
        agreeing=sum(fit.is_as_good_as(best) for fit in fits),
        rank=int((singular > _RANK_TOLERANCE * singular[0]).sum()),
        parameters=len(best.parameters) - 1,  # the weights add up to one
        unique=good_fits.spread_of_ties(price_effect) < _SAME_EFFECT,
        binding=binding,
        bound_sets_markups=at_bound and not best.is_exact and not model.targets.any_margin,
    )


def moment_table(model: MomentModel, fit: Fit) -> pd.DataFrame:
    """Fitted against target moments."""
    error = fit.residuals * model.scale
    return model.table.assign(fitted=model.wanted + error, error=error)


def dearer_though_faster(targets: Targets) -> tuple[str, str] | None:
    """The faster and the slower seller whose prices go most against the model's prediction, if any do."""
    tiers, prices = targets.tiers, targets.prices
    pairs = [(j, k) for j, k in permutations(range(len(tiers)), 2) if tiers[j] > tiers[k] and prices[j] > prices[k]]
    if not pairs:
        return None
    faster, slower = max(pairs, key=lambda pair: prices[pair[0]] / prices[pair[1]])
    return targets.sellers[faster], targets.sellers[slower]


def _misses(model: MomentModel, fit: Fit) -> list[str]:
    table = moment_table(model, fit).assign(miss=np.abs(fit.residuals))
    spread = np.ptp(model.wanted[model.kinds == "price_index"])
    rules = {
        "price_index": (max(_PRICE_MISS * spread, _LEAST_PRICE_MISS), "price index", ".3f"),
        "share": (_SHARE_MISS, "share", ".1%"),
        "margin": (MARGIN_MISS, "margin", ".1%"),
        "mean_margin": (MARGIN_MISS, "mean margin", ".1%"),
        "recapture": (_RECAPTURE_MISS, "recapture", ".2f"),
    }
    found = []
    for moment, rows in table.groupby("moment", sort=False):
        (limit, name, form), worst = rules[str(moment)], rows.loc[rows["miss"].idxmax()]
        if worst["miss"] > limit:
            whose = f" of {worst['seller']}" if worst["seller"] else ""
            found.append(f"the {name}{whose} is {worst['fitted']:{form}} against {worst['target']:{form}}")
    return found


def _extremes(model: MomentModel, fit: Fit, binding: Sequence[Binding]) -> list[str]:
    found = []
    margin = float(mean_margin(model.outcome(fit.parameters)))
    if margin > _HIGHEST_CREDIBLE_MARGIN and not model.targets.any_margin:
        found.append(f"it needs an average margin of {margin:.0%}")
    if not fit.is_exact:  # among perfect fits, landing on a limit is chance
        found += [bound.description for bound in binding if bound.constraint in ("no_rivalry", "least_travel_cost")]
    return found


def _binding_segments(model: MomentModel, fit: Fit) -> list[Binding]:
    sellers, bound = model.targets.sellers, model.targets.segment_bound
    found = []
    for kind, pair in np.argwhere(model.slack(model.outcome(fit.parameters)).reshape(3, -1) < _BINDING):
        first, second = (sellers[end[pair]] for end in model.pairs)
        if kind == 2:
            found.append(Binding("coverage", f"the segment between {first} and {second} is only just covered"))
        else:
            winner, loser = (second, first) if kind else (first, second)
            found.append(Binding("segment_bound", f"{winner} takes {bound:.0%} of its segment with {loser}"))
    return found


def _binding_parameters(model: MomentModel, fit: Fit) -> list[Binding]:
    targets = model.targets
    low, high = fit.parameters - model.lower < _BINDING, model.upper - fit.parameters < _BINDING
    limits = [
        (low[TRAVEL_COST], Binding("least_travel_cost", "the travel cost is at its lower limit, so margins vanish")),
        (high[TRAVEL_COST], Binding("greatest_travel_cost", "the travel cost is at its upper limit")),
        (low[SENSITIVITY], Binding("greatest_value", "the product's value is at its upper limit")),
    ]
    weights = [
        Binding(
            "no_rivalry", f"no consumer chooses between {' or '.join(targets.order[tier])} and a rival at least as fast"
        )
        for tier in model.mass_tiers
    ]
    weights += [Binding("no_outside", f"{targets.sellers[j]} has no outside segment") for j in model.with_outside]
    return [bound for binds, bound in [*limits, *zip(low[WEIGHTS], weights, strict=True)] if binds]
