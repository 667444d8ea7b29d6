"""The simulator's market in equilibrium, against a solver that knows only profits."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import algoprice as ap
from algoprice.panel.simulation import simulate as market
from benchmarks.backward_induction import Game, percent_above
from tests.panels import expanded

WEEKLY = {"schedule": "weekly Sun 00:00", "changes_per_day": 0.1}
SELLERS = {
    "Daily": {"schedule": "daily 03:00", "changes_per_day": 0.2},
    "Fast": {"changes_per_day": 1, "premium": 0.1},
    "Weekly 1": {**WEEKLY, "premium": -0.03},
    "Weekly 2": WEEKLY,
}
EQUILIBRIUM = {"shares": dict(zip(SELLERS, (3, 4, 2, 1), strict=True)), "recapture": 0.85, "mean_margin": 0.3}


def simulated(conduct="algorithmic", **keys):
    keys = {"weeks": 8, "products": 6, "sellers": SELLERS, "gaps": False, "cost_shocks": 0.5, **keys}
    return ap.simulate(equilibrium={**EQUILIBRIUM, "conduct": conduct}, **keys)


def game_of(truth):
    found, sellers = truth["equilibrium"], list(truth["schedules"])
    intercepts, slopes = (np.array(found["demand"][name]) for name in ("intercepts", "slopes"))
    tiers = [[sellers.index(name) for name in tier] for tier in truth["order"]]
    return Game(lambda p: intercepts + p @ slopes.T, values(found["costs"]), tiers, np.arange(len(sellers)), 0.1)


def values(by_seller):
    return np.array(list(by_seller.values()))


def posted(simulation):
    """Prices as (hours, products, sellers)."""
    wide = expanded(simulation.panel).pivot(index="period", columns=["product", "seller"], values="price")
    return wide.sort_index(axis=1).to_numpy().reshape(len(wide), len(simulation.panel.products), -1)


def test_the_truth_is_the_equilibrium_of_its_own_demand():
    truth = simulated().truth
    found, game = truth["equilibrium"], game_of(truth)
    prices, bertrand = (each.solve(game.costs) for each in (game, game.simultaneous()))
    sold = game.demand(prices)
    assert prices == pytest.approx(np.exp([0, 0.1, -0.03, 0]))
    assert sold == pytest.approx([0.3, 0.4, 0.2, 0.1])
    assert game.profits(prices).sum() / (sold @ prices) == pytest.approx(0.3)
    assert values(found["bertrand_prices"]) == pytest.approx(bertrand)
    assert found["markup"] == pytest.approx(percent_above(prices - game.costs, bertrand - game.costs, sold))
    assert found["price"] == pytest.approx(percent_above(prices, bertrand, sold))

    assert len(found["slopes"]) == 5
    for pair in found["slopes"]:
        j, k = (list(SELLERS).index(pair[role]) for role in ("mover", "responder"))
        tier_of = {seller: number for number, tier in enumerate(game.tiers) for seller in tier}
        for name, first_to_reply in (("slope", tier_of[k]), ("total", tier_of[j] + 1)):
            reply = game.solve(prices + np.eye(4)[j], first_to_reply)[k] - prices[k]
            assert pair[name] == pytest.approx(reply * prices[j] / prices[k])


def test_the_twin_has_the_same_demand_and_shocks_at_bertrand_prices():
    first, twin = simulated(), simulated("bertrand")
    found, without = first.truth["equilibrium"], twin.truth["equilibrium"]
    assert (without["markup"], without["price"], without["slopes"]) == (0, 0, [])
    assert [without[key] for key in ("demand", "costs", "prices")] == [
        found[key] for key in ("demand", "costs", "bertrand_prices")
    ]
    shocks = (each.costs.groupby("product")["cost"].diff().dropna().to_numpy() for each in (first, twin))
    np.testing.assert_allclose(*shocks, atol=3e-4)  # the levels differ, as the shares that weight them do


def test_the_mean_gap_between_the_twins_posted_prices_is_the_true_effect():
    first, twin = (simulated(conduct, weeks=26, products=12) for conduct in ("algorithmic", "bertrand"))
    found = first.truth["equilibrium"]
    means = (posted(each).mean(axis=(0, 1)) for each in (first, twin))
    assert percent_above(*means, values(found["shares"])) == pytest.approx(found["price"], rel=0.05)


def test_a_posted_price_is_the_best_reply_to_the_costs_and_the_slower_prices_of_the_time():
    """With no shocks of their own after the first, the faster sellers are off their best replies by constants."""
    quiet = {name: {**SELLERS[name], "changes_per_day": 1e-9} for name in ("Daily", "Fast")}
    simulation = simulated(sellers=SELLERS | quiet, products=4, start="2024-06-03")
    game, found = game_of(simulation.truth), simulation.truth["equilibrium"]
    costs = simulation.costs.pivot(index="time", columns="product", values="cost").ffill()
    costs = costs.reindex(pd.to_datetime(simulation.panel.grid.edges[:-1], unit="s", utc=True), method="ffill")
    listing = ap.simulate(weeks=1, products=4, sellers=SELLERS, equilibrium={"shock_size": 1e-9}, gaps=False)
    list_prices = posted(listing)[0, :, 0]
    shared = costs.to_numpy() / list_prices - values(found["shares"]) @ game.costs
    prices = posted(simulation) / list_prices[:, None]

    for seller, tier, hour in ((0, 1, 3), (1, 2, 10)):  # by ten, Fast has answered the night's changes
        hours = slice(hour, None, 24)
        best = [
            replace(game, costs=game.costs + shock).solve(now, tier)[seller]
            for shock, now in zip(shared[hours, 3], prices[hours, 3], strict=True)
        ]
        assert np.ptp(best) > 0.03
        assert np.ptp(prices[hours, 3, seller] - best) < 0.012 / list_prices[3]  # a cent, from rounding


def test_nobody_in_the_twin_moves_with_a_rival_and_the_fast_seller_does_otherwise():
    sellers = {"Fast": {"changes_per_day": 1e-9}, "Weekly": WEEKLY}
    keys = {"weeks": 8, "products": 6, "sellers": sellers, "gaps": False}
    moves = {
        conduct: np.diff(posted(ap.simulate(**keys, equilibrium={"conduct": conduct})), axis=0) != 0
        for conduct in ("algorithmic", "bertrand")
    }
    assert np.array_equal(moves["algorithmic"][..., 1], moves["bertrand"][..., 1])
    assert not moves["bertrand"][..., 0].any()
    answered = np.nonzero(moves["algorithmic"][..., 0])
    assert len(answered[0]) > 20
    assert all(moves["algorithmic"][hour - 5 : hour, product, 1].any() for hour, product in zip(*answered, strict=True))


def test_its_files_read_back_with_the_costs_apart_from_the_prices(tmp_path, monkeypatch):
    monkeypatch.setattr(market, "_BLOCK_CELLS", 12_000)
    simulation = simulated(gaps=True, switchbacks=False, format="csv")
    for _ in range(2):
        simulation.write(tmp_path)
    panel = ap.read_panel(tmp_path, timezone="America/New_York")
    pd.testing.assert_frame_equal(panel.spells, simulation.panel.spells)
    costs = pd.read_csv(tmp_path / "simulated-costs.csv")
    assert list(costs["cost"]) == list(simulation.costs["cost"])
    margins = ap.margins(ap.with_costs(panel, costs, same_units=True)).table.set_index("seller")["margin"]
    revenue = pd.Series(EQUILIBRIUM["shares"]) * pd.Series(simulation.truth["equilibrium"]["prices"])
    assert (margins * revenue).sum() / revenue.sum() == pytest.approx(0.3, abs=0.01)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"sellers": {"A": {}}}, "two or more sellers"),
        ({"reactions": [{"mover": "D", "responder": "A", "extra_changes": 1}]}, "Remove `reactions`"),
        ({"sellers": {"A": {}, "B": {"switch": {"week": 1}}}}, "Remove the switch of 'B'"),
        ({"equilibrium": {"shares": {"A": 1}}}, "leaves out 'B'"),
        ({"equilibrium": {"shares": dict.fromkeys("ABCDEF", 1)}}, "unknown seller 'F'"),
        ({"equilibrium": {"recapture": 1.2}}, "recapture: should be less than 1"),
        ({"equilibrium": {"mean_margin": 0.95}}, "cost negative"),
        ({"equilibrium": {"mean_margin": 1e-5}}, "would sell nothing"),
    ],
)
def test_an_impossible_equilibrium_is_refused(keys, message):
    with pytest.raises(ap.InputError, match=message):
        ap.simulate(**{"weeks": 2, "products": 4, "equilibrium": {}, **keys})
