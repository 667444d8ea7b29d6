"""What the parsed files show together: their conventions, their keys and their sentinels."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from algoprice.errors import InputError
from algoprice.panel.parse.cache import Parsed
from algoprice.panel.parse.conventions import AmbiguityError, settle
from algoprice.panel.parse.date_doubts import year_may_come_first
from algoprice.panel.parse.plan import Chunk, Facts
from algoprice.panel.parse.prices import DECIMALS
from algoprice.panel.row_status import RowStatus
from algoprice.results import Note
from algoprice.text import counted, listed

_MOST_ROWS = 2**32 - 1  # a row's number is held in four bytes
_PARTS_AT_ONCE = 32


@dataclass(frozen=True, eq=False)
class Part:
    """A chunk in its place: ``origin`` numbers its first row among all, and its ambiguous cells are settled."""

    parsed: Parsed
    number: int
    origin: int
    month_first: bool
    comma: bool

    @property
    def facts(self) -> Facts:
        return self.parsed.facts[self.number]

    def load(self) -> Chunk:
        return self.parsed.chunk(self.number)

    def has_naive_stamps(self) -> bool:
        arrays = self.parsed.arrays(self.number, ["naive", "day_first"])
        return bool((arrays["naive"] & ~np.isnan(arrays["day_first"])).any())

    def seconds(self, chunk: Chunk) -> NDArray[np.float64]:
        return chunk.month_first if self.month_first else chunk.day_first

    def prices(self, chunk: Chunk) -> NDArray[np.float64]:
        """The price of each distinct offer, with its shipping."""
        price, shipping = (chunk.comma, chunk.shipping_comma) if self.comma else (chunk.point, chunk.shipping_point)
        return np.round(price + shipping, DECIMALS) if len(shipping) else price

    def price_statuses(self, chunk: Chunk, sentinels: Sequence[float]) -> NDArray[np.uint8]:
        """Why each distinct offer has no price, if it has none. A sentinel is one before shipping is added."""
        is_sentinel = np.isin(chunk.comma if self.comma else chunk.point, sentinels)
        is_sentinel &= chunk.price_fates != RowStatus.OUT_OF_STOCK
        return np.where(is_sentinel, np.uint8(RowStatus.SENTINEL), chunk.price_fates)


@dataclass(frozen=True, eq=False)
class Survey:
    """``keys`` has every distinct combination of key cells, and ``key_rows`` counts the sound rows of each."""

    parts: list[Part]
    keys: pa.Array
    key_rows: NDArray[np.int64]
    prices: NDArray[np.float64]
    notes: list[Note]

    @property
    def rows(self) -> int:
        return sum(part.facts.rows for part in self.parts)

    def key_numbers(self, keys: pa.Array) -> NDArray[np.int64]:
        return np.asarray(pc.index_in(keys, self.keys), np.int64)

    def key_spans(self) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """Each key's first and last stamp, as written. It takes a pass over all the rows."""
        first, last = np.full((2, len(self.keys)), [[np.inf], [-np.inf]])
        for part in self.parts:
            chunk = part.load()
            sound = chunk.fate == RowStatus.KEPT
            key, seconds = self.key_numbers(chunk.keys)[chunk.key[sound]], part.seconds(chunk)[chunk.stamp[sound]]
            np.minimum.at(first, key, seconds)
            np.maximum.at(last, key, seconds)
        return first, last


def survey(files: Sequence[Parsed]) -> Survey:
    parts, notes = _settled(files)
    keys, key_rows, prices = pa.array([], pa.large_string()), np.empty(0, np.int64), np.empty(0)
    for at in range(0, len(parts), _PARTS_AT_ONCE):
        more_keys, more_rows, more_prices = [keys], [key_rows], [prices]
        for part in parts[at : at + _PARTS_AT_ONCE]:
            mark = "comma" if part.comma else "point"
            arrays = part.parsed.arrays(part.number, ["keys", "key_rows", mark])
            more_keys.append(arrays["keys"].cast(keys.type))
            more_rows.append(arrays["key_rows"])
            more_prices.append(arrays[mark])
        numbered = pc.dictionary_encode(pa.chunked_array(more_keys)).combine_chunks()
        keys = numbered.dictionary
        key_rows = np.bincount(numbered.indices.to_numpy(), np.concatenate(more_rows), len(keys)).astype(np.int64)
        prices = np.unique(np.concatenate(more_prices))
    facts = [part.facts for part in parts]
    return Survey(parts, keys, key_rows, prices, [*notes, *_mixed_measures(facts), *_optional_columns(facts)])


def _mixed_measures(everywhere: list[Facts]) -> list[Note]:
    currencies = sorted({currency for facts in everywhere for currency in facts.currencies})
    units = sorted({unit for facts in everywhere for unit in facts.units})
    notes = []
    if len(currencies) > 1:
        text = f"Prices are marked {listed(currencies, 12)}, and none was converted. If these are different "
        notes.append(Note("prices", "warning", text + "currencies, convert them or filter with `where`."))
    if len(units) > 1:
        text = f"Prices are given per {listed(units)}, and none was converted. Check that a product has only one unit."
        notes.append(Note("prices", "warning", text))
    return notes


def _optional_columns(everywhere: list[Facts]) -> list[Note]:
    """Refuse a stock flag, sale price or shipping that no file has, and name the files that lack one."""
    notes = []
    tables = {facts.table: facts.lacking for facts in everywhere}
    for setting in sorted({setting for lacking in tables.values() for setting in lacking}):
        without = [table for table, lacking in tables.items() if setting in lacking]
        if len(without) == len(tables):
            raise InputError(tables[without[0]][setting])
        text = (
            f"The column of `columns.{setting}` is missing from {counted(len(without), 'file')}, such as {without[0]}"
        )
        notes.append(Note("prices", "warning", f"{text}, and counts as blank there."))
    for table, (row, cell) in [(each.table, each.dearer_on_sale) for each in everywhere if each.dearer_on_sale][:1]:
        text = f"{table}, row {row}: the sale price {cell!r} is above the regular one, and was used. Check that "
        notes.append(Note("prices", "warning", text + "`columns.sale_price` is for the same quantity."))
    return notes


def _settled(files: Sequence[Parsed]) -> tuple[list[Part], list[Note]]:
    everywhere = [facts for parsed in files for facts in parsed.facts]
    by_table = defaultdict(list)
    for facts in everywhere:
        by_table[facts.table].append(facts)
    _check_short_years(everywhere)
    orders = {order for facts in everywhere for order in facts.date_orders}
    marks = {mark for facts in everywhere for mark in facts.decimals}
    marks, notes = (marks, []) if marks else _presumed_mark(everywhere)
    chosen = {name: (_month_first(table, orders), _comma(table, marks)) for name, table in by_table.items()}
    parts, origin = [], 0
    for parsed in files:
        for number, facts in enumerate(parsed.facts):
            parts.append(Part(parsed, number, origin, *chosen[facts.table]))
            origin += facts.rows
    if origin > _MOST_ROWS:
        raise InputError(f"The files hold {origin:,} rows, and the limit is {_MOST_ROWS:,}. Split them into markets.")
    return parts, notes


def _check_short_years(everywhere: list[Facts]) -> None:
    """One file for each day shows nothing alone, so the dates of all are judged together."""
    short = [(facts.table, *facts.short_years) for facts in everywhere if facts.short_years]
    if short and year_may_come_first([spans for _, spans, _ in short]):
        table, _, (row, cell) = short[0]
        doubt = f"{table}, row {row}: the year in {cell!r} could come first or last"
        raise AmbiguityError(doubt, "date_order", ("ymd", "dmy", "mdy"))


def _presumed_mark(everywhere: list[Facts]) -> tuple[set[str], list[Note]]:
    """Where no price shows the decimal mark: a point if that can do no harm, or else that of the currency's country."""
    doubts = [facts for facts in everywhere if facts.decimal_doubt]
    if all(facts.point_will_do for facts in everywhere):
        marks, reading = {"point"}, "The point in prices such as {} was read as a decimal point. If it groups thousands"
    else:
        marks = {mark for facts in doubts for mark in facts.customary_decimals or ("point", "comma")}
        reading = "Prices such as {} were read as their currency's country writes them. If the mark means otherwise"
    if len(marks) != 1 or not doubts or not (doubt := doubts[0].decimal_doubt):
        return set(), []
    text = f"{reading.format(doubt[1])}, set `decimal: {'comma' if marks == {'point'} else 'point'}`."
    return marks, [Note("prices", "info", text)]


def _month_first(table: list[Facts], shown_anywhere: set[str]) -> bool:
    order = settle({order for facts in table for order in facts.date_orders}, shown_anywhere)
    doubt = next((facts.date_doubt for facts in table if facts.date_doubt), None)
    if doubt and not order:
        why = "other dates are written both ways" if shown_anywhere else "no day is over 12"
        text = f"{table[0].table}, row {doubt[0]}: {doubt[1]!r} could be day first or month first, and {why}"
        raise AmbiguityError(text, "date_order", ("dmy", "mdy"))
    return order == "mdy"


def _comma(table: list[Facts], shown_anywhere: set[str]) -> bool:
    mark = settle({mark for facts in table for mark in facts.decimals}, shown_anywhere)
    doubt = next((facts.decimal_doubt for facts in table if facts.decimal_doubt), None)
    if doubt and not mark:
        text = f"{table[0].table}, row {doubt[0]}: the mark in {doubt[1]!r} could be a decimal mark or group thousands"
        raise AmbiguityError(text, "decimal", ("point", "comma"))
    return mark == "comma"
