"""Listings that a lookup table gives the same seller, product and outlet, and that would otherwise merge unnoticed."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from algoprice.panel.names import PART_SEPARATOR
from algoprice.results import Note
from algoprice.text import counted

Spans = Callable[[], tuple[NDArray[np.float64], NDArray[np.float64]]]

_ONE_SCRAPE = 30 * 60  # seconds; listings seen this close together were on sale together


def told_apart(names: pd.DataFrame, listing: pd.Series, spans: Spans, is_log: bool) -> tuple[pd.Series, list[Note]]:
    """Each key's outlet, with its listing added where one series would hold two listings at a time.

    Listings that follow one another stay one series, as when a shop gives a product a new code.

    Args:
        names: The ``seller``, ``product`` and ``outlet`` of the keys that are kept.
        listing: Each key as the lookup table was asked for it.
        spans: Gives the first and last instant of every key, kept or not. It is costly, and seldom needed.
        is_log: Whether the rows are changes, so that a listing may have been on sale long after its last row.
    """
    series = names.groupby(list(names)).ngroup()
    shared = listing.groupby(series).transform("nunique") > 1
    if not shared.any():
        return names["outlet"], []
    first, last = spans()
    keys = pd.DataFrame({"series": series, "listing": listing, "first": first[names.index], "last": last[names.index]})
    seen = keys[shared].groupby(["series", "listing"], as_index=False).agg({"first": "min", "last": "max"})
    seen = seen.sort_values(["series", "first"])
    others_until = seen.groupby("series")["last"].cummax().groupby(seen["series"]).shift()
    together = series.isin(seen["series"][seen["first"] < others_until + _ONE_SCRAPE])

    def example(chosen: pd.Series) -> str:
        at = chosen.idxmax()
        one, other = sorted(set(listing[series == series[at]]))[:2]
        count = counted(series[chosen].nunique(), "series", "series")
        return f"{count}, such as {one!r} and {other!r} for {names['seller'][at]}, {names['product'][at]}"

    notes = []
    if together.any():
        text = (
            f"The lookup table puts several listings at a time in {example(together)}. Each was made an outlet of its "
            "own. If that is right, name the listing in `columns.outlet`; if they are different goods, mend the table."
        )
        notes.append(Note("lookup", "warning", text, "listings_apart"))
    if (in_turn := shared & ~together).any():
        text = (
            f"The lookup table joins listings that follow one another in {example(in_turn)}. A gap in price between "
            "them counts as a change. To keep them apart, name the listing in `columns.outlet`."
        )
        unsure = is_log and (names["outlet"][in_turn] == "").any()
        notes.append(Note("lookup", "warning" if unsure else "info", text, "listings_joined"))
    outlet = names["outlet"]
    return outlet.mask(together, (outlet + PART_SEPARATOR + listing).mask(outlet == "", listing)), notes
