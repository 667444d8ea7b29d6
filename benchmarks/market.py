"""An equilibrium, a calibration and 200 recalibrating draws, against nested numerical searches for the equilibrium.

python -m benchmarks.market
"""

import numpy as np

import algoprice as ap
from benchmarks.measure import best_seconds, print_table
from tests.markets import ORDER, PRICES, SHARES, paper_market, responded

SOLVES = 200


def main() -> None:
    market, start = paper_market(), np.ones(5)
    market = ap.Market(market.demand.linear, market.cost, order=ORDER)
    if not np.allclose(responded(market, start, 0), market.solve("algorithmic").prices):
        raise SystemExit("The solver and the baseline disagree.")
    calibration = ap.calibrate(PRICES, SHARES, ORDER, price_index_error=dict.fromkeys("BCDE", 0.01))
    solving = best_seconds(lambda: [market.solve("algorithmic").prices for _ in range(SOLVES)]) / SOLVES
    timings = {
        "One equilibrium by nested searches": (best_seconds(lambda: responded(market, start, 0)), None),
        "One equilibrium of five sellers": (solving, 0.001),
        "A calibration, with its ranges and diagnostics": (
            best_seconds(lambda: ap.calibrate(PRICES, SHARES, ORDER)),
            0.5,
        ),
        "200 recalibrating draws": (best_seconds(lambda: ap.intervals(calibration), 1), 10),
    }
    baseline = next(iter(timings.values()))[0]
    print_table(
        ["Task", "Seconds", "Times the first", "Target"],
        ([task, f"{took:.2g}", f"{took / baseline:.2g}", target or ""] for task, (took, target) in timings.items()),
    )


if __name__ == "__main__":
    main()
