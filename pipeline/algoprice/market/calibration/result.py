"""What the paper's calibration and the exact one have in common."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import ClassVar, Literal

import numpy as np
import pandas as pd

from algoprice.errors import require_type
from algoprice.market import tables
from algoprice.market.calibration.diagnostics import Diagnostics
from algoprice.market.calibration.identification import HEADLINE, Trust, is_narrow, trust_in
from algoprice.market.calibration.logit_linear import logit_markup_effect
from algoprice.market.calibration.search import Statistic
from algoprice.market.calibration.targets import Targets
from algoprice.market.effects import Effects
from algoprice.market.equilibrium_checks import EquilibriumCheck
from algoprice.market.exact.family import CaseIn, Curvature, Family, Measure, Unknowns, against_bertrand
from algoprice.market.market import Equilibrium, Market
from algoprice.market.options import CalibrationOptions
from algoprice.results import Note, Record, Result

RANGED = (*HEADLINE, "markup")


@dataclass(frozen=True, eq=False, repr=False)
class Calibration(Result, ABC):
    """A calibrated market, with how far to trust it.

    Attributes:
        model: "paper" or "exact".
        market: The market, to solve, merge or retime. Unless ``pinned_down``, it is only one of many that fit.
        effects: Algorithmic against Bertrand pricing in that market, in percent.
        ranges: The effects and the mean margin, in percent: the ``estimate`` if the targets single one out, and ``low``
            and ``high`` over every demand that fits them, those with unequal costs included.
        fit_ranges: The same within this calibration's own form of demand.
        trust: Whether there is an "estimate" to quote with its range, only a "range", or just an "illustration".
        moments: Fitted against target values.
        diagnostics: How well it fits, and what it rests on.
        rejected: The conducts under which a panel's measured reactions rule out its point estimates.
        notes: What a reader of the results should be told.
    """

    market: Market
    moments: pd.DataFrame
    diagnostics: Diagnostics
    options: CalibrationOptions
    targets: Targets
    rejected: tuple[str, ...] = field(default=(), kw_only=True)

    model: ClassVar[Literal["paper", "exact"]]
    _figure = "calibration.calibration_fit"

    @property
    @abstractmethod
    def unknowns(self) -> Unknowns:
        """What the ranges vary."""

    @property
    @abstractmethod
    def fit_ranges(self) -> pd.DataFrame:
        """``ranges`` within this calibration's own form of demand."""

    @property
    @abstractmethod
    def pinned_down(self) -> bool:
        """Whether the targets single out one demand of this form."""

    @property
    @abstractmethod
    def notes(self) -> tuple[Note, ...]:
        """What a reader of the results should be told."""

    @abstractmethod
    def refitted(self, prices: np.ndarray, shares: np.ndarray) -> Market | Calibration | None:
        """What fits other prices and shares, if one is found."""

    @property
    def alternatives(self) -> tuple[Market, ...]:
        """The markets at the ends of ``fit_ranges``, where those come from a search."""
        return ()

    def markets_spanning(self, statistics: Iterable[Statistic]) -> list[Market]:
        """Good fits that include the extremes of each statistic, where those come from a search."""
        return []

    def market_under(self, conduct: str) -> Market:
        """The market in which a merger is simulated under ``conduct``."""
        return self.market

    @property
    def has_prices(self) -> bool:
        """Whether anything sets the level of markups, and so the effects on prices."""
        return True

    @property
    def base(self) -> str:
        """The cheapest of the fastest sellers."""
        return self.targets.sellers[self.targets.ranking[0]]

    @cached_property
    def equilibria(self) -> Mapping[str, Equilibrium]:
        """The Bertrand and the algorithmic equilibrium."""
        return {conduct: self.market.solve(conduct) for conduct in ("bertrand", "algorithmic")}

    @cached_property
    def checks(self) -> Mapping[str, EquilibriumCheck]:
        """Their tests."""
        return {conduct: equilibrium.check() for conduct, equilibrium in self.equilibria.items()}

    @property
    def effects(self) -> Effects:
        """Algorithmic against Bertrand pricing, in percent."""
        return self.change(self.equilibria["bertrand"], self.equilibria["algorithmic"])

    def change(self, before: Equilibrium, after: Equilibrium, sellers: Iterable[str] | None = None) -> Effects:
        """``after.change_from(before)``, with no effect on prices if the margin behind it is only nominal."""
        effects = after.change_from(before, sellers)
        return effects if self.has_prices else replace(effects, price=np.nan)

    @property
    def is_sound(self) -> bool:
        """Whether the model fits, and both its equilibria pass their checks."""
        return not self.diagnostics.poor_fit and all(check.is_sound for check in self.checks.values())

    @property
    def trust(self) -> Trust:
        """Whether the effect on prices is an "estimate", only a "range", or no more than an "illustration"."""
        return trust_in(sound=self.is_sound, pinned_down=self.pinned_down and not self.rejected)

    def trust_in(self, conduct: str, *, sound: bool, low: float, high: float) -> Trust:
        """The trust in a change from the equilibrium under ``conduct``, which good fits put at ``low`` to ``high``."""
        holds = sound and not self.diagnostics.poor_fit and self.checks[conduct].is_sound
        settled = self.diagnostics.unique and is_narrow(low, high)
        return trust_in(sound=holds, pinned_down=settled and conduct not in self.rejected)

    @cached_property
    def family(self) -> Family:
        """The exact calibrations to the same targets."""
        return self.targets.family(self.market, self.unknowns)

    @cached_property
    def curvature(self) -> tuple[float, float]:
        """The least and the greatest multiple by which logit demand would stretch a range of effects on markups.

        Logit gives less than linear demand among many sellers, and can give more where a slow seller is large. The
        first multiple is taken at the lowest recapture and the second at the highest, where the range has its ends.
        """
        multiples = {recapture: self._logit_over_linear(recapture) for recapture in set(self.unknowns.recapture)}
        low, high = self.unknowns.recapture
        return min(multiples[low], 1.0), max(multiples[high], 1.0)

    def _logit_over_linear(self, recapture: float) -> float:
        plain = self.family.knowing(diversions=None)
        linear = plain.effects(against_bertrand(self.market), [Measure("markup")], [recapture], [1.0]).item()
        logit = logit_markup_effect(self.targets, recapture) if linear > 0 else None
        return 1.0 if logit is None else logit / linear

    def ranges_of(self, case_in: CaseIn, measures: Sequence[Measure], curvature: Curvature = 1.0) -> np.ndarray:
        """The ends (measures, 2) of a change over the exact calibrations, or NaN if it has no solution in them."""
        try:
            return self.family.ranges(case_in, measures, curvature)
        except np.linalg.LinAlgError:  # given diversions under which a faster tier has no best reply
            return np.full((len(measures), 2), np.nan)

    @cached_property
    def ranges(self) -> pd.DataFrame:
        """The effects and the mean margin, with their ends over every demand that fits the targets."""
        table = self.fit_ranges.copy()
        if self.rejected:
            table.loc[list(RANGED), "estimate"] = np.nan
        measures = [measure for measure in RANGED if np.isfinite(table.at[measure, "low"])]
        others = self.ranges_of(against_bertrand, [Measure(name) for name in measures], self.curvature)
        table.loc[measures, "low"] = np.fmin(table.loc[measures, "low"], others[:, 0])
        table.loc[measures, "high"] = np.fmax(table.loc[measures, "high"], others[:, 1])
        return table

    def to_frame(self) -> pd.DataFrame:
        return self.ranges.reset_index()

    def to_record(self) -> Record:
        order = tables.ORDER.record(self.market.order) | tables.BASE.record(self.base)
        return tables.MOMENTS.record(self.moments) | order | Record(notes=self.notes)

    def summary(self) -> str:
        table = self.ranges.round(2).to_string(na_rep="-", index_names=False)
        warnings = [f"Warning: {note.text}" for note in self.notes if note.level == "warning"]
        heading = f"Effect of algorithmic pricing, percent (model: {self.model}; trust: {self.trust})"
        return "\n".join([f"Calibrated {self.market}", heading, table, *warnings])


def market_of(source: Market | Calibration, where: str, conduct: str = "algorithmic") -> Market:
    """The market itself, from either of the things that a simulation can start from."""
    require_type(source, Market | Calibration, where, "a Market, or the result of calibrate")
    return source.market_under(conduct) if isinstance(source, Calibration) else source


def require_calibration(given: object, where: str) -> None:
    """Refuse a plain market where the targets are needed too."""
    require_type(given, Calibration, where, "the result of calibrate, which knows the targets to fit again")
