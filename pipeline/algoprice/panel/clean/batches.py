"""Rows on their way to being cleaned: dealt into batches of whole products, and kept on disk if need be."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from algoprice import store
from algoprice.errors import InputError
from algoprice.panel.clean.placing import Placed
from algoprice.panel.clean.rows import Rows
from algoprice.panel.intervals import keys
from algoprice.panel.parse.plan import Codes, code_type
from algoprice.workers import WORKERS, bytes_in, on_cluster, threads_within

_BATCH_ROWS = 400_000  # fixed, since the stored partitions are made of batches and must be the same on any machine
_MORE_IN_SNAPSHOTS = 3  # times as many, as their rows come to far fewer spells
_MOST_ROWS_GATHERED = 8_000_000  # by one worker; more would not make the reads of a batch noticeably fewer
_WORKER_BYTES = 250 * 2**20
_DEFAULT_LIMIT = 2 * 2**30


@dataclass(frozen=True)
class Budget:
    """The bytes that ingestion may use, and how many threads may work at once. Neither affects its result."""

    limit: int
    workers: int

    @classmethod
    def under(cls, memory_limit: str | int | None) -> Budget:
        limit = _DEFAULT_LIMIT if memory_limit is None else bytes_in(memory_limit)
        return cls(limit, threads_within(limit, 2 * _WORKER_BYTES, WORKERS))

    def rows_gathered(self, like: Rows) -> int:
        """How many rows a worker may gather before it writes them: a quarter of the limit, for all the workers."""
        return max(1, min(_MOST_ROWS_GATHERED, self.limit // (4 * self.workers * like.row_bytes)))

    def holds(self, rows: int, like: Rows) -> bool:
        """Whether so many can wait in memory: in a third of the limit, and with no other process to clean them."""
        return 3 * rows * like.row_bytes <= self.limit and not on_cluster()


@dataclass(frozen=True, eq=False)
class Batches:
    """Neighbouring products share a batch. A very large product has its own, which is cleaned in several slices.

    Attributes:
        batch_of: Each series' batch.
        place: Each series' position among all, slice after slice.
        rank: Each series' position among those of its slice.
        first_places: The place of each slice's first series.
        first_slices: The number of each batch's first slice, and then the number of slices.
    """

    batch_of: NDArray[np.int64]
    place: Codes
    rank: Codes
    first_places: Codes
    first_slices: NDArray[np.int64]

    @classmethod
    def of(cls, product_of: NDArray[np.int32], rows: NDArray[np.int64], is_log: bool) -> Batches:
        """From the product and the number of rows of each series."""
        by_product = np.bincount(product_of, rows).astype(np.int64)
        size = _BATCH_ROWS * (1 if is_log else _MORE_IN_SNAPSHOTS)
        is_large = by_product >= 2 * size
        opens = np.diff((np.cumsum(by_product) - by_product) // size, prepend=-1) > 0
        batch_of = (np.cumsum(opens | is_large) - 1)[product_of]
        before = pd.Series(rows).groupby(product_of).cumsum().to_numpy() - rows
        within = np.where(is_large[product_of], before // size, 0)
        slices, slice_of = np.unique(keys(batch_of, within), return_inverse=True)
        rank = pd.Series(slice_of).groupby(slice_of).cumcount().to_numpy()
        sizes, kind = np.bincount(slice_of), code_type(len(rows))
        first_places = np.cumsum(sizes) - sizes
        return cls(
            batch_of,
            (first_places[slice_of] + rank).astype(kind),
            rank.astype(code_type(rank.max(initial=0) + 1)),
            first_places.astype(kind),
            first_slices=np.searchsorted(slices >> 32, np.arange(batch_of.max(initial=-1) + 2)),
        )

    def __len__(self) -> int:
        return len(self.first_slices) - 1

    def slices(self, batch: int) -> range:
        return range(self.first_slices[batch], self.first_slices[batch + 1])

    def dealt(self, placed: Placed) -> Dealt:
        rows, places, counts = placed.in_order_of(self.place)
        return Dealt(rows, np.append(0, np.cumsum(counts))[np.append(places.searchsorted(self.first_places), -1)])


class Dealt(NamedTuple):
    """A part's rows by slice and series, and where each slice starts and the last one ends."""

    rows: Rows
    cuts: NDArray[np.int64]


class Stretch(NamedTuple):
    """Some rows of one slice: ``rows`` of them, after ``skipped`` others in a spill file."""

    path: Path
    skipped: int
    rows: int


@dataclass(frozen=True, eq=False)
class Spill:
    """A file of rows, slice after slice. Within a slice, column follows column."""

    path: Path
    cuts: NDArray[np.int64]

    @classmethod
    def write(cls, path: Path, parts: Sequence[Dealt]) -> Spill:
        """A slice's rows keep the order of the parts."""
        by_part = [[(column.data, cuts.tolist()) for column in rows.columns] for rows, cuts in parts]
        pieces = [piece for column in zip(*by_part, strict=True) for piece in column]
        with store.atomic(path) as draft, draft.open("wb", buffering=2**20) as file:
            for at in range(len(parts[0].cuts) - 1):
                file.writelines([values[cuts[at] : cuts[at + 1]] for values, cuts in pieces])
        return cls(path, np.sum([part.cuts for part in parts], axis=0))

    def pieces(self, number: int) -> list[Stretch]:
        """Where the rows of a slice lie."""
        first, stop = self.cuts[number : number + 2].tolist()
        return [Stretch(self.path, first, stop - first)] if stop > first else []


@dataclass(frozen=True, eq=False)
class Held:
    """What takes a spill's place where all the rows fit in memory."""

    parts: Sequence[Dealt]

    def pieces(self, number: int) -> list[Rows]:
        """The rows of a slice."""
        bounds = ((rows, cuts[number], cuts[number + 1]) for rows, cuts in self.parts)
        return [Rows(*(column[first:stop] for column in rows.columns)) for rows, first, stop in bounds if stop > first]


def read_rows(pieces: Sequence[Stretch | Rows], like: Rows) -> Rows:
    """The rows of a slice, whose ``pieces`` are all on disk or all in memory. They have the types of those ``like``."""
    stretches = [piece for piece in pieces if isinstance(piece, Stretch)]
    if not stretches:
        return Rows.joined([like, *(piece for piece in pieces if isinstance(piece, Rows))])
    columns = [np.empty(sum(stretch.rows for stretch in stretches), column.dtype) for column in like.columns]
    filled, row_bytes = 0, like.row_bytes
    for path, skipped, count in stretches:
        with path.open("rb") as file:
            file.seek(skipped * row_bytes)
            read = sum(file.readinto(column[filled : filled + count].data) for column in columns)
        if read != count * row_bytes:
            raise InputError(f"{path} was cut short while in use. Run again, one run of a market at a time.")
        filled += count
    return Rows(*columns)
