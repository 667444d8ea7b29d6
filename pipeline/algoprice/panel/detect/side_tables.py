"""Tables beside the prices that say more about each station, shop or listing, and the key that joins them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import permutations
from pathlib import Path, PurePosixPath
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from algoprice.errors import InputError
from algoprice.panel.detect.field import Field, compact, count
from algoprice.panel.detect.sample import Layout, Table, tables_in
from algoprice.panel.formats.folders import files_at, is_housekeeping
from algoprice.panel.formats.sources import Source
from algoprice.panel.formats.table import RawColumn, fold_header

MATCH_ID = "match_id"  # the column by which a table from `algoprice match` is known
_FOUND = 0.5  # the share of the prices' rows that a table must know
_UNIQUE = 0.98
_TABLES = (".csv", ".tsv", ".csv.gz", ".xlsx", ".xls", ".ods", ".parquet", ".dta", ".json", ".jsonl")
_MOST_NEIGHBOURS = 12
_LARGEST_NEIGHBOUR = 30 * 2**20


@dataclass(frozen=True, eq=False)
class Join:
    """A side ``table``, the ``key`` in the prices and in it, and its other ``fields`` laid along the prices' rows."""

    table: Table
    key: list[Field]
    key_in_table: list[Field]
    fields: list[Field]
    found: float  # the share of rows that the table knows

    @property
    def is_of_matches(self) -> bool:
        return fold_header(MATCH_ID) in self.table.headers

    def setting(self) -> dict[str, Any]:
        """The option ``lookup``, with an absolute path."""
        ours, theirs = ([field.header for field in fields] for fields in (self.key, self.key_in_table))
        setting = {"path": str(self.table.source.path.absolute()), "key": ours[0] if len(ours) == 1 else ours}
        if list(map(fold_header, ours)) != list(map(fold_header, theirs)):
            setting["key_in_table"] = theirs[0] if len(theirs) == 1 else theirs
        if self.table.is_sheet:
            setting["sheet"] = self.table.name.rpartition("/")[2]
        return setting


def join(table: Table, labels: Sequence[Field], taken: set[str]) -> Join | None:
    """The best join of a table to the columns ``labels``. ``taken`` has the prices' own folded headers."""
    columns = [field for field in Layout([table]).fields if not field.in_path]
    links = {
        (ours, theirs): share for ours in labels for theirs in columns if (share := _known(ours, theirs)) >= _FOUND
    }
    keys = list(_keys(links, table.rows))
    if not keys:
        return None

    def fitness(key: list[tuple[Field, Field]]) -> float:
        """Small numbers fit many columns. The true key has about the same values in both, and a name like its own."""
        ours, theirs = key[-1]
        name, stem = fold_header(ours.header), fold_header(PurePosixPath(table.name).stem).removesuffix("s")
        is_named = name == fold_header(theirs.header) or stem in name
        return links[key[-1]] + min(ours.distinct, theirs.distinct) / max(ours.distinct, theirs.distinct) + is_named / 2

    ours, theirs = map(list, zip(*max(keys, key=fitness), strict=True))
    row = _rows(ours, theirs)
    is_of_matches = fold_header(MATCH_ID) in table.headers
    fields = [
        Field(field.header, _laid_along(field.cells, row), in_side_table=True)
        for field in columns
        if field not in theirs
        and (field.header == "product" if is_of_matches else fold_header(field.header) not in taken)
    ]
    fields = [field for field in fields if field.distinct]
    return Join(table, ours, theirs, fields, float((row >= 0).mean())) if fields else None


def neighbours(path: Path, read: Sequence[Source], headers: Sequence[str], encoding: str | None) -> list[Table]:
    """The small tables that lie beside the ``path`` that the user gave.

    Of a folder there that is named as one of the prices' ``headers`` is, as stations/ and station_id are, the last.
    """
    known = {source.path.resolve() for source in read}
    tables = []
    try:
        entries = sorted(path.absolute().parent.iterdir())
        folders = [entry for entry in entries if _is_named_in(entry.name, headers) and entry.is_dir()]
        files = [*(file for folder in folders for file in files_at(folder)[-1:]), *filter(Path.is_file, entries)]
    except (OSError, InputError):
        return []
    files = [file for file in files if file.name.lower().endswith(_TABLES) and not is_housekeeping(file.name)]
    files = [file for file in files if file.resolve() not in known]
    for file in sorted(files, key=lambda file: any(map(str.isdigit, file.name)))[:_MOST_NEIGHBOURS]:
        try:
            if file.stat().st_size <= _LARGEST_NEIGHBOUR:
                tables += [table for table in tables_in([Source(file, file.name)], encoding) if table.rows]
        except InputError:  # nobody asked for this file to be read
            continue
    return tables


def _is_named_in(folder: str, headers: Sequence[str]) -> bool:
    stem = fold_header(folder).removesuffix("s")
    return len(stem) > 3 and any(fold_header(header).startswith(stem) for header in headers)


def _keys(links: dict[tuple[Field, Field], float], rows: int) -> Iterator[list[tuple[Field, Field]]]:
    """The linked columns that tell the table's rows apart, or failing any the pairs of them that do."""
    single = [[link] for link in links if link[1].distinct >= _UNIQUE * (~link[1].blank).sum() >= 0.5 * rows]
    by_seller = [
        [(ours, theirs) for ours, theirs in pair]
        for pair in permutations(list(links)[:12], 2)
        if pair[0][0] is not pair[1][0] and pair[0][1].distinct < pair[1][1].distinct
        if count(pair[0][1].codes, pair[1][1].codes) >= _UNIQUE * rows
    ]
    # A table of matches is keyed by seller and listing, even if today's listings all differ.
    of_matches = [key for key in by_seller if [theirs.header for _, theirs in key] == ["seller", "listing"]]
    yield from of_matches or single or by_seller


def _known(ours: Field, theirs: Field) -> float:
    if ours.distinct < 2 or theirs.distinct < 2:
        return 0
    is_known = pc.is_in(ours.spellings, theirs.spellings).to_numpy(zero_copy_only=False) & ~ours.cells.blank
    return float(is_known[ours.cells.codes].mean())


def _rows(ours: list[Field], theirs: list[Field]) -> NDArray[np.int64]:
    """For each row of the prices its row in the table, or -1."""
    texts = [
        pc.binary_join_element_wise(*(field.spellings.take(field.cells.codes) for field in fields), "\t")
        for fields in (ours, theirs)
    ]
    return np.asarray(pc.index_in(*texts).fill_null(-1).to_numpy(), np.int64)


def _laid_along(column: RawColumn, row: NDArray[np.int64]) -> RawColumn:
    codes = np.where(row >= 0, column.codes[row], len(column.values)).astype(np.int32)
    return compact([RawColumn(codes, pa.concat_arrays([column.text, pa.array([""])]))])
