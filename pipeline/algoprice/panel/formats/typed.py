"""Formats whose columns have names and types: Parquet, Stata and DataFrames. Rows count from 1."""

from collections.abc import Iterator, Sequence
from typing import IO

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from algoprice.panel.formats.cells import BLOCK_CELLS, Block, Column, Table, as_text


def parquet_tables(name: str, stream: IO[bytes], encoding: str | None) -> Iterator[Table]:
    opened = pq.ParquetFile(stream)
    names = opened.schema_arrow.names
    file = pq.ParquetFile(stream, metadata=opened.metadata, read_dictionary=_text_columns(opened), pre_buffer=False)

    def blocks(header: int, positions: Sequence[int]) -> Iterator[Block]:
        row, wanted = 1, [names[at] for at in positions]
        for batch in file.iter_batches(max(1, BLOCK_CELLS // len(wanted)), columns=wanted, use_threads=False):
            if len(batch):
                yield Block(row, [Column.of_array(batch[column]) for column in wanted])
            row += len(batch)

    yield Table(name, [names], blocks)


def stata_tables(name: str, stream: IO[bytes], encoding: str | None) -> Iterator[Table]:
    yield frame_table(name, pd.read_stata(stream))


def frame_table(name: str, frame: pd.DataFrame) -> Table:
    """A named index counts among the columns."""
    levels = [level for level in frame.index.names if level is not None and level not in frame.columns]
    frame = frame.reset_index(levels) if levels else frame

    def blocks(header: int, positions: Sequence[int]) -> Iterator[Block]:
        rows = max(1, BLOCK_CELLS // len(positions))
        for start in range(0, len(frame), rows):
            yield Block(start + 1, [_column(frame.iloc[start : start + rows, at]) for at in positions])

    return Table(name, [[as_text(column) for column in frame.columns]], blocks)


def _text_columns(file: pq.ParquetFile) -> list[str]:
    return [field.name for field in file.schema_arrow if field.type in (pa.string(), pa.large_string())]


def _column(cells: pd.Series) -> Column:
    if isinstance(cells.dtype, pd.CategoricalDtype):
        categories = _column(pd.Series([*cells.cat.categories, None], dtype=object))
        return categories.with_codes(categories.codes[cells.cat.codes.to_numpy()])
    if cells.dtype == object:  # Arrow would force mixed cells, or mixed offsets, into one type
        return Column.of_objects(cells.to_numpy())
    return Column.of_array(pa.array(cells.dt.to_timestamp() if isinstance(cells.dtype, pd.PeriodDtype) else cells))
