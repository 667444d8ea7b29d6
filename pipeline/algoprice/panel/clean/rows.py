"""Rows that have a series and an instant, as narrow arrays. Prices are codes, since few are distinct."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from algoprice.compiled.kernel import kernel
from algoprice.panel.intervals import keys, members
from algoprice.panel.parse.plan import Codes, code_type, times_seen

NO_PRICE = 0  # its code
REPEATED_HOUR = 128  # added to a row's status while it is not known which time round the clock it was stamped
_LONG_RUN = 8  # of equal values, on average, for it to pay to work on runs

Positions = NDArray[np.intp]


@dataclass(frozen=True, eq=False)
class PriceCodes:
    """Code ``c`` stands for ``prices[c]``. The first is NaN and the rest rise, so codes compare as prices do."""

    prices: NDArray[np.float64]

    @classmethod
    def of(cls, distinct: NDArray[np.float64]) -> PriceCodes:
        """From sorted prices."""
        return cls(np.append(np.nan, distinct[~np.isnan(distinct)]))

    def codes(self, prices: NDArray[np.float64]) -> Codes:
        """The codes of prices that are among these, or are NaN."""
        codes = np.searchsorted(self.prices[1:], prices, side="right")
        return np.where(np.isnan(prices), NO_PRICE, codes).astype(code_type(len(self.prices)))


@dataclass(frozen=True, eq=False)
class Rows:
    """Arrays with an entry for each row.

    Attributes:
        series: Its number in the catalogue.
        time: Seconds from the UTC epoch.
        price: A code, which is ``NO_PRICE`` where the ``status`` says that there is none.
        origin: Its number among all raw rows.
    """

    series: Codes
    time: NDArray[np.uint32]
    price: Codes
    origin: Codes
    status: NDArray[np.uint8]

    @classmethod
    def none(cls, series: int, prices: int, rows: int) -> Rows:
        """No rows, in the types that so many series, codes of prices and raw rows need."""
        return cls(*(np.empty(0, kind) for kind in (code_type(series), "u4", code_type(prices), code_type(rows), "u1")))

    @classmethod
    def joined(cls, pieces: Sequence[Rows]) -> Rows:
        return cls(*map(np.concatenate, zip(*(rows.columns for rows in pieces), strict=True)))

    @property
    def columns(self) -> tuple[NDArray, ...]:
        return tuple(vars(self).values())

    @property
    def row_bytes(self) -> int:
        return sum(column.itemsize for column in self.columns)

    def __len__(self) -> int:
        return len(self.series)

    def take(self, at: Positions) -> Self:
        status = gathered(self.status, at) if self.status.any() else np.zeros(len(at), np.uint8)
        others = {name: gathered(column, at) for name, column in vars(self).items() if name != "status"}
        return type(self)(**others, status=status)

    def in_order(self, rank: Codes | None = None) -> Self:
        """By series and time, and as they were read within that.

        A ``rank`` for each series that keeps the order of those present, in a narrower type, saves time.
        """
        rows = self.take(stable_order(self.series if rank is None else gathered(rank, self.series)))
        goes_back = (rows.time[1:] < rows.time[:-1]) & (rows.series[1:] == rows.series[:-1])
        return rows.take(np.argsort(keys(rows.series, rows.time), kind="stable")) if goes_back.any() else rows


def gathered(values: NDArray, at: NDArray[np.integer]) -> NDArray:
    """``values[at]``, a third quicker for not checking the positions."""
    return values.take(at, mode="wrap")


def openings(values: NDArray) -> Positions:
    """Where each run of equal values starts."""
    return np.flatnonzero(np.append(True, values[1:] != values[:-1])[: len(values)])


def stable_order(numbers: Codes) -> Positions:
    """A stable argsort. NumPy's takes linear time for up to 16 bits, and beyond that its plain sort is quicker.

    Numbers that come in long runs, as from files that were each sorted, are put in order a run at a time.
    """
    if has_long_runs(numbers):
        opens = openings(numbers)
        order = stable_order(numbers[opens])
        return members(opens[order], np.diff(opens, append=len(numbers))[order])
    if numbers.itemsize <= 2:
        return np.argsort(numbers, kind="stable")
    return np.sort(keys(numbers, np.arange(len(numbers)))) & 0xFFFFFFFF


def grouped(codes: Codes, group_of: NDArray[np.intp], groups: int) -> tuple[NDArray[np.uint32], NDArray[np.int64]]:
    """A stable argsort of ``group_of[codes]``, by counting; and how many each group has."""
    counts = np.bincount(group_of, times_seen(codes, len(group_of)), groups).astype(np.int64)
    order, starts = np.empty(len(codes), np.uint32), (np.cumsum(counts) - counts).astype(np.uint32)
    _deal(codes, group_of.astype(np.uint32), next_place=starts, order=order)
    return order, counts


@kernel
def _deal(codes: Codes, group_of: Codes, next_place: Codes, order: Codes) -> None:
    for row in range(len(codes)):
        group = group_of[codes[row]]
        order[next_place[group]] = row
        next_place[group] += 1


def has_long_runs(values: NDArray) -> bool:
    """Whether so many values repeat the one before that it pays to work on runs."""
    return _LONG_RUN * (1 + int(np.count_nonzero(values[1:] != values[:-1]))) <= len(values)
