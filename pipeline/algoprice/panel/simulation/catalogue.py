"""The simulated products, who lists them, and the list prices around which sellers move."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from algoprice.panel.simulation.options import SimulationOptions

_FORMS = ("Tablets", "Capsules", "Chewables", "Gelcaps", "Spray")
_SIZES = ((12, 14, 20), (24, 30, 36), (45, 60, 70), (90, 120, 150))  # a family has a pack from each range
_UNIT_PRICE = 0.41  # the median price of one dose, before shipping
_POOL = 1.15  # sellers with a part of the range choose among this many times the products that the largest lists


@dataclass(frozen=True, eq=False)
class Catalogue:
    """``products`` has ``product``, ``size`` and ``family``, sorted by name. ``contents`` is each one's price before
    shipping at a seller with no premium, and ``listed`` marks the products of each seller."""

    products: pd.DataFrame
    contents: NDArray[np.float64]
    listed: dict[str, NDArray[np.bool_]]
    shipping: float

    def log_prices(self, seller: str, premium: float) -> NDArray[np.float64]:
        """Log list prices: shipping, plus the contents at the mark-up that gives ``premium`` on the seller's range."""
        contents = self.contents[self.listed[seller]]
        target = np.log(self.shipping + contents).mean() + premium
        log_markup = premium
        for _ in range(20):  # Newton's method, on a smooth, rising, convex function
            price = self.shipping + contents * math.exp(log_markup)
            log_markup -= (np.log(price).mean() - target) / (1 - self.shipping / price).mean()
            log_markup = max(log_markup, -5.0)
        return np.log(self.shipping + self.contents * math.exp(log_markup))


def draw_catalogue(options: SimulationOptions, random: np.random.Generator) -> Catalogue:
    """Families of four pack sizes. A dose's price is independent of the sizes, so that shipping is identified."""
    family, rank = np.divmod(np.arange(options.products), len(_SIZES))
    size = np.array(_SIZES)[rank, random.integers(len(_SIZES[0]), size=options.products)]
    unit_price = _UNIT_PRICE * random.lognormal(0, 0.25, family[-1] + 1)
    digits = len(str(family[-1] + 1))
    families = [f"Brand {number + 1:0{digits}} {_FORMS[number % len(_FORMS)]}" for number in family]
    names = [f"{name} {count}" for name, count in zip(families, size, strict=True)]
    products = pd.DataFrame({"product": names, "size": size.astype(float), "family": families}).sort_values("product")
    contents = (unit_price[family] * size)[products.index]
    listed = _ranges(options, products["size"].to_numpy(), random)
    return Catalogue(products.reset_index(drop=True), contents, listed, options.shipping)


def _ranges(options: SimulationOptions, size: NDArray, random: np.random.Generator) -> dict[str, NDArray[np.bool_]]:
    """Sellers with a part of the range list much the same products, and few of the bulk packs."""
    count = len(size)
    whole = options.same_products or options.equilibrium is not None
    shares = {name: 1.0 if whole else seller.listed for name, seller in sorted(options.sellers.items())}
    pool = _POOL * max((share for share in shares.values() if share < 1), default=1) * count
    outside = _ranks(np.log(size) + random.normal(0, 1, count)) >= pool
    obscurity = random.normal(0, 1, count) + 100 * outside
    return {name: _ranks(obscurity + random.normal(0, 1.5, count)) < share * count for name, share in shares.items()}


def _ranks(values: NDArray) -> NDArray:
    return values.argsort().argsort()
