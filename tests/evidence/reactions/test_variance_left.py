"""Errors allow for the means that were taken out, against the spread of estimates in many samples of pure noise."""

import numpy as np
import pytest

from algoprice.evidence.reactions.sizes.equations import Equations, Lags, Seller
from algoprice.evidence.reactions.sizes.lag_series import Layers
from algoprice.evidence.reactions.sizes.net_changes import NetChanges

PRODUCTS, STEPS, SPAN = 40, 120, 4
NUMBERS, STEP = np.arange(PRODUCTS), np.arange(STEPS)


def fitted(random, net, present):
    """The answer to an unrelated mover after one step, and its variance by product and by time."""
    observed = random.random((PRODUCTS, STEPS)) < present
    changes = random.normal(size=(2, PRODUCTS, STEPS)).astype(np.float32) * observed
    nets = [net(NetChanges(NUMBERS, [own, own.clip(0)], observed)) for own in changes]
    layers = Layers(np.empty((4 * PRODUCTS, STEPS), np.float32), 1)
    sellers = [Seller(own.products, own.observed, layers.add(own.layers), own.left) for own in nets]
    paths = Equations(layers, sellers, [], NUMBERS, PRODUCTS, 1, SPAN).solve({0: {1: Lags(0, 0, [1])}})
    value, *parts = paths[0][1, "all"].at[1][0]
    return value, np.square(parts[:PRODUCTS]).sum(), np.square(parts[PRODUCTS:]).sum()


@pytest.mark.parametrize(
    ("net", "present"),
    [
        (lambda own: own.net_of_peers(NUMBERS // 2, NUMBERS, 1, for_cost=False), 1),
        (lambda own: own.net_of_peers(NUMBERS // 4, NUMBERS, 1, for_cost=False), 0.6),
        (lambda own: own.net_of_own(STEP % 60), 1),
    ],
    ids=["pairs of products", "fours that are often missing", "a cycle that comes twice"],
)
def test_both_ways_of_clustering_give_the_variance_of_the_estimates(net, present):
    random = np.random.default_rng(0)
    value, by_product, by_time = np.array([fitted(random, net, present) for _ in range(400)]).T
    assert [by_product.mean(), by_time.mean()] == pytest.approx([value.var()] * 2, rel=0.2)


def test_a_routine_costs_one_of_its_cycles_however_many_products_share_it():
    seller = NetChanges(NUMBERS, [np.zeros((PRODUCTS, STEPS), np.float32)], np.ones((PRODUCTS, STEPS), bool))
    assert seller.net_of_routine([STEP % 12, STEP % 24]).left == pytest.approx((1, 4 / 5))
