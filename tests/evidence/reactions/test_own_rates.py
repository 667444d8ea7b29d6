"""Products that pass on their own share of a cost. test_hard_markets.py has the verdicts and slopes."""

import numpy as np
import pytest

from algoprice.evidence.reactions.sizes import own_rates
from algoprice.evidence.reactions.sizes.cost_terms import CostTerms
from algoprice.evidence.reactions.sizes.net_changes import NetChanges
from algoprice.evidence.reactions.sizes.own_rates import net_of_own_rates

STEPS = 400


@pytest.mark.parametrize("step_hours", [1, 24, 168])
def test_every_product_is_left_with_the_usual_answer_to_its_cost(step_hours, monkeypatch):
    """All pass on the same costs in their step, at rates with a mean of 0.9. The last product's cost never moves."""
    monkeypatch.setattr(own_rates, "_CELLS_IN_BATCH", 2 * STEPS)
    random, rates = np.random.default_rng(0), np.array([0.3, 0.9, 1.2, 1.2, 5])
    cost = np.zeros((2, STEPS), np.float32)
    cost[0, 20::37] = random.normal(0, 0.03, 11)
    row, observed = np.array([9, 0, 0, 0, 0, 1]), np.tile(np.arange(STEPS) % 100 < 80, (5, 1))
    own = np.zeros((5, STEPS))
    own[4, 7] = 0.1
    change = ((rates[:, None] * cost[row[1:]] + own) * observed).astype(np.float32)
    seller = NetChanges(np.arange(1, 6), [change, change.clip(0)], observed)

    net = net_of_own_rates(seller, CostTerms(cost, row, 0, 0), step_hours)
    assert net.change[:4] == pytest.approx(0.9 * cost[0] * observed[:4], abs=1e-6)
    assert net.change[4] == pytest.approx(own[4])
