"""Formats whose columns have names and types: Parquet and DataFrames. Rows count from 1."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import IO

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from algoprice.panel.formats.limits import STRONG_RATIO, check_columns, check_unpacking
from algoprice.panel.formats.nested import records_table
from algoprice.panel.formats.request import Request
from algoprice.panel.formats.table import BLOCK_CELLS, RawBlock, RawColumn, RawTable, as_text, fold_header

_RECORDS_AT_ONCE = 20_000


def parquet_tables(name: str, stream: IO[bytes], request: Request) -> Iterator[RawTable]:
    opened = pq.ParquetFile(stream)
    names, metadata = opened.schema_arrow.names, opened.metadata
    check_columns(name, metadata.num_columns)
    unpacked = sum(metadata.row_group(at).total_byte_size for at in range(metadata.num_row_groups))
    # A run of one value takes next to no room even unpacked, so count the four bytes that each cell's code will take.
    check_unpacking(name, max(unpacked, 4 * metadata.num_rows * metadata.num_columns), stream.seek(0, 2), STRONG_RATIO)
    if _needs_unnesting(opened.schema_arrow, request):
        batches = opened.iter_batches(_RECORDS_AT_ONCE, use_threads=False)
        yield records_table(name, (batch.to_pylist() for batch in batches), request, [])
        return
    file = pq.ParquetFile(stream, metadata=metadata, read_dictionary=_text_columns(opened), pre_buffer=False)

    def blocks(header: int, positions: Sequence[int]) -> Iterator[RawBlock]:
        row, wanted = 1, [names[at] for at in positions]
        for batch in file.iter_batches(max(1, BLOCK_CELLS // len(wanted)), columns=wanted, use_threads=False):
            if len(batch):
                yield RawBlock(row, [RawColumn.of_array(batch[column]) for column in wanted])
            row += len(batch)

    yield RawTable(name, [names], blocks)


def _needs_unnesting(schema: pa.Schema, request: Request) -> bool:
    """Whether a column that is asked for by a dotted name lies within a nested one, or else whether any could."""
    if not request.columns:
        return any(pa.types.is_struct(getattr(field.type, "value_type", field.type)) for field in schema)
    nested = {fold_header(field.name) for field in schema if pa.types.is_nested(field.type)}
    return any(fold_header(wanted).split(".")[0] in nested for wanted in request.columns if "." in wanted)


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
    if isinstance(cells.dtype, pd.SparseDtype):
        return _column(cells.sparse.to_dense())
    # Arrow would force mixed cells, or mixed offsets, into one type.
    if cells.dtype == object or cells.dtype.kind == "c":
        return RawColumn.of_objects(cells.to_numpy())
    return RawColumn.of_array(pa.array(cells.dt.to_timestamp() if isinstance(cells.dtype, pd.PeriodDtype) else cells))
