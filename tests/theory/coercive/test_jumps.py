import numpy as np
import pytest

from algoprice import theory
from algoprice.market.demand.spatial import SpatialDemand
from algoprice.market.market import Market
from algoprice.theory.coercive.jumps import gains_from_jumps
from tests.markets import paper_market


def test_with_no_speed_or_commitment_they_are_the_jumps_from_bertrand():
    market = paper_market()
    gains = gains_from_jumps(theory.coercion(market, "A", 0, 0), market.demand)
    assert gains.to_dict() == pytest.approx({"E": 2.9, "D": 0.8}, abs=0.05)


@pytest.mark.parametrize("punishment", ["best_response", "marginal_cost", "price_matching"])
def test_nobody_gains_where_clipping_is_far_off(punishment):
    market = Market(SpatialDemand(2.8, 1, 1 - np.eye(3), np.full(3, 1.0)), 1.0)
    found = theory.coercion(market, "A", 0.01, 0.3, punishment)
    assert not found.warnings
    assert gains_from_jumps(found, market.demand).empty


def test_a_firm_that_would_sooner_keep_its_own_segment_than_punish():
    """A and B have one owner, so can always charge 3.5 to the consumers between them, and leave the rest to C."""
    market = Market(SpatialDemand(4, 1, 1 - np.eye(3), np.zeros(3)), 0.0, owners=[["A", "B"]])
    found = theory.coercion(market, "A", 0.9, 0.15)
    deviation, punishment = np.meshgrid(np.linspace(1, 4, 301), np.linspace(1, 4, 601), indexing="ij")
    after = market.profits(np.stack([punishment, punishment, deviation], axis=-1))
    late = after[np.arange(301), after[..., :2].sum(axis=-1).argmax(axis=1), 2]
    early = market.profits([[*found.prices[:2], price] for price in deviation[:, 0]])[:, 2]
    by_brute_force = 100 * ((0.1 * early + 0.9 * late).max() / found.profits["C"] - 1)

    assert by_brute_force > 10
    assert gains_from_jumps(found, market.demand)["C"] == pytest.approx(by_brute_force, abs=1)
