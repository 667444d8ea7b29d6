"""When rows were stamped: counts by day or by half hour, and the span of the data once strays are set aside."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from algoprice.panel.parse.timezones import Seconds

HALF_HOUR = 1800

# Rows are strays if this many empty days part them from the rest and they are under this share of all.
_STRAYS_AT_EITHER_END = (366, 0.05)
_STRAYS_AT_THE_END = (31, 0.001)  # in a log, one late stamp would prolong every price


@dataclass(frozen=True, eq=False)
class Activity:
    """For each stretch of ``width`` seconds that has any stamp, in order: its ``first`` and ``last``, and its rows."""

    width: int
    first: Seconds
    last: Seconds
    rows: NDArray[np.int64]

    @classmethod
    def of(cls, width: int, first: Seconds, last: Seconds, rows: NDArray[np.int64]) -> Activity:
        """From entries in any order, each of which lies within one stretch."""
        order = np.argsort(first, kind="stable")
        first = first[order]
        opens = np.flatnonzero(np.diff(first // width, prepend=-1))
        return cls(width, first[opens], np.maximum.reduceat(last[order], opens), np.add.reduceat(rows[order], opens))

    @classmethod
    def joined(cls, pieces: Sequence[Activity]) -> Activity:
        columns = (np.concatenate([getattr(piece, name) for piece in pieces]) for name in ("first", "last", "rows"))
        return cls.of(pieces[0].width, *columns)


def span_of(days: Activity, trust_start: bool, trust_end: bool) -> tuple[int, int]:
    """The first and last instant. An end that the user has set by date is trusted to have no strays."""
    gap = np.diff(days.first // days.width)
    before = np.cumsum(days.rows)[:-1] / days.rows.sum()
    apart, share = _STRAYS_AT_EITHER_END
    early = np.flatnonzero((gap > apart) & (before < share))
    late = np.flatnonzero(
        ((gap > apart) & (1 - before < share)) | ((gap > _STRAYS_AT_THE_END[0]) & (1 - before < _STRAYS_AT_THE_END[1]))
    )
    first = early[-1] + 1 if len(early) and not trust_start else 0
    last = late[0] if len(late) and not trust_end else -1
    return int(days.first[first]), int(days.last[last])
