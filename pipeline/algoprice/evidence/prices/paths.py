"""A few products' prices at every seller, chosen to show how the sellers' technologies differ."""

from __future__ import annotations

import numpy as np
import pandas as pd

from algoprice.evidence.data_quality.coverage import clock_times
from algoprice.panel.intervals import clipped, columns_of
from algoprice.panel.panel import Panel
from algoprice.results import Note, Record

_PRODUCTS = 4
_MOST_STEPS = 1500  # in one line


def price_paths(panel: Panel) -> Record:
    """The spells of the products sold by the most sellers and seen the longest, at one outlet for each seller."""
    series, start, end = columns_of(panel.spells)
    lines = pd.DataFrame(
        {
            "seller": panel.seller_of,
            "product": panel.product_of,
            "seen": np.bincount(series, end - start, len(panel.series)),
        }
    )
    lines = lines.sort_values("seen", ascending=False, kind="stable").drop_duplicates(["seller", "product"])
    ranking = lines.groupby("product")["seen"].agg(["size", "sum"])
    paths, notes = [], []
    for product in ranking.sort_values(["size", "sum"], ascending=False, kind="stable").index[:_PRODUCTS]:
        chosen = np.sort(lines.index[lines["product"] == product]).astype(series.dtype)
        bounds = zip(np.searchsorted(series, chosen), np.searchsorted(series, chosen, side="right"), strict=True)
        spells = [panel.spells.iloc[first:stop] for first, stop in bounds]
        opening = max(int(line["start"].iloc[-_MOST_STEPS]) if len(line) > _MOST_STEPS else 0 for line in spells)
        paths.append(clipped(pd.concat(spells), opening, len(panel.grid)))
        if opening:
            text = f"{panel.products[product]} changes too often to draw in full, so only its latest prices are shown."
            notes.append(Note("price_paths", "info", text))
    path = pd.concat(paths, ignore_index=True)
    table = panel.series.loc[path["series"], ["product", "seller", "outlet"]].reset_index(drop=True)
    times = {edge: clock_times(panel.grid, path[edge].to_numpy()) for edge in ("start", "end")}
    return Record({"price_paths": table.assign(**times, price=path["price"])}, notes=tuple(notes))
