"""What the abbreviation after a time means. BST, CST and IST have several meanings, so the market's is first."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from functools import cache, lru_cache
from zoneinfo import ZoneInfo, available_timezones

from algoprice.panel.parse import locales

# Hours ahead of UTC, for a scraper in another country than the market. Those with two common meanings are left out.
_ELSEWHERE: dict[str, float] = {"wet": 0, "west": 1, "cet": 1, "cest": 2, "mez": 1, "mesz": 2, "eet": 2, "eest": 3}
_ELSEWHERE |= {"jst": 9, "awst": 8, "acst": 9.5, "acdt": 10.5, "aest": 10, "aedt": 11, "nzst": 12, "nzdt": 13}
_ELSEWHERE |= {"est": -5, "edt": -4, "cdt": -5, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7}
_UNIVERSAL = ("z", "ut", "utc", "gmt")
_NEARBY_DAYS = (0, -1, 1, -91, 91, -182, 182)  # where to look for summer time in winter, and the reverse


@lru_cache(maxsize=2**16)
def meaning(name: str, day: int, zones: tuple[str, ...]) -> float | str | None:
    """The seconds ahead of UTC that ``name`` stands for, or the zone whose clock it names, or None if it is unknown.

    Args:
        name: In lower case: an abbreviation such as "bst" or "et", or a zone such as "europe/london".
        day: The day of the stamp, from 1970. Zones have changed their offsets.
        zones: The market's own zones, likeliest first.
    """
    if name in _UNIVERSAL:
        return 0.0
    if "/" in name:
        return _zones_by_name().get(name)
    for group in _neighbourhoods(zones):
        found = {zone: meant for zone in group if (meant := _in_zone(name, day, zone)) is not None}
        meanings = {_offset(meant, day) for meant in found.values()}
        if len(meanings) == 1:
            return next(iter(found.values()))
    if name in _ELSEWHERE:
        return 3600 * _ELSEWHERE[name]
    return next((zone for zone in zones if name in _informal_names(zone)), None)


@cache
def _informal_names(zone: str) -> set[str]:
    """For a zone that has no abbreviation on record: TRT in Turkey, and AST for Arabian Standard Time."""
    from babel.dates import get_timezone_name

    if not str(_noon(20_000, zone).tzname()).startswith(("+", "-")):
        return set()
    initials = "".join(
        word[0] for word in get_timezone_name(ZoneInfo(zone), zone_variant="standard", locale="en").split()
    )
    return {name.lower() for name in (initials, f"{locales.country_of(zone)}T") if len(name) == 3}


def _neighbourhoods(zones: Sequence[str]) -> Iterator[Sequence[str]]:
    """Each zone alone, and then all the zones of its country."""
    from babel.core import get_global

    yield from ([zone] for zone in zones)
    for country in filter(None, map(locales.country_of, zones)):
        yield [zone for zone in get_global("territory_zones")[country] if zone.lower() in _zones_by_name()]


def _in_zone(name: str, day: int, zone: str) -> float | str | None:
    local = _local_names(zone).get(name)
    if local == "generic":
        return zone
    for shift in _NEARBY_DAYS:
        noon = _noon(day + shift, zone)
        own = str(noon.tzname()).lower()
        in_australia = zone.startswith("Australia/") and own == f"a{name}"  # where AEST is also plain EST
        if own == name or in_australia or local == ("daylight" if noon.dst() else "standard"):
            return _offset(zone, day + shift)
    return None


def _noon(day: int, zone: str) -> datetime:
    return datetime(1970, 1, 1, 12, tzinfo=ZoneInfo(zone)) + timedelta(day)


def _offset(meant: float | str, day: int) -> float:
    return (_noon(day, meant).utcoffset() or timedelta()).total_seconds() if isinstance(meant, str) else meant


@cache
def _local_names(zone: str) -> dict[str, str]:
    """What the zone's country calls it, such as MESZ or ET, and whether that is standard, daylight or generic."""
    from babel.core import get_global

    country, canonical = locales.country_of(zone), get_global("zone_aliases").get(zone, zone)
    names: dict[str, str] = {}
    for locale in locales.of_country(country) if country else ():
        for known in (locale.meta_zones.get(get_global("meta_zones").get(canonical)), locale.time_zones.get(canonical)):
            short = known.get("short", {}) if known else {}
            names |= {short[kind].lower(): kind for kind in ("generic", "daylight", "standard") if kind in short}
    return names


@cache
def _zones_by_name() -> dict[str, str]:
    return {zone.lower(): zone for zone in available_timezones()}
