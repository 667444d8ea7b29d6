"""The logit duopoly of Lamba and Zhuk (2022), where a seller earns p exp(-bp) / (a + exp(-bp) + exp(-bq))."""

import math

from scipy.optimize import brentq

from algoprice.theory.revision.game import RevisionGame


def logit_parameters(competitive_price: float, monopoly_price: float) -> tuple[float, float]:
    """The a and b that give these prices."""

    # With s each seller's share, the first-order conditions are b p (1 - s) = 1 under competition and
    # b p (1 - 2s) = 1 under monopoly, and either share then gives a = (1/s - 2) exp(-bp).
    def outside(sensitivity: float, price: float, owned: int) -> float:
        share = (1 - 1 / (sensitivity * price)) / owned
        return (1 / share - 2) * math.exp(-sensitivity * price)

    sensitivity = brentq(
        lambda trial: outside(trial, competitive_price, 1) - outside(trial, monopoly_price, 2),
        (1 + 1e-9) / competitive_price,
        2 / competitive_price,
    )
    return outside(sensitivity, monopoly_price, 2), sensitivity


def logit_game(competitive_price: float, monopoly_price: float, discount: float, n_prices: int = 2) -> RevisionGame:
    outside, sensitivity = logit_parameters(competitive_price, monopoly_price)

    def profit(own: float, rival: float) -> float:
        return own / (1 + outside * math.exp(sensitivity * own) + math.exp(sensitivity * (own - rival)))

    return RevisionGame.from_profit(profit, competitive_price, monopoly_price, n_prices=n_prices, discount=discount)
