"""Rows stamped without an offset in the hour that the clocks repeat in autumn: which time round was each?"""

from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from algoprice.panel.clean.rows import REPEATED_HOUR, PriceCodes, Rows
from algoprice.panel.clean.weeks import Weeks
from algoprice.panel.intervals import keys
from algoprice.panel.options import PanelOptions
from algoprice.panel.parse import timezones
from algoprice.panel.parse.timestamps import DAY

AnyRows = TypeVar("AnyRows", bound=Rows)


def through_repeated_hours(rows: AnyRows, codes: PriceCodes, options: PanelOptions, weeks: Weeks) -> AnyRows:
    """Rows in order of series and time, with those that were stamped the second time round moved there."""
    at = np.flatnonzero(rows.status >= REPEATED_HOUR)
    if not len(at):
        return rows
    rows.status[at] -= REPEATED_HOUR
    if options.kind == "snapshots" and weeks.grid.step_minutes > 60:
        return rows
    time, zone = rows.time.astype(np.int64), options.stamps_in or options.timezone
    early, late = timezones.to_utc(timezones.to_wall(time[at], zone), zone)
    shift = np.zeros(len(rows), np.uint32)
    shift[at] = late - early
    series_week = keys(rows.series, weeks.at(time))
    second = []
    for hour in np.split(at, np.flatnonzero(np.diff(keys(rows.series[at], time[at])) > DAY) + 1):
        second += _second_pass(rows, codes, hour, series_week, options, weeks) if len(hour) > 1 else []
    rows.time[second] += shift[second]
    return rows.in_order() if second else rows


def _second_pass(
    rows: Rows,
    codes: PriceCodes,
    hour: NDArray[np.int64],
    series_week: NDArray[np.int64],
    options: PanelOptions,
    weeks: Weeks,
) -> list[int]:
    """Among one series' rows in one repeated hour, given its neighbouring rows in the same week."""
    first, last = hour[0], hour[-1]
    before = first - 1 if first and series_week[first - 1] == series_week[first] else None
    after = last + 1 if last + 1 < len(rows) and series_week[last + 1] == series_week[first] else None
    newest_first = rows.origin[first if before is None else before] > rows.origin[last if after is None else after]
    in_file = hour[np.argsort(rows.origin[hour])][:: -1 if newest_first and (before, after) != (None, None) else 1]
    scrapes = [
        timezones.Scrape(row, int(rows.time[row]), float(codes.prices[rows.price[row]])) for row in in_file.tolist()
    ]
    if options.kind == "changes":
        return timezones.second_pass_of_changes(scrapes)
    prices = [np.nan if row is None else float(codes.prices[rows.price[row]]) for row in (before, after)]
    opening = int(weeks.grid.edges[0])
    scrapes = [scrape._replace(time=scrape.time - opening) for scrape in scrapes]
    return timezones.second_pass_of_snapshots(scrapes, prices[0], prices[1], 60 * weeks.grid.step_minutes)
