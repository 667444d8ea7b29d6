"""Keys: the cells that, taken together, say which series a row belongs to."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from algoprice.panel.formats.table import fold_header
from algoprice.panel.options import PanelOptions
from algoprice.panel.parse.plan import KEY_SEPARATOR


def key_columns(options: PanelOptions) -> list[tuple[str, str]]:
    """Each column that names or filters rows, once, with the first setting that asks for it."""
    columns = options.columns
    by_setting = {
        "columns.seller": [columns.seller],
        "columns.product": columns.product,
        "columns.outlet": columns.outlet,
        "columns.size": [columns.size] if columns.size else [],
        "columns.family": columns.family,
        "lookup.key": options.lookup.key if options.lookup else [],
        "where": options.where,
        "exclude": options.exclude,
    }
    first: dict[str, tuple[str, str]] = {}
    for setting, names in by_setting.items():
        for name in names:
            first.setdefault(fold_header(name), (name, setting))
    return list(first.values())


@dataclass(frozen=True, eq=False)
class KeyNumbering:
    """The distinct keys of many chunks, in order of appearance.

    A key is a row's key and a price column's header. Each of the ``pairs`` has the number of the second above that
    of the first, so a wide table's text is looked up once for a row and not once for each price.
    """

    row_keys: pa.Array
    headers: pa.Array
    pairs: pa.Array

    @classmethod
    def empty(cls) -> KeyNumbering:
        return cls(pa.array([], pa.large_string()), pa.array([], pa.large_string()), pa.array([], pa.int64()))

    def extended(self, chunks: Sequence[Mapping[str, pa.Array]]) -> tuple[KeyNumbering, list[NDArray[np.int32]]]:
        """With the new keys among these chunks' ``row_keys`` and ``headers``; and the numbers of each chunk's keys."""
        row_keys, rows = _numbered(self.row_keys, [chunk["row_keys"] for chunk in chunks])
        headers, columns = _numbered(self.headers, [chunk["headers"] for chunk in chunks])
        found = [np.add.outer(column.astype(np.int64) << 32, row) for column, row in zip(columns, rows, strict=True)]
        pairs, numbers = _numbered(self.pairs, [pa.array(each.ravel()) for each in found])
        return KeyNumbering(row_keys, headers, pairs), numbers

    def texts(self, across: int | None) -> pa.Array:
        """Each key's cells, joined. In a wide table the header is the cell at the position ``across``."""
        pairs = self.pairs.to_numpy()
        keys = self.row_keys.take(pairs & 0xFFFFFFFF)
        if across is None:
            return keys
        split = pc.split_pattern(keys, KEY_SEPARATOR)
        cells = [pc.list_element(split, at) for at in range(len(split[0]))]
        cells[across] = self.headers.take(pairs >> 32)
        return pc.binary_join_element_wise(*cells, pa.scalar(KEY_SEPARATOR, keys.type))


def _numbered(known: pa.Array, more: Sequence[pa.Array]) -> tuple[pa.Array, list[NDArray[np.int32]]]:
    """The ``known`` values followed by the new ones, and the positions among them of each array's values."""
    numbered = pc.dictionary_encode(pa.concat_arrays([known, *(values.cast(known.type) for values in more)]))
    starts = np.cumsum([len(known), *map(len, more[:-1])])
    return numbered.dictionary, np.split(numbered.indices.to_numpy(), starts)[1:]
