"""The markets of Brown and MacKay's examples, and the pair of plots that most figures of the 2025 paper repeat."""

from operator import attrgetter

import numpy as np
from numpy.typing import ArrayLike

from algoprice.charts import Line, Plot
from algoprice.market.demand.spatial import SpatialDemand
from algoprice.market.demand.systems import LinearDemand
from algoprice.market.market import Market
from algoprice.theory.coercive.maps import CoercionMap

PAPER_2023 = "Brown and MacKay (2023)"
PAPER_2025 = "Brown and MacKay (2025)"
SPEED = "Speed advantage α"
COMMITMENT = "Commitment βγ"

_PRICES, _PROFITS = attrgetter("prices"), attrgetter("profits")


def hotelling() -> Market:
    """Section IID of the 2023 paper: q = 1 - p + the rival's p, while the line is covered. Firm 2 is the faster."""
    return Market(SpatialDemand(2, 1, [[0, 2], [2, 0]], [0, 0]), 0.0, ["1", "2"], [["1"], ["2"]])


def singh_vives(closeness: float = 1.0, rivals: int = 1, intercept: float = 1.0) -> Market:
    """Equations 15 and A-14 of the 2025 paper, where ``closeness`` is d. Firm a, the first, has the algorithm."""
    slopes = np.full((rivals + 1, rivals + 1), closeness / (2 * rivals))
    np.fill_diagonal(slopes, -(1 / 4 + closeness / 2))
    slow = ["b", *(f"b{number}" for number in range(2, rivals + 1))]
    return Market(LinearDemand(np.full(rivals + 1, intercept), slopes), 0.0, ["a", *slow], [slow, ["a"]])


def firm_plots(
    x_label: str, x: ArrayLike, markets: list[Market], prices: np.ndarray, profits: np.ndarray, title: str = ""
) -> list[Plot]:
    """The prices and profits (points, sellers) of firms a and b, beside those of Bertrand pricing and collusion.

    ``markets`` holds the market at each point, or one for all.
    """
    solved = {name: [market.solve(name.lower()) for market in markets] for name in ("Bertrand", "Collusive")}
    plots = []
    for measure, values, by_seller in (("Price", prices, _PRICES), ("Profit", profits, _PROFITS)):
        marks = [
            Line(name, x, np.resize([by_seller(outcome).iloc[0] for outcome in outcomes], len(values)), "dashed")
            for name, outcomes in solved.items()
        ]
        firms = [Line("Firm a (algorithm)", x, values[:, 0]), Line("Firm b", x, values[:, 1])]
        plots.append(Plot(x_label, measure, [*firms, *marks], title))
    return plots


def by_speed(outcomes: CoercionMap, commitment: float = 1.0) -> list[Plot]:
    """``firm_plots`` along one row of a map."""
    row = int(np.abs(outcomes.commitments - commitment).argmin())
    values = outcomes.prices[row], outcomes.profits[row]
    return firm_plots(SPEED, outcomes.speeds, [outcomes.market], *values, f"βγ = {commitment:g}")


def by_commitment(outcomes: CoercionMap, speed: float = 1.0) -> list[Plot]:
    """``firm_plots`` along one column of a map."""
    column = int(np.abs(outcomes.speeds - speed).argmin())
    values = outcomes.prices[:, column], outcomes.profits[:, column]
    return firm_plots(COMMITMENT, outcomes.commitments, [outcomes.market], *values, f"α = {speed:g}")


def rises(values: ArrayLike, axis: int = 0) -> bool:
    """Whether every step along ``axis`` is upwards."""
    return bool((np.diff(values, axis=axis) > 0).all())


def span(values: ArrayLike) -> str:
    """The first and last of ``values``, in words."""
    first, last = np.ravel(values)[[0, -1]]
    return f"from {first:.3f} to {last:.3f}"
