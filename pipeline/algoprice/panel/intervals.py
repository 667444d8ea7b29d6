"""Tables of runs (``series``, ``start``, ``end``): cutting them, counting them, and expanding them into rows."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import pairwise

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from algoprice.panel.panel import Panel

_POSITIONS_FOR_A_RUN = 8  # with more, finding the runs' edges is quicker than adding up every position
_MANY_ROWS = 500  # for a sum to take longer than a second call does


def rows_by_seller(panel: Panel, series: NDArray[np.int32]) -> list[slice]:
    """Where each seller's rows lie, given the sorted ``series`` of all rows."""
    first_series = np.searchsorted(panel.seller_of, np.arange(len(panel.sellers) + 1)).astype(series.dtype)
    return [slice(*ends) for ends in pairwise(np.searchsorted(series, first_series).tolist())]


def by_seller(panel: Panel, runs: pd.DataFrame) -> Iterator[pd.DataFrame]:
    """Cut a table that is sorted by series into each seller's rows, in the order of ``panel.sellers``."""
    return (runs.iloc[rows] for rows in rows_by_seller(panel, runs["series"].to_numpy()))


def covering(start: NDArray, end: NDArray, length: int, weights: NDArray | None = None) -> NDArray:
    """How many of the runs from ``start`` up to ``end`` hold each of ``length`` positions, or their total weight."""
    return running_totals(start, end, length, lambda at, positions: np.bincount(at, weights, positions))


def running_totals(start: NDArray, end: NDArray, length: int, added_up: Callable[[NDArray, int], NDArray]) -> NDArray:
    """For each position, the total of the runs that hold it. ``added_up(at, positions)`` sums their values by ``at``.

    A total changes only where a run starts or ends. If runs are few it is worked out there alone, with the same result.
    """
    if length <= _POSITIONS_FOR_A_RUN * len(start):
        return cumulated(added_up(start, length + 1) - added_up(end, length + 1))[:length]
    is_edge, place = np.zeros(length + 1, bool), np.empty(length + 1, np.int32)
    is_edge[start] = is_edge[end] = is_edge[0] = is_edge[length] = True
    edges = np.flatnonzero(is_edge)
    place[edges] = np.arange(len(edges))
    steps = added_up(place.take(start), len(edges)) - added_up(place.take(end), len(edges))
    return np.repeat(cumulated(steps[:-1]), edges[1:] - edges[:-1], axis=0)


def cumulated(values: NDArray, out: NDArray | None = None) -> NDArray:
    """``np.cumsum`` down the first axis, into ``out`` or else in place.

    Each sum waits for the one before. Taken as complex numbers, two columns share that wait, with the same result.
    """
    out = values if out is None else out
    if values.ndim != 2 or values.dtype != np.float64 or not values.flags.c_contiguous or len(values) < _MANY_ROWS:
        return np.cumsum(values, axis=0, out=out)
    paired = values.shape[1] // 2 * 2
    np.cumsum(values[:, :paired].view(complex), axis=0, out=out[:, :paired].view(complex))
    np.cumsum(values[:, paired:], axis=0, out=out[:, paired:])
    return out


def members(first: NDArray, count: NDArray) -> NDArray[np.intp]:
    """The ranges ``first[i]`` up to ``first[i] + count[i]``, end to end."""
    found = np.repeat(first - (np.cumsum(count, dtype=np.intp) - count), count)
    found += np.arange(len(found))
    return found


def columns_of(runs: pd.DataFrame) -> tuple[NDArray, NDArray, NDArray]:
    """The series, start and end of each run."""
    return runs["series"].to_numpy(), runs["start"].to_numpy(), runs["end"].to_numpy()


def clipped(runs: pd.DataFrame, start: int, end: int) -> pd.DataFrame:
    """The parts of runs that lie from period ``start`` up to period ``end``."""
    kept = runs[(runs["start"].to_numpy() < end) & (runs["end"].to_numpy() > start)]
    return kept.assign(start=kept["start"].clip(lower=start), end=kept["end"].clip(upper=end)).reset_index(drop=True)


def first_seen_in(spells: pd.DataFrame, group: NDArray) -> tuple[NDArray[np.bool_], NDArray, NDArray]:
    """Which spells are their series' first in some day or week, and the run of days or weeks in which each is.

    ``group`` numbers each period's day or week. Counting these runs counts each series once in each.
    """
    series, start, end = columns_of(spells)
    first, stop = group[start], group[end - 1] + 1
    first[1:] = np.where(series[1:] == series[:-1], np.maximum(first[1:], stop[:-1]), first[1:])
    opens = first < stop
    return opens, first[opens], stop[opens]


def keys(series: NDArray, period: NDArray) -> NDArray[np.int64]:
    """One number for each series and period, which sorts as they do."""
    return series.astype(np.int64) << 32 | period


def rows_of(spells: pd.DataFrame, imputed: pd.DataFrame) -> pd.DataFrame:
    """``series``, ``period``, ``price`` and ``imputed`` for every period of the spells, in their order."""
    series, start, end = columns_of(spells)
    lengths = end - start
    first_row = np.cumsum(lengths, dtype=np.int64) - lengths
    series = np.repeat(series, lengths)
    period = np.arange(len(series)) - np.repeat(first_row - start, lengths)
    row_keys = keys(series, period)
    filled_series, *filled_span = columns_of(imputed)
    filled_from, filled_to = (np.searchsorted(row_keys, keys(filled_series, edge)) for edge in filled_span)
    return pd.DataFrame(
        {
            "series": series,
            "period": period,
            "price": np.repeat(spells["price"].to_numpy(), lengths),
            "imputed": covering(filled_from, filled_to, len(series)) > 0,
        }
    )
