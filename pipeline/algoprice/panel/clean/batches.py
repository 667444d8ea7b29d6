"""Rows sorted into batches of whole products, in memory while they fit and on disk beyond that."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from algoprice.errors import InputError
from algoprice.workers import WORKERS

REPEATED_HOUR = 128  # added to a row's fate while it is not known which time round the clock it was stamped
_TYPES = {"key": np.int64, "price": np.float64, "origin": np.uint32, "fate": np.uint8}
_BATCH_ROWS = 500_000
_WORKER_BYTES = 250 * 2**20
_DEFAULT_LIMIT = 2 * 2**30


@dataclass(frozen=True, eq=False)
class Rows:
    """``key`` holds the series above the time (32 bits of seconds), so one sort orders both.

    ``origin`` is the row's number among all raw rows, and ``price`` is NaN where ``fate`` says there is none.
    """

    key: NDArray[np.int64]
    price: NDArray[np.float64]
    origin: NDArray[np.uint32]
    fate: NDArray[np.uint8]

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
        return Rows(self.key[at], self.price[at], self.origin[at], self.fate[at])

    def take(self, at: NDArray[np.int64]) -> Rows:
        """The rows at these positions, which are not checked."""
        return Rows(*(getattr(self, name).take(at, mode="wrap") for name in _TYPES))

    def in_order(self) -> Rows:
        """By series and time, and as they were read within that."""
        return self.take(np.argsort(self.key, kind="stable"))  # quick on pieces that are each in order


@dataclass(frozen=True)
class Budget:
    """How many bytes of rows may wait in memory, and how many threads may work at once."""

    waiting: int
    workers: int

    @classmethod
    def under(cls, memory_limit: str | int | None) -> Budget:
        limit = _DEFAULT_LIMIT if memory_limit is None else _bytes(memory_limit)
        return cls(limit // 4, max(1, min(WORKERS, limit // (2 * _WORKER_BYTES))))


class Batches:
    """Takes rows in any order, and gives back each batch's, with those of a series in the order they came."""

    def __init__(self, series: pd.DataFrame, budget: Budget, folder: Path) -> None:
        batch_of = _batch_of(series)
        order = np.argsort(batch_of, kind="stable")
        self._place = np.argsort(order).astype(np.min_scalar_type(len(series)))  # of each series, batch by batch
        self._first_places = np.unique(batch_of[order], return_index=True)[1].astype(self._place.dtype)
        self._waiting: list[list[Rows]] = [[] for _ in self._first_places]
        self._bytes, self._budget, self._folder = 0, budget, folder

    def __len__(self) -> int:
        return len(self._waiting)

    def split(self, rows: Rows) -> dict[int, Rows]:
        """The rows by batch and series, ready for ``add``. Any thread may call this."""
        place = self._place.take(rows.series)
        order = _radix_argsort(place)
        cuts = [*np.searchsorted(place.take(order), self._first_places).tolist(), len(rows)]
        rows = rows.take(order)
        return {number: rows[start:end] for number, (start, end) in enumerate(pairwise(cuts)) if end > start}

    def add(self, pieces: dict[int, Rows]) -> None:
        for number, rows in pieces.items():
            self._waiting[number].append(rows)
            self._bytes += 21 * len(rows) + 600  # the four arrays, and their own overhead
        if self._bytes > self._budget.waiting:
            self._spill()

    def take(self, number: int) -> Rows:
        """A batch's rows. Each batch can be taken once, from any thread."""
        pieces, self._waiting[number] = self._waiting[number], []
        if self._path(number, "key").exists():
            pieces.insert(0, Rows(*(np.fromfile(self._path(number, name), kind) for name, kind in _TYPES.items())))
            for name in _TYPES:
                self._path(number, name).unlink()
        return Rows.joined(pieces)

    def _path(self, number: int, name: str) -> Path:
        return self._folder / f"{number}.{name}"

    def _spill(self) -> None:
        for number, pieces in enumerate(self._waiting):
            for name in _TYPES if pieces else ():
                try:
                    with self._path(number, name).open("ab") as file:
                        file.writelines(getattr(rows, name).data for rows in pieces)
                except OSError as error:
                    raise InputError(
                        f"Cannot spill rows to {self._folder} ({error.strerror}). Free 21 bytes a row on that disk, "
                        "or raise `memory_limit`."
                    ) from None
            pieces.clear()
        self._bytes = 0


def _batch_of(series: pd.DataFrame) -> NDArray[np.int64]:
    """Neighbouring products share a batch. The series of a very large one are dealt out in turn to several."""
    by_product = series.assign(before=series["rows"].cumsum() - series["rows"]).groupby("product")
    opening = by_product["before"].transform("first") // _BATCH_ROWS
    hands = (by_product["rows"].transform("sum") // (2 * _BATCH_ROWS)).clip(lower=1)
    return np.asarray(opening + by_product.cumcount() % hands)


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
