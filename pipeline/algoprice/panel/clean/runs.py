"""Runs of periods as plain arrays: ``series``, ``start``, ``end`` and, for spells, ``price`` and the stamps."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

Runs = dict[str, NDArray[Any]]


def runs_of(series: ArrayLike, start: ArrayLike, end: ArrayLike) -> Runs:
    return {name: np.asarray(each, np.int32) for name, each in (("series", series), ("start", start), ("end", end))}


def merged(runs: Runs) -> Runs:
    """Sorted runs, with those that touch (at the same price, if they have one) joined."""
    series, start, end = runs["series"], runs["start"], runs["end"]
    opens = np.ones(len(series), bool)
    opens[1:] = (series[1:] != series[:-1]) | (start[1:] > end[:-1])
    if "price" in runs:
        opens[1:] |= runs["price"][1:] != runs["price"][:-1]
    first = np.flatnonzero(opens)
    joined = runs_of(series[first], start[first], np.maximum.reduceat(end, first) if len(first) else [])
    joined |= {name: runs[name][first] for name in ("price", "first") if name in runs}
    return joined | ({"last": runs["last"][np.roll(opens, -1)]} if "last" in runs else {})


def renumbered(batches: list[Runs], new_number: NDArray[np.int64], first_period: int) -> pd.DataFrame:
    """One table in the order of each series' ``new_number``. Empties ``batches`` as it goes, to spare memory."""
    counts = np.zeros(len(new_number), np.int64)
    for runs in batches:
        np.add.at(counts, new_number[runs["series"]], 1)
    opening = np.cumsum(counts) - counts
    table = {name: np.empty(counts.sum(), column.dtype) for name, column in batches[0].items()}
    while batches:
        runs = batches.pop()
        series = runs["series"]
        runs |= {"series": new_number[series], "start": runs["start"] - first_period, "end": runs["end"] - first_period}
        firsts = np.flatnonzero(np.diff(series, prepend=-1))
        to = opening[runs["series"]] + np.arange(len(series)) - np.repeat(firsts, np.diff(firsts, append=len(series)))
        for name, column in runs.items():
            table[name][to] = column
    return pd.DataFrame(table, copy=False)
