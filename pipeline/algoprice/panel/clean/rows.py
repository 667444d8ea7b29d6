"""Giving each parsed row its series, its instant and its price, or the reason that it goes no further."""

from __future__ import annotations

import hashlib
from dataclasses import dataclass, replace
from datetime import date
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from algoprice.panel.clean.activity import HALF_HOUR, Activity
from algoprice.panel.clean.batches import REPEATED_HOUR, Rows
from algoprice.panel.clean.row_counts import RowCounts
from algoprice.panel.clean.series import IDENTITY, Catalogue
from algoprice.panel.options import CleaningOptions, PanelOptions
from algoprice.panel.parse.survey import Part, Survey
from algoprice.panel.parse.timestamps import DAY
from algoprice.panel.parse.timezones import EARLIEST, LATEST, Seconds, after_the_step_back, to_utc
from algoprice.panel.row_status import RowStatus

_DAYS_BEFORE_START = 366  # how far back a log is searched for opening prices, where `stale_days` does not say


@dataclass(frozen=True, eq=False)
class Placed:
    """One part of a file.

    Attributes:
        rows: Those that go on to be cleaned.
        dropped: The counts of the rest.
        days: The days that show the data's extent.
        half_hours: In a log, when any row was stamped, whatever became of it. Empty for snapshots.
        runs_on: Whether there are rows after the last day asked for.
        signature: A hash that changes if anything about the ``rows`` does, but for the numbers of series and origins.
    """

    rows: Rows
    dropped: RowCounts
    days: Activity
    half_hours: Activity
    runs_on: bool
    signature: str


@dataclass(frozen=True, eq=False)
class Placer:
    """The catalogue's series are in the panel's order.

    Attributes:
        window: From the opening of the first day asked for to the close of the last.
        product_of: Each series' product, numbered in order of name.
        name_hashes: For each series, a hash of its names, by which a later run knows it again.
    """

    options: PanelOptions
    cleaning: CleaningOptions
    survey: Survey
    catalogue: Catalogue
    sentinels: tuple[float, ...]
    window: tuple[int, int]
    product_of: NDArray[np.int64]
    name_hashes: NDArray[np.uint64]

    @classmethod
    def of(
        cls,
        options: PanelOptions,
        cleaning: CleaningOptions,
        survey: Survey,
        catalogue: Catalogue,
        sentinels: tuple[float, ...],
    ) -> Self:
        series = catalogue.series.sort_values(IDENTITY)
        number = np.append(np.argsort(series.index), 0)  # a dropped key points at series 0, even if there is none
        catalogue = replace(catalogue, series=series.reset_index(drop=True), series_of=number[catalogue.series_of])
        product_of = pd.factorize(series["product"], sort=True)[0]
        name_hashes = pd.util.hash_pandas_object(series[IDENTITY], index=False).to_numpy()
        return cls(options, cleaning, survey, catalogue, sentinels, _window(options), product_of, name_hashes)

    def place(self, part: Part) -> Placed:
        chunk = part.load()
        is_log = self.options.kind == "changes"
        early, late, stamp_statuses = self._instants(part.seconds(chunk), chunk.naive)
        keys = self.survey.key_numbers(chunk.keys)
        key_statuses, series = self.catalogue.fate[keys], self.catalogue.series_of[keys]
        prices = part.prices(chunk)
        price_statuses = part.price_statuses(chunk, self.sentinels)
        status = chunk.fate.copy()
        for statuses, codes in (
            (key_statuses, chunk.key),
            (stamp_statuses, chunk.stamp),
            (price_statuses, chunk.price),
        ):
            if statuses.any():
                np.copyto(status, statuses.take(codes), where=status == RowStatus.KEPT)
        goes_on = status == RowStatus.KEPT
        if not goes_on.all():  # in snapshots a row with no price is a failed scrape, unless it tells of a stock-out
            goes_on |= status >= RowStatus.BLANK_PRICE if is_log else status == RowStatus.OUT_OF_STOCK
        origin = np.arange(part.origin, part.origin + len(status), dtype=np.uint32)
        dropped = RowCounts.of(status[~goes_on], origin[~goes_on])

        # A log ends when the files do, whichever seller has the last row.
        dated = goes_on
        if is_log and not goes_on.all():
            dated = goes_on | (status == RowStatus.OTHER_SELLER) | (status == RowStatus.FILTERED)
        stamped = np.bincount(chunk.stamp, minlength=len(early))
        rows_at = stamped if dated.all() else np.bincount(chunk.stamp[dated], minlength=len(early))
        seen = (rows_at > 0) & (stamp_statuses == RowStatus.KEPT)
        twice = seen & (late > early)
        time = early.take(chunk.stamp)
        if twice.any():
            repeated = twice[chunk.stamp]
            if is_log:
                second = np.flatnonzero(dated)[after_the_step_back(time[dated], repeated[dated])]
                time[second] = late[chunk.stamp[second]]
                repeated &= not len(second)
            status[repeated] += REPEATED_HOUR
        time |= (series << 32).take(chunk.key)
        rows = Rows(time, np.where(price_statuses == RowStatus.KEPT, prices, np.nan).take(chunk.price), origin, status)

        instants, counts = np.r_[early[seen], late[twice]], np.r_[rows_at[seen], np.zeros(twice.sum(), np.int64)]
        days = Activity.of(DAY, instants, instants, counts)
        logged = (stamped > 0) & (stamp_statuses != RowStatus.STRAY_TIME) & is_log
        half_hours = Activity.of(HALF_HOUR, early[logged], early[logged], stamped[logged])
        names = self.name_hashes[series[key_statuses == RowStatus.KEPT]]
        signature = hashlib.sha256(f"{identity(part)} {part.month_first} {part.comma}".encode())
        for array in (key_statuses, names, days.first, days.last):
            signature.update(array.data)
        runs_on = bool((early >= self.window[1]).any())
        rows = rows if goes_on.all() else rows[goes_on]
        return Placed(rows, dropped, days, half_hours, runs_on, signature.hexdigest()[:32])

    def _instants(
        self, seconds: NDArray[np.float64], naive: NDArray[np.bool_]
    ) -> tuple[Seconds, Seconds, NDArray[np.uint8]]:
        """Each distinct stamp's earlier and later instant, which differ in a repeated hour, and its status."""
        possible = (seconds >= EARLIEST) & (seconds < LATEST)
        early = np.where(possible, seconds, EARLIEST).astype(np.int64)
        late = early.copy()
        if naive.any():
            early[naive], late[naive] = to_utc(early[naive], self.options.stamps_in or self.options.timezone)
        opens, closes = self.window
        if self.options.kind == "changes":  # earlier rows give the opening prices
            opens -= int(min(self.cleaning.stale_days or _DAYS_BEFORE_START, LATEST / DAY) * DAY)
        statuses = np.select(
            [~possible, (early < opens) | (early >= closes)], [RowStatus.STRAY_TIME, RowStatus.OUTSIDE_DATES], 0
        )
        return early, late, statuses.astype(np.uint8)


def identity(part: Part) -> str:
    """A name for a part that changes with its file's content."""
    return f"{part.parsed.stored.stem}/{part.number}"


def _window(options: PanelOptions) -> tuple[int, int]:
    start, end = (
        (date.fromisoformat(day or "1970-01-01") - date(1970, 1, 1)).days for day in (options.start, options.end)
    )
    opens, closes = to_utc(np.clip(np.array([start, end + 1]) * DAY, EARLIEST, LATEST), options.timezone)[0]
    return int(opens) if options.start else 0, int(closes) if options.end else 2 * LATEST
