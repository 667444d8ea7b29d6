"""Signs that the files were not read as they were meant."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from algoprice.errors import InputError
from algoprice.panel.options import PanelOptions
from algoprice.panel.reading.names import listing
from algoprice.panel.reading.placing import Placer
from algoprice.panel.reading.timetable import Visits
from algoprice.panel.spells import Panel
from algoprice.results import Note

_MANY_OUTLIERS = 0.1  # of a seller's rows


def doubts_of_kind(visits: Visits, options: PanelOptions) -> list[Note]:
    if options.kind == "snapshots" and visits.look_like_changes:
        text = "The rows come at no set interval and seldom repeat a price, as in a log of changes. "
        if "kind" not in options.model_fields_set:
            raise InputError(
                f"{options.path}: {text}Set `kind: changes`, or `kind: snapshots` if that is what they are."
            )
        return [Note("grid", "warning", text + "If that is what they are, set `kind: changes`.")]
    if options.kind == "changes" and len(visits.follows) >= 100 and visits.repeat_share > 0.8:
        text = "Most rows repeat the last price, as snapshots do. Read as changes, prices are held through every "
        return [Note("grid", "warning", text + "outage. If they are snapshots, set `kind: snapshots`.")]
    return []


def guessed_sentinels(placer: Placer) -> list[Note]:
    if placer.cleaning.sentinels is not None or not placer.sentinels:
        return []
    numbers = listing(f"{number:.12g}" for number in placer.sentinels)
    return [
        Note("prices", "warning", f'{numbers} was taken to mean "no price". Set `sentinels` to confirm or undo it.')
    ]


def sellers_off_level(series: pd.DataFrame, outlying: NDArray[np.int64]) -> list[Note]:
    totals = series.assign(outlying=outlying).groupby("seller")[["rows", "outlying"]].sum()
    share = totals["outlying"] / totals["rows"]
    text = "of the prices of {} are far off its rivals' or its own, and were made missing. Check their units and packs."
    return [
        Note("prices", "warning", f"{lost:.0%} " + text.format(seller))
        for seller, lost in share[share > _MANY_OUTLIERS].items()
    ]


def leaps(panel: Panel, factor: float | None) -> tuple[Note, ...]:
    """A change of units that lasts for months moves the product's level with it, and so passes the outlier rule."""
    if not factor:
        return ()
    series, start, price = (panel.spells[name].to_numpy() for name in ("series", "start", "price"))
    ratio = price[1:] / price[:-1]
    at = np.flatnonzero(((ratio > factor) | (ratio < 1 / factor)) & (series[1:] == series[:-1])) + 1
    if not len(at):
        return ()
    first, names = at[0], panel.series.iloc[series[at[0]]]
    text = (
        f"{len(at):,} of the price moves that were kept are more than {factor:g}-fold, such as that of "
        f"{names['seller']}, {names['product']} from {price[first - 1]:g} to {price[first]:g} on "
        f"{panel.grid.local[start[first]]:%Y-%m-%d}. If the unit or the currency changed, convert the prices, or keep "
        "to one side with `start` or `end`."
    )
    return (Note("prices", "warning", text),)
