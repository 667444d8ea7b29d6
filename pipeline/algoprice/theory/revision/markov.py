"""Markov equilibria on any grid of prices: what one looks like, and whether a candidate is one."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from algoprice.charts import Plot, Points
from algoprice.errors import InputError, require_known, require_type
from algoprice.theory.revision.game import SELLERS, RevisionGame, cycles_of
from algoprice.theory.revision.recursion import best_successors, faults, state_values
from algoprice.theory.solution import Solution

_COLUMNS = ["reviser", "price_a", "price_b", "next_price_a", "next_price_b"]


@dataclass(frozen=True, eq=False, repr=False)
class RevisionEquilibrium(Solution):
    """A Markov equilibrium that has passed the test of Proposition 1."""

    game: RevisionGame
    _successor: np.ndarray

    @property
    def transitions(self) -> pd.DataFrame:
        """For each pair of prices that a seller's revision leaves, the pair after its rival's next revision.

        ``value_a`` and ``value_b`` are the sellers' discounted mean profits from the first pair onwards.
        """
        values = _by_seller(np.arange(self._successor.size), self.game.unscale(self._values), self.game)
        return _table(self.game, self._successor).assign(value_a=values[:, 0], value_b=values[:, 1])

    @property
    def outcomes(self) -> pd.DataFrame:
        """Where prices end up, which depends on where they start. Prices and profits are means over ``cycle``."""
        rows = {}
        for loop in cycles_of(self._successor):
            pairs = _price_positions(np.array(loop), self.game)
            pairs = pairs[:1] if (pairs == pairs[0]).all() else np.roll(pairs, -np.lexsort(pairs.T[::-1])[0], axis=0)
            cycle = tuple(map(tuple, self.game.prices[pairs].tolist()))
            profits = self.game.payoffs[pairs, pairs[:, ::-1]].mean(axis=0)
            rows[cycle] = [_kind(pairs, self.game), *self.game.prices[pairs].mean(axis=0), *profits, cycle]
        return pd.DataFrame(rows.values(), columns=["kind", "price_a", "price_b", "profit_a", "profit_b", "cycle"])

    def algorithm(self, seller: str, *, own_price: float, rival_price: float) -> pd.Series:
        """The algorithm that ``seller`` leaves when it settles prices at this pair (equation 31), by rival's price."""
        require_known([seller], SELLERS, "seller", "algorithm")
        own, rival = positions([own_price, rival_price], self.game)
        answers = self.game.prices[self._algorithm(SELLERS.index(seller), own, rival)]
        return pd.Series(answers, index=pd.Index(self.game.prices, name="rival_price"), name="own_price")

    def _respond(self, seller: int, rival_algorithm: np.ndarray) -> tuple[np.ndarray, int]:
        """The reviser's new algorithm and its opening price, as positions on the grid."""
        size = self.game.prices.size
        own, rival = self._values.reshape(2, size, size, 2)[seller, np.arange(size), rival_algorithm].T
        price = int(np.where(own >= own.max() - self.game.tie, rival, -np.inf).argmax())
        return self._algorithm(seller, price, rival_algorithm[price]), price

    def _algorithm(self, seller: int, own: int, rival: int) -> np.ndarray:
        size = self.game.prices.size
        answers = self._values.reshape(2, size, size, 2)[1 - seller, :, :, 0].argmin(axis=1)  # the harshest
        next_rival, next_own = divmod(self._successor.reshape(2, size, size)[seller, own, rival] % size**2, size)
        answers[[next_rival, rival]] = next_own, own
        return answers

    @cached_property
    def _values(self) -> np.ndarray:
        return state_values(self.game, self._successor[None])[0]

    def summary(self) -> str:
        return f"RevisionEquilibrium of {self.game}, ending in\n{self.outcomes.to_string(index=False)}"

    def to_frame(self) -> pd.DataFrame:
        return self.outcomes

    def _chart(self) -> tuple[str, Plot]:
        return outcome_chart(self.outcomes)


@dataclass(frozen=True, eq=False)
class RevisionCheck(Solution):
    """``violations`` lists each transition that fails, and why. ``equilibrium`` is None unless there are none."""

    is_equilibrium: bool
    violations: pd.DataFrame
    equilibrium: RevisionEquilibrium | None

    def to_frame(self) -> pd.DataFrame:
        return self.violations

    def _chart(self) -> tuple[str, Plot]:
        faulty = Points("", self.violations["price_a"], self.violations["price_b"])
        return "Prices from which a transition fails", Plot("Price of A", "Price of B", [faulty])


def verify_revision(game: RevisionGame, transitions: pd.DataFrame) -> RevisionCheck:
    """Test by Proposition 1 whether a table of transitions is a Markov equilibrium.

    The table has a row for each ``reviser`` ("A" or "B") and each pair ``price_a``, ``price_b`` that its revision
    might leave, giving ``next_price_a`` and ``next_price_b``: the pair after its rival's next revision.

    Args:
        game: The prices, payoffs and discount factor.
        transitions: That table.

    Returns:
        ``is_equilibrium``, the ``violations``, and the ``equilibrium`` if there are none.

    Example:
        >>> game = ap.theory.RevisionGame.dilemma(temptation=0.3, loss=0.5, discount=0.5)
        >>> found = ap.theory.revision_equilibria(game).equilibria[0]
        >>> ap.theory.verify_revision(game, found.transitions).is_equilibrium
        True
    """
    require_type(game, RevisionGame, "verify_revision", "a RevisionGame")
    successor = _read(game, transitions)[None]
    values = state_values(game, successor)
    table = _table(game, successor[0])
    broken = faults(game, successor, values, best_successors(game, values))
    violations = pd.concat([table[failed[0]].assign(reason=reason) for reason, failed in broken.items()])
    violations = violations.sort_index(kind="stable").reset_index(drop=True)
    return RevisionCheck(
        violations.empty, violations, RevisionEquilibrium(game, successor[0]) if violations.empty else None
    )


def outcome_chart(outcomes: pd.DataFrame) -> tuple[str, Plot]:
    """Where prices end up, by the kind of outcome."""
    layers = [Points(str(kind), own["price_a"], own["price_b"]) for kind, own in outcomes.groupby("kind")]
    return "Mean prices in the long run", Plot("Price of A", "Price of B", [*layers])


def positions(prices: object, game: RevisionGame) -> np.ndarray:
    """Where each of ``prices`` lies on the game's grid."""
    try:
        given = np.asarray(prices, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"Prices must be numbers on the game's grid, {game.prices.tolist()}.") from None
    distance = abs(given[..., None] - game.prices)
    if (off_grid := ~(distance.min(axis=-1) <= 1e-3 * np.diff(game.prices).min())).any():
        raise InputError(f"{given[off_grid][0]:g} is not on the game's grid. Use one of {game.prices.tolist()}.")
    return distance.argmin(axis=-1)


def _read(game: RevisionGame, transitions: pd.DataFrame) -> np.ndarray:
    if not isinstance(transitions, pd.DataFrame) or not set(_COLUMNS) <= set(transitions):
        raise InputError(f"transitions must be a DataFrame with the columns {', '.join(_COLUMNS)}.")
    require_known(transitions["reviser"], SELLERS, "reviser", "transitions")
    size, reviser = game.prices.size, (transitions["reviser"] == "B").to_numpy(dtype=int)
    a, b, next_a, next_b = positions(transitions[_COLUMNS[1:]], game).T

    def state(mover: np.ndarray, price_a: np.ndarray, price_b: np.ndarray) -> np.ndarray:
        return np.where(mover, (size + price_b) * size + price_a, price_a * size + price_b)

    states = state(reviser, a, b)
    if not np.array_equal(np.sort(states), np.arange(2 * size**2)):
        raise InputError(
            f"transitions needs exactly one row for each reviser and pair of prices, {2 * size**2} in all."
        )
    return state(1 - reviser, next_a, next_b)[np.argsort(states)]


def _table(game: RevisionGame, successor: np.ndarray) -> pd.DataFrame:
    states = np.arange(successor.size)
    prices = game.prices[np.hstack([_price_positions(states, game), _price_positions(successor, game)])]
    table = pd.DataFrame(prices, columns=_COLUMNS[1:])
    table.insert(0, "reviser", np.repeat(SELLERS, game.prices.size**2))
    return table


def _price_positions(states: np.ndarray, game: RevisionGame) -> np.ndarray:
    size = game.prices.size
    return _by_seller(states, np.column_stack([states // size % size, states % size]), game)


def _by_seller(states: np.ndarray, reviser_first: np.ndarray, game: RevisionGame) -> np.ndarray:
    """Reorder two columns from (the reviser, its rival) to (A, B)."""
    return np.where((states >= game.prices.size**2)[:, None], reviser_first[:, ::-1], reviser_first)


def _kind(pairs: np.ndarray, game: RevisionGame) -> str:
    if len(pairs) > 1:
        return "alternating"
    if pairs[0, 0] != pairs[0, 1]:
        return "unequal"
    return "monopoly" if pairs[0, 0] == game.prices.size - 1 else "equal"
