"""Each demand system against numerical derivatives, and spatial demand against a count of its consumers."""

import numpy as np
import pytest

import algoprice as ap
from tests.markets import paper_market

DEMANDS = {
    "linear": ap.LinearDemand([10, 9, 8], [[-2, 0.3, 0.5], [0.3, -2, 0.1], [0.5, 0.1, -1.5]]),
    "logit": ap.LogitDemand([0.8, 1.9, 0.2], -0.9),
    "spatial": ap.SpatialDemand(3.0, 0.7, [[0, 2, 1], [2, 0, 0.5], [1, 0.5, 0]], [0, 0.3, 1]),
}
PRICES = np.random.default_rng(0).uniform(1, 3.2, (20, 3))  # some saturate a segment, or leave it uncovered


@pytest.mark.parametrize("demand", DEMANDS.values(), ids=DEMANDS)
def test_slopes_and_surplus_agree_with_quantities(demand):
    up, down = (PRICES[:, None] + way * 1e-6 * np.eye(3) for way in (1, -1))
    slopes = (demand.quantities(up) - demand.quantities(down)).mT / 2e-6
    assert demand.jacobian(PRICES) == pytest.approx(slopes, abs=1e-6)
    assert demand.surplus_change(up, down) / 2e-6 == pytest.approx(demand.quantities(PRICES), abs=1e-6)


@pytest.mark.parametrize("prices", PRICES[:6])
def test_spatial_demand_is_what_its_consumers_choose(prices):
    demand, places = DEMANDS["spatial"], (np.arange(20_000) + 0.5) / 20_000
    sold, surplus = np.zeros(3), 0.0
    for j, k in zip(*np.triu_indices(3, 1), strict=True):
        utility = np.vstack([3 - prices[j] - 0.7 * places, 3 - prices[k] - 0.7 * (1 - places), 0 * places])
        sold[[j, k]] += demand.masses[j, k] * np.bincount(utility.argmax(axis=0), minlength=3)[:2] / len(places)
        surplus += demand.masses[j, k] * utility.max(axis=0).mean()
    alone = np.maximum(3 - prices[:, None] - 0.7 * 5 * places, 0)
    assert demand.quantities(prices) == pytest.approx(sold + demand.outside * 5 * (alone > 0).mean(axis=1), abs=1e-3)
    assert demand.consumer_surplus(prices) == pytest.approx(surplus + demand.outside @ alone.mean(axis=1) * 5, abs=1e-3)


def test_diversions_follow_from_elasticities():
    found = paper_market().solve("algorithmic")
    lost = -found.elasticities.at["C", "C"] * found.quantities["C"]
    assert found.diversions.at["C", "A"] == pytest.approx(
        found.elasticities.at["A", "C"] * found.quantities["A"] / lost
    )
