"""Each seller's series that are listed, priced and changed in each period."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from algoprice.evidence.data_quality.common_factor import FirstMoves
from algoprice.evidence.data_quality.stalled_series import Stalls
from algoprice.evidence.spell_arrays import ends_of_runs, same_as_last, unbroken_runs
from algoprice.panel.intervals import columns_of, covering, first_seen_in
from algoprice.panel.panel import Panel
from algoprice.panel.seller_rows import by_seller, first_series


@dataclass(frozen=True, eq=False)
class CoverageCounts:
    """One seller's series, by period but for the last three.

    Attributes:
        listed: Those between their first price and their last.
        priced: Those with a price.
        imputed: Those whose price was carried forward.
        changed: Those with a new price, even if after a gap.
        by_week: Those with a price in each week.
        stalls: Those whose price stands still.
        first_moves: The sizes of some of their moves.
    """

    listed: NDArray[np.int32]
    priced: NDArray[np.int32]
    imputed: NDArray[np.int32]
    changed: NDArray[np.int32]
    by_week: NDArray[np.int64]
    stalls: Stalls
    first_moves: FirstMoves


def count_coverage(partition: Panel) -> Iterator[CoverageCounts]:
    """Each seller's counts in one partition."""
    grid, periods = partition.grid, len(partition.grid)
    tables = (by_seller(partition, runs) for runs in (partition.spells, unbroken_runs(partition), partition.imputed))
    for ends, spells, runs, imputed in zip(pairwise(first_series(partition)), *tables, strict=True):
        series, start, end = columns_of(spells)
        continues = same_as_last(series)
        moved = continues & ~same_as_last(spells["price"].to_numpy())
        first, last = ends_of_runs(~continues)
        _, first_week, stop_week = first_seen_in(runs, grid.week)
        yield CoverageCounts(
            listed=covering(start[first], end[last], periods).astype(np.int32),
            priced=covering(*columns_of(runs)[1:], periods).astype(np.int32),
            imputed=covering(*columns_of(imputed)[1:], periods).astype(np.int32),
            changed=np.bincount(start[moved], minlength=periods).astype(np.int32),
            by_week=covering(first_week, stop_week, grid.week.max() + 1),
            stalls=Stalls.of(start, end, first, last, moved, grid),
            first_moves=FirstMoves.of(spells, first, last, range(*ends), grid),
        )
