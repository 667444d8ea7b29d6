"""Products that take up a cost at paces of their own. test_hard_markets.py has the verdicts and slopes."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import algoprice as ap
from algoprice.evidence.reactions.sizes.chosen_products import ChosenProducts
from algoprice.evidence.reactions.sizes.net_changes import NetChanges
from algoprice.evidence.reactions.sizes.own_delays import own_delays
from algoprice.evidence.reactions.sizes.steps import Steps
from benchmarks import hard_markets

BINS = [
    (-7, -6),
    (-5, -4),
    (-3, -3),
    *((lag, lag) for lag in range(-2, 8)),
    (8, 9),
    (10, 12),
    (13, 16),
    (17, 21),
    (22, 28),
]


def notes_on_delays(market):
    return [note.text for note in ap.reactions(market.read()).notes if "later or more strongly" in note.text]


@pytest.mark.parametrize(("given", "common"), [(True, "the cost"), (False, "the good's mean price")])
def test_a_note_says_what_the_products_follow_unevenly(given, common):
    (text,) = notes_on_delays(hard_markets.slow_towns(1, slope=0, given=given))
    assert text.startswith(f"At F and L, some products follow {common} later")


def test_products_that_all_take_up_their_own_costs_alike_are_left_as_they_are():
    assert not notes_on_delays(hard_markets.shared_cost(1, slope=0.3))


@pytest.mark.parametrize("seed", range(4))
def test_towns_that_only_pass_on_more_or_less_of_the_cost_have_no_delays(seed):
    assert not notes_on_delays(hard_markets.regional_costs(seed, slope=0.4))


def test_a_panel_of_a_few_weeks_is_too_short_for_so_many_lags():
    market = hard_markets.slow_towns(1, slope=0, given=True)
    assert not notes_on_delays(replace(market, prices=market.prices[market.prices["timestamp"] < "2025-04-14"]))


def test_what_is_removed_is_least_squares_on_a_products_observed_hours():
    market = hard_markets.slow_towns(2, slope=0, given=True)
    chosen = ChosenProducts(market.read())
    hours = Steps(1, len(chosen.grid))
    seller = NetChanges.of(chosen.changes[0], hours, len(chosen.products))
    seller = seller.where(np.random.default_rng(0).random(seller.observed.shape) < 0.7)
    net = own_delays(chosen, chosen.daily_changes(), chosen.peers).removed_from(seller, hours)

    cost = np.pad(np.diff(np.log(market.costs["cost"].to_numpy())), (30 + 1, 30))
    day = 30 + np.arange(hours.count) // 24
    z = np.column_stack([sum(cost[day - lag] for lag in range(first, last + 1)) for first, last in BINS])
    for before, after in zip(seller.layers, net.layers, strict=True):
        for product in (0, 17, 39):
            seen, x = seller.observed[product], before[product]
            expected = (x - z @ np.linalg.lstsq(z[seen], x[seen])[0]) * seen
            assert after[product] == pytest.approx(expected, abs=1e-7)


def test_a_seller_that_shares_no_product_does_not_stop_the_others_delays_being_removed():
    market = hard_markets.slow_towns(1, slope=0, given=False)
    alone = market.prices.query("seller == 'L' and place == '000'").assign(seller="M", place="999", outlet="999")
    (text,) = notes_on_delays(replace(market, prices=pd.concat([market.prices, alone])))
    assert text.startswith("At F and L,")
