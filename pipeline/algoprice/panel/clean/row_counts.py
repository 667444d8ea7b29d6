"""The count of rows by status, and which rows to list for the user."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from algoprice.panel.row_status import RowStatus

MOST_LISTED = 100_000
_ROUTINE = (
    RowStatus.KEPT,
    RowStatus.DUPLICATE,
    RowStatus.SUPERSEDED,
    RowStatus.FILTERED,
    RowStatus.OTHER_SELLER,
    RowStatus.OUTSIDE_DATES,
    RowStatus.BLANK_PRICE,
    RowStatus.OUT_OF_STOCK,
)
_LISTED = tuple(status for status in RowStatus if status not in _ROUTINE)
IS_LISTED = np.isin(np.arange(len(RowStatus)), _LISTED)


@dataclass(eq=False)
class RowCounts:
    """``listed`` has the origins of the first ``MOST_LISTED`` rows of each status that is not routine."""

    by_status: NDArray[np.int64] = field(default_factory=lambda: np.zeros(len(RowStatus), np.int64))
    listed: dict[RowStatus, NDArray[np.int64]] = field(default_factory=dict)

    @classmethod
    def of(cls, status: NDArray[np.uint8], origin: NDArray[np.int64]) -> RowCounts:
        dropped = np.flatnonzero(status)
        counts = np.bincount(status[dropped], minlength=len(RowStatus))
        counts[RowStatus.KEPT] = len(status) - len(dropped)
        return cls(counts, {each: origin[dropped[status[dropped] == each]] for each in _LISTED if counts[each]})

    def add(self, other: RowCounts) -> None:
        self.by_status += other.by_status
        for status, origins in other.listed.items():
            held = self.listed.get(status, origins[:0])
            if len(held) < MOST_LISTED or origins.min() < held[-1]:
                self.listed[status] = np.sort(np.concatenate([held, origins]))[:MOST_LISTED]

    def count(self, *statuses: RowStatus) -> int:
        return int(self.by_status[list(statuses)].sum())
