"""Brown and MacKay (2023): the three-firm example of Section IV.A, and the evidence that needs the authors' panel."""

import numpy as np

from algoprice.charts import Plot, Points
from algoprice.market.demand.systems import LinearDemand
from algoprice.market.market import Market
from algoprice.replication.results import Figure, Findings, Row, claim, exact, not_replicable

_WHERE = "Section IV.A"
_FIRMS = ["1 (slowest)", "2", "3 (fastest)"]
_NEEDS_PANEL = "It needs the authors' panel of scraped prices, which is not part of algoprice."
_EVIDENCE = {
    "Table 1": "Daily statistics of the hourly prices",
    "Table 2": "Fast retailers' price changes after a slow rival's",
    "Table 3": "Price differences for identical products",
    "Figures 1 to 4": "Price paths, hours of repricing, reactions, and price against frequency",
    "Online Appendix D": "The test for differences in shipping costs",
}


def replicate() -> Findings:
    demand = LinearDemand(np.ones(3), 0.5 - 1.5 * np.eye(3))  # equation 23
    market = Market(demand, 0.0, _FIRMS, [[firm] for firm in _FIRMS])
    slower, faster = market.merge(*_FIRMS[:2]), market.merge(*_FIRMS[1:])
    outcomes = {
        "Bertrand": market.solve("bertrand"),
        "Algorithmic": market.solve("algorithmic"),
        "1 and 2 merge, Bertrand": slower.solve("bertrand"),
        "1 and 2 merge, algorithmic": slower.solve("algorithmic"),
        "2 and 3 merge, algorithmic": faster.solve("algorithmic"),
    }
    prices = {name: outcome.prices.to_numpy() for name, outcome in outcomes.items()}
    layers = [
        Points(name, _FIRMS, price, "hollow" if "Bertrand" in name else "filled") for name, price in prices.items()
    ]
    figure = Figure(
        "Figure 7",
        "Prices of three firms that differ only in speed",
        [
            Plot("Firm", "Price", [*layers[:2]], "Before a merger"),
            Plot("Firm", "Price", [*layers[2:]], "After a merger"),
        ],
    )
    evidence = [not_replicable(where, what, cause=_NEEDS_PANEL) for where, what in _EVIDENCE.items()]
    return Findings("Brown and MacKay (2023)", evidence + _statements(*prices.values()), [figure])


def _statements(
    bertrand: np.ndarray, algorithmic: np.ndarray, bertrand_merger: np.ndarray, slower: np.ndarray, faster: np.ndarray
) -> list[Row]:
    def shown(prices: np.ndarray) -> str:
        return ", ".join(f"{price:.6g}" for price in prices)

    return [
        exact(_WHERE, "Bertrand price", "1", bertrand[0]),
        claim(
            _WHERE,
            "Prices of firms 1, 2 and 3 under algorithms",
            "fall with speed, all above Bertrand",
            shown(algorithmic),
            holds=bool((np.diff(algorithmic) < 0).all() and (algorithmic > bertrand).all()),
        ),
        claim(
            _WHERE,
            "Prices after the slower two merge",
            "are more dispersed than before, and than under Bertrand",
            shown(slower),
            holds=bool(np.ptp(slower) > max(np.ptp(algorithmic), np.ptp(bertrand_merger))),
        ),
        claim(
            _WHERE, "Prices after the faster two merge", "are equal", shown(faster), holds=bool(np.ptp(faster) < 1e-9)
        ),
        claim(
            _WHERE,
            "Prices after a merger under Bertrand",
            "are below every price after either merger under algorithms",
            shown(bertrand_merger),
            holds=bool(bertrand_merger.max() < min(slower.min(), faster.min())),
        ),
    ]
