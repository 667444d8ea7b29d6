"""Dates and times, however they are written. All work is on distinct cells, and on whole arrays of them."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from algoprice.panel.formats.table import RawColumn, combine, flags
from algoprice.panel.parse.conventions import Readings

Floats = NDArray[np.float64]

DAY = 86_400
_EXCEL_EPOCH = 25_569  # 1 January 1970, in a workbook's days
_MONTHS = (  # in English, German, French, Spanish, Portuguese, Italian and Dutch
    "january januar jänner janvier enero janeiro gennaio januari",
    "february februar février fevrier febrero fevereiro febbraio februari",
    "march märz mrz mars marzo março maart mrt",
    "april avril abril aprile",
    "may mai mayo maio maggio mei",
    "june juni juin junio junho giugno",
    "july juli juillet julio julho luglio",
    "august août aout agosto augustus",
    "september septembre septiembre setembro settembre",
    "october oktober octobre octubre outubro ottobre",
    "november novembre noviembre novembro",
    "december dezember décembre diciembre dezembro dicembre",
)
# Hours ahead of UTC. Abbreviations with two common meanings (CST, IST, BST) are left unread.
_ZONES: dict[str, float] = {"z": 0, "utc": 0, "gmt": 0, "wet": 0, "west": 1, "cet": 1, "cest": 2, "eet": 2, "eest": 3}
_ZONES |= {"jst": 9, "awst": 8, "acst": 9.5, "acdt": 10.5, "aest": 10, "aedt": 11, "nzst": 12, "nzdt": 13}
_ZONES |= {"est": -5, "edt": -4, "cdt": -5, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7}
_CLOCK = (
    r"(?P<hour>\d{1,2})(?:[:.h]?(?P<minute>\d\d)(?:[:.]?(?P<second>\d\d)(?:[.,]\d+)?)?)?"
    r" ?(?:(?P<half>[ap])\.? ?m\.?|uhr|h)?"
    rf" ?(?P<zone>{'|'.join(_ZONES)})? ?(?:(?P<sign>[-+])(?P<ahead>\d{{1,2}}):?(?P<ahead_minutes>\d\d)?)?"
)
_STAMP = (
    r"^(?:\pL+\.?,? )??"  # the day of the week
    r"(?P<a>\d{1,4}|\pL{3,10})(?:st|nd|rd|th)?[-/., ]+(?P<b>\d{1,2}|\pL{3,10})(?:st|nd|rd|th)?[-/., ]+"
    rf"(?P<c>\d{{4}}|\d{{1,2}})\.?(?:(?:t|_|,? (?:at |- )?){_CLOCK})?$"
)
# Rarer forms, and how each is written in the usual one.
_RESPELLINGS = (
    (r"^((?:19|20)\d\d)(0[1-9]|1[0-2])([0-3]\d)(?:[t _-]?([0-2]\d(?:\d\d){0,2}(?:\D.*)?))?$", r"\1-\2-\3 \4"),
    (r"^(\d\d?)(\pL{3})(\d{4})[: ]?", r"\1 \2 \3 "),  # Stata and SAS: 13feb2024
    (r"^(\pL{3} \pL{3} \d\d?) (\d\d:.*) (\d{4})$", r"\1 \3 \2"),  # Unix: Tue Feb 13 14:05:00 2024
    (r"^(\d{4})[年년] ?(\d\d?)[月월] ?(\d\d?)[日일] ?", r"\1-\2-\3 "),
    (r" ?\([\pL ]+\)$|\[[\w/]+\]$", ""),  # a zone's name after its offset
    (r" (de|à|um) ", " "),
)


@dataclass(frozen=True, eq=False)
class Stamps:
    """Distinct stamps in seconds from 1970, read day first and month first.

    Those that are ``naive`` carry no offset, and count the seconds on a clock that is still to be named.
    ``doubt`` is the code of a date whose year could come first or last, whatever other files show, and ``swapped``
    that of one whose day and month a spreadsheet has exchanged.
    """

    readings: Readings
    naive: NDArray[np.bool_]
    doubt: int | None = None
    swapped: int | None = None


def parse_stamps(columns: list[RawColumn], date_order: str | None) -> tuple[NDArray[np.int32], Stamps]:
    """Each row's code, and the stamps that the codes stand for, from one column or from a date and a time of day."""
    dates = _stamps(columns[0], date_order)
    if len(columns) == 1:
        return columns[0].codes, dates
    codes, (date, time) = combine(columns)
    seconds, ahead = _times_of_day(columns[1])
    first, second = (days[date] // DAY * DAY for days in (dates.readings.first, dates.readings.second))
    clock = (seconds - np.nan_to_num(ahead))[time]
    readings = Readings(first + clock, second + clock, dates.readings.shown)
    return codes, replace(dates, readings=readings, naive=np.isnan(ahead)[time])


def _stamps(column: RawColumn, date_order: str | None) -> Stamps:
    values = column.values
    if pa.types.is_date(values.type):
        values = values.cast(pa.timestamp("s"))
    if not pa.types.is_timestamp(values.type):
        values = _iso(column.text)
    if values is None:
        return _written(_tidy(column.text), date_order)
    per_second = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}[values.type.unit]
    ticks = values.cast(pa.int64()).fill_null(0).to_numpy()
    seconds = np.where(flags(values.is_null()), np.nan, (ticks + per_second // 200) // per_second)
    return Stamps(Readings(seconds, seconds), np.full(len(values), values.type.tz is None))


def _iso(text: pa.Array) -> pa.Array | None:
    """The usual case, at Arrow's speed: ISO 8601 throughout, and all with an offset or all without."""
    for zone in (None, "UTC"):
        try:
            text[:5].cast(pa.timestamp("us", zone))  # failing is slow, so fail on a few
            return text.cast(pa.timestamp("us", zone))
        except pa.ArrowInvalid:
            continue
    return None


def _tidy(text: pa.Array) -> pa.Array:
    return pc.replace_substring_regex(pc.utf8_ltrim(pc.utf8_lower(text), "'"), r"[\s\pZ]{2,}|[^\PZ ]", " ")


def _written(text: pa.Array, date_order: str | None) -> Stamps:
    usual = pc.match_substring_regex(text, _STAMP)
    if len(rare := text.filter(pc.invert(usual))):
        for pattern, replacement in _RESPELLINGS:
            rare = pc.replace_substring_regex(rare, pattern, replacement)
        text = pc.replace_with_mask(text, pc.invert(usual), pc.utf8_rtrim(rare, " "))
    parts = pc.extract_regex(text, _STAMP)
    seconds, ahead = _clock(parts)
    by_order = _days(parts)
    counted, is_epoch = _counted(text)
    instants = {
        order: np.where(np.isnan(counted), days * DAY + seconds - np.nan_to_num(ahead), counted)
        for order, days in by_order.items()
    }
    naive = np.isnan(ahead) & ~is_epoch
    swapped = _swapped_by_a_spreadsheet(text, np.fmax(by_order["dmy"], by_order["mdy"]))
    if date_order:
        return Stamps(Readings(instants[date_order], instants[date_order]), naive, swapped=swapped)
    readings = Readings.of({"dmy": instants["dmy"], "mdy": instants["mdy"]})
    return Stamps(readings, naive, _may_be_year_first(readings, instants["ymd"]), swapped)


def _swapped_by_a_spreadsheet(text: pa.Array, days: Floats) -> int | None:
    """A spreadsheet set to the other order makes a date of 01/02, the wrong way round, and leaves 13/02 as text."""
    converted = flags(pc.match_substring_regex(text, r"^\d{4}-")) & ~np.isnan(days)
    left = ~converted & ~np.isnan(days)
    if not (converted.any() and left.any()):
        return None
    dates = pd.DatetimeIndex(np.nan_to_num(days).astype("datetime64[D]"))
    year, month, day = (part.to_numpy(float) for part in (dates.year, dates.month, dates.day))
    moved = converted & (day != month)
    if (day[converted] > 12).any() or (day[left] <= 12).any() or not moved.any():
        return None
    mended = np.where(converted, _civil(year, day, month), days)
    is_swapped = np.ptp(mended[converted | left]) < np.ptp(days[converted | left]) or np.ptp(days[left]) > 60
    return int(np.argmax(moved)) if is_swapped else None


def _may_be_year_first(readings: Readings, year_first: Floats) -> int | None:
    """Read with the year last, 24-01-15 and 24-01-16 are a year apart. Doubt a reading that spreads the dates."""
    readable = ~np.isnan(readings.first)
    differs = readable & (year_first != readings.first)
    if not differs.any() or np.isnan(year_first[readable]).any():
        return None
    narrowest = min(np.ptp(readings.first[readable]), np.ptp(readings.second[readable]))
    return int(np.argmax(differs)) if np.ptp(year_first[readable]) < narrowest else None


def _field(parts: pa.Array, name: str) -> pa.Array:
    return pc.struct_field(parts, name).fill_null("")


def _numbers(text: pa.Array) -> Floats:
    digits = pc.if_else(pc.ascii_is_decimal(text), text, None)
    return np.asarray(digits.cast(pa.float64()).to_numpy(zero_copy_only=False))


def _position(text: pa.Array, among: list[str]) -> Floats:
    return np.asarray(pc.index_in(text, pa.array(among)).cast(pa.float64()).to_numpy(zero_copy_only=False))


def _month_named(text: pa.Array) -> Floats:
    """The month whose name, in any of the languages, starts with each word."""
    words, months = RawColumn.of_array(text), []
    for word in words.values.to_pylist():
        found = [number for number, names in enumerate(_MONTHS, 1) if f" {word}" in f" {names}"]
        months.append(found[0] if len(found) == 1 else np.nan)
    return np.array(months, float)[words.codes]


def _days(parts: pa.Array) -> dict[str, Floats]:
    """Days from 1970 under each order. A year of four digits or a month's name overrules the order."""
    fields = [_field(parts, name) for name in "abc"]
    a, b, c = map(_numbers, fields)
    name_a, name_b = map(_month_named, fields[:2])
    long_a, long_c = (pc.binary_length(field).to_numpy() > 2 for field in (fields[0], fields[2]))
    year_first = np.where(long_c, np.nan, _civil(a, np.fmax(b, name_b), c))
    day_first, month_first = _civil(c, np.fmax(b, name_b), a), _civil(c, np.fmax(a, name_a), b)
    plain = np.select(
        [long_a & ~np.isnan(a), ~np.isnan(name_a), ~np.isnan(name_b)], [year_first, month_first, day_first], np.inf
    )
    by_order = {"dmy": day_first, "mdy": month_first, "ymd": year_first}
    days = {order: np.where(np.isinf(plain), days, plain) for order, days in by_order.items()}
    days["ymd"] = np.where(np.isnan(name_b) | long_c, days["ymd"], year_first)
    return days


def _civil(year: Floats, month: Floats, day: Floats) -> Floats:
    year = np.where(year < 100, year + np.where(year < 70, 2000, 1900), year)
    valid = (month >= 1) & (month <= 12) & (day >= 1) & ~np.isnan(year)
    months = np.where(valid, (year - 1970) * 12 + month - 1, 0).astype(np.int64)
    opens, closes = ((months + on).astype("datetime64[M]").astype("datetime64[D]").astype(np.int64) for on in (0, 1))
    return np.where(valid & (day <= closes - opens), opens + day - 1, np.nan)


def _clock(parts: pa.Array) -> tuple[Floats, Floats]:
    """Seconds from midnight, and seconds ahead of UTC (NaN where the stamp does not say)."""
    hour, minute, second, ahead, ahead_minutes = (
        np.nan_to_num(_numbers(_field(parts, name))) for name in ("hour", "minute", "second", "ahead", "ahead_minutes")
    )
    half = _position(_field(parts, "half"), ["a", "p"])
    valid = (minute < 60) & (second <= 60) & (ahead <= 14) & ~((half == 0) & (hour > 12))
    hour = np.where(np.isnan(half), hour, hour % 12 + 12 * half)
    seconds = 3600 * hour + 60 * minute + second
    sign = 2 * _position(_field(parts, "sign"), ["-", "+"]) - 1
    zone = np.nan_to_num(_position(_field(parts, "zone"), list(_ZONES)), nan=-1).astype(np.int64)
    named = 3600 * np.array([*_ZONES.values(), np.nan])[zone]
    offset = np.where(np.isnan(sign), named, sign * (3600 * ahead + 60 * ahead_minutes))
    return np.where(valid & (seconds <= DAY), seconds, np.nan), offset


def _decimals(text: pa.Array) -> Floats:
    """Not 1.70783e+12, from which a spreadsheet has rounded the hours away."""
    numbers = pc.if_else(pc.match_substring_regex(text, r"^(\d+([.,]\d+)?|\d[.,]\d{6,}e\+?\d+)$"), text, None)
    return np.asarray(pc.replace_substring(numbers, ",", ".").cast(pa.float64()).to_numpy(zero_copy_only=False))


def _counted(text: pa.Array) -> tuple[Floats, NDArray[np.bool_]]:
    """Bare numbers: a workbook's days, or seconds from 1970 or their thousandths, told apart by their size."""
    number = _decimals(text)
    in_days = (number > 30_000) & (number < 70_000)
    seconds = np.where(in_days, np.round((number - _EXCEL_EPOCH) * DAY), np.where(number == 0, 0, np.nan))
    for per_second in (1, 1e3, 1e6, 1e9):
        fits = (number >= 1e8 * per_second) & (number < 1e11 * per_second)
        seconds[fits] = np.floor(number[fits] / per_second + 0.005)
    return seconds, ~np.isnan(seconds) & ~in_days


def _times_of_day(column: RawColumn) -> tuple[Floats, Floats]:
    """From an hour (13), a clock time (13:05, 1:05 PM, 1305) or a workbook's fraction of a day."""
    text = pc.replace_substring_regex(_tidy(column.text), r"^\d{4}-\d\d-\d\d[ t]", "")
    number = _decimals(text)
    if (number[~np.isnan(number)] <= 1).all() and (number % 1 > 0).any():
        return np.round(number * DAY), np.full(len(text), np.nan)
    text = pc.replace_substring_regex(text, r"^(\d+)\.0$", r"\1")
    if (number >= 100).any():  # hours and minutes run together, and a number loses its leading zeros
        text = pc.if_else(pc.ascii_is_decimal(text), pc.utf8_lpad(text, 6 if (number > 2400).any() else 4, "0"), text)
    parts = pc.extract_regex(text, f"^{_CLOCK}$")
    seconds, ahead = _clock(parts)
    return np.where(flags(parts.is_null()), np.nan, seconds), ahead
