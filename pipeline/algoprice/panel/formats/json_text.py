"""JSON: a record on each line, a list of records, or one document. Long lists are read a piece at a time."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator
from itertools import chain
from typing import IO, Any

from algoprice.errors import InputError
from algoprice.panel.formats.encoding import Decoder
from algoprice.panel.formats.limits import MIB
from algoprice.panel.formats.nested import Records, records_table
from algoprice.panel.formats.request import Request
from algoprice.panel.formats.table import RawTable

# A record is held whole, at some 100 bytes for each of its values.
LARGEST_RECORD, MOST_VALUES = 128 * MIB, 8_000_000
_BATCH = 200_000  # records, which are held together
_NEXT_VALUE = re.compile(r"[^\s,\ufeff]")
_LONGEST_WORD = 10  # an error this near the end of a piece may be a number or a "false" cut in two
_DECODER = json.JSONDecoder(strict=False)  # scrapers leave tabs and line breaks in text


def tables(name: str, stream: IO[bytes], request: Request) -> Iterator[RawTable]:
    decoder = Decoder(name, request.encoding)
    pieces = (piece.decode() for piece in decoder.pieces(stream, any_comma=True))
    first = next(pieces, "") + next(pieces, "")  # a last line with no line break comes on its own
    text = chain([first], pieces)
    batches = _batched(_lines(name, text) if _has_a_record_a_line(first) else _values(name, text))
    opening = next(batches, [])
    is_document = len(opening) == 1 and first.lstrip().startswith("{")
    records = _as_records(chain([_unwrapped(opening[0]) if is_document else opening], batches))
    yield records_table(name, records, request, decoder.warnings, is_document)


def _has_a_record_a_line(text: str) -> bool:
    """Such a file may have a broken line, even the first, and still be read."""
    if not text.lstrip().startswith("{"):
        return False
    lines = [line for line in text[: 16 * MIB].split("\n", 3)[:3] if line.strip()]
    return len(lines) > 1 and all(line.lstrip("\ufeff").startswith("{") for line in lines[:2]) and len(lines[0]) > 2


def _lines(name: str, pieces: Iterator[str]) -> Iterator[Any]:
    """Each line's value, with None for one that has none, and the end of each piece as ``Ellipsis``."""
    rest = ""
    for piece in pieces:
        *lines, rest = _bounded(name, rest + piece).split("\n")
        for line in lines:
            try:
                yield _DECODER.decode(line.strip("\ufeff\r\t ,") or "{}")
            except (ValueError, RecursionError):
                yield None
        yield ...


def _values(name: str, pieces: Iterator[str]) -> Iterator[Any]:
    """The items of the outermost lists and any values outside them, with the end of each piece as ``Ellipsis``."""
    text, in_list = "", False
    for piece, is_last in _with_last(pieces):
        text, at = _bounded(name, text + piece), 0
        while found := _NEXT_VALUE.search(text, at):
            at = found.start()
            if text[at] == ("]" if in_list else "["):
                at, in_list = at + 1, not in_list
                continue
            try:
                value, at = _DECODER.raw_decode(text, at)
            except RecursionError:
                raise ValueError("it is nested too deeply") from None
            except json.JSONDecodeError as error:
                if is_last or (error.pos < len(text) - _LONGEST_WORD and not error.msg.startswith("Unterminated")):
                    raise ValueError(
                        f"{error.msg.removesuffix(' at')} at {text[error.pos : error.pos + 30]!r}"
                    ) from None
                break
            yield value
        text = text[at:]
        yield ...
    if in_list:
        raise ValueError("its list does not close")


def _with_last(pieces: Iterator[str]) -> Iterator[tuple[str, bool]]:
    piece = next(pieces, "")
    for following in pieces:
        yield piece, False
        piece = following
    yield piece, True


def _bounded(name: str, text: str) -> str:
    if len(text) > LARGEST_RECORD or (len(text) > MOST_VALUES and sum(map(text.count, ",[{")) > MOST_VALUES):
        raise InputError(
            f"{name} holds a record of over {LARGEST_RECORD // MIB} MB or {MOST_VALUES:,} values, which is the limit. "
            "Save it as JSON Lines, with a line for each listing."
        )
    return text


def _batched(values: Iterator[Any]) -> Iterator[list[Any]]:
    """A batch ends with a piece of text, unless it has only one value: that would pass for a whole document."""
    batch: list[Any] = []
    for value in values:
        if value is not ...:
            batch.append(value)
        if len(batch) >= (2 if value is ... else _BATCH):
            yield batch
            batch = []
    if batch:
        yield batch


def _as_records(batches: Iterator[list[Any]]) -> Iterator[Records]:
    """Rows may be lists under a first that names their places, as a spreadsheet's API gives them."""
    first = next(batches)
    header = first[0] if first and type(first[0]) is list else []
    if header and all(type(cell) is str and not cell[:1].isdigit() for cell in header):
        for rows in chain([first[1:]], batches):
            yield [_named(header, row) for row in rows]
    else:
        for values in chain([first], batches):
            yield [value if type(value) is dict else _placed(value) for value in values]


def _named(header: list[str], row: Any) -> dict[str, Any] | None:
    return dict(zip(header, row, strict=False)) if type(row) is list else None


def _placed(value: Any) -> dict[str, Any] | None:
    """A list such as [time, price] has the columns "0" and "1", and a list of records is one that holds them."""
    if type(value) is not list:
        return None
    return {"items": value} if value and type(value[0]) is dict else {str(at): cell for at, cell in enumerate(value)}


def _unwrapped(document: Any) -> list[Any]:
    """A document that is a table by columns, as pandas and R write one, as its rows. Any other is one record."""
    if type(document) is not dict:
        return [document]
    if type(document.get("columns")) is list and type(document.get("data")) is list:
        return [_named([str(name) for name in document["columns"]], row) for row in document["data"]]
    columns = list(document.values())
    if len(columns) < 2 or not columns[0] or len(set(map(type, columns))) > 1:
        return [document]
    if type(columns[0]) is dict and all(list(each) == list(columns[0]) for each in columns):
        is_numbered = all(label.isdecimal() and len(label) < 9 for label in columns[0]) and "0" in columns[0]
        columns = [list(each.values()) for each in columns] if is_numbered else columns
    is_table = type(columns[0]) is list and len(set(map(len, columns))) == 1
    if not is_table or any(type(each[0]) in (dict, list) for each in columns):
        return [document]
    return [dict(zip(document, row, strict=True)) for row in zip(*columns, strict=True)]
