"""Some rows of the files, with every column, and what kind of cells each column holds."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from algoprice import progress
from algoprice.errors import InputError
from algoprice.panel.detect.header_words import is_header_word
from algoprice.panel.formats.sources import Source, explaining_damage, path_columns
from algoprice.panel.formats.table import RawColumn, RawTable, flags, fold_header, header_row
from algoprice.panel.parse.prices import parse_amounts
from algoprice.panel.parse.timestamps import DAY, parse_stamps

_SAMPLE_ROWS = 600_000
_CELLS_TRIED = 2_000
_PLAUSIBLE_SECONDS = (25 * 365 * DAY, 70 * 365 * DAY)  # a bare number is a time only from 1995 to 2040


@dataclass(frozen=True, eq=False)
class Field:
    """One column of the sample. ``cells`` holds each distinct text once."""

    header: str
    cells: RawColumn
    in_path: bool = False

    @cached_property
    def blank(self) -> NDArray[np.bool_]:
        return self.cells.blank[self.cells.codes]

    @cached_property
    def filled(self) -> RawColumn:
        """The cells with each blank taken from above."""
        above = np.maximum.accumulate(np.where(self.blank, 0, np.arange(len(self.blank))))
        return self.cells.with_codes(self.cells.codes[above])

    @cached_property
    def distinct(self) -> int:
        return int((~self.cells.blank).sum())

    @cached_property
    def tried(self) -> RawColumn:
        """Cells from evenly spaced rows that are not blank."""
        rows = np.flatnonzero(~self.blank)
        return RawColumn.of_array(self.cells.text.take(self.cells.codes[rows[:: 1 + len(rows) // _CELLS_TRIED]]))

    @cached_property
    def numbers(self) -> NDArray[np.float64]:
        """The cells tried as amounts, NaN where they are none."""
        return parse_amounts(self.tried, None).readings.first[self.tried.codes]

    @cached_property
    def seconds(self) -> NDArray[np.float64]:
        """The cells tried as times, NaN where they are none."""
        codes, stamps = parse_stamps([self.tried], None)
        seconds = stamps.readings.first[codes]
        implausible = (seconds < _PLAUSIBLE_SECONDS[0]) | (seconds > _PLAUSIBLE_SECONDS[1])
        return np.where(implausible & ~np.isnan(self.numbers), np.nan, seconds)

    @property
    def number_share(self) -> float:
        return float(np.mean(~np.isnan(self.numbers)))

    @property
    def time_share(self) -> float:
        return float(np.mean(~np.isnan(self.seconds)))

    def share_like(self, pattern: str) -> float:
        """The share of the cells tried that match a regular expression."""
        return float(flags(pc.match_substring_regex(self.tried.text, pattern))[self.tried.codes].mean())


@dataclass(frozen=True, eq=False)
class Sample:
    """The columns of the tables that have the commonest header, and the names of the tables that have another."""

    fields: list[Field]
    headers_of: dict[str, set[str]]  # every table's folded headers, with those that its path gives


@dataclass(frozen=True, eq=False)
class _Opening:
    """A table's first rows, by folded header."""

    name: str
    headers: dict[str, str]
    columns: dict[str, RawColumn]
    in_path: set[str]
    rows: int


def sample_of(sources: Sequence[Source], encoding: str | None) -> Sample:
    openings = []
    for source in progress.counted(sources, "looking at files"):
        with explaining_damage(source.name):
            tables = (table for table in source.tables(encoding) if not table.is_empty)
            openings += [_opening(table, _SAMPLE_ROWS // len(sources)) for table in tables]
    weight: Counter[frozenset[str]] = Counter()
    for opening in openings:
        weight[frozenset(opening.headers.keys() - opening.in_path)] += opening.rows
    if not weight.total():
        raise InputError(f"{sources[0].name} holds no rows under a header. Name the files that hold the prices.")
    main = weight.most_common(1)[0][0]
    alike = [each for each in openings if each.rows and 3 * len(main & each.headers.keys()) > 2 * len(main)]
    fields = [
        Field(header, _joined([each.columns[folded] for each in alike]), folded in alike[0].in_path)
        for folded, header in alike[0].headers.items()
        if all(folded in each.columns for each in alike)
    ]
    return Sample([field for field in fields if field.distinct], {each.name: set(each.headers) for each in openings})


def _opening(table: RawTable, most_rows: int) -> _Opening:
    header = _header(table)
    cells = [cell.strip() for cell in table.head[header]]
    folded = [fold_header(cell) for cell in cells]
    positions = [at for at, name in enumerate(folded) if name and folded.count(name) == 1]
    blocks, rows = [], 0
    for block in table.blocks(header, positions) if positions else ():
        blocks.append(block.columns)
        rows += len(block.columns[0].codes)
        if rows >= most_rows:
            break
    kept = min(rows, most_rows)
    headers = {folded[at]: cells[at] for at in positions}
    columns = {}
    for name, pieces in zip(headers, zip(*blocks, strict=True), strict=False):
        stacked = RawColumn.stacked([RawColumn(piece.codes, piece.text) for piece in pieces])
        columns[name] = stacked.with_codes(stacked.codes[:kept].copy())
    in_path = {name: value for name, value in path_columns(table).items() if fold_header(name) not in headers}
    headers |= {fold_header(name): name for name in in_path}
    columns |= {fold_header(name): RawColumn.constant(value, kept) for name, value in in_path.items()}
    return _Opening(table.name, headers, columns, set(map(fold_header, in_path)), rows)


def _header(table: RawTable) -> int:
    """The first full row, unless a title fills as many cells and a row soon after is richer in header words."""
    first = header_row(table, ())[0]
    rows = table.head[first : first + 10]
    words = [0 if any(cell.strip()[:1].isdigit() for cell in row) else sum(map(is_header_word, row)) for row in rows]
    best = int(np.argmax(words))
    return first + best if words[best] >= 3 and best and _width(rows[best]) > _width(rows[0]) else first


def _width(row: list[str]) -> int:
    return sum(bool(cell.strip()) for cell in row)


def _joined(columns: list[RawColumn]) -> RawColumn:
    stacked = RawColumn.stacked(columns)
    used, codes = np.unique(stacked.codes, return_inverse=True)
    distinct = RawColumn.of_array(stacked.values.take(pa.array(used)))
    return distinct.with_codes(distinct.codes[codes])
