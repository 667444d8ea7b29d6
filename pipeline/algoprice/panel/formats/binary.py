"""Formats whose columns have names and types: Parquet, Stata and DataFrames. Rows count from 1.

Excel and OpenDocument workbooks: a table for each sheet.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import partial
from typing import IO, Any

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from algoprice.panel.formats.table import BLOCK_CELLS, HEAD_ROWS, RawBlock, RawColumn, RawTable, as_text


def parquet_tables(name: str, stream: IO[bytes], encoding: str | None) -> Iterator[RawTable]:
    opened = pq.ParquetFile(stream)
    names = opened.schema_arrow.names
    file = pq.ParquetFile(stream, metadata=opened.metadata, read_dictionary=_text_columns(opened), pre_buffer=False)

    def blocks(header: int, positions: Sequence[int]) -> Iterator[RawBlock]:
        row, wanted = 1, [names[at] for at in positions]
        for batch in file.iter_batches(max(1, BLOCK_CELLS // len(wanted)), columns=wanted, use_threads=False):
            if len(batch):
                yield RawBlock(row, [RawColumn.of_array(batch[column]) for column in wanted])
            row += len(batch)

    yield RawTable(name, [names], blocks)


def stata_tables(name: str, stream: IO[bytes], encoding: str | None) -> Iterator[RawTable]:
    yield frame_table(name, pd.read_stata(stream))


def frame_table(name: str, frame: pd.DataFrame) -> RawTable:
    """A named index counts among the columns."""
    levels = [level for level in frame.index.names if level is not None and level not in frame.columns]
    frame = frame.reset_index(levels) if levels else frame

    def blocks(header: int, positions: Sequence[int]) -> Iterator[RawBlock]:
        rows = max(1, BLOCK_CELLS // len(positions))
        for start in range(0, len(frame), rows):
            yield RawBlock(start + 1, [_column(frame.iloc[start : start + rows, at]) for at in positions])

    return RawTable(name, [[as_text(column) for column in frame.columns]], blocks)


def _text_columns(file: pq.ParquetFile) -> list[str]:
    return [field.name for field in file.schema_arrow if field.type in (pa.string(), pa.large_string())]


def _column(cells: pd.Series) -> RawColumn:
    if isinstance(cells.dtype, pd.CategoricalDtype):
        categories = _column(pd.Series([*cells.cat.categories, None], dtype=object))
        return categories.with_codes(categories.codes[cells.cat.codes.to_numpy()])
    if cells.dtype == object:  # Arrow would force mixed cells, or mixed offsets, into one type
        return RawColumn.of_objects(cells.to_numpy())
    return RawColumn.of_array(pa.array(cells.dt.to_timestamp() if isinstance(cells.dtype, pd.PeriodDtype) else cells))


def tables(name: str, stream: IO[bytes], encoding: str | None) -> Iterator[RawTable]:
    from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum

    try:
        book = CalamineWorkbook.from_filelike(stream)
        sheets = [sheet.name for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        for sheet in sheets:
            rows = book.get_sheet_by_name(sheet).to_python(skip_empty_area=False)
            head = [[as_text(cell) for cell in row] for row in rows[:HEAD_ROWS]]
            if rows or len(sheets) == 1:
                label = f"{name}/{sheet}" if len(sheets) > 1 else name
                yield RawTable(label, head, partial(_blocks, rows), is_sheet=len(sheets) > 1)
    except CalamineError as error:
        raise ValueError(error) from None


def _blocks(rows: list[list[Any]], header: int, positions: Sequence[int]) -> Iterator[RawBlock]:
    if body := rows[header + 1 :]:
        yield RawBlock(header + 2, [RawColumn.of_objects([row[at] for row in body]) for at in positions])
