"""The game of algorithm revision.

An algorithm maps the rival's price to one's own. Two fixed algorithms settle on a pair of prices almost at once, and
each seller gets chances to revise its own at a Poisson rate. That makes a game in which the sellers move in turn, and
the one that moves, taking the pair from s to s', gets (1 - discount) * profit(s', s) + discount * what follows.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from algoprice.errors import InputError
from algoprice.theory.arguments import finite, positive, whole

SELLERS = ("A", "B")
MOST_PRICES = 40
_MOST_PATIENT = 0.999999  # nearer to 1, the gain from a deviation is lost in rounding
_ROUNDING = 1e-12


@dataclass(frozen=True, eq=False, init=False, repr=False)
class RevisionGame:
    """Two like sellers and a grid of ``prices`` that rises from the competitive price to the monopoly price.

    ``payoffs[i, j]`` is a seller's profit from one customer when it charges ``prices[i]`` and its rival
    ``prices[j]``. ``discount`` (beta) is revision_rate / (revision_rate + interest_rate).

    Example:
        >>> ap.theory.RevisionGame(prices=[1, 2], payoffs=[[1, 2.3], [0.5, 2]], discount=0.5).monopoly_profit
        2.0
    """

    prices: np.ndarray
    payoffs: np.ndarray
    discount: float

    def __init__(self, prices: ArrayLike, payoffs: ArrayLike, discount: float) -> None:
        grid, table = _frozen("prices", prices), _frozen("payoffs", payoffs)
        if grid.ndim != 1 or not 2 <= grid.size <= MOST_PRICES or (np.diff(grid) <= 0).any():
            raise InputError(f"prices must be 2 to {MOST_PRICES} rising numbers, from competitive to monopoly.")
        if table.shape != (grid.size, grid.size):
            raise InputError(
                f"payoffs needs a row for each of the {grid.size} own prices and a column for each rival's."
            )
        if not 0 < finite("discount", discount) <= _MOST_PATIENT:
            raise InputError(f"The revision game assumes 0 < discount < 1 (at most {_MOST_PATIENT}), not {discount}.")
        _require_assumption_0(table)
        for name, value in {"prices": grid, "payoffs": table, "discount": float(discount)}.items():
            object.__setattr__(self, name, value)

    @classmethod
    def from_profit(
        cls,
        profit: Callable[[float, float], float],
        competitive_price: float,
        monopoly_price: float,
        *,
        n_prices: int = 2,
        discount: float,
    ) -> Self:
        """The game on equally spaced prices, where ``profit(own price, rival's price)`` is net of cost."""
        ends = finite("competitive_price", competitive_price), finite("monopoly_price", monopoly_price)
        if ends[0] >= ends[1]:
            raise InputError("The revision game assumes that the monopoly price is above the competitive price.")
        prices = np.linspace(*ends, whole("n_prices", n_prices, 2, MOST_PRICES))
        return cls(prices, [[profit(own, rival) for rival in prices] for own in prices], discount)

    @classmethod
    def dilemma(cls, temptation: float, loss: float, discount: float) -> Self:
        """The two-price game with prices 0 and 1, in which each seller earns 0 under competition and 1 under monopoly.

        A seller that undercuts earns 1 + ``temptation`` (x), and one that is undercut earns -``loss`` (y).
        """
        return cls([0, 1], [[0, 1 + positive("temptation", temptation)], [-positive("loss", loss), 1]], discount)

    @property
    def competitive_profit(self) -> float:
        return float(self.payoffs[0, 0])

    @property
    def monopoly_profit(self) -> float:
        """Each seller's half."""
        return float(self.payoffs[-1, -1])

    @property
    def scaled_payoffs(self) -> np.ndarray:
        """Payoffs moved and stretched onto [0, 1], which changes no equilibrium."""
        return (self.payoffs - self.payoffs.min()) / np.ptp(self.payoffs)

    @property
    def tie(self) -> float:
        """Scaled values that differ by less than this are equal."""
        return max(1e-10 * (1 - self.discount), 1e-14)

    def unscale(self, values: np.ndarray) -> np.ndarray:
        """Scaled payoffs back in the game's own units."""
        return self.payoffs.min() + np.ptp(self.payoffs) * values

    def __repr__(self) -> str:
        span = f"{self.prices.size} prices from {self.prices[0]:g} to {self.prices[-1]:g}"
        return f"RevisionGame({span}, discount={self.discount:g})"


def revision_discount(revision_rate: float, interest_rate: float) -> float:
    """The discount factor between revisions (equation 11), from two rates in the same unit of time."""
    return positive("revision_rate", revision_rate) / (revision_rate + positive("interest_rate", interest_rate))


def _frozen(name: str, given: ArrayLike) -> np.ndarray:
    try:
        values = np.array(given, dtype=float)
    except (TypeError, ValueError):
        values = np.array(np.nan)
    if not np.isfinite(values).all():
        raise InputError(f"{name} must be a regular array of finite numbers.")
    values.flags.writeable = False
    return values


def _require_assumption_0(payoffs: np.ndarray) -> None:
    """Parts (i) to (iii), as far as a grid can show them. With two prices they make a prisoner's dilemma."""
    slack = _ROUNDING * np.ptp(payoffs)
    joint = (payoffs + payoffs.T).ravel()
    assumptions = {
        "a seller's profit rises with its rival's price": (np.diff(payoffs, axis=1) > 0).all(),
        "the lowest price is the static Nash equilibrium": payoffs[0, 0] > payoffs[1:, 0].max() - slack,
        "joint profit is greatest when both charge the highest price": joint[-1] > joint[:-1].max() + slack,
        "a seller's best reply does not fall as its rival's price rises": (np.diff(payoffs.argmax(axis=0)) >= 0).all(),
    }
    for assumption, holds in assumptions.items():
        if not holds:
            raise InputError(
                f"The revision game assumes that {assumption} (Lamba and Zhuk's Assumption 0), and these payoffs "
                "break that. Check that rows are own prices, rising from the competitive to the monopoly price."
            )
    if payoffs[:-1, -1].max() <= payoffs[-1, -1]:
        raise InputError(
            "The revision game assumes that it pays to undercut the monopoly price (Lamba and Zhuk's equation 14), and "
            "no lower price on this grid does. Use more prices, so that a smaller cut is possible."
        )


def alternating_values(successor: np.ndarray, flows: np.ndarray, discount: float) -> np.ndarray:
    """Solve value[s] = (1 - discount) * flows[s] + discount * value[successor[s]], with the sellers swapped.

    ``successor`` has shape (..., states). ``flows`` and the result have shape (..., states, 2): the seller that has
    just moved, then the other. The horizon doubles at each step, so the cost grows only with log(1 / (1 - discount)).
    """
    states = successor.shape[-1]
    step = (successor + states * np.arange(successor.size // states).reshape(*successor.shape[:-1], 1)).ravel()
    # Each value is kept as a weighted mean over the horizon so far, which loses no digits as discount nears 1.
    mean = np.broadcast_to(flows, (*successor.shape, 2)).reshape(-1, 2)
    mean = (mean + discount * mean.take(step, axis=0)[:, ::-1]) / (1 + discount)
    horizon = 2
    while (weight := discount**horizon) > 1e-17:
        step = step.take(step)
        mean = (mean + weight * mean.take(step, axis=0)) / (1 + weight)
        horizon *= 2
    return mean.reshape(*successor.shape, 2)


def cycles_of(successor: np.ndarray) -> list[list[int]]:
    """Each loop in which play can end, as its states in order from the lowest."""
    landing = successor
    for _ in range(int(successor.size).bit_length()):
        landing = landing[landing]
    loops, seen = [], set()
    for first in np.unique(landing).tolist():
        if first not in seen:
            loop = [first]
            while (following := int(successor[loop[-1]])) != first:
                loop.append(following)
            seen.update(loop)
            loops.append(loop)
    return loops
