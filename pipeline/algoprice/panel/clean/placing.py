"""Giving each parsed row its series, its instant and its price, or the reason that it goes no further."""

from __future__ import annotations

import hashlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from algoprice.compiled.kernel import kernel
from algoprice.panel.clean.activity import HALF_HOUR, Activity
from algoprice.panel.clean.catalogue import IDENTITY, Catalogue
from algoprice.panel.clean.row_counts import RowCounts
from algoprice.panel.clean.rows import REPEATED_HOUR, Positions, PriceCodes, Rows, gathered, grouped
from algoprice.panel.options import CleaningOptions, PanelOptions
from algoprice.panel.parse.plan import Codes, times_seen
from algoprice.panel.parse.survey import Part, Survey
from algoprice.panel.parse.timestamps import DAY
from algoprice.panel.parse.timezones import EARLIEST, LATEST, Seconds, after_the_step_back, to_utc
from algoprice.panel.row_status import RowStatus

_DAYS_BEFORE_START = 366  # how far back a log is searched for opening prices, where `stale_days` does not say


class Coded(NamedTuple):
    """Row ``i`` has the value ``values[codes[i]]``."""

    values: NDArray
    codes: Codes

    def take(self, at: NDArray[np.uint32]) -> NDArray:
        found = np.empty(len(at), self.values.dtype)
        _decode(self.values, self.codes, at, found=found)
        return found


@kernel
def _decode(values: NDArray, codes: Codes, at: NDArray[np.uint32], found: NDArray) -> None:
    for row in range(len(at)):
        found[row] = values[codes[at[row]]]


@kernel
def _choose(codes: Codes, is_chosen: NDArray[np.bool_], at: NDArray[np.uint32], count: NDArray[np.int64]) -> None:
    """The rows whose code is chosen, and their ``count``."""
    found = 0
    for row in range(len(codes)):
        at[np.uint64(found)] = row
        found += is_chosen[codes[row]]
    count[0] = found


@dataclass(frozen=True, eq=False)
class Placed:
    """One part of a file. Its rows stay coded until it is known which are wanted, and in what order.

    Attributes:
        series, time, price, status: Those of all its rows, as in ``Rows``.
        origin: That of the first, in the type that all need.
        going_on: The positions of the rows that go on to be cleaned, or None if all do.
        dropped: The counts of the rest.
        days: The days that show the data's extent.
        half_hours: In a log, when any row was stamped, whatever became of it. Empty for snapshots.
        runs_on: Whether there are rows after the last day asked for.
        signature: A hash that changes if anything about the rows that go on does, but for their numbers and codes.
    """

    series: Coded
    time: Coded
    price: Coded
    status: NDArray[np.uint8]
    origin: np.unsignedinteger
    going_on: Positions | None
    dropped: RowCounts
    days: Activity
    half_hours: Activity
    runs_on: bool
    signature: str

    def __len__(self) -> int:
        """The rows that go on."""
        return len(self.status if self.going_on is None else self.going_on)

    def in_order_of(self, place: Codes) -> tuple[Rows, Codes, NDArray[np.int64]]:
        """The rows that go on, in order of their series' ``place``; then the places, and each one's number of rows."""
        if not len(self):
            return self.rows(np.empty(0, np.intp)), place[:0], np.empty(0, np.int64)
        places, key, of_key = np.unique(place.take(self.series.values), return_index=True, return_inverse=True)
        order, counts = grouped(self._keys, of_key, len(places))
        return self.rows(order, np.repeat(self.series.values[key], counts)), places, counts

    def of_chosen(self, chosen: NDArray[np.bool_]) -> Rows:
        """The rows that go on of the ``chosen`` series."""
        keys, at = self._keys, np.empty(len(self), np.uint32)
        is_chosen, count = chosen.take(self.series.values) if len(self) else chosen[:0], np.zeros(1, np.int64)
        _choose(keys, is_chosen, at=at, count=count)
        return self.rows(at[: count[0]])

    @property
    def _keys(self) -> Codes:
        """Those of the rows that go on."""
        return self.series.codes if self.going_on is None else gathered(self.series.codes, self.going_on)

    def rows(self, at: NDArray[np.integer], series: Codes | None = None) -> Rows:
        """The rows at these positions among those that go on, whose ``series`` may be known."""
        at = (at if self.going_on is None else gathered(self.going_on, at)).astype(np.uint32, copy=False)
        series = self.series.take(at) if series is None else series
        origin = np.add(at, self.origin, dtype=self.origin.dtype, casting="unsafe")
        status = gathered(self.status, at) if self.status.any() else np.zeros(len(at), np.uint8)
        return Rows(series, self.time.take(at), self.price.take(at), origin, status)


@dataclass(frozen=True, eq=False)
class Placer:
    """Gives the rows of any part their numbers among all.

    Attributes:
        window: From the opening of the first day asked for to the close of the last.
        product_of: Each series' product, numbered in order of name.
        name_hashes: For each series, a hash of its names, by which a later run knows it again.
        codes: Those of all the prices.
    """

    options: PanelOptions
    cleaning: CleaningOptions
    survey: Survey
    catalogue: Catalogue
    sentinels: tuple[float, ...]
    window: tuple[int, int]
    product_of: NDArray[np.int32]
    name_hashes: NDArray[np.uint64]
    codes: PriceCodes

    @classmethod
    def of(
        cls,
        options: PanelOptions,
        cleaning: CleaningOptions,
        survey: Survey,
        catalogue: Catalogue,
        sentinels: tuple[float, ...],
    ) -> Self:
        series = catalogue.series
        product_of = pd.factorize(series["product"], sort=True)[0].astype(np.int32)
        name_hashes = pd.util.hash_pandas_object(series[IDENTITY], index=False).to_numpy()
        codes = PriceCodes.of(survey.totals)
        return cls(options, cleaning, survey, catalogue, sentinels, _window(options), product_of, name_hashes, codes)

    @property
    def no_rows(self) -> Rows:
        """It shows the types of this panel's rows."""
        return Rows.none(len(self.product_of), len(self.codes.prices), self.survey.rows)

    def place(self, parts: Sequence[Part]) -> Iterator[Placed]:
        return (self._place(part, keys) for part, keys in self.survey.with_key_numbers(parts))

    def _place(self, part: Part, keys: NDArray[np.int32]) -> Placed:
        chunk, is_log = part.load(), self.options.kind == "changes"
        key, stamp, status = chunk.key, chunk.stamp, chunk.status
        early, late, stamp_statuses = self._instants(part.seconds(chunk), chunk.naive)
        key_statuses, series = self.catalogue.statuses[keys], self.catalogue.series_of[keys]
        offer_statuses = part.offer_statuses(chunk, self.sentinels)
        for statuses, codes in ((key_statuses, key), (stamp_statuses, stamp), (offer_statuses, chunk.offer)):
            if statuses.any():
                np.copyto(status, gathered(statuses, codes), where=status == RowStatus.KEPT.value)

        # In snapshots a row with no price is a failed scrape, unless it tells of a stock-out. A log ends when the
        # files do, whichever seller has the last row.
        goes_on = is_dated = status == RowStatus.KEPT.value
        if not goes_on.all():
            goes_on |= status >= RowStatus.BLANK_PRICE if is_log else status == RowStatus.OUT_OF_STOCK
            if is_log:
                is_dated = goes_on | (status == RowStatus.OTHER_SELLER) | (status == RowStatus.FILTERED)
        stopped = np.flatnonzero(~goes_on)
        dropped = RowCounts.of(status[stopped], stopped + part.origin)

        # Counts for each distinct stamp
        stamped = times_seen(chunk.row_stamp, len(early)) * len(chunk.headers)
        dated = stamped - np.bincount(stamp[stopped[~is_dated[stopped]]], minlength=len(early))
        seen = (dated > 0) & (stamp_statuses == RowStatus.KEPT)
        twice = seen & (late > early)
        instants, counts = np.r_[early[seen], late[twice]], np.r_[dated[seen], np.zeros(twice.sum(), np.int64)]
        days = Activity.of(DAY, instants, instants, counts)
        logged = (stamped > 0) & (stamp_statuses != RowStatus.STRAY_TIME) & is_log
        half_hours = Activity.of(HALF_HOUR, early[logged], early[logged], stamped[logged])

        time = Coded(early.astype(np.uint32), stamp)
        if twice.any():
            repeated = twice[stamp]
            if is_log and len(second := _second_time_round(early[stamp], repeated, is_dated)):
                time = Coded(np.append(early, late).astype(np.uint32), stamp.astype(np.uint32))
                time.codes[second] += len(early)
            else:  # each series' rows must tell, once they are together
                status[repeated] += REPEATED_HOUR

        names = self.name_hashes[series[key_statuses == RowStatus.KEPT]]
        like = self.no_rows
        prices = np.where(offer_statuses == RowStatus.KEPT, part.prices(chunk), np.nan)
        return Placed(
            series=Coded(series.astype(like.series.dtype), key),
            time=time,
            price=Coded(self.codes.codes(prices), chunk.offer),
            status=status,
            origin=like.origin.dtype.type(part.origin),
            going_on=np.flatnonzero(goes_on) if len(stopped) else None,
            dropped=dropped,
            days=days,
            half_hours=half_hours,
            runs_on=bool((early >= self.window[1]).any()),
            signature=_signature(part, key_statuses, names, days.first, days.last),
        )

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


def _signature(part: Part, *arrays: NDArray) -> str:
    signature = hashlib.sha256(f"{identity(part)} {part.month_first} {part.comma}".encode())
    for array in arrays:
        signature.update(array.data)
    return signature.hexdigest()[:32]


def _second_time_round(time: Seconds, repeated: NDArray[np.bool_], is_dated: NDArray[np.bool_]) -> Positions:
    """The rows in a repeated hour that come after the clock went back. Only a log in order of time shows any."""
    return np.flatnonzero(is_dated)[after_the_step_back(time[is_dated], repeated[is_dated])]


def _window(options: PanelOptions) -> tuple[int, int]:
    start, end = (
        (date.fromisoformat(day or "1970-01-01") - date(1970, 1, 1)).days for day in (options.start, options.end)
    )
    opens, closes = to_utc(np.clip(np.array([start, end + 1]) * DAY, EARLIEST, LATEST), options.timezone)[0]
    return int(opens) if options.start else 0, int(closes) if options.end else 2 * LATEST
