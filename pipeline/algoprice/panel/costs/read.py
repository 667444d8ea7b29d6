"""Setting costs beside a panel: from a DataFrame, or from the files that ``costs:`` names."""

from __future__ import annotations

import copy
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from algoprice.errors import InputError, require_type
from algoprice.panel.costs.lapses import ABOUT_USUAL, DAY, TWICE_A_WEEK, long_waits
from algoprice.panel.costs.options import CostOptions
from algoprice.panel.costs.products import series_of_products
from algoprice.panel.costs.rows import TOPIC, CostRows, cost_rows
from algoprice.panel.costs.series import Costs
from algoprice.panel.formats.folders import located
from algoprice.panel.formats.sources import find_sources
from algoprice.panel.formats.table import fold_header
from algoprice.panel.grid import Grid
from algoprice.panel.intervals import no_runs
from algoprice.panel.panel import Panel
from algoprice.panel.parse.timezones import to_wall
from algoprice.panel.partitions import PartitionedPanel, transformed
from algoprice.results import Note, Record
from algoprice.text import listed, some_of

_WELL_COVERED = 0.9  # of the panel's time; less is worth a warning
_BY_CALENDAR = 2 / 3  # of the waits; the rest are where a figure is missing, or happened to repeat
_TIME_HEADERS = ("time", "timestamp", "date")

# Crude by the barrel, or an index from 100, can by chance be on the scale of prices. Only its name then tells.
_INDEX_WORDS = frozenset({"crude", "brent", "wti", "tapis", "barrel", "bbl", "index", "ppi", "cpi"})
NAMED_AS_INDEX = "named_as_index"


def with_costs(panel: Panel, frame: pd.DataFrame, same_units: bool | None = None) -> Panel:
    """Set wholesale or input prices beside a panel, so that analyses can tell costs from reactions to rivals.

    Args:
        panel: From ``read_panel``. It is not changed.
        frame: The columns ``time``, ``cost`` and maybe ``product``. Each cost holds until its product's next,
            unless regular rows pause or end. A time with no zone is on the sellers' clock. The product may be one part
            of the panel's, such as the fuel.
        same_units: True if costs are in the units of prices, False if they are only an index, None to leave it open.

    Returns:
        The panel with ``costs``, which stay None if they fit none of its products or periods. Its ``log`` has notes,
        under the topic "costs", on what they do not cover.

    Example:
        >>> days = pd.date_range("2024-03-01", periods=3)
        >>> panel = ap.read_panel(pd.DataFrame({"timestamp": days, "seller": "A", "product": "x", "price": 2.0}))
        >>> ap.with_costs(panel, pd.DataFrame({"time": days, "cost": [1.5, 1.5, 1.6]})).costs.steps["cost"].tolist()
        [1.5, 1.6]
    """
    require_type(panel, Panel, "with_costs", "a panel, from read_panel")
    require_type(frame, pd.DataFrame, "costs", "a DataFrame with the columns time, cost and maybe product")
    require_type(same_units, bool | np.bool_ | None, "same_units", "True, False or None")
    if isinstance(frame.index, pd.DatetimeIndex | pd.PeriodIndex) and frame.index.name is None:
        frame = frame.rename_axis("time")
    headers = {fold_header(str(name)) for name in (*frame.columns, *frame.index.names)}
    time = next((name for name in _TIME_HEADERS if name in headers), None)
    if not time or "cost" not in headers:
        raise InputError(
            f"costs: the DataFrame has no column {'cost' if time else 'time'!r}. It needs time, cost and maybe "
            f"product, and has {listed(map(repr, frame.columns)) or 'no columns'}. Rename them."
        )
    columns = {"time": time, "product": ["product"] if "product" in headers else []}
    options = CostOptions.parse({"path": "the DataFrame of costs", "columns": columns, "same_units": same_units})
    return _beside(panel, cost_rows(frame, options, panel.grid.timezone), options)


def read_costs(panel: Panel, options: CostOptions, root: Path = Path()) -> Panel:
    """``panel`` with the costs in the files that ``options`` name from ``root``, and with notes on them in its log."""
    try:
        sources, _ = find_sources(located(options.path, root), options.ignore)
    except InputError as error:
        raise InputError(f"costs.path: {error}") from None
    rows = cost_rows(sources, options, panel.grid.timezone)
    return _beside(panel, replace(rows, notes=(*rows.notes, *_named_as_index(options))), options)


def _named_as_index(options: CostOptions) -> list[Note]:
    words = re.findall("[a-z]+", " ".join([Path(options.path).name, *options.columns.cost]).lower())
    if options.same_units is not None or not (found := sorted(_INDEX_WORDS.intersection(words))):
        return []
    text = f"The costs are named with {found[0]!r}, so they are not taken to be in the units of prices."
    return [Note(TOPIC, "info", text + " If they are, set `costs.same_units: true`.", NAMED_AS_INDEX)]


def _beside(panel: Panel, rows: CostRows, options: CostOptions) -> Panel:
    costs, notes = _on_periods(rows.table, panel, options.same_units)
    others = tuple(note for note in panel.log.notes if note.topic != TOPIC)
    log = replace(panel.log, notes=(*others, *rows.notes, *notes))
    if isinstance(panel, PartitionedPanel):
        panel = transformed(panel, _holding, costs, Record())
    return _holding(panel, costs, log)


def _holding(panel: Panel, costs: Costs | None, log: Record) -> Panel:
    """A copy that keeps what the panel has worked out already, and asks for no spells."""
    changed = copy.copy(panel)
    vars(changed).update(costs=costs, log=log)
    return changed


def _on_periods(rows: pd.DataFrame, panel: Panel, same_units: bool | None) -> tuple[Costs | None, list[Note]]:
    """As with prices, the last cost stamped within a period is that period's. The last before the panel opens it."""
    grid = panel.grid
    in_time = rows.assign(start=_first_period(rows["time"].to_numpy(), panel))
    in_time = in_time[in_time["start"] < len(grid)]
    if in_time.empty:
        text = f"The costs begin on {_day(rows['time'].min(), grid)}, after the prices end, and were not used."
        return None, [Note(TOPIC, "warning", text + " Check the dates of both.", "costs_unused")]
    name_of, names = pd.factorize(in_time["product"], sort=True)
    name_of_product = series_of_products(panel.products, list(names))
    used = np.unique(name_of_product[name_of_product >= 0])
    if not len(used):
        text = (
            f"The costs are for {listed(map(repr, names), 4)}, which match no product, and were not used. Name each as "
            f"the prices do ({listed(map(repr, panel.products), 4)}), or by one part of that."
        )
        return None, [Note(TOPIC, "warning", text, "costs_unused")]
    series_of_name = np.full(len(names) + 1, -1, np.int32)  # the last entry serves the products with no name
    series_of_name[used] = np.arange(len(used))

    steps = in_time.assign(series=series_of_name[name_of])
    steps = steps[steps["series"] >= 0].drop_duplicates(["series", "start"], keep="last")
    steps = steps.sort_values(["series", "start"]).astype({"start": np.int32})
    steps = steps[(steps["series"].diff() != 0) | (steps["cost"].diff() != 0)]
    steps, rows = steps[["series", "start", "cost"]].reset_index(drop=True), rows[rows["product"].isin(names[used])]
    waits, is_regular = long_waits(rows, grid.edges[-1])
    waits = waits.assign(series=series_of_name[names.get_indexer(waits["product"])])
    lapses = _lapses(waits, panel) if is_regular else no_runs()
    costs = Costs(steps, series_of_name[name_of_product], same_units, _days_apart(rows), lapses)
    return costs, _products_left_out(panel, costs) + _time_left_out(rows, waits, is_regular, grid)


def _lapses(waits: pd.DataFrame, panel: Panel) -> pd.DataFrame:
    start, end = (_first_period(waits[edge].to_numpy(np.int64), panel) for edge in ("due", "until"))
    lapses = waits[["series"]].assign(start=start, end=end.clip(max=len(panel.grid))).astype(np.int32)
    return lapses[lapses["start"] < lapses["end"]].sort_values(["series", "start"], ignore_index=True)


def _days_apart(rows: pd.DataFrame) -> float | None:
    """``Costs.days_apart``. Changes are tried as well as rows, since a weekly figure may be repeated for each day."""
    changed = rows.groupby("product")["cost"].diff().fillna(0) != 0
    for some in (rows, rows[changed]) if changed.any() else ():
        days = some.groupby("product")["time"].diff().dropna() / DAY
        usual = float(days.median()) if len(days) > 1 else 0
        if usual > TWICE_A_WEEK and ((days / usual - 1).abs() <= ABOUT_USUAL).mean() >= _BY_CALENDAR:
            return usual
    return None


def _first_period(seconds: NDArray[np.int64], panel: Panel) -> NDArray[np.int64]:
    """A scrape is made as its period opens, so a cost from a later day of that period is first known to the next."""
    grid = panel.grid
    period = grid.period_at(seconds).clip(0)
    if panel.kind == "snapshots":
        opening = grid.edges[period]
        period += to_wall(seconds, grid.timezone) // DAY > to_wall(opening, grid.timezone) // DAY
    return period


def _products_left_out(panel: Panel, costs: Costs) -> list[Note]:
    without = np.flatnonzero(costs.series_of < 0)
    if not len(without):
        return []
    text = (
        f"There is no cost for {some_of(len(without), len(panel.products), 'product')}, such as "
        f"{listed(repr(panel.products[at]) for at in without[:3])}. What is said about costs leaves them out."
    )
    return [Note(TOPIC, "warning" if 2 * len(without) > len(panel.products) else "info", text, "costs_miss_products")]


def _time_left_out(rows: pd.DataFrame, waits: pd.DataFrame, is_regular: bool, grid: Grid) -> list[Note]:
    """Warn if costs begin late, end early or pause."""
    opens, closes = grid.edges[[0, -1]]
    first = rows.groupby("product")["time"].min().clip(opens, closes)
    overdue = waits["until"].clip(opens, closes) - waits["overdue"].clip(opens, closes)
    share = ((closes - first).sum() - overdue.sum()) / (len(first) * (closes - opens))
    if share >= _WELL_COVERED:
        return []
    text = (
        f"The costs cover {share:.0%} of the panel's time: they run from {_day(rows['time'].min(), grid)} to "
        f"{_day(rows['time'].max(), grid)}, and the prices from {_day(opens, grid)} to {_day(closes - 1, grid)}. "
    )
    if is_regular:
        text += "What is said about costs leaves out the time that they miss. If a cost held then, repeat its row."
    else:
        text += "There is no cost before the first, and each is held until the next, however late that comes."
    return [Note(TOPIC, "warning", text, "costs_miss_periods")]


def _day(seconds: int, grid: Grid) -> str:
    return f"{pd.Timestamp(int(seconds), unit='s', tz=grid.timezone):%Y-%m-%d}"
