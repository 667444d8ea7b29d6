"""Tables of runs (``series``, ``start``, ``end``): counting them, and expanding them into rows."""

from __future__ import annotations

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from algoprice.compiled.kernel import indices, kernel


def covering(start: NDArray, end: NDArray, length: int, weights: NDArray | None = None) -> NDArray:
    """How many of the runs from ``start`` up to ``end`` hold each of ``length`` positions, or their total weight."""
    totals = np.zeros(length + 1, np.int64 if weights is None else float)
    if len(end) != len(start) or (weights is not None and len(weights) != len(start)):
        raise ValueError("Each run needs a start, an end and a weight.")
    weights = np.empty(0, totals.dtype) if weights is None else np.asarray(weights, float)
    _cover(indices(start, length + 1), indices(end, length + 1), weights, totals=totals)
    return totals[:length]


@kernel
def _cover(start: NDArray, end: NDArray, weights: NDArray, totals: NDArray) -> None:
    for run in range(len(start)):
        weight = weights[run] if len(weights) else 1
        totals[start[run]] += weight
        totals[end[run]] -= weight
    for position in range(1, len(totals)):
        totals[position] += totals[position - 1]


def members(first: NDArray, count: NDArray) -> NDArray[np.intp]:
    """The ranges ``first[i]`` up to ``first[i] + count[i]``, end to end."""
    found = np.repeat(first - (np.cumsum(count, dtype=np.intp) - count), count)
    found += np.arange(len(found))
    return found


def no_runs() -> pd.DataFrame:
    return pd.DataFrame({column: np.empty(0, np.int32) for column in ("series", "start", "end")})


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


def places_of(wanted: NDArray[np.int64], among: NDArray[np.int64], side: str = "left") -> NDArray[np.intp]:
    """``np.searchsorted(among, wanted, side)`` for ``keys``. It is quicker, if those wanted mostly rise."""
    places = np.empty(len(wanted), np.intp)
    _search(wanted, among, int(side == "right"), places=places)
    return places


@kernel
def _search(wanted: NDArray[np.int64], among: NDArray[np.int64], beyond: int, places: NDArray[np.intp]) -> None:
    """Each search strides on from the last one's place, twice as far each time, and then halves the last stride."""
    low = 0
    for at in range(len(wanted)):
        key, stride = wanted[at] + beyond, 1
        low = low if at and wanted[at] >= wanted[at - 1] else 0
        while low + stride <= len(among) and among[np.uint64(low + stride - 1)] < key:
            low, stride = low + stride, 2 * stride
        while stride > 1:
            stride //= 2
            low += stride * (low + stride <= len(among) and among[np.uint64(low + stride - 1)] < key)
        places[at] = low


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
