"""JSON Lines, and JSON files that hold one list of records. A nested field is the column "offer.price"."""

import json
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from itertools import chain
from typing import IO, Any

from algoprice.panel.formats.encoding import Decoder
from algoprice.panel.formats.table import RawBlock, RawColumn, RawTable, fold_header

Records = list[dict[str, Any] | None]  # None is a line that holds no record


def tables(name: str, stream: IO[bytes], encoding: str | None) -> Iterator[RawTable]:
    decoder = Decoder(name, encoding)
    pieces = _records(decoder.pieces(stream))
    first = next(pieces, [])
    fold = cache(fold_header)
    spellings = dict.fromkeys(key for record in first if record for key in record)
    names = list({fold(key): key for key in spellings}.values())

    def blocks(header: int, positions: Sequence[int]) -> Iterator[RawBlock]:
        row = 1
        for records in chain([first], pieces):
            folded = [{fold(key): cell for key, cell in record.items()} if record else {} for record in records]
            keys = [fold(names[at]) for at in positions]
            columns = [RawColumn.of_objects([record.get(key) for record in folded]) for key in keys]
            yield RawBlock(row, columns, [at for at, record in enumerate(records) if record is None])
            row += len(records)

    yield RawTable(name, [names] if first else [], blocks, decoder.warnings)


def _records(pieces: Iterator[bytes]) -> Iterator[Records]:
    first = next(pieces, b"")
    if first.lstrip().startswith(b"["):
        yield [_flat(item) if isinstance(item, dict) else None for item in json.loads(b"".join([first, *pieces]))]
    elif first:
        for piece in chain([first], pieces):
            yield list(_lines(piece.decode().split("\n")[:-1]))


def _lines(lines: Iterable[str]) -> Iterator[dict[str, Any] | None]:
    for line in lines:
        try:
            item = json.loads(line.strip("\ufeff\r\t ,") or "{}")
        except ValueError:
            item = None
        yield _flat(item) if isinstance(item, dict) else None


def _flat(record: dict[str, Any]) -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for key, cell in record.items():
        if isinstance(cell, dict):
            flat |= {f"{key}.{inner}": value for inner, value in _flat(cell).items()}
        else:
            flat[key] = str(cell) if isinstance(cell, list | bool) else cell
    return flat
