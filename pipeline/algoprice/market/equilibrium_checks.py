"""A numerical test of an equilibrium: change each firm's prices, let faster sellers respond, and look at its profit."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
import pandas as pd

from algoprice.market.demand.spatial import SpatialDemand
from algoprice.market.demand.systems import Demand, LinearDemand
from algoprice.market.solvers import general, linear, spatial
from algoprice.market.solvers.dispatch import Region, formula_in
from algoprice.market.solvers.game import Game, price_responses
from algoprice.text import listed, percent

Payoff = Callable[[np.ndarray], np.ndarray]  # changes in a firm's m prices, (rows, m) -> its objective, (rows)
Respond = Callable[[Game, np.ndarray], np.ndarray]  # the responders' game, prices (rows, n) -> prices once they have

_COLUMNS = {
    "first_order": float,
    "second_order": bool,
    "positive_quantity": bool,
    "deviation_price": float,
    "deviation_gain": float,
}
_STEP = 1e-3  # of the firm's markup
_RESIDUAL = 1e-3  # profit gained from a unit change in price, for each unit sold
_NEGLIGIBLE_GAIN = 0.005  # percent
_LARGE_GAIN = 10.0  # percent: a deviation that pays this much is no technicality
_ZOOMS = 4  # grids along a line, each a tenth as coarse as the last
_ROUNDS = 3  # of line searches, for a firm that sets several prices


@dataclass(frozen=True, eq=False, repr=False)
class EquilibriumCheck:
    """How well an equilibrium stands up. ``table`` has a row for each seller that chooses its price.

    ``first_order`` is the slope of its firm's profit in the better direction, for each unit that the firm sells, or 0
    if neither is better. ``second_order`` says whether profit curves downwards. ``deviation_price`` is its price in
    the firm's best deviation, and ``deviation_gain`` the percentage that this adds to the firm's profit.
    """

    table: pd.DataFrame
    region: str

    def __repr__(self) -> str:
        return "\n".join([self.table.round(4).to_string(), *self.warnings])

    @cached_property
    def is_local(self) -> bool:
        """Whether everybody sells something and nobody gains from a small change."""
        passed = (self.table["first_order"] < _RESIDUAL) & self.table["second_order"] & self.table["positive_quantity"]
        return self.region != "outside" and bool(passed.all())

    @property
    def is_global(self) -> bool:
        """Whether, besides, no large change was found to pay."""
        return self.is_local and bool((self.table["deviation_gain"] == 0).all())

    @cached_property
    def largest_gain(self) -> float:
        """The most that any firm was found to gain by deviating, in percent."""
        return float(np.nanmax(self.table["deviation_gain"].to_numpy(), initial=0.0))

    @property
    def is_sound(self) -> bool:
        """Whether it is a local equilibrium in the interior, from which no deviation gains over 10%."""
        return self.region == "interior" and self.is_local and self.largest_gain <= _LARGE_GAIN

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """What a reader should know, in sentences."""
        if self.region == "outside":
            return ("The prices lie where the linear demand formula does not hold, so they are not an equilibrium.",)
        found = []
        if self.region == "saturated":
            found.append("It lies beyond the linear region of demand, and was solved with some segments saturated.")
        if not self.table["positive_quantity"].all():
            found.append(f"Nothing is sold by {listed(self.table.index[~self.table['positive_quantity']])}.")
        elif not self.is_local:
            found.append("It fails the first- or second-order conditions on the clipped demand.")
        if self.largest_gain > 0 and self.is_local:
            ranked = self.table["deviation_gain"].sort_values(ascending=False, kind="stable")
            gains = [f"{seller} by {percent(gain)}" for seller, gain in ranked.items() if gain > 0]
            found.append(f"It is a local equilibrium only: a large price change would profit {listed(gains)}.")
        return tuple(found)


def check_equilibrium(
    demand: Demand, sellers: pd.Index, game: Game, prices: np.ndarray, region: Region
) -> EquilibriumCheck:
    """Check ``prices``, which were solved in ``region``."""
    slopes = formula_in(demand, region).jacobian(prices)
    quantities = demand.quantities(prices)
    nearby, anywhere = _responders(demand, game, prices, slopes)
    rows = {}
    for tier in range(len(game.tiers)):
        for firm in game.firms(tier):
            payoff = partial(_payoff, demand, game, prices, tier, firm)
            markup = max(np.abs(prices - game.cost)[firm].max(), 1e-9)
            slope, concave = _local_shape(partial(payoff, nearby), len(firm), _STEP * markup)
            line = _trial_moves(demand, prices[firm].min(), markup)
            move, gain = _best_deviation(partial(payoff, anywhere), len(firm), line)
            residuals = slope / max(quantities[firm].sum(), 1e-12)
            for seller, residual, change in zip(firm, residuals, move, strict=True):
                rows[seller] = (residual, concave, quantities[seller] > 0, prices[seller] + change, gain)
    movers = sorted(rows)
    columns = {
        name: np.array([rows[seller][place] for seller in movers], dtype=kind)
        for place, (name, kind) in enumerate(_COLUMNS.items())
    }
    return EquilibriumCheck(pd.DataFrame(columns, sellers[movers]), region)


def _responders(demand: Demand, game: Game, prices: np.ndarray, slopes: np.ndarray) -> tuple[Respond, Respond]:
    """How faster sellers answer a small change from ``prices``, and how they answer any change."""
    if not isinstance(demand, LinearDemand | SpatialDemand):
        return partial(general.solve, demand), partial(general.solve, demand)
    rules = linear.conditions(np.zeros_like(prices), slopes, game).matrix

    def by_rule(after: Game, trials: np.ndarray) -> np.ndarray:
        others = np.flatnonzero(after.stays)
        return prices + (trials - prices)[:, others] @ price_responses(rules, others, after.movers).T

    return by_rule, partial(spatial.settle, demand) if isinstance(demand, SpatialDemand) else by_rule


def _payoff(
    demand: Demand, game: Game, prices: np.ndarray, tier: int, firm: np.ndarray, respond: Respond, moves: np.ndarray
) -> np.ndarray:
    """The firm's objective after each move, or NaN where the response to it is not known."""
    total = np.zeros(len(moves))
    for length, after in game.phases[tier]:
        outcome = respond(after, prices + moves @ np.eye(len(prices))[firm])
        total += length * ((outcome - game.cost) * demand.quantities(outcome)) @ game.weights[firm[0]]
    return total


def _trial_moves(demand: Demand, price: float, markup: float) -> np.ndarray:
    """Price changes to try: a few where profit is smooth, and a fine grid up to the consumers' value where not."""
    if not isinstance(demand, SpatialDemand):
        return markup * np.array([-1, -0.6, -0.3, -0.1, 0, 0.1, 0.3, 0.6, 1, 2, 4])
    far = np.geomspace(markup, max(demand.value - price, 2 * markup), 30)
    return np.concatenate([markup * np.linspace(-1, 1, 81), far[1:]])


def _local_shape(payoff: Payoff, size: int, step: float) -> tuple[np.ndarray, bool]:
    """The slope in each price's better direction, and whether the Hessian is negative definite.

    Slopes are one-sided, so that a peak at a kink passes.
    """
    axes = step * np.eye(size)
    corners = [(one * axes[:, None] + two * axes).reshape(-1, size) for one, two in [(1, 1), (1, -1), (-1, -1)]]
    values = payoff(np.concatenate([np.zeros((1, size)), axes, -axes, *corners]))
    values = values[1:] - values[0]
    up, down = values[: 2 * size].reshape(2, size)
    both_up, opposed, both_down = values[2 * size :].reshape(3, size, size)
    slopes = np.maximum(4 * up - both_up.diagonal(), 4 * down - both_down.diagonal()) / (2 * step)
    hessian = both_up + both_down - opposed - opposed.T
    return np.maximum(slopes, 0).round(9), bool(np.linalg.eigvalsh(hessian)[-1] < 0)


def _best_deviation(payoff: Payoff, size: int, line: np.ndarray) -> tuple[np.ndarray, float]:
    """The best change in the firm's prices and its percentage gain, searching along each price and all together."""
    directions = np.eye(size) if size == 1 else np.vstack([np.ones(size), np.eye(size)])
    move = np.zeros(size)
    best = start = payoff(move[None])[0]
    if np.isnan(start):
        return move, np.nan
    noise = abs(start) * _NEGLIGIBLE_GAIN / 100
    for _ in range(1 if size == 1 else _ROUNDS):
        found = [_line_search(payoff, move, direction, line, best + noise) for direction in directions]
        trial, value = max(found, key=lambda pair: pair[1])
        if value <= best + noise:
            break
        move, best = trial, value
    return move, float(100 * (best - start) / abs(start)) if start else (np.inf if best > 0 else 0.0)


def _line_search(
    payoff: Payoff, origin: np.ndarray, direction: np.ndarray, line: np.ndarray, to_beat: float
) -> tuple[np.ndarray, float]:
    """The best point on a grid along a line, refined by finer grids if it beats ``to_beat``."""
    for _ in range(_ZOOMS):
        trials = origin + line[:, None] * direction
        values = np.nan_to_num(payoff(trials), nan=-np.inf)
        peak = int(values.argmax())
        if values[peak] <= to_beat:
            break
        left, right = line[max(peak - 1, 0)], line[min(peak + 1, len(line) - 1)]
        line = np.unique([*np.linspace(left, right, 21), line[peak]])
    return trials[peak], float(values[peak])
