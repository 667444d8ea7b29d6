"""Removing single hours at another price, which are scraping errors unless the seller reprices at any time."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from algoprice.panel.clean.runs import merged
from algoprice.panel.intervals import keys
from algoprice.panel.names import listing
from algoprice.panel.panel import STAMPS, Panel
from algoprice.panel.schedules import detect_schedules
from algoprice.results import Note, Record


def without_switchbacks(panel: Panel, stated: Mapping[str, str] | None) -> Panel:
    """The hours removed take the price around them, and count as imputed."""
    series, start, end, price = (panel.spells[name].to_numpy() for name in ("series", "start", "end", "price"))
    changed = panel.opens_with_change
    blips = np.flatnonzero(changed[1:-1] & changed[2:] & (price[:-2] == price[2:])) + 1
    blips = blips[end[blips] - start[blips] <= panel.grid.periods_in(1)]
    if len(blips):
        schedules = detect_schedules(panel, stated)
        slow = np.array([schedules[seller].kind != "unscheduled" for seller in panel.sellers])
        blips = blips[slow[panel.seller_of[series[blips]]]]
    if not len(blips):
        return panel
    # In 5, 4, 5, 4, 5 the middle 5 is no error, so of blips in a row take every other.
    in_a_row = np.arange(len(blips))
    blips = blips[(in_a_row - np.maximum.accumulate(in_a_row * (np.diff(blips, prepend=-1) != 1))) % 2 == 0]
    mended = price.copy()
    mended[blips] = price[blips - 1]
    stamps = {} if panel.stamps is None else {name: panel.stamps[name].to_numpy() for name in STAMPS}
    spells = pd.DataFrame(merged({"series": series, "start": start, "end": end, "price": mended} | stamps), copy=False)
    filled = pd.concat([panel.imputed, panel.spells.iloc[blips].drop(columns="price")])
    order = np.argsort(keys(filled["series"].to_numpy(), filled["start"].to_numpy()), kind="stable")
    runs = {name: filled[name].to_numpy()[order] for name in filled}
    lifted = runs["series"].astype(np.int64) << 32  # so that a running maximum starts afresh with each series
    runs["end"] = np.maximum.accumulate(lifted + runs["end"]) - lifted
    counts = np.bincount(panel.seller_of[series[blips]], minlength=len(panel.sellers))
    by_seller = listing(f"{seller} {count:,}" for seller, count in zip(panel.sellers, counts, strict=True) if count)
    note = Note("switchbacks", "info", f"Single hours at another price were removed as scraping errors: {by_seller}.")
    log = panel.log | Record(values={"switchbacks_removed": len(blips)}, notes=(note,))
    return replace(
        panel,
        spells=spells.drop(columns=list(stamps)),
        stamps=spells[STAMPS] if stamps else None,
        imputed=pd.DataFrame(merged(runs), copy=False),
        log=log,
    )
