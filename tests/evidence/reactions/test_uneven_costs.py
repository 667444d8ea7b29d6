"""Costs that are passed on unevenly. test_hard_markets.py has the verdicts and slopes."""

from itertools import pairwise

import numpy as np
import pytest
import statsmodels.api as sm

from algoprice.evidence.reactions.sizes import uneven_costs
from algoprice.evidence.reactions.sizes.cost_terms import CostTerms
from algoprice.evidence.reactions.sizes.net_changes import NetChanges
from algoprice.evidence.reactions.sizes.uneven_costs import evened

STEPS = 400


@pytest.mark.parametrize("step_hours", [1, 24, 168])
@pytest.mark.parametrize("cells", [2 * STEPS, 150])
def test_every_product_is_left_with_the_usual_answer_to_its_cost(step_hours, cells, monkeypatch):
    """All pass on the same costs in their step, at rates with a mean of 0.9. The last product's cost never moves."""
    monkeypatch.setattr(uneven_costs, "_CELLS_IN_BATCH", cells)
    monkeypatch.setattr(uneven_costs, "_CELLS_IN_FIT", cells)
    random, rates = np.random.default_rng(0), np.array([0.3, 0.9, 1.2, 1.2, 5])
    cost = np.zeros((2, STEPS), np.float32)
    cost[0, 20::37] = random.normal(0, 0.03, 11)
    row, observed = np.array([9, 0, 0, 0, 0, 1]), np.tile(np.arange(STEPS) % 100 < 80, (5, 1))
    own = np.zeros((5, STEPS))
    own[4, [7, 9]] = 0.1, -0.1
    change = ((rates[:, None] * cost[row[1:]] + own) * observed).astype(np.float32)
    seller = NetChanges(np.arange(1, 6), [change, change.clip(0)], observed)

    net = evened(seller, CostTerms(cost, row, 0, 0), step_hours)
    assert net.change[:4] == pytest.approx(0.9 * cost[0] * observed[:4], abs=1e-6)
    assert net.change[4] == pytest.approx(own[4])


def test_falls_that_come_late_are_replaced_by_the_least_squares_answer_to_any_change():
    random, products = np.random.default_rng(0), 6
    cost = (random.normal(0, 0.03, (products, STEPS)) * (random.random((products, STEPS)) < 0.2)).astype(np.float32)

    def lagged(values, days):
        return np.pad(values, ((0, 0), (max(days, 0), max(-days, 0))))[:, max(-days, 0) :][:, :STEPS]

    change = cost.clip(0) + lagged(cost.clip(None, 0), 5)
    seller = NetChanges(np.arange(products), [change, change.clip(0)], np.ones(change.shape, bool))
    net = evened(seller, CostTerms(cost, np.arange(products), 0, 0), 24)

    bins = pairwise([-3, -1, *range(8), 9, 11, 14, 21, 28])
    lags = np.column_stack([sum(lagged(cost, day) for day in range(*own)).ravel() for own in bins])
    slopes = sm.OLS(change.ravel(), sm.add_constant(lags)).fit().params[1:]
    assert net.change.ravel() == pytest.approx(lags @ slopes, abs=1e-6)
