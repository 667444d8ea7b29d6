"""Nested records as a table: a row for each innermost record, with the fields of those that hold it.

A column is a path through the records. It is named by the keys on the way, as in "stations.prices.diesel". A list of
records gives a row for each, and so does an object whose keys are data, such as dates or the names of shops. Those
keys are the column "key", and if they lead straight to numbers, these are "value".
"""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from enum import Enum
from itertools import chain
from typing import Any

import numpy as np

from algoprice.errors import InputError
from algoprice.panel.formats.limits import MOST_CELLS, check_columns
from algoprice.panel.formats.request import Request, matches
from algoprice.panel.formats.table import RawBlock, RawColumn, RawTable, fold_header


class Step(Enum):
    """A step along a path that is no key of the records' own."""

    ITEMS = "each item of a list"
    ENTRIES = "each value of an object"
    LISTS = "each of an object's values that is a list"
    KEY = "the key of the entry"


Path = tuple[str | int | Step, ...]  # a key is folded as a header is, and a number is a place in a short list
Records = list[dict[str, Any] | None]  # None stands where a record could not be read

_DEEPEST = 20  # steps; what lies deeper is no column
_LONGEST_TUPLE = 20  # a list within a list, such as [time, price], has a column for each of its first places
_RECORDS_COMPARED = 50
_FEWEST_ENTRIES = 3  # two like objects, such as "regular" and "sale", are likelier to be fields
_DATA_KEY = re.compile(r"(\D*\d){3}")  # dates and codes have digits, and more than e10 or address2 has
_MONEY = re.compile(r"pri[cxsj]|pre[cizç]|cost|amount", re.IGNORECASE)
_PLAIN = (str, int, float)
_TOP = "top."
_SPLITS = (Step.ITEMS, Step.ENTRIES, Step.LISTS)


def records_table(
    name: str, batches: Iterator[Records], request: Request, warnings: list[str], is_document: bool = False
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


def _splits(path: Path) -> list[Path]:
    """The lists that a path passes through, outermost first."""
    return [path[: at + 1] for at, step in enumerate(path) if step in _SPLITS]


@dataclass(eq=False)
class _Layout:
    """The columns of one batch of ``records``."""

    name: str
    records: Records
    request: Request
    is_document: bool
    columns: dict[str, Path] = field(default_factory=dict)
    spellings: dict[Path, list[str]] = field(default_factory=dict)  # of the last key of a path
    sizes: dict[Path, int] = field(default_factory=dict)  # the items in each list, over all records
    warnings: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        words = [fold_header(wanted).split(".") for wanted in self.request.columns]
        self._asked = {".".join(each[at:to]) for each in words for to in range(len(each) + 1) for at in range(to)}
        self._survey([record for record in self.records if record], (), "")
        self._named = {wanted: column for wanted in self.request.columns if (column := self._find(wanted))}

    def header(self) -> list[str]:
        """The columns that were asked for, under the names they were asked by, and then the others."""
        if self.request.columns:
            others = [name for name in self.columns if name not in self._named.values()]
            asked = {fold_header(wanted): wanted for wanted in self._named}
            return [*asked.values(), *(name for name in others if fold_header(name) not in asked)]
        rows = self._main_list(list(self.columns))
        shown = [name for name, path in self.columns.items() if set(_splits(path)) <= set(_splits(rows))]
        inner = {fold_header(name.rpartition(".")[2]) for name in shown if _splits(self.columns[name])}
        return [
            _TOP + name if fold_header(name) in inner and not _splits(self.columns[name]) else name for name in shown
        ]

    def _survey(self, nodes: list[Any], path: Path, name: str) -> None:
        """Add the columns that lie at or below ``path``, where the records have these ``nodes``."""
        objects = [node for node in nodes if type(node) is dict]
        items = [item for node in nodes if type(node) is list for item in node if type(item) in (dict, list)]
        in_list = bool(path) and path[-1] is Step.ITEMS
        if len(path) > _DEEPEST:
            return
        if in_list and not objects and not items:  # a list of lists, such as [time, price]
            for place in range(min(max(map(len, nodes), default=0), _LONGEST_TUPLE)):
                self._add(_dotted(name, str(place)), (*path, place))
        elif items:
            self.sizes[*path, Step.ITEMS] = len(items) + len(objects)
            self._survey(items + objects, (*path, Step.ITEMS), name)  # a lone object is a list of one
        elif objects:
            self._survey_objects(objects, path, name)
        elif path:
            self._add(name, path)

    def _survey_objects(self, objects: list[dict[str, Any]], path: Path, name: str) -> None:
        nested = defaultdict(list)
        for node in objects:
            for key, value in node.items():
                if type(value) is dict or type(value) is list:
                    nested[key].append(value)
        keys = dict.fromkeys(chain.from_iterable(objects))
        if step := self._entries_step(keys, nested, name):
            entries = [value for node in objects for value in _split(node, step)[1]]
            self.sizes[*path, step] = len(entries)
            if path and path[-1] in (Step.ENTRIES, Step.LISTS):
                name = _dotted(name, "value")
            self._add(_dotted(name, "key"), (*path, step, Step.KEY))
            self._survey(entries, (*path, step), name if nested else _dotted(name, "value"))
            keys = dict.fromkeys(key for key in keys if key not in nested and step is Step.LISTS)
        check_columns(self.name, len(keys))
        by_fold = defaultdict(list)
        for key in keys:
            by_fold[fold_header(key)].append(key)
        for folded, spellings in by_fold.items():
            self.spellings[*path, folded] = spellings
            values = [value for key in spellings for value in nested.get(key, ())]
            self._survey(values, (*path, folded), _dotted(name, spellings[0]))
            if values and folded in self._asked and any(type(each.get(spellings[0])) in _PLAIN for each in objects):
                self._add(_dotted(name, spellings[0]), (*path, folded))  # plain in some records, nested in others

    def _entries_step(self, keys: dict[str, None], nested: dict[str, list[Any]], name: str) -> Step | None:
        """Whether the keys of some objects are data, and not the names of fields."""
        folded = {fold_header(key) for key in keys}
        if not keys or not self._asked.isdisjoint(folded - {"key"} if "key" not in folded else folded):
            lists = {fold_header(key) for key, values in nested.items() if type(values[0]) is list}
            if not self._asked.isdisjoint(lists) or "key" in folded:
                return None
            return Step.LISTS if len(lists) > 1 and _alike(nested, list) else None
        own = fold_header(name.rpartition(".")[2])
        if f"{own}.key" in self._asked or all(_DATA_KEY.match(key[:100]) for key in keys):
            return Step.ENTRIES
        fewest = 1 if own in self._asked or (not name and "key" in self._asked) else _FEWEST_ENTRIES
        if len(nested) == len(keys) >= (min(fewest, 2) if self.request.columns else fewest) and _alike(nested, dict):
            return Step.ENTRIES
        list_count = sum(type(values[0]) is list for values in nested.values())
        return Step.LISTS if list_count >= min(fewest, 2) and _alike(nested, list) else None

    def _add(self, name: str, path: Path) -> None:
        self.columns.setdefault(name, path)
        check_columns(self.name, len(self.columns))

    def _find(self, wanted: str) -> str | None:
        """The column that a name stands for: the least nested that ends in it, but not one of a mere wrapper."""
        names = list(self.columns)
        outer = [name for name in names if not _splits(self.columns[name])]
        if wanted.casefold().startswith(_TOP) and not matches(wanted, names):
            return next((outer[at] for at in matches(wanted[len(_TOP) :], outer)), None)
        inner = [name for name in names if _splits(self.columns[name])]
        asked = set(map(fold_header, self.request.columns)) - {fold_header(wanted)}
        namesakes = [inner[at] for at in matches(wanted, inner) if fold_header(inner[at]) not in asked]
        found = [outer[at] for at in matches(wanted, outer)]
        if found and namesakes:
            chosen, other = (namesakes[0], _TOP + found[0]) if self.is_document else (_TOP + found[0], namesakes[0])
            self.warnings.append(f"{self.name}: {wanted!r} was read as {chosen!r}, not {other!r}. Name one in full.")
        found = (namesakes or found) if self.is_document else (found or namesakes)
        found = found or [inner[at] for at in matches(wanted, inner)]
        if len(found) > 1:
            raise InputError(f"{self.name}: {wanted!r} could be {found[0]!r} or {found[1]!r}. Name one in full.")
        return found[0] if found else None

    def _main_list(self, names: Sequence[str]) -> Path:
        """The list whose items are the rows: one with prices in it, and then the longest."""

        def merit(name: str) -> tuple[bool, int, int]:
            lists = _splits(self.columns[name])
            return bool(_MONEY.search(name)), self.sizes[lists[-1]], len(lists)

        within = [name for name in names if _splits(self.columns[name])]
        if not within:
            return ()
        best = _splits(self.columns[max(within, key=merit)])[-1]
        if not self.request.columns:
            return best
        return max(
            (last for name in within if best in (lists := _splits(self.columns[name])) for last in lists), key=len
        )

    def cells(self, wanted: Sequence[str]) -> tuple[list[list[Any]], list[int]]:
        """The columns of these names, and which rows stand for a record that could not be read."""
        spelt = [
            self._named.get(name) or (name if name in self.columns else name.removeprefix(_TOP)) for name in wanted
        ]
        names = [name if name in self.columns else None for name in spelt]
        rows = _Rows(self, {(): self.records})
        main = self._main_list(list(filter(None, names)))
        for path in _splits(main):
            rows.split(path, len(wanted))
        blank = [None] * len(rows.at(()))
        malformed = [at for at, record in enumerate(rows.at(())) if record is None]
        return [rows.at(self.columns[name]) if name else blank for name in names], malformed


@dataclass(eq=False)
class _Rows:
    """The table as it is built: for each path taken so far, what each row has there."""

    layout: _Layout
    nodes: dict[Path, list[Any]]

    def split(self, path: Path, columns: int) -> None:
        """Replace each row by one for each item of its list at ``path``. One that could not be read stays."""
        step, unread = path[-1], ([None], [None])
        pieces = [
            unread if record is None else _split(node, step)
            for node, record in zip(self.at(path[:-1]), self.at(()), strict=True)
        ]
        counts = [len(values) for _, values in pieces]
        if sum(counts) * columns > MOST_CELLS:
            raise InputError(f"{self.layout.name} nests over {MOST_CELLS:,} cells in one piece. Save it as JSON Lines.")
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
        key, *others = self.layout.spellings[path]
        found = [node.get(key) if type(node) is dict else None for node in above]
        for other in others:
            found = [
                node.get(other, cell) if type(node) is dict else None for node, cell in zip(above, found, strict=True)
            ]
        return found

    def _only_item(self, path: Path, side: int) -> list[Any]:
        """The key (``side`` 0) or the value (1) in a list beside the rows' own, which can lend them one item only."""
        pieces = [_split(node, path[-1])[side] for node in self.at(path[:-1])]
        if any(len(piece) > 1 for piece in pieces):
            name = next(name for name, each in self.layout.columns.items() if each[: len(path)] == path)
            raise InputError(
                f"{self.layout.name}: the columns are in different lists, and those of the one with {name!r} cannot "
                "be paired with the others. Name columns from one list, and from the records that hold it."
            )
        return [piece[0] if piece else None for piece in pieces]


def _split(node: Any, step: object) -> tuple[list[Any], list[Any]]:
    """The keys and the values of a node's items."""
    if step is Step.ITEMS:
        return [], node if type(node) is list else [node] if node and type(node) is dict else []
    if type(node) is not dict:
        return [], []
    entries = node if step is Step.ENTRIES else {key: value for key, value in node.items() if type(value) is list}
    return list(entries), list(entries.values())


def _alike(nested: dict[str, list[Any]], kind: type) -> bool:
    """Whether the objects under the different keys, or the records of the lists there, have mostly the same fields."""
    shapes = []
    for values in list(nested.values())[:_RECORDS_COMPARED]:
        if type(values[0]) is kind:
            records = values if kind is dict else chain.from_iterable(filter(lambda each: type(each) is list, values))
            fields = {
                key for record, _ in zip(records, range(_RECORDS_COMPARED), strict=False) for key in _fields(record)
            }
            shapes += [fields] if fields or any(values) else []
        elif kind is dict:
            return False
    widest = max(shapes, key=len, default=set())
    return bool(widest) and all(2 * len(shape & widest) > len(shape) for shape in shapes)


def _fields(record: Any) -> list[Any]:
    """A record's keys, of which all that are data count as one, or the places of a short list."""
    if type(record) is list:
        return list(range(min(len(record), _LONGEST_TUPLE)))
    return [None if _DATA_KEY.match(key[:100]) else key for key in record] if type(record) is dict else []


def _dotted(name: str, key: str) -> str:
    return f"{name}.{key}" if name else key
