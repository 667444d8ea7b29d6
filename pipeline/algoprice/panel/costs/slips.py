"""Costs that were mistyped, or that change their unit. A single such change would outweigh all the true ones."""

from __future__ import annotations

import numpy as np
import pandas as pd

_FAR = np.log(2.5)  # beyond an offer at half price
_TIMES_USUAL = 20  # the median change, so that a market whose costs do spike keeps its spikes


def slips_and_jumps(rows: pd.DataFrame) -> tuple[pd.Index, pd.Index]:
    """The rows whose cost is far off the ones on both sides, and those among the rest at which it jumps that far."""
    rows = rows.sort_values(["product", "time"], kind="stable")
    into = _changes(rows)
    opens = into != 0
    steps, run = into[opens], opens.cumsum()
    far = max(_FAR, _TIMES_USUAL * steps.abs().median())
    out_of = steps.shift(-1)
    is_slip = run.isin(run[opens][(steps.abs() > far) & (out_of.abs() > far) & (steps * out_of < 0)])
    rest = _changes(rows[~is_slip])
    return rows.index[is_slip], rest.index[rest.abs() > far]


def _changes(rows: pd.DataFrame) -> pd.Series:
    """In log cost. A product's first row has none."""
    return pd.Series(np.log(rows["cost"].to_numpy()), rows.index).groupby(rows["product"]).diff()
