"""One row of the comparison: what a theory predicts, beside Bertrand pricing in the same market."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from algoprice.market.market import Equilibrium
from algoprice.theory.solution import Outcome

MEASURES = ("price", "profit", "consumer_surplus")


@dataclass(frozen=True, eq=False)
class Levels:
    """The mean price, total profit, consumer surplus, and price and profit by seller."""

    price: float
    profit: float
    consumer_surplus: float
    sellers: pd.DataFrame

    @classmethod
    def of(cls, outcome: Equilibrium | Outcome) -> Levels:
        sellers = outcome.table[["price", "profit"]]
        return cls(outcome.average_price, float(sellers["profit"].sum()), outcome.consumer_surplus, sellers)


@dataclass(frozen=True, eq=False)
class Prediction:
    """``faults`` say why the figures do not hold in the demand model, and ``caveats`` what else a reader should know.

    ``scope`` names the market that the theory was solved on. ``assumed`` holds the inputs that no panel estimates,
    and ``calibrated`` those that a reduction takes from the market.
    """

    model: str
    label: str
    source: str
    scope: str
    levels: Levels
    bertrand: Levels
    faults: tuple[str, ...] = ()
    caveats: tuple[str, ...] = ()
    assumed: Mapping[str, float] = field(default_factory=dict)
    calibrated: Mapping[str, float] = field(default_factory=dict)

    @property
    def row(self) -> dict[str, Any]:
        """Its row in the table of theories."""
        after, before = ({measure: getattr(at, measure) for measure in MEASURES} for at in (self.levels, self.bertrand))
        return {
            "model": self.model,
            "label": self.label,
            "source": self.source,
            "scope": self.scope,
            "assumed": ", ".join(f"{name} {value:g}" for name, value in self.assumed.items()),
            **after,
            **{f"bertrand_{measure}": level for measure, level in before.items()},
            **{f"{measure}_change": percent_change(after[measure], before[measure]) for measure in MEASURES},
            "valid": not self.faults,
            "flag": " ".join([*self.faults, *self.caveats]),
        }

    @property
    def sellers(self) -> pd.DataFrame:
        """Its rows in the table by seller."""
        table = self.levels.sellers.join(self.bertrand.sellers.add_prefix("bertrand_")).reset_index(names="seller")
        table.insert(0, "model", self.model)
        return table

    @property
    def inputs(self) -> list[tuple[str, str, float, str]]:
        """Its rows in the table of inputs."""
        bases = {"assumed": self.assumed, "calibrated": self.calibrated}
        return [(self.model, name, value, basis) for basis, given in bases.items() for name, value in given.items()]


def percent_change(after: Any, before: float) -> Any:
    """From ``before`` to a number or a column of them, without rounding noise where nothing changes."""
    return np.round(100 * (after - before) / (abs(before) or np.nan), 6) + 0.0


def benchmark_faults(bertrand: Equilibrium) -> tuple[str, ...]:
    """A change means nothing if the Bertrand prices that it starts from are not an equilibrium."""
    outside = bertrand.region == "outside"
    return ("Its Bertrand benchmark lies outside the region where the demand formula holds.",) if outside else ()
