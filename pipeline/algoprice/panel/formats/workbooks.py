"""Excel and OpenDocument workbooks: a table for each sheet."""

from __future__ import annotations

import io
import posixpath
import re
import zipfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import IO, Any
from xml.etree import ElementTree

from algoprice.errors import InputError
from algoprice.panel.formats.folders import is_ignored
from algoprice.panel.formats.limits import DEFLATE_RATIO, LARGEST_WHOLE, MIB, MOST_CELLS, check_unpacking, read_whole
from algoprice.panel.formats.request import Request
from algoprice.panel.formats.table import ERROR_CELLS, HEAD_ROWS, RawBlock, RawColumn, RawTable, as_text, file_warning
from algoprice.results import Note

_LARGEST_INDEX = 16 * MIB  # of the parts that list a workbook's sheets
_FAR_CELL = re.compile(rb' r="([A-Z]{2,3})\d+"[^>/]*>')  # beyond column Z, and not merely formatted
_CELL = re.compile(rb' r="([A-Z]{1,3})(\d{1,9})"')
_VALUE = re.compile(rb"v>(#[^<]{1,20})<")


@dataclass(eq=False)
class _Scan:
    """What a sheet's XML shows and the library does not: how far its cells reach, and which hold errors."""

    rows: int = 0
    columns: int = 26
    errors: dict[tuple[int, int], str] = field(default_factory=dict)


def tables(name: str, stream: IO[bytes], request: Request) -> Iterator[RawTable]:
    from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    data = read_whole(name, stream)
    archive = zipfile.ZipFile(io.BytesIO(data)) if data.startswith(b"PK") else None
    parts = _sheet_parts(name, archive, len(data)) if archive else {}
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        for sheet in sheets:
            label = f"{name}/{sheet.name}" if len(sheets) > 1 else name
            if len(sheets) > 1 and is_ignored(label, request.ignore):
                continue
            scan = _scanned(archive, parts[sheet.name]) if archive and sheet.name in parts else _Scan()
            _check_size(label, scan.rows, scan.columns)
            cells = book.get_sheet_by_name(sheet.name)
            _check_size(label, *(last + 1 for last in cells.end or (0, 0)))
            rows = _with_errors(cells.to_python(skip_empty_area=False), scan.errors)
            if rows or len(sheets) == 1:
                head, warnings = [[as_text(cell) for cell in row] for row in rows[:HEAD_ROWS]], list[Note]()
                is_hidden = sheet.visible != SheetVisibleEnum.Visible
                yield RawTable(
                    label, head, partial(_blocks, label, rows, warnings), warnings, len(sheets) > 1, is_hidden
                )
    except CalamineError as error:
        raise ValueError(error) from None


def _check_size(name: str, rows: int, columns: int) -> None:
    """A sheet is held as a rectangle, so one stray cell in a far corner would take all the memory."""
    if rows * columns > MOST_CELLS:
        raise InputError(
            f"{name} reaches to row {rows:,} and column {columns:,}, and the limit is {MOST_CELLS:,} cells. Delete any "
            "stray cells beyond the table, or save it as CSV."
        )


def _sheet_parts(name: str, archive: zipfile.ZipFile, size: int) -> dict[str, str]:
    """For each sheet of an .xlsx workbook, the member of the archive that holds it. Other formats have none."""
    sizes = {member.filename: member.file_size for member in archive.infolist()}
    check_unpacking(name, sum(sizes.values()), size, DEFLATE_RATIO)
    if max(sizes.values(), default=0) > LARGEST_WHOLE:
        raise InputError(
            f"{name} unpacks to over {LARGEST_WHOLE // MIB:,} MB, the limit for a workbook. Save it as CSV."
        )
    indexes = ("xl/workbook.xml", "xl/_rels/workbook.xml.rels")
    if not all(sizes.get(index, _LARGEST_INDEX) < _LARGEST_INDEX for index in indexes):
        return {}
    try:
        book, relations = (ElementTree.fromstring(archive.read(index)) for index in indexes)
    except ElementTree.ParseError as error:
        raise ValueError(error) from None
    targets = {each.get("Id"): posixpath.join("/xl", each.get("Target", "")).lstrip("/") for each in relations}
    parts = {
        sheet.get("name", ""): targets.get(link, "")
        for sheet in book.iterfind(".//{*}sheet")
        for attribute, link in sheet.items()
        if attribute.endswith("}id")
    }
    return {sheet: part for sheet, part in parts.items() if part in sizes}


def _scanned(archive: zipfile.ZipFile, part: str) -> _Scan:
    scan, rest = _Scan(), b""
    with archive.open(part) as stream:
        while piece := stream.read(MIB):
            text = rest + piece
            end = text.rfind(b"row>")  # so that no cell is cut in two
            text, rest = (text[:end], text[end:]) if end >= 0 else (text, b"")
            scan.columns = max([scan.columns, *map(_column_number, set(_FAR_CELL.findall(text)))])
            last_value = max(text.rfind(b"v>"), text.rfind(b"is>"))
            if last_value > 0 and (cell := _CELL.match(text, max(text.rfind(b' r="', 0, last_value), 0))):
                scan.rows = max(scan.rows, int(cell[2]))
            for marker in re.finditer(rb' t="e"', text):
                cell = _CELL.search(text, max(text.rfind(b"<", 0, marker.start()), 0), text.find(b">", marker.end()))
                value = _VALUE.search(text, marker.end(), text.find(b"c>", marker.end()))
                if cell:
                    error = value[1].decode(errors="replace") if value else ""
                    place = int(cell[2]) - 1, _column_number(cell[1]) - 1
                    scan.errors[place] = error if error in ERROR_CELLS else ERROR_CELLS[0]
    return scan


def _column_number(letters: bytes) -> int:
    """A is 1, and AA is 27."""
    return sum((letter - ord("@")) * 26**place for place, letter in enumerate(reversed(letters)))


def _with_errors(rows: list[list[Any]], errors: dict[tuple[int, int], str]) -> list[list[Any]]:
    """The library gives a blank for an error, which could pass for "as above" or for free shipping."""
    for (row, column), error in errors.items():
        if 0 <= row < len(rows) and column < len(rows[row]):
            rows[row][column] = error
    return rows


def _blocks(
    name: str, rows: list[list[Any]], warnings: list[Note], header: int, positions: Sequence[int]
) -> Iterator[RawBlock]:
    if not (body := rows[header + 1 :]):
        return
    columns = [RawColumn.of_objects([row[at] for row in body]) for at in positions]
    for at, column in zip(positions, columns, strict=True):
        if len(failed := column.error_rows()):
            warnings.append(
                file_warning(
                    f"{name}: {len(failed):,} of the cells under {as_text(rows[header][at])!r} hold an error, such as "
                    f"{column.cell(failed[0])} in row {header + 2 + failed[0]}, and count as missing. "
                    "Mend the formulas."
                )
            )
    yield RawBlock(header + 2, columns)
