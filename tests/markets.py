"""Random markets, and a maximiser that knows nothing of the solvers' algebra."""

import numpy as np
from scipy.optimize import minimize

from algoprice.market.demand.spatial import SpatialDemand
from algoprice.market.demand.systems import LinearDemand, LogitDemand
from algoprice.market.market import Market

KINDS = ("linear", "logit")

# The calibration targets of Brown and MacKay (2023).
PRICES = {"A": 1, "B": 1.0662, "C": 1.0964, "D": 1.2824, "E": 1.3280}
SHARES = {"A": 0.30735, "B": 0.28724, "C": 0.13136, "D": 0.12503, "E": 0.14901}
ORDER = [["D", "E"], ["C"], ["B"], ["A"]]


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
    return Market(demand, 1.0, order=ORDER)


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


def random_tiers(seed, kind="linear", size=4):
    """``random_market`` with a random order of moves, in up to three tiers."""
    market, random = random_market(seed, kind, size), np.random.default_rng(seed)
    tier = random.permutation(np.arange(size) % random.integers(2, 4))
    return market.reorder([list(market.index[tier == number]) for number in range(tier.max() + 1)])


def responded(market, prices, tier):
    """``prices`` once the tiers from ``tier`` on have moved, by nested searches on profit alone. For linear demand."""
    if tier == len(market.order):
        return prices
    movers = [market.position(seller) for seller in market.order[tier]]
    steps = np.eye(len(prices))[movers]

    def slopes(at):  # central differences are exact for quadratic profits
        payoffs = [[market.profits(responded(market, at + way * step, tier + 1)) for step in steps] for way in (1, -1)]
        return (np.subtract(*payoffs) * market.profit_weights[movers]).sum(axis=1)

    here = slopes(prices)
    jacobian = np.array([slopes(prices + step) - here for step in steps]).T
    return responded(market, prices - np.linalg.solve(jacobian, here) @ steps, tier + 1)
