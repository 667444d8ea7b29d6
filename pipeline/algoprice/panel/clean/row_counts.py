"""The count of rows by fate, and which rows to list for the user."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from algoprice.panel.row_status import UNREADABLE, RowStatus

MOST_LISTED = 100_000
_LISTED = (
    *UNREADABLE,
    RowStatus.CONFLICTING,
    RowStatus.NOT_DATA,
    RowStatus.NOT_IN_LOOKUP,
    RowStatus.STRAY_TIME,
    RowStatus.TEXT_PRICE,
    RowStatus.NOT_POSITIVE,
    RowStatus.SENTINEL,
    RowStatus.OUTLIER,
)


@dataclass(eq=False)
class RowCounts:
    """``listed`` has the origins of the first ``MOST_LISTED`` rows of each fate that is worth a look."""

    counts: NDArray[np.int64] = field(default_factory=lambda: np.zeros(len(RowStatus), np.int64))
    listed: dict[RowStatus, NDArray[np.uint32]] = field(default_factory=dict)

    @classmethod
    def of(cls, fate: NDArray[np.uint8], origin: NDArray[np.uint32]) -> RowCounts:
        dropped = np.flatnonzero(fate)
        counts = np.bincount(fate[dropped], minlength=len(RowStatus))
        counts[RowStatus.KEPT] = len(fate) - len(dropped)
        return cls(counts, {each: origin[dropped[fate[dropped] == each]] for each in _LISTED if counts[each]})

    def add(self, other: RowCounts) -> None:
        self.counts += other.counts
        for fate, origins in other.listed.items():
            held = self.listed.get(fate, origins[:0])
            if len(held) < MOST_LISTED or origins.min() < held[-1]:
                self.listed[fate] = np.sort(np.concatenate([held, origins]))[:MOST_LISTED]

    def count(self, *fates: RowStatus) -> int:
        return int(self.counts[list(fates)].sum())
