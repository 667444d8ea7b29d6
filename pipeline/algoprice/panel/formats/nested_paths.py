"""The columns that lie within nested records.

A column is a path through the records. It is named by the keys on the way, as in "stations.prices.diesel". A list of
records gives a row for each, and so does an object whose keys are data, such as dates or the names of shops. Those
keys are the column "key", and if they lead straight to numbers, these are "value".
"""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Sequence
from enum import Enum
from itertools import chain, islice
from typing import Any

from algoprice.panel.formats.limits import check_columns
from algoprice.panel.formats.table import fold_header


class Step(Enum):
    """A step along a path that is no key of the records' own."""

    ITEMS = "each item of a list"
    ENTRIES = "each value of an object"
    LISTS = "each of an object's values that is a list"
    KEY = "the key of the entry"


Path = tuple[str | int | Step, ...]  # a key is folded as a header is, and a number is a place in a short list

_DEEPEST = 20  # steps; what lies deeper is no column
_LONGEST_TUPLE = 20  # a list within a list, such as [time, price], has a column for each of its first places
_RECORDS_COMPARED = 50
_FEWEST_ENTRIES = 3  # two like objects, such as "regular" and "sale", are likelier to be fields
_DATA_KEY = re.compile(r"(\D*\d){3}")  # dates and codes have digits, and more than e10 or address2 has
_PLAIN = (str, int, float)
_SPLITS = (Step.ITEMS, Step.ENTRIES, Step.LISTS)


class Paths:
    """The paths through some ``records`` of the file ``name``. The ``wanted`` columns settle which keys are data.

    Attributes:
        columns: Each column's name and path.
        spellings: The ways in which the last key of a path is written.
        sizes: How many items the list at a path has, over all the records.
    """

    def __init__(self, name: str, records: list[dict[str, Any]], wanted: Sequence[str]) -> None:
        self.name = name
        self.columns: dict[str, Path] = {}
        self.spellings: dict[Path, list[str]] = {}
        self.sizes: dict[Path, int] = {}
        # Every run of keys within a wanted name: "a.b" gives "a", "b" and "a.b".
        keys = [fold_header(column).split(".") for column in wanted]
        self._asked = {".".join(each[at:to]) for each in keys for to in range(len(each) + 1) for at in range(to)}
        self._survey(records, (), "")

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
            entries = [value for node in objects for value in items_of(node, step)[1]]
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
        """The step into some objects whose keys are data, or None if their keys are the names of fields.

        ``nested`` has the lists and objects that stand under each key.
        """
        folded = {fold_header(key) for key in keys}
        lists = [fold_header(key) for key, values in nested.items() if type(values[0]) is list]
        if not keys or not self._asked.isdisjoint(folded):
            # A key that was asked for is a field. Like lists beside it may still stand under data, such as sellers.
            are_fields = not self._asked.isdisjoint(lists) or "key" in folded
            return Step.LISTS if not are_fields and len(set(lists)) > 1 and _alike(nested, list) else None
        own = fold_header(name.rpartition(".")[2])
        if f"{own}.key" in self._asked or all(_DATA_KEY.match(key[:100]) for key in keys):
            return Step.ENTRIES
        # Otherwise only the likeness of the values shows it, and fewer will do where the user has pointed here.
        is_asked = own in self._asked or (not name and "key" in self._asked)
        fewest_lists = 1 if is_asked else 2
        fewest_objects = fewest_lists if self._asked else _FEWEST_ENTRIES
        if len(nested) == len(keys) >= fewest_objects and _alike(nested, dict):
            return Step.ENTRIES
        return Step.LISTS if len(lists) >= fewest_lists and _alike(nested, list) else None

    def _add(self, name: str, path: Path) -> None:
        self.columns.setdefault(name, path)
        check_columns(self.name, len(self.columns))


def lists_on(path: Path) -> list[Path]:
    """The lists that a path passes through, outermost first."""
    return [path[: at + 1] for at, step in enumerate(path) if step in _SPLITS]


def items_of(node: Any, step: object) -> tuple[list[Any], list[Any]]:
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
            records = values if kind is dict else (item for each in values if type(each) is list for item in each)
            fields = {key for record in islice(records, _RECORDS_COMPARED) for key in _fields(record)}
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
