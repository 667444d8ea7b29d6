"""A simulated market as a scraper would have saved it."""

from __future__ import annotations

from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet

from algoprice.panel.rows import clipped, keys, rows_of
from algoprice.panel.simulation.options import FILE_PREFIX, SimulationOptions
from algoprice.panel.spells import Panel
from algoprice.progress import counted

_SECONDS_PER_SELLER = 7 * 60  # the scraper works through the websites in turn


def write_prices(folder: Path, panel: Panel, switchbacks: pd.DataFrame, options: SimulationOptions) -> None:
    """Write one file for each month, week or day, with its rows in order of time."""
    labels = pa.table(
        {name: pa.array(panel.series[name]).dictionary_encode() for name in ("seller", "product", "family")}
    )
    delay = (panel.seller_of + 1) * _SECONDS_PER_SELLER % 3600
    vanishing = panel.spells[~np.append(panel.opens_with_change[1:], False)]
    for name, start, end in counted(_spans(panel, options.files), "writing simulated files"):
        if options.kind == "snapshots":
            rows = _snapshots(panel, switchbacks, start, end)
        else:
            rows = _log(panel, vanishing, start, end)
        if rows.empty:
            continue
        rows = rows.take(np.argsort((rows["period"].to_numpy() - start).astype(np.int16), kind="stable"))
        series = rows["series"].to_numpy()
        named = labels.take(series)
        seconds = panel.grid.edges[rows["period"].to_numpy()] + delay[series]
        table = pa.table(
            {
                "timestamp": pa.array(seconds, pa.timestamp("s", "UTC")),
                "seller": named["seller"],
                "product": named["product"],
                "price": pa.array(rows["price"]),
                "size": panel.series["size"].to_numpy(np.int32)[series],
                "family": named["family"],
            }
        )
        path = folder / f"{FILE_PREFIX}{name}.{options.format}"
        if options.format == "parquet":
            pyarrow.parquet.write_table(table, path, store_schema=False)
        else:
            pyarrow.csv.write_csv(table, str(path))


def _spans(panel: Panel, span: str) -> list[tuple[str, int, int]]:
    """Each file's date, first period and end."""
    grid = panel.grid
    group = {"month": grid.local.month.to_numpy(), "week": grid.week, "day": grid.day}[span]
    cuts = [0, *(np.flatnonzero(np.diff(group)) + 1).tolist(), len(grid)]
    return [(f"{grid.local[start]:%Y-%m-%d}", start, end) for start, end in pairwise(cuts)]


def _snapshots(panel: Panel, switchbacks: pd.DataFrame, start: int, end: int) -> pd.DataFrame:
    rows = rows_of(clipped(panel.spells, start, end), clipped(panel.imputed, start, end))
    wrong = switchbacks[switchbacks["period"].between(start, end - 1)]
    wanted, present = (keys(table["series"].to_numpy(), table["period"].to_numpy()) for table in (wrong, rows))
    rows.loc[np.searchsorted(present, wanted), "price"] = wrong["price"].to_numpy()
    return rows[~rows["imputed"]]


def _log(panel: Panel, vanishing: pd.DataFrame, start: int, end: int) -> pd.DataFrame:
    """Changes, and a blank price where a series drops out. Each file opens, and the last closes, with every price."""
    prices = clipped(panel.spells, start, end)
    parts = [prices, vanishing[vanishing["end"].between(start, end - 1)].assign(start=pd.col("end"), price=np.nan)]
    if end == len(panel.grid):
        parts.append(prices[(prices["end"] == end) & (prices["start"] < end - 1)].assign(start=end - 1))
    return pd.concat(parts).rename(columns={"start": "period"})
