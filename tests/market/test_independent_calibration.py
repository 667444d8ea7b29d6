"""The exact calibration, its mergers and measured conduct, against direct numerical solutions."""

from dataclasses import replace
from itertools import chain

import numpy as np
import pytest
from scipy.optimize import fsolve

import algoprice as ap
from algoprice.market.exact.measured_conduct import measured_effect
from algoprice.market.exact.support import weigh_evidence
from algoprice.market.tables import MEASURED_SLOPES
from benchmarks import ranges
from benchmarks.backward_induction import Game, percent_above
from tests.market.independent import calibrated, linear_game, proportional, tiers_among

NAMES = list("ABCDE")
STRUCTURES = {
    "one fast seller": ([["B", "C", "D", "E"], ["A"]], []),
    "three tiers": ([["C", "E"], ["A"], ["B", "D"]], []),
    "four tiers": ([["D", "E"], ["C"], ["B"], ["A"]], []),
    "an owner of two slow sellers": ([["B", "C", "D"], ["A", "E"]], [["B", "D"]]),
    "an owner of a slow and a fast seller": ([["B", "C"], ["D"], ["A", "E"]], [["B", "E"]]),
}


def named(values):
    return dict(zip(NAMES, values, strict=True))


def drawn(structure):
    """Prices and shares at random, and the order and owners both by name and by position."""
    random = np.random.default_rng(list(STRUCTURES).index(structure))
    order, groups = STRUCTURES[structure]
    owners = [min(next((group for group in groups if name in group), name)) for name in NAMES]
    return random, random.uniform(0.9, 1.2, 5), random.dirichlet(np.full(5, 4)), tiers_among(order, NAMES), owners


def fitted(structure, prices, shares, **known):
    order, groups = STRUCTURES[structure]
    return ap.calibrate(named(prices), named(shares), order, model="exact", owners=groups, **known)


def assert_effects(fit, game, prices):
    bertrand, shares = game.simultaneous().solve(prices), game.demand(prices)
    assert fit.market.cost == pytest.approx(game.costs, rel=1e-5)
    assert (fit.effects.markup, fit.effects.price, fit.effects.profit) == pytest.approx(
        (
            percent_above(prices - game.costs, bertrand - game.costs, shares),
            percent_above(prices, bertrand, shares),
            percent_above(game.profits(prices), game.profits(bertrand), np.ones(5)),
        ),
        rel=1e-5,
    )


def test_the_independent_solver_gives_the_textbook_prices():
    """q = 1 - p + p'/2 with no cost: Bertrand, Stackelberg and monopoly."""
    game = Game(lambda p: 1 - p + p[..., ::-1] / 2, np.zeros(2), [[0], [1]], np.arange(2))
    assert game.simultaneous().solve(np.ones(2)) == pytest.approx([2 / 3, 2 / 3])
    assert game.solve(np.ones(2)) == pytest.approx([5 / 7, 19 / 28])
    assert game.merged([0, 1]).solve(np.zeros(2)) == pytest.approx([1, 1])


@pytest.mark.parametrize("structure", STRUCTURES)
def test_costs_and_effects_are_those_of_the_definition(structure):
    _, prices, shares, tiers, owners = drawn(structure)
    game = calibrated(prices, shares, proportional(shares, 0.75), 0.2, tiers, owners)
    assert game.solve(game.costs) == pytest.approx(prices)
    assert_effects(fitted(structure, prices, shares, recapture=0.75, mean_margin=0.2), game, prices)


@pytest.mark.parametrize("structure", STRUCTURES)
def test_the_true_diversions_give_back_the_costs_of_a_market_solved_forwards(structure):
    random, _, _, tiers, owners = drawn(structure)
    masses = np.triu(random.lognormal(0, 0.7, (5, 5)), 1)
    slopes = masses + masses.T - np.diag((masses + masses.T).sum(axis=1) + random.uniform(0.5, 2, 5))
    costs = random.uniform(0.6, 0.8, 5)
    game = linear_game(np.ones(5), -0.3 * slopes.diagonal(), slopes, costs, tiers, owners)
    prices = game.solve(costs)
    sold = game.demand(prices)
    diversions = {
        name: {other: ratio for other, ratio in named(-slopes[j] / slopes[j, j]).items() if other != name}
        for j, name in enumerate(NAMES)
    }
    margin = game.profits(prices).sum() / (sold @ prices)
    assert_effects(fitted(structure, prices, sold, diversions=diversions, mean_margin=margin), game, prices)


@pytest.mark.parametrize("structure", STRUCTURES)
@pytest.mark.parametrize("saving", [0, 0.03])
def test_a_merger_under_each_conduct_starts_from_todays_prices(structure, saving):
    _, prices, shares, tiers, owners = drawn(structure)
    fit = fitted(structure, prices, shares, recapture=0.7, mean_margin=0.15)
    table = ap.simulate_merger(fit, "A", "B", savings=saving).table
    for conduct, order in (("algorithmic", tiers), ("bertrand", [range(5)])):
        merged = calibrated(prices, shares, proportional(shares, 0.7), 0.15, order, owners).merged([0, 1])
        parties = merged.owners == merged.owners[0]
        after = replace(merged, costs=merged.costs * (1 - saving * parties)).solve(prices)
        expected = [percent_above(after, prices, weights) for weights in (shares * parties, shares)]
        assert list(table.loc[conduct, ["merged_price", "market_price"]]) == pytest.approx(expected, rel=1e-5)


def conjectured_effect(prices, shares, in_logs, owners, recapture):
    """The costs at which no firm gains from a price change that its rivals answer, and then Bertrand at those."""
    game = linear_game(prices, shares, 40 * proportional(shares, recapture), prices, [range(5)], owners)
    direct = in_logs * prices[:, None] / prices
    moves = np.array([np.linalg.solve(np.eye(5) - direct * (1 - held[:, None]), held) for held in np.eye(5)])
    cares_for = game.owners[:, None] == game.owners

    def gains(costs):
        up, down = (replace(game, costs=costs).profits(prices + way * moves) for way in (0.01, -0.01))
        return ((up - down) * cares_for).sum(axis=1)

    costs = fsolve(gains, 0.8 * prices)
    return percent_above(prices - costs, replace(game, costs=costs).solve(prices) - costs, shares)


@pytest.mark.parametrize("structure", ["three tiers", "an owner of two slow sellers"])
def test_measured_conduct_is_that_of_sellers_who_expect_the_measured_answers(structure):
    random, prices, shares, _, owners = drawn(structure)
    rivals = np.array(owners)[:, None] != owners
    slopes, errors = random.uniform(-0.05, 0.2, (5, 5)) * rivals, 0.02 * rivals
    found = measured_effect(fitted(structure, prices, shares, recapture=0.8, mean_margin=0.2).family, slopes, errors, 0)
    assert found.markup == pytest.approx(conjectured_effect(prices, shares, slopes, owners, 0.8), rel=1e-6)
    assert found.price == pytest.approx(100 / (0.8 + 0.2 / (1 + found.markup / 100)) - 100)

    redrawn = slopes + errors * random.standard_normal((200, 5, 5))
    spread = np.std([conjectured_effect(prices, shares, each, owners, 0.8) for each in redrawn])
    assert found.markup_high - found.markup_low == pytest.approx(2 * 1.96 * spread, rel=0.2)


def test_the_rules_of_the_equilibrium_are_the_implied_slopes_and_give_the_models_own_effect():
    """A rule's slope is on one slower seller's price, with those of the other slower sellers held fixed."""
    _, prices, shares, tiers, owners = drawn("four tiers")
    game, slopes = calibrated(prices, shares, proportional(shares, 0.8), 0.2, tiers, owners), np.zeros((5, 5))
    for number, tier in enumerate(tiers):
        for mover in chain(*tiers[:number]):
            slopes[tier, mover] = ((game.solve(prices + np.eye(5)[mover], number) / prices - 1) * prices[mover])[tier]
    fit = fitted("four tiers", prices, shares, recapture=0.8, mean_margin=0.2)
    assert measured_effect(fit.family, slopes, 0 * slopes, 0).markup == pytest.approx(fit.effects.markup, rel=1e-6)
    pairs = weigh_evidence(fit.family, MEASURED_SLOPES.frame()).pairs
    places = tuple(pairs[role].map(NAMES.index) for role in ("responder", "mover"))
    assert list(pairs["implied"]) == pytest.approx(slopes[places], abs=1e-7)


def test_answers_to_answers_that_never_die_down_give_no_point():
    _, prices, shares, _, _ = drawn("three tiers")
    slopes = 0.4 * (1 - np.eye(5))
    found = measured_effect(fitted("three tiers", prices, shares, recapture=0.5).family, slopes, 0 * slopes, 0)
    assert np.isnan([found.markup, found.markup_high]).all()


def test_stated_ranges_hold_the_truth_in_markets_of_other_forms():
    """A small run of the benchmark. Ranges that held nine times in ten would miss this bar about once in fifteen."""
    table = ranges.outcomes(16, "exact").query("measure == 'markup'")
    assert table["stated"].all()
    assert (table.groupby("known")["held"].sum() >= 13).all()
