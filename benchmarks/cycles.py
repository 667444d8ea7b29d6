"""How often price cycles and their leaders are found where they were planted, and where they were not.

python -m benchmarks.cycles [MARKETS]
"""

import sys
from collections.abc import Callable

import numpy as np

from algoprice.evidence.cycles.price_cycles import PriceCycles, price_cycles
from benchmarks.measure import print_table
from tests.evidence.cycles.markets import CYCLE, LEADER, NO_CYCLE, NO_LEADER, Paths, Random
from tests.panels import panel_of


def runs(generator: Callable[[Random], Paths], markets: int) -> list[PriceCycles]:
    return [price_cycles(panel_of(generator(np.random.default_rng(seed)))) for seed in range(markets)]


def screen_rates(found: list[PriceCycles]) -> list[str]:
    series = np.mean([each.overall.cycling_series / each.overall.series for each in found])
    return [f"{series:.1%}", f"{np.mean([each.cycling for each in found]):.1%}"]


def leader_rates(found: list[PriceCycles], delays: tuple[float, float]) -> list[str]:
    named = np.mean([each.table["leader"].tolist() == [True, False, False] for each in found])
    lags = np.array([each.table["lag_hours"].to_numpy()[1:] for each in found])
    error = np.sqrt(np.nanmean((lags - delays) ** 2))
    return [f"{named:.1%}", "{:g}, {:g}".format(*delays), "{:.1f}, {:.1f}".format(*np.nanmean(lags, 0)), f"{error:.1f}"]


def main(markets: int) -> None:
    for heading, kinds in (("No cycle", NO_CYCLE), ("Cycle", CYCLE)):
        rows = ([name, *screen_rates(runs(generator, markets))] for name, generator in kinds.items())
        print_table([heading, "Series said to cycle", "Panels said to cycle"], rows)
    rows = (
        [name, f"{np.mean([each.table['leader'].any() for each in runs(generator, markets)]):.1%}"]
        for name, generator in NO_LEADER.items()
    )
    print_table(["No leader", "Panels with any leader"], rows)
    rows = ([name, *leader_rates(runs(generator, markets), delays)] for name, (generator, delays) in LEADER.items())
    print_table(["Leader", "It alone is named", "Delays planted, hours", "Mean found", "Root mean square error"], rows)


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 100)
