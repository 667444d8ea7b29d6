"""Excel and OpenDocument workbooks: a table for each sheet."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import IO, Any

from algoprice.panel.formats.cells import HEAD_ROWS, Block, Column, Table, as_text


def tables(name: str, stream: IO[bytes], encoding: str | None) -> Iterator[Table]:
    from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum

    try:
        book = CalamineWorkbook.from_filelike(stream)
        sheets = [sheet.name for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        for sheet in sheets:
            rows = book.get_sheet_by_name(sheet).to_python(skip_empty_area=False)
            head = [[as_text(cell) for cell in row] for row in rows[:HEAD_ROWS]]
            if rows or len(sheets) == 1:
                label = f"{name}/{sheet}" if len(sheets) > 1 else name
                yield Table(label, head, partial(_blocks, rows), is_sheet=len(sheets) > 1)
    except CalamineError as error:
        raise ValueError(error) from None


def _blocks(rows: list[list[Any]], header: int, positions: Sequence[int]) -> Iterator[Block]:
    if body := rows[header + 1 :]:
        yield Block(header + 2, [Column.of_objects([row[at] for row in body]) for at in positions])
