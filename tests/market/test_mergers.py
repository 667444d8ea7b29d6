"""Mergers against pyblp, published examples, and the definitions of the screens."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import algoprice as ap
from algoprice.market.options import MergerOptions
from tests.markets import KINDS, paper_market, random_market, random_tiers

# Changes in the merged firm's price and profit, the market's, and consumer surplus, on the linear formula.
RECOMPUTED = {
    "A": [[7.52, 7.25, 4.25, 7.96, -3.28], [8.56, 13.41, 6.09, 10.79, -5.02]],
    "B": [[7.29, 6.94, 4.28, 7.88, -3.36], [13.25, 5.76, 7.23, 12.33, -6.42]],
    "D": [[3.68, 1.05, 1.24, 2.01, -1.09], [4.91, 1.01, 1.80, 2.71, -1.69]],
    "E": [[3.52, 0.93, 1.26, 2.00, -1.13], [4.66, 0.90, 1.81, 2.68, -1.72]],
}


@pytest.mark.parametrize("partner", RECOMPUTED)
def test_the_papers_mergers(partner):
    table = ap.simulate_merger(paper_market(), "C", partner).table
    assert table.filter(like="linear_").iloc[:, :5].to_numpy() == pytest.approx(np.array(RECOMPUTED[partner]), abs=5e-3)
    assert (table["region"] == "interior").tolist() == [partner != "E"] * 2


def test_a_saturated_segment_is_solved_again_and_flagged():
    found = ap.simulate_merger(paper_market(), "C", "E")
    after = found.after["bertrand"]
    assert after.region == "saturated"
    assert after.market.demand.reach(after.prices).max() == 1
    assert found.checks["bertrand"].is_local
    assert found.table.at["bertrand", "trust"] == "illustration"
    assert any("saturated" in note.text for note in found.notes if note.level == "warning")


def test_a_linear_example():
    market = ap.Market(ap.LinearDemand([10] * 3, 0.3 - 2.3 * np.eye(3)), 1.0)
    assert market.solve("bertrand").prices.tolist() == pytest.approx([3.529412] * 3)
    assert market.merge("A", "B").solve("bertrand").prices.tolist() == pytest.approx([3.755589, 3.755589, 3.563338])
    assert market.solve("collusive").prices.tolist() == pytest.approx([4.071429] * 3)


def test_the_logit_example_of_mergersim():
    market = ap.Market(ap.LogitDemand([0.81, 0.93, 0.82], -0.9), [0.05, 0.31, 0.30])
    assert market.solve("bertrand").prices.tolist() == pytest.approx([1.482363, 1.709577, 1.673102], abs=5e-5)
    after = market.merge("A", "B").solve("bertrand").prices
    assert after.tolist() == pytest.approx([1.793086, 2.053067, 1.705423], abs=5e-5)


@pytest.mark.parametrize("seed", range(3))
def test_logit_mergers_come_out_as_in_pyblp(seed):
    import pyblp

    pyblp.options.verbose = False
    merged = random_market(seed, "logit", 4).merge("A", "C", savings=0.05)
    products = pd.DataFrame({"market_ids": 0, "firm_ids": [0, 1, 0, 2], "quality": merged.demand.quality})
    simulation = pyblp.Simulation(
        pyblp.Formulation("0 + prices + quality"),
        products,
        [merged.demand.price_coefficient, 1],
        xi=np.zeros(4),
        seed=0,
    )
    theirs, ours = simulation.replace_endogenous(costs=merged.cost), merged.solve("bertrand")
    assert ours.prices.to_numpy() == pytest.approx(theirs.product_data.prices.ravel())
    assert ours.consumer_surplus == pytest.approx(theirs.compute_consumer_surpluses().item())
    assert ours.elasticities.to_numpy() == pytest.approx(theirs.compute_elasticities())


def test_screens_follow_their_definitions():
    market = random_tiers(1)
    found, today = ap.simulate_merger(market, "A", "B"), market.solve("algorithmic")
    diversion = -market.demand.slopes[1, 0] / market.demand.slopes[0, 0]
    guppi = diversion * (today.prices["B"] - market.cost[1]) / today.prices["A"]
    assert found.screens.loc["A"].tolist() == pytest.approx([100 * diversion, 100 * guppi])
    assert found.hhi_before == pytest.approx(((100 * today.shares) ** 2).sum())
    assert found.hhi_change == pytest.approx(2e4 * today.shares["A"] * today.shares["B"])


@pytest.mark.parametrize("conduct", ["bertrand", "algorithmic"])
def test_the_offsetting_saving_leaves_the_parties_basket_as_dear_as_it_was(conduct):
    market = paper_market()
    found = ap.simulate_merger(market, "C", "A")
    saving = found.table.at[conduct, "offsetting_saving"] / 100
    before, after = market.solve(conduct), market.merge("C", "A", savings=saving).solve(conduct, saturate=False)
    flagged = any("offsetting saving" in note.text and conduct in note.text.lower() for note in found.notes)
    assert flagged == (after.region == "outside") == (conduct == "bertrand")
    assert saving > 0
    assert (before.quantities * (after.prices - before.prices))[["A", "C"]].sum() == pytest.approx(0, abs=1e-5)


def test_the_offsetting_saving_of_like_firms_is_werdens():
    market = ap.Market(ap.LinearDemand([10] * 3, 0.3 - 2.3 * np.eye(3)), 1.0)
    margin, diversion = market.solve("bertrand").margins["A"], 0.15
    expected = 100 * margin / (1 - margin) * diversion / (1 - diversion)
    assert ap.simulate_merger(market, "A", "B").table.at["bertrand", "offsetting_saving"] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("technology", "order"),
    [("faster", "DE B CA"), ("slower", "DE CA B"), ("C", "DE CA B"), ("separate", "DE C B A")],
)
def test_which_technology_the_merged_firm_keeps(technology, order):
    merged = paper_market().merge("C", "A", technology=technology)
    assert list(map(set, merged.order)) == list(map(set, order.split()))


@pytest.mark.parametrize("kind", KINDS)
def test_a_stake_lies_between_no_deal_and_a_merger(kind):
    market = random_market(2, kind, 3)
    deals = market, market.merge("B", "C", stake=0.3), market.merge("B", "C")
    assert (np.diff([deal.solve("bertrand").prices["B"] for deal in deals]) > 0).all()


def test_held_prices_undo_a_bertrand_merger():
    table = ap.simulate_merger(paper_market(), "C", "A", remedy=True).table
    assert table.loc["bertrand", ["merged_price", "market_price"]].tolist() == pytest.approx([0, 0], abs=1e-9)


def test_a_party_brings_the_sellers_that_share_its_owner():
    market = replace(paper_market(), owners=[["D", "E"]])
    assert market.merge("C", "D").owners == (("C", "D", "E"),)
    with pytest.raises(ap.InputError, match="already have one owner"):
        market.merge("D", "E")


def test_all_pairs_are_ranked_by_the_algorithmic_rise_in_prices():
    market = random_tiers(4)
    ranking = ap.rank_mergers(market).query("conduct == 'algorithmic'")
    assert ranking["rank"].tolist() == [1, 2, 3, 4, 5, 6]
    assert ranking["market_price"].is_monotonic_decreasing
    after = market.merge(*ranking["merger"].iloc[0].split("+")).solve("algorithmic")
    assert ranking["market_price"].iloc[0] == pytest.approx(after.change_from(market.solve("algorithmic")).price)


@pytest.mark.parametrize(
    ("terms", "default"),
    [({"name": "Deal", "savings": 0}, True), ({"savings": 0.05}, False), ({"technology": "slower"}, False)],
)
def test_only_a_merger_on_the_default_terms_stands_for_its_pair_in_the_ranking(terms, default):
    assert MergerOptions(parties=("A", "B"), **terms).on_default_terms == default
