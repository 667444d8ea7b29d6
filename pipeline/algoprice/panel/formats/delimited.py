"""CSV and its kin. Arrow reads the pieces that are regular, and Python's reader those that are not."""

from __future__ import annotations

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain, islice
from typing import IO, TYPE_CHECKING

import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv as arrow_csv

from algoprice.errors import InputError
from algoprice.panel.formats.encoding import Decoder, occurrences
from algoprice.panel.formats.limits import LONGEST_LINE, MOST_CELLS, check_columns
from algoprice.panel.formats.request import Request
from algoprice.panel.formats.table import HEAD_ROWS, RawBlock, RawColumn, RawTable

if TYPE_CHECKING:
    from _csv import Reader

_HEAD_BYTES = 2**20
_DELIMITERS = "\t;,|"
# Spark and MySQL write a quote within a cell as \". Where quotes are doubled, that can only end a cell or be \"".
_ESCAPED_QUOTE = re.compile(rf'\\"(?<![\\"]\\")[^"\r\n{_DELIMITERS}]'.encode())
_TEXT = pa.dictionary(pa.int32(), pa.string())


def tables(name: str, stream: IO[bytes], request: Request) -> Iterator[RawTable]:
    csv.field_size_limit(max(csv.field_size_limit(), LONGEST_LINE))
    decoder = Decoder(name, request.encoding)
    pieces = decoder.pieces(stream)
    first = next(pieces, b"")
    opening = first[:_HEAD_BYTES]
    if b"\n" not in opening:
        check_columns(name, 1 + max(first.count(mark.encode(), 0, first.find(b"\n")) for mark in _DELIMITERS))
    lines = [line.decode(errors="ignore") for line in islice(io.BytesIO(opening), 4 * HEAD_ROWS)]
    dialect = _dialect(name, lines, first)
    head, ends = dialect.head(lines)
    if _has_row_names(head, lines):
        head[0].insert(0, "")

    def blocks(header: int, positions: Sequence[int]) -> Iterator[RawBlock]:
        row = header + 2
        for piece in chain([first[len("".join(lines[: ends[header]]).encode()) :]], pieces):
            if piece:
                block = dialect.block(piece, row, len(head[header]), positions)
                if decoder.unfinished and dialect.is_cut_short(piece, head[header:], positions):
                    block = replace(block, malformed=[0])
                row += len(block.columns[0].codes)
                yield block

    yield RawTable(name, head, blocks, decoder.warnings)


def _dialect(name: str, lines: list[str], piece: bytes) -> _Dialect:
    text = "".join(lines)
    dialects = [_Dialect(name, mark, padded=f'{mark} "' in text) for mark in _DELIMITERS]
    dialect = max(dialects, key=lambda each: each.fit(lines))
    return replace(dialect, escape="\\") if b"\\" in piece and _ESCAPED_QUOTE.search(piece) else dialect


def _has_row_names(head: list[list[str]], lines: list[str]) -> bool:
    """R's write.table opens each row with its number in quotes, and gives that column no place in the header."""
    is_one_wider = len(head) > 2 and all(len(row) == len(head[0]) + 1 for row in head[1:] if row)
    return is_one_wider and all(re.match(r'"\d+"', line) for line in lines[1:3])


@dataclass(frozen=True)
class _Dialect:
    name: str
    delimiter: str
    padded: bool  # a space stands between a delimiter and an opening quote
    escape: str | None = None  # what stands before a quote within quotes, if that is not a second quote

    def reader(self, lines: Iterable[str]) -> Reader:
        return csv.reader(lines, delimiter=self.delimiter, skipinitialspace=self.padded, escapechar=self.escape)

    def head(self, lines: list[str]) -> tuple[list[list[str]], list[int]]:
        """The first rows, and how many lines have gone by at the end of each."""
        reader = self.reader(lines)
        rows, ends = [], []
        try:
            for row in islice(reader, HEAD_ROWS):
                rows.append(row)
                ends.append(reader.line_num)
        except csv.Error:  # the wrong delimiter, or a fault that reading the rows will name
            pass
        return rows, ends

    def fit(self, lines: list[str]) -> tuple[int, int]:
        """The right delimiter cuts most rows into the same number of cells."""
        widths = Counter(len(row) for row in self.head(lines)[0] if len(row) > 1)
        return max(((rows * min(width, 3), width) for width, rows in widths.items()), default=(0, 0))

    def block(self, piece: bytes, row: int, width: int, positions: Sequence[int]) -> RawBlock:
        quoted, lines = b'"' in piece, occurrences(piece, b"\n")
        if lines * len(positions) > MOST_CELLS:  # a piece has fewer bytes than that
            raise InputError(
                f"{self.name}, from row {row}: millions of lines are empty, or have far fewer cells than the header. "
                "Replace it with a sound copy, or list it under `ignore`."
            )
        block = None if self.padded else self._regular(piece, quoted, width, positions)
        # Fewer rows than lines means line breaks within quotes, which need a closer look.
        if block is None or (quoted and len(block.columns[0].codes) != lines):
            return self._irregular(piece, row, width, positions)
        return replace(block, first_row=row)

    def is_cut_short(self, line: bytes, head: list[list[str]], positions: Sequence[int]) -> bool:
        """Whether a scraper stopped within the last cell read: later cells, which other rows have, are missing."""
        widths = [len(row) for row in self.head([line.decode()])[0]]
        return widths == [max(positions) + 1] and all(len(row) > widths[0] for row in head if row)

    def _regular(self, piece: bytes, quoted: bool, width: int, positions: Sequence[int]) -> RawBlock | None:
        wanted = [str(position) for position in positions]
        try:
            table = arrow_csv.read_csv(
                pa.BufferReader(_owned_by_arrow(piece)),
                arrow_csv.ReadOptions(column_names=[str(at) for at in range(width)], block_size=2**22),
                arrow_csv.ParseOptions(
                    delimiter=self.delimiter,
                    escape_char=self.escape or False,
                    newlines_in_values=quoted,
                    ignore_empty_lines=False,
                ),
                arrow_csv.ConvertOptions(
                    check_utf8=False, column_types=dict.fromkeys(wanted, _TEXT), include_columns=wanted
                ),
            )
        except pa.ArrowInvalid:
            return None
        columns = [RawColumn.of_array(table[name]) for name in wanted]
        unclosed = quoted and any(pc.any(pc.match_substring(each.values, "\n")).as_py() for each in columns)
        return None if unclosed else RawBlock(0, columns)

    def _irregular(self, piece: bytes, row: int, width: int, positions: Sequence[int]) -> RawBlock:
        reader = self.reader(io.StringIO(piece.decode(), newline=""))
        columns: list[list[str]] = [[] for _ in positions]
        malformed = []
        line, needed = 0, max(positions) + 1
        try:
            for cells in reader:
                if reader.line_num > line + 1 and self._swallows_rows(cells, width):
                    raise csv.Error
                line = reader.line_num
                if len(cells) > width and "".join(cells[width:]).strip():
                    malformed.append(len(columns[0]))
                is_short = len(cells) < needed
                for column, at in zip(columns, positions, strict=True):
                    column.append("" if is_short and at >= len(cells) else cells[at])
        except csv.Error:
            raise InputError(
                f"{self.name}, row {row + len(columns[0])}: a quote opens and does not close, so it swallows the rows "
                "below. Close it or remove it."
            ) from None
        return RawBlock(row, [RawColumn.of_objects(column) for column in columns], malformed)

    def _swallows_rows(self, cells: list[str], width: int) -> bool:
        """Whether a row of several lines has the wrong width, or holds lines that are mostly whole rows themselves."""
        spanning = [cell for cell in cells if "\n" in cell]
        whole_rows = [line.count(self.delimiter) == width - 1 for cell in spanning for line in cell.split("\n")[1:]]
        return len(cells) != width or 2 * sum(whole_rows) > len(whole_rows)


def _owned_by_arrow(data: bytes) -> pa.Buffer:
    """A copy that Arrow's threads can free without Python, which may be shutting down by then."""
    buffer = pa.allocate_buffer(len(data))
    memoryview(buffer).cast("B")[:] = data
    return buffer
