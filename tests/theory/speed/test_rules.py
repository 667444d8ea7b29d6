import numpy as np
import pytest

from algoprice import theory
from algoprice.errors import InputError
from algoprice.replication.brown_mackay_examples import hotelling, singh_vives
from tests.markets import KINDS, random_market


def profit_at(rules, market, seller, price):
    """What a seller earns at a fixed price, once the others' rules have come to rest."""
    slopes, intercepts = rules.slopes.to_numpy().copy(), rules.intercepts.to_numpy().copy()
    slopes[seller], intercepts[seller] = 0, price
    return market.profits(np.linalg.solve(np.eye(len(slopes)) - slopes, intercepts))[seller]


def test_equation_21():
    rules = theory.supporting_rules(hotelling())
    assert [*rules.prices, *rules.intercepts] == pytest.approx([1.5, 1.5, 1, 1])
    assert rules.slopes.to_numpy() == pytest.approx((1 - np.eye(2)) / 3)
    assert rules.is_equilibrium
    assert rules.stable


@pytest.mark.parametrize("size", [2, 3, 5])
@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("kind", KINDS)
def test_proposition_5_linear_rules_support_any_prices(kind, seed, size):
    market = random_market(seed, kind, size)
    bertrand, collusive = (market.solve(conduct).prices.to_numpy() for conduct in ("bertrand", "collusive"))
    prices = bertrand + np.random.default_rng(seed).uniform(-0.2, 0.5, size) * (collusive - bertrand)
    rules = theory.supporting_rules(market, prices)

    assert rules.intercepts.to_numpy() + rules.slopes.to_numpy() @ prices == pytest.approx(prices)
    for seller, price in enumerate(prices):
        down, staying, up = (profit_at(rules, market, seller, price + move) for move in (-1e-5, 0, 1e-5))
        best = max(profit_at(rules, market, seller, trial) for trial in np.linspace(0.7, 1.5, 9) * price)
        assert up - down == pytest.approx(0, abs=1e-11)
        assert rules.deviations["gain"].iloc[seller] >= best - staying - 1e-7


@pytest.mark.parametrize("seed", range(5))
def test_proposition_4_best_responses_are_not_an_equilibrium(seed):
    market = random_market(seed)
    slopes = -market.demand.slopes / market.demand.slopes.diagonal()[:, None] / 2 * (1 - np.eye(2))
    rules = theory.supporting_rules(market, market.solve("bertrand").prices, slopes)
    assert not rules.deters_deviations
    assert rules.deviations.loc["B", "price"] == pytest.approx(market.solve("algorithmic").prices["B"], abs=1e-5)


@pytest.mark.parametrize("kind", KINDS)
def test_collusive_rules_deter_deviations_but_in_a_smooth_duopoly_hold_at_other_prices_too(kind):
    rules = theory.supporting_rules(random_market(0, kind))
    assert rules.deters_deviations
    assert theory.supporting_rules(random_market(0, kind, 4)).deters_deviations
    assert not rules.unique
    assert "do not select these" in repr(rules)


def test_sellers_with_one_owner_deviate_together():
    market = random_market(1, size=3, owners=[["A", "B"]])
    separate = random_market(1, size=3).solve("bertrand").prices
    flat = theory.supporting_rules(market, separate, np.zeros((3, 3)))
    reply = market.solve("bertrand", fixed={"C": separate["C"]}).prices
    assert flat.deviations["price"].to_numpy() == pytest.approx(reply.to_numpy(), abs=1e-5)
    assert theory.supporting_rules(market, separate).deters_deviations


@pytest.mark.parametrize(
    ("arguments", "assumption"),
    [
        ((singh_vives().merge("a", "b"),), "assumes two or more firms"),
        ((singh_vives(0),), "assume that rivals' prices move each seller's profit"),
        ((singh_vives(), [1, 1], np.eye(2)), "a rule depends only on rivals' prices"),
        ((singh_vives(), [1, 1, 1]), "should have shape"),
    ],
)
def test_errors_name_the_assumption(arguments, assumption):
    with pytest.raises(InputError, match=assumption):
        theory.supporting_rules(*arguments)
