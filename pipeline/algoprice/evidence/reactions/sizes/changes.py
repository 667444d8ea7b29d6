"""Each seller's price changes in the chosen products, gathered from the partitions."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from algoprice.evidence.reactions.tables import ALL, CUTS, RISES
from algoprice.evidence.regression.arrays import Floats, Integers
from algoprice.evidence.spell_arrays import ends_of_runs, same_as_last
from algoprice.panel.grid import Grid
from algoprice.panel.intervals import columns_of, covering, keys, places_of
from algoprice.panel.panel import Panel
from algoprice.panel.partitions import map_partitions
from algoprice.panel.seller_rows import rows_by_seller

_DWARFS = 1 / 3  # of the variance: the estimate would be that one day's, and have no error
_FEWEST_DAYS = 100  # with changes, for no ordinary one to reach that share
_WILD = np.log(1.5)
_LARGE, _TIMES_LARGE = 0.95, 4  # a quantile of the sizes, and the multiple of it that a wild change exceeds too
_COMMON = 0.25  # of a seller's series: so many wild changes in a day can be an upheaval
_LONG_WAIT = 0.1  # the quantile: one change in ten may have lain unseen for longer
_FAR_BETTER, _STRONG = 2, 10  # times the sum of squares that the other measure explains, and the usual least F


@dataclass(frozen=True, eq=False)
class Changes:
    """One seller's changes. Products are numbered by their place in the sample.

    Attributes:
        product, period, size: Each change, in log points.
        cost: The product's change in log cost since the outlet's change before. It is 0 where that is unknown.
        cost_at_rise: The same since the outlet's rise before, and 0 for a cut. Both are empty without costs.
        weight: One over the number of the product's outlets at which a change could be seen in that period.
        watched, start, end: The product and the periods of each run in which an outlet's change could be seen.
        scraped: The products whose scrapes are timed by the next two.
        seen: The mean time at which a new price was first scraped, in periods from the opening of its period.
        since: An early time, on the same scale, for the last scrape of the old price. It is about -1 or less.
    """

    product: Integers
    period: Integers
    size: Floats
    cost: Floats
    cost_at_rise: Floats
    weight: Floats
    watched: Integers
    start: Integers
    end: Integers
    scraped: Integers
    seen: Floats
    since: Floats

    def runs_among(self, products: int) -> NDArray[np.bool_]:
        """Which runs are in the sample's first so many ``products``, and are not empty."""
        return (self.watched < products) & (self.end > self.start)

    def witnessed_by(self, sellers: Sequence[Changes]) -> list[dict[str, int]]:
        """The changes of each kind while each seller is observed in the product. Outlets that move at once are one."""
        moment = keys(self.product, self.period)
        sides = {ALL: np.sort(moment), RISES: np.sort(moment[self.size > 0]), CUTS: np.sort(moment[self.size < 0])}
        sides = {name: own[np.diff(own, prepend=-1) > 0] for name, own in sides.items()}
        return [{name: seller._observed_at(own) for name, own in sides.items()} for seller in sellers]

    def _observed_at(self, moments: Integers) -> int:
        """How many of these sorted keys of product and period lie in a run."""
        opens, closes = (places_of(edge, moments) for edge in self._runs)
        return int((closes - opens).clip(0).sum())

    @cached_property
    def wild(self) -> Integers:
        """The changes that are far larger than the rest, as when a price is mistyped or a listing changes its pack."""
        size = np.abs(self.size)
        least = max(_WILD, _TIMES_LARGE * np.quantile(size, _LARGE)) if (size > _WILD).any() else _WILD
        return np.flatnonzero(size > least)

    def tamed(self) -> Changes:
        """Without the ``wild`` ones. Nobody follows those, and least squares would make a few of them the slope."""
        by_change = ("product", "period", "size", "weight", *(("cost", "cost_at_rise") if len(self.cost) else ()))
        kept = {name: np.delete(getattr(self, name), self.wild) for name in by_change if len(self.wild)}
        return replace(self, **kept)

    def upheaval(self, grid: Grid) -> int | None:
        """The day, if there is one, whose common change dwarfs all the others', as a change of tax does."""
        day, size, wild = grid.day[self.period], self.size * self.weight, self.wild
        watching = covering(self.start, self.end, len(grid))[self.period[wild]]
        size[wild] *= np.bincount(day[wild])[day[wild]] >= np.maximum(_COMMON * watching, 2)
        squares = np.bincount(day, size) ** 2
        if np.count_nonzero(squares) < _FEWEST_DAYS or squares.max() < _DWARFS * squares.sum():
            return None
        return int(squares.argmax())

    @cached_property
    def built_up(self) -> Floats:
        """The change in cost that each change may pass on.

        A seller in a price cycle undercuts whatever the cost does, and each rise catches up on all that the cost has
        done since the last. Where that explains the changes far better, it takes the place of ``cost``.
        """
        side = (self.size > 0).astype(np.intp)
        size, *costs = (_less_means(own, side) for own in (self.size, self.cost, self.cost_at_rise))
        usual, at_rises = (max(float(cost @ size), 0) ** 2 / (cost @ cost) if cost.any() else 0 for cost in costs)
        is_strong = len(size) * at_rises > _STRONG * (size @ size - at_rises)
        return self.cost_at_rise if is_strong and at_rises > _FAR_BETTER * usual else self.cost

    @cached_property
    def _runs(self) -> Integers:
        """Where the runs open and close, as keys, cut so that those of different outlets do not overlap."""
        opens, closes = (np.sort(keys(self.watched, edge)) for edge in (self.start, self.end))
        return np.array([np.maximum(opens, np.append(0, closes[:-1])[: len(opens)]), closes])


def _less_means(values: Floats, group: Integers) -> Floats:
    return values - (np.bincount(group, values) / np.bincount(group).clip(1))[group]


def gather_changes(panel: Panel, products: Integers) -> list[Changes]:
    """The changes of each seller, in the order of ``panel.sellers``."""
    rank = np.full(len(panel.products), -1, np.int32)
    rank[products] = np.arange(len(products))
    parts = list(map_partitions(_of_partition, panel, rank, doing="gathering changes"))
    by_seller = ([part.pop(0) for part in parts] for _ in panel.sellers)  # so that only one's are held twice
    return [
        Changes(*(np.concatenate([getattr(part, field.name) for part in own]) for field in fields(Changes)))
        for own in by_seller
    ]


def _of_partition(part: Panel, rank: Integers) -> list[Changes]:
    series = part.spells["series"].to_numpy()
    chosen = np.flatnonzero((rank[part.product_of] >= 0)[series])
    return [_of_seller(part, chosen[rows], rank) for rows in rows_by_seller(part, series[chosen])]


def _of_seller(part: Panel, spells: Integers, rank: Integers) -> Changes:
    series, start, end = columns_of(part.spells)
    price, changed = part.spells["price"].to_numpy(), part.opens_with_change[spells]
    first, last = (spells[edge] for edge in ends_of_runs(~changed))  # of each unbroken run of spells
    watched, opens, closes = rank[part.product_of[series[first]]], start[first] + 1, end[last]
    at = spells[changed]
    product = rank[part.product_of[series[at]]]
    moment = keys(product, start[at])
    opened, closed = (places_of(moment, np.sort(keys(watched, edge)), "right") for edge in (opens, closes))
    size, weight = np.log(price[at] / price[at - 1]), 1 / (opened - closed)
    size, weight = size.astype(np.float32), weight.astype(np.float32)
    (cost, at_rise), scrapes = _costs_since(part, spells, at), _scrapes(part, at, product)
    return Changes(product, start[at], size, cost, at_rise, weight, watched, opens, closes, *scrapes)


def _costs_since(part: Panel, spells: Integers, at: Integers) -> NDArray[np.float32]:
    """``cost`` and ``cost_at_rise`` for the changes that open the spells ``at``, among a seller's ``spells``."""
    if part.costs is None:
        return np.empty((2, 0), np.float32)
    (series, start, _), price = columns_of(part.spells), part.spells["price"].to_numpy()
    rises = spells[~same_as_last(series[spells]) | (price[spells] > price[spells - 1])]  # or a series' first price
    last_rise = np.where(price[at] > price[at - 1], rises[np.searchsorted(rises, at) - 1], at)
    now, *before = (part.costs.at(part.product_of[series[at]], start[spell]) for spell in (at, at - 1, last_rise))
    return np.nan_to_num(np.log(now / before)).astype(np.float32)


def _scrapes(part: Panel, at: Integers, product: Integers) -> tuple[Integers, Floats, Floats]:
    """``scraped``, ``seen`` and ``since`` for the changes that open the spells ``at``. A log has no scrapes."""
    if part.kind == "changes" or not len(at):
        return product[:0], np.empty(0), np.empty(0)
    series, start, _ = columns_of(part.spells)
    seen, since = np.zeros(len(at)), np.full(len(at), -1.0)
    if len(part.imputed):  # a price that was filled in was last scraped before the filling began
        filled_series, filled_start, filled_end = columns_of(part.imputed)
        run = places_of(keys(series[at], start[at]), keys(filled_series, filled_start)) - 1
        just_before = (run >= 0) & (filled_series[run] == series[at]) & (filled_end[run] >= start[at])
        since -= np.where(just_before, start[at] - filled_start[run], 0)
    if part.stamps is not None:
        seconds = 60 * part.grid.step_minutes
        seen += part.stamps["first"].to_numpy()[at] / seconds
        since += part.stamps["last"].to_numpy()[at - 1] / seconds
    by_product = pd.DataFrame({"seen": seen, "since": since}).groupby(product)
    mean_seen = by_product["seen"].mean()
    return mean_seen.index.to_numpy(np.int32), mean_seen.to_numpy(), by_product["since"].quantile(_LONG_WAIT).to_numpy()
