"""Random markets, and a maximiser that knows nothing of the solvers' algebra."""

import numpy as np
from scipy.optimize import minimize

from algoprice.market.demand import LinearDemand, LogitDemand
from algoprice.market.model import Market
from algoprice.market.spatial import SpatialDemand

KINDS = ("linear", "logit")


def random_market(seed, kind="linear", size=2, **terms):
    """Unlike sellers of substitutes, A the fastest."""
    random = np.random.default_rng([seed, size])
    cost = random.uniform(0.2, 0.6, size)
    if kind == "logit":
        demand = LogitDemand(random.uniform(1.5, 2.5, size), -random.uniform(1, 2))
    else:
        own = random.uniform(0.8, 1.2, size)
        cross = own[:, None] * random.uniform(0.3, 0.7, (size, size)) / (size - 1)
        demand = LinearDemand(random.uniform(1, 1.5, size), np.where(np.eye(size), -own, cross))
    names = list("ABCDEFGHIJKL"[:size])
    return Market(demand, cost, names, [names[1:], names[:1]], **terms)


def paper_market():
    """The authors' calibration of Brown and MacKay (2023)."""
    masses = np.full((5, 5), 0.538686)
    masses[:3, :3], masses[:2, :2] = 2.095365, 11.441235
    demand = SpatialDemand(5.108212, 0.666249, masses * (1 - np.eye(5)), [0, 0.373083, 0.311822, 0.747207, 1])
    return Market(demand, 1.0, order=[["D", "E"], ["C"], ["B"], ["A"]])


def climb(objective, prices, moved, steps):
    """Stacked ``prices`` with those at ``moved`` maximising ``objective``, by Newton's method on differences.

    One step is exact for a quadratic.
    """
    moves = 1e-3 * np.eye(prices.shape[-1])[moved]
    pairs = np.array([a * moves[:, None] + b * moves for a, b in ((1, 1), (1, -1), (-1, 1), (-1, -1))]) / 2
    for _ in range(steps):
        up, across, back, down = np.moveaxis(objective(prices[..., None, None, None, :] + pairs), -3, 0)
        gradient, hessian = np.diagonal(up - down, axis1=-2, axis2=-1) / 2, up - across - back + down
        prices = prices - np.linalg.solve(hessian, gradient[..., None])[..., 0] @ moves
    return prices


def constrained_maximum(objective, slack, start):
    found = minimize(
        lambda prices: -objective(prices),
        start,
        method="SLSQP",
        constraints={"type": "ineq", "fun": slack},
        options={"ftol": 1e-11, "eps": 1e-6},
    )
    assert slack(found.x).min() > -1e-7
    return found.x
