"""Which of a series' rises are restorations, and when those of the sampled markets were made."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from algoprice.evidence.cycles.sample import MarketSample
from algoprice.evidence.cycles.swings import LOG_POINT, RESTORING_SHARE, Swings
from algoprice.panel.intervals import columns_of, keys
from algoprice.panel.panel import Panel
from algoprice.panel.partitions import Loader, of_products, partitions
from algoprice.workers import distributed

_MOST_OUT_OF_STEP = 3  # a series that restores this many times as often as its market is on another cycle
_UNSURE_SHARE = 0.9  # of the time between two scrapes. The rest allows for a crawl's order and its jitter.
_SPARE_CYCLES = 3  # either side of a market's turn, so that no restoration that starts within it is cut in two


def sampled_rises(panel: Panel, series: pd.DataFrame, sample: MarketSample) -> pd.DataFrame:
    """The restorations of every series in the sample, from the partitions that hold any.

    Each has its ``series``, ``seller``, ``product``, and the seconds after which (``earliest``) and by which
    (``latest``) it was made.
    """
    sampled = series.loc[series["product"].isin(sample.markets.index), ["product", "cycling", "opens", "closes"]]
    work = partial(_rises_in, partitions(panel), sampled, sample)
    parts = distributed(work, sample.markets["partition"].unique().tolist(), "dating restorations")
    return pd.concat(parts).sort_values("series", kind="stable", ignore_index=True)


def _rises_in(loaders: Sequence[Loader], series: pd.DataFrame, sample: MarketSample, number: int) -> pd.DataFrame:
    whole = loaders[number]()
    part = of_products(whole, np.bincount(sample.markets.index, minlength=len(whole.products)) > 0)
    swings = Swings.of(part)
    runs = restoring_runs(swings, series.loc[swings.steps.series[swings.first]], sample.markets)
    rises = _dated(part, swings.steps.spell[swings.jump(runs)])
    return rises[sample.in_turn(rises["product"], rises["latest"], _SPARE_CYCLES)]


def restoring_runs(swings: Swings, series: pd.DataFrame, markets: pd.DataFrame) -> NDArray[np.intp]:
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
