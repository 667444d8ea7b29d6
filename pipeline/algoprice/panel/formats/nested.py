"""Nested records as a table: a row for each innermost record, with the fields of those that hold it.

The columns are the paths of ``nested_paths``. Of the lists that they pass through, one gives the rows.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Any

import numpy as np

from algoprice.errors import InputError
from algoprice.panel.formats.limits import MOST_CELLS
from algoprice.panel.formats.nested_paths import Path, Paths, Step, items_of, lists_on
from algoprice.panel.formats.request import Request, matches
from algoprice.panel.formats.table import RawBlock, RawColumn, RawTable, file_warning, fold_header
from algoprice.results import Note

Records = list[dict[str, Any] | None]  # None stands where a record could not be read

_MONEY = re.compile(r"pri[cxsj]|pre[cizç]|cost|amount", re.IGNORECASE)
_TOP = "top."  # before an outer field that has the name of an inner one


def records_table(
    name: str, batches: Iterator[Records], request: Request, warnings: list[Note], is_document: bool = False
) -> RawTable:
    """The table of some ``batches`` of records. In a document, the only record is a wrapper around the real ones."""
    first, second = next(batches, []), next(batches, None)
    opening = _Layout(name, first, request, is_document)
    names = opening.header()
    if second is not None:  # a sale may first appear far down
        names += [wanted for wanted in request.optional if wanted not in names]
    warnings += opening.warnings

    def blocks(header: int, positions: Sequence[int]) -> Iterator[RawBlock]:
        row, wanted = 1, [names[at] for at in positions]
        for records in chain([first], [] if second is None else [second], batches):
            layout = opening if records is first else _Layout(name, records, request, is_document)
            cells, malformed = layout.cells(wanted)
            if len(cells[0]):
                yield RawBlock(row, [RawColumn.of_objects(column) for column in cells], malformed)
            row += len(cells[0])

    return RawTable(name, [names] if names else [], blocks, warnings)


class _Layout:
    """One batch of ``records`` as a table."""

    def __init__(self, name: str, records: Records, request: Request, is_document: bool) -> None:
        self.name, self.records, self.request, self.is_document = name, records, request, is_document
        self.paths = Paths(name, [record for record in records if record], request.columns)
        self.lists = {column: lists_on(path) for column, path in self.paths.columns.items()}
        self.warnings: list[Note] = []
        self._named = {wanted: column for wanted in request.columns if (column := self._find(wanted))}

    def header(self) -> list[str]:
        """The columns that were asked for, under the names they were asked by, and then the others."""
        if self.request.columns:
            others = [name for name in self.paths.columns if name not in self._named.values()]
            asked = {fold_header(wanted): wanted for wanted in self._named}
            return [*asked.values(), *(name for name in others if fold_header(name) not in asked)]
        rows = self._main_list(list(self.paths.columns))
        shown = [name for name, lists in self.lists.items() if set(lists) <= set(lists_on(rows))]
        inner = {fold_header(name.rpartition(".")[2]) for name in shown if self.lists[name]}
        return [_TOP + name if fold_header(name) in inner and not self.lists[name] else name for name in shown]

    def _find(self, wanted: str) -> str | None:
        """The column that a name stands for: the least nested that ends in it, but not one of a mere wrapper."""
        names = list(self.paths.columns)
        outer = [name for name in names if not self.lists[name]]
        if wanted.casefold().startswith(_TOP) and not matches(wanted, names):
            return next((outer[at] for at in matches(wanted[len(_TOP) :], outer)), None)
        inner = [name for name in names if self.lists[name]]
        asked = set(map(fold_header, self.request.columns)) - {fold_header(wanted)}
        namesakes = [inner[at] for at in matches(wanted, inner) if fold_header(inner[at]) not in asked]
        found = [outer[at] for at in matches(wanted, outer)]
        if found and namesakes:
            chosen, other = (namesakes[0], _TOP + found[0]) if self.is_document else (_TOP + found[0], namesakes[0])
            self.warnings.append(
                file_warning(f"{self.name}: {wanted!r} was read as {chosen!r}, not {other!r}. Name one in full.")
            )
        found = (namesakes or found) if self.is_document else (found or namesakes)
        found = found or [inner[at] for at in matches(wanted, inner)]
        if len(found) > 1:
            raise InputError(f"{self.name}: {wanted!r} could be {found[0]!r} or {found[1]!r}. Name one in full.")
        return found[0] if found else None

    def _main_list(self, names: Sequence[str]) -> Path:
        """The list whose items are the rows: one with prices in it, and then the longest."""

        def merit(name: str) -> tuple[bool, int, int]:
            lists = self.lists[name]
            return bool(_MONEY.search(name)), self.paths.sizes[lists[-1]], len(lists)

        within = [name for name in names if self.lists[name]]
        if not within:
            return ()
        best = self.lists[max(within, key=merit)][-1]
        if not self.request.columns:
            return best
        # A wanted column may lie in a list within that one.
        return max((self.lists[name][-1] for name in within if best in self.lists[name]), key=len)

    def cells(self, wanted: Sequence[str]) -> tuple[list[list[Any]], list[int]]:
        """The columns of these names, and which rows stand for a record that could not be read."""
        spelt = [
            self._named.get(name) or (name if name in self.paths.columns else name.removeprefix(_TOP))
            for name in wanted
        ]
        names = [name if name in self.paths.columns else None for name in spelt]
        rows = _Rows(self.paths, {(): self.records})
        main = self._main_list(list(filter(None, names)))
        for path in lists_on(main):
            rows.split(path, len(wanted))
        blank = [None] * len(rows.at(()))
        malformed = [at for at, record in enumerate(rows.at(())) if record is None]
        return [rows.at(self.paths.columns[name]) if name else blank for name in names], malformed


@dataclass(eq=False)
class _Rows:
    """The table as it is built: for each path taken so far, what each row has there."""

    paths: Paths
    nodes: dict[Path, list[Any]]

    def split(self, path: Path, columns: int) -> None:
        """Replace each row by one for each item of its list at ``path``. One that could not be read stays."""
        step, unread = path[-1], ([None], [None])
        pieces = [
            unread if record is None else items_of(node, step)
            for node, record in zip(self.at(path[:-1]), self.at(()), strict=True)
        ]
        counts = [len(values) for _, values in pieces]
        if sum(counts) * columns > MOST_CELLS:
            raise InputError(f"{self.paths.name} nests over {MOST_CELLS:,} cells in one piece. Save it as JSON Lines.")
        parent = np.repeat(np.arange(len(pieces)), counts).tolist()
        self.nodes = {taken: [nodes[at] for at in parent] for taken, nodes in self.nodes.items()}
        self.nodes[path] = [value for _, values in pieces for value in values]
        if step is not Step.ITEMS:
            self.nodes[*path, Step.KEY] = [key for keys, _ in pieces for key in keys]

    def at(self, path: Path) -> list[Any]:
        if path not in self.nodes:
            self.nodes[path] = self._followed(path)
        return self.nodes[path]

    def _followed(self, path: Path) -> list[Any]:
        step = path[-1]
        if isinstance(step, Step):
            return self._only_item(path[:-1], 0) if step is Step.KEY else self._only_item(path, 1)
        above = self.at(path[:-1])
        if isinstance(step, int):
            return [node[step] if type(node) is list and step < len(node) else None for node in above]
        key, *others = self.paths.spellings[path]
        found = [node.get(key) if type(node) is dict else None for node in above]
        for other in others:
            found = [
                node.get(other, cell) if type(node) is dict else None for node, cell in zip(above, found, strict=True)
            ]
        return found

    def _only_item(self, path: Path, side: int) -> list[Any]:
        """The key (``side`` 0) or the value (1) in a list beside the rows' own, which can lend them one item only."""
        pieces = [items_of(node, path[-1])[side] for node in self.at(path[:-1])]
        if any(len(piece) > 1 for piece in pieces):
            name = next(name for name, each in self.paths.columns.items() if each[: len(path)] == path)
            raise InputError(
                f"{self.paths.name}: the columns are in different lists, and those of the one with {name!r} cannot "
                "be paired with the others. Name columns from one list, and from the records that hold it."
            )
        return [piece[0] if piece else None for piece in pieces]
