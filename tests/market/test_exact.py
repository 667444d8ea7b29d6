"""The exact calibration, against values worked out separately and against markets whose demand is known."""

import numpy as np
import pytest

import algoprice as ap
from tests.markets import ORDER, PRICES, SHARES, responded

DEAR_AND_FAST = ({"A": 1.1, "B": 1, "C": 0.97}, {"A": 0.5, "B": 0.3, "C": 0.2}, [["B", "C"], ["A"]])
TWO, THREE = dict.fromkeys("AB", 1), dict.fromkeys("ABC", 1)


def exact(targets=DEAR_AND_FAST, **known):
    return ap.calibrate(*targets, model="exact", **known)


@pytest.mark.parametrize(
    ("targets", "recapture", "margin", "effects"),
    [
        ((PRICES, SHARES, ORDER), 0.9, 0.5, (5.2387, 4.7617, 2.5525)),
        ((PRICES, SHARES, ORDER), 0.9, 0.2, (5.2387, 4.7617, 1.0056)),
        ((PRICES, SHARES, ORDER), 0.99, 0.5, (7.2965, 7.3200, 3.5198)),
        ((PRICES, SHARES, ORDER), 0.7, 0.5, (2.4389, 1.7225, 1.2047)),
        ((PRICES, SHARES, ORDER), 0.5, 0.5, (1.0062, 0.5097, 0.5006)),
        ((TWO, TWO, ["B", "A"]), 0.9, 0.1, (30.0111, 20.4736, 2.3629)),
        ((THREE, THREE, ["C", "B", "A"]), 0.7, 0.1, (6.1303, 3.9990, 0.5810)),
        (DEAR_AND_FAST, 0.8, 0.25, (4.8414, 4.1910, 1.1679)),
    ],
)
def test_effects_on_markups_profit_and_prices(targets, recapture, margin, effects):
    fit = exact(targets, recapture=recapture, mean_margin=margin)
    assert (fit.effects.markup, fit.effects.profit, fit.effects.price) == pytest.approx(effects, abs=5e-5)
    assert fit.moments["error"].abs().max() < 1e-10
    assert fit.trust == "estimate"


def test_costs_and_the_fast_sellers_slopes():
    market = exact(recapture=0.8, mean_margin=0.25).market
    assert market.cost == pytest.approx([0.8048, 0.7556, 0.7695], abs=5e-5)
    prices = market.solve().prices.to_numpy()
    answers = [responded(market, prices + step, 1)[0] - prices[0] for step in np.eye(3)[1:]]
    assert answers == pytest.approx([0.24, 0.16])


@pytest.mark.parametrize("seed", range(4))
def test_the_targets_are_the_equilibrium_of_a_nested_search_whatever_the_order_and_owners(seed):
    random, names = np.random.default_rng(seed), list("ABCD")
    prices, shares = random.uniform(0.9, 1.3, 4), random.dirichlet([4] * 4)
    first, second, third, fourth = map(str, random.permutation(names))
    targets = dict(zip(names, prices, strict=True)), dict(zip(names, shares, strict=True))
    owners = {"owners": [[first, second]]} if seed % 2 else {"stakes": {first: {fourth: 0.2}}}
    market = exact((*targets, [[first, second], [third], [fourth]]), recapture=0.75, mean_margin=0.2, **owners).market

    found = responded(market, np.ones(4), 0)

    assert found == pytest.approx(prices)
    assert market.demand.quantities(found) == pytest.approx(shares)
    assert market.profits(found).sum() / (prices @ shares) == pytest.approx(0.2)


def test_a_known_markets_diversions_give_back_its_effect():
    slopes = np.array([[-2.0, 1.2, 0.3], [1.2, -2.2, 0.4], [0.3, 0.4, -1.3]])
    market = ap.Market(ap.LinearDemand([2, 2, 1.5], slopes), [1, 0.8, 1.1], order=["C", "B", "A"])
    today, bertrand = market.solve(), market.solve("bertrand")
    diversions = {seller: row.dropna().to_dict() for seller, row in today.diversions.iterrows()}

    fit = exact((today.prices, today.shares, market.order), diversions=diversions, mean_margin=today.mean_margin)

    assert fit.market.cost == pytest.approx(market.cost, abs=1e-6)
    assert fit.effects.markup == pytest.approx(today.change_from(bertrand).markup, abs=1e-5)


def test_prices_alone_give_a_range_of_markups_and_no_effect_on_prices():
    fit = exact((PRICES, SHARES, ORDER))
    assert fit.trust == "range"
    assert fit.fit_ranges.loc["markup", ["low", "high"]].tolist() == pytest.approx([1.0062, 5.2387], abs=5e-5)
    assert fit.ranges.at["markup", "low"] < 1.0062 < 5.2387 < fit.ranges.at["markup", "high"]
    assert fit.ranges["estimate"].isna().all()
    assert fit.ranges.loc["price"].isna().all()
    assert np.isnan(fit.effects.price)


def test_auto_keeps_the_papers_calibration_where_it_fits_and_says_why_where_it_does_not():
    assert ap.calibrate(PRICES, SHARES, ORDER, model="auto").model == "paper"
    fit = ap.calibrate(*DEAR_AND_FAST, model="auto", recapture=0.8, mean_margin=0.25)
    assert fit.model == "exact"
    assert any(note.text.startswith("Speed alone does not explain") for note in fit.notes)
    bertrand = fit.market.solve("bertrand").prices
    unexplained = 100 * (bertrand / bertrand["A"] - 1)
    assert (fit.gaps["gap"] - fit.gaps["speed"]).tolist() == pytest.approx(unexplained[["B", "C"]].tolist())


def test_the_papers_range_holds_the_effect_with_unequal_costs():
    low, high = ap.calibrate(PRICES, SHARES, ORDER).ranges.loc["price", ["low", "high"]]
    assert low < exact((PRICES, SHARES, ORDER), recapture=0.5, mean_margin=0.2).effects.price < 5.2 < high


def test_ranges_do_not_depend_on_the_sellers_names_or_places():
    names = dict(zip("ABC", "zyx", strict=True))
    prices, shares = ({names[seller]: values[seller] for seller in "CAB"} for values in DEAR_AND_FAST[:2])
    renamed = exact((prices, shares, [["x", "y"], ["z"]]), mean_margin=0.1)
    assert renamed.ranges.to_numpy() == pytest.approx(exact(mean_margin=0.1).ranges.to_numpy(), nan_ok=True)


def test_mergers_scenarios_and_theories_run_on_it():
    fit = exact(recapture=0.8, mean_margin=0.25)
    today = fit.market.solve().prices.to_numpy()
    after = responded(fit.market.merge("B", "C"), today, 0)
    merger = ap.simulate_merger(fit, "B", "C").table.loc["algorithmic"]
    assert merger["merged_price"] == pytest.approx(100 * (after[1:] @ [0.3, 0.2] / (today[1:] @ [0.3, 0.2]) - 1))
    assert merger["merged_price_low"] < merger["merged_price"] < merger["merged_price_high"]
    undone = ap.simulate_scenario(fit, order=[["A", "B", "C"]]).effects.markup
    assert undone == pytest.approx(100 * (1 / 1.048414 - 1), abs=1e-4)
    theories = ap.theory.compare(fit, map_points=2).table.set_index("model")
    assert theories.at["algorithmic", "price_change"] == pytest.approx(1.1679, abs=5e-5)


@pytest.mark.parametrize(
    ("known", "message"),
    [
        ({"recapture": 1.2}, "recapture"),
        ({"mean_margin": 6}, "mean_margin"),
        ({"recapture": 0.8, "mean_margin": 0.95}, "A's marginal cost is negative"),
        ({"diversions": {"A": {"B": 0.7, "C": 0.5}}}, "add up to more than 1"),
    ],
)
def test_impossible_inputs_are_refused(known, message):
    with pytest.raises(ap.InputError, match=message):
        exact(**known)


def test_a_merger_that_the_papers_duopoly_cannot_solve_gets_the_exact_range():
    duopoly = ({"A": 1, "B": 1.05}, {"A": 0.55, "B": 0.45}, ["B", "A"])
    rows = {
        model: ap.simulate_merger(ap.calibrate(*duopoly, model=model), "A", "B").table.loc["bertrand"]
        for model in ("paper", "auto", "exact")
    }
    assert [row["trust"] for row in rows.values()] == ["illustration", "range", "range"]
    assert rows["auto"]["merged_markup_low"] == pytest.approx(rows["exact"]["merged_markup_low"])


def test_theories_survive_a_fit_in_which_no_sale_leaves_the_market():
    """The paper's best fit to a dear fast seller has outside segments that are rounding error."""
    assert "bertrand" in set(ap.theory.compare(ap.calibrate(*DEAR_AND_FAST), map_points=2).table["model"])


def test_diversions_that_let_no_sale_leave_still_widen_the_range_of_prices():
    """Consumer surplus has no limit on such a demand, which must not cost the other measures their ranges."""
    targets = ({"A": 1, "B": 1.03, "C": 1.01}, THREE, ["B", "C", "A"])
    diversions = {seller: {rival: 0.5 for rival in "ABC" if rival != seller} for seller in "ABC"}
    highest = exact(targets, diversions=diversions, mean_margin=0.4).effects.price
    assert ap.calibrate(*targets, diversions=diversions).ranges.at["price", "high"] >= highest - 1e-9


def test_a_monopoly_from_which_no_sale_leaves_is_refused():
    with pytest.raises(ap.SolverError, match="Check the owners and the diversions"):
        exact((TWO, TWO, ["B", "A"]), diversions={"A": {"B": 1}, "B": {"A": 1}}, owners=[["A", "B"]])


def test_with_no_margin_no_change_in_price_passes_for_known():
    fit = exact(recapture=0.8)
    forms = ap.compare_forms(fit, [["A", "B"]]).table
    assert forms[["price", "merged_price", "consumer_loss_share"]].isna().all(axis=None)
    assert forms["markup"].iloc[0] == pytest.approx(4.8414, abs=1e-4)
    theories = ap.theory.compare(fit, map_points=2)
    assert theories.trust == "range"
    assert "at a mean margin of 20%" in theories.summary()
