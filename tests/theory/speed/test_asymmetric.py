import numpy as np
import pandas as pd
import pytest

from algoprice import theory
from algoprice.errors import InputError, SolverError
from algoprice.market.demand.systems import LinearDemand
from algoprice.market.market import Market
from algoprice.replication.brown_mackay_examples import hotelling, singh_vives
from tests.markets import KINDS, climb, random_market


def best_reply(market, prices, seller):
    return climb(lambda at: market.profits(at)[..., seller], prices, [seller], 6)


@pytest.mark.parametrize(("frequency", "expected"), [(1, [1, 1]), (2, [1.2, 1.1]), (np.inf, [1.5, 1.25])])
def test_reference_values(frequency, expected):
    frequencies = {"1": 1, "2": frequency}
    assert list(theory.frequency_game(hotelling(), frequencies).prices) == pytest.approx(expected)
    assert list(theory.frequency_game(hotelling(), pd.Series(frequencies)).prices) == pytest.approx(expected)


def test_reference_values_with_three_firms():
    market = Market(LinearDemand(np.ones(3), 0.5 - 1.5 * np.eye(3)), 0.0)
    found = theory.frequency_game(market, {"A": 1, "B": 1e9, "C": np.inf})
    assert list(found.prices) == pytest.approx([1.30137, 1.17906, 1.12011], abs=5e-6)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("kind", KINDS)
def test_propositions_1_and_2_and_the_slow_sellers_own_problem(kind, seed):
    market, (slow, ratio, rate) = random_market(seed, kind), np.random.default_rng(seed).uniform(1.2, 5, 3)
    prices = theory.frequency_game(market, {"A": slow * ratio, "B": slow}, rate).prices.to_numpy()
    before, after = -np.diff(np.exp(-rate * np.array([0, 1 / (slow * ratio), 1 / slow])))

    def over_the_period(at):
        return before * market.profits(at)[..., 1] + after * market.profits(best_reply(market, at, 0))[..., 1]

    bertrand, sequential = (market.solve(conduct).prices.to_numpy() for conduct in ("bertrand", "algorithmic"))
    assert best_reply(market, prices, 0) == pytest.approx(prices, abs=1e-6)
    assert climb(over_the_period, prices, [1], 3) == pytest.approx(prices, abs=1e-5)
    assert ((bertrand < prices) & (prices < sequential)).all()


@pytest.mark.parametrize("seed", range(3))
def test_proposition_3_committing_to_the_best_response_is_the_frequency_game(seed):
    market, frequency = random_market(seed), 2 + seed
    (intercept, _), ((own, cross), _) = market.demand.intercept, market.demand.slopes
    expected = theory.frequency_game(market, {"A": frequency, "B": 1}).prices.to_numpy()
    for rule in (None, lambda price: (market.cost[0] - (intercept + cross * price) / own) / 2):
        found = theory.commitment_game(market, speed=1 - 1 / frequency, rule=rule)
        assert found.prices.to_numpy() == pytest.approx(expected, abs=1e-6)
        assert found.opening_price == pytest.approx(expected[0], abs=1e-6)


def test_price_matching_against_a_solution_by_hand():
    """The rival's condition is 1 - 1.25 p + 0.25 (opening price) + 0.25 p = 0, and the opening price is (2 + p) / 3."""
    found = theory.commitment_game(singh_vives(), speed=0.5, rule=lambda price: price)
    price, opening = 14 / 11, 12 / 11
    assert [*found.prices, found.opening_price] == pytest.approx([price, price, opening], abs=1e-6)
    assert found.period_profits["b"] == pytest.approx(price * (1 - 0.75 * price + 0.25 * (opening + price)))


def test_a_rule_is_played_on_the_clipped_demand():
    found = theory.commitment_game(hotelling(), rule=lambda price: 10.0)
    assert list(found.quantities) == pytest.approx([2, 0])
    assert not found.warnings


def test_a_rule_that_rewards_every_rise_has_no_equilibrium():
    with pytest.raises(SolverError, match="gains from every rise"):
        theory.commitment_game(singh_vives(), rule=lambda price: 2 * price)


@pytest.mark.parametrize(
    ("call", "assumption"),
    [
        (lambda: theory.frequency_game(hotelling(), {"1": 0, "2": 1}), "assumes that every seller reprices"),
        (lambda: theory.frequency_game(hotelling(), {"1": 1}), "nothing is given for '2'"),
        (lambda: theory.frequency_game(hotelling(), {"1": 1, "2": "daily"}), "should hold numbers"),
        (lambda: theory.frequency_game(hotelling(), {"1": 2, "2": 2}, -1), "discount_rate is -1, but"),
        (lambda: theory.commitment_game(hotelling(), speed=2), "assumes a number from 0 to 1"),
        (lambda: theory.commitment_game(singh_vives(rivals=2), rule=abs), "assumes a duopoly"),
        (lambda: theory.commitment_game(hotelling(), rule=lambda price: np.nan), "the rule gives a price"),
    ],
)
def test_errors_name_the_assumption(call, assumption):
    with pytest.raises(InputError, match=assumption):
        call()
