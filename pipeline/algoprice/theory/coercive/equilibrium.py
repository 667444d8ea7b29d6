"""The coercive equilibrium, at one speed and commitment or over a grid of them.

Spatial demand is solved by its linear formula. ``jumps.py`` then looks for large deviations on the demand itself.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple, get_args

import numpy as np
import pandas as pd

from algoprice import progress
from algoprice.errors import InputError, SolverError, require_known
from algoprice.market.market import Market
from algoprice.theory.arguments import fast_seller, fraction, require_speed
from algoprice.theory.coercive.conditions import Conditions
from algoprice.theory.coercive.targets import TargetSolver
from algoprice.theory.options import Punishment
from algoprice.theory.profits import Profits
from algoprice.theory.solution import Outcome, price_series, region_warnings, why_invalid

_NEGLIGIBLE = 1e-8  # speed times commitment below which the smaller counts as 0; prices move with its square root
_WEAKEST_LINK = 1e-5  # a cross slope below this share of the own slope could move a markup by 0.3% or so


@dataclass(frozen=True, eq=False, repr=False)
class Coercion(Outcome):
    """The target prices, and the threat behind them.

    Attributes:
        deviations: For each rival, the price it would charge if it ignored its target. It gains nothing by it.
        punishments: For each rival (rows), what the algorithmic firm (columns) would then charge.
        bystanders: The sellers that share no customers with that firm. It cannot punish them, so they are not among
            its rivals here, and charge their best replies.
    """

    seller: str
    speed: float
    commitment: float
    punishment: str
    deviations: pd.Series
    punishments: pd.DataFrame
    bystanders: tuple[str, ...]

    def summary(self) -> str:
        terms = f"speed {self.speed:g}, commitment {self.commitment:g}, {self.punishment.replace('_', '-')} punishment"
        return self._titled(f"Coercion by {self.seller}: {terms}")


class Scenes(NamedTuple):
    """Prices on target (..., n), and as each rival deviates and is then punished (..., rivals, n). NaN if unsolved."""

    target: np.ndarray
    deviated: np.ndarray
    punished: np.ndarray


def coercion(
    market: Market,
    seller: str | None = None,
    speed: float = 1.0,
    commitment: float = 1.0,
    punishment: Punishment = "best_response",
) -> Coercion:
    """The prices that one firm's algorithm holds its rivals to (Brown and MacKay, 2025).

    The firm charges its target while every rival charges theirs, and punishes any that does not. Rivals all reprice
    once a period, whatever the market's order, and look no further ahead. The defaults give maximal coercion.

    Args:
        market: Any demand, costs and ownership under which the products are substitutes. Spatial demand is solved
            by its linear formula, and the result's ``warnings`` say where that does not hold.
        seller: The seller with the algorithm, which sets all of its owner's prices. By default the fastest.
        speed: The share of each period left once the algorithm has reacted (alpha).
        commitment: The firm's discount factor times the chance that it keeps its algorithm a period (beta gamma).
        punishment: What it charges after a deviation: its "best_response", its "marginal_cost", or with
            "price_matching" the deviator's price.

    Returns:
        The target ``prices``, each rival's best ``deviations``, the ``punishments`` that meet them, and ``warnings``.

    Example:
        >>> demand = ap.LinearDemand([1, 1], [[-0.75, 0.5], [0.5, -0.75]])
        >>> market = ap.Market(demand, cost=0.0, sellers=["a", "b"], order=[["b"], ["a"]])
        >>> ap.theory.coercion(market, "a").prices.round(4).tolist()
        [1.9344, 2.1505]
    """
    speed = require_speed(speed)
    commitment = fraction("commitment", commitment, "a discount factor times a probability")
    problem = CoercionProblem.of(market, seller, punishment)
    target, deviated, punished = (scene[0, 0] for scene in problem.solve(np.array([speed]), np.array([commitment])))
    if np.isnan(target).any():
        raise SolverError(
            f"found no coercive equilibrium that it could verify at speed {speed:g} and commitment {commitment:g}. "
            "Where demand hardly falls as all prices rise there may be none. `coercion_map` shows where there is one."
        )
    own, others = problem.conditions.own, problem.conditions.others
    deviator = problem.conditions.profits.controls[problem.conditions.rivals].argmax(axis=0)[others]
    return Coercion(
        market=market,
        prices=price_series(market, target),
        warnings=problem.warnings(Scenes(target, deviated, punished), speed),
        seller=problem.seller,
        speed=speed,
        commitment=commitment,
        punishment=punishment,
        deviations=pd.Series(deviated[deviator, others], market.index[others], name="deviation"),
        punishments=pd.DataFrame(punished[deviator][:, own], market.index[others], list(market.index[own])),
        bystanders=tuple(market.index[problem.conditions.unreached]),
    )


@dataclass(frozen=True, eq=False)
class CoercionProblem:
    """A market that meets the model's assumptions, with ``seller`` as its algorithmic firm."""

    market: Market
    seller: str
    conditions: Conditions
    bertrand: np.ndarray

    @classmethod
    def of(cls, market: Market, seller: str | None, punishment: Punishment) -> CoercionProblem:
        require_known([punishment], get_args(Punishment), "punishment", "coercion")
        seller, profits = fast_seller(market, seller, "coercion"), Profits.smooth(market)
        if len(profits.firms) == 1:
            raise InputError("coercion assumes that the algorithmic firm has a rival, but one firm sets every price.")
        if punishment == "price_matching" and market.owners:
            raise InputError(
                "price matching assumes that each firm sets one price, but some sellers have a common owner. "
                "Choose another punishment."
            )
        bertrand = market.solve("bertrand", saturate=False).prices.to_numpy()
        firm, bystanders = profits.owner(seller, "coercion"), _bystanders(profits, seller, bertrand)
        return cls(market, seller, Conditions(profits, firm, punishment, bystanders), bertrand)

    def solve(self, speeds: np.ndarray, commitments: np.ndarray) -> Scenes:
        """The equilibrium for each of ``commitments`` (first axis) and ``speeds`` (second axis)."""
        size, rivals = self.conditions.size, len(self.conditions.rivals)
        grid = (len(commitments), len(speeds))
        scenes = Scenes(*(np.full((*grid, *shape), np.nan) for shape in [(size,), (rivals, size), (rivals, size)]))
        inside = np.outer(commitments if self.conditions.punishment == "best_response" else np.ones(grid[0]), speeds)
        inside = inside >= _NEGLIGIBLE
        rows, columns = inside.any(axis=1), inside.any(axis=0)
        if inside.any():
            solver = TargetSolver(self.conditions, self.bertrand, speeds[columns])
            for commitment, unknowns in solver.descend(commitments[rows]):
                progress.announce(f"coercion at commitment {commitment:.2f}")
                target, deviated, punished = self.conditions.scenes(unknowns)
                cells = np.ix_(commitments == commitment, columns)
                scenes.target[cells], scenes.deviated[cells], scenes.punished[cells] = target[:, 0], deviated, punished
        for row, column in np.argwhere(~inside):
            prices = self._sequential(speeds[column], commitments[row])
            scenes.target[row, column] = scenes.deviated[row, column] = scenes.punished[row, column] = prices
        return scenes

    def validity(self, scenes: Scenes, speeds: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Whether the demand formula holds on target, and whether it also does while any deviation lasts."""
        demand, solved = self.market.demand, ~np.isnan(scenes.target[..., 0])
        target, deviated, punished = (demand.is_valid(np.nan_to_num(prices)) for prices in scenes)
        return solved & target, solved & target & ((deviated | (speeds[:, None] == 1)) & punished).all(axis=-1)

    def warnings(self, scenes: Scenes, speed: float) -> tuple[str, ...]:
        """Where one equilibrium leaves the region in which the demand formula holds."""
        if warnings := region_warnings(self.market, scenes.target):
            return warnings
        for rival, *phases in zip(self.conditions.rivals, scenes.deviated, scenes.punished, strict=True):
            for prices in phases[1:] if speed == 1 else phases:
                if reason := why_invalid(self.market, prices):
                    name = " and ".join(self.conditions.profits.firms[rival])
                    return (f"The threat rests on demand outside the formula's region: if {name} deviated, {reason}.",)
        return ()

    def _sequential(self, speed: float, commitment: float) -> np.ndarray:
        """With no speed the firm leads, with weight ``commitment``. With no commitment it follows (Section 3)."""
        firm = self.market.firm(self.seller)
        rest = tuple(seller for seller in self.market.sellers if seller not in firm)
        leads = speed <= max(commitment, _NEGLIGIBLE)
        order, weight = ([firm, rest], commitment) if leads else ([rest, firm], speed)
        try:
            return self.market.reorder(order).solve("algorithmic", speed=weight, saturate=False).prices.to_numpy()
        except SolverError:
            return np.full(self.conditions.size, np.nan)


def _bystanders(profits: Profits, seller: str, bertrand: np.ndarray) -> tuple[int, ...]:
    """The firms that share no customers with the algorithmic one, in a market that meets the other assumptions."""
    names, firm = profits.market.sellers, profits.owner(seller, "coercion")
    if (sold := profits.demand.quantities(bertrand)).min() <= 0:
        raise InputError(
            f"coercion assumes that every seller makes a profit, but {names[sold.argmin()]} sells nothing at "
            "Bertrand prices. Leave it out of the market."
        )
    slopes = profits.demand.jacobian(bertrand)
    links = slopes / -slopes.diagonal()[:, None]
    np.fill_diagonal(links, 0.0)
    if links.min() < 0:
        buyer, other = np.unravel_index(links.argmin(), links.shape)
        raise InputError(
            f"coercion assumes that products are substitutes, but {names[buyer]} sells less when {names[other]} "
            "charges more. Make every cross slope positive."
        )
    own = profits.controls[firm]
    unlinked = tuple(
        rival
        for rival, theirs in enumerate(profits.controls)
        if rival != firm and min(links[np.ix_(theirs, own)].max(), links[np.ix_(own, theirs)].max()) < _WEAKEST_LINK
    )
    if len(unlinked) == len(profits.firms) - 1:
        raise InputError(
            f"coercion assumes that some rival's product is a substitute for {seller}'s, but no sales move between "
            "them. Name another seller."
        )
    return unlinked
