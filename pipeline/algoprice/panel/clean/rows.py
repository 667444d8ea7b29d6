"""Giving each parsed row its series, its instant and its price, or the reason that it goes no further.

When the data begin and end, once stray stamps are set aside.
"""

from __future__ import annotations

from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from algoprice.panel.clean.batches import REPEATED_HOUR, Rows
from algoprice.panel.clean.row_counts import RowCounts
from algoprice.panel.clean.series import Catalogue
from algoprice.panel.options import CleaningOptions, PanelOptions
from algoprice.panel.parse.survey import Part, Survey
from algoprice.panel.parse.timestamps import DAY
from algoprice.panel.parse.timezones import Seconds, after_the_step_back, to_utc
from algoprice.panel.row_status import RowStatus

# Rows are strays if this many empty days part them from the rest and they are under this share of all.
_STRAYS_AT_EITHER_END = (366, 0.05)
_STRAYS_AT_THE_END = (31, 0.001)  # in a log, one late stamp would prolong every price


def _midnight(day: date) -> int:
    return (day - date(1970, 1, 1)).days * DAY


EARLIEST, LATEST = _midnight(date(1971, 1, 1)), _midnight(date(2100, 1, 1))


@dataclass(frozen=True, eq=False)
class Placed:
    """The ``rows`` that go on, the ``ledger`` of the rest, and the distinct instants that show the data's extent."""

    rows: Rows
    ledger: RowCounts
    instants: Seconds
    rows_at: NDArray[np.int64]
    runs_on: bool  # past the last day asked for


@dataclass(frozen=True, eq=False)
class Placer:
    options: PanelOptions
    cleaning: CleaningOptions
    survey: Survey
    catalogue: Catalogue
    sentinels: tuple[float, ...]

    @cached_property
    def window(self) -> tuple[int, int]:
        """From the opening of the first day asked for to the close of the last."""
        start, end = self.options.start, self.options.end
        days = [_midnight(date.fromisoformat(start)) if start else 0, _midnight(date.fromisoformat(end)) if end else 0]
        opens, closes = to_utc(np.clip(np.array(days) + np.array([0, DAY]), EARLIEST, LATEST), self.options.timezone)[0]
        return int(opens) if start else 0, int(closes) if end else 2 * LATEST

    def place(self, part: Part) -> Placed:
        chunk = part.load()
        early, late, stamp_fates = self._instants(part.seconds(chunk), chunk.naive)
        keys = self.survey.key_numbers(chunk.keys)
        prices = part.prices(chunk)
        price_fates = np.where(np.isin(prices, self.sentinels), np.uint8(RowStatus.SENTINEL), chunk.price_fates)
        fate = chunk.fate.copy()
        for fates, codes in (
            (self.catalogue.fate[keys], chunk.key),
            (stamp_fates, chunk.stamp),
            (price_fates, chunk.price),
        ):
            if fates.any():
                np.copyto(fate, fates.take(codes), where=fate == RowStatus.KEPT)
        is_log = self.options.kind == "changes"
        goes_on = (fate == RowStatus.KEPT) | (fate >= RowStatus.BLANK_PRICE) if is_log else fate == RowStatus.KEPT
        origin = np.arange(part.origin, part.origin + len(fate), dtype=np.uint32)
        ledger = RowCounts.of(fate[~goes_on], origin[~goes_on])

        # A log ends when the files do, whichever seller has the last row.
        dated = goes_on | (fate == RowStatus.OTHER_SELLER) | (fate == RowStatus.FILTERED) if is_log else goes_on
        rows_at = np.bincount(chunk.stamp if dated.all() else chunk.stamp[dated], minlength=len(early))
        seen = (rows_at > 0) & (stamp_fates == RowStatus.KEPT)
        twice = seen & (late > early)
        time = early.take(chunk.stamp)
        if twice.any():
            repeated = twice[chunk.stamp]
            if is_log:
                second = np.flatnonzero(dated)[after_the_step_back(time[dated], repeated[dated])]
                time[second] = late[chunk.stamp[second]]
                repeated &= not len(second)
            fate[repeated] += REPEATED_HOUR
        key = (self.catalogue.series_of[keys] << 32).take(chunk.key)
        key |= time
        rows = Rows(key, np.where(price_fates == RowStatus.KEPT, prices, np.nan).take(chunk.price), origin, fate)
        instants, counts = np.r_[early[seen], late[twice]], np.r_[rows_at[seen], np.zeros(twice.sum(), np.int64)]
        return Placed(
            rows if goes_on.all() else rows[goes_on], ledger, instants, counts, bool((early >= self.window[1]).any())
        )

    def _instants(
        self, seconds: NDArray[np.float64], naive: NDArray[np.bool_]
    ) -> tuple[Seconds, Seconds, NDArray[np.uint8]]:
        """Each distinct stamp's earlier and later instant, which differ in a repeated hour, and its fate."""
        possible = (seconds >= EARLIEST) & (seconds < LATEST)
        early = np.where(possible, seconds, EARLIEST).astype(np.int64)
        late = early.copy()
        if naive.any():
            early[naive], late[naive] = to_utc(early[naive], self.options.stamps_in or self.options.timezone)
        opens, closes = self.window
        if self.options.kind == "changes":  # earlier rows give the opening prices
            opens -= int(self.cleaning.stale_days * DAY)
        fates = np.select(
            [~possible, (early < opens) | (early >= closes)], [RowStatus.STRAY_TIME, RowStatus.OUTSIDE_DATES], 0
        )
        return early, late, fates.astype(np.uint8)


class Extent:
    """The rows, and the first and last instant, of each day."""

    def __init__(self) -> None:
        days = LATEST // DAY + 2
        self._rows = np.zeros(days, np.int64)
        self._first = np.full(days, 2 * LATEST, np.int64)
        self._last = np.zeros(days, np.int64)
        self.runs_on = False  # past the last day asked for

    def add(self, placed: Placed) -> None:
        instants, rows = placed.instants, placed.rows_at
        self.runs_on |= placed.runs_on
        day = instants // DAY
        np.add.at(self._rows, day, rows)
        np.minimum.at(self._first, day, instants)
        np.maximum.at(self._last, day, instants)

    def span(self, trust_start: bool, trust_end: bool) -> tuple[int, int]:
        """The first and last instant. An end that the user has set by date is trusted to have no strays."""
        days = np.flatnonzero(self._last)
        gap = np.diff(days)
        before = np.cumsum(self._rows[days])[:-1] / self._rows.sum()
        apart, share = _STRAYS_AT_EITHER_END
        early = np.flatnonzero((gap > apart) & (before < share))
        late = np.flatnonzero(
            ((gap > apart) & (1 - before < share))
            | ((gap > _STRAYS_AT_THE_END[0]) & (1 - before < _STRAYS_AT_THE_END[1]))
        )
        first = days[early[-1] + 1] if len(early) and not trust_start else days[0]
        last = days[late[0]] if len(late) and not trust_end else days[-1]
        return int(self._first[first]), int(self._last[last])
