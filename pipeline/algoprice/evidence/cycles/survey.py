"""All that is read from the spells: which series and markets cycle, their mean prices, and their restorations."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from algoprice.evidence.cycles.options import CycleOptions
from algoprice.evidence.cycles.rises import restoring_runs, sampled_rises
from algoprice.evidence.cycles.sample import MarketSample
from algoprice.evidence.cycles.screen import screen
from algoprice.evidence.cycles.swings import Swings
from algoprice.evidence.cycles.tables import Pattern
from algoprice.evidence.partition_sums import added
from algoprice.evidence.prices.index import PriceIndex
from algoprice.evidence.spell_arrays import ends_of_runs
from algoprice.panel.panel import Panel
from algoprice.panel.partitions import map_partitions

_LEAST_CYCLING = 1 / 3  # of a market's series with enough changes to judge: one of three sellers is enough


@dataclass(frozen=True, eq=False)
class Survey:
    """What is known of a partition's products, or of all.

    Attributes:
        series: By series' number: its ``seller`` and ``product`` (as numbers), the screen's columns, its rises and
            cuts, and the seconds from which and until which it was seen (``opens``, ``closes``).
        markets: By product's number, for those that cycle: ``series``, ``cycling``, ``cycle_hours``, ``amplitude``,
            how many ``restorations`` their series made, and the ``partition`` that holds them.
        index: Mean prices in the cycling markets, or None if there are none.
        sample, rises: For the whole panel, the cycling markets whose restorations are dated, and ``sampled_rises``.
    """

    series: pd.DataFrame
    markets: pd.DataFrame
    index: PriceIndex | None
    sample: MarketSample | None = None
    rises: pd.DataFrame = field(default_factory=pd.DataFrame)


def survey(panel: Panel, options: CycleOptions) -> Survey:
    """Survey each partition, join the results, and go back for the restorations of a sample of the markets."""
    series, markets, index = [], [], None
    for number, found in enumerate(map_partitions(_survey_partition, panel, options, doing="looking for price cycles")):
        series.append(found.series)
        markets.append(found.markets.assign(partition=number))
        index = added(index, found.index)
    whole = Survey(pd.concat(series).sort_index(), pd.concat(markets).sort_index(), index)
    if whole.markets.empty:
        return whole
    sample = MarketSample.of(whole.markets, panel.grid)
    return replace(whole, sample=sample, rises=sampled_rises(panel, whole.series, sample))


def _survey_partition(part: Panel, options: CycleOptions) -> Survey:
    swings = Swings.of(part)
    steps, edges = swings.steps, part.grid.edges
    number, last = steps.series[swings.first], ends_of_runs(~steps.continues)[1]
    series = screen(swings, part.grid, options).join(swings.tally(part.opens_with_change[steps.spell]))
    series = series.assign(
        seller=part.seller_of[number],
        product=part.product_of[number],
        opens=edges[steps.start[swings.first]],
        closes=edges[steps.end[last]],
    )
    markets = _cycling_markets(series)
    product = series["product"].to_numpy()[swings.owner[restoring_runs(swings, series, markets)]]
    markets["restorations"] = np.bincount(product, minlength=len(part.products))[markets.index]
    is_cycling = np.bincount(markets.index, minlength=len(part.products)) > 0
    return Survey(series.set_index(number), markets, PriceIndex.of(part, is_cycling) if len(markets) else None)


def _cycling_markets(series: pd.DataFrame) -> pd.DataFrame:
    by_product = series.assign(judged=series["pattern"] != Pattern.TOO_FEW_CHANGES).groupby("product")
    counts = by_product[["cycling", "judged"]].sum()
    markets = series[series["cycling"]].groupby("product")[["cycle_hours", "amplitude"]].median()
    markets = markets[(counts["cycling"] >= _LEAST_CYCLING * counts["judged"]).loc[markets.index]]
    sizes = by_product.size().loc[markets.index]
    return markets.assign(series=sizes, cycling=counts["cycling"].loc[markets.index] / sizes)
