"""Rows of the files with every column, gathered by the headers that their tables have."""

from __future__ import annotations

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import numpy as np

from algoprice import progress
from algoprice.errors import InputError
from algoprice.panel.detect.field import Field, compact
from algoprice.panel.detect.header_words import is_header_word
from algoprice.panel.formats.path_columns import path_columns
from algoprice.panel.formats.sources import Source, explaining_damage, find_sources
from algoprice.panel.formats.table import RawColumn, RawTable, filled_cells, fold_header, header_row, named_cells

_MOST_COLUMNS = 500
_MOST_CELLS = 30_000_000
_MOST_BYTES = 100 * 2**20  # beyond these, only some of the files are looked at
_MOST_FILES = 1_000
_STRETCHES = 3
_FEW_FILES = 4  # in a folder or with a pattern of name: so few are not a scrape's, and may be side tables


@dataclass(frozen=True, eq=False)
class Table:
    """A file, a sheet or a database's table: its first rows, by folded header."""

    source: Source
    name: str
    is_sheet: bool
    headers: dict[str, str]
    columns: dict[str, RawColumn]
    in_path: set[str]
    rows: int
    repeated: list[str]  # the headers that stand over several columns, which are left out

    @property
    def own_headers(self) -> set[str]:
        return self.headers.keys() - self.in_path


@dataclass(eq=False)
class Layout:
    """Tables that have much the same headers."""

    tables: list[Table] = field(default_factory=list)

    @property
    def rows(self) -> int:
        return sum(table.rows for table in self.tables)

    @cached_property
    def fields(self) -> list[Field]:
        """The columns that all the tables have, and that are not empty."""
        first = self.tables[0]
        fields = [
            Field(header, compact([table.columns[folded] for table in self.tables]), folded in first.in_path)
            for folded, header in first.headers.items()
            if all(folded in table.columns for table in self.tables)
        ]
        return [each for each in fields if each.distinct]


def sources_at(paths: Sequence[Path], ignore: Sequence[str] = ()) -> list[Source]:
    """Several paths' files are named from the folder that holds them all."""
    found = [source for path in paths for source in find_sources(path, ignore)[0]]
    if len(paths) == 1:
        return found
    folder = os.path.commonpath([source.path.absolute().parent for source in found])
    return [Source.within(Path(folder), source.path.absolute()) for source in found]


def some_of(sources: list[Source]) -> list[Source]:
    """Of each kind of file, some from the start, the middle and the end. They are neighbours, to show the pace."""
    kinds: dict[str, list[Source]] = {}
    for source in sources:
        kinds.setdefault(name_pattern(source.name), []).append(source)
    if len(kinds) > _MOST_FILES // _STRETCHES:
        kinds = {"": sources}
    share = min(_MOST_FILES / len(sources), _MOST_BYTES / max(1, sum(source.size for source in sources)))
    chosen = set()
    for kind in kinds.values():
        length = max(1, int(share * len(kind) / _STRETCHES))
        starts = np.linspace(0, len(kind) - length, _STRETCHES).astype(int)
        few = share >= 1 or len(kind) <= _FEW_FILES
        chosen |= set(kind) if few else {source for start in starts for source in kind[start : start + length]}
    return [source for source in sources if source in chosen]


def name_pattern(name: str) -> str:
    """A pattern for `ignore` that fits the name with any other digits."""
    return re.sub(r"\d+([-_.:/T]\d+)*", "*", name)


def tables_in(sources: Sequence[Source], encoding: str | None) -> list[Table]:
    tables = []
    for source in progress.counted(sources, "looking at files"):
        with explaining_damage(source.name):
            filled = (table for table in source.tables(encoding) if not table.is_empty)
            tables += [_opening(source, table, _MOST_CELLS // len(sources)) for table in filled]
    return tables


def layouts_of(tables: Sequence[Table]) -> list[Layout]:
    """From the one with most rows down. A table joins a layout if it has over two thirds of its headers."""
    rows_of: dict[frozenset[str], int] = {}
    for table in tables:
        rows_of[frozenset(table.own_headers)] = rows_of.get(frozenset(table.own_headers), 0) + table.rows
    layouts: dict[frozenset[str], Layout] = {}
    for table in sorted(tables, key=lambda table: -rows_of[frozenset(table.own_headers)]):
        own = frozenset(table.own_headers)
        alike = (headers for headers in layouts if 3 * len(headers & table.headers.keys()) > 2 * len(headers))
        if table.rows:
            layouts.setdefault(next(alike, own), Layout()).tables.append(table)
    return sorted(layouts.values(), key=lambda layout: -layout.rows)


def header_of(table: RawTable) -> int:
    """The first full row, unless a title fills as many cells and a row soon after is richer in header words."""
    first = header_row(table, ())[0]
    if (width := filled_cells(table.head[first])) > _MOST_COLUMNS:
        raise InputError(
            f"{table.name} has {width:,} columns, and the limit for working out what they hold is {_MOST_COLUMNS}. "
            "Reshape it to a row for each time, seller and product, or write its `columns` and `wide` in params.yaml."
        )
    rows = table.head[first : first + 10]
    words = [0 if any(cell.strip()[:1].isdigit() for cell in row) else sum(map(is_header_word, row)) for row in rows]
    best = int(np.argmax(words))
    return first + best if words[best] >= 3 and best and filled_cells(rows[best]) > filled_cells(rows[0]) else first


def _opening(source: Source, table: RawTable, most_cells: int) -> Table:
    header = header_of(table)
    cells = named_cells(table.head[header])
    folded = [fold_header(cell) for cell in cells]
    positions = [at for at, name in enumerate(folded) if name and folded.count(name) == 1]
    positions = [at for at in positions if table.head[header][at].strip() or _holds_text(table.head[header + 1 :], at)]
    repeated = [cell for cell, name in zip(cells, folded, strict=True) if folded.count(name) > 1]
    most_rows = max(100, most_cells // max(1, len(positions)))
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
    return Table(source, table.name, table.is_sheet, headers, columns, set(map(fold_header, in_path)), kept, repeated)


def _holds_text(rows: list[list[str]], at: int) -> bool:
    """Whether a column with no header is worth a look: one of row numbers, or of a few remarks, is not."""
    cells = [row[at].strip() for row in rows if at < len(row)]
    return 2 * sum(bool(cell) and not cell.isdecimal() for cell in cells) > len(cells)
