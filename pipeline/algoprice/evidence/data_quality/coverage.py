"""How complete a panel is: coverage over time, outages, imputed prices, and the products that sellers share."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from algoprice.evidence.data_quality.common_factor import CommonFactor, common_factor_notes
from algoprice.evidence.data_quality.counts import CoverageCounts, count_coverage
from algoprice.evidence.data_quality.missing_prices import missing_price_notes
from algoprice.evidence.data_quality.staleness import staleness
from algoprice.evidence.data_quality.tables import COVERAGE, DATA_QUALITY, OUTAGES, OVERLAP
from algoprice.evidence.over_time import wall_clock, week_dates
from algoprice.evidence.partition_sums import sum_terms
from algoprice.evidence.spell_arrays import listings
from algoprice.panel.grid import Grid
from algoprice.panel.panel import Panel
from algoprice.results import Note, Record

_OUTAGE_HOURS = 24  # shorter gaps are part of most scrapes
_MOST_OUTAGES = 200  # listed; all are counted
_POOR_COVERAGE = 0.5
_MUCH_IMPUTED = 0.25


def quality(panel: Panel) -> Record:
    """The tables ``data_quality``, ``coverage``, ``outages`` and ``overlap``, with a warning on what is amiss."""
    return quality_from(panel, sum_terms(count_coverage, panel, doing="measuring coverage"))


def quality_from(panel: Panel, totals: Sequence[CoverageCounts]) -> Record:
    """``quality``, once the partitions are counted."""
    grid, overlap = panel.grid, _overlap(panel)
    counts = dict(zip(panel.sellers, totals, strict=True))
    series = dict(zip(panel.sellers, np.bincount(panel.seller_of), strict=True))
    outages = [_outages(own.priced, grid) for own in totals]
    first, last = np.array([np.flatnonzero(own.priced)[[0, -1]] for own in totals]).T
    observations = np.array([own.priced.sum() for own in totals])
    stale_shares, stale = staleness(counts, grid)
    factors = {name: CommonFactor.of(own.first_moves, own.changed, own.priced, grid) for name, own in counts.items()}
    summary = pd.DataFrame(
        {
            "seller": panel.sellers,
            "series": list(series.values()),
            "products": overlap.loc[overlap["seller"] == overlap["other"], "products"].to_numpy(),
            "first": wall_clock(grid, grid.edges[first]),
            "last": wall_clock(grid, grid.edges[last]),
            "observations": observations,
            "coverage": observations / [own.listed.sum() for own in totals],
            "imputed_share": [own.imputed.sum() for own in totals] / observations,
            "outages": [len(opens) for opens, _ in outages],
            "outage_hours": [(closes - opens).sum() / 3600 for opens, closes in outages],
            "stale_share": stale_shares,
            "common_factor_share": [float(own.share) for own in factors.values()],
        }
    )
    weeks = [_by_week(seller, own, series[seller], grid) for seller, own in counts.items()]
    missing = missing_price_notes(panel, [(own.listed, own.priced) for own in totals])
    return (
        DATA_QUALITY.record(summary)
        | COVERAGE.record(pd.concat(weeks, ignore_index=True))
        | OUTAGES.record(_longest(outages, panel))
        | OVERLAP.record(overlap)
        | Record(notes=(*_warnings(summary, overlap), *stale, *missing, *common_factor_notes(factors)))
    )


def _by_week(seller: str, counts: CoverageCounts, series: int, grid: Grid) -> pd.DataFrame:
    periods = np.bincount(grid.week)
    weeks = np.flatnonzero(periods)
    observations, imputed = (np.bincount(grid.week, part)[weeks] for part in (counts.priced, counts.imputed))
    return pd.DataFrame(
        {
            "seller": seller,
            "week": week_dates(grid, weeks),
            "series": counts.by_week[weeks],
            "observations": observations.astype(np.int64),
            "coverage": observations / (series * periods[weeks]),
            "imputed_share": imputed / np.where(observations > 0, observations, np.nan),
        }
    )


def _outages(priced: NDArray, grid: Grid) -> tuple[NDArray, NDArray]:
    """The seconds at which each long gap opens and closes, in which none of a seller's series has a price."""
    seen = np.flatnonzero(priced)
    opens, closes = grid.edges[seen[:-1] + 1], grid.edges[seen[1:]]
    long = closes - opens >= 3600 * _OUTAGE_HOURS
    return opens[long], closes[long]


def _longest(outages: Sequence[tuple[NDArray, NDArray]], panel: Panel) -> pd.DataFrame:
    """The table of outages, given each seller's."""
    seller = np.repeat(panel.sellers, [len(opens) for opens, _ in outages])
    opens, closes = np.concatenate(outages, axis=1)
    shown = np.argsort(opens - closes, kind="stable")[:_MOST_OUTAGES]
    start, end = wall_clock(panel.grid, opens[shown]), wall_clock(panel.grid, closes[shown])
    return pd.DataFrame({"seller": seller[shown], "start": start, "end": end, "hours": (closes - opens)[shown] / 3600})


def _overlap(panel: Panel) -> pd.DataFrame:
    sells = listings(panel).astype(float)
    shared = sells @ sells.T
    pairs = pd.MultiIndex.from_product([panel.sellers, panel.sellers], names=["seller", "other"]).to_frame(index=False)
    return pairs.assign(products=shared.ravel().astype(np.int64), share=(shared / shared.diagonal()[:, None]).ravel())


def _warnings(summary: pd.DataFrame, overlap: pd.DataFrame) -> Iterator[Note]:
    for row in summary.itertuples():
        if row.coverage < _POOR_COVERAGE:
            text = f"{row.seller} has a price for only {row.coverage:.0%} of the time that its products were listed."
            yield Note("data_quality", "warning", f"{text} Changes made in the gaps are not counted.")
        if row.imputed_share > _MUCH_IMPUTED:
            text = f"{row.imputed_share:.0%} of the prices of {row.seller} were carried forward, and not seen."
            yield Note("data_quality", "warning", f"{text} Its changes may be dated late.")
    shared = overlap[overlap["seller"] != overlap["other"]].groupby("seller")["products"].sum()
    for seller in shared.index[shared == 0]:
        text = f"{seller} shares no product with another seller, so it cannot be compared with any."
        yield Note("overlap", "warning", f"{text} If it names its products differently, match them with panel.lookup.")
