import numpy as np
import pytest

from algoprice.theory.profits import Profits
from tests.markets import KINDS, random_market


@pytest.mark.parametrize("kind", KINDS)
def test_closed_forms_agree_with_differences_of_profit(kind):
    market = random_market(0, kind, 4, owners=[["A", "B"]], stakes={"A": {"C": 0.2}})
    closed, general = Profits.smooth(market), Profits(market, market.demand)
    prices, weights, rows = np.array([1.3, 1.5, 1.1, 1.7]), closed.weights[0], np.arange(4)
    value, gradient = closed.value_and_gradient(prices, weights)
    up, down = (market.profits(prices + sign * 1e-6 * np.eye(4)) @ weights for sign in (1, -1))

    assert value == pytest.approx(market.profits(prices) @ [1, 1, 0.2, 0])
    assert gradient == pytest.approx((up - down) / 2e-6, abs=1e-8)
    assert closed.curvature(prices, weights, rows) == pytest.approx(general.curvature(prices, weights, rows), abs=1e-8)


@pytest.mark.parametrize("kind", KINDS)
def test_best_responses_agree_with_the_markets_solver(kind):
    market = random_market(1, kind, 4, owners=[["A", "B"]], stakes={"A": {"C": 0.2}})
    prices = np.random.default_rng(0).uniform(0.5, 3, (3, 4))
    expected = [market.solve("bertrand", fixed={"C": c, "D": d}).prices for _, _, c, d in prices]
    for profits in (Profits.smooth(market), Profits(market, market.demand)):
        assert profits.best_response(prices, 0) == pytest.approx(np.array(expected))
