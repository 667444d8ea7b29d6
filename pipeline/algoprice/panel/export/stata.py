"""Writing a Stata dataset (format 118, for Stata 14 and later) from a table that arrives in parts.

pandas writes this format only from a table that is wholly in memory.
"""

from __future__ import annotations

import struct
from collections.abc import Iterable, Mapping
from itertools import accumulate, chain
from pathlib import Path

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from algoprice.errors import InputError

_MOST_ROWS = 2_147_483_619
_MOST_BYTES = 2045  # in a text cell
_MISSING = 2.0**1023
_EPOCH_SECONDS = 3653 * 86_400  # Stata counts from 1960
_NUMBERS = {"int8": (65530, "%8.0g"), "int32": (65528, "%12.0g"), "float64": (65526, "%10.0g")}  # type code, display


def write_stata(path: Path, parts: Iterable[pa.Table], rows: int, labels: Mapping[str, str]) -> None:
    """Write ``rows`` rows, with a label for each column. Text must have the same dictionary in every part."""
    if rows > _MOST_ROWS:
        raise InputError(f"Stata holds at most {_MOST_ROWS:,} rows, and the grid has {rows:,}. Export to .parquet.")
    rest = iter(parts)
    first = next(rest)
    names = {
        field.name: _encoded(field.name, first[field.name].chunk(0).dictionary)
        for field in first.schema
        if pa.types.is_dictionary(field.type)
    }
    layout = _records(first.slice(0, 1), names).dtype
    with path.open("wb") as file:
        file.write(_opening(first.schema, layout, rows, labels))
        for part in chain([first], rest):
            file.write(_records(part, names).data)
        file.write(b"</data>" + b"".join(_CLOSING))


def _tagged(tag: str, content: bytes = b"") -> bytes:
    return f"<{tag}>".encode() + content + f"</{tag}>".encode()


_CLOSING = (_tagged("strls"), _tagged("value_labels"), b"</stata_dta>")


def _encoded(column: str, names: pa.Array) -> NDArray[np.bytes_]:
    encoded = np.array([name.encode() for name in names.to_pylist()])
    if encoded.itemsize > _MOST_BYTES:
        raise InputError(
            f"Stata holds at most {_MOST_BYTES:,} bytes in a name, and a {column} has {encoded.itemsize:,}. "
            "Export to .parquet or .csv."
        )
    return encoded


def _records(part: pa.Table, names: Mapping[str, NDArray[np.bytes_]]) -> NDArray[np.void]:
    """The rows as the file holds them."""
    columns = []
    for field, column in zip(part.schema, part.columns, strict=True):
        if field.name in names:
            values = names[field.name][column.combine_chunks().indices.to_numpy()]
        elif pa.types.is_timestamp(field.type):
            values = 1000.0 * (column.cast(pa.int64()).to_numpy() + _EPOCH_SECONDS)
        else:
            values = np.nan_to_num(column.to_numpy(), nan=_MISSING)
        columns.append(values.astype(values.dtype.newbyteorder("<"), copy=False))
    return np.rec.fromarrays(columns, names=part.column_names)


def _opening(schema: pa.Schema, layout: np.dtype, rows: int, labels: Mapping[str, str]) -> bytes:
    """All that comes before the first row. The map gives the place of every section, those after the rows too."""
    count = len(schema)
    codes, displays = [], []
    for field in schema:
        cell = layout[field.name]
        code, display = (cell.itemsize, f"%{cell.itemsize}s") if cell.kind == "S" else _NUMBERS[cell.name]
        codes.append(code)
        displays.append("%tc" if pa.types.is_timestamp(field.type) else display)
    facts = {
        "release": b"118",
        "byteorder": b"LSF",
        "K": struct.pack("<H", count),
        "N": struct.pack("<Q", rows),
        "label": bytes(2),
        "timestamp": bytes(1),
    }
    header = b"<stata_dta>" + _tagged("header", b"".join(_tagged(*fact) for fact in facts.items()))
    sections = [
        _tagged("variable_types", struct.pack(f"<{count}H", *codes)),
        _tagged("varnames", _padded(schema.names, 129)),
        _tagged("sortlist", bytes(2 * (count + 1))),
        _tagged("formats", _padded(displays, 57)),
        _tagged("value_label_names", bytes(129 * count)),
        _tagged("variable_labels", _padded([labels[name] for name in schema.names], 321)),
        _tagged("characteristics"),
    ]
    data = len(_tagged("data")) + rows * layout.itemsize
    lengths = [len(header), len(_tagged("map", bytes(14 * 8))), *map(len, sections), data, *map(len, _CLOSING)]
    places = _tagged("map", struct.pack("<14Q", 0, *accumulate(lengths)))
    return b"".join([header, places, *sections, b"<data>"])


def _padded(texts: Iterable[str], width: int) -> bytes:
    return b"".join(text.encode().ljust(width, b"\0") for text in texts)
