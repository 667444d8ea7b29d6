"""What the parsed files show together: their conventions, their keys and their sentinels."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from algoprice.errors import InputError
from algoprice.panel.parse.cache import Parsed
from algoprice.panel.parse.conventions import AmbiguityError, settle
from algoprice.panel.parse.date_doubts import year_may_come_first
from algoprice.panel.parse.keys import KeyNumbering
from algoprice.panel.parse.plan import Chunk, Facts
from algoprice.panel.parse.prices import DECIMALS
from algoprice.panel.row_status import RowStatus
from algoprice.results import Note
from algoprice.text import counted, listed

DECIMAL_PRESUMED = "decimal_presumed"  # the code of the note that no price showed the decimal mark
_PARTS_AT_ONCE = 32  # each look-up of keys hashes all the known ones again, so it is made for many parts
_KEY_ARRAYS = ("row_keys", "headers")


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
        return _with_shipping(
            *((chunk.comma, chunk.shipping_comma) if self.comma else (chunk.point, chunk.shipping_point))
        )

    def offer_statuses(self, chunk: Chunk, sentinels: Sequence[float]) -> NDArray[np.uint8]:
        """Why each distinct offer has no price, if it has none. A sentinel is one before shipping is added."""
        is_sentinel = np.isin(chunk.comma if self.comma else chunk.point, sentinels)
        is_sentinel &= chunk.offer_statuses != RowStatus.OUT_OF_STOCK
        return np.where(is_sentinel, np.uint8(RowStatus.SENTINEL), chunk.offer_statuses)


@dataclass(frozen=True, eq=False)
class Survey:
    """All the parts, and what they have between them.

    Attributes:
        keys: Every distinct combination of key cells, in order of appearance.
        key_rows: The sound rows of each.
        prices: Every distinct price as written, sorted.
        totals: Every distinct price with its shipping, sorted.
    """

    parts: list[Part]
    keys: pa.Array
    key_rows: NDArray[np.int64]
    prices: NDArray[np.float64]
    totals: NDArray[np.float64]
    notes: list[Note]
    _numbering: KeyNumbering

    @cached_property
    def rows(self) -> int:
        return sum(part.facts.rows for part in self.parts)

    def with_key_numbers(self, parts: Sequence[Part]) -> Iterator[tuple[Part, NDArray[np.int32]]]:
        """Each part, with the position in ``keys`` of each of its chunk's keys."""
        for some in _in_groups(parts):
            numbers = self._numbering.extended([part.parsed.arrays(part.number, _KEY_ARRAYS) for part in some])[1]
            yield from zip(some, numbers, strict=True)

    def key_spans(self) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """Each key's first and last stamp, as written. It takes a pass over all the rows."""
        first, last = np.full((2, len(self.keys)), [[np.inf], [-np.inf]])
        for part, numbers in self.with_key_numbers(self.parts):
            chunk = part.load()
            sound = chunk.status == RowStatus.KEPT
            key, seconds = numbers[chunk.key[sound]], part.seconds(chunk)[chunk.stamp[sound]]
            np.minimum.at(first, key, seconds)
            np.maximum.at(last, key, seconds)
        return first, last


def survey(files: Sequence[Parsed]) -> Survey:
    parts, notes = _settled(files)
    numbering, prices, totals = KeyNumbering.empty(), np.empty(0), np.empty(0)
    key_rows = np.empty(0, np.int64)
    for some in _in_groups(parts):
        chunks, more_prices, more_totals = [], [prices], [totals]
        for part in some:
            mark = "comma" if part.comma else "point"
            arrays = part.parsed.arrays(part.number, [*_KEY_ARRAYS, "key_rows", mark, f"shipping_{mark}"])
            chunks.append(arrays)
            more_prices.append(arrays[mark])
            more_totals.append(_with_shipping(arrays[mark], arrays[f"shipping_{mark}"]))
        numbering, numbers = numbering.extended(chunks)
        key_rows = np.pad(key_rows, (0, len(numbering.pairs) - len(key_rows)))
        for chunk, keys in zip(chunks, numbers, strict=True):
            np.add.at(key_rows, keys, np.tile(chunk["key_rows"], len(chunk["headers"])))
        prices, totals = np.unique(np.concatenate(more_prices)), np.unique(np.concatenate(more_totals))
    facts = [part.facts for part in parts]
    notes += [*_mixed_measures(facts), *_optional_columns(facts)]
    texts = numbering.texts(facts[0].across if facts else None)
    return Survey(parts, texts, key_rows, prices, totals, notes, numbering)


def _in_groups(parts: Sequence[Part]) -> Iterator[Sequence[Part]]:
    return (parts[at : at + _PARTS_AT_ONCE] for at in range(0, len(parts), _PARTS_AT_ONCE))


def _with_shipping(price: NDArray[np.float64], shipping: NDArray[np.float64]) -> NDArray[np.float64]:
    return np.round(price + shipping, DECIMALS) if len(shipping) else price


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
    return marks, [Note("prices", "info", text, DECIMAL_PRESUMED)]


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
