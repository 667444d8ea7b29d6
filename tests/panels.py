"""Panels to and from the full grid, by the plainest route, for tests to compare against."""

import numpy as np
import pandas as pd

from algoprice.panel.grid import Grid
from algoprice.panel.panel import Panel


def panel_of(paths, start="2024-01-07", step_minutes=60, timezone="UTC", **fields):
    """A panel from {(seller, product) or (seller, product, outlet): a price for each period, NaN where unseen}."""
    keys = sorted(paths)
    series = pd.DataFrame([(*key, "")[:3] for key in keys], columns=["seller", "product", "outlet"])
    prices = np.array([paths[key] for key in keys], dtype=float)
    padded = np.pad(prices, ((0, 0), (1, 1)), constant_values=np.nan)
    row, first = np.nonzero((prices != padded[:, :-2]) & ~np.isnan(prices))
    _, last = np.nonzero((prices != padded[:, 2:]) & ~np.isnan(prices))
    spells = pd.DataFrame({"series": row, "start": first, "end": last + 1}).astype("int32")
    grid = Grid.regular(start, prices.shape[1], step_minutes, timezone)
    return Panel(series, spells.assign(price=prices[row, first]), grid, **fields)


def expanded(panel):
    """A row for each series and period with a price: series, period, price, seller, product and outlet."""
    spells = panel.spells
    rows = spells.loc[spells.index.repeat(spells["end"] - spells["start"])]
    rows = rows.assign(period=rows["start"] + rows.groupby(level=0).cumcount())
    return rows[["series", "period", "price"]].join(panel.series, on="series").reset_index(drop=True)
