"""Seeded random games within Lamba and Zhuk's assumptions."""

import numpy as np

from algoprice.replication.lamba_zhuk_2022.two_prices import logit_game
from algoprice.theory.revision.game import RevisionGame


def dilemmas(count, seed, highest_x=1.6, lowest_beta=0.05):
    """Triples (x, y, beta), many of them in the thin wedge that allows type III."""
    random = np.random.default_rng(seed)
    x, beta = random.uniform(0.01, highest_x, count), random.uniform(lowest_beta, 0.995, count)
    return list(zip(x, np.maximum(x - 1, 0) + random.exponential(0.15, count), beta, strict=True))


def duopoly(seed, n_prices):
    """Logit demand for an odd seed, and linear demand for an even one."""
    spread, discount = np.random.default_rng(seed).uniform([0.1, 0.3], [0.85, 0.995])
    if seed % 2:
        return logit_game(4, 4.5 + 5 * spread, discount, n_prices)
    ends = 1 / (2 - spread), 0.5 / (1 - spread)
    return RevisionGame.from_profit(lambda p, q: p * (1 - p + spread * q), *ends, n_prices=n_prices, discount=discount)
