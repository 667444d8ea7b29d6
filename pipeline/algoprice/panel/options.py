"""How to read a market's price files, and how to clean what they hold."""

import codecs
from datetime import date
from typing import Annotated, Any, Literal, Self
from zoneinfo import ZoneInfo, available_timezones

from pydantic import AfterValidator, BeforeValidator, Field, field_validator, model_validator

from algoprice.errors import suggestion
from algoprice.options import Options

MINUTES_IN_DAY = 24 * 60
# Limits, each far above real use.
MOST_SELLERS = 1000
_MOST_NAMES = 100_000  # in one list, such as the products to keep
_MOST_KEY_COLUMNS = 20
_MOST_DAYS = 36_500


def _listed(given: Any) -> list[Any]:
    items = given if isinstance(given, list | tuple | set | frozenset) else [given]
    if len(items) > _MOST_NAMES:
        raise ValueError(
            f"the list has {len(items):,} entries, and the limit is {_MOST_NAMES:,}. Use a `lookup` table."
        )
    return [str(item) if isinstance(item, bool | date) else item for item in items]


def _known_zone(name: str) -> str:
    try:
        ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        zones = sorted(available_timezones())
        cities = [zone for zone in zones if zone.casefold().endswith("/" + name.casefold().replace(" ", "_"))]
        hint = f"Did you mean {cities[0]!r}?" if cities else suggestion(name, zones)
        raise ValueError(f"unknown time zone {name!r}. {hint}") from None
    return name


def _known_encoding(name: str) -> str:
    try:
        b"a".decode(name or "ascii", "replace")  # refuses the codecs that give no text, such as zlib
        return name and codecs.lookup(name).name
    except (LookupError, ValueError):
        raise ValueError(f"unknown encoding {name!r}. Use a name such as cp1252, cp1251 or shift_jis.") from None


def _path_as_text(given: Any) -> Any:
    return given.__fspath__() if hasattr(given, "__fspath__") else given


def _iso_day(given: Any) -> str:
    try:
        return date.fromisoformat(str(given)).isoformat()
    except ValueError:
        raise ValueError(f'{given!r} is not a date. Write it as "2024-01-31", with the quotes.') from None


Names = Annotated[tuple[str, ...], BeforeValidator(_listed)]
Zone = Annotated[str, AfterValidator(_known_zone)]
Encoding = Annotated[str, AfterValidator(_known_encoding)]
PathText = Annotated[str, BeforeValidator(_path_as_text)]
Day = Annotated[str, BeforeValidator(_iso_day)]


class Columns(Options):
    """Which column holds what. Case, spaces and underscores in a header do not matter."""

    time: Names = Field(
        ("timestamp",),
        min_length=1,
        max_length=2,
        description="When the price was seen or set: one column, or a date and a time of day as `[date, hour]`.",
    )
    seller: str = Field("seller", description="The firm that sets the price.")
    product: Names = Field(
        ("product",),
        min_length=1,
        max_length=_MOST_KEY_COLUMNS,
        description="What rivals compete on. Several columns make one product, as `[postcode, fuel]` does "
        "for local markets.",
    )
    price: Names = Field(
        ("price",),
        min_length=1,
        description="The price. In a wide table, the list of price columns (default: all that have no other use).",
    )
    outlet: Names = Field(
        (),
        max_length=_MOST_KEY_COLUMNS,
        description="One or more columns that tell a seller's shops or listings apart.",
    )
    size: str | None = Field(None, description="The pack size, as a number, for the shipping-cost test.")
    family: Names = Field(
        (), max_length=_MOST_KEY_COLUMNS, description="One or more columns that name the product whatever its size."
    )
    in_stock: str | None = Field(
        None, description="A stock flag or a count of units. A row that is out of stock has no price."
    )
    sale_price: str | None = Field(None, description="A price that takes the place of `price` where it is filled in.")
    shipping: str | None = Field(None, description='A charge that is added to the price. Blank or "free" is none.')


class Lookup(Options):
    """A table joined to the prices. Its columns can be named under `columns`, `where` and `exclude`."""

    path: PathText = Field(description="The lookup file, in any format that prices can have.")
    key: Names = Field(
        min_length=1, max_length=_MOST_KEY_COLUMNS, description="The column or columns of the price files to join on."
    )
    key_in_table: Names = Field((), description="What the table calls those columns (default: the same).")
    sheet: str | None = Field(
        None, description="The sheet, or the table of a database, to use (default: all that have the columns)."
    )
    fill_down: bool = Field(False, description='Whether a blank cell beside a key means "as above".')

    @model_validator(mode="after")
    def _keys_pair_up(self) -> Self:
        if self.key_in_table and len(self.key_in_table) != len(self.key):
            raise ValueError("key and key_in_table must name as many columns as each other, in the same order.")
        return self


class PanelOptions(Options):
    """Where the prices are and what the files mean."""

    path: str = Field(min_length=1, description="A file, or a folder of files, which may nest.")
    kind: Literal["snapshots", "changes"] = Field(
        "snapshots",
        description="`snapshots` has a row each time a price was looked at, `changes` only when it changed.",
    )
    timezone: Zone = Field("UTC", description="The sellers' clock, such as `Australia/Sydney`.")
    stamps_in: Zone | None = Field(None, description="The zone of stamps that carry no offset (default: `timezone`).")
    columns: Columns = Field(default_factory=Columns, description="Which column holds what.")
    wide: Literal["product", "seller"] | None = Field(
        None, description="For a table with a price column for each product, or for each seller: which of the two."
    )
    fill_down: bool = Field(False, description='Whether a blank name or time means "as above", as merged cells do.')
    date_order: Literal["dmy", "mdy", "ymd"] | None = Field(
        None, description="The order of day, month and year in dates such as 03/04/2024 (default: as the files show)."
    )
    epoch: Literal["unix", "stata"] | None = Field(
        None,
        description="What a time that is a bare number counts from: 1970 (`unix`), or 1960 as in Stata and SAS "
        "(default: 1970, unless that puts it in the future).",
    )
    decimal: Literal["point", "comma"] | None = Field(
        None, description="The decimal mark of prices written as text (default: as the files show)."
    )
    encoding: Encoding | None = Field(
        None, description="The code page of text that is not Unicode, such as `cp1250` (default: a reported guess)."
    )
    out_of_stock: Names = Field(
        (),
        description="The values of `columns.in_stock` that mean out of stock (default: false, no, 0, sold out and "
        "the like).",
    )
    leading_zeros: Literal["auto", "ignore", "keep"] = Field(
        "auto",
        description="Whether codes such as 0800 and 800 are one (`ignore`) or two (`keep`). With `auto` they are one "
        "in barcodes and in the keys of a lookup table.",
    )
    ignore: Names = Field((), description="Files or sheets that hold no prices, by name or by a pattern like `old/*`.")
    lookup: Lookup | None = Field(
        None, description="A table that groups outlets into local markets or maps listings to products."
    )
    where: dict[str, Names] = Field({}, description="Keep only rows with these values, as in `{fuel: [E10, U91]}`.")
    exclude: dict[str, Names] = Field({}, description="Leave out rows with these values.")
    start: Day | None = Field(None, description='The first day to keep, in quotes: `"2024-01-31"`.')
    end: Day | None = Field(None, description="The last day to keep, in quotes.")
    groups: dict[str, Names] = Field({}, description="Sellers to treat as one, as in `{Ampol: [Ampol, EG Ampol]}`.")
    sellers: Names = Field((), description="The sellers or groups to keep (default: the largest `max_sellers`).")
    max_sellers: int = Field(
        8,
        ge=1,
        le=MOST_SELLERS,
        description="How many sellers to keep, by number of listings, where `sellers` is not given.",
    )
    step_minutes: int | None = Field(
        None,
        ge=1,
        le=366 * MINUTES_IN_DAY,
        description="The length of a period: a divisor of an hour, whole hours that divide a day, or whole days "
        "(default: as often as the scraper looked; for a log of changes an hour, or less if that would lose many "
        "of them).",
    )

    @field_validator("step_minutes")
    @classmethod
    def _fits_the_clock(cls, step: int | None) -> int | None:
        if step and 60 % step and (step % 60 or MINUTES_IN_DAY % step) and step % MINUTES_IN_DAY:
            raise ValueError(f"{step} minutes do not fit the clock. Use a step such as 15, 60, 240 or 1440.")
        return step

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.start and self.end and self.start > self.end:
            raise ValueError(f"start ({self.start}) is after end ({self.end}). Swap them.")
        if len(self.columns.price) > 1 and not self.wide:
            raise ValueError(
                "columns.price names several columns. Name one, with any other as columns.sale_price or "
                "columns.shipping; or set wide to product or seller."
            )
        if self.wide and self.columns.sale_price:
            raise ValueError("columns.sale_price cannot stand for all the price columns of a wide table. Remove it.")
        if self.out_of_stock and not self.columns.in_stock:
            raise ValueError("out_of_stock lists values of a column that is not named. Set columns.in_stock.")
        return self


class CleaningOptions(Options):
    """The rules that turn rows into spells."""

    carry_hours: float = Field(
        6,
        ge=0,
        le=24 * _MOST_DAYS,
        description="In snapshots, the longest gap that is filled with the last price seen.",
    )
    stale_days: float | None = Field(
        None,
        gt=0,
        le=_MOST_DAYS,
        description="In a log of changes, how long a price holds with no new row (default: 60 days, or longer for a "
        "seller whose prices usually last longer).",
    )
    outages: bool = Field(
        True,
        description="In a log of changes, whether days without any row, where there are usually many, count as "
        "unobserved.",
    )
    switchbacks: bool = Field(
        True, description="Whether to remove a scheduled seller's single hours at another price, as scraping errors."
    )
    sentinels: tuple[float, ...] | None = Field(
        None,
        description='Numbers that stand for "no price" (default: any run of nines, such as 9999, that is far above '
        "all other prices; `[]` for none).",
    )
    outlier_factor: float | None = Field(
        5,
        gt=1,
        le=1e12,
        description="A price this many times above or below the product's median in the same quarter is not a "
        "price. `null` keeps them all.",
    )
    max_unreadable: float = Field(
        0.05, ge=0, le=1, description="Stop if more than this share of rows cannot be read, or contradict another."
    )

    @field_validator("sentinels", mode="before")
    @classmethod
    def _one_or_many(cls, given: Any) -> Any:
        return given if given is None else _listed(given)
