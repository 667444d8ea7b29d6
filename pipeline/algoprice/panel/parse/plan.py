"""What to read from each file, and what parsing gives for each block of its rows."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from algoprice.compiled.kernel import kernel
from algoprice.panel.formats.request import Request
from algoprice.panel.parse.date_doubts import ShortYears

KEY_SEPARATOR = "\x1f"
HEADERS = "the price columns' headers"  # the key that a wide table gains, where no column's name is free for it
Codes = NDArray[np.unsignedinteger]
Cell = tuple[int, str]  # a row, and the text in it


@dataclass(frozen=True)
class Plan:
    """All that parsing depends on, besides the file.

    ``keys`` pairs each column that names or filters rows with the setting that asked for it. In a wide table the key
    called ``across`` is the price column's header, and no ``prices`` means all the other columns. ``zones`` has the
    zone of the stamps and that of the sellers. The rest are the settings of the same names.
    """

    times: tuple[str, ...]
    keys: tuple[tuple[str, str], ...]
    prices: tuple[str, ...]
    across: str | None = None
    in_stock: str | None = None
    sale_price: str | None = None
    shipping: str | None = None
    out_of_stock: tuple[str, ...] = ()
    fill_down: bool = False
    date_order: str | None = None
    epoch: str | None = None
    zones: tuple[str, ...] = ("UTC",)
    decimal: str | None = None
    encoding: str | None = None
    ignore: tuple[str, ...] = ()
    time_setting: str = "columns.time"
    price_setting: str = "columns.price"

    @property
    def optional(self) -> dict[str, str]:
        """By setting, the columns that qualify a price. A file may lack them: many a scrape has no sale."""
        named = {"in_stock": self.in_stock, "sale_price": self.sale_price, "shipping": self.shipping}
        return {setting: name for setting, name in named.items() if name}

    @property
    def request(self) -> Request:
        optional = tuple(self.optional.values())
        columns = (*self.times, *(name for name, _ in self.keys), *self.prices, *optional)
        return Request(self.encoding, self.ignore, columns, optional)


@dataclass(frozen=True)
class Facts:
    """What a chunk shows of its file's conventions. A doubt is the first ambiguous cell."""

    table: str
    first_row: int
    height: int  # rows in the file; a wide table has several prices in each
    rows: int
    across: int | None  # in a wide table, the position of the header among the cells of a key
    date_orders: list[str]
    date_doubt: Cell | None
    short_years: tuple[ShortYears, Cell] | None
    zone_matters: bool  # whether another time zone could have given another chunk
    decimals: list[str]
    decimal_doubt: Cell | None
    customary_decimals: list[str]
    point_will_do: bool
    currencies: list[str]
    units: list[str]
    lacking: dict[str, str]  # by setting, the error that an optional column would give if no file had it
    dearer_on_sale: Cell | None


@dataclass(frozen=True, eq=False)
class Chunk:
    """A block of rows as codes into its distinct keys, stamps and offers, the last two under both readings.

    A wide table has a price in each of several columns. Its prices stand one column below the other, and all else is
    held once for a row of the file: ``status``, ``key`` and ``stamp`` repeat that for each price.
    """

    row_status: NDArray[np.uint8]
    row_key: Codes
    row_stamp: Codes
    offer: Codes
    # For each distinct key, and for each column of prices
    row_keys: pa.Array  # the cells, joined; a blank stands where a wide table's header belongs
    key_rows: NDArray[np.int64]  # the sound rows
    headers: pa.Array
    # For each distinct stamp
    day_first: NDArray[np.float64]
    month_first: NDArray[np.float64]
    naive: NDArray[np.bool_]
    unreadable_stamps: pa.Array  # the text of those that are NaN, in order
    # For each distinct offer
    point: NDArray[np.float64]
    comma: NDArray[np.float64]
    shipping_point: NDArray[np.float64]  # empty if there is no such column
    shipping_comma: NDArray[np.float64]
    offer_statuses: NDArray[np.uint8]
    offer_text: pa.Array

    @property
    def status(self) -> NDArray[np.uint8]:
        return np.tile(self.row_status, len(self.headers))

    @property
    def stamp(self) -> Codes:
        return self.row_stamp if len(self.headers) == 1 else np.tile(self.row_stamp, len(self.headers))

    @property
    def key(self) -> Codes:
        """Each price's position among the keys of the first column, then those of the second, and so on."""
        keys, columns = len(self.row_keys), len(self.headers)
        if columns == 1:
            return self.row_key
        return np.add.outer((np.arange(columns) * keys).astype(code_type(columns * keys)), self.row_key).ravel()


def times_seen(codes: NDArray[np.integer], distinct: int) -> NDArray[np.int64]:
    """``np.bincount``, without widening the codes. They must be under ``distinct``."""
    counts, unsigned = np.zeros(distinct, np.int64), codes.view(f"u{codes.itemsize}")
    if len(codes) and unsigned.max() >= distinct:
        raise IndexError(f"A code is not under {distinct}.")
    _count(unsigned, counts=counts)
    return counts


@kernel
def _count(codes: Codes, counts: NDArray[np.int64]) -> None:
    """A run of one code is added at once, or each addition would wait for the last."""
    opened = 0
    for row in range(1, len(codes) + 1):
        if row == len(codes) or codes[row] != codes[row - 1]:
            counts[codes[row - 1]] += row - opened
            opened = row


def code_type(count: int) -> np.dtype[np.unsignedinteger]:
    """The narrowest type that can number so many things. Most of ingestion's time goes to moving such numbers."""
    return np.min_scalar_type(max(count - 1, 0))
