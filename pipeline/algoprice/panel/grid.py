"""The panel's time axis: numbered periods, and where each falls on the sellers' clock."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

_MINUTES_IN_WEEK = 7 * 24 * 60
_FIRST_SUNDAY = 3 * 24 * 60  # 4 January 1970, in minutes from the epoch


@dataclass(frozen=True, eq=False)
class Grid:
    """Period ``t`` runs from ``edges[t]`` up to ``edges[t + 1]``, in seconds from the UTC epoch.

    Periods of an hour or less are all ``step_minutes`` long in real time, so a clock change adds or loses none.
    Longer ones follow the scraper's clock, so ``step_minutes`` is their usual length.
    """

    edges: NDArray[np.int64]
    step_minutes: int
    timezone: str

    @classmethod
    def regular(cls, start: str | pd.Timestamp, periods: int, step_minutes: int = 60, timezone: str = "UTC") -> Grid:
        """Equal periods from ``start``, which is on the sellers' clock unless it carries an offset."""
        opening = pd.Timestamp(start)
        opening = opening.tz_localize(timezone) if opening.tz is None else opening
        edges = int(opening.timestamp()) + 60 * step_minutes * np.arange(periods + 1, dtype=np.int64)
        return cls(edges, step_minutes, timezone)

    def __len__(self) -> int:
        return len(self.edges) - 1

    @property
    def step_hours(self) -> float:
        return self.step_minutes / 60

    def periods_in(self, hours: float) -> int:
        """How many whole periods fit in a span of real time."""
        return int(hours * 60 // self.step_minutes)

    def period_at(self, seconds: ArrayLike) -> NDArray[np.int64]:
        """The period that holds each instant: -1 before the first, ``len(self)`` after the last."""
        instants = np.asarray(seconds)
        if self._is_even and instants.dtype == np.int64:
            return np.asarray(np.clip((instants - self.edges[0]) // (60 * self.step_minutes), -1, len(self)))
        return np.asarray(np.searchsorted(self.edges, instants, side="right") - 1, dtype=np.int64)

    def period_at_uint32(self, seconds: NDArray[np.uint32]) -> NDArray[np.int32]:
        """``period_at`` in four bytes throughout, which is several times quicker over millions of rows."""
        step, opens, closes = 60 * self.step_minutes, int(self.edges[0]), int(self.edges[-1])
        if not (self._is_even and step <= opens and closes < 2**32):
            return self.period_at(seconds).astype(np.int32)
        since_the_period_before = seconds.clip(opens - 1, closes)
        since_the_period_before -= opens - step
        since_the_period_before //= step
        return since_the_period_before.view(np.int32) - 1

    @cached_property
    def _is_even(self) -> bool:
        return bool((np.diff(self.edges) == 60 * self.step_minutes).all())

    @cached_property
    def local(self) -> pd.DatetimeIndex:
        """When each period opens, on the sellers' clock."""
        return pd.to_datetime(self.edges[:-1], unit="s", utc=True).tz_convert(self.timezone)

    @cached_property
    def day(self) -> NDArray[np.int64]:
        """Each period's local day, counted from the Sunday that opens the first week."""
        return self.clock // (24 * 60)

    @cached_property
    def week(self) -> NDArray[np.int64]:
        """Each period's local week, counted from 0. Weeks open on Sunday at 00:00."""
        return self.clock // _MINUTES_IN_WEEK

    @cached_property
    def minute_of_week(self) -> NDArray[np.int64]:
        """When each period opens, in minutes from Sunday 00:00 on the sellers' clock."""
        return self.clock % _MINUTES_IN_WEEK

    @cached_property
    def clock(self) -> NDArray[np.int64]:
        """When each period opens, in minutes on the sellers' clock from the Sunday that opens the first week."""
        wall = self.local.tz_localize(None).as_unit("s").asi8 // 60 - _FIRST_SUNDAY
        return np.asarray(wall - wall[0] // _MINUTES_IN_WEEK * _MINUTES_IN_WEEK, dtype=np.int64)
