"""Changes of technology and of policy."""

import pytest

import algoprice as ap
from tests.markets import paper_market

HOURS = {"A": 1, "B": 2, "C": 26, "D": 166, "E": 165}


@pytest.mark.parametrize(
    ("terms", "order"),
    [
        ({"cap": "daily"}, "DE CBA"),
        ({"cap": "weekly"}, "DECBA"),
        ({"cap": 2}, "DE C BA"),
        ({"seller": "D", "to": "fastest"}, "E C B A D"),
        ({"seller": "A", "to": "slowest"}, "A DE C B"),
        ({"seller": "C", "to": "A"}, "DE B CA"),
    ],
)
def test_a_scenario_is_the_market_under_another_order(terms, order):
    market = paper_market()
    found = ap.simulate_scenario(market, hours_between_updates=HOURS, **terms)
    expected = market.reorder(map(list, order.split())).solve("algorithmic")
    assert list(map(set, found.after.market.order)) == list(map(set, order.split()))
    assert found.effects.price == pytest.approx(expected.change_from(market.solve("algorithmic")).price)


def test_the_measured_advantage_is_one_less_the_ratio_of_waits():
    found = ap.simulate_scenario(paper_market(), hours_between_updates=HOURS, speed="measured")
    assert found.speed == pytest.approx((1 - 26 / 165.5, 1 - 2 / 26, 1 - 1 / 2))
    assert ap.simulate_scenario(paper_market(), speed=0).effects.price < found.effects.price < 0


def test_a_cap_needs_the_frequencies():
    with pytest.raises(ap.NotEstimableError, match="hours_between_updates"):
        ap.simulate_scenario(paper_market(), cap="daily")
