"""Dates and times, however they are written. All work is on distinct cells, and on whole arrays of them."""

from __future__ import annotations

import unicodedata
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from algoprice.panel.formats.table import RawColumn, combine, flags
from algoprice.panel.parse import zone_names
from algoprice.panel.parse.conventions import Readings
from algoprice.panel.parse.date_doubts import ShortYears, civil_days, short_years, swapped_by_a_spreadsheet
from algoprice.panel.parse.months import months_named
from algoprice.panel.parse.timezones import EARLIEST, LATEST, to_utc, to_wall

Floats = NDArray[np.float64]

DAY = 86_400
# 1 January 1970, in the days of a workbook, of Stata and SAS, and of SQLite's julianday().
_EXCEL_EPOCH, _STATA_EPOCH, _JULIAN_EPOCH = 25_569, 3_653, 2_440_587.5
_MOST_WORDS = 500  # that are looked up as months or zones; a column with more holds something else
_WORD = r"\pL[\pL\pM]{1,19}"
_CLOCK = (
    r"(?P<hour>\d{1,2})(?:[:.h]?(?P<minute>\d\d)(?:[:.]?(?P<second>\d\d)(?:[.,]\d+)?)?)?"
    r" ?(?:(?P<half>[ap])\.? ?m\b\.?|(?:uhr|uur|hrs|hs|h)\b\.?)?"
    r" ?(?P<zone>[a-z]+(?:/[a-z_-]+){1,2}|\pL{1,5})? ?(?:(?P<sign>[-+])(?P<ahead>\d{1,2}):?(?P<ahead_minutes>\d\d)?)?"
)
_STAMP = (
    r"^(?:[\pL\pM-]+\.?,? )??"  # the day of the week
    rf"(?P<a>\d{{1,4}}|{_WORD})(?:st|nd|rd|th)?[-/., ]+(?P<b>\d{{1,2}}|{_WORD})(?:st|nd|rd|th)?[-/., ]+"
    rf"(?P<c>\d{{4}}|\d{{1,2}})\.?(?:(?:t|_|,? (?:at |- )?){_CLOCK})?$"
)
# Rarer forms, and how each is written in the usual one.
_RESPELLINGS = (
    (r"^((?:19|20)\d\d)(0[1-9]|1[0-2])([0-3]\d)(?:[t _-]?([0-2]\d(?:\d\d){0,2}(?:\D.*)?))?$", r"\1-\2-\3 \4"),
    (r"^(\d\d?)(\pL{3})(\d{4})[: ]?", r"\1 \2 \3 "),  # Stata and SAS: 13feb2024
    (r"^(\pL{3} \pL{3} \d\d?) (\d\d:.*) (\d{4})$", r"\1 \3 \2"),  # Unix: Tue Feb 13 14:05:00 2024
    (r"^(\d{4})[年년] ?(\d\d?)[月월] ?(\d\d?)[日일] ?(?:[(（]\pL+[)）] ?)?", r"\1-\2-\3 "),
    (r"(\d)[時时시] ?(\d\d)[分분]", r"\1:\2"),
    (r"(:\d\d) ?(\d\d)[秒초]", r"\1:\2"),
    (r"^(\d\d?/\pL{3}/\d{4}):", r"\1 "),  # a web server's log
    (r"^(\d\d?:\d\d(?::\d\d)?(?: ?[ap]m)?),? (?:- )?(\d+[-/.]\d+[-/.]\d+)$", r"\2 \1"),  # the time before the date
    (r"^(\d\d? \pL+ \d{4}) \pL{4,}( \d.*)?$", r"\1\2"),  # the day of the week after it
    (r"^/date\((\d+)(?:[-+]\d{4})?\)/$", r"\1"),  # .NET
    (r"(?:上午|午前|오전) ?([\d:]+)", r"\1 am"),
    (r"(?:下午|午後|오후) ?([\d:]+)", r"\1 pm"),
    (r"^(\d{4}-\d\d-\d\d[t _]\d\d)[-_](\d\d)[-_](\d\d)(z?)$", r"\1:\2:\3\4"),  # as in a file's name
    (r"^(\d{4}-\d\d-\d\d) ?(z|[-+]\d\d:\d\d)$", r"\1 00:00\2"),  # XML's date with a zone
    (r"^((?:19|20)\d\d)[-/m](\d\d?)$", r"\1-\2-01"),  # a month, as statistical offices write it
    (r"^(\d\d?)/((?:19|20)\d\d)$", r"\2-\1-01"),
    (rf"^({_WORD})\.?[ -]((?:19|20)\d\d)$", r"1 \1 \2"),
    (r"(\d) ?\(([a-z]{2,5})\)$", r"\1 \2"),
    (r" ?\([\pL ]+\)$|\[[\w/]+\]$", ""),  # a zone's name after its offset
    (r"^1(?:er|º|°) ", "1 "),
    (r"(\d{4}) ?(?:г|года|р|року|r)\.?(,| |$)", r"\1\2"),  # "the year", after it
    (r" (?:de|del|of|den|tháng|thg|à|às|um|om|alle|ore|a las?|klo?\.?|o|godz\.|в|о|v) ", " "),
    (r" (?:de|ore) ", " "),
)


@dataclass(frozen=True, eq=False)
class Stamps:
    """Distinct stamps in seconds from 1970, read day first and month first.

    Attributes:
        ahead: The seconds by which a stamp's own clock is ahead of UTC, or NaN if it does not say. Such a stamp
            counts the seconds on a clock that is still to be named.
        counted: Which stamps are bare counts of seconds or their fractions, taken to be from 1970.
        short_years: What shows whether the year comes first, and the code of a date that hangs on it.
        swapped: The code of a date whose day and month a spreadsheet has exchanged.
        zone_matters: Whether the market's zone may have decided a reading, as it does that of a word.
    """

    readings: Readings
    ahead: Floats
    counted: NDArray[np.bool_] | None = None
    short_years: tuple[ShortYears, int] | None = None
    swapped: int | None = None
    zone_matters: bool = False

    @property
    def naive(self) -> NDArray[np.bool_]:
        return np.isnan(self.ahead)


def parse_stamps(
    columns: list[RawColumn], date_order: str | None, zones: tuple[str, ...] = ("UTC",), epoch: str | None = None
) -> tuple[NDArray[np.int32], Stamps]:
    """Each row's code, and the stamps that the codes stand for, from one column or from a date and a time of day.

    ``zones`` are those in which an abbreviation is looked for. The first is that of the stamps that name none.
    """
    dates = _stamps(columns[0], date_order, zones, epoch, offsets_matter=len(columns) > 1)
    if len(columns) == 1:
        return columns[0].codes, dates
    codes, (date, time) = combine(columns)
    seconds, clocks = _times_of_day(columns[1])
    (first, date_ahead), (second, _) = (
        _midnights(instants, dates.ahead, zones[0]) for instants in (dates.readings.first, dates.readings.second)
    )
    first, second = first[date] + seconds[time], second[date] + seconds[time]
    ahead, known = _offsets(clocks.take(time), first, zones)
    ahead = np.where(np.isnan(ahead), date_ahead[date], ahead)
    first, second = (np.where(known, wall - np.nan_to_num(ahead), np.nan) for wall in (first, second))
    counted = None if dates.counted is None else dates.counted[date]
    zone_matters = dates.zone_matters or not dates.naive.all() or _has_words(clocks, ["zone"])
    readings = Readings(first, second, dates.readings.shown)
    return codes, replace(dates, readings=readings, ahead=ahead, counted=counted, zone_matters=zone_matters)


def _midnights(instants: Floats, ahead: Floats, zone: str) -> tuple[Floats, Floats]:
    """For dates beside a column of hours: when each opens on the wall clock, and that clock's offset if not ``zone``'s.

    A date with an offset is on its own clock. One in UTC is either a plain date, at midnight, or a local one that
    was converted, as 23:00 on the day before is Berlin's midnight.
    """
    in_zone = np.zeros(len(instants))
    if (zoned := ~np.isnan(ahead) & (instants >= EARLIEST) & (instants < LATEST)).any():
        in_zone[zoned] = to_wall(instants[zoned].astype(np.int64), zone) - instants[zoned]
    converted = (ahead == 0) & (instants % DAY != 0)
    wall = instants + np.where(converted, in_zone, np.nan_to_num(ahead))
    return wall // DAY * DAY, np.where((ahead == 0) | (ahead == in_zone), np.nan, ahead)


def _stamps(
    column: RawColumn, date_order: str | None, zones: tuple[str, ...], epoch: str | None, offsets_matter: bool
) -> Stamps:
    values = column.values
    if pa.types.is_date(values.type):
        values = values.cast(pa.timestamp("s"))
    if not pa.types.is_timestamp(values.type):
        values = _iso(column.text, (None,) if offsets_matter else (None, "UTC"))
    if values is None:
        return _written(_tidy(column.text), date_order, zones, epoch)
    seconds = _seconds(values)
    if values.type.tz is None:
        return Stamps(Readings(seconds, seconds), np.full(len(values), np.nan))
    ahead = _seconds(pc.local_timestamp(values)) - seconds if offsets_matter else np.zeros(len(values))
    return Stamps(Readings(seconds, seconds), ahead)


def _seconds(stamps: pa.Array) -> Floats:
    per_second = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}[stamps.type.unit]
    ticks = stamps.cast(pa.int64()).fill_null(0).to_numpy()
    return np.where(flags(stamps.is_null()), np.nan, (ticks + per_second // 200) // per_second)


def _iso(text: pa.Array, zones: tuple[str | None, ...]) -> pa.Array | None:
    """The usual case, at Arrow's speed: ISO 8601 throughout, and all with an offset or all without."""
    for zone in zones:
        try:
            text[:5].cast(pa.timestamp("us", zone))  # failing is slow, so fail on a few
            return text.cast(pa.timestamp("us", zone))
        except pa.ArrowInvalid:
            continue
    return None


def _tidy(text: pa.Array) -> pa.Array:
    """In lower case, with single spaces and with the digits of ASCII."""
    text = pc.utf8_ltrim(pc.utf8_lower(text), "'")
    if not pc.all(pc.string_is_ascii(text)).as_py():
        text = pc.replace_substring_regex(text, r"\p{Cf}", "")
        foreign = pc.match_substring_regex(text, r"[^\P{Nd}0-9]")
        cells = text.filter(foreign).to_pylist()
        plain = ["".join(str(unicodedata.decimal(letter, letter)) for letter in cell[:100]) for cell in cells]
        text = pc.replace_with_mask(text, foreign, pa.array(plain, text.type))
    return pc.replace_substring_regex(text, r"[\s\pZ]{2,}|[^\PZ ]", " ")


def _written(text: pa.Array, date_order: str | None, zones: tuple[str, ...], epoch: str | None) -> Stamps:
    unusual = pc.invert(pc.match_substring_regex(text, _fitted(_STAMP, text)))
    if len(rare := text.filter(unusual)):
        for pattern, replacement in _RESPELLINGS:
            rare = pc.replace_substring_regex(rare, _fitted(pattern, rare), replacement)
        text = pc.replace_with_mask(text, unusual, pc.utf8_rtrim(rare, " "))
    parts = pc.extract_regex(text, _fitted(_STAMP, text))
    seconds, by_order = _clock(parts), _days(parts, zones[-1])
    number, is_in_utc, is_count = _counted(text, epoch)
    instants, offsets = {}, {}
    for order in [date_order] if date_order else ["dmy", "mdy"]:
        wall = by_order[order] * DAY + seconds
        offsets[order], known = _offsets(parts, wall, zones)
        written = np.where(known, wall - np.nan_to_num(offsets[order]), np.nan)
        instants[order] = np.where(np.isnan(number), written, number)
    ahead = np.where(is_in_utc, 0, np.fmax.reduce(list(offsets.values())))
    is_iso = flags(pc.match_substring_regex(text, r"^\d{4}-"))
    swapped = swapped_by_a_spreadsheet(is_iso, np.fmax(by_order["dmy"], by_order["mdy"]))
    readings = Readings(instants[date_order], instants[date_order]) if date_order else Readings.of(instants)
    years = None if date_order else short_years(by_order)
    return Stamps(readings, ahead, is_count, years, swapped, _has_words(parts, ["a", "b", "zone"]))


def _fitted(pattern: str, text: pa.Array) -> str:
    """The pattern with only ASCII's letters, if the text has no others. All of Unicode's take 0.1 s to compile."""
    if not pc.all(pc.string_is_ascii(text)).as_py():
        return pattern
    return pattern.replace(r"\pM", "").replace(r"[\pL", "[a-z").replace(r"\pL", "[a-z]")


def _has_words(parts: pa.Array, names: list[str]) -> bool:
    return any(pc.any(pc.match_substring_regex(_field(parts, name), r"\pL\pL")).as_py() for name in names)


def _field(parts: pa.Array, name: str) -> pa.Array:
    return pc.struct_field(parts, name).fill_null("")


def _numbers(text: pa.Array) -> Floats:
    digits = pc.if_else(pc.ascii_is_decimal(text), text, None)
    return np.asarray(digits.cast(pa.float64()).to_numpy(zero_copy_only=False))


def _position(text: pa.Array, among: list[str]) -> Floats:
    found = pc.index_in(text, pa.array(among, text.type))
    return np.asarray(found.cast(pa.float64()).to_numpy(zero_copy_only=False))


def _days(parts: pa.Array, zone: str) -> dict[str, Floats]:
    """Days from 1970 under each order. A year of four digits or a month's name overrules the order."""
    fields = [_field(parts, name) for name in "abc"]
    a, b, c = map(_numbers, fields)
    words = pc.unique(pa.concat_arrays(fields[:2]))
    words = words.filter(pc.match_substring_regex(words, r"\pL"))
    months = months_named(words.to_pylist() if len(words) <= _MOST_WORDS else [], zone)
    numbers = np.array([*months.values(), np.nan])
    name_a, name_b = (numbers[np.nan_to_num(_position(each, list(months)), nan=-1).astype(int)] for each in fields[:2])
    long_a, long_c = (pc.binary_length(field).to_numpy() > 2 for field in (fields[0], fields[2]))
    year_first = np.where(long_c, np.nan, civil_days(a, np.fmax(b, name_b), c))
    day_first, month_first = civil_days(c, np.fmax(b, name_b), a), civil_days(c, np.fmax(a, name_a), b)
    plain = np.select(
        [long_a & ~np.isnan(a), ~np.isnan(name_a), ~np.isnan(name_b)], [year_first, month_first, day_first], np.inf
    )
    by_order = {"dmy": day_first, "mdy": month_first, "ymd": year_first}
    days = {order: np.where(np.isinf(plain), days, plain) for order, days in by_order.items()}
    days["ymd"] = np.where(np.isnan(name_b) | long_c, days["ymd"], year_first)
    # Beside a year of four digits, "ymd" has nothing to decide, and so nothing to cast doubt on.
    days["ymd"] = np.where(long_c & (days["dmy"] == days["mdy"]), days["dmy"], days["ymd"])
    return days


def _clock(parts: pa.Array) -> Floats:
    """Seconds from midnight."""
    hour, minute, second = (np.nan_to_num(_numbers(_field(parts, name))) for name in ("hour", "minute", "second"))
    half = _position(_field(parts, "half"), ["a", "p"])
    valid = (minute < 60) & (second <= 60) & ~((half == 0) & (hour > 12)) & (hour <= 24)
    hour = np.where(np.isnan(half), hour, hour % 12 + 12 * half)
    seconds = 3600 * hour + 60 * minute + second
    return np.where(valid & (seconds <= DAY), seconds, np.nan)


def _offsets(parts: pa.Array, wall: Floats, zones: tuple[str, ...]) -> tuple[Floats, NDArray[np.bool_]]:
    """Seconds ahead of UTC (NaN where a stamp does not say), and which stamps say nothing that is not understood."""
    hours, minutes = (np.nan_to_num(_numbers(_field(parts, name))) for name in ("ahead", "ahead_minutes"))
    sign = 2 * _position(_field(parts, "sign"), ["-", "+"]) - 1
    ahead, known = sign * (3600 * hours + 60 * minutes), (hours <= 14) & (minutes < 60)
    names = RawColumn.of_array(_field(parts, "zone"))
    named = np.flatnonzero(~names.blank[names.codes] & np.isnan(sign))
    known[named] = False
    named = named[(wall[named] >= EARLIEST) & (wall[named] < LATEST)]
    if not len(named) or len(names.values) > _MOST_WORDS:
        return ahead, known
    words = names.values.to_pylist()
    pair, distinct = pd.factorize(wall[named] // DAY * len(words) + names.codes[named])
    meanings = [zone_names.meaning(words[int(each) % len(words)], int(each) // len(words), zones) for each in distinct]
    known[named] = np.array([meant is not None for meant in meanings])[pair]
    ahead[named] = np.array([meant if isinstance(meant, float | int) else np.nan for meant in meanings])[pair]
    for zone in {meant for meant in meanings if isinstance(meant, str)} - {zones[0]}:
        at = named[np.array([meant == zone for meant in meanings])[pair]]
        ahead[at] = wall[at] - to_utc(wall[at].astype(np.int64), zone)[0]
    return ahead, known


def _decimals(text: pa.Array) -> Floats:
    """Not 1.70783e+12, from which a spreadsheet has rounded the hours away."""
    numbers = pc.if_else(pc.match_substring_regex(text, r"^(\d{1,20}([.,]\d+)?|\d[.,]\d{6,}e\+?\d\d?)$"), text, None)
    return np.asarray(pc.replace_substring(numbers, ",", ".").cast(pa.float64()).to_numpy(zero_copy_only=False))


def _counted(text: pa.Array, epoch: str | None) -> tuple[Floats, NDArray[np.bool_], NDArray[np.bool_]]:
    """Bare numbers, whose size tells their unit: their seconds, which are in UTC, and which are no count of days."""
    number = _decimals(text)
    origin = _STATA_EPOCH if epoch == "stata" else 0
    is_julian = (number > _JULIAN_EPOCH) & (number < _JULIAN_EPOCH + LATEST / DAY)
    days = np.select(
        [(number > 30_000) & (number < 70_000), is_julian, (number > 5_000) & (number <= 30_000) & bool(epoch)],
        [number - _EXCEL_EPOCH, number - _JULIAN_EPOCH, number - origin],
        np.where(number == 0, 0, np.nan),
    )
    seconds = np.asarray(np.round(days * DAY), np.float64)
    is_count = np.zeros(len(number), bool)
    for per_second in (1, 1e3, 1e6, 1e9):
        fits = (number >= 1e8 * per_second) & (number < 1e11 * per_second)
        seconds[fits] = np.floor(number[fits] / per_second + 0.005) - origin * DAY
        is_count |= fits
    return seconds, is_julian | (is_count & (epoch != "stata")), is_count


def _times_of_day(column: RawColumn) -> tuple[Floats, pa.Array]:
    """Seconds from an hour (13), a clock time (13:05, 1:05 PM, 1305) or a fraction of a day; and the clocks' parts."""
    text = pc.replace_substring_regex(_tidy(column.text), r"^\d{4}-\d\d-\d\d[ t]", "")
    number = _decimals(text)
    is_fraction = (number[~np.isnan(number)] <= 1).all() and (number % 1 > 0).any()
    text = pc.replace_substring_regex(text, r"^(\d+)\.0$", r"\1")
    if (number >= 100).any():  # hours and minutes run together, and a number loses its leading zeros
        text = pc.if_else(pc.ascii_is_decimal(text), pc.utf8_lpad(text, 6 if (number > 2400).any() else 4, "0"), text)
    parts = pc.extract_regex(text, _fitted(f"^{_CLOCK}$", text))
    return np.round(number * DAY) if is_fraction else np.where(flags(parts.is_null()), np.nan, _clock(parts)), parts
