import numpy as np
import pytest

from algoprice.errors import InputError
from algoprice.market.demand.spatial import SpatialDemand
from algoprice.market.demand.systems import LogitDemand
from algoprice.market.market import Market
from algoprice.replication.brown_mackay_examples import hotelling, singh_vives
from algoprice.theory.comparison.symmetric import Reduction
from tests.markets import paper_market, random_market


@pytest.mark.parametrize(
    "market",
    [paper_market(), paper_market().merge("A", "C"), random_market(0, size=4), random_market(1, "logit", 6)],
    ids=["spatial", "common owner", "linear", "logit"],
)
def test_the_duopoly_has_the_markets_bertrand_averages(market):
    whole, reduced = (one.solve("bertrand", saturate=False) for one in (market, Reduction.of(market).duopoly))
    assert type(reduced.market.demand) is type(market.demand)
    assert list(reduced.prices) == pytest.approx([whole.average_price] * 2)
    assert reduced.mean_margin == pytest.approx(whole.mean_margin)
    assert reduced.quantities.sum() == pytest.approx(whole.quantities.sum())


def test_diversion_is_what_rival_firms_gain_when_each_firm_raises_its_prices():
    market = random_market(2, size=4, owners=[["A", "B"]])
    prices, firms = market.solve("bertrand").prices.to_numpy(), np.array([[1, 1, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1]])
    changes = market.demand.quantities(prices + 0.01 * firms) - market.demand.quantities(prices)
    expected = (changes * (1 - firms)).sum() / -(changes * firms).sum()
    assert Reduction.of(market).inputs["diversion to rivals"] == pytest.approx(expected)


@pytest.mark.parametrize(
    "market",
    [
        hotelling(),
        singh_vives(),
        Market(LogitDemand([2, 2], -1.5), 0.4),
        Market(SpatialDemand(5, 0.7, [[0, 3], [3, 0]], [0.2, 0.2]), 1.0),
    ],
)
def test_a_symmetric_duopoly_is_its_own_reduction(market):
    duopoly, prices = Reduction.of(market).duopoly, np.random.default_rng(0).uniform(0.5, 5, (20, 2))
    assert duopoly.profits(prices) == pytest.approx(market.profits(prices))
    assert duopoly.demand.consumer_surplus(prices) == pytest.approx(market.demand.consumer_surplus(prices))


@pytest.mark.parametrize("market", [singh_vives(0), singh_vives(-0.1), singh_vives().merge("a", "b")])
def test_it_needs_rivals(market):
    with pytest.raises(InputError, match="assumes a diversion to rival firms"):
        Reduction.of(market)
