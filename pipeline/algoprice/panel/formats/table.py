"""The tables that every format yields, and how to find their headers and the columns that the user named.

A table is read in blocks of rows, and each column of a block holds each distinct cell once.
"""

from __future__ import annotations

import datetime as dt
import math
import re
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cached_property, lru_cache
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from algoprice.errors import InputError, suggestion
from algoprice.panel.formats.limits import check_columns
from algoprice.panel.formats.numbering import dictionary_encoded, numbered_pairs
from algoprice.results import Note

HEAD_ROWS = 60  # a header is looked for this far down
_LONGEST_HEADER = 1000  # characters that are compared
_MOST_IN_A_TITLE, _FULL_ROW = 2, 0.6  # a header has more cells than a title, and this share of a usual row's
BLOCK_CELLS = 4_000_000
SPACES = "\0 \t\r\n\u00a0\u2007\u2009\u202f\u200b\u200e\u200f\u3000\ufeff"
# What a failed formula leaves in a spreadsheet, in English and in the commonest translations.
ERROR_CELLS = (
    *("#N/A", "#REF!", "#VALUE!", "#DIV/0!", "#NAME?", "#NUM!", "#NULL!", "#SPILL!", "#CALC!", "#ERROR!"),
    *("#NV", "#WERT!", "#BEZUG!", "#N/D", "#N/B", "#Н/Д", "#VALEUR!", "#¡VALOR!", "#¡REF!"),
)
_MISSING_CELLS = pa.array(["", "na", "n/a", "nan", "null", "none", "<na>", "-", "–", ".", *map(str.lower, ERROR_CELLS)])
_UNLIKE_OTHERS = frozenset([bool, list, dict, set, np.ndarray])  # True would pass for 1, and the rest have no hash
_IGNORED = re.compile(r"[\s_\-\u200b-\u200f\ufeff]+")


@dataclass(frozen=True, eq=False)
class RawColumn:
    """Cell ``i`` is ``values[codes[i]]``.

    Where text and numbers are mixed, as in a workbook, all are held as text, and ``numeric`` marks the values that
    the file stored as numbers: their decimal mark is in no doubt.
    """

    codes: NDArray[np.int32]
    values: pa.Array
    numeric: NDArray[np.bool_] | None = None

    @classmethod
    def of_array(cls, cells: pa.Array | pa.ChunkedArray) -> RawColumn:
        if not pa.types.is_dictionary(cells.type):
            if pa.types.is_nested(cells.type) or isinstance(cells.type, pa.BaseExtensionType) or cells.type == "null":
                return cls.of_objects(cells.to_pylist())
            cells = dictionary_encoded(cells)
        if isinstance(cells, pa.ChunkedArray):
            cells = cells.unify_dictionaries().combine_chunks()
        codes, values = cells.indices.cast(pa.int32()), cells.dictionary
        if codes.null_count:
            codes, values = codes.fill_null(len(values)), pa.concat_arrays([values, pa.nulls(1, values.type)])
        return cls(codes.to_numpy(), values)

    @classmethod
    def of_objects(cls, cells: Sequence[Any]) -> RawColumn:
        if not _UNLIKE_OTHERS.isdisjoint(map(type, cells)):
            cells = [_plain(cell) if type(cell) in _UNLIKE_OTHERS else cell for cell in cells]
        codes, distinct = pd.factorize(np.fromiter(cells, object, len(cells)), use_na_sentinel=False)
        numeric = np.array([type(cell) is not str and isinstance(cell, Real | Decimal) for cell in distinct], bool)
        text = [as_text(cell) for cell in distinct]
        try:
            values = pa.array(text, pa.string())
        except UnicodeEncodeError:  # half of an emoji, where a script has cut a title short
            values = pa.array([cell.encode(errors="replace") for cell in text], pa.string())
        return cls(codes.astype(np.int32), values, numeric)

    @classmethod
    def constant(cls, cell: str, rows: int) -> RawColumn:
        return cls(np.zeros(rows, np.int32), pa.array([cell], pa.string()))

    @classmethod
    def stacked(cls, columns: Sequence[RawColumn]) -> RawColumn:
        """The columns one below the other."""
        starts = np.cumsum([0, *(len(column.values) for column in columns[:-1])], dtype=np.int32)
        codes = np.concatenate([column.codes + start for column, start in zip(columns, starts, strict=True)])
        text = pa.concat_arrays([column.values.cast(pa.string()) for column in columns])
        numeric = [
            np.full(len(column.values), column.holds_numbers) if column.numeric is None else column.numeric
            for column in columns
        ]
        return cls(codes, text, np.concatenate(numeric))

    @property
    def holds_numbers(self) -> bool:
        kind = self.values.type
        return bool(pa.types.is_integer(kind) or pa.types.is_floating(kind) or pa.types.is_decimal(kind))

    @cached_property
    def text(self) -> pa.Array:
        """The distinct values as trimmed text, "" for a blank."""
        kind = self.values.type
        if pa.types.is_floating(kind) or pa.types.is_duration(kind) or pa.types.is_boolean(kind):
            return pa.array([as_text(cell) for cell in self.values.to_pylist()], pa.string())
        if pa.types.is_binary(kind) or pa.types.is_large_binary(kind):  # text from an old writer, or a saved picture
            cells = [(cell or b"").decode(errors="replace").strip(SPACES) for cell in self.values.to_pylist()]
            return pa.array(cells, pa.string())
        return pc.utf8_trim(self.values.cast(pa.string()).fill_null(""), SPACES)

    @cached_property
    def blank(self) -> NDArray[np.bool_]:
        """Which distinct values are blank."""
        if pa.types.is_timestamp(self.values.type) or pa.types.is_floating(self.values.type):
            return flags(pc.is_null(self.values, nan_is_null=True))
        return flags(pc.equal(self.text, ""))

    @cached_property
    def missing(self) -> NDArray[np.bool_]:
        """Which distinct values are blank, or are what programs write for a missing number, such as NA."""
        return flags(pc.is_in(pc.utf8_lower(self.text), _MISSING_CELLS))

    def error_rows(self) -> NDArray[np.int64]:
        """The rows in which a formula failed."""
        return np.flatnonzero(flags(pc.is_in(self.text, pa.array(ERROR_CELLS)))[self.codes])

    def cell(self, row: int) -> str:
        return str(self.text[self.codes[row]].as_py())

    def with_codes(self, codes: NDArray[np.int32]) -> RawColumn:
        return RawColumn(codes, self.values, self.numeric)


@dataclass(frozen=True, eq=False)
class RawBlock:
    """Consecutive rows of the columns asked for. ``malformed`` lists those with more cells than the header."""

    first_row: int
    columns: list[RawColumn]
    malformed: Sequence[int] = ()


@dataclass(frozen=True, eq=False)
class RawTable:
    """A file, a sheet or a member of an archive.

    Attributes:
        name: What to call it in messages.
        head: Its first rows, as text. The header is among them.
        blocks: Given the header's position in ``head`` and the positions of some columns, the rows below.
        warnings: What the user should know about how it was read. Complete once the blocks have been read.
        is_sheet: Sheets without prices are common, and are passed over where files would be refused.
        is_hidden: Whether it is a sheet that the workbook does not show.
        in_utc: The positions of the columns that a database stamps by itself, in UTC and with no offset.
    """

    name: str
    head: list[list[str]]
    blocks: Callable[[int, Sequence[int]], Iterator[RawBlock]]
    warnings: list[Note] = field(default_factory=list)
    is_sheet: bool = False
    is_hidden: bool = False
    in_utc: tuple[int, ...] = ()

    def __post_init__(self) -> None:
        check_columns(self.name, max(map(len, self.head), default=0))

    @property
    def is_empty(self) -> bool:
        return not any(cell.strip() for row in self.head for cell in row)


def file_warning(text: str, code: str = "") -> Note:
    return Note("files", "warning", text, code)


def as_text(cell: Any) -> str:
    """A cell as a CSV file would show it, so that 2500.0 in a workbook and "2500" in a text file are one code."""
    if isinstance(cell, str):
        return cell
    if cell is None or cell is pd.NA or cell is pd.NaT:
        return ""
    if isinstance(cell, float):
        return "" if math.isnan(cell) else str(int(cell)) if cell.is_integer() else repr(float(cell))
    if isinstance(cell, dt.datetime):  # a workbook holds a fraction of a day, so 01:00 can come as 00:59:59.999
        return (cell + dt.timedelta(milliseconds=5)).isoformat(" ", "seconds")
    if isinstance(cell, dt.timedelta):
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    return str(cell)


def _plain(cell: Any) -> Any:
    """A list of one, in which scrapers such as Scrapy leave each field, is its item, and an empty one is a blank."""
    if type(cell) in (list, np.ndarray) and len(cell) < 2:
        cell = cell[0] if len(cell) else None
    return str(cell) if type(cell) in _UNLIKE_OTHERS else cell


def flags(booleans: pa.Array) -> NDArray[np.bool_]:
    return np.asarray(booleans.fill_null(False).to_numpy(zero_copy_only=False))


def combine(columns: Sequence[RawColumn]) -> tuple[NDArray[np.int32], list[NDArray[np.int64]]]:
    """Number the distinct combinations of cells: each row's number, and each combination's code in every column."""
    codes, cells = columns[0].codes, [np.arange(len(columns[0].values))]
    if len(columns) == 1:
        codes, used = numbered_pairs(codes, codes, 0, len(cells[0]))
        return codes, [used]
    for column in columns[1:]:
        width, size = len(column.values), len(cells[0]) * len(column.values)
        codes, used = numbered_pairs(codes, column.codes, width, size)
        cells = [*(earlier[used // width] for earlier in cells), used % width]
    return codes, cells


@lru_cache(maxsize=2**15)
def _folded(name: str) -> str:
    return _IGNORED.sub("", unicodedata.normalize("NFKC", name)).casefold()


def fold_header(name: str) -> str:
    """One spelling for "Fuel Code", "fuel_code" and " FUELCODE"."""
    return _folded(name[:_LONGEST_HEADER])


def header_row(table: RawTable, names: Sequence[str]) -> tuple[int, int]:
    """The first row that has the most of ``names``, and how many it has. Failing any, the first full row."""
    wanted = {fold_header(name) for name in names}
    best = (0, 0)
    for at, row in enumerate(table.head):
        found = len(wanted & {fold_header(cell) for cell in row})
        if found == len(wanted) > 0:
            return at, found
        best = (at, found) if found > best[1] else best
    if best[1]:
        return best
    filled = list(map(filled_cells, table.head))
    usual = sorted(filled)[len(filled) * 3 // 4]
    enough = min(usual, max(_MOST_IN_A_TITLE + 1, _FULL_ROW * usual))
    return next(at for at, cells in enumerate(filled) if cells >= enough), 0


def filled_cells(row: Sequence[str]) -> int:
    return sum(bool(cell.strip()) for cell in row)


def named_cells(header: Sequence[str]) -> list[str]:
    """The header, with a name such as "column_1" for a column that has none, as pandas leaves its index."""
    return [cell.strip() or f"column_{at + 1}" for at, cell in enumerate(header)]


def position(table: RawTable, header: int, name: str, setting: str) -> int:
    """Where the column ``name``, which the user gave as ``setting``, stands in the header."""
    cells = table.head[header]
    found = [at for at, cell in enumerate(named_cells(cells)) if fold_header(cell) == fold_header(name)]
    if len(found) > 1:
        found = [at for at in found if cells[at].strip() == name] or found
    if not found:
        hint = suggestion(name, [cell.strip()[:40] for cell in cells if cell.strip()])
        raise InputError(
            f"{table.name} has no column {name!r}. {hint} Set `{setting}`, or list the file under `ignore` if it "
            "is not to be read."
        )
    if len(found) > 1:
        raise InputError(f"{table.name} has {len(found)} columns called {name!r}. Rename all but the one to use.")
    return found[0]
