"""The 101 x 101 coercion map, against a root finder called once for each cell.

    python -m benchmarks.theory

The baseline solves the duopoly's optimality conditions, with the rival's deviation in closed form. It starts each
cell from the solution at the next higher commitment, without which it often lands on a false root.
"""

import numpy as np
from scipy.optimize import root

from algoprice import theory
from algoprice.market.demand.systems import LogitDemand
from algoprice.market.market import Market
from algoprice.replication.brown_mackay_examples import singh_vives
from benchmarks.measure import best_seconds, print_table

POINTS = 101
TARGET_SECONDS = 2.0


def conditions(prices: np.ndarray, speed: float, commitment: float) -> list[float]:
    """Brown and MacKay's (2025) conditions with the multiplier eliminated, for q = 1 - 0.75 p + 0.5 x the rival's p."""
    own, rival = prices
    level, slope = 1 + (1 - speed) * own / 2 + speed / 3, 0.75 - speed / 6  # of the demand that a deviator faces
    deviation = level / (2 * slope)
    slack = rival * (1 - 0.75 * rival + own / 2) - level * deviation / 2
    slack_by_own, slack_by_rival = (rival - (1 - speed) * deviation) / 2, 1 - 1.5 * rival + own / 2
    return [(1 - 1.5 * own + rival / 2) * slack_by_rival - commitment * own / 2 * slack_by_own, slack]


def cell_by_cell() -> np.ndarray:
    """Prices by commitment and speed, leaving out the two edges at 0, where the conditions degenerate."""
    grid = np.linspace(0, 1, POINTS)[1:]
    prices, top = np.empty((len(grid), len(grid), 2)), np.array([2.0, 2.2])
    for column in reversed(range(len(grid))):
        start = top
        for row in reversed(range(len(grid))):
            start = prices[row, column] = root(conditions, start, args=(grid[column], grid[row]), tol=1e-10).x
        top = prices[-1, column]
    return prices


def main() -> None:
    duopoly = singh_vives()
    gap = np.abs(theory.coercion_map(duopoly).prices[1:, 1:] - cell_by_cell()).max()
    if not gap < 1e-6:
        raise SystemExit(f"The map and the baseline disagree by {gap:.2g}.")
    markets = {
        "The paper's duopoly": duopoly,
        "Five sellers, linear demand": singh_vives(rivals=4),
        "Logit duopoly": Market(LogitDemand(np.full(2, np.log(100)), -2.0), 0.0, ["a", "b"]),
    }
    baseline, rows = best_seconds(cell_by_cell), []
    for name, market in markets.items():
        seconds = best_seconds(lambda market=market: theory.coercion_map(market, "a", POINTS, POINTS))
        against = [f"{baseline:.2f}", f"{baseline / seconds:.1f}"] if market is duopoly else ["", ""]
        rows.append([name, f"{seconds:.2f}", "yes" if seconds < TARGET_SECONDS else "no", *against])
    print_table(["101 x 101 map", "Seconds", f"Under {TARGET_SECONDS:g} s", "Cell by cell", "Times faster"], rows)
    print(f"\nLargest difference in a price: {gap:.1e}")


if __name__ == "__main__":
    main()
