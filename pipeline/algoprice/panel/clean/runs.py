"""Tables as plain arrays. Runs of periods have ``series``, ``start`` and ``end``, and spells a price and stamps."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from algoprice.panel.clean.rows import gathered
from algoprice.panel.panel import Panel
from algoprice.panel.partitions import with_spells

Runs = dict[str, NDArray[Any]]

SPELL_COLUMNS = ("series", "start", "end", "price")
_STAMPS = ("first", "last", "moved")


def runs_of(series: ArrayLike, start: ArrayLike, end: ArrayLike) -> Runs:
    return {name: np.asarray(each, np.int32) for name, each in (("series", series), ("start", start), ("end", end))}


def taken(table: Runs, rows: NDArray[np.intp]) -> Runs:
    return {name: gathered(column, rows) for name, column in table.items()}


def stacked(tables: Sequence[Runs]) -> Runs:
    if len(tables) == 1:
        return tables[0]
    return {name: np.concatenate([table[name] for table in tables]) for name in tables[0]}


def merged(runs: Runs) -> Runs:
    """Sorted runs that do not overlap, with those that touch (at the same price, if they have one) joined.

    A joined run has the ``end`` and the ``last`` stamp of its last piece, and all else from its first.
    """
    series, start, end = runs["series"], runs["start"], runs["end"]
    opens = np.ones(len(series) + 1, bool)
    opens[1:-1] = (series[1:] != series[:-1]) | (start[1:] > end[:-1])
    if "price" in runs:
        opens[1:-1] |= runs["price"][1:] != runs["price"][:-1]
    if opens.all():
        return runs
    cuts = np.flatnonzero(opens)
    first, last = cuts[:-1], cuts[1:] - 1
    return {name: gathered(column, last if name in ("end", "last") else first) for name, column in runs.items()}


def partition_of(outline: Panel, spells: Runs, imputed: Runs) -> Panel:
    """A partition from spells that carry their stamps."""
    tables = ({name: spells[name] for name in names if name in spells} for names in (SPELL_COLUMNS, _STAMPS))
    plain, stamps = (pd.DataFrame(table, copy=False) for table in tables)
    return with_spells(outline, plain, pd.DataFrame(imputed, copy=False), stamps if len(stamps.columns) else None)
