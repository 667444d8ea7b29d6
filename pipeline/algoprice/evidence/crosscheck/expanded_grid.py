"""The regressions with one row for each series and period, built the plain way for other libraries to estimate.

Nothing here uses the runs that algoprice's own estimator works on, so agreement checks the designs too.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from algoprice.evidence.regression.arrays import Integers
from algoprice.panel.intervals import rows_of
from algoprice.panel.panel import Panel
from algoprice.panel.schedules import WINDOW_HOURS, Schedule, openings


@dataclass(frozen=True)
class Expanded:
    """A panel's ``rows``. ``changed`` is blank where the period before has no price.

    Each regression is a table of the outcome ``y``, the regressors ``x0``, ``x1``, ..., the effects ``unit`` and
    ``time``, and the clusters ``product`` and ``span``.
    """

    panel: Panel
    rows: pd.DataFrame

    @classmethod
    def of(cls, panel: Panel) -> Expanded:
        rows = rows_of(panel.spells, panel.imputed[:0]).drop(columns="imputed")
        rows = rows.assign(seller=panel.seller_of[rows["series"]], product=panel.product_of[rows["series"]])
        before = rows.groupby("series")[["period", "price"]].shift()
        changed = (rows["price"] != before["price"]).astype(float).where(rows["period"] == before["period"] + 1)
        return cls(panel, rows.assign(changed=changed))

    def price_levels(self, base: str, products: np.ndarray, edges: Integers) -> pd.DataFrame:
        """Log price on each seller but the base, for some products and the periods that ``edges`` cut into spans."""
        rows = self.rows[products[self.rows["product"]] & self.rows["period"].between(edges[0], edges[-1] - 1)]
        others = [number for number, seller in enumerate(self.panel.sellers) if seller != base]
        regressors = [(rows["seller"] == number).astype(float) for number in others]
        span = np.searchsorted(edges, rows["period"], "right")
        return _table(rows, np.log(rows["price"]), regressors, rows["product"], rows["period"], span)

    def scheduled(self, mover: str, responder: str, schedule: Schedule, first: int, end: int) -> pd.DataFrame:
        """Equation 1 of Brown and MacKay (2023), from ``first`` up to ``end`` periods after the slot opens."""
        opens, moves = openings(schedule, self.panel.grid), self._moves(mover)
        moves["cycle"] = np.searchsorted(opens, moves["period"], "right") - 1
        hours = (moves["period"] - opens[moves["cycle"]]) * self.panel.grid.step_hours
        in_slot = moves[(moves["cycle"] >= 0) & (hours < WINDOW_HOURS)]
        treated = in_slot.groupby(["product", "cycle"])["changed"].sum().clip(upper=1).rename("treated")
        rows = self._at_risk(responder)
        rows["cycle"] = np.searchsorted(opens + end, rows["period"], "right").clip(max=len(opens) - 1)
        rows["event"] = rows["period"] - opens[rows["cycle"]]
        rows = rows[rows["event"].between(first, end - 1)].join(treated, on=["product", "cycle"])
        post = rows["treated"].fillna(0) * (rows["event"] >= 0)
        span = rows["cycle"] // (7 if schedule.kind == "daily" else 1)
        return _table(rows, rows["changed"], [post], rows.groupby(["series", "cycle"]).ngroup(), rows["event"], span)

    def lead_lag(self, mover: str, responder: str, edges: Integers) -> pd.DataFrame:
        """The responder's changes on the mover's, in bins from ``edges[k]`` up to ``edges[k + 1]`` periods back."""
        moves, rows = self._moves(mover).sort_values("period"), self._at_risk(responder)
        moves["so_far"] = moves.groupby("product")["changed"].cumsum()
        sold = self.panel.product_of[self.panel.series["seller"] == mover]
        rows = rows[rows["product"].isin(sold)].sort_values("period", kind="stable", ignore_index=True)
        rows["week"] = np.maximum.accumulate(self.panel.grid.week)[rows["period"]]
        so_far = [
            pd.merge_asof(rows.assign(period=rows["period"] - edge), moves, on="period", by="product")["so_far"]
            for edge in edges
        ]
        regressors = [later.fillna(0) - earlier.fillna(0) for later, earlier in pairwise(so_far)]
        unit = rows.groupby(["series", "week"]).ngroup()
        return _table(rows, rows["changed"], regressors, unit, rows["period"], rows["week"])

    def _at_risk(self, seller: str) -> pd.DataFrame:
        return self.rows[self.rows["seller"] == self.panel.sellers.index(seller)].dropna(subset="changed")

    def _moves(self, seller: str) -> pd.DataFrame:
        """For each product and period, the share of the seller's outlets that changed price."""
        shares = self._at_risk(seller).groupby(["product", "period"], as_index=False)["changed"].mean()
        return shares[shares["changed"] > 0]


def _table(
    rows: pd.DataFrame, y: pd.Series, regressors: Sequence[pd.Series], unit: pd.Series, time: pd.Series, span: object
) -> pd.DataFrame:
    columns = {"y": y, **{f"x{number}": x for number, x in enumerate(regressors)}, "unit": unit, "time": time}
    return pd.DataFrame(columns | {"product": rows["product"], "span": span}).reset_index(drop=True)
