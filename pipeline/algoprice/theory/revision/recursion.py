"""The recursion of Proposition 1, which reduces the state from an algorithm to a pair of prices.

State (m, p, q), numbered (m * K + p) * K + q on a grid of K prices, says that seller m has just revised, and that
prices have settled with its own at p and its rival's at q. A strategy profile is the ``successor`` of each state.
``values[..., 0]`` is the payoff from then on of the seller that has just revised (the paper's U), and
``values[..., 1]`` its rival's (V), on the scale of ``scaled_payoffs``. Arrays start with an axis of profiles.
"""

from __future__ import annotations

import numpy as np

from algoprice.theory.revision.game import RevisionGame, alternating_values


def state_flows(game: RevisionGame) -> np.ndarray:
    """Each state's current profits, shape (states, 2)."""
    payoffs = game.scaled_payoffs
    return np.tile(np.stack([payoffs.ravel(), payoffs.T.ravel()], axis=-1), (2, 1))


def state_values(game: RevisionGame, successor: np.ndarray) -> np.ndarray:
    """What the profiles are worth, shape (profiles, states, 2)."""
    return alternating_values(successor, state_flows(game), game.discount)


def unchanged(n_prices: int) -> np.ndarray:
    """For each state, the one that follows if the rival revises and keeps both prices as they are."""
    return np.arange(2 * n_prices**2).reshape(2, n_prices, n_prices)[::-1].transpose(0, 2, 1).ravel()


def least_accepted(game: RevisionGame, values: np.ndarray) -> np.ndarray:
    """What the rival must get from the next state: as much as from staying put, and from the worst algorithm."""
    size = game.prices.size
    guaranteed = values[..., 0].reshape(-1, 2, size, size).min(axis=3).max(axis=2)
    return np.maximum(values[:, unchanged(size), 0], np.repeat(guaranteed[:, ::-1], size**2, axis=1))


def best_successors(game: RevisionGame, values: np.ndarray) -> np.ndarray:
    """Solve (30) in every state: the next state best for the reviser, among those to which it can steer its rival.

    Ties go to the one that the rival prefers (Assumption 3). With the next states sorted by what they give the
    rival, those it accepts are a prefix, so that running maxima answer all K^2 states in O(K^3).
    """
    size, pairs, profiles = game.prices.size, game.prices.size**2, len(values)
    following = values.reshape(profiles, 2, pairs, 2)[:, ::-1].reshape(-1, pairs, 2)
    order = np.argsort(-following[..., 0], axis=1, kind="stable")
    rows = np.arange(2 * profiles)[:, None]
    to_rival, to_reviser = following[rows, order, 0], following[rows, order, 1]

    # The reviser's answer to its rival's present price q is taken, so a new pair needs another price from the rival.
    open_to_it = np.where((order // size)[:, None] != np.arange(size)[:, None], to_reviser[:, None], -np.inf)
    highest = np.maximum.accumulate(open_to_it, axis=2)
    record = np.ones(highest.shape, dtype=bool)
    record[..., 1:] = highest[..., 1:] > highest[..., :-1] + game.tie
    leader = np.maximum.accumulate(record * np.arange(pairs), axis=2)

    needed = least_accepted(game, values) - game.tie
    accepted = [np.searchsorted(-a, -b, side="right") for a, b in zip(to_rival, needed.reshape(-1, pairs), strict=True)]
    place = rows, np.arange(pairs) % size, np.array(accepted) - 1
    move = (order[rows, leader[place]] + pairs * (1 - rows % 2)).reshape(profiles, -1)
    stay = unchanged(size)
    stays = (values[:, stay, 0] >= needed) & (values[:, stay, 1] > highest[place].reshape(profiles, -1) + game.tie)
    return np.where(stays, stay, move)


def faults(game: RevisionGame, successor: np.ndarray, values: np.ndarray, best: np.ndarray) -> dict[str, np.ndarray]:
    """For each condition of equilibrium, the states in which the profiles break it."""
    size, rows = game.prices.size, np.arange(len(successor))[:, None]
    chosen, rival_price = values[rows, successor], np.arange(2 * size**2) % size
    forgone = values[rows, best] - chosen
    return {
        "no algorithm gives two answers to one price": (successor // size % size == rival_price)
        & (successor != unchanged(size)),
        "the rival would not go there": chosen[..., 0] < least_accepted(game, values) - game.tie,
        "the reviser can do better": forgone[..., 1] > game.tie,
        "the reviser is indifferent, and the rival prefers another": (abs(forgone[..., 1]) <= game.tie)
        & (forgone[..., 0] > game.tie),
    }
