"""Part of a seller's range that stands still while the rest moves: the mark of stale listings, or of one lost file.

One quiet series shows nothing, as some products are seldom repriced. So only a large share of them is warned of.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from algoprice.panel.grid import Grid
from algoprice.panel.intervals import covering

_SHORTEST_HOURS = 14 * 24
_RATIO = 15  # of a stall to the mean of the series' other spells; at a steady rate, three in ten million are so long
_FEWEST_SPELLS = 10  # to know that mean by
_BUSY = 20  # moves, at the median series that has any, for a series with none to stand out
_MANY, _FEWEST_SERIES = 0.25, 5  # a share of the series, and their number


@dataclass(frozen=True, eq=False)
class Stalls:
    """One seller's counts, which add over partitions.

    Attributes:
        stalled: By period, the series in a spell that is far longer than their others.
        by_moves: The series seen for two weeks or more, by their number of moves up to ``_BUSY``.
    """

    stalled: NDArray[np.int32]
    by_moves: NDArray[np.int64]

    @classmethod
    def of(cls, start: NDArray, end: NDArray, first: NDArray, last: NDArray, moved: NDArray, grid: Grid) -> Stalls:
        """From each spell's ends and whether it opens with a move, and each series' ``first`` and ``last`` spell."""
        length, shortest = end - start, grid.periods_in(_SHORTEST_HOURS)
        seen, moves = end[last] - start[first], np.add.reduceat(moved, first, dtype=np.int32)

        long = np.flatnonzero(length >= shortest)
        own = np.searchsorted(first, long, side="right") - 1
        usual = (seen[own] - length[long]) / np.maximum(moves[own], 1)
        long = long[(moves[own] >= _FEWEST_SPELLS) & (length[long] >= _RATIO * usual)]
        by_moves = np.bincount(np.minimum(moves[seen >= shortest], _BUSY), minlength=_BUSY + 1)
        return cls(covering(start[long], end[long], len(grid)).astype(np.int32), by_moves)

    @property
    def share_never_moved(self) -> float:
        """The share of series with no move, if that is large and most of the others are busy. Otherwise 0."""
        never, busy, total = self.by_moves[0], self.by_moves[-1], self.by_moves.sum()
        is_many = never >= max(_MANY * total, _FEWEST_SERIES)
        return float(never / total) if is_many and 2 * busy > total - never else 0.0

    def spans(self, priced: NDArray[np.int32], changed: NDArray[np.int32], grid: Grid) -> list[tuple[int, int]]:
        """Each long time in which many of the ``priced`` series stall, while the rest are ``changed`` much as ever.

        It is given by its first period and the one after its last.
        """
        is_many = self.stalled >= np.maximum(_MANY * priced, _FEWEST_SERIES)
        edges = np.flatnonzero(np.diff(is_many, prepend=False, append=False)).reshape(-1, 2)
        moving, usual_rate = priced - self.stalled, changed[~is_many].sum() / max(priced[~is_many].sum(), 1)
        return [
            (start, end)
            for start, end in edges.tolist()
            if end - start >= grid.periods_in(_SHORTEST_HOURS)
            and 2 * changed[start:end].sum() > usual_rate * moving[start:end].sum()
        ]
