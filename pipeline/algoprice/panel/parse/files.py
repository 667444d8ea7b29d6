"""One file's rows, parsed as far as they can be without the other files."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from algoprice.errors import InputError
from algoprice.panel.formats.sources import may_hold_no_prices, path_columns
from algoprice.panel.formats.table import RawBlock, RawColumn, RawTable, combine, fold_header, header_row, position
from algoprice.panel.parse.conventions import AmbiguityError
from algoprice.panel.parse.non_data_rows import Tidier
from algoprice.panel.parse.prices import parse_amounts
from algoprice.panel.parse.timestamps import Stamps, parse_stamps
from algoprice.panel.row_status import RowStatus

KEY_SEPARATOR = "\x1f"
_ROW_LABELS = ("", "unnamed:0", "index", "id", "indexlevel0")  # what tools call a column of row numbers


@dataclass(frozen=True)
class Plan:
    """All that parsing depends on, besides the file.

    ``keys`` pairs each column that names or filters rows with the setting that asked for it. In a wide table the key
    called ``across`` is the price column's header, and no ``prices`` means all the other columns.
    """

    times: tuple[str, ...]
    keys: tuple[tuple[str, str], ...]
    prices: tuple[str, ...]
    across: str | None = None
    fill_down: bool = False
    date_order: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    ignore: tuple[str, ...] = ()
    time_setting: str = "columns.time"
    price_setting: str = "columns.price"


@dataclass(frozen=True)
class Facts:
    """What a chunk shows of its file's conventions. A doubt is the row and the text of an ambiguous cell."""

    table: str
    first_row: int
    height: int  # rows in the file; a wide table has several prices in each
    rows: int
    date_orders: list[str]
    date_doubt: tuple[int, str] | None
    decimals: list[str]
    decimal_doubt: tuple[int, str] | None
    point_will_do: bool
    currencies: list[str]


@dataclass(frozen=True, eq=False)
class Chunk:
    """Rows as codes into their distinct keys, stamps and prices, the last two under both readings."""

    fate: NDArray[np.uint8]
    key: NDArray[np.int32]
    stamp: NDArray[np.int32]
    price: NDArray[np.int32]
    keys: pa.Array
    key_rows: NDArray[np.int64]
    day_first: NDArray[np.float64]
    month_first: NDArray[np.float64]
    naive: NDArray[np.bool_]
    unreadable_stamps: pa.Array  # the text of those that are NaN, in order
    point: NDArray[np.float64]
    comma: NDArray[np.float64]
    price_fates: NDArray[np.uint8]
    price_text: pa.Array


def parse_table(table: RawTable, plan: Plan) -> Iterator[tuple[Facts, Chunk]]:
    """The table's chunks. There are none, and a warning is added to the table, if it plainly holds no prices."""
    if table.is_empty:
        table.warnings.append(f"{table.name} is empty.")
        return
    labels = [(name, plan.time_setting) for name in plan.times] + [key for key in plan.keys if key[0] != plan.across]
    wanted = [*labels, *((name, plan.price_setting) for name in plan.prices)]
    header, found = header_row(table, [name for name, _ in wanted])
    headers = table.head[header]
    in_path = {fold_header(name): value for name, value in path_columns(table).items()}
    for name in (*headers, *plan.prices):
        in_path.pop(fold_header(name), None)
    in_rows = [column for column in wanted if fold_header(column[0]) not in in_path]
    try:
        place = {name: position(table, header, name, setting) for name, setting in in_rows}
    except InputError as error:
        if 2 * found > len(in_rows) or not may_hold_no_prices(table):
            raise
        table.warnings.append(f"Passed over: {error}")
        return
    prices = [place[name] for name in plan.prices] or [
        at for at, name in enumerate(headers) if at not in place.values() and fold_header(name) not in _ROW_LABELS
    ]
    if not prices:
        raise InputError(f"{table.name} has no columns left to hold prices. Check `wide` and `columns`.")
    tidier = Tidier(table.name, headers, prices, plan.fill_down)
    parser = _Parser(table.name, plan, [headers[at] for at in prices])
    positions = sorted({*place.values(), *prices})
    for block in table.blocks(header, positions):
        columns, aside = tidier.tidy(dict(zip(positions, block.columns, strict=True)), block.first_row)
        named = [
            columns[place[name]] if name in place else RawColumn.constant(in_path[fold_header(name)], len(aside))
            for name, _ in labels
        ]
        yield parser.parse(block, named, [columns[at] for at in prices], aside)


@dataclass(frozen=True)
class _Parser:
    """Parses the blocks of the table ``name``, whose price columns have these ``headers``."""

    name: str
    plan: Plan
    headers: list[str]

    def parse(
        self, block: RawBlock, labels: list[RawColumn], prices: list[RawColumn], aside: NDArray[np.bool_]
    ) -> tuple[Facts, Chunk]:
        """``labels`` are the columns of the time and then the keys, and ``aside`` marks the rows that are not data."""
        height, times, keys = len(aside), labels[: len(self.plan.times)], labels[len(self.plan.times) :]
        stamp, stamps = parse_stamps(times, self.plan.date_order)
        fate = self._fates(np.isnan(stamps.readings.first).take(stamp), aside, keys)
        fate[np.asarray(block.malformed, np.int64)] = RowStatus.MALFORMED
        date_doubt = self._date_doubt(times[0], stamp, stamps, block.first_row)
        unreadable = _unreadable(times, stamp, stamps)
        price = prices[0]
        if self.plan.across:
            keys, price = self._melted(keys, prices)
            stamp, fate = np.tile(stamp, len(prices)), np.tile(fate, len(prices))
        keys = keys or [RawColumn.constant("", height)]
        key, cells = combine(keys)
        parts = [
            pc.replace_substring(column.text, KEY_SEPARATOR, " ").take(at)
            for column, at in zip(keys, cells, strict=True)
        ]
        amounts = parse_amounts(price, self.plan.decimal)
        numbers = amounts.readings
        doubt = _first(numbers.ambiguous, price.codes, fate)
        facts = Facts(
            table=self.name,
            first_row=block.first_row,
            height=height,
            rows=len(fate),
            date_orders=stamps.readings.shown,
            date_doubt=date_doubt,
            decimals=numbers.shown,
            decimal_doubt=None if doubt is None else (block.first_row + doubt % height, price.cell(doubt)),
            point_will_do=doubt is None or _all_plain_thousandths(price, numbers.first),
            currencies=amounts.currencies,
        )
        return facts, Chunk(
            fate=fate,
            key=key,
            stamp=stamp,
            price=price.codes,
            keys=pc.binary_join_element_wise(*parts, KEY_SEPARATOR),
            key_rows=np.bincount(key[fate == RowStatus.KEPT] if fate.any() else key, minlength=len(cells[0])),
            day_first=stamps.readings.first,
            month_first=stamps.readings.second,
            naive=stamps.naive,
            unreadable_stamps=unreadable,
            point=numbers.first,
            comma=numbers.second,
            price_fates=amounts.fates,
            price_text=price.values.cast(pa.string()).fill_null(""),
        )

    def _fates(self, no_time: NDArray[np.bool_], aside: NDArray[np.bool_], keys: list[RawColumn]) -> NDArray[np.uint8]:
        fate = np.zeros(len(aside), np.uint8)
        if len(rows := np.flatnonzero(no_time)):
            named = sum(~column.blank[column.codes[rows]] for column in keys)
            fate[rows] = np.where(named < min(2, len(keys)), RowStatus.NOT_DATA, RowStatus.UNREADABLE_TIME)
        fate[aside] = RowStatus.NOT_DATA
        return fate

    def _date_doubt(
        self, dates: RawColumn, stamp: NDArray[np.int32], stamps: Stamps, first_row: int
    ) -> tuple[int, str] | None:
        if stamps.swapped is not None:
            row = int(np.argmax(dates.codes == stamps.swapped))
            raise InputError(
                f"{self.name}, row {first_row + row}: a spreadsheet seems to have swapped day and month in "
                f"{dates.cell(row)!r}, since it left the days over 12 as text. Use the file as it was before that."
            )
        if stamps.doubt is not None:
            row = int(np.argmax(dates.codes == stamps.doubt))
            raise AmbiguityError(
                f"{self.name}, row {first_row + row}: the year in {dates.cell(row)!r} could come first or last",
                "date_order",
                ("ymd", "dmy", "mdy"),
            )
        doubt = _first(stamps.readings.ambiguous, stamp, np.zeros(1, np.uint8))
        return None if doubt is None else (first_row + doubt, dates.cell(doubt))

    def _melted(self, keys: list[RawColumn], prices: list[RawColumn]) -> tuple[list[RawColumn], RawColumn]:
        """A wide table's price columns, one below the other, with their headers as one more key."""
        count, height = len(prices), len(prices[0].codes)
        keys = [column.with_codes(np.tile(column.codes, count)) for column in keys]
        across = RawColumn(np.repeat(np.arange(count, dtype=np.int32), height), pa.array(self.headers))
        keys.insert([name for name, _ in self.plan.keys].index(str(self.plan.across)), across)
        return keys, RawColumn.stacked(prices)


def _first(marked: NDArray[np.bool_], codes: NDArray[np.int32], fate: NDArray[np.uint8]) -> int | None:
    """The first sound row whose cell is among the ``marked`` values."""
    rows = np.flatnonzero(marked[codes] & (fate == RowStatus.KEPT)) if marked.any() else np.empty(0, np.int64)
    return int(rows[0]) if len(rows) else None


def _all_plain_thousandths(price: RawColumn, numbers: NDArray[np.float64]) -> bool:
    """Whether a point is safe for 1.799 and the like: if it grouped thousands, all prices would only be rescaled."""
    cells = price.text.filter(numbers > 0)
    return bool(pc.all(pc.match_substring_regex(cells, r"^[$£]?(\d+\.\d+|\d\d?|\d{4,})$")).as_py())


def _unreadable(times: list[RawColumn], stamp: NDArray[np.int32], stamps: Stamps) -> pa.Array:
    codes = np.flatnonzero(np.isnan(stamps.readings.first))
    if not len(codes):
        return pa.array([], pa.string())
    example = np.zeros(len(stamps.naive), np.int64)
    example[stamp] = np.arange(len(stamp))
    return pc.binary_join_element_wise(*(column.text.take(column.codes[example[codes]]) for column in times), " ")
