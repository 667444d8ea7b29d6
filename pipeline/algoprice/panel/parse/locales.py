"""The locales that Babel knows, by country and by time zone. Each is loaded only when a file needs it."""

from __future__ import annotations

from functools import cache
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from babel import Locale

_LANGUAGES_OF_A_COUNTRY = 3  # its most spoken official ones


@cache
def of_country(country: str) -> tuple[Locale, ...]:
    """The locales of a country's official languages, and of English as it is written there."""
    from babel import Locale, localedata
    from babel.languages import get_official_languages

    languages = get_official_languages(country, de_facto=True)[:_LANGUAGES_OF_A_COUNTRY]
    names = [next(filter(localedata.exists, (f"{language}_{country}", language)), "") for language in languages]
    english = [f"en_{country}"] if localedata.exists(f"en_{country}") else []
    return tuple(Locale.parse(name) for name in dict.fromkeys([*names, *english]) if name)


def countries() -> list[str]:
    from babel.core import get_global

    return sorted(country for country in get_global("territory_zones") if country.isalpha())


def country_of(zone: str) -> str | None:
    """The country in which a time zone lies. UTC has none."""
    from babel.core import get_global

    country = get_global("zone_territories").get(get_global("zone_aliases").get(zone, zone), "")
    return country if country.isalpha() else None
