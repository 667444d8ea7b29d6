"""Each seller's rows of a table that is sorted by series."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from algoprice.panel.panel import Panel


def first_series(panel: Panel) -> NDArray[np.intp]:
    """The number of each seller's first series, and then the one after the last seller's last."""
    return np.searchsorted(panel.seller_of, np.arange(len(panel.sellers) + 1))


def rows_by_seller(panel: Panel, series: NDArray[np.int32]) -> list[slice]:
    """Where each seller's rows lie, given the sorted ``series`` of all rows."""
    bounds = np.searchsorted(series, first_series(panel).astype(series.dtype))
    return [slice(*ends) for ends in pairwise(bounds.tolist())]


def by_seller(panel: Panel, runs: pd.DataFrame) -> Iterator[pd.DataFrame]:
    """Cut a table that is sorted by series into each seller's rows, in the order of ``panel.sellers``."""
    return (runs.iloc[rows] for rows in rows_by_seller(panel, runs["series"].to_numpy()))
