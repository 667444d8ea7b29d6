"""Which products an analysis takes when a panel is too large for it to take them all.

The choice is seeded and rests on the products' numbers, so it does not depend on how the panel is partitioned.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from algoprice.evidence.partition_sums import sum_partitions
from algoprice.evidence.reactions.sizes.local_markets import LocalMarkets, local_markets
from algoprice.evidence.sample_size import affordable
from algoprice.panel.panel import Panel
from algoprice.panel.partitions import map_partitions, of_products, regrouped, with_spells

_PLACES_AT_A_TIME = 20  # of one good, so that even a small sample holds enough to compare


@dataclass(frozen=True, eq=False)
class ProductCounts:
    """What is known of every product before any is chosen.

    Attributes:
        spells: Each product's number of spells.
        stretches: Its unbroken runs of observation, as an array of sellers by products.
        log_price: The mean over its spells.
        local: The products as goods in places, if they can be read so.
        order: The products that two sellers or more have, in the order in which they are taken.
    """

    spells: NDArray[np.float64]
    stretches: NDArray[np.float64]
    log_price: NDArray[np.float64]
    local: LocalMarkets | None
    order: NDArray[np.intp]

    @classmethod
    def of(cls, panel: Panel) -> ProductCounts:
        spells, log_prices, stretches = sum_partitions(_counts, panel, doing="counting spells")
        with np.errstate(invalid="ignore"):
            log_price = log_prices / spells
            local = local_markets(panel, log_price)
        shuffled = np.random.default_rng(0).permutation(len(panel.products))
        order = shuffled[(stretches[:, shuffled] > 0).sum(axis=0) > 1]
        if local is not None:
            order = order[np.argsort(local.good[order], kind="stable")]
            good = local.good[order]
            turn = (np.arange(len(order)) - np.searchsorted(good, good)) // _PLACES_AT_A_TIME
            order = order[np.lexsort((shuffled.argsort()[good], turn))]
        return cls(spells, stretches, log_price, local, order)

    def first_within(self, load: NDArray[np.floating]) -> NDArray[np.bool_]:
        """Which products fit a budget of which each takes the share ``load``."""
        return np.isin(np.arange(len(load)), self.order[: affordable(load[self.order])])


def within_spells(panel: Panel, counts: ProductCounts, most: float) -> tuple[Panel, int]:
    """The panel, or a sample of its shared products on a budget of ``most`` spells, and how many products that is."""
    if affordable(counts.spells / most) == len(panel.products):
        return panel, len(panel.products)
    chosen = counts.first_within(counts.spells / most)
    parts = (with_spells(panel, *runs) for runs in map_partitions(_runs_of, panel, chosen, doing="drawing a sample"))
    return regrouped(panel, parts), int(chosen.sum())


def _runs_of(part: Panel, chosen: NDArray[np.bool_]) -> tuple[pd.DataFrame, pd.DataFrame]:
    sample = of_products(part, chosen)
    return sample.spells, sample.imputed


def _counts(part: Panel) -> tuple[NDArray[np.float64], NDArray[np.float64], NDArray[np.float64]]:
    series, products = part.spells["series"].to_numpy(), len(part.products)
    product, opening = part.product_of[series], series[~part.opens_with_change]
    spells = np.bincount(product, minlength=products).astype(float)
    log_prices = np.bincount(product, np.log(part.spells["price"].to_numpy()), products).astype(float)
    cell = part.seller_of[opening].astype(np.int64) * products + part.product_of[opening]
    stretches = np.bincount(cell, minlength=len(part.sellers) * products).reshape(-1, products)
    return spells, log_prices, stretches.astype(float)
