"""Writing a table that arrives in parts, with one part in memory at a time. With no parts, no file is made."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import chain
from pathlib import Path

import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet


def write_parquet(path: Path, parts: Iterable[pa.Table]) -> None:
    """Columns of dictionary-encoded names read back as plain text."""
    rest = iter(parts)
    if (first := next(rest, None)) is None:
        return
    with path.open("wb") as file, pyarrow.parquet.ParquetWriter(file, first.schema, store_schema=False) as writer:
        for part in chain([first], rest):
            writer.write_table(part)


def write_csv(path: Path, parts: Iterable[pa.Table]) -> None:
    """UTF-8, with all text in quotes, and compressed if the name ends in .gz."""
    rest = map(_with_times_as_text, parts)
    if (first := next(rest, None)) is None:
        return
    compression = "gzip" if path.suffix.lower() == ".gz" else None
    with pa.output_stream(path, compression) as file, pyarrow.csv.CSVWriter(file, first.schema) as writer:
        for part in chain([first], rest):
            writer.write_table(part)


def _with_times_as_text(part: pa.Table) -> pa.Table:
    """Formatting a time is slow, and each recurs many times, so each is formatted once."""
    for at, field in enumerate(part.schema):
        if pa.types.is_timestamp(field.type):
            times = part[at].combine_chunks().dictionary_encode()
            part = part.set_column(at, field.name, times.dictionary.cast(pa.string()).take(times.indices))
    return part
