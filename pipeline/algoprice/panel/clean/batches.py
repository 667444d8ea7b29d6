"""Rows on their way to being cleaned: dealt into batches of whole products, and kept on disk meanwhile."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from algoprice import store
from algoprice.errors import InputError
from algoprice.workers import WORKERS

REPEATED_HOUR = 128  # added to a row's status while it is not known which time round the clock it was stamped
_TYPES = {"key": np.int64, "price": np.float64, "origin": np.uint32, "status": np.uint8}
_ROW_BYTES = sum(np.dtype(kind).itemsize for kind in _TYPES.values())
_BATCH_ROWS = 400_000  # fixed, since the stored partitions are made of batches and must be the same on any machine
_MOST_ROWS_HELD = 4_000_000  # by one worker; more would not make the reads of a batch noticeably fewer
_WORKER_BYTES = 250 * 2**20
_DEFAULT_LIMIT = 2 * 2**30


@dataclass(frozen=True, eq=False)
class Rows:
    """``key`` holds the series above the time (32 bits of seconds), so one sort orders both.

    ``origin`` is the row's number among all raw rows, and ``price`` is NaN where ``status`` says there is none.
    """

    key: NDArray[np.int64]
    price: NDArray[np.float64]
    origin: NDArray[np.uint32]
    status: NDArray[np.uint8]

    @classmethod
    def joined(cls, pieces: Sequence[Rows]) -> Rows:
        return cls(
            *(
                np.concatenate([np.empty(0, kind), *(getattr(rows, name) for rows in pieces)])
                for name, kind in _TYPES.items()
            )
        )

    @property
    def series(self) -> NDArray[np.int64]:
        return self.key >> 32

    @property
    def time(self) -> NDArray[np.int64]:
        return self.key & 0xFFFFFFFF

    def __len__(self) -> int:
        return len(self.key)

    def __getitem__(self, at: Any) -> Rows:
        return Rows(self.key[at], self.price[at], self.origin[at], self.status[at])

    def take(self, at: NDArray[np.int64]) -> Rows:
        """The rows at these positions, which are not checked."""
        return Rows(*(getattr(self, name).take(at, mode="wrap") for name in _TYPES))

    def in_order(self) -> Rows:
        """By series and time, and as they were read within that."""
        return self.take(np.argsort(self.key, kind="stable"))  # quick on pieces that are each in order


@dataclass(frozen=True)
class Budget:
    """The bytes that ingestion may use, and how many threads may work at once. Neither affects its result."""

    limit: int
    workers: int

    @classmethod
    def under(cls, memory_limit: str | int | None) -> Budget:
        limit = _DEFAULT_LIMIT if memory_limit is None else _bytes(memory_limit)
        return cls(limit, max(1, min(WORKERS, limit // (2 * _WORKER_BYTES))))

    @property
    def rows_held(self) -> int:
        """How many rows a worker may gather before it writes them: a quarter of the limit, for all the workers."""
        return max(1, min(_MOST_ROWS_HELD, self.limit // (4 * self.workers * _ROW_BYTES)))


@dataclass(frozen=True, eq=False)
class Batches:
    """Neighbouring products share a batch. A very large product has its own, which is cleaned in several slices.

    Attributes:
        batch_of: Each series' batch.
        first_slices: The number of each batch's first slice, and then the number of slices.
        place: Each series' rank when they are ordered by slice.
        first_places: The rank of each slice's first series.
    """

    batch_of: NDArray[np.int64]
    first_slices: NDArray[np.int64]
    place: NDArray[np.unsignedinteger]
    first_places: NDArray[np.unsignedinteger]

    @classmethod
    def of(cls, product_of: NDArray[np.int64], rows: NDArray[np.int64]) -> Batches:
        """From the product and the number of rows of each series."""
        by_product = np.bincount(product_of, rows).astype(np.int64)
        is_large = by_product >= 2 * _BATCH_ROWS
        opens = np.diff((np.cumsum(by_product) - by_product) // _BATCH_ROWS, prepend=-1) > 0
        batch_of = (np.cumsum(opens | is_large) - 1)[product_of]
        before = pd.Series(rows).groupby(product_of).cumsum().to_numpy() - rows
        within = np.where(is_large[product_of], before // _BATCH_ROWS, 0)
        slices, slice_of = np.unique(batch_of << 32 | within, return_inverse=True)
        order = np.argsort(slice_of, kind="stable")
        rank = np.min_scalar_type(len(rows))
        return cls(
            batch_of,
            first_slices=np.searchsorted(slices >> 32, np.arange(batch_of.max(initial=-1) + 2)),
            place=np.argsort(order).astype(rank),
            first_places=np.searchsorted(slice_of[order], np.arange(len(slices))).astype(rank),
        )

    def __len__(self) -> int:
        return len(self.first_slices) - 1

    def slices(self, batch: int) -> range:
        return range(self.first_slices[batch], self.first_slices[batch + 1])

    def dealt(self, rows: Rows) -> tuple[Rows, NDArray[np.int64]]:
        """The rows by slice and series, and where each slice starts and the last one ends."""
        place = self.place.take(rows.series)
        order = _radix_argsort(place)
        return rows.take(order), np.append(np.searchsorted(place.take(order), self.first_places), len(rows))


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
    def write(cls, path: Path, dealt: Sequence[tuple[Rows, NDArray[np.int64]]]) -> Spill:
        """Write what ``Batches.dealt`` gave for each of several pieces. A slice's rows keep the pieces' order."""
        columns = [[(getattr(rows, name).data, cuts.tolist()) for rows, cuts in dealt] for name in _TYPES]
        with store.atomic(path) as draft, draft.open("wb", buffering=2**20) as file:
            for at in range(len(dealt[0][1]) - 1):
                file.writelines(values[cuts[at] : cuts[at + 1]] for pieces in columns for values, cuts in pieces)
        return cls(path, np.sum([cuts for _, cuts in dealt], axis=0))

    def stretch(self, number: int) -> Stretch:
        return Stretch(self.path, int(self.cuts[number]), int(self.cuts[number + 1] - self.cuts[number]))


def read_rows(stretches: Sequence[Stretch]) -> Rows:
    """The rows of the ``stretches``, one after the other."""
    columns = [np.empty(sum(stretch.rows for stretch in stretches), kind) for kind in _TYPES.values()]
    filled = 0
    for path, skipped, count in stretches:
        with path.open("rb") as file:
            file.seek(skipped * _ROW_BYTES)
            read = sum(file.readinto(column[filled : filled + count].data) for column in columns)
        if read != count * _ROW_BYTES:
            raise InputError(f"{path} was cut short while in use. Run again, one run of a market at a time.")
        filled += count
    return Rows(*columns)


def _radix_argsort(numbers: NDArray[np.unsignedinteger]) -> NDArray[np.int64]:
    """A stable argsort in linear time, which NumPy gives for 16 bits at most."""
    if numbers.itemsize <= 2:
        return np.argsort(numbers, kind="stable")
    order = np.argsort(numbers.astype(np.uint16), kind="stable")
    return order.take(np.argsort((numbers >> 16).astype(np.uint16).take(order), kind="stable"))


def _bytes(limit: str | int) -> int:
    match = re.fullmatch(r"(\d+(?:\.\d+)?) *(?:([kmgt])i?)?b?", str(limit).strip().lower())
    if not match:
        raise InputError(f"memory_limit: {limit!r} is not an amount of memory. Write it as 4GB or 500MB.")
    return int(float(match[1]) * 1024 ** " kmgt".index(match[2] or " "))
