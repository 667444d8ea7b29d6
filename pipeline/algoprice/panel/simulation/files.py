"""A simulated market as a scraper would have saved it."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa

from algoprice.panel.export.grid import write_csv, write_parquet
from algoprice.panel.intervals import clipped, keys, rows_of
from algoprice.panel.panel import Panel
from algoprice.panel.simulation.options import COST_FILE, FILE_PREFIX, SimulationOptions
from algoprice.workers import in_order

_SECONDS_PER_SELLER = 7 * 60  # the scraper works through the websites in turn
_ROWS_AT_ONCE = 1_000_000


def write_prices(folder: Path, panel: Panel, switchbacks: pd.DataFrame, options: SimulationOptions) -> None:
    """Write one file for each month, week or day, with its rows in order of time."""
    labels = pa.table(
        {name: pa.array(panel.series[name]).dictionary_encode() for name in ("seller", "product", "family")}
    )
    size = panel.series["size"].to_numpy(np.int32)
    delay = (panel.seller_of + 1) * _SECONDS_PER_SELLER % 3600

    def scraped(rows: pd.DataFrame) -> pa.Table:
        period = rows["period"].to_numpy()
        order = np.argsort((period - period.min()).astype(np.int16), kind="stable")  # 16 bits sort in linear time
        series = rows["series"].to_numpy()[order]
        named = labels.take(series)
        return pa.table(
            {
                "timestamp": pa.array(panel.grid.edges[period[order]] + delay[series], pa.timestamp("s", "UTC")),
                "seller": named["seller"],
                "product": named["product"],
                "price": pa.array(rows["price"].to_numpy()[order], from_pandas=True),
                "size": size[series],
                "family": named["family"],
            }
        )

    def write_file(span: tuple[str, int, int]) -> None:
        name, start, end = span
        parts = _snapshots(panel, switchbacks, start, end) if options.kind == "snapshots" else _log(panel, start, end)
        write = write_parquet if options.format == "parquet" else write_csv
        write(folder / f"{FILE_PREFIX}{name}.{options.format}", (scraped(rows) for rows in parts if len(rows)))

    list(in_order(write_file, _spans(panel, options.files), "writing simulated files"))


def write_costs(folder: Path, costs: pd.DataFrame) -> None:
    """With the headers that ``costs:`` expects by default."""
    times = pa.array(costs["time"]).cast(pa.timestamp("s", "UTC"))
    write_csv(folder / COST_FILE, [pa.table({"time": times, "product": costs["product"], "cost": costs["cost"]})])


def _spans(panel: Panel, span: str) -> list[tuple[str, int, int]]:
    """Each file's date, first period and end."""
    grid = panel.grid
    group = {"month": grid.local.month.to_numpy(), "week": grid.week, "day": grid.day}[span]
    cuts = [0, *(np.flatnonzero(np.diff(group)) + 1).tolist(), len(grid)]
    return [(f"{grid.local[start]:%Y-%m-%d}", start, end) for start, end in pairwise(cuts)]


def _snapshots(panel: Panel, switchbacks: pd.DataFrame, start: int, end: int) -> Iterator[pd.DataFrame]:
    """What the scraper saw, errors included, in parts of bounded size."""
    spells, imputed = clipped(panel.spells, start, end), clipped(panel.imputed, start, end)
    for first, stop in pairwise([*range(start, end, max(_ROWS_AT_ONCE // len(panel.series), 1)), end]):
        rows = rows_of(clipped(spells, first, stop), clipped(imputed, first, stop))
        wrong = switchbacks[switchbacks["period"].between(first, stop - 1)]
        wanted, present = (keys(table["series"].to_numpy(), table["period"].to_numpy()) for table in (wrong, rows))
        rows.loc[np.searchsorted(present, wanted), "price"] = wrong["price"].to_numpy()
        yield rows[~rows["imputed"]]


def _log(panel: Panel, start: int, end: int) -> Iterator[pd.DataFrame]:
    """Changes, and a blank price where a series drops out. Each file opens, and the last closes, with every price."""
    prices = clipped(panel.spells, start, end)
    vanishes = ~np.append(panel.opens_with_change[1:], False) & panel.spells["end"].between(start, end - 1)
    parts = [prices, panel.spells[vanishes].assign(start=pd.col("end"), price=np.nan)]
    if end == len(panel.grid):
        parts.append(prices[(prices["end"] == end) & (prices["start"] < end - 1)].assign(start=end - 1))
    yield pd.concat(parts).rename(columns={"start": "period"})
