"""How complete a panel is: coverage over time, outages, imputed prices, and the products that sellers share."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from algoprice.evidence.data_quality.missing_prices import missing_price_notes
from algoprice.evidence.data_quality.silences import silences, within
from algoprice.evidence.data_quality.stalled_series import Stalls
from algoprice.evidence.data_quality.tables import COVERAGE, DATA_QUALITY, OUTAGES, OVERLAP
from algoprice.evidence.over_time import wall_clock, week_dates
from algoprice.evidence.partition_sums import sum_partitions
from algoprice.evidence.spell_arrays import ends_of_runs, listings, same_as_last, unbroken_runs
from algoprice.panel.grid import Grid
from algoprice.panel.intervals import by_seller, columns_of, covering, first_seen_in
from algoprice.panel.panel import Panel
from algoprice.results import Note, Record
from algoprice.text import listed

_OUTAGE_HOURS = 24  # shorter gaps are part of most scrapes
_MOST_OUTAGES = 200  # listed; all are counted
_POOR_COVERAGE = 0.5
_MUCH_IMPUTED = 0.25


@dataclass(frozen=True, eq=False)
class CoverageCounts:
    """One seller's series, by period but for the last two.

    Attributes:
        listed: Those between their first price and their last.
        priced: Those with a price.
        imputed: Those whose price was carried forward.
        changed: Those with a new price, even if after a gap.
        by_week: Those with a price in each week.
        stalls: Those whose price stands still.
    """

    listed: NDArray[np.int64]
    priced: NDArray[np.int64]
    imputed: NDArray[np.int64]
    changed: NDArray[np.int64]
    by_week: NDArray[np.int64]
    stalls: Stalls


def count_coverage(partition: Panel) -> list[CoverageCounts]:
    """Each seller's counts in one partition."""
    grid, periods, counts = partition.grid, len(partition.grid), []
    tables = (by_seller(partition, runs) for runs in (partition.spells, unbroken_runs(partition), partition.imputed))
    for spells, runs, imputed in zip(*tables, strict=True):
        series, start, end = columns_of(spells)
        continues = same_as_last(series)
        moved = continues & ~same_as_last(spells["price"].to_numpy())
        first, last = ends_of_runs(~continues)
        _, first_week, stop_week = first_seen_in(runs, grid.week)
        own = CoverageCounts(
            listed=covering(start[first], end[last], periods),
            priced=covering(*columns_of(runs)[1:], periods),
            imputed=covering(*columns_of(imputed)[1:], periods),
            changed=np.bincount(start[moved], minlength=periods),
            by_week=covering(first_week, stop_week, grid.week.max() + 1),
            stalls=Stalls.of(start, end, first, last, moved, grid),
        )
        counts.append(own)
    return counts


def quality(panel: Panel) -> Record:
    """The tables ``data_quality``, ``coverage``, ``outages`` and ``overlap``, with a warning on what is amiss."""
    return quality_from(panel, sum_partitions(count_coverage, panel, doing="measuring coverage"))


def quality_from(panel: Panel, totals: Sequence[CoverageCounts]) -> Record:
    """``quality``, once the partitions are counted."""
    grid, overlap = panel.grid, _overlap(panel)
    counts = dict(zip(panel.sellers, totals, strict=True))
    series = dict(zip(panel.sellers, np.bincount(panel.seller_of), strict=True))
    outages = [_outages(seller, own.priced, grid) for seller, own in counts.items()]
    first, last = np.array([np.flatnonzero(own.priced)[[0, -1]] for own in counts.values()]).T
    observations = np.array([own.priced.sum() for own in counts.values()])
    stale_shares, stale = _staleness(counts, grid)
    summary = pd.DataFrame(
        {
            "seller": panel.sellers,
            "series": list(series.values()),
            "products": overlap.loc[overlap["seller"] == overlap["other"], "products"].to_numpy(),
            "first": wall_clock(grid, grid.edges[first]),
            "last": wall_clock(grid, grid.edges[last]),
            "observations": observations,
            "coverage": observations / [own.listed.sum() for own in counts.values()],
            "imputed_share": [own.imputed.sum() for own in counts.values()] / observations,
            "outages": [len(own) for own in outages],
            "outage_hours": [own["hours"].sum() for own in outages],
            "stale_share": stale_shares,
        }
    )
    weeks = [_by_week(seller, own, series[seller], grid) for seller, own in counts.items()]
    longest = pd.concat(outages).sort_values("hours", ascending=False, kind="stable", ignore_index=True)
    missing = missing_price_notes(panel, [(own.listed, own.priced) for own in counts.values()])
    return (
        DATA_QUALITY.record(summary)
        | COVERAGE.record(pd.concat(weeks, ignore_index=True))
        | OUTAGES.record(longest.head(_MOST_OUTAGES))
        | OVERLAP.record(overlap)
        | Record(notes=(*_warnings(summary, overlap), *stale, *missing))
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


def _outages(seller: str, priced: NDArray, grid: Grid) -> pd.DataFrame:
    """The long gaps between a seller's first and last prices in which none of its series has one."""
    seen = np.flatnonzero(priced)
    start, end = seen[:-1] + 1, seen[1:]
    hours = (grid.edges[end] - grid.edges[start]) / 3600
    long = hours >= _OUTAGE_HOURS
    start, end = wall_clock(grid, grid.edges[start[long]]), wall_clock(grid, grid.edges[end[long]])
    return pd.DataFrame({"seller": seller, "start": start, "end": end, "hours": hours[long]})


def _staleness(counts: Mapping[str, CoverageCounts], grid: Grid) -> tuple[list[float], list[Note]]:
    """The share of each seller's prices that may be stale, and warnings of the market's silences and of its own."""

    def in_words(spans: list[tuple[int, int]]) -> str:
        edges = (wall_clock(grid, grid.edges[[max(start - 1, 0), end]]) for start, end in spans)
        return listed("from {} to {}".format(*times) for times in edges)

    def outside(periods: NDArray[np.bool_], spans: list[tuple[int, int]]) -> list[tuple[int, int]]:
        return [(start, end) for start, end in spans if periods[start:end].mean() < 1 / 2]

    def warn(code: str, finding: str, consequence: str) -> None:
        notes.append(Note("data_quality", "warning", f"{finding} {consequence}", code))

    changed, priced = (
        np.any([getattr(own, name) for own in counts.values()], axis=0) for name in ("changed", "priced")
    )
    shared, shares = silences(changed, priced, grid), []
    notes: list[Note] = []
    left_out = "Rates of change leave that time out, but premia do not."
    left_in = "Those listings may be stale, which would understate its rate of changes and bias its premium."
    if shared:
        text = (
            f"No price changes {in_words(shared)}, though changes are otherwise frequent. If a file is missing or the "
            "collection had stalled, the prices in between are stale."
        )
        warn("silence", text, left_out)
    everywhere = within(shared, grid)
    for seller, own in counts.items():
        own_silences = silences(own.changed > 0, own.priced > 0, grid)
        silent = everywhere | within(own_silences, grid)
        if spans := outside(everywhere, own_silences):
            text = (
                f"No price changes at {seller} {in_words(spans)}, though they are otherwise frequent. Its feed may "
                "have frozen, and the prices in between be stale."
            )
            warn("frozen_for_a_time", text, left_out)
        spans = outside(silent, own.stalls.spans(own.priced, own.changed, grid))
        stalled = own.stalls.stalled * within(spans, grid)
        if spans:
            share = stalled.sum() / own.priced[stalled > 0].sum()
            text = f"At {seller}, {share:.0%} of the series stand still {in_words(spans)}, but are busy at other times."
            warn("frozen_in_part", text, left_in)
        if never := own.stalls.share_never_moved:
            text = f"At {seller}, {never:.0%} of the series never change, though most of the others change often."
            warn("frozen_in_part", text, left_in)
        for_a_time = np.where(silent, own.priced, stalled).sum() / own.priced.sum()
        shares.append(float(never + (1 - never) * for_a_time))
    return shares, notes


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
