"""The exact calibration: equation 25 of Brown and MacKay (2023), with each seller's own value and cost."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from algoprice.errors import InputError, SolverError
from algoprice.market import tables
from algoprice.market.calibration.diagnostics import MARGIN_MISS, Diagnostics, dearer_though_faster
from algoprice.market.calibration.identification import Trust, trust_in
from algoprice.market.calibration.result import RANGED, Calibration
from algoprice.market.calibration.targets import Targets
from algoprice.market.demand.systems import LinearDemand
from algoprice.market.exact.family import Family, Measure, Unknowns, against_bertrand
from algoprice.market.market import Market
from algoprice.market.options import CalibrationOptions
from algoprice.results import Note
from algoprice.text import listed, percent

_TOPIC = "calibration"
_HEADROOM = 0.9  # a nominal margin is at most this share of the one at which some cost would be zero


@dataclass(frozen=True, eq=False, repr=False)
class ExactCalibration(Calibration):
    """``paper`` is the paper's calibration, if that was tried first and gave a fit of any quality."""

    paper: Calibration | None = None

    model = "exact"

    @cached_property
    def unknowns(self) -> Unknowns:
        return self.targets.unknowns()

    @property
    def has_prices(self) -> bool:
        return self.unknowns.margin_known

    @property
    def pinned_down(self) -> bool:
        return self.unknowns.recapture_known and self.unknowns.margin_known

    @property
    def is_sound(self) -> bool:
        return True  # it meets its targets, and the solver has verified that each firm is at its one maximum

    def trust_in(self, conduct: str, *, sound: bool, low: float, high: float) -> Trust:
        return trust_in(sound=sound, pinned_down=self.pinned_down and conduct not in self.rejected)

    def market_under(self, conduct: str) -> Market:
        """Under Bertrand pricing it is calibrated again, as in a standard simulation, to start from today's prices."""
        return self._bertrand_market if conduct == "bertrand" else self.market

    def refitted(self, prices: np.ndarray, shares: np.ndarray) -> Calibration:
        """Only its markets are the new ones."""
        targets = replace(self.targets, prices=prices, shares=shares)
        market = _market(targets.family(self.market, targets.unknowns()), "algorithmic")
        return replace(self, market=market, targets=targets)

    @cached_property
    def fit_ranges(self) -> pd.DataFrame:
        effects = vars(self.effects)
        known = [measure for measure in RANGED if np.isfinite(effects[measure])]
        corners = self.family.corners(against_bertrand(self.market), [Measure(name) for name in known])
        table = pd.DataFrame({"low": corners.min(axis=1), "high": corners.max(axis=1)}, known)
        table.insert(0, "estimate", [effects[name] if self.unknowns.recapture_known else np.nan for name in known])
        if self.has_prices:
            table.loc["mean_margin"] = 100 * self.unknowns.central_margin
        return table.reindex([*RANGED[:-1], "mean_margin", RANGED[-1]]).rename_axis("measure")

    @cached_property
    def gaps(self) -> pd.DataFrame:
        """Each seller's price over the base seller's, and the part of it that Bertrand pricing would remove."""
        prices, base, unknowns = self.targets.prices, self.targets.ranking[0], self.unknowns
        recaptures = [unknowns.central_recapture, *unknowns.recapture]
        stack = self.family.stack(self.market.game("algorithmic"), recaptures, unknowns.margin)
        bertrand = (prices + stack.outcome(self.market.game("bertrand")).changes).reshape(-1, len(prices))
        gap = 100 * (prices / prices[base] - 1)
        speed = gap - 100 * (bertrand / bertrand[:, [base]] - 1)
        fitted = self.paper.moments.query("moment == 'price_index'")["fitted"].to_numpy() if self.paper else np.nan
        columns = {
            "seller": self.targets.sellers,
            "gap": gap,
            "equal_costs": 100 * (fitted - 1),
            "speed": speed[0] if self.pinned_down else np.nan,
            "speed_low": speed.min(axis=0),
            "speed_high": speed.max(axis=0),
        }
        return pd.DataFrame(columns).drop(index=base)

    @cached_property
    def notes(self) -> tuple[Note, ...]:
        return (*self._on_the_papers_fit(), *self._on_the_inputs())

    @cached_property
    def _bertrand_market(self) -> Market:
        return _market(self.family, "bertrand") if len(self.market.order) > 1 else self.market

    def _on_the_papers_fit(self) -> Iterator[Note]:
        if self.paper is None or self.paper.is_sound:
            return
        faults = "; ".join(self.paper.diagnostics.faults) or "its equilibrium fails the checks"
        text = f"Speed alone does not explain these prices: in the best fit with equal costs, {faults}."
        if pair := dearer_though_faster(self.targets):
            text += f" {pair[0]} reprices faster than {pair[1]} and yet is dearer, where speed would make it cheaper."
        yield Note(_TOPIC, "info", f"{text} So each seller is given its own cost and appeal.")

    def _on_the_inputs(self) -> Iterator[Note]:
        if not self.unknowns.recapture_known:
            text = (
                "Recapture is not known, so effects are ranges over {:g} to {:g}. It is the share of a seller's lost "
                "sales that its rivals here gain: give it in calibration.recapture."
            )
            yield Note(_TOPIC, "warning", text.format(*self.unknowns.recapture))
        if not self.has_prices:
            text = (
                "No margin is known. The effects on markups and profit do not need one. Those on prices do, and where "
                "they are shown they span mean margins of {:.0%} to {:.0%}: give calibration.mean_margin."
            )
            yield Note(_TOPIC, "warning", text.format(*self.unknowns.margin))
        margins = self.moments.query("moment == 'margin'")
        missed = margins[margins["error"].abs() > MARGIN_MISS * margins["target"]]
        if len(missed):
            found = listed(
                f"{row.seller}'s is {percent(100 * row.fitted)} against {percent(100 * row.target)}"
                for row in missed.itertuples()
            )
            text = f"Margins only set the level of markups here, and shares set how they differ. In the model {found}."
            yield Note(_TOPIC, "warning", text, tables.Caution.BAD_MARGIN)
        if self.options.cost:
            yield Note(_TOPIC, "info", "This calibration implies each seller's cost, so calibration.cost is not used.")


def calibrate_exactly(
    options: CalibrationOptions, targets: Targets, paper: Calibration | None = None
) -> ExactCalibration:
    """The linear demand and the costs at which the targets are an algorithmic equilibrium."""
    family = targets.family(targets.structure, targets.unknowns())
    market = _market(family, "algorithmic")
    if market.cost.min() <= 0:
        seller = market.sellers[(market.cost / targets.prices).argmin()]
        margin = f"a mean margin of {family.unknowns.central_margin:.0%}"
        if targets.mean_margin is None:
            margin = f"markups grow with shares here, so that `margin` gives {margin}, which"
        raise InputError(
            f"calibration: {margin} implies that {seller}'s marginal cost is negative. With these shares the mean must "
            f"be under {highest_margin(targets):.0%}: check the margin."
        )
    observed = market.solve("algorithmic")
    moments = targets.moments()
    fitted = {
        "price_index": observed.prices / observed.prices.iloc[targets.ranking[0]],
        "share": observed.shares,
        "margin": observed.margins,
        "mean_margin": {"": observed.mean_margin},
        "recapture": {"": observed.mean_recapture},
    }
    moments["fitted"] = [fitted[moment][seller] for moment, seller in moments[["moment", "seller"]].to_numpy()]
    moments["error"] = (moments["fitted"] - moments["target"]).round(12) + 0.0
    settled = family.unknowns.recapture_known + family.unknowns.margin_known
    size = 2 * len(targets.sellers)  # a value and a cost for each seller; then recapture and the scale
    diagnostics = Diagnostics(float((moments["error"] ** 2).sum()), rank=size + settled, parameters=size + 2)
    return ExactCalibration(market, moments, replace(diagnostics, unique=settled == 2), options, targets, paper)


def highest_margin(targets: Targets) -> float:
    """The mean margin at which some seller's cost falls to zero."""
    return _highest_margin(targets.family(targets.structure, targets.unknowns()))


def _market(family: Family, conduct: str) -> Market:
    """The one market of ``family`` at the central recapture and margin, calibrated under ``conduct``."""
    unknowns, margin = family.unknowns, family.unknowns.central_margin
    if not unknowns.margin_known:
        margin = min(margin, _HEADROOM * _highest_margin(family))
    stack = family.stack(family.market.game(conduct), [unknowns.central_recapture], [margin])
    markups, shares, slopes = stack.markups.ravel(), family.shares[0], stack.pattern[0, 0, 0] / stack.scale.item()
    if not (stack.scale.item() > 0 and markups.min() > 0):
        raise SolverError("no positive markups make these prices an equilibrium. Check the owners and the diversions.")
    demand = LinearDemand(shares - slopes @ family.prices, slopes)
    return replace(family.market, demand=demand, cost=family.prices - markups, basket=shares)


def _highest_margin(family: Family) -> float:
    return float(1 / family.relative_margins.max())
