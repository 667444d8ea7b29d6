"""Equilibria against direct numerical optimisation, and against figures that others have published."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import differential_evolution, minimize_scalar, root

import algoprice as ap
from algoprice.replication.brown_mackay_examples import hotelling
from tests.markets import KINDS, paper_market, random_market, random_tiers, responded

seeds = st.integers(0, 10**6)


@given(seeds, st.integers(2, 5), st.booleans())
def test_no_seller_gains_from_a_small_deviation_once_faster_ones_respond(seed, size, owned):
    market = random_tiers(seed, size=size)
    if owned and size > 2:
        market = replace(market, owners=[["A", "B"]], stakes={"C": {"A": 0.2}})
    prices = market.solve("algorithmic").prices.to_numpy()
    for tier, sellers in enumerate(market.order):
        for at in map(market.position, sellers):

            def loss(move, at=at, tier=tier):
                after = responded(market, prices + move * np.eye(size)[at], tier + 1)
                return -market.profits(after) @ market.profit_weights[at]

            assert minimize_scalar(loss, bounds=(-0.2, 0.2), options={"xatol": 1e-7}).x == pytest.approx(0, abs=1e-5)


@settings(max_examples=8)
@given(seeds)
def test_logit_leaders_maximise_given_the_followers_first_order_conditions(seed):
    market = random_market(seed, "logit", 3).reorder([["C"], ["B"], ["A"]])
    sensitivity = -market.demand.price_coefficient

    def after_a(b, c):
        def condition(a):
            return 1 - sensitivity * (a - market.cost[0]) * (1 - market.demand.quantities([*a, b, c])[0])

        return np.array([*root(condition, [1.5], tol=1e-13).x, b, c])

    def after_b(c):
        def slope(b):
            return np.diff([market.profits(after_a(b[0] + step, c))[1] for step in (-1e-3, 1e-3)]) * 1e3

        return after_a(root(slope, [1.5], tol=1e-9).x[0], c)

    best = minimize_scalar(lambda c: -market.profits(after_b(c))[2], bounds=(0.8, 3), options={"xatol": 1e-5})
    assert market.solve("algorithmic").prices.to_numpy() == pytest.approx(after_b(best.x), abs=2e-4)


@given(seeds, st.sampled_from(KINDS), st.sampled_from(["bertrand", "algorithmic", "collusive"]))
def test_relabelling_sellers_changes_nothing(seed, kind, conduct):
    market, shuffle = random_tiers(seed, kind), np.random.default_rng(seed).permutation(4)
    if kind == "logit":
        demand = ap.LogitDemand(market.demand.quality[shuffle], market.demand.price_coefficient)
    else:
        demand = ap.LinearDemand(market.demand.intercept[shuffle], market.demand.slopes[np.ix_(shuffle, shuffle)])
    renamed = dict(zip("ABCD", ["z", "y", "x", "w"], strict=True))
    order = [[renamed[seller] for seller in tier[::-1]] for tier in market.order]
    other = ap.Market(demand, market.cost[shuffle], market.index[shuffle].map(renamed), order)
    for first, second in ((market, other), (market.merge("A", "C"), other.merge("x", "z"))):
        assert second.solve(conduct).prices.to_dict() == pytest.approx(
            first.solve(conduct).prices.rename(renamed).to_dict()
        )


@pytest.mark.parametrize("kind", KINDS)
def test_speed_runs_from_bertrand_to_the_sequential_game(kind):
    market = random_tiers(3, kind)
    prices = [market.solve("algorithmic", speed=speed).average_price for speed in (0, 0.3, 0.6, 1)]
    assert prices[0] == pytest.approx(market.solve("bertrand").average_price)
    assert prices[-1] == pytest.approx(market.solve("algorithmic").average_price)
    assert (np.diff(prices) > 0).all()


@pytest.mark.parametrize(("speed", "prices"), [(0.5, [1.2, 1.1]), (1, [1.5, 1.25])])
def test_the_duopoly_of_equation_10(speed, prices):
    assert hotelling().solve("algorithmic", speed=speed).prices.tolist() == pytest.approx(prices)


def test_the_authors_parameters_give_table_5():
    bertrand, algorithmic = map(paper_market().solve, ["bertrand", "algorithmic"])
    assert bertrand.prices.tolist() == pytest.approx([1.7681, 1.8137, 1.9217, 2.3267, 2.4099], abs=5e-5)
    assert algorithmic.prices.tolist() == pytest.approx([1.8485, 1.9971, 2.0192, 2.3712, 2.4499], abs=5e-5)
    assert [bertrand.consumer_surplus, algorithmic.consumer_surplus] == pytest.approx([75.153, 72.096], abs=5e-4)
    effects = list(vars(algorithmic.change_from(bertrand)).values())[:5]
    assert effects == pytest.approx([5.2, 9.6, -4.1, -0.9, -0.3], abs=0.05)


def test_the_check_finds_that_d_and_e_would_jump():
    check = paper_market().solve("bertrand").check()
    assert check.is_local
    assert not check.is_global
    assert check.table["deviation_gain"].tolist() == pytest.approx([0, 0, 0, 0.8, 2.9], abs=0.05)
    assert check.table.loc[["D", "E"], "deviation_price"].tolist() == pytest.approx([2.785, 2.83], abs=5e-3)


@pytest.mark.parametrize("kind", KINDS)
def test_the_check_passes_an_equilibrium_and_fails_other_prices(kind):
    found = random_tiers(5, kind).solve("algorithmic")
    assert found.check().is_global
    assert not replace(found, _prices=found.prices.to_numpy() * 1.05).check().is_local


@pytest.mark.parametrize("value", [3, 5, 20, 70])
def test_no_global_search_beats_the_cartel_on_clipped_demand(value):
    paper = paper_market().demand
    market = ap.Market(replace(paper, value=value, outside=paper.outside * 4 / (value - 1)), 1.0)
    search = differential_evolution(
        lambda prices: -market.profits(prices.T).sum(axis=-1), [(1, value)] * 5, rng=0, tol=1e-9, polish=False,
        vectorized=True, updating="deferred",
    )  # fmt: skip
    assert market.solve("collusive").profits.sum() == pytest.approx(-search.fun, rel=1e-6)


def test_profit_with_no_maximum_is_an_error():
    with pytest.raises(ap.SolverError, match="no maximum"):
        ap.Market(ap.LinearDemand([1, 1], [[-1, 1], [1, -1]]), 0.0).solve("collusive")


def test_negative_quantities_are_flagged():
    found = ap.Market(ap.LinearDemand([1, 1], [[-1, 0.2], [0.2, -1]]), [0.0, 3.0]).solve("bertrand")
    assert found.region == "outside"
    assert "Do not rely" in repr(found)


@pytest.mark.parametrize(
    ("terms", "message"),
    [
        ({"order": [["A"]]}, "'B' is missing"),
        ({"order": [["A"], ["b"]]}, "Did you mean 'B'"),
        ({"sellers": ["A", "A"]}, "different names"),
        ({"cost": [1, float("nan")]}, "missing or infinite"),
        ({"stakes": {"A": {"B": 1.2}}}, "less than 1"),
    ],
)
def test_a_wrong_market_is_refused(terms, message):
    with pytest.raises(ap.InputError, match=message):
        ap.Market(ap.LogitDemand([1, 1], -1), **{"cost": 0.0} | terms)
