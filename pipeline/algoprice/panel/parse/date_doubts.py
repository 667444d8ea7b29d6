"""Dates that can all be read, and may still be read wrongly: short years, and those that a spreadsheet has swapped."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Floats = NDArray[np.float64]

_OVER_MONTHS = 300  # days; a wrong order turns two days running into dates a year apart
_FAR_WIDER = 10  # times the span with the year last
_LONGER_THAN_ANY_PANEL = 25 * 365  # days, which is what the days of one month become when they are taken for years


class ShortYears(NamedTuple):
    """The first and last day of some dates such as 24-01-15: day first, month first and year first.

    They are NaN under an order that cannot read them all.
    """

    dmy: Sequence[float]
    mdy: Sequence[float]
    ymd: Sequence[float]


def short_years(days: dict[str, Floats]) -> tuple[ShortYears, int] | None:
    """From the days under each order: the spans of the dates whose year could come first, and one of those dates."""
    readable = ~np.isnan(np.fmax(days["dmy"], days["mdy"]))
    differs = readable & (days["ymd"] != days["dmy"]) & (days["ymd"] != days["mdy"])
    if not differs.any():
        return None
    spans = [[float(days[order][differs].min()), float(days[order][differs].max())] for order in ShortYears._fields]
    return ShortYears(*spans), int(np.argmax(differs))


def year_may_come_first(found: Sequence[ShortYears]) -> bool:
    """Whether dates with the year first are as likely a reading as dates with the year last, over all the files."""
    day_first, month_first, year_first = np.ptp(np.array(found, float), axis=(0, 2))
    if np.isnan(year_first) or year_first > _LONGER_THAN_ANY_PANEL:
        return False
    return not year_first > max(_OVER_MONTHS, _FAR_WIDER * np.fmin(day_first, month_first))


def swapped_by_a_spreadsheet(is_iso: NDArray[np.bool_], days: Floats) -> int | None:
    """A spreadsheet set to the other order makes a date of 01/02, the wrong way round, and leaves 13/02 as text."""
    converted = is_iso & ~np.isnan(days)
    left = ~converted & ~np.isnan(days)
    if not (converted.any() and left.any()):
        return None
    dates = pd.DatetimeIndex(np.nan_to_num(days).astype("datetime64[D]"))
    year, month, day = (part.to_numpy(float) for part in (dates.year, dates.month, dates.day))
    moved = converted & (day != month)
    if (day[converted] > 12).any() or (day[left] <= 12).any() or not moved.any():
        return None
    mended = np.where(converted, civil_days(year, day, month), days)
    is_swapped = np.ptp(mended[converted | left]) < np.ptp(days[converted | left]) or np.ptp(days[left]) > 60
    return int(np.argmax(moved)) if is_swapped else None


def civil_days(year: Floats, month: Floats, day: Floats) -> Floats:
    """Days from 1970, or NaN for a date that the calendar lacks. A short year is one from 1970 to 2069."""
    year = np.where(year < 100, year + np.where(year < 70, 2000, 1900), year)
    valid = (month >= 1) & (month <= 12) & (day >= 1) & ~np.isnan(year)
    months = np.where(valid, (year - 1970) * 12 + month - 1, 0).astype(np.int64)
    opens, closes = ((months + on).astype("datetime64[M]").astype("datetime64[D]").astype(np.int64) for on in (0, 1))
    return np.where(valid & (day <= closes - opens), opens + day - 1, np.nan)
