"""Sums by seller and period, and the days, dates and tables in which they are shown."""

from __future__ import annotations

import math

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from algoprice.evidence.spell_arrays import same_as_last
from algoprice.panel.grid import Grid
from algoprice.panel.intervals import covering
from algoprice.panel.panel import Panel
from algoprice.panel.seller_rows import rows_by_seller

_MOST_POINTS = 800  # in a line across a page
_LEAST_DAYS = 10  # fewer daily means than this make no line


def by_seller_and_period(
    part: Panel, series: NDArray, start: NDArray, end: NDArray, weights: NDArray | None = None
) -> NDArray[np.float64]:
    """(sellers, periods): how many runs hold each period, or their weight. They must be sorted by ``series``."""
    sums = np.zeros((len(part.sellers), len(part.grid)))
    for seller, own in enumerate(rows_by_seller(part, series)):
        if own.start < own.stop:
            sums[seller] = covering(start[own], end[own], len(part.grid), None if weights is None else weights[own])
    return sums


def summed(by_period: NDArray, group: NDArray) -> NDArray[np.float64]:
    """Each row's sums over groups of periods. Group -1 is left out."""
    return np.array([np.bincount(group + 1, row)[1:] for row in by_period])


def ratio(top: NDArray, bottom: NDArray) -> NDArray[np.float64]:
    """``top / bottom``, and NaN where ``bottom`` is not positive."""
    return np.divide(top, bottom, out=np.full(np.shape(top), np.nan), where=bottom > 0)


def stretches(grid: Grid) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """Periods grouped for drawing a whole panel: each period's group, and each group's first period.

    Groups are whole days where the panel is long enough, and whole weeks where it is very long, so that a pattern
    within the day or the week averages out.
    """
    day = np.maximum.accumulate(grid.day)
    days = int(day[-1] - day[0]) + 1
    if days < _LEAST_DAYS:
        label = np.arange(len(grid)) // math.ceil(len(grid) / _MOST_POINTS)
    else:
        label = day if days <= _MOST_POINTS else day // (7 * math.ceil(days / 7 / _MOST_POINTS))
    opens = ~same_as_last(label)
    return np.cumsum(opens) - 1, np.flatnonzero(opens)


def wall_clock(grid: Grid, seconds: ArrayLike) -> NDArray:
    """Instants as text on the sellers' clock, to the minute."""
    instants = pd.DatetimeIndex(np.asarray(seconds).astype(np.int64).astype("datetime64[s]"), tz="UTC")
    wall = instants.tz_convert(grid.timezone).tz_localize(None).to_numpy()
    return np.array([text.replace("T", " ") for text in np.datetime_as_string(wall, "m").tolist()], dtype=str)


def week_dates(grid: Grid, weeks: NDArray) -> NDArray:
    """The date of the Sunday that opens each week, as text."""
    return np.datetime_as_string(np.datetime64(grid.local[0].date()) - grid.day[0] + 7 * weeks)


def by_seller_table(panel: Panel, key: str, points: NDArray, **values: NDArray) -> pd.DataFrame:
    """Arrays of (sellers, points) as a tidy table, for the sellers that have any value."""
    table = pd.DataFrame({"seller": np.repeat(panel.sellers, len(points)), key: np.tile(points, len(panel.sellers))})
    table = table.assign(**{name: array.ravel() for name, array in values.items()})
    has_values = table[list(values)].notna().any(axis=1).groupby(table["seller"]).transform("any")
    return table[has_values].reset_index(drop=True)
