import numpy as np
import pytest

from algoprice import theory
from algoprice.errors import InputError, SolverError
from algoprice.market.demand.systems import LinearDemand
from algoprice.market.market import Market
from algoprice.replication.brown_mackay_examples import singh_vives
from tests.markets import KINDS, random_market


@pytest.fixture(scope="module")
def paper_map():
    return theory.coercion_map(singh_vives())


@pytest.fixture(scope="module", params=[(seed, kind) for seed in range(8) for kind in KINDS], ids=str)
def duopoly_map(request):
    return theory.coercion_map(random_market(*request.param), "A", 6, 6)


def test_proposition_1_commitment_alone_moves_along_the_rivals_best_response(duopoly_map):
    market, prices = duopoly_map.market, duopoly_map.prices[:, 0]
    replies = [market.solve("bertrand", fixed={"A": price}).prices["B"] for price in prices[:, 0]]
    assert prices[:, 1] == pytest.approx(replies)
    assert prices[0] == pytest.approx(market.solve("bertrand").prices.to_numpy())
    assert prices[-1] == pytest.approx(market.reorder(["A", "B"]).solve().prices.to_numpy())
    assert (np.diff(prices, axis=0) > 0).all()


def test_proposition_2_maximal_coercion_beats_the_share_of_collusive_profit(duopoly_map):
    collusive, leading = (duopoly_map.market.solve(conduct).profits for conduct in ("collusive", "algorithmic"))
    assert (duopoly_map.profits[-1, -1, 0] > collusive["A"]) == (collusive["B"] > leading["B"])


def test_propositions_3_and_4_profit_rises_with_speed_and_commitment(duopoly_map):
    own = duopoly_map.profits[..., 0]
    assert (np.diff(own, axis=0) > 0).all()
    assert (np.diff(own, axis=1) > 0).all()


def test_at_full_speed_the_rival_earns_the_leaders_profit(duopoly_map):
    assert duopoly_map.profits[:, -1, 1] == pytest.approx(duopoly_map.market.solve().profits["B"])


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("kind", KINDS)
def test_with_several_rivals_too_and_a_harsher_punishment_pays_more(seed, kind):
    market = random_market(seed, kind, 3 + seed)
    mild, harsh = (
        theory.coercion_map(market, "A", 4, 4, rule).profits[..., 0] for rule in ("best_response", "marginal_cost")
    )
    assert (np.diff(mild, axis=0) > 0).all()
    assert (np.diff(mild, axis=1) > 0).all()
    assert (harsh > mild)[:, 1:].all()


@pytest.mark.parametrize("closeness", [0.3, 1, 2.5])
def test_instant_price_matching_is_collusive_between_like_firms(closeness):
    outcomes = theory.coercion_map(singh_vives(closeness), "a", [1.0], 5, "price_matching")
    assert outcomes.prices == pytest.approx(2)


@pytest.mark.parametrize("punishment", ["best_response", "marginal_cost", "price_matching"])
def test_cells_are_the_single_solutions_in_the_order_asked_for(punishment):
    market, speeds, commitments = random_market(1), [0.9, 0.0, 0.02], [0.01, 1.0, 0.0]
    table = theory.coercion_map(market, "A", speeds, commitments, punishment).table
    assert list(table["speed"]) == speeds * 3
    for cell in table.itertuples():
        single = theory.coercion(market, "A", cell.speed, cell.commitment, punishment)
        assert [cell.price, cell.coercer_profit] == pytest.approx([single.average_price, single.profits["A"]])
        assert cell.valid == (not single.warnings)


def test_no_cell_lands_on_the_false_root_near_bertrand(paper_map):
    assert paper_map.valid.all()
    assert (np.diff(paper_map.prices, axis=0) > 0).all()
    assert (np.diff(paper_map.prices, axis=1) > 0).all()


@pytest.mark.parametrize(
    ("objective", "weight", "expected"),
    [
        ("joint", 0, (0.81, 1)),
        ("joint", 0.25, (0.51, 1)),
        ("joint", 0.5, (0.22, 0.72)),
        ("joint", 1, (0, 0)),
        ("coercer", 0.5, (1, 0.05)),
        ("coercer", 0, (1, 1)),
    ],
)
def test_reference_values_of_the_platform(paper_map, objective, weight, expected):
    choice = theory.platform_choice(paper_map, weight, objective)
    assert (choice.speed, choice.commitment) == pytest.approx(expected)


def test_a_platform_that_favours_the_rival_gives_it_its_highest_profit(paper_map):
    choice = theory.platform_choice(paper_map, 0, "rivals")
    assert choice.profit == paper_map.profits[..., 1].max()
    assert choice.prices["b"] == pytest.approx(theory.coercion(singh_vives(), "a", choice.speed, 1).prices["b"])


def test_a_cell_with_no_equilibrium_is_blank_and_stops_the_platform():
    outcomes = theory.coercion_map(Market(LinearDemand([1, 1], [[-1, 1], [1, -1]]), 0.0), "A", 3, 3)
    assert np.argwhere(np.isnan(outcomes.prices[..., 0])).tolist() == [[2, 2]]
    assert not outcomes.valid[2, 2]
    with pytest.raises(SolverError, match="cells with no equilibrium"):
        theory.platform_choice(outcomes, 0)


@pytest.mark.parametrize(
    ("call", "assumption"),
    [
        (lambda _: theory.coercion_map(singh_vives(), speeds=[0, 2]), "assumes a number from 0 to 1"),
        (lambda _: theory.coercion_map(singh_vives(), speeds=1), "from 2 to"),
        (lambda _: theory.coercion_map(singh_vives(), speeds=0.5), "a list of values, or a count"),
        (lambda outcomes: theory.platform_choice(outcomes, -1), "assumes a finite weight of 0 or more"),
        (lambda outcomes: theory.platform_choice(outcomes, 0, "rival"), "Did you mean 'rivals'"),
        (lambda _: theory.platform_choice(theory.coercion_map(random_market(0), "A", 2, 2), 1), "surplus is defined"),
    ],
)
def test_errors_name_the_assumption(paper_map, call, assumption):
    with pytest.raises(InputError, match=assumption):
        call(paper_map)
