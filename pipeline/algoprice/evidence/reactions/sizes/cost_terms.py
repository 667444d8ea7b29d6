"""A series of costs as regressors: its changes from some days ahead to some weeks back."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from algoprice.evidence.reactions.sizes.net_changes import group_sums
from algoprice.evidence.reactions.sizes.routine import routine
from algoprice.evidence.reactions.sizes.steps import Steps
from algoprice.evidence.regression.arrays import Floats, Integers
from algoprice.panel.costs.series import Costs
from algoprice.panel.grid import Grid

CHANNELS = 4
_LEAD_DAYS = 3  # where the longest lag is a week: sellers may hear of a cost before the date that the file gives it
_DATED_BY_DAY = 0.5  # of the changes at one time of day; dates in UTC keep to two, as the clocks change
_PARTLY_COMMON = 1e-6  # what is left of a cost that all of a group share is rounding error


@dataclass(frozen=True, eq=False)
class CostTerms:
    """Changes in log cost, as an array of distinct series by steps, and each sampled product's ``row`` of it.

    An equation gives every channel ``lags + 1`` coefficients. Three copies, shifted, so cover about -3 to 18 days
    of a week's lags. A fourth spreads each change evenly over the ``tail`` of steps that follows, for slower sellers.
    """

    change: Floats
    row: Integers
    lags: int
    tail: int

    @classmethod
    def of(cls, costs: Costs, products: Integers, steps: Steps, lags: int, tail: int) -> CostTerms:
        (used, row), changes = np.unique(costs.series_of[products], return_inverse=True), costs.changes()
        series, start, size = changes[changes["series"].isin(used)].to_dict("series").values()
        change = steps.totals(np.searchsorted(used, series), start.to_numpy(), size.to_numpy(), len(used))
        return cls(change, row, lags, tail)

    def net_of_peers(self, group: Integers) -> CostTerms:
        """Less each group's mean, as prices are."""
        change = self.change[self.row]
        mean = group_sums(change, group)[group] / np.bincount(group)[group, None].astype(np.float32)
        change = np.where(np.abs(change - mean) > _PARTLY_COMMON, change - mean, 0)
        return CostTerms(change, np.arange(len(group)), self.lags, self.tail)

    def pooled(self) -> CostTerms:
        """The mean over the products, as a single product."""
        weights = np.bincount(self.row, minlength=len(self.change)) / len(self.row)
        return CostTerms((weights @ self.change)[None], np.zeros(1, np.intp), self.lags, self.tail)

    def net_of_routine(self, slots: Sequence[Integers]) -> CostTerms:
        """Less each series' usual change in each step's ``slots``, as prices are.

        Otherwise a rival's price, which is net of them, would stand for the cost better than the cost itself does.
        """
        count = np.ones(self.change.shape[1])
        return replace(self, change=np.array([own - routine(own, count, slots) for own in self.change], np.float32))

    def layers(self) -> list[Floats]:
        change, lead = self.change, round(_LEAD_DAYS / 7 * self.lags)
        delays = [copy * (self.lags + 1) - lead for copy in range(CHANNELS)]
        level = change.cumsum(axis=1, dtype=float)
        spread = (level - _delayed(level, self.tail)) / self.tail
        copies = *(_delayed(change, delay) for delay in delays[:-1]), _delayed(spread, delays[-1])
        return [own.astype(np.float32) for own in copies]


def share_known(costs: Costs, products: Integers, grid: Grid) -> Floats:
    """The share of the periods in which each product's cost is known."""
    runs = costs.known(len(grid))
    periods = (runs["end"] - runs["start"]).groupby(runs["series"]).sum()
    return periods.reindex(costs.series_of[products], fill_value=0).to_numpy() / len(grid)


def harmless_days(costs: Costs) -> int:
    """How far prices may move ahead of these costs. The leads allow for a late date, and not for a weekly reading."""
    return 1 if costs.days_apart else _LEAD_DAYS


def day_opens(costs: Costs, grid: Grid) -> int | None:
    """A period at the time of day at which the costs change, if they keep to one and the periods are shorter."""
    start = costs.steps["start"].to_numpy()
    start = start[(start > 0) & (start < len(grid))]
    if grid.periods_in(24) < 2 or not len(start):
        return None
    slot = grid.clock[start] % (24 * 60) // grid.step_minutes
    usual = slot == np.bincount(slot).argmax()
    return int(start[usual][0]) if usual.mean() >= _DATED_BY_DAY else None


def _delayed(values: Floats, steps: int) -> Floats:
    count = values.shape[1]
    padded = np.pad(values, ((0, 0), (max(steps, 0), max(-steps, 0))))
    return padded[:, :count] if steps >= 0 else padded[:, -count:]
