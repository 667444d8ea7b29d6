"""Prices over time when algorithms take a while to react and revisions come at random (the paper's Appendix C)."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from algoprice.charts import Line, Plot
from algoprice.errors import InputError
from algoprice.theory.arguments import positive, whole
from algoprice.theory.revision.game import SELLERS
from algoprice.theory.revision.markov import RevisionEquilibrium, positions
from algoprice.theory.revision.two_prices import TwoPriceEquilibrium
from algoprice.theory.solution import Solution

_MOST_STEPS = 1_000_000


@dataclass(frozen=True, eq=False, repr=False)
class RevisionPath(Solution):
    """``table`` has a row for each change of price or algorithm. The means are over time, for each seller.

    ``discounted_profit`` is the mean weighted at the interest rate that the game's discount factor implies, which
    is comparable with the equilibrium's values if the horizon is long enough for the rest not to count.
    """

    table: pd.DataFrame
    mean_price: pd.Series
    mean_profit: pd.Series
    discounted_profit: pd.Series

    def summary(self) -> str:
        means = pd.concat([self.mean_price, self.mean_profit, self.discounted_profit], axis=1)
        return f"RevisionPath of {(self.table['reviser'] != '').sum()} revisions\n{means}"

    def _chart(self) -> tuple[str, Plot]:
        time = self.table["time"].to_numpy().repeat(2)[1:]
        steps = [Line(name, time, self.table[f"price_{name.lower()}"].to_numpy().repeat(2)[:-1]) for name in SELLERS]
        return "Prices over time", Plot("Time", "Price", [*steps])


def simulate_revisions(
    equilibrium: RevisionEquilibrium | TwoPriceEquilibrium,
    *,
    revision_rate: float,
    reaction_time: float,
    horizon: float,
    start: Sequence[float] | None = None,
    experiment: bool = False,
    seed: int = 0,
) -> RevisionPath:
    """Play an equilibrium, in which each algorithm answers the rival's last price every ``reaction_time`` (delta t).

    A revises at time 0, facing B's algorithm ``start``: B's price for each of A's, by default always the competitive
    one. The sellers then take turns at the Poisson ``revision_rate`` (mu). A reviser sets two prices by hand to reach
    the pair it wants, after trying every price once if ``experiment``. The strategies are those of the limit with
    instant reactions, which the paper shows to be the only candidates when the reaction time is short.

    Args:
        equilibrium: One from ``revision_equilibria`` or ``two_price_equilibria``.
        revision_rate, reaction_time, start, experiment: As above.
        horizon: The length of the path, in the unit of the rate.
        seed: Of the times of revision.

    Returns:
        A ``table`` of the changes, and each seller's ``mean_price``, ``mean_profit`` and ``discounted_profit``.

    Example:
        >>> game = ap.theory.RevisionGame.dilemma(temptation=0.3, loss=0.5, discount=0.5)
        >>> equilibrium = ap.theory.two_price_equilibria(game)[0]
        >>> path = ap.theory.simulate_revisions(equilibrium, revision_rate=1, reaction_time=0.01, horizon=20)
        >>> float(path.table["price_a"].iloc[-1])
        1.0
    """
    if not isinstance(equilibrium, RevisionEquilibrium | TwoPriceEquilibrium):
        raise InputError("simulate_revisions needs one equilibrium, such as revision_equilibria(game).equilibria[0].")
    game = equilibrium.game
    if positive("revision_rate", revision_rate) * positive("reaction_time", reaction_time) >= 1:
        raise InputError(
            "The revision game assumes that algorithms react faster than they are revised (Assumption 1). "
            "Make reaction_time x revision_rate well below 1."
        )
    standing = positions([game.prices[0]] * game.prices.size if start is None else start, game)
    if standing.shape != game.prices.shape:
        raise InputError(f"start needs B's answer to each of A's {game.prices.size} prices, from the lowest up.")
    random = np.random.default_rng(whole("seed", seed, 0))
    last = math.ceil(positive("horizon", horizon) / reaction_time)
    steps = _play(equilibrium, standing, -math.expm1(-revision_rate * reaction_time), last, experiment, random)
    ticks, a, b, revisers = map(np.array, zip(*steps, strict=True))

    times = np.append(ticks * reaction_time, horizon)
    prices, profits = game.prices[[a, b]], game.payoffs[[a, b], [b, a]]
    interest_rate = revision_rate * (1 - game.discount) / game.discount

    def mean(name: str, values: np.ndarray, weights: np.ndarray) -> pd.Series:
        return pd.Series(values @ weights / weights.sum(), index=pd.Index(SELLERS, name="seller"), name=name)

    columns = dict(zip(["price_a", "price_b", "profit_a", "profit_b"], [*prices, *profits], strict=True))
    return RevisionPath(
        pd.DataFrame({"time": times[:-1], "reviser": revisers, **columns}),
        mean("mean_price", prices, np.diff(times)),
        mean("mean_profit", profits, np.diff(times)),
        mean("discounted_profit", profits, -np.diff(np.expm1(-interest_rate * times))),
    )


def _play(
    equilibrium: RevisionEquilibrium | TwoPriceEquilibrium,
    standing: np.ndarray,
    chance: float,
    last: int,
    experiment: bool,
    random: np.random.Generator,
) -> Iterator[tuple[int, int, int, str]]:
    """Each tick at which something happens, with both prices and who revises. Ticks at rest are skipped."""
    algorithms = [standing, standing]
    trials = list(range(standing.size)) if experiment else []
    prices, by_hand = [0, int(standing[0])], list[int]()
    tick, revision, reviser = 0, 0, 1
    for _ in range(_MOST_STEPS):
        if tick >= last:
            return
        following = [int(algorithms[0][prices[1]]), int(algorithms[1][prices[0]])]
        if revises := tick == revision:
            reviser = 1 - reviser
            algorithms[reviser], opening = equilibrium._respond(reviser, algorithms[1 - reviser])
            by_hand = [*trials, opening, opening]
            revision += int(random.geometric(chance))
        at_rest = following == prices and not by_hand
        if by_hand:
            following[reviser] = by_hand.pop(0)
        if revises or following != prices:
            yield tick, following[0], following[1], SELLERS[reviser] if revises else ""
        prices, tick = following, revision if at_rest else tick + 1
    raise InputError(f"The path needs over {_MOST_STEPS:,} steps. Shorten the horizon, or lengthen the reaction time.")
