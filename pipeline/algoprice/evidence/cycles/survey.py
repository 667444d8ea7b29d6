"""One pass over the spells: which series and markets cycle, their mean prices, and their restorations."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from algoprice.evidence.cycles.options import CycleOptions
from algoprice.evidence.cycles.screen import screen
from algoprice.evidence.cycles.swings import LOG_POINT, RESTORING_SHARE, Swings
from algoprice.evidence.cycles.tables import Pattern
from algoprice.evidence.partition_sums import added
from algoprice.evidence.prices.index import PriceIndex
from algoprice.evidence.sample_size import budgets
from algoprice.evidence.spell_arrays import ends_of_runs
from algoprice.panel.intervals import columns_of, keys
from algoprice.panel.panel import Panel
from algoprice.panel.partitions import Loader, partitions
from algoprice.workers import distributed

MOST_RISES = 300_000  # that are compared in memory. Beyond it markets are sampled.
_LEAST_CYCLING = 1 / 3  # of a market's series with enough changes to judge: one of three sellers is enough
_MOST_OUT_OF_STEP = 3  # a series that restores this many times as often as its market is on another cycle
_UNSURE_SHARE = 0.9  # of the time between two scrapes. The rest allows for a crawl's order and its jitter.
_SHUFFLE = 2_654_435_761  # Knuth's multiplier, which scatters consecutive numbers


@dataclass(frozen=True, eq=False)
class Survey:
    """What is known of the products surveyed so far.

    Attributes:
        series: By series' number: its ``seller`` and ``product`` (as numbers), the screen's columns, its rises and
            cuts, and the seconds from which and until which it was seen (``opens``, ``closes``).
        markets: By product's number, for those that cycle: ``series``, ``cycling``, ``cycle_hours``, ``amplitude``,
            and how many ``restorations`` their series made.
        rises: The restorations of every series in the sampled markets: ``series``, ``seller``, ``product``, and the
            seconds after which (``earliest``) and by which (``latest``) each was made.
        index: Mean prices in the cycling markets, or None if there are none.
    """

    series: pd.DataFrame
    markets: pd.DataFrame
    rises: pd.DataFrame
    index: PriceIndex | None


def survey(panel: Panel, options: CycleOptions) -> Survey:
    """Survey each partition and join the results. The sample of markets does not depend on the partitions."""
    series, markets, rises, index, tasks = [], None, None, None, _Tasks(len(partitions(panel)))
    for found in distributed(partial(_survey_task, partitions(panel), options), tasks, "looking for price cycles"):
        series.append(found.series)
        markets, rises = pd.concat([markets, found.markets]), pd.concat([rises, found.rises])
        sample = _sample(markets["restorations"])
        rises = rises[rises["product"].isin(sample)]
        if len(sample) < len(markets):
            tasks.last_place = int(_place(sample)[-1])
        index = added(index, found.index)
    assert markets is not None and rises is not None
    in_order = rises.sort_values("series", kind="stable", ignore_index=True)
    return Survey(pd.concat(series).sort_index(), markets.sort_index(), in_order, index)


class _Tasks:
    """Each partition's number, with the last place in the shuffle that can still be in the sample as it is handed out.

    Without that, every partition would date a full sample of rises, and send them back to be thrown away.
    """

    def __init__(self, count: int) -> None:
        self._count, self.last_place = count, 2**32

    def __len__(self) -> int:
        return self._count

    def __iter__(self) -> Iterator[tuple[int, int]]:
        return ((number, self.last_place) for number in range(self._count))


def _place(products: pd.Index) -> NDArray[np.int64]:
    """In a fixed shuffle of all products."""
    return np.asarray(products.to_numpy(np.int64) * _SHUFFLE % 2**32)


def _sample(restorations: pd.Series) -> pd.Index:
    """The first markets in the shuffle, until they hold their budget of ``MOST_RISES``."""
    shuffled = restorations.iloc[np.argsort(_place(restorations.index))]
    return shuffled.index[shuffled.cumsum() - shuffled < MOST_RISES * budgets(len(shuffled))]


def _survey_task(loaders: Sequence[Loader], options: CycleOptions, task: tuple[int, int]) -> Survey:
    number, last_place = task
    return _survey_partition(loaders[number](), options, last_place)


def _survey_partition(part: Panel, options: CycleOptions, last_place: int) -> Survey:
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
    runs = _restorations(swings, series, markets)
    product = series["product"].to_numpy()[swings.owner[runs]]
    markets["restorations"] = np.bincount(product, minlength=len(part.products))[markets.index]
    sample = _sample(markets["restorations"])
    sampled = _flags(sample[_place(sample) <= last_place], len(part.products))
    rises = _dated(part, steps.spell[swings.jump(runs[sampled[product]])])
    index = PriceIndex.of(part, _flags(markets.index, len(part.products))) if len(markets) else None
    return Survey(series.set_index(number), markets, rises, index)


def _flags(chosen: pd.Index, count: int) -> NDArray[np.bool_]:
    return np.bincount(chosen, minlength=count) > 0


def _cycling_markets(series: pd.DataFrame) -> pd.DataFrame:
    by_product = series.assign(judged=series["pattern"] != Pattern.TOO_FEW_CHANGES).groupby("product")
    counts = by_product[["cycling", "judged"]].sum()
    markets = series[series["cycling"]].groupby("product")[["cycle_hours", "amplitude"]].median()
    markets = markets[(counts["cycling"] >= _LEAST_CYCLING * counts["judged"]).loc[markets.index]]
    sizes = by_product.size().loc[markets.index]
    return markets.assign(series=sizes, cycling=counts["cycling"].loc[markets.index] / sizes)


def _restorations(swings: Swings, series: pd.DataFrame, markets: pd.DataFrame) -> NDArray[np.intp]:
    """The runs of rises that are restorations in a cycling market.

    A series need not pass the screen to take part: a late follower with few changes often does not.
    """
    market = markets.reindex(series["product"])
    least = RESTORING_SHARE * LOG_POINT * np.log1p(market["amplitude"].to_numpy())
    least = np.where(series["cycling"], np.minimum(least, swings.least_restoration), least)
    runs = np.flatnonzero(swings.height >= least[swings.owner])
    owner = swings.owner[runs]
    cycles_seen = (series["closes"] - series["opens"]).to_numpy() / 3600 / market["cycle_hours"].to_numpy()
    in_step = np.bincount(owner, minlength=len(series)) <= _MOST_OUT_OF_STEP * np.ceil(cycles_seen)
    return runs[in_step[owner]]


def _dated(part: Panel, spell: NDArray[np.intp]) -> pd.DataFrame:
    """When the rises that open these spells were made.

    A log gives the second. A scrape shows only that the rise came after the scrape before, which a gap or a run of
    filled-in periods puts further back.
    """
    series, start, end = columns_of(part.spells)
    series, start, unseen = series[spell], start[spell], start[spell] - end[spell - 1]
    filled_series, filled_from, filled_to = columns_of(part.imputed)
    if len(filled_series):
        wanted, filled = keys(series, end[spell - 1]), keys(filled_series, filled_to)
        run = np.searchsorted(filled, wanted).clip(max=len(filled) - 1)
        unseen = unseen + np.where(filled[run] == wanted, filled_to[run] - filled_from[run], 0)
    latest, to_the_second = part.grid.edges[start], part.stamps is not None and part.kind == "changes"
    if part.stamps is not None:
        latest = latest + part.stamps.get("moved", part.stamps["first"]).to_numpy()[spell]
    unsure = 60 * part.grid.step_minutes * (unseen + (0 if to_the_second else _UNSURE_SHARE))
    return pd.DataFrame(
        {
            "series": series,
            "seller": part.seller_of[series],
            "product": part.product_of[series],
            "earliest": latest - np.maximum(unsure, 1).astype(np.int64),
            "latest": latest,
        }
    )
