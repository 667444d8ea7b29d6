"""Giving each parsed row its series, its instant and its price, or the reason that it goes no further."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from algoprice.panel.options import CleaningOptions, PanelOptions
from algoprice.panel.reading.batches import REPEATED_HOUR, Rows
from algoprice.panel.reading.catalogue import Catalogue
from algoprice.panel.reading.clock import Seconds, after_the_step_back, to_utc
from algoprice.panel.reading.fates import Fate
from algoprice.panel.reading.ledger import Ledger
from algoprice.panel.reading.stamps import DAY
from algoprice.panel.reading.survey import Part, Survey


def _midnight(day: date) -> int:
    return (day - date(1970, 1, 1)).days * DAY


EARLIEST, LATEST = _midnight(date(1971, 1, 1)), _midnight(date(2100, 1, 1))


@dataclass(frozen=True, eq=False)
class Placed:
    """The ``rows`` that go on, the ``ledger`` of the rest, and the distinct instants that show the data's extent."""

    rows: Rows
    ledger: Ledger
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
        price_fates = np.where(np.isin(prices, self.sentinels), np.uint8(Fate.SENTINEL), chunk.price_fates)
        fate = chunk.fate.copy()
        for fates, codes in (
            (self.catalogue.fate[keys], chunk.key),
            (stamp_fates, chunk.stamp),
            (price_fates, chunk.price),
        ):
            if fates.any():
                np.copyto(fate, fates.take(codes), where=fate == Fate.KEPT)
        is_log = self.options.kind == "changes"
        goes_on = (fate == Fate.KEPT) | (fate >= Fate.BLANK_PRICE) if is_log else fate == Fate.KEPT
        origin = np.arange(part.origin, part.origin + len(fate), dtype=np.uint32)
        ledger = Ledger.of(fate[~goes_on], origin[~goes_on])

        # A log ends when the files do, whichever seller has the last row.
        dated = goes_on | (fate == Fate.OTHER_SELLER) | (fate == Fate.FILTERED) if is_log else goes_on
        rows_at = np.bincount(chunk.stamp if dated.all() else chunk.stamp[dated], minlength=len(early))
        seen = (rows_at > 0) & (stamp_fates == Fate.KEPT)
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
        rows = Rows(key, np.where(price_fates == Fate.KEPT, prices, np.nan).take(chunk.price), origin, fate)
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
        fates = np.select([~possible, (early < opens) | (early >= closes)], [Fate.STRAY_TIME, Fate.OUTSIDE_DATES], 0)
        return early, late, fates.astype(np.uint8)
