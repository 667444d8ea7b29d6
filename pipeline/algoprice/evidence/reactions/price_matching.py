"""How often a seller's new price is exactly a rival's, or a fixed amount under it, against chance.

Chance is read off the rival's price some whole weeks away, which has the same endings and the same list price. Sellers
with common costs are closer to each other today than across weeks, so only near misses are compared with hits.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import permutations

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import special

from algoprice.evidence.estimates import table_of
from algoprice.evidence.options import RegressionOptions
from algoprice.evidence.reactions.designs import Row
from algoprice.evidence.reactions.events import Activity, group_of, keys, period_of, weeks_later
from algoprice.evidence.regression.design import Floats, Integers
from algoprice.evidence.regression.inference import FEWEST_CLUSTERS, holm
from algoprice.results import Note

_TOPIC = "price_matching"
_COLUMNS = ("mover", "responder", "rule", "amount", "share", "chance", "p_value", "holm_p", "changes")
_DECIMALS = 6  # gaps that agree this far are one amount
_NEAR = 0.25  # the share of the misses that count as near ones


@dataclass(frozen=True)
class _Posted:
    """Prices set: sorted ``key`` of product and period, the ``price``, and the key at which it ends."""

    key: Integers
    price: Floats
    until: Integers

    @classmethod
    def of(cls, activity: Activity, spells: NDArray[np.bool_] | slice) -> _Posted:
        """Outlets that set one price at once count once, and a period's most common price comes last."""
        product = activity.panel.product_of[activity.series[spells]]
        key, price, until = (
            keys(product, activity.start[spells]),
            activity.price[spells],
            keys(product, activity.end[spells]),
        )
        if not activity.has_outlets or not len(key):
            return cls(key, price, until)
        order = np.lexsort((until, price, key))
        key, price, until = key[order], price[order], until[order]
        last = np.flatnonzero(np.append((np.diff(key) != 0) | (np.diff(price) != 0), True))
        last = last[np.lexsort((np.diff(last, prepend=-1), key[last]))]
        return cls(key[last], price[last], until[last])

    def at(self, key: Integers) -> Floats:
        """The price last set for a product by some period, or a blank if it is no longer seen."""
        latest = np.searchsorted(self.key, key, "right") - 1
        return np.where((latest >= 0) & (key < self.until[latest]), self.price[latest], np.nan)


def price_matching(
    sellers: Mapping[str, Activity], options: RegressionOptions, shifts: Sequence[int]
) -> tuple[pd.DataFrame, list[Note]]:
    """For each ordered pair, a row for exact matches and one for the amount of undercut that most exceeds chance."""
    grid = next(iter(sellers.values())).panel.grid
    clocks = [np.arange(len(grid)), *(weeks_later(grid, weeks) for weeks in shifts)]
    prices = {name: _Posted.of(activity, slice(None)) for name, activity in sellers.items()}
    changes = {name: _Posted.of(activity, activity.changed) for name, activity in sellers.items()}
    rows = []
    for mover, responder in permutations(sellers, 2):
        own = changes[responder]
        shared = sellers[mover].sells[group_of(own.key)]
        product, period = group_of(own.key[shared]), period_of(own.key[shared]) - 1
        gaps = np.array([prices[mover].at(keys(product, clock[period])) - own.price[shared] for clock in clocks])
        seen = ~np.isnan(gaps[0]) & ~np.isnan(gaps[1:]).all(axis=0)
        if sellers[mover].changed.any() and np.count_nonzero(seen) >= options.min_changes:
            clusters = product[seen], grid.week[period[seen]]
            found = _rules(np.round(gaps[:, seen], _DECIMALS), clusters)
            rows += [{"mover": mover, "responder": responder, "changes": seen.sum(), **row} for row in found]
    table = table_of(rows, _COLUMNS)
    table["holm_p"] = holm(table["p_value"].to_numpy())
    if table.empty:
        text = (
            "Price matching is not measured: no two sellers both change the prices of shared products for long enough."
        )
        return table, [Note(_TOPIC, "skipped", text)]
    text = "Each undercut's amount is the one that stands out most in the data. Its p-value allows for that search."
    return table, [Note(_TOPIC, "info", text)]


def _rules(gaps: Floats, clusters: Sequence[Integers]) -> Iterator[Row]:
    """``gaps`` is the rival's price less each new price: the true one in row 0, and shifted ones below."""
    yield {"rule": "match", "amount": 0.0, **_against_chance(gaps, clusters)}
    amounts, counts = np.unique(gaps[0][gaps[0] > 0], return_counts=True)
    if counts.max(initial=0) > 1:
        shifted = np.sort(gaps[1:][~np.isnan(gaps[1:])])
        expected = (np.searchsorted(shifted, amounts, "right") - np.searchsorted(shifted, amounts)) / len(shifted)
        amount = amounts[np.argmax(np.where(counts > 1, counts / gaps.shape[1] - expected, -1))]
        found = _against_chance(np.round(gaps - amount, _DECIMALS), clusters)
        yield {"rule": "undercut", "amount": amount, **found, "p_value": np.minimum(found["p_value"] * len(amounts), 1)}


def _against_chance(misses: Floats, clusters: Sequence[Integers]) -> Row:
    """Compare hits as a share of hits and near misses, between the true prices and the shifted ones.

    The one-sided test must pass with errors clustered in each of the ways that has enough clusters.
    """
    distance = np.abs(misses)
    off = distance[0][distance[0] > 0]
    hit, near = distance == 0, distance <= (np.quantile(off, _NEAR, method="higher") if len(off) else np.inf)
    hits, nears = np.array([hit[0], hit[1:].sum(axis=0)]), np.array([near[0], near[1:].sum(axis=0)])
    totals = nears.sum(axis=1)
    if not totals[1]:
        return {"share": hit[0].mean(), "chance": np.nan, "p_value": np.nan}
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
    return {"share": hit[0].mean(), "chance": shifted * near[0].mean(), "p_value": max(p_values, default=np.nan)}
