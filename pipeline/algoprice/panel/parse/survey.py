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
from algoprice.panel.parse.files import Chunk, Facts
from algoprice.results import Note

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
        return chunk.comma if self.comma else chunk.point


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


def survey(files: Sequence[Parsed]) -> Survey:
    parts, notes = _settled(files)
    keys = pa.table({"key": pa.array([], pa.large_string()), "rows": pa.array([], pa.int64())})
    prices = np.empty(0)
    for at in range(0, len(parts), _PARTS_AT_ONCE):
        more_keys, more_prices = [keys], [prices]
        for part in parts[at : at + _PARTS_AT_ONCE]:
            mark = "comma" if part.comma else "point"
            arrays = part.parsed.arrays(part.number, ["keys", "key_rows", mark])
            more_keys.append(pa.table([arrays["keys"], arrays["key_rows"]], schema=keys.schema))
            more_prices.append(arrays[mark])
        summed = pa.concat_tables(more_keys).group_by("key", use_threads=False).aggregate([("rows", "sum")])
        keys = summed.rename_columns({"rows_sum": "rows"}).select(keys.column_names)
        prices = np.unique(np.concatenate(more_prices))
    currencies = sorted({currency for part in parts for currency in part.facts.currencies})
    if len(currencies) > 1:
        text = f"Prices are marked {' and '.join(currencies)}, and none was converted. If these are different "
        notes.append(Note("prices", "warning", text + "currencies, convert them or filter with `where`."))
    return Survey(parts, keys["key"].combine_chunks(), keys["rows"].to_numpy(), prices, notes)


def _settled(files: Sequence[Parsed]) -> tuple[list[Part], list[Note]]:
    everywhere = [facts for parsed in files for facts in parsed.facts]
    by_table = defaultdict(list)
    for facts in everywhere:
        by_table[facts.table].append(facts)
    orders = {order for facts in everywhere for order in facts.date_orders}
    marks = {mark for facts in everywhere for mark in facts.decimals}
    notes = []
    if not marks and all(facts.point_will_do for facts in everywhere):
        marks = {"point"}
        if doubt := next((facts.decimal_doubt for facts in everywhere if facts.decimal_doubt), None):
            text = f"The point in prices such as {doubt[1]} was read as a decimal point. If it groups thousands, "
            notes.append(Note("prices", "info", text + "set `decimal: comma`."))
    chosen = {name: (_month_first(table, orders), _comma(table, marks)) for name, table in by_table.items()}
    parts, origin = [], 0
    for parsed in files:
        for number, facts in enumerate(parsed.facts):
            parts.append(Part(parsed, number, origin, *chosen[facts.table]))
            origin += facts.rows
    if origin > _MOST_ROWS:
        raise InputError(f"The files hold {origin:,} rows, and the limit is {_MOST_ROWS:,}. Split them into markets.")
    return parts, notes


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
