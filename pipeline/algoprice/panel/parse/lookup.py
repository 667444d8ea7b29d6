"""A table that adds columns to the prices: an outlet's local market, a listing's product."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from algoprice.errors import InputError, suggestion
from algoprice.panel.formats.request import Request
from algoprice.panel.formats.sources import Source, explaining_damage
from algoprice.panel.formats.table import ERROR_CELLS, RawTable, file_warning, fold_header, header_row, position
from algoprice.panel.names import PART_SEPARATOR, fold_code, fold_name, is_case_sensitive, mapped
from algoprice.panel.options import Lookup, PanelOptions
from algoprice.panel.parse.keys import key_columns
from algoprice.panel.parse.non_data_rows import Tidier
from algoprice.results import Note

TOPIC = "lookup"
MOST_ROWS = 5_000_000  # the table is held in memory
# What spreadsheets, pandas and people write where they found no match. NA may be a name, so it only gets a warning.
_NO_VALUE = {*map(str.casefold, ERROR_CELLS), "n/a", "nan", "null", "none", "<na>", "-", "–", "?"}


@dataclass(frozen=True, eq=False)
class Joined:
    """The price files' ``cells`` with the added columns, and the ``row`` of the table that each took, or -1."""

    cells: pd.DataFrame
    row: NDArray[np.int64]
    notes: tuple[Note, ...]


@dataclass(frozen=True, eq=False)
class LookupTable:
    """A row for each distinct key.

    Attributes:
        key: The key's columns, as the price files call them.
        keys: The key cells, in columns numbered from 0.
        added: The other columns in use, under their folded headers.
        places: Each row's ``table`` and ``row`` in the file.
        rows: The rows in the file.
    """

    source: Source
    key: tuple[str, ...]
    keys: pd.DataFrame
    added: pd.DataFrame
    places: pd.DataFrame
    rows: int
    warnings: list[Note]

    def join(self, cells: pd.DataFrame, leading_zeros: str) -> Joined:
        """Match each key as it is spelt, or else whatever its case and spacing, or else whatever its zeros."""
        keys = cells[[fold_header(name) for name in self.key]]
        row = pd.Index(_spelt(self.keys, str)).get_indexer(_spelt(keys, str))
        notes: list[Note] = []
        code = fold_code if leading_zeros != "keep" else lambda cell: fold_code(cell, keep_zeros=True)
        for fold in (fold_name, code):
            if not len(left := np.flatnonzero(row < 0)):
                break
            loose = self._loosely(keys.iloc[left], fold)
            # Where case is all that tells two codes apart, one must not take the row of the other.
            is_code = keys.iloc[left].apply(mapped, function=is_case_sensitive).astype(bool).any(axis=1).to_numpy()
            row[left] = np.where(is_code & np.isin(loose, row), -1, loose)
            if fold is code and leading_zeros == "auto" and len(found := left[row[left] >= 0]):
                notes.append(self._note_on_zeros(keys.iloc[found], row[found]))
        added = self.added.reindex(row).fillna("").set_axis(cells.index)
        return Joined(cells.drop(columns=added.columns, errors="ignore").join(added), row, tuple(notes))

    def place(self, row: int) -> str:
        return f"{self.places['table'].iloc[row]}, row {self.places['row'].iloc[row]}"

    def describe(self, cells: pd.Series) -> str:
        """A key of the price files, as in "station 's3'"."""
        return " and ".join(f"{name} {cells[fold_header(name)][:80]!r}" for name in self.key)

    def _loosely(self, keys: pd.DataFrame, fold: Callable[[str], str]) -> NDArray[np.int64]:
        """The rows whose key folds as each of ``keys`` does. Rows that fold alike and disagree match nothing."""
        folded = _spelt(self.keys, fold)
        folded = folded[~self.added.assign(**{" key": folded}).duplicated()].drop_duplicates(keep=False)
        return np.append(folded.index, -1)[pd.Index(folded).get_indexer(_spelt(keys, fold))]

    def _note_on_zeros(self, keys: pd.DataFrame, rows: NDArray[np.int64]) -> Note:
        ours, theirs = (PART_SEPARATOR.join(cells) for cells in (keys.iloc[0], self.keys.iloc[rows[0]]))
        text = (
            f"{len(keys.drop_duplicates()):,} of the price files' keys match the lookup table only without leading "
            f"zeros or a final .0, as {ours!r} does {theirs!r} in {self.place(rows[0])}. They were joined. Set "
            "`leading_zeros` to ignore if that is right, or to keep if they are different codes."
        )
        return Note(TOPIC, "warning", text, "lookup_zeros")


@dataclass(frozen=True, eq=False)
class _Sheet:
    """A table that has the key. Its ``cells`` are ``keys``, ``added`` and ``places`` side by side."""

    table: RawTable
    cells: pd.DataFrame
    added: list[str]


def read_lookup(path: Path, lookup: Lookup, options: PanelOptions) -> LookupTable:
    """Read the columns that the ``options`` use, from those of the file's tables that have the most of them."""
    if not path.is_file():
        raise InputError(f"lookup.path: {path} is not a file. Check the path.")
    source = Source.within(path.parent, path)
    sheets = _sheets(source, lookup, options)
    best = max(sheets, key=lambda sheet: (len(sheet.added), not sheet.table.is_hidden))
    if not best.added:
        raise InputError(
            f"lookup: no column of {source.name} is in use. Name one under `columns`, `where` or `exclude`."
        )
    used = [each for each in sheets if (each.added, each.table.is_hidden) == (best.added, best.table.is_hidden)]
    warnings = [warning for sheet in used for warning in sheet.table.warnings]
    cells = pd.concat([sheet.cells for sheet in used], ignore_index=True)
    rows, key = len(cells), list(range(len(lookup.key)))
    cells = cells[(cells[key] != "").any(axis=1) & ~cells[key].isin(ERROR_CELLS).any(axis=1)]
    naming = {fold_header(name) for name in (options.columns.seller, *options.columns.product)}
    for column in best.added:
        is_missing = (
            cells[column].str.casefold().isin(_NO_VALUE) if column in naming else cells[column].isin(ERROR_CELLS)
        )
        cells[column] = cells[column].mask(is_missing, "")
        if column in naming and (count := (cells[column] == "NA").sum()) > 1:
            warnings.append(
                file_warning(
                    f"{source.name} gives {count:,} keys the {column} 'NA'. If that means none, leave it blank."
                )
            )
    cells = _one_for_each_key(cells, key, best.added).reset_index(drop=True)
    places = cells[[" table", " row"]].rename(columns=str.strip)
    return LookupTable(source, lookup.key, cells[key], cells[best.added], places, rows, warnings)


def _sheets(source: Source, lookup: Lookup, options: PanelOptions) -> list[_Sheet]:
    """Every table with the key, but for those of prices, which may be in the same workbook or database."""
    key = lookup.key_in_table or lookup.key
    wanted = [name for name, setting in key_columns(options) if setting != "lookup.key"]
    wanted = [name for name in wanted if fold_header(name) not in map(fold_header, key)]
    of_prices = {fold_header(name) for name in (*options.columns.time, *options.columns.price)}
    sheets, names, lacking = [], [], None
    with explaining_damage(source.name):
        for table in source.read(Request(options.encoding, columns=(*key, *wanted), table=lookup.sheet)):
            names.append(table.name.rpartition("/")[2])
            if table.is_empty or (lookup.sheet and table.is_sheet and fold_name(names[-1]) != fold_name(lookup.sheet)):
                continue
            header = header_row(table, [*key, *wanted])[0]
            present = {fold_header(cell) for cell in table.head[header]}
            if missing := [name for name in key if fold_header(name) not in present]:
                hint = suggestion(missing[0], [cell.strip()[:40] for cell in table.head[header] if cell.strip()])
                lacking = lacking or f"{table.name} has no column {missing[0]!r}. {hint}"
            elif lookup.sheet or not (table.is_sheet and of_prices <= present):
                added = [name for name in wanted if fold_header(name) in present]
                sheets.append(_sheet(table, header, key, added, lookup.fill_down))
    if sheets:
        return sheets
    if lacking:
        raise InputError(f"lookup: {lacking} If the table has another name for it, set `lookup.key_in_table`.")
    if lookup.sheet and names:
        raise InputError(
            f"lookup.sheet: {source.name} has no rows in {lookup.sheet!r}. {suggestion(lookup.sheet, names)}"
        )
    raise InputError(f"{source.name} is empty, or has no table with {', '.join(key)}. Check it and `lookup.key`.")


def _sheet(table: RawTable, header: int, key: Sequence[str], added: Sequence[str], fill_down: bool) -> _Sheet:
    labels = [*range(len(key)), *map(fold_header, added)]
    places = [position(table, header, name, "lookup.key") for name in (*key, *added)]
    positions = sorted(set(places))
    tidier = Tidier(table.name, table.head[header], [places[len(key) - 1]], fill_down)
    frames, rows = [pd.DataFrame(columns=labels, dtype="str").assign(**{" row": np.empty(0, np.int64)})], 0
    for block in table.blocks(header, positions):
        if len(block.malformed):
            row = block.first_row + block.malformed[0]
            raise InputError(f"{table.name}, row {row}: more cells than the header has, or cut short. Mend the row.")
        columns, not_data = tidier.tidy(dict(zip(positions, block.columns, strict=True)), block.first_row)
        if (rows := rows + len(not_data)) > MOST_ROWS:
            raise InputError(
                f"{table.name} has over {MOST_ROWS:,} rows, the limit for a lookup table. Keep those in use."
            )
        cells = [columns[at].text.take(columns[at].codes).to_pandas() for at in places]
        frame = pd.DataFrame(dict(zip(labels, cells, strict=True)))
        # A row with a key and nothing else is no caption here, but a listing without a match.
        is_header = not_data & (frame[labels] != "").all(axis=1)
        frames.append(frame.assign(**{" row": block.first_row + np.arange(len(frame))})[~is_header])
    return _Sheet(table, pd.concat(frames).assign(**{" table": table.name}), list(map(fold_header, added)))


def _spelt(cells: pd.DataFrame, fold: Callable[[str], str]) -> pd.Series:
    """Each row's cells, folded, as one text."""
    first, *others = (column if fold is str else mapped(column, fold).astype("str") for _, column in cells.items())
    for column in others:
        first = first + "\t" + column
    return first


def _one_for_each_key(cells: pd.DataFrame, key: list[int], added: list[str]) -> pd.DataFrame:
    """Drop the rows that repeat another or add nothing to it, and refuse two that disagree."""
    repeated = cells.duplicated(key, keep=False)
    if not repeated.any():
        return cells
    twins = cells[repeated]
    is_empty = (twins[added] == "").all(axis=1)
    twins = twins[~is_empty | is_empty.groupby(_spelt(twins[key], str)).transform("all")]
    twins = twins[~(_spelt(twins[key], str) + "\n" + _spelt(twins[added], fold_code)).duplicated()]
    if (clashing := twins.duplicated(key, keep=False)).any():
        spelt = _spelt(twins[key], str)
        (_, one), (_, other) = twins[spelt == spelt[clashing].iloc[0]].iloc[:2].iterrows()
        column = next(name for name in added if fold_code(one[name]) != fold_code(other[name]))
        elsewhere = one[" table"] != other[" table"]
        raise InputError(
            f"{one[' table']} has two rows for {PART_SEPARATOR.join(one[at] for at in key)!r} that disagree: {column} "
            f"is {one[column]!r} in row {one[' row']} and {other[column]!r} in row {other[' row']}"
            + (
                f" of {other[' table']}. Keep one, or set `lookup.sheet`."
                if elsewhere
                else ". Keep one, or add to `lookup.key`."
            )
        )
    return pd.concat([cells[~repeated], twins]).sort_index()
