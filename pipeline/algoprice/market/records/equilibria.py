"""Every equilibrium that the counterfactuals stage solves, with its check."""

from dataclasses import dataclass, field

import pandas as pd

from algoprice.market import tables
from algoprice.market.calibration.identification import Trust
from algoprice.market.equilibrium_checks import EquilibriumCheck
from algoprice.market.market import Equilibrium
from algoprice.market.records.storing import table_record
from algoprice.results import Record


@dataclass
class SolvedEquilibria:
    """``money`` is what a unit of the model's revenue is worth, if the user gave the market's."""

    money: float | None
    _equilibria: list[pd.DataFrame] = field(default_factory=list)
    _checks: list[pd.DataFrame] = field(default_factory=list)

    def add(
        self, scenario: str, before: Equilibrium, after: Equilibrium, check: EquilibriumCheck, trust: Trust
    ) -> None:
        """Enter ``after``, with each seller's changes from ``before``."""
        labels = {"scenario": scenario, "conduct": after.conduct, "region": after.region}
        changes = {
            "price_change": 100 * (after.prices / before.prices - 1),
            "profit_change": 100 * (after.profits / before.profits - 1),
        }
        self._equilibria.append(after.table.assign(**changes, **labels, trust=trust).reset_index())
        self._checks.append(check.table.assign(**labels).reset_index())

    def in_money(self, before: Equilibrium, after: Equilibrium) -> dict[str, float]:
        """What consumers lose and sellers gain, or nothing if the market's revenue is not known."""
        if self.money is None:
            return {}
        return {
            "consumer_loss": self.money * before.surplus_change_from(after),
            "profit_gain": self.money * (after.profits.sum() - before.profits.sum()),
        }

    def to_record(self) -> Record:
        return table_record(tables.EQUILIBRIA, *self._equilibria) | table_record(tables.CHECKS, *self._checks)
