"""How complete a panel is: coverage over time, outages, imputed prices, and the products that sellers share."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from algoprice.panel.grid import Grid
from algoprice.panel.intervals import by_seller, columns_of, covering, first_seen_in
from algoprice.panel.panel import Panel
from algoprice.results import Note, Record

_OUTAGE_HOURS = 24
_MOST_OUTAGES = 200  # listed; all are counted
_POOR_COVERAGE = 0.5
_MUCH_IMPUTED = 0.25
_SILENT_HOURS = 7 * 24
_SILENCE_RATIO = 10  # of a silence to the longest other wait for a change in the four weeks on either side


def quality(panel: Panel) -> Record:
    """The tables ``data_quality``, ``coverage``, ``outages`` and ``overlap``, with a warning on what is amiss."""
    overlap = _overlap(panel)
    products = panel.series.groupby("seller")["product"].nunique()
    summaries, coverage, outages = [], [], []
    for seller, spells, imputed in zip(
        panel.sellers, by_seller(panel, panel.spells), by_seller(panel, panel.imputed), strict=True
    ):
        series, start, end = columns_of(spells)
        priced, filled = (covering(*columns_of(runs)[1:], len(panel.grid)) for runs in (spells, imputed))
        firsts = np.flatnonzero(np.diff(series, prepend=-1))
        spans = end[np.append(firsts[1:], len(series)) - 1] - start[firsts]
        coverage.append(_by_week(seller, spells, priced, filled, len(firsts), panel.grid))
        outages.append(_outages(seller, priced, panel.grid))
        first, last = clock_times(panel.grid, np.array([start.min(), end.max() - 1]))
        summaries.append(
            {
                "seller": seller,
                "series": len(firsts),
                "products": products[seller],
                "first": first,
                "last": last,
                "observations": priced.sum(),
                "coverage": priced.sum() / spans.sum(),
                "imputed_share": filled.sum() / priced.sum(),
                "outages": len(outages[-1]),
                "outage_hours": outages[-1]["hours"].sum(),
            }
        )
    summary = pd.DataFrame(summaries)
    longest = pd.concat(outages).sort_values("hours", ascending=False, kind="stable").head(_MOST_OUTAGES)
    tables = {"data_quality": summary, "coverage": pd.concat(coverage), "outages": longest, "overlap": overlap}
    notes = (*_warnings(summary, overlap), *_silences(panel))
    return Record({name: table.reset_index(drop=True) for name, table in tables.items()}, notes=notes)


def clock_times(grid: Grid, periods: NDArray) -> NDArray:
    """When periods open (or the last one closes), as text on the sellers' clock."""
    wall = pd.to_datetime(grid.edges[periods], unit="s", utc=True).tz_convert(grid.timezone).tz_localize(None)
    return np.array([text.replace("T", " ") for text in np.datetime_as_string(wall.to_numpy(), "m")], dtype=str)


def week_dates(grid: Grid, weeks: NDArray) -> NDArray:
    """The date of the Sunday that opens each week, as text."""
    return np.datetime_as_string(np.datetime64(grid.local[0].date()) - grid.day[0] + 7 * weeks)


def _by_week(
    seller: str, spells: pd.DataFrame, priced: NDArray, filled: NDArray, count: int, grid: Grid
) -> pd.DataFrame:
    periods = np.bincount(grid.week)
    weeks = np.flatnonzero(periods)
    observations, imputed = (np.bincount(grid.week, part)[weeks] for part in (priced, filled))
    _, first, stop = first_seen_in(spells, grid.week)
    return pd.DataFrame(
        {
            "seller": seller,
            "week": week_dates(grid, weeks),
            "series": covering(first, stop, len(periods))[weeks],
            "observations": observations.astype(np.int64),
            "coverage": observations / (count * periods[weeks]),
            "imputed_share": imputed / np.where(observations > 0, observations, np.nan),
        }
    )


def _outages(seller: str, priced: NDArray, grid: Grid) -> pd.DataFrame:
    """The long gaps between a seller's first and last prices in which none of its series has one."""
    seen = np.flatnonzero(priced)
    start, end = seen[:-1] + 1, seen[1:]
    hours = (grid.edges[end] - grid.edges[start]) / 3600
    long = hours >= _OUTAGE_HOURS
    start, end = clock_times(grid, start[long]), clock_times(grid, end[long])
    return pd.DataFrame({"seller": seller, "start": start, "end": end, "hours": hours[long]})


def _silences(panel: Panel) -> Iterator[Note]:
    """Long times in which a busy market has prices but no change: the mark of a missing file or a frozen scraper."""
    _, start, end = columns_of(panel.spells)
    updates = np.flatnonzero(np.bincount(start[panel.opens_with_change]))
    hours_priced = np.cumsum(covering(start, end, len(panel.grid)) > 0)[updates] * panel.grid.step_hours
    waits = np.diff(hours_priced)
    for at in np.flatnonzero(waits >= _SILENT_HOURS):
        first, last = np.searchsorted(hours_priced, hours_priced[[at, at + 1]] + _SILENT_HOURS * np.array([-4, 4]))
        around = np.concatenate([waits[first:at], waits[at + 1 : last - 1]])
        if around.sum() >= _SILENT_HOURS and waits[at] >= _SILENCE_RATIO * around.max():
            opens, closes = clock_times(panel.grid, updates[[at, at + 1]])
            text = (
                f"No price changes from {opens} to {closes}, though changes are frequent before and after. If a file "
                "is missing or the collection had stalled, the prices in between are stale."
            )
            yield Note("data_quality", "warning", text)


def _overlap(panel: Panel) -> pd.DataFrame:
    sells = np.zeros((len(panel.sellers), len(panel.products)))
    sells[panel.seller_of, panel.product_of] = 1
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
