"""A table that adds columns to the prices: an outlet's local market, a listing's product."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from algoprice.errors import InputError
from algoprice.panel.formats.sources import Source, explaining_damage
from algoprice.panel.formats.table import RawColumn, fold_header, header_row, position
from algoprice.panel.names import fold_name


@dataclass(frozen=True, eq=False)
class LookupTable:
    """``added`` has the columns in use, under their folded headers, and is indexed by the folded ``key`` cells."""

    source: Source
    key: list[str]
    added: pd.DataFrame
    rows: int
    warnings: list[str]

    def join(self, cells: pd.DataFrame) -> tuple[pd.DataFrame, NDArray[np.bool_]]:
        """``cells`` with the added columns, and which of its rows the table lacks."""
        found = self.added.reindex(_folded(cells, self.key)).set_axis(cells.index)
        return cells.join(found.fillna("")), found.isna().any(axis=1).to_numpy()


def read_lookup(path: Path, key: Sequence[str], wanted: Sequence[str], encoding: str | None) -> LookupTable:
    """Read those of the ``wanted`` columns that the file has, from its first table with the ``key`` columns."""
    if not path.is_file():
        raise InputError(f"lookup.path: {path} is not a file. Check the path.")
    source, folded_key = Source(path, path.name), [fold_header(name) for name in key]
    with explaining_damage(source.name):
        for table in source.tables(encoding):
            header, found = header_row(table, key) if table.head else (0, 0)
            if not table.head or (table.is_sheet and found < len(key)):
                continue
            present = {fold_header(cell) for cell in table.head[header]}
            names = {
                fold_header(name): name for name in (*wanted, *key) if fold_header(name) in (*present, *folded_key)
            }
            places = [position(table, header, name, "lookup.key") for name in names.values()]
            blocks = list(table.blocks(header, places))
            if row := next((block.first_row + block.malformed[0] for block in blocks if block.malformed), None):
                raise InputError(f"{table.name}, row {row}: more cells than the header has. Quote or mend the row.")
            cells = {
                name: [cell for block in blocks for cell in _cells(block.columns[at])] for at, name in enumerate(names)
            }
            frame = pd.DataFrame(cells, dtype="str")
            return LookupTable(source, folded_key, _indexed(frame, folded_key, table.name), len(frame), table.warnings)
    raise InputError(f"{source.name} has no table with the columns {', '.join(key)}. Check `lookup.key`.")


def _cells(column: RawColumn) -> list[str]:
    return list(column.text.take(column.codes).to_pylist())


def _folded(cells: pd.DataFrame, columns: Sequence[str]) -> pd.Index:
    return pd.Index(["\t".join(map(fold_name, row)) for row in cells[list(columns)].itertuples(index=False)])


def _indexed(frame: pd.DataFrame, key: list[str], name: str) -> pd.DataFrame:
    added = [column for column in frame if column not in key]
    if not added:
        raise InputError(f"lookup: no column of {name} is in use. Name one under `columns`, `where` or `exclude`.")
    frame = frame[(frame[key] != "").any(axis=1)]
    frame = frame[~_folded(frame, list(frame)).duplicated()]
    index = _folded(frame, key)
    if index.has_duplicates:
        twice = " / ".join(frame[key].iloc[int(np.argmax(index.duplicated()))])
        raise InputError(f"{name} has two rows for {twice!r} that disagree. Keep one, or add to `lookup.key`.")
    return frame[added].set_axis(index)
