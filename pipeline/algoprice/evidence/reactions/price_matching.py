"""How often a seller's new price is exactly a rival's, or a fixed amount under it, against chance.

Chance is read off the rival's price some whole weeks away, which has the same endings and the same list price. Sellers
with common costs are closer to each other today than across weeks, so only near misses are compared with hits.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from itertools import permutations

import numpy as np
import pandas as pd
from scipy import special

from algoprice.evidence.reactions.sample import ProductCounts
from algoprice.evidence.reactions.tables import PRICE_MATCHING
from algoprice.evidence.reactions.timing.events import group_of, keys, period_of, weeks_later
from algoprice.evidence.regression.arrays import Floats, Integers
from algoprice.evidence.regression.inference import FEWEST_CLUSTERS, holm
from algoprice.evidence.sample_size import one_week_in, sample_note
from algoprice.panel.intervals import columns_of
from algoprice.panel.panel import Panel
from algoprice.panel.partitions import map_partitions
from algoprice.panel.seller_rows import rows_by_seller
from algoprice.results import Note

_TOPIC = "price_matching"
_MOST_COMPARISONS = 2e6  # of a new price with a rival's; a share is then known to a small fraction of a point
_DECIMALS = 6  # gaps that agree this far are one amount
_NEAR = 0.25  # the share of the misses that count as near ones


@dataclass(frozen=True)
class _Posted:
    """Prices set: sorted ``key`` of product and period, the ``price``, and the key at which it ends."""

    key: Integers
    price: Floats
    until: Integers

    @classmethod
    def of(cls, part: Panel, spells: Integers) -> _Posted:
        """Outlets that set one price at once count once, and a period's most common price comes last."""
        series, start, end = (column[spells] for column in columns_of(part.spells))
        product, price = part.product_of[series], part.spells["price"].to_numpy()[spells]
        key, until = keys(product, start), keys(product, end)
        if (np.diff(key) > 0).all():
            return cls(key, price, until)
        order = np.lexsort((until, price, key))
        key, price, until = key[order], price[order], until[order]
        last = np.flatnonzero(np.append((np.diff(key) != 0) | (np.diff(price) != 0), True))
        last = last[np.lexsort((np.diff(last, prepend=-1), key[last]))]
        return cls(key[last], price[last], until[last])

    def at(self, key: Integers) -> Floats:
        """The price last set for a product by some period, or a blank if it is no longer seen."""
        if not len(self.key):
            return np.full(len(key), np.nan)
        latest = np.searchsorted(self.key, key, "right") - 1
        return np.where((latest >= 0) & (key < self.until[latest]), self.price[latest], np.nan)


@dataclass(frozen=True)
class _Rule:
    """How often new prices land ``amount`` under the rival's. The fields are columns of the table."""

    rule: str
    amount: float
    share: float
    chance: float
    p_value: float


def price_matching(
    panel: Panel, counts: ProductCounts, min_changes: int, shifts: Sequence[int]
) -> tuple[pd.DataFrame, list[Note]]:
    """For each ordered pair, a row for exact matches and one for the amount of undercut that most exceeds chance."""
    rivals = np.count_nonzero(counts.stretches, axis=0) - 1
    load = counts.spells * rivals / _MOST_COMPARISONS
    every = one_week_in(load[counts.order], int(panel.grid.week[-1]) + 1)
    chosen = counts.first_within(load / every)
    turn = np.full(len(chosen), -1)
    turn[chosen] = np.arange(chosen.sum()) % every
    parts = list(map_partitions(_gaps, panel, turn, every, shifts, doing="price matching"))
    movers = {seller for _, changing in parts for seller in changing}
    rows = []
    for pair in permutations(panel.sellers, 2):
        key, gaps = (np.concatenate(own, axis=-1) for own in zip(*(found[pair] for found, _ in parts), strict=True))
        if pair[0] in movers and len(key) >= min_changes:
            names = {"mover": pair[0], "responder": pair[1], "changes": len(key)}
            rows += [names | asdict(rule) for rule in _rules(gaps, (group_of(key), panel.grid.week[period_of(key)]))]
    table = PRICE_MATCHING.frame(rows)
    table["holm_p"] = holm(table["p_value"].to_numpy())
    if table.empty:
        text = (
            "Price matching is not measured: no two sellers both change the prices of shared products for long enough."
        )
        return table, [Note(_TOPIC, "skipped", text)]
    text = "Each undercut's amount is the one that stands out most in the data. Its p-value allows for that search."
    products, shared = int(chosen.sum()), len(counts.order)
    if products < shared or every > 1:
        which = f"a random {products:,} of the" if products < shared else "all"
        when = f", each in one week of every {every}" if every > 1 else ""
        text += f" Prices are compared in {which} {shared:,} shared products{when}."
        return table, [sample_note(_TOPIC, text, products, shared)]
    return table, [Note(_TOPIC, "info", text)]


def _gaps(
    part: Panel, turn: Integers, every: int, shifts: Sequence[int]
) -> tuple[dict[tuple[str, str], tuple[Integers, Floats]], list[str]]:
    """For each pair, the keys of the responder's new prices with their gaps, and then the sellers that change any.

    A product's new prices count in the weeks whose number leaves its ``turn`` when divided by ``every``: never, for -1.
    """
    (series, start, _), grid, turn = columns_of(part.spells), part.grid, turn[part.product_of]
    spells = np.flatnonzero((turn >= 0)[series])
    by_seller = [spells[rows] for rows in rows_by_seller(part, series[spells])]
    prices = dict(zip(part.sellers, (_Posted.of(part, own) for own in by_seller), strict=True))
    changes = dict(zip(part.sellers, (own[part.opens_with_change[own]] for own in by_seller), strict=True))
    new = {
        seller: _Posted.of(part, own[(grid.week % every)[start[own]] == turn[series[own]]])
        for seller, own in changes.items()
    }
    periods, found = np.arange(len(grid)), {}
    clocks = [periods, *(weeks_later(grid, periods, weeks) for weeks in shifts)]
    for mover, responder in permutations(part.sellers, 2):
        own = new[responder]
        shared = np.isin(group_of(own.key), group_of(prices[mover].key), kind="table")
        product, period = group_of(own.key[shared]), period_of(own.key[shared]) - 1
        gaps = np.array([prices[mover].at(keys(product, clock[period])) - own.price[shared] for clock in clocks])
        seen = ~np.isnan(gaps[0]) & ~np.isnan(gaps[1:]).all(axis=0)
        found[mover, responder] = keys(product, period)[seen], np.round(gaps[:, seen], _DECIMALS)
    return found, [seller for seller, own in changes.items() if len(own)]


def _rules(gaps: Floats, clusters: Sequence[Integers]) -> Iterator[_Rule]:
    """``gaps`` is the rival's price less each new price: the true one in row 0, and shifted ones below."""
    yield _Rule("match", 0.0, *_against_chance(gaps, clusters))
    amounts, counts = np.unique(gaps[0][gaps[0] > 0], return_counts=True)
    if counts.max(initial=0) > 1:
        shifted = np.sort(gaps[1:][~np.isnan(gaps[1:])])
        expected = (np.searchsorted(shifted, amounts, "right") - np.searchsorted(shifted, amounts)) / len(shifted)
        amount = amounts[np.argmax(np.where(counts > 1, counts / gaps.shape[1] - expected, -1))]
        found = _Rule("undercut", amount, *_against_chance(np.round(gaps - amount, _DECIMALS), clusters))
        yield replace(found, p_value=np.minimum(found.p_value * len(amounts), 1))


def _against_chance(misses: Floats, clusters: Sequence[Integers]) -> tuple[float, float, float]:
    """The share of hits, the share by chance, and a p-value.

    Hits as a share of hits and near misses are compared between the true prices and the shifted ones.
    The one-sided test must pass with errors clustered in each of the ways that has enough clusters.
    """
    distance = np.abs(misses)
    off = distance[0][distance[0] > 0]
    hit, near = distance == 0, distance <= (np.quantile(off, _NEAR, method="higher") if len(off) else np.inf)
    hits, nears = np.array([hit[0], hit[1:].sum(axis=0)]), np.array([near[0], near[1:].sum(axis=0)])
    totals = nears.sum(axis=1)
    if not totals[1]:
        return hit[0].mean(), np.nan, np.nan
    real, shifted = rates = hits.sum(axis=1) / totals
    scores = np.array([1, -1]) @ ((hits - rates[:, None] * nears) / totals[:, None])
    pooled = hits.sum() / totals.sum()
    least = max(pooled * (1 - pooled) * (1 / totals).sum(), 1e-18)  # binomial, for where hits are rare or universal
    p_values = []
    for cluster in clusters:
        weight = np.bincount(cluster, nears[0])
        count = weight.sum() ** 2 / (weight**2).sum()
        if count >= FEWEST_CLUSTERS:
            variance = max((np.bincount(cluster, scores) ** 2).sum() * count / (count - 1), least)
            p_values.append(special.stdtr(count - 1, (shifted - real) / np.sqrt(variance)))
    return hit[0].mean(), shifted * near[0].mean(), max(p_values, default=np.nan)
