"""When the data begin and end, once stray stamps are set aside."""

import numpy as np

from algoprice.panel.reading.placing import LATEST, Placed
from algoprice.panel.reading.stamps import DAY

# Rows are strays if this many empty days part them from the rest and they are under this share of all.
_STRAYS_AT_EITHER_END = (366, 0.05)
_STRAYS_AT_THE_END = (31, 0.001)  # in a log, one late stamp would prolong every price


class Extent:
    """The rows, and the first and last instant, of each day."""

    def __init__(self) -> None:
        days = LATEST // DAY + 2
        self._rows = np.zeros(days, np.int64)
        self._first = np.full(days, 2 * LATEST, np.int64)
        self._last = np.zeros(days, np.int64)
        self.runs_on = False  # past the last day asked for

    def add(self, placed: Placed) -> None:
        instants, rows = placed.instants, placed.rows_at
        self.runs_on |= placed.runs_on
        day = instants // DAY
        np.add.at(self._rows, day, rows)
        np.minimum.at(self._first, day, instants)
        np.maximum.at(self._last, day, instants)

    def span(self, trust_start: bool, trust_end: bool) -> tuple[int, int]:
        """The first and last instant. An end that the user has set by date is trusted to have no strays."""
        days = np.flatnonzero(self._last)
        gap = np.diff(days)
        before = np.cumsum(self._rows[days])[:-1] / self._rows.sum()
        apart, share = _STRAYS_AT_EITHER_END
        early = np.flatnonzero((gap > apart) & (before < share))
        late = np.flatnonzero(
            ((gap > apart) & (1 - before < share))
            | ((gap > _STRAYS_AT_THE_END[0]) & (1 - before < _STRAYS_AT_THE_END[1]))
        )
        first = days[early[-1] + 1] if len(early) and not trust_start else days[0]
        last = days[late[0]] if len(late) and not trust_end else days[-1]
        return int(self._first[first]), int(self._last[last])
