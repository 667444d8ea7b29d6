"""Coercion at every speed and commitment (Figures 5 and 6), and a platform's choice among them (Section 6)."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Literal, get_args

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from algoprice.charts import Map, Plot
from algoprice.errors import InputError, SolverError, require_known, require_type
from algoprice.market.demand.systems import frozen_array
from algoprice.market.market import Market
from algoprice.theory.arguments import finite, fraction, whole
from algoprice.theory.coercive.equilibrium import CoercionProblem
from algoprice.theory.options import Punishment
from algoprice.theory.solution import Solution, price_chart, price_series

Objective = Literal["joint", "coercer", "rivals"]

_MOST_POINTS = 2001  # on an axis
_TIE = 1e-12  # of the platform's objective: a smaller difference between cells is rounding


@dataclass(frozen=True, eq=False, repr=False)
class CoercionMap(Solution):
    """Coercive equilibria on a grid. Each array has a row for each commitment and a column for each speed.

    ``prices`` has a third axis, for the sellers, and is NaN where no equilibrium was found. ``prices_valid`` is
    false there, and wherever the prices leave the region in which the demand formula holds. ``valid`` asks also that
    the formula hold during each rival's deviation and its punishment, on which the prices rest.
    """

    market: Market
    seller: str
    speeds: np.ndarray
    commitments: np.ndarray
    prices: np.ndarray
    prices_valid: np.ndarray
    valid: np.ndarray

    def summary(self) -> str:
        return (
            f"<Coercion by {self.seller} at {len(self.speeds)} speeds and {len(self.commitments)} commitments: "
            f"{self.valid.sum():,} valid, {np.isnan(self.prices[..., 0]).sum():,} unsolved>"
        )

    @property
    def quantities(self) -> np.ndarray:
        """Each seller's quantity, with the shape of ``prices``."""
        with np.errstate(invalid="ignore"):
            return self.market.demand.formula.quantities(self.prices)

    @property
    def profits(self) -> np.ndarray:
        """Each seller's profit, with the shape of ``prices``."""
        return (self.prices - self.market.cost) * self.quantities

    @property
    def consumer_surplus(self) -> np.ndarray:
        with np.errstate(invalid="ignore"):
            return self.market.demand.formula.consumer_surplus(self.prices)

    @property
    def table(self) -> pd.DataFrame:
        """A row for each cell: the mean price, the profit of the coercing firm and of the rest, and surplus."""
        return pd.DataFrame(self._columns)

    @cached_property
    def _columns(self) -> dict[str, np.ndarray]:
        profits, basket = self.profits, self.market.basket
        weights = self.quantities if basket is None else np.asarray(basket)
        coercing = self.market.in_firm(self.seller)
        speed, commitment = np.meshgrid(self.speeds, self.commitments)
        columns = {
            "speed": speed,
            "commitment": commitment,
            "price": (self.prices * weights).sum(axis=-1) / weights.sum(axis=-1),
            "coercer_profit": profits[..., coercing].sum(axis=-1),
            "rival_profit": profits[..., ~coercing].sum(axis=-1),
            "consumer_surplus": self.consumer_surplus,
            "valid": self.valid,
            "prices_valid": self.prices_valid,
        }
        return {name: values.ravel() for name, values in columns.items()}

    def _chart(self) -> tuple[str, Plot]:
        price = self._columns["price"].reshape(self.valid.shape)
        shown = Map("Mean price", self.speeds, self.commitments, np.where(self.prices_valid, price, np.nan))
        return f"Coercion by {self.seller}, where the demand formula holds", Plot("Speed", "Commitment", [shown])


@dataclass(frozen=True, eq=False)
class PlatformChoice(Solution):
    """The technology that a platform allows its algorithmic seller, and what follows."""

    speed: float
    commitment: float
    prices: pd.Series
    profit: float
    consumer_surplus: float
    valid: bool

    def to_frame(self) -> pd.DataFrame:
        terms = {name: value for name, value in vars(self).items() if name != "prices"}
        return self.prices.reset_index().assign(**terms)

    def _chart(self) -> tuple[str, Plot]:
        return price_chart(f"Speed {self.speed:g} and commitment {self.commitment:g}", chosen=self.prices)


def coercion_map(
    market: Market,
    seller: str | None = None,
    speeds: int | ArrayLike = 101,
    commitments: int | ArrayLike = 101,
    punishment: Punishment = "best_response",
) -> CoercionMap:
    """``coercion`` at every pair of a speed and a commitment.

    Args:
        market, seller, punishment: As in ``coercion``.
        speeds, commitments: Each a list of values, or a count of points from 0 to 1.

    Returns:
        The ``prices`` in each cell, whether each is ``valid``, and a ``table`` with a row for each.

    Example:
        >>> demand = ap.LinearDemand([1, 1], [[-0.75, 0.5], [0.5, -0.75]])
        >>> market = ap.Market(demand, cost=0.0, sellers=["a", "b"], order=[["b"], ["a"]])
        >>> ap.theory.coercion_map(market, speeds=3, commitments=3).prices.shape
        (3, 3, 2)
    """
    columns, rows = _axis("speeds", speeds), _axis("commitments", commitments)
    problem = CoercionProblem.of(market, seller, punishment)
    scenes = problem.solve(columns, rows)
    if np.isnan(scenes.target).all():
        raise SolverError("found no coercive equilibrium at any of these speeds and commitments. Try lower ones.")
    return CoercionMap(market, problem.seller, columns, rows, scenes.target, *problem.validity(scenes, columns))


def platform_choice(outcomes: CoercionMap, surplus_weight: float, objective: Objective = "joint") -> PlatformChoice:
    """The cell of a ``coercion_map`` that maximises profit plus ``surplus_weight`` (psi) times consumer surplus.

    The profit is that of all sellers ("joint"), of the algorithmic firm ("coercer") or of the rest ("rivals"), as in
    equation 25. Among equally good cells the platform takes the first, which on a rising grid has least commitment.

    Args:
        outcomes: From ``coercion_map``.
        surplus_weight: What a unit of consumer surplus is worth to the platform, in profit.
        objective: Whose profit counts.

    Returns:
        The chosen ``speed`` and ``commitment``, with the ``prices``, ``profit`` and ``consumer_surplus`` there.

    Example:
        >>> demand = ap.LinearDemand([1, 1], [[-0.75, 0.5], [0.5, -0.75]])
        >>> market = ap.Market(demand, cost=0.0, sellers=["a", "b"], order=[["b"], ["a"]])
        >>> outcomes = ap.theory.coercion_map(market, speeds=3, commitments=3)
        >>> ap.theory.platform_choice(outcomes, surplus_weight=1).speed
        0.0
    """
    require_type(outcomes, CoercionMap, "platform_choice", "the result of coercion_map")
    require_known([objective], get_args(Objective), "objective", "platform_choice")
    if finite("surplus_weight", surplus_weight) < 0:
        raise InputError(f"surplus_weight is {surplus_weight}, but the model assumes a finite weight of 0 or more.")
    cells = outcomes._columns
    if np.isnan(cells["price"]).any():
        raise SolverError("the map has cells with no equilibrium, so its best is unknown. Map a smaller range.")
    if surplus_weight and np.isnan(cells["consumer_surplus"]).any():
        raise InputError(
            "the platform's objective assumes that consumer surplus is defined. With linear demand that needs "
            "symmetric slopes, and total demand that falls as all prices rise."
        )
    profit = cells["coercer_profit"] * (objective != "rivals") + cells["rival_profit"] * (objective != "coercer")
    value = profit + surplus_weight * cells["consumer_surplus"] if surplus_weight else profit
    best = int(np.argmax(value >= value.max() - _TIE * abs(value.max())))
    return PlatformChoice(
        speed=float(cells["speed"][best]),
        commitment=float(cells["commitment"][best]),
        prices=price_series(outcomes.market, outcomes.prices.reshape(len(value), -1)[best]),
        profit=float(profit[best]),
        consumer_surplus=float(cells["consumer_surplus"][best]),
        valid=bool(cells["valid"][best]),
    )


def _axis(name: str, given: int | ArrayLike) -> np.ndarray:
    if isinstance(given, int | np.integer):
        whole(name, int(given), 2, _MOST_POINTS)
        return np.arange(given) / (given - 1)
    if np.ndim(given) != 1 or not np.size(given):
        raise InputError(f"{name} should be a list of values, or a count of points from 0 to 1, not {given!r}.")
    values = frozen_array(given, name)
    for value in (values.min(), values.max()):
        fraction(f"one of {name}", float(value), "a weight")
    return values
