from dataclasses import replace

import numpy as np
import pytest

from algoprice import theory
from algoprice.errors import InputError, SolverError
from algoprice.market.demand.systems import LinearDemand
from algoprice.market.market import Market
from algoprice.replication.brown_mackay_examples import singh_vives
from tests.markets import KINDS, climb, constrained_maximum, random_market


def slack(market, prices, speed, punishment, firms):
    """What each rival firm loses by its best deviation (equation A-13). The first of ``firms`` has the algorithm."""
    (own, *rivals), steps = firms, 1 if isinstance(market.demand, LinearDemand) else 5
    bertrand = market.solve("bertrand").prices.to_numpy()

    def value(firm, at):
        return market.profits(at) @ market.profit_weights[firm[0]]

    def restarted(at, firm):
        return np.where(np.isin(np.arange(len(prices)), firm), bertrand, at)

    def loss(rival):
        def deviating(at):
            punished = at.copy()
            if punishment == "best_response":
                punished = climb(lambda trial: value(own, trial), restarted(at, own), own, steps)
            else:
                punished[..., own] = market.cost[own] if punishment == "marginal_cost" else at[..., rival]
            return (1 - speed) * value(rival, at) + speed * value(rival, punished)

        return value(rival, prices) - deviating(climb(deviating, restarted(prices, rival), rival, steps))

    return np.array([loss(rival) for rival in rivals])


def best_targets(found, firms, constraints=None):
    """Problem A-10, solved by a general optimiser, with today's rival prices at those that were found."""
    market, weights = found.market, found.market.profit_weights[0]
    own = np.isin(np.arange(len(market.sellers)), firms[0])

    def objective(prices):
        today, later = market.profits([np.where(own, prices, found.prices), prices]) @ weights
        return (1 - found.commitment) * today + found.commitment * later

    constraints = constraints or (lambda prices: slack(market, prices, found.speed, found.punishment, firms))
    return constrained_maximum(objective, constraints, 1.1 * market.solve("bertrand").prices.to_numpy())


@pytest.mark.parametrize(
    ("speed", "commitment", "expected"),
    [
        (0, 1, [1.1429, 1.0476, 0.7619, 0.8231]),
        (0.5, 0, [1.0222, 1.0667, 0.7837, 0.7585]),
        (0.5, 0.5, [1.3487, 1.4557, 0.9661, 0.8481]),
        (1, 0.05, [1.1390, 1.3273, 0.9219, 0.7619]),
        (1, 1, [1.9344, 2.1505, 1.2080, 0.7619]),
    ],
)
def test_reference_values(speed, commitment, expected):
    found = theory.coercion(singh_vives(), "a", speed, commitment)
    assert [*found.prices, *found.profits] == pytest.approx(expected, abs=5e-5)
    assert not found.warnings


@pytest.mark.parametrize(("rivals", "own", "each"), [(2, 1.5887, 1.6252), (10, 1.2399, 1.1748)])
def test_reference_values_with_several_rivals(rivals, own, each):
    assert list(theory.coercion(singh_vives(rivals=rivals)).prices) == pytest.approx([own, *[each] * rivals], abs=5e-5)


@pytest.mark.parametrize("punishment", ["best_response", "marginal_cost"])
@pytest.mark.parametrize("size", [2, 3])
@pytest.mark.parametrize("kind", KINDS)
def test_a_general_optimiser_finds_the_same_targets(kind, size, punishment):
    speed, commitment = np.random.default_rng([size, len(kind), len(punishment)]).uniform(0.2, 1, 2)
    found = theory.coercion(random_market(size, kind, size), "A", speed, commitment, punishment)
    assert best_targets(found, [[j] for j in range(size)]) == pytest.approx(found.prices.to_numpy(), abs=2e-4)


@pytest.mark.parametrize("kind", KINDS)
def test_it_does_under_price_matching(kind):
    found = theory.coercion(random_market(1, kind), "A", 0.3, 1, "price_matching")
    assert best_targets(found, [[0], [1]]) == pytest.approx(found.prices.to_numpy(), abs=2e-4)


def test_it_does_with_common_owners_and_stakes():
    market = random_market(5, size=5, owners=[["A", "B"], ["C", "D"]], stakes={"A": {"E": 0.1}})
    found = theory.coercion(market, "A", 0.7, 0.6)
    assert best_targets(found, [[0, 1], [2, 3], [4]]) == pytest.approx(found.prices.to_numpy(), abs=2e-4)
    assert found.punishments.shape == (3, 2)


def chain(link):
    """A and B compete, as do B and C, and A and C do by ``link``."""
    return Market(LinearDemand(np.ones(3), [[-1, 0.5, link], [0.5, -1, 0.3], [link, 0.3, -1]]), 0.1)


def test_a_seller_that_cannot_be_punished_charges_its_best_reply():
    found = theory.coercion(chain(0), "A", 0.8, 0.6)

    def constraints(prices):
        off_reply = prices[2] - (1.1 + 0.3 * prices[1]) / 2
        return np.array([*slack(found.market, prices, 0.8, "best_response", [[0], [1]]), off_reply, -off_reply])

    assert found.bystanders == ("C",)
    assert best_targets(found, [[0]], constraints) == pytest.approx(found.prices.to_numpy(), abs=2e-4)


@pytest.mark.parametrize("link", [1e-3, 1e-4, 2e-5, 1e-6])
def test_a_weak_link_is_close_to_none(link):
    weak, none = (theory.coercion(chain(strength), "A").prices for strength in (link, 0))
    assert 0 < weak["C"] - none["C"] < np.sqrt(link)


@pytest.mark.parametrize("kind", KINDS)
def test_the_threat_leaves_each_rival_indifferent(kind):
    found = theory.coercion(random_market(2, kind, 3), "A", 0.6, 0.8)
    for rival in "BC":
        deviated = found.prices.mask(found.prices.index == rival, found.deviations[rival])
        punished = deviated.mask(deviated.index == "A", found.punishments.loc[rival, "A"])
        early, late = found.market.profits([deviated, punished])[:, "ABC".index(rival)]
        assert 0.4 * early + 0.6 * late == pytest.approx(found.profits[rival])
        assert late < found.profits[rival] < early


@pytest.mark.parametrize("kind", KINDS)
def test_the_edges_are_the_limits_of_the_inside(kind):
    market = random_market(3, kind, 3)
    for edge, near in (((0, 0.6), (1e-6, 0.6)), ((0.6, 0), (0.6, 1e-6))):
        on, inside = (theory.coercion(market, "A", *point).prices.to_numpy() for point in (edge, near))
        assert inside == pytest.approx(on, abs=3e-3)


@pytest.mark.parametrize("unit", [1e-3, 1e4])
def test_units_and_labels_change_nothing(unit):
    market, backwards = random_market(4, size=3), slice(None, None, -1)
    demand = LinearDemand(
        50 * market.demand.intercept[backwards], 50 * market.demand.slopes[backwards, backwards] / unit
    )
    other = Market(demand, unit * market.cost[backwards], "CBA", market.order)
    first, second = (theory.coercion(one, speed=0.9, commitment=0.1).prices for one in (market, other))
    assert (second / unit).to_dict() == pytest.approx(first.to_dict())


def test_inelastic_demand_has_an_equilibrium_only_short_of_maximal_coercion():
    market = Market(LinearDemand([1, 1], [[-1, 1], [1, -1]]), 0.0)
    found = theory.coercion(market, "A", 1, 0.5)
    assert best_targets(found, [[0], [1]]) == pytest.approx(found.prices.to_numpy(), abs=1e-3)
    with pytest.raises(SolverError, match="no coercive equilibrium"):
        theory.coercion(market, "A")


def test_a_threat_that_needs_negative_sales_is_flagged():
    found = theory.coercion(singh_vives(), speed=0.9, punishment="marginal_cost")
    assert found.quantities.min() > 0
    assert "if b deviated, a sells a negative quantity" in found.warnings[0]


@pytest.mark.parametrize(
    ("market", "terms", "assumption"),
    [
        (singh_vives(), {"speed": 1.2}, "speed is 1.2, but the model assumes a number from 0 to 1"),
        (singh_vives(), {"commitment": -0.1}, "commitment is -0.1, but the model assumes"),
        (singh_vives(), {"speed": "fast"}, "speed must be a finite number"),
        (singh_vives(), {"punishment": "price matching"}, "Did you mean 'price_matching'"),
        (singh_vives(), {"seller": "A"}, "Did you mean 'a'"),
        (singh_vives().reorder([["a", "b"]]), {}, "assumes that one firm is faster"),
        (singh_vives().merge("a", "b"), {}, "assumes that the algorithmic firm has a rival"),
        (singh_vives(-0.1), {}, "assumes that products are substitutes"),
        (singh_vives(0), {}, "assumes that some rival's product is a substitute"),
        (replace(singh_vives(), cost=[0, 5]), {}, "assumes that every seller makes a profit"),
        (singh_vives(rivals=2).merge("b", "b2"), {"punishment": "price_matching"}, "each firm sets one price"),
    ],
)
def test_errors_name_the_assumption(market, terms, assumption):
    with pytest.raises(InputError, match=assumption):
        theory.coercion(market, **terms)
