"""Finding Markov equilibria on a grid of prices, and the floors that Theorem 2 puts under all of them."""

from __future__ import annotations

from dataclasses import asdict, dataclass
from itertools import product

import numpy as np
import pandas as pd

from algoprice.charts import Plot, Points
from algoprice.errors import SolverError, require_type
from algoprice.theory.arguments import whole
from algoprice.theory.revision.game import RevisionGame
from algoprice.theory.revision.markov import RevisionEquilibrium, outcome_chart
from algoprice.theory.revision.recursion import (
    best_successors,
    faults,
    state_flows,
    state_values,
    unchanged,
)
from algoprice.theory.solution import Solution

_BATCH = 16  # starts searched at once, which caps memory


@dataclass(frozen=True)
class PayoffBounds(Solution):
    """In every Markov equilibrium each seller earns at least ``both_sellers``, and in the end one earns ``one_seller``.

    The second is proved only where undercutting the monopoly price a little gives payoffs on the edge of the feasible
    set (Assumption 0, part iv). It is None where the grid shows that to fail.
    """

    both_sellers: float
    one_seller: float | None

    def to_frame(self) -> pd.DataFrame:
        return pd.DataFrame([asdict(self)])

    def _chart(self) -> tuple[str, Plot]:
        floors = {"Both sellers": self.both_sellers, "One seller": self.one_seller}
        points = Points("", list(floors), np.array(list(floors.values()), dtype=float))
        return "Floors on payoffs", Plot("", "Payoff", [points])


@dataclass(frozen=True, eq=False, repr=False)
class RevisionEquilibria(Solution):
    """Verified equilibria, and their distinct long-run ``outcomes`` from the lowest joint profit up.

    Unless ``exhaustive``, there may be others.
    """

    equilibria: tuple[RevisionEquilibrium, ...]
    outcomes: pd.DataFrame
    exhaustive: bool
    bounds: PayoffBounds

    def summary(self) -> str:
        extent = "all that there are" if self.exhaustive else "there may be others"
        heading = f"Verified equilibria: {len(self.equilibria)} ({extent})"
        return f"{heading}\n{self.outcomes.to_string(index=False)}\n{self.bounds}"

    def to_frame(self) -> pd.DataFrame:
        return self.outcomes

    def _chart(self) -> tuple[str, Plot]:
        return outcome_chart(self.outcomes)


def revision_bounds(game: RevisionGame) -> PayoffBounds:
    """The floors of Theorem 2, which hold whether or not a search finds an equilibrium.

    Args:
        game: The prices, payoffs and discount factor.

    Returns:
        The floor on the payoff of ``both_sellers``, and that on ``one_seller`` in the long run.

    Example:
        >>> game = ap.theory.RevisionGame.dilemma(temptation=0.3, loss=0.5, discount=0.5)
        >>> ap.theory.revision_bounds(game).both_sellers
        0.0
    """
    require_type(game, RevisionGame, "revision_bounds", "a RevisionGame")
    nearly_monopoly = (1 - game.discount) * float(game.payoffs[-2, -2]) + game.discount * game.monopoly_profit
    return PayoffBounds(game.competitive_profit, nearly_monopoly if _undercuts_are_on_the_edge(game) else None)


def revision_equilibria(
    game: RevisionGame, *, starts: int = 16, rounds: int = 400, seed: int = 0
) -> RevisionEquilibria:
    """Pure Markov equilibria, each verified by Proposition 1, or a ``SolverError`` if none is found.

    With two prices every profile is tried. With more, each of ``starts`` begins from random beliefs about what the
    future is worth, and for up to ``rounds`` the sellers take turns to mend a random part of their faulty transitions.
    Mending all at once tends to go round in circles.

    Args:
        game: The prices, payoffs and discount factor.
        starts, rounds: The breadth and the length of the search.
        seed: Of its random choices.

    Returns:
        The ``equilibria``, their long-run ``outcomes``, and whether the search was ``exhaustive``.

    Example:
        >>> game = ap.theory.RevisionGame.dilemma(temptation=0.3, loss=0.5, discount=0.5)
        >>> ap.theory.revision_equilibria(game).outcomes["kind"].tolist()
        ['monopoly']
    """
    require_type(game, RevisionGame, "revision_equilibria", "a RevisionGame")
    starts, rounds = whole("starts", starts, 1, 100_000), whole("rounds", rounds, 1, 1_000_000)
    random = np.random.default_rng(whole("seed", seed, 0))
    exhaustive = game.prices.size == 2
    if exhaustive:
        profiles = _every_two_price_profile()
        found = profiles[~_assess(game, profiles)[0].any(axis=1)]
    else:
        batches = np.diff([*range(0, starts, _BATCH), starts])
        found = np.vstack([_search(game, int(batch), rounds, random) for batch in batches])
    if not len(found):
        raise SolverError(
            f"No pure Markov equilibrium was found on {game.prices.size} prices in {starts} starts of {rounds} rounds, "
            "and there may be none. Try more starts or rounds, or another number of prices."
        )
    equilibria = tuple(RevisionEquilibrium(game, successor) for successor in np.unique(found, axis=0))
    outcomes = pd.concat([equilibrium.outcomes for equilibrium in equilibria]).drop_duplicates("cycle")
    order = np.lexsort([outcomes["price_a"], (outcomes["profit_a"] + outcomes["profit_b"])])
    return RevisionEquilibria(
        equilibria, outcomes.iloc[order].reset_index(drop=True), exhaustive, revision_bounds(game)
    )


def _assess(game: RevisionGame, profiles: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Which transitions are at fault, and the best ones at the profiles' own values."""
    values = state_values(game, profiles)
    best = best_successors(game, values)
    return np.any(list(faults(game, profiles, values, best).values()), axis=0), best


def _every_two_price_profile() -> np.ndarray:
    """From each state the rival keeps the pair, or changes its price and meets either answer."""
    return np.array(list(product(*[(stay, stay ^ 2, stay ^ 3) for stay in unchanged(2)])))


def _search(game: RevisionGame, starts: int, rounds: int, random: np.random.Generator) -> np.ndarray:
    payoffs, pairs = game.scaled_payoffs, game.prices.size**2
    beliefs = random.uniform(payoffs[0, 0], min(1.0, 1.1 * payoffs[-1, -1]), (starts, 2))
    future = np.repeat(np.stack([beliefs, beliefs[:, ::-1]], axis=1), pairs, axis=1)
    profiles = best_successors(game, (1 - game.discount) * state_flows(game) + game.discount * future)
    pace = random.uniform(0.55, 0.95, (starts, 1))
    found = []
    for turn in range(rounds):
        faulty, best = _assess(game, profiles)
        unsettled = faulty.any(axis=1)
        found.append(profiles[~unsettled])
        mended = faulty & (np.arange(2 * pairs) // pairs == turn % 2) & (random.random(faulty.shape) < pace)
        profiles, pace = np.where(mended, best, profiles)[unsettled], pace[unsettled]
        if not len(profiles):
            break
    return np.vstack(found)


def _undercuts_are_on_the_edge(game: RevisionGame) -> bool:
    from scipy.spatial import ConvexHull

    payoffs = game.scaled_payoffs
    edges = ConvexHull(np.column_stack([payoffs.ravel(), payoffs.T.ravel()])).equations
    undercuts = np.column_stack([payoffs[:, -1], payoffs[-1], np.ones(len(payoffs))])[payoffs[:, -1].argmax() :]
    return bool(((undercuts @ edges.T).max(axis=1) > -1e-9).all())
