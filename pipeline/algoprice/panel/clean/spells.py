"""One batch of rows to spells: an instant's price is its last row, and a period's its last instant."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from algoprice.panel.clean.batches import REPEATED_HOUR, Rows
from algoprice.panel.clean.outliers import OutlierRule
from algoprice.panel.clean.row_counts import RowCounts
from algoprice.panel.clean.runs import Runs, merged, runs_of
from algoprice.panel.grid import Grid
from algoprice.panel.options import CleaningOptions, PanelOptions
from algoprice.panel.parse import timezones
from algoprice.panel.parse.timestamps import DAY
from algoprice.panel.row_status import RowStatus


@dataclass(frozen=True, eq=False)
class Cleaned:
    spells: Runs
    imputed: Runs
    ledger: RowCounts
    outlying: NDArray[np.int64]  # the series of each row that was far off


@dataclass(frozen=True, eq=False)
class Cleaner:
    """Rows outside ``span`` are strays. Those before ``opens`` are in a log, and only give the opening prices."""

    options: PanelOptions
    cleaning: CleaningOptions
    grid: Grid
    outliers: OutlierRule | None
    span: tuple[int, int]
    opens: int

    def clean(self, rows: Rows) -> Cleaned:
        rows = self._through_repeated_hours(rows.in_order())
        fate, time = rows.fate, rows.time
        fate[(time < self.span[0]) | (time > self.span[1])] = RowStatus.STRAY_TIME
        outlying = np.empty(0, np.int64)
        if self.outliers and len(rows):
            outlying = self.outliers.far_off(rows)
            outlying = outlying[fate[outlying] == RowStatus.KEPT]
            fate[outlying], rows.price[outlying] = RowStatus.OUTLIER, np.nan
        is_log = self.options.kind == "changes"
        at = np.flatnonzero(fate != RowStatus.STRAY_TIME if is_log else fate == RowStatus.KEPT)
        key, price = (rows.key, rows.price) if len(at) == len(rows) else (rows.key[at], rows.price[at])
        series, period = key >> 32, self.grid.period_at(key & 0xFFFFFFFF)
        last = np.ones(len(at), bool)
        last[:-1] = (period[1:] != period[:-1]) | (series[1:] != series[:-1])
        since = key
        if not last.all():
            since = key[_first_at_its_price(last, price)]
            losers = np.flatnonzero(~last & ~np.isnan(price))
            fate[at[losers]] = _fates_of_losers(key, price, losers)
            key, series, period, price = key[last], series[last], period[last], price[last]
        opening = self.grid.edges[period.clip(0, len(self.grid))]
        first, final = (((each & 0xFFFFFFFF) - opening).clip(min=0).astype(np.int32) for each in (since, key))
        stamps = {"first": first, "last": first if is_log else final}
        if is_log:
            fate[(time < self.opens) & (fate != RowStatus.STRAY_TIME)] = RowStatus.OUTSIDE_DATES
            spells, imputed = self._held(series, period, price, key & 0xFFFFFFFF, stamps), runs_of([], [], [])
        else:
            spells, imputed = self._carried(series, period, price, stamps)
        return Cleaned(spells, imputed, RowCounts.of(fate, rows.origin), rows.key[outlying] >> 32)

    def _carried(
        self, series: NDArray[np.int64], period: NDArray[np.int64], price: NDArray[np.float64], stamps: Runs
    ) -> tuple[Runs, Runs]:
        """Snapshots: a short gap takes the last price, and a long one stays wholly missing."""
        end = period + 1
        gap = period[1:] - end[:-1]
        filled = np.flatnonzero(gap > 0)
        filled = filled[gap[filled] <= self.grid.periods_in(self.cleaning.carry_hours)]
        filled = filled[series[filled] == series[filled + 1]]
        imputed = runs_of(series[filled], end[filled], period[filled + 1])
        end[filled] = period[filled + 1]
        return merged({"series": series, "start": period, "end": end, "price": price} | stamps), imputed

    def _held(
        self,
        series: NDArray[np.int64],
        period: NDArray[np.int64],
        price: NDArray[np.float64],
        time: timezones.Seconds,
        stamps: Runs,
    ) -> Runs:
        """A log: a price holds until the next row, the end of the data or the staleness limit."""
        stale = self.grid.period_at(time + int(min(self.cleaning.stale_days, 10**6) * DAY))
        end = np.maximum(stale, period + 1)
        end[:-1] = np.where(series[1:] == series[:-1], np.minimum(end[:-1], period[1:]), end[:-1])
        start = np.maximum(period, 0)
        priced = ~np.isnan(price) & (end > start)
        held = {"series": series, "start": start, "end": end, "price": price} | stamps
        spells = merged({name: column[priced] for name, column in held.items()})
        return spells | {"last": spells["first"]}

    def _through_repeated_hours(self, rows: Rows) -> Rows:
        """Move the rows that were stamped the second time round an autumn hour."""
        at = np.flatnonzero(rows.fate >= REPEATED_HOUR)
        if not len(at):
            return rows
        rows.fate[at] -= REPEATED_HOUR
        zone = self.options.stamps_in or self.options.timezone
        shift = np.zeros(len(rows), np.int64)
        early, late = timezones.to_utc(timezones.to_wall(rows.key[at] & 0xFFFFFFFF, zone), zone)
        shift[at] = late - early
        second = []
        if self.options.kind == "changes" or self.grid.step_minutes <= 60:
            for hour in np.split(at, np.flatnonzero(np.diff(rows.key[at]) > DAY) + 1):
                second += self._second_pass(rows, hour) if len(hour) > 1 else []
        rows.key[second] += shift[second]
        return rows[np.argsort(rows.key, kind="stable")] if second else rows

    def _second_pass(self, rows: Rows, hour: NDArray[np.int64]) -> list[int]:
        """Among one series' rows in one repeated hour."""
        first, last = hour[0], hour[-1]
        series = rows.key[first] >> 32
        before = first - 1 if first and rows.key[first - 1] >> 32 == series else None
        after = last + 1 if last + 1 < len(rows) and rows.key[last + 1] >> 32 == series else None
        newest_first = rows.origin[first if before is None else before] > rows.origin[last if after is None else after]
        in_file = hour[np.argsort(rows.origin[hour])][:: -1 if newest_first and (before, after) != (None, None) else 1]
        looks = [
            timezones.Look(row, int(rows.key[row]) & 0xFFFFFFFF, float(rows.price[row])) for row in in_file.tolist()
        ]
        if self.options.kind == "changes":
            return timezones.second_pass_of_changes(looks)
        prices = [np.nan if row is None else float(rows.price[row]) for row in (before, after)]
        opening = int(self.grid.edges[0])
        looks = [look._replace(time=look.time - opening) for look in looks]
        return timezones.second_pass_of_snapshots(looks, prices[0], prices[1], 60 * self.grid.step_minutes)


def _first_at_its_price(last: NDArray[np.bool_], price: NDArray[np.float64]) -> NDArray[np.int64]:
    """For each period's ``last`` row, the row of that period since which the price has been the same."""
    opens = np.ones(len(price), bool)
    opens[1:] = last[:-1] | (price[1:] != price[:-1])
    return np.maximum.accumulate(np.arange(len(price)) * opens)[last]


def _fates_of_losers(
    key: NDArray[np.int64], price: NDArray[np.float64], losers: NDArray[np.int64]
) -> NDArray[np.int64]:
    """Why each of the rows that is not its period's last gave way."""
    winner = np.searchsorted(key, key[losers], side="right") - 1  # the last row of the same instant
    same_instant = np.where(price[winner] == price[losers], RowStatus.DUPLICATE, RowStatus.CONFLICTING)
    return np.where(winner == losers, RowStatus.SUPERSEDED, same_instant)
